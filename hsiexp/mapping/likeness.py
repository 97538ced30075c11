"""How unlike the training cube each part of another cube is. It needs no labels and no classifier.

Both cubes are averaged over cells of 4 × 4 pixels, and whitened by the training cube's covariance. A cell's
distance is that to the nearest training cell in the leading components, together with its length in all the
others, where a change of light or calibration shows most. Noise is no such change: the black and the white
squares of a cell, seen as a chessboard, tell how much of the distance is noise, and that part is taken off.
"""

from dataclasses import dataclass, replace
from itertools import product
from typing import NamedTuple

import numpy as np

from hsiexp.core.cube import Cube, moments
from hsiexp.core.threads import spans, thread_map
from hsiexp.numerics.kernels import squared_distances

CELL = 4

_LEADING = 10
_EXAMPLES = 1500
_SAMPLE = 30_000
_LEAST_VARIANCE = 1e-4
_NOISE_ALLOWANCE = 2.0
_USUAL_SHARE = 0.99
_PORTRAIT_CELLS = 2000
_BLOCK_VALUES = 4_000_000


class Cells(NamedTuple):
    """One entry for each cell, as images."""

    counts: np.ndarray
    """Valid pixels."""
    leading: np.ndarray
    rest: np.ndarray
    """The squared length in the other components."""
    noise: np.ndarray
    """The squared length of one pixel's noise."""
    total: np.ndarray
    """Not an image: the sum of all valid spectra."""

    def detail(self) -> np.ndarray:
        """The first components less their surroundings. Only the same ground has the same detail."""
        from scipy.ndimage import minimum_filter, uniform_filter

        first = self.leading[..., :3]
        return (first - uniform_filter(first, (3, 3, 1))) * (minimum_filter(self.counts, 3) > 0)[..., None]


@dataclass(frozen=True, eq=False)
class Likeness:
    """What a model keeps of its training cube."""

    mean: np.ndarray
    deviation: np.ndarray
    axes: np.ndarray
    examples: np.ndarray
    noise: float = 0.0
    limit: float = 1.0
    """The squared distance that one training cell in a hundred exceeds, with its own surroundings left out."""
    shape: tuple[int, int] | None = None
    portrait: np.ndarray | None = None
    """`Cells.detail` at every `portrait_step`, by which the same ground is known again."""

    @classmethod
    def of(cls, cube: Cube, whole: tuple[np.ndarray, np.ndarray] | None = None) -> "Likeness":
        """Where `cube` is only a sample, `whole` gives each band's mean and deviation."""
        rng = np.random.default_rng(0)
        mean, deviation = whole or moments(cube.valid_spectra())
        sample = (cube.spectra[np.sort(rng.permutation(cube.valid_pixels)[:_SAMPLE])] - mean) / deviation
        variances, axes = np.linalg.eigh(sample.T @ sample / len(sample))
        # Few pixels make the least variances too small, so the floor rises with the bands per pixel.
        floor = _LEAST_VARIANCE + np.median(variances) * min(cube.bands / len(sample), 1)
        whitening = (axes / np.sqrt(np.maximum(variances, 0) + floor))[:, ::-1] / deviation[:, None]
        likeness = cls(mean, deviation, np.ascontiguousarray(whitening, np.float32), np.empty(0))

        cells = likeness.cells(cube)
        filled = rng.permutation(np.flatnonzero(cells.counts))
        known, asked = (np.unravel_index(filled[:count], cells.counts.shape) for count in (_EXAMPLES, 4000))
        likeness = replace(
            likeness, examples=cells.leading[known], noise=float(np.median(cells.noise[asked]))
        )
        squares = squared_distances(cells.leading[asked], likeness.examples)
        beside = np.logical_and(*(np.abs(a[:, None] - b) <= 1 for a, b in zip(asked, known, strict=True)))
        nearest = np.where(beside, squares.max(axis=1, keepdims=True), squares).min(axis=1)
        distances = nearest + cells.rest[asked]
        usual = np.quantile(distances - likeness._allowance(cells)[asked], _USUAL_SHARE)
        likeness = replace(likeness, limit=float(max(usual, np.median(distances), 1e-6)))
        step = portrait_step(cube.shape)
        return (
            likeness
            if whole
            else replace(likeness, shape=cube.shape, portrait=cells.detail()[::step, ::step])
        )

    def cells(self, cube: Cube) -> Cells:
        from scipy.ndimage import uniform_filter

        height = CELL * max(1, _BLOCK_VALUES // (CELL * cube.data[0].size))
        parts = thread_map(
            lambda rows: self._cells(cube.data[rows], cube.valid[rows]), spans(cube.shape[0], height)
        )
        counts, leading, rest, noise, measured, totals = map(np.concatenate, zip(*parts, strict=True))
        noise, measured = (uniform_filter(image, 3, mode="constant") for image in (noise, measured))
        return Cells(counts, leading, rest, noise / np.maximum(measured, 0.1), totals.sum(axis=0))

    def unlikeness(self, cells: Cells) -> np.ndarray:
        """Each cell's distance as a multiple of the limit. Above 1, it is unlike the training cube."""
        table = cells.leading.reshape(cells.counts.size, -1)
        # ‖a − b‖² = ‖a‖² + (‖b‖² − 2a·b), and the bracket is one matrix product.
        columns = np.vstack([-2 * self.examples.T, np.einsum("ij,ij->i", self.examples, self.examples)])
        rows = np.column_stack([table, np.ones_like(table[:, 0])])
        least = thread_map(lambda span: (rows[span] @ columns).min(axis=1), spans(len(rows), 128))
        nearest = (np.concatenate(least) + np.einsum("ij,ij->i", table, table)).reshape(cells.counts.shape)
        excess = np.maximum(nearest + cells.rest - self._allowance(cells), 0)
        return np.sqrt(excess / self.limit).astype(np.float32)

    def _allowance(self, cells: Cells) -> np.ndarray:
        """For noise beyond what a whole training cell has."""
        return _NOISE_ALLOWANCE * np.maximum(
            cells.noise / np.maximum(cells.counts, 1) - self.noise / CELL**2, 0
        )

    def _cells(self, data: np.ndarray, valid: np.ndarray) -> tuple[np.ndarray, ...]:
        shape = valid[::CELL, ::CELL].shape
        sums, counts = np.zeros((2, *shape, data.shape[2]), np.float32), np.zeros((2, *shape, 1), np.float32)
        is_whole = valid.all()
        for row, col in product(range(CELL), repeat=2):
            values, known = data[row::CELL, col::CELL], valid[row::CELL, col::CELL, None]
            own = (row + col) % 2, slice(known.shape[0]), slice(known.shape[1])
            sums[own] += values if is_whole else values * known
            counts[own] += known
        total = np.maximum(counts.sum(axis=0), 1)
        halves = sums / np.maximum(counts, 1)

        def whitened(spectra: np.ndarray) -> np.ndarray:
            return (spectra.reshape(-1, len(self.axes)) @ self.axes).reshape(spectra.shape)

        means = whitened(sums.sum(axis=0) / total - self.mean.astype(np.float32))
        pairs = (counts[0] * counts[1] / total)[..., 0]
        noise = np.square(whitened(halves[0] - halves[1])).sum(axis=2) * pairs
        rest = np.square(means[..., _LEADING:]).sum(axis=2)
        leading, by_row = means[..., :_LEADING].copy(), sums.sum(axis=(0, 2), dtype=np.float64)
        return counts.sum(axis=(0, 3)), leading, rest, noise, (pairs > 0).astype(np.float32), by_row


def portrait_step(shape: tuple[int, int]) -> int:
    return max(1, round(np.sqrt(shape[0] * shape[1] / CELL**2 / _PORTRAIT_CELLS)))
