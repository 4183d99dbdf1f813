"""The stated probabilities hold. Many copies of one small network, each with its own errors, make one sample."""

import numpy as np
from networks import Net, both_ways, pairs
from scipy import stats

COPIES = 1500
CORNERS = {"A": (0, 0), "B": (200, 0), "C": (230, 150), "D": (-20, 90)}


def copies(count, seed):
    net = Net({f"{name}{i}": (x + 400 * i, y) for i in range(count) for name, (x, y) in CORNERS.items()}, seed)
    for i in range(count):
        lines = pairs([f"{name}{i}" for name in CORNERS])
        net.fix(f"A{i}", f"B{i}").observe("distance", *lines, sd=3).observe("direction", *both_ways(lines))
    return net


def assert_rate(hits, probability):
    low, high = stats.binom.interval(0.999, len(hits), probability)
    assert low <= np.sum(hits) <= high


def covered(net, result, corner):
    points = {row["id"]: row for row in result.layers["points"].rows()}
    for ellipse in result.layers["ellipses"].rows():
        if ellipse["id"].startswith(corner):
            east, north = (
                1000 * (points[ellipse["id"]][axis] - net.truth[ellipse["id"]][i])
                for i, axis in enumerate(("east", "north"))
            )
            sine, cosine = np.sin(np.radians(ellipse["azimuth"])), np.cos(np.radians(ellipse["azimuth"]))
            yield (
                np.hypot((east * sine + north * cosine) / ellipse["a"], (east * cosine - north * sine) / ellipse["b"])
                <= 1
            )


def test_coverage_false_alarms_and_power():
    net = copies(COPIES, 1)
    result = net.run(precision="apriori", alpha=0.05)
    assert_rate(list(covered(net, result, "C")), 0.95)
    observations = result.layers["observations"]
    for row in (1, 9):
        assert_rate(observations["status"][row::18] == "outlier", 0.05)

    for row, mdb in zip(net.rows[1::18], observations["mdb"][1::18]):
        row["value"] += mdb / 1000
    assert_rate(net.run(alpha=0.05).layers["observations"]["status"][1::18] == "outlier", 0.8)


def test_with_an_estimated_variance():
    """Each copy on its own, with sd that are all wrong by one factor, which neither F nor tau may notice."""
    scale, inside, alarms, passed = 3, [], [], []
    for seed in range(250):
        net = copies(1, seed)
        for row in net.rows:
            row["sd"] /= scale
        result = net.run(alpha=0.1, outlier_test="tau")
        inside += covered(net, result, "C")
        alarms.append(result.layers["observations"]["status"][1] == "outlier")
        passed.append(stats.chi2.ppf(0.025, 10) < result.summary["vtpv"] / scale**2 < stats.chi2.ppf(0.975, 10))
    assert_rate(inside, 0.95)
    assert_rate(alarms, 0.1)
    assert_rate(passed, 0.95)
