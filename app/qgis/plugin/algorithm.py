"""What all the plugin's algorithms share."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from qgis.core import QgsProcessingAlgorithm, QgsProcessingException, QgsProcessingParameterDefinition
from qgis.PyQt.QtGui import QIcon

from .child import RunError

ICON = str(Path(__file__).with_name("icon.svg"))


class Algorithm(QgsProcessingAlgorithm):
    NAME = TITLE = HELP = ""

    def work(self, values: Any, context: Any, feedback: Any) -> dict[str, Any]:
        """Runs on a background thread, and returns the outputs."""
        raise NotImplementedError

    def processAlgorithm(self, values: Any, context: Any, feedback: Any) -> dict[str, Any]:
        try:
            return self.work(values, context, feedback)
        except RunError as error:
            message = str(error)
        except OSError as error:
            message = f"{error.filename}: {error.strerror}. Check that it may be written, and is not in use."
        # Raised outside the handlers, since QGIS would otherwise show the traceback of the cause.
        raise QgsProcessingException(message)

    def add_advanced(self, parameter: Any) -> None:
        parameter.setFlags(parameter.flags() | QgsProcessingParameterDefinition.Flag.FlagAdvanced)
        self.addParameter(parameter)

    def name(self) -> str:
        return self.NAME

    def displayName(self) -> str:
        return self.TITLE

    def shortHelpString(self) -> str:
        return self.HELP

    def icon(self) -> Any:
        return QIcon(ICON)

    def createInstance(self) -> Algorithm:
        return type(self)()
