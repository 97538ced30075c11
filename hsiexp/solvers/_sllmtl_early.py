"""sllMTL's rounds, with each pixel stopped once its class is settled.

The rounds are cut into stages. A pixel that is still in doubt after one waits in the next stage's group until that
is full, so the vector lanes stay busy. No pixel's result depends on the others in its group.
"""

from itertools import pairwise

import numpy as np

from hsiexp.numerics.compiled import kernel
from hsiexp.numerics.lanes import LANES, aligned, fma, load, round_up, splat, store
from hsiexp.solvers._sllmtl_admm import Admm, Group

LEADS = {1: 0.8, 4: 0.6, 8: 0.4, 14: 0.4}
"""After this round, a pixel is settled if its best class leads by this share of what it explains."""


class EarlyExit:
    def __init__(self, admm: Admm, grams: np.ndarray, nuclear: float, sparse: float, rounds: int) -> None:
        self._admm, self._weights = admm, (nuclear, sparse)
        self._stages = list(pairwise([0, *(stop for stop in LEADS if stop < rounds), rounds]))
        self._triangles = np.hstack([_triangle(grams[:, a:b, a:b]) for a, b in pairwise(admm.bounds)]).copy()

    def residuals(self, products: np.ndarray) -> np.ndarray:
        """Pixels × classes, without the pixel's own squared length. `products` is views × atoms × pixels."""
        views, atoms, count = products.shape
        groups = [Group(self._admm, *self._weights) for _ in self._stages]
        waiting: list[list[int]] = [[] for _ in self._stages]
        found, lanes = (
            np.empty((count, len(self._admm.bounds) - 1), np.float32),
            aligned(len(self._admm.bounds) - 1, LANES),
        )

        def run(stage: int) -> None:
            group, pixels, waiting[stage] = groups[stage], waiting[stage], []
            group.run(*self._stages[stage])
            _residuals(self._triangles, self._admm.bounds, group.state, lanes)
            found[pixels] = residuals = lanes[:, : len(pixels)].T.copy()
            if stage + 1 == len(groups) or len(lanes) < 2:
                return
            done = self._stages[stage][1]
            best, second = np.partition(residuals, 1, axis=1)[:, :2].T
            doubtful = np.flatnonzero(second - best <= LEADS[done] * np.abs(best))
            while len(doubtful):
                taken = len(waiting[stage + 1])
                moved, doubtful = doubtful[: LANES - taken], doubtful[LANES - taken :]
                for source, target in zip(group.carried(done), groups[stage + 1].carried(done), strict=True):
                    _move_lanes(source, moved, target, taken)
                waiting[stage + 1] += [pixels[lane] for lane in moved]
                if len(waiting[stage + 1]) == LANES:
                    run(stage + 1)

        for start in range(0, count, LANES):
            waiting[0] = list(range(start, min(start + LANES, count)))
            groups[0].state[0, :views, :atoms, : len(waiting[0])] = products[:, :, start : start + LANES]
            run(0)
        for stage in range(1, len(groups)):
            if waiting[stage]:
                run(stage)
        return found


def _triangle(block: np.ndarray) -> np.ndarray:
    """A class's Gram matrices as `_residuals` reads them: four rows at a time, column by column.

    In zᵀGz each pair occurs twice, so the lower triangle with half the diagonal is enough.
    """
    views, size, _ = block.shape
    lower = np.zeros((views, round_up(size, 4), size), np.float32)
    lower[:, :size] = np.tril(block) - 0.5 * block * np.eye(size)
    return np.hstack([lower[:, i : i + 4, : i + 4].swapaxes(1, 2) for i in range(0, size, 4)])


@kernel
def _residuals(triangles: np.ndarray, bounds: np.ndarray, state: np.ndarray, out: np.ndarray) -> None:
    """Σₖ zᵀGz − 2zᵀc over each class's atoms."""
    for label in range(len(out)):
        store(out, (label,), 0.0)
    for k in range(len(triangles)):
        products, z, entries, at = state[0, k], state[1, k], triangles[k], np.uint64(0)
        for label in range(len(out)):
            first, last, total = bounds[label], bounds[label + 1], splat(0.0)
            for i in range(first, last, 4):
                a = b = c = d = splat(0.0)
                for j in range(first, min(i + 4, last)):
                    code = load(z, (j,))
                    a, b = fma(entries[at, 0], code, a), fma(entries[at, 1], code, b)
                    c, d = fma(entries[at, 2], code, c), fma(entries[at, 3], code, d)
                    at += np.uint64(1)
                for n, row in enumerate((a, b, c, d)):
                    if i + n < last:
                        total = fma(row - load(products, (i + n,)), load(z, (i + n,)), total)
            store(out, (label,), fma(2.0, total, load(out, (label,))))


@kernel
def _move_lanes(source: np.ndarray, lanes: np.ndarray, target: np.ndarray, first: int) -> None:
    for row in range(len(source)):
        for n in range(len(lanes)):  # unsigned, so that Numba does not test for negative indices
            target[row, np.uint64(first + n)] = source[row, np.uint64(lanes[n])]
