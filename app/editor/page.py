"""The files of the page. They are put together when the server starts, so no request leads to the disk."""

from pathlib import Path
from string import Template

from gradeline import Project
from gradeline.plugins.report import rendering
from gradeline.plugins.report.views import DRAWING_SCRIPTS, legend_data

ASSETS = Path(__file__).parent / "assets"
SCRIPTS = ("link.js", "pointer.js", "map.js", "layout.js", "sheet.js", "scene.js", "forms.js", "panel.js", "editor.js")


def page_files(project: Project, token: str) -> dict[str, tuple[str, bytes]]:
    """The media type and the content of each, by its name in a URL."""

    def asset(name: str) -> str:
        return (ASSETS / name).read_text(encoding="utf-8")

    data = rendering.as_json(legend_data(project) | rendering.STYLE)
    texts = {
        "": ("text/html", Template(asset("editor.html")).substitute(token=token, data=data)),
        "editor.css": ("text/css", (rendering.ASSETS / "report.css").read_text(encoding="utf-8") + asset("editor.css")),
        "editor.js": ("text/javascript", "\n".join([rendering.joined_scripts(DRAWING_SCRIPTS), *map(asset, SCRIPTS)])),
    }
    files = {name: (kind, text.encode()) for name, (kind, text) in texts.items()}
    return files | {"plotly.js": ("text/javascript", rendering.plotly_script())}
