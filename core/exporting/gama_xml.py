"""The text of gama-local's input, as its manual and its schema gama-local.xsd describe it."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator, Mapping, Sequence
from html import escape

import numpy as np
from scipy import sparse

from ..model.kinds import KINDS
from ..model.network import NORTH, Observations
from ..results.formats import sexagesimal
from ..units import METRES, RADIANS
from .clusters import FAMILIES, families
from .gama_points import NOT_IN_XML, DeclaredPoints, length

_TAGS = {"slope": "s-distance", "zenith": "z-angle"}  # where they differ from the names of the types


def document(
    description: Sequence[str],
    settings: Mapping[str, str],
    points: DeclaredPoints,
    rows: Observations,
    covariance: sparse.csr_matrix,
    labels: np.ndarray,
) -> Iterator[bytes]:
    text = escape(NOT_IN_XML.sub("?", "\n".join(description)), quote=False)
    yield (
        '<?xml version="1.0" encoding="utf-8"?>\n<gama-local xmlns="http://www.gnu.org/software/gama/gama-local">\n'
        f'<network axes-xy="ne" angles="left-handed">\n<description>\n{text}\n</description>\n'
        f"{_tag('parameters', settings)}<points-observations>\n"
    ).encode()
    writer = _Clusters(points.names, rows, covariance, labels, settings["angular"] == "400")
    yield from writer.of_family("coordinates")  # first, or they would replace the coordinates of the points
    yield "".join(_tag("point", element) for element in points.elements).encode()
    for family in FAMILIES[1:]:
        yield from writer.of_family(family)
    for station, mark, metres in points.mark_distances:
        distance = {"from": points.names[station], "to": points.names[mark], "val": length(metres), "stdev": "1"}
        yield f"<obs>\n  {_tag('distance', distance)}</obs>\n".encode()
    yield b"</points-observations>\n</network>\n</gama-local>\n"


def _tag(name: str, attributes: Mapping[str, str], end: str = "/>") -> str:
    pairs = "".join(f' {key}="{escape(NOT_IN_XML.sub("?", value))}"' for key, value in attributes.items())
    return f"<{name}{pairs}{end}\n"


class _Clusters:
    """Gama has millimetres for standard deviations, and cc or seconds of arc as the angle is written."""

    def __init__(
        self, names: np.ndarray, rows: Observations, covariance: sparse.csr_matrix, labels: np.ndarray, in_gon: bool
    ) -> None:
        self._names, self._in_gon = names, in_gon
        order = np.argsort(labels, kind="stable")
        self._rows, self._family, labels = rows.take(order), families(rows)[order], labels[order]
        scale = sparse.diags(1 / np.where(rows.angular, RADIANS["cc" if in_gon else "arcsec"], METRES["mm"]))
        self._covariance = sparse.triu((scale @ covariance @ scale).tocsr()[order][:, order], format="csr")
        self._covariance.sort_indices()
        self._sd = np.sqrt(self._covariance.diagonal())
        self._starts = np.flatnonzero(np.diff(labels, prepend=-1, append=-1))

    def of_family(self, family: str) -> Iterator[bytes]:
        for start, end in zip(self._starts.tolist(), self._starts[1:].tolist()):
            if FAMILIES[self._family[start]] == family:
                yield "".join(self._cluster(family, range(start, end))).encode()

    def _cluster(self, family: str, members: range) -> Iterator[str]:
        rows, pointers = self._rows, self._covariance.indptr
        kinds = [KINDS[code] for code in rows.kind[members.start : members.stop]]
        station = next((rows.ends[row, 0] for row, kind in zip(members, kinds) if kind.oriented), None)
        yield _tag(family, {} if station is None else {"from": self._names[station]}, ">")
        correlated = pointers[members.stop] - pointers[members.start] > len(members)
        with_matrix = correlated or family in ("coordinates", "vectors")
        for row, kind in zip(members, kinds):
            if family in ("obs", "height-differences"):
                yield "  " + self._observation(row, station, with_sd=not with_matrix)
            elif kind.lone_axis == NORTH or (family == "coordinates" and not kind.planar):
                yield "  " + (self._vector(row) if family == "vectors" else self._position(row))
        if with_matrix:
            yield from self._matrix(members)
        yield f"</{family}>\n"

    def _observation(self, row: int, shared_station: int | None, with_sd: bool) -> str:
        rows, kind = self._rows, KINDS[self._rows.kind[row]]
        station, target, back = rows.ends[row, :3]
        ends = {"from": station, "bs": back, "fs": target} if kind.ends == 3 else {"from": station, "to": target}
        attributes = {key: self._names[end] for key, end in ends.items() if key != "from" or end != shared_station}
        attributes["val"] = self._angle(rows.value[row]) if kind.angular else length(rows.value[row])
        if with_sd:
            attributes["stdev"] = f"{self._sd[row]:.12g}"
        heights = {"from_dh": rows.hi[row], "to_dh": rows.ht[row]} if kind.raised else {}
        attributes.update({key: length(height) for key, height in heights.items() if height})
        return _tag(_TAGS.get(kind.name, kind.name), {**attributes, "extern": rows.ids[row]})

    def _vector(self, row: int) -> str:
        rows = self._rows
        ends = dict(zip(("from", "to"), self._names[rows.ends[row, :2]]))
        parts = dict(zip(("dx", "dy", "dz"), map(length, rows.value[row : row + 3])))
        return _tag("vec", {**ends, **parts, "extern": re.sub(r"\.[xyz]$", "", rows.ids[row])})

    def _position(self, row: int) -> str:
        rows = self._rows
        letters = "xy" if KINDS[rows.kind[row]].planar else "z"
        return _tag(
            "point",
            {"id": self._names[rows.ends[row, 0]], **dict(zip(letters, map(length, rows.value[row : row + 2])))},
        )

    def _matrix(self, members: range) -> Iterator[str]:
        """The upper band, row by row."""
        matrix = self._covariance
        band = int((matrix.indices[matrix.indptr[members.start + 1 : members.stop + 1] - 1] - members).max())
        yield f'  <cov-mat dim="{len(members)}" band="{band}">\n'
        for row in members:
            line, entries = np.zeros(min(band + 1, members.stop - row)), slice(*matrix.indptr[row : row + 2])
            line[matrix.indices[entries] - row] = matrix.data[entries]
            yield "    " + " ".join(f"{value:.13g}" for value in line.tolist()) + "\n"
        yield "  </cov-mat>\n"

    def _angle(self, radians: float) -> str:
        if self._in_gon:
            return f"{round(radians / RADIANS['gon'], 10) % 400:.10f}".rstrip("0").rstrip(".")
        text = sexagesimal(math.degrees(radians) % 360, 7)
        return re.sub("[°']", "-", text.rstrip('"').rstrip("0").rstrip("."))
