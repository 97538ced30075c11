""".npy and .npz. Nothing is ever unpickled."""

import math
import zipfile
from functools import partial
from pathlib import Path
from typing import IO

import numpy as np
from numpy.lib import format as npy

from hsiexp.core.errors import InputError
from hsiexp.scenes.readers.stored import (
    Contents,
    Index,
    Stored,
    is_numeric,
    require_length,
    row_chunks,
    shape_text,
)

_PICKLED = "holds pickled Python objects, which could run code. Save plain numeric arrays instead."


def open_npy(path: Path) -> Contents:
    with path.open("rb") as file:
        shape, dtype, by_column = _header(path, file, path.stat().st_size)
    if dtype.hasobject:
        raise InputError(f"{path} {_PICKLED}")
    chunks = row_chunks(shape[::-1])[::-1] if by_column else row_chunks(shape)
    array = Stored(path.stem, shape, dtype, lambda index: np.load(path, "r")[index], chunks=chunks)
    return Contents(path, "NumPy", [array] if is_numeric(dtype) and all(shape) else [])


def open_npz(path: Path) -> Contents:
    arrays, pickled = [], False
    with zipfile.ZipFile(path) as archive:
        members = [member for member in archive.infolist() if member.filename.endswith(".npy")]
        if "xl/workbook.xml" in archive.namelist():
            raise InputError(f"{path} is an Excel workbook. Save the sheet as CSV.")
        if not members:
            raise InputError(f"{path} is a ZIP archive without NumPy arrays. Unpack it first.")
        for member in members:
            with archive.open(member) as file:
                shape, dtype, _ = _header(path, file, member.file_size)
            pickled |= dtype.hasobject
            if is_numeric(dtype) and all(shape):
                name = member.filename.removesuffix(".npy")
                arrays.append(Stored(name, shape, dtype, partial(_fetch_member, path, name), in_parts=False))
    if pickled and not arrays:
        raise InputError(f"{path} {_PICKLED}")
    return Contents(path, "NumPy archive", arrays)


def _header(path: Path, file: IO[bytes], length: int) -> tuple[tuple[int, ...], np.dtype, bool]:
    read = npy.read_array_header_1_0 if npy.read_magic(file) == (1, 0) else npy.read_array_header_2_0
    shape, by_column, dtype = read(file)
    if not dtype.hasobject:
        declared = file.tell() + math.prod(shape) * dtype.itemsize
        require_length(path, length, declared, f"{shape_text(shape)} values of {dtype.name}")
    return shape, dtype, by_column


def _fetch_member(path: Path, name: str, index: Index) -> np.ndarray:
    with np.load(path, allow_pickle=False) as archive:
        return np.asarray(archive[name][index])
