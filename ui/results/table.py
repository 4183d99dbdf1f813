"""One table of a result, tied to the map both ways."""

from __future__ import annotations

from typing import Any

import numpy as np
from qgis.gui import QgsFilterLineEdit
from qgis.PyQt.QtCore import QItemSelectionModel, Qt, QTimer
from qgis.PyQt.QtWidgets import QAbstractItemView, QHeaderView, QTableView, QWidget

from ..map.canvas import point_out
from ..session import Session
from ..widgets import button, column, row, tooltip, tr
from .listing import Listing
from .model import ListingModel

_MOST_SELECTED = 10_000  # rows whose features are selected on the map with them
_MOST_WRAPPED = 400
_SAMPLED = 30  # rows that give the columns their width


class TablePage(QWidget):
    """The feature of row n of a result table has the id n + 1."""

    def __init__(self, session: Session, listing: Listing) -> None:
        super().__init__()
        self._session, self.listing, self._is_linking = session, listing, False
        self.model, self.view, self.find = ListingModel(listing, self), QTableView(), QgsFilterLineEdit()
        self.find.setShowSearchIcon(True)
        self.find.setPlaceholderText(tr("Find"))
        self.find.setToolTip(tooltip(tr("Only the rows with all of these names or words, such as: P4 distance")))
        pause = QTimer(self)
        pause.setSingleShot(True)
        pause.timeout.connect(lambda: self.model.narrow(self.find.text()))
        self.find.textChanged.connect(lambda: pause.start(200))
        tip = tr("Open the feature of your layer that this row came from")
        self._source = button("source", tr("Source…"), "mActionFormView", tip, self._open_source)
        self._source.setEnabled(False)
        column(self.view, row(self.find, self._source), on=self, margin=2)
        self._offer_ticks()
        self._dress_view()
        self.view.selectionModel().selectionChanged.connect(self._to_map)
        self.view.doubleClicked.connect(self._open_source)
        for layer in session.layers().values():
            layer.selectionChanged.connect(self._from_map)

    def _offer_ticks(self) -> None:
        outcome = self._session.outcome
        if not (outcome and outcome.survey and outcome.verb.reads_network and self.listing.names[0] == "obs_id"):
            return
        use = outcome.survey.network.observations.use  # weighted control follows these rows
        self.model.ticked = np.r_[use, np.ones(len(self.listing) - len(use), bool)]
        self.model.tickable[: len(use)] = use
        self.model.tickable[outcome.left_out] = True
        self.model.toggled.connect(self._session.tick)

    def _dress_view(self) -> None:
        view, header, line = self.view, self.view.horizontalHeader(), self.fontMetrics().height()
        view.setModel(self.model)
        view.setAccessibleName(self.listing.title)
        view.setSelectionBehavior(QAbstractItemView.SelectionBehavior.SelectRows)
        view.setHorizontalScrollMode(QAbstractItemView.ScrollMode.ScrollPerPixel)
        view.setTabKeyNavigation(False)
        view.setWordWrap(self.listing.wraps)
        view.verticalHeader().hide()
        view.verticalHeader().setDefaultSectionSize(int((3.4 if self.listing.wraps else 1.35) * line))
        header.setHighlightSections(False)  # which would look at every selected row
        header.setStretchLastSection(self.listing.wraps)
        header.setSortIndicator(self.listing.first_sorted_by, Qt.SortOrder.DescendingOrder)
        header.setSortIndicatorShown(False)
        self.model.sort(self.listing.first_sorted_by, Qt.SortOrder.DescendingOrder)
        sample = [self.listing.row(row)[0] for row in self.model.rows[:_SAMPLED].tolist()]
        for place in range(1 if self.listing.wraps else self.model.columnCount()):
            widest = max((self.fontMetrics().horizontalAdvance(cells[place]) for cells in sample), default=0)
            padded = widest + int(line * (2.2 if place == 0 and self.model.ticked is not None else 0.8))
            view.setColumnWidth(place, min(max(padded, header.sectionSizeHint(place)), 14 * line))
        view.setSortingEnabled(True)
        if self.listing.wraps and len(self.listing) <= _MOST_WRAPPED:
            view.setVerticalScrollMode(QAbstractItemView.ScrollMode.ScrollPerPixel)
            view.verticalHeader().setSectionResizeMode(QHeaderView.ResizeMode.ResizeToContents)
            header.sectionResized.connect(view.resizeRowsToContents)

    def continue_from(self, earlier: TablePage) -> None:
        """Sorted and narrowed as the table of the last run was."""
        header = earlier.view.horizontalHeader()
        if header.sortIndicatorSection() in range(len(earlier.listing.names)):
            name = earlier.listing.names[header.sortIndicatorSection()]
            if name in self.listing.names and self.listing.names.index(name) != self.listing.first_sorted_by:
                self.view.sortByColumn(self.listing.names.index(name), header.sortIndicatorOrder())
        self.find.setText(earlier.find.text())

    def _targets(self) -> list[tuple[str, int]]:
        ranges = self.view.selectionModel().selection()
        rows = [int(row) for part in ranges for row in self.model.rows[part.top() : part.bottom() + 1][:_MOST_SELECTED]]
        return list(filter(None, map(self.listing.target, rows[:_MOST_SELECTED])))

    def _to_map(self) -> None:
        targets = self._targets()
        self._source.setEnabled(len(targets) == 1 and self._session.has_source(targets[0][0]))
        if self._is_linking:
            return
        self._is_linking, layers = True, self._session.layers()
        for name, layer in layers.items():
            layer.selectByIds([row + 1 for of, row in targets if of == name])
        self._is_linking = False
        if len(targets) == 1 and targets[0][0] in layers:
            point_out(self._session.canvas, layers[targets[0][0]], targets[0][1] + 1)

    def _from_map(self, *_: Any) -> None:
        if self._is_linking:
            return
        chosen = {name: [fid - 1 for fid in one.selectedFeatureIds()] for name, one in self._session.layers().items()}
        rows = [row for name, some in chosen.items() if some for row in self.listing.rows_of(name, some)]
        if rows and self.find.text() and not np.isin(rows, self.model.rows).any():
            self.find.clear()
            self.model.narrow("")
        selection, self._is_linking = self.model.selection_of(rows), True
        self.view.selectionModel().select(selection, QItemSelectionModel.SelectionFlag.ClearAndSelect)
        self._is_linking = False
        if not selection.isEmpty():
            self.view.scrollTo(self.model.index(selection[0].top(), 0))
            self._session.found.emit(self)

    def _open_source(self, *_: Any) -> None:
        if self._source.isEnabled():
            self._session.open_source(*self._targets()[0])
