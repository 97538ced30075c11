"""Several label files, the file of questions, and the area to ask in."""

import csv
import json
from pathlib import Path

import numpy as np
import pyogrio.raw
import pytest
import rasterio
import shapely

from hsiexp.core.errors import InputError
from hsiexp.scenes.field.questions import write_questions
from hsiexp.scenes.masks import frame_of, read_area
from tests.scenes.files import CRS, CUBE, envi, load, npy, raster, refusal, text, told
from tests.scenes.test_field_labels import named, surveyed, vector
from tests.scenes.test_label_formats import SHAPES, layer, placed


def points(name, *classes, row=0, head="class"):
    return text(name, f"row,col,{head}\n" + "".join(f"{row},{col},{k}\n" for col, k in enumerate(classes)))


def row_of(scene, row):
    return [scene.class_name(k) for k in scene.labels[row] if k]


def test_names_are_matched_though_a_file_lacks_some():
    files = [points("a.csv", "crop", "water"), points("b.csv", "Water", "forest", row=1)]
    scene = load(labels=files)
    assert scene.class_names == {1: "crop", 2: "forest", 3: "water"} and scene.notices == []
    assert (
        scene.labels[:2, :2].tolist() == [[1, 3], [3, 2]] == load(labels=files[::-1]).labels[:2, :2].tolist()
    )


def test_names_take_the_ids_of_a_file_that_has_both():
    ids = np.zeros((12, 14), np.uint8)
    ids[5, :2] = 1, 3
    header = envi("l", ids, extra="class names = {Unclassified, water, road, crop}")
    for order in (1, -1):
        scene = load(labels=[header, points("b.csv", "crop", "road", "sand")][::order])
        assert scene.labels[0, :3].tolist() == [3, 2, 4] and row_of(scene, 0) == ["crop", "road", "sand"]


def test_files_that_number_their_names_differently():
    head = "class_id,class_name"
    scene = load(
        labels=[
            points("a.csv", "1,oak", "2,elm", head=head),
            points("b.csv", "1,elm", "2,fir", row=1, head=head),
        ]
    )
    assert row_of(scene, 0) + row_of(scene, 1) == ["oak", "elm", "elm", "fir"] and "matched by name" in told(
        scene
    )


@pytest.mark.parametrize("names", [{4: "water", 7: "crop"}, ["water", "crop"]])
def test_bare_ids_and_names_need_class_names(names):
    files = [points("a.csv", 4, 7), points("b.csv", "crop", row=1)]
    assert "dataset.class_names" in refusal(labels=files)
    assert load(labels=files, class_names=names).labels[1, 0] == 7


def test_conflicts_near_spellings_and_empty_files_are_said():
    files = [points("a.csv", "forest", "crop", "crop"), points("b.csv", "forest", "forrest"), points("c.csv")]
    scene = load(labels=[*files, text("d.geojson", '{"features": []}'), npy("e", np.zeros((12, 14)))])
    assert scene.labels[0, :3].tolist() == [2, 0, 1]
    for cause in (
        "b.csv conflicts with a.csv at 1 pixel",
        "'forrest' counts as another",
        "c.csv holds no labels",
    ):
        assert cause in told(scene)


def test_a_key_may_be_meant_for_one_file_only():
    first = vector("a.gpkg", SHAPES, CRS, field="Sorte", layer="june")
    second = layer("Sol.shp", [placed(shapely.box(13, 0, 14, 1))], {"id": [1]})
    scene = surveyed([first, second, points("c.csv", "eau")], label_field="Sorte", labels_key="june")
    assert row_of(scene, 0) == ["Eau", "Sol"]


ASKED = [3, 11, 0, 7, 5], [13, 2, 0, 7, 9]
CUBES = {
    "plain": lambda: npy("c", CUBE),
    "projected": lambda: raster("c.tif", CUBE),
    "degrees": lambda: raster(
        "c.tif", CUBE, crs="EPSG:4326", transform=rasterio.Affine(1e-6, 0, 13, 0, -1e-6, -8)
    ),
    "turned, without a CRS": lambda: raster(
        "c.tif", CUBE, crs=None, transform=rasterio.Affine(2, 1, 9, 1, -2, 50)
    ),
}


def answer(path, answers):
    if path.suffix == ".csv":
        rows = list(csv.reader(path.read_text().splitlines()))
        assert rows[0][:5] == ["rank", "row", "col", "x", "y"] and {row[-1] for row in rows} == {"class", ""}
        filled = [";".join([*row[:-1], k]) for row, k in zip(rows, ["class", *answers], strict=True)]
        text(path, "\n".join(filled).replace(".", ","), "utf-8-sig")
    elif path.suffix == ".geojson":
        document = json.loads(path.read_text())
        for feature, k in zip(document["features"], answers, strict=True):
            feature["properties"]["class"] = k or None
        text(path, json.dumps(document | {"crs": {"properties": {"name": "urn:ogc:def:crs:OGC:1.3:CRS84"}}}))
    else:
        about, _, shapes, values = pyogrio.raw.read(path)
        path.unlink()
        values[-1] = np.array(answers, object)
        pyogrio.raw.write(path, shapes, values, about["fields"], geometry_type="Point", crs=about["crs"])
    return path


@pytest.mark.filterwarnings("ignore:'crs' was not provided")
@pytest.mark.parametrize("cube", CUBES.values(), ids=CUBES)
@pytest.mark.parametrize("suffix", ["csv", "geojson", "gpkg"])
def test_answered_questions_are_labels(suffix, cube):
    earlier, path = text("e.csv", "row,col,Sorte\n2,2,oak\n2,3,elm"), Path(f"q.{suffix}")
    keys = {"count_from": 1, "label_field": "Sorte"}
    write_questions(path, frame_of(load(cube(), earlier, **keys))[0], *ASKED)
    scene = load(cube(), [earlier, path], **keys)
    assert scene.notices == [] and scene.unanswered[ASKED].all() and np.count_nonzero(scene.labels) == 2
    scene = load(cube(), [earlier, answer(path, ["Oak", "", "fir", "Unknown", "?"])], **keys)
    assert (
        named(scene) == {(1, 1): "oak", (1, 2): "elm", (3, 13): "oak", (0, 0): "fir"} and scene.notices == []
    )
    assert np.argwhere(scene.unanswered).tolist() == [[5, 9], [7, 7], [11, 2]]
    assert named(load(cube(), path)) == {(3, 13): "Oak", (0, 0): "fir"}


def asked(answers, scene):
    grid, window = frame_of(scene)
    write_questions(Path("q.csv"), grid, *ASKED, window)
    return answer(Path("q.csv"), answers)


def test_answers_may_give_the_ids_that_hsiexp_showed():
    names = points("a.csv", "oak", "elm", row=1)
    scene = load(labels=[names, asked(["2", "ash", "1", "", "oak?"], load(labels=names))])
    assert [named(scene)[place] for place in ((3, 13), (11, 2), (0, 0))] == ["oak", "ash", "elm"]
    assert "1 as elm, 2 as oak" in told(scene) and "question mark: line 6" in told(scene)
    ids = points("b.csv", 4, 9, row=1)
    scene = load(labels=[ids, asked(["9", "ash", "Class 4", "", ""], scene)])
    assert scene.labels[ASKED].tolist() == [9, 10, 4, 0, 0] and "further classes" in told(scene)


def test_unknown_is_a_class_in_any_other_file():
    assert load(labels=points("a.csv", "Unknown", "oak")).class_names == {1: "oak", 2: "Unknown"}


def test_questions_about_a_crop_count_in_the_whole_scene():
    earlier, crop = points("a.csv", "oak", "elm", row=5), {"rows": [4, 12]}
    grid, window = frame_of(load(labels=earlier, crop=crop))
    write_questions(Path("q.csv"), grid, [2], [3], window)
    assert Path("q.csv").read_text().splitlines()[1] == "1,6,3,3.5,-6.5,"
    assert np.argwhere(load(labels=[earlier, "q.csv"], crop=crop).unanswered).tolist() == [[2, 3]]
    with pytest.raises(InputError, match="written as"):
        write_questions(Path("q.shp"), grid, [2], [3])


def test_an_area_from_shapes_or_a_raster():
    scene = surveyed(points("a.csv", "oak", "elm", row=3), crop={"rows": [2, 12]})
    area = np.zeros((12, 14), bool)
    area[1:6, 2:9] = True
    overlapping = [(shapely.box(2, 1, 7, 6), "a"), (shapely.box(5, 1, 9, 6), "b")]
    bare = text("bare.geojson", shapely.to_geojson(placed(shapely.box(2, 1, 9, 6))))
    masks = npy("m", area), raster("m.tif", np.where(area, 0.3, 9), nodata=9)
    for path in (vector("w.gpkg", overlapping, "EPSG:4326"), bare, *masks):
        np.testing.assert_array_equal(read_area(path, scene).area, area[2:])
    with pytest.raises(InputError, match=r"--within.*marks no valid pixel"):
        read_area(npy("m", area & False), scene)


def test_rounded_coordinates_of_questions_are_noticed():
    path = asked(["a", "b", "a", "", ""], surveyed(points("a.csv", "a", "b", row=1)))
    text(path, path.read_text("utf-8-sig").replace("500270,0", "500200"))
    assert "other pixels than row and col: line 2." in told(surveyed(path))


def test_colours_join_names_through_class_names():
    colours = np.zeros((12, 14, 3), np.uint8)
    colours[5, 0, 2] = colours[5, 1, 1] = 255
    files = [points("a.csv", "grass"), raster("p.png", colours, "PNG", None, None)]
    assert "1 is #0000ff, 2 is #00ff00" in told(load(labels=files))
    scene = load(labels=files, class_names={1: "water", 2: "grass"})
    assert row_of(scene, 0) + row_of(scene, 5) == ["grass", "water", "grass"] and scene.labels.max() == 2
