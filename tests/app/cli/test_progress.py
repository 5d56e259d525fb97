import io
import threading

from gradeline.cli import terminal


def test_a_long_step_is_logged_while_it_runs(monkeypatch):
    heard = threading.Event()

    class Log(io.StringIO):
        def flush(self):
            if self.getvalue().count("Solving, best 12") > 1:
                heard.set()

    monkeypatch.setattr("sys.stderr", Log())
    monkeypatch.setattr(terminal, "LOG_EVERY_SECONDS", 0)
    monkeypatch.setattr(terminal, "LOOK_EVERY_SECONDS", 0.01)
    with terminal.progress("Reading") as step:
        step("Solving, best 12")
        assert heard.wait(60)
