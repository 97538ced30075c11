"""Decides which array of a file is meant, and which of its axes are rows, columns and bands."""

import math
from collections.abc import Iterator
from dataclasses import replace
from itertools import permutations

import numpy as np

from hsiexp.core.errors import InputError, suggest
from hsiexp.core.text import plain
from hsiexp.scenes.image import AS_STORED, Image, Order, Shape, aligned, as_stored, order_text, three_axes
from hsiexp.scenes.readers.stored import Contents, Index, Stored, matching_names, shape_text
from hsiexp.scenes.spec import AXES

UNNAMED = ("NumPy", "TIFF stack", "array")
"""Formats that hold one array, without a name."""
_SWAPPED: Order = (1, 0, 2)
_COUNT_NAMES = (
    ("nrow", "ncol"),
    ("nrows", "ncols"),
    ("n_rows", "n_cols"),
    ("rows", "cols"),
    ("rows", "columns"),
    ("lines", "samples"),
    ("lines", "columns"),
    ("height", "width"),
    ("h", "w"),
    ("nl", "nc"),
)


def _rank(array: Stored) -> int:
    return sum(length > 1 for length in array.shape)


def _listed(arrays: list[Stored]) -> str:
    return ", ".join(map(str, arrays[:20])) + (f" and {len(arrays) - 20} more" if len(arrays) > 20 else "")


def named(contents: Contents, key: str | None, setting: str) -> list[Stored]:
    """The arrays that `key` may mean: a full name, or the last part of one. All of them without a key."""
    if key is None or contents.is_image or contents.format in UNNAMED:
        return contents.arrays
    arrays = contents.arrays
    names = matching_names([array.name for array in arrays], key)
    found = [array for array in arrays if array.name in names]
    if not found:
        remedy = suggest(key, (plain(array.name) for array in arrays[:50]))
        raise InputError(f"{setting}: {contents.path} holds no numeric array '{plain(key)}'. {remedy}")
    return found


def only(contents: Contents, arrays: list[Stored], role: str, setting: str) -> Stored:
    arrays = list({id(array): array for array in arrays}.values())
    if len(arrays) > 1:
        raise InputError(
            f"{contents.path} holds several arrays that could be the {role}: {_listed(arrays)}. "
            f"Name one with {setting}."
        )
    return arrays[0]


def map_options(contents: Contents, key: str | None, setting: str) -> list[Image]:
    """The arrays that could hold one label or colour for each pixel."""
    if images := contents.images(key, setting, False):
        return [option for image in images for option in map_options(_hiding_gaps(image), None, setting)]
    arrays = named(contents, key, setting)
    if contents.is_image and (arrays[0].shape[2] == 1 or _has_colours(arrays[0]) or contents.alpha_band == 1):
        return [Image(contents, arrays[0])]
    flat = [Image(contents, a, _band_last(a)) for a in arrays if _rank(a) == 2 and not contents.is_image]
    options = flat or [
        Image(contents, a) for a in arrays if _has_colours(a) or (_rank(a), len(a.shape)) == (1, 2)
    ]
    if not options:
        raise InputError(
            f"{contents.path} holds no label map (rows × cols), only {_listed(arrays)}. "
            "Are the cube and the labels swapped?"
        )
    return options


def _hiding_gaps(image: Contents) -> Contents:
    """Labels know one nodata value, so whatever else is declared missing becomes a mask."""
    array = image.arrays[0]

    def coverage(window: Index) -> np.ndarray:
        values, gaps = image.read(array, (*window, slice(0, 1)))[..., 0], array.gaps[0]
        return ~np.isin(values, gaps.marks) & (values >= gaps.low) & (values <= gaps.high)

    return replace(image, coverage=coverage) if array.gaps else image


def _has_colours(array: Stored) -> bool:
    return len(array.shape) == 3 and array.shape[2] in (3, 4) and array.dtype == np.uint8


def _band_last(array: Stored) -> Order:
    band = three_axes(array).index(1)
    return (*(axis for axis in range(3) if axis != band), band)


def fitted(option: Image, shape: Shape) -> Image | None:
    """The label map on a grid of `shape`; transposed, if need be, where its format leaves the axes open."""
    if option.shape[:2] == shape:
        return option
    if option.shape[1::-1] == shape and not option.contents.is_image:
        return Image(option.contents, option.array, tuple(option.order[axis] for axis in _SWAPPED))
    return None


def shapes_differ(cube_name: object, cube_shape: str, labels: list[Image]) -> InputError:
    shapes = _listed([option.array for option in labels]) if len(labels) > 1 else labels[0].grid.shape
    return InputError(
        f"The shapes differ: {cube_name} is {cube_shape}, but {labels[0].contents.path} is "
        f"{shapes if isinstance(shapes, str) else shape_text(shapes)}. Both must cover the same pixels."
    )


class CubeFinder:
    """The arrays of a file that could be the cube, and the ways to read each."""

    def __init__(self, contents: Contents, key: str | None, axes: list[str] | None) -> None:
        self._order = tuple(axes.index(axis) for axis in AXES) if axes else None
        self._file, self._key, self._axes = contents, key, axes
        self._images = contents.images(key, "dataset.cube_key", True)
        if len(self._images) == 1:
            image = self._images[0]
            stored = [array for array in contents.arrays if array.name == image.arrays[0].name]
            if not (self._order and stored) or _shape_in(stored[0], self._order) == image.arrays[0].shape:
                contents, self._order = image, None
            else:  # the config's axes overrule the file's
                self._images = []
        self.contents = contents
        if contents.is_image and self._order not in (None, AS_STORED):
            raise InputError(
                f"dataset.axes: {contents.format} fixes the axes of {contents.path}. Remove the key."
            )
        arrays = named(contents, key, "dataset.cube_key")
        self._counts = _pixel_counts(contents)
        planes = [array for array in arrays if _rank(array) == 2]
        self.arrays = (
            [image.arrays[0] for image in self._images]
            or (arrays if contents.is_image else [array for array in arrays if _rank(array) == 3])
            or [array for array in planes if self._counts and _is_table(array, self._counts)]
            or planes
        )
        if not self.arrays:
            raise InputError(f"{contents.path} holds no cube (rows × cols × bands), only {_listed(arrays)}.")

    def require_memory(self) -> None:
        """Refuse at once, before any labels are read, where not even the smallest candidate fits."""
        self.contents.require_memory(min(self.arrays, key=lambda array: math.prod(array.shape)))

    def with_axes(self, axes: list[str] | None) -> "CubeFinder":
        return CubeFinder(self.contents, self._key, axes) if axes and _rank(self.arrays[0]) == 3 else self

    def shapes(self) -> list[Shape]:
        """The rows and columns that the cube could have, the likeliest first."""
        image = self.alone()
        return [image.grid.shape, *self._shapes(image.array, image.grid.shape)]

    def on(self, shape: Shape) -> Image:
        """The cube with these rows and columns, if there is one."""
        fitting = [array for array in self.arrays if shape in self._shapes(array, shape)]
        if not fitting:
            return self.alone()
        return self._oriented(only(self.contents, fitting, "cube", "dataset.cube_key"), shape)

    def alone(self) -> Image:
        """The cube, where no label map shows its shape."""
        return self._unaided(only(self.contents, self.arrays, "cube", "dataset.cube_key"))

    def each(self) -> list[Image]:
        return [Image(i, i.arrays[0]) for i in self._images] or [
            self._unaided(array) for array in self.arrays
        ]

    def _unaided(self, array: Stored) -> Image:
        if self._counts and _is_table(array, self._counts):
            return self._folded(array, self._counts)
        return Image(self.contents, array, self._order or AS_STORED)

    def with_bands(self, bands: int, usual: Order) -> Image:
        """The cube that has this many bands, if there is one; `usual` is the order to prefer."""
        if len(images := [i for i in self._images if i.arrays[0].shape[2] == bands]) == 1:
            return Image(images[0], images[0].arrays[0])
        self.arrays = [array for array in self.arrays if bands in array.shape] or self.arrays
        image = self.alone()
        if self.contents.is_image or image.array not in self.arrays:
            return image
        options = (
            Image(self.contents, image.array, order) for order in (usual, AS_STORED, (1, 2, 0), (0, 2, 1))
        )
        return next((option for option in options if option.shape[2] == bands), image)

    def matching(self, labels: list[Image]) -> tuple[Image, Image]:
        """The one cube and the one label map that fit each other."""
        path = self.contents.path
        if self._images and (finder := self._by_shape(labels)):
            return finder.matching(labels)
        if self.contents.is_image:
            labels = [aligned(option, self.alone().grid) for option in labels]
            self.alone().grid.require_same(labels[0].grid, path, labels[0].contents.path)
        pairs = [
            (array, option)
            for array in self.arrays
            for option in labels
            if (path, array.name) != (option.contents.path, option.array.name)
            and any(fitted(option, shape) for shape in self._shapes(array, option.grid.shape))
        ]
        if not pairs and path == labels[0].contents.path and len(self.contents.arrays) == 1:
            raise InputError(f"{path} is given as both the cube and the labels, but holds only one array.")
        if not pairs:
            shapes = _listed(self.arrays) if len(self.arrays) > 1 else shape_text(self.arrays[0].shape)
            raise shapes_differ(path, shapes, labels)
        array = only(self.contents, [pair[0] for pair in pairs], "cube", "dataset.cube_key")
        only(labels[0].contents, [pair[1].array for pair in pairs], "labels", "dataset.labels_key")
        self.contents.notices += _passed_over(self.contents, array, self.arrays)
        option = pairs[0][1]
        if option.array.name in self.contents.variables and option.contents.path in self.contents.files:
            raise InputError(
                f"{option.contents.path}: '{plain(option.array.name)}' would be both a band and the labels. List the "
                "variables that are bands in dataset.cube_key."
            )
        cube = self._oriented(array, option.grid.shape)
        option = fitted(option, cube.grid.shape) or option
        return as_stored(cube, option), as_stored(option, cube)

    def _by_shape(self, labels: list[Image]) -> "CubeFinder | None":
        """The labels' shape picks among a file's images. If it fits none, it may fit the arrays as stored."""
        fitting = [
            i
            for i in self._images
            if any(fitted(option, Image(i, i.arrays[0]).grid.shape) for option in labels)
        ]
        if len(self._images) > 1 and fitting:
            only(self._file, [image.arrays[0] for image in fitting], "cube", "dataset.cube_key")
            fitting[0].notices += _passed_over(self._file, fitting[0].arrays[0], self.arrays)
            return CubeFinder(fitting[0], None, None)
        if fitting or (
            len(self._images) == 1 and any(option.grid.transform is not None for option in labels)
        ):
            return None
        plain_finder = CubeFinder(replace(self._file, select=None), self._key, self._axes)
        shapes = [
            s
            for array in plain_finder.arrays
            if _rank(array) == 3
            for s in plain_finder._shapes(array, (0, 0))
        ]
        if not any(option.grid.shape in shapes for option in labels):
            return None
        plain_finder.contents.notices = [
            f"The labels fit {self._file.path.name} only as its values are stored, so it is read without its "
            "georeferencing."
        ]
        return plain_finder

    def _table_shape(self, array: Stored, labelled: Shape) -> Shape | None:
        shape = self._counts or labelled
        return shape if not self.contents.is_image and _is_table(array, shape) else None

    def _orders(self, array: Stored) -> Iterator[Order]:
        if self.contents.is_image or self._order:
            yield self._order or AS_STORED
        else:
            yield from (order for order in permutations(range(3)) if _rank(array) == 3 or order[2] == 2)
            if len(array.shape) == 3 and array.shape[0] == 1:
                yield (1, 2, 0)

    def _shapes(self, array: Stored, labelled: Shape) -> list[Shape]:
        if shape := self._table_shape(array, labelled):
            return [shape]
        return [Image(self.contents, array, order).grid.shape for order in self._orders(array)]

    def _oriented(self, array: Stored, labelled: Shape) -> Image:
        if shape := self._table_shape(array, labelled):
            return self._folded(array, shape)
        images = [Image(self.contents, array, order) for order in self._orders(array)]
        fitting = [image for image in images if image.grid.shape == labelled] or images
        ordinary = fitting[0].order == AS_STORED and (
            len(set(array.shape)) > 1 or self.contents.format == "array"
        )
        if not ordinary and len({image.order[2] for image in fitting}) > 1:
            raise InputError(
                f"{self.contents.path}: the axes of {array} are ambiguous beside labels of "
                f"{shape_text(labelled)}. Set dataset.axes to their stored order: "
                f"{' or '.join(order_text(image.order) for image in fitting)}."
            )
        return fitting[0]

    def _folded(self, table: Stored, shape: Shape) -> Image:
        """A table of bands × pixels (or pixels × bands) as a cube."""
        rows, cols = shape
        values = self.contents.read(table)
        values = values if values.shape[1] == rows * cols else values.T
        by_row = values.reshape(-1, rows, cols).transpose(1, 2, 0)
        by_column = values.reshape(-1, cols, rows).transpose(2, 1, 0)
        usual, other = (by_column, by_row) if "MATLAB" in self.contents.format else (by_row, by_column)
        if self._order:
            cube = by_row if self._order[0] < self._order[1] else by_column
        else:  # folded the wrong way, an image falls apart into streaks
            cube = other if _roughness(other) < 0.8 * _roughness(usual) else usual
        self.contents.notices.append(
            f"{self.contents.path.name}: the table {table} is read as {rows} × {cols} pixels, "
            f"{'row by row' if cube is by_row else 'column by column'}."
        )
        array = replace(
            table, shape=cube.shape, dtype=cube.dtype, fetch=cube.__getitem__, in_parts=True, chunks=None
        )
        return Image(self.contents, array)


def _passed_over(contents: Contents, chosen: Stored, candidates: list[Stored]) -> list[str]:
    if not (others := [other for other in candidates if other is not chosen and _rank(other) == 3]):
        return []
    return [
        f"{contents.path.name}: {chosen} is taken as the cube, as it alone has the labels' rows and columns. The "
        f"file also holds {_listed(others)}. If that is the cube, it needs labels of its own size."
    ]


def _shape_in(array: Stored, order: Order) -> tuple[int, ...]:
    return tuple(three_axes(array)[axis] for axis in order)


def _is_table(array: Stored, shape: Shape) -> bool:
    return len(array.shape) == _rank(array) == 2 and shape[0] * shape[1] in array.shape


def _pixel_counts(contents: Contents) -> Shape | None:
    """The row and column counts that unmixing scenes store beside their table."""
    scalars = {a.name.lower().replace("/", ".").split(".")[-1]: a for a in contents.arrays if _rank(a) == 0}
    for names in _COUNT_NAMES:
        if all(name in scalars for name in names):
            rows, cols = (float(contents.read(scalars[name]).item()) for name in names)
            if rows.is_integer() and cols.is_integer() and min(rows, cols) > 0:
                return int(rows), int(cols)
    return None


def _roughness(cube: np.ndarray) -> float:
    sample = np.nan_to_num(cube[..., :: max(1, cube.shape[2] // 4)].astype(np.float64), posinf=0, neginf=0)
    return float(sum(np.abs(np.diff(sample, axis=axis)).sum() for axis in (0, 1)))
