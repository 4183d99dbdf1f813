"""The table of suspect observations, places where the network does not hold, warnings, and last the notes."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ...core.report.tables import largest_first
from ...core.table import Table
from ..widgets import tr
from ..work.outcome import Outcome
from .listing import Listing, Target

_SUSPECTS_LISTED = 200
Problem = tuple[str, str, Target]


class Problems(Listing):
    wraps = True

    def __init__(self, outcome: Outcome) -> None:
        placed = [*_suspects(outcome), *_diagnostics(outcome)]
        said = " ".join(text for _, text, _ in placed[: 2 * _SUSPECTS_LISTED])
        warnings = [one.text for one in outcome.messages if one.level == "warning" and one.text not in said]
        notes = [one.text for one in outcome.messages if one.level == "note"]
        self._targets = [target for _, _, target in placed]
        kinds = [kind for kind, _, _ in placed] + [tr("Warning")] * len(warnings) + [tr("Note")] * len(notes)
        table = Table({"kind": kinds, "text": [text for _, text, _ in placed] + warnings + notes})
        count = len(placed) + len(warnings)
        super().__init__(tr("Problems ({:,})").format(count) if count else tr("Notes"), table, list(table.columns))
        self.headings = self.tips = [tr("Kind"), tr("What was found")]

    def row(self, row: int) -> tuple[list[str], bool]:
        return [self.table[name][row] for name in self.names], row < len(self._targets)

    def target(self, row: int) -> Target | None:
        return self._targets[row] if row < len(self._targets) else None

    def rows_of(self, layer: str, rows: Sequence[int]) -> Sequence[int]:
        wanted = {(layer, row) for row in rows}
        return [number for number, target in enumerate(self._targets) if target in wanted]


def _suspects(outcome: Outcome) -> list[Problem]:
    table = outcome.tables.get("observations")
    if table is None or "w" not in table.columns:
        return []
    suspect = (table["status"] == "outlier") | (table["status"] == "rejected")
    found = []
    for row in largest_first(np.where(suspect, table["w"], 0), min(int(suspect.sum()), _SUSPECTS_LISTED)).tolist():
        route = "-".join(filter(None, (table[end][row] for end in ("back_id", "from_id", "to_id"))))
        text = f"{table['obs_id'][row]} ({table['type'][row]} {route}), w = {table['w'][row]:.1f}"
        kind = tr("Outlier") if table["status"][row] == "outlier" else tr("Rejected")
        found.append((kind, ": ".join(filter(None, [text, table["cause"][row]])), ("observations", row)))
    return found


def _diagnostics(outcome: Outcome) -> list[Problem]:
    first: dict[tuple[str, str], int] = {}
    for number, row in enumerate(outcome.tables["diagnostics"].rows() if "diagnostics" in outcome.tables else ()):
        first.setdefault((row["problem"].capitalize(), f"{row['message']} {row['advice']}"), number)
    return [(kind, text, ("diagnostics", number)) for (kind, text), number in first.items()]
