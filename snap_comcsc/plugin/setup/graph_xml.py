"""Parse a SNAP graph into elements that know their byte positions, for editing in place."""

from __future__ import annotations

import re
from dataclasses import dataclass, field
from xml.parsers import expat

from ...base.errors import ComcscError

_TAG = re.compile(rb"""<(?:[^>"']|"[^"]*"|'[^']*')*>""")


@dataclass
class Element:
    """Its start tag runs from byte `start` to `opened`, and its end tag from `closing` to `end`."""

    name: str
    attributes: dict[str, str]
    start: int
    opened: int
    closing: int = 0
    end: int = 0
    text: str = ""
    children: list[Element] = field(default_factory=list)

    def find(self, *path: str) -> list[Element]:
        found = [self]
        for name in path:
            found = [c for parent in found for c in parent.children if name in (c.name, "*")]
        return found


def parse_graph(xml: bytes) -> Element:
    """The root element of a graph in UTF-8."""
    parser = expat.ParserCreate("utf-8")
    stack = [Element("", {}, 0, 0)]

    def tag_end(start: int) -> int:
        found = _TAG.match(xml, start)
        return found.end() if found else start

    def start(name: str, attributes: dict[str, str]) -> None:
        at = parser.CurrentByteIndex
        stack[-1].children.append(Element(name, attributes, at, tag_end(at)))
        stack.append(stack[-1].children[-1])

    def end(name: str) -> None:
        element = stack.pop()
        if xml.endswith(b"/>", 0, element.opened):
            element.closing = element.end = element.opened
        else:
            element.closing, element.end = parser.CurrentByteIndex, tag_end(parser.CurrentByteIndex)

    def text(characters: str) -> None:
        stack[-1].text += characters

    def refuse(*declaration: object) -> None:
        raise ComcscError("it declares XML entities, which a SNAP graph never does")

    parser.StartElementHandler, parser.EndElementHandler = start, end
    parser.CharacterDataHandler, parser.EntityDeclHandler = text, refuse
    try:
        parser.Parse(xml, True)
    except expat.ExpatError as error:
        raise ComcscError(f"it is not XML ({error}); give a graph saved by SNAP") from error
    if not (graphs := stack[0].find("graph")):
        raise ComcscError("its root element is not <graph>; give a graph saved by SNAP")
    return graphs[0]
