"""Who is told of progress and notices."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager

from hsiexp.core import progress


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
