"""The functions on arrays give the very numbers of the command line."""

import warnings
from pathlib import Path

import h5py
import numpy as np
import pytest
import xarray
from sklearn import metrics

import hsiexp
from tests.commands import predictions, table

pytestmark = pytest.mark.usefixtures("no_pictures")
HOLE = np.s_[5:8, 10:16]


@pytest.fixture
def holed(project):
    cube = project.scene.cube.data.copy()
    cube[HOLE] = np.nan
    np.save("cube.npy", cube)
    return cube


def as_masked(cube):
    return np.ma.masked_array(np.nan_to_num(cube, nan=7e7), np.isnan(cube))


def as_data_array(cube):
    return xarray.DataArray(cube.transpose(2, 0, 1), dims=("band", "y", "x"))


@pytest.mark.filterwarnings("ignore::hsiexp.HsiexpWarning")
@pytest.mark.parametrize("form", [np.asarray, as_masked, as_data_array, lambda cube: hsiexp.read(cube).cube])
def test_the_steps_repeat_a_run(project, holed, form, capsys):
    project.write(methods={"Default": None}, full_map=True)
    project("run", "toy.yaml")
    files = set(Path().rglob("*"))
    scene = hsiexp.read(form(holed), project.scene.labels)
    assert not scene.valid[HOLE].any()
    for trial, (train, test) in enumerate(hsiexp.splits(scene.labels, trials=2, seed=0, per_class=4)):
        found = hsiexp.classify(form(holed), scene.labels * train)
        np.testing.assert_array_equal(found.labels, predictions()[trial])
        score = hsiexp.score(scene.labels, found.labels, test)
        expected = table("trials").loc[trial, ["oa", "aa", "kappa"]].tolist()
        assert [score.oa, score.aa, score.kappa] == pytest.approx(expected, abs=1e-3)
    assert tuple(capsys.readouterr()) == ("", "")
    assert {path.parts[0] for path in set(Path().rglob("*")) - files} <= {"cache"}


def test_extract_gives_the_exported_views_and_warns_at_the_callers_line(project, holed):
    project("features", "toy.yaml", "-o", "views.h5")
    with warnings.catch_warnings(record=True, action="always") as caught:
        views = hsiexp.extract(holed, "mp3d", sizes=np.array([3]))
    assert {(w.category, w.filename) for w in caught} == {(hsiexp.HsiexpWarning, __file__)}
    with h5py.File("views.h5") as file:
        assert list(views) == [view.attrs["name"] for view in file["views"].values()]
        np.testing.assert_array_equal(list(views.values()), [view[()] for view in file["views"].values()])


@pytest.mark.filterwarnings("ignore::hsiexp.HsiexpWarning")
def test_data_arrays_with_y_ascending_give_the_same_numbers(project):
    def accuracy(cube, labels):
        ((train, test),) = hsiexp.splits(labels, trials=1, per_class=4)
        return hsiexp.score(labels, hsiexp.classify(cube, labels * train, classifier="svm"), test).oa

    cube, labels = project.scene.cube.data, project.scene.labels
    place = {"y": 30.0 * np.arange(24), "x": 30.0 * np.arange(28)}
    flipped = xarray.DataArray(cube[::-1], place, ("y", "x", "band")), xarray.DataArray(labels[::-1], place)
    assert accuracy(*flipped) == accuracy(cube, labels) > 60


def test_views_with_one_name_are_all_kept(project):
    assert len(hsiexp.extract(project.scene.cube.data, ["pca", {"method": "pca", "components": 2}])) == 2


def test_score_equals_scikit_learn():
    rng = np.random.default_rng(0)
    truth, found = rng.choice([0, 2, 3, 9], (20, 30)), rng.choice([2, 3, 9], (20, 30))
    test = rng.random(truth.shape) < 0.5
    score, pair = hsiexp.score(truth, found, test), (truth[test & (truth > 0)], found[test & (truth > 0)])
    np.testing.assert_array_equal(score.confusion, metrics.confusion_matrix(*pair))
    assert score.kappa == pytest.approx(100 * metrics.cohen_kappa_score(*pair))
    expected = 100 * np.array(metrics.precision_recall_fscore_support(*pair)[:3])
    np.testing.assert_allclose([score.precision, score.per_class, score.f1], expected)
    assert f"OA {score.oa:.2f}" in repr(score)
    assert f"OA {score.oa:.2f}" in score._repr_html_()


LABELS = np.repeat([[1, 2, 5]], 40, axis=0)


@pytest.mark.parametrize(
    ("per_class", "counts"),
    [([3, 4, 5], [3, 4, 5]), (np.array([3, 4, 5]), [3, 4, 5]), ({5: 2, "default": 7}, [7, 7, 2])],
)
def test_each_class_may_have_its_own_count(per_class, counts):
    ((train, test),) = hsiexp.splits(LABELS, trials=1, per_class=per_class)
    assert train.sum(axis=0).tolist() == counts
    np.testing.assert_array_equal(test, ~train)


def test_equal_counts_give_the_splits_of_one_number():
    np.testing.assert_array_equal(
        hsiexp.splits(LABELS, per_class=[4] * 3), hsiexp.splits(LABELS, per_class=4)
    )


def test_a_mask_may_be_an_array():
    mask = np.arange(120).reshape(40, 3) < 9
    np.testing.assert_array_equal(hsiexp.splits(LABELS, trials=1, train_mask=mask), [(mask, ~mask)])


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: hsiexp.splits(LABELS, per_class=[3, 4]), "lists 2 numbers, but the labels have 3"),
        (lambda: hsiexp.splits(LABELS, per_class={3: 4, "default": 1}), "no class '3'"),
        (lambda: hsiexp.splits(LABELS, per_class={1: 4}), "no number for class 2, 5"),
        (lambda: hsiexp.splits(LABELS, per_class=[3, 0, 1]), "at least 1"),
        (lambda: hsiexp.splits(LABELS, per_class=3, val_ratio=0.1), "val_ratio.*use `tune`"),
        (lambda: hsiexp.splits(LABELS / 2, per_class=3), "whole numbers"),
        (lambda: hsiexp.splits("gt.tif", per_class=3), "use hsiexp.read"),
        (lambda: hsiexp.score(LABELS, LABELS.T), "has the shape"),
        (lambda: hsiexp.score(LABELS, LABELS - 1), "no class for 40 test pixels"),
        (lambda: hsiexp.extract(np.ones((4, 4, 4)), "pca", component=3), "Did you mean 'components'"),
        (lambda: hsiexp.read("indian_pine"), "Did you mean 'indian_pines'"),
    ],
)
def test_bad_arguments_are_explained(call, message):
    with pytest.raises(hsiexp.InputError, match=message):
        call()
