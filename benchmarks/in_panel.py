"""A scene for tools/desktop.py that times the panel, and leaves the figures in panel.json among the pictures."""

import json
import time

from qgis.core import QgsVectorLayer
from qgis.PyQt.QtCore import Qt
from run import write_csv
from shapes import area


def _timed(act, until=lambda: True):
    """The seconds from an action until a condition holds, and the longest freeze on the way."""
    beats = [time.perf_counter()]
    act()
    while len(beats) < 3 or not until():
        yield
        beats.append(time.perf_counter())
    return beats[-1] - beats[0], max(later - earlier for earlier, later in zip(beats, beats[1:]))


def _measure(user, count):
    yield from user.begin()
    write_csv(area(count), user.folder)
    layers = {name: [QgsVectorLayer(str(user.folder / f"{name}.csv"), name)] for name in ("points", "observations")}
    user.project.addMapLayers([one for (one,) in layers.values()])
    user.session.start_over(layers)
    yield from user.settle()
    figures = {}
    for name in ("first run", "next run"):
        figures["verdict"] = yield from _timed(user.panel.adjust.click, lambda: not user.session.is_busy)
        figures["map"] = yield from _timed(lambda: None, lambda: not user.canvas.isDrawing())
        if user.session.error:
            raise RuntimeError(f"{name}: {user.session.error}")
    page = user.table("Observations")
    figures["sort"] = yield from _timed(lambda: page.view.sortByColumn(2, Qt.SortOrder.AscendingOrder))
    figures["find"] = yield from _timed(lambda: page.model.narrow("P17 distance"))
    figures["click"] = yield from _timed(lambda: user.click_row(page, 0))
    return {"observations": len(page.listing), **figures}


def speed(user):
    figures = {}
    for count in (1000, 11_200, 100_000):
        figures[count] = yield from _measure(user, count)
    (user.pictures / "panel.json").write_text(json.dumps(figures))
