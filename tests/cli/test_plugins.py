"""A user's own method in a file beside the config."""

import os
import pickle
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import hsiexp
from hsiexp.core.plugins import pickled
from hsiexp.spec.config import load_experiment
from tests.commands import predictions, table

pytestmark = pytest.mark.usefixtures("no_pictures")
TOY = ["--set", "dataset={cube: cube.npy, labels: labels.npy}", "--set", "trials=2"]


@pytest.fixture(autouse=True)
def own_import_path(monkeypatch):
    monkeypatch.setattr(sys, "path", list(sys.path))


@pytest.fixture
def started(project):
    """`init --method`, and a config with that method alone."""

    def start(part="classifier"):
        project("init", "--method", "mine", "--part", part)
        project.write(plugins=["mine.py"], methods={"Mine": {"classifier": "svm", part: "mine"}})

    return start


def edit(old, new):
    text = Path("mine.py").read_text("utf-8")
    assert old in text
    Path("mine.py").write_text(text.replace(old, new), "utf-8")


@pytest.mark.parametrize("part", ["classifier", "features", "projection", "smoothing"])
def test_the_starter_runs_and_passes_the_checks(project, part):
    project("init", "work/first.yaml", "--method", "MyIdea", "--part", part)
    project("run", "work/first.yaml", *TOY, "--set", "methods.Default={classifier: position}")
    assert table("summary", "results/first").set_index("method").oa_mean["Mine"] > 50
    exec(Path("work/my_idea.py").read_text("utf-8"), {"__name__": "__main__"})
    assert "exists already" in project("init", "work/second.yaml", "--method", "my_idea", status=2).err
    assert not Path("work/second.yaml").exists()


def test_an_edit_is_noticed_and_a_comment_is_not(project, started):
    started("features")
    project("run", "toy.yaml")
    assert table("summary").oa_mean[0] > 80
    edit("# Each field", "# Every field")
    assert "stored already" in project("run", "toy.yaml").err
    edit("uniform_filter(cube.data,", "uniform_filter(0 * cube.data,")
    project("run", "toy.yaml")
    assert table("summary").oa_mean[0] < 40


def test_jobs_give_the_same_and_report_runs_no_code(project, started, monkeypatch):
    started()
    project("run", "toy.yaml", "--out", "serial")
    monkeypatch.setenv("HSIEXP_THREADS", "2")
    project("run", "toy.yaml", "--jobs", 2)
    np.testing.assert_array_equal(predictions(), predictions("serial"))
    Path("mine.py").write_text("open('ran', 'w')")
    project("report", "results/toy")
    assert hsiexp.load("results/toy").methods == ["Mine"]
    assert not Path("ran").exists()


def test_a_worker_needs_no_copy_of_the_file(project, started):
    started()
    edit("means = np.stack", "means = 1 / 0 * np.stack")
    parcel = pickled(load_experiment("toy.yaml").pipelines["Mine"].classifier.method)
    assert pickle.loads(parcel).name == "mine"
    os.remove("mine.py")
    script = """
import pickle, sys
from hsiexp.testing import check_method
check_method(pickle.load(sys.stdin.buffer))
"""
    done = subprocess.run([sys.executable, "-c", script], input=parcel, capture_output=True)
    assert b"in mine.py, line 21: means = 1 / 0" in done.stderr


@pytest.mark.parametrize(
    ("part", "old", "new", "message"),
    [
        ("classifier", "np.hstack(block)", "np.hstak(block)", "mine.py, line 25: return -cdist(np.hstak"),
        ("classifier", "import numpy as np", "import numpi", "'numpi', in mine.py, line 3"),
        ("classifier", "def fit(self, views, training):", "def fit(self, views", "SyntaxError"),
        ("classifier", "def fit(", "def train(", "lacks fit()"),
        ("classifier", 'name = "mine"', "", "has no name"),
        ("classifier", 'name = "mine"', 'name = "svm"', "'svm', which is taken"),
        ("classifier", "self.power)", "self.power)[:, :3]", "× 3. Give pixels × classes"),
        ("classifier", "self.power)", "self.power).T", "Give pixels × classes"),
        ("classifier", "self.power)", "self.power) * np.nan", "not finite"),
        ("classifier", 'Model(blockwise(score), "residual")', "score", "must give a Model"),
        ("features", "axes=(0, 1))", "axes=(0, 1))[..., 0]", "Give rows × cols × width"),
        ("features", "axes=(0, 1))", "axes=(0, 1)) * np.inf", "mine.py, line"),
        ("features", "yield View", "View", "must give a View"),
        ("projection", "@ axes", "@ axes[:, 0]", "Give pixels × dimensions"),
        ("smoothing", ".argmax(axis=2)", "", "Give rows × cols"),
    ],
)
def test_a_fault_gets_one_message_and_no_table(project, started, part, old, new, message):
    started(part)
    edit(old, new)
    assert message in project("run", "toy.yaml", status=2).err
    assert not Path("results/toy/summary.csv").exists()


def test_classify_shows_the_users_line_too(project, started):
    started()
    edit("np.hstack(block)", "np.hstak(block)")
    assert "mine.py, line 25" in project("classify", "toy.yaml", "-o", "map.tif", status=2).err


def test_a_missing_file_is_named(project):
    project.write(plugins="absent.py")
    assert "absent.py cannot be read" in project("run", "toy.yaml", status=2).err


def test_a_module_with_another_name_than_its_method_hides_no_other(project, monkeypatch):
    from hsiexp import solvers
    from hsiexp.core import registry

    project("init", "inside/first.yaml", "--method", "mine")
    os.rename("inside/mine.py", "inside/other.py")
    monkeypatch.setattr(solvers, "__path__", [*solvers.__path__, str(Path("inside").absolute())])
    monkeypatch.setattr(registry, "_built_in", registry._built_in.__wrapped__)
    ended = project("methods")
    del sys.modules["hsiexp.solvers.other"]
    assert "Rename the file to mine.py" in ended.err
    assert "svmck" in ended.out
