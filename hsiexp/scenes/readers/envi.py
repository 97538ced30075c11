"""ENVI: a text header beside a raw binary.

GDAL refuses headers in common encodings and fills a truncated binary with zeros, so it only interprets the
georeferencing here.
"""

import gzip
import math
import re
import uuid
from pathlib import Path
from typing import Any

import numpy as np

from hsiexp.core.errors import InputError
from hsiexp.core.text import decode_text, plain
from hsiexp.scenes.readers import gdal
from hsiexp.scenes.readers.stored import Contents, Index, Stored, in_nanometres, require_length, shape_text

_TYPES = {1: "u1", 2: "i2", 3: "i4", 4: "f4", 5: "f8", 12: "u2", 13: "u4", 14: "i8", 15: "u8"}
_FILE_AXES = {"bsq": (2, 0, 1), "bil": (0, 2, 1), "bip": (0, 1, 2)}
_BINARY_SUFFIXES = ("", ".img", ".dat", ".raw", ".bsq", ".bil", ".bip", ".bin", ".envi", ".cube", ".gz")
_OTHER_SUFFIXES = frozenset(
    {".hdr", ".xml", ".sta", ".prj", ".enp", ".ovr", ".txt", ".csv", ".json", ".yaml", ".png", ".jpg", ".tif"}
    | {".tiff", ".mat", ".npy", ".npz", ".h5", ".log", ".roi", ".shp", ".shx", ".dbf", ".gpkg", ".geojson"}
)
_GEOREFERENCING = ("map info", "projection info", "coordinate system string")
_ENTRY = re.compile(r"^([^=\n{}]+)=[^\S\n]*(?:\s*\{([^}]*)\}|(.*))", re.MULTILINE)
_LONGEST_HEADER = 2**24


def find_header(path: Path) -> Path | None:
    if path.suffix.lower() == ".hdr":
        return path
    if path.suffix.lower() in _OTHER_SUFFIXES:
        return None
    names = [stem + suffix for stem in (path.name, path.stem) for suffix in (".hdr", ".HDR")]
    return next((header for name in names if (header := path.with_name(name)).is_file()), None)


def header_of_tiff(path: Path) -> Path | None:
    """The header that ENVI keeps beside a TIFF."""
    for name in (stem + suffix for stem in (path.name, path.stem) for suffix in (".hdr", ".HDR")):
        if (header := path.with_name(name)).is_file() and header.stat().st_size <= _LONGEST_HEADER:
            return header if _describes_tiff(header, decode_text(header.read_bytes())) else None
    return None


def _describes_tiff(header: Path, text: str) -> bool:
    """It says so, or no other file beside it could be its data."""
    if re.search(r"^\s*file[ _]+type\s*=\s*\W?(geo)?tiff", text, re.IGNORECASE | re.MULTILINE):
        return True
    return not _binaries(header) and bool(re.search(r"^\s*samples\s*=", text, re.IGNORECASE | re.MULTILINE))


def open_envi(path: Path, header_path: Path) -> Contents:
    if header_path.stat().st_size > _LONGEST_HEADER:
        raise InputError(f"{header_path} is too long for an ENVI header. Is it the binary, misnamed?")
    text = decode_text(header_path.read_bytes())
    binary = _find_binary(header_path) if path == header_path else path
    if re.search(r"^\s*nrows\s+\d", text, re.IGNORECASE | re.MULTILINE):
        return gdal.open_esri(binary)
    header = _Header(header_path, text)
    contents = Contents(path, "ENVI", [], is_image=True, parts=[header_path, binary])
    contents.arrays.append(_array(header, binary, contents.notices))
    bands = contents.arrays[0].shape[2]

    def per_band(key: str) -> list[float] | None:
        values = header.numbers(key, bands)
        if values is None and header.items(key):
            contents.notices.append(f"{header_path.name}: '{key}' is not {bands} numbers, so it is ignored.")
        return values

    contents.wavelengths = in_nanometres(per_band("wavelength") or [])
    contents.bad_bands = [k for k, good in enumerate(per_band("bbl") or []) if not good]
    contents.class_names = dict(enumerate(header.items("class names")))
    if "map info" in header.entries:
        contents.crs, contents.transform = _georeferencing(header)
    return contents


class _Header:
    def __init__(self, path: Path, text: str) -> None:
        self.path = path
        self.entries: dict[str, str] = {}
        for match in _ENTRY.finditer(re.sub(r"^[^\S\n]*;.*", "", text, flags=re.MULTILINE)):
            key = " ".join(match[1].lower().replace("_", " ").split())
            value = re.split("[;#]", match[3])[0].strip().strip("\"'") if match[2] is None else match[2]
            if value.startswith("{"):
                raise InputError(f"{path}: the '{{' after '{plain(key)}' is never closed. Is it truncated?")
            if key in ("samples", "lines", "bands") and self.entries.get(key, value.strip()) != value.strip():
                raise InputError(f"{path} gives '{key}' twice, with different values. Remove the wrong one.")
            if value.strip():
                self.entries[key] = value.strip()

    def required(self, key: str) -> str:
        if key not in self.entries:
            raise InputError(f"{self.path} is not a complete ENVI header: it has no '{key} = ...'. Add it.")
        return self.entries[key]

    def whole(self, key: str, least: int, default: int | None = None) -> int:
        if default is not None and key not in self.entries:
            return default
        match = re.fullmatch(r"\+?(\d{1,18})(\.0*)?", self.required(key))
        if not match or int(match[1]) < least:
            raise self.wrong(key, f"a whole number of at least {least}")
        return int(match[1])

    def items(self, key: str) -> list[str]:
        listed = self.entries.get(key, "").rstrip(", \n")
        return [item.strip() for item in listed.split(",")] if listed else []

    def numbers(self, key: str, count: int) -> list[float] | None:
        """`count` numbers, or None. Programs in some locales write `400,5, 410,5`."""
        text = self.entries.get(key, "").strip(", \n")
        for parts in (re.split(r"[\s,]+", text), re.split(r",?\s+", text)):
            try:
                values = [float(part.replace(",", ".")) for part in parts]
            except ValueError:
                continue
            if len(values) == count:
                return values
        return None

    def wrong(self, key: str, wanted: str) -> InputError:
        return InputError(f"{self.path}: '{key} = {plain(self.entries[key])[:40]}' must be {wanted}.")


def _binaries(header: Path) -> list[Path]:
    stem = header.stem.lower()
    siblings = [
        path
        for path in sorted(header.parent.iterdir())
        if stem in (path.name.lower(), path.stem.lower())
        and path.suffix.lower() not in _OTHER_SUFFIXES
        and path.is_file()
    ]
    return (
        [path for path in siblings if path.name == header.stem]
        or [path for path in siblings if path.name.lower().removeprefix(stem) in _BINARY_SUFFIXES]
        or siblings
    )


def _find_binary(header: Path) -> Path:
    if len(found := _binaries(header)) > 1:
        names = ", ".join(path.name for path in found)
        raise InputError(f"{header} could describe any of {names}. Name the binary instead of the header.")
    if not found:
        raise InputError(
            f"{header} is only a header: its binary is missing. Put {header.stem}.img (or .dat, .raw, .bsq, "
            ".bil, .bip) beside it."
        )
    return found[0]


def _array(header: _Header, binary: Path, notices: list[str]) -> Stored:
    shape = (header.whole("lines", 1), header.whole("samples", 1), header.whole("bands", 1))
    if (code := header.whole("data type", 1)) not in _TYPES:
        raise header.wrong("data type", f"a type of real numbers ({', '.join(map(str, _TYPES))})")
    if (byte_order := header.whole("byte order", 0, default=0)) > 1:
        raise header.wrong("byte order", "0 (little-endian) or 1 (big-endian)")
    dtype = np.dtype("<>"[byte_order] + _TYPES[code])
    interleave = header.required("interleave").lower() if shape[2] > 1 else "bsq"
    if interleave not in _FILE_AXES:
        raise header.wrong("interleave", "bsq, bil or bip")
    axes = _FILE_AXES[interleave]
    file_shape = tuple(shape[axis] for axis in axes)
    offset = header.whole("header offset", 0, default=0)
    declared = offset + math.prod(shape) * dtype.itemsize
    layout = f"{shape_text(shape)} values of {dtype.name}"
    compressed = header.whole("file compression", 0, default=0) > 0
    if not compressed:
        require_length(binary, length := binary.stat().st_size, declared, layout)
        if length > declared:
            notices.append(
                f"{binary.name} holds {length:,} bytes, but its header declares {declared:,} ({layout}). "
                "The rest is ignored; check the header's sizes and data type."
            )
    nodata = None
    if "data ignore value" in header.entries:
        if not (marks := header.numbers("data ignore value", 1)):
            raise header.wrong("data ignore value", "one number")
        nodata = marks[0]

    def fetch(index: Index) -> np.ndarray:
        if compressed:
            with gzip.open(binary) as file:
                raw = file.read(declared)
            require_length(binary, len(raw), declared, f"{layout}, once unpacked")
            values = np.frombuffer(raw, dtype, offset=offset).reshape(file_shape)
        else:
            values = np.memmap(binary, dtype, "r", offset, file_shape)
        return values.transpose(np.argsort(axes))[index]

    chunks = tuple(shape[axis] if axis == axes[-1] or axis == 1 else 1 for axis in range(3))
    return Stored(binary.stem, shape, dtype, fetch, in_parts=not compressed, nodata=nodata, chunks=chunks)


def _georeferencing(header: _Header) -> tuple[Any, Any]:
    """Have GDAL read a clean header of a tiny image with the same georeferencing."""
    from rasterio.io import MemoryFile

    try:
        complete = len([float(item) for item in header.items("map info")[1:7]]) == 6
    except ValueError:
        complete = False
    if not complete:
        raise header.wrong("map info", "a projection's name and at least six numbers")
    lines = ["ENVI", "samples = 2", "lines = 2", "bands = 1", "data type = 1", "interleave = bsq"]
    lines += [f"{key} = {{{plain(header.entries[key])}}}" for key in _GEOREFERENCING if key in header.entries]
    folder = uuid.uuid4().hex
    with (
        MemoryFile("\n".join([*lines, ""]).encode(), dirname=folder, filename="tiny.hdr"),
        MemoryFile(bytes(4), dirname=folder, filename="tiny.img") as tiny,
        gdal.opened(tiny.name, "ENVI") as dataset,
    ):
        return gdal.georeferencing(dataset)
