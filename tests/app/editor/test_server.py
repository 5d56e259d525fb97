import json
import socket
from http.client import HTTPConnection
from urllib.parse import urlsplit

import pytest
from edited import contents

from gradeline.editor.guard import LARGEST_BODY

JSON = {"Content-Type": "application/json"}
RENAME = json.dumps({"do": "edit", "revision": 0, "edit": {"kind": "set", "changes": [[["name"], "<script>"]]}})


@pytest.fixture
def ask(by_hand, serve):
    url = urlsplit(serve(by_hand))

    def send(path, body=None, headers=None, query=url.query):
        connection = HTTPConnection(url.hostname, url.port, timeout=60)
        headers = (JSON if body else {}) | (headers or {})
        connection.request("POST" if body else "GET", f"{path}{'&' if '?' in path else '?'}{query}", body, headers)
        response = connection.getresponse()
        content = response.read()
        connection.close()
        is_json = response.headers["content-type"] == "application/json"
        return response.status, json.loads(content) if is_json else content, response.headers

    send.url = url
    return send


def test_only_its_own_page_with_the_token_is_answered(ask, by_hand):
    assert ask.url.hostname == "127.0.0.1"
    for path, body in [
        ("/", None),
        ("/editor.js", None),
        ("/api/status", None),
        ("/x", None),
        ("/api/command", RENAME),
    ]:
        for query in ("", "token=", "token=%C3%A9", ask.url.query[:-1]):
            assert ask(path, body, query=query)[0] == 403
        for headers in (
            {"Host": f"example.org:{ask.url.port}"},
            {"Host": "127.0.0.1"},
            {"Origin": "http://example.org"},
            {"Origin": "http://127.0.0.1"},
            {"Origin": "null"},
        ):
            assert ask(path, body, headers)[0] == 403
    assert by_hand.revision == 0
    code, answer, _ = ask("/api/command", RENAME, {"Origin": f"http://{ask.url.netloc}"})
    assert (code, answer["status"]["name"]) == (200, "<script>")
    code, page, headers = ask("/")
    assert (code, page.count(b"<script")) == (200, 3)
    assert "default-src 'none'" in headers["content-security-policy"]


def test_a_bad_request_gets_its_cause_and_touches_no_file(ask, by_hand, tmp_path):
    by_hand.wait()
    before = contents(tmp_path)
    hold = '{"do": "edit", "revision": 0, "edit": {"kind": "hold", "road": "A", "station": NaN, "elevation": 1}}'
    for request, expected, words in [
        (["/project.toml"], 404, "no such page"),
        (["/../A.csv"], 404, "no such page"),
        (["/api/%2e%2e%2fA.csv"], 404, "no such page"),
        (["/api/command"], 405, "GET"),
        (["/api/views?road=-1"], 400, "road"),
        (["/api/terrain?west=1&south=0&east=0&north=1"], 400, "greater"),
        (["/api/command", "{"], 400, "JSON"),
        (["/api/command", b"\xff"], 400, "JSON"),
        (["/api/command", "[" * 100_000], 400, "JSON"),
        (["/api/command", hold], 400, "station"),
        (["/api/command", '{"do": "save", "path": "other.toml"}'], 400, "path"),
        (["/api/command", RENAME, {"Content-Type": "text/plain"}], 415, "JSON"),
        (["/", b" " * 20 * LARGEST_BODY, {"Connection": "close"}], 413, "1,000,000"),
        (["/api/command", iter([b" " * LARGEST_BODY, b"{}"])], 413, "1,000,000"),
        (["/api/command", '{"do": "export", "names": ["../other"]}'], 200, "../other"),
        (["/api/scene?west=0&south=0&east=1&north=1"], 200, "needs a terrain"),
    ]:
        code, answer, _ = ask(*request)
        assert (code, words in answer["problems"][0]) == (expected, True), answer
    assert ask("/api/status")[1]["status"]["current"]["cost"][0] == pytest.approx(14_620)
    assert contents(tmp_path) == before


def test_a_port_in_use_and_a_bad_project_are_bad_input(command, cases, tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        code, out, error = command("edit", cases / "by-hand", "--no-open", "--port", taken.getsockname()[1])
    assert (code, out, "--port" in error) == (2, "", True)
    code, out, error = command("edit", tmp_path / "none.toml", "--no-open")
    assert (code, out, "no such file" in error) == (2, "", True)
