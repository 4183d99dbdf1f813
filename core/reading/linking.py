"""Joins the tables: names of points and sets become numbers, and what looks like a slip is pointed out."""

from __future__ import annotations

import math
import re
from collections import Counter
from dataclasses import replace

import numpy as np

from ..feedback import Feedback, listed, named
from ..model.network import Correlations, Observations, Points
from ..units import wrap
from . import cells
from .observations import Batch


def link(
    points: Points, batches: list[Batch], feedback: Feedback
) -> tuple[Points, Observations, Correlations, np.ndarray]:
    """Also gives the names of the plans."""
    names, sets, plans, parts = ["", *points.ids], [""], [""], []
    correlations, offset = Correlations.none(), 0
    for batch in batches:
        feedback.tick()
        rows, pairs = batch.observations, batch.correlations
        uses = np.r_[rows.ends.ravel(), rows.more.point]
        first_use = np.full(len(batch.names), len(uses))
        first_use[uses[::-1]] = np.arange(len(uses))[::-1]  # the earliest is written last
        used = np.argsort(first_use)[: (first_use < len(uses)).sum()]
        number = np.zeros(len(batch.names), int)
        names, number[used] = cells.distinct(np.array(batch.names, object)[used], names)
        sets, set_number = cells.distinct(np.array(batch.sets, object), sets)
        plans, plan_number = cells.distinct(np.array(batch.plans, object), plans)
        rows = replace(rows, ends=number[rows.ends] - 1, more=rows.more.renumbered(number - 1))
        plan = (plan_number - 1).astype(np.int32)[rows.plan]
        parts.append(replace(rows, orientation=set_number[rows.orientation], plan=plan))
        correlations = correlations.plus(Correlations(pairs.first + offset, pairs.second + offset, pairs.rho))
        offset += len(rows)
    observations = parts[0] if len(parts) == 1 else Observations.joined(parts)

    new = np.array(names[1 + len(points) :], object)
    if len(new):
        feedback.note(f"Only the observations name the new {named('point', new)}.")
        suggest_names(points.ids, new, "new points", feedback)

    feedback.tick()
    oriented = np.flatnonzero(observations.attribute("oriented"))
    orientation = np.full(len(observations), -1)
    keys = observations.ends[oriented, 0] * len(sets) + observations.orientation[oriented]
    orientation[oriented] = np.unique(keys, return_inverse=True)[1]
    points = Points.joined([points, Points.new(new)])
    observations = replace(observations, orientation=orientation)
    _check_repeated_readings(points, observations, feedback)
    return points, observations, correlations, np.array(plans[1:], object)


def _loosely(name: str) -> str:
    squeezed = re.sub(r"[\s_]", "", name).casefold()
    return repr(float(squeezed)) if re.fullmatch(r"\d+(\.\d+)?", squeezed) else squeezed


def _with_digits(name: str) -> str:
    """With 0 and 1 for the letters that look like them. A capital in front is a prefix, as in L1 beside 11."""
    return _loosely(re.sub(r"l|(?<=\d)[OoI]|(?<=.)[OoI](?=\d)", lambda found: "01"[found[0] in "lI"], name))


def suggest_names(listed_ids: np.ndarray, new: np.ndarray, what: str, feedback: Feedback) -> None:
    twins = {}
    for simplified in (_with_digits, _loosely):
        seen = {simplified(name): name for name in listed_ids[::-1]}
        twins.update({name: twin for name in new if (twin := seen.setdefault(simplified(name), name)) != name})
    if twins:
        doubts = listed((f"'{name}' (did you mean '{twin}'?)" for name, twin in twins.items()), 20)
        feedback.warn(f"Names must match exactly, so these are taken as {what} of their own: {doubts}")


def warn_of_repeated_ids(observations: Observations, feedback: Feedback) -> None:
    repeated = [name for name, count in Counter(observations.ids.tolist()).items() if count > 1]
    if repeated:
        feedback.warn(
            f"Several observations share the obs_id {listed(repeated)}. All are used; tell them apart by their points."
        )


def _check_repeated_readings(points: Points, observations: Observations, feedback: Feedback) -> None:
    """Two readings to one target in one set should agree."""
    rows = np.flatnonzero(
        (observations.orientation >= 0) & observations.use & (observations.ends[:, :2] >= 0).all(axis=1)
    )
    sights = observations.orientation[rows] * len(points) + observations.ends[rows, 1]
    _, first, same = np.unique(sights, return_index=True, return_inverse=True)
    gap = np.abs(wrap(observations.value[rows] - observations.value[rows[first]][same]))
    reversed_ = gap > math.pi - 0.01
    for mask, cure in (
        (reversed_, "by half a circle. If they are of the second face, write 2 in a column 'face'"),
        (
            ~reversed_ & (gap > 0.01),
            "widely. If the instrument was set up again, tell the set-ups apart in a column 'set'",
        ),
    ):
        if mask.any():
            stations = named("station", dict.fromkeys(points.ids[observations.ends[rows[mask], 0]]))
            feedback.warn(f"At {stations}, directions to the same target differ {cure}.")
