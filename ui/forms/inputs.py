"""Pickers for the inputs of a verb."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from qgis.core import QgsMapLayerProxyModel
from qgis.gui import QgsFileWidget, QgsMapLayerComboBox
from qgis.PyQt.QtCore import pyqtSignal
from qgis.PyQt.QtWidgets import QComboBox, QWidget

from ...core.catalogue.verb import Input
from ..layers.sources import Source, adjustments, key_of
from ..widgets import ask_to_open, button, column, row, tr
from .options import steady


class LayerPicker(QWidget):
    """One combo box for each layer. ``chosen`` is the user's doing: a layer that goes leaves its box empty."""

    chosen = pyqtSignal()

    def __init__(self, entry: Input) -> None:
        super().__init__()
        self._boxes: list[QgsMapLayerComboBox] = []
        self._layer_ids: list[str] = []
        self._column = column()
        parts: list[Any] = [self._column]
        if entry.several:
            parts.append(
                column(button(f"more {entry.name}", "", "symbologyAdd", tr("Add a layer"), self._add_box), None)
            )
        row(*parts, on=self)
        self._add_box()
        self.setFocusProxy(self._boxes[0])

    def _add_box(self) -> None:
        box = steady(QgsMapLayerComboBox())
        box.setFilters(QgsMapLayerProxyModel.Filter.VectorLayer)
        box.setAllowEmptyLayer(True)
        box.setLayer(None)
        box.setMinimumContentsLength(8)
        box.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
        box.activated.connect(self._take)
        for signal in (box.model().rowsInserted, box.model().rowsRemoved):
            signal.connect(self._restore)
        self._column.addWidget(box)
        if self._boxes:
            self.setTabOrder(self._boxes[-1], box)
        self._boxes.append(box)

    def _take(self) -> None:
        self.set_values([box.currentLayer() for box in self._boxes if box.currentLayer() is not None])
        self.chosen.emit()

    def _restore(self) -> None:
        """QGIS's box moves on to some other layer by itself."""
        for number, box in enumerate(self._boxes):
            wanted = self._layer_ids[number] if number < len(self._layer_ids) else None
            places = (i for i in range(box.count()) if box.layer(i) is not None and box.layer(i).id() == wanted)
            box.setCurrentIndex(next(places, 0))

    def set_values(self, layers: Sequence[Any]) -> None:
        self._layer_ids = list(dict.fromkeys(layer.id() for layer in layers))
        while len(self._boxes) < len(self._layer_ids):
            self._add_box()
        while len(self._boxes) > max(len(self._layer_ids), 1):
            self._boxes.pop().deleteLater()
        self._restore()

    def values(self) -> list[Any]:
        return [box.currentLayer() for box in self._boxes if box.currentLayer() is not None]


class ResultPicker(QWidget):
    """One of the adjustments on the map, or a result GeoPackage."""

    chosen = pyqtSignal()

    def __init__(self, entry: Input) -> None:
        super().__init__()
        self._entry, self._box = entry, steady(QComboBox())
        self._listed: list[Source] = []
        self._box.activated.connect(self.chosen)
        row(self._box, button(f"browse {entry.name}", "…", "", tr("Choose a result GeoPackage"), self._browse), on=self)
        self.setFocusProxy(self._box)

    def set_values(self, chosen: Sequence[Source]) -> None:
        self._listed = [*adjustments(), *(one for one in chosen if isinstance(one, Path))]
        self._box.clear()
        for one in self._listed:
            self._box.addItem(one.name if isinstance(one, Path) else one.title, key_of(one))
        self._box.setCurrentIndex(self._box.findData(key_of(chosen[0])) if chosen else -1)

    def _browse(self) -> None:
        if path := ask_to_open(self, tr(self._entry.label), self._entry.formats):
            self.set_values([path])
            self.chosen.emit()

    def values(self) -> list[Any]:
        key = self._box.currentData()
        files = [one for one in self._listed if isinstance(one, Path)]
        return [one for one in (*adjustments(), *files) if key_of(one) == key]


class FilePicker(QgsFileWidget):
    def __init__(self, entry: Input) -> None:
        super().__init__()
        self.setFilter(entry.formats)
        self.chosen = self.fileChanged

    def set_values(self, chosen: Sequence[Source]) -> None:
        if list(chosen) != self.values():
            self.setFilePath("".join(map(str, chosen)))

    def values(self) -> list[Any]:
        return [Path(self.filePath())] if self.filePath() else []


def picker_for(entry: Input) -> LayerPicker | ResultPicker | FilePicker:
    picker: Any = {"result": ResultPicker, "file": FilePicker}.get(entry.sort, LayerPicker)(entry)
    picker.setObjectName(entry.name)
    return picker
