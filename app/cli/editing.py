"""The command that opens the editor."""

import sys
from math import inf
from pathlib import Path
from typing import Annotated

import typer

IDLE_SECONDS = 150
"""A browser lets a tab in the background ask once a minute."""


def edit(
    project: Annotated[
        Path | None,
        typer.Argument(metavar="[PROJECT]", help="Without it, a start page makes or opens one.", show_default=False),
    ] = None,
    port: Annotated[int, typer.Option(metavar="N", min=0, max=65535, help="0 takes any free port.")] = 0,
    browse: Annotated[bool, typer.Option("--open/--no-open", help="Show the page in a browser.")] = True,
) -> None:
    """Design by hand and by optimiser, in a browser."""
    _serve(project, port, browse, inf)


def from_the_desktop() -> None:
    """The start page. With no terminal there is no Ctrl-C, so the editor ends soon after its last page is closed."""
    _serve(None, 0, True, IDLE_SECONDS)


def _serve(project: Path | None, port: int, browse: bool, idle_seconds: float) -> None:
    import threading
    import webbrowser

    from gradeline.editor.server import Server
    from gradeline.editor.session import Session
    from gradeline.editor.start.folders import remember

    session = None if project is None else Session(project)
    try:
        server = Server(session, port, idle_seconds)
        if session:
            remember(session.file.path, session.project.settings.name)
        print(server.url, flush=True)
        print("The editor is at that address, for this machine only. Press Ctrl-C to end it.", file=sys.stderr)
        if browse:
            # Some browsers do not return until they are closed.
            threading.Thread(target=webbrowser.open, args=[server.url], daemon=True).start()
        server.serve_until_stopped()
    finally:
        if session:
            session.close()
