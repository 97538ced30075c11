"""Labels as people have them: a table of points, or shapes from a GIS or a drawing tool."""

import re
from dataclasses import replace
from pathlib import Path

from hsiexp.core.errors import InputError
from hsiexp.core.text import decode_text
from hsiexp.scenes.field import archives, envi_regions, kml, points, unread, vectors, workbooks
from hsiexp.scenes.field.drawing import Drawing
from hsiexp.scenes.field.survey import Survey
from hsiexp.scenes.grid import Grid
from hsiexp.scenes.readers import first_bytes
from hsiexp.scenes.readers.stored import reading
from hsiexp.scenes.spec import DatasetSpec

_BY_SUFFIX = {
    ".csv": "CSV",
    ".tsv": "CSV",
    ".txt": "CSV",
    ".xlsx": "Workbook",
    ".xlsm": "Workbook",
    ".ods": "Workbook",
    ".geojson": "GeoJSON",
    ".json": "GeoJSON",
    ".gpkg": "GeoPackage",
    ".shp": "Shapefile",
    ".fgb": "FlatGeobuf",
    ".kml": "KML",
    ".kmz": "zip archive",
    ".zip": "zip archive",
    ".shz": "zip archive",
}
_ENVI_TEXT, _ENVI_XML = "ENVI regions (text)", "ENVI regions (XML)"


def field_format(path: Path) -> str | None:
    """The name of the file's format, or None if it does not hold field labels."""
    suffix = path.suffix.lower()
    if suffix == ".gdb":
        unread.refuse_known(path, "")
    if (
        suffix == ".kml" and path.is_file() and path.stat().st_size
    ):  # its descriptions may look like a web page
        return "KML"
    head, by_suffix = first_bytes(path), _BY_SUFFIX.get(suffix)
    start = decode_text(head).lstrip()
    if suffix in (".shx", ".dbf", ".prj", ".cpg"):
        raise InputError(f"{path} is one part of a Shapefile. Name {path.with_suffix('.shp').name} instead.")
    if envi_regions.TEXT_START.search(start):
        return _ENVI_TEXT
    if root := re.match(r"(?:<[?!][^>]*>\s*)*<(RegionsOfInterest|kml)\b", start):
        return "KML" if root[1] == "kml" else _ENVI_XML
    unread.refuse_known(path, "Iout" if head.startswith(b"Iout") else start)
    if by_suffix == "zip archive":
        return None if head[30:].partition(b"\0")[0].count(b".npy") else by_suffix
    if by_suffix not in (None, "Workbook") and head.startswith((b"PK\3\4", b"\xd0\xcf\x11\xe0")):
        raise InputError(f"{path} is a workbook or an archive under another name. Save the sheet as CSV.")
    return "GeoJSON" if by_suffix == "CSV" and start.startswith("{") else by_suffix


def read_survey(
    path: Path, spec: DatasetSpec, grid: Grid | None, layer: str | None = None, among_others: bool = False
) -> Survey:
    """`grid`, where there is one, settles numbers such as 1,234 that can be read in two ways."""
    found = _read(path, spec, grid, layer)
    with reading(path, found.format):
        return found.survey(spec, grid, among_others) if isinstance(found, Drawing) else found


def read_places(path: Path, grid: Grid) -> Survey:
    """A file's shapes or points, whatever their attributes."""
    spec = DatasetSpec.model_construct()
    found = _read(path, spec, grid, None)
    if isinstance(found, Survey):
        return found
    classless = replace(found, table={"class": ["1"] * len(found.shapes)}, column=None, notices=[])
    return classless.survey(spec, grid)


def _read(path: Path, spec: DatasetSpec, grid: Grid | None, layer: str | None) -> Survey | Drawing:
    format_name = str(field_format(path))
    with reading(path, format_name):
        if format_name == "zip archive":
            with archives.unpacked(path, layer) as (file, layer):
                return replace(_read(file, spec, grid, layer), path=path, parts=[path])
        if format_name == "CSV":
            return points.read_points(path, spec, grid)
        if format_name == "Workbook":
            return workbooks.read_workbook(path, spec, grid, layer)
        if format_name == "GeoJSON":
            return vectors.json_drawing(path, spec, grid)
        if format_name == "KML":
            return kml.drawing(path, spec, layer)
        if format_name == _ENVI_TEXT:
            return envi_regions.text_drawing(path, spec, grid)
        if format_name == _ENVI_XML:
            return envi_regions.xml_drawing(path, spec, grid)
        return vectors.layer_drawing(path, format_name, spec, layer)
