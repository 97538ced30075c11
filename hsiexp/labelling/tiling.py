"""In which order a large map is made: what the user looks at comes first."""

from itertools import product
from math import ceil

import numpy as np
from pydantic import BaseModel, NonNegativeInt

from hsiexp.core.threads import spans
from hsiexp.scenes.grid import Window

_MOST_AT_ONCE = 250_000  # pixels: about a second's work
_TILE_SIDE = 340  # the next click waits for the tile in hand


class Attention(BaseModel):
    """The visible rows and columns, each as start and stop."""

    rows: tuple[NonNegativeInt, NonNegativeInt]
    cols: tuple[NonNegativeInt, NonNegativeInt]

    @classmethod
    def on_all(cls, shape: tuple[int, int]) -> "Attention":
        return cls(rows=(0, shape[0]), cols=(0, shape[1]))

    @property
    def window(self) -> Window:
        return slice(*self.rows), slice(*self.cols)


def next_window(missing: np.ndarray, attention: Attention, focus: tuple[int, int]) -> Window:
    """`missing` marks the pixels that have no map yet, at least one. `focus` is where the labels have changed."""
    visible = np.zeros_like(missing)
    visible[attention.window] = missing[attention.window]
    if missing.size <= _TILE_SIDE**2:
        return _bounds(missing)
    if visible.any() and missing[window := _bounds(visible)].size <= _MOST_AT_ONCE:
        return window
    wanted = visible if visible.any() else missing

    def distance(tile: Window) -> float:
        return sum(((s.start + s.stop) / 2 - at) ** 2 for s, at in zip(tile, focus, strict=True))

    rows, cols = (spans(length, ceil(length / ceil(length / _TILE_SIDE))) for length in missing.shape)
    tile = min((tile for tile in product(rows, cols) if wanted[tile].any()), key=distance)
    return _bounds(wanted[tile], tile[0].start, tile[1].start)


def _bounds(mask: np.ndarray, top: int = 0, left: int = 0) -> Window:
    rows, cols = np.flatnonzero(mask.any(axis=1)) + top, np.flatnonzero(mask.any(axis=0)) + left
    return slice(int(rows[0]), int(rows[-1]) + 1), slice(int(cols[0]), int(cols[-1]) + 1)
