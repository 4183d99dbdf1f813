"""The style of a result layer, and the colours, which are from Okabe and Ito's palette for colour-blind readers."""

from __future__ import annotations

from typing import TYPE_CHECKING

from ..results.schema import Field
from .qml import Look, style

if TYPE_CHECKING:
    from ..results.layer import ResultTable

INK, GREY, WHITE, BROWN = "#1a1a1a", "#999999", "#ffffff", "#7a2500"
BLUE, SKY, GREEN, ORANGE, RED, PINK = "#0072b2", "#56b4e9", "#009e73", "#e69f00", "#d55e00", "#cc79a7"


def look_of(table: ResultTable) -> Look:
    return table.look(table) if table.look else Look()


def style_of(table: ResultTable, look: Look | None = None) -> str:
    decimals = {field.name: _decimals(field, table.unit_names[field.name]) for field in table.layer.fields}
    return style(look or look_of(table), table.aliases, decimals)


def enlargement(scale: float) -> str:
    """As a legend says it. The panel finds these words again when its slider moves."""
    return f"enlarged {scale:,.10g}×"


def _decimals(field: Field, unit: str) -> int | None:
    if field.unit == "text":
        return None
    if field.decimals is not None:
        return field.decimals
    return 2 if unit.partition(" ")[0] in ("", "mm", "arcsec", "mgon", "cc") else 4
