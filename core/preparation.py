"""From a network as it was read to one that is ready for the solver."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from .earth.geoid import Geoid
from .errors import NetworkError
from .feedback import Feedback, named
from .model.instrument import Instrument
from .model.network import Network
from .options import Options
from .solving.freedom import Datum
from .solving.plans import divided_by_part, undeterminable, with_plan_unknowns
from .solving.setup import apply_datum, choose_datum, fill_default_sd
from .solving.solution import Solver
from .start.values import Start, start_values
from .units import RADIANS, Units


@dataclass(frozen=True)
class Prepared:
    """A network that is ready for the solver."""

    network: Network
    start: Start
    datum: str

    def solver(self, limit: int, feedback: Feedback) -> Solver:
        datum = Datum(self.datum, self.network.points.datum_weight, self.start.reference, self.start.marks)
        return Solver(self.network, self.start.coordinates, datum, limit, feedback)


def instrument_of(options: Options, units: Units) -> Instrument:
    """The options are in the units of standard deviations; their defaults are the same whatever those units."""

    def length(name: str, millimetres: float) -> float:
        return millimetres / 1000 if options[name] is None else options[name] * units.length_sd.factor

    def angle(name: str, default: float) -> float:
        return default if options[name] is None else options[name] * units.angle_sd.factor

    direction = angle("sd-angle", 3 * RADIANS["arcsec"])
    return Instrument(
        distance=length("sd-distance", 2),
        ppm=options["sd-ppm"],
        direction=direction,
        zenith=angle("sd-zenith", direction),
        centring=length("sd-centring", 0),
        levelling=length("sd-levelling", 2),
        gnss=length("sd-gnss", 5),
        gnss_ppm=options["sd-gnss-ppm"],
        coordinate=length("sd-coordinate", 10),
        condition=length("sd-condition", 10),
        area=options["sd-area"] / 100,
    )


def prepare(network: Network, geoid: Geoid | None, asked: str, instrument: Instrument, feedback: Feedback) -> Prepared:
    datum = choose_datum(network, asked, feedback)
    network = apply_datum(network, datum, feedback)
    _refuse_coincident_control(network)
    if network.plans.wanted.any():
        network = with_plan_unknowns(network if datum == "fixed" else divided_by_part(network))
    feedback.tick()
    start = start_values(network, feedback)
    if geoid and network.space.curved:
        heights = geoid.heights(network.points.ids, start.coordinates, network.space.crs)
        network = replace(network, space=replace(network.space, geoid=heights))
    prepared = Prepared(fill_default_sd(network, start.coordinates, instrument, feedback), start, datum)
    return _with_determinable_plans(prepared, feedback)


def _with_determinable_plans(prepared: Prepared, feedback: Feedback) -> Prepared:
    """Holding one plan can take a free network's rotation or scale from its datum, and so leave another plan loose."""
    while prepared.network.plans.free.any():
        feedback.stage(0.15, "Checking the plans")
        held = undeterminable(prepared.solver(1, feedback.muted()))
        if not held.any():
            break
        network = with_plan_unknowns(prepared.network, held)
        start = start_values(network, feedback.muted()) if prepared.start.computed else prepared.start
        prepared = replace(prepared, network=network, start=start)
    return prepared


def _refuse_coincident_control(network: Network) -> None:
    observations, points = network.observations, network.points
    level = observations.use & observations.attribute("sighted") & ~observations.attribute("spatial")
    level |= observations.use & observations.attribute("condition")
    placed = np.append(points.fixed[:, :2].all(axis=1), False)
    rows = np.flatnonzero(level & placed[observations.ends[:, 0]])
    ends = observations.ends[rows]
    places = points.given[ends, :2]
    blind = rows[((places[:, 1:] == places[:, :1]).all(axis=2) & placed[ends[:, 1:]]).any(axis=1)]
    if len(blind):
        raise NetworkError(
            f"The points of {named('observation', map(network.describe, blind))} coincide: they are fixed at the same "
            "place. Correct their coordinates, or set 'use' to false."
        )
