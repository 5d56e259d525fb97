"""A session behind HTTP, on this machine only.

A request that is malformed gets a status of 400 or more. One that is understood but cannot be done, such as an edit
that would make the project invalid, gets 200 with `problems`: that is an everyday answer, and no fault of the page.
"""

import asyncio
import os
import secrets
import socket
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from itertools import count
from math import inf
from pathlib import Path
from threading import Lock
from time import monotonic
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
from gradeline.editor.page import Files, page_files, start_files
from gradeline.editor.session import Session
from gradeline.editor.start.folders import remember
from gradeline.editor.start.requests import REQUEST, StartPage
from gradeline.editor.status import briefly, status
from gradeline.plugins.report.rendering import as_json

LONGEST_POLL_SECONDS = 2.0
"""So often the page hears whether the project file has changed on disk."""
MOST_PROBLEMS, LONGEST_PROBLEM = 10, 300
LIMITS = {
    "greater_than_equal": "{ge:,.0f} or more",
    "greater_than": "more than {gt:,.0f}",
    "less_than_equal": "{le:,.0f} or less",
}
"""The faults in a request that come from typing a number."""
WORDS = {"to": "coordinate", "transition": "length of the clothoids", "seconds": "time limit"}


@dataclass(frozen=True)
class Opened:
    """The project that is being edited."""

    session: Session
    files: Files
    number: int | None
    """In the path of its page, so that a tab left open on an earlier project cannot edit this one."""


class Server(uvicorn.Server):
    """It listens from the moment that it is made, so its `url` may be opened at once.

    With no session it offers the start page. With `idle_seconds` it ends once no page has asked anything for so long.
    """

    def __init__(self, session: Session | None, port: int = 0, idle_seconds: float = inf) -> None:
        self._token, self._socket = secrets.token_urlsafe(24), _listening(port)
        port = self._socket.getsockname()[1]
        self.url = f"http://{LOOPBACK}:{port}/?token={self._token}"
        self._polls: set[asyncio.Event] = set()
        self._loop: asyncio.AbstractEventLoop | None = None
        self._idle_seconds, self._last_asked, self._working = idle_seconds, monotonic(), 0
        self._opening, self._numbers = Lock(), count(1)
        self._opened = self._hosted(session, None) if session else None
        base = "" if session else "/{number:int}"
        routes = [
            Route(f"{base}/api/status", self._status),
            Route(f"{base}/api/command", self._command, methods=["POST"]),
            Route(f"{base}/api/{{name}}", self._query),
            Route(f"{base}/{{name:path}}", self._file),
        ]
        if session is None:
            self._start_page, self._start_files = StartPage(), start_files(self._token)
            routes += [Route("/api/start", self._start, methods=["POST"]), Route("/{name:path}", self._start_file)]
        handlers = dict.fromkeys((BadRequestError, HTTPException, ValidationError), _bad_request)
        app = Guard(Starlette(routes=routes, exception_handlers=handlers), self._token, port)
        quiet: dict[str, Any] = {"log_config": None, "log_level": "error", "access_log": False, "server_header": False}
        only_http: dict[str, Any] = {"ws": "none", "lifespan": "off", "proxy_headers": False, "loop": "asyncio"}
        super().__init__(uvicorn.Config(app, timeout_graceful_shutdown=5, **quiet, **only_http))

    @property
    def session(self) -> Session | None:
        return self._opened.session if self._opened else None

    def serve_until_stopped(self) -> None:
        self.run([self._socket])

    async def startup(self, sockets: list[socket.socket] | None = None) -> None:
        self._loop = asyncio.get_running_loop()
        await super().startup(sockets)

    async def on_tick(self, counter: int) -> bool:
        is_idle = not self._working and monotonic() - self._last_asked > self._idle_seconds
        return await super().on_tick(counter) or is_idle

    async def shutdown(self, sockets: list[socket.socket] | None = None) -> None:
        self._loop = None
        self._end_polls()
        await super().shutdown(sockets)
        if self.session:
            self.session.close()

    def _hosted(self, session: Session, number: int | None) -> Opened:
        session.listeners.append(self._session_changed)
        return Opened(session, page_files(session.project, self._token), number)

    def _open(self, path: Path) -> dict[str, str]:
        """The project that was open is closed only once the new one has been read. Its journal keeps its edits."""
        path = path / "project.toml" if path.is_dir() else path
        with self._opening:
            if (opened := self._opened) is None or opened.session.file.path.resolve() != path.resolve():
                earlier, opened = self.session, self._hosted(Session(path), next(self._numbers))
                self._opened = opened
                if earlier:
                    earlier.close()
            remember(path, opened.session.project.settings.name)
            return {"page": f"/{opened.number}/?token={self._token}"}

    def _opened_for(self, request: Request) -> Opened:
        if (opened := self._opened) is None or opened.number != request.path_params.get("number"):
            raise BadRequestError(410, "That project is no longer open.")
        return opened

    def _session_changed(self) -> None:
        with suppress(RuntimeError):  # The loop has just closed.
            if loop := self._loop:
                loop.call_soon_threadsafe(self._end_polls)

    def _end_polls(self) -> None:
        for poll in self._polls:
            poll.set()

    async def _file(self, request: Request) -> Response:
        return _file_from(self._opened_for(request).files, request)

    async def _start_file(self, request: Request) -> Response:
        return _file_from(self._start_files, request)

    async def _start(self, request: Request) -> Response:
        asked = REQUEST.validate_json(await body_of(request))

        def run() -> dict[str, Any]:
            answer = self._start_page.answer(asked)
            return self._open(answer) if isinstance(answer, Path) else answer

        return await self._answer(run, None)

    async def _status(self, request: Request) -> Response:
        """If the page has seen the latest version, the answer waits for the next."""
        session = self._opened_for(request).session
        if request.query_params.get("seen") == str(session.version) and not self.should_exit:
            self._polls.add(poll := asyncio.Event())
            with suppress(TimeoutError):
                await asyncio.wait_for(poll.wait(), LONGEST_POLL_SECONDS)
            self._polls.remove(poll)
        return await self._answer(lambda: {"status": status(session)}, session)

    async def _query(self, request: Request) -> Response:
        if (name := request.path_params["name"]) not in QUERIES:
            raise HTTPException(405 if name == "command" else 404)
        (keys, answer), session = QUERIES[name], self._opened_for(request).session
        query = keys.model_validate(dict(request.query_params))
        return await self._answer(lambda: answer(session, query), session)

    async def _command(self, request: Request) -> Response:
        command, session = COMMAND.validate_json(await body_of(request)), self._opened_for(request).session

        def run() -> dict[str, Any]:
            command.run(session)
            return {"status": status(session)}

        return await self._answer(run, session)

    async def _answer(self, work: Callable[[], Any], session: Session | None) -> Response:
        def answered() -> Response:
            try:
                return Response(as_json(work()), media_type="application/json")
            except Exception as error:
                problems = explained(error).problems
                data = {"problems": briefly(problems, session.project) if session else problems}
                code = 200 if isinstance(error, GradelineError) else 500
                return Response(as_json(data), code, media_type="application/json")

        self._working += 1
        try:
            return await run_in_threadpool(answered)
        finally:
            self._working, self._last_asked = self._working - 1, monotonic()


def _file_from(files: Files, request: Request) -> Response:
    if (found := files.get(request.path_params["name"])) is None:
        raise HTTPException(404)
    return Response(found[1], media_type=found[0])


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


def _out_of_range(fault: Mapping[str, Any]) -> str:
    key = next(step for step in reversed(fault["loc"]) if isinstance(step, str))
    limit = LIMITS[fault["type"]].format(**fault["ctx"])
    return f"The {WORDS.get(key, key.replace('_', ' '))} must be {limit}, and {str(fault['input'])[:40]} is not."


def _bad_request(request: Request, error: Exception) -> Response:
    if isinstance(error, BadRequestError):
        return error.response
    if isinstance(error, HTTPException):
        words = "There is no such page." if error.status_code == 404 else f"{request.method} is not taken here."
        return refusal(error.status_code, words)
    assert isinstance(error, ValidationError)
    if all(each["type"] in LIMITS for each in error.errors()) and request.method == "POST":
        return refusal(200, *map(_out_of_range, error.errors()[:MOST_PROBLEMS]))
    faults = [(".".join(map(str, each["loc"])) or "The request", each["msg"]) for each in error.errors()]
    return refusal(400, *(f"{place}: {words}"[:LONGEST_PROBLEM] for place, words in faults[:MOST_PROBLEMS]))
