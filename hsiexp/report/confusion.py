"""Pictures of confusion matrices."""

import math
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from hsiexp.report.canvas import canvas, place, shortened
from hsiexp.report.tables import Tables

_MOST_NAMED = 48  # with more classes, only some are labelled and no cell holds a number
_PAGE = 17, 12  # inches that the matrices of one picture may fill


def shares(tables: Tables, method: str) -> np.ndarray:
    """The percentage of each class's test pixels (down) that got each label (across), over all trials."""
    ids, cells = sorted(tables.facts.class_names), tables.confusion[tables.confusion["method"] == method]
    counts = np.zeros((len(ids), len(ids)))
    places = np.searchsorted(ids, cells["true"]), np.searchsorted(ids, cells["predicted"])
    np.add.at(counts, places, cells["pixels"].to_numpy())
    sizes = counts.sum(axis=1, keepdims=True)
    return 100 * counts / np.where(sizes > 0, sizes, np.nan)


def _side(classes: int) -> float:
    return float(np.interp(classes, [2, 16, 40, _MOST_NAMED], [2.0, 3.9, 7.8, 9.2]))


def _columns(classes: int, panels: int) -> int:
    most = max(1, int(_PAGE[0] // (_side(classes) + 0.4)))
    return math.ceil(panels / math.ceil(panels / most))


def confusion_figures(tables: Tables, folder: Path) -> list[str]:
    """Methods that do not fit into figures/confusion.png go on in confusion-2.png, and so on."""
    classes, methods, files = len(tables.facts.class_names), tables.methods, []
    if not methods:
        return []
    per_page = _columns(classes, len(methods)) * max(1, int(_PAGE[1] // _side(classes)))
    for page, first in enumerate(range(0, len(methods), per_page), 1):
        files.append(f"figures/confusion{f'-{page}' * (page > 1)}.png")
        draw_confusion(folder / files[-1], tables, methods[first : first + per_page])
    return files


def draw_confusion(path: Path | None, tables: Tables, methods: Sequence[str]) -> Any:
    from matplotlib import colormaps
    from matplotlib.colors import PowerNorm

    classes = sorted(tables.facts.class_names.items())
    names = [shortened(f"{k} {name}", 30) for k, name in classes]
    side, columns = _side(len(classes)), _columns(len(classes), len(methods))
    digits = len(str(classes[-1][0]))
    labelled = range(0, len(classes), math.ceil(len(classes) / _MOST_NAMED))
    size = min(9, 31 * side / len(labelled))
    is_upright = digits * size * 0.8 < 72 * side / len(labelled)
    left, gap = 0.45 + size / 115 * max(map(len, names)), 0.2 + digits * size / 110
    row_height = side + 0.85 + (0 if is_upright else digits * size / 110)
    width = max(left + columns * (side + gap), 5.4)
    style = {"cmap": colormaps["Blues"].with_extremes(bad="0.9"), "norm": PowerNorm(0.6, 0, 100)}
    with canvas(path, width, 0.4 + math.ceil(len(methods) / columns) * row_height, layout=None) as figure:
        title = "Percent of each true class's test pixels, over all trials"
        figure.suptitle(title, y=1 - 0.1 / figure.get_figheight(), fontsize=10)
        for k, method in enumerate(methods):
            row, column = divmod(k, columns)
            axes = place(figure, (left + column * (side + gap), 0.7 + row * row_height, side, side))
            matrix = shares(tables, method)
            axes.imshow(matrix, interpolation="nearest", **style)
            axes.set_title(shortened(method, int(side * 13)), fontsize=9, y=1.0)
            axes.set(xticks=[], yticks=[])
            axes.spines[:].set(visible=True, color="0.7")
            below = 0.22 + (0 if is_upright else digits * size / 110)
            axes.text(0.5, -below / side, "Predicted class", ha="center", va="top", transform=axes.transAxes)
            margin = 0.05 * len(classes) / side
            for j in labelled:  # as texts, which draw several times as fast as ticks
                short = str(classes[j][0])
                axes.text(-0.5 - margin, j, short if column else names[j], ha="right", va="center", size=size)
                turn = 0 if is_upright else 90
                axes.text(
                    j, len(classes) - 0.5 + margin, short, ha="center", va="top", size=size, rotation=turn
                )
            if len(classes) <= _MOST_NAMED:
                for i, j in np.argwhere(matrix > 0.5):
                    colour = "white" if matrix[i, j] > 45 else "black"
                    axes.text(j, i, f"{matrix[i, j]:.0f}", ha="center", va="center", color=colour, size=size)
        figure.supylabel("True class", x=0.08 / width, fontsize=9)
    return figure
