import shutil
import signal
import threading
from collections import Counter
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

from gradeline import cli

settings.register_profile(
    "quick", max_examples=20, deadline=None, derandomize=True, database=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("quick")

# `make quick` leaves out the tests that are marked slow, and those whose name, with its file, holds one of these.
SLOW = (
    "test_backends.py::test_our_backends_conform[cvxpy",
    "test_backends.py::test_our_backends_conform[pyomo",
    "test_backends.py::test_the_",
    "test_backends.py::test_a_pair_that_cannot_work",
    "test_backends.py::test_exact_branches_elsewhere",
    "test_backends.py::test_a_worker_outlasts",
    "test_backends.py::test_a_solver_that_is_not_installed",
    "test_backends.py::test_ctrl_c",
    "test_browser.py",
    "test_commands.py::test_ctrl_c",
    "test_exact.py::test_a_long_piqp_solve",
    "test_formulations.py::test_a_milp_that_runs_out_of_time",
    "test_formulations.py::test_all_backends_agree",
    "test_formulations.py::test_both_flow_networks",
    "test_formulations.py::test_our_formulations_conform",
    "test_formulations.py::test_uva_",
    "test_hostile_files.py::test_fuzz",
    "test_writing.py::test_the_page_is_small_enough",
    "test_writing.py::test_writing_a_report_imports_no",
    "test_cluster.py",
    "test_compare.py",
    "exporters/test_ifc.py",
    "test_package.py::test_the_",
    "test_plugins.py::test_the_example_conforms",
    "test_rules.py::test_other_formulations_and_tidying",
    "test_sweep.py",
    "test_tidy.py",
)


def pytest_configure():
    # A shell starts a background job with Ctrl-C ignored, and some tests send it.
    if threading.current_thread() is threading.main_thread() and signal.getsignal(signal.SIGINT) is signal.SIG_IGN:
        signal.signal(signal.SIGINT, signal.default_int_handler)


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    for item in items:
        if any(part in item.nodeid for part in SLOW):
            item.add_marker(pytest.mark.slow)


def pytest_unconfigure(config):
    """End by saying how many tests were skipped, and why: a run that passes may still have left much untried."""
    terminal = config.pluginmanager.get_plugin("terminalreporter")
    if terminal is None or hasattr(config, "workerinput"):
        return
    reasons = Counter(report.longrepr[2].removeprefix("Skipped: ") for report in terminal.stats.get("skipped", ()))
    terminal.write_line(f"Tests skipped: {reasons.total()}")
    for reason, count in reasons.most_common():
        terminal.write_line(f"{count:6}  {reason}")


@pytest.fixture(scope="session")
def shared():
    """The folder of reference cases and other people's files, which is not part of the repository."""
    folder = Path(__file__).resolve().parents[2] / "shared"
    if not (folder / "data").is_dir():
        pytest.skip("needs the reference files in ../shared")
    return folder


@pytest.fixture(scope="session")
def cases():
    return Path(__file__).parent / "cases"


@pytest.fixture
def command(capsys):
    """Runs a command, and gives its exit status, its output and its errors."""

    def run(*arguments):
        status = cli.run([str(argument) for argument in arguments])
        return status, *capsys.readouterr()

    return run


# Not for the session: Playwright runs an event loop, which other tests must not inherit.
@pytest.fixture(scope="module")
def browser():
    playwright = pytest.importorskip("playwright.sync_api", reason="needs Playwright to drive a browser")
    path = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
    if path is None:
        pytest.skip("needs Chromium on the PATH")
    playwright.expect.set_options(timeout=30_000)
    with playwright.sync_playwright() as driver:
        flags = ["--disable-gpu", "--disable-quic", "--disable-background-networking", "--disable-component-update"]
        launched = driver.chromium.launch(executable_path=path, args=flags)
        yield launched
        launched.close()
