"""What QGIS loads: the Processing provider, its one setting, and the offer to set Gradeline up."""

from __future__ import annotations

from typing import Any

from processing import execAlgorithmDialog
from processing.core.ProcessingConfig import ProcessingConfig, Setting
from qgis.core import Qgis, QgsApplication, QgsProcessingProvider
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtGui import QIcon
from qgis.PyQt.QtWidgets import QPushButton

from .algorithm import ICON
from .designing import Align, Route, Solve
from .editing import Edit, close_editors
from .installation import PROGRAM_SETTING, SetUp, program


class Provider(QgsProcessingProvider):
    def id(self) -> str:
        return "gradeline"

    def name(self) -> str:
        return "Gradeline"

    def icon(self) -> Any:
        return QIcon(ICON)

    def load(self) -> bool:
        ProcessingConfig.settingIcons[self.name()] = self.icon()
        title = "The gradeline program, if not the plugin's own"
        ProcessingConfig.addSetting(Setting(self.name(), PROGRAM_SETTING, title, "", valuetype=Setting.FILE))
        ProcessingConfig.readSettings()
        self.refreshAlgorithms()
        return True

    def unload(self) -> None:
        ProcessingConfig.removeSetting(PROGRAM_SETTING)

    def loadAlgorithms(self) -> None:
        for algorithm in (Solve, Align, Route, Edit, SetUp):
            self.addAlgorithm(algorithm())


class Plugin:
    def __init__(self, interface: Any) -> None:
        self._interface = interface
        self._provider: Provider | None = None
        self._offer: Any = None

    def initProcessing(self) -> None:
        if self._provider is None:
            self._provider = Provider()
            QgsApplication.processingRegistry().addProvider(self._provider)

    def initGui(self) -> None:
        self.initProcessing()
        if program() is None:
            self._offer_set_up()

    def unload(self) -> None:
        close_editors()
        self._close_offer()
        if self._provider is not None:
            QgsApplication.processingRegistry().removeProvider(self._provider)
            self._provider = None

    def _offer_set_up(self) -> None:
        bar = self._interface.messageBar()
        # Both are kept: if Python collects their wrappers, a click crashes QGIS 3.22.
        self._offer = bar.createMessage("Gradeline", "It needs a Python environment of its own before it can run.")
        self._button = QPushButton("Set up…")
        # Queued, since closing the message deletes the button.
        self._button.clicked.connect(self._accept_offer, Qt.ConnectionType.QueuedConnection)
        self._offer.layout().addWidget(self._button)
        bar.pushWidget(self._offer, Qgis.MessageLevel.Info, 0)

    def _accept_offer(self) -> None:
        self._close_offer()
        execAlgorithmDialog("gradeline:setup")

    def _close_offer(self) -> None:
        if self._offer is not None and self._offer in self._interface.messageBar().items():
            self._interface.messageBar().popWidget(self._offer)
