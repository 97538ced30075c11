import cvxpy as cp
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from hsiexp.features.mp3d import Mp3d
from hsiexp.features.spectral import Spectral
from hsiexp.numerics.kernels import Dictionary
from hsiexp.numerics.lanes import LANES, aligned
from hsiexp.solvers import _lane_algebra as algebra
from hsiexp.solvers._sllmtl_early import LEADS
from hsiexp.solvers.sllmtl import Sllmtl
from tests.oracles.early_exit import assert_scores_of_the_settling_round
from tests.oracles.sllmtl import admm, laplacian
from tests.toys import first_pixels, table_views


def coded(solver, class_sizes, widths, pixels=3):
    """The solver's coefficients for random pixels, with what is needed to check them."""
    rng = np.random.default_rng(0)
    training = first_pixels(*class_sizes)
    views = table_views(*(rng.normal(size=(sum(class_sizes) + pixels, width)) + 0.5 for width in widths))
    dictionary = Dictionary(views, training, solver.normalise, solver.kernel, solver.gamma)
    grams = dictionary.grams()
    products, _ = dictionary.correlate(views.take(sum(class_sizes) + np.arange(pixels)))
    return solver.coder(dictionary, grams, training)(products), grams, products.astype(float), training.labels


def penalty(z, solver, labels):
    smoothness = sum(cp.quad_form(z[k], cp.psd_wrap(laplacian(labels))) for k in range(z.shape[0]))
    sparsity = cp.sum(cp.norm(z, 2, axis=0))
    return solver.low_rank * cp.normNuc(z) + solver.lambda_ * sparsity + solver.beta * smoothness


@pytest.mark.parametrize(
    ("changes", "widths"),
    [
        ({}, [14, 14, 9]),
        ({"lambda_": 0}, [14, 14, 9]),
        ({"beta": 0}, [14, 14, 9]),
        ({"low_rank": 0}, [14, 14, 9]),
        ({"kernel": "rbf"}, [5, 5, 5, 5, 5]),
        ({}, [14]),
        ({}, [4, 3, 4]),  # more atoms than twice the features: the Woodbury form
    ],
)
def test_converges_to_cvxpy(changes, widths):
    solver = Sllmtl(**{"tau": 0.05, "lambda_": 0.7, "beta": 0.2, "rounds": 2000} | changes)
    ours, grams, products, labels = coded(solver, (3, 4, 2), widths, pixels=1)
    z = cp.Variable(ours.shape[:2])
    fit = sum(
        0.5 * cp.quad_form(z[k], cp.psd_wrap(g)) - z[k] @ products[k, :, 0] for k, g in enumerate(grams)
    )
    cp.Problem(cp.Minimize(fit + solver.tau * penalty(z, solver, labels))).solve(cp.CLARABEL)
    assert np.abs(z.value).max() > 0.05
    np.testing.assert_allclose(ours[..., 0], z.value, atol=5e-4)


@given(
    st.lists(st.integers(1, 9), min_size=2, max_size=4),
    st.lists(st.integers(2, 12), min_size=1, max_size=7),
    st.integers(1, 35),
)
def test_follows_the_numpy_rounds(class_sizes, widths, pixels):
    solver = Sllmtl(tau=0.02, lambda_=1, beta=0.05)
    ours, grams, products, labels = coded(solver, class_sizes, widths, pixels)
    np.testing.assert_allclose(ours, admm(grams, products, labels, 0.02, 1, 0.05, 25), atol=2e-3)


def test_the_papers_algorithm_solves_the_constrained_model_where_it_is_feasible():
    solver = Sllmtl(solver="paper", lambda_=0.5, beta=0.1)
    ours, grams, products, labels = coded(solver, (3, 4, 2), [4, 4, 4], pixels=1)
    z = cp.Variable(ours.shape[:2])
    objective = penalty(z, solver, labels)
    ranges = [np.linalg.eigh(gram)[1][:, -4:].T for gram in grams]
    exact = [ranges[k] @ (grams[k] @ z[k] - products[k, :, 0]) == 0 for k in range(3)]
    best = cp.Problem(cp.Minimize(objective), exact).solve(cp.CLARABEL)
    z.value = ours[..., 0]
    np.testing.assert_allclose(grams @ ours, products, atol=1e-4)
    assert objective.value == pytest.approx(best, rel=0.01)


def test_the_papers_algorithm_tends_to_least_squares_where_it_is_not():
    ours, grams, products, _ = coded(Sllmtl(solver="paper"), (2, 3), [30, 30])
    np.testing.assert_allclose(ours, np.linalg.solve(grams, products), atol=1e-3)


def test_scores_are_the_negated_class_residuals():
    table = np.random.default_rng(1).normal(size=(8, 10))
    table /= np.linalg.norm(table, axis=1, keepdims=True)
    training, views = first_pixels(3, 4), table_views(table)
    z = admm(
        (table[:7] @ table[:7].T)[None], (table[:7] @ table[7:].T)[None], training.labels, 0.01, 1, 0, 25
    )
    residuals = [np.sum((table[7] - z[0, own, 0] @ table[own]) ** 2) for own in training.class_slices]
    scores = Sllmtl(tau=0.01, lambda_=1, beta=0).fit(views, training).scores(views, np.array([7]))
    np.testing.assert_allclose(-scores[0], residuals, atol=1e-4)


def test_many_atoms_follow_the_numpy_rounds():
    ours, grams, products, labels = coded(Sllmtl(tau=0.01, lambda_=2), (90, 101, 70), [20, 17])
    np.testing.assert_allclose(ours, admm(grams, products, labels, 0.01, 2, 0.01, 25), atol=2e-4)


@pytest.mark.parametrize("keys", [{}, {"kernel": "rbf"}, {"rounds": 6}, {"low_rank": 0}])
def test_early_exit_gives_each_pixel_the_scores_of_the_round_that_settled_it(keys):
    assert_scores_of_the_settling_round(Sllmtl, keys, LEADS, [Spectral(), Mp3d(sizes=[3])], least_stops=3)


def test_both_sizes_of_register_tile_give_equal_products():
    rng = np.random.default_rng(0)
    matrix, x, y = rng.normal(size=(1, 16, 11)), *(aligned(*shape, LANES) for shape in ((8, 16), (16, 12)))
    x[:], y[:] = rng.normal(size=x.shape), rng.normal(size=y.shape)
    shared = algebra.panels(matrix)[0]
    for name, operands, expected in (
        ("_apply", (shared, x[0, :11]), matrix[0] @ x[0, :11]),
        ("_apply_transposed", (shared, x[0]), matrix[0].T @ x[0]),
        ("_multiply", (x, y), np.einsum("iml,mjl->ijl", x, y)),
    ):
        wide, narrow = aligned(2, *expected.shape)
        for size, out in (("wide", wide), ("narrow", narrow)):
            getattr(algebra, f"{name}_{size}")(*operands, out, *[False] * (name == "_multiply"))
        np.testing.assert_array_equal(wide, narrow)
        np.testing.assert_allclose(wide, expected, atol=1e-4)
