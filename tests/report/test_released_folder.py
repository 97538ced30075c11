"""A sweep over two sets of classes, as the first release stored it, gains the newer tables."""

import shutil
from pathlib import Path

import numpy as np
import pandas as pd

import hsiexp
from tests.commands import table

RELEASED = Path(__file__).parents[1] / "released/scene_sweep"


def test_report_and_load_add_the_new_tables_and_keep_the_old_columns(project, no_pictures):
    Path("old").mkdir()
    shutil.copy(RELEASED / "predictions.h5", "old")
    project("report", "old")
    before, sweep = pd.read_csv(RELEASED / "per_class.csv"), hsiexp.load("old")
    pd.testing.assert_frame_equal(table("per_class", "old").iloc[:, : before.shape[1]], before)
    scenes = ["classes=[1, 2]", "classes=[2, 5, 7]"]
    assert list(table("methods_by_scene", "old")) == ["method", *scenes, "mean", "mean_rank"]
    assert table("confusion", "old")["pixels"].sum() == 2 * np.sum(sweep.test)
    assert sweep.predictions[1].shape == (2, 2, 10, 10)
