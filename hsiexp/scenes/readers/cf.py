"""The CF conventions, as netCDF files and xarray follow them: axes, coordinates, missing values and units."""

import re
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from hsiexp.core.errors import InputError
from hsiexp.core.text import plain
from hsiexp.scenes.readers import cf_grid
from hsiexp.scenes.readers.attributes import Variable, numbers, stored_array, text
from hsiexp.scenes.readers.joined import join_bands
from hsiexp.scenes.readers.stored import Contents, Index, in_nanometres, is_numeric, matching_names

__all__ = ["Variable", "describe"]

_NAMES = {
    "y": r"y|y_?(dim|coord\w*|c)|lat(itude)?|rlat|northing|rows?|n?lines?|number_of_lines|downtrack|along_?track",
    "x": r"x|x_?(dim|coord\w*|c)|lon(g|gitude)?|rlon|easting|cols?|columns?|n?samples?|pixels(_per_line)?|"
    r"a?cross_?track",
    "band": r"n?bands?|number_of_bands|wavelengths?\w*|wl|wvl|lambda|channels?|spectral|variable",
}
_STANDARD_NAMES = {
    "y": ("projection_y_coordinate", "latitude", "grid_latitude"),
    "x": ("projection_x_coordinate", "longitude", "grid_longitude"),
    "band": ("radiation_wavelength", "sensor_band_central_radiation_wavelength"),
}
_WAVELENGTH = r"(\w+_)?(wavelengths?|wl|wvl|lambda)(_(nm|um|3d))?"
_NO_BAND = r"(^|_)(qa|qc|quality|flags?|masks?|scl|labels?|class(es)?|gt|truth|uncertainty|err(or)?)\d*($|_)"
_NO_PLANE = r"lat(itude)?|lon(gitude)?"


@dataclass(frozen=True)
class _Raster:
    """A variable, with the positions of its rows, columns and (if it has any) bands."""

    variable: Variable
    axes: tuple[int, ...]

    @property
    def plane(self) -> tuple[str, ...]:
        return tuple(self.variable.dims[axis] for axis in self.axes[:2])


def describe(
    contents: Contents, variables: list[Variable], others: list[Variable], attributes: dict[str, Any]
) -> Contents:
    """Fill in `contents`. `others` only describe the variables; `attributes` are those of the whole file."""
    known = variables + others
    roles = {dim: _role(dim, _coordinate(dim, known)) for variable in variables for dim in variable.dims}
    numeric = [v for v in variables if is_numeric(v.dtype) and all(v.shape)]
    contents.arrays = [stored_array(variable) for variable in numeric]
    rasters = [raster for variable in numeric if (raster := _raster(variable, roles))]
    if rasters:
        contents.select = partial(_select, contents, rasters, known, attributes)
    return contents


def _coordinate(dim: str, known: list[Variable]) -> Variable | None:
    along = [v for v in known if v.dims == (dim,) and is_numeric(v.dtype)]
    return next((v for v in along if v.short_name == dim.rpartition("/")[2]), None) or next(
        (v for v in along if _role(v.name, v) in ("x", "y")), None
    )


def _role(dim: str, coordinate: Variable | None) -> str | None:
    facts = coordinate.attributes if coordinate else {}
    if (axis := text(facts.get("axis")).lower()) in ("x", "y"):
        return axis
    if degrees := re.fullmatch(r"degrees?_?([ne])(orth|ast)?", text(facts.get("units")).lower()):
        return "y" if degrees[1] == "n" else "x"
    for role, names in _STANDARD_NAMES.items():
        if text(facts.get("standard_name")) in names:
            return role
    name = dim.rpartition("/")[2].lower()
    return next((role for role, pattern in _NAMES.items() if re.fullmatch(pattern, name)), None)


def _raster(variable: Variable, roles: dict[str, str | None]) -> _Raster | None:
    """None where the dimensions do not say which axis is which."""
    found = [roles[dim] for dim in variable.dims]
    long = [axis for axis, length in enumerate(variable.shape) if length > 1]
    if found.count("y") == found.count("x") == 1:
        plane = [found.index("y"), found.index("x")]
    elif found.count("band") == 1 and len(long) == 3 and found.index("band") in long:
        plane = [axis for axis in long if found[axis] != "band"]
        plane = plane[::-1] if found[plane[0]] == "x" or found[plane[1]] == "y" else plane
    else:
        return None
    rest = sorted((axis for axis in long if axis not in plane), key=lambda axis: found[axis] == "band")
    return _Raster(variable, (*plane, *rest))


def _select(
    contents: Contents,
    rasters: list[_Raster],
    known: list[Variable],
    attributes: dict[str, Any],
    key: str | None,
    setting: str,
    as_cube: bool,
) -> list[Contents]:
    """The variables that could be the cube, or the labels, each as an image."""
    image = partial(_image, contents, known, attributes)
    if key is not None and len(contents.arrays) > 1:
        names = matching_names([array.name for array in contents.arrays], key)
        rasters = [raster for raster in rasters if raster.variable.name in names]
    else:
        rasters = [r for r in rasters if not re.fullmatch(_NO_PLANE, r.variable.short_name.lower())]
    planes = [raster for raster in rasters if len(raster.axes) == 2]
    if not as_cube:
        return [image(raster) for raster in planes or rasters]
    if cubes := [raster for raster in rasters if len(raster.axes) > 2]:
        return [image(raster) for raster in cubes]
    if key is None and any(sum(n > 1 for n in array.shape) > 2 for array in contents.arrays):
        return []
    return [_from_planes(contents, planes, image)] if len(planes) > 1 else [image(r) for r in planes]


def _from_planes(contents: Contents, planes: list[_Raster], image: Callable[[_Raster], Contents]) -> Contents:
    """A variable for each band. Where most are numbered alike (rhos_443, rhos_490), the others are no bands."""

    def family(raster: _Raster) -> tuple[Any, ...]:
        name = raster.variable.short_name
        return raster.plane, re.sub(r"\d+(\.\d+)?[aA]?", "#", name) if re.search(r"\d", name) else ""

    def place(raster: _Raster) -> list[Any]:
        pieces = re.split(r"([0-9]+(?:\.[0-9]+)?)", raster.variable.short_name.lower())
        return [float(piece) if k % 2 else piece for k, piece in enumerate(pieces)]

    likely = [
        raster
        for raster in planes
        if not re.search(_NO_BAND, raster.variable.short_name.lower())
        and not raster.variable.attributes.keys() & {"flag_values", "flag_masks", "flag_meanings"}
    ] or planes
    families = [family(raster) for raster in likely]
    largest = max(families, key=lambda f: (families.count(f), bool(f[1])))
    bands = [raster for raster in likely if family(raster) == largest]
    bands = sorted(bands, key=place) if largest[1] else bands
    names = [plain(raster.variable.name) for raster in bands]
    joined = join_bands([image(raster) for raster in bands], names)
    joined.path, joined.name = contents.path, contents.name
    if left := [plain(r.variable.name) for r in planes if all(r is not band for band in bands)]:
        joined.notices.append(
            f"{contents.path.name}: {', '.join(left[:8])}{' and more' * (len(left) > 8)} not taken as bands. "
            "To choose, list the variables in dataset.cube_key."
        )
    return joined


def _image(
    contents: Contents, known: list[Variable], attributes: dict[str, Any], raster: _Raster
) -> Contents:
    variable, axes = raster.variable, raster.axes
    if len(axes) > 3:
        extra = ", ".join(f"{plain(variable.dims[axis])} ({variable.shape[axis]})" for axis in axes[2:])
        raise InputError(
            f"{contents.path}: {plain(variable.name)} has several dimensions besides y and x: {extra}. Choose "
            "one date or level first, for instance with xarray's .isel() or with `ncks -d`."
        )
    array = stored_array(variable)
    shape = (*(variable.shape[axis] for axis in axes), 1)[:3]

    def fetch(index: Index) -> np.ndarray:
        spans = dict(zip(axes, index, strict=False))
        values = array.fetch(tuple(spans.get(axis, slice(None)) for axis in range(len(variable.shape))))
        values = values.transpose(*axes, *(axis for axis in range(values.ndim) if axis not in axes))
        return values.reshape((*values.shape[: len(axes)], 1)[:3])

    chunks = array.chunks and (*(array.chunks[axis] for axis in axes), 1)[:3]
    arrays = [replace(array, shape=shape, fetch=fetch, chunks=chunks)]
    image = replace(contents, arrays=arrays, is_image=True, select=None, notices=list(contents.notices))
    along = [
        v for v in known if len(axes) == 3 and v.dims == (variable.dims[axes[2]],) and is_numeric(v.dtype)
    ]
    if (wavelengths := _wavelengths(variable, along, shape[2])) is None and len(axes) == 3:
        wavelengths = contents.wavelengths_of(shape[2])
        if (
            wavelengths is None
            and _role(variable.dims[axes[2]], None) != "band"
            and "#" not in variable.dims[axes[2]]
        ):
            image.notices.append(
                f"{contents.path.name}: '{plain(variable.dims[axes[2]])}' is taken as the bands."
            )
    image.wavelengths = wavelengths
    for flags in along:
        if flags.short_name.lower() in ("good_wavelengths", "bbl", "good_bands"):
            image.bad_bands = np.flatnonzero(flags.values() == 0).tolist()
    ids, meanings = (
        numbers(variable.attributes.get("flag_values")),
        text(variable.attributes.get("flag_meanings")),
    )
    if len(ids) == len(meanings.split()):
        image.class_names = {
            int(k): name.replace("_", " ") for k, name in zip(ids, meanings.split(), strict=True)
        }
    y, x = (_coordinate(dim, known) for dim in raster.plane)
    return cf_grid.placed(image, variable, y, x, known, attributes)


def _wavelengths(variable: Variable, along: list[Variable], bands: int) -> np.ndarray | None:
    """From a coordinate along the bands that is named or measured as wavelengths, or from an attribute."""
    for other in along:
        name, facts = other.short_name.lower(), other.attributes
        named = re.fullmatch(_WAVELENGTH, name) and not name.startswith(("good", "bad"))
        is_axis = other.short_name == other.dims[0].rpartition("/")[2]
        measured = re.fullmatch(r"nm|[uµμ]m|(nano|micro)met.*|microns?", text(facts.get("units")).lower())
        if named or text(facts.get("standard_name")) in _STANDARD_NAMES["band"] or (is_axis and measured):
            return in_nanometres(other.values())
        if (
            is_axis
            and other.dtype.kind == "f"
            and 300 <= other.values().min() <= other.values().max() <= 15000
        ):
            return in_nanometres(other.values())  # no sensor numbers its bands so
    for key, value in variable.attributes.items():
        if re.fullmatch(_WAVELENGTH, key.lower()) and len(listed := numbers(value)) == bands:
            return in_nanometres(listed)
    return None
