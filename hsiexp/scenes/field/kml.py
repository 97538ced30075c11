"""KML, as Google Earth and GIS programs write it.

It is parsed here because GDAL's plain driver drops the attributes, and its other one is not in every build.
"""

import html
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import Element

from hsiexp.core.errors import InputError
from hsiexp.scenes.field.columns import names_a_class
from hsiexp.scenes.field.drawing import Drawing, by_column
from hsiexp.scenes.field.markup import parse_xml
from hsiexp.scenes.field.vectors import chosen_layer
from hsiexp.scenes.spec import DatasetSpec

_TABLE_ROW = re.compile(r"<t[dh][^>]*>([^<]+)</t[dh]>\s*<td[^>]*>([^<]*)</td>\s*</tr>", re.IGNORECASE)


def drawing(path: Path, spec: DatasetSpec, folder: str | None) -> Drawing:
    root = parse_xml(path, spec.labels_encoding)
    marks = list(_placemarks(root, ()))
    if folder is not None:
        chosen_layer(
            path, list(dict.fromkeys(name for _, names in marks for name in names)), folder, "folder"
        )
        marks = [(mark, names) for mark, names in marks if folder in names]
    linked = root.find(".//NetworkLink") is not None
    if linked and not marks:
        raise InputError(
            f"{path} only links to other KML files, and hsiexp follows no links. In Google Earth, save the "
            "places themselves."
        )
    table = by_column([_attributes(mark) | {"Folder": names[-1] if names else None} for mark, names in marks])
    found = Drawing(path, "KML", [_shape(mark) for mark, _ in marks], table, "EPSG:4326", entry="placemark")
    if linked:
        found.notices.append(f"{path.name}: its links to other files are not followed.")
    if marks and not spec.label_field and not names_a_class(table):
        distinct = {name: len(set(filter(None, cells))) for name, cells in table.items()}
        # Names that never repeat, or never differ, are no classes if something else sorts the places.
        sorting = [name for name in ("Name", "Folder", *table) if 1 < distinct[name] < len(marks)]
        found.column = next(iter(sorting or [name for name in table if distinct[name] > 1]), "Name")
        if others := [name for name in table if distinct[name] > 1 and name != found.column]:
            found.notices.append(
                f"{path.name}: the class is read from each placemark's '{found.column}'. If it is in "
                f"{', '.join(others[:8])} instead, say so with dataset.label_field."
            )
    return found


def _placemarks(parent: Element, folders: tuple[str, ...]) -> Iterator[tuple[Element, tuple[str, ...]]]:
    for child in parent:
        if child.tag == "Placemark":
            yield child, folders
        elif child.tag in ("Folder", "Document"):
            name = (child.findtext("name") or "").strip()
            yield from _placemarks(child, (*folders, name) if name else folders)


def _attributes(mark: Element) -> dict[str, str | None]:
    name, description = (mark.findtext("name") or "").strip(), mark.findtext("description") or ""
    found: dict[str, str | None] = {"Name": None if name.startswith("Untitled ") else name}
    rows = _TABLE_ROW.findall(description)  # ArcGIS keeps the attributes in a table within the description
    found |= {html.unescape(key).strip(): html.unescape(value) for key, value in rows}
    found["description"] = None if rows else description
    found |= {data.get("name", ""): data.findtext("value") for data in mark.iter("Data")}
    return found | {data.get("name", ""): data.text for data in mark.iter("SimpleData")}


def _shape(mark: Element) -> Any:
    import shapely

    def points(element: Element) -> list[tuple[float, ...]]:
        tuples = re.sub(r"\s*,\s*", ",", element.findtext("coordinates") or "").split()
        return [tuple(map(float, text.split(",")[:2])) for text in tuples]

    def parts(parent: Element) -> Iterator[Any]:
        for element in parent:
            if element.tag == "MultiGeometry":
                yield from parts(element)
            elif element.tag == "Polygon":
                outer, inner = (
                    element.findall(f"{side}BoundaryIs/LinearRing") for side in ("outer", "inner")
                )
                if outer and len(points(outer[0])) > 2:
                    yield shapely.Polygon(points(outer[0]), [points(ring) for ring in inner])
            elif element.tag in ("Point", "LineString", "LinearRing") and (found := points(element)):
                yield shapely.LineString(found) if len(found) > 1 else shapely.Point(found[0])

    shapes = list(parts(mark))
    if any(shape.area for shape in shapes):  # a point beside a polygon only says where to print its name
        shapes = [shape for shape in shapes if shape.geom_type != "Point"]
    return shapely.GeometryCollection(shapes)
