import json
import sqlite3
from contextlib import closing
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import hsiexp
from hsiexp.solvers.kernel_blend import KernelBlend

NAMES = {0: "unknown", 1: "Corn", 2: "Grass", 5: "Water", 7: "Wood"}


@pytest.fixture
def undrawn(monkeypatch):
    monkeypatch.setattr("hsiexp.mapping.suggestions.draw_overview", lambda *arguments, **keys: None)


def suggest(project, *flags, status=0):
    return project("suggest", "--cube", "cube.npy", *flags, status=status)


def places(path):
    return list(pd.read_csv(path)[["row", "col"]].itertuples(index=False, name=None))


def test_from_no_labels_through_two_lists_to_a_map(project):
    assert "no labels yet" in suggest(project, "-n", 12, "-o", "first.csv").out
    assert Path("first_overview.png").stat().st_size > 1000
    first = pd.read_csv("first.csv")
    assert first["rank"].tolist() == list(range(1, 13))
    assert places("first.csv") == list(hsiexp.suggest("cube.npy", n=12))
    first["class"] = [NAMES[k] for k in project.scene.labels[first["row"], first["col"]][:10]] + [
        "",
        "unknown",
    ]
    first.to_csv("first.csv", index=False)

    ended = suggest(project, "--labels", "first.csv", "-n", 1000, "-o", "second.csv")
    assert "660 questions and not 1,000" in ended.err
    assert len({*places("first.csv"), *places("second.csv")}) == 24 * 28
    both = ["--labels", "first.csv", "--labels", "second.csv"]
    assert "no pixel is left" in suggest(project, *both, "-o", "third.csv", status=2).err
    assert not Path("third.csv").exists()
    found = hsiexp.classify("cube.npy", ["first.csv", "second.csv"])
    named = np.vectorize(found.class_names.get)(found.labels)
    assert np.mean(named[1:] == np.vectorize(NAMES.get)(project.scene.labels[1:])) > 0.9


def test_one_class_a_mask_an_area_and_a_crop(project, undrawn):
    cube, area = project.scene.cube.data.copy(), np.zeros((24, 28), np.uint8)
    cube[:, 20:], area[10:] = np.nan, 1
    np.save("cube.npy", cube)
    np.save("area.npy", area)
    np.save("one.npy", project.scene.labels * (project.scene.labels == 5))
    flags = "--labels", "one.npy", "--within", "area.npy", "--set", "dataset.crop={rows: [4, 22]}"
    assert "only one class" in suggest(project, *flags, "-n", 500, "-o", "q.csv").out
    free = {(row, col) for row in range(10, 22) for col in range(20) if row < 12 or col >= 14}
    assert sorted(places("q.csv")) == sorted(free)


def answer(path, text):
    if path.suffix == ".csv":
        path.write_text(path.read_text().replace(",\n", f",{text}\n", 1))
    elif path.suffix == ".geojson":
        layer = json.loads(path.read_text())
        layer["features"][1]["properties"]["class"] = text
        path.write_text(json.dumps(layer))
    else:
        with closing(sqlite3.connect(path)) as database, database:
            for name in "ST_IsEmpty", "ST_MinX", "ST_MaxX", "ST_MinY", "ST_MaxY":  # its triggers name them
                database.create_function(name, 1, lambda shape: 0)
            database.execute("UPDATE questions SET class = ? WHERE rank = 2", [text])


@pytest.mark.parametrize("suffix", [".csv", ".geojson", ".gpkg"])
@pytest.mark.parametrize("text", ["Corn", "unknown"])
def test_an_untouched_list_is_replaced_and_an_answer_never(project, undrawn, suffix, text):
    path = Path(f"q{suffix}")
    suggest(project, "-n", 3, "-o", path)
    suggest(project, "-n", 4, "-o", path)
    answer(path, text)
    before = path.read_bytes()
    assert "holds answers" in suggest(project, "-o", path, status=2).err
    assert "is an input" in suggest(project, "--labels", path, "-o", path, status=2).err
    with pytest.raises(hsiexp.InputError, match="holds answers"):
        hsiexp.suggest("cube.npy", n=1).save(path)
    assert path.read_bytes() == before


@pytest.mark.parametrize(
    "text",
    [
        b"row,col,class\n1,2,\n",
        b"rank,row,col,class,note\n1,2,3,,muddy\n",
        b"rank;class\n1;\n",
        b"\xff\xfe\0",
    ],
)
def test_no_other_file_is_replaced(project, text):
    Path("q.csv").write_bytes(text)
    assert "not overwritten" in suggest(project, "-o", "q.csv", status=2).err
    assert Path("q.csv").read_bytes() == text


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["-o", "q.shp"], ".csv, .geojson, .gpkg"),
        (["-o", "q.csv", "--within", "absent.gpkg"], "--within: absent.gpkg"),
        (["-o", "q.csv", "--labels", "absent.csv"], "absent.csv"),
        (["-o", "q.csv", "--set", "classifier=svm"], "has no effect"),
        (["-o", "q.csv", "--set", "seed=-1"], "seed"),
    ],
)
def test_bad_input_is_refused_before_any_work(project, flags, message):
    assert message in suggest(project, *flags, status=2).err
    assert not Path("cache").exists()


def test_python_takes_a_map_without_training_again(project, monkeypatch):
    scene = hsiexp.read("cube.npy")
    labels = project.scene.labels * (np.arange(24 * 28).reshape(24, 28) % 37 == 0)
    found, expected = hsiexp.classify(scene, labels), list(hsiexp.suggest(scene, labels, 5))
    assert list(hsiexp.suggest(project.scene.cube.data, labels.astype(float), 5)) == expected
    assert list(hsiexp.suggest(hsiexp.classify(scene, labels, classifier="knn"), n=5)) == expected
    monkeypatch.setattr(KernelBlend, "fit", None)
    assert list(hsiexp.suggest(found, n=5)) == expected


@pytest.mark.parametrize("kind", [int, float])
def test_the_table_of_a_cropped_scene_counts_in_the_whole_cube(project, kind):
    scene = hsiexp.read("cube.npy", crop={"rows": [10, 24]})
    found = hsiexp.suggest(scene, np.eye(14, 28, dtype=kind), 3)
    assert found.table["row"].tolist() == (found.rows + 10).tolist()


def test_python_avoids_pairs_or_a_mask_and_keeps_within(project):
    scene, mask = hsiexp.read("cube.npy"), np.zeros((24, 28), bool)
    first = hsiexp.suggest(scene, n=6)
    mask[first.rows, first.cols] = True
    again = list(hsiexp.suggest(scene, n=6, avoid=first))
    assert again == list(hsiexp.suggest(scene, n=6, avoid=mask))
    assert not set(again) & set(first)
    with pytest.warns(hsiexp.HsiexpWarning, match="5 questions and not 9"):
        assert set(hsiexp.suggest(scene, n=9, within=mask, avoid=[first[0]])) == set(first[1:])
    assert first.table["row"].tolist() == first.rows.tolist()


@pytest.mark.parametrize(
    "keys",
    [
        {"n": 0},
        {"n": 2.5},
        {"avoid": [(24, 0)]},
        {"avoid": [3, 4, 5]},
        {"within": np.ones((28, 24))},
        {"count": 3},
    ],
)
def test_python_names_the_bad_argument(project, keys):
    with pytest.raises(hsiexp.InputError, match=next(iter(keys))):
        hsiexp.suggest(project.scene.cube.data, **keys)
