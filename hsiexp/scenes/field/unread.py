"""Label formats that hsiexp does not read. Each is refused by its name, with a way to convert it."""

import re
from pathlib import Path
from typing import Any, NoReturn

from hsiexp.core.errors import InputError

_OGR = "Export it from QGIS as GeoPackage, or run `ogr2ogr labels.gpkg {name}`"
_MASK = "Export a segmentation mask as PNG, with one value or colour for each class"
_ENVI = "Open it in ENVI and save the regions as XML, or export them as a Shapefile"
_BY_SUFFIX = {
    ".gpx": (
        "a GPX file",
        "Run `ogr2ogr labels.gpkg {name} waypoints`, or export it from QGIS as GeoPackage",
    ),
    ".gml": ("a GML file", _OGR),
    ".dxf": ("an AutoCAD DXF drawing", _OGR),
    ".gdb": ("an Esri file geodatabase", _OGR),
    ".mif": ("a MapInfo file", _OGR),
    ".sqlite": ("a SpatiaLite database", _OGR),
    ".topojson": ("a TopoJSON file", _OGR),
    ".geojsonl": ("a GeoJSON sequence", _OGR),
    ".parquet": ("a Parquet file", "Save it as GeoPackage with GeoPandas, or as CSV with pandas"),
    ".xls": ("an Excel 97-2003 workbook", "Save it as .xlsx or CSV"),
    ".xlsb": ("a binary Excel workbook", "Save it as .xlsx or CSV"),
    ".numbers": ("an Apple Numbers spreadsheet", "Export it as .xlsx or CSV"),
    ".roi": ("a binary ROI file of ENVI Classic", _ENVI),
    ".evf": ("an ENVI vector file (EVF)", "Open it in ENVI and export it as a Shapefile"),
    ".qpdata": ("a QuPath data file", "In QuPath, choose File > Export objects as GeoJSON"),
    ".qgz": ("a QGIS project, which only points at its layers", "Name the layer's own file"),
    ".qgs": ("a QGIS project, which only points at its layers", "Name the layer's own file"),
    ".scp": ("a training input of the Semi-Automatic Classification Plugin", "Export its ROIs as GeoPackage"),
    ".scpx": (
        "a training input of the Semi-Automatic Classification Plugin",
        "Export its ROIs as GeoPackage",
    ),
    ".ilp": ("an ilastik project", "Export its labels as TIFF or PNG"),
}
_IMAGEJ = (
    "an ImageJ ROI file",
    "Fill each region with its class id in a new 8-bit image, and save that as PNG",
)
_BY_START = {
    r"Iout": _IMAGEJ,
    r"<annotation[\s>]": ("a Pascal VOC annotation", _MASK),
    r"<annotations[\s>]": ("a CVAT annotation file", _MASK),
    r"<gpx[\s>]": _BY_SUFFIX[".gpx"],
    r"<\w*:?FeatureCollection[\s>]": _BY_SUFFIX[".gml"],
}
_GEOMETRIES = ("Point", "MultiPoint", "LineString", "MultiLineString", "Polygon", "MultiPolygon")


def refuse_known(path: Path, start: str, name: str | None = None) -> None:
    """`start` is the file's first text. `name` is that of a member, where `path` is an archive."""
    start = re.sub(r"^(\s*<[?!][^>]*>)*\s*", "", start)
    known = [problem for pattern, problem in _BY_START.items() if re.match(pattern, start)]
    if problem := (known[0] if known else _BY_SUFFIX.get(Path(name or path).suffix.lower())):
        _refuse(path, *problem, verb="holds" if name else "is")


def refuse_json(path: Path, document: Any) -> None:
    """Refuse whatever is not GeoJSON."""
    first = document[0] if isinstance(document, list) and document else document
    keys = set(first) if isinstance(first, dict) else set()
    if "annotations" in keys and keys & {"images", "categories"}:
        _refuse(path, "a COCO annotation file", "Paint its annotations into one PNG with pycocotools (`annToMask` "
                "times `category_id`), or export a segmentation mask from the labelling tool")  # fmt: skip
    if "data" in keys and keys & {"annotations", "completions"}:
        _refuse(path, "a Label Studio export", _MASK)
    members = first.values() if keys else ()
    if "_via_img_metadata" in keys or any(isinstance(m, dict) and "regions" in m for m in members):
        _refuse(path, "a VGG Image Annotator (VIA) file", _MASK)
    if "geometryType" in keys:
        _refuse(path, "an Esri JSON file", _OGR)
    kind = document.get("type") if isinstance(document, dict) else None
    if kind == "Topology":
        _refuse(path, *_BY_SUFFIX[".topojson"])
    if not isinstance(document, dict) or not (kind in ("Feature", *_GEOMETRIES) or "features" in keys):
        raise InputError(
            f"{path} is not a GeoJSON FeatureCollection or a LabelMe file. Export the labels as one of those, "
            "with their attributes."
        )


def _refuse(path: Path, what: str, remedy: str, verb: str = "is") -> NoReturn:
    raise InputError(f"{path} {verb} {what}; hsiexp does not read that. {remedy.format(name=path.name)}.")
