"""Only the user's own tab may talk to the server: no other site, and no other user of the machine."""

import secrets

from starlette.datastructures import MutableHeaders
from starlette.requests import HTTPConnection
from starlette.responses import PlainTextResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send

_HEADERS = {
    "Content-Security-Policy": "default-src 'self'; img-src 'self' data:; frame-ancestors 'none'; form-action 'none'",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Referrer-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
    "Cache-Control": "no-store",
}


class Guard:
    """The page is at `/?token=TOKEN`, and all else under `/TOKEN/`. A cookie would also go to other ports."""

    def __init__(self, app: ASGIApp, token: str, port: int) -> None:
        self._app, self._token = app, token
        self._hosts = {name + (f":{port}" if port != 80 else "") for name in ("127.0.0.1", "localhost")}

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                MutableHeaders(scope=message).update(_HEADERS)
            await send(message)

        objection = self._objection(HTTPConnection(scope))
        await (PlainTextResponse(objection, 403) if objection else self._app)(scope, receive, with_headers)

    def _objection(self, request: HTTPConnection) -> str | None:
        host, path = request.headers.get("host"), request.scope["path"]
        if host not in self._hosts:
            return f"This page answers only as {' or '.join(sorted(self._hosts))}."
        if request.headers.get("origin") not in (None, f"http://{host}"):
            return "Requests from another site are refused."
        given = request.query_params.get("token", "") if path == "/" else path[1:].partition("/")[0]
        if not secrets.compare_digest(given.encode(errors="replace"), self._token.encode()):
            return "Open the whole address that `hsiexp label` printed. Its token is new at each start."
        return None
