"""Networks that cannot be adjusted at all, turned down in words that say what to do."""

from __future__ import annotations

import numpy as np

from ..errors import NetworkError
from ..feedback import listed, named
from ..model.network import HEIGHT, Network
from .freedom import Freedom
from .iteration import Outcome

CURES = {
    "east shift": "fix a point's east",
    "north shift": "fix a point's north",
    "height shift": "fix a point's height",
    "rotation": "fix a second point or observe an azimuth",
    "tilt": "fix three heights or observe zenith angles",
    "scale": "fix a second point or observe a distance",
}


def refuse_open_datum(network: Network, freedom: Freedom) -> None:
    """Refuse when no part has enough control for its positions, or none for its heights.

    A single loose point does not count as a part here.
    """
    unknowns, parts, motions = freedom.unknowns, freedom.parts, freedom.motions
    if not motions.open.any():
        return
    adrift = (np.abs(motions.basis) * motions.open[parts.label]).sum(axis=1) > 1e-7
    for dimension in (unknowns.is_coordinate & (unknowns.axis != HEIGHT), unknowns.axis == HEIGHT):
        dimension = dimension & ~freedom.on_mark
        moving = np.unique(np.column_stack([parts.label, unknowns.point])[dimension & adrift], axis=0)
        sizes = np.bincount(moving[:, 0], minlength=parts.count)
        if sizes.max() > 1 and not (parts.any(dimension) & (sizes == 0)).any():
            part = int(sizes.argmax())
            points = named("point", network.points.ids[moving[moving[:, 0] == part, 1]], 5)
            raise NetworkError(_too_little_control(network, freedom.datum.name, motions.open_in_words(part), points))


def _too_little_control(network: Network, datum: str, missing: list[str], points: str) -> str:
    problem = f"nothing settles the {listed(missing)} of {points}"
    if datum == "partial":
        return (
            f"The datum points are too few: {problem}. Mark more coordinates in the column 'datum' (two points for "
            "rotation and scale, one height for a height shift), or choose the datum 'inner'."
        )
    cures = listed(dict.fromkeys(CURES[motion] for motion in missing))
    unobserved = network.control.any(axis=1) & ~network.needed.any(axis=1)
    hint = f" No observation reaches the control {named('point', network.points.ids[unobserved])}." * bool(
        unobserved.any()
    )
    return (
        f"There is too little control: {problem}.{hint} To close that, {cures}; or mark points in the column "
        "'datum' to take it up; or choose the datum 'inner' for a free network."
    )


def refuse_broken_holds(network: Network, outcome: Outcome) -> None:
    state = outcome.state
    held = np.flatnonzero(network.observations.use & network.observations.hold)
    broken = held[np.abs(state.misclosure[held]) / state.reach[held] > 1e-5]
    if outcome.converged and len(broken):
        raise NetworkError(
            f"The held {named('observation', map(network.describe, broken))} cannot be met: the fixed coordinates or "
            "the other held observations already give a different value. Take 'hold' off, or free one of the others."
        )
