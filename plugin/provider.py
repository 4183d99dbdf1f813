"""The Processing provider."""

from __future__ import annotations

from qgis.core import QgsProcessingProvider
from qgis.PyQt.QtGui import QIcon

from ..core.catalogue import VERBS
from .algorithm import VerbAlgorithm, icon_path


class Provider(QgsProcessingProvider):
    def id(self) -> str:
        return "netadjust"

    def name(self) -> str:
        return "Network adjustment"

    def icon(self) -> QIcon:
        return QIcon(self.svgIconPath())

    def svgIconPath(self) -> str:
        return icon_path("netadjust")

    def loadAlgorithms(self) -> None:
        for verb in VERBS:
            self.addAlgorithm(VerbAlgorithm(verb))
