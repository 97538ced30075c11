"""GeoTIFF, JPEG 2000, ERDAS and ESRI rasters, through rasterio."""

import math
import re
import threading
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from itertools import groupby
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

import numpy as np

from hsiexp.core.errors import InputError
from hsiexp.scenes.readers import tiff_stack
from hsiexp.scenes.readers.stored import (
    Contents,
    Gaps,
    Index,
    Stored,
    in_nanometres,
    require_length,
    shape_text,
)

TIFF_SIGNATURES = (b"II*\0", b"MM\0*", b"II+\0", b"MM\0+")
_LAN_HEADER = 128
_CACHE_MB = 64  # every block is read once, so GDAL's default cache would be a third copy of the cube
_DIRECT_FROM = 2**25  # bytes
_OPENING = threading.Lock()  # the filters of `warnings` belong to all threads


def open_tiff(path: Path) -> Contents:
    with opened(path, "GTiff") as dataset:
        paged = len(dataset.subdatasets) > 1
    return (paged and tiff_stack.open_stack(path)) or open_raster(path, "GTiff", "GeoTIFF")


def open_jpeg2000(path: Path) -> Contents:
    return open_raster(path, "JP2OpenJPEG", "JPEG 2000")


def open_imagine(path: Path) -> Contents:
    return open_raster(path, "HFA", "ERDAS Imagine")


def open_lan(path: Path) -> Contents:
    contents = open_raster(path, "LAN", "ERDAS LAN", raw_offset=_LAN_HEADER)
    contents.crs = None  # the format names no datum or zone, and GDAL guesses one
    return contents


def open_esri(binary: Path) -> Contents:
    return open_raster(binary, "EHdr", "ESRI BIL", raw_offset=0)


@contextmanager
def opened(path: Path | str, driver: str, direct: bool = False) -> Iterator[Any]:
    """Open with one named driver, so that no file can make GDAL follow a link to another source."""
    import rasterio

    if isinstance(path, Path):
        refuse_foreign_side_files(path)
    with rasterio.Env(GDAL_CACHEMAX=_CACHE_MB * 2**20, GDAL_VRT_ENABLE_PYTHON="NO", GTIFF_DIRECT_IO=direct):
        with (
            _OPENING,
            warnings.catch_warnings(action="ignore", category=rasterio.errors.NotGeoreferencedWarning),
        ):
            dataset = rasterio.open(path.absolute() if isinstance(path, Path) else path, driver=driver)
        with dataset:
            yield dataset


def refuse_foreign_side_files(path: Path) -> None:
    """GDAL opens a raster's mask and overviews with any of its drivers, so either could be a VRT."""
    for side in (Path(f"{path}.{end}") for end in ("msk", "MSK", "ovr", "OVR")):
        if side.is_file():
            with side.open("rb") as file:
                if not file.read(16).startswith((*TIFF_SIGNATURES, b"EHFA_HEADER_TAG")):
                    raise InputError(
                        f"{side} should be a TIFF, as it holds the mask or overviews of {path.name}. Remove it."
                    )


def georeferencing(dataset: Any) -> tuple[Any, Any]:
    """The CRS and the transform, each None where the file has none."""
    return usable(dataset.crs, dataset.transform)


def usable(crs: Any, transform: Any) -> tuple[Any, Any]:
    crs = crs if crs and (crs.is_projected or crs.is_geographic) else None
    in_pixels = crs is None and tuple(map(abs, transform[:6])) == (1, 0, 0, 0, 1, 0)
    return (None, None) if in_pixels or transform.is_identity or transform.is_degenerate else (crs, transform)


def open_raster(
    path: Path, driver: str, format_name: str, raw_offset: int | None = None, source: str | None = None
) -> Contents:
    """`source` is what GDAL opens in place of the file."""
    from rasterio.enums import ColorInterp, MaskFlags

    with opened(source or path, driver) as dataset:
        if not dataset.count:
            return Contents(path, format_name, [])
        if any(name.startswith("complex") for name in dataset.dtypes):
            raise InputError(f"{path} holds complex numbers. Save their magnitude or real part.")
        direct = driver == "GTiff" and dataset.compression is None and _is_large_and_whole(path)
        array = _array(path.stem, dataset, partial(_fetch, source or path, driver, direct))
        if raw_offset is not None:  # GDAL would fill what is missing with zeros
            bits = 4 if driver == "LAN" and _is_four_bit(path) else 8 * array.dtype.itemsize
            declared = raw_offset + math.prod(array.shape) * bits // 8
            layout = f"{shape_text(array.shape)} values of {array.dtype.name}"
            require_length(path, path.stat().st_size, declared, layout)
        contents = Contents(path, format_name, [array], is_image=True)
        contents.crs, contents.transform = georeferencing(dataset)
        if contents.transform is None:
            _tie(contents, dataset)
        tags = [{k.lower(): v for k, v in dataset.tags(band).items()} for band in dataset.indexes]
        contents.wavelengths = _wavelengths(tags, dataset)
        contents.bad_bands = [k for k, band in enumerate(tags) if band.get("bbl") in ("0", "0.0")]
        contents.class_names = category_names(path) or _tagged_names(dataset.tags() | tags[0])
        if ColorInterp.alpha in (colours := dataset.colorinterp):
            contents.alpha_band = colours.index(ColorInterp.alpha)
        elif MaskFlags.per_dataset in dataset.mask_flag_enums[0]:
            contents.coverage = partial(_fetch_coverage, source or path, driver)
    return contents


def _array(name: str, dataset: Any, fetch: Callable[[Index], np.ndarray]) -> Stored:
    """The bands of a VRT may differ in type and in nodata."""
    marks = [None if mark is None or math.isnan(mark) else mark for mark in dataset.nodatavals]
    gaps, start = [], 0
    for mark, run in groupby(marks):
        stop = start + len(list(run))
        gaps += [] if mark is None else [Gaps((mark,), bands=(start, stop))]
        start = stop
    is_uniform = len(set(marks)) == 1
    return Stored(
        name,
        (*dataset.shape, dataset.count),
        np.result_type(*set(dataset.dtypes)),
        fetch,
        nodata=dataset.nodata if is_uniform else None,
        gaps=() if is_uniform else tuple(gaps),
        scale=dataset.scales,
        offset=dataset.offsets,
        chunks=(*dataset.block_shapes[0], dataset.count if _is_by_pixel(dataset) else 1),
    )


def _is_large_and_whole(path: Path) -> bool:
    """GDAL reads an uncompressed TIFF several times as fast past its cache, but then misses a truncation."""
    return (length := path.stat().st_size) > _DIRECT_FROM and tiff_stack.blocks_end(path) <= length


def _is_by_pixel(dataset: Any) -> bool:
    return bool(dataset.tags(ns="IMAGE_STRUCTURE").get("INTERLEAVE") == "PIXEL")


def _tie(contents: Contents, dataset: Any) -> None:
    """What places an image that has no transform."""
    points, crs = dataset.gcps
    contents.gcps = tuple((point.row, point.col, point.x, point.y, point.z or 0.0) for point in points)
    contents.gcps_crs = crs if points and crs else None
    if not points and dataset.tags(ns="RPC"):
        contents.notices.append(rpc_notice(contents.path))


def rpc_notice(path: Path) -> str:
    return (
        f"{path.name} is placed by a sensor model (RPC), which hsiexp does not use, so the map is not georeferenced. "
        "To place it, rectify the cube first with `gdalwarp -rpc`."
    )


def _is_four_bit(path: Path) -> bool:
    with path.open("rb") as file:
        return file.read(8)[6:] in (b"\1\0", b"\0\1")


def _window(dataset: Any, index: Index) -> tuple[tuple[int, int], ...]:
    return tuple(span.indices(length)[:2] for span, length in zip(index[:2], dataset.shape, strict=True))


def _fetch(source: Path | str, driver: str, direct: bool, index: Index) -> np.ndarray:
    with opened(source, driver, direct) as dataset:
        bands, window, types = dataset.indexes[index[2]], _window(dataset, index), dataset.dtypes
        shape, dtype = tuple(stop - start for start, stop in window), np.result_type(*set(types))
        if _is_by_pixel(dataset):  # in the file's own order, GDAL copies whole pixels
            values = np.moveaxis(np.empty((*shape, len(bands)), dtype), 2, 0)
        else:
            values = np.empty((len(bands), *shape), dtype)
        for _, group in groupby(bands, lambda band: types[band - 1]):
            run = list(group)
            dataset.read(run, out=values[run[0] - bands[0] : run[-1] - bands[0] + 1], window=window)
        return np.moveaxis(values, 0, 2)


def _fetch_coverage(source: Path | str, driver: str, index: Index) -> np.ndarray:
    with opened(source, driver) as dataset:
        return dataset.read_masks(1, window=_window(dataset, index)) > 0


def _wavelengths(tags: list[dict[str, str]], dataset: Any) -> np.ndarray | None:
    if all("wavelength" in band for band in tags):
        return in_nanometres([band["wavelength"] for band in tags], tags[0].get("wavelength_units", ""))
    if all(
        found := [dataset.tags(band, ns="IMAGERY").get("CENTRAL_WAVELENGTH_UM") for band in dataset.indexes]
    ):
        return in_nanometres(found)
    return named_wavelengths(dataset.descriptions)


def named_wavelengths(names: Sequence[str | None]) -> np.ndarray | None:
    """From band names such as `band 1 (0.4554 Micrometers)`, if each has one."""
    pattern = re.compile(r"(\d+(?:\.\d+)?) ?(?:nm|nanomet|[uµμ]m|micromet)", re.IGNORECASE)
    found = [match[1] for text in names if (match := pattern.search(text or ""))]
    return in_nanometres(found) if len(found) == len(names) else None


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
