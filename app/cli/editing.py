"""The command that opens the editor."""

import sys
from typing import Annotated

import typer

from gradeline.cli import common


def edit(
    project: common.ProjectFile,
    port: Annotated[int, typer.Option(metavar="N", min=0, max=65535, help="0 takes any free port.")] = 0,
    browse: Annotated[bool, typer.Option("--open/--no-open", help="Show the page in a browser.")] = True,
) -> None:
    """Design by hand and by optimiser, in a browser."""
    import threading
    import webbrowser

    from gradeline.editor.server import Server
    from gradeline.editor.session import Session

    session = Session(project)
    try:
        server = Server(session, port)
        print(server.url, flush=True)
        print("The editor is at that address, for this machine only. Press Ctrl-C to end it.", file=sys.stderr)
        if browse:
            # Some browsers do not return until they are closed.
            threading.Thread(target=webbrowser.open, args=[server.url], daemon=True).start()
        server.serve_until_stopped()
    finally:
        session.close()
