"""The input of GNU Gama's ``gama-local``: the network's settings and points. See chapter 2 of its manual."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Mapping

from ..errors import InputError
from ..feedback import listed, named
from ..model.kinds import KINDS
from .gama_clusters import ANGLES, CLUSTERS, Clusters, Conventions, attributes_of, name_in
from .job import Job, RecordError, excerpt, lines_in_words, number, positive
from .xml_stream import Element, elements

_ROOTS = ("gama-local", "gama-xml")
_CONTAINERS = (*_ROOTS, "network", "points-observations")
_OTHER_ROOTS = {"gama-local-adjustment": "the result of a run of gama-local", "gnu-gama-data": "a file of gama-g3"}
_AXES = ("ne", "sw", "es", "wn", "en", "nw", "se", "ws")
_WITHOUT_EFFECT = "algorithm cov-band language encoding tol-abs update-constrained-coordinates"
_PARTS = {"xy": ("EN", "east"), "z": ("H", "height")}
_NEEDS = {kind.name: sorted({("xy", "xy", "z")[axis] for axis in kind.axes}) for kind in KINDS} | {"vector": [*_PARTS]}
_CRS = re.compile(r"^\s*CRS:\s*([A-Z]+:\w+)\s*$", re.MULTILINE)


def recognises(head: str) -> bool:
    return bool(re.search(r"<(\w+:)?(gama-local|gama-xml|gnu-gama-data)\b", head))


def read(text: str, job: Job) -> None:
    reader = _Reader(job)
    for count, element in enumerate(elements(text, _CONTAINERS, job.name)):
        if not count and element.tag not in _ROOTS:
            what = _OTHER_ROOTS.get(element.tag, f"XML that begins with <{element.tag[:40]}>")
            raise InputError(f"{job.name} is {what}. Give an input file of gama-local, which begins with <gama-local>.")
        with job.record(element.line):
            reader.take(element)
    reader.finish()


class _Reader:
    def __init__(self, job: Job) -> None:
        self._job, self._conventions = job, Conventions()
        self._clusters = Clusters(job, self._conventions, self._point)
        self._status: dict[str, dict[str, str]] = {"xy": {}, "z": {}}  # fix, datum or free, by point
        self._has_network, self._angular = False, ""
        job.length_unit = "m"

    def take(self, element: Element) -> None:
        handlers = {
            "network": self._network,
            "description": self._description,
            "parameters": self._parameters,
            "points-observations": self._default_sd,
            "point": self._point,
            **dict.fromkeys(CLUSTERS, self._clusters.read),
        }
        if element.tag in handlers:
            handlers[element.tag](element)
        elif element.tag not in _ROOTS:
            what = f"the element <{element.tag[:40]}> in this place" if element.tag else "text between the elements"
            self._job.unsupported(what, element.line)

    def _network(self, element: Element) -> None:
        if self._has_network:
            raise RecordError("a second <network> begins. Put each in a file of its own.")
        self._has_network, given = True, attributes_of(element, "axes-xy angles epoch", self._job)
        self._conventions.axes = axes = _one_of(given, "axes-xy", _AXES)
        self._conventions.clockwise = _one_of(given, "angles", ("left-handed", "right-handed")) == "left-handed"
        (east, east_sign), (north, north_sign) = self._conventions.east, self._conventions.north
        self._job.feedback.note(
            f"The axes are '{axes}', so east is {'-' * (east_sign < 0)}{east} and north is {'-' * (north_sign < 0)}"
            f"{north}.{' Angles run anticlockwise in the file, and are turned.' * (not self._conventions.clockwise)}"
        )

    def _description(self, element: Element) -> None:
        if found := _CRS.search("\n".join(filter(None, map(str.strip, element.text.splitlines())))):
            self._job.crs = found[1]
        if words := " ".join(element.text.split()):
            self._job.feedback.note(f"The file's description: {words[:500]}{' ...' * (len(words) > 500)}")

    def _parameters(self, element: Element) -> None:
        job, known = self._job, f"sigma-apr sigma-act conf-pr angular angles latitude ellipsoid {_WITHOUT_EFFECT}"
        given = attributes_of(element, known, job)
        if "sigma-apr" in given:
            self._conventions.sigma = positive(given["sigma-apr"], "sigma-apr")
        if "sigma-act" in given:
            job.defaults["precision"] = _one_of(given, "sigma-act", ("aposteriori", "apriori"))
        if "conf-pr" in given:
            if not 0 < (confidence := number(given["conf-pr"], "conf-pr")) < 1:
                raise RecordError(f"conf-pr is {confidence:g}; it must lie between 0 and 1.")
            job.defaults["confidence"] = confidence
        for name in {"angular", "angles"} & set(given):
            self._angular = _one_of(given, name, ("400", "360"))
        if {"latitude", "ellipsoid"} & set(given):
            job.unsupported("the reduction to the ellipsoid. Give a CRS, and set 'distances' to ground", element.line)
        if idle := [name for name in _WITHOUT_EFFECT.split() if name in given]:
            job.feedback.note(f"These parameters steer gama-local itself, and have no meaning here: {listed(idle)}.")

    def _default_sd(self, element: Element) -> None:
        known = " ".join(["distance-stdev", *(setting for _, setting in ANGLES.values())])
        given = attributes_of(element, known, self._job)
        stated = {name: [number(word, name) for word in text.split()] for name, text in given.items()}
        for name, numbers in stated.items():
            if len(numbers) > (3 if name == "distance-stdev" else 1) or min(numbers) < 0 or max(numbers[2:] or [0]) > 9:
                raise RecordError(f"{name} is {excerpt(given[name])}, which gives no standard deviation.")
        self._conventions.default_sd = stated

    def _point(self, element: Element) -> dict[str, float]:
        """A later element about the same point overrules an earlier one. Gives x, y and z as they are written."""
        given = attributes_of(element, "id x y z fix adj", self._job)
        name, xyz = name_in(given, "id"), {axis: number(given[axis], axis) for axis in "xyz" if axis in given}
        if ("x" in xyz) != ("y" in xyz):
            raise RecordError(f"the point {name} has only one of x and y. Give both or neither.")
        axes = {"east": self._conventions.east, "north": self._conventions.north, "height": ("z", 1)}
        self._job.point(name, element.line, **{to: sign * xyz[x] for to, (x, sign) in axes.items() if x in xyz})
        for attribute in ("adj", "fix"):
            found = re.fullmatch("(xy|XY)?([zZ])?", given.get(attribute, ""))
            if not found:
                raise RecordError(f"{attribute} is {excerpt(given[attribute])}. Write xy, z or xyz, or in capitals.")
            for part in filter(None, found.groups()):
                status = "fix" if attribute == "fix" else "datum" if part.isupper() else "free"
                self._status[part.lower()][name] = status
        return xyz

    def finish(self) -> None:
        job, written = self._job, self._clusters.angle_units
        in_degrees = self._angular == "360" if self._angular else written == {"deg"}
        job.angle_unit, job.angle_sd_unit = ("deg", "") if in_degrees or not written else ("gon", "cc")
        self._switch_off_unlisted()
        for part, (letters, axis) in _PARTS.items():
            for name, status in self._status[part].items():
                point = job.points[name]
                if status == "fix" and axis not in point:
                    job.unsupported(f"the fixing of {part} where no {part} is given", point["line"])
                elif status != "free":
                    point[status] = point.get(status, "") + letters
        job.feedback.note(
            f"sigma-apr is {self._conventions.sigma:g}. Weights are 1/sd² here, so gama-local's m0' is that times the "
            "root of the variance factor. It leaves out observations that miss the approximate coordinates by more "
            "than tol-abs; here all are kept, and tested."
        )

    def _switch_off_unlisted(self) -> None:
        """Gama leaves out what observes a coordinate that is neither fixed nor adjusted; a zenith angle holds x, y."""
        job, unlisted, held = self._job, defaultdict(list), {}
        for row, kind in job.cells["type"].items():
            names = [job.cells[end][row] for end in ("from_id", "to_id", "back_id") if row in job.cells[end]]
            lacking = [(name, part) for name in names for part in _NEEDS[kind] if name not in self._status[part]]
            if kind == "zenith" and all(part == "xy" and "east" in job.points[name] for name, part in lacking):
                held.update({name: "fix" for name, _ in lacking})
            elif lacking:
                job.cells["use"][row] = False
                unlisted[lacking[0][0]].append(job.cells["line"][row])
        self._status["xy"].update(held)
        if unlisted:
            lines = lines_in_words(line for lines in unlisted.values() for line in lines)
            job.feedback.warn(
                f"{job.name}, {lines}: 'use' is set to false, as gama-local leaves these out too. "
                f"They observe coordinates of {named('point', unlisted)} that are in neither 'fix' nor 'adj'."
            )


def _one_of(given: Mapping[str, str], name: str, choices: tuple[str, ...]) -> str:
    value = given.get(name, choices[0])
    if value not in choices:
        raise RecordError(f"{name} is {excerpt(value)}; it must be {listed(choices, last='or')}.")
    return value
