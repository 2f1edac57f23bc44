"""Correct an output's header where `--byte-order` overrode that of the input."""

from __future__ import annotations

import re
from pathlib import Path

from ..headers.markup import add, find, named, put, read_xml, write_xml
from ..headers.text import read_text


def declare(kind: str, header: Path, is_big: bool) -> None:
    """Write the byte order into a sidecar with the suffix `kind`, if it has a place for it."""
    if kind == ".hdr":
        text = re.sub(r"(?im)^[ \t]*byte[ \t_]+order[ \t]*=.*\n?", "", read_text(header))
        header.write_text(f"{text.rstrip()}\nbyte order = {int(is_big)}\n", "utf-8", newline="\n")
    elif kind == ".rsc":
        order = "big-endian" if is_big else "little-endian"
        text, found = re.subn(
            r"(?im)^(\s*BYTE_ORDER[\s:=]+)\S+", rf"\g<1>{order}", read_text(header)
        )
        if found:
            header.write_text(text, "utf-8", newline="\n")
    elif kind == ".xml":
        root = read_xml(header)
        found_order = named(root, "property", "byte_order")
        for element in found_order or [add(root, "property", name="byte_order")]:
            element.text = None
            put(element, value="b" if is_big else "l")
        write_xml(root, header)
    elif kind == ".vrt":
        root = read_xml(header)
        for band in find(root, "VRTRasterBand"):
            put(band, ByteOrder="MSB" if is_big else "LSB")
        write_xml(root, header)
