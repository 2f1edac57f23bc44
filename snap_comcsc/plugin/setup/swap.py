"""Replace the Goldstein nodes of a graph, and leave every other byte as it was."""

from __future__ import annotations

import codecs
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import count
from xml.parsers import expat

from ...base.errors import ComcscError
from ..parameters import ALIASES, defaults

_GOLDSTEIN = "GoldsteinPhaseFiltering"
_OPERATOR = re.compile(rf"{_GOLDSTEIN}|[\w.]+\.GoldsteinFilterOp(\$Spi)?", re.IGNORECASE)
# The ids that Graph Builder gives. It draws them on the nodes, so they must not go on misleading.
_DEFAULT_ID = re.compile(rf"{_GOLDSTEIN}(\(\d+\))?")
_TAG = re.compile(rb"""<(?:[^>"']|"[^"]*"|'[^']*')*>""")
_MARKS = {codecs.BOM_UTF16_LE: "utf-16-le", codecs.BOM_UTF16_BE: "utf-16-be"}

_Edit = tuple[int, int, bytes]


@dataclass
class _Element:
    """Its start tag runs from byte `start` to `opened`, and its end tag from `closing` to `end`."""

    name: str
    attributes: dict[str, str]
    start: int
    opened: int
    closing: int = 0
    end: int = 0
    text: str = ""
    children: list[_Element] = field(default_factory=list)

    def find(self, *path: str) -> list[_Element]:
        found = [self]
        for name in path:
            found = [c for parent in found for c in parent.children if name in (c.name, "*")]
        return found


def swap_graph(content: bytes, method: str) -> tuple[bytes, list[str]]:
    """The new graph, and the ids that its replaced nodes had."""
    # Latin-1 carries the bytes of any 8-bit encoding through unchanged.
    mark = next((mark for mark in (codecs.BOM_UTF8, *_MARKS) if content.startswith(mark)), b"")
    encoding = _MARKS.get(mark, "latin-1")
    xml = content[len(mark) :].decode(encoding, "replace").encode()
    graph = _parse(xml)
    nodes = [
        node
        for node in graph.find("node")
        if any(_OPERATOR.fullmatch(operator.text.strip()) for operator in node.find("operator"))
    ]
    if not nodes:
        raise ComcscError(f"it has no {_GOLDSTEIN} node to replace")
    ids = [node.attributes.get("id", "") for node in nodes]
    edits = [edit for node in nodes for edit in _replace_operator(xml, node, method)]
    edits += _rename(xml, graph, _new_ids(graph, ids, ALIASES[method]))
    for start, end, text in sorted(edits, reverse=True):
        xml = xml[:start] + text + xml[end:]
    return mark + xml.decode().encode(encoding), ids


def _replace_operator(xml: bytes, node: _Element, method: str) -> Iterator[_Edit]:
    operator = node.find("operator")[0]
    yield operator.opened, operator.closing, ALIASES[method].encode()
    # Graph Builder takes a parameter that is left out for zero, so every one is written.
    found = re.search(rb"\r?\n[ \t]*\Z", xml[node.opened : operator.start])
    margin = found[0].decode() if found else ""
    inner = margin + ("\t" if "\t" in margin else "  ") if margin else ""
    lines = "".join(
        f"{inner}<{name}>{value}</{name}>" if value else f"{inner}<{name}/>"
        for name, value in defaults(method).items()
    )
    body = f"{lines}{margin}</parameters>".encode()
    for old in node.find("parameters"):
        yield old.start, old.end, re.sub(rb"\s*/>\Z", b">", xml[old.start : old.opened]) + body
    if not node.find("parameters"):
        yield node.children[-1].end, node.children[-1].end, f"{margin}<parameters>".encode() + body


def _new_ids(graph: _Element, ids: list[str], alias: str) -> dict[str, str]:
    taken = {node.attributes.get("id") for node in graph.find("node")}
    names = (f"{alias}({number})" if number > 1 else alias for number in count(1))
    free = (name for name in names if name not in taken)
    return dict(zip(filter(_DEFAULT_ID.fullmatch, ids), free, strict=False))


def _rename(xml: bytes, graph: _Element, new_ids: dict[str, str]) -> Iterator[_Edit]:
    sources = graph.find("node", "sources", "*")
    mentions = [(node, "id") for node in graph.find("node") + graph.find("applicationData", "node")]
    for element, key in mentions + [(source, "refid") for source in sources]:
        if new := new_ids.get(element.attributes.get(key, "")):
            value = re.compile(rf"""\s{key}\s*=\s*(["'])(.*?)\1""".encode())
            if found := value.search(xml, element.start, element.opened):
                yield *found.span(2), new.encode()
    for source in sources:
        if new := new_ids.get(source.text.strip()):
            yield source.opened, source.closing, new.encode()


def _parse(xml: bytes) -> _Element:
    parser = expat.ParserCreate("utf-8")
    stack = [_Element("", {}, 0, 0)]

    def tag_end(start: int) -> int:
        found = _TAG.match(xml, start)
        return found.end() if found else start

    def start(name: str, attributes: dict[str, str]) -> None:
        at = parser.CurrentByteIndex
        stack[-1].children.append(_Element(name, attributes, at, tag_end(at)))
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
