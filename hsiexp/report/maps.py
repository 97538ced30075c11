"""Pictures of label maps, and of one band across views."""

import colorsys
import itertools
import math
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from hsiexp.report.canvas import canvas, place, shortened

Colour = tuple[int, int, int]

_LEGEND_CLASSES = 60
_LEGEND_ROW = 0.19  # inches


def class_colours(class_ids: Iterable[int], given: Mapping[int, Colour] | None = None) -> dict[int, Colour]:
    """Distinct colours, in the order of the ids: Matplotlib's twenty, and then hues a golden angle apart.

    A class keeps the colour that is `given` for it.
    """
    from matplotlib import colormaps

    twenty = [colormaps["tab20"](k)[:3] for k in (*range(0, 20, 2), *range(1, 20, 2))]

    def colour(k: int) -> Colour:
        rgb = (
            twenty[k] if k < 20 else colorsys.hsv_to_rgb(k * 0.618034 % 1, 0.5 + k % 3 / 4, 0.55 + k % 4 / 8)
        )
        return round(255 * rgb[0]), round(255 * rgb[1]), round(255 * rgb[2])

    given = given or {}
    free = (found for found in map(colour, itertools.count()) if found not in given.values())
    return {int(class_id): given.get(class_id) or next(free) for class_id in sorted(class_ids)}


def paint(labels: np.ndarray, colours: Mapping[int, Colour]) -> np.ndarray:
    """Rows × cols × 3 bytes; 0 is white."""
    ids = [0, *sorted(colours)]
    return np.array([(255, 255, 255), *(colours[k] for k in ids[1:])], np.uint8)[np.searchsorted(ids, labels)]


def _panel_size(shape: Sequence[int], longest: float) -> tuple[float, float]:
    scale = longest / max(shape[:2])
    return max(shape[1] * scale, 1.9), max(shape[0] * scale, 0.6)


def _show(figure: Any, box: Sequence[float], title: str, image: np.ndarray, **style: Any) -> None:
    axes = place(figure, box)
    axes.imshow(image, interpolation="nearest", **style)
    axes.set_title(
        "\n".join(shortened(line, int(box[2] * 13)) for line in title.split("\n")), fontsize=9, y=1.0
    )
    axes.set_axis_off()


def draw_maps(
    path: Path | None,
    panels: Sequence[tuple[str, np.ndarray]],
    class_names: Mapping[int, str],
    columns: int = 4,
    colours: Mapping[int, Colour] | None = None,
) -> Any:
    """Titled label maps side by side, with one legend. Returns the figure."""
    from matplotlib.patches import Patch

    colours = class_colours(class_names, colours)
    names = [shortened(f"{k} {class_names[k]}", 36) for k in colours][:_LEGEND_CLASSES]
    columns = min(columns, len(panels))
    width, height = _panel_size(panels[0][1].shape, 3.6 if len(panels) <= 2 else 2.6)
    total_height = max(
        math.ceil(len(panels) / columns) * (height + 0.5) + 0.1, min(len(names), 20) * _LEGEND_ROW + 0.7
    )
    legend_columns = math.ceil(len(names) * _LEGEND_ROW / (total_height - 0.6))
    left = columns * (width + 0.15) + 0.1
    total_width = left + legend_columns * (0.7 + 0.073 * max(map(len, names)))
    with canvas(path, total_width, total_height, layout=None) as figure:
        for k, (title, labels) in enumerate(panels):
            box = 0.1 + k % columns * (width + 0.15), 0.5 + k // columns * (height + 0.5), width, height
            _show(figure, box, title, paint(labels, colours))
        figure.legend(
            [Patch(color=np.divide(colour, 255).tolist()) for colour in list(colours.values())[: len(names)]],
            names,
            title=f"First {len(names)} of {len(colours)} classes" if len(names) < len(colours) else None,
            loc="upper left",
            bbox_to_anchor=(left / total_width, 1 - 0.35 / total_height),
            ncols=legend_columns,
            handlelength=1,
            borderaxespad=0,
        )
    return figure


def draw_bands(path: Path, panels: Sequence[tuple[str, np.ndarray]], valid: np.ndarray) -> None:
    """Grey images, each stretched between its own 1st and 99th percentiles."""
    columns = min(len(panels), max(4, math.ceil(math.sqrt(len(panels)))))
    width, height = _panel_size(valid.shape, 2.4)
    total_height = math.ceil(len(panels) / columns) * (height + 0.5) + 0.1
    with canvas(path, columns * (width + 0.15) + 0.05, total_height, layout=None) as figure:
        for k, (title, image) in enumerate(panels):
            low, high = np.percentile(image[valid], (1, 99))
            box = 0.1 + k % columns * (width + 0.15), 0.5 + k // columns * (height + 0.5), width, height
            title = f"{title}\n{low:.3g} to {high:.3g}"
            _show(figure, box, title, np.where(valid, image, np.nan), cmap="gray", vmin=low, vmax=high)
