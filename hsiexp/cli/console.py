"""The terminal. Markup is off, so a name such as `[red]` prints as it is."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager

from rich.console import Console, RenderableType

console = Console(markup=False, highlight=False, emoji=False, soft_wrap=True)
messages = Console(markup=False, highlight=False, emoji=False, soft_wrap=True, stderr=True)
"""Progress, warnings and errors."""


def warn(text: str) -> None:
    messages.print(f"Warning: {text}", style="yellow")


@contextmanager
def plain_warnings() -> Iterator[None]:
    """A library's warning, such as that of a user's estimator, is printed once and without its source line."""
    shown: set[str] = set()

    def show_once(message: Warning | str, *where: object, **more: object) -> None:
        if (text := str(message).strip()) not in shown:
            shown.add(text)
            warn(text)

    with warnings.catch_warnings():
        warnings.showwarning = show_once
        yield


def show(content: RenderableType) -> None:
    """Print a table or a paragraph, wrapped to a terminal but not in a pipe."""
    if console.is_terminal:
        console.print(content, soft_wrap=False)
    else:
        Console(markup=False, highlight=False, emoji=False, width=10_000).print(content)
