"""The printed tables of one run."""

from collections import Counter
from typing import Any

import numpy as np

from hsiexp.report.results import Column
from hsiexp.report.sheet import Sheet, mean_std_cells, number
from hsiexp.report.tables import METRICS, Tables, cell_value


def absence(column: Column) -> str:
    return "failed" if column.failure else "not implemented"


def measure(tables: Tables, column: Column, metric: str) -> tuple[float, float] | str:
    """A method's mean and deviation, or why it has none."""
    row = tables.row(column.name)
    if row is None:
        return absence(column) if metric == "oa" else ""
    return row.get(f"{metric}_mean", np.nan), row.get(f"{metric}_std", np.nan)


def _across(tables: Tables, metric: str) -> list[str]:
    return mean_std_cells([measure(tables, column, metric) for column in tables.facts.columns])


def _each(tables: Tables, text: Any) -> list[str]:
    rows = (tables.row(column.name) for column in tables.facts.columns)
    return ["" if row is None else text(row) for row in rows]


def _published(tables: Tables, metric: str) -> list[str]:
    return [number(column.published.get(metric)) for column in tables.facts.columns]


def interval_text(row: Any) -> str:
    return "" if np.isnan(row["oa_ci_low"]) else f"{row['oa_ci_low']:.2f} to {row['oa_ci_high']:.2f}"


def accuracy_sheet(tables: Tables) -> Sheet:
    """Classes down and methods across, as papers print it."""
    columns, rows = tables.facts.columns, []
    for class_id, part in tables.per_class.groupby("class"):
        found = dict(
            zip(part["method"], zip(part["accuracy_mean"], part["accuracy_std"], strict=True), strict=True)
        )
        sizes = [f"{round(part[side].iloc[0], 1):g}" for side in ("n_train", "n_test")]
        cells = mean_std_cells([found.get(column.name, "") for column in columns])
        rows.append([f"{class_id} {tables.facts.class_names[class_id]}", *sizes, *cells])
    totals = {label: _across(tables, metric) for metric, label in METRICS.items()}
    totals["OA, 95% interval"] = _each(tables, interval_text)
    totals |= {
        f"{label} before smoothing": _across(tables, f"{m}_unsmoothed") for m, label in METRICS.items()
    }
    totals |= {f"Published {label}": _published(tables, metric) for metric, label in METRICS.items()}
    totals["Published OA before smoothing"] = _published(tables, "oa_unsmoothed")
    totals["Seconds for the features"] = _each(tables, lambda row: number(row["feature_seconds"]))
    totals["Seconds per trial"] = _each(tables, lambda row: number(row["classify_seconds"]))
    return Sheet(
        "Accuracy",
        ["Class", "Train", "Test", *(column.name for column in columns)],
        rows + [[label, "", "", *cells] for label, cells in totals.items() if any(cells)],
        "Percent, as mean ± standard deviation over the trials; the best of a row is bold.",
        rules=[len(rows)],
    )


def summary_sheet(tables: Tables) -> Sheet:
    """Methods down, for the terminal."""
    columns = {label: _across(tables, metric) for metric, label in METRICS.items()}
    columns["Unsmoothed OA"] = _each(tables, lambda row: number(row.get("oa_unsmoothed_mean")))
    for label in ("AA", "κ"):
        columns[label] = [type(cell)(cell.partition(" ±")[0]) for cell in columns[label]]
    columns["Published OA"] = _published(tables, "oa")
    columns["s/trial"] = _each(tables, lambda row: number(row["classify_seconds"]))
    shown = {"Method": [c.name for c in tables.facts.columns]} | {k: v for k, v in columns.items() if any(v)}
    return Sheet("Summary", list(shown), [list(row) for row in zip(*shown.values(), strict=True)])


def against_reference(tables: Tables) -> dict[str, np.ndarray]:
    """McNemar's z in each trial, of the first method against each other one."""
    pairs = tables.mcnemar[tables.mcnemar["method_a"].isin(tables.summary["method"][:1])]
    return {name: part["z"].to_numpy() for name, part in pairs.groupby("method_b", sort=False)}


def mcnemar_sheet(tables: Tables) -> Sheet | None:
    if not (pairs := against_reference(tables)):
        return None
    reference = tables.facts.measured[0].name
    rows = [
        [name, number(z.mean()), *(str(count.sum()) for count in (z > 1.96, abs(z) <= 1.96, z < -1.96))]
        for name, z in pairs.items()
    ]
    return Sheet(
        f"McNemar's test against {reference}",
        ["Method", "Mean z", "Trials worse", "No difference", "Trials better"],
        rows,
        f"A z above 1.96 means that the method is worse than {reference} at the 5% level. The test takes "
        "pixels as independent, which neighbours are not, so it overstates significance.",
    )


def chosen_sheet(tables: Tables) -> Sheet | None:
    rows = []
    for column in tables.facts.measured:
        for key in dict.fromkeys(key for trial in column.chosen for key in trial):
            values = [cell_value(trial[key]) for trial in column.chosen if key in trial]
            part, _, parameter = key.partition(".")
            is_tuned = parameter in (column.parts.get(part) or {}).get("tune", {})
            if not is_tuned and all(isinstance(v, int | float) for v in values) and len(set(values)) > 3:
                text = f"mean {np.mean(values):.4g}, from {min(values):.4g} to {max(values):.4g}"
            else:
                counts = Counter(f"{v:.4g}" if isinstance(v, float) else v for v in values).most_common()
                text = ", ".join(f"{value} ({count} of {len(values)})" for value, count in counts)
            rows.append([column.name, key, text])
    caption = "No test label played a part. trials.csv has each trial's values."
    return (
        Sheet("Found from the training pixels", ["Method", "Key", "Values"], rows, caption, 3)
        if rows
        else None
    )


def _part_labels(parts: list[Any]) -> list[str]:
    """Each part's method name, with the parameters that tell it from the others of that name."""

    def label(part: Any) -> str:
        if isinstance(part, list):
            return " + ".join(map(label, part))
        namesakes = [
            other for other in parts if isinstance(other, dict) and other["method"] == part["method"]
        ]
        telling = [key for key in part if any(other.get(key) != part[key] for other in namesakes)]
        return " ".join([part["method"], *(f"{key}={cell_value(part[key])}" for key in telling)])

    return [label(part) for part in parts]


def grid_sheets(tables: Tables) -> list[Sheet]:
    """Classifiers down and features across, when the methods are every pairing of the two."""
    columns = [column for column in tables.facts.columns if column.parts and not column.is_imported]
    down, across = (
        _part_labels([column.parts[part] for column in columns]) for part in ("classifier", "features")
    )
    cells = dict(zip(zip(down, across, strict=True), columns, strict=True))
    classifiers, features = list(dict.fromkeys(down)), list(dict.fromkeys(across))
    if min(len(classifiers), len(features)) < 2 or not len(classifiers) * len(features) == len(cells) == len(
        columns
    ):
        return []
    sheets = []
    for metric, title in (("oa", "OA"), ("oa_unsmoothed", "OA before smoothing")):
        rows = []
        for name in classifiers:
            line = [cells[name, feature] for feature in features]
            published = [number(column.published.get(metric)) for column in line]
            rows.append([name, *mean_std_cells([measure(tables, column, metric) for column in line])])
            rows.append([f"{name}, published", *published])
        if rows := [row for row in rows if any(row[1:])]:
            sheets.append(Sheet(f"{title} by classifier and feature", ["Classifier", *features], rows))
    return sheets


def run_sheets(tables: Tables) -> list[Sheet]:
    sheets = (*grid_sheets(tables), accuracy_sheet(tables), mcnemar_sheet(tables), chosen_sheet(tables))
    return [sheet for sheet in sheets if sheet]
