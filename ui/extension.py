"""The object that QGIS loads: the provider, the menu, the toolbar button and, once it is asked for, the panel."""

from __future__ import annotations

from functools import partial
from typing import TYPE_CHECKING, Any

from qgis.core import Qgis, QgsApplication, QgsProject
from qgis.PyQt.QtCore import QCoreApplication, Qt, QTranslator
from qgis.PyQt.QtGui import QIcon
from qgis.PyQt.QtWidgets import QMenu

from ..core.catalogue import VERBS
from ..core.catalogue.verb import Verb
from ..core.errors import NetadjustError
from ..plugin.algorithm import icon_path
from ..plugin.packages import require_packages
from ..plugin.provider import Provider
from .layers.attachments import flush_attachments
from .notices import notify
from .widgets import tr, translator
from .work.job import abandon_all

if TYPE_CHECKING:
    from .panel import Panel


class Extension:
    def __init__(self, iface: Any) -> None:
        self._iface = iface
        self._provider: Provider | None = None
        self._translator: QTranslator | None = None
        self.menu: QMenu | None = None
        self.panel: Panel | None = None
        self.dialog: Any = None  # the one last opened

    def initProcessing(self) -> None:
        if self._provider is None:
            self._provider = Provider()
            QgsApplication.processingRegistry().addProvider(self._provider)

    def initGui(self) -> None:
        self.initProcessing()
        self._translator = translator()
        if self._translator:
            QCoreApplication.installTranslator(self._translator)
        self.menu = menu = self._iface.vectorMenu().addMenu(QIcon(icon_path("netadjust")), tr("&Network Adjustment"))
        toggle = menu.addAction(QIcon(icon_path("netadjust")), tr("Network Adjustment &Panel"))
        toggle.setObjectName("netadjust_toggle")
        toggle.setCheckable(True)
        toggle.triggered.connect(self._show_panel)
        self._iface.addToolBarIcon(toggle)
        menu.addSeparator()
        for verb in VERBS:
            action = menu.addAction(f"{tr(verb.title)}…")
            action.setObjectName(f"netadjust_{verb.name}")
            action.setStatusTip(tr(verb.help))
            action.triggered.connect(partial(self._open_dialog, verb))
        QgsProject.instance().writeProject.connect(self._flush)

    def unload(self) -> None:
        if self.panel is not None:
            self.panel.session.close()
            self._iface.removeDockWidget(self.panel)
            self.panel.deleteLater()
        abandon_all()
        if self.menu is not None:
            QgsProject.instance().writeProject.disconnect(self._flush)
            self._iface.removeToolBarIcon(self.menu.actions()[0])
            self._iface.vectorMenu().removeAction(self.menu.menuAction())
            self.menu.deleteLater()
        if self._translator:
            QCoreApplication.removeTranslator(self._translator)
        if self._provider is not None:
            QgsApplication.processingRegistry().removeProvider(self._provider)
        self._provider = self._translator = self.menu = self.panel = self.dialog = None

    def _flush(self, *_: Any) -> None:
        flush_attachments()

    def _can_run(self) -> bool:
        try:
            require_packages()
        except NetadjustError as lack:
            notify(self._iface, str(lack), Qgis.MessageLevel.Critical)
            return False
        return True

    def _show_panel(self, wanted: bool) -> None:
        toggle = self.menu.actions()[0]  # type: ignore[union-attr]
        if self.panel is None and self._can_run():
            from .panel import Panel

            self.panel = Panel(self._iface)
            self._iface.addTabifiedDockWidget(Qt.DockWidgetArea.RightDockWidgetArea, self.panel, [], True)
            self.panel.visibilityChanged.connect(toggle.setChecked)
        if self.panel is not None:
            self.panel.setUserVisible(wanted)
        toggle.setChecked(wanted and self.panel is not None)

    def _open_dialog(self, verb: Verb, *_: Any) -> None:
        try:
            from processing import createAlgorithmDialog
        except ImportError:
            notify(self._iface, tr("Turn on the Processing plugin in the plugin manager."), Qgis.MessageLevel.Critical)
            return
        if self._can_run():
            self.dialog = createAlgorithmDialog(f"netadjust:{verb.name}", {})
            self.dialog.show()
