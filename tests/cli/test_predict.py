import os
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from tests.cli.test_classify import read, write_tiff
from tests.commands import HSIEXP, start, wait_until
from tests.toys import toy_scene

pytestmark = pytest.mark.filterwarnings("ignore::rasterio.errors.NotGeoreferencedWarning")
TRAIN = ("classify", "--cube", "cube.npy", "--labels", "labels.npy", "--no-validate", "-q")


def other(seed=1):
    return toy_scene(20 + seed, 30, noise=1.5, seed=seed).cube.data


@pytest.fixture(autouse=True)
def no_overview(monkeypatch):
    monkeypatch.setattr("hsiexp.mapping.mapper.Mapper.draw", lambda *arguments: None)


@pytest.fixture
def model(project):
    project(
        *TRAIN,
        "--set",
        "classifier=lr",
        "--set",
        "dataset.class_names={5: Oats}",
        "--save-model",
        "model.h5",
        "-o",
        "own/map.tif",
    )
    for name in ("cube.npy", "labels.npy"):
        os.remove(name)
    Path("lines").mkdir()
    for seed in (1, 2, 10):
        write_tiff(f"lines/line{seed}.tif", other(seed))


@pytest.mark.parametrize(
    "settings", [(), ("--set", "classifier=svm", "--set", "smoothing=mrf"), ("--match", "bands")]
)
def test_predict_gives_the_files_of_apply_to(project, settings):
    write_tiff("other.tif", other())
    project(*TRAIN, *settings, "--apply-to", "other.tif", "--save-model", "model.h5", "-o", "a/map.tif")
    project("predict", "model.h5", "other.tif", *settings * ("--match" in settings), "-o", "b/map.tif")
    for name in ("map.tif", "map_confidence.tif", "map_shift.tif", "map_areas.csv"):
        assert Path("a", name).read_bytes() == Path("b", name).read_bytes()


def test_inspect_describes_a_model(project, model):
    said = project("inspect", "model.h5").out
    assert [
        words for words in ("format 1", "spectral + lr", "12 bands", "Oats", "#1f77b4") if words not in said
    ] == []


def test_a_bad_file_stops_no_other_and_a_rerun_does_only_what_is_left(project, model):
    Path("lines/line3.tif").write_bytes(Path("lines/line2.tif").read_bytes()[:500])
    ended = project("predict", "model.h5", "lines", "-o", "maps", status=2)
    assert "1 of 4 cubes" in ended.err
    assert "line3.tif" in ended.err
    table = pd.read_csv("maps/areas.csv")
    assert table.groupby("map", sort=False)["pixels"].sum().to_dict() == {
        f"line{k}.tif": (20 + k) * 30 for k in (1, 2, 10)
    }
    assert table["hectares"].sum() == pytest.approx(0.09 * table["pixels"].sum())

    def rerun(*flags):
        before = {path.name: path.stat().st_ino for path in Path("maps").glob("line*[0-9].tif")}
        project("predict", "model.h5", "lines", "-o", "maps", *flags)
        return sorted(
            p.stem for p in Path("maps").glob("line*[0-9].tif") if before.get(p.name) != p.stat().st_ino
        )

    write_tiff("lines/line3.tif", other(3))
    assert rerun() == ["line3"]
    assert rerun() == []
    assert pd.read_csv("maps/areas.csv")["map"].nunique() == 4
    write_tiff("lines/line1.tif", other(4))
    Path("maps/line2_confidence.tif").unlink()
    assert rerun() == ["line1", "line2"]
    assert len(rerun("--match", "bands")) == len(rerun("--match", "bands", "--fresh")) == 4


def test_another_model_makes_the_maps_again(project):
    for name in ("lr", "lda"):
        project(*TRAIN, "--set", f"classifier={name}", "--save-model", "model.h5", "-o", "own/map.tif")
        assert "Mapped 1 cube." in project("predict", "model.h5", "cube.npy", "-o", "maps").out


def test_namesakes_never_share_an_output(project, model):
    cubes = {
        "may/a.npy": 1,
        "june/a.npy": 2,
        "june/A.npz": 3,
        "june/b.npy": 4,
        "june/b_confidence.npy": 5,
        "july/b.npy": 6,
    }
    for name, seed in cubes.items():
        Path(name).parent.mkdir(exist_ok=True)
        (np.savez if name.endswith("z") else np.save)(name, other(seed))
    project("predict", "model.h5", *list(cubes)[:5], "may/../may/a.npy", "-o", "maps")
    maps = dict(pd.read_csv("maps/areas.csv")[["cube", "map"]].to_numpy())
    project("predict", "model.h5", "july/b.npy", "-o", "maps")  # a later run with a namesake
    maps |= dict(pd.read_csv("maps/areas.csv")[["cube", "map"]].to_numpy())
    assert (maps["may/a.npy"], maps["june/b.npy"], maps["july/b.npy"]) == ("may_a.tif", "b.tif", "july_b.tif")
    assert {cube: len(read(f"maps/{name}")) - 20 for cube, name in maps.items()} == cubes
    assert read("maps/b_confidence.tif").dtype == np.float32


def test_maps_beside_their_cubes_replace_none_and_are_not_taken_for_cubes(project, model):
    before = Path("lines/line1.tif").read_bytes()
    project("predict", "model.h5", "lines", "-o", "lines")
    assert "Mapped 0 cubes, and skipped 3" in project("predict", "model.h5", "lines/*.tif", "-o", "lines").out
    assert Path("lines/line1.tif").read_bytes() == before


def test_files_of_single_bands_are_one_cube(project, model):
    Path("scene").mkdir()
    for band in range(12):
        write_tiff(f"scene/B{band + 1}.tif", other()[..., band])
    write_tiff("vnir.tif", other()[..., :5])
    write_tiff("swir.tif", other()[..., 5:])
    project("predict", "model.h5", "scene", "lines/line1.tif", "-o", "maps")
    project("predict", "model.h5", "vnir.tif", "swir.tif", "--join", "-o", "joined.tif")
    for name in ("maps/scene.tif", "joined.tif"):
        np.testing.assert_array_equal(read(name), read("maps/line1.tif"))


def test_each_capture_is_calibrated_with_its_own_references(project):
    reflectance = project.scene.cube.data / 2000
    for name, lamp in (("one", 3000), ("two", 1700)):
        light = lamp * np.linspace(0.7, 1, 28)[:, None] * np.linspace(1, 0.5, 12)
        Path(name).mkdir()
        np.save(f"{name}/dark.npy", dark := np.full((5, 28, 12), lamp / 20))
        np.save(f"{name}/white.npy", dark + light)
        np.save(f"{name}/{name}.npy", dark[0] + light * reflectance)
    references = "--white", "{folder}/white.npy", "--dark", "{folder}/dark.npy"
    train = "classify", "--cube", "one/one.npy", *TRAIN[3:], "--set", "classifier=lr", *references
    project(*train, "--save-model", "model.h5", "--apply-to", "two/two.npy", "-o", "applied.tif")
    assert "Warning" not in project("predict", "model.h5", "one", "two", *references, "-o", "maps").err
    for name in ("maps/two.tif", "applied.tif"):
        np.testing.assert_array_equal(read(name), read("maps/one.tif"))
    assert "unlike the training cube" in project("predict", "model.h5", "two/two.npy", "-o", "map.tif").err


def test_other_wavelengths_are_resampled_only_on_request(project):
    data, known, finer = project.scene.cube.data, np.linspace(450, 1000, 12), np.linspace(450, 1000, 23)
    np.savez("coarse.npz", cube=data, wavelengths=known)
    np.savez(
        "fine.npz", cube=np.apply_along_axis(lambda s: np.interp(finer, known, s), 2, data), wavelengths=finer
    )
    project(
        "classify",
        "--cube",
        "coarse.npz",
        *TRAIN[3:],
        "--set",
        "classifier=lr",
        "--save-model",
        "model.h5",
        "-o",
        "own.tif",
    )
    assert "--resample" in project("predict", "model.h5", "fine.npz", "-o", "map.tif", status=2).err
    project("predict", "model.h5", "fine.npz", "--resample", "-o", "map.tif")
    np.testing.assert_array_equal(read("map.tif"), read("own.tif"))


def test_an_undeclared_margin_is_pointed_out(project, model):
    (cube := other())[:, :6] = 0
    np.save("margin.npy", cube)
    assert "--nodata 0" in project("predict", "model.h5", "margin.npy", "-o", "map.png").err
    assert "Warning" not in project("predict", "model.h5", "margin.npy", "--nodata", "0", "-o", "map.img").err
    assert not read("map.img")[:, :6].any()


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ("lines/line1.tif model.h5 -o map.tif", "is not a model"),
        ("model.h5 lines -o map.tif", "there are 3 cubes"),
        ("model.h5 lines/line1.tif -o lines/line1.tif", "is an input"),
        ("model.h5 lines -o model.h5", "name a map"),
        ("model.h5 absent.tif -o map.tif", "does not exist"),
        ("model.h5 empty.npy -o map.tif", "no pixel with data"),
        ("model.h5 lines --match light -o maps", "bands"),
    ],
)
def test_bad_input_writes_nothing(project, model, arguments, words):
    np.save("empty.npy", other() * np.nan)
    before = set(Path().rglob("*"))
    assert words in project("predict", *arguments.split(), status=2).err
    assert set(Path().rglob("*")) == before


def test_processes_and_a_cluster_give_the_same_maps(project, model, monkeypatch):
    distributed = pytest.importorskip("distributed")
    monkeypatch.setenv("HSIEXP_THREADS", "2")
    project("predict", "model.h5", "lines", "-o", "serial")
    project("predict", "model.h5", "lines", "absent.tif", "-o", "local", "--jobs", "2", status=2)
    options = {"processes": False, "protocol": "tcp", "host": "127.0.0.1", "dashboard_address": None}
    with distributed.LocalCluster(n_workers=1, threads_per_worker=2, **options) as cluster:
        project("predict", "model.h5", "lines", "-o", "cluster", "--scheduler", cluster.scheduler_address)
    for folder in ("local", "cluster"):
        for name in ("areas.csv", "line1.tif", "line10_confidence.tif"):
            assert Path(folder, name).read_bytes() == Path("serial", name).read_bytes()


def test_a_killed_run_leaves_no_half_written_map(project, model):
    np.save("long.npy", np.tile(other(), (60, 10, 1)))
    command = "predict", "model.h5", "lines/line1.tif", "long.npy", "-o", "maps"
    with start(*HSIEXP, *command, "--window", "16") as running:
        wait_until(lambda: list(Path().glob("maps/.*.partial/long.tif")))
        running.kill()
    assert [path.name for path in Path("maps").glob("long*")] == []
    assert read("maps/line1.tif").all()
    project(*command)
    assert read("maps/long.tif").all()
    assert not list(Path("maps").glob(".*.partial"))
