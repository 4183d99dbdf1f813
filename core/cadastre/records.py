"""What the attributes of a boundary layer say: the recorded dimensions, and how good they are."""

from __future__ import annotations

import re
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from ..options import Options
from ..reading import angles, cells
from ..reading.sheet import NO, YES, Sheet
from ..reading.vocabulary import OBSERVATIONS, Vocabulary
from ..units import METRES, RADIANS, Unit, Units, wrap

_KNOWN = OBSERVATIONS.synonyms
# The names without spaces are what a shapefile's ten characters leave of ArcGIS's.
WORDS = Vocabulary(
    "layer-columns",
    {
        "obs_id": ("line id", "line no"),
        "azimuth": ("bearing", "direction", *_KNOWN["azimuth"], "chord bearing", "rec azimuth", "rec bearing", "dir"),
        "distance": ("chord", "chord length", "rec distance", "rec dist", "recorded distance", *_KNOWN["distance"]),
        "radius": (),
        "arc_length": ("arc len",),
        "delta": ("central angle", "CentralAng"),
        "sd_azimuth": ("direction accuracy", *_KNOWN["sd_azimuth"], "sd direction", "DirectionA"),
        "sd_distance": ("distance accuracy", *_KNOWN["sd_distance"], "DistanceAc"),
        "acc_class": ("accuracy class", "accuracy category", "accuracy"),
        "year": ("plan year", "survey year", "survey date", "plan date"),
        "plan": ("plan id", "created by record", "plan no", "plan name", "record", "CreatedByR"),
        "retired": ("retired by record", "RetiredByR"),
        "use": _KNOWN["use"],
        "reg_area": ("registered area", "stated area", "legal area", "deed area", "recorded area"),
    },
)

# By accuracy class from 1: the sd of a bearing in arcseconds, and of a distance in metres and ppm.
_CLASSES = np.array([(5, 0.001, 5), (30, 0.01, 25), (60, 0.02, 50), (120, 0.05, 125), (300, 0.2, 125), (3600, 1, 1000)])
_EXCLUDED = 7
_FIRST_YEARS = (1981, 1908, 1881, 1801)  # of the classes from 2
_CENTRING = 0.003  # metres, by which even the best bearing misses at the end of a short line
SAME_SCALE = 1.25  # the factor between records and drawing that a bad drawing can explain
_SCATTERED = np.radians(2.5)
_YEAR = re.compile(r"1[5-9]\d\d|20\d\d")
_ARCGIS_ACCURACY = re.compile(r"(direction|distance)[ _]?a", re.IGNORECASE)


@dataclass(frozen=True)
class Records:
    """By row, in metres and radians; NaN where nothing is recorded. The ``distance`` of an arc is its chord."""

    azimuth: np.ndarray
    distance: np.ndarray
    sd_azimuth: np.ndarray
    sd_distance: np.ndarray
    is_arc: np.ndarray
    grade: np.ndarray  # the accuracy class, or 0

    @property
    def exist(self) -> np.ndarray:
        return np.isfinite(self.azimuth) | np.isfinite(self.distance)


def check_column(sheet: Sheet, role: str, unfit: np.ndarray, complaint: str) -> None:
    """A parcel layer has many columns. One that mostly does not fit, and was not chosen, only shares its name."""
    if role in sheet.vocabulary.chosen or 2 * unfit.sum() <= (sheet.text(role) != "").sum():
        sheet.fault(
            unfit, role, f"{complaint}. If this is no such column, write '{role}=' in the option 'layer-columns'."
        )
    else:
        sheet.feedback.warn(f"{sheet.name}: the column '{sheet.columns[role]}' is not used as '{role}': {complaint}.")
        sheet.forget(role)


def _among(sheet: Sheet, role: str, wanted: Iterable[str]) -> np.ndarray:
    words, codes = sheet.coded(role)
    return np.isin([word.lower() for word in words], list(wanted))[codes]


def rows_in_use(sheet: Sheet) -> np.ndarray:
    check_column(sheet, "use", ~_among(sheet, "use", {"", *YES, *NO}), "it takes only true or false")
    sheet.excused = _among(sheet, "use", NO) | ~_among(sheet, "retired", {"", *NO})
    if sheet.excused.any():
        sheet.feedback.note(f"{sheet.name}: left out as retired or not in use: {sheet.excused.sum():,} of its rows.")
    return ~sheet.excused


def length_unit(sheet: Sheet, drawn: np.ndarray, asked: str, of_crs: Unit) -> Unit:
    """``drawn`` holds the chord of each row in metres. Records that are nothing like it are refused."""
    stated = sheet.stated_unit("distance", METRES) if asked == "auto" else asked
    first = of_crs if stated is None or (stated, of_crs.name) == ("ft", "us-ft") else Unit.of(stated)
    first = first if first.name in ("m", "ft", "us-ft") else Unit.of("m")
    ratios = []
    for unit in (first, *(() if stated else map(Unit.of, ("m", "ft")))):
        ratios.append(typical_ratio(sheet.lengths("distance", unit), drawn))
        if 1 / SAME_SCALE < ratios[-1] < SAME_SCALE:
            if unit != first:
                sheet.feedback.warn(
                    f"{sheet.name}: the recorded lengths fit the drawing in {unit.name}, not in {first.name}, and are "
                    "read so. To be sure, set the option 'length-unit'."
                )
            return unit
    sheet.faults.add(
        f"{sheet.name}: read in {first.name}, the lengths in '{sheet.columns['distance']}' are {ratios[0]:.3g} times "
        "the drawn ones. Check that this is the right column, and the option 'length-unit'. If the layer's CRS is "
        "far from true scale, as Web Mercator is, name a better one in the option 'crs'."
    )
    return first


def typical_ratio(recorded: np.ndarray, drawn: np.ndarray) -> float:
    both = (recorded > 0) & (drawn > 0)
    return float(np.median(recorded[both] / drawn[both])) if both.any() else 1.0


def read_records(sheet: Sheet, chords: np.ndarray, units: Units, options: Options) -> Records:
    """``chords`` are the drawn ones, as north + i east, so that their angle is their azimuth."""
    every = np.ones(len(sheet), bool)
    azimuth = sheet.angles("azimuth", units.angle_in, every, _bearing)
    distance = sheet.lengths("distance", units.length)
    if (unfilled := (distance == 0) & (np.nan_to_num(azimuth) == 0)).any():
        sheet.feedback.note(f"{sheet.name}: a bearing and distance of 0 are taken as none, in {unfilled.sum():,} rows.")
    distance, is_arc = _with_chords(sheet, np.where(distance == 0, np.nan, distance), units)
    azimuth[unfilled & np.isnan(distance)] = np.nan
    sheet.fault(distance < 0, "distance", "a distance cannot be negative.")
    _check_angle_unit(sheet, azimuth, chords, units.angle_in)
    name = sheet.columns.get("distance", "")
    if name.lower() == "length" and 2 * (np.abs(distance - np.abs(chords)) < 1e-3).sum() > len(sheet):
        sheet.feedback.warn(
            f"{sheet.name}: '{name}' is taken as the recorded distance, but equals the drawn one. If it was computed "
            "from the drawing, write 'distance=' in the option 'layer-columns'."
        )
    grade = _grades(sheet)
    azimuth[grade == _EXCLUDED] = distance[grade == _EXCLUDED] = np.nan
    lengths = np.where(distance > 0, distance, np.abs(chords))
    sd = _standard_deviations(sheet, grade, lengths, np.isfinite([azimuth, distance]), units, options)
    return Records(azimuth, distance, *sd, is_arc, grade)


def _bearing(text: str, unit: str) -> float:
    return angles.bearing(text, unit) if angles.is_bearing(text) else angles.sexagesimal(text)


def _with_chords(sheet: Sheet, distance: np.ndarray, units: Units) -> tuple[np.ndarray, np.ndarray]:
    """The chord of an arc follows from its radius and its length or central angle. The sign of a radius is its side."""
    radius, length = (np.abs(sheet.lengths(role, units.length)) for role in ("radius", "arc_length"))
    is_arc = radius > 0
    delta = np.abs(sheet.angles("delta", units.angle_in, is_arc, _bearing))
    turn = np.where(length > 0, length / np.where(is_arc, radius, np.nan), delta)
    sheet.fault(turn > 2 * np.pi, "radius", "the arc is longer than a full circle of this radius.")
    chord = np.where(turn > 0, 2 * radius * np.sin(turn / 2), np.nan)
    along_arc = np.abs(distance - length) < np.abs(distance - chord)
    return np.where(np.isnan(distance) | along_arc, chord, distance), is_arc


def _check_angle_unit(sheet: Sheet, azimuth: np.ndarray, chords: np.ndarray, unit: Unit) -> None:
    both = np.isfinite(azimuth) & (np.abs(chords) > 0)
    if both.sum() < 3:
        return

    def scatter(factor: float) -> float:
        """About a common rotation, and whichever way each line is drawn."""
        doubled = 2 * (azimuth[both] * factor - np.angle(chords[both]))
        return float(np.quantile(np.abs(wrap(doubled - np.angle(np.exp(1j * doubled).sum()))), 0.75) / 2)

    others = {name: scatter(RADIANS[name] / unit.factor) for name in ("deg", "gon", "rad")}
    best = min(others, key=others.__getitem__)
    if scatter(1) > max(3 * others[best], _SCATTERED):
        sheet.faults.add(
            f"{sheet.name}: the bearings in '{sheet.columns['azimuth']}' are read as {unit.name}, but fit the drawing "
            f"as {best}. Set the option 'angle-unit' to {best}."
        )
    plain = np.unique(cells.numbers(sheet.table[sheet.columns["azimuth"]]).values)
    plain = plain[np.round(np.nan_to_num(plain) * 1e4) % 1e4 > 0]
    if unit.name == "deg" and len(plain) >= 15 and np.isfinite(angles.unpack(plain)).all():
        sheet.feedback.warn(
            f"{sheet.name}: the bearings are read as decimal degrees, but all look like ddd.mmss. If they are, set the "
            "option 'angle-unit' to dms."
        )


def _grades(sheet: Sheet) -> np.ndarray:
    read = cells.numbers(sheet.text("acc_class"))
    unfit = ~np.isin(np.nan_to_num(read.values), range(_EXCLUDED + 1)) | np.isin(np.arange(len(sheet)), [*read.unread])
    check_column(sheet, "acc_class", unfit, "an accuracy class is a whole number from 1 to 7")
    words, codes = sheet.coded("year")
    years = np.array([int(found[0]) if (found := _YEAR.search(word)) else 0 for word in words])[codes]
    check_column(sheet, "year", (years == 0) & ~_among(sheet, "year", ("", "0")), "a year has four digits")
    by_age = np.where((years > 0) & ("year" in sheet), 2 + (years[:, None] < _FIRST_YEARS).sum(axis=1), 0)
    return np.where((read.values > 0) & ~unfit & ("acc_class" in sheet), read.values, by_age).astype(int)


def _standard_deviations(
    sheet: Sheet, grade: np.ndarray, lengths: np.ndarray, is_recorded: np.ndarray, units: Units, options: Options
) -> tuple[np.ndarray, np.ndarray]:
    default = (
        options["sd-angle"] * units.angle_sd.factor / RADIANS["arcsec"] if options["sd-angle"] else 60,
        options["sd-distance"] * units.length_sd.factor if options["sd-distance"] else 0.03,
        options["sd-ppm"],
    )
    seconds, constant, ppm = np.vstack([default, _CLASSES, default])[grade].T
    modelled = (
        np.hypot(seconds * RADIANS["arcsec"], _CENTRING / np.maximum(lengths, 0.01)),
        constant + 1e-6 * ppm * lengths,
    )
    # ArcGIS gives its accuracies in arcseconds, and in the unit of the lengths.
    roles = ("sd_azimuth", "sd_distance")
    is_arcgis = [bool(_ARCGIS_ACCURACY.match(sheet.columns.get(role, ""))) for role in roles]
    stated = (
        sheet.angles("sd_azimuth", Unit.of("arcsec") if is_arcgis[0] else units.angle_sd, np.ones(len(sheet), bool)),
        sheet.lengths("sd_distance", units.length if is_arcgis[1] else units.length_sd),
    )
    for role, sd in zip(roles, stated):
        sheet.fault(sd < 0, role, "a standard deviation cannot be negative.")
    if (np.isnan(stated) & (grade == 0) & is_recorded).any():
        sheet.feedback.note(
            f"Records without a standard deviation or a class get {1000 * default[1]:g} mm + {default[2]:g} ppm and "
            f"{default[0]:g} arcsec."
        )
    return np.where(stated[0] > 0, stated[0], modelled[0]), np.where(stated[1] > 0, stated[1], modelled[1])
