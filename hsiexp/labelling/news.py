"""Lets each open tab wait until something has changed."""

import asyncio
import threading
import time
from collections import Counter
from collections.abc import Awaitable, Callable
from contextlib import suppress

_LONGEST_WAIT = 25  # seconds
_BETWEEN_WAITS = 2
# A browser opens six connections to a server. If waiting tabs held them all, no change could be saved.
_MOST_LONG_WAITS, _SHORT_WAIT = 3, 0.3


class News:
    def __init__(self) -> None:
        self.count = 0
        self._is_over = False
        self._lock = threading.Lock()
        self._wakers: set[Callable[[], object]] = set()
        self._waiting = Counter[str]()
        self._answered: dict[str, float] = {}

    def announce(self) -> None:
        """From any thread."""
        with self._lock:
            self.count += 1
            wakers = list(self._wakers)
        for wake in wakers:
            with suppress(RuntimeError):  # the server's loop has ended
                wake()

    def end(self) -> None:
        self._is_over = True
        self.announce()

    def is_open(self, tab: str) -> bool:
        return self._waiting[tab] > 0 or time.monotonic() < self._answered.get(tab, 0) + _BETWEEN_WAITS

    async def after(self, count: int, tab: str, hang_up: Awaitable[object]) -> None:
        """Returns once there is news that the tab has not had. `hang_up` ends when the tab is closed."""
        loop, changed = asyncio.get_running_loop(), asyncio.Event()

        def wake() -> None:
            loop.call_soon_threadsafe(changed.set)

        with self._lock:
            self._wakers.add(wake)
            if count != self.count or self._is_over:
                changed.set()
        closed, woken = asyncio.ensure_future(hang_up), asyncio.ensure_future(changed.wait())
        self._waiting[tab] += 1
        seconds = _LONGEST_WAIT if self._waiting.total() <= _MOST_LONG_WAITS else _SHORT_WAIT
        try:
            await asyncio.wait([closed, woken], timeout=seconds, return_when=asyncio.FIRST_COMPLETED)
            self._answered[tab] = -_BETWEEN_WAITS if closed.done() else time.monotonic()
        finally:
            self._waiting[tab] -= 1
            closed.cancel()
            woken.cancel()
            with self._lock:
                self._wakers.discard(wake)
