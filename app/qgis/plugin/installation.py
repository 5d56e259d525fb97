"""Which Gradeline the plugin runs, and the algorithm that sets one up."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from processing.core.ProcessingConfig import ProcessingConfig
from qgis.core import QgsProcessingOutputFile, QgsProcessingParameterBoolean, QgsProcessingParameterString
from qgis.PyQt.QtCore import QStandardPaths

from .algorithm import Algorithm
from .child import Child, RunError
from .environment import Environment, find_program

PROGRAM_SETTING = "GRADELINE_PROGRAM"
SET_UP = 'Run "Set up Gradeline" in the Processing toolbox'


def own_environment() -> Environment:
    # Not in QGIS's profile, which on Windows may be copied to a server at each logon.
    data = QStandardPaths.writableLocation(QStandardPaths.StandardLocation.GenericDataLocation)
    return Environment(Path(data, "gradeline-qgis"), max(Path(__file__).parent.glob("gradeline-*.whl")))


def program() -> str | None:
    """The one in Processing's settings, else the plugin's own, else one that the user has installed."""
    if chosen := ProcessingConfig.getSetting(PROGRAM_SETTING):
        return str(chosen)
    own = own_environment()
    return str(own.program) if own.is_ready() else find_program("gradeline")


def required_program() -> str:
    if not (found := program()):
        raise RunError(f"Gradeline is not set up yet. {SET_UP}, and then this again.")
    if not Path(found).is_file():
        raise RunError(f"{found} does not exist. Correct or clear it in Options > Processing > Providers > Gradeline.")
    return found


def start(arguments: list[Any], feedback: Any) -> Child:
    found = required_program()
    feedback.pushCommandInfo(" ".join(f'"{word}"' if " " in str(word) else str(word) for word in [found, *arguments]))
    return Child([found, "--embedded", *arguments])


class SetUp(Algorithm):
    NAME, TITLE = "setup", "Set up Gradeline"
    HELP = (
        "Installs the Gradeline that came with this plugin, in a Python environment of its own. QGIS is not changed, "
        "and no administrator's rights are needed.\n"
        "The packages that Gradeline needs are downloaded with pip, and take about 1 GB. If the machine has no Python "
        "3.11 to 3.14, one is downloaded with uv."
    )

    def initAlgorithm(self, config: Any = None) -> None:
        self.addParameter(QgsProcessingParameterBoolean("IFC", "Also read and write IFC files", False))
        # Text, since a parameter for files refuses one with no extension.
        self.add_advanced(QgsProcessingParameterString("PYTHON", "The path of the Python to use", optional=True))
        self.addOutput(QgsProcessingOutputFile("PROGRAM", "Gradeline"))

    def work(self, values: Any, context: Any, feedback: Any) -> dict[str, Any]:
        own = own_environment()
        python, ifc = self.parameterAsString(values, "PYTHON", context), self.parameterAsBool(values, "IFC", context)
        own.set_up(feedback, python, ifc)
        if feedback.isCanceled():
            return {}
        feedback.pushInfo(f"Gradeline is ready. To remove it, delete {own.home}.")
        return {"PROGRAM": str(own.program)}
