"""HDF5, netCDF-4, which is HDF5 with named dimensions, and MATLAB v7.3, which is HDF5 with reversed axes."""

import re
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from functools import partial
from importlib import import_module
from pathlib import Path
from typing import Any

import numpy as np

from hsiexp.core.errors import InputError
from hsiexp.core.text import plain
from hsiexp.scenes.readers import cf, sensors
from hsiexp.scenes.readers.attributes import NODATA, Variable, numbers, text
from hsiexp.scenes.readers.stored import Contents, Index, Stored, in_nanometres, is_numeric, row_chunks

_BOOKKEEPING = ("DIMENSION_LIST", "REFERENCE_LIST", "DIMENSION_LABELS", "CLASS")
_PLACE = re.compile(
    r"map.?info|geo.?transform|spatial.?ref|epsg|^crs|^projection|structmetadata", re.IGNORECASE
)
_LONGEST_TEXT = 2**16


def open_hdf5(path: Path) -> Contents:
    with _open(path) as file:
        attributes = _attributes(file)
        for_all = {key: value for key, value in attributes.items() if key.lower() in NODATA}
        variables = [_variable(path, name, dataset, for_all) for name, dataset in _datasets(file)]
        groups = {
            name: _attributes(file[name]) for name in {v.name.rpartition("/")[0] for v in variables} if name
        }
    is_netcdf = "_NCProperties" in attributes or any(not d.startswith("#") for v in variables for d in v.dims)
    variables = [v for v in variables if "not a netCDF variable" not in text(v.attributes.get("NAME"))]
    contents = Contents(path, "netCDF-4" if is_netcdf else "HDF5", [])
    for variable in (variable for variable in variables if len(variable.shape) >= 3):
        for key, value in (attributes | variable.attributes).items():
            if key.lower() in ("wavelength", "wavelengths"):
                contents.wavelengths = in_nanometres(numbers(value))
            elif key.lower() == "good_wavelengths":
                contents.bad_bands = [band for band, good in enumerate(numbers(value)) if not good]
    cf.describe(contents, variables, [], attributes)
    sensors.recognise(
        contents, {variable.name: variable for variable in variables}, groups | {"": attributes}
    )
    names = [*attributes, *(key for v in variables for key in (v.short_name, *v.attributes))]
    if not contents.select and (unused := [name for name in names if _PLACE.search(name)]):
        contents.notices.append(
            f"{path.name} has georeferencing ('{plain(unused[0])[:40]}') in a layout that hsiexp does not know, so it "
            "is not used. To place the map, convert the cube to GeoTIFF, or give a georeferenced label raster."
        )
    return contents


def open_matlab(path: Path) -> Contents:
    with _open(path) as file:
        arrays = [
            Stored(
                name.replace("/", "."),
                data.shape[::-1],
                data.dtype,
                partial(_fetch_reversed, path, name),
                chunks=(data.chunks or row_chunks(data.shape))[::-1],
            )
            for name, data in _datasets(file)
            if is_numeric(data.dtype)
            and not name.startswith("#subsystem#")
            and not data.attrs.keys() & {"MATLAB_empty", "MATLAB_object_decode"}
            and text(data.attrs.get("MATLAB_class")) != "char"
        ]
    return Contents(path, "MATLAB v7.3", arrays)


@contextmanager
def _open(path: Path) -> Iterator[Any]:
    """Read-only network folders refuse locks, but a file that this process has open must be locked as it is."""
    import h5py

    with ExitStack() as stack:
        for options in ({"locking": False}, {}, {"locking": True}, {"swmr": True}):
            with suppress(OSError):
                file = h5py.File(path, "r", **options)
                break
        else:
            file = h5py.File(stack.enter_context(path.open("rb")), "r")
        yield stack.enter_context(file)


def _datasets(file: Any) -> list[tuple[str, Any]]:
    found: list[tuple[str, Any]] = []

    def note(name: str | bytes, item: Any) -> None:
        with suppress(TypeError):  # a type that NumPy lacks
            if (
                isinstance(name, str)
                and getattr(item, "shape", None) is not None
                and all(item.shape)
                and item.dtype
            ):
                found.append((name, item))

    file.visititems(note)
    return found


def _variable(path: Path, name: str, dataset: Any, inherited: dict[str, Any]) -> Variable:
    attributes = _attributes(dataset)
    if not any(key.lower() in NODATA for key in attributes):
        attributes |= inherited
    if dataset.dtype.kind in "OS" and dataset.size == 1 and dataset.dtype.itemsize < _LONGEST_TEXT:
        with suppress(OSError, TypeError):
            attributes["#text"] = text(dataset[()])
    dims = tuple(_dimension(name, dataset, axis) for axis in range(dataset.ndim))
    chunks = dataset.chunks or row_chunks(dataset.shape)
    return Variable(name, dims, dataset.shape, dataset.dtype, attributes, partial(_fetch, path, name), chunks)


def _dimension(name: str, dataset: Any, axis: int) -> str:
    """The name of the axis's scale, else its label, else one that no other axis has."""
    with suppress(OSError, RuntimeError, KeyError, ValueError):
        if dataset.ndim == 1 and dataset.is_scale:
            return name
        if len(scales := dataset.dims[axis]) and scales[0].name:
            return str(scales[0].name).lstrip("/")
        if scales.label:
            return str(scales.label)
    return f"#{name}#{axis}"


def _attributes(item: Any) -> dict[str, Any]:
    found = {}
    for key in item.attrs:
        with suppress(OSError, TypeError, ValueError):  # an attribute of a type that h5py cannot read
            if isinstance(key, str) and key not in _BOOKKEEPING:
                found[key] = item.attrs[key]
    return found


def _fetch(path: Path, name: str, index: Index) -> np.ndarray:
    with _open(path) as file:
        try:
            return np.asarray(file[name][index])
        except OSError:
            if not (lacking := _missing_filter(file[name])):
                raise
    with suppress(ImportError):
        import_module("hdf5plugin")
        with _open(path) as file:
            return np.asarray(file[name][index])
    raise InputError(f"{path} is compressed with {lacking}, which needs `pip install hdf5plugin`.")


def _missing_filter(dataset: Any) -> str | None:
    import h5py

    settings = dataset.id.get_create_plist()
    for code, _, _, name in map(settings.get_filter, range(settings.get_nfilters())):
        if not h5py.h5z.filter_avail(code):
            return plain(text(name)).partition(";")[0][:40] or f"the filter {code}"
    return None


def _fetch_reversed(path: Path, name: str, index: Index) -> np.ndarray:
    return _fetch(path, name, index[::-1]).T
