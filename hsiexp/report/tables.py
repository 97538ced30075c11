"""The result tables, as pandas frames."""

import json
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import combinations
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from hsiexp.core.errors import InputError
from hsiexp.evaluation.metrics import (
    accuracy,
    confusion,
    interval_95,
    mcnemar,
    mean_and_std,
    precision_and_f1,
)
from hsiexp.report.kept_maps import KeptMaps, keep_maps
from hsiexp.report.results import Column, Facts, Results

if TYPE_CHECKING:
    from matplotlib.figure import Figure

METRICS = {"oa": "OA", "aa": "AA", "kappa": "κ"}
_COLUMNS = {
    "summary": "method trials oa_mean oa_std aa_mean aa_std kappa_mean kappa_std feature_seconds classify_seconds",
    "trials": "method trial n_train n_test oa aa kappa seconds",
    "per_class": "method class name n_train n_test accuracy_mean accuracy_std "
    "precision_mean precision_std f1_mean f1_std",
    "mcnemar": "method_a method_b trial f12 f21 z p",
    "confusion": "method trial true predicted pixels",
}
TABLE_NAMES = tuple(_COLUMNS)


class _Shown:
    """The modules that print and draw tables are built on this one, so they are imported late."""

    def __repr__(self: Any) -> str:
        from hsiexp.report.display import as_text

        return as_text(self)

    def _repr_html_(self: Any) -> str:
        from hsiexp.report.display import as_html

        return as_html(self)


@dataclass(repr=False)
class Tables(_Shown):
    """The results of a run. The frames have the columns of the CSV files."""

    facts: Facts
    summary: pd.DataFrame
    trials: pd.DataFrame
    per_class: pd.DataFrame
    mcnemar: pd.DataFrame
    confusion: pd.DataFrame = field(default_factory=pd.DataFrame)
    _maps: KeptMaps = field(default_factory=dict)

    def row(self, method: str) -> pd.Series | None:
        """A method's line of the summary, if it has results."""
        rows = self.summary[self.summary["method"] == method]
        return rows.iloc[0] if len(rows) else None

    @property
    def failures(self) -> list[str]:
        return [f"{column.name}: {column.failure}" for column in self.facts.columns if column.failure]

    @property
    def methods(self) -> list[str]:
        """The names of the methods that have results, in the order of `predictions`."""
        return [column.name for column in self.facts.measured]

    @property
    def predictions(self) -> np.ndarray:
        """Class ids as methods × trials × rows × cols, and 0 where no prediction was made."""
        return self._maps["predictions"]

    @property
    def train(self) -> np.ndarray:
        """The training pixels, as boolean trials × rows × cols."""
        return self._maps["train"]

    @property
    def test(self) -> np.ndarray:
        """The test pixels, as boolean trials × rows × cols."""
        return self._maps["test"]

    @property
    def labels(self) -> np.ndarray:
        """The ground truth, as rows × cols of class ids, and 0 where there is none."""
        return self._maps["labels"]

    def plot(self, trial: int = 0, methods: str | Sequence[str] | None = None) -> "Figure":
        """Draw one trial's maps beside the ground truth, for all methods or for those named."""
        from hsiexp.report.display import plot_maps

        return plot_maps(self, trial, methods)

    def plot_confusion(self, methods: str | Sequence[str] | None = None) -> "Figure":
        """Draw the confusion matrices, summed over the trials, of all methods or of those named."""
        from hsiexp.report.confusion import draw_confusion
        from hsiexp.report.display import chosen_methods

        return draw_confusion(None, self, chosen_methods(self, methods))


@dataclass(frozen=True, repr=False)
class _EachPoint(Sequence[np.ndarray]):
    """One array of each point, fetched when it is indexed."""

    points: Sequence[Tables]
    name: str

    def __len__(self) -> int:
        return len(self.points)

    def __getitem__(self, index: Any) -> Any:
        if isinstance(index, tuple):
            return self[index[0]][index[1:]]
        if isinstance(index, slice):
            return _EachPoint(self.points[index], self.name)
        return getattr(self.points[index], self.name)

    def __repr__(self) -> str:
        return f"<{self.name} of {len(self)} points; [k] gives the array of point k>"


@dataclass(repr=False)
class SweepTables(_Shown):
    """The results of a sweep: `points` has each point's own, and the frames have a column per swept key."""

    points: Sequence[Tables]

    @property
    def keys(self) -> list[str]:
        return list(self.points[0].facts.point)

    @property
    def scene_keys(self) -> list[str]:
        """The swept keys that choose or change the scene."""
        return [key for key in self.keys if key.split(".")[0] == "dataset"]

    def stacked(self, table: str) -> pd.DataFrame:
        frames = [getattr(point, table) for point in self.points]
        values = [[cell_value(value) for value in point.facts.point.values()] for point in self.points]
        left = pd.DataFrame(values, columns=self.keys).loc[
            np.repeat(np.arange(len(frames)), list(map(len, frames)))
        ]
        right = pd.concat([frame for frame in frames if len(frame)] or frames[:1], ignore_index=True)
        # A sweep over `trials` has that column already.
        return pd.concat(
            [left.reset_index(drop=True), right.drop(columns=self.keys, errors="ignore")], axis=1
        )

    @property
    def summary(self) -> pd.DataFrame:
        return self.stacked("summary")

    @property
    def trials(self) -> pd.DataFrame:
        return self.stacked("trials")

    @property
    def per_class(self) -> pd.DataFrame:
        return self.stacked("per_class")

    @property
    def mcnemar(self) -> pd.DataFrame:
        return self.stacked("mcnemar")

    @property
    def confusion(self) -> pd.DataFrame:
        return self.stacked("confusion")

    @property
    def scenes(self) -> pd.DataFrame:
        """Mean OA as methods × scenes, with each method's mean and mean rank: methods_by_scene.csv."""
        return self.by_scene("oa")

    def by_scene(self, metric: str) -> pd.DataFrame:
        """As `scenes`, for "oa", "aa" or "kappa"."""
        from hsiexp.report.scene_table import scene_frame

        return scene_frame(self, metric)

    @property
    def failures(self) -> list[str]:
        return [f"{point_text(p.facts.point)}: {failure}" for p in self.points for failure in p.failures]

    @property
    def methods(self) -> list[str]:
        """The methods that have results at some point. A point's own `methods` index its predictions."""
        return list(dict.fromkeys(name for point in self.points for name in point.methods))

    @property
    def predictions(self) -> Sequence[np.ndarray]:
        """Each point's predictions. Like `train`, `test` and `labels`, they are read when indexed."""
        return _EachPoint(self.points, "predictions")

    @property
    def train(self) -> Sequence[np.ndarray]:
        return _EachPoint(self.points, "train")

    @property
    def test(self) -> Sequence[np.ndarray]:
        return _EachPoint(self.points, "test")

    @property
    def labels(self) -> Sequence[np.ndarray]:
        return _EachPoint(self.points, "labels")

    def plot(self, point: int = 0, trial: int = 0, methods: str | Sequence[str] | None = None) -> "Figure":
        """Draw the maps of one point, counted from 0."""
        if not isinstance(point, int | np.integer) or not -len(self.points) <= point < len(self.points):
            raise InputError(f"point: {point!r} is not one of the points, 0 to {len(self.points) - 1}.")
        return self.points[point].plot(trial, methods)

    def plot_accuracy(self) -> "Figure":
        """Draw the OA over the swept keys, as curves."""
        from hsiexp.report.sweep_figures import draw_curves

        return draw_curves(None, self)


def cell_value(value: Any) -> Any:
    """A config value as one cell of a table."""
    value = value.item() if isinstance(value, np.generic) else value
    return (
        value
        if isinstance(value, int | float | str)
        else json.dumps(value, ensure_ascii=False, default=str).replace('"', "")
    )


def point_text(point: dict[str, Any]) -> str:
    return ", ".join(f"{key}={cell_value(value)}" for key, value in point.items())


def tabulate(results: Results) -> Tables:
    facts, class_ids = results.facts, np.array(sorted(results.facts.class_names))
    truths = [results.labels[test] for test in results.test]
    train_sizes, test_sizes = (
        np.array(
            [
                np.bincount(np.searchsorted(class_ids, results.labels[m]), minlength=len(class_ids))
                for m in side
            ]
        )
        for side in (results.train, results.test)
    )
    rows: dict[str, list[dict[str, Any]]] = {name: [] for name in ("summary", "trials", "per_class")}
    confused = []
    for index, column in enumerate(facts.measured):
        trials, per_class = [], []
        for trial, (truth, test) in enumerate(zip(truths, results.test, strict=True)):
            found = results.predictions[index, trial][test]
            scores, counts = accuracy(truth, found, class_ids), confusion(truth, found, class_ids)
            true, predicted = counts.nonzero()
            labels = np.broadcast_arrays(index, trial, class_ids[true], class_ids[predicted])
            confused.append(np.column_stack([*labels, counts[true, predicted]]))
            row = {
                "method": column.name,
                "trial": trial,
                "n_train": train_sizes[trial].sum(),
                "n_test": len(truth),
            }
            row |= {metric: getattr(scores, metric) for metric in METRICS} | {
                "seconds": column.seconds[trial]
            }
            if column.is_smoothed and results.unsmoothed is not None:
                before = accuracy(truth, results.unsmoothed[index, trial][test], class_ids)
                row |= {f"{metric}_unsmoothed": getattr(before, metric) for metric in METRICS}
            trials.append(row | {key: cell_value(value) for key, value in column.chosen[trial].items()})
            per_class.append([scores.per_class, *precision_and_f1(counts)])
        rows["trials"] += trials
        rows["summary"].append(_summarise(column, trials) | facts.closeness._asdict())
        figures = np.stack(mean_and_std(np.array(per_class)), axis=1).reshape(-1, len(class_ids))
        for k, class_id in enumerate(class_ids):
            sizes = _mean_count(train_sizes[:, k]), _mean_count(test_sizes[:, k])
            values = column.name, class_id, facts.class_names[class_id], *sizes, *figures[:, k]
            rows["per_class"].append(dict(zip(_COLUMNS["per_class"].split(), values, strict=True)))
    return Tables(
        facts,
        **{name: _frame(name, found) for name, found in rows.items()},
        mcnemar=pd.DataFrame(_pairs(results, truths), columns=_COLUMNS["mcnemar"].split()),
        confusion=_confusion_frame(confused, [column.name for column in facts.measured]),
        _maps=keep_maps(results),
    )


def _confusion_frame(blocks: list[np.ndarray], methods: list[str]) -> pd.DataFrame:
    """The blocks' rows hold a method's index in place of its name."""
    columns = _COLUMNS["confusion"].split()
    frame = pd.DataFrame(np.vstack(blocks) if blocks else np.empty((0, len(columns)), int), columns=columns)
    return frame.assign(method=[methods[index] for index in frame["method"]])


def _frame(name: str, rows: list[dict[str, Any]]) -> pd.DataFrame:
    """The contract's columns come first, even when there are no rows."""
    columns = dict.fromkeys([*_COLUMNS[name].split(), *(key for row in rows for key in row)])
    return pd.DataFrame(rows, columns=list(columns))


def _mean_count(counts: np.ndarray) -> float:
    return int(counts[0]) if (counts == counts[0]).all() else float(counts.mean())


def _summarise(column: Column, trials: list[dict[str, Any]]) -> dict[str, Any]:
    row: dict[str, Any] = {"method": column.name, "trials": len(trials)}
    for metric in (*METRICS, *(f"{metric}_unsmoothed" for metric in METRICS)):
        if metric in trials[0]:
            mean, std = mean_and_std(np.array([trial[metric] for trial in trials]))
            row |= {f"{metric}_mean": float(mean), f"{metric}_std": float(std)}
    row["oa_ci_low"], row["oa_ci_high"] = interval_95(row["oa_mean"], row["oa_std"], len(trials))
    row |= {"feature_seconds": column.feature_seconds, "classify_seconds": float(np.mean(column.seconds))}
    return row | {f"published_{metric}": value for metric, value in column.published.items()}


def _pairs(results: Results, truths: list[np.ndarray]) -> Iterator[tuple[Any, ...]]:
    right = {
        column.name: [
            found[test] == truth for found, test, truth in zip(maps, results.test, truths, strict=True)
        ]
        for column, maps in zip(results.facts.measured, results.predictions, strict=True)
    }
    for a, b in combinations(right, 2):
        for trial in range(len(truths)):
            yield a, b, trial, *mcnemar(right[a][trial], right[b][trial])
