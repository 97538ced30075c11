"""`label`."""

import os
import sys
import threading
from pathlib import Path
from typing import Annotated, Any

import typer

from hsiexp.cli.console import console, warn
from hsiexp.cli.options import Cache
from hsiexp.core.errors import InputError
from hsiexp.core.libraries import location


def label(
    cube: Annotated[
        list[Path] | None,
        typer.Option(
            metavar="FILE",
            help="The cube to label. Repeat it, or give a folder or a pattern, to join files along the bands.",
            show_default="Indian Pines",
        ),
    ] = None,
    labels: Annotated[
        list[Path] | None,
        typer.Option(
            metavar="FILE", help="Earlier labels to start from. They are never changed. Repeatable."
        ),
    ] = None,
    label_field: Annotated[
        str | None, typer.Option(metavar="COLUMN", help="Their column that holds the class.")
    ] = None,
    output: Annotated[
        Path | None,
        typer.Option(
            "--output",
            "-o",
            metavar="FILE",
            help="The .geojson file in which the labels are saved. Work that it holds goes on.",
            show_default="CUBE_labels.geojson",
        ),
    ] = None,
    set_: Annotated[
        list[str] | None,
        typer.Option(
            "--set", metavar="KEY=VALUE", help="A dataset key, such as dataset.nodata=0. Repeatable."
        ),
    ] = None,
    port: Annotated[
        int | None, typer.Option(min=0, max=65535, metavar="N", help="The port.", show_default="a free one")
    ] = None,
    browser: Annotated[bool, typer.Option(help="Open the page in the browser.")] = True,
    cache: Cache = None,
) -> None:
    """Label a cube in the browser, with a map that follows each click."""
    if lacking := [package for package in ("starlette", "uvicorn") if location(package) is None]:
        raise InputError(
            f"the labelling page needs {' and '.join(lacking)}. Install hsiexp's extra `label`, or run: "
            "pip install starlette uvicorn"
        )
    dataset = _dataset(cube or [], labels or [], label_field, set_ or [])

    from hsiexp.labelling.opening import opened
    from hsiexp.labelling.server import PageServer, listening

    with listening(port) as listener, opened(dataset, output and output.expanduser()) as session:
        for notice in session.notices:
            warn(notice)
        server = PageServer(session, listener, cache and cache.expanduser())

        def announce() -> None:
            count = int(session.now.runs[:, 1].sum())
            so_far = f", which holds {count:,} labelled pixel{'s' * (count > 1)}" if count else ""
            console.print(f"Every change is saved in {session.file.path}{so_far}.")
            console.print(
                f"Open this address, and press Ctrl-C here when you are done:\n\n  {server.address}\n"
            )
            if browser:
                _open_in_browser(server.address)

        server.serve_until_stopped(announce)
        if session.file.path.exists():
            console.print(
                f"Stopped. The labels are in {session.file.path}. The same command goes on with them."
            )
    if server.is_computing:  # an ordinary exit would unload the libraries beneath that thread, and crash
        os._exit(0)


def _dataset(cube: list[Path], labels: list[Path], field: str | None, settings: list[str]) -> dict[str, Any]:
    from hsiexp.scenes.catalogue import CATALOGUE
    from hsiexp.scenes.spec import SceneSpec
    from hsiexp.spec.config import load_config
    from hsiexp.spec.problems import parse

    if others := [text for text in settings if not text.startswith("dataset.")]:
        raise InputError(
            f"--set {others[0]}: the page takes only dataset keys, and maps with the default method. For another "
            "method, give the saved labels to `hsiexp classify`."
        )
    config = load_config({}, settings)
    is_named = len(cube) == 1 and str(cube[0]) in CATALOGUE and not cube[0].exists()
    flags = {
        "name": is_named and str(cube[0]),
        "cube": not is_named and list(map(str, cube)),
        "labels": list(map(str, labels)),
        "label_field": field,
    }
    for key, value in flags.items():
        if value:
            config = config.overridden(f"dataset.{key}", value, f"--{key.replace('_', '-')}")
    dataset = dict(config.raw.get("dataset") or {})
    if not dataset.keys() & {"cube", "name"}:
        dataset["name"] = "indian_pines"
    with config.explained():
        parse(SceneSpec, dataset, ("dataset",))
    return dataset


def _open_in_browser(address: str) -> None:
    import webbrowser

    # Without a screen, Python would start a text browser in this terminal.
    if sys.platform != "linux" or os.environ.keys() & {"DISPLAY", "WAYLAND_DISPLAY", "BROWSER"}:
        threading.Thread(target=webbrowser.open, args=(address,), daemon=True).start()
