"""Flags that `classify` and `predict` share."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer


class Matching(StrEnum):
    BANDS = "bands"


Match = Annotated[
    Matching | None,
    typer.Option(
        help="Give each band of the other cube the training cube's mean and deviation. Only for the same "
        "ground under other light."
    ),
]
Resample = Annotated[
    bool, typer.Option("--resample", help="Interpolate a cube with other wavelengths to the training cube's.")
]
White = Annotated[
    Path | None,
    typer.Option(
        metavar="FILE", help="A capture of a white reference. {folder} and {stem} stand for each cube's own."
    ),
]
Dark = Annotated[
    Path | None, typer.Option(metavar="FILE", help="A capture with the shutter closed, named like --white.")
]
WindowSide = Annotated[
    int | None,
    typer.Option(
        min=16, metavar="PIXELS", help="Map in windows of this side.", show_default="as memory allows"
    ),
]
