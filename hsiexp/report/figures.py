"""Charts of a run and of a sweep."""

from pathlib import Path
from typing import Any

import numpy as np

from hsiexp.report.canvas import canvas, shortened
from hsiexp.report.confusion import confusion_figures
from hsiexp.report.run_sheets import against_reference
from hsiexp.report.sweep_figures import sweep_figures
from hsiexp.report.tables import Tables

__all__ = ["run_figures", "sweep_figures"]


def _rows_of(axes: Any, names: list[str]) -> None:
    axes.set_yticks(range(len(names)), [shortened(name) for name in names])
    axes.set_ylim(len(names) - 0.5, -0.5)
    axes.grid(axis="x", alpha=0.3)


def run_figures(tables: Tables, folder: Path) -> list[str]:
    """Draws into `folder`, and returns the files' paths from there."""
    summary, files = tables.summary, ["figures/accuracy.png"]
    with canvas(folder / files[0], 7, 1.3 + 0.28 * len(summary)) as figure:
        axes, rows = figure.subplots(), np.arange(len(summary))
        axes.hlines(rows, summary["oa_ci_low"], summary["oa_ci_high"])
        axes.plot(summary["oa_mean"], rows, "o", label="Mean and its 95% interval")
        if "published_oa" in summary:
            axes.plot(summary["published_oa"], rows, "x", color="C3", label="Published")
        axes.axvline(tables.facts.closeness.position_oa, color="grey", linestyle=":", label="Position alone")
        _rows_of(axes, list(summary["method"]))
        axes.set_xlabel("Overall accuracy (%)")
        figure.legend(loc="outside upper center", ncols=3)
    if pairs := against_reference(tables):
        files.append("figures/mcnemar.png")
        with canvas(folder / files[1], 7, 1.1 + 0.28 * len(pairs)) as figure:
            axes = figure.subplots()
            axes.axvspan(-1.96, 1.96, color="0.88")
            axes.barh(range(len(pairs)), [z.mean() for z in pairs.values()], height=0.6)
            _rows_of(axes, list(pairs))
            axes.set_xlabel(
                f"Mean McNemar z of {shortened(summary['method'][0], 30)} (grey: not significant)"
            )
    return files + confusion_figures(tables, folder)
