"""One label file of any kind, read onto a grid that is already known."""

from pathlib import Path

import numpy as np

from hsiexp.scenes.field import field_format, read_survey
from hsiexp.scenes.field.survey import burn
from hsiexp.scenes.grid import WHOLE, Grid, Window
from hsiexp.scenes.in_memory import InMemory
from hsiexp.scenes.labels import LabelMap, NoLabelsError, NoSuchNameError, raster_labels
from hsiexp.scenes.layout import Image, aligned, fitted, map_options, only, shapes_differ
from hsiexp.scenes.readers import open_file
from hsiexp.scenes.readers.arrays import open_array
from hsiexp.scenes.readers.stored import shape_text
from hsiexp.scenes.spec import DatasetSpec


def read_labels(
    path: Path,
    spec: DatasetSpec,
    grid: Grid,
    window: Window = WHOLE,
    key: str | None = None,
    among_others: bool = False,
) -> LabelMap:
    """`among_others`, a file may be empty, and may lack the column or layer that the keys name."""
    try:
        if not field_format(path):
            image = raster_on(path, grid, key, "labels", "dataset.labels_key", among_others)
            labels = raster_labels(image, window, spec.labels_nodata, spec.zero_is_class)
            labels.placed = grid.transform is not None and image.grid.transform is not None
            return labels
        return burn(read_survey(path, spec, grid, key, among_others), spec, grid).cut(window)
    except NoLabelsError:
        if not among_others:
            raise
        notices = [f"{path.name} holds no labels."]
        return LabelMap(np.zeros(grid.shape, np.int32)[window], {}, notices, source=path.name, files=[path])
    except NoSuchNameError as error:
        if not among_others:
            raise
        if error.setting == "labels_key":
            return read_labels(path, spec, grid, window, None, among_others)
        labels = read_labels(path, spec.model_copy(update={"label_field": None}), grid, window, key, True)
        labels.notices.append(
            f"{path.name} has no column '{spec.label_field}', so its own class column is read."
        )
        return labels


def raster_on(
    path: Path | InMemory, grid: Grid, key: str | None, role: str, setting: str, lenient: bool = False
) -> Image:
    """The file's one map that fits the grid. `lenient` ignores a key that names nothing in this file."""
    contents = open_array(path, role) if isinstance(path, InMemory) else open_file(path)
    if lenient and key and not any(key.strip("/").split("/")[-1] in array.name for array in contents.arrays):
        key = None
    options = [aligned(option, grid) for option in map_options(contents, key, setting)]
    grid.require_same(options[0].grid, "The scene", contents.path)
    images = [image for option in options if (image := fitted(option, grid.shape))]
    if not images:
        raise shapes_differ("the scene", shape_text(grid.shape), options)
    only(contents, [image.array for image in images], role, setting)
    return images[0]
