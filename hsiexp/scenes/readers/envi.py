"""ENVI: a text header beside a raw binary.

GDAL refuses headers in common encodings and fills a truncated binary with zeros, so it only interprets the
CRS, in envi_map.py.
"""

import gzip
import math
import re
from dataclasses import replace
from pathlib import Path

import numpy as np

from hsiexp.core.errors import InputError
from hsiexp.core.text import decode_text, plain
from hsiexp.scenes.grid import parse_crs
from hsiexp.scenes.readers import envi_map, gdal, unread
from hsiexp.scenes.readers.envi_header import Header
from hsiexp.scenes.readers.raw import Raw
from hsiexp.scenes.readers.stored import (
    Contents,
    Gaps,
    Index,
    Stored,
    in_nanometres,
    require_length,
    shape_text,
)

_TYPES = {1: "u1", 2: "i2", 3: "i4", 4: "f4", 5: "f8", 12: "u2", 13: "u4", 14: "i8", 15: "u8"}
_FILE_AXES = {"bsq": (2, 0, 1), "bil": (0, 2, 1), "bip": (0, 1, 2)}
_BINARY_SUFFIXES = ("", ".img", ".dat", ".raw", ".bsq", ".bil", ".bip", ".bin", ".envi", ".cube", ".gz")
_OTHER_SUFFIXES = frozenset(
    {".hdr", ".xml", ".sta", ".prj", ".enp", ".ovr", ".txt", ".csv", ".json", ".yaml", ".png", ".jpg", ".tif"}
    | {".tiff", ".mat", ".npy", ".npz", ".h5", ".log", ".roi", ".shp", ".shx", ".dbf", ".gpkg", ".geojson"}
    | {".nc", ".he5", ".vrt", ".jp2", ".msk", ".tfw", ".zip", ".kml", ".xlsx", ".cpg", ".qml"}
)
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
    if re.search(r"^\s*file[ _]+type\s*=.*spectral library", text, re.IGNORECASE | re.MULTILINE):
        raise InputError(f"{path} is {unread.SPECTRAL_LIBRARY}.")
    if path == header_path and (tiff := _tiff_of(header_path)) and _describes_tiff(header_path, text):
        return open_tiff_with_header(tiff)
    binary = _find_binary(header_path) if path == header_path else path
    if re.search(r"^\s*nrows\s+\d", text, re.IGNORECASE | re.MULTILINE):
        return gdal.open_esri(binary)
    header = Header(header_path, text)
    if re.search(
        r"meta|tiff|hdf|netcdf|jpeg|nitf", kind := header.entries.get("file type", ""), re.IGNORECASE
    ):
        with binary.open("rb") as file:
            head = file.read(16)
        if head.startswith(gdal.TIFF_SIGNATURES):
            return open_tiff_with_header(binary)
        if head.startswith(
            (b"ENVI META", b"\x89HDF", b"\x0e\x03\x13\x01", b"CDF", b"NITF", b"\xff\xd8", b"\0\0\0\x0cjP")
        ):
            raise InputError(
                f"{header_path} describes a file of the type '{plain(kind)[:40]}', not a raw binary. Name that file "
                "itself, or save it from ENVI as ENVI Standard."
            )
    contents = Contents(path, "ENVI", [], is_image=True, parts=[header_path, binary])
    contents.arrays.append(_array(header, binary, contents.notices))
    return _described(contents, header)


def open_tiff_with_header(path: Path) -> Contents:
    """A TIFF, with what an ENVI header beside it adds."""
    contents = gdal.open_tiff(path)
    if not (header_path := header_of_tiff(path)) or not contents.is_image:
        return contents
    header = Header(header_path, decode_text(header_path.read_bytes()))
    shape = contents.arrays[0].shape
    declared = tuple(
        header.whole(key, 1, n) for key, n in zip(("lines", "samples", "bands"), shape, strict=True)
    )
    if declared != shape:
        contents.notices.append(
            f"{header_path.name} is ignored: it declares {shape_text(declared)} values, and {path.name} holds "
            f"{shape_text(shape)}."
        )
        return contents
    contents.parts = [header_path, path]
    return _described(contents, header)


def _described(contents: Contents, header: Header) -> Contents:
    """Add what the header says of the values, the bands and the place. A TIFF's own place comes first."""
    array, name = contents.arrays[0], header.path.name
    bands = array.shape[2]

    def per_band(key: str, may_be_one: bool = False) -> list[float] | None:
        values = header.numbers(key, bands) or (header.numbers(key, 1) if may_be_one else None)
        if values is None and header.items(key):
            contents.notices.append(f"{name}: '{key}' is not {bands} numbers, so it is ignored.")
        return values

    if "data ignore value" in header.entries:
        if not (marks := header.numbers("data ignore value", 1)):
            raise header.wrong("data ignore value", "one number")
        gaps = () if array.nodata in (None, marks[0]) else (Gaps((array.nodata or 0,)),)
        array = replace(array, nodata=marks[0], gaps=array.gaps + gaps)
    kind = "data reflectance" if "data reflectance gain values" in header.entries else "data"
    gain, offset = per_band(f"{kind} gain values", True), per_band(f"{kind} offset values", True)
    factor = np.array(per_band("reflectance scale factor", True) or [1.0])
    if gain and min(gain) == max(gain) != 1 and math.isclose(gain[0] * factor[0], 1, rel_tol=1e-3):
        factor = np.ones(1)  # both keys say the same
    if factor.all() and (gain or offset or (factor != 1).any()):
        array = replace(array, scale=np.array(gain or 1.0) / factor, offset=np.array(offset or 0.0) / factor)
    contents.arrays[0] = array

    if wavelengths := per_band("wavelength"):
        contents.wavelengths = in_nanometres(wavelengths, header.entries.get("wavelength units", ""))
    elif contents.wavelengths is None and len(names := header.items("band names")) == bands:
        contents.wavelengths = gdal.named_wavelengths(names)
    contents.bad_bands = [k for k, good in enumerate(per_band("bbl") or []) if not good] or contents.bad_bands
    contents.class_names = dict(enumerate(header.items("class names"))) or contents.class_names
    if contents.transform is None and "map info" in header.entries:
        contents.crs, contents.transform = envi_map.georeferencing(
            header.entries, header.path, contents.notices
        )
    if contents.transform is None and not contents.gcps:
        if count := len(header.items("geo points")):
            if count % 4 or not (points := header.numbers("geo points", count)):
                contents.notices.append(
                    f"{name}: 'geo points' is not four numbers for each point, so it is ignored."
                )
            else:
                contents.gcps, contents.gcps_crs = envi_map.control_points(points), parse_crs("4326", name)
        elif "rpc info" in header.entries:
            contents.notices.append(gdal.rpc_notice(contents.path))
    return contents


def _tiff_of(header: Path) -> Path | None:
    names = (header.stem + suffix for suffix in ("", ".tif", ".tiff", ".TIF", ".TIFF"))
    paths = (header.with_name(name) for name in names if name.lower().endswith((".tif", ".tiff")))
    return next((path for path in paths if path.is_file()), None)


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


def _array(header: Header, binary: Path, notices: list[str]) -> Stored:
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
    start, strides, declared = _frames(header, binary, file_shape, dtype.itemsize, offset)
    layout = f"{shape_text(shape)} values of {dtype.name}"
    compressed = header.whole("file compression", 0, default=0) > 0
    if not compressed:
        require_length(binary, length := binary.stat().st_size, declared, layout)
        if length > declared:
            notices.append(
                f"{binary.name} holds {length:,} bytes, but its header declares {declared:,} ({layout}). "
                "The rest is ignored; check the header's sizes and data type."
            )

    def fetch(index: Index) -> np.ndarray:
        if compressed:
            with gzip.open(binary) as file:
                raw = np.empty(declared, np.uint8)
                length = sum(file.readinto(raw[k : k + 2**24].data) for k in range(0, declared, 2**24))
            require_length(binary, length, declared, f"{layout}, once unpacked")
            return np.ndarray(file_shape, dtype, raw, start, strides).transpose(np.argsort(axes))[index]
        values = Raw(binary, dtype, file_shape, start, strides).read(tuple(index[axis] for axis in axes))
        return values.transpose(np.argsort(axes))

    chunks = tuple(shape[axis] if axis == axes[-1] or axis == 1 else 1 for axis in range(3))
    return Stored(binary.stem, shape, dtype, fetch, in_parts=not compressed, chunks=chunks)


def _frames(
    header: Header, binary: Path, shape: tuple[int, ...], itemsize: int, offset: int
) -> tuple[int, tuple[int, ...], int]:
    """The first value's position, the strides and the file's length.

    Frame offsets are bytes before and after each step along the slowest axis (major) and the next (minor).
    """
    pads = []
    for key in ("major frame offsets", "minor frame offsets"):
        values = (
            header.numbers(key, 2) or 2 * (header.numbers(key, 1) or []) if key in header.entries else [0, 0]
        )
        if not values or not all(0 <= value < 2**31 and value == int(value) for value in values):
            raise header.wrong(key, "two numbers of bytes, such as {8, 0}")
        pads.append([int(value) for value in values])

    def layout(major: list[int], minor: list[int]) -> tuple[int, tuple[int, ...], int]:
        inner = shape[2] * itemsize + sum(minor)
        outer = shape[1] * inner + sum(major)
        return offset + major[0] + minor[0], (outer, inner, itemsize), offset + shape[0] * outer

    # Some programs take each line for a major frame in BSQ too. The file's length tells.
    is_bsq = shape[0] == 1 or header.entries.get("interleave", "").lower() == "bsq"
    by_line = layout([0, 0], pads[0])
    return by_line if is_bsq and not any(pads[1]) and by_line[2] == binary.stat().st_size else layout(*pads)
