"""GeoTIFF, ERDAS and ESRI rasters, through rasterio."""

import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

import numpy as np

from hsiexp.core.errors import InputError
from hsiexp.scenes.readers import tiff_stack
from hsiexp.scenes.readers.stored import (
    Contents,
    Index,
    Stored,
    in_nanometres,
    require_length,
    shape_text,
)

_LAN_HEADER = 128
_CACHE_MB = 64  # every block is read once, so GDAL's default cache would be a third copy of the cube


def open_tiff(path: Path) -> Contents:
    with opened(path, "GTiff") as dataset:
        paged = len(dataset.subdatasets) > 1
    return (paged and tiff_stack.open_stack(path)) or _open_raster(path, "GTiff", "GeoTIFF")


def open_imagine(path: Path) -> Contents:
    return _open_raster(path, "HFA", "ERDAS Imagine")


def open_lan(path: Path) -> Contents:
    contents = _open_raster(path, "LAN", "ERDAS LAN", raw_offset=_LAN_HEADER)
    contents.crs = None  # the format names no datum or zone, and GDAL guesses one
    return contents


def open_esri(binary: Path) -> Contents:
    return _open_raster(binary, "EHdr", "ESRI BIL", raw_offset=0)


@contextmanager
def opened(path: Path | str, driver: str) -> Iterator[Any]:
    """Open with one named driver, so that no file can make GDAL follow a link to another source."""
    import rasterio

    with (
        warnings.catch_warnings(action="ignore", category=rasterio.errors.NotGeoreferencedWarning),
        rasterio.Env(GDAL_CACHEMAX=_CACHE_MB * 2**20),
        rasterio.open(path.absolute() if isinstance(path, Path) else path, driver=driver) as dataset,
    ):
        yield dataset


def georeferencing(dataset: Any) -> tuple[Any, Any]:
    """The CRS and the transform, each None where the file has none."""
    crs, transform = dataset.crs, dataset.transform
    crs = crs if crs and (crs.is_projected or crs.is_geographic) else None
    in_pixels = crs is None and tuple(map(abs, transform[:6])) == (1, 0, 0, 0, 1, 0)
    return (None, None) if in_pixels or transform.is_identity or transform.is_degenerate else (crs, transform)


def _open_raster(path: Path, driver: str, format_name: str, raw_offset: int | None = None) -> Contents:
    from rasterio.enums import ColorInterp, MaskFlags

    with opened(path, driver) as dataset:
        if dataset.dtypes[0].startswith("complex"):
            raise InputError(f"{path} holds complex numbers. Save their magnitude or real part.")
        shape, dtype = (*dataset.shape, dataset.count), np.dtype(dataset.dtypes[0])
        if raw_offset is not None:  # GDAL would fill what is missing with zeros
            bits = 4 if driver == "LAN" and _is_four_bit(path) else 8 * dtype.itemsize
            declared = raw_offset + shape[0] * shape[1] * shape[2] * bits // 8
            require_length(path, path.stat().st_size, declared, f"{shape_text(shape)} values of {dtype.name}")
        array = Stored(path.stem, shape, dtype, partial(_fetch, path, driver), nodata=dataset.nodata)
        by_pixel = dataset.interleaving is not None and dataset.interleaving.name == "pixel"
        chunks = (*dataset.block_shapes[0], dataset.count if by_pixel else 1)
        array = replace(array, scale=dataset.scales, offset=dataset.offsets, chunks=chunks)
        contents = Contents(path, format_name, [array], is_image=True)
        contents.crs, contents.transform = georeferencing(dataset)
        tags = [{k.lower(): v for k, v in dataset.tags(band).items()} for band in dataset.indexes]
        contents.wavelengths = _wavelengths(tags, dataset.descriptions)
        contents.bad_bands = [k for k, band in enumerate(tags) if band.get("bbl") in ("0", "0.0")]
        contents.class_names = category_names(path) or _tagged_names(dataset.tags() | tags[0])
        if ColorInterp.alpha in dataset.colorinterp:
            contents.alpha_band = dataset.colorinterp.index(ColorInterp.alpha)
        elif MaskFlags.per_dataset in dataset.mask_flag_enums[0]:
            contents.coverage = partial(_fetch_coverage, path, driver)
    return contents


def _is_four_bit(path: Path) -> bool:
    with path.open("rb") as file:
        return file.read(8)[6:] in (b"\1\0", b"\0\1")


def _window(dataset: Any, index: Index) -> tuple[tuple[int, int], ...]:
    return tuple(span.indices(length)[:2] for span, length in zip(index[:2], dataset.shape, strict=True))


def _fetch(path: Path, driver: str, index: Index) -> np.ndarray:
    with opened(path, driver) as dataset:
        bands = list(dataset.indexes[index[2]])
        return np.moveaxis(dataset.read(bands, window=_window(dataset, index)), 0, 2)


def _fetch_coverage(path: Path, driver: str, index: Index) -> np.ndarray:
    with opened(path, driver) as dataset:
        return dataset.read_masks(1, window=_window(dataset, index)) > 0


def _wavelengths(tags: list[dict[str, str]], descriptions: tuple[str | None, ...]) -> np.ndarray | None:
    if all("wavelength" in band for band in tags):
        return in_nanometres([band["wavelength"] for band in tags])
    pattern = re.compile(r"(\d+(?:\.\d+)?) ?(?:nm|nanomet|[uµμ]m|micromet)", re.IGNORECASE)
    found = [match[1] for text in descriptions if (match := pattern.search(text or ""))]
    return in_nanometres(found) if len(found) == len(descriptions) else None


def category_names(path: Path) -> dict[int, str]:
    """GDAL and QGIS keep class names in a side file, which rasterio does not expose."""
    try:
        categories = ElementTree.parse(f"{path}.aux.xml").iterfind("PAMRasterBand/CategoryNames/Category")
    except (OSError, ElementTree.ParseError):
        return {}
    return {k: category.text for k, category in enumerate(categories) if category.text}


def _tagged_names(tags: dict[str, str]) -> dict[int, str]:
    matches = ((re.fullmatch(r"class_(\d{1,9})", key, re.IGNORECASE), name) for key, name in tags.items())
    return {int(match[1]): name for match, name in matches if match}
