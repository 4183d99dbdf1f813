"""Reads the inputs of ``parcels``, or reports all their faults."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..earth.proj import Crs
from ..errors import InputError
from ..feedback import Feedback, named
from ..options import Options
from ..reading.faults import Faults
from ..reading.opening import Source, open_sheet
from ..reading.positions import METRE, Positions, read_positions
from ..reading.sheet import Sheet
from ..reading.vocabulary import POINTS, Vocabulary
from ..table import Table
from ..units import RADIANS, Unit, Units, angle_sd_unit
from .dimensions import as_north_east
from .drawing import Drawing
from .fabric import broken_rows, end_vertices
from .frame import Frame, read_drawing
from .records import WORDS, Records, length_unit, read_records, rows_in_use
from .register import Register, read_register
from .ties import Control, read_control

_LINE_ROLES = ("azimuth", "distance", "radius", "arc_length", "delta", "sd_azimuth", "sd_distance", "acc_class", "year")


@dataclass(frozen=True)
class ParcelMap:
    """In metres, in the CRS of the computation."""

    sheet: Sheet
    drawing: Drawing
    used: np.ndarray
    records: Records
    register: Register
    control: Control
    control_name: str | None
    crs: Crs | None
    units: Units


def read_parcel_map(layer: Source, control: Source | None, options: Options, feedback: Feedback) -> ParcelMap:
    faults = Faults()
    sheet = _opened(layer, WORDS, options, faults, feedback)
    stored, own_crs = read_drawing(sheet.table, options["layer-crs"], feedback)
    used = rows_in_use(sheet)
    first, last = end_vertices(stored)
    if not (used & (first >= 0)).any():
        raise InputError(f"{sheet.name} has no lines or polygons in use. Give the boundary lines or the parcels.")
    if (lacking := used & (first < 0)).any():
        feedback.warn(
            f"{sheet.name}: no line or polygon, and so left out: {named('row', np.flatnonzero(lacking) + 1)}."
        )
    marks = None if control is None else _opened(control, POINTS, options, faults, feedback)
    crs, positions = _computation(stored, own_crs, marks, options, feedback)
    drawing = stored.at(Frame(sheet.name, own_crs, crs).to_metres(stored.places, feedback))

    has_polygons = bool((drawing.ring >= 0).any())
    sheet.forget(*(_LINE_ROLES if has_polygons else ["reg_area"]))
    chords = as_north_east(drawing.places[last] - drawing.places[first], bool(crs and crs.mirrored))
    units = _units(sheet, np.abs(chords), crs, options)
    records = read_records(sheet, chords, units, options)
    sheet.fault(
        records.exist & broken_rows(drawing, options["corner-tolerance"]),
        None,
        "the line has separate parts, so its record belongs to no pair of corners. Split it into single parts.",
    )
    register = read_register(sheet, drawing.areas(), units.length)
    points = read_control(marks, positions, units) if marks is not None and positions else Control.none()
    for one in (sheet, marks):
        if one is not None:
            one.state_mapping()
    faults.raise_any()
    if not (has_polygons or records.exist.any()):
        feedback.warn(
            f"{sheet.name} has no recorded 'azimuth' or 'distance', so the drawn dimensions serve. If it has, name "
            "their columns in the option 'layer-columns'."
        )
    control_name = None if marks is None else marks.name
    return ParcelMap(sheet, drawing, used, records, register, points, control_name, crs, units)


def _opened(source: Source, words: Vocabulary, options: Options, faults: Faults, feedback: Feedback) -> Sheet:
    words = words.with_choice(options[words.option])
    sheet = open_sheet(source, words, options["encoding"], faults, feedback)
    for role, name in words.chosen.items():
        if name and role not in sheet:
            sheet.missing(f"'{role}' that is called '{name}'")
    return sheet


def _computation(
    drawing: Drawing, own: Crs | None, control: Sheet | None, options: Options, feedback: Feedback
) -> tuple[Crs | None, Positions | None]:
    """The CRS that was asked for, else the layer's, else the control's, else the zone that fits."""
    wanted = options["crs"] or (own.wkt if own and own.kind in ("projected", "local") else None)
    positions = None if control is None else read_positions(control, wanted, options["control-crs"], [])
    if positions and (positions.crs or not own):
        if positions.crs and not own:
            feedback.note(f"The layer has no CRS and is taken to be in {positions.crs.label}.")
        return positions.crs, positions
    corner = Table({"east": drawing.places[:1].real, "north": drawing.places[:1].imag}, crs=own.wkt if own else None)
    crs = read_positions(Sheet(corner, POINTS, {}, Faults(), feedback.muted()), wanted, None, []).crs
    if control is not None and own:  # control without a CRS, beside a layer in degrees
        positions = read_positions(control, crs.wkt if crs else None, own.wkt, [])
    return crs, positions


def _units(sheet: Sheet, drawn: np.ndarray, crs: Crs | None, options: Options) -> Units:
    coordinate = crs.unit if crs else METRE
    angle = "gon" if sheet.stated_unit("azimuth", RADIANS) == "gon" else options["angle-unit"]
    others = Unit.of(options["length-sd-unit"]), Unit.of(angle), angle_sd_unit(options["angle-sd-unit"], angle)
    return Units(coordinate, coordinate, length_unit(sheet, drawn, options["length-unit"], coordinate), *others)
