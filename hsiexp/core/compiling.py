"""The time that goes into compiling. It is spent once after installing, so it counts in no time or estimate."""

import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

_lock = threading.Lock()
_listeners: list[Callable[[bool], None]] = []
_depth, _since, _total = 0, 0.0, 0.0


def working_time() -> float:
    """A clock in seconds that stands still while this process compiles."""
    with _lock:
        return (_since if _depth else time.perf_counter()) - _total


def seconds_compiling() -> float:
    return _total


def mark(begins: bool) -> None:
    """Compiling a kernel begins or ends. It may compile others that it calls."""
    global _depth, _since, _total
    with _lock:
        _depth += 1 if begins else -1
        if _depth != begins:
            return
        if begins:
            _since = time.perf_counter()
        else:
            _total += time.perf_counter() - _since
    for listener in _listeners:
        listener(begins)


@contextmanager
def listening(listener: Callable[[bool], None]) -> Iterator[None]:
    """`listener` is told, on any thread, when compiling begins and when it ends."""
    _listeners.append(listener)
    try:
        yield
    finally:
        _listeners.remove(listener)
