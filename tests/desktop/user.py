"""The hands and eyes of a user in the QGIS desktop. What waits is a generator, for ``yield from``."""

import tempfile
import time
from pathlib import Path

import qgis.utils
from qgis.core import QgsApplication, QgsProject
from qgis.PyQt.QtCore import QEvent, QPoint, Qt, QTimer
from qgis.PyQt.QtTest import QTest
from qgis.PyQt.QtWidgets import QAction, QApplication, QDockWidget, QFileDialog, QLineEdit, QWidget

LEFT, NO_KEY = Qt.MouseButton.LeftButton, Qt.KeyboardModifier.NoModifier


class User:
    def __init__(self, pictures, work):
        self.pictures, self._work = pictures, work
        self.iface, self.project = qgis.utils.iface, QgsProject.instance()
        self.window, self.canvas = self.iface.mainWindow(), self.iface.mapCanvas()

    @property
    def panel(self):
        return qgis.utils.plugins["netadjust"].panel

    @property
    def session(self):
        return self.panel.session

    @property
    def verdict(self):
        return self.panel.banner.toPlainText()

    @property
    def notice(self):
        item = self.iface.messageBar().currentItem()
        return item.text() if item else ""

    def begin(self):
        """With an empty project and the panel open."""
        self.folder = Path(tempfile.mkdtemp(dir=self._work))
        for designer in self.iface.openLayoutDesigners():
            designer.close()
        for layer in self.project.mapLayers().values():
            layer.rollBack()
        self.project.clear()
        if "netadjust" not in qgis.utils.plugins:
            qgis.utils.loadPlugin("netadjust")
            qgis.utils.startPlugin("netadjust")
        self.iface.newProject()
        self.window.setGeometry(0, 0, 1366, 768)
        for dock in self.window.findChildren(QDockWidget):
            dock.setVisible(dock.objectName() in ("Layers", "netadjust_panel"))
        toggle = self.window.findChild(QAction, "netadjust_toggle")
        if not toggle.isChecked():
            toggle.trigger()
        yield
        docks = [self.window.findChild(QDockWidget, "Layers"), self.panel]
        self.window.resizeDocks(docks, [255, 420], Qt.Orientation.Horizontal)
        self.panel.tabs.setCurrentIndex(0)
        self.iface.messageBar().clearWidgets()
        yield

    def wait(self, condition, seconds=90):
        deadline = time.monotonic() + seconds
        yield
        while not condition():
            assert time.monotonic() < deadline, "it never came to pass"
            yield
        QApplication.sendPostedEvents(None, QEvent.Type.DeferredDelete)

    def settle(self):
        manager = QgsApplication.taskManager()
        yield from self.wait(lambda: not self.session.is_busy and self.session.watcher.is_idle and not manager.count())

    def find(self, name, inside=None):
        found = (inside or self.panel).findChild(QWidget, name)
        assert found is not None, name
        return found

    def click(self, widget):
        widget = self.find(widget) if isinstance(widget, str) else widget
        assert widget.isVisible() and widget.isEnabled(), widget.objectName() or widget.text()
        QTest.mouseClick(widget, LEFT, NO_KEY, QPoint(8, widget.height() // 2))

    def pick(self, button, text):
        """From the menu of a button."""
        menu = self.find(button).menu()
        menu.aboutToShow.emit()
        next(action for action in menu.actions() if action.text() == text).trigger()

    def choose(self, box, text):
        place = next(place for place in range(box.count()) if box.itemText(place) == text)
        box.setCurrentIndex(place)
        box.activated.emit(place)

    def open_example(self, title):
        self.pick("example", title)
        yield from self.settle()

    def adjust(self):
        self.click(self.panel.adjust)
        yield from self.settle()

    def table(self, title):
        page = next(page for page in self.panel.tables if page.listing.title.startswith(title))
        self.panel.tabs.setCurrentWidget(page)
        return page

    def cell(self, page, row, name):
        return page.model.index(row, page.listing.names.index(name)).data()

    def click_row(self, page, row, on_box=False):
        box = page.view.visualRect(page.model.index(row, 0 if on_box else 1))
        QTest.mouseClick(page.view.viewport(), LEFT, NO_KEY, QPoint(box.left() + 9, box.center().y()))

    def layer(self, name):
        return self.session.layers()[name]

    def answer(self, act):
        """In the modal dialog that is about to open."""

        def attempt():
            dialog = QApplication.activeModalWidget()
            if dialog is None:
                QTimer.singleShot(50, attempt)
                return
            try:
                act(dialog)
            except Exception:
                dialog.reject()
                raise

        QTimer.singleShot(50, attempt)

    def save_as(self, button, name):
        def type_name(dialog):
            dialog.setOption(QFileDialog.Option.DontConfirmOverwrite)
            dialog.findChild(QLineEdit, "fileNameEdit").setText(str(self.folder / name))
            dialog.accept()

        self.iface.messageBar().clearWidgets()
        self.answer(type_name)
        self.click(button)
        yield from self.settle()

    def photograph(self, name, widget=None, strip=1):
        """``strip`` is the share of the height to keep, about the middle."""
        self.iface.messageBar().clearWidgets()
        for _ in range(15):
            yield
        self.canvas.waitWhileRendering()
        yield
        picture = (widget or self.window).grab()
        cut = int(picture.height() * (1 - strip) / 2)
        picture.copy(picture.rect().adjusted(0, cut, 0, -cut)).save(str(self.pictures / f"{name}.png"))
