"""The classic mistakes of units and conventions. When the fit is hopeless, other readings of the input are tried."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from ..errors import InputError, NetworkError
from ..feedback import Feedback, listed
from ..model.instrument import Instrument
from ..model.misclosure import sight_lengths
from ..model.network import Correlations, Network
from ..preparation import Prepared, prepare
from ..quality.estimation import HOPELESS_ABOVE
from ..reading.angles import unpack
from ..results.formats import packed
from ..solving.solution import Solution
from ..start.trust import CONTRADICTED, relative_misfits
from ..units import METRES, Units

_SAMPLE = 150  # points
_WITNESSES = 10  # observations between given coordinates


def misreadings(network: Network, units: Units, datum: str, instrument: Instrument, feedback: Feedback) -> str | None:
    """What would mend the fit, if any one change of unit or convention does."""
    feedback.stage(0.8, "Looking for a mistake of units")
    sample = _sample(network)
    datum = datum if sample is network else "auto"
    now = _badness(sample, datum, instrument, feedback)
    if now < HOPELESS_ABOVE / 4:
        return None
    readings = _plausible(dict(_readings(sample, units)))
    trials = [(_badness(other, datum, instrument, feedback), words) for words, other in readings.items()]
    best = min((badness for badness, _ in trials), default=math.inf)
    if not best < now / 30:
        return None
    return (
        f"It looks as if {listed((words for badness, words in trials if badness <= 2 * best + 1), last='or as if')}. "
        "Read so, the network fits far better."
    )


def _readings(network: Network, units: Units) -> Iterator[tuple[str, Network]]:
    observations = network.observations
    value, angular = observations.value, observations.angular & observations.attribute("sighted")
    lengths = ~observations.angular & (observations.attribute("ends") > 1)
    turning = observations.turning

    def changed(rows: np.ndarray, values: np.ndarray) -> Network:
        return network.with_observations(value=np.where(rows, values, value))

    if lengths.any():
        in_metres = units.length.name == "m"
        factor = METRES["ft"] if in_metres else 1 / units.length.factor
        words = (
            "feet, not metres (set 'length-unit' to ft or us-ft)"
            if in_metres
            else "metres, not feet (set 'length-unit' to m)"
        )
        scaled = changed(lengths, value * factor ** observations.attribute("power")).with_observations(
            hi=observations.hi * factor, ht=observations.ht * factor
        )
        yield f"the lengths are in {words}", scaled
    if angular.any():
        names = {"deg": "decimal degrees", "gon": "gon", "dms": "packed sexagesimal, ddd.mmss", "rad": "radians"}
        as_written = value / units.angle_in.factor
        as_written = packed(as_written) if units.angle_in.name == "dms" else as_written
        others = {
            "deg": np.radians(as_written),
            "gon": as_written * math.pi / 200,
            "dms": np.radians(unpack(as_written)),
        }
        for unit, radians in {**others, "rad": as_written}.items():
            if unit != units.angle_in.name and (np.abs(radians[angular & observations.use]) <= 2 * math.tau).all():
                words = (
                    f"the angles are in {names[unit]}, not {names[units.angle_in.name]} (set 'angle-unit' to {unit})"
                )
                yield words, changed(angular, radians)
    if turning.any():
        yield "the angles run counter-clockwise (subtract each from a full circle)", changed(turning, -value)
    handed = turning | (observations.attribute("planar") & ~observations.attribute("sighted"))
    if handed.any() and np.isfinite(network.points.given[:, :2]).any():  # lengths alone fit their mirror image too
        swapped = network.with_points(
            given=network.points.given[:, [1, 0, 2]], drawn=network.points.drawn[:, [1, 0, 2]]
        )
        yield "east and north are swapped (choose the columns with 'point-columns', such as east=y,north=x)", swapped


def _plausible(readings: dict[str, Network]) -> dict[str, Network]:
    """Without those that the given coordinates speak against: start values for a wrong reading take long to find."""
    misfits = {}
    for words, network in readings.items():
        rows = relative_misfits(network, network.points.given)[network.observations.use]
        rows = rows[np.isfinite(rows)]
        misfits[words] = float(rows.clip(max=CONTRADICTED).mean()) if len(rows) >= _WITNESSES else 0.0
    return {words: readings[words] for words, misfit in misfits.items() if misfit <= 2 * min(misfits.values()) + 0.01}


def _badness(network: Network, datum: str, instrument: Instrument, feedback: Feedback) -> float:
    """The variance factor, plus a hopeless one for each hundredth of the given positions that it contradicts."""
    muted = feedback.muted()
    try:
        prepared = prepare(network, None, datum, instrument, muted)
        solution = prepared.solver(8, muted).solve()
    except (InputError, NetworkError):
        return math.inf
    return solution.vtpv / max(solution.dof, 1) + 100 * HOPELESS_ABOVE * displaced_share(prepared, solution)


def displaced_share(prepared: Prepared, solution: Solution) -> float:
    """How many of the given positions came out more than a quarter of a typical sight away."""
    network = prepared.network
    given = np.isfinite(network.points.given[:, 0]) & network.needed[:, 0] & ~prepared.start.placeholder
    lengths = sight_lengths(network.observations, solution.coordinates)[:, 0]
    if not (given.any() and (lengths > 0).any()):
        return 0.0
    gaps = np.hypot(*(solution.coordinates - network.points.given)[given, :2].T)
    return float((gaps > np.median(lengths[lengths > 0]) / 4).mean())


def _sample(network: Network) -> Network:
    """A large network is represented by the surroundings of one point."""
    points, observations = network.points, network.observations
    if len(points) <= _SAMPLE:
        return network
    pairs = observations.links(observations.use)
    if not len(pairs):
        return network
    graph = sparse.csr_matrix((np.ones(len(pairs)), tuple(pairs.T)), shape=(len(points),) * 2)
    kept = np.sort(csgraph.breadth_first_order(graph, pairs[0, 0], directed=False, return_predecessors=False)[:_SAMPLE])
    number = np.full(len(points) + 1, -2)
    number[kept], number[-1] = np.arange(len(kept)), -1
    rows = observations.take(np.flatnonzero(~observations.touching(number[:-1] < 0)))
    near = points.take(kept)
    loosened = replace(
        near, fixed=np.zeros_like(near.fixed), sd=np.full_like(near.sd, np.nan), datum_weight=0 * near.datum_weight
    )
    geoid = np.broadcast_to(network.space.geoid, len(points))[kept]
    rows = replace(rows, ends=number[rows.ends], more=rows.more.renumbered(number))
    return Network(loosened, rows, Correlations.none(), replace(network.space, geoid=geoid), network.plans)
