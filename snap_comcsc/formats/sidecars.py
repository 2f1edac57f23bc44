"""Carry the small files that describe a raster over to its filtered copy."""

from __future__ import annotations

import shutil
from pathlib import Path
from xml.etree.ElementTree import Element

from .headers.markup import attribute, read_xml, remove, write_xml

# Where GDAL keeps statistics and overviews. Those of an older output would misdescribe a new one.
GDAL_CACHES = (".aux.xml", ".ovr")


def twin_name(sidecar: Path, raster: Path, destination: Path) -> str:
    """`b.int.hdr` for `a.int.hdr`, and `b.hdr` for `a.hdr` unless that is the same file."""
    if sidecar.name.lower().startswith(f"{raster.name.lower()}."):
        return destination.name + sidecar.name[len(raster.name) :].lower()
    taken = (destination.parent / f"{destination.stem}{sidecar.suffix}").resolve()
    base = destination.name if taken == sidecar.resolve() else destination.stem
    return base + sidecar.suffix.lower()


def carry(sidecar: Path, target: Path) -> None:
    """Copy a sidecar, less any statistics that GDAL noted about the unfiltered pixels."""
    if sidecar.name.lower().endswith(".aux.xml"):
        write_xml(without_statistics(read_xml(sidecar)), target)
    else:
        shutil.copyfile(sidecar, target)


def without_statistics(root: Element) -> Element:
    for element in list(root.iter()):
        remove(element, "Histograms")
        element[:] = [e for e in element if not attribute(e, "key").startswith("STATISTICS_")]
    return root
