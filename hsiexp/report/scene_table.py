"""Methods × scenes, for a sweep over `dataset` or over keys inside it."""

from dataclasses import dataclass, field
from pathlib import PurePath
from typing import Any

import numpy as np
import pandas as pd

from hsiexp.core.errors import InputError
from hsiexp.report.run_sheets import measure
from hsiexp.report.sheet import Bold, Sheet, mean_std_cells, number
from hsiexp.report.tables import METRICS, SweepTables, cell_value

_METHOD_KEYS = ("features", "projection", "classifier", "smoothing", "methods")


@dataclass
class _Row:
    """One method at one setting of the other swept keys."""

    setting: list[Any]
    method: str
    cells: dict[str, tuple[float, float] | str] = field(default_factory=dict)
    mean: float = np.nan
    rank: float = np.nan

    def value(self, scene: str) -> float:
        cell = self.cells.get(scene, "")
        return np.nan if isinstance(cell, str) else cell[0]


def _leaves(key: str, value: Any) -> dict[str, Any]:
    if not isinstance(value, dict):
        return {key: value}
    return {k: leaf for name, inner in value.items() for k, leaf in _leaves(f"{key}.{name}", inner).items()}


def _own_part(text: str, rivals: list[Any]) -> str:
    """A path without the folders that its rivals share."""
    paths = [PurePath(rival) for rival in rivals if isinstance(rival, str)]
    for folder in PurePath(text).parents:
        if folder.parts and all(folder in path.parents for path in paths):
            return PurePath(text).relative_to(folder).as_posix()
    return text


def scene_labels(sweep: SweepTables) -> list[str]:
    """The scene of each point: its name, or where names repeat, the values that tell the scenes apart."""
    settings = [{key: point.facts.point[key] for key in sweep.scene_keys} for point in sweep.points]
    names = {repr(setting): point.facts.scene for setting, point in zip(settings, sweep.points, strict=True)}
    leaves = {repr(setting): _leaves("", setting) for setting in settings}
    labels, taken = {}, {"method", "mean", "mean_rank", *sweep.keys}
    for scene, name in names.items():
        namesakes = [leaves[other] for other in names if names[other] == name]
        telling = [
            _own_part(value, [other.get(key) for other in namesakes])
            if isinstance(value, str)
            else f"{key.rpartition('.')[2]}={cell_value(value)}"
            for key, value in leaves[scene].items()
            if value != name and any(other.get(key) != value for other in namesakes)
        ]
        is_named = len(namesakes) < len(names) and name not in (PurePath(word).stem for word in telling)
        label = wanted = ", ".join([name] * is_named + telling) or name
        count = 1
        while label in taken:
            label = f"{wanted} ({(count := count + 1)})"
        taken.add(label)
        labels[scene] = label
    return [labels[repr(setting)] for setting in settings]


def _contests(sweep: SweepTables, metric: str) -> tuple[list[str], list[str], list[list[_Row]]]:
    """The other keys, the scenes, and the rows in the groups that are ranked together."""
    if metric not in METRICS:
        raise InputError(f"metric: {metric!r} is not one of {', '.join(METRICS)}.")
    others, labels = [key for key in sweep.keys if key not in sweep.scene_keys], scene_labels(sweep)
    # With one method at each point, the values of that method's keys are what competes.
    is_single = all(len(point.facts.columns) == 1 for point in sweep.points)
    grouping = [key for key in others if not (is_single and key.split(".")[0] in _METHOD_KEYS)]
    groups: dict[str, dict[str, _Row]] = {}
    for point, scene in zip(sweep.points, labels, strict=True):
        setting = [cell_value(point.facts.point[key]) for key in others]
        group = groups.setdefault(repr([point.facts.point[key] for key in grouping]), {})
        for column in point.facts.columns:
            row = group.setdefault(repr((setting, column.name)), _Row(setting, column.name))
            row.cells[scene] = measure(point, column, metric)
    scenes, contests = list(dict.fromkeys(labels)), [list(group.values()) for group in groups.values()]
    for rows in contests:
        complete = pd.DataFrame([[row.value(scene) for scene in scenes] for row in rows]).dropna()
        ranks = complete.round(9).rank(ascending=False)  # rounding: the order of a sum must not break a tie
        for k in complete.index:
            rows[k].mean, rows[k].rank = complete.loc[k].mean(), ranks.loc[k].mean()
    return others, scenes, contests


def scene_frame(sweep: SweepTables, metric: str = "oa") -> pd.DataFrame:
    others, scenes, contests = _contests(sweep, metric)
    return pd.DataFrame(
        [[*r.setting, r.method, *map(r.value, scenes), r.mean, r.rank] for rows in contests for r in rows],
        columns=[*others, "method", *scenes, "mean", "mean_rank"],
    )


def scene_sheet(sweep: SweepTables, metric: str = "oa", brief: bool = False) -> Sheet:
    """`brief` leaves the deviations out, so that many scenes fit a terminal."""
    others, scenes, contests = _contests(sweep, metric)
    lines: list[list[str]] = []
    rules = []
    for rows in contests:
        columns = [mean_std_cells([row.cells.get(scene, "") for row in rows]) for scene in scenes]
        if brief:
            columns = [[type(cell)(cell.partition(" ±")[0]) for cell in cells] for cells in columns]
        columns.append(mean_std_cells([(row.mean, np.nan) for row in rows]))
        ranks = [row.rank for row in rows if not np.isnan(row.rank)]
        best = min(ranks) if len(ranks) > 1 else None
        columns.append([(Bold if row.rank == best else str)(number(row.rank)) for row in rows])
        rules.append(len(lines))
        lines += [[*map(str, r.setting), r.method, *(c[k] for c in columns)] for k, r in enumerate(rows)]
    caption = (
        f"{METRICS[metric]} in percent, as the mean{'' if brief else ' ± standard deviation'} over the trials; "
        "the best is bold. Rank 1 is the best method on a scene, and ties share their ranks."
    )
    if len(contests) > 1:
        caption += " Each setting of the other keys is ranked by itself."
    if any(np.isnan(row.rank) for rows in contests for row in rows):
        caption += " A method that lacks a scene has no mean, and is left out of the ranks."
    header = [*others, "Method", *scenes, "Mean", "Mean rank"]
    return Sheet(f"{METRICS[metric]} by method and scene", header, lines, caption, len(others) + 1, rules[1:])
