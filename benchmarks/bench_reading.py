"""The memory that loading a 1000 × 1000 × 200 cube takes in each format."""

import gzip
import shutil
import tempfile
from pathlib import Path

import h5py
import numpy as np
import rasterio
import rasterio.shutil
import tifffile
from scipy.io import netcdf_file, savemat

from benchmarks.harness import Finding, indian_pines, tiled
from benchmarks.processes import python

LOAD = (
    "import sys; from hsiexp.scenes.loading import load_scene; from hsiexp.scenes.spec import DatasetSpec\n"
    "scene = load_scene(DatasetSpec(cube=sys.argv[1], labels='labels.npy', nodata=-9999))\n"
    "assert scene.cube.bands == 200 and not scene.cube.valid.all()"
)
NODATA = -9999


def raster(path, cube, **options):
    rows, cols, bands = cube.shape
    grid = "EPSG:32616", rasterio.Affine(20, 0, 500_000, 0, -20, 4_480_000)
    with rasterio.open(path, "w", "GTiff", cols, rows, bands, *grid, cube.dtype, NODATA, **options) as file:
        file.write(cube.transpose(2, 0, 1))


def envi(path, cube, packed=False):
    rows, cols, bands = cube.shape
    with gzip.open(path, "wb", 1) if packed else path.open("wb") as file:
        file.write(np.ascontiguousarray(cube.transpose(2, 0, 1)))
    sizes = f"lines = {rows}\nsamples = {cols}\nbands = {bands}\nfile compression = {int(packed)}"
    path.with_suffix(".hdr").write_text(f"ENVI\n{sizes}\ndata type = 2\ninterleave = bsq\n")


def folder_of_bands(path, cube):
    path.mkdir()
    for band in range(cube.shape[2]):
        raster(path / f"B{band + 1}.tif", cube[..., band : band + 1])


def vrt(path, cube):
    raster(path.with_suffix(".tif"), cube)
    rasterio.shutil.copy(path.with_suffix(".tif"), path, driver="VRT")


def netcdf3(path, cube):
    with netcdf_file(path, "w", version=2) as file:
        for name, length in zip(("y", "x", "band"), cube.shape, strict=True):
            file.createDimension(name, length)
        file.createVariable("data", "h", ("band", "y", "x"))[:] = cube.transpose(2, 0, 1)


def netcdf4(path, cube):
    """With y ascending, and each band compressed as one chunk."""
    with h5py.File(path, "w") as file:
        values, chunks = cube[::-1].transpose(2, 0, 1), (1, *cube.shape[:2])
        data = file.create_dataset("data", data=values, chunks=chunks, compression="gzip", compression_opts=1)
        for axis, name in enumerate(("band", "y", "x")):
            file[name] = 20.0 * np.arange(values.shape[axis])
            file[name].make_scale(name)
            data.dims[axis].attach_scale(file[name])


def hdf5(path, arrays, **attributes):
    with h5py.File(path, "w") as file:
        file.update(arrays)
        file.attrs.update(attributes)


def prisma(path, cube):
    parts = {"VNIR": cube[..., :60], "SWIR": cube[..., 60:]}
    fields = "HDFEOS/SWATHS/PRS_L2D_HCO/Data Fields"
    hdf5(path, {f"{fields}/{name}_Cube": part.transpose(0, 2, 1) for name, part in parts.items()})


def emit(path, cube):
    rows, cols = np.indices(cube.shape[:2], np.int32)
    hdf5(
        path,
        {"reflectance": np.rot90(cube), "location/glt_x": rows + 1, "location/glt_y": len(cols[0]) - cols},
    )


FORMATS = {
    "ENVI": ("c.img", envi),
    "ENVI, gzip": ("c.img", lambda path, cube: envi(path, cube, packed=True)),
    "GeoTIFF in strips": ("c.tif", raster),
    "GeoTIFF in compressed tiles": (
        "c.tif",
        lambda path, cube: raster(path, cube, tiled=True, compress="zstd", zstd_level=1),
    ),
    "A folder of 200 GeoTIFFs": ("bands", folder_of_bands),
    "VRT": ("c.vrt", vrt),
    "TIFF stack": ("c.tif", lambda path, cube: tifffile.imwrite(path, cube.transpose(2, 0, 1))),
    "netCDF-3": ("c.nc", netcdf3),
    "netCDF-4, compressed": ("c.nc", netcdf4),
    "NEON": ("c.h5", lambda path, cube: hdf5(path, {"SITE/Reflectance/Reflectance_Data": cube})),
    "PRISMA": ("c.he5", prisma),
    "EMIT": ("c.nc", emit),
    ".npy in Fortran order": ("c.npy", lambda path, cube: np.save(path, np.asfortranarray(cube))),
    ".npz": ("c.npz", lambda path, cube: np.savez(path, cube=cube)),
    "MATLAB v5": ("c.mat", lambda path, cube: savemat(path, {"cube": cube})),
    "MATLAB v7, compressed": ("c.mat", lambda path, cube: savemat(path, {"cube": cube}, do_compression=True)),
}


def loading(root, name, write, cube, labels):
    folder = root / "files"
    folder.mkdir()
    write(folder / name, cube)
    np.save(folder / "labels.npy", labels)
    measured = python(folder, "-c", LOAD, name)
    shutil.rmtree(folder)
    return measured


def findings(formats=FORMATS):
    scene = tiled(indian_pines(), 1000, 1001)  # not square, so that the axes are never in doubt
    cube = scene.cube.data.view(np.int16)
    cube[:3, :3] = NODATA
    with tempfile.TemporaryDirectory() as root:
        for title, (name, write) in formats.items():
            small = loading(Path(root), name, write, cube[:30, :31], scene.labels[:30, :31])
            large = loading(Path(root), name, write, cube, scene.labels)
            copies = (large.gigabytes - small.gigabytes) * 1e9 / cube.nbytes
            what = f"Loading 1000 × 1001 × 200 values of 16 bits: {title}"
            yield Finding(
                what,
                f"{large.seconds:.1f} s, {copies:.2f} copies",
                "two copies, and the labels",
                copies <= 2.05,
            )
