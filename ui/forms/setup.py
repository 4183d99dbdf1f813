"""The page on which an adjustment is set up."""

from __future__ import annotations

from functools import partial

from qgis.core import QgsProject
from qgis.PyQt.QtWidgets import QScrollArea, QWidget

from ...core.catalogue import options
from ...core.catalogue.adjust import ADJUST
from ...core.feedback import listed
from ..session import Session
from ..widgets import button, column, label, row, scrolling, tr
from ..work.preview import Preview
from .columns import ColumnsDialog
from .datum import DatumBox
from .inputs import LayerPicker
from .options import OptionForm, add_row, folded, form_layout


class SetupPage(QScrollArea):
    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session, settings = session, session.settings
        self.dialog: ColumnsDialog | None = None
        self.pickers: dict[str, LayerPicker] = {}
        usual, rare = QWidget(), QWidget()
        forms = {False: form_layout(usual), True: form_layout(rare)}
        for entry in ADJUST.inputs:
            self.pickers[entry.name] = picker = LayerPicker(entry)
            picker.setObjectName(entry.name)
            picker.chosen.connect(partial(self._choose, entry.name))
            add_row(forms[entry.optional], tr(entry.label), picker, tr(entry.help))
        self.reading = label(quiet=True)
        tip = tr("See how the columns and the first rows are understood, and change it")
        self._columns = button("columns", tr("Columns…"), "mActionOpenTable", tip, self._open_columns)
        understanding = row(self.reading, self._columns)
        understanding.setStretch(0, 1)
        self.datum = DatumBox(settings, session.selected_points)

        rest = [option for option in ADJUST.options if option not in options.DATUM]
        others = [option for option in rest if not option.common]
        sections = {
            tr("Instrument"): [option for option in others if option in options.INSTRUMENT],
            tr("Tests and precision"): [o for o in others if o not in (*options.INSTRUMENT, *options.READING)],
        }
        form_of = partial(OptionForm, "adjust", settings=settings, selection=session.selected_points)
        reading = QWidget()
        column(rare, form_of([option for option in others if option in options.READING]), on=reading)
        page = QWidget()
        column(
            usual,
            understanding,
            self.datum,
            form_of([option for option in rest if option.common]),
            folded(tr("Units, reading and the ground"), reading),
            *(folded(title, form_of(some)) for title, some in sections.items()),
            None,
            on=page,
            margin=6,
        )
        scrolling(page, self)
        settings.changed.connect(self._show_layers)
        session.watcher.previewed.connect(self._show_preview)
        self._show_layers()
        self._show_preview(None)

    def _choose(self, name: str) -> None:
        self._session.choose_layers(name, self.pickers[name].values())

    def _show_layers(self) -> None:
        for name, picker in self.pickers.items():
            if picker.values() != (layers := self._session.settings.layers_of(name)):
                picker.set_values(layers)

    def _show_preview(self, preview: Preview | None) -> None:
        self.datum.show_preview(preview)
        self._columns.setEnabled(self._session.is_ready)
        self.reading.setText(_in_brief(preview) if preview else "")
        if self.dialog and preview:
            self.dialog.show_preview(preview)

    def _open_columns(self) -> None:
        if self.dialog is None:
            self.dialog = ColumnsDialog(self, self._session.settings)
            self.dialog.finished.connect(lambda: self._session.watcher.insist(False))
        self.dialog.show()
        self._session.watcher.insist(True)


def _in_brief(preview: Preview) -> str:
    if preview.survey is None:
        first = next((line for line in preview.fault.splitlines() if not line.endswith(":")), "").lstrip("- ")
        return first if len(first) < 140 else f"{first[:138]}…"
    network = preview.survey.network
    parts = [tr("Read: {:,} points, {:,} observations.").format(len(network.points), len(network.observations))]
    if unused := [name for one in preview.sheets for name in one.table.columns if name not in one.columns.values()]:
        parts.append(tr("Columns not used: {}.").format(listed(unused, 4)))
    if network.space.crs is None and QgsProject.instance().crs().authid():
        parts.append(tr("They have no CRS: if they are not in a local plane, choose it below."))
    if preview.warnings:
        parts.append(tr("Warnings: {}.").format(len(preview.warnings)))
    return " ".join(parts)
