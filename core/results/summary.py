"""The keys and values of the summary."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import Any

from ..adjustment import Adjustment
from ..datum.strain import extension_figures
from ..reading.survey import Survey
from ..version import version
from .point_layers import ellipse_scale
from .schema import FORMAT_VERSION


def adjustment_figures(adjustment: Adjustment) -> dict[str, Any]:
    solution, control, components = adjustment.solution, adjustment.control, adjustment.estimate.components
    status = adjustment.residuals.status
    figures = {
        "datum": adjustment.prepared.datum,
        "observations": solution.observation_count,
        "unknowns": solution.unknown_count,
        "defect": solution.defect,
        "dof": solution.dof,
        "vtpv": solution.vtpv,
        "variance_factor": solution.variance_factor,
        "global_test": adjustment.global_test.verdict,
        "iterations": solution.outcome.iterations,
        "converged": solution.outcome.converged,
        "variance_used": adjustment.variance_used,
        "ellipse_multiplier": adjustment.multiplier(2),
        "outlier_count": int((status == "outlier").sum()),
        "rejected_count": int((status == "rejected").sum()),
        "undetermined_count": int(solution.undetermined.any(axis=1).sum()),
        "reliability": "all points" if adjustment.reliability.complete else "own points",
        "control_test": "failed"
        if adjustment.control_misfits or (control and control.strained)
        else "passed"
        if control
        else "none",
    }
    if control and control.complete:
        figures.update(free_dof=control.free_dof, free_vtpv=control.free_vtpv)
    if components:
        figures.update(
            {f"sd_factor.{name}": factor for name, factor in zip(adjustment.groups.names, components.factor.tolist())}
        )
    figures.update(extension_figures(adjustment))
    figures["precision"] = "aposteriori" if adjustment.a_posteriori else "apriori"
    figures["ellipse-scale"] = ellipse_scale(adjustment)
    return figures


def with_settings(figures: Mapping[str, Any], survey: Survey) -> dict[str, Any]:
    """Add what the options of 'auto' came to."""
    units, crs = survey.units, survey.network.space.crs
    return {
        **figures,
        "crs": crs.code if crs else None,
        "angle-unit": units.angle_in.name,
        "length-unit": units.length.name,
        "angle-sd-unit": units.angle_sd.name,
    }


def with_versions(figures: Mapping[str, Any], options: Mapping[str, Any]) -> dict[str, Any]:
    """Add the options that are not among the figures, and the versions."""
    others = {name: value for name, value in options.items() if name not in figures}
    summary = {**figures, **others, "format_version": FORMAT_VERSION, "version": version()}
    return {key: None if isinstance(value, float) and math.isnan(value) else value for key, value in summary.items()}


def as_text(value: Any) -> str | None:
    return None if value is None else str(value).lower() if isinstance(value, bool) else str(value)
