import numpy as np
import pytest
from scipy.ndimage import gaussian_filter
from scipy.sparse.linalg import spsolve

from hsiexp.core.cube import Cube
from hsiexp.core.extraction import extract
from hsiexp.features.diffusion import Diffusion
from hsiexp.features.mnf import Mnf
from hsiexp.numerics import mnf
from tests.oracles.diffusion import graph_matrix
from tests.toys import toy_scene


def test_mnf_has_unit_noise_and_falling_uncorrelated_signal():
    (view,) = extract(Mnf(components=6), toy_scene().cube)
    steps = np.vstack([np.diff(view.data, axis=axis).reshape(-1, 6) for axis in (0, 1)])
    np.testing.assert_allclose(steps.T @ steps / (2 * len(steps)), np.eye(6), atol=1e-4)
    signal = np.cov(view.data.reshape(-1, 6).T)
    np.testing.assert_allclose(signal, np.diag(np.sort(np.diag(signal))[::-1]), atol=1e-3)


def test_mnf_ignores_the_scale_of_bands_and_repeated_or_constant_ones():
    cube = toy_scene().cube
    padded = np.dstack([cube.data * np.logspace(-6, 3, 12), cube.data[..., :2], np.full(cube.shape, 7.0)])
    plain, other = mnf.mnf_components(cube, 3), mnf.mnf_components(Cube(padded, cube.valid), 3)
    np.testing.assert_allclose(np.abs(other), np.abs(plain), atol=1e-3)


def test_a_sample_of_a_large_scene_gives_nearly_the_same_components(monkeypatch):
    whole = mnf.mnf_components(toy_scene(90, 90).cube, 1)
    monkeypatch.setattr(mnf, "MOST_PIXELS", 2000)
    sampled = mnf.mnf_components(toy_scene(90, 90).cube, 1)
    assert 0.99 < abs(np.corrcoef(whole.ravel(), sampled.ravel())[0, 1]) < 1 - 1e-7


@pytest.mark.parametrize("feature", [Mnf(), Diffusion(blur=0)])
def test_masked_pixels_have_no_effect(feature):
    cubes = toy_scene().cube, toy_scene().cube
    for cube in cubes:
        cube.valid[5:9, 10:18] = False
    cubes[1].data[5:9, 10:18] = 5000
    for a, b in zip(*(extract(feature, cube) for cube in cubes), strict=True):
        np.testing.assert_allclose(a.data[cubes[0].valid], b.data[cubes[0].valid], atol=1e-4)


def test_edge_weights_follow_their_formula_and_fall_between_fields():
    cube = toy_scene().cube
    components = mnf.mnf_components(cube, 12)
    guide = gaussian_filter(components * components.std(axis=(0, 1)), (0.8, 0.8, 0))
    down, across = ((np.diff(guide, axis=axis) ** 2).sum(axis=2) for axis in (0, 1))
    scale = np.quantile(np.concatenate([down.ravel(), across.ravel()]), 0.3)
    falling = ((guide[1:, :-1] - guide[:-1, 1:]) ** 2).sum(axis=2)
    edges = Diffusion().edge_weights(components, cube)
    for found, distances in ((edges[0, :, :-1], across), (edges[1, :-1], down), (edges[3, :-1, 1:], falling)):
        np.testing.assert_allclose(found, 0.5 / (1 + distances / scale) ** 2, rtol=1e-3)
    assert edges[0, :, 13].max() < 1e-3 * np.median(edges[0])


def test_a_view_is_the_whitened_solution_of_the_graph_system():
    cube, feature = toy_scene().cube, Diffusion(lambdas=[30], components=3, scale="none")
    components = mnf.mnf_components(cube, 12)
    matrix = graph_matrix(np.ones(cube.shape), 30 * feature.edge_weights(components, cube))
    table = components.reshape(-1, 12)[:, :3]
    solved = spsolve(matrix, np.arcsinh(2 * table / table.std(axis=0)))
    left, _, right = np.linalg.svd(solved - solved.mean(axis=0), full_matrices=False)
    spectrum, view = extract(feature, cube)
    assert (spectrum.name, view.name) == ("diffusion spectrum", "diffusion 30")
    np.testing.assert_allclose(view.data.reshape(-1, 3), left @ right * np.sqrt(len(table) - 1), atol=1e-3)


def test_another_cube_gets_the_first_ones_transforms():
    cube, learned = toy_scene(40, 40).cube, {}
    whole = extract(Diffusion(), cube, learned)
    half = extract(Diffusion(), Cube(cube.data[:20].copy(), cube.valid[:20]), learned)
    for a, b in zip(whole[:4], half, strict=False):
        np.testing.assert_allclose(a.data[:10], b.data[:10], atol=0.1)
