"""A cube as a colour picture."""

from collections.abc import Sequence

import numpy as np

_INFRARED_COLOURS = (850, 650, 550)  # nm: plants show red, as on colour-infrared film
_TRUE_COLOURS = (640, 550, 460)
_MASKED = 255


def colour_bands(
    data: np.ndarray, valid: np.ndarray | None, wavelengths: np.ndarray | None
) -> tuple[int, ...]:
    """The bands to show as red, green and blue, counted from 0.

    Without fitting wavelengths, they are three bands that show much of the scene and little of each other.
    """
    count = data.shape[2]
    if count <= 3:
        return ((0, 0, 0), (1, 0, 0), (0, 1, 2))[count - 1]
    for wanted in (_INFRARED_COLOURS, _TRUE_COLOURS) if wavelengths is not None else ():
        gaps = np.abs(np.subtract.outer(wanted, np.asarray(wavelengths)))
        if gaps.min(axis=1).max() < 80 and len(set(gaps.argmin(axis=1))) == 3:
            return tuple(gaps.argmin(axis=1).tolist())
    return _distinct_bands(data, valid)


def _distinct_bands(data: np.ndarray, valid: np.ndarray | None) -> tuple[int, ...]:
    """Each band in turn is the one that best predicts what the earlier ones left of all the others."""
    step = max(1, round((data.shape[0] * data.shape[1] / 1500) ** 0.5))
    thinning = -(-data.shape[2] // 128)
    sample = data[::step, ::step, ::thinning]
    sample = sample[valid[::step, ::step]] if valid is not None else sample.reshape(-1, sample.shape[2])
    sample = sample[np.isfinite(sample).all(axis=1)].astype(np.float64)
    if len(sample) < 4:
        return data.shape[2] - 1, data.shape[2] // 2, 0
    sample = (sample - sample.mean(axis=0)) / np.maximum(sample.std(axis=0), 1e-30)
    left, chosen = sample.T @ sample / len(sample), list[int]()
    for _ in range(3):
        own = np.diag(left) + 1e-3
        gain = ((left**2).sum(axis=0) - np.diag(left) ** 2) / own  # a band of noise predicts only itself
        gain[chosen] = -1
        chosen.append(band := int(gain.argmax()))
        left = left - np.outer(left[band], left[band]) / own[band]
    return tuple(sorted((band * thinning for band in chosen), reverse=True))


def false_colour(
    data: np.ndarray,
    valid: np.ndarray | None = None,
    wavelengths: np.ndarray | None = None,
    *,
    bands: Sequence[int] | None = None,
    step: int = 1,
) -> np.ndarray:
    """Every `step`th row and column as three bytes, each band stretched between its 2nd and 98th percentiles.

    Masked pixels are white.
    """
    bands = colour_bands(data, valid, wavelengths) if bands is None else bands
    values = data[::step, ::step][..., list(bands)].astype(np.float32)
    shown = np.isfinite(values).all(axis=2) & (True if valid is None else valid[::step, ::step])
    if shown.any():
        sample = values[shown]
        sample = sample[:: max(1, len(sample) // 20_000) | 1]
        low, high = np.percentile(sample, (2, 98), axis=0)
        low, high = np.where(high > low, (low, high), (sample.min(axis=0), sample.max(axis=0)))
        values -= low.astype(np.float32)
        values *= (255 / np.where(high > low, high - low, 1)).astype(np.float32)
    values[~shown] = _MASKED
    return values.clip(0, 255, out=values).round(out=values).astype(np.uint8)
