"""The HDF5 layouts of NEON's reflectance, PRISMA and EMIT, which need no key."""

import re
from collections.abc import Callable
from dataclasses import replace
from functools import cache
from typing import Any

import numpy as np

from hsiexp.core.errors import InputError
from hsiexp.scenes.grid import parse_crs
from hsiexp.scenes.readers import cf_grid, envi_map
from hsiexp.scenes.readers.attributes import Variable, numbers, stored_array, text
from hsiexp.scenes.readers.joined import join_bands
from hsiexp.scenes.readers.stored import Contents, Index, Stored, in_nanometres, matching_names

Variables = dict[str, Variable]
Groups = dict[str, dict[str, Any]]
"""The attributes of each group. Those of the file are under ""."""

_PRISMA_PIXEL = 30
_EMIT_TILE = 128


def recognise(contents: Contents, variables: Variables, groups: Groups) -> None:
    """Have `contents` offer a sensor's cube wherever no key names another array."""
    for sensor, pattern, read in (
        ("NEON", r"[^/]+/Reflectance/Reflectance_Data", _neon),
        ("PRISMA", r"HDFEOS/SWATHS/PRS_L\w+_HCO/Data Fields/(VNIR|SWIR)_Cube", _prisma),
        (
            "EMIT",
            r"reflectance|radiance" if {"location/glt_x", "location/glt_y"} <= variables.keys() else "",
            _emit,
        ),
    ):
        cubes = [v for name, v in variables.items() if re.fullmatch(pattern, name) and len(v.shape) == 3]
        if cubes:
            contents.format = f"{sensor} ({contents.format})"
            _offer(contents, cubes, lambda chosen, read=read: read(contents, chosen, variables, groups))


def _offer(contents: Contents, cubes: list[Variable], read: Callable[..., list[Contents]]) -> None:
    others = contents.select

    def select(key: str | None, setting: str, as_cube: bool) -> list[Contents]:
        names = matching_names([array.name for array in contents.arrays], key) if key else None
        chosen = [cube for cube in cubes if names is None or cube.name in names]
        return read(chosen) if as_cube and chosen else others(key, setting, as_cube) if others else []

    contents.select = select


def _image(contents: Contents, array: Stored) -> Contents:
    return replace(contents, arrays=[array], is_image=True, select=None, notices=[], bad_bands=[])


def _crs(code: str, image: Contents) -> Any:
    try:
        return parse_crs(code, "") if code else None
    except InputError:
        image.notices.append(f"{image.path.name}: its CRS '{code[:60]}' is not understood, and is ignored.")
        return None


def _neon(contents: Contents, cubes: list[Variable], variables: Variables, groups: Groups) -> list[Contents]:
    images = []
    for cube in cubes:
        group, array = cube.name.rpartition("/")[0], stored_array(cube)
        image = _image(contents, array)
        if listed := variables.get(f"{group}/Metadata/Spectral_Data/Wavelength"):
            image.wavelengths = in_nanometres(listed.values())
            if image.wavelengths is not None and len(image.wavelengths) != cube.shape[2]:
                return []  # not stored as NEON does
        windows = [numbers(value) for key, value in groups[group].items() if key.startswith("Band_Window")]
        if image.wavelengths is not None:  # water vapour absorbs nearly all light within these
            bad = [(w[0] <= image.wavelengths) & (image.wavelengths <= w[1]) for w in windows if len(w) == 2]
            image.bad_bands = np.flatnonzero(np.any(bad, axis=0)).tolist()
        system = {
            variable.short_name: variable.attributes.get("#text") or f"{variable.values().flat[0]:.0f}"
            for name, variable in variables.items()
            if name.startswith(f"{group}/Metadata/Coordinate_System/")
            and (variable.attributes.get("#text") or variable.dtype.kind in "iuf")
        }
        if "Map_Info" in system:
            entries = {
                "map info": system["Map_Info"],
                "coordinate system string": system.get("Coordinate_System_String", ""),
            }
            crs = _crs(system.get("EPSG Code", ""), image)
            image.crs, image.transform = envi_map.georeferencing(entries, contents.path, image.notices, crs)
        else:
            image.notices.append(
                f"{contents.path.name} has no Map_Info, so it is read without georeferencing."
            )
        images.append(image)
    return images


def _prisma(
    contents: Contents, cubes: list[Variable], variables: Variables, groups: Groups
) -> list[Contents]:
    cubes = sorted(cubes, key=lambda cube: "SWIR" in cube.short_name)
    if len({cube.shape[::2] for cube in cubes}) > 1:
        return []
    parts = [_spectrometer(contents, cube, groups[""], len(cubes) > 1) for cube in cubes]
    image = join_bands(parts, [cube.short_name for cube in cubes]) if len(parts) > 1 else parts[0]
    image.path, image.name = contents.path, ""
    swath = cubes[0].name.partition("/Data Fields")[0]
    if any(name.startswith(swath) and "ERR_MATRIX" in name for name in variables):
        image.notices.append(f"{contents.path.name}: PRISMA's error matrices are not used to mask pixels.")
    facts = {key: values[0] for key, value in groups[""].items() if (values := numbers(value))}
    west, east, north, south = (
        next((facts[key] for corner in corners if (key := f"Product_{corner}corner_{axis}") in facts), None)
        for axis, corners in (
            ("easting", ("UL", "LL")),
            ("easting", ("UR", "LR")),
            ("northing", ("UL", "UR")),
            ("northing", ("LL", "LR")),
        )
    )
    rows, cols, _ = image.arrays[0].shape
    if "L2D" in swath and west and east and north and south and min(rows, cols) > 1:
        from rasterio import Affine

        # The corners are the centres of pixels, rounded to 32 bits.
        steps = (east - west) / (cols - 1), (north - south) / (rows - 1)
        width, height = (_PRISMA_PIXEL if abs(step / _PRISMA_PIXEL - 1) < 1e-3 else step for step in steps)
        image.transform = Affine(width, 0, west - width / 2, 0, -height, north + height / 2)
        image.crs = _crs(f"{facts['Epsg_Code']:.0f}" if "Epsg_Code" in facts else "", image)
    else:
        cf_grid.tie_swath(image, [v for name, v in variables.items() if name.startswith(swath)])
    return [image]


def _spectrometer(
    contents: Contents, cube: Variable, attributes: dict[str, Any], ascending: bool
) -> Contents:
    """PRISMA stores rows × bands × cols, with the longest wavelength first and 0 for no data.

    A cube that a key names keeps its stored order, which `drop_bands` in the same config refers to.
    """
    name, (rows, bands, cols), array = cube.short_name[:4].title(), cube.shape, stored_array(cube)
    centres, flags = (np.array(numbers(attributes.get(f"List_Cw_{name}{end}"))) for end in ("", "_Flags"))
    listed = centres[centres > 0]
    step = 1 if not ascending or (len(listed) and listed[0] < listed[-1]) else -1

    def fetch(index: Index) -> np.ndarray:
        start, stop, _ = index[2].indices(bands)
        span = slice(start, stop) if step == 1 else slice(bands - stop, bands - start)
        return cube.fetch((index[0], span, index[1]))[:, ::step].transpose(0, 2, 1)

    low, high, factor, shift = (
        next(iter(numbers(attributes.get(key))), None)
        for key in (f"L2Scale{name}Min", f"L2Scale{name}Max", f"ScaleFactor_{name}", f"Offset_{name}")
    )
    if low is not None and high is not None:
        array = replace(array, scale=(high - low) / 65535, offset=low)
    elif factor:
        array = replace(array, scale=1 / factor, offset=-(shift or 0))
    chunks = cube.chunks and (cube.chunks[0], cube.chunks[2], cube.chunks[1])
    nodata = 0 if array.nodata is None else array.nodata
    image = _image(
        contents, replace(array, shape=(rows, cols, bands), fetch=fetch, chunks=chunks, nodata=nodata)
    )
    if len(centres) == bands:
        good = (centres > 0) & (flags > 0 if len(flags) == bands else True)
        image.wavelengths = np.where(good, centres, np.nan)[::step]
        image.bad_bands = np.flatnonzero(~good[::step]).tolist()
    return image


def _emit(contents: Contents, cubes: list[Variable], variables: Variables, groups: Groups) -> list[Contents]:
    """The look-up table gives, for each pixel of the map, the swath's row and column counted from 1, or 0."""
    cube, tables = cubes[0], [variables[f"location/glt_{axis}"] for axis in "yx"]
    if flags := variables.get("sensor_band_parameters/good_wavelengths"):
        contents.bad_bands = np.flatnonzero(flags.values() == 0).tolist()
    array = stored_array(cube)
    if len(tables[0].shape) != 2 or tables[0].shape != tables[1].shape:
        return []

    @cache
    def table() -> np.ndarray:
        stored = [contents.read(stored_array(variable)) for variable in tables]
        # Where a gap was filled from a neighbour, the index is negative.
        places = (
            np.stack([np.abs(np.nan_to_num(np.where(s == -9999, 0, s))).astype(np.int32) for s in stored]) - 1
        )
        if (places.max(axis=(1, 2)) >= cube.shape[:2]).any():
            raise InputError(
                f"{contents.path}: its look-up table points beyond its {cube.short_name}. Was the swath cut without "
                "the table? Use the whole granule, with dataset.crop."
            )
        return places

    def coverage(window: Index) -> np.ndarray:
        return np.asarray((table()[:, window[0], window[1]] >= 0).all(axis=0))

    def fetch(index: Index) -> np.ndarray:
        (rows, cols), covered = table()[:, index[0], index[1]], coverage(index)
        values = np.full((*rows.shape, len(range(cube.shape[2])[index[2]])), array.nodata or 0, array.dtype)
        for tile in np.unique(rows[covered] // _EMIT_TILE):
            wanted = covered & (rows // _EMIT_TILE == tile)
            r, c = rows[wanted], cols[wanted]
            swath = array.fetch((slice(r.min(), r.max() + 1), slice(c.min(), c.max() + 1), index[2]))
            values[wanted] = swath[r - r.min(), c - c.min()]
        return values

    shape, chunks = (*tables[0].shape, cube.shape[2]), (_EMIT_TILE, _EMIT_TILE, cube.shape[2])
    image = _image(contents, replace(array, shape=shape, fetch=fetch, chunks=chunks))
    image.coverage, image.bad_bands = coverage, contents.bad_bands
    image.wavelengths = contents.wavelengths_of(cube.shape[2])
    if image.transform is None and (transform := cf_grid.declared_transform([groups[""]])):
        image.transform, image.crs = transform, _crs(text(groups[""].get("spatial_ref")) or "4326", image)
    image.notices.append(
        f"{contents.path.name}: the swath is placed by its look-up table on {shape[0]} × {shape[1]} map pixels. Rows "
        "and columns are counted on that grid."
    )
    return [image]
