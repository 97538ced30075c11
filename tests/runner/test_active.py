import json
import shutil
from dataclasses import replace
from pathlib import Path

import h5py
import numpy as np
import pytest

import hsiexp
from hsiexp.runner import choosing
from hsiexp.runner.splits import make_splits
from hsiexp.spec.sampling import Sampling
from hsiexp.store import question_store
from tests.commands import table
from tests.toys import toy_scene

pytestmark = pytest.mark.usefixtures("no_pictures")
METHODS = {"Position": {"classifier": "position"}, "Bayes": {"classifier": "gnb"}}


@pytest.fixture
def batches(monkeypatch):
    """How many pixels had been asked about before each batch that is computed."""
    sizes, real = [], choosing.next_batch

    def counted(views, answers, *others):
        sizes.append(len(answers.pixels))
        return real(views, answers, *others)

    monkeypatch.setattr(choosing, "next_batch", counted)
    return sizes


@pytest.fixture
def active(project):
    project.write(sampling={"total": 9, "strategy": "active"}, methods=METHODS)
    return project


def train(folder="results/toy"):
    with h5py.File(Path(folder, "predictions.h5")) as file:
        return file["train"][()]


def stored_questions():
    return sorted(Path("results/toy/.hsiexp/trials/questions").glob("*.npz"))


@pytest.mark.parametrize("pool", ["labelled", "scene"])
def test_labels_that_were_never_asked_for_change_no_question(pool):
    scene = toy_scene(noise=1.5)
    scene.labels[:, :9] = 0
    sampling = Sampling(total=20, strategy="active", pool=pool)
    asked = make_splits(scene, sampling, 0, 1).trials[0].asked
    # A trial starts from each class's pixel with the earliest turn. Those that come later may get any class.
    rng = np.random.default_rng([0, 0])
    turn = (rng.integers(2**31), rng.random(scene.labels.size))[1]
    free = (turn > turn[asked[:4]].max()) & ((scene.labels.ravel() > 0) | (pool == "scene"))
    free[asked] = False
    labels = scene.labels.copy()
    labels.flat[np.flatnonzero(free)] = rng.choice([1, 2, 5, 7], free.sum())
    assert np.mean(labels != scene.labels) > 0.4
    np.testing.assert_array_equal(
        make_splits(replace(scene, labels=labels), sampling, 0, 1).trials[0].asked, asked
    )
    labels.flat[asked[4:12]] = 1
    assert not np.array_equal(
        make_splits(replace(scene, labels=labels), sampling, 0, 1).trials[0].asked, asked
    )


def test_the_questions_are_stored_and_a_larger_total_goes_on_from_them(active, batches):
    assert "chosen by the default method" in active("run", "toy.yaml").out
    assert "chose the training pixels for all methods" in Path("results/toy/tables.md").read_text()
    small = train()
    assert (small.sum(axis=(1, 2)).tolist(), batches) == ([9, 9], [4, 4, 6, 6, 8, 8])
    active("run", "toy.yaml", "--set", "methods.Other={classifier: knn}")
    assert json.loads(Path("results/toy/provenance.json").read_text())["trials"] == {
        "computed": 2,
        "reused": 4,
    }
    active("run", "toy.yaml", "--set", "sampling.total=13")
    assert batches[6:] == [10, 10, 12, 12]
    assert (train() >= small).all()
    active("run", "toy.yaml", "--set", "sampling.total=13", "--out", "at_once")
    np.testing.assert_array_equal(train("at_once"), train())


def test_a_dry_run_chooses_nothing_and_writes_nothing(active, batches):
    active("run", "toy.yaml", "--set", "sampling.strategy=random")
    shown = active("sweep", "toy.yaml", "--grid", "sampling.total=8,9", "--dry-run").out
    assert (batches, stored_questions(), shown.count("0 of 2")) == ([], [], 4)
    assert "chooses the pixels of 2 splits" in shown


def test_the_questions_are_chosen_again_when_they_may_differ(active, batches, monkeypatch):
    def chosen(*flags):
        batches.clear()
        active("run", "toy.yaml", *flags)
        return len(batches)

    assert [chosen(), chosen(), chosen("--fresh"), chosen()] == [6, 0, 6, 0]
    damaged = stored_questions()[0]
    damaged.write_bytes(damaged.read_bytes()[:-40])
    assert [chosen(), chosen("--set", "seed=1"), chosen("--set", "sampling.pool=scene")] == [3, 6, 6]
    np.save("labels.npy", np.where(active.scene.labels == 7, 3, active.scene.labels))
    assert chosen() == 6
    np.save("cube.npy", active.scene.cube.data[::-1])
    assert chosen() == 6
    monkeypatch.setattr(question_store, "ASKS_QUESTIONS", "hsiexp.evaluation.totals")
    assert chosen() == 6


def test_an_interrupted_choice_resumes_at_its_last_batch(active, batches, monkeypatch):
    counted = choosing.next_batch

    def stopping(views, answers, *others):
        if len(answers.pixels) == 8:
            raise hsiexp.HsiexpError("stopped")
        return counted(views, answers, *others)

    monkeypatch.setattr(choosing, "next_batch", stopping)
    active("run", "toy.yaml", status=1)
    monkeypatch.setattr(choosing, "next_batch", counted)
    active("run", "toy.yaml")
    assert batches == [4, 4, 6, 6, 8, 8]


def test_the_export_python_and_imported_predictions_share_the_splits_of_a_run(active):
    active("splits", "toy.yaml", "-o", "splits.npz")
    exported = np.load("splits.npz")["train"]
    np.savez("theirs.npz", predictions=[active.scene.labels] * 2, train=exported)
    active("run", "toy.yaml", "--set", "methods.Theirs={predictions: theirs.npz}")
    np.testing.assert_array_equal(train(), exported)
    assert table("summary").set_index("method")["oa_mean"]["Theirs"] == 100
    pairs = hsiexp.splits(hsiexp.read("cube.npy", "labels.npy"), trials=2, total=9, strategy="active")
    np.testing.assert_array_equal([own for own, _ in pairs], exported)
    with pytest.raises(hsiexp.InputError, match=r"hsiexp\.read"):
        hsiexp.splits(active.scene.labels, total=9, strategy="active")


def test_questions_of_format_1_are_read(tmp_path):
    shutil.copy(Path(__file__).parents[1] / "released/questions_1.npz", tmp_path / "key.npz")
    assert question_store.QuestionStore(tmp_path).get("key").tolist() == [7, 0, 3_000_000_000]
