"""The report of one result."""

from pathlib import Path

from jinja2 import Template

from gradeline.result import Result

PAGE = """<!doctype html><meta charset="utf-8"><title>{{ summary.name }}</title><h1>{{ summary.name }}</h1>
<p>{{ summary.status }}. {{ verdict }}</p>
<table>{% for item, cost in summary.costs.items() %}<tr><th>{{ item }}<td>{{ cost|round(2) }}{% endfor %}</table>
<ul>{% for line in summary.warnings + summary.conflicts + summary.violations %}<li>{{ line }}{% endfor %}</ul>
"""


def write_report(result: Result, path: Path) -> None:
    path.write_text(Template(PAGE, autoescape=True).render(summary=result.summary(), verdict=result.verdict), "utf-8")
