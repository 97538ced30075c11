""".npy and .npz. Nothing is ever unpickled."""

import math
import struct
import zipfile
from functools import partial
from pathlib import Path
from typing import IO

import numpy as np
from numpy.lib import format as npy

from hsiexp.core.errors import InputError
from hsiexp.scenes.readers.raw import Raw
from hsiexp.scenes.readers.stored import (
    Contents,
    Index,
    Stored,
    is_numeric,
    require_length,
    row_chunks,
    shape_text,
)
from hsiexp.scenes.readers.unread import refuse_archive

_PICKLED = "holds pickled Python objects, which could run code. Save plain numeric arrays instead."
_CHECKED_UP_TO = 2**26  # bytes; a smaller member is loaded whole, which also verifies its checksum


def open_npy(path: Path) -> Contents:
    with path.open("rb") as file:
        shape, dtype, by_column = _header(path, file, path.stat().st_size)
        start = file.tell()
    if dtype.hasobject:
        raise InputError(f"{path} {_PICKLED}")
    array = _raw(path, path.stem, shape, dtype, by_column, start)
    return Contents(path, "NumPy", [array] if is_numeric(dtype) and all(shape) else [])


def open_npz(path: Path) -> Contents:
    arrays, pickled = [], False
    with zipfile.ZipFile(path) as archive:
        members = [member for member in archive.infolist() if member.filename.endswith(".npy")]
        if not members:
            refuse_archive(path, archive)
        for member in members:
            with archive.open(member) as file:
                shape, dtype, by_column = _header(path, file, member.file_size)
                start = file.tell()
            pickled |= dtype.hasobject
            if is_numeric(dtype) and all(shape):
                name = member.filename.removesuffix(".npy")
                if member.compress_type == zipfile.ZIP_STORED and member.file_size > _CHECKED_UP_TO:
                    arrays.append(
                        _raw(path, name, shape, dtype, by_column, _data_offset(path, member) + start)
                    )
                else:
                    arrays.append(
                        Stored(name, shape, dtype, partial(_fetch_member, path, name), in_parts=False)
                    )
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


def _raw(
    path: Path, name: str, shape: tuple[int, ...], dtype: np.dtype, by_column: bool, start: int
) -> Stored:
    if not by_column:
        return Stored(name, shape, dtype, Raw(path, dtype, shape, start).read, chunks=row_chunks(shape))
    raw = Raw(path, dtype, shape[::-1], start)
    return Stored(
        name, shape, dtype, lambda index: raw.read(index[::-1]).T, chunks=row_chunks(raw.shape)[::-1]
    )


def _data_offset(path: Path, member: zipfile.ZipInfo) -> int:
    """A member's bytes follow its own header of 30 bytes, its name and an extra field."""
    with path.open("rb") as file:
        file.seek(member.header_offset + 26)
        return member.header_offset + 30 + int(sum(struct.unpack("<HH", file.read(4))))


def _fetch_member(path: Path, name: str, index: Index) -> np.ndarray:
    with np.load(path, allow_pickle=False) as archive:
        return np.asarray(archive[name][index])
