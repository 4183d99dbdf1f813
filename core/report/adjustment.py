"""The report of an adjustment, in the order that a reader needs it."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from ..quality.statistics import GlobalTest, OutlierTest
from ..reading.survey import Survey
from ..results.layer import ResultTable
from . import drawing
from .datum import extension_section, motion_section
from .markup import element, facts, grid, picture
from .page import listing
from .plans import plan_listing
from .tables import TextTable, worst_rows

if TYPE_CHECKING:
    from ..results.result import Result

_DATUMS = {
    "fixed": "fixed: the control is held, or weighted by its standard deviations",
    "inner": "inner: a free network, in which all points move as little as possible",
    "partial": "partial: a free network, in which the datum points move as little as possible",
    "pseudoinverse": "pseudoinverse: a free network, as the Moore-Penrose solution",
}


def worst_observations(result: Result, limit: int) -> TextTable:
    table = result.layers["observations"]
    names = "obs_id type back_id from_id to_id more_ids residual w redundancy status error cause"
    return worst_rows(table, names, table["w"], limit)


def sections(survey: Survey, result: Result) -> Iterator[str]:
    layers, summary = result.layers, result.summary
    observations, orientations, groups = layers["observations"], layers["orientations"], layers["groups"]
    yield from overview(drawing.network_plot(layers, survey.units), summary, survey)
    yield from motion_section(summary, survey.units)
    yield from extension_section(summary, layers, survey.units)
    yield from (element("h2", "Tests"), facts(_tests(summary)))
    w = observations["w"][np.isfinite(observations["w"])]
    if len(w):
        critical = OutlierTest(summary["alpha"], summary["power"]).critical_w
        yield picture(drawing.histogram(w, critical), "Histogram of the normalised residuals")
        yield element(
            "p",
            "Normalised residuals w, with the normal distribution that they should follow and the limits of the test.",
            "caption",
        )
        yield from (element("h2", "The worst observations"), grid(worst_observations(result, 15)))

    written = summary["angle-unit"] == "dms" or any(sheet.has_sexagesimal for sheet in survey.observations)
    points, size = layers["points"], _imprecision(layers["points"])
    names = "id role east north height d_east d_north d_height"
    yield from listing("Coordinates", points, names, size, "least precise", "Shifts are adjusted minus given.")
    yield from precision_listing(points)
    if survey.network.space.curved:
        names = "id scale_fac comb_fac converg"
        yield from listing("Projection factors", points, names, size, "least precise", "", written)
    names = (
        "obs_id type back_id from_id to_id more_ids observed adjusted residual sd sd_adj redundancy w mdb weight "
        "reduction status"
    )
    legend = "Residuals are adjusted minus observed; r is the redundancy, and MDB the minimal detectable bias."
    yield from listing("Observations", observations, names, observations["w"], "with the largest w", legend, written)
    names = "id set azimuth sd"
    yield from listing("Orientations", orientations, names, orientations["sd"], "least precise", "", written)
    yield from plan_listing(layers["plans"], written)
    yield from joins_listing(layers["joins"], written)
    legend = "A ratio near 1 means that the group's standard deviations are realistic."
    names = "group count redundancy vtpv sd_ratio sd_factor"
    yield from listing("Groups", groups, names, groups["sd_ratio"], "that fit worst", legend)


def overview(plot: tuple[str, bool] | None, summary: Mapping[str, Any], survey: Survey) -> Iterator[str]:
    if plot:
        yield from (element("h2", "The network"), picture(plot[0], "The network with its error ellipses"))
        if plot[1]:
            yield element("p", "The plot of so large a network shows a sample; the layers hold it all.", "aside")
    yield from (element("h2", "Datum, units and precision"), facts(_basis(summary, survey)))


def _imprecision(points: ResultTable) -> np.ndarray:
    return np.where(points["role"] == "undetermined", np.inf, np.fmax(points["ell_a"], points["sd_height"]))


def precision_listing(points: ResultTable) -> Iterator[str]:
    names = "id sd_east sd_north sd_height ell_a ell_b ell_az ext_shift ctl_test"
    legend = (
        "Standard deviations and standard ellipses. The undetected shift is the largest that an error of the minimal "
        "detectable size would cause."
    )
    return listing("Precision of the points", points, names, _imprecision(points), "least precise", legend)


def joins_listing(joins: ResultTable, written: bool) -> Iterator[str]:
    names = "from_id to_id distance sd_dist azimuth sd_az dh sd_dh ell_a ell_b ppm reached allowed tolerance"
    size = np.fmax(joins["ell_a"], joins["sd_dh"])
    if np.isfinite(joins["allowed"]).any():
        size = joins["reached"] / joins["allowed"]
    legend = "Lines on the grid, with their relative standard ellipses."
    return listing("Joins", joins, names, size, "least precise", legend, written)


def degrees_of_freedom(summary: Mapping[str, Any]) -> tuple[str, str]:
    return (
        "Degrees of freedom",
        f"{summary['dof']:,} = {summary['observations']:,} observations - {summary['unknowns']:,} unknowns + "
        f"{summary['defect']:,} defect",
    )


def _basis(summary: Mapping[str, Any], survey: Survey) -> Iterator[tuple[str, str]]:
    units, space = survey.units, survey.network.space
    yield "Datum", f"{_DATUMS[summary['datum']]}; defect {summary['defect']}"
    yield "CRS", space.crs.label if space.crs else "none: a local plane"
    yield (
        "Units",
        (
            f"coordinates in {units.coordinate.name}, heights in {units.height.name}, lengths in "
            f"{units.length.name} and "
            f"angles in {units.angle.name}; their precision in {units.length_sd.name} and {units.angle_sd.name}"
        ),
    )
    reductions = "none: the observations are taken as they are, in the map plane"
    if space.ground:
        geoid = summary["geoid-grid"] or (
            "from the points"
            if np.isfinite(survey.geoid.stated).any()
            else f"{summary['geoid-height']:g} {units.height.name}"
        )
        reductions = (
            f"from the ground to the grid; refraction {space.refraction:g}, geoid height {geoid}, points "
            "without a height "
            f"at {summary['mean-height']:g} {units.height.name}"
        )
    yield "Reductions", f"{reductions}; azimuths from {summary['azimuths']} north"
    estimated = summary["precision"] == "aposteriori"
    yield (
        "Precision",
        f"a posteriori: scaled by the variance factor {summary['variance_used']:.4g}"
        if estimated
        else "a priori: from the standard deviations as given",
    )
    distribution = "Fisher's F" if estimated else "chi-square"
    yield (
        "Drawn ellipses",
        (
            f"{100 * summary['confidence']:g} % confidence: the standard ellipse times "
            f"{summary['ellipse_multiplier']:.4f} "
            f"({distribution}), exaggerated {summary['ellipse-scale']:,.10g} times"
        ),
    )


def _tests(summary: Mapping[str, Any]) -> Iterator[tuple[str, str]]:
    yield degrees_of_freedom(summary)
    yield "Iterations", f"{summary['iterations']}, {'converged' if summary['converged'] else 'NOT converged'}"
    if not summary["dof"]:
        yield "Global test", "none, for there is no redundancy"
        return
    test = GlobalTest.of(summary["vtpv"], summary["dof"], summary["confidence"])
    yield "Variance factor", f"{summary['variance_factor']:.4f}, from weighted squares of {summary['vtpv']:,.3f}"
    yield (
        "Global test",
        f"{test.verdict}: from {test.low:.3f} to {test.high:.3f} passes at {100 * summary['confidence']:g} %",
    )
    outlier = OutlierTest(summary["alpha"], summary["power"], summary["outlier-test"] == "tau")
    limit = np.sqrt(outlier.critical(np.array(1), summary["dof"], summary["dof"]))
    name = "Pope's tau" if outlier.studentised else "Baarda's w"
    yield (
        "Outlier test",
        (
            f"{name} beyond {limit:.2f} (alpha {outlier.alpha:g}, power {outlier.power:g}), method "
            f"'{summary['outliers']}': "
            f"{summary['outlier_count']:,} outliers, {summary['rejected_count']:,} rejected"
        ),
    )
    if summary["control_test"] != "none":
        free = ""
        if summary.get("free_dof"):
            free = (
                f"; the free network has a variance factor of {summary['free_vtpv'] / summary['free_dof']:.4f} with "
                f"{summary['free_dof']:,} degrees of freedom"
            )
        yield "Control", summary["control_test"] + free
    if summary["reliability"] != "all points":
        yield "Undetected shifts", "of each observation's own points only, as the network is large"
