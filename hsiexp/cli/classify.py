"""`classify`."""

from pathlib import Path
from typing import Annotated

import typer

from hsiexp.cli.console import console, show
from hsiexp.cli.options import Cache, Quiet, Set
from hsiexp.core.errors import InputError, suggest
from hsiexp.spec.default_method import DEFAULT_METHOD

_MOST_PRINTED_CLASSES = 40


def classify(
    output: Annotated[
        Path,
        typer.Option("--output", "-o", metavar="MAP", help="The map: .tif, .img or .hdr (ENVI), or .png."),
    ],
    config: Annotated[
        str | None,
        typer.Argument(
            metavar="CONFIG", help="A YAML file or a shipped config. Or give --cube and --labels."
        ),
    ] = None,
    cube: Annotated[Path | None, typer.Option(metavar="FILE", help="The cube to train on.")] = None,
    labels: Annotated[
        Path | None, typer.Option(metavar="FILE", help="A label raster, a CSV of points, or polygons.")
    ] = None,
    label_field: Annotated[
        str | None, typer.Option(metavar="COLUMN", help="The labels' column that holds the class.")
    ] = None,
    apply_to: Annotated[
        Path | None, typer.Option(metavar="CUBE", help="Map this cube, which has the same bands, instead.")
    ] = None,
    method: Annotated[
        str | None,
        typer.Option(metavar="NAME", help="One of the config's methods.", show_default="the first"),
    ] = None,
    validate: Annotated[bool, typer.Option(help="Estimate the accuracy by cross-validation.")] = True,
    set_: Set = None,
    out: Annotated[
        Path | None,
        typer.Option(
            metavar="DIR", help="For the files that go with the map.", show_default="the map's folder"
        ),
    ] = None,
    cache: Cache = None,
    jobs: Annotated[int, typer.Option(min=1, metavar="N", help="Folds to run at once.")] = 1,
    quiet: Quiet = False,
) -> None:
    """Train on all labelled pixels, and map a whole scene."""
    from hsiexp.spec.config import load_config

    if config is None and not (cube and labels) and not (set_ and not cube and not labels):
        raise InputError("give a CONFIG, or both --cube FILE and --labels FILE.")
    loaded = load_config({} if config is None else config, set_ or (), DEFAULT_METHOD)
    for key, value in {"cube": cube, "labels": labels, "label_field": label_field}.items():
        if value is not None:
            loaded = loaded.overridden(f"dataset.{key}", str(value), f"--{key.replace('_', '-')}")
    experiment = loaded.experiment()
    pipelines = experiment.pipelines
    if method is not None and method not in pipelines:
        raise InputError(f"--method: the config has no method '{method}'. {suggest(method, pipelines)}")

    from hsiexp.cli.progress import terminal_watcher
    from hsiexp.mapping.destination import Destination
    from hsiexp.mapping.job import MapJob, make_map
    from hsiexp.store.cache import FeatureCache

    destination = Destination(output.expanduser(), out and out.expanduser())
    pipeline = pipelines[method or next(iter(pipelines))]
    job = MapJob(experiment.protocol, pipeline, apply_to and apply_to.expanduser(), validate, jobs)
    with terminal_watcher(quiet) as watcher:
        summary = make_map(job, destination, FeatureCache(cache, watcher))
    if not quiet:
        for part in summary.parts(_MOST_PRINTED_CLASSES):
            console.print()
            show(part)
        console.print(f"\nWrote {', '.join(map(str, destination.files))}.")
