"""The one job that the user is waiting for."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from qgis.PyQt.QtCore import QObject, pyqtSignal

from ...core.feedback import Feedback
from .job import Job


class Runner(QObject):
    """A new job takes the place of the one before."""

    busy = pyqtSignal(bool)
    staged = pyqtSignal(float, str)

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self._job: Job | None = None
        self.title = ""  # of the job; empty without one

    def start(
        self, title: str, work: Callable[[Feedback], Any], done: Callable[[Any], None], failed: Callable[[str], None]
    ) -> None:
        self.stop()
        self._job, self.title = Job(title, work), title
        for ending in (self._job.succeeded, self._job.failed, self._job.stopped):
            ending.connect(self.stop)
        self._job.succeeded.connect(done)
        self._job.failed.connect(failed)
        self._job.staged.connect(self.staged)
        self.busy.emit(True)
        self.staged.emit(0, title)
        self._job.start()

    def stop(self, *_: Any) -> None:
        if self._job:
            self._job.abandon()
            self._job, self.title = None, ""
            self.busy.emit(False)
