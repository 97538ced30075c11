"""Matplotlib figures with no markup in users' names. Those for files use no window and no global state."""

import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

_STYLE = {
    "text.parse_math": False,
    "text.usetex": False,
    "font.size": 9,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "legend.frameon": False,
}


@contextmanager
def canvas(
    path: Path | None, width: float, height: float, layout: str | None = "constrained"
) -> Iterator[Any]:
    """Yields a figure of that many inches, and saves it as PNG. Without a path, it is pyplot's to show."""
    import matplotlib
    from matplotlib.figure import Figure

    if path is None:
        from hsiexp.report.shown_figure import shown_figure

        # The first figure starts the backend, whose settings must outlast the context below.
        figure = shown_figure(width, height, layout)
    with matplotlib.rc_context(_STYLE), warnings.catch_warnings():  # type: ignore[arg-type]
        warnings.filterwarnings("ignore", "Glyph .* missing|constrained_layout not applied")
        if path is None:
            yield figure
            return
        figure = Figure((width, height), dpi=120, layout=layout)  # type: ignore[arg-type]
        yield figure
        path.parent.mkdir(parents=True, exist_ok=True)
        figure.savefig(
            path, format="png", bbox_inches="tight" if layout else None, pil_kwargs={"compress_level": 3}
        )


def place(figure: Any, box: Sequence[float]) -> Any:
    """Axes at left, top, width and height in inches. Placing by hand is several times as fast as a layout."""
    width, height = figure.get_size_inches()
    return figure.add_axes((box[0] / width, 1 - (box[1] + box[3]) / height, box[2] / width, box[3] / height))


def shortened(text: str, length: int = 40) -> str:
    return text if len(text) <= length else f"{text[: length - 1]}…"
