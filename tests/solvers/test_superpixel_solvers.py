"""SMTJSRC and ISCRC, and the hulls that they share."""

from itertools import pairwise

import cvxpy as cp
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from hsiexp.core.extraction import views_in_memory
from hsiexp.core.method import Training
from hsiexp.features.spectral import Spectral
from hsiexp.numerics.kernels import unit_length
from hsiexp.numerics.superpixels import pixels_by_region
from hsiexp.solvers import _hulls
from hsiexp.solvers._hulls import Hulls, spread
from hsiexp.solvers.iscrc import Iscrc
from hsiexp.solvers.mtl import Mtl
from hsiexp.solvers.smtjsrc import Alternation, Smtjsrc
from tests.toys import first_pixels, table_views, toy_scene

TRAINING = first_pixels(3, 2, 4)
OWN = TRAINING.class_slices


def tables(count, seed, widths=(14, 11)):
    rng = np.random.default_rng(seed)
    return [unit_length(np.float32(0.5 + rng.normal(size=(count, width)))) for width in widths]


def hull_weights(rows, target, ridge):
    """Equation 14."""
    inverse = np.linalg.inv(np.float64(rows) @ rows.T + ridge * np.eye(len(rows)))
    p = inverse @ rows @ target
    return p - (p.sum() - 1) / inverse.sum() * inverse.sum(axis=1)


def solve(cost, *constraints):
    return cp.Problem(cp.Minimize(cost), constraints).solve(solver="CLARABEL")


def class_norms(codes):
    return sum(cp.norm(codes[:, own], "fro") for own in OWN)


def alternation(atoms, eta):
    return Alternation(atoms, np.stack([np.float64(a) @ a.T for a in atoms]), TRAINING.bounds, eta)


@pytest.mark.parametrize("size", [1, 2, 14, 15, 40])
@pytest.mark.parametrize("ridge", [1e-6, 0.3])
def test_weight_step_agrees_with_cvxpy(size, ridge):
    rows, target = tables(size, 0)[0], tables(1, 1)[0]
    a = cp.Variable(size)
    solve(cp.sum_squares(a @ rows - target[0]) + ridge * cp.sum_squares(a), cp.sum(a) == 1)
    np.testing.assert_allclose(Hulls.of([spread(rows)], ridge).nearest(target)[0], a.value @ rows, atol=2e-5)


@pytest.mark.parametrize("eta", [0.01, 0.8])
def test_code_step_agrees_with_cvxpy(eta):
    atoms, hulls = tables(9, 0), [Hulls.of([spread(rows)], 0.1) for rows in tables(5, 1)]
    for points, codes in alternation(atoms, eta).steps(hulls, 1, 1500):
        b = cp.Variable((2, 9))
        solve(sum(cp.sum_squares(points[k][0] - b[k] @ atoms[k]) for k in range(2)) + eta * class_norms(b))
        np.testing.assert_allclose(codes[..., 0], b.value, atol=1e-3)


@settings(max_examples=25, deadline=None, derandomize=True)
@given(st.integers(0, 999), st.integers(1, 30), st.integers(1, 6), st.sampled_from([1e-3, 0.05, 1]))
def test_objective_never_rises(seed, size, rounds, eta):
    atoms, pixels, ridge = tables(9, seed), tables(size, seed + 1), 0.05
    hulls = [Hulls.of([spread(rows)], ridge) for rows in pixels]

    def objective(weights, codes):
        fit = sum(
            ((a @ y - b @ d) ** 2).sum() for a, y, b, d in zip(weights, pixels, codes, atoms, strict=True)
        )
        return (
            fit + ridge * np.square(weights).sum() + eta * sum(np.linalg.norm(codes[:, own]) for own in OWN)
        )

    weights, values = np.full((2, size), 1 / size), []
    for points, codes in alternation(atoms, eta).steps(hulls, 12, rounds):
        np.testing.assert_allclose(points[1][0], weights[1] @ pixels[1], atol=1e-5)
        values.append(objective(weights, codes[..., 0]))
        weights = [hull_weights(pixels[k], codes[k, :, 0] @ atoms[k], ridge) for k in range(2)]
        values.append(objective(weights, codes[..., 0]))
    assert all(after <= before + 1e-6 for before, after in pairwise(values))


def test_smtjsrc_reaches_the_joint_minimum_and_its_class_residuals():
    pixels = tables(12, 3)
    views = table_views(*pixels)
    method = Smtjsrc(superpixels=1, lambda_=0.5, eta=0.2, alternations=300, rounds=10, normalise="none")
    a, b = cp.Variable((2, 12)), cp.Variable((2, 9))

    def misfit(own):
        return sum(cp.sum_squares(a[k] @ pixels[k] - b[k, own] @ pixels[k][own]) for k in range(2))

    solve(misfit(slice(9)) + 0.5 * cp.sum_squares(a) + 0.2 * class_norms(b), cp.sum(a, axis=1) == 1)
    scores = method.fit(views, TRAINING).scores(views, np.array([11]))
    np.testing.assert_allclose(-scores[0], [misfit(own).value for own in OWN], atol=1e-3)


def test_smtjsrc_on_single_pixels_is_mtjsrc():
    views, pixels = table_views(*tables(30, 4)), np.arange(30)
    ours = Smtjsrc(superpixels=30, eta=0.2, rounds=60, normalise="unit").fit(views, TRAINING)
    theirs = Mtl(groups="classes", lambda_=0.1, rounds=500, normalise="unit").fit(views, TRAINING)
    np.testing.assert_allclose(ours.scores(views, pixels), theirs.scores(views, pixels), atol=1e-3)


@pytest.mark.parametrize("size", [12, 40])
def test_iscrc_agrees_with_cvxpy(size):
    views, stack = table_views(*tables(size, 5)), np.hstack(tables(size, 5))
    a, b = cp.Variable(size), cp.Variable(9)
    penalty = 0.3 * cp.sum_squares(a) + 0.05 * cp.sum_squares(b)
    solve(cp.sum_squares(a @ stack - b @ stack[:9]) + penalty, cp.sum(a) == 1)
    model = Iscrc(superpixels=1, lambda_=0.3, eta=0.05, normalise="none").fit(views, TRAINING)
    theirs = [((a.value @ stack - b.value[own] @ stack[own]) ** 2).sum() for own in OWN]
    np.testing.assert_allclose(-model.scores(views, np.array([0]))[0], theirs, atol=1e-4)


def scene_scores(method, views, pixels=None, trained_on=None):
    training = Training(np.array([30, 60, 50, 80, 600, 630]), np.repeat([0, 1, 2], 2), 3)
    pixels = views.cube.valid_pixels if pixels is None else pixels
    return method.fit(trained_on or views, training).scores(views, pixels)


def toy_views(**scene):
    return views_in_memory(toy_scene(**scene).cube, Spectral(), Spectral(scale="minmax"))


@pytest.mark.parametrize("method", [Smtjsrc(superpixels=2), Smtjsrc(), Iscrc(superpixels=2)])
def test_batches_and_the_choice_of_pixels_change_nothing(method, monkeypatch):
    views, some = toy_views(), np.array([671, 3, 650])
    whole = scene_scores(method, views)
    assert all(np.ptp(whole[own], axis=0).max() == 0 for own in pixels_by_region(method.segment(views.cube)))
    monkeypatch.setattr(_hulls, "_BATCH_VALUES", 0)  # 256 pixels, so two superpixels are read in pieces
    np.testing.assert_allclose(scene_scores(method, toy_views()), whole, atol=2e-3)
    np.testing.assert_allclose(scene_scores(method, toy_views(), some), whole[some], atol=2e-3)


def test_kept_hulls_are_reused_only_where_they_apply(monkeypatch):
    views = toy_views()
    methods = [
        Smtjsrc(),
        Smtjsrc(lambda_=5),
        Smtjsrc(normalise="unit"),
        Smtjsrc(superpixels=5),
        Iscrc(),
        Smtjsrc(),
    ]
    for method in methods:
        np.testing.assert_array_equal(scene_scores(method, views), scene_scores(method, toy_views()))
    np.testing.assert_array_equal(
        scene_scores(Smtjsrc(), views, trained_on=toy_views(seed=1)),
        scene_scores(Smtjsrc(), toy_views(), trained_on=toy_views(seed=1)),
    )
    monkeypatch.setattr(Hulls, "of", lambda *_: pytest.fail("the hulls were built again"))
    scene_scores(Smtjsrc(eta=0.5), views)
