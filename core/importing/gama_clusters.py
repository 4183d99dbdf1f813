"""The observations of a Gama file. They come in clusters, each of which may have a covariance matrix."""

from __future__ import annotations

import math
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from ..reading.vocabulary import COMPONENTS
from ..units import METRES, RADIANS
from .job import Job, RecordError, excerpt, number, positive
from .xml_stream import Element

# By tag: the type, and the attribute that gives its default sd.
ANGLES = {
    "direction": ("direction", "direction-stdev"),
    "angle": ("angle", "angle-stdev"),
    "azimuth": ("azimuth", "azimuth-stdev"),
    "z-angle": ("zenith", "zenith-angle-stdev"),
}
_DISTANCES = {"distance": "distance", "s-distance": "slope"}
CLUSTERS = {
    "obs": (*ANGLES, *_DISTANCES, "dh"),
    "height-differences": ("dh",),
    "coordinates": ("point",),
    "vectors": ("vec",),
}
_SIGHT = "from to val stdev from_dh to_dh extern"
_DEGREES = re.compile(r"([+-]?)(\d{1,4})-(\d{1,2})-(\d{1,2}(?:\.\d*)?)", re.ASCII)
_MILLIMETRE = METRES["mm"]


@dataclass
class Conventions:
    """What the file has said so far about how to read it."""

    axes: str = "ne"
    clockwise: bool = True
    sigma: float = 10.0
    default_sd: Mapping[str, list[float]] = field(default_factory=dict)

    @property
    def east(self) -> tuple[str, int]:
        """The file's axis that runs east or west, and 1 or -1 for which."""
        return self._along("e", "w")

    @property
    def north(self) -> tuple[str, int]:
        return self._along("n", "s")

    def _along(self, forwards: str, backwards: str) -> tuple[str, int]:
        return "xy"[self.axes[1] in (forwards, backwards)], 1 if forwards in self.axes else -1


class _Slot(NamedTuple):
    """A row of a covariance matrix. ``factor`` takes its unit to ours, and is negative where the sense is turned."""

    row: int
    factor: float
    component: str = ""  # of a vector: x, y or z


class Clusters:
    def __init__(self, job: Job, conventions: Conventions, point: Callable[[Element], dict[str, float]]) -> None:
        self._job, self._conventions, self._point = job, conventions, point
        self.angle_units: set[str] = set()

    def read(self, cluster: Element) -> None:
        job = self._job
        shared = attributes_of(cluster, "from from_dh orientation extern", job)
        shared = {name: shared[name] for name in ("from", "from_dh") if name in shared}
        shared["set"] = job.new_set() if any(child.tag == "direction" for child in cluster.children) else ""
        slots: list[_Slot] = []
        matrices, is_whole = [], True
        for child in cluster.children:
            if child.tag == "cov-mat":
                matrices.append(child)
            elif child.tag in CLUSTERS[cluster.tag]:
                before = len(slots)
                with job.record(child.line):
                    slots += self._observation(child, shared)
                is_whole &= len(slots) > before
            else:
                job.unsupported(f"the element <{child.tag[:40]}> in <{cluster.tag}>", child.line)
        if len(matrices) > 1:
            raise RecordError(f"this <{cluster.tag}> has several <cov-mat>. Give one for all its observations.")
        for matrix in matrices if is_whole else ():
            with job.record(matrix.line):
                self._weigh(slots, matrix)

    def _observation(self, element: Element, shared: Mapping[str, str]) -> list[_Slot]:
        if element.tag == "point":
            return self._coordinates(element)
        if element.tag == "vec":
            return self._vector(element)
        others = {"angle": "bs fs rs bs_dh fs_dh", "dh": "dist"}.get(element.tag, "")
        given = {**shared, **attributes_of(element, f"{_SIGHT} {others}", self._job)}
        if element.tag == "angle":  # 'to' and 'rs' are the old names of its two targets
            given.update(back=given.get("bs", given.get("to", "")), to=given.get("fs", given.get("rs", "")))
        if "val" not in given:
            raise RecordError(f"the <{element.tag}> has no value. Give it in 'val'.")
        kind, value, factor, sd = (self._angle if element.tag in ANGLES else self._length)(element.tag, given)
        sd = positive(given["stdev"], "stdev") if "stdev" in given else sd
        hi, ht, route = (number(given.get(name, "0"), name) for name in ("from_dh", "to_dh", "dist"))
        row = self._job.observe(
            kind,
            element.line,
            name_in(given, "from"),
            name_in(given, "to"),
            value,
            back_id=name_in({"bs": given["back"]}, "bs") if kind == "angle" else None,
            sd=sd * abs(factor) or None,
            set=given["set"] if kind == "direction" else None,
            hi=hi,
            ht=ht,
            length_km=route or None,
            obs_id=given.get("extern"),
        )
        return [_Slot(row, factor)]

    def _angle(self, tag: str, given: Mapping[str, str]) -> tuple[str, float, float, float]:
        """The type, the value, the slot's factor, and the default sd in the file's unit."""
        (kind, setting), found = ANGLES[tag], _DEGREES.fullmatch(given["val"])
        if found and max(float(found[3]), float(found[4])) > 60:
            raise RecordError(f"val is {excerpt(given['val'])}, which has more than 60 minutes or seconds.")
        if found:
            seconds = (int(found[2]) * 60 + int(found[3])) * 60 + float(found[4])
            value, factor = (-seconds if found[1] == "-" else seconds) * RADIANS["arcsec"], RADIANS["arcsec"]
        else:
            value, factor = number(given["val"], "val") * RADIANS["gon"], RADIANS["cc"]
        self.angle_units.add("deg" if found else "gon")
        if math.pi < value < math.tau if kind == "zenith" else not self._conventions.clockwise:
            value, factor = math.tau - value, -factor
        value = value if kind == "zenith" else value % math.tau
        return kind, value, factor, self._conventions.default_sd.get(setting, [0.0])[0]

    def _length(self, tag: str, given: Mapping[str, str]) -> tuple[str, float, float, float]:
        if tag == "dh":
            if (route := number(given.get("dist", "0"), "dist")) < 0:
                raise RecordError(f"dist is {route:g}; the length of a levelling run cannot be negative.")
            return "dh", number(given["val"], "val"), _MILLIMETRE, self._conventions.sigma * math.sqrt(route)
        value, stated = positive(given["val"], "val"), self._conventions.default_sd.get("distance-stdev", [])
        constant, per_kilometre, power = stated + [0.0, 0.0, 1.0][len(stated) :]
        return _DISTANCES[tag], value, _MILLIMETRE, constant + per_kilometre * (value / 1000) ** power

    def _turned(self) -> list[tuple[str, int, int]]:
        """For x, y and z of the file: its letter, which of our axes it is, and its sign."""
        ours = (self._conventions.east, self._conventions.north, ("z", 1))
        return sorted((letter, axis, sign) for axis, (letter, sign) in enumerate(ours))

    def _coordinates(self, element: Element) -> list[_Slot]:
        xyz, name = self._point(element), name_in(element.attributes, "id")
        if not xyz:
            raise RecordError(f"the point {name} has no coordinates to observe. Give x and y, or z.")
        kinds = ("east", "north", "height")
        return [
            _Slot(self._job.observe(kinds[axis], element.line, name, None, sign * xyz[letter]), sign * _MILLIMETRE)
            for letter, axis, sign in self._turned()
            if letter in xyz
        ]

    def _vector(self, element: Element) -> list[_Slot]:
        job = self._job
        given = attributes_of(element, "from to dx dy dz from_dh to_dh extern", job)
        values = {COMPONENTS[axis]: sign * number(given.get(f"d{x}", ""), f"d{x}") for x, axis, sign in self._turned()}
        if any(number(given.get(name, "0"), name) for name in ("from_dh", "to_dh")):
            job.unsupported("from_dh and to_dh of a vector, which gama-local does not apply either", element.line)
        station, target = name_in(given, "from"), name_in(given, "to")
        row = job.observe("vector", element.line, station, target, math.nan, obs_id=given.get("extern"), **values)
        return [_Slot(row, sign * _MILLIMETRE, "xyz"[axis]) for _, axis, sign in self._turned()]

    def _weigh(self, slots: list[_Slot], matrix: Element) -> None:
        entries, cells = _band(matrix, len(slots), self._job), self._job.cells
        for (first, second), covariance in entries.items():
            one, other = slots[first], slots[second]
            rho = covariance / math.sqrt(entries[first, first]) / math.sqrt(entries[second, second])
            if first != second and abs(rho) >= 1:
                raise RecordError(
                    f"the covariance in row {first + 1} and column {second + 1} is larger than the variances allow."
                )
            if one.row == other.row and one.component:
                cells["c" + "".join(sorted(one.component + other.component))][one.row] = (
                    covariance * one.factor * other.factor
                )
            elif first == second:
                cells["sd"][one.row] = math.sqrt(covariance) * abs(one.factor)
            elif covariance:
                suffixes = one.component and f".{one.component}", other.component and f".{other.component}"
                self._job.correlate(one.row, other.row, rho if one.factor * other.factor > 0 else -rho, suffixes)


def _band(matrix: Element, size: int, job: Job) -> dict[tuple[int, int], float]:
    """The upper band of a symmetric matrix, written row by row."""
    given = attributes_of(matrix, "dim band", job)
    dimension, band = (number(given.get(name, ""), name) for name in ("dim", "band"))
    if dimension != size or band % 1 or not 0 <= band < max(size, 1):
        raise RecordError(
            f"dim is {dimension:g} and band {band:g}, for {size} observed values. Set dim to {size}, and band below it."
        )
    words, width = matrix.text.split(), int(band) + 1
    if len(words) != (wanted := size * width - width * (width - 1) // 2):
        raise RecordError(f"the <cov-mat> holds {len(words):,} numbers, where its dim and band call for {wanted:,}.")
    places = ((row, column) for row in range(size) for column in range(row, min(row + width, size)))
    return {
        place: positive(word, "a variance") if place[0] == place[1] else number(word, "a covariance")
        for place, word in zip(places, words)
    }


def attributes_of(element: Element, known: str, job: Job) -> dict[str, str]:
    """The ``known`` ones that are filled. All else in the element is named as left out."""
    names = known.split()
    for name in element.attributes:
        if name not in names and not name.startswith(("xmlns", "xsi:")):
            job.unsupported(f"the attribute '{name[:40]}' of <{element.tag}>", element.line)
    for child in element.children if element.tag not in CLUSTERS else ():
        job.unsupported(f"the element <{child.tag[:40]}> in <{element.tag}>", child.line)
    if element.tag != "cov-mat" and element.text.strip():
        job.unsupported(f"text in <{element.tag}>", element.line)
    return {name: text.strip() for name, text in element.attributes.items() if name in names and text.strip()}


def name_in(given: Mapping[str, str], attribute: str) -> str:
    if name := " ".join(given.get(attribute, "").split()):
        return name
    raise RecordError(f"the point's name is missing. Give it in '{attribute}'.")
