"""The datum as four choices, with the defect that it has to take up."""

from __future__ import annotations

from typing import Any

from qgis.PyQt.QtWidgets import QButtonGroup, QGroupBox, QRadioButton, QStyle, QWidget

from ...core.catalogue.adjust import ADJUST
from ...core.feedback import listed
from ..settings import Settings
from ..widgets import column, label, tooltip, tr
from ..work.preview import Preview
from .options import OptionForm, Selection


def _choices() -> dict[str, tuple[str, str]]:
    return {
        "fixed": (tr("Fixed control"), tr("Known points keep their coordinates.")),
        "inner": (tr("Free: inner constraints"), tr("Nothing is held; all points move as little as they can.")),
        "partial": (tr("Free: on datum points"), tr("The chosen points move as little as they can.")),
        "pseudoinverse": (tr("Free: pseudo-inverse"), tr("Like inner constraints, and keeps loose points in.")),
    }


class DatumBox(QGroupBox):
    """Until the user chooses, it shows the datum that the points ask for."""

    def __init__(self, settings: Settings, selection: Selection) -> None:
        super().__init__(tr("Datum: what holds the network in place"))
        self._settings, self._automatic = settings, "fixed"
        self.defect = label(quiet=True)
        self.buttons: dict[str, QRadioButton] = {}
        layout, group = column(self.defect, on=self, margin=6), QButtonGroup(self)
        layout.setSpacing(1)
        for name, (title, sentence) in _choices().items():
            self.buttons[name] = choice = QRadioButton(title)
            choice.setToolTip(tooltip(f"{sentence} (datum {name})"))
            choice.clicked.connect(lambda _, name=name: settings.set_option("datum", name))
            group.addButton(choice)
            explained = label(sentence, quiet=True)
            explained.setIndent(self.style().pixelMetric(QStyle.PixelMetric.PM_ExclusiveIndicatorWidth) + 7)
            layout.addWidget(choice)
            layout.addWidget(explained)
        options = [option for option in ADJUST.options if option.name in ("fixed-points", "datum-points")]
        self._points = OptionForm("adjust", options, settings, selection)
        layout.addSpacing(4)
        layout.addWidget(self._points)
        settings.changed.connect(self._show)
        self.show_preview(None)

    def _show(self, *_: Any) -> None:
        self.buttons[self._settings.options_of().get("datum") or self._automatic].setChecked(True)

    def show_preview(self, preview: Preview | None) -> None:
        self._automatic = (preview and preview.datum) or self._automatic
        self.defect.setText(_in_words(preview) if preview and preview.defect is not None else "")
        self.defect.setVisible(bool(self.defect.text()))
        for option, names in _marked(preview).items():
            edit = self._points.findChild(QWidget, f"adjust {option}").focusProxy()
            edit.setPlaceholderText(tr("{}, from the layer").format(listed(names, 4)) if names else "")
        self._show()


def _in_words(preview: Preview) -> str:
    if not preview.defect:
        return tr("Defect 0: the observations alone hold the network in place.")
    if preview.parts > 1:
        text = tr("Defect {}, in {} unconnected parts. The observations leave free: {}.")
        return text.format(preview.defect, preview.parts, listed(preview.motions))
    return tr("Defect {}. The observations leave free: {}.").format(preview.defect, listed(preview.motions))


def _marked(preview: Preview | None) -> dict[str, list[str]]:
    if not (preview and preview.survey):
        return {"fixed-points": [], "datum-points": []}
    network = preview.survey.network
    masks = {"fixed-points": network.control, "datum-points": network.points.datum_weight > 0}
    return {option: network.points.ids[mask.any(axis=1)].tolist() for option, mask in masks.items()}
