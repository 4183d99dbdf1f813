"""Each verb, declared once and without numpy. Subcommands, algorithms and the panel's forms are made from these."""

from .adjust import ADJUST
from .apply import APPLY
from .compare import COMPARE
from .design import DESIGN
from .export import EXPORT
from .fit import FIT
from .import_ import IMPORT
from .loops import LOOPS
from .parcels import PARCELS
from .transform import TRANSFORM

VERBS = (ADJUST, LOOPS, DESIGN, TRANSFORM, COMPARE, FIT, PARCELS, APPLY, IMPORT, EXPORT)
PREPARING = (IMPORT.name, PARCELS.name)  # the verbs whose own layers are input for another
