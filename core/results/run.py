"""What a result remembers of how it was made."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from ..catalogue.verb import Verb
from ..feedback import Feedback
from ..options import Options
from ..reading.survey import Survey
from ..table import Table
from .schema import STORED
from .summary import as_text


@dataclass(frozen=True)
class Run:
    """``names`` holds what each input was called. ``kept`` is stored with the result, each as ``input_<name>``, and so
    are the ``options``, or the ``defaults`` for a later verb where there are any."""

    verb: Verb
    names: Mapping[str, Sequence[str]]
    options: Options
    feedback: Feedback
    kept: Mapping[str, Table] = field(default_factory=dict)
    defaults: Options | None = None
    survey: Survey | None = None  # of a verb that read one

    @staticmethod
    def of_survey(verb: Verb, survey: Survey, options: Options, feedback: Feedback) -> Run:
        sheets = {
            "points": [survey.points],
            "observations": survey.observations,
            "correlations": [survey.correlations] if survey.correlations else [],
        }
        kept = {
            role + f"_{number}" * (number > 1): sheet.table
            for role, several in sheets.items()
            for number, sheet in enumerate(several, 1)
        }
        names = {role: [sheet.name for sheet in several] for role, several in sheets.items()}
        return Run(verb, names, _repeatable(options, survey), feedback, kept, survey=survey)

    def stored_tables(self) -> list[Table]:
        tables = [
            Table(table.columns, name=f"{STORED}{name}", geometry=table.geometry, crs=table.crs)
            for name, table in self.kept.items()
        ]
        options = self.options if self.defaults is None else self.defaults
        chosen = {name: as_text(value) for name, value in options.items() if value is not None}
        return [*tables, Table({"key": list(chosen), "value": list(chosen.values())}, name=f"{STORED}options")]


def _repeatable(options: Options, survey: Survey) -> dict[str, Any]:
    """The options, with what came from the points layer itself and would be lost in a table of its columns."""
    points, crs = survey.points, survey.network.space.crs
    layer_crs = points.table.crs if points.table.geometry is None and crs and points.table.crs != crs.code else None
    hints = [f"{role}={name}" for role, name in points.hinted.items()]
    return {
        **options,
        "crs": crs.code if crs else None,
        "points-crs": options["points-crs"] or layer_crs,
        "point-columns": ",".join(filter(None, [*hints, options["point-columns"]])) or None,
    }
