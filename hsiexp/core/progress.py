"""How a computation says how far it is, without knowing who listens."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import TypeVar

Item = TypeVar("Item")

_listener: ContextVar[Callable[[float], None]] = ContextVar("listener", default=lambda fraction: None)


def report(fraction: float) -> None:
    """Say that `fraction` (0 to 1) of the current piece of work is done."""
    _listener.get()(fraction)


def track(items: Iterable[Item], total: int) -> Iterator[Item]:
    """Pass `items` through, reporting after each."""
    for done, item in enumerate(items, 1):
        yield item
        report(done / total)


@contextmanager
def listening(listener: Callable[[float], None]) -> Iterator[None]:
    token = _listener.set(listener)
    try:
        yield
    finally:
        _listener.reset(token)


@contextmanager
def part(index: int, count: int) -> Iterator[None]:
    """What the body reports counts as part `index` of `count` equal parts."""
    outer = _listener.get()
    with listening(lambda fraction: outer((index + fraction) / count)):
        yield


@contextmanager
def between(start: float, end: float) -> Iterator[None]:
    """What the body reports fills the stretch from `start` to `end`. An empty stretch shows nothing."""
    outer = _listener.get()
    with listening(lambda fraction: outer(start + fraction * (end - start)) if end > start else None):
        yield
