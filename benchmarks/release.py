"""A release, by default the first, unpacked from git, so that a benchmark can time it beside today's code."""

import io
import os
import subprocess
import tarfile
from pathlib import Path

RELEASE = "972a452"
ROOT = Path(__file__).resolve().parents[1]


def released(folder: Path, release: str = RELEASE) -> dict[str, str]:
    """The environment of a child process that imports the release as `gradeline`."""
    for part, prefix in (
        ("app", ""),
        *((name, f"{name}/") for name in ("core", "formulations", "backends", "plugins")),
    ):
        command = ["git", "archive", f"--prefix=gradeline/{prefix}", f"{release}:{part}"]
        archive = subprocess.run(command, cwd=ROOT, capture_output=True, check=True).stdout
        with tarfile.open(fileobj=io.BytesIO(archive)) as files:
            files.extractall(folder, filter="data")
    return os.environ | {"PYTHONPATH": str(folder)}
