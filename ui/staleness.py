"""Which results are out of date. One that is, passes it on to all that were made from it."""

from __future__ import annotations

from collections.abc import Collection

from ..core.catalogue.verb import Verb
from .map.groups import ONE_OFF
from .map.shown import all_shown, ids_in, shown_of
from .settings import Settings
from .work.outcome import Outcome
from .work.request import Request


class Staleness:
    """The marks are on the groups of the layer tree. ``of_current`` also holds for a result that has lost its group."""

    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self.of_current = False
        self.cause = ""  # the title of an outdated result that the current one was made from
        self.pending: Request | None = None  # the last run, until its input changes

    def begin_with(self, outcome: Outcome | None) -> None:
        """One that was saved with the project."""
        shown = shown_of(outcome.package) if outcome else None
        is_of_other_layers = shown and shown.verb.reads_network and not shown.is_of(self._settings.layer_ids)
        self.of_current, self.cause = bool(shown and (shown.is_stale or is_of_other_layers)), ""

    def take(self, outcome: Outcome) -> None:
        """A new one, which may be out of date from the start."""
        sources = set(ids_in(outcome.layer_ids))
        self.cause = next((one.title for one in all_shown() if one.is_stale and sources & set(one.layer_ids)), "")
        self.of_current = bool(self.cause) or self.pending is None
        if shown := shown_of(outcome.package):
            shown.mark(self.of_current)
            _spread(shown.layer_ids)

    def set_up_changed(self, changed: str, current: Outcome | None) -> None:
        """That of ``adjust`` serves all verbs that read a network. A verb that replaces no result outdates none."""

        def follows(verb: Verb) -> bool:
            return verb.name not in ONE_OFF and (verb.name == changed or (verb.reads_network and changed == "adjust"))

        for shown in all_shown():
            is_set_up = not shown.verb.reads_network or shown.is_of(self._settings.layer_ids)
            if shown.is_live and follows(shown.verb) and is_set_up:
                shown.mark(is_stale=True)
                _spread(shown.layer_ids)
        if self.pending and follows(self.pending.verb):
            self.pending = None
        self._settle(current, bool(current and follows(current.verb)))

    def layer_changed(self, layer_id: str, current: Outcome | None) -> None:
        reached = _spread([layer_id])
        if self.pending and not reached.isdisjoint(ids_in(self.pending.layer_ids)):
            self.pending = None
        self._settle(current, bool(current and layer_id in ids_in(current.layer_ids)))

    def _settle(self, current: Outcome | None, is_hit: bool) -> None:
        shown = shown_of(current.package) if current else None
        self.of_current |= is_hit or bool(shown and shown.is_stale)


def _spread(layer_ids: Collection[str]) -> set[str]:
    """Marks all that rests on these layers. Returns them with the layers of what it marked."""
    reached, others = set(layer_ids), all_shown()
    while resting := [shown for shown in others if not reached.isdisjoint(ids_in(shown.inputs))]:
        for shown in resting:
            shown.mark(is_stale=True)
            reached.update(shown.layer_ids)
            others.remove(shown)
    return reached
