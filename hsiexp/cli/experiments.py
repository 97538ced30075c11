"""`run`, `sweep`, `report`, `splits` and `features`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from hsiexp.cli.console import console, messages, show, warn
from hsiexp.cli.options import Cache, ConfigArgument, Fresh, Jobs, Out, Quiet, Scheduler, Set
from hsiexp.core.errors import HsiexpError, InputError

if TYPE_CHECKING:
    from hsiexp.report.tables import SweepTables, Tables
    from hsiexp.spec.sweep import Sweep

DryRun = Annotated[
    bool, typer.Option("--dry-run", help="List the work and what is stored, and compute nothing.")
]


def run(
    config: ConfigArgument,
    set_: Set = None,
    out: Out = None,
    cache: Cache = None,
    jobs: Jobs = 1,
    scheduler: Scheduler = None,
    fresh: Fresh = False,
    dry_run: DryRun = False,
    quiet: Quiet = False,
) -> None:
    """Run an experiment, and write its tables and maps."""
    from hsiexp.spec.config import load_config
    from hsiexp.spec.sweep import single_point

    loaded = load_config(config, set_ or ())
    if loaded.raw.get("sweep"):
        warn("`run` leaves out the config's sweep block. Use `hsiexp sweep` for the grid.")
    _execute(
        single_point(loaded), out, dry_run, quiet, cache=cache, jobs=jobs, scheduler=scheduler, fresh=fresh
    )


def sweep(
    config: ConfigArgument,
    grid: Annotated[
        list[str] | None,
        typer.Option(metavar="KEY=A,B,C", help="Sweep a dotted key over values. Repeatable."),
    ] = None,
    set_: Set = None,
    out: Out = None,
    cache: Cache = None,
    jobs: Jobs = 1,
    scheduler: Scheduler = None,
    fresh: Fresh = False,
    dry_run: DryRun = False,
    quiet: Quiet = False,
) -> None:
    """Run an experiment at every point of a parameter grid."""
    from hsiexp.spec.config import load_config
    from hsiexp.spec.sweep import build_sweep

    job = build_sweep(load_config(config, set_ or ()), grid or ())
    _execute(job, out, dry_run, quiet, cache=cache, jobs=jobs, scheduler=scheduler, fresh=fresh)


def _execute(job: "Sweep", out: Path | None, dry_run: bool, quiet: bool, **how: Any) -> None:
    from hsiexp.cli.progress import terminal_watcher
    from hsiexp.report.escaping import file_name
    from hsiexp.runner.jobs import preview_job, run_job
    from hsiexp.runner.session import Options

    out = out or Path("results", file_name(job.points[0].experiment.protocol.name))
    if dry_run:
        with terminal_watcher(quiet=True) as watcher:
            sheet = preview_job(job, out, Options(**how, watcher=watcher))
        show(sheet.terminal())
        show(sheet.caption)
        return
    try:
        with terminal_watcher(quiet) as watcher:
            finished = run_job(job, out, Options(**how, watcher=watcher))
    except KeyboardInterrupt:
        raise HsiexpError(
            "interrupted. Finished trials are stored; the same command does the rest."
        ) from None
    if not quiet:
        _print_tables(finished.tables, out)
    for failure in finished.tables.failures:
        messages.print(f"Failed: {failure}", style="red")
    raise typer.Exit(finished.exit_status)


def _print_tables(tables: "Tables | SweepTables", folder: Path) -> None:
    from hsiexp.report.run_sheets import summary_sheet
    from hsiexp.report.sweep_sheets import brief_sheet
    from hsiexp.report.tables import Tables

    if isinstance(tables, Tables):
        show(f"\n{tables.facts.scene}: {tables.facts.protocol}\n")
        show(summary_sheet(tables).terminal())
        show(f"\n{tables.facts.closeness}")
    else:
        sheet = brief_sheet(tables)
        for part in sheet.split(console.width):
            console.print()
            show(part.terminal())
        show(f"\n{sheet.caption}")
    console.print(f"\nResults are in {folder}; start with tables.md.")


def report(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="A folder that `run` or `sweep` wrote.")],
    quiet: Quiet = False,
) -> None:
    """Rebuild the tables and figures of a result folder."""
    from hsiexp.runner.jobs import rebuild_report

    tables = rebuild_report(folder)
    if not quiet:
        _print_tables(tables, folder)


def splits(
    config: ConfigArgument,
    output: Annotated[Path, typer.Option("--output", "-o", metavar="FILE", help="A .npz, .mat or .h5 file.")],
    with_cube: Annotated[
        bool,
        typer.Option("--with-cube", help="Also write the cube and its valid pixels, as methods get them."),
    ] = False,
    set_: Set = None,
    cache: Cache = None,
    quiet: Quiet = False,
) -> None:
    """Export the training and test pixels, for a method in another language."""
    from hsiexp.spec.config import load_config
    from hsiexp.spec.sweep import single_point

    loaded = load_config(config, set_ or ())
    if loaded.raw.get("sweep"):
        warn("`splits` leaves out the config's sweep block. Choose a point with --set.")
    experiment = single_point(loaded).points[0].experiment

    from hsiexp.cli.progress import terminal_watcher
    from hsiexp.runner.split_export import export_splits
    from hsiexp.store.cache import FeatureCache

    with terminal_watcher(quiet) as watcher:
        found = export_splits(experiment, output.expanduser(), FeatureCache(cache, watcher), with_cube)
    if not quiet:
        shape = " × ".join(map(str, (len(found.trials), *found.labels.shape)))
        console.print(
            f"Wrote labels, train and test to {output}.\nSave your predictions as {shape} class ids (trials × "
            "rows × cols), and add them under `methods`:\n  Mine: {predictions: FILE}"
        )


def features(
    config: ConfigArgument,
    output: Annotated[
        Path | None, typer.Option("--output", "-o", metavar="FILE.h5", help="The HDF5 file.")
    ] = None,
    picture: Annotated[
        Path | None, typer.Option(metavar="FILE.png", help="Draw one band of every view.")
    ] = None,
    band: Annotated[
        int | None,
        typer.Option(min=1, metavar="N", help="The band to draw, from 1.", show_default="the middle one"),
    ] = None,
    set_: Set = None,
    cache: Cache = None,
    jobs: Annotated[
        int, typer.Option(min=1, hidden=True)
    ] = 1,  # a common flag; features use all cores anyway
    quiet: Quiet = False,
) -> None:
    """Export the views of the config's first method."""
    from hsiexp.spec.config import load_experiment

    experiment = load_experiment(config, set_ or (), default_method={"classifier": "svm"})
    if not (output or picture):
        raise InputError("nothing to write. Give -o FILE.h5, --picture FILE.png, or both.")
    for flag, path, suffixes in (("-o", output, (".h5", ".hdf5")), ("--picture", picture, (".png",))):
        if path and path.suffix.lower() not in suffixes:
            raise InputError(f"{flag} {path}: the name must end in {' or '.join(suffixes)}.")

    from hsiexp.cli.progress import terminal_watcher
    from hsiexp.runner.feature_export import export_features
    from hsiexp.store.cache import FeatureCache

    with terminal_watcher(quiet) as watcher:
        views = export_features(experiment, FeatureCache(cache, watcher), output, picture, band)
    if not quiet:
        files = " and ".join(str(path) for path in (output, picture) if path)
        console.print(f"Wrote {len(views)} view{'s' * (len(views) > 1)} to {files}.")
