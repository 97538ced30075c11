"""The shift check: how much of a cube is unlike the training cube, why, and what to do about it."""

from dataclasses import dataclass

import numpy as np

from hsiexp.core.cube import Cube
from hsiexp.mapping.class_map import NO_CONFIDENCE
from hsiexp.mapping.likeness import CELL, Likeness, portrait_step
from hsiexp.mapping.preview import paste_thinned
from hsiexp.scenes.cleaning import band_text
from hsiexp.scenes.grid import Window

_WIDESPREAD, _GENERAL = 0.25, 0.5
_FAR, _FAR_SHARE = 3.0, 0.05
_SAME_GROUND = 0.3
"""The least correlation between the details of two cubes."""
_GAIN, _DRIFT = 0.02, 0.25
"""On the same ground: the change of the typical band's mean, as a share of it and of its deviation."""


@dataclass(frozen=True, eq=False)
class Shift:
    share: float
    """Of the valid pixels, those that are unlike the training cube. On that cube itself it is about 0.01."""
    warning: str | None

    def __str__(self) -> str:
        return (
            self.warning
            or f"{self.share:.0%} of the cube is unlike the training cube, too little for a warning."
        )


class ShiftGauge:
    """Is shown a cube, one window after another. Windows start at whole cells."""

    def __init__(self, likeness: Likeness, shape: tuple[int, int], kept_bands: np.ndarray) -> None:
        self._likeness, self._bands = likeness, kept_bands
        self._counts, self._total = np.zeros(3), np.zeros(len(likeness.mean))
        known = likeness.portrait if likeness.shape == shape else None
        self._portrait, self._step = None if known is None else np.zeros_like(known), portrait_step(shape)

    def measure(self, cube: Cube, window: Window) -> np.ndarray:
        """The unlikeness of each pixel of `cube`, which lies at `window`."""
        cells = self._likeness.cells(cube)
        found = self._likeness.unlikeness(cells)
        self._counts += [cells.counts[found > limit].sum(dtype=np.float64) for limit in (-1, 1, _FAR)]
        self._total += cells.total
        if self._portrait is not None:
            paste_thinned(
                self._portrait, cells.detail(), (window[0].start // CELL, window[1].start // CELL), self._step
            )
        pixels = found.repeat(CELL, axis=0).repeat(CELL, axis=1)[: cube.shape[0], : cube.shape[1]]
        return np.where(cube.valid, pixels, np.float32(NO_CONFIDENCE))

    def verdict(self, name: str, is_matched: bool) -> Shift:
        count = max(self._counts[0], 1)
        share, far = self._counts[1:] / count
        known, is_same = self._likeness, self._is_same_ground()
        change = self._total / count - known.mean
        positive = known.mean > known.deviation / 2  # a gain means nothing for a band around 0
        gains = change[positive] / known.mean[positive] if positive.mean() > 0.5 else np.zeros(1)
        drifts = np.abs(change) / known.deviation
        # The same ground must have the same means, which shows a change that no single cell would.
        has_drifted = is_same and (np.median(np.abs(gains)) > _GAIN or np.median(drifts) > _DRIFT)
        if is_matched and is_same is False:
            warning = (
                f"{name} does not seem to show the training cube's ground, and on other ground --match bands "
                f"makes a map worse. Compare the map without it. {share:.0%} of the matched cube is unlike the "
                "training cube."
            )
            return Shift(share, warning)
        if not (share > _WIDESPREAD or far > _FAR_SHARE or has_drifted):
            return Shift(share, None)
        # A small cloud moves the means too.
        is_general = share > _GENERAL or bool(has_drifted and far < _FAR_SHARE / 10)
        finding = f"{share:.0%} of {name} is unlike the training cube, so the map may be far off there."
        if is_general and share <= _WIDESPREAD:
            finding = (
                f"As a whole, {name} is unlike the training cube ({share:.0%} of it is so pixel by pixel), so "
                "the map may be off."
            )
        advice = "" if is_matched else self._cause(gains, drifts, is_general, is_same)
        return Shift(share, f"{finding} {advice or _other_ground(is_matched)}")

    def _cause(self, gains: np.ndarray, drifts: np.ndarray, is_general: bool, is_same: bool | None) -> str:
        """With its remedy; or nothing, where only a part of the cube differs."""
        low, gain, high = np.quantile(gains, (0.1, 0.5, 0.9))
        odd = np.flatnonzero(drifts > max(1, 8 * np.median(drifts)))
        is_even = low * high > 0 and abs(gain) >= 0.005
        if 0 < len(odd) <= len(drifts) / 5 and not is_even:
            return (
                f"The change lies mostly in {band_text(self._bands[odd])}, as from a faulty band or another "
                "atmospheric correction. Train again with those in dataset.drop_bands."
            )
        if not is_general:
            return ""
        if not 1 / 5 < 1 + gain < 5:
            cause = f"Its values are {1 + gain:.3g} times the training cube's, so the likely cause is other units."
        elif is_even:
            cause = (
                f"Nearly all its bands are {'brighter' if gain > 0 else 'darker'}, typically by {abs(gain):.0%}, "
                "so the likely cause is other light or another calibration."
            )
        else:
            cause = "Its spectra have another shape, so the likely cause is another season, atmosphere or processing."
        if is_same:
            return f"{cause} It seems to show the same ground, so use --match bands."
        return (
            f"{cause} If it shows the same ground, use --match bands. If not, calibrate both cubes alike (in a lab, "
            "with --white and --dark), or label some of this cube and train on it."
        )

    def _is_same_ground(self) -> bool | None:
        """None where the sizes differ, so that the cubes cannot be compared pixel by pixel."""
        if self._portrait is None or (known := self._likeness.portrait) is None:
            return None
        a, b = (image.reshape(-1, image.shape[2]).astype(np.float64) for image in (self._portrait, known))
        # By their signs, so that a cloud's edge counts no more than any other.
        agreement = np.sum(np.sign(a * b)) / max(np.count_nonzero(a * b), 1)
        return bool(np.sin(np.pi / 2 * agreement) > _SAME_GROUND)


def _other_ground(is_matched: bool) -> str:
    return (
        f"{'Matching the bands has not removed the difference. ' * is_matched}The likely cause is cloud, shadow, or "
        "ground of a kind that the training cube lacks. Look at the shift layer, and label some of that ground."
    )
