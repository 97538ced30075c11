"""Which values of a cube are no measurement, worked out in blocks that fit the processor's cache."""

import numpy as np

from hsiexp.core.threads import spans, thread_map
from hsiexp.scenes.layout import Image
from hsiexp.scenes.readers.stored import Gaps

_FILL_VALUES = 1e30  # no measurement is this large; the fill values of float rasters are
_BLOCK_VALUES = 2**19

Rules = list[tuple[slice, Gaps]]
"""What is missing in which of the bands that were read."""


def spectra_of(data: np.ndarray) -> np.ndarray:
    return data.reshape(-1, data.shape[2])


def blocks(count: int, values_each: int) -> list[slice]:
    return spans(count, max(1, _BLOCK_VALUES // values_each))


def rules_of(image: Image, nodata: float | None, bands: np.ndarray) -> Rules:
    marks = tuple(mark for mark in (image.array.nodata, nodata) if mark is not None)
    declared = [*image.array.gaps, *([Gaps(marks)] if marks else [])]
    return [(slice(*np.searchsorted(bands, gaps.bands or (0, image.shape[2]))), gaps) for gaps in declared]


def missing_values(block: np.ndarray, rules: Rules) -> np.ndarray:
    """Which values are no measurement. A 0 is one even where 0 is nodata: dark bands reach it."""
    is_float = block.dtype.kind == "f"
    missing = ~(np.abs(block) < _FILL_VALUES) if is_float else np.zeros(block.shape, bool)
    for bands, gaps in rules:
        values, found = block[:, bands], missing[:, bands]
        for mark in gaps.marks:
            if 0 < abs(mark) < _FILL_VALUES and (is_float or mark == int(mark)):
                found |= values == (np.float32(mark) if is_float else int(mark))
        if gaps.low > -_FILL_VALUES:
            found |= values < np.float32(gaps.low)
        if gaps.high < _FILL_VALUES:
            found |= values > np.float32(gaps.high)
    return missing


def band_statistics(data: np.ndarray, rules: Rules, area: np.ndarray) -> np.ndarray:
    """For each band, the number of measurements within `area`, their least and their greatest."""
    spectra, inside = spectra_of(data), area.ravel()

    def summarise(span: slice) -> np.ndarray:
        block = spectra[span] if inside[span].all() else spectra[span][inside[span]]
        missing = missing_values(block, rules)
        if len(block) and not missing.any():
            return np.stack([np.full(block.shape[1], len(block)), block.min(axis=0), block.max(axis=0)])
        values = np.where(missing, np.float32("nan"), block)
        low, high = np.fmin.reduce(values, initial=np.inf), np.fmax.reduce(values, initial=-np.inf)
        return np.stack([len(block) - missing.sum(axis=0), low, high])

    return merged(thread_map(summarise, blocks(*spectra.shape)))


def merged(statistics: list[np.ndarray]) -> np.ndarray:
    counts, lows, highs = np.moveaxis(np.array(statistics, np.float64), 1, 0)
    return np.stack([counts.sum(axis=0), lows.min(axis=0), highs.max(axis=0)])


def measured_pixels(data: np.ndarray, rules: Rules, keep: np.ndarray) -> np.ndarray:
    """The pixels that lack none of the bands to keep."""
    if not rules and data.dtype.kind != "f":
        return np.ones(data.shape[:2], bool)
    spectra, dropped = spectra_of(data), np.flatnonzero(~keep)

    def check(span: slice) -> np.ndarray:
        missing = missing_values(spectra[span], rules)
        missing[:, dropped] = False
        whole = ~np.asarray(missing.any(axis=1))
        for bands, gaps in rules:
            if 0 in gaps.marks and keep[bands].any():
                whole &= ((spectra[span, bands] != 0) & keep[bands]).any(axis=1)
        return whole

    return np.concatenate(thread_map(check, blocks(*spectra.shape))).reshape(data.shape[:2])


def count_flat(data: np.ndarray, valid: np.ndarray, keep: np.ndarray, fill: int) -> int:
    """A usual fill value in every band of a pixel is most likely the margin of a rectified image."""
    spectra = spectra_of(data)
    suspects = np.flatnonzero((spectra[:, keep.argmax()] == fill) & valid.ravel())
    pieces = blocks(len(suspects), data.shape[2])
    return sum(int(((spectra[suspects[span]] == fill) | ~keep).all(axis=1).sum()) for span in pieces)
