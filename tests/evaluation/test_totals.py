import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from hsiexp.core.errors import InputError
from hsiexp.evaluation.splits import draw_splits
from hsiexp.spec.config import load_config
from hsiexp.spec.sampling import Sampling
from hsiexp.spec.sweep import build_sweep

LABELS = np.zeros((20, 30), np.int32)
LABELS[:10, :20], LABELS[10:, :10], LABELS[0, 27:] = 2, 5, 9
FLAT = LABELS.ravel()


def drawn(seed=0, trials=1, valid=None, sides=None, **keys):
    return draw_splits(LABELS, Sampling(**keys), seed, trials, sides, valid=valid)


@given(st.integers(3, 200), st.integers(0, 99), st.sampled_from(["labelled", "scene"]))
def test_a_total_starts_with_each_class_and_a_larger_one_continues_it(total, seed, pool):
    split, larger = (drawn(seed, total=n, pool=pool).trials[0] for n in (total, total + 9))
    assert sorted(FLAT[split.asked[:3]]) == [2, 5, 9]
    assert len(set(split.asked)) == total
    np.testing.assert_array_equal(larger.asked[:total], split.asked)
    np.testing.assert_array_equal(split.train, np.sort(split.asked[FLAT[split.asked] > 0]))
    np.testing.assert_array_equal(split.test, np.setdiff1d(np.flatnonzero(FLAT), split.train))
    assert pool == "scene" or len(split.train) == total


def test_the_rest_is_drawn_evenly_from_the_pixels_with_data():
    valid = np.ones(LABELS.shape, bool)
    valid[10:, 20:] = False
    rest = np.concatenate(
        [s.asked[3:] for s in drawn(trials=100, valid=valid, total=53, pool="scene").trials]
    )
    assert valid.ravel()[rest].all()
    assert np.mean(FLAT[rest] == 0) == pytest.approx(197 / 497, abs=0.02)
    assert np.mean(FLAT[rest] == 5) == pytest.approx(99 / 497, abs=0.02)


def test_min_per_class_sets_the_start_and_spares_a_test_pixel():
    assert np.bincount(FLAT[drawn(total=10, min_per_class=4).trials[0].train])[[2, 5, 9]].tolist() == [
        4,
        4,
        2,
    ]


def test_a_total_keeps_to_masks_and_blocks():
    left = np.indices(LABELS.shape)[1].ravel() < 3
    splits = drawn(sides=(left, ~left), total=100, train_mask="mask.npy")
    np.testing.assert_array_equal(splits.trials[0].train, np.flatnonzero(left))
    assert any("holds only 60" in notice for notice in splits.notices)
    split = drawn(total=12, strategy="blocks", block_size=5, buffer=2).trials[0]
    train, test = (np.column_stack(np.divmod(pixels, 30)) for pixels in (split.train, split.test))
    assert len(train) == 12
    assert np.abs(train[:, None] - test).max(axis=2).min() > 2


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"total": 2}, "Give at least 3"),
        ({"total": 303}, "only 303 labelled pixels"),
        ({"total": 600, "pool": "scene"}, "only 600 pixels with data"),
        ({"total": 9, "strategy": "active"}, "needs the cube"),
    ],
)
def test_a_total_that_cannot_be_drawn_is_refused(keys, message):
    with pytest.raises(InputError, match=message):
        drawn(**keys)


def config(sampling, *settings):
    return load_config({"dataset": "indian_pines", "sampling": sampling}, settings)


@pytest.mark.parametrize(
    ("sampling", "message"),
    [
        ({"total": 80, "per_class": 5}, "either per_class or total"),
        ({"per_class": 5, "strategy": "active"}, "needs total .* in place of per_class"),
        ({"ratio": 0.1, "pool": "scene"}, "needs total"),
        ({"total": True}, "whole number"),
        ({"total": 80.5}, "whole number"),
    ],
)
def test_keys_that_contradict_each_other_are_refused(sampling, message):
    with pytest.raises(InputError, match=message):
        config(sampling).experiment()


def test_total_ratio_and_per_class_replace_each_other():
    assert config({"ratio": 0.1}, "sampling.total=40").experiment().protocol.sampling == Sampling(total=40)
    assert config({"total": 40}, "sampling.per_class=3").raw["sampling"] == {"per_class": 3}
    with pytest.raises(InputError, match="ratio and total replace each other"):
        build_sweep(config({"total": 40}), ["sampling.total=20,30", "sampling.ratio=0.1,0.2"])
