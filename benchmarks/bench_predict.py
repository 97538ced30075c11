"""`predict` on large cubes, made by tiling Indian Pines, beside Orfeo ToolBox where it is installed."""

import shutil
import tempfile
import warnings
from pathlib import Path

import numpy as np
import rasterio
from rasterio.transform import Affine

from benchmarks.harness import Finding, first_split, indian_pines, tiled
from benchmarks.processes import hsiexp, python

PLACE = {"crs": "EPSG:32616", "transform": Affine(20, 0, 500_000, 0, -20, 4_480_000)}
METHODS = {"default": (), "rf": ("--set", "classifier=rf")}
ORFEO_FORESTS = {
    "with its defaults": "",
    "of full trees": "-classifier.rf.max 64 -classifier.rf.min 2 -classifier.rf.acc 0",
}
"""Its defaults stop at a depth of 5. The faster of the two is the one to beat."""
TRAINING = "--cube", "small.tif", "--labels", "points.gpkg", "--no-validate", "-q"


def write_tiff(path, cube):
    rows, cols, bands = cube.shape
    with rasterio.open(path, "w", "GTiff", cols, rows, bands, dtype=cube.dtype, **PLACE) as file:
        file.write(np.moveaxis(cube, 2, 0))


def read(path):
    with warnings.catch_warnings(action="ignore"), rasterio.open(path) as file:
        return file.read(1)


def train(folder):
    """On Indian Pines, with 10 points of each class."""
    import shapely
    from pyogrio.raw import write

    scene = indian_pines()
    write_tiff(folder / "small.tif", scene.cube.data)
    pixels, ids, _ = first_split(scene, per_class=10)
    places = rasterio.transform.xy(PLACE["transform"], *np.divmod(pixels, scene.cube.shape[1]))
    points = shapely.to_wkb(shapely.points(*places))
    write(str(folder / "points.gpkg"), points, [ids], ["class"], geometry_type="Point", crs=PLACE["crs"])
    for name, settings in METHODS.items():
        hsiexp(folder, "classify", *TRAINING, *settings, "--save-model", f"{name}.h5", "-o", "small_map.tif")
        hsiexp(folder, "predict", f"{name}.h5", "small.tif", "-o", "small_map.tif")  # which compiles


def orfeo(folder, application, arguments):
    command = [f"otbcli_{application}", *arguments.split()]
    return python(folder, "-c", f"import subprocess; subprocess.run({command}, check=True)")


def a_million_pixels(folder, side=1000):
    scene = tiled(indian_pines(), side, side)
    write_tiff(folder / "cube.tif", scene.cube.data)

    def scored(measured, name):
        return f"{measured}, OA {100 * np.mean((read(folder / name) == scene.labels)[scene.labels > 0]):.1f}"

    what, peer = f"{side} × {side} × 200", None
    if shutil.which("otbcli_ImageClassifier"):
        training = (
            "-io.il small.tif -io.vd points.gpkg -sample.vfn class -sample.vtr 0 -sample.bm 0 -classifier rf"
        )
        for trees, settings in ORFEO_FORESTS.items():
            orfeo(folder, "TrainImagesClassifier", f"{training} {settings} -io.out otb.txt")
            applied = min(
                orfeo(folder, "ImageClassifier", "-in cube.tif -model otb.txt -out otb.tif") for _ in range(2)
            )
            yield Finding(
                f"Orfeo ToolBox's random forest {trees}, applied to {what}", scored(applied, "otb.tif")
            )
            peer = min(peer or applied, applied)
    for name, most in (("rf", 1), ("default", 2)):
        ours = min(hsiexp(folder, "predict", f"{name}.h5", "cube.tif", "-o", f"{name}.tif") for _ in range(2))
        title, value = (
            f"predict with {'the default' if name == 'default' else name} on {what}",
            scored(ours, f"{name}.tif"),
        )
        if peer:
            ratio = ours.seconds / peer.seconds
            yield Finding(
                title, f"{value}; {ratio:.2f} times Orfeo ToolBox's time", f"{most} times", ratio < most
            )
        else:
            yield Finding(title, f"{value}; Orfeo ToolBox (otb-bin) is not installed")
    hsiexp(folder, "predict", "default.h5", "cube.tif", "--window", side // 3 + 1, "-o", "windows.tif")
    same = np.mean(read(folder / "windows.tif") == read(folder / "default.tif"))
    yield Finding(
        "Pixels on which nine windows agree with that whole map", f"{same:.2%}", "99%", same >= 0.99
    )
    (folder / "cube.tif").unlink()


def write_long(folder, side):
    """A float32 ENVI cube, interleaved by line, that is never whole in memory."""
    lines = np.ascontiguousarray(tiled(indian_pines(), 290, side).cube.data.swapaxes(1, 2), np.float32)
    with (folder / "long.img").open("wb") as file:
        for row in range(side):
            file.write(lines[row % len(lines)])
    header = f"ENVI\nsamples = {side}\nlines = {side}\nbands = 200\ndata type = 4\ninterleave = bil\nbyte order = 0\n"
    (folder / "long.hdr").write_text(header)


def larger_than_memory(folder, sides=(1600, 3200)):
    runs = []
    for side in sides:
        write_long(folder, side)
        runs.append(measured := hsiexp(folder, "predict", "default.h5", "long.hdr", "-o", "long.tif"))
        what = f"predict with the default on {side} × {side} × 200 in float32 ({side**2 * 800 / 1e9:.1f} GB)"
        yield Finding(what, str(measured), "1.5 GB", measured.gigabytes < 1.5)
    pixels, time = (sides[1] / sides[0]) ** 2, runs[1].seconds / runs[0].seconds
    yield Finding(
        f"Time for {pixels:g} times the pixels",
        f"{time:.1f} times",
        f"{1.25 * pixels:g} times",
        time <= 1.25 * pixels,
    )


def findings():
    with tempfile.TemporaryDirectory() as name:
        train(folder := Path(name))
        yield from a_million_pixels(folder)
        if shutil.disk_usage(folder).free > 10e9:
            yield from larger_than_memory(folder)
        else:
            yield Finding(
                "predict on a cube of 8 GB", "left out, as the temporary folder has under 10 GB free"
            )
