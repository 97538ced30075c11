"""Charts of a sweep: curves over one key, and heat maps over two."""

import math
from dataclasses import dataclass
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np

from hsiexp.report.canvas import canvas, shortened
from hsiexp.report.escaping import file_name
from hsiexp.report.scene_table import scene_labels
from hsiexp.report.tables import SweepTables, cell_value

_MOST_HEAT_MAPS = 12
_MOST_CURVES = 40
_SCENE = "scene"
_LABEL_COUNTS = {
    "sampling.total": "Number of labels",
    "sampling.per_class": "Labels per class",
    "sampling.ratio": "Share of each class used for training",
}
_DASHES = ("-", "--", ":", "-.")
_MARKERS = "os^DvPX*"


@dataclass
class _Grid:
    axes: dict[str, list[Any]]
    """The values of each key that varies."""
    found: dict[str, dict[tuple[Any, ...], Any]]
    """Each method's summary row at each combination of those values."""

    @property
    def curve_key(self) -> str | None:
        """The key that curves plainly run along, if there is one."""
        numeric = [key for key, values in self.axes.items() if _is_numeric(values)]
        candidates = [key for key in numeric if key in _LABEL_COUNTS] or numeric
        candidates = candidates or [key for key in self.axes if key == _SCENE] or list(self.axes)
        return candidates[0] if len(candidates) == 1 else None


@dataclass
class _Curve:
    method: str
    setting: tuple[Any, ...]
    """The values of the other keys; empty if they do not reach the method."""
    rows: dict[Any, Any]


def _is_numeric(values: list[Any]) -> bool:
    return all(isinstance(value, int | float) and not isinstance(value, bool) for value in values)


def _grid(sweep: SweepTables) -> _Grid:
    columns = {key: [cell_value(point.facts.point[key]) for point in sweep.points] for key in sweep.keys}
    if not all(_is_numeric(columns[key]) for key in sweep.scene_keys):
        others = {key: values for key, values in columns.items() if key not in sweep.scene_keys}
        columns = {_SCENE: scene_labels(sweep)} | others
    varied = [key for key, values in columns.items() if len(set(values)) > 1] or list(columns)[:1]
    # Swept method names change a short config's label at each point; it is still one method.
    is_single = all(len(point.facts.columns) == 1 for point in sweep.points)
    names = {column.name for point in sweep.points for column in point.facts.columns}
    found: dict[str, dict[tuple[Any, ...], Any]] = {}
    for k, point in enumerate(sweep.points):
        for _, row in point.summary.iterrows():
            name = "OA" if is_single and len(names) > 1 else row["method"]
            found.setdefault(name, {})[tuple(columns[key][k] for key in varied)] = row
    return _Grid({key: list(dict.fromkeys(columns[key])) for key in varied}, found)


def sweep_figures(sweep: SweepTables, folder: Path) -> list[str]:
    """Curves where one key suits them; heat maps over the first two keys, for each method and further value."""
    grid, files = _grid(sweep), []
    if key := grid.curve_key:
        panels = _panels(grid, key)
        if len(grid.axes) <= 2 or max(map(len, panels.values())) <= _MOST_CURVES:
            files.append("figures/curves.png")
            draw_curves(folder / files[0], sweep)
    if len(grid.axes) > 1:
        for k, (name, rows) in enumerate(grid.found.items(), 1):
            files.append(f"figures/{k:02}-{file_name(name)}.png")
            _heat_maps(folder / files[-1], name, grid.axes, rows)
    return files


def _panels(grid: _Grid, key: str) -> dict[str, list[_Curve]]:
    """The curves along `key`. Each scene has a panel of its own, unless the scenes are the axis."""
    nested: dict[str, dict[str, dict[tuple[Any, ...], dict[Any, Any]]]] = {}
    for method, rows in grid.found.items():
        for values, row in rows.items():
            rest = dict(zip(grid.axes, values, strict=True))
            x, scene = rest.pop(key), rest.pop(_SCENE, "")
            setting = tuple(
                v if isinstance(v, str) else f"{k.rpartition('.')[2]}={v}" for k, v in rest.items()
            )
            nested.setdefault(scene, {}).setdefault(method, {}).setdefault(setting, {})[x] = row
    panels: dict[str, list[_Curve]] = {}
    for scene, methods in nested.items():
        for method, settings in methods.items():
            courses = [{x: row["oa_mean"] for x, row in rows.items()} for rows in settings.values()]
            if len(courses) > 1 and all(course == courses[0] for course in courses):
                settings = {(): next(iter(settings.values()))}
            panels.setdefault(scene, []).extend(_Curve(method, *entry) for entry in settings.items())
    return panels


def _styles(curves: list[_Curve]) -> dict[tuple[str, tuple[Any, ...]], dict[str, Any]]:
    """Colour tells methods apart, and dashes their settings; where that cannot, each curve has its own."""
    pairs = list(dict.fromkeys((curve.method, curve.setting) for curve in curves))
    methods = list(dict.fromkeys(method for method, _ in pairs))
    settings = list(dict.fromkeys(setting for _, setting in pairs if setting))
    is_crossed = 1 < len(methods) <= 10 and len(settings) <= len(_DASHES)
    styles = {}
    for k, (method, setting) in enumerate(pairs):
        colour, kind = (
            (methods.index(method), settings.index(setting) if setting else 0) if is_crossed else (k, k // 10)
        )
        styles[method, setting] = {
            "color": f"C{colour}",
            "linestyle": _DASHES[kind % len(_DASHES)],
            "marker": _MARKERS[kind % len(_MARKERS)],
            "markersize": 4,
        }
    return styles


def draw_curves(path: Path | None, sweep: SweepTables) -> Any:
    """One curve for each method and each combination of the other keys."""
    from matplotlib.lines import Line2D

    grid = _grid(sweep)
    key = grid.curve_key or max(grid.axes, key=lambda key: len(grid.axes[key]))
    panels = _panels(grid, key)
    curves = [curve for panel in panels.values() for curve in panel]
    styles = _styles(curves)
    if not _is_numeric(grid.axes[key]):  # nothing lies between two words
        styles = {pair: style | {"linestyle": "none"} for pair, style in styles.items()}
    handles, labels = [Line2D([], [], **style) for style in styles.values()], []
    for method, setting in styles:
        words = [method] * (len(grid.found) > 1 or not setting) + list(setting)
        labels.append(", ".join(shortened(word, 30) for word in words))
    if any("published_oa" in row for curve in curves for row in curve.rows.values()):
        handles.append(Line2D([], [], color="black", marker="x", linestyle="none"))
        labels.append("Published")
    columns = min(len(panels), 2 if len(panels) == 4 else 3)
    rows = math.ceil(len(panels) / columns)
    width, height = (6.3, 4.4) if len(panels) == 1 else (4.2 * columns, 0.8 + 3.2 * rows)
    legend_columns = math.ceil(len(labels) * 0.2 / height)
    with canvas(path, width + legend_columns * (0.8 + 0.07 * max(map(len, labels))), height) as figure:
        for k, (scene, panel) in enumerate(panels.items()):
            axes = figure.add_subplot(rows, columns, k + 1)
            _draw_panel(axes, key, grid.axes[key], [(c, styles[c.method, c.setting]) for c in panel])
            axes.set_title(shortened(scene, 45), fontsize=10)
        figure.supylabel("Overall accuracy (%), mean ± standard deviation", fontsize=9)
        figure.legend(handles, labels, loc="outside right upper", ncols=legend_columns, handlelength=3)
    return figure


def _draw_panel(axes: Any, key: str, values: list[Any], curves: list[tuple[_Curve, dict[str, Any]]]) -> None:
    is_numeric = _is_numeric(values)
    values = sorted(values) if is_numeric else values
    is_log = is_numeric and values[0] > 0 and values[-1] > 15 * values[0]
    is_even = not is_numeric or (values[0] == 0 and len(values) > 2 and values[-1] > 30 * values[1])
    ticks = np.arange(len(values)) if is_even else np.array(values)
    for k, (curve, style) in enumerate(curves):
        mean, std, published = (
            np.array([curve.rows.get(value, {}).get(column, np.nan) for value in values])
            for column in ("oa_mean", "oa_std", "published_oa")
        )
        colour, x = style["color"], ticks
        if is_numeric:
            axes.fill_between(
                x, mean - std, mean + std, alpha=0.15 if len(curves) < 5 else 0.06, color=colour, lw=0
            )
        else:
            x = ticks + (k - (len(curves) - 1) / 2) * min(0.1, 0.7 / len(curves))
            axes.vlines(x, mean - std, mean + std, color=colour, linewidth=1)
        axes.plot(x, mean, **style)
        axes.plot(x, published, "x", color=colour)
    axes.set_xscale("log" if is_log else "linear")
    if len(values) <= 20 or not is_numeric:
        texts = [f"{v:.4g}" if isinstance(v, float) else shortened(str(v), 28) for v in values]
        slanted = {"rotation": 30, "ha": "right"} if sum(map(len, texts)) > 50 else {}
        axes.set_xticks(ticks, texts, **slanted)
        axes.minorticks_off()
    if not is_numeric:
        axes.set_xlim(-0.5, len(values) - 0.5)
    axes.set_xlabel(f"{_LABEL_COUNTS[key]} ({key})" if key in _LABEL_COUNTS else key)
    axes.grid(alpha=0.3, axis="both" if is_numeric else "y")


def _heat_maps(path: Path, name: str, values: dict[str, list[Any]], rows: dict[tuple[Any, ...], Any]) -> None:
    (down_key, down), (across_key, across), *others = values.items()
    layers = list(product(*(choices for _, choices in others)))[:_MOST_HEAT_MAPS]
    columns = min(len(layers), 3)
    width, height = min(1.8 + 0.55 * len(across), 12), min(1.3 + 0.35 * len(down), 9)
    means = [row["oa_mean"] for row in rows.values()]
    low, high = min(means), max(means)
    with canvas(path, columns * width + 1, math.ceil(len(layers) / columns) * height + 0.3) as figure:
        for k, layer in enumerate(layers):
            axes = figure.add_subplot(math.ceil(len(layers) / columns), columns, k + 1)
            grid = np.array(
                [[rows.get((a, b, *layer), {}).get("oa_mean", np.nan) for b in across] for a in down]
            )
            image = axes.imshow(grid, aspect="auto", vmin=low, vmax=high)
            for (i, j), oa in np.ndenumerate(grid):
                if max(grid.shape) <= 18 and not np.isnan(oa):
                    colour = "black" if oa > (low + high) / 2 else "white"
                    axes.text(j, i, f"{oa:.1f}", ha="center", va="center", color=colour, fontsize=8)
            ticks = [shortened(str(value), 20) for value in across]
            axes.set_xticks(range(len(across)), ticks, rotation=90 * (max(map(len, ticks)) > 7))
            axes.set_yticks(range(len(down)), [shortened(str(value), 20) for value in down])
            title = ", ".join(f"{key}={value}" for (key, _), value in zip(others, layer, strict=True))
            axes.set(xlabel=across_key, ylabel=down_key, title=shortened(title, 50))
        figure.colorbar(image, ax=figure.axes, label="Mean overall accuracy (%)")
        figure.suptitle(shortened(name, 60))
