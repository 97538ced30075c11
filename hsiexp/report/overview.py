"""One picture of a scene: the cube with its labels, the map, and each class's mean spectrum."""

import math
from collections import Counter
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from hsiexp.report.canvas import canvas, place, shortened
from hsiexp.report.false_colour import colour_bands, false_colour
from hsiexp.report.maps import Colour, class_colours, paint
from hsiexp.scenes.labels import counted
from hsiexp.scenes.masks import frame_of
from hsiexp.scenes.scene import Scene

_DPI = 120
_LEGEND_CLASSES, _LEGEND_ROW = 60, 0.19  # the row in inches, as all lengths here
_LEFT, _TOP, _GAP, _BELOW = 0.55, 0.5, 0.65, 0.5
_SPECTRA = (4.2, 3.0)
_MOST_DOTS, _MOST_NUMBERS, _MOST_AVERAGED = 3000, 100, 500

Box = tuple[float, float, float, float]
"""Left, top, width and height."""


def overview_figure(scene: Scene, mapped: np.ndarray | None = None, **options: Any) -> Any:
    """The picture of `draw_overview` as a figure for the screen."""
    return draw_overview(None, scene, mapped, **options)


def draw_overview(
    path: Path | None,
    scene: Scene,
    mapped: np.ndarray | None = None,
    *,
    names: Mapping[int, str] | None = None,
    questions: tuple[Any, Any] | None = None,
    labels: np.ndarray | None = None,
    thinned: int = 1,
    spectra: Mapping[int, np.ndarray] | None = None,
) -> Any:
    """Write the PNG, and return the figure. `questions` are rows and columns in rank order.

    `labels` replace the scene's. For a cube that is never whole in memory, the scene's cube may hold only every
    `thinned`th row and column of `labels` and `mapped`, and `spectra` may give each class's mean.
    """
    labels = scene.labels if labels is None else labels
    counts = _sizes(labels)
    present = {*counts, *(_sizes(mapped) if mapped is not None else ())}
    names = {k: scene.class_name(k) for k in present} | dict(names or {})
    colours = class_colours(names, scene.class_colours)
    averaged = labels if counts or mapped is None else mapped
    means = spectra or mean_spectra(scene, averaged[::thinned, ::thinned])
    entries = [
        shortened(names[k] if names[k] == f"Class {k}" else f"{k} {names[k]}", 32)
        + (f" ({counts.get(k, 0):,})" if counts else "")
        for k in list(colours)[:_LEGEND_CLASSES]
    ]
    size, boxes, legend_columns = _arranged(labels.shape, 1 + (mapped is not None), entries)
    zoom = min(np.divide(boxes[0][2:], labels.shape[::-1])) * _DPI  # the picture's dots for each pixel
    step = max(1, round(1 / (zoom * thinned)))
    corner = tuple(span.start or 0 for span in frame_of(scene)[1])
    with canvas(path and Path(path), *size, layout=None) as figure:
        axes = [place(figure, box) for box in boxes]
        _draw_cube(axes[0], scene, labels, colours, (step, step * thinned), corner, zoom)
        if questions is not None:
            _draw_questions(axes[0], np.add(questions[0], corner[0]), np.add(questions[1], corner[1]))
        if mapped is not None:
            picture = paint(mapped[:: step * thinned, :: step * thinned], colours)
            _show(axes[1], picture, mapped.shape, corner, "Map")
        if entries:
            _draw_spectra(axes[-2], scene, means, colours, "labels" if averaged is labels else "map")
            _draw_legend(axes[-1], entries, colours, legend_columns, bool(counts))
    return figure


def _sizes(ids: np.ndarray) -> dict[int, int]:
    sizes = Counter[int]()
    for part in np.array_split(ids, 1 + ids.size // 2**20):  # in parts, so that a large map is never copied
        values, counts = np.unique(part[part > 0], return_counts=True)
        sizes.update(dict(zip(values.tolist(), counts.tolist(), strict=True)))
    return sizes


def mean_spectra(scene: Scene, labels: np.ndarray) -> dict[int, np.ndarray]:
    """Each class's mean spectrum, over an even sample of its valid pixels."""
    pixels = np.flatnonzero((labels > 0) & scene.cube.valid)
    ids = labels.ravel()[pixels]
    narrow = ids.astype(np.uint16) if ids.max(initial=0) < 2**16 else ids  # 16 bits sort in linear time
    order = np.argsort(narrow, kind="stable")
    means = {}
    for members in np.split(order, np.flatnonzero(np.diff(ids[order])) + 1) if len(ids) else ():
        some = members[np.linspace(0, len(members) - 1, min(len(members), _MOST_AVERAGED)).astype(int)]
        means[int(ids[members[0]])] = scene.cube.spectra[pixels[some]].mean(axis=0, dtype=float)
    return means


def _arranged(
    shape: tuple[int, ...], images: int, entries: list[str]
) -> tuple[tuple[float, float], list[Box], int]:
    """The figure's size; the boxes of the images, the spectra and the legend; and the legend's columns.

    Placing by hand is several times as fast as a layout engine.
    """
    ratio = shape[1] / shape[0]
    tall = ratio < 0.6
    if wide := ratio > 2.2:
        width, height = 10.5, max(10.5 / ratio, 0.7)
    else:
        height = 7.5 if tall else min(5.0, 5.4 / ratio) * (1 if images > 1 else 1.25)
        width = max(height * ratio, 0.7)
    across, down = (0, height + 0.75) if wide else (max(width, 1.5) + _GAP, 0)
    boxes = [(_LEFT + k * across, _TOP + k * down, width, height) for k in range(images)]
    right, bottom = boxes[-1][0] + max(width, 2.0), boxes[-1][1] + height
    if not entries:
        return (right + 0.4, bottom + 0.35), boxes, 0
    column = 0.6 + 0.068 * max(map(len, entries))
    if tall or (images == 1 and not wide):  # the spectra beside the images, and the legend below them
        spectra = (right + _GAP + 0.15, _TOP, *_SPECTRA)
        top = _TOP + _SPECTRA[1] + 0.6
        rows = max(int((bottom - top) / _LEGEND_ROW), 10)
        legend = (spectra[0] - 0.4, top)
    else:
        free = right - _LEFT - column * math.ceil(len(entries) / 16) - 0.4
        spectra = (_LEFT + 0.2, bottom + 0.75, max(free, _SPECTRA[0]), _SPECTRA[1] - 0.3)
        rows, legend = 16, (spectra[0] + spectra[2] + 0.2, spectra[1] - 0.3)
    columns = math.ceil(len(entries) / rows)
    legend_box = (*legend, columns * column, (math.ceil(len(entries) / columns) + 1.5) * _LEGEND_ROW)
    boxes += [spectra, legend_box]
    size = max(x + w for x, _, w, _ in boxes) + 0.3, max(bottom + 0.35, spectra[1] + spectra[3] + _BELOW)
    return (size[0], max(size[1], legend_box[1] + legend_box[3] + 0.1)), boxes, columns


def _show(
    axes: Any, picture: np.ndarray, shape: tuple[int, ...], corner: tuple[int, ...], title: str
) -> None:
    """The axes count rows and columns as label files do."""
    from matplotlib.image import PcolorImage
    from matplotlib.ticker import MaxNLocator

    down, across = (np.linspace(0, shape[k], picture.shape[k] + 1) + corner[k] - 0.5 for k in (0, 1))
    opaque = np.dstack([picture, np.full(picture.shape[:2], 255, np.uint8)])
    extent = (*across[[0, -1]], *down[[-1, 0]])
    axes.add_image(PcolorImage(axes, across, down, opaque, extent=extent))  # several times as fast as imshow
    axes.set(xlim=across[[0, -1]], ylim=down[[-1, 0]])
    axes.set_autoscale_on(False)
    axes.set_title(title, fontsize=9, y=1.0, loc="left")
    axes.tick_params(labelsize=7, length=2, colors="0.35")
    axes.spines[:].set_visible(False)
    for axis, length in ((axes.xaxis, axes.bbox.width), (axes.yaxis, axes.bbox.height)):
        axis.set_major_locator(
            MaxNLocator(int(np.clip(length / 90, 2, 5)), integer=True, steps=[1, 2, 5, 10])
        )


def _draw_cube(
    axes: Any,
    scene: Scene,
    labels: np.ndarray,
    colours: Mapping[int, Colour],
    steps: tuple[int, int],
    corner: tuple[int, ...],
    zoom: float,
) -> None:
    """Areas are tinted and outlined, so that the ground shows through. What would be too small gets a dot.

    `steps` thin the cube and the labels to one size.
    """
    data, valid, wavelengths = scene.cube.data, scene.cube.valid, scene.wavelengths
    bands = colour_bands(data, valid, wavelengths)
    picture = false_colour(data, valid, bands=bands, step=steps[0])
    rows, cols = _too_small(labels, zoom, steps[1])
    if labels.any():
        grey = picture.sum(axis=2, dtype=np.uint16, keepdims=True) // 9
        picture = (picture // 3 * 2 + grey).astype(np.uint8)  # paler, so that the labels' colours stand out
        finer = max(1, int(zoom * steps[1]))
        picture, ids = (
            a.repeat(finer, 0).repeat(finer, 1) for a in (picture, labels[:: steps[1], :: steps[1]])
        )
        _tint(picture, ids, colours)
    if wavelengths is None:
        numbers = scene.origin.kept_bands if scene.origin else range(data.shape[2])
        shown = (
            "band"
            + "s" * (len(set(bands)) > 1)
            + " "
            + ", ".join(str(numbers[k] + 1) for k in dict.fromkeys(bands))
        )
    else:
        shown = ", ".join(f"{wavelengths[k]:.0f}" for k in dict.fromkeys(bands)) + " nm"
    title = shortened(scene.name, max(22, int(axes.bbox.width / 18)))
    counts = f", {counted(np.count_nonzero(labels), 'label')}" if labels.any() else ""
    _show(axes, picture, labels.shape, corner, f"{title}{counts}\n{shown}")
    if len(rows):
        fill = paint(labels[rows, cols], colours) / 255
        size = float(np.clip(6000 / len(rows), 7, 42))
        axes.scatter(cols + corner[1], rows + corner[0], size * 1.55, "black", linewidths=0)
        axes.scatter(cols + corner[1], rows + corner[0], size, fill, edgecolors="white", linewidths=size / 70)


def _too_small(labels: np.ndarray, zoom: float, step: int) -> tuple[np.ndarray, np.ndarray]:
    """One pixel of each patch of labels that would cover only a few dots of the picture."""
    pixels = np.flatnonzero(labels)
    least = max(64 / zoom**2, 4 * (step**2 - 1))  # eight by eight dots, or what thinning may drop
    if (
        zoom > 3 and step == 1 and len(pixels) > _MOST_DOTS
    ):  # each pixel shows, and dots would only clutter the areas
        least = 0
    if least > 1 and len(pixels):
        from skimage.measure import label

        # Where classes touch, they are a map rather than points, and are seen together.
        cells = tuple(place // step for place in np.divmod(pixels, labels.shape[1]))
        marked = np.zeros(labels[::step, ::step].shape, bool)
        marked[cells] = True
        patches = label(marked, connectivity=2)[cells]
        small = np.bincount(patches)[patches] < least
        keys = patches[small].astype(np.int64) << 32 | labels.ravel()[pixels[small]]
        pixels = pixels[small][np.unique(keys, return_index=True)[1]]
    else:
        pixels = pixels[:0]
    if len(pixels) > _MOST_DOTS:
        pixels = np.random.default_rng(0).choice(pixels, _MOST_DOTS, replace=False)
    return np.divmod(pixels, labels.shape[1])


def _tint(picture: np.ndarray, labels: np.ndarray, colours: Mapping[int, Colour]) -> None:
    def beside(differs: Any) -> np.ndarray:
        """The pixels with a neighbour for which `differs` holds."""
        around = np.pad(labels, 1, mode="edge")
        sides = around[:-2, 1:-1], around[2:, 1:-1], around[1:-1, :-2], around[1:-1, 2:]
        return np.logical_or.reduce([differs(side) for side in sides])

    inside, edge = labels > 0, beside(lambda side: side != labels)
    painted = paint(labels, colours)
    np.copyto(picture, picture // 3 + painted // 3 * 2, where=inside[..., None])
    np.copyto(picture, painted, where=(inside & edge)[..., None])
    picture[edge & ~inside] = 0


def _draw_questions(axes: Any, rows: np.ndarray, cols: np.ndarray) -> None:
    size = float(np.clip(6000 / max(len(rows), 1), 12, 70))
    axes.scatter(cols, rows, size, "none", edgecolors="black", linewidths=2.6, clip_on=False)
    axes.scatter(cols, rows, size, "none", edgecolors="yellow", linewidths=1.2, clip_on=False)
    (left, right), (bottom, top) = axes.get_xlim(), axes.get_ylim()
    for rank, (row, col) in enumerate(zip(rows[:_MOST_NUMBERS], cols, strict=False), 1):
        east, north = col - left < 0.9 * (right - left), row - top > 0.06 * (bottom - top)
        axes.annotate(
            str(rank),
            (col, row),
            (5 if east else -5, 4 if north else -4),
            textcoords="offset points",
            ha="left" if east else "right",
            va="bottom" if north else "top",
            fontsize=7,
            color="yellow",
            bbox={"facecolor": "black", "alpha": 0.7, "pad": 0.8, "linewidth": 0},
        )


def _draw_spectra(
    axes: Any,
    scene: Scene,
    means: Mapping[int, np.ndarray],
    colours: Mapping[int, Colour],
    of: str,
) -> None:
    bands = scene.origin.kept_bands if scene.origin else np.arange(scene.cube.bands)
    x = np.asarray(bands + 1 if scene.wavelengths is None else scene.wavelengths, float)
    order = np.argsort(x, kind="stable")
    steps = np.diff(x[order])
    # A line across dropped bands would show values that were never measured.
    gaps = np.flatnonzero(steps > 3.5 * np.median(steps)) + 1 if len(x) > 30 else np.zeros(0, int)
    for k, mean in list(means.items())[: 4 * _LEGEND_CLASSES]:
        line = (np.insert(values[order], gaps, np.nan) for values in (x, mean))
        axes.plot(
            *line, color=np.divide(colours[k], 255), linewidth=1.1, marker="o" * (len(x) < 16), markersize=3
        )
    axes.set_title(f"Mean spectrum of each class in the {of}", fontsize=9, y=1.0, loc="left")
    axes.set_xlabel("Band" if scene.wavelengths is None else "Wavelength (nm)", fontsize=8)
    axes.tick_params(labelsize=7, length=2)
    axes.locator_params(nbins=6)
    if len(x) < 8:
        axes.set_xticks(x)


def _draw_legend(
    axes: Any, entries: list[str], colours: Mapping[int, Colour], columns: int, counts: bool
) -> None:
    """Drawn by hand, because Matplotlib's own legend takes longer than all the rest."""
    rows = math.ceil(len(entries) / columns)
    across, down = np.divmod(np.arange(len(entries)), rows)
    axes.set(xlim=(0, columns), ylim=(rows + 1, -0.5))
    axes.set_axis_off()
    inch = axes.figure.dpi * columns / axes.bbox.width
    fill = np.divide(list(colours.values())[: len(entries)], 255)
    axes.scatter(across + 0.12 * inch, down + 1, 55, fill, marker="s", linewidths=0)
    for entry, x, y in zip(entries, across, down, strict=True):
        axes.text(x + 0.25 * inch, y + 1, entry, fontsize=8, va="center_baseline")
    title = f"First {len(entries)} of {len(colours)} classes" if len(entries) < len(colours) else "Classes"
    axes.text(
        0.05 * inch, 0, title + " (labelled pixels)" * counts, fontsize=8, va="center_baseline", color="0.35"
    )
