from itertools import product
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from matplotlib import pyplot
from rich.console import Console
from scipy.stats import rankdata

import hsiexp
from hsiexp.report.scene_table import scene_labels, scene_sheet
from hsiexp.report.writing import make_report
from tests.commands import table
from tests.report.made_up import made_up

SHARES = {"a": [0.9, 0.8, 0.7], "b": [0.5, 0.75, 0.5], "c": [0.6, 0.7, 0.8]}


def scene_points(shares=SHARES, **others):
    return [
        made_up(dict(zip("XYZ", row, strict=True)), {"dataset": s, **others}, s) for s, row in shares.items()
    ]


def test_means_and_ranks_agree_with_scipy(no_pictures):
    sweep, oa = make_report(scene_points(), Path()), 100 * np.array(list(SHARES.values())).T
    assert list(sweep.scenes) == ["method", "a", "b", "c", "mean", "mean_rank"]
    expected = np.column_stack([oa, oa.mean(axis=1), rankdata(-oa, axis=0).mean(axis=1)])
    np.testing.assert_allclose(pd.read_csv("methods_by_scene.csv").iloc[:, 1:], expected)
    assert "| **75.00** | **1.67** |" in Path("tables.md").read_text("utf-8")
    assert r"\textbf{75.00} & \textbf{1.67} \\" in Path("tables.tex").read_text("utf-8")
    np.testing.assert_allclose(sweep.by_scene("kappa")["a"], sweep.points[0].summary["kappa_mean"])


def test_a_method_that_lacks_a_scene_has_no_mean_and_no_rank():
    sweep = make_report(scene_points(SHARES | {"b": [None, 0.75, 0.5]}), None)
    np.testing.assert_allclose(sweep.scenes["mean_rank"], [np.nan, 4 / 3, 5 / 3])
    assert scene_sheet(sweep, brief=True).rows[0] == ["X", "90.00", "failed", "60.00", "", ""]


def test_each_setting_of_other_keys_is_ranked_by_itself():
    better = {scene: [share + 0.1 for share in row[::-1]] for scene, row in SHARES.items()}
    scenes = make_report(scene_points(seed=0) + scene_points(better, seed=1), None).scenes
    assert list(scenes)[:2] == ["seed", "method"]
    assert list(scenes["mean_rank"][:3]) == list(scenes["mean_rank"][:2:-1])


def test_the_values_of_a_single_method_compete():
    points = [
        made_up({name: share}, {"dataset.name": scene, "classifier.method": name}, scene)
        for scene in "ab"
        for name, share in (("svm", 0.5), ("rf", 0.75))
    ]
    assert list(make_report(points, None).scenes["mean_rank"]) == [2, 1]


@pytest.mark.parametrize(
    ("key", "values", "names", "labels"),
    [
        ("dataset", ["ksc", {"cube": "x/f.npy"}], ["ksc", "f"], ["ksc", "f"]),
        ("dataset.cube", ["/data/x/f.npy", "/data/y/f.npy"], ["f", "f"], ["x/f.npy", "y/f.npy"]),
        ("dataset", [{"cube": "f", "labels": k} for k in "ab"], ["f", "f"], ["a", "b"]),
        (
            "dataset",
            ["ip", {"name": "ip", "noise": "stripes"}, "k"],
            ["ip", "ip", "k"],
            ["ip", "ip, stripes", "k"],
        ),
        ("dataset.noise.variance", [0.1, 0.2], ["f", "f"], ["variance=0.1", "variance=0.2"]),
        ("dataset.cube", ["mean.npy", "b.npy"], ["mean", "b"], ["mean (2)", "b"]),
    ],
)
def test_scenes_get_distinct_short_names(key, values, names, labels):
    points = [made_up({"A": 1}, {key: value}, name) for value, name in zip(values, names, strict=True)]
    assert scene_labels(make_report(points, None)) == labels


def test_the_command_prints_and_writes_methods_by_scenes(project, no_pictures):
    np.save("flat.npy", np.random.default_rng(0).random((24, 28, 5)))
    project.write(methods={"SVM": {"classifier": "svm"}, "Near": {"classifier": "position"}})
    printed = project("sweep", "toy.yaml", "--grid", "dataset.cube=cube.npy,flat.npy").out
    scenes = table("methods_by_scene")
    np.testing.assert_allclose(scenes.iloc[:, 1:3].T.to_numpy().ravel(), table("sweep")["oa_mean"])
    assert all(f"{mean:.2f}" in printed for mean in scenes["mean"])
    np.testing.assert_allclose(hsiexp.load("results/toy").scenes["mean"], scenes["mean"])


def test_each_combination_of_words_and_method_is_a_curve_over_the_labels():
    keys, points = ("sampling.strategy", "sampling.total", "sampling.pool"), []
    for k, values in enumerate(product(["random", "active"], [80, 20], ["labelled", "scene"])):
        points.append(made_up({"A": 0.5 + k / 20, "B": 0.4 + k / 20}, dict(zip(keys, values, strict=True))))
    figure = make_report(points, None).plot_accuracy()
    pyplot.close(figure)
    names = [text.get_text() for text in figure.legends[0].get_texts()]
    curves = dict(zip(names, figure.axes[0].lines[::2], strict=True))
    assert len({(line.get_color(), line.get_linestyle()) for line in curves.values()}) == 8
    np.testing.assert_allclose(curves["B, active, scene"].get_xydata(), [[20, 75], [80, 65]])


def test_many_scenes_are_printed_whole_in_a_narrow_terminal():
    names = [f"a_long_scene_name_{k}" for k in range(7)]
    sheet = scene_sheet(make_report(scene_points(dict.fromkeys(names, (0.9, 0.8, 0.7))), None), brief=True)
    console = Console(width=80, record=True)
    for part in sheet.split(80):
        console.print(part.terminal())
    printed = console.export_text()
    assert all(name in printed for name in names)
    assert printed.count("70.00") == len(names) + 1
