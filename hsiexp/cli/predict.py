"""`predict`."""

from pathlib import Path
from typing import Annotated

import typer

from hsiexp.cli.classify import MOST_PRINTED_CLASSES
from hsiexp.cli.console import console, show
from hsiexp.cli.map_options import Dark, Match, Resample, White, WindowSide
from hsiexp.cli.options import Quiet
from hsiexp.core.errors import HsiexpError, InputError


def predict(
    model: Annotated[Path, typer.Argument(metavar="MODEL", help="From `classify --save-model`.")],
    cubes: Annotated[
        list[Path], typer.Argument(metavar="CUBE...", help="Cubes, folders of cubes, or patterns.")
    ],
    output: Annotated[
        Path,
        typer.Option(
            "--output",
            "-o",
            metavar="PATH",
            help="The map of one cube (.tif, .img, .hdr or .png), or a folder that gets STEM.tif for each.",
        ),
    ],
    match: Match = None,
    resample: Resample = False,
    white: White = None,
    dark: Dark = None,
    join: Annotated[
        bool, typer.Option("--join", help="The files are one cube, joined along the bands.")
    ] = False,
    key: Annotated[
        str | None, typer.Option(metavar="NAME", help="The cube's variable, where a file holds several.")
    ] = None,
    axes: Annotated[
        str | None, typer.Option(metavar="ORDER", help="The stored order, such as bands,rows,cols.")
    ] = None,
    nodata: Annotated[
        float | None, typer.Option(metavar="VALUE", help="The value that marks missing data.")
    ] = None,
    window: WindowSide = None,
    plugin: Annotated[
        list[Path] | None,
        typer.Option(
            metavar="FILE.py",
            help="A file that defines the model's method, which is run; or the package of its estimator. Repeatable.",
        ),
    ] = None,
    jobs: Annotated[
        int, typer.Option(min=1, metavar="N", help="Cubes to map at once. They divide the cores.")
    ] = 1,
    scheduler: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="Map the cubes on this Dask scheduler.")
    ] = None,
    fresh: Annotated[bool, typer.Option("--fresh", help="Make finished maps again.")] = False,
    quiet: Quiet = False,
) -> None:
    """Map other cubes, of any size, with a saved model."""
    from hsiexp.cli.progress import terminal_watcher
    from hsiexp.mapping.application import Reading
    from hsiexp.runner.campaign import Campaign, run_campaign
    from hsiexp.runner.map_task import ModelFile

    reading = Reading(
        "bands" if match else None,
        resample,
        white and white.expanduser().absolute(),
        dark and dark.expanduser().absolute(),
        key,
        nodata,
        [axes] if axes else None,
        window,
    )
    source = ModelFile.at(model.expanduser(), [path.expanduser() for path in plugin or ()])
    campaign = Campaign(
        source,
        [path.expanduser() for path in cubes],
        output.expanduser(),
        reading,
        join,
        jobs,
        scheduler,
        fresh,
    )
    with terminal_watcher(quiet) as watcher:
        report = run_campaign(campaign, watcher)
    if not quiet:
        for part in report.parts(MOST_PRINTED_CLASSES):
            console.print()
            show(part)
    if report.failures:
        kind = InputError if all(failure.is_input for failure in report.failures.values()) else HsiexpError
        raise kind(report.failure_text())
