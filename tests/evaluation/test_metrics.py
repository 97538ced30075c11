import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats
from scipy.spatial.distance import cdist
from sklearn import metrics

from hsiexp.core.extraction import views_in_memory
from hsiexp.evaluation.closeness import measure_closeness
from hsiexp.evaluation.metrics import accuracy, interval_95, mcnemar, mean_and_std
from hsiexp.evaluation.training import train
from hsiexp.features.spectral import Spectral
from hsiexp.solvers.position import Position
from tests.toys import toy_scene

IDS = np.array([1, 4, 10, 300])


@pytest.mark.filterwarnings("ignore::UserWarning")
@given(st.lists(st.tuples(st.sampled_from(IDS), st.sampled_from(IDS)), max_size=60))
def test_accuracies_agree_with_scikit_learn(pairs):
    truth, predicted = np.array([(1, 1), (4, 10), *pairs]).T
    theirs = (metrics.accuracy_score, metrics.balanced_accuracy_score, metrics.cohen_kappa_score)
    assert accuracy(truth, predicted, IDS)[:3] == pytest.approx([100 * f(truth, predicted) for f in theirs])


def test_mcnemar_on_a_worked_table():
    a, b = np.repeat([[1, 0, 1, 0], [0, 1, 1, 0]], [20, 5, 40, 7], axis=1).astype(bool)
    assert mcnemar(a, b) == pytest.approx((20, 5, 3.0, stats.chi2.sf(9, 1)))
    assert mcnemar(a, a) == (0, 0, 0, 1)


def test_interval_agrees_with_scipy():
    values = np.array([81.0, 84.5, 83.0, 79.0])
    expected = stats.t.interval(0.95, 3, values.mean(), stats.sem(values))
    assert interval_95(*mean_and_std(values), 4) == pytest.approx(expected)


@given(st.integers(0, 1000))
def test_closeness_and_position_agree_with_brute_force(seed):
    rng, scene = np.random.default_rng(seed), toy_scene()
    ids = rng.choice(IDS, scene.labels.size)
    known, asked = np.split(rng.permutation(len(ids)), [30])
    known = known[np.argsort(ids[known], kind="stable")]
    distances = cdist(*(np.column_stack(np.divmod(pixels, 28)) for pixels in (asked, known)))
    nearest = ids[known][distances.argmin(axis=1)]
    expected = [*(np.mean(distances.min(axis=1) <= r) for r in (1, 3, 10)), np.mean(nearest == ids[asked])]
    assert measure_closeness(ids.reshape(24, 28), [(known, asked)]) == pytest.approx(100 * np.array(expected))
    views = views_in_memory(scene.cube, Spectral())
    np.testing.assert_array_equal(
        train(views, known, ids[known], Position()).predict(views, asked).labels, nearest
    )
