"""The row of buttons that take a result out."""

from __future__ import annotations

import shutil
import sqlite3
from contextlib import closing
from functools import partial
from pathlib import Path

from qgis.PyQt.QtCore import QUrl
from qgis.PyQt.QtGui import QDesktopServices
from qgis.PyQt.QtWidgets import QMenu, QToolButton, QWidget

from ...core.catalogue.export import EXPORT
from ...core.catalogue.verb import GEOPACKAGE
from ...core.errors import InputError
from ...core.feedback import named
from ...core.options import settle
from ...core.output.files import check_writable, replacing
from ...core.reading.package import contents, writer_of
from ..map.layout import make_layout
from ..session import Session
from ..widgets import ask_to_save, button, row, tr


class SavingBar(QWidget):
    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session = session
        tip = tr("Save all layers with their styles, the input and the options in one file")
        package = button("geopackage", tr("GeoPackage"), "mGeoPackage", tip, self._save_package)
        tip = tr("Save shapefiles with their styles; or CSV, GeoJSON, DXF or GNU Gama XML")
        shapes = button("shapefiles", tr("Shapefiles"), "mActionSharingExport", tip, self._export)
        report = button(
            "report", tr("Report"), "mActionAddHtml", tr("Open the report in the browser"), self._open_report
        )
        report.setMenu(QMenu(report))
        report.setPopupMode(QToolButton.ToolButtonPopupMode.MenuButtonPopup)
        report.menu().addAction(tr("Save the Report As…")).triggered.connect(self._save_report)
        tip = tr("Make a print layout with the map, a legend, a north arrow and both scale bars")
        self._layout = button("layout", tr("Layout"), "mActionNewLayout", tip, self._open_layout)
        row(package, shapes, report, self._layout, None, on=self)
        session.changed.connect(self._refresh)
        session.runner.busy.connect(self.setDisabled)
        self._refresh()

    def _refresh(self) -> None:
        self.setVisible(self._session.outcome is not None)
        self._layout.setEnabled(any(layer.isSpatial() for layer in self._session.layers().values()))

    def _ask(self, title: str, suffix: str, formats: str) -> Path | None:
        outcome = self._session.outcome
        name = outcome.verb.result_title.lower().replace(" ", "-") if outcome else ""
        return ask_to_save(self, title, f"{name}.{suffix}", formats)

    def _save_package(self) -> None:
        if (outcome := self._session.outcome) and (path := self._ask(tr("Save the result"), "gpkg", GEOPACKAGE)):
            self._session.save(path, lambda _: copy_package(outcome.package, path))

    def _export(self) -> None:
        if (outcome := self._session.outcome) and (path := self._ask(tr("Export the result"), "shp", EXPORT.formats)):
            sources, options = {"result": outcome.package, "output": path}, settle(EXPORT.options, {})
            self._session.save(path, partial(EXPORT.run, sources, options))

    def _open_report(self) -> None:
        if outcome := self._session.outcome:
            QDesktopServices.openUrl(QUrl.fromLocalFile(str(outcome.report)))

    def _save_report(self) -> None:
        if (outcome := self._session.outcome) and (path := self._ask(tr("Save the report"), "html", "HTML (*.html)")):
            self._session.save(path, lambda _: _copy(outcome.report, path))

    def _open_layout(self) -> None:
        if shown := self._session.shown():
            layout = make_layout(shown)
            self._session.scale.follow(self._session.outcome)
            self._session.iface.openLayoutDesigner(layout)


def _copy(source: Path, target: Path) -> None:
    with replacing(target) as scratch:
        shutil.copyfile(source, scratch)


def copy_package(source: Path, target: Path) -> None:
    """Over an earlier result through SQLite, in one transaction, for that file may be open in QGIS."""
    check_writable(target)
    if not source.is_file():
        raise InputError(tr("The file of this result is gone. Run it again."))
    if not (target.exists() and target.stat().st_size):
        _copy(source, target)
        return
    verb = writer_of(source, "summary")
    if others := [
        f"'{name}'" for name in contents(target) if name != "layer_styles" and writer_of(target, name) != verb
    ]:
        raise InputError(
            tr("{} has the {}, which would be lost. Choose another file.").format(target, named("layer", others))
        )
    try:
        with closing(sqlite3.connect(source)) as result, closing(sqlite3.connect(target, timeout=10)) as database:
            database.execute("BEGIN IMMEDIATE")  # the copy would wait for a lock for ever
            database.rollback()
            result.backup(database)
    except sqlite3.Error as error:
        raise InputError(tr("{} cannot be written: {}. What was there is unchanged.").format(target, error)) from None
