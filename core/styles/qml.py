"""Builds QGIS layer styles (QML) without QGIS, so that all doors give the same map, and it needs no plugin."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from html import escape
from typing import Any
from xml.etree.ElementTree import Element, SubElement, tostring  # only writes XML

VARIABLE_PREFIX = "netadjust_"


@dataclass(frozen=True)
class Part:
    """One layer of a symbol. ``computed`` holds expressions for some of its properties."""

    layer_class: str
    properties: Mapping[str, Any]
    computed: Mapping[str, str] = field(default_factory=dict)
    inner: Symbol | None = None


@dataclass(frozen=True)
class Symbol:
    """Symbols of one kind add up to one that draws both."""

    kind: str  # marker, line or fill
    parts: tuple[Part, ...]

    def __add__(self, other: Symbol) -> Symbol:
        return Symbol(self.kind, self.parts + other.parts)


@dataclass(frozen=True)
class Rule:
    """Later rules are drawn over earlier ones. ``key`` lets the panel find a rule again."""

    label: str
    condition: str
    symbol: Symbol
    shown: bool = True
    key: str = ""
    beneath: bool = False  # all others, wherever it stands


@dataclass(frozen=True)
class Look:
    """``label`` is a field or an expression, and ``tip`` the fields of the map tip, the first as its title.

    ``variables`` are the figures of this result that the rules use through ``variable``. The panel sets them on the
    layer, so that they also hold for a style that the user has changed; its slider moves ``exaggeration``.
    """

    rules: Sequence[Rule] = ()
    label: str | None = None
    tip: Sequence[str] = ()
    variables: Mapping[str, float] = field(default_factory=dict)
    alternatives: Mapping[str, Look] = field(default_factory=dict)


def variable(name: str, default: float | str) -> str:
    return f"coalesce(@{VARIABLE_PREFIX}{name}, {default})"


def rgb(code: str, alpha: int = 255) -> str:
    return ",".join(str(part) for part in (*bytes.fromhex(code[1:]), alpha))


def marker(shape: str, fill: str, outline: str, size: float, /, **computed: str) -> Symbol:
    properties = {"name": shape, "color": fill, "outline_color": outline, "outline_width": 0.3, "size": size}
    return Symbol("marker", (Part("SimpleMarker", {**properties, "joinstyle": "miter"}, computed),))


def line(colour: str, width: float, dashes: str = "solid", **computed: str) -> Symbol:
    properties = {"line_color": colour, "line_width": width, "line_style": dashes, "capstyle": "round"}
    return Symbol("line", (Part("SimpleLine", {**properties, "joinstyle": "round"}, computed),))


def area(fill: str, outline: str) -> Symbol:
    return Symbol("fill", (Part("SimpleFill", {"color": fill, "outline_color": outline, "outline_width": 0.3}),))


def at_vertex(vertex: str, mark: Symbol, **computed: str) -> Symbol:
    """A marker on the ``first`` or ``last`` vertex of a line, turned with it."""
    return Symbol("line", (Part("MarkerLine", {"placement": f"{vertex}vertex", "rotate": 1}, computed, mark),))


def arrow(colour: str, width: float) -> Symbol:
    return line(colour, width) + at_vertex("last", marker("filled_arrowhead", colour, colour, 2 + 2 * width))


def generated(kind: str, geometry: str, drawn: Symbol) -> Symbol:
    """For a layer whose own symbols are of this ``kind``: draws the expression ``geometry`` in place of a feature's."""
    properties = {"geometryModifier": geometry, "SymbolType": drawn.kind.capitalize()}
    return Symbol(kind, (Part("GeometryGenerator", properties, inner=drawn),))


def enlarged(factor: str, about: str = "centroid(bounds($geometry))") -> str:
    """The expression of a feature's geometry, scaled about a point."""
    moved = "translate($geometry, -x(@centre), -y(@centre))"
    scaled = f"affine_transform({moved}, x(@centre), y(@centre), 0, @times, @times)"
    return f"with_variable('times', {factor}, if(@times = 1, $geometry, with_variable('centre', {about}, {scaled})))"


def style(look: Look, aliases: Mapping[str, str], decimals: Mapping[str, int | None]) -> str:
    """``decimals`` has those of each field, and None for text."""
    root = Element("qgis", version="3.22.0", styleCategories="Symbology|Labeling|Fields|MapTips")
    root.set("labelsEnabled", str(int(bool(look.label))))
    if look.rules:
        _renderer(root, look.rules)
    if look.label:
        _labels(root, look.label, look.label not in aliases, bool(look.rules) and look.rules[0].symbol.kind == "line")
    if look.tip:
        SubElement(root, "mapTip", enabled="1").text = _tip({name: decimals[name] for name in look.tip}, aliases)
    holder = SubElement(root, "aliases")
    for index, (name, alias) in enumerate(aliases.items()):
        SubElement(holder, "alias", field=name, index=str(index), name=alias)
    return tostring(root, encoding="unicode")


def _renderer(root: Element, rules: Sequence[Rule]) -> None:
    renderer = SubElement(root, "renderer-v2", type="RuleRenderer", symbollevels="0")
    holder, symbols = SubElement(renderer, "rules", key="root"), SubElement(renderer, "symbols")
    for number, rule in enumerate(rules):
        attributes = {"label": rule.label, "filter": rule.condition, "checkstate": str(int(rule.shown))}
        SubElement(holder, "rule", attributes, key=rule.key or f"rule{number}", symbol=str(number))
        _symbol(symbols, rule.symbol, str(number), 0 if rule.beneath else number + 1)


def _symbol(parent: Element, symbol: Symbol, name: str, level: int) -> None:
    element = SubElement(parent, "symbol", name=name, type=symbol.kind, alpha="1", clip_to_extent="1")
    for number, part in enumerate(symbol.parts):
        layer = SubElement(element, "layer", {"class": part.layer_class, "enabled": "1", "pass": str(level)})
        _options(layer, part.properties)
        if part.computed:
            properties = {key: {"active": True, "expression": text, "type": 3} for key, text in part.computed.items()}
            _options(SubElement(layer, "data_defined_properties"), {"properties": properties, "type": "collection"})
        if part.inner:
            _symbol(layer, part.inner, f"@{name}@{number}", 0)


def _options(parent: Element, values: Mapping[str, Any], **attributes: str) -> None:
    holder = SubElement(parent, "Option", attributes, type="Map")
    for name, value in values.items():
        if isinstance(value, Mapping):
            _options(holder, value, name=name)
        else:
            SubElement(holder, "Option", name=name, value=str(value), type="QString")


def _labels(root: Element, text: str, is_expression: bool, along_lines: bool) -> None:
    settings = SubElement(SubElement(root, "labeling", type="simple"), "settings")
    font = SubElement(settings, "text-style", fieldName=text, isExpression=str(int(is_expression)), allowHtml="0")
    font.attrib.update(fontSize="8" if along_lines else "9", fontSizeUnit="Point", fontWeight="50")
    font.attrib.update(textColor=rgb("#1a1a1a"), textOpacity="1")
    halo = SubElement(font, "text-buffer", bufferDraw="1", bufferSize="0.8", bufferSizeUnits="MM")
    halo.attrib.update(bufferColor=rgb("#ffffff"), bufferOpacity="0.9")
    place = SubElement(settings, "placement", dist="1.2", distUnits="MM")
    if along_lines:
        place.attrib.update(placement="2", placementFlags="14", priority="6", overrunDistance="30")
    else:
        place.attrib.update(placement="6", offsetType="1", priority="8")
        place.set("predefinedPositionOrder", "TR,TL,BR,BL,R,L,T,B")
    drawing = SubElement(settings, "rendering", drawLabels="1", obstacle="1", limitNumLabels="1", maxNumLabels="2000")
    drawing.attrib.update(fontMinPixelSize="3", fontMaxPixelSize="10000", obstacleFactor="0.5" if along_lines else "1")


def _tip(fields: Mapping[str, int | None], aliases: Mapping[str, str]) -> str:
    """The user's text is escaped as it is shown, and empty fields are left out."""
    title, *values = (
        f"replace(replace(\"{name}\", '&', '&amp;'), '<', '&lt;')"
        if decimals is None
        else f'format_number("{name}", {decimals})'
        for name, decimals in fields.items()
    )
    labels = (escape(aliases.get(name, name)) for name in list(fields)[1:])
    rows = (
        f"[% '<tr><td>{label}&nbsp;</td><td>' || {value} || '</td></tr>' %]" for label, value in zip(labels, values)
    )
    return f"<b>[% {title} %]</b><table>{''.join(rows)}</table>"
