import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from sklearn.model_selection import cross_val_predict
from sklearn.svm import SVC

from hsiexp.evaluation.tuning import stratified_folds, train_tuned
from hsiexp.features.spectral import Spectral
from hsiexp.solvers.svm import Svm
from hsiexp.spec.steps import Pipeline, Step
from tests.commands import predictions, table
from tests.toys import table_views


@given(st.lists(st.integers(1, 12), min_size=2, max_size=6), st.integers(2, 7), st.integers(0, 99))
def test_folds_hold_each_pixel_out_once_and_keep_every_class(sizes, count, seed):
    ids = np.repeat(np.arange(len(sizes)), sizes)
    folds = list(stratified_folds(ids, count, seed))
    np.testing.assert_array_equal(sum(folds, np.zeros(len(ids))), np.repeat(np.array(sizes) > 1, sizes))
    for held_out in folds:
        assert held_out.any()
        assert set(ids[~held_out]) == set(ids)
        assert (np.bincount(ids[held_out], minlength=len(sizes)) <= np.ceil(np.array(sizes) / count)).all()


def test_chooses_what_scikit_learn_does_on_the_same_folds():
    points = np.random.default_rng(0).normal(size=(80, 2))
    ids, gammas = 1 + (np.hypot(*points.T) > 1.1), [1e-3, 1e3, 1.0, 50.0]
    pipeline = Pipeline((Spectral(),), Step(Svm(C=1, normalise="none"), {"gamma": gammas}))
    trained, _ = train_tuned(table_views(points), pipeline, np.arange(80), ids)
    folds = [(np.flatnonzero(~out), np.flatnonzero(out)) for out in stratified_folds(ids, 5, 0)]
    hits = [np.sum(cross_val_predict(SVC(gamma=gamma), points, ids, cv=folds) == ids) for gamma in gammas]
    assert trained.chosen == {"classifier.gamma": gammas[np.argmax(hits)]} == {"classifier.gamma": 1.0}


TUNED = {
    "all three": {
        "features": [{"method": "mp3d", "sizes": [3], "shapes": ["ball"]}, "spectral"],
        "projection": {"method": "colgp", "tune": {"dimensions": [2, 6]}},
        "classifier": {"method": "svm", "tune": {"gamma": [0.01, 1, 100]}},
        "smoothing": {"method": "mrf", "tune": {"weight": [0.1, 3]}},
    },
    "ours": {"features": "diffusion", "classifier": "kernel_ridge", "smoothing": "diffusion"},
}


def test_shuffled_test_labels_change_no_prediction_and_no_tuned_value(project, no_pictures):
    labels, mask = project.scene.labels, np.zeros((24, 28), bool)
    mask[3::6, 3::7] = True
    np.save("train.npy", mask)
    project.write(sampling={"train_mask": "train.npy", "per_class": 2}, methods=TUNED)
    project("run", "toy.yaml", "--out", "true")
    tested = ~mask & (labels > 0)
    labels[tested] = np.random.default_rng(0).permutation(labels[tested])
    np.save("labels.npy", labels)
    project("run", "toy.yaml", "--out", "shuffled")
    true, shuffled = table("trials", "true"), table("trials", "shuffled")
    np.testing.assert_array_equal(predictions("true"), predictions("shuffled"))
    assert {"projection.dimensions", "classifier.gamma", "smoothing.weight"} < set(true)
    assert true.filter(like=".").equals(shuffled.filter(like="."))
    assert true["oa"].mean() > 40 > shuffled["oa"].mean()


def test_tuning_with_one_pixel_per_class_is_refused_at_once(project):
    project.write(
        sampling={"per_class": 1}, methods={"A": {"classifier": {"method": "svm", "tune": {"C": [1, 2]}}}}
    )
    assert "min_per_class" in project("run", "toy.yaml", status=2).err
