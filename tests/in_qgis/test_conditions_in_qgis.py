"""Conditions and plans through Processing."""

import pytest
from qgis.core import QgsVectorLayer

POINTS = "id,east,north,fix\nA,500000,5500000,EN\nB,500020,5500000,EN\n"
OBSERVATIONS = """type,from,to,more_ids,value,plan
azimuth,A,B,,88.5,007
azimuth,B,C,,358.5,007
azimuth,A,D,,358.5,007
distance,B,C,,30,007
distance,A,D,,30,007
right_angle,D,A,C,,
area,,,A;B;C;D,600,007
"""


def test_the_plans_and_the_ring_arrive_as_layers(processing, project, tmp_path):
    (tmp_path / "p.csv").write_text(POINTS)
    (tmp_path / "o.csv").write_text(OBSERVATIONS)
    inputs = {"POINTS": str(tmp_path / "p.csv"), "OBSERVATIONS": [str(tmp_path / "o.csv")], "CRS": "EPSG:32632"}
    outputs = {"OUTPUT_PLANS": "memory:", "OUTPUT_PACKAGE": str(tmp_path / "r.gpkg")}
    found = processing.run("netadjust:adjust", {**inputs, "PLANS": "rotation", **outputs})
    (plan,) = found["OUTPUT_PLANS"].getFeatures()
    assert (plan["plan"], plan["rotation"]) == ("007", pytest.approx(1.5))
    observations = QgsVectorLayer(f"{tmp_path / 'r.gpkg'}|layername=observations")
    (ring,) = observations.getFeatures("type = 'area'")
    assert (ring["adjusted"], ring["more_ids"], ring.geometry().length()) == (
        pytest.approx(600),
        "D",
        pytest.approx(100),
    )
