"""`make reproduction`: writes docs/reproduction.md from the result folders of `make tables`."""

import shutil
from collections.abc import Sequence
from itertools import combinations
from pathlib import Path

import hsiexp
from hsiexp.core.settings import data_folder
from hsiexp.report.escaping import markdown
from hsiexp.report.run_sheets import grid_sheets, measure
from hsiexp.report.sheet import Sheet, mean_std_cells, number
from hsiexp.report.sweep_sheets import best_sheet
from hsiexp.report.tables import SweepTables, Tables, point_text
from tools.papers import ROOT, PaperConfig, example_configs, paper_configs

INTRO = """\
# Reproduction

The main method of each of the five papers on Indian Pines, with our overall accuracy (OA) beside the published
one. Accuracies are in percent, and ours are the mean ± standard deviation over the trials."""

MAIN_METHODS = {  # each config's first method is the paper's own
    "indian_pines_sllmtl": "He et al. 2018",
    "indian_pines_ftemd_cmtl": "He et al. 2016",
    "indian_pines_smtjsrc": "Li et al. 2015",
    "indian_pines_s3fse": "Zhang et al. 2018",
    "indian_pines_moglrmf": "Cao et al. 2019",
}

OVERVIEW = """\
[fTEMD's published figure is not reproduced](methods/he.md#the-gap-to-the-published-accuracy). Our MoGLRMF has
[one step that its paper does not mention](methods/cao2019.md#standardising), and falls short without it. S3FSE's
paper uses other scenes, which have no public labels.

## All tables

`make tables reproduction` runs every config and writes this page. Each section below gives the command that
runs it alone, and lists how it departs from the paper. The [method pages](methods.md) explain the gaps. Our
settings were chosen on Indian Pines too, but on other splits (seeds from 1000) than those reported (seed 0).

This list gives the least and the greatest difference among a table's methods. The published ranking "holds" if
every pair of methods keeps its order; otherwise the list says whether the best method is the same. Both cells
are empty where the table's main method has no published figure."""


def main_methods(runs: dict[str, Tables]) -> Sheet:
    """`runs` holds the results by their config's name."""
    rows = []
    for name, paper in MAIN_METHODS.items():
        if tables := runs.get(name):
            facts, column = tables.facts, tables.facts.columns[0]
            ours, published = measure(tables, column, "oa"), column.published.get("oa")
            gap = "" if published is None or isinstance(ours, str) else f"{ours[0] - published:+.2f}"
            setting = f"{len(facts.class_names)} classes, {facts.protocol}"
            rows.append(
                [column.name, paper, setting, *mean_std_cells([ours]), number(published) or "none", gap]
            )
    return Sheet(
        "", ["Method", "Paper", "Setting", "Our OA", "Published OA", "Difference"], rows, text_columns=3
    )


def compared(point: Tables) -> list[tuple[str, float, float]]:
    """Name, our OA and the published OA of each method that has both."""
    ours = dict(zip(point.summary["method"], point.summary["oa_mean"], strict=True))
    return [(c.name, ours[c.name], c.published["oa"]) for c in point.facts.measured if "oa" in c.published]


def ranking(point: Tables) -> tuple[str, str]:
    """Whether the paper's order of the methods holds, in short and in full."""
    if len(methods := compared(point)) < 2:
        return "", ""
    pairs = [(a[1] - b[1]) * (a[2] - b[2]) > 0 for a, b in combinations(methods, 2) if a[2] != b[2]]
    if all(pairs):
        return "holds", "The published ranking holds."
    ours, theirs = (max(methods, key=lambda method: method[k]) for k in (1, 2))
    count = f"{sum(pairs):,} of {len(pairs):,} pairs of methods keep their published order"
    if ours == theirs:
        return "same best", f"The published ranking holds in part: {theirs[0]} is best in both, and {count}."
    lead = f"{ours[0]} is best here, {ours[1] - theirs[1]:.2f} above {theirs[0]}"
    return "other best", f"The published ranking does not hold: {lead}; {count}."


def comparison(points: Sequence[Tables]) -> Sheet:
    rows = []
    for point in points:
        columns = point.facts.columns
        cells = mean_std_cells([measure(point, column, "oa") for column in columns])
        for column, cell in zip(columns, cells, strict=True):
            row, published = point.row(column.name), column.published
            ours = {m: None if row is None else row[f"{m}_mean"] for m in ("oa", "aa", "kappa")}
            gap = (
                f"{ours['oa'] - published['oa']:+.2f}" if ours["oa"] is not None and "oa" in published else ""
            )
            others = [
                number(source.get(metric)) for metric in ("aa", "kappa") for source in (ours, published)
            ]
            rows.append(
                [point_text(point.facts.point), column.name, cell, number(published.get("oa")), gap, *others]
            )
    header = ["Point", "Method", "OA", "Published OA", "Difference", "AA", "Published AA", "κ", "Published κ"]
    used = [k for k in range(len(header)) if any(row[k] for row in rows)]
    return Sheet(
        "", [header[k] for k in used], [[row[k] for k in used] for row in rows], text_columns=1 + (0 in used)
    )


def section(
    config: PaperConfig, tables: Tables | SweepTables, folder: Path, docs: Path
) -> tuple[list[str], str]:
    """The config's line of the overview, and its part of the page."""
    points = tables.points if isinstance(tables, SweepTables) else [tables]
    protocol, facts = config.job.points[0].experiment.protocol, points[0].facts
    trials = int(points[0].summary["trials"].iloc[0])
    command = f"make {config.name}" if config.file.parent.name == "papers" else f"hsiexp run {config.name}"
    if trials != protocol.trials:
        command += f" TRIALS={trials}" if command.startswith("make") else f" --set trials={trials}"
    fewer = f" That is fewer than the config's {protocol.trials} trials." if trials < protocol.trials else ""
    setting = facts.protocol if len({point.facts.protocol for point in points}) == 1 else f"{trials} trials"
    parts = [f"## {markdown(protocol.title)}", f"`{command}`: {markdown(setting)}.{fewer}"]
    published = [point for point in points if any(column.published for column in point.facts.columns)]
    if isinstance(tables, SweepTables) and not all(
        key.startswith(("dataset", "sampling")) for key in tables.keys
    ):
        parts += ["The best points, which are chosen on test pixels:", best_sheet(tables).markdown_table()]
        curves = [*folder.glob("figures/curves.png")] if len(tables.keys) <= 2 else []
        for picture in curves or sorted(folder.glob("figures/[0-9]*.png")) or folder.glob("figures/*.png"):
            target = docs / "figures" / f"{config.name}-{picture.name}"
            target.parent.mkdir(exist_ok=True)
            shutil.copyfile(picture, target)
            parts.append(f"![{markdown(protocol.title)}](figures/{target.name})")
    elif len(points) == 1 and (grids := grid_sheets(points[0])):
        parts.append(grids[0].markdown_table())
        pairs = zip(grids[0].rows[::2], grids[0].rows[1::2], strict=True) if compared(points[0]) else ()
        parts += [gaps.markdown_table()] if (gaps := _grid_gaps(grids[0].header, list(pairs))).rows else []
        published = []
    else:
        published = list(points)
    if published:
        parts.append(comparison(published).markdown_table())
    verdicts = [(point, ranking(point)[1]) for point in points]
    lines = [": ".join(filter(None, (point_text(p.facts.point), text))) for p, text in verdicts if text]
    parts.append("\n".join(f"- {markdown(line)}" for line in (*lines, *protocol.notes)))
    return [protocol.title, str(trials), *_outcome(points)], "\n\n".join(filter(None, parts))


def _outcome(points: Sequence[Tables]) -> tuple[str, str]:
    """The range of the differences and the verdict on the ranking, for the overview."""
    found = [method for point in points for method in compared(point)]
    # A baseline's difference under the title of another method would pass for that method's.
    if not found or not any(point.facts.columns[0].published for point in points):
        return "", ""
    gaps, names = [ours - theirs for _, ours, theirs in found], {name for name, _, _ in found}
    spread = " to ".join(dict.fromkeys(f"{end(gaps):+.1f}" for end in (min, max)))
    if len(names) == 1 < len(points[0].facts.columns):
        spread += f" ({names.pop()} only)"
    return spread, ", ".join(dict.fromkeys(word for point in points if (word := ranking(point)[0])))


def _grid_gaps(header: list[str], pairs: list[tuple[list[str], list[str]]]) -> Sheet:
    def gap(ours: str, published: str) -> str:
        return f"{float(ours.split()[0]) - float(published):+.2f}" if published and ours[:1].isdigit() else ""

    rows = [[ours[0], *map(gap, ours[1:], published[1:])] for ours, published in pairs]
    return Sheet("", ["Difference", *header[1:]], rows)


def page(configs: Sequence[PaperConfig], results: Path, docs: Path) -> str:
    overview, sections, absent, runs = [], [], [], {}
    for config in configs:
        if (folder := results / config.name).joinpath("predictions.h5").exists():
            if isinstance(tables := hsiexp.load(folder), Tables):
                runs[config.name] = tables
            line, text = section(config, tables, folder, docs)
            overview.append(line)
            sections.append(text)
        else:
            needs = " ".join(config.missing()).replace(str(data_folder()), "datasets") or "nothing: run it"
            absent.append([config.job.points[0].experiment.protocol.title, config.name, needs])
    header = ["Table", "Trials", "Our OA minus the published", "Published ranking"]
    parts = [INTRO, main_methods(runs).markdown_table(), OVERVIEW]
    parts += [Sheet("", header, overview).markdown_table(), *sections]
    if absent:
        caption = (
            "These tables have no results, for lack of their data. Their configs hold the published figures."
        )
        parts.append(
            Sheet("Not run", ["Table", "Make target", "What it needs"], absent, caption, 3).markdown()
        )
    return "\n\n".join(parts).replace("\\`", "`") + "\n"


if __name__ == "__main__":
    docs = ROOT / "docs"
    text = page([*example_configs(), *paper_configs()], Path("results"), docs)
    (docs / "reproduction.md").write_text(text, encoding="utf-8")
