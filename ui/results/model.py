"""A listing as a Qt model: sorted and filtered by arrays of row numbers, so that it stays quick at any size."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
from qgis.PyQt.QtCore import QAbstractTableModel, QItemSelection, QModelIndex, QObject, Qt, pyqtSignal
from qgis.PyQt.QtGui import QColor

from ...core.styles.look import RED
from ..widgets import tooltip, tr
from .listing import Listing

_Role, _Flag = Qt.ItemDataRole, Qt.ItemFlag
_ROOT = QModelIndex()


class ListingModel(QAbstractTableModel):
    """With ``ticked``, each row has a check box, which the user can change where ``tickable``."""

    toggled = pyqtSignal(int, bool)

    def __init__(self, listing: Listing, parent: QObject) -> None:
        super().__init__(parent)
        self.listing = listing
        self.rows = self._order = np.arange(len(listing))
        self._wanted = np.ones(len(listing), bool)
        self.ticked: np.ndarray | None = None
        self.tickable = np.zeros(len(listing), bool)

    def rowCount(self, parent: QModelIndex = _ROOT) -> int:
        return 0 if parent.isValid() else len(self.rows)

    def columnCount(self, parent: QModelIndex = _ROOT) -> int:
        return 0 if parent.isValid() else len(self.listing.names)

    def headerData(self, section: int, orientation: Qt.Orientation, role: int = _Role.DisplayRole) -> Any:
        if orientation == Qt.Orientation.Horizontal and role in (_Role.DisplayRole, _Role.ToolTipRole):
            return self.listing.headings[section] if role == _Role.DisplayRole else tooltip(self.listing.tips[section])
        return None

    def data(self, index: QModelIndex, role: int = _Role.DisplayRole) -> Any:
        row, column = int(self.rows[index.row()]), index.column()
        has_box = column == 0 and self.ticked is not None
        if role == _Role.DisplayRole:
            return self.listing.row(row)[0][column]
        if role == _Role.ToolTipRole and has_box:
            can = self.tickable[row]
            return tr("Untick to leave it out of the next run") if can else tr("Change this one in its source")
        if role == _Role.ToolTipRole and len(text := self.listing.row(row)[0][column]) > 20:
            return tooltip(text)
        if role == _Role.TextAlignmentRole and self.listing.numeric[column]:
            return Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter
        if role == _Role.BackgroundRole and self.listing.row(row)[1]:
            return QColor(*QColor(RED).getRgb()[:3], 50)
        if role == _Role.CheckStateRole and has_box and self.ticked is not None:
            return Qt.CheckState.Checked if self.ticked[row] else Qt.CheckState.Unchecked
        return None

    def flags(self, index: QModelIndex) -> Any:
        usual = _Flag.ItemIsEnabled | _Flag.ItemIsSelectable
        can_tick = index.isValid() and index.column() == 0 and self.tickable[self.rows[index.row()]]
        return usual | _Flag.ItemIsUserCheckable if can_tick else usual

    def setData(self, index: QModelIndex, value: Any, role: int = _Role.EditRole) -> bool:
        if role != _Role.CheckStateRole or self.ticked is None:
            return False
        row = int(self.rows[index.row()])
        self.ticked[row] = Qt.CheckState(value) == Qt.CheckState.Checked
        self.dataChanged.emit(index, index)
        self.toggled.emit(row, bool(self.ticked[row]))
        return True

    def sort(self, column: int, order: Qt.SortOrder = Qt.SortOrder.AscendingOrder) -> None:
        if column >= 0:
            self._order = self.listing.order(column, order == Qt.SortOrder.DescendingOrder)
            self._arrange()

    def narrow(self, text: str) -> None:
        self._wanted = self.listing.matching(text) if text.strip() else np.ones(len(self.listing), bool)
        self._arrange()

    def _arrange(self) -> None:
        self.beginResetModel()
        self.rows = self._order[self._wanted[self._order]]
        self.endResetModel()

    def selection_of(self, rows: Sequence[int], most_ranges: int = 500) -> QItemSelection:
        """Qt slows down badly with many separate ranges."""
        places = np.flatnonzero(np.isin(self.rows, rows))
        selection = QItemSelection()
        for run in np.split(places, np.flatnonzero(np.diff(places) > 1)[:most_ranges] + 1)[:most_ranges]:
            if len(run):
                selection.select(self.index(int(run[0]), 0), self.index(int(run[-1]), self.columnCount() - 1))
        return selection
