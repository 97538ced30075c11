"""What a network reads: the stacked views, scaled or whitened, and cut into patches when they are needed."""

from dataclasses import dataclass

import numpy as np

from hsiexp.core.threads import spans
from hsiexp.core.views import Views

_READ_VALUES = 4_000_000
_FITTED_VALUES = 32_000_000
_KEPT_VALUES = 64_000_000


@dataclass(frozen=True, eq=False)
class Preparation:
    """From a pixel's stacked views to the network's bands: (values − mean) / deviation · axes, and padding."""

    mean: np.ndarray
    deviation: np.ndarray
    axes: np.ndarray | None
    least_bands: int

    @property
    def bands(self) -> int:
        return max(self.least_bands, len(self.mean) if self.axes is None else self.axes.shape[1])

    def read(self, views: Views, pixels: np.ndarray) -> np.ndarray:
        """Pixels × bands. Too few bands get bands of zeros on both sides."""
        table = np.zeros((len(pixels), self.bands), np.float32)
        for span in spans(len(pixels), max(1, _READ_VALUES // len(self.mean))):
            values = (np.hstack(views.take(pixels[span])) - self.mean) / self.deviation
            values = values if self.axes is None else values @ self.axes
            first = (self.bands - values.shape[1]) // 2
            table[span, first : first + values.shape[1]] = values
        return table


def fit_preparation(views: Views, components: int | None, least_bands: int) -> Preparation:
    """Z-scores, or whitened principal components of the scene's valid pixels."""
    mean, deviation = (np.concatenate(parts) for parts in zip(*views.moments, strict=True))
    if components is None:
        return Preparation(mean, deviation, None, least_bands)
    if len(views) == 1:  # one view keeps its feature's scaling; several may differ in their units
        deviation = np.full_like(deviation, deviation.max())
    pixels, count = views.cube.valid_pixels, max(_FITTED_VALUES // len(mean), 2 * components)
    if len(pixels) > count:
        pixels = np.sort(np.random.default_rng(0).choice(pixels, count, replace=False))
    table = Preparation(mean, deviation, None, 1).read(views, pixels)
    return Preparation(mean, deviation, _whitening_axes(table, components), least_bands)


def _whitening_axes(centred: np.ndarray, components: int) -> np.ndarray:
    from hsiexp.numerics.components import fix_signs

    count = min(components, *centred.shape)
    if centred.shape[1] <= 1000:
        blocks = (centred[span].astype(np.float64) for span in spans(len(centred), 4096))
        squares, axes = np.linalg.eigh(sum(block.T @ block for block in blocks))
        squares, axes = squares[::-1][:count], axes[:, ::-1][:, :count]
    else:
        from sklearn.utils.extmath import randomized_svd

        _, singular, rows = randomized_svd(centred, count, random_state=0)
        squares, axes = singular.astype(np.float64) ** 2, rows.T
    # Whitening would blow up a direction that holds only rounding errors, so it stays zero.
    squares = np.where(squares > max(1e-11 * squares[0], 1e-20), squares, np.inf)
    return (fix_signs(axes) * np.sqrt(max(len(centred) - 1, 1) / squares)).astype(np.float32)


class Patches:
    """Cuts squares around pixels. Masked pixels and places beyond the border are zero, the scene's mean."""

    def __init__(self, views: Views, preparation: Preparation, window: int) -> None:
        self.views, self.preparation, self.window = views, preparation, window
        self._kept: tuple[np.ndarray, np.ndarray] | None = None

    def keep(self, pixels: np.ndarray) -> None:
        """Only these pixels will be asked for from now on, so prepare their surroundings once, if they fit."""
        needed = np.array([-1])
        for span in spans(len(pixels), max(1, _READ_VALUES // self.window**2)):
            needed = np.union1d(needed, self._around(pixels[span]))
            if len(needed) * self.preparation.bands > _KEPT_VALUES:
                return
        self._kept = needed, self._read(needed)

    def cut(self, pixels: np.ndarray) -> np.ndarray:
        """Pixels × window × window × bands."""
        return self._values(self._around(pixels))

    def extent(self, pixels: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The rows and the columns, counted from the least of each."""
        rows, cols = np.divmod(pixels, self.views.cube.shape[1])
        return rows - rows.min(), cols - cols.min()

    def image(self, pixels: np.ndarray) -> np.ndarray:
        """The least rectangle that holds all their patches, whose corners lie at `extent`. The rest is zero."""
        rows, cols = self.extent(pixels)
        places, steps = (
            np.full((rows.max() + self.window, cols.max() + self.window), -1),
            np.arange(self.window),
        )
        places[rows[:, None, None] + steps[:, None], cols[:, None, None] + steps] = self._around(pixels)
        return self._values(places)

    def _around(self, pixels: np.ndarray) -> np.ndarray:
        """The index of each pixel of each patch, or −1 where there is none."""
        if self.window == 1:
            return pixels[:, None, None]
        height, width = self.views.cube.shape
        steps = np.arange(self.window) - self.window // 2
        rows, cols = np.divmod(pixels[:, None, None], width)
        rows, cols = rows + steps[:, None], cols + steps
        inside = (rows >= 0) & (rows < height) & (cols >= 0) & (cols < width)
        places = np.where(inside, rows * width + cols, 0)
        return np.where(inside & self.views.cube.valid.flat[places], places, -1)

    def _values(self, places: np.ndarray) -> np.ndarray:
        known, table = self._kept or (needed := np.union1d(places, [-1]), self._read(needed))
        return table.take(np.searchsorted(known, places), axis=0)

    def _read(self, places: np.ndarray) -> np.ndarray:
        """`places` ascends from −1."""
        table = self.preparation.read(self.views, places[1:])
        return np.concatenate([np.zeros((1, table.shape[1]), np.float32), table])
