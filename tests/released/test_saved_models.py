"""Models of format 1 open, and give the maps that they gave. Never write the files in `models/` again."""

import shutil
from pathlib import Path

import numpy as np
import pytest

import hsiexp

STORED = Path(__file__).with_name("models")


@pytest.mark.filterwarnings("error::hsiexp.HsiexpWarning")
@pytest.mark.parametrize("name", ["default", "forest", "refitted"])
def test_a_model_gives_the_map_that_it_gave(name):
    with np.load(STORED / "expected.npz") as expected:
        cube, (labels, confidence, unlikeness) = expected["cube"], expected[name]
    found = hsiexp.load_model(STORED / f"{name}.h5").predict(cube)
    assert found.class_names[5] == "Oats"
    np.testing.assert_array_equal(found.labels, labels)
    np.testing.assert_allclose(found.confidence, confidence, atol=0.005)
    np.testing.assert_allclose(found.unlikeness, unlikeness, atol=0.02)


def test_a_folder_of_maps_still_knows_its_cubes(project):
    for folder in ("may", "maps/.hsiexp/maps"):
        Path(folder).mkdir(parents=True)
    shutil.copy(STORED / "may_a.json", "maps/.hsiexp/maps")
    with np.load(STORED / "expected.npz") as expected:
        np.save("may/a.npy", expected["cube"])
    project("predict", STORED / "forest.h5", "may/a.npy", "-o", "maps")
    assert Path("maps/may_a.tif").exists()
