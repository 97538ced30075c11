"""Progress in the terminal: bars with the time remaining, or plain lines when it is not a terminal."""

import gc
import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from hsiexp.cli.console import messages, warn
from hsiexp.core.watcher import Watcher

_SECONDS_BETWEEN_LINES = 10


def duration(seconds: float) -> str:
    if seconds < 100:
        return f"{seconds:.{1 if seconds < 10 else 0}f} s"
    return f"{seconds / 60:.0f} min" if seconds < 6000 else f"{seconds / 3600:.1f} h"


class _Quiet(Watcher):
    def notice(self, text: str) -> None:
        warn(text)


class _Lines(_Quiet):
    def __init__(self) -> None:
        self._started: dict[str, float] = {}
        self._last_line = time.monotonic()

    def say(self, text: str) -> None:
        messages.print(text, soft_wrap=not messages.is_terminal)

    def update(self, label: str, fraction: float) -> None:
        now = time.monotonic()
        elapsed = now - self._started.setdefault(label, now)
        if 0 < fraction < 1 and min(elapsed, now - self._last_line) > _SECONDS_BETWEEN_LINES:
            self._last_line = now
            messages.print(f"{label}: {fraction:.0%}, about {duration(elapsed / fraction - elapsed)} left")

    def end(self, label: str, finished: bool = True) -> None:
        if (started := self._started.pop(label, None)) is not None:
            messages.print(
                f"{label}: {'done in' if finished else 'stopped after'} {duration(time.monotonic() - started)}"
            )


class _Bars(_Lines):
    def __init__(self, display: Any) -> None:
        super().__init__()
        self._display = display
        self._bars: dict[str, Any] = {}

    def update(self, label: str, fraction: float) -> None:
        if label not in self._bars:
            self._started[label] = time.monotonic()
            self._bars[label] = self._display.add_task(label, total=1)
        self._display.update(self._bars[label], completed=fraction)

    def end(self, label: str, finished: bool = True) -> None:
        if label in self._bars:
            self._display.remove_task(self._bars.pop(label))
        super().end(label, finished)


@contextmanager
def terminal_watcher(quiet: bool) -> Iterator[Watcher]:
    gc.set_threshold(2000)  # start-up is over (see __main__), and garbage may now hold large arrays
    if quiet or not messages.is_terminal or messages.is_dumb_terminal:
        yield _Quiet() if quiet else _Lines()
        return
    from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn, TimeRemainingColumn

    label = TextColumn("{task.description}", markup=False)
    columns = label, BarColumn(), TaskProgressColumn(), TimeRemainingColumn(), TextColumn("left")
    with Progress(
        *columns, console=messages, transient=True, refresh_per_second=4, speed_estimate_period=600
    ) as bars:
        yield _Bars(bars)
