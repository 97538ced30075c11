"""PNG and BMP. A palette picture gives its indices."""

import glob
import re
import warnings
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from hsiexp.scenes.readers.gdal import category_names, georeferencing, opened
from hsiexp.scenes.readers.stored import Contents, Index, Stored

_SIDE_FILE = re.compile(r"\.(aux\.xml|pgw|pngw|bpw|bmpw|wld)$", re.IGNORECASE)


def open_picture(path: Path) -> Contents:
    from PIL import ImageMode

    with path.open("rb") as file:
        head = file.read(26)
    bits, grey = (head[24], head[25] == 0) if head.startswith(b"\x89PNG") and len(head) == 26 else (8, False)
    stretch = (
        255 // (2**bits - 1) if grey and bits in (2, 4) else 1
    )  # Pillow spreads such values over 0 to 255

    def fetch(index: Index) -> np.ndarray:
        with _open(path) as picture:
            values = np.atleast_3d(np.asarray(picture))[index]
        return values // stretch if stretch > 1 else values

    with _open(path) as picture:
        mode = ImageMode.getmode(picture.mode)
        shape = (picture.height, picture.width, len(mode.bands))
        array = Stored(path.stem, shape, np.dtype(mode.typestr), fetch, in_parts=False)
        alpha = mode.bands.index("A") if "A" in mode.bands else None
        contents = Contents(path, picture.format, [array], is_image=True, alpha_band=alpha)
        contents.class_names = category_names(path)
        if bits == 16 and not grey:  # Pillow would keep only the upper byte of each value
            array = _sixteen_bits(path, contents)
        nodata = _declared(path, contents)
        clear = _transparent(picture) or (
            [(nodata,) * shape[2]] if nodata is not None and shape[2] == 3 else []
        )
        if grey and bits == 1:
            clear = [(min(value, 1),) for (value,) in clear]
        if array.shape[2] == 1:
            array = replace(array, nodata=clear[0][0] if clear and nodata is None else nodata)
        if clear and clear != [(array.nodata,)]:
            contents.coverage = partial(_opaque, array, clear)
        contents.arrays = [array]
        if picture.mode == "P" and not clear:
            contents.require_memory(array)
            contents.notices += _misplaced_background(path, picture)
    return contents


def _declared(path: Path, contents: Contents) -> float | None:
    """Take the grid from a world file or an .aux.xml, and give the nodata value that the latter states."""
    sides = [side for side in path.parent.glob(f"{glob.escape(path.stem)}.*") if _SIDE_FILE.search(side.name)]
    if not sides:
        return None
    with opened(path, contents.format) as dataset:
        contents.crs, contents.transform = georeferencing(dataset)
        return dataset.nodata if len(set(dataset.nodatavals)) == 1 else None


def _sixteen_bits(path: Path, contents: Contents) -> Stored:
    def fetch(index: Index) -> np.ndarray:
        with opened(path, "PNG") as dataset:
            return np.moveaxis(dataset.read(), 0, 2)[index]

    with opened(path, "PNG") as dataset:
        contents.alpha_band = dataset.count - 1 if dataset.count in (2, 4) else None
        return Stored(path.stem, (*dataset.shape, dataset.count), np.dtype(np.uint16), fetch, in_parts=False)


def _transparent(picture: Any) -> list[tuple[float, ...]]:
    """The values, colours or palette indices that the picture declares to be wholly transparent."""
    declared = picture.info.get("transparency")
    if isinstance(declared, bytes):
        return [(k,) for k, opacity in enumerate(declared) if opacity == 0]
    return [] if declared is None else [declared if isinstance(declared, tuple) else (declared,)]


def _opaque(array: Stored, clear: list[tuple[float, ...]], index: Index) -> np.ndarray:
    values = array.fetch((*index[:2], slice(None)))
    if array.shape[2] == 1:
        return ~np.isin(values[..., 0], clear)
    return (values != clear[0]).any(axis=2)


def _misplaced_background(path: Path, picture: Any) -> list[str]:
    """Programs that reduce a picture to a palette put black anywhere, not at index 0."""
    palette = np.reshape(picture.getpalette() or [], (-1, 3))
    black = [k for _, k in picture.getcolors(256) if k < len(palette) and not palette[k].any()]
    if not black or 0 in black or palette[0].min() == 255:
        return []
    return [
        f"{path.name}: palette index 0 is taken as unlabelled, and black (index {black[0]}) as a class. If "
        f"black means unlabelled, set dataset.labels_nodata: {black[0]} and dataset.zero_is_class: true."
    ]


def _open(path: Path) -> Any:
    from PIL import Image

    with warnings.catch_warnings(action="ignore", category=Image.DecompressionBombWarning):
        try:
            return Image.open(path, formats=["PNG", "BMP"])
        except Image.DecompressionBombError as error:
            raise MemoryError from error
