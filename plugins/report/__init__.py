"""The report: one page that opens offline and shows the design."""

from pathlib import Path

from gradeline.plugin import Exporter, Result, hookimpl


def _write(result: Result, path: Path) -> None:
    from gradeline.plugins.report.page import write_report

    write_report(result, path)


def _write_alternatives(result: Result, path: Path) -> None:
    from gradeline.plugins.report.alternatives import write_alternatives

    write_alternatives(result, path)


@hookimpl
def gradeline_exporters() -> list[Exporter]:
    return [
        Exporter("report", "report.html", _write, "the report, as one web page", needs_profile=False),
        Exporter("alternatives", "alternatives.html", _write_alternatives, "the networks of route, side by side"),
    ]
