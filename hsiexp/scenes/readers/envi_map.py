"""ENVI's `map info`, as programs and people write it.

GDAL takes a missing datum for NAD27 and `S` for north, and misplaces a rotated image whose tie point is not
its corner or whose pixels are not square. So it is only asked for the CRS, with the spelling that it knows.
"""

import math
import re
import uuid
from typing import Any

from hsiexp.core.errors import InputError
from hsiexp.core.text import plain
from hsiexp.scenes.grid import parse_crs
from hsiexp.scenes.readers import gdal

_DATUMS = {
    r"d?(wgs|worldgeodeticsystem)(19)?84": "WGS-84",
    r"d?wgs(19)?72": "WGS-72",
    r"d?(nad|northamerican?(datum)?)(19)?83|grs(19)?80": "North America 1983",
    r"d?(nad|northamerican?(datum)?)(19)?27.*": "North America 1927",
    r"european(datum)?1950.*|ed(19)?50": "European 1950",
    r"ordnancesurveyofgreatbritain(19)?36|osgb(19)?36": "Ordnance Survey of Great Britain '36",
    r"sad(19)?69(brazil)?": "SAD-69/Brazil",
    r"geocentricdatumofaustralia1994|gda(19)?94": "Geocentric Datum of Australia 1994",
    r"australiangeodetic1984": "Australian Geodetic 1984",
    r"nouvelletriangulationfrancaiseign": "Nouvelle Triangulation Francaise IGN",
    r"airy": "Airy",
    r"australiannational": "Australian National",
    r"bessel1841": "Bessel 1841",
    r"clarke?1866": "Clark 1866",
}
_NEWER_DATUMS = {  # the EPSG code in degrees, and the UTM zones that have one, with what is added to their number
    r"d?(etrs|europeanterrestrialreferencesystem)(19)?89": (4258, "North", range(28, 38), 25800),
    r"gda2020|geocentricdatumofaustralia2020": (7844, "South", range(46, 60), 7800),
    r"sirgas(2000)?": (4674, "South", range(17, 26), 31960),
}
_UNITS = {
    "m|met(er|re)s?": "Meters",
    "ft|feet|foot": "Feet",
    "km|kilomet(er|re)s?": "Km",
    "yards?": "Yards",
    "miles?": "Miles",
    "nauticalmiles?": "Nautical Miles",
    "deg(rees?)?|minutes|seconds": "Degrees",
    "radians?": "Radians",
}
_PER_DEGREE = {"minutes": 60, "seconds": 3600}


def georeferencing(
    entries: dict[str, str], origin: Any, notices: list[str], crs: Any = None
) -> tuple[Any, Any]:
    """The CRS and the transform. `entries` has `map info`, and may have the other two keys that describe a CRS."""
    from rasterio import Affine

    items = [item.strip() for item in entries["map info"].strip("{}, \n").split(",")]
    pairs = (item.partition("=") for item in items if "=" in item)
    named = {key.strip().lower(): value.strip() for key, _, value in pairs}
    projection, *fields = [item for item in items if "=" not in item] or [""]
    if "rotation" not in named and len(fields) > 9 and re.fullmatch(r"[-+]?[\d.]+", fields[-1]):
        named["rotation"] = fields.pop()  # NEON leaves out the name
    try:
        numbers = [float(text) for text in (*fields[:6], named.get("rotation") or "0")]
        col, row, x, y, width, height, degrees = numbers
    except ValueError:
        numbers = [math.nan]
    if not all(map(math.isfinite, numbers)):
        raise InputError(
            f"{origin}: 'map info = {plain(entries['map info'])[:40]}' must be a projection's name and at least six "
            "numbers, and its rotation a number."
        )

    said: list[str] = []
    units = _word(named.get("units", ""))
    crs = crs or _crs(entries, projection, fields[6:], units, said)
    cos, sin = math.cos(math.radians(degrees)), math.sin(math.radians(degrees))
    a, b, d, e = cos * width, sin * height, sin * width, -cos * height
    if abs(degrees) == 180:
        a, b, d, e = width, 0, 0, height
        said.append("rotation=180 is read as GDAL writes it: the rows run from south to north.")
    elif degrees % 360 and ((col, row) != (1, 1) or not math.isclose(width, height, rel_tol=1e-6)):
        said.append(
            "the image is rotated about its tie point, with its pixels' own sides. GDAL and QGIS place such a cube "
            "otherwise, so labels drawn on it there may be off."
        )
    terms = a, b, x - a * (col - 1) - b * (row - 1), d, e, y - d * (col - 1) - e * (row - 1)
    transform = Affine(*(term / _PER_DEGREE.get(units, 1) + 0.0 for term in terms))
    if transform.is_degenerate:
        said.append("its pixels have no size, so the image is read without georeferencing.")
    notices += [f"{origin.name}, map info: {text}" for text in said]
    return gdal.usable(crs, transform)


def control_points(values: list[float]) -> tuple[tuple[float, ...], ...]:
    """`geo points` lists column, row, latitude and longitude, and counts pixels from 1."""
    points = (values[k : k + 4] for k in range(0, len(values) - 3, 4))
    return tuple((row - 1, col - 1, lon, lat, 0.0) for col, row, lat, lon in points)


def _word(text: str) -> str:
    return re.sub(r"[\W_]", "", text.lower())


def _lookup(table: dict[str, Any], text: str) -> Any:
    return next((value for pattern, value in table.items() if re.fullmatch(pattern, _word(text))), None)


def _crs(entries: dict[str, str], projection: str, rest: list[str], units: str, said: list[str]) -> Any:
    unit = _lookup(_UNITS, units)
    if units and not unit:
        said.append(f"the units '{plain(units)[:40]}' are unknown, and are ignored.")
    tail = [f"units={unit}"] if unit else []
    if wkt := entries.get("coordinate system string"):
        if crs := _ask_gdal(["Arbitrary"], tail, {"coordinate system string": wkt}):
            return crs
        try:
            return parse_crs(wkt, "")
        except InputError:
            if not wkt.upper().startswith(("LOCAL_CS", "ENGCRS")):
                said.append("the 'coordinate system string' is not understood, and is ignored.")
    name = _word(projection)
    if name.startswith("utm"):
        return _utm(rest, tail, said)
    if name.startswith(("geographic", "latlon")):
        datum = rest[0] if rest else ""
        if newer := _lookup(_NEWER_DATUMS, datum):
            return parse_crs(str(newer[0]), "")
        return _ask_gdal(["Geographic Lat/Lon", _datum(datum, said)], tail, {})
    details = {}
    if listed := entries.get("projection info"):
        items = [item.strip() for item in listed.split(",") if "=" not in item]
        if len(items) > 2 and re.search("[a-z]{2}", items[-2], re.IGNORECASE):
            items[-2] = _datum(items[-2], said)
        details["projection info"] = ", ".join(items)
    crs = _ask_gdal([projection, *rest], tail, details)
    if not crs and not name.startswith(("arbitrary", "pixel")):
        said.append(
            f"the projection '{plain(projection)[:40]}' is unknown, so the map gets no CRS, and labels must be in the "
            "cube's own coordinates. Add a 'coordinate system string' to the header."
        )
    return crs


def _utm(rest: list[str], tail: list[str], said: list[str]) -> Any:
    side = r"(n|s|north(?:ern)?|south(?:ern)?)"
    zone = re.fullmatch(rf"(?:zone)?\s*([-+]?\d\d?)(?:\.0*)?\s*{side}?", rest[0].lower()) if rest else None
    if not zone or not 1 <= abs(number := int(zone[1])) <= 60:
        said.append(
            "it names no UTM zone from 1 to 60, so the map gets no CRS. Add the zone after the pixel size."
        )
        return None
    words, letter = [word for word in rest[1:] if word], zone[2] or ("s" if number < 0 else "")
    if words and re.fullmatch(side, _word(words[0])):
        letter = _word(words.pop(0))
    if not letter:
        said.append(
            "it says neither North nor South, and is read as North. If that is wrong, add it after the zone."
        )
    half, datum = "South" if letter.startswith("s") else "North", words[-1] if words else ""
    newer = _lookup(_NEWER_DATUMS, datum)
    if newer and half == newer[1] and abs(number) in newer[2] and tail in ([], ["units=Meters"]):
        return parse_crs(str(newer[3] + abs(number)), "")
    return _ask_gdal(["UTM", str(abs(number)), half, _datum(datum, said)], tail, {})


def _datum(text: str, said: list[str]) -> str:
    if not (known := _lookup(_DATUMS, text)):
        fault = f"the datum '{plain(text)[:40]}' is unknown" if text else "it names no datum"
        said.append(
            f"{fault}, so WGS-84 is assumed. On another datum the map may be hundreds of metres off: name the datum, "
            "or add a 'coordinate system string' to the header."
        )
    return str(known or "WGS-84")


def _ask_gdal(words: list[str], tail: list[str], details: dict[str, str]) -> Any:
    """Have GDAL read a clean header of a tiny image."""
    from rasterio.io import MemoryFile

    entries = {"map info": ", ".join([words[0], "1, 1, 5, 5, 2, 2", *words[1:], *tail])} | details
    lines = ["ENVI", "samples = 2", "lines = 2", "bands = 1", "data type = 1", "interleave = bsq"]
    lines += [f"{key} = {{{plain(value)}}}" for key, value in entries.items()]
    folder = uuid.uuid4().hex
    with (
        MemoryFile("\n".join([*lines, ""]).encode(), dirname=folder, filename="tiny.hdr"),
        MemoryFile(bytes(4), dirname=folder, filename="tiny.img") as tiny,
        gdal.opened(tiny.name, "ENVI") as dataset,
    ):
        return gdal.georeferencing(dataset)[0]
