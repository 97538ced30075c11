import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.special import softmax
from sklearn.gaussian_process.kernels import RationalQuadratic
from sklearn.kernel_ridge import KernelRidge as Reference
from sklearn.metrics.pairwise import rbf_kernel

from benchmarks.accuracy_diffusion import measure
from benchmarks.harness import indian_pines
from benchmarks.scenes import POINTS, shuffled
from hsiexp.core.errors import InputError
from hsiexp.core.extraction import views_in_memory
from hsiexp.core.threads import using_threads
from hsiexp.core.views import Views
from hsiexp.evaluation.training import make_training, train
from hsiexp.features.multiscale import Multiscale
from hsiexp.features.spectral import Spectral
from hsiexp.solvers import _left_out
from hsiexp.solvers._view_kernels import ViewKernel
from hsiexp.solvers.kernel_blend import KernelBlend, _sampling_order, prior_kernel, trained_kernel
from tests.toys import first_pixels, table_views, toy_scene

cauchy = RationalQuadratic(length_scale=0.5**0.5, alpha=1)


def standard(table):
    return (table - table.mean(axis=0)) / table.std(axis=0) / np.sqrt(table.shape[1])


def assert_softmax_of(shares, expected):
    """The probabilities are softmax(s · expected) for some s of at least 1."""
    centred = [rows - rows.mean(axis=1, keepdims=True) for rows in (np.log(shares), expected)]
    sharpness = np.median(centred[0] / centred[1])
    assert sharpness > 0.99
    np.testing.assert_allclose(shares, softmax(sharpness * expected, axis=1), atol=2e-3)


@pytest.fixture(scope="module")
def toy():
    scene = toy_scene(noise=1)
    pixels = np.flatnonzero(scene.labels)[::17]
    training = make_training(pixels, scene.labels.ravel()[pixels], 0)[1]
    return views_in_memory(scene.cube, Multiscale()), training


@pytest.mark.parametrize(
    ("level", "kernel", "ridge"), [("none", cauchy, 0.01), ("linear", lambda a, b: 1 + a @ b.T, 0.1)]
)
def test_one_level_is_scikit_learns_kernel_ridge(level, kernel, ridge):
    rng = np.random.default_rng(0)
    tables, training = (rng.normal(size=(90, 5)), 100 + rng.random((90, 8))), first_pixels(9, 15, 6)
    matrix = np.mean([kernel(standard(t), standard(t)[:30]) for t in tables], axis=0)
    reference = Reference(alpha=ridge, kernel="precomputed").fit(matrix[:30], np.eye(3)[training.labels])
    model = KernelBlend(level=level).fit(views := table_views(*tables), training)
    assert_softmax_of(model.scores(views, np.arange(90)), reference.predict(matrix))
    np.testing.assert_allclose(trained_kernel(model)(views, np.arange(90), np.arange(30)), matrix, atol=1e-4)


def test_the_gaussian_kernel_is_scikit_learns():
    rng = np.random.default_rng(0)
    rows, axes, alpha = (rng.normal(size=shape).astype(np.float32) for shape in ((50, 4), (4, 4), (9, 3)))
    kernel = ViewKernel(0, False, rows[0], np.full(4, 0.3, np.float32), axes, rows[:9], is_gaussian=True)
    expected = rbf_kernel(0.3 * rows @ axes, 0.3 * rows[:9] @ axes, gamma=1)
    np.testing.assert_allclose(kernel.gram(), expected[:9], atol=1e-5)
    np.testing.assert_allclose(kernel.scores(rows, kernel.folded(alpha)), expected @ alpha, atol=1e-4)


@pytest.mark.parametrize("most_pixels", [2500, 10_000])
def test_beyond_the_centres_pixels_are_fitted_with_equal_weights(most_pixels):
    table, training = np.random.default_rng(0).normal(size=(5100, 3)), first_pixels(900, 3600, 600)
    table[:, 0] += training.labels
    views, few = table_views(table), KernelBlend(level="none", centres=60, most_pixels=most_pixels)
    order = _sampling_order(training)
    centres, fitted = order[:60], order[:most_pixels]
    design = cauchy(standard(table), standard(table)[centres])
    penalty = np.linalg.cholesky(0.01 * (design[centres] + 0.01 * np.eye(60))).T
    targets = np.vstack([np.eye(3)[training.labels[fitted]], np.zeros((60, 3))])
    expected = design @ np.linalg.lstsq(np.vstack([design[fitted], penalty]), targets)[0]
    assert_softmax_of(few.fit(views, training).scores(views, training.pixels), expected)


def test_a_sample_holds_the_rare_classes_and_is_otherwise_in_proportion():
    training = first_pixels(3, 40, 10_000, 30_000)
    counts = np.bincount(training.labels[_sampling_order(training)[:818]])
    np.testing.assert_allclose(counts, [3, 15, 200, 600], atol=1)
    assert sorted(training.labels[_sampling_order(training)[:4]]) == [0, 1, 2, 3]


@given(st.integers(0, 999), st.integers(2, 40))
def test_left_out_scores_equal_refitting_without_the_group(seed, count):
    rng = np.random.default_rng(seed)
    gram, targets = cauchy(rng.normal(size=(24, 4))), np.eye(3)[rng.integers(0, 3, 24)]
    groups = np.append(rng.integers(0, count, 23), count)
    _, left_out = _left_out.fit_and_leave_out(gram, targets, 0.01, _left_out.groups_by_size(groups))
    for out in groups == np.unique(groups)[:, None]:
        alpha = np.linalg.solve(gram[~out][:, ~out] + 0.01 * np.eye((~out).sum()), targets[~out])
        np.testing.assert_allclose(left_out[out], gram[out][:, ~out] @ alpha, atol=1e-8)


def test_squares_shrink_until_classes_lie_in_several():
    image = np.full((500, 500), -1)
    image[:20, :20], image[:20, 20:40], image[400, 400] = 0, 1, 2
    pixels = np.flatnonzero(image >= 0)
    labels = image.ravel()[pixels]
    assert _left_out.typical_distance(image.shape, pixels) > 100
    squares = _left_out.squares(image.shape, pixels, labels, 400)
    assert 6 <= squares.effective < 20
    np.testing.assert_array_equal(squares.judged, labels < 2)


def test_sharpness_recovers_the_factor_that_drew_the_labels():
    rng = np.random.default_rng(0)
    scores = rng.random((5000, 4))
    labels = (7 * scores + rng.gumbel(size=scores.shape)).argmax(axis=1)
    assert _left_out.sharpness(scores, labels, 5000) == pytest.approx(7, rel=0.1)


def test_the_state_is_plain_and_scores_without_the_training_cube(toy):
    def copied(value):
        if isinstance(value, dict):
            assert all(type(key) is str for key in value)
            return {key: copied(item) for key, item in value.items()}
        if isinstance(value, list):
            return [copied(item) for item in value]
        assert value is None or type(value) in (np.ndarray, int, float, bool, str)
        return value.copy() if isinstance(value, np.ndarray) else value

    views, training = toy
    model, pixels = KernelBlend().fit(views, training), views.cube.valid_pixels
    restored = KernelBlend().restore(copied(model.state))
    assert (restored.chosen, restored.strength) == (model.chosen, model.strength)
    np.testing.assert_array_equal(
        restored.scores(Views(None, views.sources), pixels), model.scores(views, pixels)
    )


def test_the_kernels_are_covariances(toy):
    views, training = toy
    pixels = views.cube.valid_pixels[::7]
    for kernel in prior_kernel(views), trained_kernel(KernelBlend().fit(views, training)):
        matrix = kernel(views, pixels, pixels)
        np.testing.assert_allclose(matrix, matrix.T, atol=1e-9)
        np.testing.assert_allclose(kernel(views, pixels[:3], pixels[5:]), matrix[:3, 5:], atol=1e-9)
        assert np.linalg.eigvalsh(matrix).min() > 0
    np.testing.assert_allclose(np.diag(prior_kernel(views)(views, pixels, pixels)), 1)


def test_a_wild_pixel_gets_probabilities():
    table, training = np.random.default_rng(0).normal(size=(40, 3)), first_pixels(20, 20)
    model = KernelBlend().fit(table_views(table), training)
    shares = model.scores(table_views(table * 1e25), np.arange(40))
    np.testing.assert_allclose(shares.sum(axis=1), 1, atol=1e-6)


def test_many_classes_each_get_a_centre():
    training = first_pixels(*[3] * 60)
    views = table_views(np.eye(60)[training.labels])
    scores = KernelBlend(centres=10).fit(views, training).scores(views, training.pixels)
    np.testing.assert_array_equal(scores.argmax(axis=1), training.labels)


def test_threads_change_nothing_beyond_the_centres():
    table, training = np.random.default_rng(0).normal(size=(6000, 3)), first_pixels(2000, 4000)
    views, found = table_views(table), []
    for threads in 1, 3:
        with using_threads(threads):
            found.append(KernelBlend(centres=50).fit(views, training).scores(views, training.pixels))
    np.testing.assert_array_equal(*found)


def test_a_level_can_be_fixed_and_needs_its_views(toy):
    views, training = toy
    model = KernelBlend(level="heavy").fit(views, training)
    assert (model.chosen, model.strength) == ({"level": "heavy"}, 200)
    for feature in Spectral(), Multiscale(lambdas=[0, 3]):
        with pytest.raises(InputError, match="no view of level 'heavy'"):
            KernelBlend(level="heavy").fit(views_in_memory(views.cube, feature), training)


def test_stray_pixels_do_not_outweigh_a_polygon():
    scene = toy_scene(48, 48, noise=1)
    truth, drawn = scene.labels.ravel(), np.zeros((48, 48), bool)
    drawn[2:12], drawn[36:46] = True, True
    ids = np.where(drawn.ravel(), truth, 0)
    strays = np.random.default_rng(0).choice(np.flatnonzero(ids == 1), 24, replace=False)
    ids[strays] = 7
    views, rest = views_in_memory(scene.cube, Multiscale()), np.flatnonzero((ids == 0) & (truth == 1))
    trained = train(views, np.flatnonzero(ids), ids[ids > 0], KernelBlend())
    assert (trained.predict(views, rest).labels == 1).mean() > 0.9


@pytest.mark.parametrize(
    ("side", "levels", "least_lead"), [(None, {"heavy"}, 30), (2, {"fine"}, 10), (1, {"none", "shape"}, 0)]
)
def test_the_level_follows_the_size_of_the_fields(side, levels, least_lead):
    scene = shuffled(indian_pines(), side) if side else indian_pines()
    with using_threads():
        ours, svm = (measure(scene, method, POINTS, 0, 3) for method in ("default", "svm"))
    assert set(ours.levels) <= levels
    assert ours.mean - svm.mean > least_lead
