"""The row of controls for how the result is drawn: the exaggeration, and what is shown."""

from __future__ import annotations

from functools import partial

import numpy as np
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtWidgets import QMenu, QSlider, QWidget

from ..map import looks
from ..map.shown import node_of
from ..session import Session
from ..widgets import button, label, row, tooltip, tr

STEPS = [float(f"{step}e{power}") for power in range(-1, 8) for step in (1, 1.5, 2, 3, 5, 7)]


class DrawingBar(QWidget):
    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session = session
        self.slider = QSlider(Qt.Orientation.Horizontal)
        self.slider.setRange(0, len(STEPS) - 1)
        self.slider.setPageStep(2)
        self.slider.setAccessibleName(tr("Exaggeration"))
        self.slider.setToolTip(tooltip(tr("How much ellipses, shifts and height bars are enlarged")))
        self.slider.valueChanged.connect(self._slide)
        tip = tr("The exaggeration. Click to let it suit the network again")
        self.figure = button("exaggeration", "×", "", tip, session.reset_exaggeration)
        self.figure.setMinimumWidth(self.fontMetrics().horizontalAdvance("0,000,000×"))
        self._show = button("show", tr("Show"), "mActionShowAllLayers", tr("Choose what the map shows"))
        self.menu = QMenu(self)
        self.menu.aboutToShow.connect(self._fill_menu)
        self._show.setMenu(self.menu)
        name = label(tr("Enlarge"))
        name.setBuddy(self.slider)
        row(name, self.slider, self.figure, self._show, on=self)
        session.changed.connect(self._refresh)
        session.rescaled.connect(self._refresh)
        self._refresh()

    def _refresh(self) -> None:
        value = self._session.scale.value
        self.setVisible(value is not None)
        self._show.setVisible("observations" in self._session.layers())
        if value:
            self.slider.blockSignals(True)
            self.slider.setValue(int(np.argmin(np.abs(np.log(np.array(STEPS) / value)))))
            self.slider.blockSignals(False)
            self.figure.setText(f"{value:,.10g}×")

    def _slide(self, place: int) -> None:
        self._session.scale.choose(STEPS[place])

    def _fill_menu(self) -> None:
        self.menu.clear()
        layers, entries = self._session.layers(), []
        if lines := layers.get("observations"):
            swap = partial(looks.use_other_style, lines)
            entries.append((tr("Colour lines by redundancy"), looks.has_other_style(lines), swap))
        for key, text in (
            ("shifts", tr("Shifts from the given coordinates")),
            ("height_bars", tr("Height error bars")),
        ):
            if "points" in layers and (shown := looks.is_rule_shown(layers["points"], key)) is not None:
                entries.append((text, shown, partial(looks.show_rule, layers["points"], key)))
        nodes = (node_of(layers[name]) for name in ("ellipses", "relative_ellipses", "joins") if name in layers)
        entries += [
            (node.name(), node.itemVisibilityChecked(), node.setItemVisibilityChecked) for node in nodes if node
        ]
        for text, checked, change in entries:
            action = self.menu.addAction(text.replace("&", "&&"))
            action.setCheckable(True)
            action.setChecked(checked)
            action.toggled.connect(change)
