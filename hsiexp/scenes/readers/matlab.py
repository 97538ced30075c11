"""MATLAB files up to version 7."""

import io
import struct
import warnings
import zlib
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from hsiexp.core.errors import InputError
from hsiexp.scenes.readers.stored import Contents, Index, Stored, is_numeric

_NUMERIC = {"logical": "uint8", "sparse": "float64", "double": "float64", "single": "float32"} | {
    f"{sign}int{bits}": f"{sign}int{bits}" for sign in ("", "u") for bits in (8, 16, 32, 64)
}
_DEEPEST = 8
_HEADER, _DESCRIBED_WITHIN = 128, 4096  # bytes of the file, and of a variable
_COMPRESSED = 15
_OBJECT_CLASSES = (16, 17)  # a function handle, and an opaque object


def open_matlab(path: Path) -> Contents:
    arrays = []
    for name, shape, kind in _variables(path):
        if kind in _NUMERIC and all(shape):
            fetch = partial(_fetch, path, name)
            arrays.append(Stored(name, tuple(map(int, shape)), np.dtype(_NUMERIC[kind]), fetch, False))
        elif kind in ("struct", "cell"):  # their members' shapes are known only once they are loaded
            arrays += _members(name, _load(path, name), 0)
    return Contents(path, "MATLAB", arrays)


def _variables(path: Path) -> Iterator[tuple[str, tuple[int, ...], str]]:
    """SciPy cannot list a file that holds an object, such as a string or a table, so it lists each variable alone."""
    from scipy.io import whosmat

    with path.open("rb") as file:
        head, length = file.read(_HEADER), path.stat().st_size
        if not (order := {b"IM": "<", b"MI": ">"}.get(head[-2:])) or 0 in head[:4]:  # version 4
            yield from whosmat(path, appendmat=False)
            return
        while (start := file.tell()) < length:
            element = file.read(_DESCRIBED_WITHIN)
            if not element.strip(b"\0"):
                return  # padding
            kind, size = struct.unpack(f"{order}II", element[:8])
            if start + 8 + size > length:
                raise ValueError("its last variable is cut off")
            file.seek(start + 8 + size)
            plain = (
                zlib.decompressobj().decompress(element[8:], _DESCRIBED_WITHIN)
                if kind == _COMPRESSED
                else element
            )
            if size and struct.unpack(f"{order}I", plain[16:20])[0] & 0xFF not in _OBJECT_CLASSES:
                name, shape, held = whosmat(
                    io.BytesIO(head + plain[: 8 + struct.unpack(f"{order}I", plain[4:8])[0]])
                )[0]
                if not name.startswith("__"):  # where MATLAB keeps the contents of objects
                    yield name, shape, held


def _load(path: Path, name: str) -> Any:
    from scipy.io import loadmat

    with warnings.catch_warnings(action="ignore"):  # it finds that all objects have the name None
        value = loadmat(path, appendmat=False, variable_names=[name])[name]
    if isinstance(value, str):  # SciPy's way of saying that this one variable is damaged
        raise ValueError(value)
    return value.toarray() if hasattr(value, "toarray") else value


def _fetch(path: Path, name: str, index: Index) -> np.ndarray:
    array = _load(path, name)
    if not is_numeric(array.dtype):
        raise InputError(f"{path}: the variable holds complex numbers. Save their magnitude or real part.")
    return array[index]


def _members(name: str, value: Any, depth: int) -> Iterator[Stored]:
    if not isinstance(value, np.ndarray) or not value.size or depth > _DEEPEST:
        return
    if type(value).__name__ in ("MatlabOpaque", "MatlabFunction"):
        return
    if is_numeric(value.dtype):
        yield Stored.in_memory(name, value)
    elif value.dtype.names:
        for k, element in enumerate(value.ravel("F"), 1):
            owner = name if value.size == 1 else f"{name}({k})"
            for member in value.dtype.names:
                yield from _members(f"{owner}.{member}", element[member], depth + 1)
    elif value.dtype == object:
        for k, element in enumerate(value.ravel("F"), 1):
            yield from _members(f"{name}{{{k}}}", element, depth + 1)
