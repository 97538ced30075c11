"""Opens a raster or array file by what it holds, whatever its suffix says."""

import difflib
from pathlib import Path

from hsiexp.core.errors import InputError
from hsiexp.scenes.readers import envi, gdal, hdf5, matlab, numpy_files, picture
from hsiexp.scenes.readers.stored import Contents, reading

_HDF5 = b"\x89HDF\r\n\x1a\n"
_SIGNATURES = (
    ((b"MATLAB 7.3",), "MATLAB v7.3", hdf5.open_matlab),
    ((b"MATLAB",), "MATLAB", matlab.open_matlab),
    ((_HDF5,), "HDF5", hdf5.open_hdf5),
    ((b"\x93NUMPY",), "NumPy", numpy_files.open_npy),
    ((b"PK\x03\x04",), "NumPy archive", numpy_files.open_npz),
    ((b"II*\0", b"MM\0*", b"II+\0", b"MM\0+"), "TIFF", gdal.open_tiff),
    ((b"EHFA_HEADER_TAG",), "ERDAS Imagine", gdal.open_imagine),
    ((b"HEAD74", b"HEADER"), "ERDAS LAN", gdal.open_lan),
    ((b"\x89PNG\r\n\x1a\n",), "PNG", picture.open_picture),
)
_BY_SUFFIX = {  # formats whose signature is missing, short or further in
    ".mat": ("MATLAB", matlab.open_matlab),
    ".h5": ("HDF5", hdf5.open_hdf5),
    ".hdf5": ("HDF5", hdf5.open_hdf5),
    ".bmp": ("BMP", picture.open_picture),
}
_ZARR = (
    "a Zarr store, which hsiexp does not read. Convert it to netCDF with "
    "`xarray.open_zarr(PATH).to_netcdf('cube.nc')`, or pass the DataArray from Python"
)
_REFUSED = (
    ((b"\xff\xd8\xff",), "a JPEG picture, whose compression changes values. Save it as PNG or GeoTIFF"),
    ((b"\x80\x02", b"\x80\x03", b"\x80\x04", b"\x80\x05"), "a pickle, which could run code. Save it as .npy"),
    ((b"\x1f\x8b", b"Rar!", b"7z\xbc\xaf", b"BZh"), "a compressed archive. Unpack it first"),
    ((b"\x0e\x03\x13\x01",), "an HDF4 file. Convert it to GeoTIFF, for instance with gdal_translate"),
    ((b"\xd0\xcf\x11\xe0",), "an Excel workbook. Save the sheet as CSV"),
    ((b"# Created by Octave",), "in Octave's text format. Save it with `save -v7`"),
)


def first_bytes(path: Path) -> bytes:
    """The start of a file. Refuses a missing one, and what a failed download leaves in a file's place."""
    with reading(path, "a file"):
        if path.is_dir():
            refuse_folder(path)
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


def refuse_folder(folder: Path) -> None:
    """Refuse a folder that is one data set in a format of its own."""
    marks = (".zarray", ".zgroup", ".zmetadata", "zarr.json")
    if folder.suffix.lower() == ".zarr" or any((folder / mark).exists() for mark in marks):
        raise InputError(f"{folder} is {_ZARR}.")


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
    if not known and suffix not in _BY_SUFFIX and (header := envi.find_header(path)):
        with reading(path, "ENVI"):
            return envi.open_envi(path, header)
    for signatures, problem in _REFUSED:
        if head.startswith(signatures):
            raise InputError(f"{path} is {problem}.")
    if not known and suffix not in _BY_SUFFIX:
        raise InputError(
            f"{path} is in no format that hsiexp reads (MATLAB, ENVI, GeoTIFF, ERDAS, .npy, .npz, HDF5, "
            f"PNG). If it is an ENVI binary, put its header {path.stem}.hdr beside it."
        )
    name, reader = known[0] if known else _BY_SUFFIX[suffix]
    with reading(path, name):
        contents = reader(path)
    if not contents.arrays:
        raise InputError(f"{path} holds no array of real numbers. Save the data as a plain numeric array.")
    return contents
