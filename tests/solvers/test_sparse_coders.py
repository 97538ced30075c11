"""KSOMP, KcdSRC and SADL."""

import cvxpy as cp
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.linalg import eigh
from scipy.spatial.distance import cdist
from sklearn.linear_model import orthogonal_mp, orthogonal_mp_gram
from sklearn.metrics.pairwise import rbf_kernel

from hsiexp.core.extraction import views_in_memory
from hsiexp.core.method import Training
from hsiexp.features.spectral import Spectral
from hsiexp.numerics.kernels import stacker, unit_length
from hsiexp.solvers._pursuit import pursue
from hsiexp.solvers.kcdsrc import Kcdsrc, local_fisher_axes
from hsiexp.solvers.ksomp import Ksomp
from hsiexp.solvers.sadl import PatchCoder, Sadl
from tests.toys import first_pixels, table_views, toy_scene


def small_scene():
    """Views with a masked hole, and four training pixels in each field."""
    scene = toy_scene(rows=10, cols=12, noise=0.6)
    scene.cube.valid[3:5, 4:7] = False
    pixels = np.concatenate([np.flatnonzero(scene.labels == c)[-4:] for c in (1, 2, 5, 7)])
    scene.cube.valid.flat[pixels] = True
    return views_in_memory(scene.cube, Spectral()), Training(pixels, np.repeat(np.arange(4), 4), 4)


def plain_ksomp(gram, products, labels, sparsity, ridge):
    """Each class's mean residual over a window, solving afresh at every step."""
    chosen, correlations = [], products
    for _ in range(sparsity):
        strength = np.linalg.norm(correlations, axis=1)
        strength[chosen] = -1
        chosen.append(strength.argmax())
        codes = np.zeros_like(products)
        codes[chosen] = np.linalg.solve(
            gram[chosen][:, chosen] + ridge * np.eye(len(chosen)), products[chosen]
        )
        correlations = products - gram @ codes
    parts = [codes * (labels == label)[:, None] for label in np.unique(labels)]
    return [1 + (part * (gram @ part - 2 * products)).sum(axis=0).mean() for part in parts]


@given(st.integers(0, 1000), st.integers(1, 6))
def test_pursuit_of_one_pixel_is_scikit_learns_omp(seed, sparsity):
    rng = np.random.default_rng(seed)
    atoms, signal = unit_length(rng.normal(size=(15, 10))), rng.normal(size=10)
    left = signal - atoms.T @ orthogonal_mp(atoms.T, signal, n_nonzero_coefs=sparsity)
    ours = pursue(atoms @ atoms.T, (atoms @ signal)[None], np.array([[0]]), np.zeros(15, int), sparsity, 1e-8)
    assert ours[0, 0] == pytest.approx(signal @ signal - left @ left, rel=1e-4)


def test_ksomp_equals_the_plain_algorithm_at_borders_and_masks(monkeypatch):
    monkeypatch.setattr("hsiexp.solvers.ksomp._TILE", 4)
    views, training = small_scene()
    pixels = np.random.default_rng(0).permutation(views.cube.valid_pixels)
    solver = Ksomp(window=5, sparsity=6, gamma=0.05, ridge=1e-3, normalise="none")
    rows = views.take(np.arange(120))[0].astype(float)
    kernel = rbf_kernel(rows[training.pixels], rows, gamma=0.05)
    places = np.indices((10, 12)).reshape(2, -1).T
    near = (cdist(places, places, "chebyshev") <= 2) & views.cube.valid.ravel()
    gram = kernel[:, training.pixels]
    expected = [plain_ksomp(gram, kernel[:, near[pixel]], training.labels, 6, 1e-3) for pixel in pixels]
    np.testing.assert_allclose(-solver.fit(views, training).scores(views, pixels), expected, atol=1e-4)


@pytest.mark.parametrize("sparsity", [2, 6])
def test_kcdsrc_adds_a_pursuit_residual_and_a_neighbour_distance(sparsity):
    table, training = np.float32(np.random.default_rng(0).normal(size=(30, 4))), first_pixels(6, 6)
    kernel = rbf_kernel(table.astype(float), table[:12], gamma=0.2)
    embedded = kernel @ local_fisher_axes(kernel[:12], training, 30, 0.1)
    expected = []
    for own in training.class_slices:
        gram, products = kernel[own, own], kernel[12:, own].T
        codes = orthogonal_mp_gram(gram, products, n_nonzero_coefs=sparsity)
        distances = np.sort(cdist(embedded[12:], embedded[own]))[:, :3].mean(axis=1)
        expected.append(np.sqrt(1 - (codes * products).sum(axis=0)) + 0.5 * distances)
    views = table_views(table)
    model = Kcdsrc(sparsity=sparsity, lambda_=0.5, gamma=0.2, normalise="none").fit(views, training)
    np.testing.assert_allclose(-model.scores(views, np.arange(12, 30)).T, expected, atol=1e-4)


def test_local_fisher_axis_maximises_the_ratio_of_the_pairwise_scatters():
    training = first_pixels(9, 11)
    gram = rbf_kernel(np.random.default_rng(0).normal(size=(20, 3)) + training.labels[:, None], gamma=0.3)
    same, squares = training.labels[:, None] == training.labels, np.abs(2 - 2 * gram)
    radii = np.sqrt(np.sort(np.where(same, squares, np.inf))[:, 7])
    within, between = np.zeros((2, 20, 20))
    for i, j in np.ndindex(20, 20):
        pair = np.outer(gram[i] - gram[j], gram[i] - gram[j]) / 2
        affinity, size = np.exp(-squares[i, j] / (radii[i] * radii[j])), same[i].sum()
        within += pair * same[i, j] * affinity / size
        between += pair * (affinity * (1 / 20 - 1 / size) if same[i, j] else 1 / 20)
    best = eigh(between, within + 0.1 * np.trace(within) / 20 * np.eye(20))[1][:, -1]
    ours = local_fisher_axes(gram, training, 1, 0.1)[:, 0]
    assert abs(best @ ours) == pytest.approx(np.linalg.norm(best) * np.linalg.norm(ours))


def patch_cost(coder, rows, codes):
    penalty = coder.weight * np.sqrt(len(rows)) * np.linalg.norm(codes, axis=0).sum()
    return ((rows - codes @ coder.atoms) ** 2).sum() / 2 + penalty


def test_sadl_codes_reach_cvxpys_minimum_and_share_their_atoms():
    views, training = small_scene()
    stack = stacker(views, "unit")
    coder = PatchCoder(stack(views.take(training.pixels)), stack, 0.1)
    rows, codes = coder.code(views, [np.arange(4), np.arange(100, 109)])
    for own in (slice(4), slice(4, 13)):
        y = cp.Variable(codes[own].shape)
        penalty = 0.1 * np.sqrt(y.shape[0]) * cp.sum(cp.norm(y, 2, axis=0))
        least = cp.Problem(cp.Minimize(cp.sum_squares(rows[own] - y @ coder.atoms) / 2 + penalty)).solve()
        assert patch_cost(coder, rows[own], codes[own]) == pytest.approx(least, rel=2e-3)
        used = codes[own] != 0
        assert (used == used[0]).all() and not used.all()


def test_sadl_learning_lowers_the_cost_with_atoms_in_the_unit_ball():
    views, training = small_scene()
    costs = []
    for rounds in (0, 1, 5):
        coder = Sadl(patch=12, atoms=6, rounds=rounds).learn(views, training, stacker(views, "unit"))
        costs.append(patch_cost(coder, *coder.code(views, [views.cube.valid_pixels])))
        assert np.linalg.norm(coder.atoms, axis=1).max() <= 1 + 1e-6
    assert costs[0] > costs[1] > costs[2]


def test_a_sadl_score_does_not_depend_on_the_other_pixels_asked_for():
    views, training = small_scene()
    model, pixels = Sadl(patch=3).fit(views, training), views.cube.valid_pixels
    np.testing.assert_allclose(
        model.scores(views, pixels[::-7]), model.scores(views, pixels)[::-7], atol=1e-4
    )
