"""How a result shows itself in a notebook."""

from gradeline.plugin import Result
from gradeline.plugins.report.headline import headline
from gradeline.plugins.report.rendering import render


def result_html(result: Result) -> str:
    """A fragment with no script and no colours of its own, so that it suits any notebook and theme."""
    return render("notebook.html", **headline(result))
