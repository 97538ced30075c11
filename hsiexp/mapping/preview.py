"""Every few rows and columns of a cube that is never whole in memory, for its picture."""

import math

import numpy as np

from hsiexp.core.cube import Cube
from hsiexp.scenes.grid import Window

_MOST_VALUES, _MOST_PIXELS = 25_000_000, 500_000


class Preview:
    def __init__(self, shape: tuple[int, int], bands: int) -> None:
        self.step = math.ceil(math.sqrt(shape[0] * shape[1] / min(_MOST_VALUES / bands, _MOST_PIXELS)))
        thinned = math.ceil(shape[0] / self.step), math.ceil(shape[1] / self.step)
        self.cube = Cube(np.zeros((*thinned, bands), np.float32), np.zeros(thinned, bool))

    def add(self, cube: Cube, window: Window) -> None:
        paste_thinned(self.cube.data, cube.data, (window[0].start, window[1].start), self.step)
        paste_thinned(self.cube.valid, cube.valid, (window[0].start, window[1].start), self.step)


def paste_thinned(thinned: np.ndarray, part: np.ndarray, corner: tuple[int, int], step: int) -> None:
    """Put into `whole[::step, ::step]` its share of the `part` of the whole that starts at `corner`."""
    part = part[-corner[0] % step :: step, -corner[1] % step :: step]
    row, col = (math.ceil(start / step) for start in corner)
    thinned[row : row + part.shape[0], col : col + part.shape[1]] = part
