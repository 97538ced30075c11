"""What differs between users' machines: absent packages, file systems and warning filters."""

import errno
import os
import sys
import tomllib
import warnings
from pathlib import Path

import pytest
from packaging.requirements import Requirement

from hsiexp.store.cache_folder import cache_files, cache_folder
from tests.commands import table
from tools.papers import ROOT

pytestmark = pytest.mark.usefixtures("no_pictures")


@pytest.mark.parametrize(
    ("system", "machine", "python", "left_out"),
    [
        ("linux", "x86_64", "3.11", set()),
        ("win32", "AMD64", "3.13", set()),
        ("darwin", "arm64", "3.13", set()),
        ("linux", "x86_64", "3.14", {"PyMaxflow"}),
        ("linux", "aarch64", "3.12", {"PyMaxflow", "higra"}),
    ],
)
def test_packages_without_a_wheel_are_not_required(system, machine, python, left_out):
    listed = map(Requirement, tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["dependencies"])
    platform = {"sys_platform": system, "platform_machine": machine, "python_version": python}
    assert {r.name for r in listed if r.marker and not r.marker.evaluate(platform)} == left_out


def test_only_the_methods_of_an_absent_package_are_refused(project, monkeypatch):
    monkeypatch.setitem(sys.modules, "higra", None)
    monkeypatch.setitem(sys.modules, "maxflow", None)
    for setting, package in (
        ("features=emap", "higra"),
        ("features=dmp", "higra"),
        ("smoothing=mrf", "PyMaxflow"),
    ):
        project.write(methods=None, classifier="svm")
        assert f"pip install {package}" in project("run", "toy.yaml", "--set", setting, status=2).err
    project("run", "toy.yaml")
    assert "emap" in project("methods").out


@pytest.mark.parametrize("number", [errno.ENOLCK, errno.EOPNOTSUPP])
def test_a_file_system_without_locks_gets_its_tables_and_its_cache(project, monkeypatch, number):
    def refuse(*arguments):
        raise OSError(number, os.strerror(number))

    monkeypatch.setattr(pytest.importorskip("fcntl"), "flock", refuse)
    project.write(methods={"SVM": {"classifier": "svm"}})
    assert "Warning" not in project("run", "toy.yaml").err
    assert len(table("trials")) == 2
    assert len(cache_files(cache_folder())) == 1
    assert [path.name for path in Path("results/toy/.hsiexp").glob("staging*")] == []
    project("cache", "clear")
    assert cache_files(cache_folder()) == []


def test_classes_that_max_test_leaves_out_are_named(project):
    project.write(methods={"SVM": {"classifier": "svm"}}, sampling={"per_class": 4, "max_test": 2}, trials=1)
    notice = project("run", "toy.yaml").err.partition("AA leaves them out")[2]
    unscored = table("per_class").query("n_test == 0")["name"].tolist()
    assert len(unscored) >= 2
    assert [name for name in table("per_class")["name"] if name in notice] == unscored


@pytest.mark.parametrize(
    "parts",
    [
        {"classifier": {"method": "svm", "tune": {"C": [1, 10]}}},
        {"classifier": {"method": "mlp", "epochs": 2}},
        {"classifier": "lr", "projection": "sda"},
    ],
)
def test_our_fits_are_quiet_and_leave_the_filters_as_they_were(parts):
    import numpy as np

    from hsiexp.core.extraction import views_in_memory
    from hsiexp.evaluation.tuning import train_tuned
    from hsiexp.spec.config import load_experiment
    from tests.toys import toy_scene

    pipeline = load_experiment({"dataset": "indian_pines", **parts}).entries[0].pipeline
    views = views_in_memory(toy_scene().cube, *pipeline.features)

    def fit():
        train_tuned(views, pipeline, np.arange(32) * 20, np.arange(32) // 2 + 1)

    with warnings.catch_warnings(action="ignore"):
        fit()  # importing a library may add filters of its own
    with warnings.catch_warnings(record=True, action="always") as caught:
        before = list(warnings.filters)
        fit()
        assert warnings.filters == before
    assert caught == []
