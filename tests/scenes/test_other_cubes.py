import json
import tracemalloc

import numpy as np
import pytest
import rasterio

from hsiexp.core.errors import InputError
from hsiexp.scenes import slabs
from hsiexp.scenes.bands import Bands, bands_of
from hsiexp.scenes.loading import open_scene, read_scene
from hsiexp.scenes.other_cube import open_cube
from hsiexp.scenes.readers import gdal, raw
from hsiexp.scenes.spec import SceneSpec
from tests.scenes.files import CUBE, TRANSFORM, cut, envi, hdf5, load, mat, mat73, npy, raster, refusal, told

GAPPY = np.dstack([CUBE, np.full(CUBE.shape[:2], 5), CUBE[..., :1]]).astype(np.float32)
GAPPY[:3, :4], GAPPY[5, 5, 0], GAPPY[1:, :, 7] = -9999, np.nan, np.nan
WRITERS = {
    "bsq": envi,
    "bil": lambda name, a: envi(name, a, "bil"),
    "npy": lambda name, a: npy(name, np.asfortranarray(a)),
    "hdf5": lambda name, a: hdf5(name, cube=a.transpose(2, 0, 1)),
    "mat": lambda name, a: mat(name, cube=a),
    "mat 7.3": lambda name, a: mat73(name, cube=a),
    "geotiff": lambda name, a: raster(f"{name}.tif", a, blockysize=5),
    "two files": lambda name, a: [envi(name, a[..., :3]), mat(name, rest=a[..., 3:])],
}


@pytest.fixture(params=WRITERS.values(), ids=WRITERS)
def write(request, monkeypatch):
    """Pieces of a few values make these tiny files take the path of large ones."""
    monkeypatch.setattr(slabs, "_PIECE_BYTES", 300)
    monkeypatch.setattr(raw, "_MAPPED_BYTES", 100)
    return request.param


def test_windows_are_parts_of_the_whole(write):
    scene = load(GAPPY, nodata=-9999, drop_bands=[3])
    reader = open_cube(write("other", GAPPY), bands_of(scene))
    assert reader.read().digest == reader.scene().cube.digest == scene.cube.digest
    window = reader.read(np.s_[2:9, 3:11])
    np.testing.assert_array_equal(window.valid, scene.cube.valid[2:9, 3:11])
    np.testing.assert_array_equal(window.data[window.valid], scene.cube.data[2:9, 3:11][window.valid])
    assert window.data.min() > 0
    margin = reader.read(np.s_[:3, :4])
    assert not margin.valid.any() and not margin.data.any()


def test_a_lazy_scene_equals_the_loaded_one(write):
    scene = load(write("c", GAPPY), nodata=-9999, crop={"rows": [1, 12], "cols": [2, 13]})
    lazy = open_scene(scene.origin.spec)
    assert lazy.reader.read().digest == scene.cube.digest and lazy.grid == scene.grid
    assert lazy.notices == scene.notices and lazy.reader.bands.typical == bands_of(scene).typical
    np.testing.assert_array_equal(lazy.labels, scene.labels)
    np.testing.assert_array_equal(lazy.reader.read(np.s_[6:8, 1:3]).data, scene.cube.data[6:8, 1:3])


def test_a_window_of_a_huge_cube_takes_little_memory():
    options = {"tiled": True, "blockxsize": 64, "blockysize": 64, "sparse_ok": True, "bigtiff": "yes"}
    with rasterio.open(
        "huge.tif", "w", "GTiff", 40_000, 40_000, 6, None, TRANSFORM, "uint16", **options
    ) as file:
        file.write(CUBE.transpose(2, 0, 1), window=((30_000, 30_012), (100, 114)))
    bands = bands_of(load())
    tracemalloc.start()
    window = open_cube("huge.tif", bands).read(np.s_[30_000:30_012, 100:114])
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    np.testing.assert_array_equal(window.data, CUBE)
    assert peak < 2**22


def test_the_description_is_plain_data():
    bands = bands_of(load(packed("c", CUBE, 1e-4, 0.1), drop_bands=[2], nodata=-1, white=CUBE[0] * 2))
    written = json.loads(json.dumps(bands.as_plain(), default=np.ndarray.tolist))
    np.testing.assert_equal(Bands.from_plain(written).as_plain(), bands.as_plain())
    for fault in ({"stored": 3}, {"kept": None}, {"white": [1.0]}, {"order": [0, 0, 1]}):
        with pytest.raises(ValueError, match="description of the bands"):
            Bands.from_plain(written | fault)


def packed(name, values, scale, offset):
    with rasterio.open(path := raster(f"{name}.tif", values), "r+") as file:
        file.scales, file.offsets = np.resize(scale, 6).tolist(), np.resize(offset, 6).tolist()
    return path


def test_other_units_are_converted_to_the_training_cubes():
    scene = load(packed("first", CUBE, 1e-4, 0))
    np.testing.assert_array_equal(scene.cube.data, CUBE)
    gains = np.arange(1, 7, dtype=np.uint16)
    for other in (
        packed("a", CUBE + 1000, 1e-4, -0.1),
        packed("b", CUBE * gains, 1e-4 / gains, 0),
        CUBE / 1e4,
    ):
        reader = open_cube(other, bands_of(scene))
        np.testing.assert_allclose(reader.read().data, CUBE, rtol=1e-6)
        assert "converted to the training cube's units" in told(reader)
    assert open_cube("first.tif", bands_of(scene)).notices == []
    stripped = open_cube(CUBE, bands_of(scene))
    assert stripped.read().digest == scene.cube.digest and "used as stored" in told(stripped)


def at(wavelengths):
    """Spectra that are straight lines, which linear interpolation keeps."""
    cube = CUBE[..., :1] + CUBE[..., 1:2] * np.float32(wavelengths) / 1000
    return envi(f"at{len(wavelengths)}", cube, extra=f"wavelength = {{{', '.join(map(str, wavelengths))}}}")


def test_other_wavelengths_are_resampled_on_request():
    scene = load(at(range(450, 900, 50)))
    other = at(range(930, 400, -17))
    with pytest.raises(InputError, match="--resample"):
        open_cube(other, bands_of(scene))
    reader = open_cube(other, bands_of(scene), resample=True)
    np.testing.assert_allclose(reader.read().data, scene.cube.data, rtol=1e-5)
    for lacking, around in (
        (range(400, 810, 10), "850"),
        ([*range(400, 560, 10), *range(640, 900, 10)], "600"),
    ):
        with pytest.raises(InputError, match=f"none lies around {around} nm"):
            open_cube(at(lacking), bands_of(scene), resample=True)
    with pytest.raises(InputError, match="does not give a wavelength"):
        open_cube(CUBE, bands_of(scene), resample=True)


def test_what_was_read_can_be_given_back():
    scene = load(drop_bands=[2])
    for other in (scene, scene.cube.data, read_scene(SceneSpec(cube=CUBE))):
        assert open_cube(other, bands_of(scene)).read().digest == scene.cube.digest


REFLECTANCE = CUBE / CUBE.max()


def capture(name, seed):
    """Raw counts, and references whose lines scatter about each element's own gain and dark current."""
    rng = np.random.default_rng(seed)
    dark, gain = rng.integers(100, 300, (14, 6)), rng.integers(20_000, 40_000, (14, 6))
    lines = np.array([-9, 2, 7])[:, None, None]
    return {
        "cube": envi(name, np.uint16((dark + gain * REFLECTANCE).round()), "bil"),
        "white": envi(f"WHITEREF_{name}", np.uint16(dark + gain + lines), "bil"),
        "dark": envi(f"DARKREF_{name}", np.uint16(dark + lines), "bil"),
    }


def test_references_give_reflectance_in_each_band_and_column():
    scene = load(**capture("a", 0), crop={"cols": [3, 14]}, drop_bands=[1])
    np.testing.assert_allclose(scene.cube.data, REFLECTANCE[:, 3:, 1:], atol=1e-4)
    assert open_scene(scene.origin.spec).reader.read().digest == scene.cube.digest
    bands = bands_of(scene)
    own = open_cube(
        capture("b", 1)["cube"], bands, white="{folder}/WHITEREF_{stem}.hdr", dark="DARKREF_b.hdr"
    )
    for reader in (own, open_cube("a.hdr", bands), open_cube(REFLECTANCE, bands)):
        np.testing.assert_allclose(reader.read(np.s_[2:5, 6:9]).data, REFLECTANCE[2:5, 6:9, 1:], atol=1e-4)
    assert own.notices == [] and "training cube's white reference" in told(open_cube("b.hdr", bands))
    with pytest.raises(InputError, match="its own with --white"):
        open_cube(CUBE[:, :9] * 9, bands)


def test_references_that_cannot_calibrate():
    files = capture("a", 0)
    assert "swapped" in refusal(files["cube"], white=files["dark"], dark=files["white"])
    assert "needs the 14 columns and 6 bands" in refusal(white=envi("w", CUBE[:, :9]))
    white = np.full((14, 6), 2.0)
    white[:, 5], white[4, 0] = 0, 0
    scene = load(white=white)
    assert scene.cube.bands == 5 and np.flatnonzero(~scene.cube.valid.all(axis=0)).tolist() == [4]
    np.testing.assert_array_equal(load(white=np.full(6, 2)).cube.data, CUBE / 2)


@pytest.mark.parametrize(
    "options", [{}, {"interleave": "band"}, {"tiled": True, "blockxsize": 16, "blockysize": 16}]
)
def test_a_large_tiff_is_read_directly_unless_it_is_truncated(monkeypatch, options):
    monkeypatch.setattr(gdal, "_DIRECT_FROM", 0)
    path = raster("c.tif", CUBE, **options)
    np.testing.assert_array_equal(
        load(path, crop={"rows": [2, 9], "cols": [3, 11]}).cube.data, CUBE[2:9, 3:11]
    )
    assert "truncated" in refusal(cut(path, 0.7))


def test_a_sample_of_a_large_cube_shows_an_empty_band(monkeypatch):
    monkeypatch.setattr(slabs, "_SMALL_VALUES", 0)
    bands, cube = bands_of(load()), np.tile(CUBE, (9, 8, 1)).astype(np.float32)
    assert open_cube(cube, bands).sample().shape == (16 * 16 * 16, 6)
    cube[..., 2] = np.nan
    with pytest.raises(InputError, match="no data in band 3"):
        open_cube(cube, bands)
