"""A verdict in colour and plain words."""

from __future__ import annotations

from collections.abc import Sequence
from html import escape
from typing import Any

from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtGui import QColor
from qgis.PyQt.QtWidgets import QTextBrowser

from ...core.styles.look import GREEN, GREY, ORANGE, RED
from ..widgets import tr

_LEVELS = {"good": (GREEN, "✓ "), "check": (ORANGE, "! "), "bad": (RED, "✗ "), "": (GREY, "")}


class Banner(QTextBrowser):
    """As tall as its text, up to a limit. The tint is translucent, so that it suits light and dark themes."""

    def __init__(self, most_lines: int = 8) -> None:
        super().__init__()
        self.setAccessibleName(tr("Verdict"))
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.document().documentLayout().documentSizeChanged.connect(self._fit)
        self.level, self.most_lines = "", most_lines

    def say(self, level: str, headline: str, findings: Sequence[str] = (), remark: str = "") -> None:
        """A ``remark`` says that the verdict is out of date, which takes its colour away."""
        self.level = level
        colour, sign = _LEVELS["" if remark else level]
        tint = "rgba({}, {}, {}, 45)".format(*QColor(colour).getRgb())
        self.setStyleSheet(f"QTextBrowser {{ background: {tint}; border: 0; border-left: 5px solid {colour}; }}")
        lines = [f"<i>{escape(remark)}</i>"] * bool(remark) + [
            f"<b>{sign}{escape(headline)}</b>",
            *map(escape, findings),
        ]
        self.setHtml("".join(f"<p style='margin: 0 0 3px 0'>{line}</p>" for line in lines))

    def _fit(self, *_: Any) -> None:
        self.setFixedHeight(
            int(min(self.document().size().height(), self.most_lines * self.fontMetrics().height())) + 4
        )
