"""The object that QGIS loads: the provider, the menu and the toolbar button."""

from __future__ import annotations

from functools import partial
from typing import Any

from qgis.core import Qgis, QgsApplication
from qgis.PyQt.QtGui import QIcon
from qgis.PyQt.QtWidgets import QMenu

from ..core.catalogue import VERBS
from ..core.catalogue.adjust import ADJUST
from ..core.catalogue.verb import Verb
from ..core.errors import NetadjustError
from ..plugin.algorithm import icon_path
from ..plugin.packages import require_packages
from ..plugin.provider import Provider
from .examples import EXAMPLES, Example, load_example


class Extension:
    def __init__(self, iface: Any) -> None:
        self._iface = iface
        self._provider: Provider | None = None
        self.menu: QMenu | None = None
        self.dialog: Any = None  # the one last opened

    def initProcessing(self) -> None:
        if self._provider is None:
            self._provider = Provider()
            QgsApplication.processingRegistry().addProvider(self._provider)

    def initGui(self) -> None:
        self.initProcessing()
        self.menu = menu = self._iface.vectorMenu().addMenu(QIcon(icon_path("netadjust")), "&Network Adjustment")
        for verb in VERBS:
            action = menu.addAction(QIcon(icon_path(verb.name)), f"{verb.title.title()}…")
            action.setObjectName(f"netadjust_{verb.name}")
            action.setStatusTip(verb.help)
            action.triggered.connect(partial(self._open, verb, None))
        self._iface.addToolBarIcon(menu.actions()[0])
        examples = menu.addMenu("Open &Example")
        for example in EXAMPLES:
            action = examples.addAction(example.title)
            action.setObjectName(f"netadjust_{example.folder}")
            action.triggered.connect(partial(self._open, ADJUST, example))

    def unload(self) -> None:
        if self.menu is not None:
            self._iface.removeToolBarIcon(self.menu.actions()[0])
            self._iface.vectorMenu().removeAction(self.menu.menuAction())
            self.menu.deleteLater()
        if self._provider is not None:
            QgsApplication.processingRegistry().removeProvider(self._provider)
        self._provider = self.menu = self.dialog = None

    def _open(self, verb: Verb, example: Example | None, *_: Any) -> None:
        try:
            require_packages()
            from processing import createAlgorithmDialog
        except (NetadjustError, ImportError) as error:
            text = (
                str(error)
                if isinstance(error, NetadjustError)
                else "Turn on the Processing plugin in the plugin manager."
            )
            self._iface.messageBar().pushMessage("Network adjustment", text, Qgis.MessageLevel.Critical, 0)
            return
        parameters = load_example(example, self._iface) if example else {}
        self.dialog = createAlgorithmDialog(f"netadjust:{verb.name}", parameters)
        self.dialog.show()
