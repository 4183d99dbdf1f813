"""What the log says of the plans."""

from __future__ import annotations

from collections import Counter

import numpy as np

from ..adjustment import Adjustment
from ..feedback import Feedback, counted, named
from ..model.network import ROTATION, SCALE, Network

_ODD_SCALE = 0.01


def tell_of_plans(as_read: Network, network: Network, feedback: Feedback) -> None:
    plans = network.plans
    if len(plans) and not plans.wanted.any():
        feedback.note(
            f"The rows of {counted(len(plans), 'plan')} are taken as they stand. To give each plan a rotation or a "
            "scale of its own, set the option 'plans'."
        )
    for column, what, rows in ((ROTATION, "rotation", "azimuths"), (SCALE, "scale", "lengths")):
        if plans.free[:, column].any():
            feedback.note(f"An unknown {what} is estimated for {counted(int(plans.free[:, column].sum()), 'plan')}.")
        if plans.held[:, column].any():
            feedback.warn(
                f"The observations and the control do not determine the {what} of "
                f"{named('plan', plans.ids[plans.held[:, column]])}. Such {rows} are taken as recorded, and the points "
                "that hang on them share any error of that. Tie each of these plans to two determined points."
            )
    if len(plans) > len(as_read.plans):
        divided = [name for name, count in Counter(plans.ids[plans.free.any(axis=1)]).items() if count > 1]
        if divided:
            feedback.note(
                f"Each unconnected part of {named('plan', divided)} has unknowns of its own, as it has a datum."
            )


def tell_of_scales(adjustment: Adjustment, feedback: Feedback) -> None:
    solution = adjustment.solution
    odd = np.flatnonzero(np.abs(solution.state.scales) > _ODD_SCALE)
    if len(odd) and solution.outcome.converged:
        plans = (f"{adjustment.network.plans.ids[plan]} ({np.exp(solution.state.scales[plan]):.4f})" for plan in odd)
        feedback.warn(
            f"No tape is as wrong as the scale of {named('plan', plans)}. Look for a blunder or another unit of length "
            "there, or for too few ties to other plans."
        )
