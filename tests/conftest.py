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
    "test_browser.py",
    "test_cluster.py",
    "test_compare.py",
    "exporters/test_ifc.py",
    "test_package.py::test_the_",
    "test_plugins.py::test_the_example_conforms",
    "test_rules.py::test_other_formulations_and_tidying",
    "test_sweep.py",
    "test_tidy.py",
)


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
