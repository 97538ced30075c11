"""`hsiexp splits`, and predictions that come back as a file."""

from pathlib import Path

import h5py
import numpy as np
import pytest
import scipy.io

from tests.commands import predictions, table

pytestmark = pytest.mark.usefixtures("no_pictures")
METHODS = {"SVM": {"classifier": "svm"}, "Theirs": {"predictions": "theirs.npy"}}


@pytest.fixture
def ours(project):
    project.write(methods={"SVM": METHODS["SVM"]})
    project("run", "toy.yaml", "--out", "first")
    project.write(methods=METHODS)
    return predictions("first")


@pytest.mark.parametrize(("suffix", "load"), [("npz", np.load), ("mat", scipy.io.loadmat), ("h5", h5py.File)])
def test_the_splits_are_those_of_the_run(project, ours, suffix, load):
    project("splits", "toy.yaml", "-o", f"splits.{suffix}", "--with-cube")
    exported = load(f"splits.{suffix}")
    with h5py.File("first/predictions.h5") as run:
        for name in ("labels", "train", "test"):
            np.testing.assert_array_equal(exported[name], run[name])
    np.testing.assert_array_equal(exported["cube"], project.scene.cube.data)


@pytest.mark.parametrize("file", ["theirs.npy", "theirs.mat"])
def test_our_own_predictions_come_back_equal(project, ours, file):
    np.save("theirs.npy", ours)
    scipy.io.savemat("theirs.mat", {"guess": np.where(ours > 0, ours, np.nan), "seconds": 3})
    assert "nan" not in project("run", "toy.yaml", "--set", f"methods.Theirs.predictions={file}").out
    assert table("mcnemar")[["f12", "f21", "z"]].to_numpy().tolist() == [[0, 0, 0]] * 2
    np.testing.assert_array_equal(predictions(), [ours, ours])
    project("run", "results/toy/config.yaml", "--out", "again")
    assert table("summary", "again").equals(table("summary"))


def test_predictions_need_no_other_method(project, ours):
    np.save("theirs.npy", ours)
    project.write(methods={"Theirs": METHODS["Theirs"]})
    project("run", "toy.yaml")
    assert table("summary").oa_mean[0] == table("summary", "first").oa_mean[0]


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda found: found[:1], "holds 1 trial, but the config has 2"),
        (lambda found: found[:, 1:], "has the shape 2 × 23 × 28"),
        (lambda found: found.transpose(1, 2, 0), "Reorder its axes"),
        (lambda found: np.where(found == 7, 3, found), "holds 3, but the class ids are 1, 2, 5, 7"),
        (lambda found: found * 1.5, "not positions or scores"),
        (lambda found: found[::-1], "test pixels of trial 0"),
    ],
)
def test_faulty_predictions_are_refused_before_any_work(project, ours, spoil, message):
    np.save("theirs.npy", spoil(ours))
    assert message in project("run", "toy.yaml", status=2).err
    assert not Path("results").exists()


def test_predictions_never_meet_other_splits(project, ours):
    np.save("theirs.npy", np.ones_like(ours))
    assert "one file cannot serve" in project("sweep", "toy.yaml", "--grid", "seed=0,1", status=2).err
    project("sweep", "toy.yaml", "--grid", "methods.SVM.classifier.C=1,2")
    project("splits", "toy.yaml", "-o", "splits.npz", "--set", "seed=1")
    np.savez("theirs.npz", **np.load("splits.npz"), mine=np.ones_like(ours))
    ended = project("run", "toy.yaml", "--set", "methods.Theirs.predictions=theirs.npz", status=2)
    assert "other training pixels" in ended.err
