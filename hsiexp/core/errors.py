"""Errors that reach the user as one message, without a traceback."""

import difflib
import os
from collections.abc import Iterable


class HsiexpError(Exception):
    """A failure that is not the input's fault, such as a full disk. The command exits with 1."""


class InputError(HsiexpError):
    """Bad input. The message names the file or key, the cause and the remedy. The command exits with 2."""


class HsiexpWarning(UserWarning):
    """Something that could change a result, and that the command line would print as a warning."""


def suggest(word: object, valid: Iterable[str]) -> str:
    """The remedy for an unknown name: the nearest valid one, and the whole list."""
    names = {name.lower(): name for name in valid}
    nearest = difflib.get_close_matches(str(word).lower()[:100], names, n=1, cutoff=0.5)
    guess = f"Did you mean '{names[nearest[0]]}'? " if nearest else ""
    return f"{guess}Valid: {', '.join(names.values()) or 'none'}."


def size_text(n_bytes: float) -> str:
    """A byte count as people read it."""
    for unit in ("B", "kB", "MB", "GB"):
        if n_bytes < 1000:
            return f"{n_bytes:.3g} {unit}"
        n_bytes /= 1000
    return f"{n_bytes:,.1f} TB"


def debugging() -> bool:
    """With HSIEXP_DEBUG set, an unexpected error is raised with its traceback."""
    return bool(os.environ.get("HSIEXP_DEBUG"))
