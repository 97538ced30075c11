from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest
import rasterio
from hypothesis import given
from hypothesis import strategies as st

import hsiexp
from benchmarks.harness import indian_pines
from hsiexp.mapping import formats, geotiff
from hsiexp.mapping.class_map import ClassMap, Strip
from hsiexp.mapping.windows import Plan, extent, spread_patches, widened
from hsiexp.scenes.grid import Grid
from tests.toys import toy_scene

pytestmark = pytest.mark.filterwarnings(
    "ignore::hsiexp.HsiexpWarning", "ignore::rasterio.errors.NotGeoreferencedWarning"
)
shapes = st.tuples(st.integers(1, 900), st.integers(1, 900))


@given(shapes, st.integers(20_000, 300_000), st.sampled_from([0, 3, 24]))
def test_cores_tile_the_cube_and_windows_keep_their_size(shape, pixels, margin):
    plan, seen = Plan.within(shape, pixels, margin), np.zeros(shape, int)
    for core in plan.cores:
        seen[core] += 1
        assert np.prod(extent(widened(core, margin, shape))) <= pixels
    assert (seen == 1).all()


@given(shapes)
def test_spread_patches_are_alike_and_inside(shape):
    sizes = {np.empty(shape, bool)[patch].shape for patch in spread_patches(shape, 5000, 12)}
    assert len(sizes) == 1
    assert min(sizes.pop()) > 0


def test_windows_agree_with_the_whole_and_leave_no_seam():
    scene = indian_pines()
    labels = scene.labels * (np.random.default_rng(0).random(scene.labels.shape) < 0.02)
    model = hsiexp.classify(scene, labels).model
    cube = np.concatenate([scene.cube.data, scene.cube.data[:, ::-1]], axis=1)
    parts, whole = model.predict(cube, window=180).labels, model.predict(cube).labels
    assert (parts == whole).mean() > 0.99
    assert np.mean(parts[:, 179] != parts[:, 180]) < np.mean(whole[:, 179] != whole[:, 180]) + 0.02


@pytest.mark.parametrize(
    ("method", "least"),
    [
        ({"classifier": "rf"}, 1),
        ({"classifier": "lr", "features": {"method": "mp3d", "sizes": [5]}}, 1),
        ({"classifier": "svm", "smoothing": "diffusion"}, 0.99),
        ({"classifier": "svm", "smoothing": {"method": "mrf", "lead": 3}}, 0.99),
    ],
)
def test_other_methods_agree_too_around_a_hole(method, least):
    scene = toy_scene(90, 100, noise=2)
    model = hsiexp.classify(scene, scene.labels * (np.arange(100) % 20 == 7), **method).model
    cube = toy_scene(90, 100, noise=2, seed=1).cube.data
    cube[:50, :70] = np.nan if "features" not in method else cube[:50, :70]
    whole, parts = model.predict(cube), model.predict(cube, window=20)
    np.testing.assert_array_equal(parts.labels == 0, np.isnan(cube[..., 0]))
    assert (parts.labels == whole.labels).mean() >= least
    assert np.abs(parts.confidence - whole.confidence).mean() < 0.01


def streamed(folder, heights=(100, 300, 1, 199)):
    labels = np.random.default_rng(0).integers(0, 3, (600, 530), np.int32)
    whole = ClassMap(labels, np.float32(labels / 2), {1: "a", 2: "b"}, Grid(labels.shape))
    ends = np.cumsum([0, *heights])
    strips = (Strip(slice(a, b), labels[a:b], whole.confidence[a:b]) for a, b in pairwise(ends))
    formats.stream_geotiff(replace(whole, labels=labels[:0]), strips, folder / "map.tif", folder / "sure.tif")
    return whole


def test_strips_become_a_tiled_compressed_geotiff_with_overviews(tmp_path):
    whole = streamed(tmp_path)
    for name, wanted in (("map.tif", whole.labels), ("sure.tif", whole.confidence)):
        with rasterio.open(tmp_path / name) as dataset:
            np.testing.assert_array_equal(dataset.read(1), wanted)
            assert (dataset.block_shapes, dataset.compression.name) == ([(256, 256)], "deflate")
            assert dataset.overviews(1) == [2, 4]


def test_rows_that_never_reached_the_disk_are_noticed(tmp_path, monkeypatch):
    monkeypatch.setattr(geotiff.TiledBand, "add", lambda self, rows: self.checksum.update(rows.tobytes()))
    with pytest.raises(OSError, match="could not be written whole"):
        streamed(tmp_path)


@pytest.mark.parametrize("level", ["none", "fine", "heavy"])
def test_leaving_out_unused_views_changes_nothing(monkeypatch, level):
    scene = toy_scene(noise=2)

    def predicted():
        found = hsiexp.classify(
            scene,
            scene.labels * (np.arange(28) % 7 == 3),
            features="multiscale",
            classifier={"method": "kernel_blend", "level": level},
        )
        return found.model.predict(toy_scene(noise=2, seed=1).cube.data).confidence

    narrowed = predicted()
    monkeypatch.setattr("hsiexp.mapping.prediction.needed_views", lambda features, trained: features.views)
    np.testing.assert_array_equal(narrowed, predicted())
