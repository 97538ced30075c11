"""Draws docs/figures/active.png from a sweep of configs/indian_pines_active.yaml, and prints its figures.

hsiexp sweep indian_pines_active
python -m tools.active_figure [FOLDER]
"""

import sys
from pathlib import Path
from typing import Any

import pandas as pd

from hsiexp.report.canvas import canvas
from tools.papers import ROOT

POOLS = {"labelled": "Where there is ground truth", "scene": "Anywhere in the scene (many get no answer)"}
STRATEGIES = {"active": ("Asked for by hsiexp", "C0", "o"), "random": ("Drawn at random", "C1", "s")}


def draw(points: Any, path: Path) -> None:
    with canvas(path, 9, 3.6) as figure:
        panels = figure.subplots(1, len(POOLS), sharey=True)
        for axes, (pool, title) in zip(panels, POOLS.items(), strict=True):
            for strategy, (name, colour, marker) in STRATEGIES.items():
                curve = points.loc[pool, strategy]
                mean, spread = curve["oa_mean"], curve["oa_std"]
                axes.fill_between(curve.index, mean - spread, mean + spread, color=colour, alpha=0.15, lw=0)
                axes.plot(mean, color=colour, marker=marker, markersize=4, label=name)
            axes.set(title=title, xlabel="Labels" if pool == "labelled" else "Questions", xticks=curve.index)
            axes.grid(alpha=0.3)
        panels[0].set(ylabel="Overall accuracy (%) on Indian Pines", ylim=(None, 100))
        panels[0].legend(loc="lower right")


if __name__ == "__main__":
    folder = Path(sys.argv[1] if sys.argv[1:] else "results/indian_pines_active")
    if not (folder / "sweep.csv").is_file():
        sys.exit(f"{folder} holds no sweep.csv. Run `hsiexp sweep indian_pines_active` first.")
    keys = [f"sampling.{key}" for key in ("pool", "strategy", "total")]
    table = pd.read_csv(folder / "sweep.csv").set_index(keys).sort_index()
    draw(table, ROOT / "docs/figures/active.png")
    print(table["oa_mean"].unstack().round(1))
