import numpy as np
import pytest
from scipy.sparse.linalg import spsolve

from hsiexp.core.method import Model, Training
from hsiexp.numerics import grid_cholesky
from hsiexp.numerics.mnf import mnf_components
from hsiexp.smoothing.diffusion import Diffusion
from tests.oracles.diffusion import graph_matrix
from tests.toys import toy_scene

NOBODY = Training(np.zeros(0, int), np.zeros(0, int), 4)


def model(kind="probability", **chosen):
    return Model(None, kind, chosen)


def random_scores(cube):
    return np.random.default_rng(0).dirichlet(np.ones(4), cube.shape).astype(np.float32)


@pytest.mark.parametrize(
    ("chosen", "strength"), [({}, 30), ({"level": "light"}, 3), ({"level": "heavy"}, 200)]
)
def test_it_solves_the_graph_system_at_the_classifiers_level(chosen, strength):
    cube = toy_scene().cube
    scores = random_scores(cube)
    matrix = graph_matrix(
        np.ones(cube.shape), strength * Diffusion().edge_weights(mnf_components(cube, 12), cube)
    )
    smoothed = Diffusion().smooth(scores, model(**chosen), cube, NOBODY)
    assert smoothed.chosen == {"strength": strength}
    np.testing.assert_allclose(
        smoothed.scores.reshape(-1, 4), spsolve(matrix, scores.reshape(-1, 4)), atol=1e-5
    )


def test_the_level_none_changes_nothing():
    cube = toy_scene().cube
    smoothed = Diffusion().smooth(random_scores(cube), model(level="none"), cube, NOBODY)
    np.testing.assert_array_equal(smoothed.scores, random_scores(cube))


def test_one_label_spreads_over_its_field_and_no_further():
    cube = toy_scene().cube
    training = Training(np.ravel_multi_index(([5, 5, 18, 18], [6, 20, 6, 20]), cube.shape), np.arange(4), 4)
    scores = np.full((*cube.shape, 4), 0.25, np.float32)
    smoothed = Diffusion(strength=300).smooth(scores, model(), cube, training)
    fields = 2 * (np.arange(24)[:, None] >= 12) + (np.arange(28) >= 14)
    assert (smoothed.labels == fields).mean() > 0.98
    assert (scores == 0.25).all()


def test_the_units_of_residuals_do_not_matter():
    cube = toy_scene().cube
    small, large = (
        Diffusion().smooth(unit * (random_scores(cube) - 1), model("residual"), cube, NOBODY)
        for unit in (1e-4, 1e4)
    )
    np.testing.assert_allclose(small.scores, large.scores, atol=1e-4)


def test_trials_share_one_factorisation(monkeypatch):
    cube, built = toy_scene().cube, []
    real = grid_cholesky.GridCholesky
    monkeypatch.setattr(grid_cholesky, "GridCholesky", lambda *graph: built.append(1) or real(*graph))
    for first in (0, 50, 100):
        Diffusion().smooth(
            random_scores(cube), model(), cube, Training(first + np.arange(4), np.arange(4), 4)
        )
    assert len(built) == 1
