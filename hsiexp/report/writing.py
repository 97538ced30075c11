"""Writes the tables and pictures of a run or a sweep into a folder."""

from collections.abc import Iterable
from pathlib import Path

import numpy as np

from hsiexp.report.display import map_panels
from hsiexp.report.escaping import file_name, markdown, write_csv
from hsiexp.report.figures import run_figures, sweep_figures
from hsiexp.report.maps import draw_maps
from hsiexp.report.results import Facts, Results
from hsiexp.report.run_sheets import run_sheets
from hsiexp.report.sheet import Sheet
from hsiexp.report.sweep_sheets import sweep_intro, sweep_sheets
from hsiexp.report.tables import TABLE_NAMES, SweepTables, Tables, tabulate

_MOST_SINGLE_MAPS = 12


def make_report(points: Iterable[Results], folder: Path | None) -> Tables | SweepTables:
    """The tables of a run or of a sweep's points. With a folder, every report file is written there."""
    tables = []
    for results in points:
        tables.append(tabulate(results))
    if results.facts.point:
        sweep = SweepTables(tables)
        if folder:
            _write_sweep(sweep, folder)
        return sweep
    if folder:
        _write_run(tables[0], folder)
    return tables[0]


def first_trial_map(results: Results, method: int) -> np.ndarray:
    """A method's predictions, with the training pixels in their own class."""
    return np.where(results.train[0], results.labels, results.predictions[method, 0])


def _write_run(tables: Tables, folder: Path) -> None:
    for name in TABLE_NAMES:
        write_csv(getattr(tables, name), folder / f"{name}.csv")
    facts, (truth, *panels) = tables.facts, map_panels(tables, 0, tables.methods)
    draw_maps(folder / "maps/all.png", [truth, *panels], facts.class_names, 4 if len(panels) < 24 else 8)
    if 1 < len(panels) <= _MOST_SINGLE_MAPS:
        for k, (column, panel) in enumerate(zip(facts.measured, panels, strict=True), 1):
            draw_maps(folder / f"maps/{k:02}-{file_name(column.name)}.png", [truth, panel], facts.class_names)
    intro = [f"{facts.scene}: {facts.protocol}.", str(facts.closeness)]
    pictures = ["maps/all.png", *run_figures(tables, folder)]
    _write_pages(folder, [facts], intro, tables.failures, run_sheets(tables), pictures)


def _write_sweep(sweep: SweepTables, folder: Path) -> None:
    for name in TABLE_NAMES:
        write_csv(sweep.stacked(name), folder / ("sweep.csv" if name == "summary" else f"{name}.csv"))
    if sweep.scene_keys:
        write_csv(sweep.scenes, folder / "methods_by_scene.csv")
    facts, intro = [point.facts for point in sweep.points], [sweep_intro(sweep)]
    _write_pages(folder, facts, intro, sweep.failures, sweep_sheets(sweep), sweep_figures(sweep, folder))


def _imports(facts: Facts) -> list[str]:
    return [
        f"{column.name}: its predictions were made elsewhere and read from {column.parts['predictions']}, so "
        "it has no times, and hsiexp cannot check that it saw only the training labels."
        for column in facts.measured
        if column.is_imported
    ]


def _write_pages(
    folder: Path,
    facts: list[Facts],
    intro: list[str],
    failures: list[str],
    sheets: list[Sheet],
    pictures: list[str],
) -> None:
    parts = [f"# {markdown(facts[0].title)}", *map(markdown, intro), *(sheet.markdown() for sheet in sheets)]
    lists = {
        "Failures": failures,
        "Notes": [note for point in facts for note in (*point.notes, *point.notices, *_imports(point))],
        "Data": [point.credit for point in facts if point.credit],
    }
    for heading, items in lists.items():
        if items:
            parts += [f"## {heading}", "\n".join(f"- {markdown(item)}" for item in dict.fromkeys(items))]
    parts += ["## Pictures", *(f"![{markdown(Path(picture).stem)}]({picture})" for picture in pictures)]
    (folder / "tables.md").write_text("\n\n".join(parts) + "\n", encoding="utf-8")
    tex = ["% Needs \\usepackage{booktabs}", *(sheet.latex() for sheet in sheets)]
    (folder / "tables.tex").write_text("\n\n".join(tex) + "\n", encoding="utf-8")
