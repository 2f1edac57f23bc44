"""XML headers, read within limits and without entities, and written in plain ASCII."""

from __future__ import annotations

import re
from pathlib import Path
from xml.etree import ElementTree
from xml.etree.ElementTree import Element
from xml.parsers import expat

from ...base.errors import ComcscError
from ..limits import MAX_XML_BYTES, MAX_XML_DEPTH, MAX_XML_ELEMENTS
from .text import Fields, read_text

_NOT_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


def read_xml(path: Path) -> Element:
    """The root of an XML file. A DOCTYPE is refused, so no entity is ever resolved."""
    builder = ElementTree.TreeBuilder()
    depth = elements = 0

    def start(tag: str, attributes: dict[str, str]) -> None:
        nonlocal depth, elements
        depth, elements = depth + 1, elements + 1
        if depth > MAX_XML_DEPTH:
            raise ComcscError(f"{path.name} nests deeper than the limit of {MAX_XML_DEPTH} levels")
        if elements > MAX_XML_ELEMENTS:
            raise ComcscError(f"{path.name} is past the limit of {MAX_XML_ELEMENTS:,} elements")
        builder.start(tag, attributes)

    def end(tag: str) -> None:
        nonlocal depth
        depth -= 1
        builder.end(tag)

    def doctype(*_: object) -> None:
        raise ComcscError(f"{path.name} has a DOCTYPE, which may define entities; remove it")

    parser = expat.ParserCreate("utf-8")
    parser.buffer_text = True
    parser.StartElementHandler, parser.EndElementHandler = start, end
    parser.CharacterDataHandler, parser.StartDoctypeDeclHandler = builder.data, doctype
    try:
        parser.Parse(read_text(path, MAX_XML_BYTES).strip().encode(errors="replace"), True)
    except expat.ExpatError as error:
        raise ComcscError(f"{path.name} is truncated or is not XML ({error})") from None
    return builder.close()


def write_xml(root: Element, path: Path, declaration: str = "") -> None:
    """Write ASCII with character references, which every reader decodes alike."""
    ElementTree.indent(root, "    ")
    text = _NOT_XML.sub("?", ElementTree.tostring(root, encoding="unicode"))
    path.write_bytes(f"{declaration}{text}\n".encode("ascii", "xmlcharrefreplace"))


def find(parent: Element, path: str) -> list[Element]:
    """The elements at a path such as `a/b`, in any letter case."""
    found = [parent]
    for tag in path.lower().split("/"):
        found = [child for element in found for child in element if child.tag.lower() == tag]
    return found


def attribute(element: Element, name: str) -> str:
    """An attribute's value, by its name in any letter case; empty if it is absent."""
    values = (value for key, value in element.items() if key.lower() == name.lower())
    return next(values, "").strip()


def named(parent: Element, tag: str, name: str) -> list[Element]:
    """The children with this tag whose `name` attribute is `name`, in any letter case."""
    return [e for e in find(parent, tag) if attribute(e, "name").lower() == name.lower()]


def child_fields(source: str, parent: Element) -> Fields:
    """An element's attributes, and the text of its children by tag."""
    return Fields.of(source, [*parent.items(), *((child.tag, child.text) for child in parent)])


def add(parent: Element, tag: str, text: object = None, /, **attributes: str) -> Element:
    """Append a child."""
    child = ElementTree.SubElement(parent, tag, attributes)
    child.text = None if text is None else str(text)
    return child


def ensure(parent: Element, tag: str) -> Element:
    """The first child with this tag, appended if there is none."""
    found = find(parent, tag)
    return found[0] if found else add(parent, tag)


def put(parent: Element, **texts: object) -> None:
    """Set the text of children by tag, appending those that are absent."""
    for tag, text in texts.items():
        ensure(parent, tag).text = str(text)


def remove(parent: Element, tag: str) -> None:
    """Drop every child with this tag."""
    parent[:] = [child for child in parent if child.tag.lower() != tag.lower()]
