"""One table of observations."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from ..feedback import counted, named
from ..model.kind import Kind
from ..model.network import Correlations, Observations
from ..units import METRES, Unit, Units
from . import angles
from .layout import Entry
from .sheet import Sheet
from .tying import EndNames
from .vocabulary import COMPONENTS

_FACES = {"": False, **dict.fromkeys(("1", "i", "l", "fl", "f1", "left", "d", "direct"), False)}
_FACES.update(dict.fromkeys(("2", "ii", "r", "fr", "f2", "right", "reverse"), True))
_PAIRS = ((0, 1, "cxy"), (0, 2, "cxz"), (1, 2, "cyz"))


@dataclass(frozen=True)
class Batch:
    """The observations of one table. Their points, sets and plans are places in its own lists of names."""

    names: list[str]  # of points; the first is empty
    sets: list[str]
    plans: list[str]
    observations: Observations
    correlations: Correlations


def read_observations(sheet: Sheet, entries: list[Entry], names: EndNames, units: Units, first_row: int) -> Batch:
    """``first_row`` is the number of rows in the tables before this one."""
    use, hold = sheet.flags("use", True), sheet.flags("hold", False)
    values = [_values(sheet, entry, units, use) for entry in entries]
    sheet.feedback.tick()
    _turn_second_face(sheet, entries, values)
    for entry, value in zip(entries, values):
        _check_limits(sheet, entry, value, units, use & (not sheet.planned))
    sds = [_sds(sheet, entry, units, use & ~hold) for entry in entries]

    sheet.feedback.tick()
    entries = [replace(entry, rows=entry.rows & ~sheet.spoilt) for entry in entries]
    if sheet.spoilt.any():
        rows = named("row", np.flatnonzero(sheet.spoilt) + 1)
        sheet.feedback.warn(f"{sheet.name}: not in use and not readable, so left out of the result too: {rows}.")
    row = np.concatenate([np.flatnonzero(entry.rows) for entry in entries])
    which = np.repeat(np.arange(len(entries)), [entry.rows.sum() for entry in entries])
    order = np.lexsort((which, row))
    row, which = row[order], which[order]

    def each(per_entry: list) -> np.ndarray:
        return np.array(per_entry, object if isinstance(per_entry[0], str) else None).take(which, axis=0)

    def gathered(columns: list[np.ndarray]) -> np.ndarray:
        return np.concatenate([column[entry.rows] for entry, column in zip(entries, columns)])[order]

    ids = np.array([f"{number}" for number in range(first_row + 1, first_row + 1 + len(sheet))], object)
    if "obs_id" in sheet:
        ids = np.where(sheet.text("obs_id") == "", ids, sheet.text("obs_id"))
    ends = names.codes.take(row, axis=0)
    ends *= each([np.arange(3) < entry.kind.ends for entry in entries])
    (sets, set_codes), (plans, plan_codes) = sheet.coded("set"), sheet.coded("plan")
    groups, group_codes = sheet.coded("group")
    group_codes = np.where(group_codes[row] > 0, group_codes[row], len(groups) + which)
    observations = Observations(
        ids=ids[row] + each([entry.suffix for entry in entries])
        if any(entry.suffix for entry in entries)
        else ids[row],
        kind=each([entry.code for entry in entries]).astype(np.int8),
        ends=ends,
        more=names.more[row],
        value=gathered(values),
        sd=np.where(hold[row], np.nan, gathered(sds)),
        hi=_height_above(sheet, "hi", entries, units)[row],
        ht=_height_above(sheet, "ht", entries, units)[row],
        route=_routes(sheet, entries, units)[row],
        orientation=set_codes[row],
        plan=plan_codes[row].astype(np.int32),
        use=use[row],
        hold=hold[row],
        group=np.array([*groups, *(entry.kind.name for entry in entries)], object)[group_codes],
        source_row=row + first_row,
    )
    first_components = np.flatnonzero(each([entry.kind.component == 0 for entry in entries]))
    return Batch(
        names.words, sets, plans, observations, _vector_correlations(sheet, observations, first_components, row, units)
    )


def _values(sheet: Sheet, entry: Entry, units: Units, use: np.ndarray) -> np.ndarray:
    kind, stated = entry.kind, sheet.filled(entry.value)
    optional = sheet.planned or math.isfinite(kind.implied)
    if entry.value not in sheet and not optional:
        sheet.missing(f"'{entry.value}', which the type '{entry.kind.name}' needs")
    empty = entry.rows & use & ~stated & (entry.value in sheet and not optional)
    sheet.fault(empty, entry.value, "the value is empty. Fill it in, or set 'use' to false.")
    if kind.angular:
        values = sheet.angles(entry.value, units.angle_in, entry.rows, partial(_angle, kind))
    elif kind.ends == 1:  # a coordinate is never converted by the unit of the measurements
        values = sheet.lengths(entry.value, units.height if kind.axes == (2,) else units.coordinate, entry.rows)
    else:
        values = _extents(sheet, entry.value, kind, kind.units(units)[0], entry.rows)
    values[entry.rows & ~stated] = kind.implied
    return values


def _extents(sheet: Sheet, role: str, kind: Kind, unit: Unit, rows: np.ndarray) -> np.ndarray:
    return sheet.areas(role, unit, rows) if kind.power == 2 else sheet.lengths(role, unit, rows)


def _angle(kind: Kind, text: str, unit: str) -> float:
    if not angles.is_bearing(text):
        return angles.sexagesimal(text)
    if not kind.needs_north:
        raise angles.AngleError(f"is a bearing, which belongs to the type or column 'azimuth', not '{kind.name}'")
    return angles.bearing(text, unit)


def _turn_second_face(sheet: Sheet, entries: list[Entry], values: list[np.ndarray]) -> None:
    """A zenith angle beyond the half circle, or the column 'face', shows that the telescope was reversed."""
    words, places = sheet.coded("face")
    faces = [_FACES.get(word.lower()) for word in words]
    unknown = np.array([face is None for face in faces], bool)[places]
    sheet.fault(unknown, "face", lambda row: f"{sheet.cell('face', row)} is no face. Write 1 or 2.")
    second = np.array([bool(face) for face in faces], bool)[places]
    for entry, value in zip(entries, values):
        if entry.kind.two_faces:
            beyond = (value > math.pi + 1e-9) & (value < math.tau)
            value[beyond] = math.tau - value[beyond]
            second |= beyond
    for entry, value in zip(entries, values):
        if entry.kind.oriented or entry.kind.needs_north:
            value[second] = np.mod(value[second] - math.pi, math.tau)
    if second.any():
        sheet.feedback.note(
            f"{sheet.name}: {counted(int(second.sum()), 'row')} in the second face, turned into the first."
        )


def _check_limits(sheet: Sheet, entry: Entry, value: np.ndarray, units: Units, use: np.ndarray) -> None:
    kind, (low, high) = entry.kind, entry.kind.limits
    maybe_gon = kind.angular and units.angle_in.name != "gon" and not (np.abs(value) >= high / 0.9).any()
    hint = f" The angles are read as {units.angle_in.name}; if they are gon, set 'angle-unit'." if maybe_gon else ""
    sheet.fault(
        use & ((value < low) | (value > high)),
        entry.value,
        lambda row: f"the {kind.name} {sheet.cell(entry.value, row)} must be {kind.limits_in_words}.{hint}",
    )
    wound = use & (np.abs(value) > math.tau + 1e-9) & (np.abs(value) <= high) & kind.angular
    if wound.any():
        sheet.feedback.warn(
            f"{sheet.name}: the {kind.name} in {named('row', np.flatnonzero(wound) + 1)} is beyond a full circle.{hint}"
        )
    plumb = use & kind.two_faces & (np.sin(value) < 1e-4)
    if plumb.any():
        sheet.feedback.warn(
            f"{sheet.name}: the sight of {named('row', np.flatnonzero(plumb) + 1)} is plumb, where a zenith "
            "angle has no "
            "direction and may keep the run from converging. Observe d_east and d_north of 0 instead."
        )
    sheet.fault(
        use & (np.abs(value) > 1e9 ** max(kind.power, 1)), entry.value, "the value is too large to be a measurement."
    )


def _sds(sheet: Sheet, entry: Entry, units: Units, weighted: np.ndarray) -> np.ndarray:
    sd = np.full(len(sheet), np.nan)
    roles = [entry.sd, *(["sd"] if entry.sd != "sd" and (entry.kind.component >= 0 or not entry.suffix) else [])]
    if entry.kind.component >= 0:
        role = "c" + 2 * COMPONENTS[entry.kind.component][1]
        variance = sheet.lengths(role, units.length, entry.rows, power=2)
        sheet.fault(weighted & (variance <= 0), role, "a variance must be greater than 0.")
        sd = np.sqrt(np.where(variance > 0, variance, np.nan))
    for role in roles:
        rows = entry.rows & np.isnan(sd)
        read = (
            sheet.angles(role, units.angle_sd, rows)
            if entry.kind.angular
            else _extents(sheet, role, entry.kind, entry.kind.units(units)[1], rows)
        )
        sheet.fault(
            weighted & (read <= 0),
            role,
            "the standard deviation must be greater than 0. Leave it empty to use the instrument model, or set 'hold' "
            "for an exact value.",
        )
        sheet.fault(
            weighted & (read > 0) & ((read < 1e-15) | (read > 1e9)),
            role,
            "no instrument has such a standard deviation.",
        )
        sd = np.where(read > 0, read, sd)
    return sd


def _height_above(sheet: Sheet, role: str, entries: list[Entry], units: Units) -> np.ndarray:
    rows = np.any([entry.rows & entry.kind.raised for entry in entries], axis=0)
    heights = sheet.lengths(role, units.length, rows)
    empty = rows & np.isnan(heights)
    if empty.any() and np.nan_to_num(heights).any():
        first = sheet.place(int(empty.argmax()))
        sheet.feedback.warn(
            f"{sheet.name}: '{sheet.columns[role]}' is empty in {counted(int(empty.sum()), 'row')}, from {first} on, "
            "and is taken as 0."
        )
    return np.nan_to_num(heights)


def _routes(sheet: Sheet, entries: list[Entry], units: Units) -> np.ndarray:
    """The lengths of levelling runs, of which those in a doubtful unit are read only where an sd depends on them."""
    name = sheet.columns.get("length_km", "")
    in_km = "km" in name.lower() or sheet.vocabulary.role_chosen_for(name) == "length_km"
    rows = np.any([entry.rows & entry.kind.levelled & (in_km | ~sheet.filled(entry.sd)) for entry in entries], axis=0)
    if "length_km" not in sheet or not rows.any():
        return np.full(len(sheet), np.nan)
    routes = sheet.lengths("length_km", Unit.of("km") if in_km else units.length, rows)
    sheet.fault(routes <= 0, "length_km", "the length of a levelling run must be greater than 0.")
    if not (in_km or sheet.stated_unit("length_km", METRES)):
        sheet.feedback.warn(
            f"{sheet.name}: '{name}' is taken as the length of each levelling run in {units.length.name}. "
            "If it is in kilometres, name the column 'length_km'."
        )
    return routes


def _vector_correlations(
    sheet: Sheet, observations: Observations, first: np.ndarray, row: np.ndarray, units: Units
) -> Correlations:
    is_vector = np.zeros(len(sheet), bool)
    is_vector[row[first]] = True
    found = Correlations.none()
    for one, other, role in _PAIRS:
        covariance = sheet.lengths(role, units.length, is_vector, power=2)[row[first]]
        rho = covariance / (observations.sd[first + one] * observations.sd[first + other])
        weighted = observations.use[first] & ~observations.hold[first]
        sheet.fault(
            row[first][weighted & (np.abs(rho) >= 1)], role, "the covariance is larger than the variances allow."
        )
        bare = weighted & np.isnan(rho) & (np.nan_to_num(covariance) != 0)
        sheet.fault(row[first][bare], role, "there is a covariance, but no variances. Fill cxx, cyy and czz.")
        keep = np.abs(np.nan_to_num(rho)) > 0
        found = found.plus(Correlations(first[keep] + one, first[keep] + other, rho[keep]))
    return found
