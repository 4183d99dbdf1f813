"""Builds QGIS layer styles (QML) without QGIS, so that both doors give the same map."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any
from xml.etree.ElementTree import Element, SubElement, tostring  # only writes XML

Symbol = tuple[str, str, Mapping[str, Any]]  # its type, the class of its one layer, and that layer's properties


@dataclass(frozen=True)
class Rule:
    """Later rules are drawn over earlier ones."""

    label: str
    condition: str
    symbol: Symbol


@dataclass(frozen=True)
class Look:
    """``label`` is the field that features are labelled with."""

    rules: Sequence[Rule] = ()
    label: str | None = None


def marker(shape: str, fill: str, outline: str, size: float) -> Symbol:
    return (
        "marker",
        "SimpleMarker",
        {"name": shape, "color": fill, "outline_color": outline, "outline_width": 0.3, "size": size},
    )


def line(colour: str, width: float, dashes: str = "solid") -> Symbol:
    return "line", "SimpleLine", {"line_color": colour, "line_width": width, "line_style": dashes, "capstyle": "round"}


def area(fill: str, outline: str) -> Symbol:
    return "fill", "SimpleFill", {"color": fill, "outline_color": outline, "outline_width": 0.3}


def rgb(code: str, alpha: int = 255) -> str:
    return ",".join(str(part) for part in (*bytes.fromhex(code[1:]), alpha))


def style(look: Look, aliases: Mapping[str, str]) -> str:
    rules, label_field = look.rules, look.label
    categories = "Symbology|Labeling|Fields"
    root = Element("qgis", version="3.22.0", styleCategories=categories, labelsEnabled=str(int(bool(label_field))))
    if rules:
        _renderer(root, rules)
    if label_field:
        _labels(root, label_field)
    holder = SubElement(root, "aliases")
    for index, (field, alias) in enumerate(aliases.items()):
        SubElement(holder, "alias", field=field, index=str(index), name=alias)
    return tostring(root, encoding="unicode")


def _renderer(root: Element, rules: Sequence[Rule]) -> None:
    renderer = SubElement(root, "renderer-v2", type="RuleRenderer", symbollevels="0")
    holder, symbols = SubElement(renderer, "rules", key="root"), SubElement(renderer, "symbols")
    for number, rule in enumerate(rules):
        SubElement(holder, "rule", key=f"rule{number}", symbol=str(number), label=rule.label, filter=rule.condition)
        kind, layer_class, properties = rule.symbol
        symbol = SubElement(symbols, "symbol", name=str(number), type=kind, alpha="1", clip_to_extent="1")
        layer = SubElement(symbol, "layer", {"class": layer_class, "enabled": "1", "pass": str(number)})
        options = SubElement(layer, "Option", type="Map")
        for name, value in properties.items():
            SubElement(options, "Option", name=name, value=str(value), type="QString")


def _labels(root: Element, field: str) -> None:
    settings = SubElement(SubElement(root, "labeling", type="simple"), "settings")
    text = SubElement(settings, "text-style", fieldName=field, isExpression="0", fontSize="9", fontSizeUnit="Point")
    text.attrib.update(textColor=rgb("#1a1a1a"), textOpacity="1", fontWeight="50", allowHtml="0")
    SubElement(
        text,
        "text-buffer",
        bufferDraw="1",
        bufferSize="0.8",
        bufferSizeUnits="MM",
        bufferColor=rgb("#ffffff"),
        bufferOpacity="0.9",
    )
    SubElement(
        settings,
        "placement",
        placement="6",
        offsetType="1",
        dist="0.8",
        distUnits="MM",
        priority="5",
        predefinedPositionOrder="TR,TL,BR,BL,R,L,T,B",
    )
    SubElement(settings, "rendering", drawLabels="1", obstacle="1", fontMinPixelSize="3", fontMaxPixelSize="10000")
