"""Carries spectra over to other wavelengths."""

from dataclasses import dataclass

import numpy as np

from hsiexp.core.errors import InputError
from hsiexp.scenes.labels import few

TOLERANCE_NM = 2.0
"""Two bands that lie this close are the same band."""


@dataclass(frozen=True, eq=False)
class Resampling:
    """Linear interpolation: each new band lies `share` of the way from one old band to the next."""

    bands: np.ndarray
    """The stored bands that are needed. `below` and `above` count among these."""
    below: np.ndarray
    above: np.ndarray
    share: np.ndarray

    def apply(self, spectra: np.ndarray) -> np.ndarray:
        low, high = (
            np.take(spectra, which, axis=-1).astype(np.float32) for which in (self.below, self.above)
        )
        return low + self.share * (high - low)


def plan_resampling(own: np.ndarray, usable: np.ndarray, wanted: np.ndarray, name: object) -> Resampling:
    """From the `usable` ones of the bands at `own` to the wavelengths `wanted`. Nothing is extrapolated."""
    ordered = usable[np.unique(own[usable], return_index=True)[1]]
    if len(ordered) < 2:
        raise InputError(f"{name} has too few usable bands to be resampled.")
    known = own[ordered]
    right = np.searchsorted(known, wanted).clip(1, len(known) - 1)
    width = known[right] - known[right - 1]
    share = ((wanted - known[right - 1]) / width).clip(0, 1)
    nearest = np.minimum(np.abs(wanted - known[right]), np.abs(wanted - known[right - 1]))
    spacing = np.median(np.diff(np.unique(own[np.isfinite(own)])))
    between = (known[0] <= wanted) & (wanted <= known[-1]) & (width <= max(3.5 * spacing, 20))
    if (uncovered := ~between & (nearest > max(TOLERANCE_NM, min(spacing / 2, 5)))).any():
        raise InputError(
            f"{name} does not cover the model's wavelengths: its usable bands run from {known[0]:g} to "
            f"{known[-1]:g} nm, and none lies around {few(f'{value:g}' for value in wanted[uncovered])} nm. Train "
            "again with those bands in dataset.drop_bands."
        )
    below, above = ordered[right - (share < 1)], ordered[right - (share == 0)]
    bands = np.union1d(below, above)
    return Resampling(
        bands, np.searchsorted(bands, below), np.searchsorted(bands, above), share.astype(np.float32)
    )
