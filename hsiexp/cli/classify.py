"""`classify`."""

from pathlib import Path
from typing import Annotated

import typer

from hsiexp.cli.console import console, show
from hsiexp.cli.map_options import Dark, Match, Resample, White, WindowSide
from hsiexp.cli.options import Cache, Quiet, Set
from hsiexp.core.errors import InputError, suggest
from hsiexp.spec.default_method import DEFAULT_METHOD

MOST_PRINTED_CLASSES = 40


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
    cube: Annotated[
        list[Path] | None,
        typer.Option(
            metavar="FILE",
            help="The cube to train on. Repeat it, or give a folder or a pattern, to join files along the bands.",
        ),
    ] = None,
    labels: Annotated[
        list[Path] | None,
        typer.Option(metavar="FILE", help="A label raster, a CSV of points, or polygons. Repeatable."),
    ] = None,
    label_field: Annotated[
        str | None, typer.Option(metavar="COLUMN", help="The labels' column that holds the class.")
    ] = None,
    test_labels: Annotated[
        list[Path] | None,
        typer.Option(
            metavar="FILE", help="Score the map on these labels, which are not trained on. Repeatable."
        ),
    ] = None,
    save_model: Annotated[
        Path | None, typer.Option(metavar="MODEL.h5", help="Also keep the model, for `predict`.")
    ] = None,
    apply_to: Annotated[
        list[Path] | None,
        typer.Option(
            metavar="CUBE",
            help="Map this cube, which has the same bands, instead. Repeat it to join files along the bands.",
        ),
    ] = None,
    match: Match = None,
    resample: Resample = False,
    white: White = None,
    dark: Dark = None,
    window: WindowSide = None,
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
    for key, value in {
        "cube": cube,
        "labels": labels,
        "label_field": label_field,
        "white": white,
        "dark": dark,
    }.items():
        if value is not None:
            text = [str(item) for item in value] if isinstance(value, list) else str(value)
            loaded = loaded.overridden(
                f"dataset.{key}", text[0] if len(text) == 1 else text, f"--{key.replace('_', '-')}"
            )
    experiment = loaded.experiment()
    pipelines = experiment.pipelines
    if method is not None and method not in pipelines:
        raise InputError(f"--method: the config has no method '{method}'. {suggest(method, pipelines)}")

    from hsiexp.cli.progress import terminal_watcher
    from hsiexp.mapping.application import Reading
    from hsiexp.mapping.destination import Destination
    from hsiexp.mapping.job import MapJob, make_map
    from hsiexp.store.cache import FeatureCache

    destination = Destination(output.expanduser(), out and out.expanduser())
    pipeline = pipelines[method or next(iter(pipelines))]
    others = [path.expanduser() for path in apply_to or ()]
    job = MapJob(
        experiment.protocol,
        pipeline,
        others[0] if len(others) == 1 else others or None,
        validate,
        jobs,
        [path.expanduser() for path in test_labels or ()],
        save_model and save_model.expanduser(),
        Reading("bands" if match else None, resample, window=window),
    )
    with terminal_watcher(quiet) as watcher:
        summary = make_map(job, destination, FeatureCache(cache, watcher))
    if not quiet:
        for part in summary.parts(MOST_PRINTED_CLASSES):
            console.print()
            show(part)
        console.print(f"\nWrote {', '.join(map(str, filter(None, [*destination.files, job.save_model])))}.")
