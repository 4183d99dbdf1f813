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
from .map.shown import LIVE, all_shown, ids_in
from .settings import EVERYTHING, LAYERS, Settings
from .widgets import tr
from .work.job import Job
from .work.preview import MOST_ROWS, Preview, preview
from .work.request import Request

_SHAPING = {EVERYTHING, LAYERS, *(option.name for option in (*options.READING, *options.DATUM))} - {"datum"}
_PAUSE = 300  # milliseconds without a change


class Watcher(QObject):
    edited = pyqtSignal(str)  # the id of a layer that has changed or gone
    previewed = pyqtSignal(object)  # a Preview, or None

    def __init__(self, settings: Settings, parent: QObject) -> None:
        super().__init__(parent)
        self._settings, self._insists = settings, False
        self._watched: list[QgsVectorLayer] = []
        self._is_committing = False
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

    def _notice(self, what: str, verb: str) -> None:
        if what in (EVERYTHING, LAYERS):
            self.watch()
        if what in _SHAPING and verb in ("", "adjust"):
            self._timer.start(_PAUSE)

    def _own_ids(self) -> list[str]:
        return ids_in(self._settings.layer_ids)

    def _notice_removal(self, gone: list[str]) -> None:
        for layer_id in set(gone) & set(self._own_ids()):
            self._tell(layer_id)

    def _notice_edit(self, *_: Any) -> None:
        if not self._is_committing and self.sender() is not None:
            self._tell(self.sender().id())

    def _notice_commit(self, *_: Any) -> None:
        """Saving edits changes nothing that a run would read."""
        self._is_committing = True
        QTimer.singleShot(0, partial(setattr, self, "_is_committing", False))

    def _tell(self, layer_id: str) -> None:
        self.edited.emit(layer_id)
        if layer_id in self._own_ids():
            self._timer.start(_PAUSE)

    def watch(self) -> None:
        """The input of the set-up and of every result, but for layers that are results themselves."""
        for layer in self._watched:
            with suppress(RuntimeError, TypeError):  # it has been deleted
                for signal, slot in self._connections(layer):
                    signal.disconnect(slot)
        found = map(
            QgsProject.instance().mapLayer,
            {*self._own_ids(), *(one for shown in all_shown() for one in ids_in(shown.inputs))},
        )
        self._watched = [layer for layer in found if layer is not None and layer.customProperty(LIVE) != "yes"]
        for layer in self._watched:
            for signal, slot in self._connections(layer):
                signal.connect(slot)

    def _connections(self, layer: QgsVectorLayer) -> list[tuple[Any, Any]]:
        changes = (
            layer.layerModified,
            layer.dataChanged,
            layer.afterRollBack,
            layer.subsetStringChanged,
            layer.crsChanged,
        )
        return [(layer.beforeCommitChanges, self._notice_commit), *((one, self._notice_edit) for one in changes)]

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
