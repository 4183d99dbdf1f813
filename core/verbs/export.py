"""The verb ``export``."""

from __future__ import annotations

import tempfile
from pathlib import Path

from ..catalogue.export import EXPORT, FILES
from ..errors import InputError
from ..exporting.delivery import Delivery
from ..exporting.dxf import add_drawing
from ..exporting.gama import add_gama_input
from ..exporting.geojson import add_geojson
from ..exporting.layers import StoredLayer, read_layers
from ..exporting.shapefile import add_shapefile
from ..exporting.spreadsheet import add_csv
from ..feedback import Feedback, counted, listed
from ..options import Options
from ..output.files import check_writable
from ..output.geopackage import write_geopackage
from ..reading.package import Finished, Package
from ..report.page import listing
from ..report.tables import worst_rows
from ..results.layer import ResultTable
from ..results.result import Result
from ..results.run import Run
from ..results.verdict import Verdict
from ..units import METRIC
from .reopening import ADJUSTED, retrace

_FORMATS = {
    ".shp": "shapefiles",
    ".csv": "CSV",
    ".geojson": "GeoJSON",
    ".json": "GeoJSON",
    ".dxf": "DXF",
    ".gkf": "Gama XML",
    ".xml": "Gama XML",
}
_UNIT_KEYS = ("length-unit", "length-sd-unit", "angle-sd-unit")


def run(result: Finished, output: Path, options: Options, feedback: Feedback) -> Result:
    check_writable(output)
    if (kind := _FORMATS.get(output.suffix.lower())) is None:
        raise InputError(f"The name of the output, {output.name}, must end in {listed(_FORMATS, last='or')}.")
    package, delivery = Package.of(result), Delivery(output, feedback)
    feedback.stage(0.05, "Reading the result")
    if kind == "DXF":
        add_drawing(delivery, _layers(result, feedback), package.summary)
    elif kind != "Gama XML":
        _add_files(delivery, kind, _layers(result, feedback), options)
        _tell_of_units(package, feedback)
    elif package.verb in ADJUSTED:
        add_gama_input(delivery, retrace(package, feedback.muted())[1])
    else:
        raise InputError(
            f"Gama XML is written from an adjustment, and this is a result of '{package.verb}'. Give a result of "
            f"{listed(map(repr, ADJUSTED), last='or')}, or choose another format."
        )
    feedback.stage(0.5, "Writing the files")
    delivery.write()
    files = ResultTable(FILES, dict(zip(("file", "layer", "rows"), zip(*delivery.listed))), METRIC)
    return Result(
        Run(EXPORT, {"result": [package.name], "output": [output.name]}, options, feedback),
        {"files": lambda: files},
        {"format": kind, "files": len(set(files["file"]))},
        _verdict(files, output, feedback),
        lambda _: listing("Files", files, "file layer rows", files["rows"], "largest"),
        lambda *_: worst_rows(files, "file layer rows", 0 * files["rows"], len(files)),
    )


def _add_files(delivery: Delivery, kind: str, layers: list[StoredLayer], options: Options) -> None:
    for layer in layers:
        is_first = layer is layers[0]
        as_csv = kind == "CSV" or (kind == "shapefiles" and layer.geometry is None and not is_first)
        path = delivery.output if is_first else delivery.beside(layer, ".csv" if as_csv else delivery.output.suffix)
        if not (len(layer) or is_first or path.exists()):  # an earlier export's file must not outlive its rows
            continue
        if as_csv:
            add_csv(delivery, layer, path, options["delimiter"] == "semicolon")
        else:
            (add_shapefile if kind == "shapefiles" else add_geojson)(delivery, layer, path)


def _layers(result: Finished, feedback: Feedback) -> list[StoredLayer]:
    """A result in memory passes through a GeoPackage, so that it gives the very same files."""
    if isinstance(result, Path):
        return read_layers(result, feedback)
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "result.gpkg"
        write_geopackage(path, list(result.layers.values()), result._run.verb.name, feedback.tick)
        return read_layers(path, feedback)


def _tell_of_units(package: Package, feedback: Feedback) -> None:
    if all(map(package.summary.get, _UNIT_KEYS)):
        length, length_sd, angle_sd = map(package.summary.get, _UNIT_KEYS)
        angle = "gon" if package.summary.get("angle-unit") == "gon" else "decimal degrees"
        feedback.note(
            f"Observed values are in {length} and {angle}; standard deviations, residuals and shifts in {length_sd} "
            f"and {angle_sd}."
        )


def _verdict(files: ResultTable, output: Path, feedback: Feedback) -> Verdict:
    others = len(set(files["file"])) - 1
    headline = f"Wrote {output.name}" + f", and {counted(others, 'more layer')} beside it" * bool(others) + "."
    losses = tuple(message.text for message in feedback.messages if message.level == "warning")
    return (
        Verdict("check", f"{headline} Not all of the result fits the format.", losses)
        if losses
        else Verdict("good", headline)
    )
