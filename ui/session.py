"""The state of the panel, and what its buttons do. It has no widgets; they follow its signals."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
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
from .layers.sources import Source, key_of, sources_of
from .map import groups
from .map.canvas import reveal
from .map.exaggeration import OPTION, Exaggeration
from .map.shown import Shown, all_shown, shown_of
from .notices import notify
from .settings import Settings
from .staleness import Staleness
from .watcher import Watcher
from .widgets import tr
from .work.outcome import Outcome, perform
from .work.request import Request
from .work.runner import Runner


class Session(QObject):
    changed = pyqtSignal()  # another result, or none
    spoke = pyqtSignal()  # the error, or whether the result is out of date
    rescaled = pyqtSignal()
    found = pyqtSignal(object)  # the table in which the map's selection was found

    def __init__(self, iface: Any, parent: QObject) -> None:
        super().__init__(parent)
        self.iface, self.canvas = iface, iface.mapCanvas()
        self.settings = Settings(self)
        self.watcher = Watcher(self.settings, self)
        self.scale, self.staleness = Exaggeration(self.canvas, self.settings), Staleness(self.settings)
        self.outcome: Outcome | None = None
        self.error = ""
        self.runner = Runner(self)
        self.settings.changed.connect(self._notice)
        self.watcher.edited.connect(self._notice_edit)
        QgsProject.instance().cleared.connect(self.open_project)
        iface.projectRead.connect(self.open_project)

    def open_project(self) -> None:
        self.runner.stop()
        self.outcome = None
        self.error = self.settings.load()
        shown = next((shown for shown in all_shown() if shown.package.name == self.settings.current), None)
        try:
            self.outcome = Outcome.saved(shown.verb, shown.package, shown.report) if shown else None
        except NetadjustError as fault:
            self.error = str(fault)
        self.staleness.begin_with(self.outcome)
        self._announce()

    def close(self) -> None:
        self.runner.stop()
        self.watcher.stop()
        self.scale.remove()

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
        self.outcome = None
        self.staleness.begin_with(None)
        self.settings.set_current("")
        self._announce()

    def choose_layers(self, name: str, layers: Sequence[QgsVectorLayer]) -> None:
        with self.telling():
            choosing.choose(self.settings, name, layers)

    def selected_points(self) -> list[str]:
        with self.telling():
            return choosing.selected_points(self.settings)
        return []

    def run(
        self, verb: Verb = ADJUST, inputs: Mapping[str, Sequence[Source]] | None = None, hold: bool = False
    ) -> None:
        """``hold`` keeps the exaggeration as it is."""
        inputs, options, left_out = inputs or sources_of(verb, self.settings), self.settings.options_of(verb.name), []
        if verb.reads_network:
            options, left_out = {**self.settings.options_of(), **options}, self.settings.left_out
        for name in {"before", "after"} & set(inputs):  # from now on, whatever happens to the layer tree
            if all(inputs.values()):
                self.settings.set_keys(verb.name, name, list(map(key_of, inputs[name])), quietly=True)
        self.runner.stop()
        try:
            request = Request(verb, inputs, {OPTION: self.scale.value if hold else None, **options}, left_out)
        except NetadjustError as refusal:
            self._set_error(str(refusal))
            return
        self.staleness.pending = request
        self.runner.start(tr(verb.title), partial(perform, request), self._arrive, self._set_error)

    def save(self, path: Path, work: Callable[[Feedback], object]) -> None:
        was_stale = self.staleness.of_current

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

    def _set_error(self, error: str) -> None:
        self.error = error
        self.spoke.emit()

    def _arrive(self, outcome: Outcome) -> None:
        if outcome.package.stat().st_size > MOST_BYTES:
            text = tr("This result is too large to be saved inside the project. Save it as a GeoPackage to keep it.")
            notify(self.iface, text, Qgis.MessageLevel.Warning)
        is_first = not self.canvas.layers() or outcome.verb.name in PREPARING
        self.outcome = outcome = groups.show(outcome)
        self.error = ""
        self.settings.set_current(outcome.package.name)
        is_unchanged = self.staleness.pending is not None
        self.staleness.take(outcome)
        self.watcher.watch()
        if outcome.verb.name in PREPARING and (shown := self.shown()):
            choosing.take_prepared(self.settings, shown)
        elif outcome.verb.reads_network and is_unchanged:
            self.settings.set_left_out(list(map(outcome.signature, outcome.left_out)), quietly=True)
        reveal(self.canvas, list(self.layers().values()), always=is_first)
        self._announce()

    def _announce(self) -> None:
        self.scale.follow(self.outcome)
        self.changed.emit()
        self.spoke.emit()

    def _notice(self, what: str, verb: str) -> None:
        outcome = self.outcome
        if what == OPTION:
            self.scale.take_option()
            self.rescaled.emit()
        elif verb:
            self.staleness.set_up_changed(verb, outcome)
            self._set_error("")
        if what == "datum" and outcome and outcome.verb.reads_network and self.runner.title != tr("Saving"):
            self.run(outcome.verb, hold=True)  # so that the ellipses can be compared

    def _notice_edit(self, layer_id: str) -> None:
        self.staleness.layer_changed(layer_id, self.outcome)
        self._set_error("")

    def tick(self, row: int, ticked: bool) -> None:
        if self.outcome:
            self.settings.leave_out(self.outcome.signature(row), not ticked)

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

    def reset_exaggeration(self) -> None:
        if self.outcome:
            self.scale.choose(None)
            self.run(self.outcome.verb)
