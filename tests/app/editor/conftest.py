import shutil
import threading

import pytest
from edited import write_site
from editor_page import Page

from gradeline.editor.server import Server
from gradeline.editor.session import Session


@pytest.fixture(autouse=True)
def own_home(tmp_path_factory, monkeypatch):
    """The list of recent projects is the user's own."""
    for name in ("XDG_CONFIG_HOME", "APPDATA", "HOME"):
        monkeypatch.setenv(name, str(tmp_path_factory.mktemp("home")))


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


@pytest.fixture
def open_editor(browser, serve):
    """With no session it opens the start page. The test fails if the page complains, or asks another server."""
    context, trouble = browser.new_context(viewport={"width": 1366, "height": 700}), []

    def open_page(session):
        url, page = serve(session), context.new_page()
        page.set_default_timeout(120_000)
        page.on("dialog", lambda leaving: leaving.accept())
        page.on("console", lambda message: message.type == "error" and trouble.append(message.text))
        page.on("pageerror", lambda error: trouble.append(error.stack))
        ours = (url.partition("?")[0], "data:", "blob:")
        page.on("request", lambda request: request.url.startswith(ours) or trouble.append(request.url))
        page.goto(url)
        return Page(page, session)

    yield open_page
    complaints = list(trouble)
    context.close()
    assert complaints == []
