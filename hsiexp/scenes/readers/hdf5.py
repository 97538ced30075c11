"""HDF5, and MATLAB v7.3, which is HDF5 with every array's axes reversed."""

from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from hsiexp.scenes.readers.stored import Contents, Index, Stored, in_nanometres, is_numeric, row_chunks

_NODATA = ("nodata", "_fillvalue", "data_ignore_value", "missing_value")


def open_hdf5(path: Path) -> Contents:
    contents = Contents(path, "HDF5", [])
    with _open(path) as file:
        for name, dataset in _datasets(file):
            attributes = _attributes(file) | _attributes(dataset)
            marks = [np.ravel(attributes[key]) for key in _NODATA if key in attributes]
            nodata = next((float(m[0]) for m in marks if m.size and is_numeric(m.dtype)), None)
            fetch = partial(_fetch, path, name)
            contents.arrays.append(
                Stored(
                    name,
                    dataset.shape,
                    dataset.dtype,
                    fetch,
                    nodata=nodata,
                    chunks=dataset.chunks or row_chunks(dataset.shape),
                )
            )
            if dataset.ndim >= 3 and (listed := attributes.get("wavelengths")) is not None:
                contents.wavelengths = in_nanometres(listed)
    return contents


def open_matlab(path: Path) -> Contents:
    with _open(path) as file:
        arrays = [
            Stored(name.replace("/", "."), data.shape[::-1], data.dtype, partial(_fetch_reversed, path, name))
            for name, data in _datasets(file)
            if not name.startswith("#subsystem#")
            and "MATLAB_empty" not in data.attrs
            and data.attrs.get("MATLAB_class") not in (b"char", "char")
        ]
    return Contents(path, "MATLAB v7.3", arrays)


def _open(path: Path) -> Any:
    import h5py

    return h5py.File(path, "r", locking=False)  # read-only network folders refuse locks


def _datasets(file: Any) -> list[tuple[str, Any]]:
    found: list[tuple[str, Any]] = []
    file.visititems(lambda name, item: found.append((name, item)))
    return [
        (name, item)
        for name, item in found
        if getattr(item, "shape", None) is not None and all(item.shape) and is_numeric(item.dtype)
    ]


def _attributes(item: Any) -> dict[str, Any]:
    wanted = {key: key for key in _NODATA} | {"wavelength": "wavelengths", "wavelengths": "wavelengths"}
    return {wanted[key.lower()]: item.attrs[key] for key in item.attrs if key.lower() in wanted}


def _fetch(path: Path, name: str, index: Index) -> np.ndarray:
    with _open(path) as file:
        return np.asarray(file[name][index])


def _fetch_reversed(path: Path, name: str, index: Index) -> np.ndarray:
    return _fetch(path, name, index[::-1]).T
