"""What STAR*NET derives from the lengths of the sights: default standard errors, and curvature and refraction."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence

from ..feedback import counted
from ..units import METRES, RADIANS
from .job import Job
from .starnet_settings import Settings
from .starnet_shots import Shots

_NOTICEABLE = 0.0005  # metres of height
_DUMMY_SIGHT = 1000  # units of length, at which STAR*NET puts a target on a fixed bearing


class Sights:
    """From the measurements where there are any, since approximate coordinates may be rough."""

    def __init__(self, job: Job, places: Mapping[str, Sequence[float]]) -> None:
        self._places = places
        self._measured: dict[frozenset[str], dict[str, float]] = defaultdict(dict)
        cells = job.cells
        for row, kind in cells["type"].items():
            if kind in ("distance", "slope", "zenith") and cells["use"][row] and math.isfinite(cells["value"][row]):
                ends = frozenset((cells["from_id"][row], cells["to_id"][row]))
                self._measured[ends].setdefault(kind, cells["value"][row])

    def between(self, station: str, target: str) -> tuple[float, float]:
        """The horizontal length, NaN if it is not known, and the size of the rise."""
        east, north, up = (to - start for start, to in zip(self._places[station], self._places[target]))
        level, up = math.hypot(east, north), abs(up) if math.isfinite(up) else 0.0
        measured = self._measured.get(frozenset((station, target)), {})
        slope = measured.get("slope", math.nan)
        if "zenith" in measured and "slope" in measured:
            level, up = slope * math.sin(measured["zenith"]), slope * abs(math.cos(measured["zenith"]))
        elif slope > up:
            level = math.sqrt(slope**2 - up**2)
        return max(measured.get("distance", level), 1e-3), up


def complete_rows(job: Job, shots: Shots, is_on_ground: bool, places: Mapping[str, Sequence[float]]) -> None:
    sights, cells, neglected, corrected = Sights(job, places), job.cells, 0.0, 0
    for row, settings in shots.settings.items():
        if row % 5000 == 0:
            job.feedback.tick()
        level = sights.between(cells["from_id"][row], cells["to_id"][row])[0]
        if settings.instrument and not cells["hold"][row]:
            sd = _standard_error(job, shots, row, sights)
            cells["sd"].update({row: sd} if sd > 0 else {})
        if cells["type"][row] == "zenith" and not is_on_ground and math.isfinite(level):
            bend = (0.5 - settings.refraction) * level / settings.radius
            cells["value"][row] -= bend if settings.curve else 0
            corrected += bool(settings.curve)
            neglected = max(neglected, bend * level if settings.curve is None else 0)
    if corrected:
        job.feedback.note(f"Corrected for curvature and refraction: {counted(corrected, 'zenith angle')}.")
    if neglected > _NOTICEABLE:
        job.feedback.warn(
            "The zenith angles are not corrected for curvature and refraction, which come to "
            f"{neglected * 1000:,.1f} mm on the longest sight. To correct them as STAR*NET does, write .CURVE ON at "
            "the top of the file; or give a CRS, and adjust with 'distances' set to ground."
        )


def _standard_error(job: Job, shots: Shots, row: int, sights: Sights) -> float:
    """NaN or 0 where it cannot be told. One that the record states gets no centring, unless that is asked for."""
    cells, settings = job.cells, shots.settings[row]
    kind, stated, instrument = cells["type"][row], cells["sd"].get(row), defaultdict(float, settings.instrument or {})
    if row in shots.levelled:
        return stated or instrument["level_std_err"] * math.sqrt(shots.sections.get(row, math.nan))
    if stated and not settings.add_centring:
        return float(stated)
    level, up = sights.between(cells["from_id"][row], cells["to_id"][row])
    station, target = instrument["instrument_centering_error"], instrument["target_centering_error"]
    sideways, upright = math.hypot(station, target), math.sqrt(2) * instrument["vertical_centering_error"]
    length = math.hypot(level, up)
    if kind == "angle" or row in shots.from_bearings:
        kind, angle = "angle", shots.from_bearings.get(row, cells["value"][row])
        backsight, far = cells["back_id"].get(row), _DUMMY_SIGHT * METRES[job.length_unit]
        back = sights.between(cells["from_id"][row], backsight)[0] if backsight else far
        targets = 1 / level**2 + 1 / back**2
        shared = max(targets - 2 * math.cos(angle) / (level * back), 0)
        centring = math.sqrt(target**2 * targets + station**2 * shared)
    else:
        centring = {
            "distance": sideways,
            "slope": math.hypot(sideways * level, upright * up) / length,
            "zenith": math.hypot(sideways * up, upright * level) / length**2,
            "dh": upright,
        }.get(kind, sideways / level)
    is_known = math.isfinite(centring) or kind not in ("angle", "direction", "azimuth")  # an azimuth mark is far away
    return math.hypot(stated or _measuring(kind, settings, instrument, level, length), centring if is_known else 0)


def _measuring(kind: str, settings: Settings, instrument: Mapping[str, float], level: float, length: float) -> float:
    if kind == "dh":
        return instrument["delta_elev_std_err"] + instrument["delta_elev_ppm"] * 1e-6 * level
    if kind not in ("distance", "slope"):
        return instrument[f"{kind}_std_err"] * RADIANS["arcsec"]
    parts = instrument["distance_std_err"], instrument["edm_ppm"] * 1e-6 * (length if kind == "slope" else level)
    return sum(parts) if settings.additive else math.hypot(*parts)
