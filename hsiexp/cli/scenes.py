"""`hsiexp inspect` and `hsiexp datasets`."""

from __future__ import annotations

from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from hsiexp.cli.console import console, show
from hsiexp.core.errors import InputError, size_text

if TYPE_CHECKING:
    from hsiexp.scenes.inspection import Description
    from hsiexp.scenes.loading import LazyScene
    from hsiexp.scenes.scene import Scene
    from hsiexp.scenes.spec import DatasetSpec

_PICTURE_SIDE = 700  # pixels of a cube that is too large for memory

datasets_app = typer.Typer(help="List the public benchmark scenes, or download one.")


def inspect(
    file: Annotated[
        list[Path],
        typer.Argument(
            help="A cube, a label file, a saved model or the name of a catalogue scene. Several files, a folder or a "
            "pattern are read as one cube."
        ),
    ],
    labels: Annotated[
        list[Path] | None, typer.Option(help="Read FILE together with these labels, as a run would.")
    ] = None,
    key: Annotated[str | None, typer.Option(help="The variable or layer, where FILE holds several.")] = None,
    label_field: Annotated[
        str | None, typer.Option(help="The column of field labels with the class.")
    ] = None,
    nodata: Annotated[float | None, typer.Option(help="The value that marks missing data.")] = None,
    picture: Annotated[
        Path | None,
        typer.Option(
            metavar="FILE.png", help="Draw the cube in false colour, with the labels and their mean spectra."
        ),
    ] = None,
) -> None:
    """Say how a cube or label file is read."""
    from hsiexp.mapping.container import is_model
    from hsiexp.scenes.catalogue import CATALOGUE
    from hsiexp.scenes.inspection import describe_file, describe_scene
    from hsiexp.scenes.spec import listed

    files = listed(file)
    if is_model(files[0]):
        if len(files) > 1 or labels or picture:
            raise InputError(f"{files[0]} is a saved model, which holds no cube. Inspect it alone.")
        from hsiexp.mapping.model_file import describe_model

        for part in describe_model(files[0]):
            show(part)
        return
    by_name = len(files) == 1 and str(files[0]) in CATALOGUE and not files[0].is_file()
    source = {"name": str(files[0])} if by_name else {"cube": files}
    spec = _dataset(**source, labels=labels or None, cube_key=key, label_field=label_field, nodata=nodata)
    if picture:
        _check_picture(picture, spec)
    if by_name or labels:
        scene = _scene(spec)
        descriptions = [describe_scene(scene)]
    else:
        scene, descriptions = (
            None,
            describe_file(files[0], key, spec.model_copy(update={"labels_nodata": nodata})),
        )
    for position, description in enumerate(descriptions):
        _show(description, apart=position > 0 and len(descriptions) > 2)
    if picture:
        _draw(picture, scene or _scene(spec))


def _scene(spec: DatasetSpec) -> Scene | LazyScene:
    from hsiexp.scenes.loading import load_scene, open_scene, read_scene
    from hsiexp.scenes.readers.stored import TooLarge

    try:
        return load_scene(spec) if spec.labels else read_scene(spec)
    except TooLarge:
        return open_scene(spec, needs_classes=bool(spec.labels))


def _check_picture(path: Path, spec: DatasetSpec) -> None:
    from hsiexp.core.files import check_output
    from hsiexp.scenes.field import field_format
    from hsiexp.scenes.inputs import input_files

    if path.suffix.lower() != ".png":
        raise InputError(f"--picture: {path} must end in .png.")
    if isinstance(spec.cube, Path) and spec.cube.is_file() and field_format(spec.cube):
        raise InputError(
            f"--picture draws labels on their cube: hsiexp inspect CUBE --labels {spec.cube.name}"
        )
    check_output(path, input_files(spec))


def _draw(path: Path, scene: Scene | LazyScene) -> None:
    from hsiexp.core.files import replacing
    from hsiexp.report.overview import draw_overview
    from hsiexp.scenes.loading import LazyScene

    step, labels = 1, scene.labels
    if isinstance(scene, LazyScene):
        step = 1 + max(labels.shape) // _PICTURE_SIDE
        scene = scene.thinned(step)
    with replacing(path) as temporary:
        draw_overview(temporary, scene, labels=labels, thinned=step)
    console.print(f"\nPicture: {path}")


@datasets_app.callback(invoke_without_command=True)
def datasets(context: typer.Context) -> None:
    """List the public benchmark scenes, and which of them are present."""
    if context.invoked_subcommand:
        return
    from hsiexp.core.settings import data_folder
    from hsiexp.scenes.catalogue import CATALOGUE

    rows = []
    for name, entry in CATALOGUE.items():
        status = "present" if entry.files else "embedded"
        if absent := entry.absent():
            status = f"missing ({size_text(sum(file.size for file in absent))})"
        rows.append((name, entry.sensor, " × ".join(map(str, entry.shape)), len(entry.class_names), status))
    _table(["Scene", "Sensor", "Shape", "Classes", "Status"], rows, right=["Classes"])
    console.print(
        f"\nScene folder: {data_folder()} (HSIEXP_DATA moves it)\nDownload one: hsiexp datasets fetch NAME"
    )


@datasets_app.command()
def fetch(names: Annotated[list[str], typer.Argument(metavar="NAME...", help="Catalogue scenes.")]) -> None:
    """Download scenes into the scene folder, and verify their checksums."""
    from hsiexp.cli.progress import terminal_watcher
    from hsiexp.core.progress import listening
    from hsiexp.scenes.catalogue import CATALOGUE
    from hsiexp.scenes.fetch import fetch as fetch_file

    for name in [str(_dataset(name=name).name) for name in names]:
        entry = CATALOGUE[name]
        for file in entry.files:
            label = f"{file.name} ({size_text(file.size)})"
            with terminal_watcher(quiet=False) as watcher, listening(partial(watcher.update, label)):
                path = fetch_file(file, watcher.notice)
                watcher.end(label)
            console.print(f"{path}: checksum verified")
        console.print(f"{name} is {'ready' if entry.files else 'embedded: there is nothing to download'}.")
        console.print(f"Credit: {entry.credit}")


def _dataset(**keys: Any) -> DatasetSpec:
    from hsiexp.scenes.spec import SceneSpec, checked

    return checked(SceneSpec, **keys)


def _show(description: Description, apart: bool) -> None:
    from hsiexp.core.text import plain

    if apart:
        console.print("")
    for label, value in description.facts.items():
        console.print(f"{label:<13} {plain(value)}")
    if description.classes:
        console.print("")
        rows = [(k, name, f"{size:,}") for k, name, size in description.classes]
        _table(["Class", "Name", description.unit], rows, right=["Class", description.unit])
    for notice in description.notices:
        console.print(f"Notice: {plain(notice)}")


def _table(headings: list[str], rows: list[tuple[Any, ...]], right: list[str]) -> None:
    from rich.table import Column, Table
    from rich.text import Text

    columns = (
        Column(text, justify="right" if text in right else "left", overflow="fold") for text in headings
    )
    table = Table(*columns, box=None, pad_edge=False)
    for row in rows:
        table.add_row(*(Text(str(cell)) for cell in row))
    console.print(table)
