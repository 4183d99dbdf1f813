"""Reads the points of a fit, with their covariances."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..earth.proj import Crs
from ..errors import InputError
from ..feedback import Feedback, named
from ..options import Options
from ..reading import vocabulary
from ..reading.faults import Faults
from ..reading.opening import Source, open_sheet
from ..reading.positions import METRE, read_positions
from ..reading.sheet import Sheet
from ..results.layer import ResultTable
from ..units import METRES, Unit

_ROLES = ("id", "east", "north", "sd_east", "sd_north", "latitude", "longitude")
_WORDS = vocabulary.Vocabulary(
    "point-columns",
    {
        **{role: vocabulary.POINTS.synonyms[role] for role in _ROLES},
        "cov_en": ("cov ne", "cov xy", "cxy", "covariance"),
        **{role: vocabulary.OBSERVATIONS.synonyms[role] for role in ("sd", "use")},
    },
)


@dataclass(frozen=True)
class Cloud:
    """The rows of a table that have a position, in metres."""

    sheet: Sheet
    crs: Crs | None
    rows: np.ndarray
    ids: np.ndarray
    places: np.ndarray
    covariances: np.ndarray  # NaN where no sd is given
    use: np.ndarray

    @property
    def unit(self) -> Unit:
        return self.crs.unit if self.crs else METRE

    @property
    def mirrored(self) -> bool:
        return bool(self.crs and self.crs.mirrored)


def read_cloud(source: Source, options: Options, feedback: Feedback) -> Cloud:
    faults = Faults()
    sheet = open_sheet(source, _WORDS.with_choice(options["point-columns"]), options["encoding"], faults, feedback)
    positions = read_positions(sheet, options["crs"], options["points-crs"], [])
    covariances, use = _covariances(sheet, Unit.of(options["length-sd-unit"])), sheet.flags("use", True)
    places = positions.given[:, :2]
    if "east" not in sheet and "north" not in sheet and len(sheet) and np.isnan(places).all():
        sheet.missing("the coordinates ('east' and 'north')")
    sheet.fault(
        (np.abs(np.nan_to_num(places)) > 1e9).any(axis=1), None, "a coordinate is too large for any place on Earth."
    )
    sheet.state_mapping()
    faults.raise_any()

    numbers = np.arange(1, len(sheet) + 1).astype(str).astype(object)
    ids = sheet.names("id") if "id" in sheet else numbers
    ids = np.where(ids == "", "row " + numbers, ids)
    placed = np.isfinite(places).all(axis=1)
    if "role" in sheet.table.columns:  # a result shows such a point at its start value
        placed &= sheet.table["role"].astype(str) != "undetermined"
    if not placed.any():
        raise InputError(f"{sheet.name} has no point with a position.")
    if not placed.all():
        feedback.warn(f"{sheet.name}: left out for want of a position: {named('point', ids[~placed])}.")
    rows = np.flatnonzero(placed)
    return Cloud(sheet, positions.crs, rows, ids[rows], places[rows], covariances[rows], use[rows])


def _covariances(sheet: Sheet, unit: Unit) -> np.ndarray:
    table = sheet.table
    own = table.unit_names.get("sd_east") if isinstance(table, ResultTable) else table._sd_unit
    if own and own != unit.name:
        sheet.feedback.note(f"{sheet.name}: its sd are in {own}, as in the run that wrote them.")
        unit = Unit.of(own)
    both, sd = sheet.lengths("sd", unit), np.zeros((len(sheet), 2))
    for axis, role in enumerate(("sd_east", "sd_north")):
        sd[:, axis] = np.where(sheet.filled(role), sheet.lengths(role, unit), both)
        sheet.fault(sd[:, axis] < 0, role if role in sheet else "sd", "a standard deviation cannot be negative.")
    sheet.fault(np.isnan(sd).sum(axis=1) == 1, None, "only one of east and north has an sd. Give both or neither.")
    stated = sheet.stated_unit("sd_east", METRES)
    mixed = np.nan_to_num(sheet.lengths("cov_en", Unit.of(stated) if stated else unit, power=2))
    limit = sd.prod(axis=1)
    sheet.fault(
        np.abs(mixed) > 1.01 * limit + 1e-6 * np.nanmax(np.r_[limit, 0]),
        "cov_en",
        "a covariance cannot exceed sd_east times sd_north. It is in the square of their unit.",
    )
    mixed = np.clip(mixed, -limit, limit)
    return np.stack([sd[:, 0] ** 2, mixed, mixed, sd[:, 1] ** 2], axis=1).reshape(-1, 2, 2)
