"""Turn the header of an input into that of its filtered copy, as SNAP's Goldstein filter would."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping, Sequence
from copy import deepcopy
from xml.etree.ElementTree import Element

from ...base.version import __version__
from ...filtering.layers import Layer
from ..content.bands import java_number, layer_band
from ..headers.markup import add, attribute, ensure, find, put, remove
from ..pairs import Pair
from ..product import Request
from .header import Header, band_fields, metadata
from .parts import add_metadata, band_info, number_bands, virtual_infos

_OPERATORS = {"comcsc": "ComCSC", "comcsc-gr": "ComCSC-GR"}


def filtered_header(
    header: Header,
    pairs: Sequence[Pair],
    links: Mapping[str, str],
    request: Request,
    derived: Iterable[str],
) -> Element:
    """A new header. `links` holds the href of every band that is to have a file, by name."""
    root = deepcopy(header.root)
    infos = find(root, "Image_Interpretation/Spectral_Band_Info")
    before = {band_fields(info).count("BAND_INDEX"): _name(info) for info in infos}
    bands = _bands(infos, pairs, links, request.layers)
    if request.of_stack:
        bands = _stack_bands(infos, bands, links, request, header.shape)
    after = {_name(info): index for index, info in enumerate(bands)}
    changed = {band.name for pair in pairs for band in pair.bands} | set(derived)
    changed |= {_name(info) for info in bands if info not in infos or _name(info) not in links}

    for tag in ("Image_Interpretation", "Data_Access"):
        for section in find(root, tag):
            remove(section, "Spectral_Band_Info")
            remove(section, "Data_File")
    _renumber(root, before, after, changed)
    number_bands(root, [(info, links.get(_name(info))) for info in bands])
    _drop_references(root, set(before.values()) - set(after))
    grids = find(root, "Data_Access/Tie_Point_Grid_File")
    for link, image in zip(grids, header.grids, strict=True):
        href = f"{request.destination.stem}.data/tie_point_grids/{image.stem}.hdr"
        ensure(link, "TIE_POINT_GRID_FILE_PATH").attrib = {"href": href}
    _add_history(root, header, request)
    return root


def _name(info: Element) -> str:
    return band_fields(info).text("BAND_NAME")


def _bands(
    infos: list[Element], pairs: Sequence[Pair], links: Mapping[str, str], layers: Sequence[Layer]
) -> list[Element]:
    """Stored bands in their order, with new virtual bands and layers after each pair."""
    owners = {band.name: (pair, band) for pair in pairs for band in pair.bands}
    added = {pair.bands[-1].name: _bands_after_pair(pair, layers) for pair in pairs}
    replaced = {_name(info) for followers in added.values() for info in followers}
    bands = []
    for info in infos:
        name = _name(info)
        if name not in links or name in replaced:
            continue
        if name in owners:
            pair, band = owners[name]
            put(info, DATA_TYPE="float32", SCALING_FACTOR=1.0, SCALING_OFFSET=0.0)
            if not pair.is_phase:
                put(info, NO_DATA_VALUE_USED="true", NO_DATA_VALUE=java_number(band.no_data or 0))
        bands += [info, *added.get(name, [])]
    return bands


def _stack_bands(
    infos: list[Element],
    bands: list[Element],
    links: Mapping[str, str],
    request: Request,
    shape: tuple[int, int],
) -> list[Element]:
    """A stack keeps its own virtual bands, which its metadata lists. New bands go to the end."""
    made = {_name(info): info for info in bands}
    for band in request.added_bands:
        made[band.name] = band_info(band.name, band.unit, shape, band.no_data, band.description)
    kept = []
    for info in infos:
        if band_fields(info).text("EXPRESSION", "") and _name(info) not in links:
            kept.append(info)
        elif _name(info) in made:
            kept.append(made.pop(_name(info)))
    return kept + [info for name, info in made.items() if name in links]


def _bands_after_pair(pair: Pair, layers: Sequence[Layer]) -> list[Element]:
    first, last = pair.bands[0], pair.bands[-1]
    infos = []
    if not pair.is_phase:
        infos += virtual_infos(first.name, last.name, pair.shape, first.no_data or 0)
    for band in (layer_band(layer, first.name) for layer in layers):
        infos.append(band_info(band.name, band.unit, pair.shape, band.no_data, band.description))
    return infos


def _renumber(
    root: Element, before: Mapping[int, str], after: Mapping[str, int], changed: set[str]
) -> None:
    """Point every BAND_INDEX at its band's new place, and drop what no longer holds."""
    names = {str(index): name for index, name in before.items()}
    sections = [section for section in root if section.tag.lower() != "dataset_sources"]
    for parent in (root, *sections):
        for element in list(parent):
            for index in find(element, "BAND_INDEX")[:1]:
                name = names.get((index.text or "").strip(), "")
                if name in after and not (
                    name in changed and element.tag.lower() == "band_statistics"
                ):
                    index.text = str(after[name])
                else:
                    parent.remove(element)


def _drop_references(root: Element, gone: set[str]) -> None:
    """Drop the masks, mask terms and quicklook that name a band which is no longer there."""

    def names_one(element: Element) -> bool:
        texts = (f"{part.text or ''} {attribute(part, 'value')}" for part in element.iter())
        return any(gone.intersection(re.findall(r"\w+", text)) for text in texts)

    for masks in find(root, "Masks"):
        while lost := [mask for mask in masks if names_one(mask)]:
            masks[:] = [mask for mask in masks if mask not in lost]
            gone.update(attribute(name, "value") for mask in lost for name in find(mask, "NAME"))
    for path, tag in (
        ("Production", "QUICKLOOK_BAND_NAME"),
        ("Image_Interpretation/Spectral_Band_Info", "VALID_MASK_TERM"),
    ):
        for parent in find(root, path):
            if any(names_one(child) for child in find(parent, tag)):
                remove(parent, tag)


def _add_history(root: Element, header: Header, request: Request) -> None:
    """Append our step. It has no time, so that the same run always gives the same bytes."""
    if not metadata(root):
        add(ensure(root, "Dataset_Sources"), "MDElem", name="metadata")
    graphs = metadata(root, "Processing_Graph")
    graph = graphs[0] if graphs else add_metadata(metadata(root)[0], "Processing_Graph", {})
    number = len(find(graph, "MDElem"))
    operator = "ComCSC-Stack" if request.of_stack else _OPERATORS[request.parameters["method"]]
    step = {
        "id": f"{operator}${number}",
        "operator": operator,
        "moduleName": "snap-comcsc",
        "moduleVersion": __version__,
        "purpose": "Phase Filtering",
        "version": __version__,
    }
    node = add_metadata(graph, f"node.{number}", step)
    add_metadata(node, "sources", {"sourceProduct": f"file:{header.path.name}"})
    add_metadata(node, "parameters", request.parameters)
