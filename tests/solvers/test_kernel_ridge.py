import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from sklearn.kernel_ridge import KernelRidge as Reference
from sklearn.metrics.pairwise import rbf_kernel

from benchmarks.accuracy_diffusion import SAMPLINGS, measure, shuffled
from benchmarks.harness import indian_pines
from hsiexp.core.errors import InputError
from hsiexp.core.extraction import views_in_memory
from hsiexp.core.method import Training
from hsiexp.core.threads import using_threads
from hsiexp.evaluation.training import train
from hsiexp.features.diffusion import Diffusion
from hsiexp.features.spectral import Spectral
from hsiexp.numerics.patches import even_sample
from hsiexp.solvers._ridge import fit_exactly, onto_simplex, within_class_axes
from hsiexp.solvers.kernel_ridge import KernelRidge, _left_out_together
from tests.toys import first_pixels, table_views, toy_scene


def standard(table):
    return (table - table.mean(axis=0)) / table.std(axis=0) / np.sqrt(table.shape[1])


def thirds(training):
    """The weights where each class is one patch: every third of it counts as one pixel."""
    return 3 / np.diff(training.bounds)[training.labels]


def test_on_other_features_it_is_scikit_learns_kernel_ridge():
    rng = np.random.default_rng(0)
    tables, training = (rng.normal(size=(90, 5)), 100 + rng.random((90, 8))), first_pixels(9, 15, 6)
    kernel = np.mean([rbf_kernel(standard(t), standard(t)[:30], gamma=1.2) for t in tables], axis=0)
    reference = Reference(alpha=0.01, kernel="precomputed").fit(
        kernel[:30], np.eye(3)[training.labels], thirds(training)
    )
    model = KernelRidge().fit(views := table_views(*tables), training)
    assert model.chosen == {}
    np.testing.assert_allclose(
        model.scores(views, np.arange(90)), onto_simplex(reference.predict(kernel)), atol=1e-3
    )


def test_beyond_the_centres_every_pixel_is_still_fitted():
    table, training = np.random.default_rng(0).normal(size=(5100, 3)), first_pixels(900, 3600, 600)
    table[:, 0] += training.labels
    views, few = table_views(table), KernelRidge(centres=40)
    centres = even_sample(training.labels, 40, seed=0)
    design = rbf_kernel(standard(table), standard(table)[centres], gamma=1.2)
    penalty = np.linalg.cholesky(0.01 * (design[centres] + 0.01 * np.eye(40))).T
    roots = np.sqrt(thirds(training))[:, None]
    targets = np.vstack([roots * np.eye(3)[training.labels], np.zeros((40, 3))])
    expected = design @ np.linalg.lstsq(np.vstack([roots * design, penalty]), targets)[0]
    model = few.fit(views, training)
    np.testing.assert_allclose(model.scores(views, training.pixels), onto_simplex(expected), atol=1e-3)
    assert few.memory(10**6, [1]) == few.memory(3000, [1])


def test_left_out_scores_equal_refitting_without_the_group():
    rng = np.random.default_rng(0)
    gram, targets = rbf_kernel(rng.normal(size=(30, 4))), np.eye(3)[rng.integers(0, 3, 30)]
    groups = rng.integers(0, 15, 30)
    _, left_out = fit_exactly(gram, targets, 0.01, groups)
    weights = 1 / np.bincount(groups)[groups]
    for group in np.unique(groups):
        out = groups == group
        refit = Reference(alpha=0.01, kernel="precomputed").fit(
            gram[~out][:, ~out], targets[~out], weights[~out]
        )
        np.testing.assert_allclose(left_out[out], refit.predict(gram[out][:, ~out]), atol=1e-8)


@given(st.integers(0, 999), st.integers(1, 9))
def test_the_projection_meets_its_optimality_condition(seed, classes):
    scores = np.random.default_rng(seed).normal(size=(20, classes))
    shares = onto_simplex(scores)
    np.testing.assert_allclose(shares.sum(axis=1), 1)
    gaps = scores - shares  # no corner of the simplex lies in a better direction
    assert shares.min() >= 0
    assert (gaps.max(axis=1) <= (gaps * shares).sum(axis=1) + 1e-12).all()


def test_the_direction_in_which_classes_vary_is_shrunk():
    rows = np.random.default_rng(0).normal(size=(200, 2)) * [1, 0.1]
    axes = within_class_axes(rows, np.arange(200) % 2, 0.5)
    varying, steady = np.linalg.norm(axes, axis=1)
    assert varying < 0.7 * steady
    assert varying**2 + steady**2 == pytest.approx(2)


def test_a_polygon_is_left_out_whole_unless_its_class_has_no_other():
    image = np.full((8, 9), -1)
    image[:2, :2] = image[4:6, :2] = 0
    image[6:, 3:] = 1
    pixels = np.concatenate([np.flatnonzero(image == k) for k in (0, 1)])
    groups = _left_out_together(image.shape, Training(pixels, image.ravel()[pixels], 2))
    assert np.unique(groups, return_counts=True)[1].tolist() == [4] * 5
    assert len(set(groups[pixels % 9 >= 7])) == 1


def test_a_level_can_be_fixed_and_needs_its_views():
    scene = toy_scene()
    pixels = np.flatnonzero(scene.labels)[::17]
    ids, heavy = scene.labels.ravel()[pixels], KernelRidge(level="heavy")
    views = views_in_memory(scene.cube, Diffusion(), Spectral())
    assert train(views, pixels, ids, heavy).chosen == {"classifier.level": "heavy"}
    assert heavy._levels(views.roles) == {"heavy": [3, 4, 5, 6, 7]}
    for feature in (Spectral(), Diffusion(lambdas=[0, 3])):
        with pytest.raises(InputError, match="no view of level 'heavy'"):
            train(views_in_memory(scene.cube, feature), pixels, ids, heavy)


@pytest.mark.parametrize(
    ("side", "level", "least_lead"), [(None, "heavy", 30), (2, "light", 10), (1, "none", -2)]
)
def test_the_level_follows_the_size_of_the_fields(side, level, least_lead):
    scene = shuffled(indian_pines(), side) if side else indian_pines()
    with using_threads():
        ours, svm = (
            measure(scene, method, SAMPLINGS["10 per class"], 0, 4) for method in ("diffusion", "svm")
        )
    assert ours.levels == {level: 4}
    assert ours.mean - svm.mean > least_lead
