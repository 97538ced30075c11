"""The result tables, as pandas frames."""

import json
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import combinations
from typing import Any

import numpy as np
import pandas as pd

from hsiexp.evaluation.metrics import accuracy, interval_95, mcnemar, mean_and_std
from hsiexp.report.results import Column, Facts, Results

METRICS = {"oa": "OA", "aa": "AA", "kappa": "κ"}
_COLUMNS = {
    "summary": "method trials oa_mean oa_std aa_mean aa_std kappa_mean kappa_std feature_seconds classify_seconds",
    "trials": "method trial n_train n_test oa aa kappa seconds",
    "per_class": "method class name n_train n_test accuracy_mean accuracy_std",
    "mcnemar": "method_a method_b trial f12 f21 z p",
}
TABLE_NAMES = tuple(_COLUMNS)


@dataclass
class Tables:
    """The tables of a run. Their columns are those of the CSV files."""

    facts: Facts
    summary: pd.DataFrame
    trials: pd.DataFrame
    per_class: pd.DataFrame
    mcnemar: pd.DataFrame

    def row(self, method: str) -> pd.Series | None:
        """A method's line of the summary, if it has results."""
        rows = self.summary[self.summary["method"] == method]
        return rows.iloc[0] if len(rows) else None

    @property
    def failures(self) -> list[str]:
        return [f"{column.name}: {column.failure}" for column in self.facts.columns if column.failure]


@dataclass
class SweepTables:
    """The tables of a sweep: `points` has each point's own, and the frames have a column per swept key."""

    points: Sequence[Tables]

    @property
    def keys(self) -> list[str]:
        return list(self.points[0].facts.point)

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
    def failures(self) -> list[str]:
        return [f"{point_text(p.facts.point)}: {failure}" for p in self.points for failure in p.failures]


def cell_value(value: Any) -> Any:
    """A config value as one cell of a table."""
    return (
        value
        if isinstance(value, int | float | str)
        else json.dumps(value, ensure_ascii=False).replace('"', "")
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
    rows: dict[str, list[dict[str, Any]]] = {name: [] for name in _COLUMNS}
    for index, column in enumerate(facts.measured):
        trials, per_class = [], []
        for trial, (truth, test) in enumerate(zip(truths, results.test, strict=True)):
            scores = accuracy(truth, results.predictions[index, trial][test], class_ids)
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
            per_class.append(scores.per_class)
        rows["trials"] += trials
        rows["summary"].append(_summarise(column, trials) | facts.closeness._asdict())
        means, stds = mean_and_std(np.array(per_class))
        for k, class_id in enumerate(class_ids):
            sizes = _mean_count(train_sizes[:, k]), _mean_count(test_sizes[:, k])
            values = column.name, class_id, facts.class_names[class_id], *sizes, means[k], stds[k]
            rows["per_class"].append(dict(zip(_COLUMNS["per_class"].split(), values, strict=True)))
    frames = {name: _frame(name, found) for name, found in rows.items() if name != "mcnemar"}
    return Tables(
        facts, **frames, mcnemar=pd.DataFrame(_pairs(results, truths), columns=_COLUMNS["mcnemar"].split())
    )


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
