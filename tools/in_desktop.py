"""Runs inside the QGIS desktop, for desktop.py. Each ``yield`` hands control back to the event loop."""

import json
import os
import sys
import traceback
from pathlib import Path

import processing
import pyplugin_installer
import qgis.utils
from qgis.core import QgsApplication, QgsProject
from qgis.PyQt.QtCore import QTimer
from qgis.PyQt.QtWidgets import QAction, QDockWidget, QTextEdit, QToolBar

JOB = json.loads(os.environ["NETADJUST_JOB"])
BACKGROUND_RUNS = 6
iface = qgis.utils.iface
window, root = iface.mainWindow(), QgsProject.instance().layerTreeRoot()


def run(dialog, group):
    """The dialog runs the algorithm on a worker thread."""
    dialog.runAlgorithm()
    for _ in range(300):
        yield
        if root.findGroup(group):
            return
    raise TimeoutError(dialog.findChild(QTextEdit, "txtLog").toPlainText())


def photograph(widget, name):
    for _ in range(5):
        yield
    iface.mapCanvas().waitWhileRendering()
    widget.grab().save(str(Path(JOB["pictures"], name)))


def tidy_window():
    window.setGeometry(0, 0, 1366, 768)
    for dock in window.findChildren(QDockWidget):
        dock.setVisible(dock.objectName() == "Layers")
    window.resizeDocks([window.findChild(QDockWidget, "Layers")], [330], window.findChild(QToolBar).orientation())
    iface.messageBar().clearWidgets()


def steps(seen):
    pyplugin_installer.instance().installFromZipFile(JOB["zip"])
    yield
    plugin = qgis.utils.plugins["netadjust"]
    tidy_window()
    yield
    seen["on_toolbar"] = "netadjust_adjust" in [action.objectName() for action in iface.pluginToolBar().actions()]
    window.findChild(QAction, "netadjust_salto-caxias").trigger()
    yield from run(plugin.dialog, "Adjustment 1")
    seen["log"] = plugin.dialog.findChild(QTextEdit, "txtLog").toPlainText()
    plugin.dialog.close()
    nodes = root.findGroup("Adjustment 1").children()
    seen["layers"] = [[node.name(), node.layer().featureCount(), node.itemVisibilityChecked()] for node in nodes]
    seen["points"] = {row["id"]: [row["east"], row["north"]] for row in nodes[0].layer().getFeatures()}
    root.findGroup("Salto Caxias dam").setItemVisibilityChecked(False)
    tidy_window()
    iface.mapCanvas().setExtent(nodes[0].layer().extent().buffered(110))
    iface.mapCanvas().refresh()
    yield from photograph(window, "desktop.png")

    # Reducing from the ground calls pyproj on the worker, which must survive run after run.
    example = Path(sys.modules["netadjust"].__file__).parent / "examples" / "chifley-dam"
    for number in range(2, 2 + BACKGROUND_RUNS):
        parameters = {"POINTS": str(example / "points.csv"), "OBSERVATIONS": [str(example / "observations.csv")]}
        dialog = processing.createAlgorithmDialog(
            "netadjust:adjust", {**parameters, "DISTANCES": "ground", "CRS": "EPSG:27700"}
        )
        dialog.show()
        yield from run(dialog, f"Adjustment {number}")
        dialog.close()
        seen["background_runs"] = number - 1

    qgis.utils.unloadPlugin("netadjust")
    yield
    actions = [*iface.vectorMenu().actions(), *iface.pluginToolBar().actions()]
    seen["left_behind"] = [action.text() for action in actions if "Network" in action.text()]
    seen["left_behind"] += ["provider"] * bool(QgsApplication.processingRegistry().providerById("netadjust"))


def advance(walk, seen):
    try:
        next(walk)
    except StopIteration:
        Path(JOB["seen"]).write_text(json.dumps(seen))
        os._exit(0)
    except Exception:
        traceback.print_exc(file=sys.__stderr__)
        sys.__stderr__.flush()
        os._exit(1)
    QTimer.singleShot(100, lambda: advance(walk, seen))


observed = {}
QTimer.singleShot(500, lambda: advance(steps(observed), observed))
