"""What the page may ask of the server."""

import asyncio
import hashlib
from collections.abc import Awaitable, Callable
from importlib.resources import files
from pathlib import PurePath
from typing import Any

from pydantic import TypeAdapter, ValidationError
from starlette.applications import Starlette
from starlette.concurrency import run_in_threadpool
from starlette.requests import ClientDisconnect, Request
from starlette.responses import HTMLResponse, JSONResponse, PlainTextResponse, Response
from starlette.routing import Mount, Route

from hsiexp.core.errors import HsiexpError
from hsiexp.labelling.edits import Edit
from hsiexp.labelling.export import Exporter
from hsiexp.labelling.live_map import LiveMap
from hsiexp.labelling.pictures import Pictures
from hsiexp.labelling.session import Session
from hsiexp.labelling.tiling import Attention

_MEDIA_TYPES = {".js": "text/javascript", ".css": "text/css"}
_EDIT: TypeAdapter[Edit] = TypeAdapter(Edit)
_ATTENTION = TypeAdapter(Attention)
_WHOLE_NUMBERS = TypeAdapter(tuple[int, ...])


class Routes:
    def __init__(self, session: Session, live: LiveMap, exporter: Exporter, token: str) -> None:
        self._session, self._live, self._exporter, self._token = session, live, exporter, token
        self._pictures = Pictures(session.scene)
        # Read once, so that no request ever names a path on the disk.
        folder = files("hsiexp.labelling") / "static"
        self._static = {file.name: file.read_bytes() for file in folder.iterdir() if file.is_file()}

    def app(self) -> Starlette:
        asked: list[Callable[..., Any]] = [
            self.scene,
            self.picture,
            self.spectrum,
            self.means,
            self.news,
            self.map,
        ]
        told: list[Callable[..., Any]] = [self.edit, self.attention, self.question, self.export]
        routes = [
            Route("/static/{name}", self.static),
            *(Route(f"/api/{handler.__name__}", handler) for handler in asked),
            *(Route(f"/api/{handler.__name__}", handler, methods=["POST"]) for handler in told),
        ]
        return Starlette(
            routes=[Route("/", self.page), Mount(f"/{self._token}", routes=routes)],
            exception_handlers={
                HsiexpError: _answer(409, str),
                ValidationError: _answer(400, lambda error: f"Bad request: {error.errors()[0]['msg']}."),
                ClientDisconnect: _answer(400, str),
            },
        )

    async def page(self, request: Request) -> Response:
        return HTMLResponse(self._static["index.html"].replace(b"TOKEN", self._token.encode()))

    async def static(self, request: Request) -> Response:
        name = request.path_params["name"]
        if name not in self._static or PurePath(name).suffix not in _MEDIA_TYPES:
            return PlainTextResponse("Not Found", 404)
        return Response(self._static[name], media_type=_MEDIA_TYPES[PurePath(name).suffix])

    def scene(self, request: Request) -> Response:
        file, scene = self._session.file, self._session.scene
        assert scene.origin
        subject = f"{file.path} {file.provenance.cube} {scene.origin.spec!r}"
        identity = hashlib.sha256(subject.encode(errors="replace")).hexdigest()
        return JSONResponse(self._pictures.description() | {"file": str(file.path), "identity": identity})

    def picture(self, request: Request) -> Response:
        channels = _numbers(request, "red", "green", "blue")
        png = self._pictures.png(request.query_params.get("source", ""), channels)
        return Response(png, media_type="image/png")

    def spectrum(self, request: Request) -> Response:
        return JSONResponse(self._pictures.spectrum(*_numbers(request, "pixel")))

    def means(self, request: Request) -> Response:
        return JSONResponse(self._pictures.means(self._session.now.ids))

    async def news(self, request: Request) -> Response:
        """Answers once the state differs from the one that the tab has."""
        session, (count, revision) = self._session, _numbers(request, "count", "revision")
        await request.body()  # after which the next message is that the tab has gone
        await session.news.after(count, request.query_params.get("tab", ""), request.receive())
        count, now = session.news.count, session.now
        return JSONResponse(
            {
                "count": count,
                "labels": None if now.revision == revision else await run_in_threadpool(now.as_json),
                "map": self._live.status(),
                "export": self._exporter.status,
                "notices": session.notices,
            }
        )

    async def map(self, request: Request) -> Response:
        pieces = self._live.pieces(*_numbers(request, "drawn", "first"))
        return Response(pieces, media_type="application/octet-stream")

    async def edit(self, request: Request) -> Response:
        edit, tab = _EDIT.validate_json(await request.body()), request.query_params.get("tab", "")
        return JSONResponse(await run_in_threadpool(lambda: self._session.edit(edit, tab).as_json()))

    async def attention(self, request: Request) -> Response:
        self._live.attend(_ATTENTION.validate_json(await request.body()))
        return JSONResponse(None)

    async def question(self, request: Request) -> Response:
        return JSONResponse(await asyncio.wrap_future(self._live.question()))

    def export(self, request: Request) -> Response:
        self._exporter.start()
        return JSONResponse(self._exporter.status)


def _numbers(request: Request, *names: str) -> tuple[int, ...]:
    return _WHOLE_NUMBERS.validate_python([request.query_params.get(name) for name in names])


def _answer(status: int, text: Callable[[Any], str]) -> Callable[[Request, Exception], Awaitable[Response]]:
    async def handler(request: Request, error: Exception) -> Response:
        return PlainTextResponse(text(error), status)

    return handler
