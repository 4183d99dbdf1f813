"""The verb ``parcels``."""

from __future__ import annotations

import numpy as np

from ..cadastre import figures
from ..cadastre.dimensions import REVERSED, TWICE, Dimensions
from ..cadastre.fabric import Fabric, build_fabric
from ..cadastre.network import ParcelNetwork
from ..cadastre.reading import ParcelMap, read_parcel_map
from ..cadastre.rows import CONDITION, DRAWN, LINK, RECORD, Rows
from ..cadastre.settings import choose_plans, defaults_for
from ..cadastre.ties import Ties, tie
from ..catalogue.parcels import PARCELS
from ..errors import InputError
from ..feedback import Feedback, counted, named
from ..options import Options
from ..reading.opening import Source
from ..report import cadastre as report
from ..results.result import Result
from ..results.run import Run
from ..results.verdict import Verdict


def run(layer: Source, control: Source | None, options: Options, feedback: Feedback) -> Result:
    feedback.stage(0.02, "Reading the input")
    read = read_parcel_map(layer, control, options, feedback)
    feedback.stage(0.3, "Finding the corners")
    fabric = build_fabric(read.drawing, read.used, read.records.exist, read.records.is_arc, options["corner-tolerance"])
    _check_fabric(fabric, read, feedback)
    ties = tie(read.control, fabric.corners, options["search"])
    _check_ties(ties, read)
    feedback.stage(0.5, "Making the observations")
    rows = _observations(read, fabric, ties, options, feedback)
    plans, plan = choose_plans(read.sheet, fabric, ties, rows, options["plans"])
    crs = read.crs.code if read.crs else None
    network = ParcelNetwork(read.sheet, fabric, ties, rows, plan, read.records.grade, read.units, crs)
    defaults = defaults_for(rows, plans, read.units)
    counts = _counts(fabric, ties, rows)
    names = {"layer": [read.sheet.name], "control": [read.control_name] if read.control_name else []}
    return Result(
        Run(PARCELS, names, options, feedback, defaults=defaults),
        {"points": network.points, "observations": network.observations, "ties": network.tie_lines},
        {**counts, "crs": crs, **defaults, "angle-unit": read.units.angle_in.name},
        _verdict(counts, ties, defaults, feedback),
        report.fabric_sections,
        report.doubtful_ties,
    )


def _check_fabric(fabric: Fabric, read: ParcelMap, feedback: Feedback) -> None:
    name = read.sheet.name
    if not len(fabric.row):
        raise InputError(
            f"{name}: each line ends where it starts, within the option 'corner-tolerance'. Make that smaller, or "
            "check the layer's CRS."
        )
    if len(fabric.collapsed):
        rows = named("row", fabric.collapsed + 1)
        feedback.warn(f"{name}: both ends are one corner, so the record is left out: {rows}.")
    bent = (fabric.number == 0) & ~fabric.is_straight & ~fabric.is_kinked & ~read.records.is_arc[fabric.row]
    if bent.any():
        rows = named("row", fabric.row[bent] + 1)
        feedback.note(f"{name}: not drawn straight, so the record is taken as the chord from end to end: {rows}.")


def _check_ties(ties: Ties, read: ParcelMap) -> None:
    if read.control_name and not len(ties.corner):
        raise InputError(f"{read.control_name} has no point with a position. Give true coordinates, or no control.")
    if read.control_name and not ties.made.any():
        nearest = ties.distances[:, 0].argmin()
        raise InputError(
            f"No point of {read.control_name} lies within the search distance of a corner of {read.sheet.name}. The "
            f"nearest, {ties.control.ids[nearest]}, is {ties.distances[nearest, 0]:,.2f} m from one. Make the option "
            "'search' larger, or check both CRSs."
        )


def _observations(read: ParcelMap, fabric: Fabric, ties: Ties, options: Options, feedback: Feedback) -> Rows:
    stated_sd = options["sd-drawn"] and options["sd-drawn"] * read.units.length_sd.factor
    plan = read.sheet.text("plan")
    dimensions = Dimensions(fabric, read.records, plan, bool(read.crs and read.crs.mirrored), stated_sd)
    recorded, areas = dimensions.recorded(), figures.areas(fabric, read.register)
    registered = np.flatnonzero(np.isfinite(read.register.area) & read.used)
    if (unused := np.setdiff1d(registered, fabric.row[areas.boundary])).size:
        rows = named("row", unused + 1)
        feedback.warn(f"{read.sheet.name}: with holes, parts or arcs, so the registered area is not used: {rows}.")
    sides = Rows.joined([recorded, dimensions.drawn(recorded), areas])
    in_line, square = figures.corners_on_edges(fabric, read.records.sd_distance), []
    if options["straight"] or options["right-angles"]:
        angles = figures.corner_angles(dimensions, np.radians(options["shape-tolerance"]))
        in_line = figures.straight_frontages(angles, in_line) if options["straight"] else in_line
        square = [figures.right_angles(angles, fabric.corners)] * options["right-angles"]
    links = dimensions.links(ties.corner[ties.made])
    return Rows.joined([sides.take(np.argsort(sides.boundary, kind="stable")), in_line, *square, links])


def _counts(fabric: Fabric, ties: Ties, rows: Rows) -> dict[str, int]:
    remarks = [remark for remark in rows.remark if remark]
    return {
        "corners": len(fabric.corners),
        "observations": len(rows),
        **{f"{origin}_count": int((rows.origin == origin).sum()) for origin in (RECORD, DRAWN, CONDITION, LINK)},
        "reversed_count": sum(REVERSED in remark for remark in remarks),
        "twice_count": sum(TWICE in remark for remark in remarks),
        "tied_count": int(ties.made.sum()),
        "doubtful_count": int((ties.status == "doubtful").sum()),
    }


def _verdict(counts: dict[str, int], ties: Ties, defaults: Options, feedback: Feedback) -> Verdict:
    for problem in filter(None, dict.fromkeys(ties.problem)):
        chosen = ties.problem == problem
        what = "Doubtful tie" if ties.made[chosen][0] else "Not tied"
        feedback.warn(f"{what}: control {named('point', ties.control.ids[chosen])}. {problem}.")
    if not len(ties.corner):
        feedback.warn("There is no control, so the adjusted fabric will stay as near to the drawing as it can.")
    warnings = [message.text for message in feedback.messages if message.level == "warning"]
    own = {"rotation": "rotation", "scale": "scale", "both": "rotation and scale"}.get(defaults["plans"])
    findings = {
        "Recorded dimensions: {record_count:,}.": counts["record_count"],
        "Bearings recorded against the drawing direction: {reversed_count:,}.": counts["reversed_count"],
        "Records that are drawn twice and count once: {twice_count:,}.": counts["twice_count"],
        "Drawn dimensions, as weak observations: {drawn_count:,}.": counts["drawn_count"],
        "Conditions that keep corners in line or square: {condition_count:,}.": counts["condition_count"],
        "Weak links that carry parts with too little control along: {link_count:,}.": counts["link_count"],
        f"The adjustment will give each plan its own {own}.": own,
        "The adjustment will reject the records that do not fit.": "outliers" in defaults,
    }
    headline = (
        f"The network has {counted(counts['corners'], 'corner')} and {counted(counts['observations'], 'observation')}, "
        f"with {counted(counts['tied_count'], 'control point')} tied."
    )
    said = [text.format(**counts) for text, holds in findings.items() if holds]
    return Verdict("check" if warnings else "good", headline, (*warnings, *said))
