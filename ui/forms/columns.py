"""The dialog in which the user sees how each column is understood, and says otherwise."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial

import numpy as np
from qgis.PyQt.QtWidgets import (
    QAbstractItemView,
    QComboBox,
    QDialog,
    QDialogButtonBox,
    QTableWidget,
    QTableWidgetItem,
    QTabWidget,
    QWidget,
)

from ...core.reading import cells
from ...core.reading.sheet import Sheet
from ...core.reading.survey import Survey
from ...core.results.formats import sexagesimal
from ..results.banner import Banner
from ..settings import Settings
from ..widgets import column, label, tooltip, tr
from ..work.preview import Preview
from .options import steady

_FIRST_ROWS = 8
Rows = list[list[str]]


class ColumnsDialog(QDialog):
    def __init__(self, parent: QWidget, settings: Settings) -> None:
        super().__init__(parent)
        self.setWindowTitle(tr("Columns"))
        self._settings = settings
        self.tabs, self.banner = QTabWidget(), Banner()
        buttons = QDialogButtonBox(QDialogButtonBox.StandardButton.Close)
        buttons.rejected.connect(self.close)
        column(self.banner, self.tabs, buttons, on=self, margin=8)
        line = self.fontMetrics().height()
        self.resize(48 * line, 34 * line)
        self.banner.say("", tr("Reading the layers…"))

    def show_preview(self, preview: Preview) -> None:
        current = self.tabs.currentIndex()
        while self.tabs.count():
            self.tabs.widget(0).deleteLater()
            self.tabs.removeTab(0)
        for number, sheet in enumerate(preview.sheets):
            parts = [label(tr("As it stands. Choose what each column means:")), self._as_it_stands(sheet)]
            if preview.survey:
                parts += [label(tr("As it is understood:")), _grid(*understood(preview.survey, number))]
            page = QWidget()
            column(*parts, on=page, margin=6)
            self.tabs.addTab(page, sheet.name.replace("&", "&&"))
        self.tabs.setCurrentIndex(current)
        if preview.fault:
            self.banner.say("bad", tr("The input cannot be read like this."), preview.fault.splitlines())
        else:
            self.banner.say("check" if preview.warnings else "good", tr("The input can be read."), preview.warnings)

    def _as_it_stands(self, sheet: Sheet) -> QTableWidget:
        names, roles = list(sheet.table.columns), {name: role for role, name in sheet.columns.items()}
        texts = [cells.texts(sheet.table[name][:_FIRST_ROWS]).tolist() for name in names]
        grid = _grid(names, [[""] * len(names), *map(list, zip(*texts))])
        grid.setVerticalHeaderLabels([tr("Means"), *map(str, range(1, grid.rowCount()))])
        for place, name in enumerate(names):
            box = steady(QComboBox())
            box.setObjectName(f"role of {name}")
            box.setToolTip(tooltip(tr("What the column '{}' means").format(name)))
            box.addItem(tr("(not used)"), "")
            for role in sheet.vocabulary.synonyms:
                box.addItem(role, role)
            box.setCurrentIndex(box.findData(roles.get(name, "")))
            box.activated.connect(partial(self._choose, sheet, name, box))
            grid.setCellWidget(0, place, box)
            grid.setColumnWidth(place, max(grid.columnWidth(place), 6 * self.fontMetrics().height()))
        grid.resizeRowToContents(0)
        return grid

    def _choose(self, sheet: Sheet, name: str, box: QComboBox, _: int) -> None:
        words = sheet.vocabulary
        chosen = {role: other for role, other in words.chosen.items() if other != name}
        if box.currentData():
            chosen[box.currentData()] = name
        else:  # the role that it has, and the one that its name would give it again
            former = [role for role, other in sheet.columns.items() if other == name]
            natural = words.meanings.get(words.heading(name).key, ("", 0))[0]
            for role in filter(None, [*former, natural]):
                chosen.setdefault(role, "" if sheet.columns.get(role, name) == name else sheet.columns[role])
        self._settings.set_option(words.option, ",".join(f"{role}={other}" for role, other in chosen.items()) or None)


def _grid(headings: Sequence[str], rows: Rows) -> QTableWidget:
    grid = QTableWidget(len(rows), len(headings))
    grid.setHorizontalHeaderLabels(headings)
    grid.setEditTriggers(QAbstractItemView.EditTrigger.NoEditTriggers)
    grid.setTabKeyNavigation(False)
    grid.verticalHeader().setDefaultSectionSize(int(1.3 * grid.fontMetrics().height()))
    for number, texts in enumerate(rows):
        for place, text in enumerate(texts):
            grid.setItem(number, place, QTableWidgetItem(text))
    grid.resizeColumnsToContents()
    return grid


def understood(survey: Survey, sheet: int) -> tuple[list[str], Rows]:
    """The first rows of a sheet; the points are sheet 0."""
    return _observations(survey, sum(map(len, survey.observations[: sheet - 1]))) if sheet else _points(survey)


def _number(value: float, unit: str, decimals: int = 4) -> str:
    return f"{value:.{decimals}f} {unit}" if np.isfinite(value) else ""


def _points(survey: Survey) -> tuple[list[str], Rows]:
    points, units = survey.network.points, survey.units
    rows = []
    for row in range(min(len(points), _FIRST_ROWS)):
        given = zip(points.given[row], (units.coordinate, units.coordinate, units.height))
        masks = (points.fixed[row], np.isfinite(points.sd[row]), points.datum_weight[row] > 0)
        letters = ("".join(np.array(list("ENH"))[mask]) for mask in masks)
        rows.append([points.ids[row], *(_number(value / unit.factor, unit.name) for value, unit in given), *letters])
    return [tr("Point"), tr("East"), tr("North"), tr("Height"), tr("Fixed"), tr("Weighted"), tr("Datum")], rows


def _observations(survey: Survey, first: int) -> tuple[list[str], Rows]:
    observations, units = survey.network.observations, survey.units
    rows = []
    for row in np.flatnonzero(observations.source_row >= first)[:_FIRST_ROWS].tolist():
        unit, sd_unit = (units.angle, units.angle_sd) if observations.angular[row] else (units.length, units.length_sd)
        number = observations.value[row] / unit.factor
        value = sexagesimal(number) if unit.name == "deg" and np.isfinite(number) else _number(number, unit.name)
        sd = _number(observations.sd[row] / sd_unit.factor, sd_unit.name, 2) or tr("instrument model")
        used = tr("yes") if observations.use[row] else tr("no")
        rows.append([survey.network.describe(row), value, tr("held") if observations.hold[row] else sd, used])
    return [tr("Observation"), tr("Value"), tr("SD"), tr("Used")], rows
