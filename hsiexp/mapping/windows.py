"""Cuts a cube into windows that overlap by as much as a method looks around a pixel."""

import math
from dataclasses import dataclass, replace
from itertools import product

import numpy as np

from hsiexp.core.cube import Cube
from hsiexp.core.memory import available_memory
from hsiexp.core.method import Feature, Smoothing, Training
from hsiexp.core.threads import spans
from hsiexp.core.views import Source, Views
from hsiexp.mapping.likeness import CELL
from hsiexp.scenes.grid import Window
from hsiexp.spec.steps import Pipeline

WINDOW_BYTES = 1_400_000_000
"""As `bytes_per_pixel` estimates it, which errs on the high side."""
_LOCAL_WINDOW_BYTES = 300_000_000
"""Windows without a margin cost nothing."""

_FEATURE_MARGIN = 80
"""For a feature that names no reach, such as a diffusion, which fades with the distance but never ends."""
_WIDEST_MARGIN = 160
_SMOOTHING_MARGINS = 24, 128
_GRAPH_BYTES = 1100
"""For each pixel: a factorised graph or a tree, which does not shrink with the number of bands."""


def smoothing_margin(smoothing: Smoothing | None, strength: float | None) -> int:
    """`strength` is the classifier's, in pixels²."""
    least, most = _SMOOTHING_MARGINS
    strength = getattr(smoothing, "strength", None) or strength or 0
    return min(max(least, math.ceil(2 * math.sqrt(strength))), most) if smoothing else 0


def margin(pipeline: Pipeline, for_smoothing: int) -> int:
    def of(feature: Feature) -> int:
        if (reach := feature.reach()) is not None:
            return reach + for_smoothing
        return max(_FEATURE_MARGIN, min((feature.window_reach() or 0) + for_smoothing, _WIDEST_MARGIN))

    return max(map(of, pipeline.features))


def is_local(pipeline: Pipeline) -> bool:
    """Whether windows give the very labels that the whole cube gives."""
    return not pipeline.smoothing and all(feature.reach() is not None for feature in pipeline.features)


def bytes_per_pixel(pipeline: Pipeline, bands: int, classes: int, views_in_memory: bool = True) -> int:
    """The peak while a window is mapped, its cube included."""
    widths = sum(sum(feature.widths(bands)) for feature in pipeline.features) * views_in_memory
    working = max(feature.working_copies for feature in pipeline.features) * bands
    graph = 0 if is_local(pipeline) else _GRAPH_BYTES
    return int(4 * (bands + max(widths + bands / 2, working)) + 24 * classes + graph)


def room(jobs: int = 1) -> float:
    """The bytes that one of several jobs may take now."""
    return 0.7 * available_memory() / jobs


def affordable_pixels(pipeline: Pipeline, bands: int, classes: int, jobs: int = 1) -> int:
    """Of one window, with its margins."""
    wanted = _LOCAL_WINDOW_BYTES if margin(pipeline, 0) == 0 and is_local(pipeline) else WINDOW_BYTES
    return int(min(wanted, room(jobs)) / bytes_per_pixel(pipeline, bands, classes))


@dataclass(frozen=True)
class Plan:
    """The cores that tile a cube, and the margin that is read around each."""

    shape: tuple[int, int]
    rows: list[slice]
    cols: list[slice]
    margin: int = 0

    @classmethod
    def of_side(cls, shape: tuple[int, int], side: int, margin: int) -> "Plan":
        return cls(shape, spans(shape[0], _in_cells(side)), spans(shape[1], _in_cells(side)), margin)

    @classmethod
    def within(cls, shape: tuple[int, int], pixels: int, margin: int) -> "Plan":
        """The least work in windows of at most `pixels`, margins included. Of equal plans, the widest."""
        pixels = max(pixels, (4 * margin + 4 * CELL) ** 2)  # or nearly all the work would be margins

        def cuts(length: int) -> list[tuple[int, int, int]]:
            """The core's length, the longest window, and all windows together."""
            cores = sorted(
                {_in_cells(length / count) for count in range(1, length // CELL + 2)}, reverse=True
            )
            counts = [math.ceil(length / core) for core in cores]
            return [
                (core, min(core + min(count - 1, 2) * margin, length), length + 2 * (count - 1) * margin)
                for core, count in zip(cores, counts, strict=True)
            ]

        fitting = [
            pair for pair in product(cuts(shape[1]), cuts(shape[0])) if pair[0][1] * pair[1][1] <= pixels
        ]
        across, down = min(fitting, key=lambda pair: pair[0][2] * pair[1][2])
        return cls(shape, spans(shape[0], down[0]), spans(shape[1], across[0]), margin)

    @property
    def cores(self) -> list[Window]:
        return list(product(self.rows, self.cols))


def _in_cells(length: float) -> int:
    """Cores are whole cells, so that the shift check does not depend on them."""
    return CELL * math.ceil(length / CELL)


def whole(shape: tuple[int, int]) -> Window:
    return slice(0, shape[0]), slice(0, shape[1])


def widened(window: Window, margin: int, shape: tuple[int, int]) -> Window:
    rows, cols = (
        slice(max(span.start - margin, 0), min(span.stop + margin, length))
        for span, length in zip(window, shape, strict=True)
    )
    return rows, cols


def inside(inner: Window, outer: Window) -> Window:
    """`inner`, counted from the corner of `outer`."""
    rows, cols = (slice(a.start - b.start, a.stop - b.start) for a, b in zip(inner, outer, strict=True))
    return rows, cols


def extent(window: Window) -> tuple[int, int]:
    return window[0].stop - window[0].start, window[1].stop - window[1].start


def pixels_within(
    pixels: np.ndarray, shape: tuple[int, int], window: Window
) -> tuple[np.ndarray, np.ndarray]:
    """Which of a cube's pixels lie in the window, and their indices there."""
    rows, cols = np.divmod(pixels, shape[1])
    rows, cols, (height, width) = rows - window[0].start, cols - window[1].start, extent(window)
    held = (rows >= 0) & (rows < height) & (cols >= 0) & (cols < width)
    return held, (rows * width + cols)[held]


def training_within(training: Training, shape: tuple[int, int], window: Window) -> Training:
    held, pixels = pixels_within(training.pixels, shape, window)
    return replace(training, pixels=pixels, labels=training.labels[held])


def views_within(views: Views, window: Window) -> Views:
    """The views of a part of the cube. Its cube starts with what was fitted on the whole."""
    cube = views.cube
    if extent(window) == cube.shape:
        return views
    part = Cube(
        np.ascontiguousarray(cube.data[window]), np.ascontiguousarray(cube.valid[window]), dict(cube.learned)
    )
    index = np.add.outer(np.r_[window[0]] * cube.shape[1], np.r_[window[1]]).ravel()

    def cut(source: Source) -> Source:
        return replace(source, take=lambda pixels: source.take(index[pixels]))

    return Views(part, map(cut, views.sources))


def spread_patches(shape: tuple[int, int], pixels: int, count: int) -> list[Window]:
    """About `count` windows of equal size, evenly spread, with about `pixels` in all."""
    down = min(max(round(math.sqrt(count * shape[0] / shape[1])), 1), count)
    counts = down, max(round(count / down), 1)
    share = min(math.sqrt(pixels / (shape[0] * shape[1])), 1)

    def along(length: int, number: int) -> list[slice]:
        size = max(int(share * length / number), 1)
        starts = (int((k + 0.5) * length / number - size / 2) for k in range(number))
        return [slice(start, start + size) for start in starts]

    return list(product(along(shape[0], counts[0]), along(shape[1], counts[1])))
