from pathlib import Path

import pytest

from gradeline import cli


@pytest.fixture(scope="session")
def cases():
    return Path(__file__).parents[1] / "cases"


@pytest.fixture
def command(capsys):
    """Runs a command, and gives its exit status, its output and its errors."""

    def run(*arguments):
        status = cli.run([str(argument) for argument in arguments])
        return status, *capsys.readouterr()

    return run
