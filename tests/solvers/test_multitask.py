"""cMTL, MTL and the superpixel form of MTL against CVXPY, and the composite kernel against scikit-learn."""

import cvxpy as cp
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from sklearn.metrics.pairwise import linear_kernel, rbf_kernel
from sklearn.svm import SVC

from hsiexp.core.errors import InputError
from hsiexp.features.mp3d import Mp3d
from hsiexp.solvers._group_lasso import LEADS
from hsiexp.solvers.cmtl import Cmtl
from hsiexp.solvers.mtjsrc_c import MtjsrcC
from hsiexp.solvers.mtl import Mtl
from hsiexp.solvers.svmck import Svmck
from tests.oracles.early_exit import assert_scores_of_the_settling_round
from tests.oracles.multitask import apg_labels
from tests.toys import first_pixels, table_views

TRAINING = first_pixels(2, 5, 3)
TEST = np.arange(10, 13)


def tables(pixels=13, seed=0):
    """Three views, the first narrower than the largest class."""
    rng = np.random.default_rng(seed)
    return [np.float32((1 + rng.normal(size=(pixels, width))) / width**0.5) for width in (4, 12, 20)]


def explicit(table, kernel):
    """Rows whose inner products are the kernel's values."""
    if kernel == "linear":
        return table.astype(float)
    return np.linalg.cholesky(rbf_kernel(table.astype(float), gamma=0.3))


def scores(solver, data, pixels=TEST):
    views = table_views(*data)
    return solver.fit(views, TRAINING).scores(views, pixels)


def optimum(data, atoms, pixels, groups, weight):
    codes = [cp.Variable((len(data[0][atoms]), len(pixels))) for _ in data]
    fit = sum(cp.sum_squares(x[pixels].T - x[atoms].T @ z) for x, z in zip(data, codes, strict=True))
    penalty = sum(cp.norm(cp.hstack([z[group] for z in codes]), "fro") for group in groups)
    cp.Problem(cp.Minimize(fit / 2 + weight * penalty)).solve(cp.CLARABEL)
    return [z.value for z in codes]


def residual(data, atoms, pixels, codes):
    return sum(((x[pixels].T - x[atoms].T @ z) ** 2).sum() for x, z in zip(data, codes, strict=True))


def joint_residuals(data, pixels, groups, weight):
    codes = optimum(data, slice(10), pixels, groups, weight)
    return np.array([residual(data, own, pixels, [z[own] for z in codes]) for own in TRAINING.class_slices])


@pytest.mark.parametrize("kernel", ["linear", "rbf"])
@pytest.mark.parametrize("weight", [0.001, 0.3, 50])
def test_cmtl_agrees_with_cvxpy(kernel, weight):
    data = [explicit(table, kernel) for table in tables()]
    expected = [
        [
            residual(data, own, [p], optimum(data, own, [p], [slice(None)], weight))
            for own in TRAINING.class_slices
        ]
        for p in TEST
    ]
    ours = scores(Cmtl(lambda_=weight, kernel=kernel, gamma=0.3, normalise="none"), tables())
    np.testing.assert_allclose(-ours, expected, rtol=2e-4)


def test_cmtl_labels_are_those_of_the_papers_iteration():
    data, pixels = tables(200), np.arange(10, 200)
    kernels = np.array([rbf_kernel(table[:10], table, gamma=0.25) for table in data], float)
    expected = apg_labels(kernels[:, :, :10], kernels[:, :, 10:], TRAINING.class_slices, 0.1, 500)
    np.testing.assert_array_equal(scores(Cmtl(normalise="none"), data, pixels).argmax(axis=1), expected)


@given(st.integers(0, 1000), st.sampled_from([1e-3, 1, 1e4]), st.sampled_from([1e-6, 0.1]))
def test_cmtl_copes_with_any_scale_repeated_atoms_and_empty_pixels(seed, scale, weight):
    data = [scale * table for table in tables(seed=seed)]
    for table in data:
        table[3], table[10], table[11] = table[2], 0, table[2]
    ours = scores(Cmtl(lambda_=weight * scale**2 + 1e-6, kernel="linear", normalise="none"), data)
    energy = sum((table[TEST] ** 2).sum(axis=1) for table in data)
    assert np.all((ours <= 0) & (-ours <= 1.0001 * energy[:, None]))
    assert ours[1].argmax() == 1 or scale < 1


@pytest.mark.parametrize("kernel", ["linear", "rbf"])
@pytest.mark.parametrize("groups", ["atoms", "classes"])
def test_mtl_agrees_with_cvxpy(kernel, groups):
    data = [explicit(table, kernel) for table in tables()]
    slices = TRAINING.class_slices if groups == "classes" else [slice(i, i + 1) for i in range(10)]
    expected = [joint_residuals(data, [pixel], slices, 0.1) for pixel in TEST]
    solver = Mtl(lambda_=0.1, groups=groups, kernel=kernel, gamma=0.3, normalise="none")
    np.testing.assert_allclose(-scores(solver, tables()), expected, rtol=0.02)
    converged = solver.model_copy(update={"rounds": 400})
    np.testing.assert_allclose(-scores(converged, tables()), expected, rtol=5e-4)


@pytest.mark.parametrize("most_columns", [1024, 4])
def test_mtjsrc_c_agrees_with_cvxpy_on_whole_and_streamed_superpixels(monkeypatch, most_columns):
    regions = np.repeat([0, 1], [10, 15])
    monkeypatch.setattr(MtjsrcC, "segment", lambda self, cube: regions[:, None])
    monkeypatch.setattr("hsiexp.solvers.mtjsrc_c._MOST_COLUMNS", most_columns)
    data = tables(25)
    expected = joint_residuals(data, np.arange(10, 25), TRAINING.class_slices, 0.2 * 15**0.5) / 15
    ours = scores(MtjsrcC(eta=0.4, normalise="none", rounds=400), data)
    np.testing.assert_allclose(-ours, [expected] * 3, rtol=5e-4)


@pytest.mark.parametrize("kernel", ["linear", "rbf"])
def test_svmck_equals_scikit_learn_on_the_weighted_kernel(kernel):
    data = [table.astype(float) for table in tables(200)]
    one = linear_kernel if kernel == "linear" else lambda a, b: rbf_kernel(a, b, gamma=0.5)
    composite = sum(w * one(table, table[:10]) for w, table in zip((0.5, 0.125, 0.375), data, strict=True))
    machine = SVC(C=60, kernel="precomputed").fit(composite[:10], TRAINING.labels)
    ours = scores(Svmck(kernel=kernel, weights=[4, 1, 3], normalise="none"), data, np.arange(200))
    np.testing.assert_allclose(ours, machine.decision_function(composite), atol=1e-3)


def test_svmck_wants_one_weight_per_view():
    with pytest.raises(InputError, match="2 `weights`, but the features give 3 views"):
        scores(Svmck(weights=[1, 2]), tables())


@pytest.mark.parametrize("keys", [{}, {"groups": "classes", "kernel": "rbf"}, {"rounds": 7}])
def test_mtl_with_early_exit_gives_each_pixel_the_scores_of_the_round_that_settled_it(keys):
    assert_scores_of_the_settling_round(Mtl, keys, LEADS, [Mp3d(sizes=[3])], least_stops=2)
