"""Write or update ``i18n/netadjust_<language>.ts`` for Qt Linguist: ``make_translation.py LANGUAGE``.

It has the texts of the panel and of the verbs' declarations, which pylupdate would miss. Translations in it are kept.
"""

from __future__ import annotations

import ast
import sys
from collections.abc import Iterator
from pathlib import Path
from xml.etree import ElementTree

from checkout import ROOT, import_package


def texts() -> Iterator[str]:
    import_package()
    from netadjust.core.catalogue import VERBS

    for path in sorted((ROOT / "ui").rglob("*.py")):
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            is_tr = isinstance(node, ast.Call) and getattr(node.func, "id", "") == "tr"
            if is_tr and isinstance(node.args[0], ast.Constant):
                yield node.args[0].value
    for verb in VERBS:
        yield from (verb.title, verb.result_title, verb.help)
        yield from (text for entry in (*verb.inputs, *verb.options) for text in (entry.label, entry.help))
        yield from (text for layer in verb.layers for text in (layer.title, *(field.label for field in layer.fields)))


def write_source(path: Path, language: str) -> None:
    earlier = ElementTree.parse(path).iter("message") if path.exists() else ()  # noqa: S314
    known = {message.findtext("source"): message.find("translation") for message in earlier}
    root = ElementTree.Element("TS", version="2.1", language=language)
    context = ElementTree.SubElement(root, "context")
    ElementTree.SubElement(context, "name").text = "@default"
    for text in dict.fromkeys(texts()):
        message = ElementTree.SubElement(context, "message")
        ElementTree.SubElement(message, "source").text = text
        message.append(known[text] if text in known else ElementTree.Element("translation", type="unfinished"))
    ElementTree.indent(root)
    path.parent.mkdir(exist_ok=True)
    ElementTree.ElementTree(root).write(path, encoding="utf-8", xml_declaration=True)


if __name__ == "__main__":
    write_source(ROOT / "i18n" / f"netadjust_{sys.argv[1]}.ts", sys.argv[1])
