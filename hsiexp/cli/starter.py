"""`init`: a config to start from, and a method's file to go with it."""

import keyword
import re
from enum import StrEnum
from pathlib import Path
from string import Template
from typing import Annotated

import typer

from hsiexp.cli.console import console
from hsiexp.core import registry
from hsiexp.core.errors import InputError

_TEMPLATES = Path(__file__).with_name("templates")


class Part(StrEnum):
    classifier = "classifier"
    features = "features"
    projection = "projection"
    smoothing = "smoothing"


def init(
    file: Annotated[Path, typer.Argument(help="The config to write.")] = Path("experiment.yaml"),
    method: Annotated[
        str | None, typer.Option(metavar="NAME", help="Also write NAME.py, a method of your own to edit.")
    ] = None,
    part: Annotated[Part, typer.Option(help="What kind of method that is.")] = Part.classifier,
) -> None:
    """Write a starter config, and on request a method of your own."""
    from hsiexp.core.files import check_output

    file = file / "experiment.yaml" if file.is_dir() else file
    texts = {file: _filled("experiment.yaml")} if method is None else _with_method(file, method, part)
    for path in texts:
        if path.exists():
            remedy = (
                "Name another file, as in `hsiexp init other.yaml`" if path == file else "Choose another name"
            )
            raise InputError(f"{path}: exists already, and is left as it is. {remedy}.")
        check_output(path, [])
    for path, text in texts.items():
        path.write_text(text, encoding="utf-8")
    console.print(f"Wrote {' and '.join(map(str, texts))}. Next: hsiexp run {file}")


def _with_method(file: Path, given: str, part: Part) -> dict[Path, str]:
    import sys

    name = re.sub(r"(?<=[a-z0-9])(?=[A-Z])|[- ]", "_", given.removesuffix(".py")).lower()
    if not re.fullmatch(r"[a-z][a-z0-9_]{0,60}", name) or keyword.iskeyword(name):
        raise InputError(f"--method {given}: needs letters, digits and underscores, such as my_method.")
    reserved = ("default", "none", "null", "true", "false", "hsiexp", "numpy", *sys.stdlib_module_names)
    if name in (*registry.names(part), *reserved):
        raise InputError(f"--method {given}: that name is taken. Choose another, such as my_{name}.")
    kind = name.title().replace("_", "")
    if kind in (
        "Feature",
        "Field",
        "Model",
        "Projection",
        "Embedding",
        "Smoothed",
        "Smoothing",
        "Solver",
        "View",
    ):
        kind = f"My{kind}"
    parts = f"{part}: {name}" + (", classifier: svm" if part != Part.classifier else "")
    return {
        file: _filled("with_method.yaml", name=name, parts=parts),
        file.with_name(f"{name}.py"): _filled(f"{part}.py.txt", name=name, kind=kind),
    }


def _filled(template: str, **values: str) -> str:
    from hsiexp.spec.default_method import DEFAULT_METHOD

    default = ", ".join(f"{part}: {name}" for part, name in DEFAULT_METHOD.items())
    head = (_TEMPLATES / "protocol.yaml").read_text("utf-8")
    return Template((_TEMPLATES / template).read_text("utf-8")).substitute(
        values, default=default, protocol=head
    )
