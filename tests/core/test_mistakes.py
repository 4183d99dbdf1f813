"""The classic mistakes are named in plain words."""

import pytest
from networks import ANGULAR, log, surveyed_mesh


def packed(degrees):
    minutes, seconds = divmod(degrees * 3600, 60)
    return minutes // 60 + minutes % 60 / 100 + seconds / 10_000


SPOILERS = {
    "lengths are in feet": (False, lambda value: value / 0.3048),
    "angles are in gon": (True, lambda value: value / 0.9),
    "angles are in packed sexagesimal": (True, packed),
    "counter-clockwise": (True, lambda value: 360 - value),
}


@pytest.mark.parametrize("said", SPOILERS)
@pytest.mark.parametrize(("size", "approximate"), [(12, True), (12, False), (200, True)])
def test_units_and_senses(said, size, approximate):
    net, (angular, spoil) = surveyed_mesh(size, 1), SPOILERS[said]
    for row in net.rows:
        row["value"] = spoil(row["value"]) if (row["type"] in ANGULAR) == angular else row["value"]
    result = (net if approximate else net.forget_approximations()).run()
    assert said in result.verdict.findings[0]
    assert result.verdict.level == "bad"


def test_feet_in_a_free_network_which_fits_in_any_unit():
    net = surveyed_mesh(12)
    for row in net.rows:
        row["value"] /= 1 if row["type"] in ANGULAR else 0.3048
    assert "lengths are in feet" in net.run(datum="inner").verdict.findings[0]


def test_east_and_north_swapped():
    net = surveyed_mesh(12).observe("azimuth", ("P3", "P4"), ("P5", "P9"))
    for point in net.points.values():
        point.update(east=point["north"] + 5_500_000, north=point["east"] + 500_000)
    result = net.run(crs="EPSG:25832")
    assert "east and north are swapped" in result.verdict.findings[0]
    assert "counter-clockwise" not in log(result)
    assert "outside the area of use of EPSG:25832 (ETRS89 / UTM zone 32N). With east and north swapped" in log(result)


def test_an_unfit_crs():
    net = surveyed_mesh(9)
    assert "outside the area of use" in log(net.run(crs="EPSG:25832"))
    assert "Web Mercator" in log(net.run(crs="EPSG:3857"))


def test_one_blunder_is_not_taken_for_a_mistake_of_units():
    net = surveyed_mesh(12)
    net.rows[-1]["value"] += 5
    said = log(net.run())
    assert "looks as if" not in said
    assert "ppm" not in said
    assert f"The worst is {len(net.rows)} " in said
