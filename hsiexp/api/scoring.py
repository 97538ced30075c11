"""How right a map is: `hsiexp.score`."""

from typing import Any

import numpy as np
import pandas as pd

from hsiexp.api.arrays import label_map
from hsiexp.api.showing import ShownAsTable
from hsiexp.core.errors import InputError
from hsiexp.core.watcher import Warner
from hsiexp.evaluation.metrics import accuracy, confusion, precision_and_f1
from hsiexp.report.sheet import Sheet, number
from hsiexp.scenes.finding import north_up
from hsiexp.scenes.labels import counted, few


class Score(ShownAsTable):
    """`oa`, `aa` and `kappa` are in percent, as in `trials.csv`.

    `per_class` (the accuracy), `precision` and `f1` are pandas series by class id, in percent; a class without
    test pixels has NaN. `confusion` is a frame of pixel counts, with the true class down and the predicted one
    across.
    """

    def __init__(self, truth: np.ndarray, predicted: np.ndarray, names: dict[int, str]) -> None:
        ids = np.union1d(truth, predicted)
        found, counts = accuracy(truth, predicted, ids), confusion(truth, predicted, ids)
        self.oa, self.aa, self.kappa = float(found.oa), found.aa, float(found.kappa)
        columns = zip(
            ("accuracy", "precision", "f1"), (found.per_class, *precision_and_f1(counts)), strict=True
        )
        self.per_class, self.precision, self.f1 = (
            pd.Series(values, pd.Index(ids, name="class"), name=name) for name, values in columns
        )
        self.confusion = pd.DataFrame(counts, pd.Index(ids, name="true"), pd.Index(ids, name="predicted"))
        self._names = names

    def _sheet(self) -> Sheet:
        rows = [
            [
                self._names.get(k, f"Class {k}"),
                f"{pixels:,}",
                *(number(column[k]) for column in (self.per_class, self.precision, self.f1)),
            ]
            for k, pixels in self.confusion.sum(axis=1).items()
        ]
        caption = f"OA {number(self.oa)}, AA {number(self.aa)}, κ {number(self.kappa)}."
        return Sheet("", ["Class", "Test pixels", "Accuracy", "Precision", "F1"], rows, caption)


def score(labels: Any, predicted: Any, test: Any = None) -> Score:
    """Compare predicted class ids with the true ones, at the labelled pixels that `test` marks.

    `labels` may be what `read` gives, and `predicted` what `classify` gives. Without `test`, all labelled pixels
    count, so leave the training pixels out of `labels`.
    """
    names = getattr(predicted, "class_names", {}) | getattr(labels, "class_names", {})
    truth = label_map(getattr(labels, "labels", labels), "labels", (1, 2))
    found = label_map(getattr(predicted, "labels", predicted), "predicted", (1, 2))
    marked = (
        np.ones(truth.shape, bool)
        if test is None
        else np.ma.filled(np.asanyarray(north_up(test) if np.ndim(test) == 2 else test), 0) > 0
    )
    for name, array in (("predicted", found), ("test", marked)):
        if array.shape != truth.shape:
            raise InputError(
                f"score: {name} has the shape {array.shape}, and labels {truth.shape}. Give one value for each "
                "pixel of labels."
            )
    scored = marked & (truth > 0)
    if not scored.any():
        raise InputError("score: no test pixel has a label. Check `labels` and `test`.")
    if missing := np.count_nonzero(found[scored] == 0):
        raise InputError(
            f"score: predicted has no class for {counted(missing, 'test pixel')}. Class ids count from 1, as in "
            "labels. To leave pixels out, take them out of `test`."
        )
    if len(unknown := np.setdiff1d(found[scored], truth)):
        Warner().notice(
            f"predicted holds ids that labels lacks, which count as errors: {few(unknown.tolist())}."
        )
    return Score(truth[scored], found[scored], names)
