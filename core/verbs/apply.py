"""The verb ``apply``."""

from __future__ import annotations

from functools import partial

import numpy as np

from ..cadastre.arcs import as_pairs
from ..cadastre.areas import area_cofactors, area_gradients
from ..cadastre.changes import changes_table, moved_table
from ..cadastre.drawing import Drawing
from ..cadastre.frame import WKT_COLUMNS, Frame, read_drawing
from ..cadastre.moving import Moved, move
from ..cadastre.shifts import Shifts, read_shifts
from ..cadastre.topology import tree_of
from ..cadastre.validity import find_damage
from ..catalogue.apply import APPLY
from ..diagnosis.account import UNDECIDED
from ..errors import InputError
from ..feedback import Feedback, counted, named
from ..options import Options
from ..reading.faults import Faults
from ..reading.opening import Source, open_sheet
from ..reading.package import Finished, Package
from ..reading.vocabulary import Vocabulary
from ..report import cadastre as report
from ..results.layer import ResultTable
from ..results.result import Result
from ..results.run import Run
from ..results.verdict import Verdict
from ..table import Table
from .reopening import ADJUSTED, reopen

_ELSEWHERE = 50_000  # metres from the network, beyond its own size
_SAME_PLACE = 0.001  # metres
_MOST_UNDECIDED = 5
_TEXT_LAYER = Vocabulary("", {"wkt": WKT_COLUMNS})


def run(result: Finished, layer: Source, options: Options, feedback: Feedback) -> Result:
    feedback.stage(0.02, "Reading the input")
    package = Package.of(result, *ADJUSTED)
    shifts = read_shifts(package, feedback)
    source = layer if isinstance(layer, Table) else open_sheet(layer, _TEXT_LAYER, None, Faults(), feedback).table
    stored, own_crs = read_drawing(source, options["layer-crs"], feedback)
    frame = Frame(source.name, own_crs, shifts.crs)
    before = stored.at(frame.to_metres(stored.places, feedback))
    _check_whereabouts(before, frame, shifts, package.name, feedback)

    feedback.stage(0.2, "Moving the vertices")
    tolerance = shifts.tolerance if options["corner-tolerance"] is None else options["corner-tolerance"]
    moved = move(before, shifts, tolerance, feedback.tick)
    is_repeat = _has_moved_before(before, moved, shifts)
    feedback.stage(0.4, "Checking the geometry")
    damage = find_damage(before, moved.drawing, feedback.tick)
    sd = (
        _area_sd(package, before, moved, shifts, feedback)
        if options["area-precision"]
        else np.full(len(before), np.nan)
    )
    areas = {"area_old": before.areas(), "area_new": moved.drawing.areas(), "sd_area": sd}
    changes = changes_table(source, before, moved, areas, damage, shifts)
    figures = {
        "features": len(before),
        "vertices": len(moved.point),
        "network_vertices": int((moved.point >= 0).sum()),
        "added_vertices": moved.added,
        "invalid_count": len(damage),
        "outside_count": int((changes["status"] == "outside").sum()),
        "largest_shift": float(np.nan_to_num(changes["shift"]).max(initial=0)),
        "crs": shifts.crs.code if shifts.crs else None,
        "corner-tolerance": tolerance,
    }
    return Result(
        Run(APPLY, {"result": [package.name], "layer": [source.name]}, options, feedback),
        {"moved": lambda: moved_table(source, frame, moved.drawing, areas, shifts), "changes": lambda: changes},
        figures,
        _verdict(changes, figures, _doubts(package, is_repeat)),
        partial(report.changes_sections, before, moved, shifts.units),
        report.largest_changes,
    )


def _check_whereabouts(drawing: Drawing, frame: Frame, shifts: Shifts, result: str, feedback: Feedback) -> None:
    if frame.computation and not frame.own:
        feedback.note(f"{frame.name} has no CRS and is taken to be in that of {result}, {frame.computation.label}.")
    elif frame.own and not frame.computation:
        feedback.warn(f"{result} has no CRS, so the coordinates of {frame.name} are taken as they stand.")
    centre = shifts.old.mean()
    apart = np.abs(drawing.places - centre).min(initial=np.inf) - np.abs(shifts.old - centre).max()
    if _ELSEWHERE < apart < np.inf:
        raise InputError(
            f"{frame.name} lies {apart / 1000:,.0f} km from the points of {result}. Check that they belong together; "
            "if the layer's CRS is wrong or missing, name it in the option 'layer-crs'."
        )


def _has_moved_before(before: Drawing, moved: Moved, shifts: Shifts) -> bool:
    apart = tree_of(shifts.new).query(as_pairs(before.places))[0]
    return bool(((apart < _SAME_PLACE) & (moved.point < 0)).sum() > (moved.point >= 0).sum())


def _area_sd(package: Package, before: Drawing, moved: Moved, shifts: Shifts, feedback: Feedback) -> np.ndarray:
    gradients = area_gradients(before, moved.point, shifts.new)
    polygons = np.isfinite(before.areas())
    if lacking := int((polygons & (np.diff(gradients.indptr) == 0)).sum()):
        feedback.note(f"No 'sd_area' for {counted(lacking, 'polygon')} with fewer than three points of the network.")
    if not gradients.nnz:
        return np.full(len(before), np.nan)
    feedback.stage(0.5, "Precision of the areas")
    try:
        adjustment = reopen(package, feedback)
    except InputError as obstacle:
        feedback.warn(f"There is no 'sd_area': {obstacle}")
        return np.full(len(before), np.nan)
    number = {name: point for point, name in enumerate(adjustment.network.points.ids)}
    points = np.array([number[name] for name in shifts.ids])
    return np.sqrt(adjustment.variance_used * area_cofactors(gradients, points, adjustment.solution, feedback.tick))


def _doubts(package: Package, is_repeat: bool) -> list[str]:
    """What makes the moved layer suspect, though nothing in it is broken."""
    withheld = package.options.get("extend") or "none"
    unsound = package.summary.get("converged") == "false" or package.summary.get("verdict") == "bad"
    doubts = {
        "More vertices lie at adjusted positions than at old ones, so the layer seems to have been moved before. If "
        "it has, discard this copy.": is_repeat,
        f"The verdict of {package.name} was bad, or it did not converge, and the layer has moved with it.": unsound,
        f"{package.name} is an extended free net: a {withheld} is withheld from its coordinates, so lengths and areas "
        "of the moved layer are not the observed ones.": withheld != "none",
    }
    said = package.table("messages")["text"].tolist() if "messages" in package else []
    undecided = [f"{package.name} may have blamed the wrong observation. {text}" for text in said if UNDECIDED in text]
    return [*(text for text, holds in doubts.items() if holds), *undecided[:_MOST_UNDECIDED]]


def _verdict(changes: ResultTable, figures: Options, doubts: list[str]) -> Verdict:
    def rows(status: str) -> str:
        return named("row", changes["row"][changes["status"] == status])

    added, unit = figures["added_vertices"], changes.unit_names["shift"]
    findings = {
        f"Invalid after the move: {rows('invalid')}. The layer 'changes' shows where. Look for a wrong control point "
        "or record there.": figures["invalid_count"],
        **dict.fromkeys(doubts, True),
        f"Outside the network, where the shifts are extrapolated: {rows('outside')}.": figures["outside_count"],
        f"Vertices at points of the network: {figures['network_vertices']:,} of {figures['vertices']:,}.": True,
        f"Vertices added to edges that a neighbour's corner lies on, so that no gap opens: {added:,}.": added,
    }
    level = "bad" if figures["invalid_count"] else "check" if doubts or figures["outside_count"] else "good"
    headline = f"Moved {counted(figures['features'], 'feature')}, by up to {figures['largest_shift']:,.3f} {unit}."
    return Verdict(level, headline, tuple(text for text, holds in findings.items() if holds))
