import numpy as np
import pytest

from hsiexp.scenes.labels import LabelMap
from hsiexp.scenes.loading import load_scene
from hsiexp.scenes.orientation import better_move
from hsiexp.scenes.spec import DatasetSpec
from tests.scenes.files import load, raster, text, told

UNDONE_BY = {
    "top to bottom": np.flipud,
    "left to right": np.fliplr,
    "180°": lambda labels: np.rot90(labels, 2),
    "transposed": np.transpose,
    "90° clockwise": np.rot90,
    "90° anticlockwise": lambda labels: np.rot90(labels, -1),
    "other diagonal": lambda labels: np.rot90(labels, 2).T,
}


@pytest.fixture(scope="module")
def pines():
    return load_scene(DatasetSpec(name="indian_pines"))


@pytest.mark.parametrize("share", [1, 0.01])
def test_each_turn_and_flip_of_indian_pines_is_named(pines, share):
    labels = pines.labels * (np.random.default_rng(0).random(pines.labels.shape) < share)
    assert better_move(LabelMap(labels), pines.cube.data, pines.cube.valid) is None
    for name, spoil in UNDONE_BY.items():
        assert name in better_move(LabelMap(spoil(labels)), pines.cube.data, pines.cube.valid)


def fields(rows=30, cols=24):
    r, c = np.mgrid[:rows, :cols]
    truth = np.where(r < rows * 0.4, 1 + (c > cols * 0.45), 1 + 2 * (c < cols * 0.6)).astype(np.uint8)
    random = np.random.default_rng(0)
    return random.normal(0, 1, (4, 10))[truth] + random.normal(0, 0.1, (rows, cols, 10)), truth


def as_points(labels):
    places = np.argwhere(labels)[::7]
    return text("l.csv", "row,col,class\n" + "".join(f"{r},{c},{labels[r, c]}\n" for r, c in places))


@pytest.mark.parametrize("write", [np.asarray, as_points])
@pytest.mark.parametrize("name", list(UNDONE_BY)[:3])
def test_labels_that_nothing_places_are_checked(write, name):
    cube, truth = fields()
    assert load(raster("c.tif", cube), write(truth)).notices == []
    assert name in told(load("c.tif", write(UNDONE_BY[name](truth))))


def test_a_crop_is_compared_with_the_whole_labels(pines):
    crop = {"rows": [0, 90], "cols": [10, 120]}
    assert "top to bottom" in told(load(pines.cube.data, pines.labels[::-1], crop=crop))
    assert load(pines.cube.data, pines.labels, crop=crop).notices == []


def test_georeferenced_labels_are_trusted():
    cube, truth = fields()
    assert load(raster("c.tif", cube), raster("l.tif", truth[::-1])).notices == []


def test_swapped_rows_and_columns_that_leave_the_scene():
    cube, truth = fields()
    assert "rows and columns swapped" in told(load(cube, as_points(truth.T)))


def test_labels_without_any_fit_raise_no_alarm():
    for seed in range(20):
        random = np.random.default_rng(seed)
        cube, labels = random.normal(size=(20, 20, 5)), random.integers(1, 4, (20, 20))
        assert better_move(LabelMap(labels), cube, np.ones((20, 20), bool)) is None
    assert better_move(LabelMap(labels), cube * 0, np.ones((20, 20), bool)) is None
    assert better_move(LabelMap(labels * 0), cube, np.ones((20, 20), bool)) is None
