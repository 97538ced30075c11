"""Where a CF variable lies: its transform from the coordinates, and its CRS from the grid mapping."""

import re
import tempfile
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from hsiexp.core.errors import InputError
from hsiexp.core.text import plain
from hsiexp.scenes.grid import parse_crs
from hsiexp.scenes.readers import gdal
from hsiexp.scenes.readers.attributes import Variable, numbers, text
from hsiexp.scenes.readers.stored import Contents

_CRS_TEXTS = ("crs_wkt", "spatial_ref", "esri_pe_string", "epsg_code", "epsg", "crs", "proj4", "proj4_string")


def placed(
    image: Contents,
    variable: Variable,
    y: Variable | None,
    x: Variable | None,
    known: list[Variable],
    attributes: dict[str, Any],
) -> Contents:
    """`image` with its grid, turned so that north is up."""
    from rasterio import Affine

    name = image.path.name
    mapping = _grid_mapping(variable, known, image)
    facts = [mapping.attributes if mapping else {}, variable.attributes, attributes]
    crs = _crs(facts, image)
    by_gdal = "GDAL" in attributes
    if y is None or x is None:
        image.transform = declared_transform(facts)
        image.crs = crs if image.transform else None
        if not image.transform and not tie_swath(image, known) and crs:
            image.notices.append(f"{name} names a CRS but has no x and y coordinates, so it is not placed.")
        # GDAL writes the bottom row first, and says so only where it also writes coordinates.
        return (
            replace(image.mirrored(True, False), transform=image.transform, crs=image.crs)
            if by_gdal
            else image
        )

    ys, xs = _positions(y, crs), _positions(x, crs)
    if not crs and _in_degrees(y, ys, 90) and _in_degrees(x, xs, 360):
        crs = parse_crs("4326", name)
    if not crs and all(
        values[0] >= 0 and np.array_equal(np.diff(values), np.ones(len(values) - 1)) for values in (ys, xs)
    ):
        return image  # the coordinates only count the pixels
    rows, cols = _spacing(ys, y.dtype), _spacing(xs, x.dtype)
    if rows and cols:
        west = 360 if crs and crs.is_geographic and xs.min() > 180 else 0
        image.transform = Affine(cols[1], 0, cols[0] - west, 0, rows[1], rows[0])
        image.crs = crs
    else:
        image.notices.append(
            f"{name}: its coordinates are not evenly spaced, so it is read without georeferencing. Resample "
            "it to a regular grid to place the map."
        )
    flips = bool(ys[-1] > ys[0]), bool(xs[-1] < xs[0])
    image = image.mirrored(*flips)
    image.flipped = (False, False) if by_gdal else flips
    return image


def _positions(coordinate: Variable, crs: Any) -> np.ndarray:
    values = coordinate.values()
    in_km = re.fullmatch(r"km|kilomet(er|re)s?", text(coordinate.attributes.get("units")).lower())
    return values * 1000 / crs.linear_units_factor[1] if in_km and crs and crs.is_projected else values


def _in_degrees(coordinate: Variable, values: np.ndarray, most: float) -> bool:
    said = re.fullmatch(r"degrees?_?[ne](orth|ast)?", text(coordinate.attributes.get("units")).lower())
    named = re.fullmatch(r"lat(itude)?|lon(g|gitude)?", coordinate.short_name.lower())
    return bool((said or (named and coordinate.dtype.kind == "f")) and np.abs(values).max() <= most)


def _spacing(values: np.ndarray, dtype: np.dtype) -> tuple[float, float] | None:
    """The first pixel's edge and the step, if that is even to a tenth of a pixel or to the stored precision."""
    if len(values) < 2 or not np.isfinite(values).all():
        return None
    places, rounding = np.arange(len(values)), 0.0
    first, step = values[0], (values[-1] - values[0]) / (len(values) - 1)
    if dtype.kind == "f" and dtype.itemsize == 4 and np.ptp(np.diff(values)):  # a fit evens out the rounding
        (step, shift), rounding = (
            np.polyfit(places, values - first, 1),
            float(np.spacing(np.float32(abs(values).max()))),
        )
        first += shift
    is_even = step and np.abs(values - first - step * places).max() <= max(abs(step) / 10, rounding)
    return (float(first - step / 2), float(step)) if is_even else None


def tie_swath(image: Contents, known: list[Variable]) -> bool:
    """Take ground control points from a latitude and a longitude for each pixel, if there are any."""
    shape = image.arrays[0].shape[:2]
    lat, lon = (
        next((v for v in known if v.shape == shape and re.fullmatch(name, v.short_name.lower())), None)
        for name in (r"lat(itude)?(_vnir|_swir)?", r"lon(gitude)?(_vnir|_swir)?")
    )
    if not (lat and lon):
        return False
    rows, cols = (np.unique(np.linspace(0, length - 1, 5).round().astype(int)).tolist() for length in shape)
    ys, xs = lat.values(), lon.values()
    image.gcps = tuple(
        (row + 0.5, col + 0.5, float(xs[row, col]), float(ys[row, col]), 0.0)
        for row in rows
        for col in cols
        if abs(ys[row, col]) <= 90 and abs(xs[row, col]) <= 360
    )
    image.gcps_crs = parse_crs("4326", "")
    image.notices.append(
        f"{image.path.name} is a swath with a latitude and longitude for each pixel, not a map grid. Its map gets "
        f"{len(image.gcps)} ground control points, and its labels must be given by row and column."
    )
    return True


def _grid_mapping(variable: Variable, known: list[Variable], image: Contents) -> Variable | None:
    """The variable that `grid_mapping` names, also in its long form "crs: x y"; else the only one there is."""
    if said := text(variable.attributes.get("grid_mapping")):
        name = re.split(r"[:\s]", said)[0].rpartition("/")[2]
        if found := [v for v in known if v.short_name == name]:
            return found[0]
        image.notices.append(
            f"{image.path.name} names the grid mapping '{plain(name)}', but does not hold it."
        )
    marks = {"grid_mapping_name", "crs_wkt", "spatial_ref"}
    found = [v for v in known if len(v.shape) < 2 and v.attributes.keys() & marks]
    return found[0] if len(found) == 1 else None


def _crs(facts: list[dict[str, Any]], image: Contents) -> Any:
    unknown = ""
    for attributes in facts:
        lowered = {key.lower(): value for key, value in attributes.items()}
        for value in (lowered[key] for key in _CRS_TEXTS if key in lowered):
            said = value.to_wkt() if hasattr(value, "to_wkt") else text(value)
            if said := said or "".join(f"{code:.0f}" for code in numbers(value)[:1]):
                try:
                    return parse_crs(said, "")
                except InputError:
                    unknown = said
        if kind := text(attributes.get("grid_mapping_name")):
            if crs := _from_parameters(attributes):
                return crs
            unknown = kind
    if unknown:
        image.notices.append(
            f"{image.path.name}: its CRS '{plain(unknown)[:60]}' is not understood, so the map gets none, and "
            "labels must be in the cube's own coordinates."
        )
    return None


def _from_parameters(attributes: dict[str, Any]) -> Any:
    """Have GDAL read a tiny file with the same grid mapping."""
    from scipy.io import netcdf_file

    if text(attributes["grid_mapping_name"]) == "latitude_longitude" and not numbers(
        attributes.get("earth_radius")
    ):
        axis = numbers(attributes.get("semi_major_axis"))
        if not axis or axis[0] == 6378137:
            return parse_crs("4326", "")
    with tempfile.TemporaryDirectory() as folder:
        with netcdf_file(path := Path(folder, "tiny.nc"), "w") as file:
            for name in "yx":
                file.createDimension(name, 2)
                axis_values = file.createVariable(name, "d", (name,))
                axis_values[:] = [0, 1]
                axis_values.standard_name, axis_values.units = f"projection_{name}_coordinate", "m"
            mapping = file.createVariable("crs", "i", ())
            for key, value in attributes.items():
                if re.fullmatch(r"[a-z]+(_[a-z]+)+|towgs84", key) and key not in _CRS_TEXTS:
                    setattr(mapping, key, text(value) or np.array(numbers(value) or [0.0]))
            file.createVariable("data", "b", ("y", "x")).grid_mapping = "crs"
        with gdal.opened(path, "netCDF") as dataset:
            return (
                dataset.crs
                if dataset.crs and (dataset.crs.is_projected or dataset.crs.is_geographic)
                else None
            )


def declared_transform(facts: list[dict[str, Any]]) -> Any:
    from rasterio import Affine

    for attributes in facts:
        for key, value in attributes.items():
            if key.lower() == "geotransform" and len(terms := numbers(value)) == 6:
                transform = Affine.from_gdal(*terms)
            elif key == "transform" and len(terms := numbers(tuple(np.ravel(value)))) in (6, 9):
                transform = Affine(*terms[:6])
            else:
                continue
            return None if transform.is_identity or transform.is_degenerate else transform
    return None
