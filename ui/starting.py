"""The row of buttons that bring a network in: an example, a new one, or a file of another program."""

from __future__ import annotations

from functools import partial
from pathlib import Path

from qgis.core import QgsCoordinateReferenceSystem, QgsProject
from qgis.gui import QgsFileWidget, QgsProjectionSelectionWidget
from qgis.PyQt.QtCore import pyqtSignal
from qgis.PyQt.QtWidgets import QDialog, QDialogButtonBox, QMenu, QWidget

from ..core.catalogue.import_ import IMPORT
from ..core.catalogue.verb import GEOPACKAGE
from .forms.options import add_row, form_layout
from .layers.examples import Example, examples, load_example
from .layers.new_network import new_network
from .map.canvas import reveal
from .session import Session
from .widgets import ask_to_open, button, column, label, row, tr


class StartingBar(QWidget):
    opened = pyqtSignal(str, str)  # a hint, and the tool to go on with

    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session = session
        example = button("example", tr("Open example"), "mActionFileOpen", tr("Load a network that is ready to adjust"))
        example.setMenu(QMenu(example))
        for one in examples():
            example.menu().addAction(one.title).triggered.connect(partial(self._open_example, one))
        tip = tr("Create empty layers in which to draw a network")
        new = button("new", tr("New network"), "mActionFileNew", tip, self._new_network)
        tip = tr("Open a file of GNU Gama, STAR*NET or a Leica instrument. You can also drop it here")
        row(example, new, button("import", tr("Import"), "mActionSharingImport", tip, self._ask_import), None, on=self)
        session.runner.busy.connect(self.setDisabled)

    def _open_example(self, example: Example, *_: object) -> None:
        with self._session.telling():
            layers = load_example(example)
            inputs = {
                verb: {key: [layers[name]] for key, name in files.items()} for verb, files in example.inputs.items()
            }
            self._session.start_over(inputs.pop("adjust", {}))
            for verb, chosen in inputs.items():
                for name, (layer,) in chosen.items():
                    self._session.settings.set_keys(verb, name, [layer.id()])
            reveal(self._session.canvas, list(layers.values()), always=True)
            self.opened.emit(example.hint, next(iter(inputs), ""))

    def _new_network(self) -> None:
        dialog = NewNetworkDialog(self)
        if dialog.exec() and (name := dialog.file.filePath()):
            with self._session.telling():
                layers = new_network(Path(name if name.lower().endswith(".gpkg") else f"{name}.gpkg"), dialog.crs.crs())
                self._session.start_over(layers)
                reveal(self._session.canvas, [several[0] for several in layers.values()])
                self._session.iface.setActiveLayer(layers["points"][0])
                layers["points"][0].startEditing()
                hint = tr(
                    "Add the points; the vertex editor takes exact coordinates. Then draw each observation from its "
                    "station to its target, and an angle from the backsight over the station to the target."
                )
                self.opened.emit(hint, "")
        dialog.deleteLater()

    def _ask_import(self) -> None:
        if path := ask_to_open(self, tr(IMPORT.title), IMPORT.inputs[0].formats):
            self.import_file(path)

    def import_file(self, path: Path) -> None:
        self._session.run(IMPORT, {"input": [path]})


class NewNetworkDialog(QDialog):
    def __init__(self, parent: QWidget) -> None:
        super().__init__(parent)
        self.setWindowTitle(tr("New Network"))
        self.file, self.crs, fields = QgsFileWidget(), QgsProjectionSelectionWidget(), QWidget()
        self.file.setStorageMode(QgsFileWidget.StorageMode.SaveFile)
        self.file.setFilter(GEOPACKAGE)
        self.crs.setOptionVisible(QgsProjectionSelectionWidget.CrsOption.CrsNotSet, True)
        self.crs.setNotSetText(tr("None: a local plane in metres"))
        own = QgsProject.instance().crs()
        self.crs.setCrs(own if own.authid() and not own.isGeographic() else QgsCoordinateReferenceSystem())
        form = form_layout(fields)
        add_row(form, tr("New GeoPackage"), self.file, tr("The file for the two layers"))
        add_row(form, tr("Projected CRS"), self.crs, tr("The CRS in which the points are given"))
        standard, warning = (
            QDialogButtonBox.StandardButton,
            label(tr("This CRS is in degrees. Choose a projected one.")),
        )
        buttons = QDialogButtonBox(standard.Ok | standard.Cancel)
        buttons.accepted.connect(self.accept)
        buttons.rejected.connect(self.reject)

        def check(*_: object) -> None:
            warning.setVisible(self.crs.crs().isGeographic())
            buttons.button(standard.Ok).setEnabled(bool(self.file.filePath()) and not self.crs.crs().isGeographic())

        column(fields, warning, None, buttons, on=self, margin=8)
        self.file.fileChanged.connect(check)
        self.crs.crsChanged.connect(check)
        check()
        self.setMinimumWidth(30 * self.fontMetrics().height())
