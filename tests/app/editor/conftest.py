import shutil
import threading

import pytest
from edited import write_site

from gradeline.editor.server import Server
from gradeline.editor.session import Session


@pytest.fixture
def open_session():
    opened = []

    def open_one(path, **options):
        opened.append(Session(path, **options))
        return opened[-1]

    yield open_one
    for session in opened:
        session.close()


@pytest.fixture
def site(tmp_path, open_session):
    """Two sampled roads from one file."""
    return open_session(write_site(tmp_path))


@pytest.fixture
def by_hand(tmp_path, cases, open_session):
    """A road from an area table, whose cost of 14,620 is worked out in its file."""
    return open_session(shutil.copytree(cases / "by-hand", tmp_path / "by-hand"))


@pytest.fixture
def serve():
    """Gives the URL of a server for a session."""
    running = []

    def start(session):
        server = Server(session)
        running.append((server, threading.Thread(target=server.serve_until_stopped)))
        running[-1][1].start()
        return server.url

    yield start
    for server, thread in running:
        server.should_exit = True
        thread.join()
