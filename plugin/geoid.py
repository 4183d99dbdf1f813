"""Any raster that GDAL reads, as a geoid grid that PROJ reads."""

from __future__ import annotations

from osgeo import gdal
from qgis.core import QgsProcessingUtils


def readable_grid(path: str) -> str:
    """The file itself if it is a GeoTIFF or GTX in longitude and latitude, or no raster; else a warped copy."""
    try:
        raster = gdal.OpenEx(path, gdal.OF_RASTER)
    except RuntimeError:
        return path
    system = raster.GetSpatialRef() if raster else None
    if system is None or (system.IsGeographic() and raster.GetDriver().ShortName in ("GTiff", "GTX")):
        return path
    copy = str(QgsProcessingUtils.generateTempFilename("geoid.tif"))
    gdal.Warp(
        copy, raster, dstSRS=system.CloneGeogCS(), resampleAlg="bilinear", outputType=gdal.GDT_Float32, dstNodata=-32768
    )
    return copy
