"""A result as a drawing in DXF of release 12, which every CAD program and survey controller reads."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from ..errors import InputError
from ..feedback import Feedback, counted, named
from ..results.shapes import ELLIPSE_SEGMENTS, round_down
from .arrows import Arrows, arrows_of
from .delivery import Delivery
from .dxf_entities import arrow, blocks, ellipse, groups, outline, place, section, text
from .dxf_text import Lettering
from .figures import figures
from .layers import StoredLayer

_RED, _GREEN, _BLUE, _MAGENTA, _INK, _GREY = 1, 3, 5, 6, 7, 8  # AutoCAD's colour numbers
_LAYER_COLOURS = {"observations": _BLUE, "ellipses": _MAGENTA, "relative_ellipses": _GREEN, "joins": _GREY}
_ROW_COLOURS = {
    **dict.fromkeys(("outlier", "rejected", "undetermined", "exceeded", "moved"), _RED),
    **dict.fromkeys(("fixed", "weighted", "datum", "stable"), _GREEN),
    "unused": _GREY,
}
_UNIT_CODES = {"m": 6, "ft": 2, "us-ft": 21}
_MOST_FEATURES = 2_000_000
_LABELS, _HEIGHTS, _NOTES = "labels", "heights", "notes"


def add_drawing(delivery: Delivery, layers: Sequence[StoredLayer], summary: Mapping[str, Any]) -> None:
    drawn = [layer for layer in layers if any(layer.geometry or ())]
    if not drawn:
        raise InputError(
            "Nothing in this result has a position, so there is nothing to draw. Export it as CSV, or give the points "
            "east and north."
        )
    if (count := sum(map(len, drawn))) > _MOST_FEATURES:
        raise InputError(
            f"This result has {count:,} features, and the limit for a drawing is {_MOST_FEATURES:,}. Export it as "
            "shapefiles."
        )
    delivery.add(delivery.output, _content(drawn, arrows_of(drawn[0], summary), delivery.feedback))
    delivery.feedback.note("DXF holds the drawing alone, with neither attributes nor a CRS.")
    for layer in drawn:
        lacking = [row for row, wkb in enumerate(layer.geometry or ()) if not wkb]
        delivery.listed.append((delivery.output.name, layer.name, len(layer) - len(lacking)))
        if lacking and layer is drawn[0]:
            which = (
                named("point", layer.columns["id"][lacking]) if "id" in layer.columns else counted(len(lacking), "row")
            )
            delivery.feedback.warn(f"The drawing lacks what has no position: {which} of the layer '{layer.name}'.")


def _content(layers: Sequence[StoredLayer], arrows: list[Arrows], feedback: Feedback) -> Iterator[bytes]:
    main = [
        part for rows in layers[0].batches() for shape in figures(layers[0], rows, feedback) for part in shape.parts
    ]
    places = np.concatenate([np.zeros((0, 2)), *(path[:, :2] for part in main for path in part.paths)])
    low, high = (places.min(axis=0), places.max(axis=0)) if len(places) else np.zeros((2, 2))
    span = float(max(high - low)) or 100.0
    size = round_down(span / max(60, 12 * math.sqrt(len(main))))  # of the letters
    lettering = Lettering(layers[0].cells("id") if "id" in layers[0].own_fields else [], feedback)
    head = _header(layers, low, high, size, lettering.page) + _tables(layers, arrows, (low + high) / 2, span)
    yield lettering.encoded(head + blocks() + section("ENTITIES"))
    for layer in layers:
        for rows in layer.batches():
            is_main = layer is layers[0]
            entities = _entities(layer, rows, size, lettering if is_main else None, arrows * is_main, feedback)
            yield lettering.encoded("".join(entities))
    legends = [*(_legend(layer) for layer in layers if _has_ellipses(layer)), *(kind.legend for kind in arrows)]
    for line, legend in enumerate(legends):
        yield lettering.encoded(text(_NOTES, low[0], low[1] - span / 10 - 2 * line * size, 0, size, legend))
    yield lettering.encoded(groups(0, "ENDSEC", 0, "EOF"))


def _has_ellipses(layer: StoredLayer) -> bool:
    return {"a", "b", "scale"} <= set(layer.own_fields)


def _legend(layer: StoredLayer) -> str:
    confidence = f" at {100 * layer.columns['confidence'][0]:g} %" if "confidence" in layer.own_fields else ""
    return f"{layer.declared.title}{confidence}, enlarged {layer.columns['scale'][0]:.10g} times"


def _header(layers: Sequence[StoredLayer], low: np.ndarray, high: np.ndarray, size: float, page: int) -> str:
    unit = _UNIT_CODES.get(layers[0].crs.unit.name, 0) if layers[0].crs else 0
    variables = [
        groups(9, "$ACADVER", 1, "AC1009", 9, "$DWGCODEPAGE", 3, f"ANSI_{page}", 9, "$INSUNITS", 70, unit),
        groups(9, "$EXTMIN") + place(low.tolist()) + groups(9, "$EXTMAX") + place(high.tolist()),
        groups(9, "$PDMODE", 70, 34, 9, "$PDSIZE", 40, size / 2),  # a cross in a circle
    ]
    return section("HEADER") + "".join(variables) + groups(0, "ENDSEC")


def _tables(layers: Sequence[StoredLayer], arrows: list[Arrows], centre: np.ndarray, span: float) -> str:
    """A layer with a negative colour is switched off."""
    colours = {"0": _INK, _LABELS: _INK, _HEIGHTS: _GREY, _NOTES: _INK, **{kind.name: _BLUE for kind in arrows}}
    for layer in layers:
        colours[layer.name] = _LAYER_COLOURS.get(layer.name, _INK) * (1 if layer.declared.visible else -1)
    view = groups(10, 0, 20, 0, 11, 1, 21, 1, 12, centre[0], 22, centre[1], 13, 0, 23, 0, 14, 1, 24, 1, 15, 1, 25, 1)
    view += groups(16, 0, 26, 0, 36, 1, 17, 0, 27, 0, 37, 0, 40, 1.3 * span, 41, 1, 42, 50, 43, 0, 44, 0, 50, 0, 51, 0)
    view += groups(71, 0, 72, 100, 73, 1, 74, 1, 75, 0, 76, 0, 77, 0, 78, 0)
    tables = {
        "VPORT": {"*ACTIVE": view},
        "LTYPE": {"CONTINUOUS": groups(3, "Solid line", 72, 65, 73, 0, 40, 0)},
        "LAYER": {name.upper(): groups(62, colour, 6, "CONTINUOUS") for name, colour in colours.items()},
    }
    written = section("TABLES")
    for table, entries in tables.items():
        written += groups(0, "TABLE", 2, table, 70, len(entries))
        written += "".join(groups(0, table, 2, name, 70, 0) + entry for name, entry in entries.items())
        written += groups(0, "ENDTAB")
    return written + groups(0, "ENDSEC")


def _entities(
    layer: StoredLayer, rows: slice, size: float, lettering: Lettering | None, arrows: list[Arrows], feedback: Feedback
) -> Iterator[str]:
    def own(*names: str) -> list[Any]:
        name = next((name for name in names if name in layer.own_fields), None)
        return layer.cells(name, rows) if name else [None] * (rows.stop - rows.start)

    is_ellipse = _has_ellipses(layer)
    features = enumerate(
        zip(figures(layer, rows, feedback), own("id"), own("height"), own("status", "role")), rows.start
    )
    red_on_top = sorted(features, key=lambda one: _ROW_COLOURS.get(one[1][3]) == _RED)
    for row, (shape, name, height, state) in red_on_top:
        colour = groups(62, _ROW_COLOURS[state]) if state in _ROW_COLOURS else ""
        common = groups(8, layer.name.upper()) + colour
        for part in shape.parts:
            if is_ellipse and len(part.paths[0]) == ELLIPSE_SEGMENTS + 1:
                yield ellipse(part.paths[0], common)
            else:
                yield from outline(part, common, height)
            for kind in arrows:
                if abs(step := kind.steps[row]) > 0:
                    yield arrow(complex(*part.paths[0][0, :2]), step, size, groups(8, kind.name.upper()) + colour)
        if lettering and shape.parts:
            x, y = shape.parts[0].paths[0][0, :2] + size / 2
            if name is not None:
                yield text(_LABELS, x, y, height or 0, size, lettering.literal(str(name)))
            if height is not None:
                yield text(_HEIGHTS, x, y - 1.5 * size, height, 0.7 * size, f"{height:.3f}")
