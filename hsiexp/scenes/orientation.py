"""Notices labels that fit the cube far better turned or flipped.

Right labels put like spectra in one class. Chance does so too, most of all for a few polygons, so each fit is
weighed against what the same labels reach when they are shifted to random places.
"""

from collections.abc import Iterator, Sequence

import numpy as np

from hsiexp.scenes.grid import WHOLE
from hsiexp.scenes.labels import LabelMap

_MOVES = {  # whether rows and columns swap, and whether the rows and the columns then run backwards
    (False, True, False): "flipped top to bottom",
    (False, False, True): "flipped left to right",
    (False, True, True): "turned (rotated) by 180°",
    (True, False, False): "transposed (flipped about the diagonal)",
    (True, False, True): "turned (rotated) 90° clockwise",
    (True, True, False): "turned (rotated) 90° anticlockwise",
    (True, True, True): "flipped about the other diagonal",
}
_PIXELS, _BANDS, _COMPONENTS, _SHIFTS = 1200, 32, 4, 60
_FLOOR = 0.02  # of a component's variance, so that a few equal pixels are no perfect fit
_STANDS_OUT, _LEAD = 3.0, 2.8  # in standard deviations of the shifted labels' fits


def orientation_notices(sources: Sequence[LabelMap], data: np.ndarray, valid: np.ndarray) -> list[str]:
    """`data` is rows × cols × bands. Labels that georeferencing places, or that hsiexp asked for, are right."""
    notices = []
    for source in sources:
        if not (source.placed or source.questions) and (move := better_move(source, data, valid)):
            axes = ", or if the cube's rows and columns are swapped, set dataset.axes" * (
                "transposed" in move
            )
            notices.append(
                f"The labels of {source.source} fit the cube far better when {move}. They are used as they "
                f"are, so the result is probably wrong. Look at them with `hsiexp inspect --picture`, and "
                f"correct the file{axes}."
            )
    return notices


def better_move(labels: LabelMap, data: np.ndarray, valid: np.ndarray) -> str | None:
    """What to do to the labels so that they fit far better, if anything does."""
    fits = _Fits(labels, data, valid)
    own = fits.of(fits.rows, fits.cols)
    moved = {name: fit for name, rows, cols in fits.moves() if np.isfinite(fit := fits.of(rows, cols))}
    if not moved or not max(moved.values()) > own:
        return None
    best = max(moved, key=lambda name: round(moved[name], 6))  # of equals, the first and commoner
    chance = fits.by_chance()
    if len(chance) < _SHIFTS / 3:
        return None
    spread = max(chance.std(), 1e-3)
    stands_out = moved[best] - chance.mean() > _STANDS_OUT * spread
    leads = moved[best] - own > _LEAD * spread
    return best if stands_out and leads else None


class _Fits:
    """A sample of the labels, and how well it fits the spectra wherever it is put."""

    def __init__(self, labels: LabelMap, data: np.ndarray, valid: np.ndarray) -> None:
        ids, window = labels.uncut or (labels.ids, WHOLE)
        self._random = np.random.default_rng(0)
        self._shape, self._corner = ids.shape, [span.start or 0 for span in window]
        self._data, self._valid = data[..., :: -(-data.shape[2] // _BANDS)], valid
        pixels = np.flatnonzero(ids)
        rows, cols = np.divmod(pixels, ids.shape[1])
        self._swappable = max(rows.max(initial=0), cols.max(initial=0)) < min(ids.shape)
        kept = self._some(len(pixels), min(_PIXELS * ids.size // valid.size, 100 * _PIXELS))
        self.rows, self.cols = rows[kept], cols[kept]
        self._classes = np.unique(ids[self.rows, self.cols], return_inverse=True)[1]
        self._axes = self._principal_axes()

    def _some(self, count: int, most: int) -> np.ndarray:
        return np.sort(self._random.choice(count, min(count, most), replace=False))

    def _principal_axes(self) -> np.ndarray:
        """Bands × components, which give the scene's main components a variance of 1."""
        pixels = np.flatnonzero(self._valid)
        sample = self._data[np.divmod(pixels[self._some(len(pixels), 4000)], self._valid.shape[1])].astype(
            float
        )
        self._limits = np.percentile(sample, (0.5, 99.5), axis=0)  # a few glints would own a component
        sample = sample.clip(*self._limits)
        scale = np.maximum(sample.std(axis=0), 1e-30)
        centred = (sample - sample.mean(axis=0)) / scale
        variances, axes = np.linalg.eigh(centred.T @ centred / len(sample))
        kept = np.flatnonzero(variances > 1e-9)[-_COMPONENTS:]
        return axes[:, kept] / np.sqrt(variances[kept]) / scale[:, None]

    def moves(self) -> Iterator[tuple[str, np.ndarray, np.ndarray]]:
        for (swap, up, left), name in _MOVES.items():
            if self._swappable or not swap:
                rows, cols = (self.cols, self.rows) if swap else (self.rows, self.cols)
                yield (
                    name,
                    self._shape[0] - 1 - rows if up else rows,
                    self._shape[1] - 1 - cols if left else cols,
                )

    def by_chance(self) -> np.ndarray:
        shifts = self._random.integers(self._shape, size=(_SHIFTS, 2))
        fits = np.array(
            [self.of((self.rows + r) % self._shape[0], (self.cols + c) % self._shape[1]) for r, c in shifts]
        )
        return fits[np.isfinite(fits)]

    def of(self, rows: np.ndarray, cols: np.ndarray) -> float:
        """Wilks's measure of how much of the spectra's spread lies between classes; NaN for too few pixels."""
        rows, cols = rows - self._corner[0], cols - self._corner[1]
        inside = np.flatnonzero(
            (rows >= 0) & (rows < self._valid.shape[0]) & (cols >= 0) & (cols < self._valid.shape[1])
        )
        inside = inside[self._valid[rows[inside], cols[inside]]]
        _, classes, sizes = np.unique(self._classes[inside], return_inverse=True, return_counts=True)
        if len(sizes) < 2 or len(inside) - len(sizes) < 6:
            return np.nan
        values = self._data[rows[inside], cols[inside]].clip(*self._limits) @ self._axes
        sums = np.zeros((len(sizes), values.shape[1]))
        np.add.at(sums, classes, values)

        def volume(centred: np.ndarray, freedom: int) -> float:
            return np.linalg.slogdet(centred.T @ centred / freedom + _FLOOR * np.eye(centred.shape[1]))[1]

        within = volume(values - (sums / sizes[:, None])[classes], len(values) - len(sizes))
        ratio = volume(values - values.mean(axis=0), len(values) - 1) - within
        return np.sqrt(max(ratio + 0.3, 0))  # the root shortens the long upper tail of chance fits
