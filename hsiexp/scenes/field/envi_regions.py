"""ENVI's regions of interest (ROIs), as text and as XML. A region's name is its class."""

import re
from collections.abc import Iterator
from itertools import pairwise
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import Element

import numpy as np

from hsiexp.core.errors import InputError
from hsiexp.core.text import plain
from hsiexp.scenes.field.drawing import Drawing
from hsiexp.scenes.field.markup import parse_xml
from hsiexp.scenes.field.survey import read_text
from hsiexp.scenes.grid import Grid, parse_crs
from hsiexp.scenes.labels import few
from hsiexp.scenes.spec import DatasetSpec

TEXT_START = re.compile(r"^\W*(ENVI Output of ROIs|Number of ROIs:|ROI name:)", re.IGNORECASE | re.MULTILINE)

_POSITIONS = ("x y", "filex filey", "mapx mapy", "lat lon")
_COUNTED = re.compile(r"\s*\[\w+\d?\] \d+ points$")  # as in ENVI Classic's `Water [Blue] 120 points`


def text_drawing(path: Path, spec: DatasetSpec, grid: Grid | None) -> Drawing:
    """A header with each region's name and size, and then one line for each pixel."""
    import shapely

    text, notices = read_text(path, spec)

    def stated(key: str) -> list[str]:
        return [value.strip(' \t"') for value in re.findall(rf"(?im)^\W*{key}[ \t]*:(.*)$", text)]

    names = [_COUNTED.sub("", name.rstrip(",;")) for name in stated("ROI name")]
    sizes = [int(number[0]) for value in stated("ROI npts") if (number := re.match(r"\d+", value))]
    lines = [line.strip() for line in text.split("\n")]
    rows = [re.split(r"[\s,;]+", line) for line in lines if re.match(r"[-+]?\d", line)]
    ends = np.cumsum([0, *sizes])
    if len(sizes) != len(names) or ends[-1] != len(rows):
        raise InputError(
            f"{path} lists {len(rows):,} pixels, but its header declares {ends[-1]:,} for {len(names)} regions. "
            "Export the regions from ENVI again."
        )
    pairs = {
        kind: np.array([row[at : at + 2] for row in rows], float).reshape(-1, 2)
        for kind, at in _position_columns(path, lines).items()
    }
    found = Drawing(path, "ENVI regions", [], {"name": names}, column="name", entry="region", notices=notices)
    if size := re.match(r"(\d+)\s*x\s*(\d+)", "".join(stated("File Dimension")[:1]), re.IGNORECASE):
        found.drawn_on = int(size[2]), int(size[1])
    if "x y" in pairs:  # ENVI Classic counts from 1
        points, found.in_pixels = np.floor(pairs["x y"]) - 0.5, True
    elif "filex filey" in pairs:
        points, found.in_pixels = np.floor(pairs["filex filey"]) + 0.5, True
        points -= _first_number(found, points, pairs.get("mapx mapy"), spec, grid)
    elif "mapx mapy" in pairs:
        points, found.drawn_on = pairs["mapx mapy"], None
    else:
        points, found.crs, found.drawn_on = pairs["lat lon"][:, ::-1], "EPSG:4326", None
    found.shapes = [shapely.MultiPoint(points[start:stop]) for start, stop in pairwise(ends)]
    return found


def _position_columns(path: Path, lines: list[str]) -> dict[str, int]:
    """For each pair of columns that gives a position, where it starts."""
    for line in (line for line in lines if ":" not in line):
        heads = re.split(r"[\s,;]+", re.sub(r"(file|map) ", r"\1", line.lower().strip("; \t")))
        pairs = {" ".join(pair): at for at, pair in enumerate(pairwise(heads))}
        if found := {kind: at for kind, at in pairs.items() if kind in _POSITIONS}:
            return found
    raise InputError(
        f"{path} gives no positions. Export the regions from ENVI again, with their ROI location."
    )


def _first_number(
    found: Drawing, centres: np.ndarray, on_map: np.ndarray | None, spec: DatasetSpec, grid: Grid | None
) -> int:
    """Whether `File X` and `File Y` count from 0 or 1. The file's other facts mostly show it."""
    if on_map is not None and len(on_map) and grid and grid.transform is not None:
        rows, cols = grid.to_pixels(on_map[:, 0], on_map[:, 1])
        offsets = centres - 0.5 - np.floor(np.column_stack([cols, rows]) + 0.01)
        if (first := np.median(offsets)) in (0, 1):
            return int(first)
    if spec.count_from or (found.drawn_on and (centres > found.drawn_on[::-1]).any()):
        return 1
    if not (centres < 1).any():
        found.notices.append(
            f"{found.path.name}: File X and File Y are taken to count from 0. If they count from 1, set "
            "dataset.count_from: 1."
        )
    return 0


def xml_drawing(path: Path, spec: DatasetSpec, grid: Grid | None) -> Drawing:
    """Shapes in map coordinates or in pixels, and lists of pixels. Pixels are counted from 0."""
    import shapely

    regions = parse_xml(path, spec.labels_encoding).findall(".//Region")
    names = [_COUNTED.sub("", region.get("name", "")) for region in regions]
    found = Drawing(path, "ENVI regions", [], {"name": names}, column="name", entry="region")
    parts = [list(_definitions(region)) for region in regions]
    systems = {crs for region in parts for crs, _ in region}
    if (
        len(systems) > 1 and grid is not None
    ):  # regions drawn in several ways are brought to pixels one by one
        parts = [[(None, _in_pixels(shape, crs, grid, path)) for crs, shape in region] for region in parts]
        systems = {None}
    if listed := [pixels for region in regions for pixels in region.iter("PixelDef")]:
        found.notices.append(f"{path.name}: its lists of pixels are read as column and row, counted from 0.")
        if size := re.search(r"dims=(\d+),(\d+)", listed[0].findtext("SpatialRef") or ""):
            found.drawn_on = int(size[2]), int(size[1])
    found.crs = next(iter(systems), None)
    found.in_pixels = found.crs is None
    found.shapes = [shapely.GeometryCollection([shape for _, shape in region]) for region in parts]
    if ruled := [
        name
        for name, region in zip(names, regions, strict=True)
        if region.find(".//ThresholdDef") is not None
    ]:
        found.notices.append(
            f"{path.name}: band thresholds are not read, as in {few(map(plain, ruled))}. Export the regions from "
            "ENVI as a classification image to keep them."
        )
    return found


def _definitions(region: Element) -> Iterator[tuple[str | None, Any]]:
    import shapely

    def points(element: Element) -> np.ndarray:
        return np.array((element.findtext(".//Coordinates") or "").replace(",", " ").split(), float).reshape(
            -1, 2
        )

    for pixels in region.iter("PixelDef"):
        yield None, shapely.MultiPoint(np.floor(points(pixels)) + 0.5)
    for geometry in region.iter("GeometryDef"):
        system = (geometry.findtext("CoordSysStr") or "").strip()
        crs = None if system.lower() in ("", "none") else system
        for element in geometry.iter():
            if element.tag == "Polygon" and (outer := element.find("Exterior")) is not None:
                yield (
                    crs,
                    shapely.Polygon(
                        points(outer), [points(r) for r in element.findall("Interior/LinearRing")]
                    ),
                )
            elif element.tag in ("LineString", "Polyline"):
                yield crs, shapely.LineString(points(element))
            elif element.tag == "Point" or (element.tag == "MultiPoint" and element.find("Point") is None):
                yield crs, shapely.MultiPoint(points(element))


def _in_pixels(shape: Any, crs: str | None, grid: Grid, path: Path) -> Any:
    import shapely

    if crs is None:
        return shape
    if grid.transform is None:
        raise InputError(
            f"{path} gives map coordinates, but the cube has no georeferencing. Use a georeferenced cube."
        )
    system = parse_crs(crs, str(path))
    return shapely.transform(
        shape, lambda xy: np.column_stack(grid.to_pixels(xy[:, 0], xy[:, 1], system)[::-1])
    )
