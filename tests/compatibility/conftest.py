import shutil
from pathlib import Path

import pytest


@pytest.fixture
def first_release(tmp_path):
    """A copy of the frozen files, which a test may write into."""
    return shutil.copytree(Path(__file__).parent / "first_release", tmp_path / "first_release")
