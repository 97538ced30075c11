from xml.etree import ElementTree

import numpy as np
import pytest
import rasterio
from rasterio.crs import CRS
from rasterio.transform import Affine

from hsiexp.core.errors import InputError
from hsiexp.mapping import destination as destination_module
from hsiexp.mapping.areas import area_table, pixel_areas
from hsiexp.mapping.class_map import ClassMap
from hsiexp.mapping.destination import Destination
from hsiexp.scenes.grid import Grid
from hsiexp.scenes.readers import open_file

UTM, NORTH_UP = CRS.from_epsg(32616), Affine(20, 0, 500_000.25, 0, -20, 4_480_000)
ROTATED = Affine(16, -12, 500_000, -12, -16, 4_480_000)
GRIDS = {
    "utm": Grid((3, 4), UTM, NORTH_UP),
    "rotated": Grid((3, 4), UTM, ROTATED),
    "degrees": Grid((3, 4), CRS.from_epsg(4326), Affine(1e-3 / 3, 0, 10, 0, -1e-3 / 3, 60)),
    "none": Grid((3, 4)),
}
pytestmark = pytest.mark.filterwarnings("ignore::rasterio.errors.NotGeoreferencedWarning")


def class_map(grid=GRIDS["utm"], largest=5):
    labels = np.array([[0, 2, 2, 2], [2, 2, largest, largest], [2, 2, largest, largest]], np.int32)
    confidence = np.where(labels, np.linspace(0, 1, 12).reshape(3, 4), -1).astype(np.float32)
    return ClassMap(labels, confidence, {2: "Maïs, <late> {a}", 3: "Unseen", largest: "=Soy"}, grid)


def written(path, result):
    destination = Destination(path)
    destination.check([])
    destination.check_format(result.grid, max(result.names))
    destination.write(result, area_table(result), "summary")
    return destination


@pytest.mark.parametrize("grid", GRIDS.values(), ids=GRIDS)
@pytest.mark.parametrize("suffix", [".tif", ".TIFF", ".img", ".hdr", ".png"])
def test_gdal_reads_the_ids_colours_and_grid_back(tmp_path, suffix, grid):
    destination = written(tmp_path / f"map{suffix}", result := class_map(grid))
    for path in (destination.map, destination.confidence):
        with rasterio.open(path) as dataset:
            assert dataset.shape == grid.shape
            assert (dataset.crs and dataset.crs.to_epsg()) == (grid.crs and grid.crs.to_epsg())
            assert dataset.transform.almost_equals(grid.transform or Affine.identity(), 1e-9)
            np.testing.assert_array_equal(dataset.read_masks(1) > 0, result.labels > 0)
    with rasterio.open(destination.map) as dataset:
        np.testing.assert_array_equal(dataset.read(1), result.labels)
        assert dataset.nodata == 0
        assert dataset.colormap(1)[5][:3] == result.colours[5]
    with rasterio.open(destination.confidence) as dataset:
        found = dataset.read(1) / (255 if suffix == ".png" else 1)
        np.testing.assert_allclose(found[result.labels > 0], result.confidence[result.labels > 0], atol=0.002)
    assert not list(tmp_path.glob(".*"))


def test_class_names_survive(tmp_path):
    result = class_map()
    written(tmp_path / "map.tif", result)
    listed = [entry.text for entry in ElementTree.parse(tmp_path / "map.tif.aux.xml").iter("Category")]
    assert listed == ["Unclassified", None, "Maïs, <late> {a}", "Unseen", None, "=Soy"]
    (tmp_path / "map.tif.aux.xml").unlink()
    assert open_file(tmp_path / "map.tif").class_names == result.names
    envi = open_file(written(tmp_path / "map.img", result).map).class_names
    assert (envi[2], envi[5]) == ("Maïs; <late> (a)", "=Soy")
    assert "file type = ENVI Classification" in (tmp_path / "map.hdr").read_text("utf-8")
    assert "'=Soy" in (tmp_path / "map_areas.csv").read_text("utf-8")


@pytest.mark.parametrize(("suffix", "largest"), [(".tif", 256), (".tif", 2**31 - 2), (".img", 311)])
def test_large_ids_do_not_wrap(tmp_path, suffix, largest):
    with rasterio.open(written(tmp_path / f"map{suffix}", class_map(largest=largest)).map) as dataset:
        assert dataset.read(1)[2, 3] == largest


def test_a_png_of_large_ids_holds_colours_and_says_so(tmp_path):
    destination = written(tmp_path / "map.png", result := class_map(largest=311))
    assert "not class ids" in destination.check_format(result.grid, 311)[0]
    with rasterio.open(destination.map) as dataset:
        assert tuple(dataset.read()[:, 2, 3]) == (*result.colours[311], 255)


@pytest.mark.parametrize(
    ("result", "message"),
    [
        (class_map(largest=70_000), "ids up to"),
        (class_map(Grid((3, 4), UTM, Affine(20, 3, 5e5, 0, -20, 4e6))), "grid"),
    ],
)
def test_envi_refuses_what_it_cannot_hold(tmp_path, result, message):
    with pytest.raises(InputError, match=message):
        written(tmp_path / "map.img", result)


def test_a_failure_leaves_the_earlier_map_and_a_success_drops_its_overviews(tmp_path, monkeypatch):
    written(tmp_path / "map.tif", class_map())
    (tmp_path / "map.tif.ovr").write_text("old")
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}

    def full_disk(*arguments):
        raise OSError(28, "No space left on device")

    with monkeypatch.context() as patch, pytest.raises(OSError, match="No space"):
        patch.setattr(destination_module, "write_csv", full_disk)
        written(tmp_path / "map.tif", class_map(largest=9))
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before
    written(tmp_path / "map.tif", class_map(largest=9))
    assert not (tmp_path / "map.tif.ovr").exists()


def test_only_our_own_envi_header_is_replaced(tmp_path):
    written(tmp_path / "map.img", class_map())
    written(tmp_path / "map.img", class_map())
    (tmp_path / "other.hdr").write_text("ENVI\nsamples = 9\n")
    with pytest.raises(InputError, match=r"other\.hdr: is not from an earlier map"):
        written(tmp_path / "other.img", class_map())


@pytest.mark.parametrize(
    ("epsg", "transform", "square_metres"),
    [
        (32616, NORTH_UP, 400),
        (32616, ROTATED, 400),
        (2263, Affine(10, 0, 1e6, 0, -10, 2e5), 100 * 0.3048006**2),  # US survey feet
        (4326, Affine(1e-3, 0, 10, 0, -1e-3, 60), 111.412 * 55.800),  # a degree's lengths at 60° N
        (3857, Affine(20, 0, 0, 0, -20, 8_399_738), 400 * 0.25 * 1.003357),  # Web Mercator there
    ],
)
def test_areas_are_those_on_the_ground(epsg, transform, square_metres):
    np.testing.assert_allclose(
        pixel_areas(Grid((3, 4), CRS.from_epsg(epsg), transform)), square_metres, rtol=2e-4
    )


def test_the_area_table_lists_every_class():
    table = area_table(class_map())
    assert table["pixels"].tolist() == [7, 0, 4]
    np.testing.assert_allclose(table["hectares"], [0.28, 0, 0.16])
    assert table["percent"].sum() == pytest.approx(100)
    assert area_table(class_map(GRIDS["none"]))["hectares"].isna().all()
