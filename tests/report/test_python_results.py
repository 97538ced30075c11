import pickle
from pathlib import Path

import numpy as np
import pytest
from matplotlib import pyplot

import hsiexp
from hsiexp.report.maps import class_colours, paint
from hsiexp.report.results import stored_as_they_pass
from hsiexp.report.tables import tabulate
from hsiexp.report.writing import make_report
from tests.commands import predictions
from tests.report.made_up import made_up


def test_a_run_and_its_folder_give_the_same_arrays(project, no_pictures):
    project.write(methods={"SVM": {"classifier": "svm"}, "Near": {"classifier": "position"}})
    for result in (hsiexp.run("toy.yaml", out="out"), hsiexp.run("toy.yaml"), hsiexp.load("out")):
        assert (result.methods, result.predictions.shape) == (["SVM", "Near"], (2, 2, 24, 28))
        np.testing.assert_array_equal(result.predictions, predictions("out"))
        np.testing.assert_array_equal(result.train ^ result.test, [project.scene.labels > 0] * 2)
        np.testing.assert_array_equal(result.labels, project.scene.labels)
        assert result.confusion["pixels"].sum() == 2 * result.test.sum()


def points(share=0.8):
    return [made_up({"A": share, "B": None if k else 0.5}, {"seed": k}, seed=k) for k in range(2)]


@pytest.mark.parametrize("destination", [None, Path("predictions.h5")])
def test_a_sweep_gives_the_arrays_of_each_point(destination):
    given = points()
    sweep = make_report(stored_as_they_pass(Path("predictions.h5"), given, destination), None)
    for name in ("predictions", "train", "test", "labels"):
        for found, point in zip(getattr(pickle.loads(pickle.dumps(sweep)), name), given, strict=True):
            np.testing.assert_array_equal(found, getattr(point, name), strict=True)
    np.testing.assert_array_equal(sweep.predictions[1, 0, 1], given[1].predictions[0, 1])
    assert (sweep.methods, sweep.points[1].methods) == (["A", "B"], ["A"])
    assert list(sweep.confusion)[:2] == ["seed", "method"]


def test_a_replaced_folder_does_not_pass_for_the_loaded_one(monkeypatch):
    list(stored_as_they_pass(Path("predictions.h5"), points()))
    sweep = hsiexp.load(".")
    Path("elsewhere").mkdir()
    monkeypatch.chdir("elsewhere")
    assert sweep.predictions[0].shape == (2, 2, 20, 22)
    list(stored_as_they_pass(Path("../predictions.h5"), points(0.7)))
    with pytest.raises(hsiexp.InputError, match="was replaced"):
        sweep.predictions[0]


@pytest.mark.parametrize("point", [{}, {"seed": "<i>"}, {"dataset": "<i>"}])
def test_tables_show_with_names_as_text(point):
    tables = make_report([made_up({"<script>": 0.75, "a\x1b[2J&b": None}, point, "<i>")], None)
    page, text = tables._repr_html_(), repr(tables)
    assert all(words in page for words in ("<table>", "&lt;script&gt;", "&amp;b", "75.00", "it broke"))
    assert not any(words in page for words in ("<script>", "<i>"))
    assert all(words in text for words in ("<script>", "75.00", "it broke"))
    assert "\x1b" not in text + page


def test_plot_draws_the_chosen_maps_on_a_pyplot_figure():
    results = made_up({"A": 0.9, "$x^$": 0.5})
    tables = tabulate(results)
    figure = tables.plot(trial=1, methods="$x^$")
    assert pyplot.gcf() is figure
    expected = np.where(results.train[1], results.labels, results.predictions[1, 1])
    np.testing.assert_array_equal(
        figure.axes[1].images[0].get_array(), paint(expected, class_colours([1, 2, 5, 7]))
    )
    figure.savefig("maps.png")
    assert [axes.get_title() for axes in tables.plot_confusion().axes] == tables.methods
    pyplot.close("all")
    for wrong in ({"trial": 2}, {"methods": ["C"]}):
        with pytest.raises(hsiexp.InputError, match=next(iter(wrong))):
            tables.plot(**wrong)
