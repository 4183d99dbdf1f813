"""The oracle: a dense adjustment with numerical derivatives, which shares no code with the product."""

from types import SimpleNamespace

import numpy as np
from networks import ANGULAR, AXES, POWERS, as_recorded, names_in, sd_units, true_value
from scipy import linalg

_DEPENDS = {"slope": "ENH", "zenith": "ENH", "vertical": "ENH", "dh": "H", "height": "H"}
_DEPENDS.update({"d_east": "E", "east": "E", "d_north": "N", "north": "N"})


def scalar_rows(net, free):
    """The rows with vectors and weighted control spelt out, and their covariance in millimetres and seconds."""
    rows, blocks = [], []
    for number, row in enumerate(net.rows, 1):
        if row["type"] == "vector":
            for kind, axis in zip(("d_east", "d_north", "dh"), "xyz"):
                rows.append({**row, "type": kind, "value": row[f"d{axis}"], "obs_id": f"{number}.{axis}"})
            blocks.append([[row["c" + "".join(sorted(a + b))] * 1e6 for b in "xyz"] for a in "xyz"])
        else:
            rows.append({**row, "obs_id": str(number)})
            blocks.append([[row["sd"] ** 2]])
    for name, point in () if free else net.points.items():
        for axis in AXES:
            if point.get(f"sd_{axis}"):
                rows.append({"type": axis, "from_id": name, "value": point[axis], "obs_id": f"{name}.{axis}"})
                blocks.append([[point[f"sd_{axis}"] ** 2]])
    covariance, index = linalg.block_diag(*blocks), {row["obs_id"]: i for i, row in enumerate(rows)}
    for pair in net.correlations:
        i, j = index[pair["obs_a"]], index[pair["obs_b"]]
        covariance[i, j] = covariance[j, i] = pair["rho"] * np.sqrt(covariance[i, i] * covariance[j, j])
    used = [i for i, row in enumerate(rows) if row.get("use", True)]
    return [rows[i] for i in used], covariance[np.ix_(used, used)]


def solve(net, datum="fixed"):
    """The unknowns are shifts from the given coordinates in millimetres, orientations and the plans'
    rotations in seconds, and their scales in units of 10 ppm.
    """
    rows, covariance = scalar_rows(net, datum != "fixed")
    given = {name: np.array([point.get(axis) or 0.0 for axis in AXES]) for name, point in net.points.items()}
    wanted = {(name, a) for row in rows for name in names_in(row) for a in _DEPENDS.get(row["type"], "EN")}
    coordinates = sorted((n, a) for n, a in wanted if datum != "fixed" or a not in net.points[n].get("fix", ""))
    sets = {
        (row["from_id"], row.get("set")): true_value(row, given) - row["value"]
        for row in rows
        if row["type"] == "direction"
    }
    plans = net.options.get("plans")
    followers = {"rotation": {"azimuth"}, "scale": POWERS}
    own = sorted(
        {
            (row["plan"], what)
            for row in rows
            for what, kinds in followers.items()
            if row.get("plan") and row["type"] in kinds and plans in (what, "both")
        }
    )
    others = len(sets) + len(own)

    def recorded(row, at, x):
        estimates = dict(zip(own, x[len(x) - len(own) :]))
        rotation, scale = (estimates.get((row.get("plan"), what), 0) for what in followers)
        return as_recorded(row["type"], true_value(row, at), rotation / 3600, 1 + scale / 1e5)

    def places(x):
        at = {name: place.copy() for name, place in given.items()}
        for (name, axis), shift in zip(coordinates, x):
            at[name]["ENH".index(axis)] += shift / 1000
        return at

    def residuals(x):
        at, turns = places(x), dict(zip(sets, x[len(coordinates) :][: len(sets)] / 3600 + list(sets.values())))
        zeros = [turns[row["from_id"], row.get("set")] if row["type"] == "direction" else 0 for row in rows]
        gaps = [recorded(row, at, x) - zero - row["value"] for row, zero in zip(rows, zeros)]
        gaps = [(gap + 180) % 360 - 180 if row["type"] in ANGULAR else gap for row, gap in zip(rows, gaps)]
        return np.array([gap * sd_units(row["type"]) for row, gap in zip(rows, gaps)])

    weights = [
        1.0
        if datum in ("inner", "pseudoinverse")
        else (a in net.points[n].get("datum", "")) * net.points[n].get("datum_wt", 1.0)
        for n, a in coordinates
    ]
    weights = np.diag(weights + [0.0] * others)
    held = np.array([bool(row.get("hold")) for row in rows])
    weight = np.zeros_like(covariance)
    weight[np.ix_(~held, ~held)] = np.linalg.inv(covariance[np.ix_(~held, ~held)])
    x = np.zeros(len(weights))
    for _ in range(6):
        design = np.column_stack([(residuals(x + step) - residuals(x - step)) / 2 for step in np.eye(len(x))])
        null = linalg.null_space(design, 1e-7)
        border = np.vstack([design[held], null.T @ weights])
        system = np.block([[design.T @ weight @ design, border.T], [border, np.zeros((len(border),) * 2)]])
        right = np.concatenate([-design.T @ weight @ residuals(x), -residuals(x)[held], -null.T @ weights @ x])
        x = x + np.linalg.solve(system, right)[: len(x)]

    cofactors, v = np.linalg.inv(system)[: len(x), : len(x)], residuals(x)
    of_residuals = covariance - design @ cofactors @ design.T
    tested = np.diag(weight @ of_residuals @ weight)
    tested = np.where(tested > 1e-9, tested, np.nan)

    def selector(name):
        return np.array([[key == (name, axis) for key in coordinates] + [0] * others for axis in "ENH"], float)

    return SimpleNamespace(
        ids=[row["obs_id"] for row in rows],
        places=places(x),
        plans={key: (x[i], np.sqrt(cofactors[i, i])) for i, key in enumerate(own, len(x) - len(own))},
        selector=selector,
        cofactors=cofactors,
        residual=v,
        sd_adj=np.sqrt(np.abs(np.diag(design @ cofactors @ design.T))),
        redundancy=np.diag(of_residuals @ weight),
        w=weight @ v / np.sqrt(tested),
        error_sd=1 / np.sqrt(tested),
        influence=cofactors @ design.T @ weight,
        vtpv=v @ weight @ v,
        defect=null.shape[1],
        dof=len(rows) - len(x) + null.shape[1],
    )
