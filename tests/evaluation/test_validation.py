import numpy as np
import pytest
from scipy.stats import binomtest

from benchmarks.harness import indian_pines
from hsiexp.evaluation.validation import Validation, nearest_distances, spatial_scheme
from hsiexp.numerics.patches import patches


def interval(right, groups):
    return Validation(right, right, right, right, groups).interval


@pytest.mark.parametrize("hits", [0, 150, 200])
def test_independent_pixels_get_wilsons_interval(hits):
    expected = binomtest(hits, 200).proportion_ci(method="wilson")
    assert interval(np.arange(200) < hits, np.arange(200)) == pytest.approx(expected, abs=1e-3)


@pytest.mark.parametrize("hits", [15, 20])
def test_copies_of_a_pixel_do_not_narrow_the_interval(hits):
    right, groups = np.arange(20) < hits, np.arange(20)
    assert interval(right.repeat(100), groups.repeat(100)) == pytest.approx(interval(right, groups))


def test_one_wrong_pixel_hardly_moves_the_interval():
    groups = np.arange(20).repeat(100)
    perfect, flawed = interval(np.ones(2000, bool), groups), interval(np.arange(2000) > 0, groups)
    assert perfect[0] - 0.002 < flawed[0] < perfect[0] < 0.85


def test_fields_that_all_score_alike_give_a_narrower_interval_than_fields_that_fail_whole():
    groups = np.arange(40).repeat(100)
    scattered, whole = interval(np.arange(4000) % 5 > 0, groups), interval(groups % 5 > 0, groups)
    assert np.ptp(scattered) < 0.5 * np.ptp(whole)


SIZES = {
    "points": lambda rng, count: np.ones(count, int),
    "equal": lambda rng, count: np.full(count, 30),
    "unequal": lambda rng, count: np.ceil(rng.lognormal(2.5, 1, count)).astype(int),
    "points and polygons": lambda rng, count: np.where(rng.random(count) < 0.3, 60, 1),
}
ERRORS = {
    "a tenth fail whole": lambda rng, sizes: np.where(rng.random(len(sizes)) < 0.1, 0, 0.99),
    "a few fail whole": lambda rng, sizes: np.where(rng.random(len(sizes)) < 0.02, 0, 1.0),
    "half fail whole": lambda rng, sizes: rng.integers(0, 2, len(sizes)),
    "scattered": lambda rng, sizes: np.full(len(sizes), 0.85),
    "graded": lambda rng, sizes: rng.beta(2, 0.6, len(sizes)),
    "large ones fail more": lambda rng, sizes: np.where(
        rng.random(len(sizes)) < 0.05 + 0.15 * (sizes > 25), 0.1, 0.97
    ),
}


@pytest.mark.parametrize("errors", ERRORS)
@pytest.mark.parametrize("sizes", SIZES)
def test_the_interval_covers_the_true_accuracy(sizes, errors):
    rng = np.random.default_rng(0)
    population = SIZES[sizes](rng, 100_000)
    accuracies = ERRORS[errors](rng, population)
    truth, covered = np.average(accuracies, weights=population), {}
    for count in (4, 8, 20, 60):
        ends = []
        for drawn in rng.integers(0, len(population), (300, count)):
            groups = np.arange(count).repeat(population[drawn])
            ends.append(interval(rng.random(len(groups)) < accuracies[drawn][groups], groups))
        low, high = np.transpose(ends)
        covered[count] = np.mean((low <= truth) & (truth <= high))
    assert min(covered.values()) >= 0.92, covered  # 300 draws measure 0.95 to within 0.025


def test_spatial_folds_keep_fields_whole_and_apart():
    labels = indian_pines().labels
    pixels = np.flatnonzero(labels)
    ids = labels.ravel()[pixels]
    folds, field = spatial_scheme(labels.shape, pixels, ids, 5, 0).folds, patches(labels.shape, pixels, ids)
    tested = np.sum([fold.test for fold in folds], axis=0)
    assert len(folds) == 5
    assert tested.max() == 1
    assert tested.mean() > 0.8
    assert not tested[ids == 9].any()  # the oats are one field
    for fold in folds:
        assert not set(field[fold.train]) & set(field[fold.test])
        assert nearest_distances(labels.shape, pixels[fold.train], pixels[fold.test]).min() > 5
