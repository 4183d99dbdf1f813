"""Small parts that the whole panel is made of. Text that a user wrote stays text in all of them."""

from __future__ import annotations

import html
from collections.abc import Callable
from pathlib import Path

from qgis.core import QgsApplication, QgsProject, QgsSettings
from qgis.PyQt.QtCore import QCoreApplication, QLocale, Qt, QTranslator
from qgis.PyQt.QtGui import QIcon
from qgis.PyQt.QtWidgets import (
    QBoxLayout,
    QFileDialog,
    QFrame,
    QHBoxLayout,
    QLabel,
    QLayout,
    QScrollArea,
    QToolButton,
    QVBoxLayout,
    QWidget,
)

from ..plugin import ROOT

_LAST_FOLDER = "netadjust/folder"


def tr(text: str) -> str:
    """In the context that pylupdate gives to a bare ``tr``."""
    return str(QCoreApplication.translate("@default", text))


def translator() -> QTranslator | None:
    """From ``i18n/netadjust_<language>.qm``, if there is one for the language of QGIS."""
    found = QTranslator()
    return found if found.load(QLocale(QgsApplication.locale()), "netadjust", "_", str(ROOT / "i18n")) else None


def tooltip(text: str) -> str:
    """As rich text, which Qt wraps."""
    return f"<qt>{html.escape(text)}</qt>"


def icon(name: str) -> QIcon:
    return QgsApplication.getThemeIcon(f"/{name}.svg")


def label(text: str = "", quiet: bool = False) -> QLabel:
    made = QLabel(text)
    made.setTextFormat(Qt.TextFormat.PlainText)
    made.setWordWrap(True)
    if quiet:
        font = made.font()
        font.setPointSizeF(0.9 * font.pointSizeF())
        made.setFont(font)
    return made


def button(name: str, text: str, picture: str, tip: str, act: Callable[[], object] | None = None) -> QToolButton:
    """Without ``text``, the tip names it for a screen reader."""
    made = QToolButton()
    made.setObjectName(name)
    made.setText(text)
    made.setIcon(icon(picture) if picture else QIcon())
    made.setToolTip(tooltip(tip))
    made.setAccessibleName(text or tip)
    made.setAutoRaise(True)
    made.setFocusPolicy(Qt.FocusPolicy.TabFocus)
    if text:
        styles = Qt.ToolButtonStyle
        made.setToolButtonStyle(styles.ToolButtonTextBesideIcon if picture else styles.ToolButtonTextOnly)
    if act is None:
        made.setPopupMode(QToolButton.ToolButtonPopupMode.InstantPopup)
    else:
        made.clicked.connect(lambda: act())
    return made


def row(*parts: QWidget | QLayout | None, on: QWidget | None = None) -> QBoxLayout:
    """``None`` is a stretch."""
    return _filled(QHBoxLayout(on) if on else QHBoxLayout(), parts)


def column(*parts: QWidget | QLayout | None, on: QWidget | None = None, margin: int = 0) -> QBoxLayout:
    return _filled(QVBoxLayout(on) if on else QVBoxLayout(), parts, margin)


def _filled(layout: QBoxLayout, parts: tuple[QWidget | QLayout | None, ...], margin: int = 0) -> QBoxLayout:
    layout.setContentsMargins(margin, margin, margin, margin)
    layout.setSpacing(4)
    for part in parts:
        if part is None:
            layout.addStretch()
        else:
            (layout.addLayout if isinstance(part, QLayout) else layout.addWidget)(part)
    return layout


def scrolling(inside: QWidget, area: QScrollArea) -> QScrollArea:
    area.setWidget(inside)
    area.setWidgetResizable(True)
    area.setFrameShape(QFrame.Shape.NoFrame)
    area.setFocusPolicy(Qt.FocusPolicy.NoFocus)
    return area


def ask_to_open(parent: QWidget, title: str, formats: str) -> Path | None:
    return _remembered(QFileDialog.getOpenFileName(parent, title, str(_folder()), formats)[0])


def ask_to_save(parent: QWidget, title: str, name: str, formats: str) -> Path | None:
    """The dialog adds the suffix itself, so that it asks before it replaces the file that is really meant."""
    dialog = QFileDialog(parent, title, str(_folder() / name), formats)
    dialog.setAcceptMode(QFileDialog.AcceptMode.AcceptSave)
    dialog.setDefaultSuffix(_suffix(formats))
    dialog.filterSelected.connect(lambda chosen: dialog.setDefaultSuffix(_suffix(chosen)))
    chosen = dialog.selectedFiles()[0] if dialog.exec() else ""
    dialog.deleteLater()
    return _remembered(chosen)


def _suffix(formats: str) -> str:
    return formats.partition("*.")[2].partition(")")[0].split()[0]


def _folder() -> Path:
    return Path(QgsSettings().value(_LAST_FOLDER) or QgsProject.instance().homePath() or Path.home())


def _remembered(name: str) -> Path | None:
    if not name:
        return None
    QgsSettings().setValue(_LAST_FOLDER, str(Path(name).parent))
    return Path(name)
