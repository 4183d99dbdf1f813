"""The few pieces of HTML that the report is made of. All text is escaped here, and only here."""

from __future__ import annotations

import base64
from collections.abc import Iterable
from html import escape

from .drawing import WIDTH
from .tables import TextTable


def element(tag: str, text: str, style: str = "") -> str:
    return f"<{tag}{f' class={style!r}' if style else ''}>{escape(text)}</{tag}>"


def bullets(items: Iterable[str]) -> str:
    return f"<ul>{''.join(element('li', item) for item in items)}</ul>"


def facts(pairs: Iterable[tuple[str, str]]) -> str:
    rows = "".join(f"<tr><th align='left'>{escape(name)}</th>{element('td', value)}</tr>" for name, value in pairs)
    return f"<table class='facts'>{rows}</table>"


def picture(svg: str, description: str) -> str:
    """As an image, which Qt's own text viewer shows too, and not as inline SVG."""
    source = f"data:image/svg+xml;base64,{base64.b64encode(svg.encode()).decode()}"
    return f'<p class="picture"><img width="{WIDTH}" alt="{escape(description)}" src="{source}"></p>'


def grid(table: TextTable) -> str:
    aligned = [" align='right'" if numeric else " align='left'" for numeric in table.numeric]
    head = "".join(
        f"<th{align}>{escape(label)}{'<br>' + element('small', unit) if unit else ''}</th>"
        for label, unit, align in zip(table.labels, table.units, aligned)
    )
    body = "\n".join(
        ("<tr class='alarm'>" if alarming else "<tr>")
        + "".join(f"<td{align}>{escape(cell)}</td>" for cell, align in zip(row, aligned))
        + "</tr>"
        for row, alarming in zip(table.rows, table.alarming)
    )
    return (
        "<table class='grid' cellspacing='0' "
        f"cellpadding='3'><thead><tr>{head}</tr></thead><tbody>{body}</tbody></table>"
    )


def verdict_box(level: str, headline: str, findings: Iterable[str]) -> str:
    """A table, because Qt's viewer gives a background to nothing else."""
    inside = element("p", headline, "headline") + bullets(findings)
    return f"<table class='verdict' width='100%' cellpadding='12'><tr><td class='{level}'>{inside}</td></tr></table>"


def document(title: str, style: str, parts: Iterable[str]) -> str:
    head = (
        "<meta charset='utf-8'><meta name='viewport' "
        f"content='width=device-width'>{element('title', title)}<style>{style}</style>"
    )
    return "\n".join(["<!DOCTYPE html>", f"<html lang='en'><head>{head}</head><body>", *parts, "</body></html>\n"])
