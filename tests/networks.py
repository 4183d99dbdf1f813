"""Simulated networks with a known truth, in metres, degrees, millimetres and seconds of arc."""

import itertools
import math

import numpy as np
from netadjust.core import adjust
from scipy.spatial import Delaunay

ANGULAR = {"direction", "azimuth", "angle", "zenith", "vertical", "right_angle", "parallel", "perpendicular"}
CONDITIONS = {"on_line", "offset", "chainage", "right_angle", "parallel", "perpendicular", "on_circle", "area"}
POWERS = {"distance": 1, "slope": 1, "offset": 1, "chainage": 1, "area": 2}  # of a plan's scale
ENDS = ("from_id", "to_id", "back_id")
AXES = ("east", "north", "height")


def names_in(row):
    return [row[end] for end in ENDS if row.get(end)] + (row["more_ids"].split(";") if row.get("more_ids") else [])


def sd_units(kind):
    """How many units of its standard deviation make one of its value."""
    return 3600 if kind in ANGULAR else 1 if kind == "area" else 1000


def condition_value(kind, places):
    x, y = (np.array(places)[:, :2] - np.array(places)[0, :2]).T
    if kind == "area":
        return abs(x @ np.roll(y, -1) - y @ np.roll(x, -1)) / 2
    if kind in ("parallel", "perpendicular"):
        angle = math.degrees(math.atan2(x[3] - x[2], y[3] - y[2]) - math.atan2(x[1], y[1]))
        return (angle + 45) % 180 - 45
    if kind == "on_circle":
        centre = np.linalg.solve(2 * np.column_stack([x, y])[[1, 3]], (x**2 + y**2)[[1, 3]])
        return math.hypot(x[2] - centre[0], y[2] - centre[1]) - math.hypot(*centre)
    along = (x[1] * x[2] + y[1] * y[2]) / math.hypot(x[1], y[1])
    if kind == "right_angle":
        return math.degrees(math.acos(along / math.hypot(x[2], y[2])))
    return along if kind == "chainage" else (y[1] * x[2] - x[1] * y[2]) / math.hypot(x[1], y[1])


def as_recorded(kind, value, rotation, scale):
    return value - rotation if kind == "azimuth" else value / scale ** POWERS.get(kind, 0)


def true_value(row, at):
    """The textbook formulas, written apart from the product's. Angles in degrees; a direction without orientation."""
    kind, here = row["type"], np.asarray(at[row["from_id"]])
    if kind in CONDITIONS:
        return condition_value(kind, [at[name] for name in names_in(row)])
    if kind in AXES:
        return here[AXES.index(kind)]
    east, north, up = np.asarray(at[row["to_id"]]) - here
    if kind in ("d_east", "d_north", "dh"):
        return {"d_east": east, "d_north": north, "dh": up}[kind]
    level, up = math.hypot(east, north), up + (row.get("ht") or 0) - (row.get("hi") or 0)
    bearing = math.degrees(math.atan2(east, north))
    if kind == "angle":
        return (bearing - true_value({**row, "type": "azimuth", "to_id": row["back_id"]}, at)) % 360
    slope = math.degrees(math.atan2(up, level))
    values = {"distance": level, "slope": math.hypot(level, up), "vertical": slope, "zenith": 90 - slope}
    return values.get(kind, bearing % 360)


def columns(rows):
    names = dict.fromkeys(name for row in rows for name in row)
    return {name: [row.get(name) for row in rows] for name in names}


class Net:
    def __init__(self, truth, seed=0, noise=1.0, roughness=0.05):
        self.random, self.noise = np.random.default_rng(seed), noise
        self.truth = {name: np.array([*place, 0.0][:3], float) for name, place in truth.items()}
        self.points = {
            name: {"id": name, **dict(zip(AXES, np.add(place, self.random.normal(0, roughness, len(place))).tolist()))}
            for name, place in truth.items()
        }
        self.rows, self.correlations, self._orientations = [], [], {}
        self.options = {}  # of every run
        self.plans = {}  # by name: the true rotation and scale

    def fix(self, *names, axes="ENH"):
        for name in names:
            point = self.points[name]
            point["fix"] = "".join(axis[0].upper() for axis in AXES if axis in point and axis[0].upper() in axes)
            point.update(
                {axis: value for axis, value in zip(AXES, self.truth[name]) if axis[0].upper() in point["fix"]}
            )
        return self

    def forget_approximations(self):
        for point in self.points.values():
            point.update({axis: None for axis in AXES if axis in point and axis[0].upper() not in point.get("fix", "")})
        return self

    def observe(self, kind, *routes, sd=2.0, **others):
        """A route is station, target, backsight and any further points: a tuple, or a string of one-letter names."""
        for route in routes:
            row = {"type": kind, **dict(zip(ENDS, route)), "sd": sd, **others}
            row.update({"more_ids": ";".join(route[3:])} if len(route) > 3 else {})
            error = 0 if others.get("hold") else self.random.normal() * self.noise * sd
            value = as_recorded(kind, true_value(row, self.truth), *self.plans.get(others.get("plan"), (0, 1)))
            value += error / sd_units(kind)
            if kind == "direction":
                value -= self._orientations.setdefault((route[0], others.get("set")), self.random.uniform(0, 360))
            self.rows.append({**row, "value": value % 360 if kind in ("direction", "azimuth", "angle") else value})
        return self

    def vector(self, *routes, covariance=((9, 2, -3), (2, 4, 1), (-3, 1, 16))):
        covariance = np.array(covariance) * 1e-6
        for start, end in routes:
            error = self.noise * np.linalg.cholesky(covariance) @ self.random.normal(size=3)
            row = dict(zip(("dx", "dy", "dz"), self.truth[end] - self.truth[start] + error))
            row.update({f"c{'xyz'[i]}{'xyz'[j]}": covariance[i, j] for i in range(3) for j in range(i, 3)})
            self.rows.append({"type": "vector", "from_id": start, "to_id": end, **row})
        return self

    def run(self, verb=adjust, **options):
        correlations = columns(self.correlations) if self.correlations else None
        return verb(
            columns(list(self.points.values())), columns(self.rows), correlations, **{**self.options, **options}
        )

    def worst_error(self, result, axes=AXES[:2]):
        rows = result.layers["points"].rows()
        return max(abs(row[axis] - self.truth[row["id"]][AXES.index(axis)]) for row in rows for axis in axes)


def pairs(names):
    return list(itertools.combinations(names, 2))


def both_ways(routes):
    return [way for start, end in routes for way in ((start, end), (end, start))]


def mesh(count, seed=0, dimensions=2, **others):
    """Points on a jittered grid of 100 m, and the edges of their triangulation."""
    random, side = np.random.default_rng(seed), math.ceil(math.sqrt(count))
    cells = random.permutation(count)
    plane = 100 * (np.column_stack([cells % side, cells // side]) + random.uniform(-0.3, 0.3, (count, 2)))
    places = np.column_stack([plane + np.array([5000, 2000]), random.uniform(100, 140, count)])[:, :dimensions]
    edges = sorted({pair for triangle in Delaunay(plane).simplices for pair in pairs(sorted(triangle))})
    edges = [(f"P{a}", f"P{b}") for a, b in edges if np.hypot(*(plane[a] - plane[b])) < 250]
    return Net({f"P{i}": place for i, place in enumerate(places)}, seed, **others), edges


def surveyed_mesh(count, seed=0, **others):
    net, edges = mesh(count, seed, **others)
    return net.observe("direction", *both_ways(edges)).observe("distance", *edges).fix("P0", "P1", "P2")


def fabric(side, plan_side, seed=0, **others):
    """Lots of 20 m by 30 m, in square plans that each have a north and a tape of their own. Three corners are fixed."""
    turn = np.array([[math.cos(0.3), math.sin(0.3)], [-math.sin(0.3), math.cos(0.3)]])
    corners = itertools.product(range(side + 1), repeat=2)
    net = Net({f"{i}/{j}": turn @ [20 * i, 30 * j] + [5000, 2000] for i, j in corners}, seed, **others)
    for i, j in itertools.product(range(side), repeat=2):
        plan, ring = f"DP{i // plan_side}-{j // plan_side}", lot(i, j)
        net.plans.setdefault(plan, (net.random.normal(0, 0.5), 1 + net.random.normal(0, 1e-3)))
        sides = list(zip(ring, ring[1:] + ring[:1]))
        net.observe("azimuth", *sides, sd=30.0, plan=plan).observe("distance", *sides, sd=5.0, plan=plan)
    return net.fix("0/0", f"{side}/0", f"{side}/{side}")


def lot(i, j):
    return (f"{i}/{j}", f"{i + 1}/{j}", f"{i + 1}/{j + 1}", f"{i}/{j + 1}")


SQUARE = {"A": (1000, 1000), "B": (1100, 1000), "C": (1110, 1090), "D": (995, 1105)}


def braced_square(more=None, **others):
    return Net({**SQUARE, **(more or {})}, **others).observe("distance", *pairs("ABCD"))


def by_id(result, layer="points"):
    return {next(iter(row.values())): row for row in result.layers[layer].rows()}


def log(result):
    return "\n".join([*(message.text for message in result.messages), str(result.verdict)])
