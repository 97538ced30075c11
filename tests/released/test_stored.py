"""What version 0.1.0 stored is still used. That version wrote the files in `run/`, from its toy.yaml."""

import json
import shutil
from pathlib import Path

import h5py
import numpy as np
import pytest

import hsiexp
from hsiexp.core.sources import module_code
from hsiexp.store import released_keys
from hsiexp.store.cache_folder import cache_files, cache_folder
from tests.commands import predictions, stored_trials, table

pytestmark = pytest.mark.usefixtures("no_pictures")
STORED = Path(__file__).with_name("run")


@pytest.fixture
def upgraded(project):
    shutil.copytree(STORED, Path(), dirs_exist_ok=True)
    return project


def computed(project, *flags):
    project("run", "toy.yaml", *flags)
    return json.loads(Path("results/toy/provenance.json").read_text())["trials"]["computed"]


def test_the_list_of_unchanged_code_is_current():
    listed = json.loads(released_keys.TABLE.read_text())
    assert len(listed) > 40
    assert [m for m, entry in listed.items() if entry["digest"] != module_code(m).digest] == [], (
        "make released"
    )


def test_its_trials_are_reused_and_its_tables_come_out_the_same(upgraded):
    assert computed(upgraded) == 0
    np.testing.assert_array_equal(predictions(), predictions(STORED / "results/toy"))
    assert table("summary").equals(table("summary", STORED / "results/toy"))


def test_its_features_are_reused_and_fresh_replaces_its_trials(upgraded):
    entries, trials = {file.path for file in cache_files(cache_folder())}, set(stored_trials())
    assert computed(upgraded, "--fresh") == len(trials) == 3
    assert {file.path for file in cache_files(cache_folder())} == entries
    assert not trials & set(stored_trials())
    np.testing.assert_array_equal(predictions(), predictions(STORED / "results/toy"))


def test_nothing_is_reused_by_code_that_is_not_known_to_be_the_same(upgraded, monkeypatch):
    listed = json.loads(released_keys.TABLE.read_text())
    listed["hsiexp.features.pca"]["digest"] = "another"
    monkeypatch.setattr(released_keys, "_table", lambda: listed)
    assert computed(upgraded) == 1
    assert [file.method for file in cache_files(cache_folder())].count("pca") == 2


def test_its_config_and_its_exported_features_still_hold(upgraded):
    assert hsiexp.load("results/toy").methods == ["PCA", "Regions", "Diffusion"]
    upgraded("features", "toy.yaml", "-o", "now.h5")
    with h5py.File("now.h5") as now, h5py.File("views.h5") as then:
        assert dict(now.attrs) == dict(then.attrs)
        np.testing.assert_allclose(now["views/000"], then["views/000"], atol=1e-4)
