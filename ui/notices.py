"""Messages in the bar above the map."""

from __future__ import annotations

import html
from typing import Any

from qgis.core import Qgis

from .widgets import tr


def notify(iface: Any, text: str, level: Qgis.MessageLevel) -> None:
    """Trouble stays until it is closed. The bar shows HTML, and keeps long text behind a button."""
    seconds = 0 if level in (Qgis.MessageLevel.Warning, Qgis.MessageLevel.Critical) else 6
    escaped = html.escape(text, quote=False)
    if len(text) > 160:
        iface.messageBar().pushMessage(tr("Network adjustment"), html.escape(f"{text[:140]}…"), escaped, level, seconds)
    else:
        iface.messageBar().pushMessage(tr("Network adjustment"), escaped, level, seconds)
