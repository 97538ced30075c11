"""`run` and `sweep` with arrays, method objects and scikit-learn's estimators."""

import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from sklearn.base import BaseEstimator, clone
from sklearn.ensemble import ExtraTreesClassifier, RandomForestClassifier
from sklearn.linear_model import Ridge, RidgeClassifier
from sklearn.model_selection import GridSearchCV
from sklearn.multiclass import OutputCodeClassifier
from sklearn.neighbors import KNeighborsClassifier
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import MinMaxScaler
from sklearn.svm import SVC

import hsiexp
from hsiexp.features.pca import Pca
from hsiexp.solvers.svm import Svm
from hsiexp.spec.default_method import DEFAULT_METHOD
from tests.toys import toy_scene

pytestmark = pytest.mark.usefixtures("no_pictures")
SCENE = toy_scene(noise=1.5)
CUBE, LABELS = SCENE.cube.data, SCENE.labels
BASE = {"dataset": {"cube": CUBE, "labels": LABELS}, "sampling": {"per_class": 6}, "trials": 2}
RAW = {"method": "spectral", "scale": "none"}


def run(out=None, **keys):
    return hsiexp.run(BASE | keys, out=out)


@pytest.mark.parametrize(
    "estimator",
    [
        RandomForestClassifier(10, random_state=4, class_weight={1: 9, 2: 1, 5: 1, 7: 3}),
        make_pipeline(MinMaxScaler((-1, 1)), SVC(C=3, decision_function_shape="ovo")),
        KNeighborsClassifier(4),
        RidgeClassifier(),
        OutputCodeClassifier(RidgeClassifier(), random_state=0),
        GridSearchCV(SVC(), {"C": [1, 10]}, cv=2),
    ],
    ids=lambda estimator: type(estimator).__name__,
)
def test_an_estimator_predicts_as_it_does_directly_and_its_config_repeats_it(estimator):
    np.save("cube.npy", CUBE)
    np.save("labels.npy", LABELS)
    methods = {
        "plain": {"classifier": estimator},
        "smoothed": {"classifier": estimator, "smoothing": "diffusion"},
    }
    result = run("out", dataset={"cube": "cube.npy", "labels": "labels.npy"}, features=RAW, methods=methods)
    for found, train, test in zip(result.predictions[0], result.train, result.test, strict=True):
        direct = clone(estimator).fit(CUBE[train], LABELS[train]).predict(CUBE[test])
        np.testing.assert_array_equal(found[test], direct)
    plain, smoothed = result.summary.to_dict("records")
    assert smoothed["oa_mean"] > smoothed["oa_unsmoothed_mean"] == plain["oa_mean"]
    assert not hasattr(estimator, "classes_")
    np.testing.assert_array_equal(hsiexp.run("out/config.yaml").predictions, result.predictions)


def test_an_open_seed_follows_the_trial():
    mask = np.arange(LABELS.size).reshape(LABELS.shape) % 17 == 0
    first, again = (
        run(classifier=make_pipeline(ExtraTreesClassifier(3)), sampling={"train_mask": mask}).predictions[0]
        for _ in range(2)
    )
    np.testing.assert_array_equal(first, again)
    assert (first[0] != first[1]).any()


def test_a_pipeline_in_yaml_is_tuned_by_its_own_parameters():
    steps = ["sklearn.preprocessing.StandardScaler", {"estimator": "sklearn.svm.SVC", "params": {"C": 5}}]
    block = {"method": "sklearn", "estimator": "sklearn.pipeline.Pipeline", "params": {"steps": steps}}
    result = run(classifier=block | {"tune": {"svc__gamma": [1e3, 0.03]}})
    assert result.trials["classifier.svc__gamma"].tolist() == [0.03, 0.03]


@pytest.mark.parametrize(
    ("block", "message"),
    [
        ({"estimator": "os.mkdir", "params": {"path": "made"}}, "not an installed package"),
        ({"estimator": "numpy.save", "params": {"file": "made", "arr": 1}}, "not a scikit-learn classifier"),
        ({"estimator": "numpy.f2py.__main__.main"}, "needs a class with its module"),
        ({"estimator": "beside.Mine"}, "under `plugins`"),
        ({"estimator": "sklearn.linear_model.Ridge"}, "not a classifier"),
        ({"estimator": Ridge()}, "not a classifier"),
        ({"estimator": "sklearn.svm.SVX"}, "cannot be imported"),
        ({"estimator": "sklearn.svm.SVC", "params": {"cost": 1}}, "Invalid parameter 'cost'"),
        ({"estimator": "sklearn.svm.SVC", "params": {"C": -1}}, "'C' parameter"),
        ({"estimator": "sklearn.svm.SVC", "C": 1}, "unknown key.*params"),
        (
            {
                "estimator": "sklearn.ensemble.BaggingClassifier",
                "params": {"estimator": {"estimator": "os.getcwd"}},
            },
            "not an installed package",
        ),
    ],
)
def test_only_classifiers_are_accepted(block, message, monkeypatch, tmp_path):
    Path("beside.py").write_text("open('made', 'w')")
    monkeypatch.syspath_prepend(tmp_path)
    with pytest.raises(hsiexp.InputError, match=message):
        run(classifier={"method": "sklearn", **block})
    assert list(Path().glob("made*")) == []


SEEN = []


class Spy(BaseEstimator):
    def fit(self, table, ids):
        SEEN.append((table, ids))
        self.answer_ = ids[0]
        return self

    def predict(self, table):
        return np.full(len(table), self.answer_)


def test_a_users_method_sees_only_the_training_labels():
    SEEN.clear()
    result = run(features=RAW, classifier=Spy())
    for (table, ids), train in zip(SEEN, result.train, strict=True):
        np.testing.assert_array_equal(table, CUBE[train])
        np.testing.assert_array_equal(ids, LABELS[train])


def test_objects_give_the_numbers_of_their_names():
    by_name = {"features": {"method": "pca", "components": 4}, "classifier": {"method": "svm", "C": 3}}
    methods = {
        "names": by_name,
        "objects": {"features": Pca(components=4), "classifier": Svm(C=3)},
        "classes": {
            "features": {"method": Pca, "components": np.int64(4)},
            "classifier": {"method": Svm(), "C": 3},
        },
    }
    first, *others = run(methods=methods).predictions
    np.testing.assert_array_equal(others, [first, first])


def test_a_sweep_takes_numpy_values_and_its_folder_says_what_is_missing():
    config = BASE | {"methods": {"Ours": {"classifier": Svm()}, "Spy": {"classifier": Spy()}}}
    result = hsiexp.sweep(config, {"methods.Ours.classifier.C": np.logspace(-1, 1, 3, dtype="f4")}, out="out")
    assert result.summary["methods.Ours.classifier.C"].unique() == pytest.approx([0.1, 1, 10])
    missing = [
        line for line in Path("out/config.yaml").read_text("utf-8").splitlines() if line.startswith("# -")
    ]
    keys = ["dataset.cube", "dataset.labels", "methods.Spy.classifier.estimator"]
    assert [line[4:].partition(":")[0] for line in missing] == keys
    with pytest.raises(hsiexp.InputError, match=r"dataset\.cube.*given from Python"):
        hsiexp.sweep("out/config.yaml")
    assert hsiexp.load("out").summary.equals(result.summary)


def test_a_sweep_runs_over_objects_and_scenes():
    scenes = [hsiexp.read(CUBE, LABELS), {"cube": CUBE[::-1], "labels": LABELS[::-1]}]
    grid = {"dataset": scenes, "classifier": [Svm(C=1), RidgeClassifier()]}
    assert len(hsiexp.sweep(BASE | {"classifier": "svm"}, grid, out="out").summary) == 4


def test_an_entry_without_a_classifier_runs_the_default_method():
    result = run(methods={"blank": None, "named": DEFAULT_METHOD, "rough": {"smoothing": None}})
    blank, named, rough = (column.parts for column in result.facts.columns)
    assert blank == named == rough | {"smoothing": named["smoothing"]} != rough
    np.testing.assert_array_equal(run().predictions[0], result.predictions[1])


def test_a_parameter_of_the_released_default_still_selects_it():
    parts = hsiexp.run(BASE, {"classifier.level": "light", "classifier.gamma": 2}).facts.columns[0].parts
    assert (parts["features"]["method"], parts["classifier"]["method"]) == ("diffusion", "kernel_ridge")


def test_a_scripts_own_class_runs_in_worker_processes():
    script = """
import numpy as np, hsiexp
from hsiexp.core.method import Model, Solver
from hsiexp.solvers.svm import Svm
from hsiexp.testing.toys import toy_scene

class Mine(Solver):
    name = "mine"
    cost: float = 1

    def fit(self, views, training):
        return Svm(C=self.cost * FACTOR).fit(views, training)

FACTOR = 2
methods = {"a": {"classifier": {"method": Mine(), "tune": {"cost": [2]}}}, "b": {"classifier": Svm(C=4)}}
config = {"dataset": toy_scene(noise=1.5), "sampling": {"per_class": 4}, "trials": 2, "methods": methods}
result = hsiexp.run(config, jobs=2)
print(result.failures, np.array_equal(*result.predictions))
"""
    command = ["env", "HSIEXP_THREADS=2", sys.executable, "-c", script]
    done = subprocess.run(command, capture_output=True, text=True, timeout=200)
    assert (done.stdout, done.stderr) == ("[] True\n", "")
