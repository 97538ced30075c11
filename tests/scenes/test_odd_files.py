"""Valid files that must not be called damaged, and formats that are refused by their name."""

import struct
import zipfile
import zlib
from pathlib import Path

import h5py
import numpy as np
import pytest
from PIL import Image

from hsiexp.scenes.readers import numpy_files
from hsiexp.scenes.readers.stored import TooLarge
from tests.scenes.files import (
    CUBE,
    LABELS,
    assert_is_the_scene,
    envi,
    hdf5,
    load,
    mat,
    npy,
    raster,
    refusal,
    text,
    told,
)
from tests.scenes.test_catalogue import command


def element(kind, data):
    return struct.pack("<II", kind, len(data)) + data + bytes(-len(data) % 8)


def matlab_object(name, kind):
    """How MATLAB saves a string or a table: a reference into a nameless variable at the file's end."""
    flags, shape = element(6, struct.pack("<II", 13, 0)), element(5, struct.pack("<ii", 6, 1))
    reference = element(
        14, flags + shape + element(1, b"") + element(6, struct.pack("<6I", 0xDD000000, 2, 1, 1, 1, 1))
    )
    texts = b"".join(element(1, word) for word in (name, b"MCOS", kind))
    return element(14, element(6, struct.pack("<II", 17, 0)) + texts + reference)


def test_a_mat_file_that_also_holds_objects():
    saved = mat("s", cube=CUBE, gt=LABELS).read_bytes()
    table = zlib.compress(matlab_object(b"samples", b"table"))
    objects = matlab_object(b"sensor", b"string") + struct.pack("<II", 15, len(table)) + table
    both = text("s.mat", saved[:128] + objects + saved[128:] + objects)
    assert_is_the_scene(load(both, both))


@pytest.mark.parametrize("mode", ["r", "r+"])
def test_an_hdf5_file_that_this_process_has_open(mode):
    with h5py.File(hdf5("c", cube=CUBE), mode) as file:
        assert_is_the_scene(load("c.h5"))
        assert file["cube"][0, 0, 0] == CUBE[0, 0, 0]


def test_an_hdf5_compression_that_needs_a_plugin():
    with h5py.File("c.h5", "w") as file:
        dataset = file.create_dataset(
            "cube", CUBE.shape, "u2", chunks=CUBE.shape, compression=300, allow_unknown_filter=True
        )
        dataset.id.write_direct_chunk((0, 0, 0), b"packed")
    assert "compressed with the filter 300" in refusal("c.h5")


def test_a_large_npz_member_is_read_in_place(monkeypatch):
    monkeypatch.setattr(numpy_files, "_CHECKED_UP_TO", 0)
    np.savez("s.npz", gt=LABELS, cube=np.asfortranarray(CUBE))
    assert_is_the_scene(load("s.npz", "s.npz"))


def test_jpeg_2000():
    assert_is_the_scene(load(raster("c.jp2", CUBE, "JP2OpenJPEG", quality=100, reversible=True)))


def test_a_picture_that_alone_fits_the_labels_is_not_the_cube_in_silence():
    both = mat("s", spectra=CUBE[::2, ::2], picture=CUBE[..., :3], gt=LABELS)
    message = told(load(both, both))
    assert (
        "picture (12 × 14 × 3) is taken as the cube" in message
        and "also holds spectra (6 × 7 × 6)" in message
    )


def test_formats_that_stay_unread_are_named():
    Path("store").mkdir()
    text("store/.zgroup", "{}")
    with zipfile.ZipFile("store.zip", "w") as archive:
        archive.write("store/.zgroup")
    library = envi("library", CUBE[0], extra="file type = ENVI Spectral Library", suffix=".sli")
    for path, name in (
        ("store", "Zarr"),
        ("store/.zgroup", "Zarr"),
        (text("modis.hdf", b"\x0e\x03\x13\x01" + bytes(9)), "HDF4"),
        (text("big.nc", b"CDF\x05" + bytes(9)), "CDF-5"),
        (text("a.las", b"LASF"), "point cloud"),
        (library, "spectral library"),
        ("library.sli", "spectral library"),
    ):
        for message in (refusal(path), refusal(labels=path)):
            assert name in message and "ENVI binary" not in message
    assert "Zarr" in refusal("store.zip")
    assert "swapped" in refusal(text("points.csv", "row,col,class\n"))


def test_inspect_draws_a_picture_of_several_files():
    parts = [raster("a.tif", CUBE[..., :2]), raster("b.tif", CUBE[..., 2:])]
    assert "12 × 14 × 6" in command("inspect", *parts, "--picture", "plain.png")
    command("inspect", *parts, "--labels", npy("l", LABELS), "--picture", "new/labelled.png")
    assert Image.open("plain.png").tobytes() != Image.open("new/labelled.png").tobytes()


def test_georeferencing_in_an_unknown_layout_is_said():
    assert "('map_info') in a layout" in told(load(hdf5("c", cube=CUBE, map_info="UTM, 1, 1")))


def test_inspect_draws_a_cube_that_is_too_large_for_memory(monkeypatch):
    def refuse(spec):
        raise TooLarge

    arguments = "inspect", envi("c", CUBE), "--labels", npy("l", LABELS), "--picture", "p.png"
    expected = command(*arguments)
    Path("p.png").unlink()
    monkeypatch.setattr("hsiexp.scenes.loading.load_scene", refuse)
    monkeypatch.setattr("hsiexp.cli.scenes._PICTURE_SIDE", 5)
    assert command(*arguments) == expected and Path("p.png").exists()


def test_inspect_describes_a_saved_model():
    files = "--cube", npy("c", CUBE), "--labels", npy("l", LABELS), "-o", "map.tif", "--save-model", "m.h5"
    pixelwise = "--set", "features=spectral", "--set", "classifier=lda", "--set", "smoothing=null"
    command("classify", *files, *pixelwise, "--no-validate")
    assert "m.h5: a model of format" in command("inspect", "m.h5")
