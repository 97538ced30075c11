"""GeoTIFF, ENVI classification and PNG. Each writer takes the map's path and the confidence layer's."""

import re
import tempfile
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

import numpy as np

from hsiexp.core.errors import InputError
from hsiexp.mapping.class_map import NO_CONFIDENCE, ClassMap, Strip
from hsiexp.mapping.geotiff import created, tiled_geotiff
from hsiexp.report.maps import paint
from hsiexp.scenes.grid import Grid
from hsiexp.scenes.readers import open_file

LARGEST_LISTED_ID = 65_535
ENVI_MARK = "Written by hsiexp"
_ENVI_TYPES = {"u1": 1, "u2": 12, "f4": 4}


def write_geotiff(result: ClassMap, path: Path, confidence_path: Path) -> None:
    stream_geotiff(result, [result.strip], path, confidence_path)


def stream_geotiff(heading: ClassMap, strips: Iterable[Strip], path: Path, confidence_path: Path) -> None:
    is_listed = max(heading.names) <= LARGEST_LISTED_ID
    with (
        tiled_geotiff(path, heading.grid, heading.narrowest.dtype, 0, "class") as labels,
        tiled_geotiff(confidence_path, heading.grid, np.float32, NO_CONFIDENCE, "confidence") as confidence,
    ):
        labels.dataset.update_tags(1, **{f"CLASS_{k}": name for k, name in heading.names.items()})
        if is_listed:
            labels.dataset.write_colormap(1, {0: (0, 0, 0), **heading.colours})
        for strip in strips:
            labels.add(strip.labels)
            confidence.add(strip.confidence)
    _write_side_file(path, heading.names_by_value() if is_listed else [])


def write_envi(result: ClassMap, path: Path, confidence_path: Path) -> None:
    # The format cannot quote its own punctuation, and ENVI wants a name for every value.
    names = [name.translate(str.maketrans(",{}", ";()")) or "Unused" for name in result.names_by_value()]
    classification = {
        "file type": "ENVI Classification",
        "data ignore value": 0,
        "classes": len(names),
        "class names": _envi_list(names),
        "class lookup": _envi_list([f"{r}, {g}, {b}" for r, g, b in result.colours_by_value()]),
    }
    _write_envi_band(path, result.narrowest, result.grid, "class", classification)
    plain = {"file type": "ENVI Standard", "data ignore value": NO_CONFIDENCE}
    _write_envi_band(confidence_path, result.confidence, result.grid, "confidence", plain)


def write_png(result: ClassMap, path: Path, confidence_path: Path) -> None:
    from PIL import Image

    opacity = np.where(result.labels > 0, 255, 0).astype(np.uint8)
    if has_palette := max(result.names) <= 255:
        picture = Image.fromarray(result.narrowest)
        picture.putpalette(np.array(result.colours_by_value(), np.uint8).tobytes())
        picture.save(path, "PNG", transparency=0)
    else:
        Image.fromarray(np.dstack([paint(result.labels, result.colours), opacity])).save(path, "PNG")
    _write_side_file(path, result.names_by_value() if has_palette else [], result.grid)
    grey = np.rint(255 * np.maximum(result.confidence, 0)).astype(np.uint8)
    Image.fromarray(np.dstack([grey, opacity])).save(confidence_path, "PNG")
    _write_side_file(confidence_path, [], result.grid)


def require_envi_holds(path: Path, grid: Grid, largest_id: int) -> None:
    """Refuse what an ENVI header would silently lose."""
    if largest_id > LARGEST_LISTED_ID:
        raise InputError(
            f"{path}: ENVI takes class ids up to {LARGEST_LISTED_ID:,}, not {largest_id:,}. Write a .tif instead."
        )
    if grid.transform is None:
        return
    with tempfile.TemporaryDirectory() as folder:
        _write_envi_band(probe := Path(folder, "probe.img"), np.zeros((2, 2), np.uint8), grid, "probe", {})
        found = open_file(probe).transform
    if found is None or not found.almost_equals(grid.transform, 1e-5 * abs(found.determinant) ** 0.5):
        raise InputError(
            f"{path}: an ENVI header cannot describe this grid, which is skewed or flipped. Write a .tif instead."
        )


def _write_side_file(path: Path, names: list[str], grid: Grid | None = None) -> None:
    """GDAL's .aux.xml, where QGIS looks for class names, and for a place on the map that a format cannot hold."""
    root = ElementTree.Element("PAMDataset")
    if grid and grid.transform is not None:
        ElementTree.SubElement(root, "GeoTransform").text = ", ".join(map(str, grid.transform.to_gdal()))
        if grid.crs:
            ElementTree.SubElement(root, "SRS").text = grid.crs.to_wkt()
    elif grid and grid.gcps:
        points = ElementTree.SubElement(
            root, "GCPList", Projection=grid.gcps_crs.to_wkt() if grid.gcps_crs else ""
        )
        for number, point in enumerate(grid.gcps, 1):
            place = {
                key: repr(float(v or 0))
                for key, v in zip(("Line", "Pixel", "X", "Y", "Z"), point, strict=True)
            }
            ElementTree.SubElement(points, "GCP", place, Id=str(number))
    if names:
        listed = ElementTree.SubElement(
            ElementTree.SubElement(root, "PAMRasterBand", band="1"), "CategoryNames"
        )
        for name in names:
            ElementTree.SubElement(listed, "Category").text = name
    if len(root):
        Path(f"{path}.aux.xml").write_text(ElementTree.tostring(root, "unicode"), encoding="utf-8")


def _envi_list(items: list[str]) -> str:
    return "{\n " + ",\n ".join(items) + "}"


def _write_envi_band(path: Path, band: np.ndarray, grid: Grid, name: str, more: dict[str, Any]) -> None:
    entries = {
        "description": f"{{{ENVI_MARK}}}",
        "samples": band.shape[1],
        "lines": band.shape[0],
        "bands": 1,
        "header offset": 0,
        "data type": _ENVI_TYPES[band.dtype.str[1:]],
        "interleave": "bsq",
        "byte order": 0,
        "band names": f"{{{name}}}",
        **_envi_georeferencing(grid),
        **more,
    }
    path.write_bytes(band.astype(band.dtype.newbyteorder("<")).tobytes())
    lines = ["ENVI", *(f"{key} = {value}" for key, value in entries.items()), ""]
    path.with_suffix(".hdr").write_text("\n".join(lines), encoding="utf-8")
    if grid.transform is None:  # a header holds control points only in degrees, and without their datum
        _write_side_file(path, [], grid)


def _envi_georeferencing(grid: Grid) -> dict[str, str]:
    """Have GDAL word it, for a tiny image. GDAL alone would not write class names through rasterio."""
    if grid.transform is None:
        return {}
    with tempfile.TemporaryDirectory() as folder:
        with created(Path(folder, "tiny.img"), replace(grid, shape=(2, 2)), np.uint8, driver="ENVI"):
            pass
        header = Path(folder, "tiny.hdr").read_text(encoding="utf-8")
    return dict(
        re.findall(r"^(map info|projection info|coordinate system string) = (\{[^}]*\})", header, re.M)
    )
