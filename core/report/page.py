"""The sections of the report, in the order that a reader needs them."""

from __future__ import annotations

import datetime
import shlex
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from ..feedback import listed
from ..quality.statistics import GlobalTest, OutlierTest
from ..reading.survey import Survey
from ..results.layer import ResultTable
from ..results.summary import as_text
from ..verbs.catalogue import VERBS, Verb
from . import drawing
from .markup import bullets, document, element, facts, grid, picture, verdict_box
from .tables import largest_first, loop_excess, text_table, worst_rows

if TYPE_CHECKING:
    from ..results.result import Result

MOST_ROWS, WORST_ROWS = 1000, 200  # a table with more than the first gives only so many as the second
_DATUMS = {
    "fixed": "fixed: the control is held, or weighted by its standard deviations",
    "inner": "inner: a free network, in which all points move as little as possible",
    "partial": "partial: a free network, in which the datum points move as little as possible",
    "pseudoinverse": "pseudoinverse: a free network, as the Moore-Penrose solution",
}


def render(result: Result, verb_name: str, survey: Survey, options: Mapping[str, Any]) -> str:
    verb = next(verb for verb in VERBS if verb.name == verb_name)
    sheets = [survey.points, *survey.observations]
    parts = [
        element("h1", f"{verb.result_title} report"),
        element("p", f"{listed(sheet.name for sheet in sheets)} · {datetime.datetime.now():%Y-%m-%d %H:%M}", "aside"),
        verdict_box(result.verdict.level, result.verdict.headline, result.verdict.findings),
        *_messages(result, "warning", "Warnings"),
        *(_adjustment(result, survey) if "points" in result.layers else _loops(result)),
        *_messages(result, "note", "How the input was understood"),
        *_settings(result, verb, survey, options),
    ]
    style = Path(__file__).with_name("report.css").read_text(encoding="utf-8")
    return document(f"{verb.result_title} report: {survey.points.name}", style, parts)


def _messages(result: Result, level: str, title: str) -> list[str]:
    texts = [
        message.text
        for message in result.messages
        if message.level == level and message.text not in result.verdict.findings
    ]
    return [element("h2", title), bullets(texts)] if texts else []


def _adjustment(result: Result, survey: Survey) -> Iterator[str]:
    layers, summary = result.layers, result.summary
    points, observations, joins = layers["points"], layers["observations"], layers["joins"]
    if plot := drawing.network_plot(layers, survey.units):
        yield from (element("h2", "The network"), picture(plot[0], "The network with its error ellipses"))
        if plot[1]:
            yield element("p", "The plot of so large a network shows a sample; the layers hold it all.", "aside")
    yield from (element("h2", "Datum, units and precision"), facts(_basis(summary, survey)))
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
        yield from (element("h2", "The worst observations"), grid(worst_rows(layers, 15)))

    written = summary["angle-unit"] == "dms" or any(sheet.has_sexagesimal for sheet in survey.observations)
    size = np.fmax(points["ell_a"], points["sd_height"])
    size = np.where(points["role"] == "undetermined", np.inf, size)
    yield from _listing(
        "Coordinates",
        points,
        "id role east north height d_east d_north d_height",
        size,
        "least precise",
        "Shifts are adjusted minus given.",
    )
    yield from _listing(
        "Precision of the points",
        points,
        "id sd_east sd_north sd_height ell_a ell_b ell_az ext_shift ctl_test",
        size,
        "least precise",
        "Standard deviations and standard ellipses. The undetected shift is the largest that an error of the minimal "
        "detectable size would cause.",
    )
    if survey.network.space.curved:
        yield from _listing(
            "Projection factors", points, "id scale_fac comb_fac converg", size, "least precise", "", written
        )
    names = (
        "obs_id type back_id from_id to_id observed adjusted residual sd sd_adj redundancy w mdb weight "
        "reduction status"
    )
    legend = "Residuals are adjusted minus observed; r is the redundancy, and MDB the minimal detectable bias."
    yield from _listing("Observations", observations, names, observations["w"], "with the largest w", legend, written)
    yield from _listing(
        "Orientations",
        layers["orientations"],
        "id set azimuth sd",
        layers["orientations"]["sd"],
        "least precise",
        "",
        written,
    )
    names = "from_id to_id distance sd_dist azimuth sd_az dh sd_dh ell_a ell_b ppm reached allowed tolerance"
    size = (
        joins["reached"] / joins["allowed"]
        if np.isfinite(joins["allowed"]).any()
        else np.fmax(joins["ell_a"], joins["sd_dh"])
    )
    yield from _listing(
        "Joins",
        joins,
        names,
        size,
        "least precise",
        "Adjusted lines on the grid, with their relative standard ellipses.",
        written,
    )
    groups = layers["groups"]
    yield from _listing(
        "Groups",
        groups,
        "group count redundancy vtpv sd_ratio sd_factor",
        groups["sd_ratio"],
        "that fit worst",
        "A ratio near 1 means that the group's standard deviations are realistic.",
    )


def _loops(result: Result) -> Iterator[str]:
    loops = result.layers["loops"]
    names = "kind points misclosure sd tolerance unit length ratio status"
    yield from _listing("Loops", loops, names, loop_excess(loops), "that close worst", "")


def _listing(
    title: str, table: ResultTable, names: str, size: np.ndarray, worst: str, legend: str, written: bool = False
) -> Iterator[str]:
    if not len(table):
        return
    rows = np.arange(len(table))
    if len(table) > MOST_ROWS:
        rows = largest_first(size, WORST_ROWS)
        legend = f"The {WORST_ROWS} {worst} of {len(table):,}; the layer '{table.name}' has all. {legend}"
    yield element("h2", title)
    yield element("p", legend, "aside") * bool(legend)
    yield grid(text_table(table, names.split(), rows, written))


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
    yield (
        "Degrees of freedom",
        f"{summary['dof']:,} = {summary['observations']:,} observations - {summary['unknowns']:,} unknowns + "
        f"{summary['defect']:,} defect",
    )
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


def _settings(result: Result, verb: Verb, survey: Survey, options: Mapping[str, Any]) -> Iterator[str]:
    words = [
        "netadjust",
        verb.name,
        "--points",
        survey.points.name,
        "--observations",
        *(s.name for s in survey.observations),
    ]
    words += ["--correlations", survey.correlations.name] if survey.correlations else []
    for option in verb.options:
        words += (
            [f"--{option.name}", str(as_text(options[option.name]))] if options[option.name] != option.default else []
        )
    yield element("h2", "To repeat this run")
    yield element(
        "p",
        f"netadjust {result.summary['version']}. The result GeoPackage holds the input, in the layers that begin "
        "with 'input_'.",
        "aside",
    )
    yield element("pre", shlex.join(words))
    used = (
        f"{option.name} {as_text(result.summary[option.name])}"
        for option in verb.options
        if result.summary[option.name] is not None
    )
    yield element("p", f"All options: {', '.join(used)}.", "caption")
