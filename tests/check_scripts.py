"""Lints, type-checks and checks the layout of our JavaScript, with the `deno` package. `--fix` lays it out.

A page's scripts share their names, so they are checked joined, as the page runs them.
"""

import json
import os
import re
import subprocess
import sys
import tempfile
from pathlib import Path

from deno import find_deno_bin

from gradeline.editor import page as editor
from gradeline.plugins.report import page as report
from gradeline.plugins.report.views import DRAWING_SCRIPTS

ROOT = Path(__file__).resolve().parents[1]
SHARED, EDITOR = ROOT / "plugins" / "report" / "assets", ROOT / "app" / "editor" / "assets"
PAGES = {
    "report": [SHARED / name for name in report.SCRIPTS],
    "compare": [SHARED / "compare.js"],
    "sweep": [SHARED / "sweep.js"],
    "editor": [*(SHARED / name for name in DRAWING_SCRIPTS), *(EDITOR / name for name in editor.SCRIPTS)],
    "start": [*(SHARED / name for name in editor.START_DRAWING), *(EDITOR / name for name in editor.START_SCRIPTS)],
}
CONFIG = {
    "compilerOptions": {"checkJs": True, "strict": False, "lib": ["dom", "dom.iterable", "es2022"]},
    "fmt": {"lineWidth": 120},
    "lint": {"rules": {"include": ["eqeqeq"], "exclude": ["no-window", "no-window-prefix"]}},
}
PLOTLY = "/** @type {any} */ const Plotly = globalThis['Plotly'];"


def deno(folder: Path, *words: object) -> subprocess.CompletedProcess[str]:
    quiet = {"NO_COLOR": "1", "DENO_NO_UPDATE_CHECK": "1", "DENO_DIR": str(folder / "cache")}
    command = [find_deno_bin(), *map(str, words), "--config", str(folder / "deno.json")]
    return subprocess.run(command, cwd=folder, env=os.environ | quiet, capture_output=True, encoding="utf-8")


def joined(folder: Path) -> dict[str, list[str]]:
    """Writes each page's script, and returns where each of its lines comes from."""
    places = {}
    for name, files in PAGES.items():
        lines = [("", PLOTLY)]
        for file in (SHARED / "common.js", *files):
            numbered = enumerate(file.read_text(encoding="utf-8").splitlines(), 1)
            lines += [(f"{file.relative_to(ROOT)}:{number}", line) for number, line in numbered]
        (folder / f"{name}.js").write_text("\n".join(line for _, line in lines), encoding="utf-8")
        places[name] = [place for place, _ in lines]
    return places


def lint_faults(folder: Path, places: dict[str, list[str]]) -> list[str]:
    """A name is unused only if no page that has it uses it."""
    found = json.loads(deno(folder, "lint", "--json", *(f"{name}.js" for name in PAGES)).stdout)
    faults = [
        (places[Path(each["filename"]).stem][each["range"]["start"]["line"] - 1], each["message"])
        for each in found["diagnostics"]
    ]
    everywhere = [fault for fault in faults if faults.count(fault) >= sum(fault[0] in page for page in places.values())]
    return [": ".join(fault) for fault in dict.fromkeys(everywhere)] + [each["message"] for each in found["errors"]]


def main() -> int:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        (folder / "deno.json").write_text(json.dumps(CONFIG))
        files = [*SHARED.glob("*.js"), *EDITOR.glob("*.js")]
        layout = deno(folder, "fmt", *["--check"] * ("--fix" not in sys.argv), *files)
        places = joined(folder)
        types = deno(folder, "check", "--no-remote", "--no-npm", *(f"{page}.js" for page in PAGES))
        faults = lint_faults(folder, places) + [
            done.stdout + done.stderr for done in (layout, types) if done.returncode
        ]
    for fault in faults:
        print(re.sub(r"file://\S*/(\w+)\.js:(\d+)", lambda at: places[at[1]][int(at[2]) - 1], fault))
    return 1 if faults else 0


if __name__ == "__main__":
    sys.exit(main())
