"""The committed JAR, and the agreement of its Java, XML, help and Python."""

import re
import shutil
import subprocess
from dataclasses import fields
from xml.etree import ElementTree

import pytest
from snap_graphs import parameters_of

from snap_comcsc.base.resources import GRAPHS
from snap_comcsc.base.settings import MAX_STRENGTH, MODULI, SOLVERS, Settings
from snap_comcsc.cli import main
from snap_comcsc.plugin.parameters import ALIASES, SETTINGS, defaults, graph_parameters
from snap_comcsc.plugin.setup import build
from snap_comcsc.plugin.setup.archive import JAR, entry_files, zip_entries, zipped

ENTRIES = zip_entries(JAR.read_bytes())
SERVICES = "META-INF/services/org.esa.snap.core.gpf.OperatorSpi"
STALE = "the JAR is stale; run python -m snap_comcsc.plugin.setup.build with JDK 17"
CLASSES = {
    "comcsc": ("FilterOp", "ComcscOp"),
    "comcsc-gr": ("FilterOp", "ComcscGrOp"),
    "stack": ("StackOp",),
}
OPERATORS = ALIASES | {"stack": "ComCSC-Stack"}


def java_source(method):
    return "".join(ENTRIES[f"comcsc/{name}.java"].decode() for name in CLASSES[method])


def java_parameters(method):
    declared = re.findall(r"@Parameter\((.*?)\)\n +private \w+ (\w+);", java_source(method), re.S)
    return {
        name: {key: a or b for key, a, b in re.findall(r'(\w+) = (?:"(.*?)"|\{(.*?)\})', text)}
        for text, name in declared
    }


def test_the_jar_holds_todays_sources():
    held = {name: content for name, content in ENTRIES.items() if not name.endswith(".class")}
    assert held == build.resources(), STALE


@pytest.mark.skipif(not shutil.which("javac"), reason="no JDK")
def test_a_rebuild_gives_the_committed_jar():
    rebuilt = build.resources() | build.classes()
    assert rebuilt.keys() == ENTRIES.keys(), STALE
    java_11 = (55).to_bytes(2, "big")
    assert {ENTRIES[name][6:8] for name in ENTRIES if name.endswith(".class")} == {java_11}
    if not re.search(r"javac 17\b", subprocess.check_output(["javac", "-version"], text=True)):
        pytest.skip("the sources compile, but only JDK 17 gives the committed bytes")
    assert zipped(rebuilt) == JAR.read_bytes(), STALE


@pytest.mark.parametrize("method", OPERATORS)
def test_java_and_python_agree_on_the_parameters(method):
    declared, source = java_parameters(method), java_source(method)
    assert {name: p.get("defaultValue", "") for name, p in declared.items()} == defaults(method)
    assert f'return "{method}";' in source
    assert f'alias = "{OPERATORS[method]}"' in source
    assert f"comcsc.{CLASSES[method][-1]}$Spi".encode() in ENTRIES[SERVICES].split()
    page = ENTRIES[f"comcsc/help/{'stack' if method == 'stack' else 'filters'}.html"].decode()
    assert all(f"<td>{p['label']}</td>" in page for p in declared.values())


def test_java_and_python_agree_on_the_choices():
    declared = java_parameters("comcsc")
    assert declared["strength"]["interval"] == f"(0, {MAX_STRENGTH:g}]"
    for name, choices in (("solver", SOLVERS), ("modulus", MODULI)):
        assert tuple(re.findall(r"\w+", declared[name]["valueSet"])) == choices


def test_every_setting_is_a_parameter_that_the_python_descriptor_accepts():
    assert {*SETTINGS.values(), "method"} == {field.name for field in fields(Settings)}
    descriptor = ElementTree.fromstring(entry_files()["snap_comcsc_entry-info.xml"])
    names = {name.text for name in descriptor.findall("parameters/parameter/name")}
    assert names == {*defaults("comcsc-gr"), "method", "tasks", "halo", "haloAfter"}
    assert f'"{descriptor.findtext("alias")}"'.encode() in ENTRIES["comcsc/Bridge.java"]


def test_the_menu_leads_to_each_operator_and_its_help():
    layer = ElementTree.fromstring(ENTRIES["comcsc/layer.xml"])
    help_map = ElementTree.fromstring(ENTRIES["comcsc/help/map.jhm"])
    pages = {entry.get("target"): entry.get("url") for entry in help_map}

    def find(path):
        return layer.find("/".join(f"*[@name='{part}']" for part in path.split("/")))

    def attributes(file):
        return {attr.get("name"): attr.get("stringvalue") for attr in file}

    menu = find("Menu/Radar/Interferometric/Filtering")
    actions = [attributes(find(attributes(item)["originalFile"])) for item in menu]
    assert {action["operatorName"] for action in actions} == set(OPERATORS.values())
    assert all(f"comcsc/help/{pages[action['helpId']]}" in ENTRIES for action in actions)
    assert f"comcsc/{find('Services/JavaHelp')[0].get('url')}" in ENTRIES


def test_the_nbm_wraps_the_jar_as_netbeans_expects(tmp_path):
    assert main(["snap", "nbm", "-o", str(tmp_path)]) == 0
    files = zip_entries((tmp_path / "snap-comcsc.nbm").read_bytes())
    info = ElementTree.fromstring(files["Info/info.xml"])
    name = info.get("codenamebase")
    status = ElementTree.fromstring(files[f"netbeans/config/Modules/{name.replace('.', '-')}.xml"])
    assert status.get("name") == info.find("manifest").get("OpenIDE-Module") == name
    assert files["netbeans/" + status.findtext("param[@name='jar']")] == JAR.read_bytes()
    assert "snap.gpf" in info.find("manifest").get("OpenIDE-Module-Module-Dependencies")
    assert max(map(len, ENTRIES["META-INF/MANIFEST.MF"].splitlines())) <= 72


@pytest.mark.parametrize("path", sorted(GRAPHS.glob("*.xml")), ids=lambda path: path.stem)
def test_a_shipped_graph_is_connected_laid_out_and_described(path):
    graph = ElementTree.parse(path)
    ids = [node.get("id") for node in graph.findall("node")]
    used = {source.get("refid") for source in graph.findall("node/sources/*")}
    assert used < set(ids) <= used | {"Write", "Write(2)", "Write(3)", "SnaphuExport"}
    assert [node.get("id") for node in graph.findall("*/node[displayPosition]")] == ids
    finite = {"nanToZero": "true"} if "SnaphuExport" in ids else {}
    method = "stack" if path.stem.startswith("stack") else "comcsc-gr"
    node = graph.find(f"node[operator='{OPERATORS[method]}']")
    assert parameters_of(node) == graph_parameters(method) | finite
    listed = graph.findtext("*/Description").partition("Variables:")[2]
    assert set(re.findall(r"\$\{(\w+)\}", path.read_text())) == set(re.findall(r"\w+", listed))
