"""Notices changes to the input layers, and keeps the preview of them up to date."""

from __future__ import annotations

from contextlib import suppress
from functools import partial
from typing import Any

from qgis.core import QgsProject, QgsVectorLayer
from qgis.PyQt.QtCore import QObject, QTimer, pyqtSignal

from ..core.catalogue import options
from ..core.catalogue.adjust import ADJUST
from ..core.errors import NetadjustError
from .settings import EVERYTHING, LAYERS, Settings
from .widgets import tr
from .work.job import Job
from .work.preview import MOST_ROWS, Preview, preview
from .work.request import Request

_SHAPING = {EVERYTHING, LAYERS, *(option.name for option in (*options.READING, *options.DATUM))} - {"datum"}
_PAUSE = 300  # milliseconds without a change


class Watcher(QObject):
    edited = pyqtSignal()
    previewed = pyqtSignal(object)  # a Preview, or None

    def __init__(self, settings: Settings, parent: QObject) -> None:
        super().__init__(parent)
        self._settings, self._insists = settings, False
        self._watched: list[QgsVectorLayer] = []
        self._job: Job | None = None
        self._timer = QTimer(self)
        self._timer.setSingleShot(True)
        self._timer.timeout.connect(self._start)
        settings.changed.connect(self._notice)
        QgsProject.instance().layersRemoved.connect(self._notice_removal)

    @property
    def is_idle(self) -> bool:
        return self._job is None and not self._timer.isActive()

    def insist(self, wanted: bool) -> None:
        """While the user looks at the columns, even large layers are read."""
        self._insists = wanted
        if wanted:
            self._timer.start(0)

    def inputs(self) -> dict[str, list[QgsVectorLayer]]:
        return {entry.name: self._settings.layers_of(entry.name) for entry in ADJUST.inputs}

    def _notice(self, what: str) -> None:
        if what in (EVERYTHING, LAYERS):
            self._watch([layer for several in self.inputs().values() for layer in several])
        if what in _SHAPING:
            self._timer.start(_PAUSE)

    def _notice_removal(self, gone: list[str]) -> None:
        if not set(gone).isdisjoint(one for several in self._settings.layers.values() for one in several):
            self._notice_edit()

    def _notice_edit(self, *_: Any) -> None:
        self.edited.emit()
        self._timer.start(_PAUSE)

    def _watch(self, layers: list[QgsVectorLayer]) -> None:
        for layer in self._watched:
            with suppress(RuntimeError, TypeError):  # it has been deleted
                for signal in _edit_signals(layer):
                    signal.disconnect(self._notice_edit)
        self._watched = list(dict.fromkeys(layers))
        for layer in self._watched:
            for signal in _edit_signals(layer):
                signal.connect(self._notice_edit)

    def _start(self) -> None:
        self.stop()
        inputs = self.inputs()
        rows = sum(layer.featureCount() for several in inputs.values() for layer in several)
        if not (inputs["points"] and inputs["observations"]) or (rows > MOST_ROWS and not self._insists):
            self.previewed.emit(None)
            return
        try:
            request = Request(ADJUST, inputs, self._settings.options_of())
        except NetadjustError as fault:
            self._end(Preview(fault=str(fault)))
            return
        self._job = Job(tr("Reading the network"), partial(preview, request), hidden=True)
        self._job.succeeded.connect(self._end)
        self._job.failed.connect(lambda fault: self._end(Preview(fault=fault)))
        self._job.stopped.connect(lambda: self._end(None))
        self._job.start()

    def _end(self, found: Preview | None) -> None:
        self._job = None
        self.previewed.emit(found)

    def stop(self) -> None:
        self._timer.stop()
        if self._job:
            self._job.abandon()
        self._job = None


def _edit_signals(layer: QgsVectorLayer) -> tuple[Any, ...]:
    return (
        layer.layerModified,
        layer.afterRollBack,
        layer.subsetStringChanged,
        layer.dataSourceChanged,
        layer.crsChanged,
    )
