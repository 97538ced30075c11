"""`make leaderboard`: puts the results of configs/leaderboard.yaml into the README."""

import re
from pathlib import Path

import numpy as np

from hsiexp.report.maps import draw_maps
from hsiexp.report.results import read_results
from hsiexp.report.run_sheets import measure
from hsiexp.report.sheet import Sheet, mean_std_cells, number
from hsiexp.report.tables import Tables, tabulate
from hsiexp.report.writing import first_trial_map
from hsiexp.spec.sampling import Sampling
from tools import networks
from tools.papers import ROOT

UNPICTURED = ("Diffusion (ours, earlier)",)
"""Its map of this scene is nearly the default's."""


def heading(point: Tables) -> str:
    return networks.heading(Sampling(**point.facts.point["sampling"]))


def leaderboard(folder: Path, picture: Path) -> str:
    """The table, as Markdown. The times and the maps are those of the first sampling."""
    results = list(read_results(folder / "predictions.h5"))
    points = [tabulate(point) for point in results]
    first, names = points[0], [column.name for column in points[0].facts.measured]
    columns = {"Method": names}
    for point in points:
        columns[heading(point)] = mean_std_cells([measure(point, c, "oa") for c in point.facts.columns])
    columns["Features, s"] = [number(value, 1) for value in first.summary["feature_seconds"]]
    columns["Trial, s"] = [number(np.median(column.seconds)) for column in first.facts.measured]
    accuracies = first.trials[first.trials["trial"] == 0]["oa"]
    panels = [
        (f"{name}\nOA {oa:.1f}", first_trial_map(results[0], k))
        for k, (name, oa) in enumerate(zip(names, accuracies, strict=True))
        if name not in UNPICTURED
    ]
    draw_maps(picture, [("Ground truth", results[0].labels), *panels], first.facts.class_names, columns=3)
    rows = [list(row) for row in zip(*columns.values(), strict=True)]
    for *cells, seconds in networks.rows([heading(point) for point in points]):
        rows.append([*cells, "", seconds])  # a network has no separate features
    return Sheet("", list(columns), rows).markdown_table()


if __name__ == "__main__":
    table = leaderboard(Path("results/leaderboard"), ROOT / "docs/figures/leaderboard.png")
    readme = ROOT / "README.md"
    between_marks = re.compile(r"(?<=<!-- leaderboard -->\n).*(?=<!-- /leaderboard -->)", re.DOTALL)
    readme.write_text(between_marks.sub(lambda _: f"{table}\n", readme.read_text("utf-8")), "utf-8")
    print(table)
