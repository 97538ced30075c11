"""`suggest`."""

from pathlib import Path
from typing import Annotated, Any

import typer

from hsiexp.cli.console import console
from hsiexp.cli.map_options import Dark, White
from hsiexp.cli.options import Cache, Quiet, Set
from hsiexp.core.errors import InputError


def suggest(
    output: Annotated[
        Path, typer.Option("--output", "-o", metavar="FILE", help="The questions: .csv, .geojson or .gpkg.")
    ],
    config: Annotated[
        str | None, typer.Argument(metavar="CONFIG", help="A YAML file with a dataset. Or give --cube.")
    ] = None,
    cube: Annotated[
        list[Path] | None,
        typer.Option(metavar="FILE", help="The cube. Repeat it to join files along the bands."),
    ] = None,
    labels: Annotated[
        list[Path] | None,
        typer.Option(metavar="FILE", help="The labels so far, and earlier files of questions. Repeatable."),
    ] = None,
    label_field: Annotated[
        str | None, typer.Option(metavar="COLUMN", help="The labels' column that holds the class.")
    ] = None,
    count: Annotated[int, typer.Option("--count", "-n", min=1, metavar="N", help="How many pixels.")] = 20,
    within: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Ask only inside these polygons, or this raster mask.")
    ] = None,
    white: White = None,
    dark: Dark = None,
    set_: Set = None,
    cache: Cache = None,
    quiet: Quiet = False,
) -> None:
    """List the pixels that are most worth labelling."""
    flags = {"cube": cube, "labels": labels, "label_field": label_field, "white": white, "dark": dark}
    spec, seed = _request(config, set_ or [], flags)

    from hsiexp.cli.progress import terminal_watcher
    from hsiexp.mapping.suggestions import write_suggestions
    from hsiexp.store.cache import FeatureCache

    with terminal_watcher(quiet) as watcher:
        lines = write_suggestions(
            spec,
            count,
            seed,
            within and within.expanduser(),
            output.expanduser(),
            FeatureCache(cache, watcher),
        )
    if not quiet:
        console.print("\n".join(lines))


def _request(config: str | None, settings: list[str], flags: dict[str, Any]) -> tuple[Any, int]:
    """The dataset, which may have no labels, and the seed."""
    from hsiexp.scenes.spec import SceneSpec
    from hsiexp.spec.config import load_config
    from hsiexp.spec.experiment import Protocol
    from hsiexp.spec.problems import Problem, parse

    loaded = load_config({} if config is None else config, settings)
    for key, value in flags.items():
        if value is not None:
            text = [str(item) for item in value] if isinstance(value, list) else str(value)
            loaded = loaded.overridden(f"dataset.{key}", text, f"--{key.replace('_', '-')}")
    if not loaded.raw.get("dataset") or not (config or settings or flags["cube"]):
        raise InputError("give --cube FILE, or a CONFIG.")
    with loaded.explained():
        for path in (path for path in loaded.origins if path[0] not in ("dataset", "seed")):
            raise Problem(
                path, "has no effect on `suggest`, which takes only `seed` and the keys of `dataset`."
            )
        spec = parse(SceneSpec, loaded.raw["dataset"], ("dataset",))
        protocol = parse(
            Protocol, {"name": "suggest", "dataset": spec, "seed": loaded.raw.get("seed", 0)}, ()
        )
    return spec, protocol.seed
