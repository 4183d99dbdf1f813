"""Least-squares adjustment of survey networks: a QGIS plugin, a shell command and a Python library."""

from __future__ import annotations

from typing import Any


def classFactory(iface: Any) -> Any:  # noqa: N802
    """QGIS's entry point. Nothing is imported before it is called."""
    from .ui.extension import Extension

    return Extension(iface)
