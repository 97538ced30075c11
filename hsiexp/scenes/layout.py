"""Decides which array of a file is meant, and which of its axes are rows, columns and bands."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import permutations

import numpy as np

from hsiexp.core.errors import InputError, suggest
from hsiexp.core.text import plain
from hsiexp.scenes.grid import WHOLE, Grid, Window
from hsiexp.scenes.readers.stored import Contents, Index, Stored, matching_names, per_band, shape_text
from hsiexp.scenes.spec import AXES

Shape = tuple[int, int]
Order = tuple[int, ...]
"""The positions of rows, columns and bands among an array's axes."""

AS_STORED: Order = (0, 1, 2)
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


@dataclass(frozen=True)
class Image:
    """A stored array, seen as rows × cols × bands."""

    contents: Contents
    array: Stored
    order: Order = AS_STORED

    @property
    def shape(self) -> tuple[int, int, int]:
        rows, cols, bands = (three_axes(self.array)[axis] for axis in self.order)
        return rows, cols, bands

    @property
    def grid(self) -> Grid:
        contents = self.contents
        return Grid(self.shape[:2], contents.crs, contents.transform, contents.gcps, contents.gcps_crs)

    @property
    def chunks(self) -> tuple[int, ...]:
        stored = self.array.chunks or (1,) * len(self.array.shape)
        lengths = [*(stored[axis] for axis in _real_axes(self.array)), 1, 1, 1]
        return tuple(lengths[position] for position in self.order)

    @property
    def notices(self) -> list[str]:
        turned = [f"{self.contents.path.name} is read as {_order_text(self.order)}."]
        flipped = [
            f"{self.contents.path.name} is stored with its {axis} running the other way, and is read with north "
            "up and west on the left. Rows and columns are counted so."
            for axis, is_flipped in zip(("rows", "columns"), self.contents.flipped, strict=True)
            if is_flipped
        ]
        return self.contents.notices + (turned if self.order != AS_STORED else []) + flipped

    def units(self, bands: np.ndarray) -> tuple[np.ndarray, np.ndarray] | None:
        """The declared scale and offset of these bands. None where they say nothing."""
        scale, offset = (
            per_band(self.array.scale, self.shape[2], 1),
            per_band(self.array.offset, self.shape[2], 0),
        )
        scale, offset = scale[bands], offset[bands]
        usable = np.isfinite([scale, offset]).all() and scale.all()
        return (scale, offset) if usable and ((scale != 1).any() or offset.any()) else None

    def held(self) -> "Image":
        return replace(self, array=self.array.held(self.contents))

    def require_memory(self, window: Window = WHOLE) -> None:
        self.contents.require_memory(self.array, self._index(window))

    def as_contents(self) -> Contents:
        """A file that holds just this, with its axes fixed."""

        def fetch(index: Index) -> np.ndarray:
            return self.read((index[0], index[1]), index[2])

        array = replace(self.array, shape=self.shape, fetch=fetch, chunks=self.chunks)
        wavelengths = self.contents.wavelengths_of(self.shape[2])
        return replace(
            self.contents, arrays=[array], is_image=True, wavelengths=wavelengths, notices=self.notices,
            flipped=(False, False), select=None,
        )  # fmt: skip

    def read(self, window: Window = WHOLE, bands: slice = slice(None)) -> np.ndarray:
        axes, values = _real_axes(self.array), self.contents.read(self.array, self._index((*window, bands)))
        lengths = [values.shape[axis] for axis in axes] + [1] * (3 - len(axes))
        return values.reshape(lengths).transpose(self.order)

    def _index(self, spans: Index) -> Index:
        axes, index = _real_axes(self.array), [slice(None)] * len(self.array.shape)
        for position, span in zip(self.order, spans, strict=False):
            if position < len(axes):
                index[axes[position]] = span
        return tuple(index)


def without_alpha(image: Image) -> Image:
    """The image with its alpha band as a mask, which hides the pixels that are wholly transparent."""
    contents, band = image.contents, image.contents.alpha_band
    if band is None or image.shape[2] == 1:
        return image
    image, count = image.held(), image.shape[2]
    alpha = slice(band, band + 1)
    if (
        count == 4 and image.array.dtype == np.uint8
    ):  # GDAL calls the fourth of four 8-bit bands alpha unasked
        levels = np.bincount(image.read(WHOLE, alpha).ravel(), minlength=256)
        if np.count_nonzero(levels) > 2 and not levels[255] > levels[1:255].sum():
            return replace(image, contents=replace(contents, alpha_band=None))
    others = np.delete(np.arange(count), band)

    def fetch(index: Index) -> np.ndarray:
        wanted = others[index[2]]
        values = image.read((index[0], index[1]), slice(wanted[0], wanted[-1] + 1))
        return np.delete(values, band - wanted[0], axis=2) if wanted[0] < band < wanted[-1] else values

    def coverage(window: Index) -> np.ndarray:
        return image.read((window[0], window[1]), alpha)[..., 0] > 0

    def rest(values: np.ndarray | None) -> np.ndarray | None:
        return np.asarray(values)[others] if values is not None and np.size(values) == count else values

    own = image.array
    array = replace(
        own, shape=(*own.shape[:2], count - 1), fetch=fetch, scale=rest(own.scale), offset=rest(own.offset)
    )
    bad = [k - (k > band) for k in contents.bad_bands if k != band]
    changes = {
        "wavelengths": rest(contents.wavelengths),
        "bad_bands": bad,
        "alpha_band": None,
        "coverage": coverage,
    }
    return Image(replace(contents, arrays=[array], **changes), array)  # type: ignore[arg-type]


def aligned(image: Image, grid: Grid) -> Image:
    """The image, mirrored if it covers the ground of `grid` with its rows or columns running the other way."""
    own, wanted = image.contents.transform, grid.transform
    if own is None or wanted is None or not image.contents.is_image:
        return image
    rows, cols = own.b * wanted.b + own.e * wanted.e < 0, own.a * wanted.a + own.d * wanted.d < 0
    return _mirrored(image, rows, cols) if rows or cols else image


def _mirrored(image: Image, rows: bool, cols: bool) -> Image:
    contents = replace(image.contents, arrays=[image.array]).mirrored(rows, cols)
    return Image(contents, contents.arrays[0])


def _as_stored(image: Image, other: Image) -> Image:
    """A bare array beside one with coordinates was made from it, and runs the way that it is stored."""
    if other.contents.is_image or not any(image.contents.flipped):
        return image
    image = _mirrored(image, *image.contents.flipped)
    image.contents.notices = [
        *image.contents.notices,
        f"{image.contents.path.name} is not stored with north up. {other.contents.path.name} has no coordinates, "
        "and is taken to run the same way.",
    ]
    return image


def _real_axes(array: Stored) -> list[int]:
    """The array's axes, without those of length 1 that only wrap it."""
    long = [axis for axis, length in enumerate(array.shape) if length > 1]
    return long if len(array.shape) > 3 else list(range(len(array.shape)))


def three_axes(array: Stored) -> tuple[int, ...]:
    lengths = [array.shape[axis] for axis in _real_axes(array)]
    return (*lengths, *[1] * (3 - len(lengths)))


def _rank(array: Stored) -> int:
    return sum(length > 1 for length in array.shape)


def _order_text(order: Order) -> str:
    return "[" + ", ".join(AXES[order.index(position)] for position in range(3)) + "]"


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
    if contents.select and (images := contents.select(key, setting, False)):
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
        # A released config may state the axes of a file that states them too; the config then decides.
        if contents.select and (images := contents.select(key, "dataset.cube_key", True)):
            only(contents, [image.arrays[0] for image in images], "cube", "dataset.cube_key")
            stored = [array for array in contents.arrays if array.name == images[0].arrays[0].name]
            if not (self._order and stored) or _shape_in(stored[0], self._order) == images[0].arrays[0].shape:
                contents, self._order = images[0], None
        self.contents, self._key = contents, key
        if contents.is_image and self._order not in (None, AS_STORED):
            raise InputError(
                f"dataset.axes: {contents.format} fixes the axes of {contents.path}. Remove the key."
            )
        arrays = named(contents, key, "dataset.cube_key")
        self._counts = _pixel_counts(contents)
        planes = [array for array in arrays if _rank(array) == 2]
        self.arrays = (
            (arrays if contents.is_image else [array for array in arrays if _rank(array) == 3])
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
        return [self._unaided(array) for array in self.arrays]

    def _unaided(self, array: Stored) -> Image:
        if self._counts and _is_table(array, self._counts):
            return self._folded(array, self._counts)
        return Image(self.contents, array, self._order or AS_STORED)

    def with_bands(self, bands: int, usual: Order) -> Image:
        """The cube that has this many bands, if there is one; `usual` is the order to prefer."""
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
        if others := [other for other in self.arrays if other is not array and _rank(other) == 3]:
            self.contents.notices.append(
                f"{path.name}: {array} is taken as the cube, as it alone has the labels' rows and columns. The file "
                f"also holds {_listed(others)}. If that is the cube, it needs labels of its own size."
            )
        option = pairs[0][1]
        cube = self._oriented(array, option.grid.shape)
        option = fitted(option, cube.grid.shape) or option
        return _as_stored(cube, option), _as_stored(option, cube)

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
                f"{' or '.join(_order_text(image.order) for image in fitting)}."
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
