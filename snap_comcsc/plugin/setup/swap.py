"""Replace the Goldstein nodes of a graph, and keep every other byte as it was."""

from __future__ import annotations

import codecs
import re
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import count
from xml.sax.saxutils import quoteattr

from ...base.errors import ComcscError
from ..parameters import ALIASES, graph_parameters
from .graph_xml import Element, parse_graph

_GOLDSTEIN = "GoldsteinPhaseFiltering"
_OPERATOR = re.compile(rf"{_GOLDSTEIN}|[\w.]+\.GoldsteinFilterOp(\$Spi)?", re.IGNORECASE)
# The ids that Graph Builder gives. It shows them on the nodes, so they are renamed too.
_DEFAULT_ID = re.compile(rf"{_GOLDSTEIN}(\(\d+\))?")
# Most other InSAR operators compute tile stacks, and SnaphuExport then writes only one band.
_HARMLESS = ("read", "write", "snaphuexport")
_ONE_BAND = "alone may leave out the coherence in this graph"
_MARKS = {codecs.BOM_UTF16_LE: "utf-16-le", codecs.BOM_UTF16_BE: "utf-16-be"}

_Edit = tuple[int, int, bytes]


@dataclass(frozen=True)
class Swapped:
    """The new graph, the former ids of its replaced nodes, and sentences for the user."""

    content: bytes
    replaced: list[str]
    notes: list[str]


def swap_graph(content: bytes, method: str) -> Swapped:
    """Put the operator of `method` in place of each Goldstein node."""
    # Latin-1 carries the bytes of any 8-bit encoding through unchanged.
    mark = next((mark for mark in (codecs.BOM_UTF8, *_MARKS) if content.startswith(mark)), b"")
    encoding = _MARKS.get(mark, "latin-1")
    xml = content[len(mark) :].decode(encoding, "replace").encode()
    graph = parse_graph(xml)
    nodes = list(filter(_is_goldstein, graph.find("node")))
    if not nodes:
        raise ComcscError(f"it has no {_GOLDSTEIN} node to replace")
    ids = [node.attributes.get("id", "") for node in nodes]
    edits = [edit for node in nodes for edit in _replace_operator(xml, node, method)]
    default_ids = filter(_DEFAULT_ID.fullmatch, ids)
    new_ids = dict(zip(default_ids, _free_ids(graph, ALIASES[method]), strict=False))
    edits += _rename(xml, graph, new_ids)
    exports = list(_complete_exports(xml, graph))
    edits += [edit for added, _ in exports for edit in added]
    for start, end, text in sorted(edits, reverse=True):
        xml = xml[:start] + text + xml[end:]
    return Swapped(mark + xml.decode().encode(encoding), ids, [note for _, note in exports])


def _replace_operator(xml: bytes, node: Element, method: str) -> Iterator[_Edit]:
    operator = node.find("operator")[0]
    yield operator.opened, operator.closing, ALIASES[method].encode()
    margin = _margin(xml, node.opened, operator.start)
    inner = margin + ("\t" if "\t" in margin else "  ") if margin else ""
    lines = "".join(
        f"{inner}<{name}>{value}</{name}>" if value else f"{inner}<{name}/>"
        for name, value in graph_parameters(method).items()
    )
    body = f"{lines}{margin}</parameters>".encode()
    for old in node.find("parameters"):
        yield old.start, old.end, re.sub(rb"\s*/>\Z", b">", xml[old.start : old.opened]) + body
    if not node.find("parameters"):
        yield node.children[-1].end, node.children[-1].end, f"{margin}<parameters>".encode() + body


def _rename(xml: bytes, graph: Element, new_ids: dict[str, str]) -> Iterator[_Edit]:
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


def _complete_exports(xml: bytes, graph: Element) -> Iterator[tuple[list[_Edit], str]]:
    """Add a Write node after each final SnaphuExport that would leave out the coherence."""
    nodes = graph.find("node")
    if all(_operator(node).lower() in _HARMLESS or _is_goldstein(node) for node in nodes):
        return
    used = {s.attributes.get("refid", s.text.strip()) for s in graph.find("node", "sources", "*")}
    new_ids = _free_ids(graph, "Write")
    for node in nodes:
        name = node.attributes.get("id", "")
        if _operator(node).lower() != "snaphuexport" or name in used:
            continue
        folders = [f for f in node.find("parameters", "targetFolder") if f.text.strip()]
        if not folders:
            yield [], f"{name} {_ONE_BAND}; set its folder, then add a Write node of format Snaphu."
            continue
        write, margin = next(new_ids), _margin(xml, graph.opened, node.start)
        folder = xml[folders[0].opened : folders[0].closing].decode().strip()  # still escaped
        lines = (
            f'<node id="{write}">',
            "  <operator>Write</operator>",
            f"  <sources><sourceProduct refid={quoteattr(name)}/></sources>",
            "  <parameters>",
            f"    <file>{folder}/snaphu</file>",
            "    <formatName>Snaphu</formatName>",
            "  </parameters>",
            "</node>",
        )
        edit = node.end, node.end, "".join(margin + line for line in lines).encode()
        note = f"Added {write}, since {name} {_ONE_BAND}. The export goes to the subfolder snaphu."
        yield [edit], note


def _operator(node: Element) -> str:
    return next((operator.text.strip() for operator in node.find("operator")), "")


def _is_goldstein(node: Element) -> bool:
    return bool(_OPERATOR.fullmatch(_operator(node)))


def _free_ids(graph: Element, alias: str) -> Iterator[str]:
    taken = {node.attributes.get("id") for node in graph.find("node")}
    names = (f"{alias}({number})" if number > 1 else alias for number in count(1))
    return (name for name in names if name not in taken)


def _margin(xml: bytes, start: int, end: int) -> str:
    """The line break and indentation directly before byte `end`."""
    found = re.search(rb"\r?\n[ \t]*\Z", xml[start:end])
    return found[0].decode() if found else ""
