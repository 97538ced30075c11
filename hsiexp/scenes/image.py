"""A stored array as rows × cols × bands, and the ways to turn or mask it without reading it."""

from dataclasses import dataclass, replace

import numpy as np

from hsiexp.scenes.grid import WHOLE, Grid, Window
from hsiexp.scenes.readers.stored import Contents, Index, Stored, per_band
from hsiexp.scenes.spec import AXES

Shape = tuple[int, int]
Order = tuple[int, ...]
"""The positions of rows, columns and bands among an array's axes."""

AS_STORED: Order = (0, 1, 2)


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
        turned = [f"{self.contents.path.name} is read as {order_text(self.order)}."]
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
            self.contents,
            arrays=[array],
            is_image=True,
            wavelengths=wavelengths,
            notices=self.notices,
            flipped=(False, False),
            select=None,
        )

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
            notice = f"{contents.path.name}: band 4 is marked as alpha, but varies like data and is kept as a band."
            return replace(
                image, contents=replace(contents, alpha_band=None, notices=[*contents.notices, notice])
            )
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


def as_stored(image: Image, other: Image) -> Image:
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


def order_text(order: Order) -> str:
    return "[" + ", ".join(AXES[order.index(position)] for position in range(3)) + "]"
