import itertools

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pydantic import ValidationError
from scipy.ndimage import maximum_filter

from hsiexp.core.cube import Cube
from hsiexp.core.errors import InputError
from hsiexp.runner.splits import make_splits
from hsiexp.scenes.loading import load_scene
from hsiexp.scenes.scene import Scene
from hsiexp.scenes.spec import DatasetSpec
from hsiexp.spec.sampling import Sampling
from tests.scenes.files import CUBE, LABELS, load, mat, npy, text, told

LEFT = np.tile(np.arange(14) % 7 < 2, (12, 1))


def scene_of(labels):
    labels = np.atleast_2d(labels).astype(np.int32)
    return Scene("toy", Cube(np.zeros((*labels.shape, 1)), np.ones(labels.shape, bool)), labels)


def split(scene, seed=0, trials=1, **keys):
    return make_splits(scene, Sampling(**keys), seed, trials)


def sizes(splits, pixels):
    return np.unique(splits.labels.flat[pixels], return_counts=True)[1].tolist()


def pixels_of(area):
    return np.flatnonzero(area).tolist()


def test_counts_are_rounded_up_for_each_class():
    scene = scene_of(np.repeat([1, 3, 4], [100, 101, 10]))
    for keys, counts in [
        ({"ratio": "7%"}, [7, 8, 1]),
        ({"ratio": 0.01, "min_per_class": 2}, [2, 2, 2]),
        ({"per_class": 9}, [9, 9, 9]),
    ]:
        splits = split(scene, **keys)
        trial = splits.trials[0]
        assert sizes(splits, trial.train) == counts and splits.notices == []
        assert sorted([*trial.train, *trial.test]) == list(range(211))


def test_a_small_class_keeps_a_test_pixel_and_is_named():
    scene = scene_of(np.repeat([1, 2, 3, 4], [50, 50, 4, 1]))
    scene.class_names = {3: "Oats"}
    splits = split(scene, per_class=10)
    assert sizes(splits, splits.trials[0].test) == [40, 40, 1, 1]
    assert "Oats (3 of 10)" in splits.notices[0] and "Class 4" in splits.notices[1]


@pytest.mark.parametrize("keys", [{}, {"strategy": "blocks", "block_size": 3, "buffer": 1}])
def test_a_split_depends_only_on_the_seed_and_its_number(keys):
    def drawn(seed, trials, **more):
        return [
            t.train.tolist()
            for t in split(scene_of(LABELS), seed, trials, per_class=3, **keys, **more).trials
        ]

    assert drawn(5, 2) == drawn(5, 4)[:2] == drawn(5, 2, max_test=9) != drawn(6, 2)
    assert drawn(5, 2)[0] != drawn(5, 2)[1]


def test_the_random_draw_is_a_permutation_of_each_class():
    rng = np.random.default_rng([7, 1])
    train = np.concatenate([rng.permutation(np.flatnonzero(LABELS.ravel() == k))[:3] for k in (1, 2, 5, 7)])
    test = rng.permutation(np.setdiff1d(np.flatnonzero(LABELS), train))[:20]
    trial = split(scene_of(LABELS), 7, 2, per_class=3, max_test=20).trials[1]
    assert trial.train.tolist() == sorted(train) and trial.test.tolist() == sorted(test)


@pytest.mark.parametrize(
    ("keys", "hint"),
    [
        ({"ratio": 10}, "write 10% or 0.1; for 10 pixels of each class write per_class: 10"),
        ({"ratio": "100%"}, "below 1"),
        ({"ratio": "1e999999999"}, "a share such as"),
        ({"ratio": float("nan")}, "a share such as"),
        ({"ratio": 0.1, "per_class": 5}, "not both"),
        ({}, "give ratio"),
        ({"strategy": "blocks", "train_mask": "m.npy"}, "remove them"),
    ],
)
def test_bad_sampling_gets_a_hint(keys, hint):
    with pytest.raises(ValidationError) as caught:
        Sampling(**keys)
    assert hint in caught.value.errors()[0]["msg"]


def test_sampling_survives_being_written_out():
    assert Sampling(ratio="0.7%").ratio == 0.007 == Sampling(ratio="7e-3").ratio
    for sampling in (Sampling(ratio="1e-3%"), Sampling(train_mask="m.npy"), Sampling(strategy="blocks")):
        assert Sampling.model_validate(sampling.model_dump(mode="json")) == sampling


def block_sides(chosen, shape, size, buffer):
    """The training area of these blocks, and the area beyond its buffer."""
    area = np.kron(chosen, np.ones((size, size), bool))[: shape[0], : shape[1]]
    return area, ~maximum_filter(area, 2 * buffer + 1, mode="constant")


@given(st.integers(0, 2**32), st.integers(2, 7), st.integers(0, 3))
def test_blocks_keep_their_buffer_and_test_everything_beyond_it(seed, size, buffer):
    labels = np.random.default_rng(seed).integers(1, 4, (31, 38))
    trial = split(scene_of(labels), seed, strategy="blocks", block_size=size, buffer=buffer).trials[0]
    rows, cols = np.divmod(trial.train, 38)
    chosen = np.zeros((-(-31 // size), -(-38 // size)), bool)
    chosen[rows // size, cols // size] = True
    area, beyond = block_sides(chosen, labels.shape, size, buffer)
    assert trial.train.tolist() == pixels_of(area) and trial.test.tolist() == pixels_of(beyond)
    assert chosen.sum() == round(0.3 * chosen.size)


@given(st.integers(0, 2**32))
def test_blocks_put_as_many_classes_on_both_sides_as_brute_force(seed):
    rng = np.random.default_rng(seed)
    labels = np.tile([1, 2], (12, 6))
    for k in range(3, 7):
        labels.flat[rng.choice(144, 2)] = k
    best = max(
        len(set(labels[area]) & set(labels[beyond]))
        for choice in itertools.product([False, True], repeat=9)
        for area, beyond in [block_sides(np.reshape(choice, (3, 3)), labels.shape, 4, 1)]
    )
    trial = split(scene_of(labels), seed, strategy="blocks", block_size=4, buffer=1).trials[0]
    assert len(set(labels.flat[trial.train]) & set(labels.flat[trial.test])) == best


def test_blocks_on_indian_pines():
    splits = split(load_scene(DatasetSpec(name="indian_pines")), trials=20, per_class=10, strategy="blocks")
    for trial in splits.trials:
        assert len(sizes(splits, trial.train)) == 16 and len(sizes(splits, trial.test)) == 13
    assert "not scored: Alfalfa, Grass-pasture-mowed, Oats." in told(splits)


def test_impossible_and_unused_block_settings():
    with pytest.raises(InputError, match=r"no test pixel\. Lower sampling\.block_size"):
        split(scene_of(LABELS), strategy="blocks")
    assert "no effect: buffer" in told(split(scene_of(LABELS), per_class=2, buffer=9))


def test_masks_alone_fix_the_split():
    labelled = LABELS > 0
    for mask in (LEFT, LEFT * 255, LEFT * LABELS, LEFT.T):
        first, second = split(load(), trials=2, train_mask=npy("m", mask)).trials
        assert first.train.tolist() == second.train.tolist() == pixels_of(LEFT & labelled)
        assert first.test.tolist() == pixels_of(~LEFT & labelled)
    trial = split(load(), test_mask=npy("m", LEFT)).trials[0]
    assert trial.test.tolist() == pixels_of(LEFT & labelled) and len(trial.train) == (~LEFT & labelled).sum()


def test_pixels_are_drawn_from_inside_the_training_mask():
    right = np.roll(LEFT, 4, axis=1)
    both = mat("m", TR=LEFT, TE=right)
    with pytest.raises(InputError, match=r"sampling\.train_mask_key"):
        split(load(), train_mask=both)
    splits = split(
        load(), ratio=0.5, train_mask=both, train_mask_key="TR", test_mask=both, test_mask_key="TE"
    )
    trial = splits.trials[0]
    assert LEFT.flat[trial.train].all() and sizes(splits, trial.train) == [5, 5, 6, 6]
    assert trial.test.tolist() == pixels_of(right & (LABELS > 0))


def test_a_mask_labels_its_own_pixels_under_the_datasets_keys():
    cube = CUBE.astype(float)
    cube[2, 0] = np.nan
    scene = load(cube, LABELS * ~LEFT, crop={"rows": [2, 12]}, classes=[1, 7])
    splits = split(scene, train_mask=npy("m", LABELS * LEFT))
    expected = (np.isin(LABELS, [1, 7]) * LABELS * np.isfinite(cube[..., 0]))[2:]
    np.testing.assert_array_equal(splits.labels, expected)
    assert splits.trials[0].train.tolist() == pixels_of(expected * LEFT[2:])
    assert not scene.labels[LEFT[2:]].any()


def test_field_labels_as_a_mask():
    scene = load(class_names=list("abcd"))
    splits = split(scene, train_mask=text("m.csv", "row,col,class\n0,0,D\n1,1,a"))
    assert splits.labels.flat[splits.trials[0].train].tolist() == [7, 1]
    with pytest.raises(InputError, match="classes that the labels lack: e"):
        split(scene, train_mask=text("m.csv", "row,col,class\n0,0,e\n1,1,a"))


@pytest.mark.parametrize(
    ("train", "test", "cause"),
    [
        (LEFT, np.roll(LEFT, 1, axis=1), "masks overlap: 22 labelled pixels"),
        (LEFT * LABELS[:, ::-1], ~LEFT, "contradict the labels at 44 of the 44 .* another order"),
        (LEFT[1:], ~LEFT, "shapes differ"),
        (LEFT * 0, ~LEFT, "marks no pixel"),
        (LEFT & (LABELS == 1), ~LEFT, "fewer than two classes"),
        (LEFT, LABELS == 0, "no test pixel"),
    ],
)
def test_faulty_masks_are_named(train, test, cause):
    with pytest.raises(InputError, match=cause):
        split(load(), train_mask=npy("train", train), test_mask=npy("test", test))
