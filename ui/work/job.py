"""One piece of work in the background."""

from __future__ import annotations

import traceback
from collections.abc import Callable
from typing import Any

from qgis.core import Qgis, QgsApplication, QgsMessageLog, QgsTask
from qgis.PyQt.QtCore import pyqtSignal

from ...core.errors import OUT_OF_MEMORY, Cancelled, NetadjustError
from ...core.feedback import Feedback
from ..widgets import tr

_running: set[Job] = set()  # QGIS keeps no Python reference to a task


class Job(QgsTask):
    """Ends with one of ``succeeded``, ``failed`` and ``stopped`` on the main thread; with none once abandoned."""

    staged = pyqtSignal(float, str)
    succeeded = pyqtSignal(object)
    failed = pyqtSignal(str)
    stopped = pyqtSignal()

    def __init__(self, title: str, work: Callable[[Feedback], Any], hidden: bool = False) -> None:
        flags = QgsTask.Flag.CanCancel
        for name in ("CancelWithoutPrompt", "Silent", *["Hidden"] * hidden):  # the last two from QGIS 3.26
            flags |= getattr(QgsTask.Flag, name, QgsTask.Flag.CanCancel)
        super().__init__(title, flags)
        self._work: Callable[[Feedback], Any] | None = work
        self._value: Any = None
        self._error, self._stage, self._abandoned = "", "", False

    def start(self) -> None:
        _running.add(self)
        QgsApplication.taskManager().addTask(self)

    def abandon(self) -> None:
        self._abandoned = True
        if self in _running:
            self.cancel()

    def run(self) -> bool:
        feedback = Feedback(self._progress)
        try:
            with feedback.explaining():
                self._value = self._work and self._work(feedback)
        except Cancelled:
            return False
        except NetadjustError as error:
            self._error = str(error)
        except MemoryError:
            self._error = OUT_OF_MEMORY
        except Exception as error:
            QgsMessageLog.logMessage(traceback.format_exc(), "netadjust", Qgis.MessageLevel.Critical)
            self._error = tr("This is a fault of netadjust: {}. The log messages panel has the details.").format(
                repr(error)
            )
        return True

    def _progress(self, fraction: float, stage: str) -> None:
        if self.isCanceled():
            raise Cancelled
        if stage != self._stage:
            self._stage = stage
            self.setProgress(100 * fraction)
            self.staged.emit(fraction, stage)

    def finished(self, ended: bool) -> None:
        _running.discard(self)
        value, self._value, self._work = self._value, None, None
        if self._abandoned:
            return
        if not ended:
            self.stopped.emit()
        elif self._error:
            self.failed.emit(self._error)
        else:
            self.succeeded.emit(value)


def abandon_all() -> None:
    """Waits for them, because their code is about to be unloaded."""
    for job in list(_running):
        job.abandon()
    for job in list(_running):
        job.waitForFinished(30_000)
