"""A session behind HTTP, on this machine only.

A request that is malformed gets a status of 400 or more. One that is understood but cannot be done, such as an edit
that would make the project invalid, gets 200 with `problems`: that is an everyday answer, and no fault of the page.
"""

import asyncio
import os
import secrets
import socket
from collections.abc import Callable
from contextlib import suppress
from typing import Any

import uvicorn
from pydantic import ValidationError
from starlette.applications import Starlette
from starlette.concurrency import run_in_threadpool
from starlette.exceptions import HTTPException
from starlette.requests import Request
from starlette.responses import Response
from starlette.routing import Route

from gradeline import GradelineError, InputError
from gradeline.editor.commands import COMMAND, QUERIES
from gradeline.editor.guard import LOOPBACK, BadRequestError, Guard, body_of, refusal
from gradeline.editor.jobs import explained
from gradeline.editor.page import page_files
from gradeline.editor.session import Session
from gradeline.editor.status import briefly, status
from gradeline.plugins.report.rendering import as_json

LONGEST_POLL_SECONDS = 2.0
"""So often the page hears whether the project file has changed on disk."""
MOST_PROBLEMS, LONGEST_PROBLEM = 10, 300


class Server(uvicorn.Server):
    """It listens from the moment that it is made, so its `url` may be opened at once."""

    def __init__(self, session: Session, port: int = 0) -> None:
        self.session, token = session, secrets.token_urlsafe(24)
        self._files = page_files(session.project, token)
        self._socket = _listening(port)
        port = self._socket.getsockname()[1]
        self.url = f"http://{LOOPBACK}:{port}/?token={token}"
        self._polls: set[asyncio.Event] = set()
        routes = [
            Route("/api/status", self._status),
            Route("/api/command", self._command, methods=["POST"]),
            Route("/api/{name}", self._query),
            Route("/{name:path}", self._file),
        ]
        handlers = dict.fromkeys((BadRequestError, HTTPException, ValidationError), _bad_request)
        app = Guard(Starlette(routes=routes, exception_handlers=handlers), token, port)
        quiet: dict[str, Any] = {"log_config": None, "log_level": "error", "access_log": False, "server_header": False}
        only_http: dict[str, Any] = {"ws": "none", "lifespan": "off", "proxy_headers": False, "loop": "asyncio"}
        super().__init__(uvicorn.Config(app, timeout_graceful_shutdown=5, **quiet, **only_http))

    def serve_until_stopped(self) -> None:
        self.run([self._socket])

    async def startup(self, sockets: list[socket.socket] | None = None) -> None:
        loop = asyncio.get_running_loop()
        self._listener = lambda: loop.call_soon_threadsafe(self._end_polls)
        self.session.listeners.append(self._listener)
        await super().startup(sockets)

    async def shutdown(self, sockets: list[socket.socket] | None = None) -> None:
        with self.session.changed:
            self.session.listeners.remove(self._listener)
        self._end_polls()
        await super().shutdown(sockets)
        self.session.close()

    def _end_polls(self) -> None:
        for poll in self._polls:
            poll.set()

    async def _file(self, request: Request) -> Response:
        if (found := self._files.get(request.path_params["name"])) is None:
            raise HTTPException(404)
        return Response(found[1], media_type=found[0])

    async def _status(self, request: Request) -> Response:
        """If the page has seen the latest version, the answer waits for the next."""
        if request.query_params.get("seen") == str(self.session.version) and not self.should_exit:
            self._polls.add(poll := asyncio.Event())
            with suppress(TimeoutError):
                await asyncio.wait_for(poll.wait(), LONGEST_POLL_SECONDS)
            self._polls.remove(poll)
        return await self._answer(lambda: {"status": status(self.session)})

    async def _query(self, request: Request) -> Response:
        if (name := request.path_params["name"]) not in QUERIES:
            raise HTTPException(405 if name == "command" else 404)
        keys, answer = QUERIES[name]
        query = keys.model_validate(dict(request.query_params))
        return await self._answer(lambda: answer(self.session, query))

    async def _command(self, request: Request) -> Response:
        command = COMMAND.validate_json(await body_of(request))

        def run() -> dict[str, Any]:
            command.run(self.session)
            return {"status": status(self.session)}

        return await self._answer(run)

    async def _answer(self, work: Callable[[], Any]) -> Response:
        def answered() -> Response:
            try:
                return Response(as_json(work()), media_type="application/json")
            except Exception as error:
                problems = briefly(explained(error).problems, self.session.project)
                code = 200 if isinstance(error, GradelineError) else 500
                return Response(as_json({"problems": problems}), code, media_type="application/json")

        return await run_in_threadpool(answered)


def _listening(port: int) -> socket.socket:
    try:
        listening = socket.create_server((LOOPBACK, port))
    except OSError as error:
        cause = os.strerror(error.errno) if error.errno else error
        raise InputError(
            f"Port {port} cannot be used ({cause}). Give another with --port, or leave that out."
        ) from None
    # Connections inherit this. Without it, each small answer waits some 40 ms for the browser's receipt.
    listening.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return listening


def _bad_request(request: Request, error: Exception) -> Response:
    if isinstance(error, BadRequestError):
        return error.response
    if isinstance(error, HTTPException):
        words = "There is no such page." if error.status_code == 404 else f"{request.method} is not taken here."
        return refusal(error.status_code, words)
    assert isinstance(error, ValidationError)
    faults = [(".".join(map(str, each["loc"])) or "The request", each["msg"]) for each in error.errors()]
    return refusal(400, *(f"{place}: {words}"[:LONGEST_PROBLEM] for place, words in faults[:MOST_PROBLEMS]))
