"""Scaling each band of a cube, with statistics of its valid pixels."""

from collections.abc import Callable
from typing import Literal, NamedTuple

import numpy as np

from hsiexp.core.cube import Cube, moments
from hsiexp.core.threads import spans, thread_map

Scale = Literal["zscore", "minmax", "rank", "none"]
"""`rank` equalises the histogram: a band's percentiles are spread evenly, with mean 0 and deviation 1."""

_PERCENTILES = np.linspace(0, 1, 101)
_RANKED_PIXELS = 50_000


def band_scaling(cube: Cube, scale: Scale) -> tuple[np.ndarray, np.ndarray]:
    """The offset and the divisor of each band, for the linear scalings."""
    if scale == "zscore":
        return moments(cube.valid_spectra())
    if scale == "minmax":
        extremes = np.array([(b.min(axis=0), b.max(axis=0)) for b in cube.valid_spectra()], np.float64)
        low, high = extremes[:, 0].min(axis=0), extremes[:, 1].max(axis=0)
        return low, np.where(high > low, high - low, 1.0)
    return np.zeros(cube.bands), np.ones(cube.bands)


def scaled(data: np.ndarray, offset: np.ndarray, divisor: np.ndarray) -> np.ndarray:
    """A read-only float32 copy. The arithmetic is float64, so the stored type does not matter."""
    if not np.any(offset) and np.all(divisor == 1):
        return _by_rows(data, lambda rows: rows)
    return _by_rows(data, lambda rows: (rows - offset) / divisor)


class LinearScaling(NamedTuple):
    offset: np.ndarray
    divisor: np.ndarray

    def __call__(self, data: np.ndarray) -> np.ndarray:
        return scaled(data, self.offset, self.divisor)


class RankScaling(NamedTuple):
    curves: list[tuple[np.ndarray, np.ndarray]]

    def __call__(self, data: np.ndarray) -> np.ndarray:
        def rank(rows: np.ndarray) -> np.ndarray:
            pairs = zip(np.moveaxis(rows, 2, 0), self.curves, strict=True)
            return np.stack([np.interp(band, *curve) for band, curve in pairs], axis=2)

        return _by_rows(data, rank, block_values=1_000_000)


def fit_scaling(cube: Cube, scale: Scale) -> LinearScaling | RankScaling:
    """A function from rows × cols × bands of any cube to a read-only float32 copy, scaled like this one."""
    if scale != "rank":
        return LinearScaling(*band_scaling(cube, scale))
    # Drawn at random, because an even step could fall in line with the columns.
    count = len(cube.valid_pixels)
    drawn = np.sort(np.random.default_rng(0).choice(count, min(count, _RANKED_PIXELS), replace=False))
    ordered = np.sort(cube.spectra[cube.valid_pixels[drawn]].T.astype(np.float64, order="C"))
    return RankScaling([_rank_curve(band) for band in ordered])


def _rank_curve(ordered: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """A band's distinct percentiles, and the scaled rank of each. Equal ones share their mean rank."""
    percentiles = np.interp(_PERCENTILES * (len(ordered) - 1), np.arange(len(ordered)), ordered)
    values, which, counts = np.unique(percentiles, return_inverse=True, return_counts=True)
    return values, (np.bincount(which, _PERCENTILES) / counts - 0.5) * np.sqrt(12)


def _by_rows(
    data: np.ndarray, convert: Callable[[np.ndarray], np.ndarray], block_values: int = 200_000
) -> np.ndarray:
    result = np.empty(data.shape, np.float32)

    def fill(rows: slice) -> None:
        result[rows] = convert(data[rows])

    thread_map(fill, spans(len(data), max(1, block_values // data[0].size)))
    result.flags.writeable = False
    return result
