"""The features that Cao, Xu and Meng 2019 compare with."""

import cvxpy as cp
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import ndimage

from hsiexp.core.cube import Cube
from hsiexp.core.extraction import extract
from hsiexp.features._autoencoder import Layer, train_layer
from hsiexp.features._band_mixture import Factor, fit_band_mixture
from hsiexp.features.gabor3d import Gabor3d
from hsiexp.features.lowrank import LowRank, robust_pca
from hsiexp.features.nmoglrmf import Nmoglrmf
from hsiexp.features.sae import Sae
from hsiexp.numerics.proximal import shrink_singular_values
from tests.toys import toy_scene


def whole(data):
    return Cube(np.float32(data), np.ones(data.shape[:2], bool))


@given(st.integers(1, 12), st.integers(1, 12), st.floats(0, 5))
def test_shrinking_singular_values_equals_the_svd(rows, cols, threshold):
    matrix = np.random.default_rng(rows).normal(size=(rows, cols))
    left, values, right = np.linalg.svd(matrix, full_matrices=False)
    expected = left * np.maximum(values - threshold, 0) @ right
    np.testing.assert_allclose(shrink_singular_values(matrix, threshold), expected, atol=1e-7)


def test_robust_pca_reaches_the_convex_optimum():
    rng = np.random.default_rng(0)
    matrix = np.outer(rng.random(10), rng.random(14)) + 0.05 * rng.normal(size=(10, 14))
    low = cp.Variable(matrix.shape)
    objective = cp.normNuc(low) + 0.8 / np.sqrt(14) * cp.sum(cp.abs(matrix - low))
    best = cp.Problem(cp.Minimize(objective)).solve("CLARABEL")
    low.value = robust_pca(matrix, 0.8, 1e-7, growth=1.05)
    assert objective.value == pytest.approx(best, rel=1e-4)
    low.value = robust_pca(matrix, 0.8, LowRank().tolerance)
    assert objective.value == pytest.approx(best, rel=1e-2)


@pytest.mark.parametrize(
    "feature",
    [LowRank(superpixels=4, lambda_=1), Nmoglrmf(rank=4)],
    ids=lambda f: f.name,
)
def test_denoisers_remove_mixed_noise(feature):
    clean = (toy_scene(bands=40, noise=0).cube.data - 1000) / 200
    rng = np.random.default_rng(0)
    noisy = clean + 0.03 * rng.normal(size=clean.shape)
    noisy[..., ::4] += (rng.random((24, 28, 10)) < 0.15) * rng.choice([-1, 1], (24, 28, 10))
    plain = feature.model_copy(update={"scale": "none", "standardise": False})
    restored = extract(plain, whole(noisy))[0].data
    assert np.linalg.norm(restored - clean) < np.linalg.norm(noisy - clean) / 4


@pytest.mark.parametrize("shape", [(9, 11, 13), (2, 3, 2)])
def test_gabor3d_equals_the_full_wavelet(shape):
    data = np.random.default_rng(0).normal(size=shape)
    feature = Gabor3d(frequencies=[0.25], polar=[0, 45, 135], azimuths=[30, 90], sigma=1)
    y, x, b = np.mgrid[-3:4, -3:4, -3:4]
    envelope = np.exp(-(y**2 + x**2 + b**2) / 2)
    views = extract(feature, whole(data))
    assert len(views) == 5
    for view, (frequency, *angles) in zip(views, feature.waves(), strict=True):
        phi, theta = np.radians(angles)
        phase = np.sin(phi) * (x * np.cos(theta) + y * np.sin(theta)) + b * np.cos(phi)
        wavelet = envelope / envelope.sum() * np.exp(2j * np.pi * frequency * phase)
        expected = ndimage.convolve(np.pad(data, 3, "symmetric"), wavelet)[3:-3, 3:-3, 3:-3]
        np.testing.assert_allclose(view.data, np.abs(expected), atol=1e-6)


def test_a_plane_wave_excites_its_own_of_the_52_wavelets_most():
    y, _, b = np.mgrid[:24, :24, :24]
    views = extract(Gabor3d(), whole(np.cos(2 * np.pi * 0.25 * (y - b) / np.sqrt(2))))
    assert len(views) == 52
    assert max(views, key=lambda view: view.data[12, 12, 12]).name == "f 0.25 polar 135 azimuth 90"


def cross_entropy(layer, inputs):
    output = layer.decode(layer.encode(inputs))
    return -(inputs * np.log(output) + (1 - inputs) * np.log(1 - output)).sum(axis=1).mean()


def test_autoencoder_gradients_equal_finite_differences():
    rng = np.random.default_rng(0)
    inputs, layer = rng.random((6, 5)), Layer(rng.normal(size=(5, 3)), rng.normal(size=3), rng.normal(size=5))
    start = cross_entropy(layer, inputs)
    for part, gradient in zip(layer, layer.gradients(inputs), strict=True):
        for at in np.ndindex(part.shape):
            part[at] += 1e-7
            assert (cross_entropy(layer, inputs) - start) / 1e-7 == pytest.approx(gradient[at], abs=1e-5)
            part[at] -= 1e-7


def test_autoencoder_learns_a_plane_through_its_bottleneck():
    rng = np.random.default_rng(0)
    inputs = np.float32(1 / (1 + np.exp(rng.normal(size=(500, 2)) @ rng.normal(size=(2, 20)))))
    layer = train_layer(inputs, 4, 2000, 0.01, rng)
    assert np.mean((layer.decode(layer.encode(inputs)) - inputs) ** 2) < inputs.var(axis=0).mean() / 20


@pytest.mark.parametrize("feature", [Sae(steps=50), Nmoglrmf(rounds=3)], ids=lambda f: f.name)
def test_what_was_learned_carries_over_to_another_cube(feature):
    cube, learned = toy_scene().cube, {}
    first = extract(feature, cube, learned)[0].data
    part = extract(feature, whole(cube.data[:10]), learned)[0].data
    np.testing.assert_allclose(part[:7], first[:7], atol=1e-4)


def test_band_mixture_finds_each_bands_own_noise():
    rng = np.random.default_rng(0)
    clean = rng.normal(size=(3000, 2)) @ rng.normal(size=(2, 30))
    deviations = np.geomspace(0.05, 0.5, 30)
    noise = deviations * rng.normal(size=clean.shape)
    noise[:600, 0] = 2 * rng.normal(size=600)
    model = fit_band_mixture(clean + noise, rank=2, components=2, rounds=40)
    np.testing.assert_allclose(
        np.sqrt(model.rates.sum(0) / model.shapes.sum(0))[1:], deviations[1:], rtol=0.1
    )
    np.testing.assert_allclose(model.counts[:, 0] / 3000, [0.8, 0.2], atol=0.02)
    np.testing.assert_allclose(np.sqrt(model.rates / model.shapes)[:, 0], [0.05, 2], rtol=0.15)


def test_band_mixtures_expected_residuals_equal_sampled_ones():
    rng = np.random.default_rng(0)
    block = rng.normal(size=(3, 4))
    model = fit_band_mixture(block, rank=2, components=2, rounds=1)
    loadings = Factor(rng.normal(size=(3, 2)), np.tile([0.3, 0.1, 0.1, 0.2], (3, 1)))
    model.basis = Factor(rng.normal(size=(4, 2)), np.tile([0.2, -0.1, -0.1, 0.4], (4, 1)))
    u, v = (
        factor.mean
        + rng.multivariate_normal([0, 0], factor.covariance[0].reshape(2, 2), (50_000, len(factor.mean)))
        for factor in (loadings, model.basis)
    )
    sampled = np.square(block - u @ v.transpose(0, 2, 1)).mean(axis=0)
    np.testing.assert_allclose(model.responsibilities(block, loadings)[1], sampled, rtol=0.04)
