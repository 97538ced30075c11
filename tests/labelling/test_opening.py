"""Which file the work goes to, and what the command refuses."""

import json
import os
import signal
import sys
from pathlib import Path

import numpy as np
import pytest

import hsiexp
from hsiexp.labelling.edits import Paint, Refused, RemoveClass, SetClass
from hsiexp.labelling.export import classify_arguments
from hsiexp.labelling.opening import opened
from hsiexp.labelling.server import listening
from tests.commands import wait_until
from tests.labelling.browser import Command
from tests.labelling.served import save_cube
from tests.toys import toy_scene

pytestmark = pytest.mark.filterwarnings("ignore::hsiexp.HsiexpWarning")


def visit(pixel=None, output=None, class_id=9, **dataset):
    """Opens the work, perhaps labels a pixel, and gives the file's name and the labels."""
    with opened({"cube": "cube.npy"} | dataset, output and Path(output)) as session:
        if pixel is not None:
            session.edit(SetClass(kind="class", id=class_id, name=f"New {class_id}", colour="#123456"), "")
            session.edit(Paint(kind="paint", id=class_id, runs=[(pixel, 1, 0)]), "")
        return session.file.path.name, session.now.ids


def test_the_same_command_goes_on_with_the_work():
    save_cube()
    assert not visit()[1].any() and not Path("cube_labels.geojson").exists()
    visit(3)
    name, ids = visit(5)
    assert (name, np.flatnonzero(ids).tolist()) == ("cube_labels.geojson", [3, 5])


def test_starting_labels_are_never_changed(project):
    before = Path("labels.npy").read_bytes()
    visit(3, labels="labels.npy")
    name, ids = visit(labels="labels.npy")
    assert name == "cube_labels.geojson" and Path("labels.npy").read_bytes() == before
    assert ids[0, 3] == 9 and np.array_equal(ids[1:], project.scene.labels[1:])

    before = Path(name).read_bytes()
    visit(4, labels=name)
    second, ids = visit(labels=name)
    assert second == "cube_labels_2.geojson" and Path(name).read_bytes() == before
    assert np.flatnonzero(ids == 9).tolist() == [3, 4]


def test_another_cube_of_the_same_name_gets_another_file():
    save_cube()
    visit(3)
    save_cube(seed=1)
    name, ids = visit(5)
    assert (name, np.flatnonzero(ids).tolist()) == ("cube_labels_2.geojson", [5])


def test_another_class_column_is_other_work():
    save_cube()
    Path("a.csv").write_text("row,col,coarse,fine\n1,1,1,5\n2,2,2,6\n")
    assert visit(labels="a.csv", label_field="coarse")[1].max() == 2
    assert visit(labels="a.csv", label_field="fine")[1].max() == 6


def test_shapes_added_in_a_gis_count_or_are_kept():
    save_cube()
    path = Path(visit(3)[0])
    document = json.loads(path.read_bytes())
    for y, properties in ((-5.5, {"class_id": 9}), (-7.5, {"class_name": "Without an id"})):
        document["features"].append(
            {"properties": properties, "geometry": {"type": "Point", "coordinates": [2.5, y]}}
        )
    path.write_text(json.dumps(document))
    assert np.argwhere(visit(4)[1]).tolist() == [[0, 3], [0, 4], [5, 2]]
    assert json.loads(Path("cube_labels_edited.geojson").read_bytes()) == document


def test_crops_share_one_file():
    save_cube()
    visit(0, crop={"rows": [10, 20], "cols": [5, 15]})
    visit(1, crop={"rows": [0, 5]})
    assert np.argwhere(hsiexp.read("cube.npy", "cube_labels.geojson").labels).tolist() == [[0, 1], [10, 5]]
    with (
        opened({"cube": "cube.npy", "crop": {"rows": [0, 5]}}, None) as session,
        pytest.raises(Refused, match="crop"),
    ):
        session.edit(RemoveClass(kind="remove", id=9, seen=1), "")


def test_the_catalogues_ground_truth_is_not_shown():
    with opened({"name": "indian_pines", "class_names": ["Corn", "Woods"]}, None) as session:
        assert not session.now.ids.any() and session.now.work.names == {1: "Corn", 2: "Woods"}


def test_the_export_reads_the_cube_as_the_page_did(project):
    scene = toy_scene()
    np.save("first #1.npy", scene.cube.data.transpose(2, 0, 1))
    dataset = {
        "cube": "first #1.npy",
        "labels": "labels.npy",
        "drop_bands": ["1-2"],
        "crop": {"cols": [2, 20]},
    }
    with opened(dataset, Path("labels.geojson")) as session:
        assert np.array_equal(session.scene.cube.data, scene.cube.data[:, 2:20, 2:])
        project(*classify_arguments(session.scene.origin.spec, Path.cwd(), None), "--no-validate")
        shown = hsiexp.classify(session.now.labelled_scene).labels
    assert np.array_equal(hsiexp.read(session.scene.cube.data, "map.tif").labels, shown)


def test_bad_arguments(project, monkeypatch):
    def refusal(*arguments):
        return project("label", "--no-browser", "--port", 0, "--cube", "cube.npy", *arguments, status=2).err

    Path("mine.geojson").write_text('{"type": "FeatureCollection", "features": []}')
    visit(3, "page.geojson")
    assert "not from this page" in refusal("-o", "mine.geojson")
    assert "never changed" in refusal("-o", "page.geojson", "--labels", "page.geojson")
    assert "did not start from" in refusal("-o", "page.geojson", "--labels", "labels.npy")
    assert ".geojson" in refusal("-o", "labels.shp")
    assert "only dataset keys" in refusal("--set", "classifier=svm")
    assert "nodata" in refusal("--set", "dataset.nodta=0")
    assert "absent.csv" in refusal("--labels", "absent.csv")
    with opened({"cube": "cube.npy"}, None):
        assert "open in another `hsiexp label`" in refusal()
    with listening(0) as taken:
        assert "another program uses it" in refusal("--port", taken.getsockname()[1])
    save_cube(seed=5)
    assert "another cube" in refusal("-o", "page.geojson")
    monkeypatch.setattr(os, "access", lambda path, mode: mode != os.W_OK)  # root may write anywhere
    assert "read-only. Name a file elsewhere with -o" in refusal()
    monkeypatch.setattr("hsiexp.cli.label.location", lambda package: None)
    assert "extra `label`" in refusal()


@pytest.mark.skipif(sys.platform == "win32", reason="needs signals")
def test_ctrl_c_is_a_clean_end_while_the_features_are_computed():
    with Command("--cube", save_cube(rows=400, cols=400)) as command:
        wait_until(lambda: list(Path("cache").glob("*.h5")))
        command.process.send_signal(signal.SIGINT)
        assert command.process.wait(60) == 0


def test_a_usual_port_that_is_taken_is_passed_over(monkeypatch):
    with listening(0) as taken:
        monkeypatch.setattr("hsiexp.labelling.server._USUAL_PORTS", [taken.getsockname()[1]])
        with listening(None) as other:
            assert other.getsockname()[0] == "127.0.0.1" and other.getsockname() != taken.getsockname()
