"""What a network reads. None of it needs PyTorch."""

import tracemalloc

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from sklearn.decomposition import PCA

from hsiexp.core.cube import Cube
from hsiexp.core.extraction import views_in_memory
from hsiexp.core.views import Source, Views
from hsiexp.features.spectral import Spectral
from hsiexp.networks import inputs
from hsiexp.networks.inputs import Patches, Preparation, fit_preparation
from tests.toys import table_views


@given(st.integers(1, 9), st.integers(1, 9), st.sampled_from([3, 5, 13]), st.booleans(), st.integers(0, 99))
def test_patches_are_slices_of_the_scene_with_zeros_for_border_and_mask(rows, cols, window, kept, seed):
    rng = np.random.default_rng(seed)
    data, valid = rng.normal(size=(rows, cols, 2)).astype(np.float32), rng.random((rows, cols)) > 0.3
    valid[0, 0] = True
    views = views_in_memory(Cube(data, valid), Spectral(scale="none"))
    patches = Patches(views, Preparation(np.zeros(2), np.ones(2), None, 1), window)
    pixels = rng.permutation(np.flatnonzero(valid))[:5]
    if kept:
        patches.keep(pixels)
    padded = np.pad(data * valid[..., None], [(window // 2,) * 2] * 2 + [(0, 0)])
    wanted = [padded[r : r + window, c : c + window] for r, c in zip(*np.divmod(pixels, cols), strict=True)]
    np.testing.assert_array_equal(patches.cut(pixels), wanted)
    image, corners = patches.image(pixels), zip(*patches.extent(pixels), strict=True)
    np.testing.assert_array_equal([image[r : r + window, c : c + window] for r, c in corners], wanted)


@pytest.mark.parametrize("width", [12, 1001])
def test_components_are_those_of_a_whitened_pca(width):
    rng = np.random.default_rng(0)
    table = 50 + (rng.normal(size=(90, 8)) * 0.5 ** np.arange(8)) @ rng.normal(size=(8, width))
    views = table_views(table)
    found = fit_preparation(views, 4, 1).read(views, np.arange(90))
    wanted = PCA(4, whiten=True, svd_solver="full").fit_transform(table)
    np.testing.assert_allclose(found * np.sign(found[0] * wanted[0]), wanted, atol=1e-3)


def test_the_units_of_several_views_do_not_matter():
    a, b = np.random.default_rng(0).normal(size=(2, 50, 3))
    found = [
        fit_preparation(v, 2, 1).read(v, np.arange(50)) for v in (table_views(a, b), table_views(a, 1e4 * b))
    ]
    np.testing.assert_allclose(*found, atol=1e-4)


def test_repeated_and_missing_bands_give_zeros_and_not_noise():
    band = np.random.default_rng(0).normal(size=(50, 1))
    views = table_views(np.hstack([band, 3 * band, np.ones_like(band)]))
    found = fit_preparation(views, 30, 7).read(views, np.arange(50))
    np.testing.assert_allclose(found.std(axis=0, ddof=1), [0, 0, 1, 0, 0, 0, 0], atol=1e-5)


@pytest.mark.parametrize("kept_values", [0, 10**9])
def test_memory_does_not_grow_with_the_scene(kept_values, monkeypatch):
    monkeypatch.setattr(inputs, "_KEPT_VALUES", kept_values)
    side = 20_000
    cube = Cube(np.broadcast_to(np.float32(0), (side, side, 8)), np.broadcast_to(True, (side, side)))
    views = Views(cube, [Source("made up", 8, lambda pixels: np.ones((len(pixels), 8), np.float32))])
    patches = Patches(views, Preparation(np.zeros(8), np.ones(8), None, 1), 13)
    pixels = np.array([0, side**2 // 2 + 99, side**2 - 1])
    tracemalloc.start()
    patches.keep(pixels)
    found = patches.cut(pixels)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert found[..., 0].sum(axis=(1, 2)).tolist() == [49, 169, 49]
    assert peak < 5_000_000
