"""The printed tables of a sweep."""

from dataclasses import replace

from hsiexp.report.run_sheets import interval_text, measure
from hsiexp.report.scene_table import scene_sheet
from hsiexp.report.sheet import Sheet, mean_std_cells, number
from hsiexp.report.tables import METRICS, SweepTables, Tables, cell_value

BIAS_WARNING = (
    "A sweep's best point is chosen on test pixels, so its accuracy is optimistic. To compare methods "
    "fairly, let the key tune choose the values on training pixels."
)
_MOST_BRIEF_ROWS = 60


def _values(point: Tables) -> list[str]:
    return [str(cell_value(value)) for value in point.facts.point.values()]


def points_sheet(sweep: SweepTables, brief: bool = False) -> Sheet:
    """One row for each point and method."""
    pairs = [(point, column) for point in sweep.points for column in point.facts.columns]
    rows = [point.row(column.name) for point, column in pairs]

    def down(metric: str) -> list[str]:
        return mean_std_cells([measure(point, column, metric) for point, column in pairs])

    columns = {"OA": down("oa")}
    if not brief:
        columns["OA, 95% interval"] = ["" if row is None else interval_text(row) for row in rows]
        columns |= {label: down(metric) for metric, label in METRICS.items() if metric != "oa"}
        columns["OA before smoothing"] = down("oa_unsmoothed")
    columns["Published OA"] = [number(column.published.get("oa")) for _, column in pairs]
    columns = {label: cells for label, cells in columns.items() if any(cells)}
    return Sheet(
        "All points",
        [*sweep.keys, "Method", *columns],
        [[*_values(p), c.name, *(cells[k] for cells in columns.values())] for k, (p, c) in enumerate(pairs)],
        "Percent, as mean ± standard deviation over the trials; the best is bold.",
        len(sweep.keys) + 1,
    )


def best_sheet(sweep: SweepTables) -> Sheet:
    best: dict[str, tuple[float, Tables]] = {}
    for point in sweep.points:
        for name, oa in zip(point.summary["method"], point.summary["oa_mean"], strict=True):
            if name not in best or oa > best[name][0]:
                best[name] = oa, point
    rows = [[name, *_values(point), number(oa)] for name, (oa, point) in best.items()]
    return Sheet("Best point of each method", ["Method", *sweep.keys, "OA"], rows, BIAS_WARNING)


def closeness_sheet(sweep: SweepTables) -> Sheet:
    """One row for each distinct set of splits."""
    groups: dict[tuple[float, ...], list[Tables]] = {}
    for point in sweep.points:
        groups.setdefault(point.facts.closeness, []).append(point)
    shared = [
        k
        for k in range(len(sweep.keys))
        if all(len({_values(p)[k] for p in g}) == 1 for g in groups.values())
    ]
    rows = [
        [group[0].facts.protocol, *(_values(group[0])[k] for k in shared), *map(number, figures)]
        for figures, group in groups.items()
    ]
    return Sheet(
        "Closeness",
        ["Splits", *(sweep.keys[k] for k in shared), "Within 1", "Within 3", "Within 10", "OA of position"],
        rows,
        "The percentage of test pixels within 1, 3 and 10 pixels of a training pixel, and what the nearest "
        "training pixel's label scores with no spectra at all.",
    )


def sweep_sheets(sweep: SweepTables) -> list[Sheet]:
    scenes = [scene_sheet(sweep, metric) for metric in METRICS] if sweep.scene_keys else []
    best = [] if sweep.keys == sweep.scene_keys else [best_sheet(sweep)]  # nobody chooses the best scene
    return [*scenes, *best, points_sheet(sweep), closeness_sheet(sweep)]


def brief_sheet(sweep: SweepTables) -> Sheet:
    """The one table for a terminal or a notebook, with the caption that belongs under it."""
    if sweep.scene_keys:
        sheet = scene_sheet(sweep, brief=True)
        if sweep.keys == sweep.scene_keys:
            return sheet
        if len(sheet.rows) <= _MOST_BRIEF_ROWS:
            return replace(sheet, caption=f"{sheet.caption} {BIAS_WARNING}")
    sheet = points_sheet(sweep, brief=True)
    return replace(sheet, caption=BIAS_WARNING) if len(sheet.rows) <= _MOST_BRIEF_ROWS else best_sheet(sweep)


def sweep_intro(sweep: SweepTables) -> str:
    scenes, count = dict.fromkeys(point.facts.scene for point in sweep.points), len(sweep.points)
    return f"{', '.join(scenes)}: {count} point{'s' * (count > 1)} over {', '.join(sweep.keys)}."
