"""Opens a raster or array file by what it holds, whatever its suffix says."""

import difflib
from pathlib import Path

from hsiexp.core.errors import InputError
from hsiexp.scenes.readers import envi, gdal, hdf5, matlab, netcdf, numpy_files, picture, unread, vrt
from hsiexp.scenes.readers.stored import Contents, reading

_HDF5 = b"\x89HDF\r\n\x1a\n"
_VRT = "VRT", lambda path: vrt.open_vrt(path, open_file)
_SIGNATURES = (
    ((b"MATLAB 7.3",), "MATLAB v7.3", hdf5.open_matlab),
    ((b"MATLAB",), "MATLAB", matlab.open_matlab),
    ((_HDF5,), "HDF5", hdf5.open_hdf5),
    ((b"CDF\x01", b"CDF\x02"), "netCDF", netcdf.open_netcdf),
    ((b"\x93NUMPY",), "NumPy", numpy_files.open_npy),
    ((b"PK\x03\x04",), "NumPy archive", numpy_files.open_npz),
    (gdal.TIFF_SIGNATURES, "TIFF", envi.open_tiff_with_header),
    ((b"\0\0\0\x0cjP  \r\n",), "JPEG 2000", gdal.open_jpeg2000),
    ((b"EHFA_HEADER_TAG",), "ERDAS Imagine", gdal.open_imagine),
    ((b"HEAD74", b"HEADER"), "ERDAS LAN", gdal.open_lan),
    ((b"\x89PNG\r\n\x1a\n",), "PNG", picture.open_picture),
)
_BY_SUFFIX = {  # formats whose signature is missing, short or further in
    ".mat": ("MATLAB", matlab.open_matlab),
    ".bmp": ("BMP", picture.open_picture),
    ".vrt": _VRT,
} | dict.fromkeys((".h5", ".hdf5", ".he5", ".nc", ".nc4"), ("HDF5", hdf5.open_hdf5))


def first_bytes(path: Path) -> bytes:
    """The start of a file. Refuses a missing one, and what a failed download leaves in a file's place."""
    with reading(path, "a file"):
        if path.is_dir():
            unread.refuse_folder(path)
            raise InputError(f"{path} is a folder. Name the file in it.")
        if not path.is_file():
            raise InputError(missing_file(path))
        with path.open("rb") as file:
            head = file.read(512)
    text = head.lstrip(b"\xef\xbb\xbf \t\r\n").lower()
    if not head:
        raise InputError(f"{path} is empty (0 bytes). Copy or download it again.")
    if text.startswith(b"version https://git-lfs"):
        raise InputError(f"{path} is a Git LFS pointer, not the data. Run `git lfs pull` where it came from.")
    if text.startswith((b"<!doctype html", b"<html", b"<head", b"<body")) or (
        text.startswith(b"<") and b"<html" in text
    ):
        raise InputError(
            f"{path} is an HTML page, not the data: the download gave a web page. Download the raw file."
        )
    return head


def missing_file(path: Path) -> str:
    try:
        names = [entry.name for entry in path.parent.iterdir()]
    except (OSError, ValueError):
        return f"{path} does not exist, and its folder cannot be found. Check the path."
    nearest = difflib.get_close_matches(path.name, names, n=1, cutoff=0.75)
    return f"{path} does not exist. " + (f"Did you mean '{nearest[0]}'?" if nearest else "Check the path.")


def open_file(path: Path) -> Contents:
    """List a file's arrays without loading the large ones."""
    head, suffix = first_bytes(path), path.suffix.lower()
    known = [(name, reader) for signatures, name, reader in _SIGNATURES if head.startswith(signatures)]
    known += [_VRT] if vrt.is_vrt(head) else []
    if not known and suffix not in _BY_SUFFIX and (header := envi.find_header(path)):
        with reading(path, "ENVI"):
            return envi.open_envi(path, header)
    unread.refuse_by_signature(path, head)
    if not known and suffix not in _BY_SUFFIX:
        unread.refuse_by_name(path)
        raise InputError(
            f"{path} is in no format that hsiexp reads (ENVI, GeoTIFF, VRT, netCDF, HDF5, MATLAB, ERDAS, JPEG 2000, "
            f".npy, .npz, PNG). If it is an ENVI binary, put its header {path.stem}.hdr beside it."
        )
    name, reader = known[0] if known else _BY_SUFFIX[suffix]
    with reading(path, name):
        contents = reader(path)
    if not contents.arrays:
        raise InputError(f"{path} holds no array of real numbers. Save the data as a plain numeric array.")
    return contents
