"""Least squares in several views with a shared group-sparse penalty, for many pixels at once.

    min over Z:  ½ Σₖ ‖yᵏ − Xᵏzᵏ‖² + λ Σ over groups ‖Z_g‖

It is solved by relaxed Douglas-Rachford splitting (ADMM with one state array). The linear step is one matrix
for all pixels, and nearly collinear atoms do not slow it as they slow a gradient method.
"""

from collections.abc import Callable
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from hsiexp.numerics.compiled import fast_kernel

_RELAXATION = 1.8
_STIFFNESS = 8.0
"""ρ/λ. It changes how fast the iteration converges, not what it converges to."""
LEADS = {4: 0.5, 10: 0.3}
"""After this round, a pixel is settled if its best class leads by this share of what it explains."""


class _Iterate(NamedTuple):
    """What one round hands to the next. Pixels are on the last axis of each part."""

    target: np.ndarray
    state: np.ndarray
    right_side: np.ndarray
    kept: np.ndarray


class GroupLasso:
    """Group g is the atoms `bounds[g]:bounds[g + 1]` in all views. `grams` is views × atoms × atoms."""

    def __init__(self, grams: np.ndarray, bounds: np.ndarray, weight: float, rounds: int) -> None:
        self.bounds = bounds
        self.rounds = rounds
        self.rho = _STIFFNESS * weight
        values, vectors = np.linalg.eigh(grams)
        kept = self.rho / (np.maximum(values, 0) + self.rho)
        self.resolvent = ((vectors * kept[:, None]) @ vectors.swapaxes(1, 2)).astype(np.float32)

    def solve(self, products: np.ndarray, sets: np.ndarray | None = None) -> np.ndarray:
        """Coefficients, shaped as `products` (views × atoms × pixels).

        With `sets`, the pixels `sets[i]:sets[i + 1]` share their groups, and λ is multiplied by the square
        root of their number, so that a set of equal pixels is coded as one of them would be.
        """
        return self._coefficients(self._run(self._start(products), self.rounds, sets))

    def settled_residuals(
        self, products: np.ndarray, energy: np.ndarray, residuals: Callable[..., np.ndarray]
    ) -> np.ndarray:
        """`residuals(products, energy, coefficients)`, with each pixel stopped once its class is settled."""
        stops = [*(stop for stop in LEADS if stop < self.rounds), self.rounds]
        iterate, pixels = self._run(self._start(products), stops[0]), np.arange(len(energy))
        found = now = residuals(products, energy, self._coefficients(iterate))
        for done, stop in pairwise(stops if found.shape[1] > 1 else []):
            best, second = np.partition(now, 1, axis=1)[:, :2].T
            doubtful = np.flatnonzero(second - best <= LEADS[done] * np.abs(energy - best))
            if not len(doubtful):
                break
            pixels, products, energy, *parts = (
                values.take(doubtful, axis=-1) for values in (pixels, products, energy, *iterate)
            )
            iterate = self._run(_Iterate(*parts), stop - done)
            found[pixels] = now = residuals(products, energy, self._coefficients(iterate))
        return found

    def _start(self, products: np.ndarray) -> _Iterate:
        target = np.ascontiguousarray(products / np.float32(self.rho), np.float32)
        kept = np.zeros((len(self.bounds) - 1, target.shape[2]), np.float32)
        return _Iterate(target, np.zeros_like(target), target.copy(), kept)

    def _run(self, iterate: _Iterate, rounds: int, sets: np.ndarray | None = None) -> _Iterate:
        target, state, right_side, kept = iterate
        solved = np.empty_like(target)
        for _ in range(rounds):
            np.matmul(self.resolvent, right_side, out=solved)
            squares = _advance(state, solved, kept, self.bounds)
            if sets is not None:
                sizes = np.diff(sets)
                means = np.add.reduceat(squares, sets[:-1], axis=1) / sizes.astype(np.float32)
                squares = np.repeat(means, sizes, axis=1)
            kept = 1 - 1 / np.maximum(_STIFFNESS * np.sqrt(squares), 1)
            _reflect(state, kept, self.bounds, target, right_side)
        return iterate._replace(kept=kept)

    def _coefficients(self, iterate: _Iterate) -> np.ndarray:
        return iterate.state * np.repeat(iterate.kept, np.diff(self.bounds), axis=0)


@fast_kernel
def _advance(state: np.ndarray, solved: np.ndarray, kept: np.ndarray, bounds: np.ndarray) -> np.ndarray:
    """Move the state by the gap between the two half-steps; return its squared norm per group and pixel."""
    squares = np.zeros_like(kept)
    for view in range(state.shape[0]):
        for group in range(len(kept)):
            share, total = kept[group], squares[group]
            for atom in range(bounds[group], bounds[group + 1]):
                s, z = state[view, atom], solved[view, atom]
                for pixel in range(len(s)):
                    moved = s[pixel] + np.float32(_RELAXATION) * (z[pixel] - share[pixel] * s[pixel])
                    s[pixel] = moved
                    total[pixel] += moved * moved
    return squares


@fast_kernel
def _reflect(
    state: np.ndarray, kept: np.ndarray, bounds: np.ndarray, target: np.ndarray, right_side: np.ndarray
) -> None:
    """The target plus the state mirrored in its shrunken self."""
    for view in range(state.shape[0]):
        for group in range(len(kept)):
            share = kept[group]
            for atom in range(bounds[group], bounds[group + 1]):
                s, c, out = state[view, atom], target[view, atom], right_side[view, atom]
                for pixel in range(len(s)):
                    out[pixel] = c[pixel] + (share[pixel] + share[pixel] - np.float32(1)) * s[pixel]
