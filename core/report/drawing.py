"""The report's pictures, as SVG."""

from __future__ import annotations

import html
import math
from collections.abc import Mapping

import numpy as np

from ..results.layer import ResultTable
from ..results.shapes import round_down
from ..styles.look import BLUE, GREY, INK, PINK, RED
from ..styles.network import ROLES, STATUSES, shades
from ..units import Units

WIDTH = 720
_MARGIN, _TALLEST = 36, 560
_MOST_DRAWN, _MOST_LABELLED = 4000, 120
_DASHES = {"solid": "", "dash": ' stroke-dasharray="7 4"', "dot": ' stroke-dasharray="1.5 3"'}
_OUTLINES = {"triangle": (3, 0.0), "square": (4, 0.5), "diamond": (4, 0.0), "circle": (16, 0.0)}


class Canvas:
    """Maps coordinates to the picture, north up."""

    def __init__(self, vertices: np.ndarray) -> None:
        low, high = np.nanmin(vertices, axis=0), np.nanmax(vertices, axis=0)
        span = np.maximum(high - low, max((high - low).max() / 1000, 1e-3))
        self.zoom = float(min((WIDTH - 2 * _MARGIN) / span[0], _TALLEST / span[1]))
        self.height = span[1] * self.zoom + 2 * _MARGIN
        self._centre = (low + high) / 2

    def pixels(self, vertices: np.ndarray) -> np.ndarray:
        return (vertices - self._centre) * [self.zoom, -self.zoom] + [WIDTH / 2, self.height / 2]


def _path(lines: np.ndarray, attributes: str) -> str:
    moves = ("M" + " ".join(f"{x:.1f},{y:.1f}" for x, y in line.tolist() if x == x) for line in lines)
    return f'<path d="{"".join(move for move in moves if " " in move)}" {attributes}/>'


def _text(x: float, y: float, words: str, attributes: str = "") -> str:
    printable = "".join(letter for letter in words if letter.isprintable())
    return f'<text x="{x:.1f}" y="{y:.1f}" {attributes}>{html.escape(printable)}</text>'


def _svg(height: float, parts: list[str]) -> str:
    size = f'width="{WIDTH}" height="{height:.0f}" viewBox="0 0 {WIDTH} {height:.0f}"'
    head = f'<svg xmlns="http://www.w3.org/2000/svg" {size} font-family="sans-serif" font-size="11" fill="{INK}">'
    return f'{head}<rect width="100%" height="100%" fill="#fff"/>{"".join(parts)}</svg>'


def _thinned(mask: np.ndarray) -> np.ndarray:
    rows = np.flatnonzero(mask)
    return rows[:: 1 + len(rows) // _MOST_DRAWN]


def _stroke(colour: str, width: float, dashes: str) -> str:
    return f'fill="none" stroke="{colour}" stroke-width="{3 * width:.1f}"{_DASHES[dashes]}'


def _markers(centres: np.ndarray, shape: str, colour: str, radius: float) -> str:
    corners, turn = _OUTLINES[shape]
    angles = (np.arange(corners + 1) + turn) * math.tau / corners
    outline = radius * np.column_stack([np.sin(angles), -np.cos(angles)])
    return _path(centres[:, None] + outline, f'fill="{colour}" stroke="{INK}" stroke-width="{min(radius / 4, 1):.1f}"')


def network_plot(layers: Mapping[str, ResultTable], units: Units) -> tuple[str, bool] | None:
    """The picture, and whether it leaves features out; None when no point has a position."""
    points, lines, ellipses = layers["points"], layers["observations"], layers["ellipses"]
    if points.shapes is None or lines.shapes is None or ellipses.shapes is None:
        return None
    placed = (points.shapes.counts > 0) & (points["role"] != "unused")
    if placed.sum() < 2:
        return None
    rings = ellipses.shapes.vertices[_thinned(ellipses.shapes.counts > 0), :: 2 if len(ellipses) > 500 else 1]
    modest = rings[
        np.ptp(rings, axis=1).max(axis=1, initial=0) < np.ptp(points.shapes.vertices[placed, 0], axis=0).max()
    ]
    canvas = Canvas(np.vstack([points.shapes.vertices[placed, 0], modest.reshape(-1, 2)]))
    shrink = min(1.0, 14 / math.sqrt(placed.sum()))
    parts, legend = [], []
    status = shades(lines)
    for name, (label, colour, width, dashes) in STATUSES.items():
        if len(rows := _thinned((status == name) & (lines.shapes.counts > 0))):
            thin = width * (1 if width > 0.7 else max(shrink, 0.4))
            parts.append(_path(canvas.pixels(lines.shapes.vertices[rows]), _stroke(colour, thin, dashes)))
            legend.append((label, _path(np.array([[[-8, 0], [8, 0]]]), _stroke(colour, width, dashes))))
    parts.append(
        _path(canvas.pixels(rings), f'fill="{PINK}" fill-opacity="0.3" stroke="{PINK}" stroke-width="{shrink:.2f}"')
    )
    for role, (label, shape, colour, size) in ROLES.items():
        if len(rows := _thinned((points["role"] == role) & placed)):
            radius = 1.7 * size * (shrink if role == "free" else max(shrink, 0.6))
            parts.append(_markers(canvas.pixels(points.shapes.vertices[rows, 0]), shape, colour, radius))
            legend.append((label, _markers(np.zeros((1, 2)), shape, colour, 1.7 * size)))
    if placed.sum() <= _MOST_LABELLED:
        for (x, y), name in zip(canvas.pixels(points.shapes.vertices[placed, 0]), points["id"][placed]):
            parts += [_text(x + 7, y - 7, name[:24], halo) for halo in ('stroke="#fff" stroke-width="3"', "")]
    parts.append(
        f'<path d="M{WIDTH - 14},44v-26m-4,8l4,-8l4,8" fill="none" stroke="{INK}"/>' + _text(WIDTH - 18, 14, "N")
    )
    parts.append(f'<rect y="{canvas.height:.0f}" width="100%" height="200" fill="#fff"/>')
    parts += _scale_bars(canvas, ellipses if len(rings) else None, units)
    for number, (label, symbol) in enumerate(legend):
        x, y = _MARGIN + 8 + 165 * (number % 4), canvas.height + 54 + 20 * (number // 4)
        parts += [f'<g transform="translate({x},{y:.0f})">{symbol}</g>', _text(x + 15, y + 4, label)]
    thinned = max(len(points), int((status == "ok").sum())) >= _MOST_DRAWN
    return _svg(canvas.height + 70 + 20 * ((len(legend) - 1) // 4), parts), thinned


def _scale_bars(canvas: Canvas, ellipses: ResultTable | None, units: Units) -> list[str]:
    bars = [("Network", canvas.zoom, units.coordinate.name, INK)]
    if ellipses is not None:
        zoom = canvas.zoom * ellipses["scale"][0] * units.length_sd.factor / units.coordinate.factor
        bars.append((f"Ellipses ({100 * ellipses['confidence'][0]:g} %)", zoom, units.length_sd.name, PINK))
    parts = []
    for number, (what, zoom, unit, colour) in enumerate(bars):
        length, x, y = round_down(200 / zoom), _MARGIN + 330 * number, canvas.height + 28
        parts.append(
            f'<path d="M{x},{y - 5:.0f}v5h{length * zoom:.1f}v-5" fill="none" stroke="{colour}" stroke-width="2"/>'
        )
        parts.append(_text(x, y - 10, f"{what}: {length:g} {unit}"))
    return parts


def histogram(w: np.ndarray, critical: float) -> str:
    """Counts in steps of a half, against the normal distribution. The outermost bars hold all that lie beyond."""
    edges = np.arange(-5, 5.01, 0.5)
    counts = np.histogram(np.clip(w, -4.99, 4.99), edges)[0]
    smooth = np.linspace(-5, 5, 101)
    normal = len(w) * 0.5 * np.exp(-(smooth**2) / 2) / math.sqrt(math.tau)
    base, per_w, per_count = 170, (WIDTH - 2 * _MARGIN) / 10, 145 / max(counts.max(), normal.max())
    parts = []
    for left, count in zip(edges[:-1].tolist(), counts.tolist()):
        if count:
            x, top = WIDTH / 2 + left * per_w, base - max(count * per_count, 1)
            colour = RED if min(abs(left), abs(left + 0.5)) >= critical else BLUE
            parts.append(
                f'<rect x="{x + 1:.1f}" y="{top:.1f}" width="{per_w / 2 - 2:.1f}" height="{base - top:.1f}" '
                f'fill="{colour}" fill-opacity="0.7"/>'
            )
            parts.append(_text(x + per_w / 4, top - 4, str(count), 'text-anchor="middle" font-size="9"'))
    parts.append(
        _path(
            np.column_stack([WIDTH / 2 + smooth * per_w, base - normal * per_count])[None], _stroke(INK, 0.35, "solid")
        )
    )
    limits = [[[WIDTH / 2 + side * min(critical, 5) * per_w, y] for y in (10, base)] for side in (-1, 1)]
    parts.append(_path(np.array(limits), _stroke(RED, 0.35, "dash")))
    parts.append(_path(np.array([[[_MARGIN, base], [WIDTH - _MARGIN, base]]]), _stroke(GREY, 0.35, "solid")))
    for tick in range(-5, 6):
        label = f"{tick}" if abs(tick) < 5 else f"{tick} and beyond"
        parts.append(_text(WIDTH / 2 + tick * per_w, base + 15, label, 'text-anchor="middle" font-size="10"'))
    return _svg(base + 24, parts)
