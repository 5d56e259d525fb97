"""The files of the pages. They are put together beforehand, so no request for one leads to the disk."""

from pathlib import Path
from string import Template
from typing import Any

from gradeline import Project
from gradeline.plugins.report import rendering
from gradeline.plugins.report.views import DRAWING_SCRIPTS, legend_data

ASSETS = Path(__file__).parent / "assets"
SCRIPTS = (
    *("asking.js", "boxes.js", "link.js", "pointer.js", "map.js", "layout.js", "sheet.js", "scene.js"),
    *("drafts.js", "forms.js", "panel.js", "dialogs.js", "editor.js"),
)
START_DRAWING, START_SCRIPTS = ("plan.js",), ("asking.js", "boxes.js", "chooser.js", "start.js")

Files = dict[str, tuple[str, bytes]]
"""The media type and the content of each, by its name in a URL."""


def page_files(project: Project, token: str) -> Files:
    return _files("editor", token, legend_data(project), DRAWING_SCRIPTS, SCRIPTS)


def start_files(token: str) -> Files:
    return _files("start", token, {"units": {"length": "m", "volume": "m³"}}, START_DRAWING, START_SCRIPTS)


def _files(page: str, token: str, data: dict[str, Any], drawing: tuple[str, ...], scripts: tuple[str, ...]) -> Files:
    def asset(name: str, folder: Path = ASSETS) -> str:
        return (folder / name).read_text(encoding="utf-8")

    html = Template(asset(f"{page}.html")).substitute(token=token, data=rendering.as_json(data | rendering.STYLE))
    styles = [asset("report.css", rendering.ASSETS), *map(asset, dict.fromkeys(["editor.css", f"{page}.css"]))]
    texts = {
        "": ("text/html", html),
        f"{page}.css": ("text/css", "".join(styles)),
        f"{page}.js": ("text/javascript", "\n".join([rendering.joined_scripts(drawing), *map(asset, scripts)])),
    }
    files = {name: (kind, text.encode()) for name, (kind, text) in texts.items()}
    return files | {"plotly.js": ("text/javascript", rendering.plotly_script())}
