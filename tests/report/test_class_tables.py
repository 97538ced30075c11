import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from sklearn import metrics

from hsiexp.evaluation.metrics import confusion, precision_and_f1
from hsiexp.report.confusion import confusion_figures, shares
from hsiexp.report.results import Column, read_results, stored_as_they_pass
from hsiexp.report.tables import tabulate
from hsiexp.report.writing import make_report
from tests.report.made_up import made_up

IDS = np.array([1, 4, 10, 300])


@given(st.lists(st.tuples(st.sampled_from(IDS), st.sampled_from(IDS)), min_size=1, max_size=30))
def test_confusion_precision_and_f1_agree_with_scikit_learn(pairs):
    truth, found = np.array(pairs).T
    counts = confusion(truth, found, IDS)
    np.testing.assert_array_equal(counts, metrics.confusion_matrix(truth, found, labels=IDS))
    precision, _, f1, sizes = metrics.precision_recall_fscore_support(
        truth, found, labels=IDS, zero_division=0
    )
    np.testing.assert_allclose(precision_and_f1(counts), np.where(sizes, [100 * precision, 100 * f1], np.nan))


def test_the_files_agree_with_scikit_learn(no_pictures):
    results = made_up({"A": 0.9, "Broken": None, "B": 0.6}, trials=3)
    tables = make_report([results], Path())
    cells, per_class = pd.read_csv("confusion.csv"), pd.read_csv("per_class.csv")
    assert list(cells) == ["method", "trial", "true", "predicted", "pixels"]
    assert list(per_class)[5:] == [
        f"{a}_{b}" for a in ("accuracy", "precision", "f1") for b in ("mean", "std")
    ]
    pairs = [
        (results.labels[test], found[test])
        for test, found in zip(results.test, results.predictions[1], strict=True)
    ]
    last = cells.query("method == 'B' and trial == 2").pivot(
        index="true", columns="predicted", values="pixels"
    )
    np.testing.assert_array_equal(last.fillna(0), metrics.confusion_matrix(*pairs[2]))
    scores = 100 * np.array([metrics.precision_recall_fscore_support(*pair)[:3] for pair in pairs])
    for k, name in enumerate(("precision", "accuracy", "f1")):
        ours = per_class[per_class["method"] == "B"]
        np.testing.assert_allclose(ours[f"{name}_mean"], scores[:, k].mean(axis=0))
        np.testing.assert_allclose(ours[f"{name}_std"], scores[:, k].std(axis=0, ddof=1))
    pooled = metrics.confusion_matrix(*np.hstack(pairs), normalize="true")
    np.testing.assert_allclose(shares(tables, "B"), 100 * pooled)


@pytest.mark.parametrize(("classes", "methods", "pages"), [(2, 9, [9]), (40, 5, [2, 2, 1])])
def test_large_matrices_are_spread_over_pictures(monkeypatch, classes, methods, pages):
    drawn = []
    monkeypatch.setattr("hsiexp.report.confusion.draw_confusion", lambda *given: drawn.append(given[2]))
    tables = tabulate(made_up({f"M{k}": 0.8 for k in range(methods)}, ids=range(1, classes + 1)))
    files = confusion_figures(tables, Path())
    assert (files[0], len(set(files))) == ("figures/confusion.png", len(pages))
    assert [len(page) for page in drawn] == pages
    assert [name for page in drawn for name in page] == tables.methods


@pytest.mark.parametrize("point", [{}, {"dataset": "toy"}])
def test_imported_predictions_show_no_missing_times(point):
    results = made_up({"Ours": 0.9, "Theirs": 0.8}, point)
    results.facts.columns[1] = Column("Theirs", {}, {"predictions": "t.npy"}, [np.nan] * 2, np.nan, [{}] * 2)
    results.predictions[1][results.train] = 255
    results.labels[0, 0], results.train = 0, results.train.copy()
    results.train[:, 0, 0] = False
    list(stored_as_they_pass(Path("stored.h5"), [results]))
    tables = make_report(read_results(Path("stored.h5")), Path())
    texts = [path.read_text("utf-8") for path in Path().glob("*.*") if path.suffix != ".h5"]
    for text in (*texts, repr(tables), tables._repr_html_()):
        assert "Theirs" in text
        assert not re.search(r"\bnan\b", text, re.IGNORECASE)
    assert "read from t.npy" in Path("tables.md").read_text("utf-8")
