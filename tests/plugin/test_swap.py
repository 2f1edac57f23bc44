import re
from xml.etree import ElementTree

import pytest
from snap_graphs import parameters_of, write_graph

from snap_comcsc.cli import main
from snap_comcsc.plugin.parameters import graph_parameters
from snap_comcsc.plugin.setup.swap import swap_graph

GRAPH = """<?xml version="1.0" encoding="{encoding}"?>
<!-- Zoë's chain, after <operator>GoldsteinPhaseFiltering</operator> -->
<graph id='G'>
  <version>1.0</version>
  <node id="ComCSC-GR"><operator>Read</operator><parameters><file>${{é}} &amp; a>b</file></parameters></node>
  <node id='GoldsteinPhaseFiltering'>
    <operator>GoldsteinPhaseFiltering</operator>
    <sources><source>ComCSC-GR</source></sources>
    <parameters class="a>b"><alpha>${{alpha}}</alpha></parameters>
  </node>
  <node id="GoldsteinPhaseFiltering(2)"><operator> goldsteinphasefiltering </operator><sources><source>GoldsteinPhaseFiltering</source></sources><parameters /></node>
  <node id="mine"><operator>GoldsteinPhaseFiltering</operator><sources><a refid="GoldsteinPhaseFiltering(2)"/></sources></node>
  <applicationData id="Presentation"><node id="GoldsteinPhaseFiltering"/></applicationData>
</graph>
"""  # noqa: E501


@pytest.mark.parametrize("line_end", ["\n", "\r\n"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "iso-8859-1", "utf-16"])
def test_every_goldstein_node_is_replaced_and_the_rest_is_untouched(encoding, line_end):
    text = GRAPH.format(encoding=encoding.removesuffix("-sig")).replace("\n", line_end)
    swapped = swap_graph(text.encode(encoding), "comcsc-gr").content
    graph = ElementTree.fromstring(swapped)
    filters = graph.findall("node[operator='ComCSC-GR']")
    assert [node.get("id") for node in filters] == ["ComCSC-GR(2)", "ComCSC-GR(3)", "mine"]
    assert all(parameters_of(node) == graph_parameters("comcsc-gr") for node in filters)
    sources = [source.get("refid", source.text) for source in graph.findall("node/sources/*")]
    assert sources == ["ComCSC-GR", "ComCSC-GR(2)", "ComCSC-GR(3)"]
    assert graph.find("applicationData/node").get("id") == "ComCSC-GR(2)"
    result = swapped.decode(encoding)
    assert result.startswith(text[: text.index("<node id='Goldstein")])
    assert result.count("\n") == result.count(line_end)


def test_real_graphs_change_only_in_their_filter(shared, tmp_path):
    def rest(content, name):
        node = rf'<node id="{name}">\s*<operator>.*?</node>'
        return re.sub(node, "", content.decode(), flags=re.S).replace(f'"{name}"', "")

    originals = list((shared / "real" / "graphs").glob("*.xml"))
    assert len(originals) == 3
    for original in originals:
        new = tmp_path / original.name
        assert main(["snap", "swap", str(original), "-o", str(new), "--method", "comcsc"]) == 0
        node = ElementTree.parse(new).find("node[operator='ComCSC']")
        assert parameters_of(node) == graph_parameters("comcsc")
        before = rest(original.read_bytes(), "GoldsteinPhaseFiltering")
        assert rest(new.read_bytes(), "ComCSC") == before


def export_graph(path, first, folder, *more):
    nodes = [(first, None, {}), ("GoldsteinPhaseFiltering", first, {})]
    nodes += [("SnaphuExport", "GoldsteinPhaseFiltering", {"targetFolder": folder})]
    return write_graph(path, *nodes, ("Write", "GoldsteinPhaseFiltering", {}), *more)


def test_a_final_snaphu_export_gets_the_write_node_that_saves_the_coherence(tmp_path, capsys):
    original = export_graph(tmp_path / "in.xml", "Interferogram", "${out}/R&D <é>")
    assert main(["snap", "swap", str(original), "-o", str(tmp_path / "out.xml")]) == 0
    added = ElementTree.parse(tmp_path / "out.xml").find("node[@id='Write(2)']")
    assert added.find("sources/sourceProduct").get("refid") == "SnaphuExport"
    assert parameters_of(added) == {"file": "${out}/R&D <é>/snaphu", "formatName": "Snaphu"}
    assert "Added Write(2)" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("first", "folder", "more", "advice"),
    [
        ("Interferogram", "", [], True),
        ("Read", "export", [], False),
        ("Interferogram", "export", [("Write(2)", "SnaphuExport", {})], False),
    ],
)
def test_no_node_is_added_without_a_folder_or_a_need(tmp_path, first, folder, more, advice):
    original = export_graph(tmp_path / "in.xml", first, folder, *more).read_bytes()
    swapped = swap_graph(original, "comcsc")
    assert swapped.content.count(b"<node ") == original.count(b"<node ")
    assert ["add a Write node" in note for note in swapped.notes] == [True] * advice


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", "not XML"),
        (b"\x00\xff binary", "not XML"),
        (b"<Dimap_Document/>", "not <graph>"),
        (b"<graph><node id='a'><operator>Read</operator></node></graph>", "no Goldstein"),
        (b"<!DOCTYPE graph [<!ENTITY a 'b'>]><graph>&a;</graph>", "entities"),
    ],
)
def test_a_file_with_nothing_to_swap_is_refused(tmp_path, capsys, content, message):
    (tmp_path / "in.xml").write_bytes(content)
    assert main(["snap", "swap", str(tmp_path / "in.xml"), "-o", str(tmp_path / "out.xml")]) == 1
    assert message in capsys.readouterr().err
    assert not (tmp_path / "out.xml").exists()


def test_no_file_is_replaced_by_accident(tmp_path):
    source, other = tmp_path / "in.xml", tmp_path / "other.xml"
    content = GRAPH.format(encoding="utf-8").encode()
    source.write_bytes(content)
    other.write_text("mine")
    assert main(["snap", "swap", str(source), "-o", str(source), "--overwrite"]) == 1
    assert main(["snap", "swap", str(source), "-o", str(other)]) == 1
    assert (source.read_bytes(), other.read_text()) == (content, "mine")
    assert main(["snap", "swap", str(source), "-o", str(other), "--overwrite"]) == 0
    assert b"<strength>" in other.read_bytes()
