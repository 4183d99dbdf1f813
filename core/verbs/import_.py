"""The verb ``import``."""

from __future__ import annotations

from collections import Counter
from pathlib import Path
from typing import Any

from ..catalogue.adjust import ADJUST
from ..catalogue.import_ import IMPORT
from ..feedback import Feedback, counted, listed
from ..importing.formats import format_of
from ..importing.job import Job
from ..importing.layers import Layers, checked_crs, crs_of
from ..importing.placing import place_points
from ..importing.text import text_of
from ..options import Options, settle
from ..reading.defaults import departures
from ..report.importing import sections
from ..results.result import Result
from ..results.run import Run
from ..results.summary import as_text
from ..results.verdict import Verdict
from ..units import Units


def run(input: Path, options: Options, feedback: Feedback) -> Result:
    feedback.stage(0.02, "Reading the file")
    found = format_of(input, options["format"])
    job = Job(input, _unstated_unit(options), options, feedback)
    found.read(text_of(input, options["encoding"], feedback), job)
    left_out = job.finish()

    feedback.stage(0.5, "Placing the points")
    crs = crs_of(job)
    layers = Layers(job, crs)
    units = layers.units
    if units.length.name != job.length_unit:
        feedback.note(f"Lengths are converted from {job.length_unit} to {units.length.name}, the unit of the CRS.")
    defaults = _defaults(job, units)
    obstacle = place_points(layers, defaults, feedback) if len(job) else "The file holds no observations."
    figures = {
        "format": found.name,
        "points": len(job.points),
        "observations": len(job),
        "correlations": len(job.pairs),
        "unsupported": left_out,
        "crs": options["crs"] or job.crs,
        "length-unit": job.length_unit,
        **defaults,
    }
    return Result(
        Run(IMPORT, {"input": [input.name]}, options, feedback, defaults=defaults),
        {"points": layers.points, "observations": layers.observations, "correlations": layers.correlations},
        figures,
        _verdict(job, found.title, defaults, left_out, obstacle),
        sections,
    )


def _defaults(job: Job, units: Units) -> dict[str, Any]:
    """The unit in a row of a zenith angle is no length, so its instrument and target heights need the option."""
    defaults = {"angle-unit": units.angle.name, **job.defaults}
    if job.angle_sd_unit:
        defaults["angle-sd-unit"] = job.angle_sd_unit
    if any(job.cells["hi"].values()) or any(job.cells["ht"].values()):
        defaults["length-unit"] = units.length.name
    return defaults


def _unstated_unit(options: Options) -> str:
    of_crs = checked_crs(options["crs"]).unit.name if options["crs"] else "m"
    return str(of_crs if options["length-unit"] == "auto" else options["length-unit"])


def _verdict(job: Job, title: str, defaults: Options, left_out: int, obstacle: str | None) -> Verdict:
    headline = f"Imported {counted(len(job.points), 'point')} and {counted(len(job), 'observation')} from {title}."
    types = listed((f"{kind} {count:,}" for kind, count in Counter(job.cells["type"].values()).most_common()), 20)
    stored = departures(
        ADJUST.options, {key: str(as_text(v)) for key, v in defaults.items()}, settle(ADJUST.options, {})
    )
    findings = {
        f"As they stand, the layers cannot be adjusted. {obstacle}": obstacle,
        f"Not imported: {counted(left_out, 'record')}. The warnings name their lines.": left_out,
        f"By type: {types}.": types,
        f"The layer 'correlations' holds {counted(len(job.pairs), 'pair')} of correlated observations.": job.pairs,
        f"Options that go with the points: {stored}.": stored,
    }
    doubtful = obstacle or any(message.level == "warning" for message in job.feedback.messages)
    return Verdict("check" if doubtful else "good", headline, tuple(text for text, holds in findings.items() if holds))
