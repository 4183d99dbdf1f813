"""The declaration of ``design``."""

from dataclasses import replace

from ..options import Option
from .adjust import ADJUST, NETWORK
from .verb import Verb

# They are accepted, so that one set of options serves the plan and its adjustment.
NEED_VALUES = {
    "outliers": "flag",
    "outlier-test": "w",
    "precision": "apriori",
    "variance-components": False,
    "max-iterations": 25,
}
_COMMON = ("datum", "sd-distance", "sd-ppm", "sd-angle", "sd-levelling", "tolerance", "join-points")


def _for_a_plan(option: Option) -> Option:
    if option.name in NEED_VALUES:
        return replace(option, help="Has no effect on a plan.", common=False)
    return replace(option, common=option.name in _COMMON)


DESIGN = Verb(
    "design",
    "Design network",
    "Design",
    "Tells how precise and how well checked a planned network will be, before anything is measured, and names its "
    "weakest spots.",
    (
        replace(NETWORK[0], help="Where the points will be, roughly, and which are held (fix)."),
        replace(
            NETWORK[1],
            label="Planned observations",
            help="Lines drawn from point to point with a type, or rows of type, from_id and to_id. No value is needed.",
        ),
        *NETWORK[2:],
    ),
    tuple(map(_for_a_plan, ADJUST.options)),
    ADJUST.layers,
)
