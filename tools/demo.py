"""Adjust the Salto Caxias dam in a headless QGIS, and leave a GeoPackage, a report and a map in the given folder."""

from __future__ import annotations

import os
import sys
from pathlib import Path

from checkout import ROOT, start_qgis


def draw_map(package: Path, picture: Path) -> None:
    """With the styles that the GeoPackage itself holds."""
    from qgis.core import QgsMapRendererSequentialJob, QgsMapSettings, QgsVectorLayer
    from qgis.PyQt.QtCore import QSize

    layers = [QgsVectorLayer(f"{package}|layername={name}", name) for name in ("points", "ellipses", "observations")]
    extent = layers[0].extent()
    extent.combineExtentWith(layers[1].extent())
    extent.scale(1.15)
    settings = QgsMapSettings()
    settings.setLayers(layers)
    settings.setOutputSize(QSize(1200, 700))
    settings.setExtent(extent)
    job = QgsMapRendererSequentialJob(settings)
    job.start()
    job.waitForFinished()
    job.renderedImage().save(str(picture))


def main(folder: Path) -> None:
    import processing

    folder.mkdir(exist_ok=True)
    package, report, picture = (folder.absolute() / f"salto-caxias.{suffix}" for suffix in ("gpkg", "html", "png"))
    example = ROOT / "examples" / "salto-caxias"
    inputs = {"POINTS": str(example / "points.csv"), "OBSERVATIONS": [str(example / "observations.csv")]}
    outputs = processing.run(
        "netadjust:adjust", {**inputs, "OUTPUT_PACKAGE": str(package), "OUTPUT_REPORT": str(report)}
    )
    draw_map(package, picture)
    print(f"Verdict: {outputs['VERDICT']}", package, report, picture, sep="\n", flush=True)


if __name__ == "__main__":
    alive = start_qgis()
    main(Path(sys.argv[1]))
    os._exit(0)  # QGIS can crash while the interpreter shuts down
