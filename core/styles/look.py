"""The style of a result layer, and the colours, which are from Okabe and Ito's palette for colour-blind readers."""

from __future__ import annotations

from typing import TYPE_CHECKING

from .qml import Look, style

if TYPE_CHECKING:
    from ..results.layer import ResultTable

INK, GREY, WHITE, BROWN = "#1a1a1a", "#999999", "#ffffff", "#7a2500"
BLUE, SKY, GREEN, ORANGE, RED, PINK = "#0072b2", "#56b4e9", "#009e73", "#e69f00", "#d55e00", "#cc79a7"


def style_of(table: ResultTable) -> str:
    return style(table.look(table) if table.look else Look(), table.aliases)
