"""Any raster that GDAL reads, as a geoid grid that PROJ reads."""

from __future__ import annotations

import hashlib
from pathlib import Path

from osgeo import gdal
from qgis.core import QgsApplication

from ..core.output.files import replacing


def readable_grid(path: str) -> str:
    """The file itself if it is a GeoTIFF or GTX in longitude and latitude, or no raster; else a warped copy.

    The copy lies in the user's profile, because a result stores its path, and needs it again for the later verbs.
    """
    try:
        raster = gdal.OpenEx(path, gdal.OF_RASTER)
    except RuntimeError:
        return path
    system = raster.GetSpatialRef() if raster else None
    if system is None or (system.IsGeographic() and raster.GetDriver().ShortName in ("GTiff", "GTX")):
        return path
    folder = Path(QgsApplication.qgisSettingsDirPath(), "netadjust")
    folder.mkdir(parents=True, exist_ok=True)
    state = f"{path} {Path(path).stat().st_mtime_ns if Path(path).is_file() else ''}"
    copy = folder / f"geoid-{hashlib.sha256(state.encode()).hexdigest()[:12]}.tif"
    if not copy.exists():
        with replacing(copy) as scratch:
            how = {"resampleAlg": "bilinear", "outputType": gdal.GDT_Float32, "dstNodata": -32768}
            gdal.Warp(str(scratch), raster, format="GTiff", dstSRS=system.CloneGeogCS(), **how)
    return str(copy)
