"""The state of the panel, and what its buttons do. It has no widgets; they follow its signals."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from functools import partial
from pathlib import Path
from typing import Any

from qgis.core import Qgis, QgsProject, QgsVectorLayer
from qgis.PyQt.QtCore import QObject, pyqtSignal

from ..core.catalogue import PREPARING
from ..core.catalogue.adjust import ADJUST
from ..core.catalogue.verb import Verb
from ..core.errors import InputError, NetadjustError
from ..core.feedback import Feedback
from .layers import choosing, edits
from .layers.attachments import MOST_BYTES
from .map import groups
from .map.canvas import reveal
from .map.exaggeration import Exaggeration
from .map.shown import Shown, all_shown, shown_of
from .notices import notify
from .settings import Settings
from .watcher import Watcher
from .widgets import tr
from .work.outcome import Outcome, perform
from .work.request import Request
from .work.runner import Runner


class Session(QObject):
    changed = pyqtSignal()  # another result, or none
    spoke = pyqtSignal()  # the error, or whether the result is out of date
    found = pyqtSignal(object)  # the table in which the map's selection was found

    def __init__(self, iface: Any, parent: QObject) -> None:
        super().__init__(parent)
        self.iface, self.canvas = iface, iface.mapCanvas()
        self.settings = Settings(self)
        self.watcher = Watcher(self.settings, self)
        self._scale = Exaggeration(self.canvas)
        self.outcome: Outcome | None = None
        self.error, self.is_stale = "", False
        self.runner = Runner(self)
        self._running: Request | None = None  # the last run, until its input changes
        self.settings.changed.connect(self._notice)
        self.watcher.edited.connect(self._notice_edit)
        QgsProject.instance().cleared.connect(self.open_project)
        iface.projectRead.connect(self.open_project)

    def open_project(self) -> None:
        self.runner.stop()
        self.outcome = None
        self.error = self.settings.load()
        shown = next((shown for shown in all_shown() if shown.package.name == self.settings.current), None)
        with suppress(NetadjustError):  # its file is gone
            self.outcome = Outcome.saved(shown.verb, shown.package, shown.report) if shown else None
        self.is_stale = bool(shown and shown.is_stale)
        self._announce()

    def close(self) -> None:
        self.runner.stop()
        self.watcher.stop()
        self._scale.remove()

    @property
    def is_busy(self) -> bool:
        return bool(self.runner.title)

    @property
    def is_ready(self) -> bool:
        return all(self.settings.layers_of(entry.name) for entry in ADJUST.inputs if not entry.optional)

    def shown(self) -> Shown | None:
        return shown_of(self.outcome.package) if self.outcome else None

    def layers(self) -> dict[str, QgsVectorLayer]:
        return shown.layers if (shown := self.shown()) else {}

    @contextmanager
    def telling(self) -> Iterator[None]:
        """Shows a refusal in the message bar."""
        try:
            yield
        except NetadjustError as refusal:
            notify(self.iface, str(refusal), Qgis.MessageLevel.Warning)

    def start_over(self, layers: Mapping[str, Sequence[QgsVectorLayer]]) -> None:
        """With another network, and no result as yet. An earlier one stays on the map until the next run."""
        self.settings.start_over(layers, {})
        self.outcome, self.is_stale = None, False
        self.settings.set_current("")
        self._announce()

    def choose_layers(self, name: str, layers: Sequence[QgsVectorLayer]) -> None:
        with self.telling():
            choosing.choose(self.settings, name, layers)

    def selected_points(self) -> list[str]:
        with self.telling():
            return choosing.selected_points(self.settings, self.layers().get("points"))
        return []

    def run(
        self, verb: Verb = ADJUST, inputs: Mapping[str, Sequence[Any]] | None = None, exaggeration: float | None = None
    ) -> None:
        options, left_out = self.settings.options_of(verb.name), []
        if verb.reads_network:
            inputs, left_out = self.watcher.inputs(), self.settings.left_out
            options = {**self.settings.options_of(), **options}
        self.runner.stop()
        try:
            request = Request(verb, inputs or {}, {"ellipse-scale": exaggeration, **options}, left_out)
        except NetadjustError as refusal:
            self._fail(str(refusal))
            return
        self._running = request
        self.runner.start(tr(verb.title), partial(perform, request), self._arrive, self._fail)

    def save(self, path: Path, work: Callable[[Feedback], object]) -> None:
        was_stale = self.is_stale

        def warnings_of(feedback: Feedback) -> list[str]:
            work(feedback)
            if was_stale:
                feedback.warn(tr("It is the result on the map, which is out of date."))
            return [message.text for message in feedback.messages if message.level == "warning"]

        def tell(warnings: list[str]) -> None:
            level = Qgis.MessageLevel.Warning if warnings else Qgis.MessageLevel.Success
            notify(self.iface, " ".join([tr("Saved as {}.").format(path), *warnings]), level)

        self.runner.start(
            tr("Saving"), warnings_of, tell, partial(notify, self.iface, level=Qgis.MessageLevel.Critical)
        )

    def _fail(self, error: str) -> None:
        self.error = error
        self.spoke.emit()

    def _arrive(self, outcome: Outcome) -> None:
        if outcome.package.stat().st_size > MOST_BYTES:
            text = tr("This result is too large to be saved inside the project. Save it as a GeoPackage to keep it.")
            notify(self.iface, text, Qgis.MessageLevel.Warning)
        is_first = not self.canvas.layers() or outcome.verb.name in PREPARING
        self.outcome = outcome = groups.show(outcome)
        self.error, self.is_stale = "", False
        self.settings.set_current(outcome.package.name)
        self.watcher.watch_too([one for several in outcome.layer_ids.values() for one in several])
        if outcome.verb.name in PREPARING:
            choosing.take_prepared(self.settings, self.layers())
        elif self._running is None:
            self.outdate(outcome.verb.name)
        elif outcome.verb.reads_network:
            self.settings.set_left_out(list(map(outcome.signature, outcome.left_out)), quietly=True)
        reveal(self.canvas, list(self.layers().values()), always=is_first)
        self._announce()

    def _announce(self) -> None:
        self.follow_exaggeration()
        self.changed.emit()
        self.spoke.emit()

    def _notice(self, what: str, verb: str) -> None:
        outcome = self.outcome
        if what == "ellipse-scale" and verb == "adjust":
            self._take_exaggeration()
        elif verb:
            self.outdate(verb)
        if what == "datum" and outcome and outcome.verb.reads_network and self.runner.title != tr("Saving"):
            self.run(outcome.verb, exaggeration=self.exaggeration)  # so that the ellipses can be compared

    def _notice_edit(self, layer_id: str) -> None:
        if any(layer_id in several for several in self.settings.layer_ids.values()):
            self.outdate("adjust")
        if self.outcome and any(layer_id in several for several in self.outcome.layer_ids.values()):
            self.outdate(self.outcome.verb.name)

    def outdate(self, changed: str) -> None:
        """The input of a verb has changed. That of ``adjust`` serves all verbs that read a network."""

        def follows(verb: Verb) -> bool:
            return verb.name == changed or (verb.reads_network and changed == "adjust")

        for shown in all_shown():
            if (
                shown.is_live
                and follows(shown.verb)
                and (changed != "adjust" or groups.is_of(shown, self.settings.layer_ids))
            ):
                shown.mark(is_stale=True)
        if self._running and follows(self._running.verb):
            self._running = None
        self.error, self.is_stale = "", self.is_stale or bool(self.outcome and follows(self.outcome.verb))
        self.spoke.emit()

    def tick(self, row: int, ticked: bool) -> None:
        if self.outcome:
            signature = self.outcome.signature(row)
            others = [other for other in self.settings.left_out if other != signature]
            self.settings.set_left_out(others if ticked else [*others, signature])

    def keep(self) -> None:
        if (shown := self.shown()) and self.outcome:
            shown.keep(str(self.outcome.summary.get("datum") or ""))
            self._announce()

    def has_source(self, layer: str) -> bool:
        return bool(self.outcome and self.outcome.survey and self.outcome.verb.reads_network) and layer in edits.SOURCED

    def open_source(self, layer: str, row: int) -> None:
        with self.telling():
            edits.open_source(self.iface, self._adjusted(), layer, row)

    def write_to_layers(self) -> None:
        with self.telling():
            notify(self.iface, edits.write_choices(self.settings, self._adjusted()), Qgis.MessageLevel.Info)

    def _adjusted(self) -> Outcome:
        if self.outcome is None or self.outcome.layer_ids.get("points") != self.settings.layer_ids.get("points"):
            raise InputError(tr("Adjust first, so that the rows of the layers are known."))
        return self.outcome

    @property
    def exaggeration(self) -> float | None:
        return shown.exaggeration if (shown := self.shown()) else None

    def exaggerate(self, value: float) -> None:
        if self.outcome:
            self._scale.apply(self.outcome, value)
            if self.outcome.verb.reads_network:
                self.settings.set_option("ellipse-scale", value)

    def _take_exaggeration(self) -> None:
        """One that was typed into the form."""
        with suppress(ValueError):
            value = float(self.settings.options_of().get("ellipse-scale", ""))
            if self.outcome and self.outcome.verb.reads_network and 0 < value < 1e15 and value != self.exaggeration:
                self._scale.apply(self.outcome, value)
                self.changed.emit()

    def reset_exaggeration(self) -> None:
        if self.outcome and self.outcome.verb.reads_network:
            self.settings.set_option("ellipse-scale", None)
            self.run(self.outcome.verb)
        elif self.outcome and self.outcome.summary.get("ellipse-scale"):
            self._scale.apply(self.outcome, float(self.outcome.summary["ellipse-scale"]))
            self.changed.emit()

    def follow_exaggeration(self) -> None:
        self._scale.apply(self.outcome, self.exaggeration)
