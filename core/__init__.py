"""Least-squares adjustment of survey networks, without QGIS.

The names in ``__all__`` are the public Python interface. Every submodule is private, and may change.
"""

from __future__ import annotations

import importlib
from typing import TYPE_CHECKING, Any

from .errors import Cancelled, InputError, NetadjustError, NetworkError

if TYPE_CHECKING:
    from .api.cadastre import apply, parcels
    from .api.compare import compare
    from .api.datum import s_transform, transform
    from .api.exporting import export
    from .api.fit import fit
    from .api.importing import import_file
    from .api.networks import adjust, design, loops
    from .results.result import Result
    from .table import Table

__all__ = [
    "Cancelled",
    "InputError",
    "NetadjustError",
    "NetworkError",
    "Result",
    "Table",
    "adjust",
    "apply",
    "compare",
    "design",
    "export",
    "fit",
    "import_file",
    "loops",
    "parcels",
    "s_transform",
    "transform",
]

_HOMES = {
    **dict.fromkeys(("adjust", "loops", "design"), ".api.networks"),
    **dict.fromkeys(("transform", "s_transform"), ".api.datum"),
    "compare": ".api.compare",
    "fit": ".api.fit",
    **dict.fromkeys(("parcels", "apply"), ".api.cadastre"),
    "import_file": ".api.importing",
    "export": ".api.exporting",
    "Result": ".results.result",
    "Table": ".table",
}


def __getattr__(name: str) -> Any:
    """Import numpy and scipy only when they are needed, so that QGIS starts quickly, and starts without them."""
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(importlib.import_module(_HOMES[name], __name__), name)
