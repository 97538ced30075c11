"""Progress in the terminal: bars with the time remaining, or plain lines when it is not a terminal."""

import gc
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from hsiexp.cli.console import messages, warn
from hsiexp.core import compiling
from hsiexp.core.compiling import working_time
from hsiexp.core.watcher import Watcher

_SECONDS_BETWEEN_LINES = 10
_COMPILING = "compiling for this processor (once after installing)"


def duration(seconds: float) -> str:
    if seconds < 100:
        return f"{seconds:.{1 if seconds < 10 else 0}f} s"
    return f"{seconds / 60:.0f} min" if seconds < 6000 else f"{seconds / 3600:.1f} h"


class _Quiet(Watcher):
    def notice(self, text: str) -> None:
        warn(text)

    def compiles(self, begins: bool) -> None:
        pass

    def close(self) -> None:
        pass


class _Lines(_Quiet):
    def __init__(self) -> None:
        self._started: dict[str, float] = {}
        self._last_line = working_time()
        self._compiled_before: float | None = None

    def compiles(self, begins: bool) -> None:
        if self._compiled_before is None:
            self._compiled_before = compiling.seconds_compiling()
            messages.print(f"{_COMPILING}: this counts in no other time")

    def close(self) -> None:
        if self._compiled_before is not None:
            messages.print(
                f"compiling: done in {duration(compiling.seconds_compiling() - self._compiled_before)}"
            )

    def say(self, text: str) -> None:
        messages.print(text, soft_wrap=not messages.is_terminal)

    def update(self, label: str, fraction: float) -> None:
        now = working_time()
        elapsed = now - self._started.setdefault(label, now)
        if 0 < fraction < 1 and min(elapsed, now - self._last_line) > _SECONDS_BETWEEN_LINES:
            self._last_line = now
            messages.print(f"{label}: {fraction:.0%}, about {duration(elapsed / fraction - elapsed)} left")

    def end(self, label: str, finished: bool = True) -> None:
        if (started := self._started.pop(label, None)) is not None:
            messages.print(
                f"{label}: {'done in' if finished else 'stopped after'} {duration(working_time() - started)}"
            )


class _Bars(_Lines):
    def __init__(self, display: Any) -> None:
        super().__init__()
        self._display = display
        self._bars: dict[str, Any] = {}

    def compiles(self, begins: bool) -> None:
        if self._compiled_before is None:
            self._compiled_before = compiling.seconds_compiling()
        if begins:
            self._bars[_COMPILING] = self._display.add_task(_COMPILING, total=None)
        elif _COMPILING in self._bars:
            self._display.remove_task(self._bars.pop(_COMPILING))

    def update(self, label: str, fraction: float) -> None:
        if label not in self._bars:
            self._started[label] = working_time()
            self._bars[label] = self._display.add_task(label, total=1)
        self._display.update(self._bars[label], completed=fraction)

    def end(self, label: str, finished: bool = True) -> None:
        if label in self._bars:
            self._display.remove_task(self._bars.pop(label))
        super().end(label, finished)


@contextmanager
def terminal_watcher(quiet: bool) -> Iterator[Watcher]:
    gc.set_threshold(2000)  # start-up is over (see __main__), and garbage may now hold large arrays
    with _display(quiet) as watcher, compiling.listening(watcher.compiles):
        yield watcher
        watcher.close()


@contextmanager
def _display(quiet: bool) -> Iterator[_Quiet]:
    if quiet or not messages.is_terminal or messages.is_dumb_terminal:
        yield _Quiet() if quiet else _Lines()
        return
    from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn, TimeRemainingColumn
    from rich.text import Text

    class TimeLeft(TimeRemainingColumn):
        def render(self, task: Any) -> Text:
            return Text("") if task.total is None else super().render(task) + " left"

    label = TextColumn("{task.description}", markup=False)
    with Progress(
        *(label, BarColumn(), TaskProgressColumn(), TimeLeft()),
        console=messages,
        transient=True,
        refresh_per_second=4,
        speed_estimate_period=600,
        get_time=working_time,
    ) as bars:
        yield _Bars(bars)
