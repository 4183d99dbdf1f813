"""The report's pictures, as SVG."""

from __future__ import annotations

import html
import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np

from ..results.layer import ResultTable
from ..results.shapes import round_down
from ..styles.look import BLUE, GREY, INK, PINK, RED
from ..styles.network import ROLES
from ..styles.observations import STATUSES, shades
from ..units import Units

WIDTH = 720
MARGIN, _TALLEST = 36, 560
_MOST_DRAWN, _MOST_LABELLED = 4000, 120
_DASHES = {"solid": "", "dash": ' stroke-dasharray="7 4"', "dot": ' stroke-dasharray="1.5 3"'}
_OUTLINES = {"triangle": (3, 0.0), "square": (4, 0.5), "diamond": (4, 0.0), "circle": (16, 0.0)}


@dataclass(frozen=True)
class Bar:
    """A scale bar. ``size`` is the length on the map of one of its ``unit``."""

    label: str
    size: float
    unit: str
    colour: str


class Canvas:
    """Maps coordinates to the picture, north up."""

    def __init__(self, vertices: np.ndarray) -> None:
        low, high = np.nanmin(vertices, axis=0), np.nanmax(vertices, axis=0)
        span = np.maximum(high - low, max((high - low).max() / 1000, 1e-3))
        self.zoom = float(min((WIDTH - 2 * MARGIN) / span[0], _TALLEST / span[1]))
        self.height = span[1] * self.zoom + 2 * MARGIN
        self._centre = (low + high) / 2

    @staticmethod
    def around(places: np.ndarray, others: np.ndarray) -> Canvas:
        """For the places, and those of the other vertices that do not dwarf them."""
        near = np.abs(others - places.mean(axis=0)).max(axis=1) < 1.5 * np.ptp(places, axis=0).max()
        return Canvas(np.vstack([places, others[near]]))

    def pixels(self, vertices: np.ndarray) -> np.ndarray:
        return (vertices - self._centre) * [self.zoom, -self.zoom] + [WIDTH / 2, self.height / 2]


def path(lines: np.ndarray, attributes: str) -> str:
    moves = ("M" + " ".join(f"{x:.1f},{y:.1f}" for x, y in line.tolist() if x == x) for line in lines)
    return f'<path d="{"".join(move for move in moves if " " in move)}" {attributes}/>'


def text(x: float, y: float, words: str, attributes: str = "") -> str:
    printable = "".join(letter for letter in words if letter.isprintable())
    return f'<text x="{x:.1f}" y="{y:.1f}" {attributes}>{html.escape(printable)}</text>'


def svg(height: float, parts: list[str]) -> str:
    size = f'width="{WIDTH}" height="{height:.0f}" viewBox="0 0 {WIDTH} {height:.0f}"'
    head = f'<svg xmlns="http://www.w3.org/2000/svg" {size} font-family="sans-serif" font-size="11" fill="{INK}">'
    return f'{head}<rect width="100%" height="100%" fill="#fff"/>{"".join(parts)}</svg>'


def sample(mask: np.ndarray) -> np.ndarray:
    """The chosen rows, or every so many of them when there are too many to draw."""
    rows = np.flatnonzero(mask)
    return rows[:: 1 + len(rows) // _MOST_DRAWN]


def stroke(colour: str, width: float, dashes: str = "solid") -> str:
    return f'fill="none" stroke="{colour}" stroke-width="{3 * width:.1f}"{_DASHES[dashes]}'


def markers(centres: np.ndarray, shape: str, colour: str, radius: float) -> str:
    corners, turn = _OUTLINES[shape]
    angles = (np.arange(corners + 1) + turn) * math.tau / corners
    outline = radius * np.column_stack([np.sin(angles), -np.cos(angles)])
    return path(centres[:, None] + outline, f'fill="{colour}" stroke="{INK}" stroke-width="{min(radius / 4, 1):.1f}"')


def rings(outlines: np.ndarray, width: float) -> str:
    return path(outlines, f'fill="{PINK}" fill-opacity="0.3" stroke="{PINK}" stroke-width="{width:.2f}"')


def shrinkage(points: int) -> float:
    """Of symbols, so that many stay apart."""
    return min(1.0, 14 / math.sqrt(points))


def network_plot(
    layers: Mapping[str, ResultTable],
    units: Units,
    statuses: Mapping[str, tuple[str, str, float, str]] = STATUSES,
    shade: Callable[[ResultTable], np.ndarray] = shades,
) -> tuple[str, bool] | None:
    """The picture, and whether it leaves features out; None when no point has a position."""
    points, lines, ellipses = layers["points"], layers["observations"], layers["ellipses"]
    if points.shapes is None or lines.shapes is None or ellipses.shapes is None:
        return None
    placed = (points.shapes.counts > 0) & (points["role"] != "unused")
    if placed.sum() < 2:
        return None
    outlines = ellipses.shapes.vertices[sample(ellipses.shapes.counts > 0), :: 2 if len(ellipses) > 500 else 1]
    canvas = Canvas.around(points.shapes.vertices[placed, 0], outlines.reshape(-1, 2))
    shrink = shrinkage(int(placed.sum()))
    parts, legend = [], []
    status = shade(lines)
    for name, (label, colour, width, dashes) in statuses.items():
        if len(rows := sample((status == name) & (lines.shapes.counts > 0))):
            thin = width * (1 if width > 0.7 else max(shrink, 0.4))
            parts.append(path(canvas.pixels(lines.shapes.vertices[rows]), stroke(colour, thin, dashes)))
            legend.append((label, path(np.array([[[-8, 0], [8, 0]]]), stroke(colour, width, dashes))))
    parts.append(rings(canvas.pixels(outlines), shrink))
    for role, (label, shape, colour, size) in ROLES.items():
        if len(rows := sample((points["role"] == role) & placed)):
            radius = 1.7 * size * (shrink if role == "free" else max(shrink, 0.6))
            parts.append(markers(canvas.pixels(points.shapes.vertices[rows, 0]), shape, colour, radius))
            legend.append((label, markers(np.zeros((1, 2)), shape, colour, 1.7 * size)))
    parts += labels(canvas.pixels(points.shapes.vertices[placed, 0]), points["id"][placed])
    bars = [Bar("Network", 1.0, units.coordinate.name, INK)]
    if len(outlines):
        size = ellipses["scale"][0] * units.length_sd.factor / units.coordinate.factor
        bars.append(Bar(f"Ellipses ({100 * ellipses['confidence'][0]:g} %)", size, units.length_sd.name, PINK))
    thinned = max(len(points), len(lines)) >= _MOST_DRAWN
    return plan(canvas, parts, bars, legend), thinned


def labels(pixels: np.ndarray, names: np.ndarray) -> list[str]:
    """None where there are too many to read."""
    if len(names) > _MOST_LABELLED:
        return []
    halos = ('stroke="#fff" stroke-width="3"', "")
    return [text(x + 7, y - 7, name[:24], halo) for (x, y), name in zip(pixels, names) for halo in halos]


def arrows(starts: np.ndarray, ends: np.ndarray, colour: str, width: float) -> str:
    """Between pixels. A short arrow has a small head."""
    tails, tips = (pixels[:, 0] + 1j * pixels[:, 1] for pixels in (starts, ends))
    back = (tails - tips) * np.minimum(0.4, 8 / np.maximum(np.abs(tails - tips), 1e-9))
    lines = np.column_stack([tails, tips, tips + back * (1 + 0.4j), tips, tips + back * (1 - 0.4j)])
    return path(np.stack([lines.real, lines.imag], axis=2), f'{stroke(colour, width)} stroke-linejoin="round"')


def plan(canvas: Canvas, parts: list[str], bars: list[Bar], legend: list[tuple[str, str]]) -> str:
    """A map with its north arrow, scale bars and legend, whose symbols are drawn about the origin."""
    parts = [
        *parts,
        f'<path d="M{WIDTH - 14},44v-26m-4,8l4,-8l4,8" fill="none" stroke="{INK}"/>' + text(WIDTH - 18, 14, "N"),
        f'<rect y="{canvas.height:.0f}" width="100%" height="200" fill="#fff"/>',
    ]
    for number, bar in enumerate(bars):
        zoom, x, y = canvas.zoom * bar.size, MARGIN + 330 * number, canvas.height + 28
        length = round_down(200 / zoom)
        parts.append(
            f'<path d="M{x},{y - 5:.0f}v5h{length * zoom:.1f}v-5" fill="none" stroke="{bar.colour}" stroke-width="2"/>'
        )
        parts.append(text(x, y - 10, f"{bar.label}: {length:g} {bar.unit}"))
    for number, (label, symbol) in enumerate(legend):
        x, y = MARGIN + 8 + 165 * (number % 4), canvas.height + 54 + 20 * (number // 4)
        parts += [f'<g transform="translate({x},{y:.0f})">{symbol}</g>', text(x + 15, y + 4, label)]
    return svg(canvas.height + 70 + 20 * ((len(legend) - 1) // 4), parts)


def bar_chart(names: np.ndarray, values: np.ndarray, limits: np.ndarray, alarming: np.ndarray, unit: str) -> str:
    """A bar for each name, in front of the band from minus to plus its limit."""
    reach = max(float(np.fmax.reduce(np.abs([values, limits]), axis=None, initial=0)), 1e-6)
    zero, per_unit, step = 120, 105 / reach, min((WIDTH - 3 * MARGIN) / len(names), 48)
    parts, tick = [], round_down(reach)
    for level in (-tick, 0, tick):
        y = zero - level * per_unit
        parts.append(path(np.array([[[2 * MARGIN, y], [2 * MARGIN + step * len(names), y]]]), stroke(GREY, 0.2)))
        parts.append(text(2 * MARGIN - 5, y + 4, f"{level:g} {unit}", 'text-anchor="end"'))
    for number, (name, value, limit) in enumerate(zip(names, values * per_unit, np.nan_to_num(limits * per_unit))):
        x, colour = 2 * MARGIN + step * (number + 0.5), RED if alarming[number] else BLUE
        band = f'stroke="{PINK}" stroke-opacity="0.35" stroke-width="{0.85 * step:.1f}"'
        parts.append(path(np.array([[[x, zero - limit], [x, zero + limit]]]), band))
        parts.append(path(np.array([[[x, zero], [x, zero - value]]]), stroke(colour, step / 8)))
        parts.append(f'<g transform="translate({x - 3:.1f},236) rotate(60)">{text(0, 0, name[:10])}</g>')
    return svg(300, parts)


def histogram(w: np.ndarray, critical: float) -> str:
    """Counts in steps of a half, against the normal distribution. The outermost bars hold all that lie beyond."""
    edges = np.arange(-5, 5.01, 0.5)
    counts = np.histogram(np.clip(w, -4.99, 4.99), edges)[0]
    smooth = np.linspace(-5, 5, 101)
    normal = len(w) * 0.5 * np.exp(-(smooth**2) / 2) / math.sqrt(math.tau)
    base, per_w, per_count = 170, (WIDTH - 2 * MARGIN) / 10, 145 / max(counts.max(), normal.max())
    parts = []
    for left, count in zip(edges[:-1].tolist(), counts.tolist()):
        if count:
            x, top = WIDTH / 2 + left * per_w, base - max(count * per_count, 1)
            colour = RED if min(abs(left), abs(left + 0.5)) >= critical else BLUE
            parts.append(
                f'<rect x="{x + 1:.1f}" y="{top:.1f}" width="{per_w / 2 - 2:.1f}" height="{base - top:.1f}" '
                f'fill="{colour}" fill-opacity="0.7"/>'
            )
            parts.append(text(x + per_w / 4, top - 4, str(count), 'text-anchor="middle" font-size="9"'))
    parts.append(
        path(np.column_stack([WIDTH / 2 + smooth * per_w, base - normal * per_count])[None], stroke(INK, 0.35))
    )
    limits = [[[WIDTH / 2 + side * min(critical, 5) * per_w, y] for y in (10, base)] for side in (-1, 1)]
    parts.append(path(np.array(limits), stroke(RED, 0.35, "dash")))
    parts.append(path(np.array([[[MARGIN, base], [WIDTH - MARGIN, base]]]), stroke(GREY, 0.35)))
    for tick in range(-5, 6):
        label = f"{tick}" if abs(tick) < 5 else f"{tick} and beyond"
        parts.append(text(WIDTH / 2 + tick * per_w, base + 15, label, 'text-anchor="middle" font-size="10"'))
    return svg(base + 24, parts)
