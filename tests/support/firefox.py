"""Driving a stock Firefox by Marionette, its own protocol. Playwright needs a build of its own."""

import json
import socket
import subprocess
import time
from contextlib import contextmanager
from itertools import count

PATIENCE_SECONDS = 120
ENTER, CONTROL = "\ue007", "\ue009"
# Port 0 takes a free one. Under Marionette, Firefox switches off its updates and its other services itself.
PREFERENCES = {"marionette.port": 0}


def eventually(found):
    deadline = time.monotonic() + PATIENCE_SECONDS
    while not (value := found()):
        assert time.monotonic() < deadline, "The page never came to that."
        time.sleep(0.05)
    return value


class Firefox:
    def __init__(self, stream):
        self.stream, self.numbers = stream, count()
        self._receive()
        self.ask("NewSession", unhandledPromptBehavior="accept")
        self.ask("SetWindowRect", width=1366, height=800)

    def _receive(self):
        length = b"".join(iter(lambda: self.stream.read(1) or b":", b":"))
        return json.loads(self.stream.read(int(length)))

    def ask(self, command, **details):
        message = json.dumps([0, next(self.numbers), f"WebDriver:{command}", details]).encode()
        self.stream.write(b"%d:%s" % (len(message), message))
        self.stream.flush()
        *_, error, answer = self._receive()
        assert error is None, error
        return answer

    def value(self, expression):
        return self.ask("ExecuteScript", script=f"return {expression}", args=[])["value"]

    def middle(self, selector, number=0):
        """Waits for the element, and brings it into view."""
        script = f"""(() => {{
          const found = document.querySelectorAll({json.dumps(selector)})[{number}];
          found?.scrollIntoView({{ block: "nearest" }});
          const box = found?.getBoundingClientRect();
          return box && [box.x + box.width / 2, box.y + box.height / 2].map(Math.round);
        }})()"""
        return eventually(lambda: self.value(script))

    def _act(self, kind, actions):
        self.ask("PerformActions", actions=[{"type": kind, "id": kind, "actions": actions}])

    def drag(self, start, *ends):
        """With no end it is a click."""
        moves = [{"type": "pointerMove", "x": x, "y": y} for x, y in (start, *ends)]
        down, up = ({"type": kind, "button": 0} for kind in ("pointerDown", "pointerUp"))
        self._act("pointer", [moves[0], down, *moves[1:], up])

    def click(self, selector, number=0):
        self.drag(self.middle(selector, number))

    def wheel(self, place, down):
        self._act("wheel", [{"type": "scroll", "x": place[0], "y": place[1], "deltaX": 0, "deltaY": down}])

    def type(self, keys, held=""):
        taps = [{"type": kind, "value": key} for key in keys for kind in ("keyDown", "keyUp")]
        downs, ups = ([{"type": kind, "value": key} for key in held] for kind in ("keyDown", "keyUp"))
        self._act("key", [*downs, *taps, *ups])


@contextmanager
def launched(program, profile):
    lines = (f"user_pref({json.dumps(key)}, {json.dumps(value)});\n" for key, value in PREFERENCES.items())
    (profile / "user.js").write_text("".join(lines))
    words, port = [program, "--headless", "--marionette", "--profile", profile], profile / "MarionetteActivePort"
    with subprocess.Popen(words, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as process:
        try:
            address = "127.0.0.1", int(eventually(lambda: port.exists() and port.read_text()))
            with socket.create_connection(address, PATIENCE_SECONDS) as link, link.makefile("rwb") as stream:
                yield Firefox(stream)
        finally:
            process.terminate()
