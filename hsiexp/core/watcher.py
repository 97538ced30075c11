"""Who is told of progress and notices."""

import logging
import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager

from hsiexp.core import progress
from hsiexp.core.errors import HsiexpWarning


class Watcher:
    """The default shows no progress, and logs notices. The command line has its own."""

    def notice(self, text: str) -> None:
        logging.getLogger("hsiexp").warning(text)

    def say(self, text: str) -> None:
        """A line about the work that is about to start."""

    def update(self, label: str, fraction: float) -> None:
        """The work named `label` has come this far, from 0 to 1."""

    def end(self, label: str, finished: bool = True) -> None:
        """The work named `label` is over, if it ever began."""

    @contextmanager
    def watching(self, label: str) -> Iterator[None]:
        """What the body reports through `core.progress` is shown under `label`."""
        finished = False
        try:
            with progress.listening(lambda fraction: self.update(label, fraction)):
                yield
            finished = True
        finally:
            self.end(label, finished)


class Warner(Watcher):
    """The watcher of the Python interface. A notice is a warning that points at the caller's own line."""

    def notice(self, text: str) -> None:
        frame, level = sys._getframe(), 1
        while frame.f_back and frame.f_globals.get("__name__", "").startswith(("hsiexp.", "contextlib")):
            frame, level = frame.f_back, level + 1
        warnings.warn(text, HsiexpWarning, stacklevel=level)
