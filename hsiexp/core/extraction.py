"""Runs a feature: scales the bands, and cuts a large cube into strips of rows where the method is local."""

from collections.abc import Hashable, Iterator
from typing import Any, NamedTuple

import numpy as np

from hsiexp.core import progress
from hsiexp.core.cube import Cube
from hsiexp.core.errors import InputError
from hsiexp.core.method import Feature
from hsiexp.core.outputs import checked_array, checked_type
from hsiexp.core.scaling import fit_scaling
from hsiexp.core.threads import spans, using_threads
from hsiexp.core.views import Source, View, Views

TILE_VALUES = 48_000_000


class Tile(NamedTuple):
    """Some rows of the view number `view`, as C-ordered float32."""

    view: int
    name: str
    rows: slice
    data: np.ndarray


def strip_height(feature: Feature, shape: tuple[int, ...], tile_values: int = TILE_VALUES) -> int:
    rows, cols, bands = shape
    reach = feature.reach()
    if reach is None:
        return rows
    widest = max(bands, *feature.widths(bands))
    return min(rows, max(tile_values // (cols * widest), 4 * reach, 1))


def tiles(
    feature: Feature, cube: Cube, learned: dict[Hashable, Any] | None = None, tile_values: int = TILE_VALUES
) -> Iterator[Tile]:
    """Every view of the feature, in pieces. `learned` receives, or supplies, what is fitted on a scene."""
    learned = {} if learned is None else learned
    if "band scaling" not in learned:
        learned["band scaling"] = fit_scaling(cube, feature.scale)
    reach = feature.reach() or 0
    strips = spans(cube.shape[0], strip_height(feature, cube.data.shape, tile_values))
    for number, rows in enumerate(strips):
        padded = slice(max(rows.start - reach, 0), rows.stop + reach)
        inner = slice(rows.start - padded.start, rows.stop - padded.start)
        strip = Cube(learned["band scaling"](cube.data[padded]), cube.valid[padded], learned)
        with progress.part(number, len(strips)):
            views = feature.views(strip) if feature.is_built_in() else _checked_views(feature, strip)
            for index, (name, data) in enumerate(views):
                yield Tile(index, name, rows, np.ascontiguousarray(data[inner], np.float32))


def _checked_views(feature: Feature, cube: Cube) -> Iterator[View]:
    names: set[str] = set()
    given = feature.views(cube)
    for view in [given] if given is None or isinstance(given, np.ndarray | View) else given:
        pair = View(*view) if isinstance(view, tuple) and len(view) == 2 else view
        name, data = checked_type(pair, View, f"{feature.name}: views()", 'yield View("name", array)')
        what = f"{feature.name}: the values of the view '{name}'"
        names.add(str(name))
        values = checked_array(data, (*cube.shape, None), what, "rows × cols × width", finite=False)
        with np.errstate(over="ignore"):
            values = values.astype(np.float32, copy=False)
        if not np.isfinite(values).all():  # at masked pixels, any value will do
            checked_array(values[cube.valid], (int(cube.valid.sum()), None), what, "pixels × width")
        yield View(str(name), values)
    if not names:
        raise InputError(f'{feature.name}: views() gave no view. Write yield View("name", array).')


def extract(
    feature: Feature, cube: Cube, learned: dict[Hashable, Any] | None = None, tile_values: int = TILE_VALUES
) -> list[View]:
    """Every view of the feature, whole and in memory."""
    views: list[View] = []
    with using_threads():
        for tile in tiles(feature, cube, learned, tile_values):
            if tile.view == len(views):
                views.append(View(tile.name, np.empty((*cube.shape, tile.data.shape[2]), np.float32)))
                views[-1].role = feature.role(tile.view)
            views[tile.view].data[tile.rows] = tile.data
    return views


def views_in_memory(cube: Cube, *features: Feature) -> Views:
    return Views(cube, [Source.in_memory(view) for feature in features for view in extract(feature, cube)])
