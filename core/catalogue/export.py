"""The declaration of ``export``."""

from dataclasses import replace

from ..options import choice
from ..results import schema
from ..results.schema import Field, Layer
from .verb import Input, Verb

FILES = Layer(
    "files",
    "Files",
    None,
    (Field("file", "File", "text"), Field("layer", "Layer", "text"), Field("rows", "Rows", decimals=0)),
    loaded=False,
)

EXPORT = Verb(
    "export",
    "Export result",
    "Export",
    "Writes a result for other programs: as shapefiles, CSV, GeoJSON, a DXF drawing, or input for GNU Gama, with "
    "which anyone can check the adjustment. The suffix of the output chooses the format.",
    (Input("result", "Result", "The GeoPackage that an earlier run wrote.", sort="result"),),
    (
        choice(
            "delimiter",
            "Delimiter of CSV",
            "comma semicolon",
            "With a semicolon, numbers have a decimal comma, as spreadsheets in much of Europe expect.",
        ),
    ),
    (FILES, replace(schema.SUMMARY, loaded=False), schema.MESSAGES),
    "Shapefiles (*.shp);;CSV (*.csv);;GeoJSON (*.geojson *.json);;DXF (*.dxf);;GNU Gama XML (*.gkf *.xml)",
)
