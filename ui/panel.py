"""The dock panel: the verdict on top, the set-up and the tables below it, and the buttons at the bottom."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from qgis.core import QgsProject
from qgis.gui import QgsDockWidget
from qgis.PyQt.QtCore import QSize
from qgis.PyQt.QtGui import QKeySequence
from qgis.PyQt.QtWidgets import QProgressBar, QPushButton, QTabWidget, QWidget

from ..core.catalogue import PREPARING
from .forms.setup import SetupPage
from .forms.tools import ToolsPage
from .results.banner import Banner
from .results.drawing import DrawingBar
from .results.listings import listings_of
from .results.saving import SavingBar
from .results.table import TablePage
from .session import Session
from .starting import StartingBar
from .widgets import button, column, icon, row, tooltip, tr
from .work.outcome import Outcome


class Panel(QgsDockWidget):
    def __init__(self, iface: Any) -> None:
        super().__init__(tr("Network Adjustment"))
        self.setObjectName("netadjust_panel")
        self.setAcceptDrops(True)
        self.session = session = Session(iface, self)
        self.tables: list[TablePage] = []
        self._listed: Outcome | None = None
        self._hint = ""
        self.starting, self.banner, self.tabs = StartingBar(session), Banner(), QTabWidget()
        self.setup, self.tools = SetupPage(session), ToolsPage(session)
        self.tabs.setDocumentMode(True)
        self.tabs.addTab(self.setup, tr("Set-up"))
        self.tabs.addTab(self.tools, tr("Tools"))
        self.drawing = DrawingBar(session)
        body = QWidget()
        layout = column(self.starting, self.banner, self.tabs, self.drawing, self._running_row(), on=body, margin=4)
        layout.addWidget(SavingBar(session))
        self.setWidget(body)
        self.starting.opened.connect(self._welcome)
        session.changed.connect(self._show_result)
        session.spoke.connect(self._speak)
        session.runner.busy.connect(self._show_busy)
        session.runner.staged.connect(self._show_stage)
        session.found.connect(self._bring_up)
        QgsProject.instance().layersRemoved.connect(self._speak)
        self._show_busy(False)
        session.open_project()

    def sizeHint(self) -> QSize:
        return QSize(24 * self.fontMetrics().height(), super().sizeHint().height())

    def _running_row(self) -> Any:
        session = self.session
        self.adjust = QPushButton(icon("mActionStart"), tr("Adjust"))
        self.adjust.setShortcut(QKeySequence("Ctrl+Return"))
        self.adjust.setToolTip(tooltip(tr("Adjust the network and update the result on the map (Ctrl+Enter)")))
        self.adjust.clicked.connect(lambda: session.run())
        self._progress = QProgressBar()
        self._cancel = button(
            "cancel", tr("Cancel"), "mTaskCancel", tr("Stop; the last result stays"), session.runner.stop
        )
        tip = tr("Keep this result for comparison; the next run makes a new one beside it")
        self._keep = button("keep", tr("Keep"), "mActionDuplicateLayer", tip, session.keep)
        tip = tr("Write the unticked observations and the chosen fixed and datum points to your layers, as an edit")
        self._write = button("write", tr("Write to layers"), "mActionToggleEditing", tip, session.write_to_layers)
        running = row(self.adjust, self._progress, self._cancel, self._keep, self._write, None)
        running.setStretch(1, 100)
        return running

    def _welcome(self, hint: str, tool: str) -> None:
        self._hint = hint
        if tool:
            self.tools.open(tool)
        self.tabs.setCurrentWidget(self.tools if tool else self.setup)
        self._speak()

    def _speak(self, *_: Any) -> None:
        session, outcome = self.session, self.session.outcome
        self.banner.most_lines = 13 if session.error else 8
        if session.error:
            headline, *rest = session.error.splitlines()
            kept = [tr("The map still shows the earlier result.")] * bool(session.layers())
            self.banner.say("bad", tr("This could not be done."), [headline, *rest, *kept])
        elif outcome:
            findings, remark = list(outcome.verdict.findings), ""
            if outcome.made_from:
                findings.insert(0, tr("Made from: {}.").format(" → ".join(outcome.made_from)))
            if session.staleness.cause:
                remark = tr("Out of date, as it rests on {}. Run that again first.").format(session.staleness.cause)
            elif session.staleness.of_current:
                remark = tr("Out of date: the input has changed. Run it again.")
            elif not outcome.tables:
                remark = tr("As saved with the project. Run it again, in case the input has changed since.")
            if outcome.survey and session.layers() and session.scale.value is None and "points" in outcome.tables:
                findings.append(tr("The points have no positions, so there is no map of them."))
            self.banner.say(outcome.verdict.level, outcome.verdict.headline, findings, remark)
        elif self._hint or session.is_ready:
            self.banner.say("", tr("Ready."), [self._hint or tr("Check the datum and the units, then press Adjust.")])
        else:
            self.banner.say("", tr("Choose your points and observations below."), [tr("New here? Open an example.")])
        self._show_busy(session.is_busy)

    def _show_busy(self, is_busy: bool) -> None:
        settings, shown = self.session.settings, self.session.shown()
        has_choices = bool(settings.left_out or {"fixed-points", "datum-points"} & set(settings.options_of()))
        self.adjust.setEnabled(self.session.is_ready and not is_busy)
        self._progress.hide()  # so that all never stand side by side, which would widen the panel
        self._cancel.hide()
        self._keep.setVisible(bool(shown and shown.is_live) and not is_busy)
        self._write.setVisible(has_choices and not is_busy)
        self._progress.setVisible(is_busy)
        self._cancel.setVisible(is_busy)

    def _show_stage(self, fraction: float, stage: str) -> None:
        self._progress.setValue(int(100 * fraction))
        self._progress.setFormat(tr(stage))

    def _show_result(self) -> None:
        outcome, earlier = self.session.outcome, self._listed
        self._speak()
        if outcome is earlier:
            return
        self._listed, self._hint, current = outcome, "", self.tabs.currentWidget()
        place = self.tables.index(current) if current in self.tables else None
        for table in self.tables:
            self.tabs.removeTab(self.tabs.indexOf(table))
            table.deleteLater()
        former, self.tables = (
            self.tables,
            [TablePage(self.session, one) for one in (listings_of(outcome) if outcome else ())],
        )
        for number, table in enumerate(self.tables, 1):
            self.tabs.insertTab(number, table, table.listing.title)
        if outcome and earlier and outcome.verb is earlier.verb and len(former) == len(self.tables):
            for old, new in zip(former, self.tables):
                new.continue_from(old)
            self.tabs.setCurrentWidget(current if place is None else self.tables[place])
        elif outcome and outcome.verb.name in PREPARING:
            self.tabs.setCurrentWidget(
                current if current is self.tools and outcome.verb.name == "parcels" else self.setup
            )
        elif outcome and outcome.tables and not (current is self.tools and self.tools.leads_through_steps):
            self.tabs.setCurrentWidget(self.tables[0])
        elif place is not None:
            self.tabs.setCurrentWidget(self.setup)

    def _bring_up(self, table: TablePage) -> None:
        """Not while the user picks points for a form, or already looks at a table that has them."""
        current = self.tabs.currentWidget()
        if current in self.tables and not table.listing.wraps and not current.view.selectionModel().hasSelection():
            self.tabs.setCurrentWidget(table)

    def dragEnterEvent(self, event: Any) -> None:
        if _dropped(event) and not self.session.is_busy:
            event.acceptProposedAction()

    def dropEvent(self, event: Any) -> None:
        if path := _dropped(event):
            event.acceptProposedAction()
            self.starting.import_file(path)


def _dropped(event: Any) -> Path | None:
    urls = event.mimeData().urls()
    return Path(urls[0].toLocalFile()) if len(urls) == 1 and urls[0].isLocalFile() else None
