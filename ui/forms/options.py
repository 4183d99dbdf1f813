"""Editors for options, made from their declarations and tied to the settings."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any

from qgis.core import QgsCoordinateReferenceSystem
from qgis.gui import QgsCollapsibleGroupBoxBasic, QgsFileWidget, QgsFilterLineEdit, QgsProjectionSelectionWidget
from qgis.PyQt.QtCore import QEvent, QObject, Qt
from qgis.PyQt.QtWidgets import QCheckBox, QComboBox, QFormLayout, QSizePolicy, QWidget

from ...core.options import Option, written_ids
from ...plugin.parameters import crs_definition
from ..settings import Settings
from ..widgets import button, column, label, row, tooltip, tr

Selection = Callable[[], Sequence[str]]  # the names of the points that are selected on the map
Show = Callable[[Any], None]  # puts a value into an editor
Store = Callable[[Any], None]  # takes one from it


class OptionForm(QWidget):
    def __init__(self, verb: str, options: Sequence[Option], settings: Settings, selection: Selection) -> None:
        super().__init__()
        self._verb, self._settings, self._is_showing = verb, settings, False
        self._shows: list[tuple[Option, Show]] = []
        form = form_layout(self)
        for option in options:
            editor, show = _editor(option, self._storing(option), selection)
            editor.setObjectName(f"{verb} {option.name}")
            add_row(form, tr(option.label), editor, f"{tr(option.help)} ({option.name})")
            self._shows.append((option, show))
        settings.changed.connect(self._show)
        self._show()

    def _storing(self, option: Option) -> Store:
        def store(value: Any) -> None:
            if not self._is_showing:
                self._settings.set_option(option.name, None if value in ("", option.default) else value, self._verb)

        return store

    def _show(self, *_: Any) -> None:
        self._is_showing, values = True, self._settings.options_of(self._verb)
        for option, show in self._shows:
            show(values.get(option.name, option.default))
        self._is_showing = False


def form_layout(parent: QWidget) -> QFormLayout:
    form = QFormLayout(parent)
    form.setContentsMargins(0, 0, 0, 0)
    form.setVerticalSpacing(4)
    form.setFieldGrowthPolicy(QFormLayout.FieldGrowthPolicy.AllNonFixedFieldsGrow)
    return form


def add_row(form: QFormLayout, text: str, editor: QWidget, tip: str) -> None:
    """All labels have one width, so that the editors of several forms line up."""
    name = label(text)
    name.setFixedWidth(8 * name.fontMetrics().height())
    name.setBuddy(editor)
    editor.setAccessibleName(text)
    editor.setSizePolicy(QSizePolicy.Policy.Ignored, editor.sizePolicy().verticalPolicy())
    for widget in (name, editor):
        widget.setToolTip(tooltip(tip))
    form.addRow(name, editor)


def folded(title: str, inside: QWidget) -> QgsCollapsibleGroupBoxBasic:
    box = QgsCollapsibleGroupBoxBasic(title)
    column(inside, on=box, margin=4)
    box.setCollapsed(True)
    return box


class _WheelGuard(QObject):
    """Scrolling through a form must not change what passes under the pointer."""

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if event.type() == QEvent.Type.Wheel:
            event.ignore()
        return bool(event.type() == QEvent.Type.Wheel)


def steady(box: QComboBox) -> QComboBox:
    box.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
    box.installEventFilter(_WheelGuard(box))
    return box


def _editor(option: Option, store: Store, selection: Selection) -> tuple[QWidget, Show]:
    if option.sort == "choice":
        choices = steady(QComboBox())
        choices.addItems(option.choices)
        choices.currentTextChanged.connect(store)
        return choices, choices.setCurrentText
    if option.sort == "flag":
        box = QCheckBox()
        box.toggled.connect(store)
        return box, box.setChecked
    if option.sort == "crs":
        return _crs_editor(store)
    if option.sort == "file":
        file = QgsFileWidget()
        file.fileChanged.connect(store)
        return file, lambda value: file.setFilePath(value or "") if file.filePath() != (value or "") else None
    return _text_editor(option, store, selection)


def _crs_editor(store: Store) -> tuple[QWidget, Show]:
    chooser = QgsProjectionSelectionWidget()
    chooser.setOptionVisible(QgsProjectionSelectionWidget.CrsOption.CrsNotSet, True)
    chooser.setNotSetText(tr("As the input has it"))
    steady(chooser.findChild(QComboBox))
    chooser.crsChanged.connect(lambda crs: store(crs_definition(crs)))

    def show(value: str | None) -> None:
        if crs_definition(chooser.crs()) != value:
            chooser.setCrs(QgsCoordinateReferenceSystem(value or ""))

    return chooser, show


def _text_editor(option: Option, store: Store, selection: Selection) -> tuple[QWidget, Show]:
    """Numbers are text too: a spin box would round them, and the run names one that it cannot read."""
    edit, is_number = QgsFilterLineEdit(), option.sort in ("number", "count")
    edit.setPlaceholderText("" if option.default is None else f"{option.default:g}" if is_number else option.default)

    def stored(text: str) -> str:
        return text.strip().replace(",", ".") if is_number and not _has_thousands(text) else text.strip()

    def show(value: Any) -> None:
        text = "" if value in (None, option.default) else f"{value:.12g}" if isinstance(value, float) else str(value)
        if stored(edit.text()) != text:
            edit.setText(text)

    edit.textChanged.connect(lambda text: store(stored(text)))
    if option.sort != "ids" or option.name == "leave-out":
        return edit, show

    def take() -> None:
        if names := selection():
            edit.setText(written_ids(names))

    holder = QWidget()
    tip = tr("Take the points that are selected on the map")
    row(edit, button(f"select {option.name}", "", "mActionSelectRectangle", tip, take), on=holder)
    holder.setFocusProxy(edit)
    return holder, show


def _has_thousands(text: str) -> bool:
    whole, comma, rest = text.strip().partition(",")
    return bool(comma) and len(rest) == 3 and whole.lstrip("+-") not in ("", "0")
