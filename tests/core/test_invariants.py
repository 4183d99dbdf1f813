"""What must not change a result: the datum, the order of rows, the origin and the units."""

import numpy as np
import pytest
from networks import ANGULAR, by_id, surveyed_mesh

SEEDS = range(4)


def same(one, other, layer, fields, tolerance=1e-4):
    one, other = by_id(one, layer), by_id(other, layer)
    return all(
        one[key][field] == pytest.approx(other[key][field], abs=tolerance) for key in one for field in fields.split()
    )


@pytest.mark.parametrize("seed", SEEDS)
def test_a_free_datum_changes_no_residual(seed):
    net = surveyed_mesh(60, seed)
    net.points["P7"]["datum"], net.points["P9"]["datum"] = "EN", "E"
    inner, partial = net.run(datum="inner"), net.run(datum="partial")
    assert same(inner, partial, "observations", "residual redundancy w mdb sd_adj")
    assert inner.layers["points"]["d_east"].sum() == pytest.approx(0, abs=1e-5)
    assert by_id(partial)["P7"]["ell_a"] == pytest.approx(0, abs=1e-5)


@pytest.mark.parametrize("datum", ["fixed", "inner"])
@pytest.mark.parametrize("seed", SEEDS)
def test_row_order_and_origin(seed, datum):
    net = surveyed_mesh(60, seed)
    for number, row in enumerate(net.rows):
        row["obs_id"] = f"o{number}"
    before = net.run(datum=datum)
    net.random.shuffle(net.rows)
    net.points = {
        name: {**p, "east": p["east"] + 9e6, "north": p["north"] - 4e6} for name, p in reversed(net.points.items())
    }
    after = net.run(datum=datum)
    assert same(before, after, "points", "d_east d_north ell_a ell_b")
    assert same(before, after, "observations", "residual w")


@pytest.mark.parametrize("seed", SEEDS)
def test_units(seed):
    net = surveyed_mesh(30, seed)
    before = net.run()
    for row in net.rows:
        value, sd = (400 / 360, 1e4 / 3240) if row["type"] in ANGULAR else (3937 / 1200, 0.1)
        row.update(value=row["value"] * value, sd=row["sd"] * sd)
    after = net.run(angle_unit="gon", angle_sd_unit="cc", length_unit="us-ft", length_sd_unit="cm")
    assert same(before, after, "points", "east north", 1e-8)
    assert same(before, after, "observations", "w redundancy")
    assert after.layers["points"]["ell_a"] == pytest.approx(before.layers["points"]["ell_a"] / 10)
    assert after.layers["joins"]["azimuth"] == pytest.approx(before.layers["joins"]["azimuth"] / 0.9)
    assert after.layers["observations"]["observed"] == pytest.approx([row["value"] for row in net.rows])


@pytest.mark.parametrize("datum", ["fixed", "inner"])
def test_redundancy_numbers_sum_to_the_degrees_of_freedom(datum):
    net = surveyed_mesh(2500)
    result = net.run(datum=datum)
    assert np.sum(result.layers["observations"]["redundancy"]) == pytest.approx(result.summary["dof"], abs=1e-6)


@pytest.mark.parametrize("datum", ["fixed", "inner"])
def test_using_the_last_factor_again(datum, monkeypatch):
    net = surveyed_mesh(1100)
    reused = net.run(datum=datum)
    monkeypatch.setattr("netadjust.core.solving.iteration._REUSE_FROM", 10**9)
    renewed = net.run(datum=datum)
    assert same(reused, renewed, "points", "d_east d_north ell_a ell_b")
    assert same(reused, renewed, "observations", "residual redundancy w")
