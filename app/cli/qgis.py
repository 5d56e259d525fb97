"""The command that writes the QGIS plugin."""

from pathlib import Path
from typing import Annotated

import typer


def qgis(
    out: Annotated[Path, typer.Option(metavar="FILE", help="The ZIP file to write.")] = Path("gradeline-qgis.zip"),
) -> None:
    """Write the QGIS plugin, with this copy of Gradeline inside it."""
    from gradeline.qgis.archive import write_plugin

    written = write_plugin(out)
    print(f"Wrote {written}. In QGIS, choose Plugins > Manage and Install Plugins > Install from ZIP.")
