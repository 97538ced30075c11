"""The saved file gives `classify` the page's very pixels, ids, names and colours."""

import json
import warnings
from pathlib import Path

import numpy as np
import pyogrio
import pytest
import rasterio
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from rasterio import Affine
from rasterio.crs import CRS

import hsiexp
from hsiexp.labelling.label_file import LabelFile, Provenance, provenance_of
from hsiexp.labelling.work import LabelClass, Work
from hsiexp.report.maps import class_colours
from hsiexp.scenes.grid import Grid
from hsiexp.scenes.sources import read_labels
from hsiexp.scenes.spec import DatasetSpec
from tests.toys import toy_scene

CLASSES = {
    1: LabelClass('<b>"Grün", 水</b>', "#010203"),
    7: LabelClass("NaN", "#ff0000"),
    300: LabelClass("12", "#00ff00"),
}
PLACES = {
    "none": (None, None),
    "utm": (CRS.from_epsg(32633), Affine(9, 0, 383851.349, 0, -9, 5819308.225)),
    "degrees": (CRS.from_epsg(4326), Affine(1e-6, 0, 13.1, 0, -1e-6, 52.5)),
    "northing first": (CRS.from_epsg(3035), Affine(30, 0, 4.5e6, 0, -30, 3.2e6)),
    "turned": (CRS.from_epsg(32616), Affine(3, 4, 5e5, 4, -3, 4.4e6)),
    "no code": (CRS.from_proj4("+proj=laea +lat_0=41.5 +lon_0=3 +ellps=GRS80"), Affine(2, 0, 5, 0, -2, 9)),
    "mars": (CRS.from_proj4("+proj=longlat +R=3396190"), Affine(0.01, 0, 200, 0, -0.01, 10)),
    "no crs": (None, Affine(0.01, 0, 1, 0, -0.01, 2)),
    "local crs": (CRS.from_wkt('LOCAL_CS["Arbitrary",UNIT["metre",1]]'), Affine(1, 0, 0, 0, 1, 0)),
}
SOME = Provenance("cube", None)


def saved(ids, grid, classes=CLASSES, unknown=()):
    file = LabelFile(Path("saved.geojson"), grid, SOME)
    file.write(Work(np.asarray(ids, np.int32), classes, frozenset(unknown)))
    return file


@pytest.mark.parametrize("place", PLACES)
@settings(max_examples=10)
@given(
    ids=arrays(
        np.int32, st.tuples(st.integers(1, 7), st.integers(1, 7)), elements=st.sampled_from([0, *CLASSES])
    )
)
def test_any_labels_come_back(place, ids):
    work, _ = saved(ids, Grid(ids.shape, *PLACES[place]), unknown=[ids.size - 1]).read()
    assert np.array_equal(work.ids, ids)
    assert (work.classes, work.unknown) == (CLASSES, {ids.size - 1})


def test_stripes_from_border_to_border_keep_their_place():
    """All their corners have y = 0 or lie beyond the last row, whichever way y is read."""
    ids = np.tile([1, 1, 7, 7], (5, 1))
    found = read_labels(saved(ids, Grid(ids.shape)).path, DatasetSpec.model_construct(), Grid(ids.shape))
    assert np.array_equal(found.ids, ids)
    assert found.names == {1: CLASSES[1].name, 7: "NaN"}


def test_one_file_follows_many_changes():
    file, rng = LabelFile(Path("saved.geojson"), Grid((9, 9)), SOME), np.random.default_rng(0)
    ids = np.zeros((9, 9), np.int32)
    for _ in range(12):
        ids = np.where(rng.random(ids.shape) < 0.3, rng.choice([0, *CLASSES]), ids)
        assert file.write(Work(ids, CLASSES)) == []
        assert np.array_equal(file.read()[0].ids, ids)


@pytest.mark.parametrize("place", ["utm", "degrees", "northing first", "no code"])
def test_gdal_finds_the_pixels_on_the_ground(place):
    crs, transform = PLACES[place]
    about = pyogrio.read_info(
        saved([[0, 0, 0], [0, 0, 7]], Grid((2, 3), crs, transform)).path, force_total_bounds=True
    )
    assert CRS.from_user_input(about["crs"]) == crs
    assert (about["geometry_type"], list(about["fields"])) == (
        "Polygon",
        ["class_id", "class_name", "colour"],
    )
    left, top = transform.c + 2 * transform.a, transform.f + transform.e
    assert about["total_bounds"] == pytest.approx(
        (left, top + transform.e, left + transform.a, top), rel=1e-12
    )


def test_gdal_takes_pixels_for_no_degrees():
    about = pyogrio.read_info(saved([[0, 0], [0, 7], [0, 0]], Grid((3, 2))).path, force_total_bounds=True)
    assert not CRS.from_user_input(about["crs"]).is_geographic
    assert about["total_bounds"] == pytest.approx((1, -2, 2, -1), abs=0.01)


def test_the_colours_reach_the_map_and_the_model():
    scene = toy_scene(ids=(1, 7, 300, 0))
    path = saved(scene.labels, scene.grid).path
    with warnings.catch_warnings(action="ignore"):
        found = hsiexp.classify(scene.cube.data, path)
        found.save("map.tif", model="model.h5")
        with rasterio.open("map.tif") as raster:
            table = raster.colormap(1)
    colours = {1: (1, 2, 3), 7: (255, 0, 0), 300: (0, 255, 0)}
    assert (
        found.colours
        == hsiexp.load_model("model.h5").colours
        == {k: table[k][:3] for k in colours}
        == colours
    )


@pytest.mark.parametrize(
    ("cells", "colours"),
    [
        (["#FF0000", "#ff0000", "#0000ff"], {1: (255, 0, 0), 2: (0, 0, 255)}),
        (["", "#ff0000", ""], {1: (255, 0, 0)}),
        (["#ff0000", "#00ff00", "#0000ff"], {}),
        (["#ff0000", "#ff0000", "#ff0000"], {}),
        (["red", "red", "#0000ff"], {}),
    ],
)
def test_a_column_of_colours_counts_if_it_is_about_the_classes(cells, colours):
    Path("a.csv").write_text("row,col,class,Color\n0,0,a,{}\n0,1,a,{}\n1,1,b,{}\n".format(*cells))
    assert read_labels(Path("a.csv"), DatasetSpec.model_construct(), Grid((3, 3))).colours == colours


def test_colours_follow_their_classes_into_joined_labels():
    Path("a.csv").write_text("row,col,class,colour\n1,1,Wood,#1f77b4\n")
    Path("b.csv").write_text("row,col,class\n20,20,Corn\n")
    scene = hsiexp.read(toy_scene().cube.data, ["a.csv", "b.csv"]).scene
    assert (scene.class_names, scene.class_colours) == ({1: "Corn", 2: "Wood"}, {2: (31, 119, 180)})
    assert class_colours([1, 2])[1] == (31, 119, 180) != class_colours([1, 2], scene.class_colours)[1]


def test_what_another_program_saved_meanwhile_is_kept():
    file = saved([[1, 7]], Grid((1, 2)))
    theirs = file.path.read_text("utf-8").replace("NaN", "Renamed in a GIS")
    file.path.write_text(theirs, "utf-8")
    (notice,) = file.write(Work(np.array([[7, 1]]), CLASSES))
    assert "saved_edited.geojson" in notice
    assert Path("saved_edited.geojson").read_text("utf-8") == theirs


def test_a_newer_file_is_refused():
    file = saved([[1, 7]], Grid((1, 2)))
    document = json.loads(file.path.read_bytes())
    document["hsiexp"]["version"] += 1
    file.path.write_text(json.dumps(document))
    with pytest.raises(hsiexp.InputError, match="newer hsiexp"):
        provenance_of(file.path)


def test_version_1_still_opens():
    path = Path(__file__).parents[1] / "released/page_labels_1.geojson"
    work, _ = LabelFile(path, Grid((2, 3)), provenance_of(path)).read()
    assert work.ids.tolist() == [[1, 1, 0], [0, 0, 7]]
    assert (work.classes, work.unknown) == (CLASSES, {2})
