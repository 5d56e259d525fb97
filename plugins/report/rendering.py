"""From a template and its data to one page that needs nothing else."""

import json
from base64 import b64encode
from collections.abc import Sequence
from dataclasses import dataclass, field, is_dataclass
from functools import cache
from hashlib import sha256
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import numpy as np
from jinja2 import Environment, FileSystemLoader, StrictUndefined
from markupsafe import Markup

from gradeline.plugin import VERSION, UnsupportedError
from gradeline.plugins.arrays import Floats
from gradeline.plugins.report.style import COLOURS, SERIES, SHADES, number, percent

ASSETS = Path(__file__).parent / "assets"
MISSING = 2**16 - 1
STYLE = {"colours": COLOURS, "series": SERIES, "shades": SHADES}


@dataclass(frozen=True)
class Link:
    """A cell that opens a road, and zooms to a stretch of it if one is given."""

    text: str
    road: int
    start: float | None = None
    end: float | None = None


@dataclass(frozen=True)
class Table:
    key: str
    title: str
    align: str
    """A letter for each column: l for words, r for figures."""
    headings: Sequence[str]
    rows: Sequence[Sequence[str | Link]]
    total: Sequence[str] = field(default_factory=tuple)
    note: str = ""


@cache
def _templates() -> Environment:
    templates = Environment(
        loader=FileSystemLoader(ASSETS),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    templates.filters |= {"number": number, "percent": percent}
    templates.globals["zip"] = zip
    return templates


def render(template: str, **context: Any) -> str:
    return _templates().get_template(template).render(version=VERSION, **context)


def write_page(path: Path, template: str, scripts: Sequence[str], data: dict[str, Any], **context: Any) -> None:
    """The page's policy lets only these scripts run, and lets nothing be fetched."""
    sources = [plotly_script(), joined_scripts(scripts).encode()]
    page = render(
        template,
        hashes=[b64encode(sha256(source).digest()).decode() for source in sources],
        css=Markup((ASSETS / "report.css").read_text(encoding="utf-8")),
        data=Markup(as_json(data | STYLE)),
        **context,
    )
    with path.open("wb") as file:
        file.write(page.encode(errors="replace"))
        # The scripts come last, so that the figures show while they load, and as bytes, which is quicker.
        for source in sources:
            file.writelines([b"\n<script>", source, b"</script>"])
        file.write(b"\n</body>\n</html>\n")


def joined_scripts(names: Sequence[str]) -> str:
    return "\n".join((ASSETS / name).read_text(encoding="utf-8") for name in ("common.js", *names))


def as_json(data: Any) -> str:
    """Arrays are rounded for drawing. The text is safe inside a script element."""
    return json.dumps(data, default=_plain, separators=(",", ":"), allow_nan=False).replace("<", "\\u003c")


def plotly_script() -> bytes:
    """Plotly's own script, found without importing the package, which is slow."""
    spec = find_spec("plotly")
    script = Path(spec.origin).parent / "package_data" / "plotly.min.js" if spec and spec.origin else None
    if script is None or not script.is_file():
        raise UnsupportedError(
            "The report needs the file plotly.min.js of the package 'plotly', which was not found. "
            "Install it with: pip install plotly. Or run with --no-report."
        )
    # A browser makes all line ends alike before it checks the hash.
    return script.read_bytes().replace(b"\r\n", b"\n")


def packed(values: Floats) -> dict[str, Any]:
    """An array that is only drawn, in 16 bits a value. `unpack` in common.js reads it."""
    known = np.isfinite(values)
    low, high = (values[known].min(), values[known].max()) if known.any() else (0.0, 0.0)
    step = (high - low) / (MISSING - 1) or 1.0
    levels = np.where(known, np.rint((values - low) / step), MISSING).astype("<u2")
    return {"shape": values.shape, "low": low, "step": step, "levels": b64encode(levels.tobytes()).decode()}


def _plain(value: Any) -> Any:
    if is_dataclass(value):
        return vars(value)
    if isinstance(value, np.generic):
        return value.item()
    numbers = value.round(4).astype(object)
    numbers[~np.isfinite(value)] = None
    return numbers.tolist()
