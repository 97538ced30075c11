from pathlib import Path

import numpy as np
import pytest
import rasterio

from hsiexp.scenes.inputs import expand, input_files
from hsiexp.scenes.loading import load_scene
from hsiexp.scenes.spec import DatasetSpec
from hsiexp.spec.overrides import with_absolute_files
from tests.scenes.files import (
    CUBE,
    LABELS,
    MAP_INFO,
    TRANSFORM,
    assert_is_the_scene,
    envi,
    load,
    mat,
    npy,
    raster,
    refusal,
    text,
    told,
)

NAMES = ["B1", "B2", "B8", "B8A", "B9", "B10"]


def folder_of_bands(folder="bands", write=lambda name, band: raster(f"{name}.TIF", band)):
    Path(folder).mkdir()
    for k, name in enumerate(NAMES):
        write(f"{folder}/{name}", CUBE[..., k])
    return Path(folder)


def test_a_list_of_files_in_any_formats():
    parts = [envi("a", CUBE[..., :2], extra=MAP_INFO), npy("b", CUBE[..., 2:5].transpose(2, 0, 1))]
    scene = load([*parts, raster("c.tif", CUBE[..., 5])])
    assert_is_the_scene(scene)
    assert scene.transform == TRANSFORM and "joined from a.hdr, b.npy, c.tif" in told(scene)
    assert list(scene.checksums) == ["a.hdr", "a.img", "b.npy", "c.tif", "labels.npy"]


@pytest.mark.parametrize("source", ["scene [1]", "scene [1]/B*.TIF", "scene [1]/*"])
def test_a_folder_or_a_pattern_is_read_in_natural_order(source):
    folder_of_bands("scene [1]")
    text("scene [1]/B1.TIF.aux.xml", "<PAMDataset/>"), text("scene [1]/._B1.TIF", "x")
    scene = load(source)
    assert_is_the_scene(scene)
    assert scene.name == "scene [1]"


def test_natural_order_knows_decimals_and_suffixes():
    for names in (["a_450.25", "a_450.5", "a_451", "a_1000"], ["B08_20m", "B8A_20m", "B09_20m"]):
        folder = Path(names[0])
        folder.mkdir()
        assert [text(folder / f"{name}.tif", "x") for name in names] == expand(folder)


def test_an_envi_pair_counts_once():
    folder_of_bands(write=envi)
    for source in ("bands", "bands/*", "bands/*.img"):
        assert_is_the_scene(load(source))
    assert len(input_files(DatasetSpec(cube="bands", labels="labels.npy"))) == 13


def test_labels_and_maps_in_the_folder_never_become_bands():
    folder_of_bands()
    with rasterio.open(raster("bands/map.tif", LABELS), "r+") as file:
        file.update_tags(CLASS_1="Corn")
    for name in ("map_confidence", "QA_PIXEL", "test_labels"):
        raster(f"bands/{name}.tif", CUBE[..., 0])
    scene = load("bands", raster("bands/gt.tif", LABELS))
    assert_is_the_scene(scene)
    assert "layers: gt.tif, map.tif, map_confidence.tif, QA_PIXEL.tif, test_labels.tif." in told(scene)
    assert "both a part of the cube and the labels" in refusal(
        ["bands/B1.TIF", "bands/gt.tif"], "bands/gt.tif"
    )


def test_each_file_keeps_its_own_nodata_and_type():
    spectra, height = CUBE.copy(), CUBE[..., 0] / np.float32(7)
    spectra[0, 0], spectra[1, 1, 2], height[2, 2], height[3, 3] = 0, 0, -9999, 0
    scene = load([raster("a.tif", spectra, nodata=0), raster("h.tif", height, nodata=-9999)])
    assert np.argwhere(~scene.cube.valid).tolist() == [[0, 0], [2, 2]]
    np.testing.assert_array_equal(scene.cube.data[4:], np.dstack([spectra, height])[4:])
    bands = [raster(f"{k}.tif", spectra[..., k], nodata=0) for k in range(6)]
    assert np.argwhere(~load(bands).cube.valid).tolist() == [[0, 0]]


def test_several_variables_of_one_file():
    both = mat("s", vnir=CUBE[..., :3], swir=CUBE[..., 3:5], dem=CUBE[..., 5], gt=LABELS)
    assert_is_the_scene(load(both, both, cube_key=["vnir", "swir", "dem"], labels_key="gt"))
    assert_is_the_scene(load([both, npy("rest", CUBE[..., 3:])], cube_key=["vnir", None]))
    assert "3 variables for 2 files" in refusal([both, "rest.npy"], cube_key=list("abc"))


def test_grids_must_agree_but_may_run_the_other_way():
    first = raster("a.tif", CUBE[..., :3])
    south_up = rasterio.Affine(20, 0, TRANSFORM.c, 0, 20, TRANSFORM.f - 240)
    second, labels = (
        raster(n, a[::-1], transform=south_up) for n, a in (("b.tif", CUBE[..., 3:]), ("l.tif", LABELS))
    )
    assert_is_the_scene(load([first, second], labels))
    shifted = raster("c.tif", CUBE, transform=rasterio.Affine(20, 0, TRANSFORM.c + 20, *TRANSFORM[3:6]))
    for other in (shifted, raster("d.tif", CUBE[::2, ::2]), npy("e", CUBE[1:])):
        assert "different grids" in refusal([first, other])


def test_one_band_alone_and_no_match_are_said():
    assert "only one band" in told(load(raster("b.tif", CUBE[..., 0])))
    assert "No file matches" in refusal("B*.tif")


def test_lists_are_anchored_and_written_out():
    keys = with_absolute_files(
        {"cube": ["a.tif", "b*.tif"], "labels": ["l.csv"]}, ("dataset",), Path("/data")
    )
    spec = DatasetSpec(**keys)
    assert spec.cube == [Path("/data/a.tif"), Path("/data/b*.tif")] and spec.labels == Path("/data/l.csv")
    assert DatasetSpec.model_validate_json(spec.model_dump_json()) == spec


def test_label_files_are_joined():
    rest = "".join(f"{r},{c},7\n" for r, c in np.argwhere(LABELS == 7))
    sources = [
        text("more.csv", f"row,col,class\n{rest}"),
        npy("l", LABELS * (LABELS < 5)),
        LABELS * (LABELS == 5),
    ]
    assert_is_the_scene(load_scene(DatasetSpec(cube=CUBE, labels=sources)))
