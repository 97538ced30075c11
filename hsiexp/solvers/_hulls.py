"""Superpixels as regularised affine hulls, for the solvers that label a whole superpixel at once.

For a superpixel's pixels Y (one a column) and a target x, the weights that minimise ‖Ya − x‖² + λ‖a‖² with
Σa = 1 give the point Ya = m + WᵀW(x − m). Here m is the mean, W = L⁻¹Cᵀ, C = Y − m and LLᵀ = CᵀC + λI.
m and W need no labels, so they are kept across trials where they take under 400 MB.
"""

import weakref
from collections.abc import Callable, Iterable
from dataclasses import dataclass

import numpy as np

from hsiexp.core.threads import spans, thread_map
from hsiexp.core.views import Block, Source, Views
from hsiexp.numerics.compiled import fast_kernel
from hsiexp.numerics.kernels import Normalisation, normaliser
from hsiexp.numerics.superpixels import OnSuperpixels, pixels_by_region

_BATCH_VALUES = 2_000_000
_REMEMBERED_VALUES = 100_000_000
_latest: "weakref.WeakKeyDictionary[Source, tuple[tuple, dict[int, list[Hulls]]]]" = (
    weakref.WeakKeyDictionary()
)


@dataclass(frozen=True)
class Hulls:
    """Some superpixels in one view. Superpixel i has the mean `means[i]` and the rows of `factor(i)`."""

    means: np.ndarray
    factors: np.ndarray
    bounds: np.ndarray

    @classmethod
    def of(cls, spreads: Iterable[tuple[np.ndarray, np.ndarray]], ridge: float) -> "Hulls":
        """From each superpixel's mean, and rows that have its scatter matrix."""
        from scipy.linalg.blas import dtrsm

        means, factors = [], []
        for mean, rows in spreads:
            means.append(mean)
            factors.append(dtrsm(1.0, _root(rows @ rows.T, ridge), rows.T, side=1).T.astype(np.float32))
        bounds = np.cumsum([0, *map(len, factors)])
        return cls(np.array(means, np.float32), np.concatenate(factors), bounds)

    def factor(self, index: int) -> np.ndarray:
        return self.factors[self.bounds[index] : self.bounds[index + 1]]

    def nearest(self, targets: np.ndarray) -> np.ndarray:
        """Ya of each superpixel, for superpixels × width `targets`."""
        points = self.means.copy()
        _add_pull(self.factors, self.bounds, targets - self.means, points)
        return points


@fast_kernel
def _add_pull(factors: np.ndarray, bounds: np.ndarray, offsets: np.ndarray, points: np.ndarray) -> None:
    """points[i] += WᵢᵀWᵢ offsets[i], reading each row of W from memory once."""
    for index in range(len(points)):
        offset, point = offsets[index], points[index]
        for number in range(bounds[index], bounds[index + 1]):
            row = factors[number]
            along = np.float32(0)
            for column in range(len(row)):
                along += row[column] * offset[column]
            for column in range(len(row)):
                point[column] += along * row[column]


def _root(matrix: np.ndarray, ridge: float) -> np.ndarray:
    """The upper Cholesky factor of matrix + ridge · I. The ridge is kept above the rounding error."""
    matrix.flat[:: len(matrix) + 1] += max(ridge, 1e-12 * np.trace(matrix), 1e-100)
    return np.linalg.cholesky(matrix).T


def spread(rows: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The mean of `rows`, and at most as many rows as columns with the same scatter about it."""
    mean = rows.mean(axis=0, dtype=np.float64)
    centred = rows - mean
    return mean, centred if len(rows) <= rows.shape[1] else _root(centred.T @ centred, 0)


def _streamed_spreads(blocks: Iterable[Block]) -> list[tuple[np.ndarray, np.ndarray]]:
    """`spread` in each view, for a superpixel too large to read at once."""
    count = 0
    spreads: list[tuple[np.ndarray, np.ndarray]] = []
    for block in blocks:
        parts, added = [spread(rows) for rows in block], len(block[0])
        for view, ((mean, rows), (new_mean, new_rows)) in enumerate(zip(spreads, parts, strict=False)):
            shift = new_mean - mean
            pooled = np.vstack([rows, new_rows, shift * np.sqrt(count * added / (count + added))])
            parts[view] = mean + shift * added / (count + added), _root(pooled.T @ pooled, 0)
        count, spreads = count + added, parts
    return spreads


def _batches(sizes: np.ndarray, limit: int) -> list[slice]:
    """Runs of superpixels with at most `limit` pixels in all; a larger superpixel is alone in its run."""
    ends, batches, start = np.cumsum(sizes), [], 0
    while start < len(sizes):
        stop = max(int(np.searchsorted(ends, ends[start] - sizes[start] + limit, "right")), start + 1)
        batches.append(slice(start, stop))
        start = stop
    return batches


class HullScorer:
    """A `Model.scores` that streams superpixels in batches, and gives each pixel its superpixel's scores.

    `score` takes a batch's hulls in each view, or in the one stacked view, to superpixels × classes.
    """

    def __init__(
        self,
        method: OnSuperpixels,
        trained_on: Views,
        normalise: Normalisation,
        ridge: float,
        score: Callable[[list[Hulls]], np.ndarray],
        stack: bool = False,
    ) -> None:
        self.method, self.ridge, self.score = method, ridge, score
        self.prepare = normaliser(trained_on, normalise)
        if stack:
            each_view = self.prepare
            self.prepare = lambda block: [np.hstack(each_view(block))]
        self.key = ("hulls", method.segmentation_key(trained_on.cube), normalise, ridge, stack)
        self.sources = trained_on.sources

    def __call__(self, views: Views, pixels: np.ndarray) -> np.ndarray:
        regions = self.method.segment(views.cube)
        groups = pixels_by_region(regions)
        limit = max(_BATCH_VALUES // sum(views.widths), 256)
        owners = regions.ravel()[pixels]
        wanted = np.bincount(owners, minlength=len(groups)) > 0
        batches = [b for b in _batches(np.array([len(g) for g in groups]), limit) if wanted[b].any()]
        kept = self._kept(views)

        def score(batch: slice) -> np.ndarray:
            if kept is None:
                return self.score(self._hulls(views, groups[batch], limit))
            if batch.start not in kept:
                kept[batch.start] = self._hulls(views, groups[batch], limit)
            return self.score(kept[batch.start])

        scored = np.concatenate([np.arange(batch.start, batch.stop) for batch in batches])
        return np.concatenate(thread_map(score, batches, report=True))[np.searchsorted(scored, owners)]

    def _kept(self, views: Views) -> dict[int, list[Hulls]] | None:
        """Where the batches' hulls are kept: those of the latest parameters only, while the views live."""
        too_large = len(views.cube.valid_pixels) * sum(views.widths) > _REMEMBERED_VALUES
        if too_large or views.sources != self.sources:
            return None
        key = (*self.key, *map(weakref.ref, views.sources))
        latest = _latest.get(views.sources[0])
        if latest is None or latest[0] != key:
            latest = _latest[views.sources[0]] = key, {}
        return latest[1]

    def _hulls(self, views: Views, groups: list[np.ndarray], limit: int) -> list[Hulls]:
        pixels = np.concatenate(groups)
        if len(pixels) > limit:
            blocks = (self.prepare(views.take(pixels[span])) for span in spans(len(pixels), limit))
            return [Hulls.of([pooled], self.ridge) for pooled in _streamed_spreads(blocks)]
        cuts = np.cumsum([len(group) for group in groups[:-1]], dtype=int)
        block = self.prepare(views.take(pixels))
        return [Hulls.of(map(spread, np.split(rows, cuts)), self.ridge) for rows in block]
