"""Adjusts the CSV files of a folder as a background task of QGIS: ``in_qgis.py FOLDER package|layers [CANCEL_AFTER]``.

Prints JSON: the longest that the main thread had to wait, and how long a cancel took.
"""

from __future__ import annotations

import json
import os
import sys
import time
from pathlib import Path

sys.path.append(str(Path(__file__).resolve().parents[1] / "tools"))
from checkout import start_qgis


def main(folder: Path, outputs: str, cancel_after: float) -> dict[str, float]:
    from netadjust.core.catalogue.adjust import ADJUST
    from qgis.core import QgsApplication, QgsProcessingAlgRunnerTask, QgsProcessingContext, QgsProcessingFeedback
    from qgis.PyQt.QtCore import QEventLoop, QTimer

    parameters = {"POINTS": str(folder / "points.csv"), "OBSERVATIONS": [str(folder / "observations.csv")]}
    if outputs == "package":
        parameters["OUTPUT_PACKAGE"] = str(folder / "qgis.gpkg")
    else:
        parameters.update({f"OUTPUT_{layer.name.upper()}": "TEMPORARY_OUTPUT" for layer in ADJUST.layers})
    context, feedback, loop, timer = QgsProcessingContext(), QgsProcessingFeedback(), QEventLoop(), QTimer()
    task = QgsProcessingAlgRunnerTask(
        QgsApplication.processingRegistry().algorithmById("netadjust:adjust"), parameters, context, feedback
    )
    beats, succeeded = [time.perf_counter()], []

    def beat() -> None:
        beats.append(time.perf_counter())
        if beats[-1] - beats[0] > cancel_after:
            feedback.cancel()

    timer.timeout.connect(beat)
    timer.start(20)
    task.executed.connect(lambda success, _: (succeeded.append(success), loop.quit()))
    QgsApplication.taskManager().addTask(task)
    loop.exec()
    if not (succeeded[0] or feedback.isCanceled()):
        raise RuntimeError(feedback.textLog())
    return {
        "freeze": max(b - a for a, b in zip(beats, beats[1:])),
        "cancel": time.perf_counter() - beats[0] - cancel_after,
    }


if __name__ == "__main__":
    alive = start_qgis()
    print(json.dumps(main(Path(sys.argv[1]), sys.argv[2], float([*sys.argv[3:], 1e9][0]))), flush=True)
    os._exit(0)  # QGIS can crash while the interpreter shuts down
