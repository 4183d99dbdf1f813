"""Reads all the inputs of a run into a network, or reports all their faults."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import combinations

import numpy as np

from ..earth.geoid import Geoid
from ..earth.proj import Crs
from ..errors import InputError
from ..feedback import Feedback, listed
from ..model.network import Network, Observations, Plans, Points
from ..model.space import Space
from ..options import Options
from ..units import METRES, RADIANS, Unit, Units, angle_sd_unit
from . import cells, vocabulary
from .correlations import read_correlations
from .faults import Faults
from .layout import Entry, find_entries
from .linking import link, suggest_names, warn_of_repeated_ids
from .observations import Batch, read_observations
from .opening import Source, open_sheet
from .overrides import overridden
from .points import read_points, without_repeats
from .positions import METRE, Positions, read_positions
from .sheet import Sheet
from .tying import end_names


@dataclass(frozen=True)
class Survey:
    """A network, and what is needed to give it back in the user's terms."""

    network: Network
    units: Units
    geoid: Geoid
    points: Sheet
    observations: list[Sheet]
    correlations: Sheet | None


def read_survey(
    points: Source,
    observations: Sequence[Source],
    correlations: Source | None,
    options: Options,
    feedback: Feedback,
    planned: bool = False,
) -> Survey:
    """``planned`` observations may lack their values, which are then NaN."""
    faults = Faults()

    def opened(sources: Sequence[Source], words: vocabulary.Vocabulary) -> list[Sheet]:
        sheets = []
        words = words.with_choice(options.get(words.option))
        for source in sources:
            feedback.tick()
            with faults.collected():
                sheets.append(open_sheet(source, words, options["encoding"], faults, feedback))
        _check_choice(sheets, words)
        return sheets

    feedback.stage(0.02, "Reading the input")
    point_sheets, sheets = opened([points], vocabulary.POINTS), opened(observations, vocabulary.OBSERVATIONS)
    _refuse_twins(sheets)
    for sheet in (*point_sheets, *sheets):
        sheet.planned = planned
    correlation_sheets = opened([] if correlations is None else [correlations], vocabulary.CORRELATIONS)
    positions = None
    for sheet in point_sheets:
        with faults.collected():
            positions = read_positions(sheet, options["crs"], options["points-crs"], [other.table for other in sheets])
    heights_only = positions is not None and bool(len(positions.given)) and bool(np.isnan(positions.given[:, :2]).all())
    entries = [find_entries(sheet, heights_only) for sheet in sheets]
    crs = positions.crs if positions else None
    units = _units(options, crs, sheets, entries)
    listed_points, geoid = _points(point_sheets[0], positions, units, options) if positions else (None, None)
    batches = _batches(sheets, entries, listed_points, crs, units, options["snap"])
    for sheet in (*point_sheets, *sheets, *correlation_sheets):
        sheet.state_mapping()
    if not (listed_points is not None and geoid and batches):
        faults.raise_any()
        raise InputError(f"There are no observations in {listed(sheet.name for sheet in sheets) or 'the input'}.")

    all_points, rows, pairs, plan_ids = link(listed_points, batches, feedback)
    if any("obs_id" in sheet for sheet in sheets):
        warn_of_repeated_ids(rows, feedback)
    for sheet in correlation_sheets if not faults else ():
        pairs = read_correlations(sheet, rows, pairs)
    with faults.collected():
        space = _space(options, crs, units, rows)
    _check_whole(point_sheets[0], all_points, rows)
    plans = _plans(plan_ids, options["plans"], feedback)
    faults.raise_any()
    space = replace(space, geoid=geoid.heights(all_points.ids, all_points.given, crs)) if space.curved else space
    network = overridden(Network(all_points, rows, pairs, space, plans), options, feedback)
    return Survey(network, units, geoid, point_sheets[0], sheets, next(iter(correlation_sheets), None))


def _refuse_twins(sheets: list[Sheet]) -> None:
    for one, other in combinations(sheets, 2):
        first, second = one.table, other.table
        if len(first) and len(first) == len(second) and list(first.columns) == list(second.columns):
            same_cells = all((cells.texts(first[name]) == cells.texts(second[name])).all() for name in first.columns)
            if same_cells and list(first.geometry or ()) == list(second.geometry or ()):
                one.faults.add(
                    f"{one.name} and {other.name} hold the same rows, which would count twice. Give them once."
                )


def _check_choice(sheets: list[Sheet], words: vocabulary.Vocabulary) -> None:
    for role, name in words.chosen.items():
        if (
            name
            and sheets
            and not any(words.role_chosen_for(column) == role for s in sheets for column in s.table.columns)
        ):
            sheets[0].missing(f"'{role}' that is called '{name}'")


def _units(options: Options, crs: Crs | None, sheets: list[Sheet], entries: list[list[Entry]]) -> Units:
    """Results come out in gon when every column of angles says in its heading that it is in gon."""
    angle = options["angle-unit"]
    stated = {
        s.stated_unit(entry.value, RADIANS)
        for s, found in zip(sheets, entries)
        for entry in found
        if entry.kind.angular
    }
    if stated == {"gon"}:
        angle = "gon"
    coordinate, height = (crs.unit, crs.height_unit) if crs else (METRE, METRE)
    length = options["length-unit"]
    return Units(
        coordinate=coordinate,
        height=height,
        length=Unit.of(length) if length in METRES else coordinate,
        length_sd=Unit.of(options["length-sd-unit"]),
        angle_in=Unit.of(angle),
        angle_sd=angle_sd_unit(options["angle-sd-unit"], angle),
    )


def _points(sheet: Sheet, positions: Positions, units: Units, options: Options) -> tuple[Points, Geoid]:
    geoid = Geoid(
        options["geoid-height"] * units.height.factor, options["geoid-grid"], sheet.lengths("geoid", units.height)
    )
    points = read_points(sheet, positions.given, positions.drawn, units)
    if positions.ellipsoidal.any():
        undulations = geoid.heights(points.ids, points.given, positions.crs)
        points.given[:, 2] -= np.where(positions.ellipsoidal, undulations, 0)
        sheet.feedback.note(f"{sheet.name}: the geoid height is taken off the ellipsoidal heights.")
    points = without_repeats(points, sheet)
    return points, replace(geoid, stated=geoid.stated[points.source_row])


def _batches(
    sheets: list[Sheet], entries: list[list[Entry]], points: Points | None, crs: Crs | None, units: Units, snap: float
) -> list[Batch]:
    batches, first_row = [], 0
    for sheet, found in zip(sheets, entries):
        sheet.feedback.tick()
        with sheet.faults.collected():
            if found:
                names = end_names(sheet, found, points, crs, snap)
                batches.append(read_observations(sheet, found, names, units, first_row))
        first_row += len(sheet)
    return batches


def _space(options: Options, crs: Crs | None, units: Units, observations: Observations) -> Space:
    space = Space(
        crs,
        ground=options["distances"] == "ground",
        true_azimuths=options["azimuths"] == "true",
        geocentric=bool((observations.attribute("geocentric") & observations.use).any()),
        mean_height=options["mean-height"] * units.height.factor,
        refraction=options["refraction"],
    )
    if space.curved and not (crs and crs.kind == "projected"):
        reasons = {
            "'distances ground'": space.ground,
            "'azimuths true'": space.true_azimuths,
            "GNSS baselines": space.geocentric,
        }
        needing = listed(reason for reason, applies in reasons.items() if applies)
        raise InputError(f"A projected CRS is needed for {needing}, and the points have none. Set the option 'crs'.")
    return space


def _plans(ids: np.ndarray, asked: str, feedback: Feedback) -> Plans:
    if asked != "none" and not len(ids):
        feedback.warn(f"The option 'plans' is '{asked}', but no observation names its plan in a column 'plan'.")
    if asked != "none":
        suggest_names(ids[:0], ids, "plans", feedback)
    return Plans.named(ids, rotation=asked in ("rotation", "both"), scale=asked in ("scale", "both"))


def _check_whole(sheet: Sheet, points: Points, observations: Observations) -> None:
    if sheet.faults:
        return
    if not observations.use.any():
        sheet.faults.add("No observation is in use: the column 'use' is false in every row.")
    listed_count = int((points.source_row >= 0).sum())
    ends = np.r_[observations.ends[observations.ends >= 0], observations.more.point]
    if listed_count and ends.min() >= listed_count:
        sheet.faults.add(
            f"The observations name {listed(points.ids[listed_count:], 4)}, but none of the points of "
            f"{sheet.name}, which "
            f"are {listed(points.ids[:listed_count], 4)}. If another column holds their names, write 'id=' and its "
            "name in the option 'point-columns'."
        )
    wild = (np.abs(np.nan_to_num(points.given)) > 1e9).any(axis=1)
    sheet.fault(points.source_row[wild], None, "a coordinate is too large for any place on Earth.")
