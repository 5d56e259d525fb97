"""Keeping the editor to the one who started it. Any web page that they visit can send requests to this machine."""

import asyncio
import secrets
from contextlib import suppress

from starlette.datastructures import Headers, QueryParams
from starlette.requests import ClientDisconnect, Request
from starlette.responses import JSONResponse, Response
from starlette.types import ASGIApp, Message, Receive, Scope, Send

LOOPBACK = "127.0.0.1"
LARGEST_BODY = 1_000_000
TOO_LARGE = f"The request is over the limit of {LARGEST_BODY:,} bytes."
DISCARDING_SECONDS = 5
# Plotly sets styles on its elements, and draws the shaded terrain as an image.
POLICY = (
    "default-src 'none'; script-src 'self'; style-src 'self' 'unsafe-inline'; connect-src 'self'; img-src data: blob:; "
    "base-uri 'none'; form-action 'none'; frame-ancestors 'none'"
)
HEADERS = {
    "content-security-policy": POLICY,
    "cache-control": "no-store",
    "referrer-policy": "same-origin",
    "x-content-type-options": "nosniff",
    "cross-origin-resource-policy": "same-origin",
}


class BadRequestError(Exception):
    def __init__(self, status: int, *problems: str) -> None:
        super().__init__(*problems)
        self.response = refusal(status, *problems)


def refusal(status: int, *problems: str) -> Response:
    return JSONResponse({"problems": problems}, status)


class Guard:
    """Passes on only the requests that have the token, are addressed to this server, and come from its own page."""

    def __init__(self, app: ASGIApp, token: str, port: int) -> None:
        self.app, self.token = app, token
        # A browser leaves out HTTP's own port.
        self.hosts = {f"{name}:{port}".removesuffix(":80") for name in (LOOPBACK, "localhost")}

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        unread, size = True, 0

        async def counted() -> Message:
            """The stated length may be missing."""
            nonlocal unread, size
            message = await receive()
            unread, size = message.get("more_body", False), size + len(message.get("body", b""))
            if size > LARGEST_BODY:
                raise BadRequestError(413, TOO_LARGE)
            return message

        async def with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                message["headers"] += [(key.encode(), value.encode()) for key, value in HEADERS.items()]
                if unread:
                    await _discard_body(receive)
            await send(message)

        stated = Headers(scope=scope).get("content-length", "")
        if objection := self._objection(scope):
            await refusal(403, objection)(scope, receive, with_headers)
        elif stated.isdecimal() and int(stated) > LARGEST_BODY:
            await refusal(413, TOO_LARGE)(scope, receive, with_headers)
        else:
            await self.app(scope, counted, with_headers)

    def _objection(self, scope: Scope) -> str | None:
        headers = Headers(scope=scope)
        host = headers.get("host", "").lower()
        if host not in self.hosts:
            return f"The editor answers only at {' and '.join(sorted(self.hosts))}."
        if headers.get("origin", f"http://{host}") != f"http://{host}":
            return "The editor answers only its own page."
        given = QueryParams(scope["query_string"]).get("token", "")
        if not secrets.compare_digest(given.encode(), self.token.encode()):
            return "The token is missing or wrong. Open the whole address that 'gradeline edit' printed."
        return None


async def _discard_body(receive: Receive) -> None:
    """A client that is still sending would see a broken connection, and not the answer."""
    with suppress(TimeoutError):
        async with asyncio.timeout(DISCARDING_SECONDS):
            while (await receive()).get("more_body"):
                pass


async def body_of(request: Request) -> bytes:
    if request.headers.get("content-type", "").partition(";")[0].strip().lower() != "application/json":
        raise BadRequestError(415, "Send the request as JSON, with the Content-Type application/json.")
    try:
        return await request.body()
    except ClientDisconnect:
        raise BadRequestError(400, "The request was cut short.") from None
