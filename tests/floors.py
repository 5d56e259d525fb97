"""Prints, as constraints for pip, the oldest version of each package that pyproject.toml accepts."""

import re
import tomllib
from pathlib import Path

project = tomllib.loads((Path(__file__).parents[1] / "pyproject.toml").read_text(encoding="utf-8"))["project"]
extras = [wanted for name, extra in project["optional-dependencies"].items() if name != "dev" for wanted in extra]
for requirement in [*project["dependencies"], *extras]:
    if floor := re.match(r"([\w.-]+)(?:\[.*\])?>=([\w.]+)", requirement):
        print(f"{floor[1]}=={floor[2]}")
