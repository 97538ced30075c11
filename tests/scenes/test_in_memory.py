import pickle

import numpy as np
import pytest
from pydantic import ValidationError

from hsiexp.core.errors import InputError
from hsiexp.scenes.finding import north_up
from hsiexp.scenes.loading import load_scene, read_scene
from hsiexp.scenes.spec import DatasetSpec, SceneSpec
from tests.scenes.files import CRS, CUBE, LABELS, TRANSFORM, assert_is_the_scene, load, raster, told


def from_arrays(cube=CUBE, labels=LABELS, **keys):
    return load_scene(DatasetSpec(cube=cube, labels=labels, **keys))


def test_an_array_is_cleaned_like_a_file_and_never_changed():
    cube = CUBE.astype(np.float32)
    cube[3, 3], cube[..., 1] = np.nan, 7
    cube.flags.writeable = False
    keys = {"drop_bands": [4], "crop": {"rows": [1, 11]}, "noise": "gaussian"}
    own, from_file = from_arrays(cube, **keys), load(cube, **keys)
    assert own.cube.digest == from_file.cube.digest and len(own.notices) == len(from_file.notices) == 3
    np.testing.assert_array_equal(own.labels, from_file.labels)
    assert not np.shares_memory(from_arrays().cube.data, CUBE)
    assert pickle.loads(pickle.dumps(own)).origin.spec == own.origin.spec


def test_masked_arrays_and_labels_of_any_type():
    cube = np.ma.array(CUBE, mask=False)
    assert_is_the_scene(from_arrays(cube, np.where(LABELS, LABELS, np.nan)))
    assert_is_the_scene(from_arrays(cube, np.ma.masked_equal(np.where(LABELS, LABELS, 99), 99)))
    cube[4, 5, 2] = np.ma.masked
    assert np.argwhere(~from_arrays(cube).cube.valid).tolist() == [[4, 5]]
    assert np.unique(from_arrays(labels=LABELS > 2, zero_is_class=True).labels).tolist() == [1, 2]
    cubic = from_arrays(CUBE[3:9, 4:10], LABELS[3:9, 4:10])
    np.testing.assert_array_equal(cubic.cube.data, CUBE[3:9, 4:10])


def test_a_spec_compares_by_content_and_says_what_is_missing():
    spec = DatasetSpec(cube=CUBE, labels=LABELS)
    assert spec == DatasetSpec(cube=np.asfortranarray(CUBE), labels=LABELS.copy())
    assert spec != DatasetSpec(cube=CUBE + 1, labels=LABELS)
    assert spec != DatasetSpec(cube=np.ma.masked_equal(CUBE, CUBE[0, 0, 0]), labels=LABELS)
    assert spec.in_memory == ["cube", "labels"] and DatasetSpec(**spec.model_dump()) == spec
    written = spec.model_dump(mode="json")
    assert written["cube"].startswith("<array 12 × 14 × 6 uint16, sha256 ")
    with pytest.raises(ValidationError, match="passed from Python, and is not stored"):
        DatasetSpec(**written)
    with pytest.raises(ValidationError, match="real numbers"):
        DatasetSpec(cube=CUBE * 1j, labels=LABELS)


def test_a_loaded_scene_stands_for_a_dataset():
    cube = CUBE.astype(np.float32)
    cube[0, 0] = np.nan
    first = load(raster("c.tif", cube), class_names={1: "Corn"})
    again = load_scene(DatasetSpec.model_validate(first))
    assert again.cube.digest == first.cube.digest and again.grid == first.grid
    assert again.class_names == {1: "Corn"} and again.name == "c"
    np.testing.assert_array_equal(again.labels, first.labels)


def test_a_scene_without_labels():
    assert not read_scene(SceneSpec(cube=CUBE, class_names=["a", "b"])).labels.any()
    assert read_scene(SceneSpec(cube=CUBE, labels=LABELS == 1)).labels.max() == 1
    with pytest.raises(InputError, match="no labelled pixel"):
        load_scene(SceneSpec(cube=CUBE))


def data_array(values, dims, south_up=False):
    xarray = pytest.importorskip("xarray")
    coordinates = {
        "y": TRANSFORM.f - 20 * (np.arange(12) + 0.5),
        "x": TRANSFORM.c + 20 * (np.arange(14) + 0.5),
        "band": np.arange(6) + 1,
    }
    names = list(coordinates)[: values.ndim]
    array = xarray.DataArray(values, {name: coordinates[name] for name in names}, names, attrs={"crs": CRS})
    if values.ndim == 3:
        array = array.assign_coords(wavelength=("band", 0.4 + np.arange(6) / 10))
    return array.transpose(*dims).isel(y=slice(None, None, -1 if south_up else 1))


@pytest.mark.parametrize("dims", [("band", "y", "x"), ("x", "band", "y")])
@pytest.mark.parametrize("south_up", [False, True])
def test_a_data_array_is_placed_by_its_coordinates(dims, south_up):
    cube = data_array(CUBE, dims, south_up)
    for labels in (data_array(LABELS, "xy", True), raster("l.tif", LABELS)):
        scene = from_arrays(cube.expand_dims(time=1), labels)
        assert_is_the_scene(scene)
        assert scene.transform == TRANSFORM and scene.crs == CRS
        np.testing.assert_allclose(scene.wavelengths, np.arange(400, 901, 100))


def test_a_bare_array_runs_as_the_data_array_beside_it():
    scene = from_arrays(data_array(CUBE, ("band", "y", "x"), True), LABELS[::-1])
    np.testing.assert_array_equal(scene.cube.data, CUBE[::-1])
    np.testing.assert_array_equal(scene.labels, LABELS[::-1])
    assert scene.transform[3:6] == (0, 20, TRANSFORM.f - 240) and "taken to run the same way" in told(scene)


def test_labels_alone_are_turned_as_their_scene_is():
    np.testing.assert_array_equal(north_up(data_array(LABELS, "xy", True)), LABELS)
    assert north_up(LABELS) is LABELS
