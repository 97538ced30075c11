"""Serves one session on the loopback address, until the user stops it."""

import errno
import os
import secrets
import socket
import threading
from collections.abc import Callable
from pathlib import Path
from types import FrameType

import uvicorn

from hsiexp.core.errors import InputError
from hsiexp.labelling.export import Exporter
from hsiexp.labelling.guard import Guard
from hsiexp.labelling.live_map import LiveMap
from hsiexp.labelling.routes import Routes
from hsiexp.labelling.session import Session

HOST = "127.0.0.1"
_LAST_SECONDS = 2  # for the computation in hand
_USUAL_PORTS = range(8642, 8662)
"""A restarted server gets the port that it had, so that an open tab can find it again."""


def listening(port: int | None) -> socket.socket:
    """On `port`, or else on the first usual one that is free."""
    for candidate in [*_USUAL_PORTS, 0] if port is None else [port]:
        # With the protocol named, asyncio sends small answers at once and not 40 ms later.
        listener = socket.socket(socket.AF_INET, socket.SOCK_STREAM, socket.IPPROTO_TCP)
        try:
            if os.name == "posix":  # on Windows, this would let two servers share the port
                listener.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
            listener.bind((HOST, candidate))
            listener.listen()
            return listener
        except OSError as error:
            listener.close()
            cause = "another program uses it" if error.errno == errno.EADDRINUSE else error.strerror
    raise InputError(f"--port {port}: {cause}. Name another port, or leave out --port to get a free one.")


class PageServer(uvicorn.Server):
    def __init__(self, session: Session, listener: socket.socket, cache: Path | None = None) -> None:
        token, port = secrets.token_hex(24), listener.getsockname()[1]
        self.address = f"http://{HOST}:{port}/?token={token}"
        self._session, self._listener = session, listener
        self._live, self._exporter = LiveMap(session, cache), Exporter(session, cache)
        app = Guard(Routes(session, self._live, self._exporter, token).app(), token, port)
        super().__init__(
            uvicorn.Config(
                app,
                lifespan="off",
                ws="none",
                log_config=None,
                log_level="error",
                access_log=False,
                proxy_headers=False,
                server_header=False,
            )
        )

    def serve_until_stopped(self, on_start: Callable[[], None] = lambda: None) -> None:
        self._on_start = on_start
        try:
            self.run([self._listener])
        finally:
            self._exporter.stop()
            self._live.stop()
            if self.is_computing:
                self._live.thread.join(_LAST_SECONDS)

    @property
    def is_computing(self) -> bool:
        return self._live.thread.is_alive()

    async def startup(self, sockets: list[socket.socket] | None = None) -> None:
        await super().startup(sockets)
        self._live.thread.start()
        self._on_start()

    def handle_exit(self, sig: int = 0, frame: FrameType | None = None) -> None:
        """Ctrl-C is the ordinary way to end, so it is no error. Requests that wait are answered first."""
        self.force_exit, self.should_exit = self.should_exit, True
        # A signal may arrive while this thread holds one of their locks.
        for release in (self._live.stop, self._session.news.end):
            threading.Thread(target=release).start()
