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
