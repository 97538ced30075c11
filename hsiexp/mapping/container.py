"""The HDF5 file of a model: the attributes `format`, `format_version` and `checksum`, the JSON text
`/description`, and the arrays `/arrays/0`, `/arrays/1`, ... that it refers to."""

import json
import os
from pathlib import Path
from typing import Any, BinaryIO, NamedTuple

import h5py
import numpy as np
import xxhash

from hsiexp.core.errors import InputError
from hsiexp.core.files import replacing
from hsiexp.mapping.plain_data import decode, encode
from hsiexp.scenes.readers import missing_file

FORMAT, FORMAT_VERSION = "hsiexp model", 1

_SIGNATURE = b"\x89HDF\r\n\x1a\n"
_MAKE_ONE = "`hsiexp classify --save-model MODEL.h5` writes one."


class Content(NamedTuple):
    values: dict[str, Any]
    checksum: str


def write_container(path: Path, values: dict[str, Any]) -> None:
    """Raises TypeError if the values are not plain data."""
    arrays: list[np.ndarray] = []
    text = json.dumps({key: encode(value, arrays) for key, value in values.items()}).encode()
    # Through a Python file, a full disk is an ordinary OSError. From HDF5 1.10 on, its own tables have checksums.
    with (
        replacing(path) as temporary,
        temporary.open("w+b") as stream,
        h5py.File(stream, "w", libver=("v110", "v110")) as file,
    ):
        file.attrs["format"], file.attrs["format_version"] = np.bytes_(FORMAT), FORMAT_VERSION
        file.attrs["checksum"] = np.bytes_(_checksum(text, arrays))
        file["description"] = np.bytes_(text)
        for number, array in enumerate(arrays):
            file[f"arrays/{number}"] = array


def is_model(path: Path) -> bool:
    """Whether the file says that it is a model, sound or not."""
    try:
        with open(path, "rb") as stream:
            head = stream.read(4096)
    except OSError:
        return False
    return head.startswith(_SIGNATURE) and FORMAT.encode() in head


def read_container(path: Path, stream: BinaryIO | None = None) -> Content:
    """From `stream`, if it is given; `path` then only names it."""
    if stream is None:
        if not os.path.exists(path):
            raise InputError(missing_file(path))
        if not path.is_file():
            raise InputError(f"{path} is not a file, so it is not a model. {_MAKE_ONE}")
        with path.open("rb") as opened:
            return read_container(path, opened)
    head, size = stream.read(4096), stream.seek(0, os.SEEK_END)
    foreign = InputError(
        f"{path} is not a model of hsiexp. {_MAKE_ONE} On the command line, the model comes before the cubes."
    )
    if not head.startswith(_SIGNATURE):
        raise foreign
    try:
        with h5py.File(stream, "r") as file:
            if _text(file.attrs.get("format", "")) != FORMAT:
                raise foreign
            if (version := int(file.attrs["format_version"])) > FORMAT_VERSION:
                raise InputError(
                    f"{path} is a model of format {version}, and this hsiexp reads up to {FORMAT_VERSION}. "
                    "Upgrade hsiexp."
                )
            text, group = bytes(_own_array(file, "description", size)[()]), _own_member(file, "arrays")
            arrays = []
            for number in range(len(group)):
                arrays.append(_own_array(group, str(number), size))
                size -= arrays[-1].nbytes
            if (checksum := _text(file.attrs["checksum"])) != _checksum(text, arrays):
                raise ValueError("its checksum does not match")
        return Content({key: decode(value, arrays) for key, value in json.loads(text).items()}, checksum)
    except (InputError, MemoryError):
        raise
    except Exception as error:
        raise damaged(path, error) from error


def damaged(path: Path, error: Exception) -> InputError:
    from hsiexp.core.text import plain

    return InputError(
        f"{path} is damaged or truncated ({plain(error)[:120]}). Copy it again, or save the model again."
    )


def _text(value: Any) -> str:
    return value.decode(errors="replace") if isinstance(value, bytes) else str(value)


def _own_member(group: Any, name: str) -> Any:
    if not isinstance(group.get(name, getlink=True), h5py.HardLink):
        raise ValueError(f"'{name}' is missing")
    return group[name]


def _own_array(group: Any, name: str, most_bytes: int) -> np.ndarray:
    """HDF5 can also point to other files, and name filters that it would load. A model has neither."""
    dataset = _own_member(group, name)
    if (
        dataset.external
        or dataset.is_virtual
        or dataset.chunks
        or dataset.dtype.kind not in "biufS"
        or dataset.nbytes > most_bytes
    ):
        raise ValueError(f"'{name}' is not stored as hsiexp stores it")
    return np.asarray(dataset[()])


def _checksum(text: bytes, arrays: list[np.ndarray]) -> str:
    digest = xxhash.xxh3_128(text)
    for array in arrays:
        digest.update(f"{array.dtype.str}{array.shape}".encode() + array.tobytes())
    return digest.hexdigest()
