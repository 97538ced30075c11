"""The formats that hsiexp knows and does not read, each with a way to convert it."""

import zipfile
from pathlib import Path

from hsiexp.core.errors import InputError

_TRANSLATE = "Convert it to GeoTIFF, for instance with gdal_translate"
_ZARR = (
    "a Zarr store, which hsiexp does not read. Convert it to netCDF with "
    "`xarray.open_zarr(PATH).to_netcdf('cube.nc')`, or pass its DataArray from Python"
)
_ZARR_FILES = (".zarray", ".zgroup", ".zattrs", ".zmetadata", "zarr.json")
SPECTRAL_LIBRARY = (
    "a spectral library: a list of spectra, without places in an image. hsiexp trains on labelled pixels of the cube "
    "itself, so export the regions that the spectra came from, as ENVI regions, polygons or a CSV of points"
)
_SWAPPED = "not a raster. Are the cube and the labels swapped? A cube in it must be saved as GeoTIFF or .npy"

_BY_SIGNATURE = (
    ((b"\xff\xd8\xff",), "a JPEG picture, whose compression changes values. Save it as PNG or GeoTIFF"),
    ((b"GIF87a", b"GIF89a"), "a GIF picture. Save it as PNG"),
    ((b"\x80\x02", b"\x80\x03", b"\x80\x04", b"\x80\x05"), "a pickle, which could run code. Save it as .npy"),
    ((b"\x1f\x8b", b"Rar!", b"7z\xbc\xaf", b"BZh", b"\xfd7zXZ"), "a compressed archive. Unpack it first"),
    ((b"\x0e\x03\x13\x01",), f"an HDF4 file. {_TRANSLATE}, or to HDF5 with h4toh5"),
    ((b"CDF\x05",), "in netCDF's CDF-5 format. Convert it to netCDF-4 with `nccopy -k nc4`"),
    ((b"\xd0\xcf\x11\xe0",), "an Excel workbook. Save the sheet as CSV"),
    ((b"# Created by Octave",), "in Octave's text format. Save it with `save -v7`"),
    ((b"GRIB",), f"a GRIB file. {_TRANSLATE}"),
    ((b"NITF0", b"NSIF0"), f"a NITF file. {_TRANSLATE}"),
    ((b"PCIDSK",), f"a PCI Geomatica file. {_TRANSLATE}"),
    ((b"msid",), f"a MrSID image. {_TRANSLATE}"),
    ((b"SIMPLE  =",), f"a FITS file. {_TRANSLATE}, or save its array as .npy with astropy"),
    ((b"PDS_VERSION_ID", b"Object = IsisCube"), f"a PDS or ISIS image. {_TRANSLATE}"),
    ((b"ncols", b"NCOLS"), f"an ESRI ASCII grid. {_TRANSLATE}"),
    ((b"LASF",), "a LAS point cloud. Make a height model of it on the cube's grid, for instance with PDAL"),
    ((b"%PDF",), "a PDF document. Export the image from the program that made it, as GeoTIFF or PNG"),
    ((b"PAR1",), "a Parquet table. Save labels as CSV, and a cube as .npy"),
    ((b"SQLite format 3",), f"a GeoPackage or another SQLite database. If it holds a raster: {_TRANSLATE}"),
)
_BY_SUFFIX = (
    (".sli .slb .asd .sed .sig .spc", SPECTRAL_LIBRARY),
    (".tar .tgz", "an archive. Unpack it first"),
    (".ecw", f"an ECW image. {_TRANSLATE}"),
    (".ers", f"an ER Mapper header. {_TRANSLATE}"),
    (".rst .rdc", f"an Idrisi raster. {_TRANSLATE}"),
    (".sdat .sgrd", f"a SAGA grid. {_TRANSLATE}"),
    (".grd .gri", "a grid of R's raster package or of Surfer. Save it as GeoTIFF"),
    (".adf", f"an ArcInfo grid. {_TRANSLATE}"),
    (".dim", "a BEAM-DIMAP product. Name its .data folder as the cube, or export it from SNAP as GeoTIFF"),
    (".webp .heic .avif", "a picture whose compression may change values. Save it as PNG or GeoTIFF"),
    (".rds .rdata .rda", "an R data file. Save the raster as GeoTIFF with terra::writeRaster"),
    (".pt .pth .safetensors", "a file of tensors. Save the array as .npy"),
    (".nii .nrrd .dcm", "a medical image. Save its array as .npy, for instance with SimpleITK"),
    (".cu3 .cu3s", "a Cubert recording. Export it as ENVI or TIFF"),
    (".csv .tsv .txt", f"a text file, {_SWAPPED}"),
    (".shp .geojson .json .kml", f"a file of shapes, {_SWAPPED}"),
    (".xml", "an XML file, such as a product's metadata. Name the image files that it describes"),
)


def refuse_by_signature(path: Path, head: bytes) -> None:
    for signatures, problem in _BY_SIGNATURE:
        if head.startswith(signatures):
            raise InputError(f"{path} is {problem}.")


def refuse_by_name(path: Path) -> None:
    if path.name in _ZARR_FILES or any(parent.suffix.lower() == ".zarr" for parent in path.parents):
        raise InputError(f"{path} is a part of {_ZARR}.")
    for suffixes, problem in _BY_SUFFIX:
        if path.suffix.lower() in suffixes.split():
            raise InputError(f"{path} is {problem}.")


def refuse_folder(folder: Path) -> None:
    """Refuse a folder that is one data set in a format of its own."""
    if folder.suffix.lower() == ".zarr" or any((folder / name).exists() for name in _ZARR_FILES):
        raise InputError(f"{folder} is {_ZARR}.")
    if folder.suffix.lower() == ".gdb":
        raise InputError(
            f"{folder} is an ESRI file geodatabase. Export rasters as GeoTIFF, and shapes as GeoPackage."
        )
    if folder.suffix.lower() == ".safe":
        raise InputError(
            f"{folder} is a Sentinel SAFE product, whose bands lie on several grids. Name those of one grid, as in "
            f"'{folder / 'GRANULE/*/IMG_DATA/R20m/*_B*.jp2'}'."
        )


def refuse_archive(path: Path, archive: zipfile.ZipFile) -> None:
    """Refuse a ZIP archive that holds no NumPy arrays."""
    names = {name.rpartition("/")[2] for name in archive.namelist()}
    if "workbook.xml" in names:
        raise InputError(f"{path} is an Excel workbook. Save the sheet as CSV.")
    if names & set(_ZARR_FILES):
        raise InputError(f"{path} is {_ZARR}.")
    if "data.pkl" in names:
        raise InputError(f"{path} is a PyTorch file, which could run code. Save the tensor as .npy.")
    raise InputError(f"{path} is a ZIP archive without NumPy arrays. Unpack it first.")
