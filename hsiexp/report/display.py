"""How the tables of a run or a sweep show in Python: as text, in a notebook and as maps."""

import html
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from hsiexp.core.errors import InputError
from hsiexp.core.text import plain
from hsiexp.report.maps import draw_maps
from hsiexp.report.run_sheets import summary_sheet
from hsiexp.report.sheet import Sheet
from hsiexp.report.sweep_sheets import brief_sheet, sweep_intro
from hsiexp.report.tables import SweepTables, Tables


def _parts(tables: Tables | SweepTables) -> list[str | Sheet]:
    if isinstance(tables, Tables):
        intro = f"{tables.facts.scene}: {tables.facts.protocol}"
        sheet = replace(summary_sheet(tables), caption=str(tables.facts.closeness))
    else:
        intro, sheet = sweep_intro(tables), brief_sheet(tables)
    return [intro, sheet, sheet.caption, *(f"Failed: {failure}" for failure in tables.failures)]


def as_text(tables: Tables | SweepTables) -> str:
    return "\n\n".join(p.text() if isinstance(p, Sheet) else plain(p) for p in _parts(tables) if p)


def as_html(tables: Tables | SweepTables) -> str:
    parts = (p.html() if isinstance(p, Sheet) else f"<p>{html.escape(plain(p))}</p>" for p in _parts(tables))
    # The classes keep a notebook from reading the text between two $ in a name as a formula.
    return f'<div class="tex2jax_ignore mathjax_ignore">{"".join(parts)}</div>'


def chosen_methods(tables: Tables, methods: str | Sequence[str] | None) -> list[str]:
    names = tables.methods if methods is None else [methods] if isinstance(methods, str) else list(methods)
    if not tables.methods:
        raise InputError(f"there is nothing to draw, as no method has results. {' '.join(tables.failures)}")
    if not names or any(name not in tables.methods for name in names):
        raise InputError(f"methods: {methods!r} must name methods with results: {', '.join(tables.methods)}.")
    return names


def map_panels(tables: Tables, trial: int, methods: Sequence[str]) -> list[tuple[str, np.ndarray]]:
    """The ground truth, and then each method's map with the training pixels in their own class."""
    labels, train, predictions = tables.labels, tables.train, tables.predictions
    if not isinstance(trial, int | np.integer) or not 0 <= trial < len(train):
        raise InputError(f"trial: {trial!r} is not one of the trials, 0 to {len(train) - 1}.")
    accuracies = tables.trials[tables.trials["trial"] == trial].set_index("method")["oa"]
    panels = [("Ground truth", labels)]
    for name in methods:
        found = np.where(train[trial], labels, predictions[tables.methods.index(name), trial])
        # Predictions from a file may hold anything away from the test pixels.
        found[~np.isin(found, list(tables.facts.class_names))] = 0
        panels.append((f"{name}\nOA {accuracies[name]:.2f} in trial {trial}", found))
    return panels


def plot_maps(tables: Tables, trial: int, methods: str | Sequence[str] | None) -> Any:
    panels = map_panels(tables, trial, chosen_methods(tables, methods))
    return draw_maps(None, panels, tables.facts.class_names, 4 if len(panels) <= 24 else 8)
