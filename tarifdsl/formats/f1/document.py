"""From a file's bytes to the root of an XML invoice, with entities and the network off."""

from __future__ import annotations

import re

from lxml import etree

from tarifdsl.base.errors import InputError, Origin
from tarifdsl.base.files import MEGABYTE, decode, too_large
from tarifdsl.base.text import Text
from tarifdsl.formats.f1.node import ASK_AGAIN, Node, shown

SIZE_LIMIT = 64 * MEGABYTE

_DECLARATION = re.compile(r"\s*<\?xml\s[^>]*>")
_UP_TO_DOCTYPE = re.compile(r"(?:\s++|<\?.*?\?>|<!--.*?-->)*+<!DOCTYPE", re.DOTALL | re.IGNORECASE)
# What editors and transfers leave after the last tag; \x1a is DOS's end of file.
_PADDING = " \t\r\n\x00\x1a"

_PARSER = etree.XMLParser(
    encoding="utf-8",
    resolve_entities=False,
    load_dtd=False,
    no_network=True,
    huge_tree=False,
    remove_blank_text=True,
    remove_comments=True,
    remove_pis=True,
    collect_ids=False,
)

_GIVE_AN_F1 = Text(
    "use el XML F1 que envía la distribuidora", "use the F1 XML that the distributor sends"
)


def parse(name: str, content: bytes) -> Node:
    root = parse_xml(name, content, "MensajeFacturacion", _GIVE_AN_F1)
    if root.name != "MensajeFacturacion":
        cause = Text(
            "no es una factura F1: su raíz es <{root}> y no <MensajeFacturacion>",
            "is not an F1 invoice: its root is <{root}>, not <MensajeFacturacion>",
        )
        raise root.error(cause.format(root=shown(root.name)), _GIVE_AN_F1)
    return root


def parse_xml(name: str, content: bytes, root: str, hint: Text = ASK_AGAIN) -> Node:
    """`root` is the tag that a file which was not cut short ends with."""
    if len(content) > SIZE_LIMIT:
        raise too_large(Origin(name), SIZE_LIMIT)
    text = _without_declaration(decode(content)).rstrip(_PADDING)
    if not text:
        raise InputError(
            Text("el archivo está vacío", "the file is empty"), ASK_AGAIN, Origin(name)
        )
    if not text.lstrip().startswith("<"):
        raise InputError(Text("no es un XML", "is not XML"), hint, Origin(name, 1))
    if doctype := _UP_TO_DOCTYPE.match(text):
        raise InputError(
            Text(
                "tiene un DOCTYPE o entidades, que una factura no lleva y no se leen por seguridad",
                "has a DOCTYPE or entities, which no invoice has and which are unsafe to read",
            ),
            hint,
            Origin(name, doctype.group().count("\n") + 1),
        )
    try:
        return Node(etree.fromstring(text.encode(errors="replace"), _PARSER), name)
    except etree.XMLSyntaxError as error:
        cause = _syntax_cause(error, text, root)
        raise InputError(cause, ASK_AGAIN, Origin(name, error.lineno or None)) from None


def _without_declaration(text: str) -> str:
    """Drop the declaration, whose encoding is often not the file's, but keep the line numbers."""
    if found := _DECLARATION.match(text):
        return "\n" * found.group().count("\n") + text[found.end() :]
    return text


def _syntax_cause(error: etree.XMLSyntaxError, text: str, root: str) -> Text:
    detail = " ".join(str(error.msg).split())[:160]
    if "Excessive depth" in detail:
        return Text("el XML tiene demasiados niveles", "the XML is nested too deeply")
    if root in text and not re.search(rf"{root}\s*>", text[-200:]):
        cause = Text(
            "el XML está cortado o mal formado ({detail})",
            "the XML is truncated or malformed ({detail})",
        )
    else:
        cause = Text("el XML está mal formado ({detail})", "the XML is malformed ({detail})")
    return cause.format(detail=detail)
