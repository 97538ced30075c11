import numpy as np
import pytest

from benchmarks import accuracy_diffusion
from benchmarks.scenes import POLYGONS, draw, scenes_in, thinned
from hsiexp.core.errors import InputError
from tests.toys import toy_scene
from tools.across_scenes import compared_methods, table


def test_a_folder_gives_its_labelled_scenes(tmp_path, capsys):
    scene = toy_scene()
    np.savez(tmp_path / "unlabelled.npz", cube=scene.cube.data)
    with pytest.raises(InputError, match="no folder of"):
        scenes_in(tmp_path)
    np.savez(tmp_path / "farm.npz", cube=scene.cube.data, labels=scene.labels)
    assert list(scenes_in(tmp_path)) == ["indian_pines", "farm"]
    assert "unlabelled.npz is left out" in capsys.readouterr().err
    (tmp_path / "cut.npz").write_bytes(b"PK")
    with pytest.raises(InputError, match=r"cut\.npz cannot be read"):
        scenes_in(tmp_path)


def test_fewer_labels_come_from_the_same_blocks():
    scene = toy_scene(60, 60)
    [split] = splits = draw(scene, POLYGONS, 0, 1)
    [fewer] = thinned(scene, splits, 10, 0)
    assert set(fewer.train) < set(split.train)
    assert np.unique(scene.labels.ravel()[fewer.train], return_counts=True)[1].tolist() == [10] * 4


def test_a_poor_default_misses_the_bounds(monkeypatch):
    scene = toy_scene(40, 40)
    order = np.random.default_rng(0).permutation(1600)
    scene.cube.spectra[:], scene.labels.ravel()[:] = scene.cube.spectra[order], scene.labels.ravel()[order]
    monkeypatch.setattr(accuracy_diffusion, "DEFAULT_METHOD", {"classifier": "position"})
    points, polygons, _, floor = accuracy_diffusion.scene_claims({"berlin": scene}, 0, 1)
    assert [points.met, polygons.met, floor.met] == [False] * 3


def test_the_table_marks_the_best_and_gives_the_worst_loss():
    lines = table(["a", "b_c"], {"One": [90, 50], "Two": [80, 70]}).splitlines()
    assert lines[0] == "| Method | A | B C | Mean | Worst loss |"
    assert lines[2] == "| One | **90.0** | 50.0 | 70.0 | 20.0 |"


def test_a_leaderboard_method_with_parameters_is_compared_by_its_name():
    methods = compared_methods()
    assert methods["3D-MP + sllMTL"] == {"features": "mp3d", "classifier": "sllmtl"}
    assert "Position" not in methods
