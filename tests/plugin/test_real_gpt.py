"""The plugin inside the real SNAP that SNAP_HOME names, with a temporary user folder."""

import os
import re
import shutil
import subprocess
from collections import Counter
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest
from snap_graphs import parameters_of, write_graph

from snap_comcsc import filter_interferogram
from snap_comcsc.base.resources import GRAPHS
from snap_comcsc.cli import main
from snap_comcsc.evaluation import simulate
from snap_comcsc.formats import open_product
from snap_comcsc.formats.dimap.create import create_dimap
from snap_comcsc.plugin.parameters import ALIASES, defaults
from snap_comcsc.plugin.setup.archive import JAR
from snap_comcsc.plugin.setup.doctor import plain_environment
from snap_comcsc.plugin.setup.locations import find_snap

pytestmark = pytest.mark.skipif(not os.environ.get("SNAP_HOME"), reason="SNAP_HOME is not set")

LARGE = (4000, 4000)


@pytest.fixture(scope="module")
def snap(tmp_path_factory):
    user_dir = tmp_path_factory.mktemp("snap") / "José O'Neil"
    options = f'"-Dsnap.userdir={user_dir}" -Dsnap.versionCheck.interval=NEVER'
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("JAVA_TOOL_OPTIONS", options)
        patch.setenv("LC_ALL", "C.UTF-8")
        assert main(["snap", "install", "--user-dir", str(user_dir)]) == 0
        yield find_snap(user_dir=user_dir)
        assert main(["snap", "uninstall", "--user-dir", str(user_dir)]) == 0


@pytest.fixture(scope="module")
def gpt(snap):
    """Runs gpt with no Python environment active, and returns what it printed."""

    def run(*arguments, status=0, log="INFO"):
        environment = plain_environment()
        environment["PATH"] = os.pathsep.join((os.defpath, environment["PATH"]))
        environment["JAVA_TOOL_OPTIONS"] += f" -Dsnap.log.level={log}"
        done = subprocess.run(
            [snap.gpt, *map(str, arguments)], env=environment, capture_output=True, timeout=900
        )
        output = (done.stdout + done.stderr).decode(errors="replace")
        assert done.returncode == status, output
        return output

    return run


@pytest.fixture(scope="module")
def java(snap):
    """Runs a Java file from this folder on SNAP's own classes."""
    if not shutil.which("javac"):
        pytest.skip("no JDK")
    jars = [JAR, *sorted(jar for jar in snap.home.rglob("*.jar") if "jre" not in jar.parts)]

    def run(name, *arguments):
        options = snap.user_dir.parent / "classpath"
        options.write_text('-cp "' + os.pathsep.join(jar.as_posix() for jar in jars) + '"')
        command = [
            "java",
            f"@{options}",
            "-Djava.awt.headless=true",
            Path(__file__).with_name(name),
        ]
        done = subprocess.run([*command, *arguments], capture_output=True, text=True, timeout=300)
        assert done.returncode == 0, done.stderr
        return done.stdout

    return run


@pytest.fixture(scope="module")
def sample(shared, tmp_path_factory):
    """The two-pair product, with the older metadata name that every SnaphuExport reads."""
    original, folder = shared / "snap" / "two_pairs.dim", tmp_path_factory.mktemp("sample")
    shutil.copytree(original.with_suffix(".data"), folder / "two_pairs.data")
    header = original.read_bytes().replace(b'"Secondary_Metadata"', b'"Slave_Metadata"')
    (folder / original.name).write_bytes(header)
    return folder / original.name


@pytest.fixture(scope="module")
def outputs(gpt, sample, tmp_path_factory):
    """The two-pair sample after each operator and after the command, with quality bands."""
    folder = tmp_path_factory.mktemp("outputs")
    for method, alias in ALIASES.items():
        gpt(alias, "-PoutputQuality=true", "-t", folder / f"gpt-{method}.dim", sample)
        command_filter(sample, folder / f"command-{method}.dim", "--method", method, "--quality")
    return folder


def command_filter(source, target, *options):
    assert main(["filter", str(source), str(target), *options]) == 0


def scene(shape, seed=0):
    rows, columns = np.ogrid[: shape[0], : shape[1]]
    phase = 0.1 * rows + 9 * np.sin(columns / 60)
    return simulate.observe(phase, 0.7, np.random.default_rng(seed))


def planes(product):
    """Each stored band, read without our own reader."""
    return {p.stem: np.fromfile(p, ">f4") for p in product.with_suffix(".data").glob("*.img")}


def layout(product):
    tags = ("BAND_NAME", "DATA_TYPE", "PHYSICAL_UNIT", "NO_DATA_VALUE_USED", "NO_DATA_VALUE")
    bands = ElementTree.parse(product).iter("Spectral_Band_Info")
    return [[band.findtext(tag) for tag in (*tags, "EXPRESSION")] for band in bands]


def end_of_chain(path, source):
    """The Sentinel-1 graph from its filter on. Goldstein computes stacks, as Interferogram does."""
    graph = ElementTree.parse(GRAPHS / "sentinel1-tops-snaphu.xml")
    nodes = [
        (node.get("id"), node.find("sources")[0].get("refid"), parameters_of(node))
        for node in graph.findall("node")[-3:]
    ]
    start = [("Read", None, {"file": source}), ("GoldsteinPhaseFiltering", "Read", {"alpha": 0.1})]
    return write_graph(path, *start, ("ComCSC-GR", "GoldsteinPhaseFiltering", {}), *nodes)


def assert_same_phase(ours, theirs):
    assert np.array_equal(ours == 0, theirs == 0)
    assert np.abs(np.angle(ours * theirs.conj())).max() < 1e-3


@pytest.mark.parametrize("method", ALIASES)
def test_an_operator_equals_the_command(outputs, method):
    ours, theirs = outputs / f"gpt-{method}.dim", outputs / f"command-{method}.dim"
    pairs = open_product(ours).pairs
    assert len(pairs) == 2
    for name, pair in open_product(theirs).pairs.items():
        assert_same_phase(pairs[name][:, :], pair[:, :])
    assert layout(ours) == layout(theirs)
    for name, plane in planes(theirs).items():
        np.testing.assert_allclose(planes(ours)[name], plane, rtol=1e-3, atol=1e-3 * plane.std())


def test_the_layout_is_goldsteins_and_the_history_holds_the_parameters(outputs, shared):
    product = outputs / "gpt-comcsc-gr.dim"
    bands = [band for band in layout(product) if not band[0].startswith("quality")]
    assert bands == layout(shared / "snap" / "two_pairs_goldstein.dim")
    steps = ElementTree.parse(product).findall(".//MDElem[@name='Processing_Graph']/MDElem")
    operators = [step.findtext("MDATTR[@name='operator']") for step in steps]
    assert "EsaSnappyPyOp" not in operators
    recorded = steps[operators.index("ComCSC-GR")].find("MDElem[@name='parameters']")
    values = {attribute.get("name"): attribute.text for attribute in recorded}
    assert {"strength": "1.0", "solver": "fast", "outputQuality": "true"}.items() <= values.items()


def test_help_explains_every_parameter(gpt):
    explained = re.findall(r"^ +-P(\w+)=<\w+> +\w+ \w+", gpt("ComCSC-GR", "-h"), re.MULTILINE)
    assert set(explained) == set(defaults("comcsc-gr"))


def test_bursts_and_every_option_reach_the_engine(gpt, tmp_path):
    bursts = [scene((70, 90), seed) * 1j**seed for seed in range(2)]
    create_dimap(tmp_path / "in.dim", {"ifg": np.vstack(bursts)}, lines_per_burst=70)
    options = "solver=exact modulus=restored strength=0.8 lambda=2 mu=3 maxIterations=3 threads=1"
    flags = [f"-P{option}" for option in options.split()]
    gpt("ComCSC-GR", *flags, "-t", tmp_path / "out.dim", tmp_path / "in.dim")
    same = {"modulus": "restored", "strength": 0.8, "lmbda": 2, "mu": 3, "max_iterations": 3}
    alone = np.vstack([filter_interferogram(burst, solver="exact", **same) for burst in bursts])
    filtered = open_product(tmp_path / "out.dim").pairs["ifg"][:, :]
    np.testing.assert_allclose(filtered, alone, atol=1e-4)


def test_an_slc_is_refused_in_one_line_that_names_the_node(gpt, tmp_path):
    source = tmp_path / "slc.dim"
    create_dimap(source, {"VV": scene((20, 30))})
    source.write_text(re.sub(r'(coregistered_stack"[^>]*>)1', r"\g<1>0", source.read_text()))
    output = gpt(GRAPHS / "filter.xml", f"-Pinput={source}", f"-Poutput={tmp_path}/out", status=1)
    assert re.search(r"Error: \[NodeId: ComCSC-GR\] slc is a single SLC.*run Interferogram", output)
    assert not list(tmp_path.glob("out*"))


@pytest.mark.parametrize("maker", ["gpt", "command", "graph", "chain"])
def test_snaphu_unwraps_the_export(gpt, outputs, sample, shared, tmp_path, maker):
    snaphu = Path(pytest.importorskip("snaphu").__file__).with_name("snaphu")
    graph = GRAPHS / "filter-snaphu.xml"
    if maker == "graph":
        gpt(graph, f"-Pinput={sample}", f"-Poutput={tmp_path}/out.dim", f"-Pfolder={tmp_path}")
    elif maker == "chain":
        variables = (f"-Poutput={tmp_path}/out.dim", f"-Pfolder={tmp_path}/export")
        gpt(end_of_chain(tmp_path / "chain.xml", sample), *variables)
    else:
        export = parameters_of(ElementTree.parse(graph).find("node[@id='SnaphuExport']"))
        read = ("Read", None, {"file": outputs / f"{maker}-comcsc-gr.dim"})
        graph = write_graph(tmp_path / "export.xml", read, ("SnaphuExport", "Read", export))
        gpt(graph, f"-Pfolder={tmp_path}")
    [config] = tmp_path.glob("*/snaphu.conf")
    folder, text = config.parent, config.read_text()
    phase, width = re.search(r"snaphu -f snaphu.conf (\S+) (\d+)", text).groups()
    files = dict(re.findall(r"^(CORRFILE|OUTFILE)\s+(\S+)", text, re.MULTILINE))
    assert (folder / phase).is_file()
    coherence = planes(sample)[files["CORRFILE"].partition(".")[0]]
    assert np.array_equal(np.fromfile(folder / files["CORRFILE"], "<f4"), coherence)
    assert not list(folder.glob("*quality*"))
    command = [snaphu, "-f", "snaphu.conf", phase, width]
    subprocess.run(command, cwd=folder, check=True, capture_output=True)
    names = list(open_product(sample).pairs)
    index = next(number for number, name in enumerate(names) if name in phase)
    truth = np.load(shared / "snap" / "two_pairs_truth.npy")[index]
    error = np.fromfile(folder / files["OUTFILE"], "<f4").reshape(truth.shape) - truth
    assert np.mean(np.abs(error - np.median(error)) < np.pi) > 0.95


def test_snap_opens_what_the_command_and_the_demo_write(gpt, outputs, tmp_path):
    assert main(["demo", str(tmp_path / "demo")]) == 0
    products = [*(tmp_path / "demo").glob("*.dim"), outputs / "command-comcsc.dim"]
    nodes = []
    for n, product in enumerate(products):
        nodes += [(f"Read({n})", None, {"file": product})]
        nodes += [(f"Write({n})", f"Read({n})", {"file": tmp_path / f"copy{n}.dim"})]
    nodes += [("GoldsteinPhaseFiltering", "Read(0)", {})]
    nodes += [("Write", "GoldsteinPhaseFiltering", {"file": tmp_path / "goldstein.dim"})]
    gpt(write_graph(tmp_path / "copy.xml", *nodes))
    assert len(products) == 3
    for n, product in enumerate(products):
        assert layout(tmp_path / f"copy{n}.dim") == layout(product)
        for name, plane in planes(product).items():
            assert np.array_equal(planes(tmp_path / f"copy{n}.dim")[name], plane)


def test_threads_and_cache_change_no_pixel_and_no_tile_is_filtered_twice(gpt, tmp_path):
    ifg, source = scene(LARGE), tmp_path / "in.dim"
    create_dimap(source, {"ifg": ifg}, {"coh": np.abs(ifg)})
    expected = filter_interferogram(ifg)
    for threads, cache in ((1, "8M"), (4, "8M"), (1, "2G"), (4, "2G")):
        target = tmp_path / "out.dim"
        variables = (f"-Pinput={source}", f"-Poutput={target}")
        log = gpt(GRAPHS / "filter.xml", *variables, "-q", threads, "-c", cache, log="FINE")
        written = planes(target)
        assert np.array_equal(written["i_ifg"], expected.real.ravel())
        assert np.array_equal(written["q_ifg"], expected.imag.ravel())
        assert np.array_equal(written["coh"], np.abs(ifg).ravel())
        assert set(Counter(re.findall(r"ComCSC filters (.*)", log)).values()) == {1}
        shutil.rmtree(target.with_suffix(".data"))


def test_two_filters_in_a_row_never_deadlock(gpt, tmp_path):
    # Every tile goes through both operators, but only a patch in each has data to cost time.
    ifg = np.zeros(LARGE, np.complex64)
    for top in range(200, 4000, 1024):
        for left in range(200, 4000, 2048):
            ifg[top : top + 64, left : left + 64] = scene((64, 64))
    create_dimap(tmp_path / "in.dim", {"ifg": ifg})
    graph = write_graph(
        tmp_path / "chain.xml",
        ("Read", None, {"file": tmp_path / "in.dim"}),
        ("ComCSC", "Read", {}),
        ("ComCSC-GR", "ComCSC", {}),
        ("Write", "ComCSC", {"file": tmp_path / "once.dim"}),
        ("Write(2)", "ComCSC-GR", {"file": tmp_path / "twice.dim"}),
    )
    once = filter_interferogram(ifg, method="comcsc")
    expected = {"once": once, "twice": filter_interferogram(once)}
    for run in range(10):
        gpt(graph, "-q", 4, "-c", "8M" if run % 2 else "1G")
        for name, pixels in expected.items():
            assert np.array_equal(open_product(tmp_path / f"{name}.dim").pairs["ifg"][:, :], pixels)
            shutil.rmtree(tmp_path / f"{name}.data")


def test_every_name_in_our_graphs_and_in_swapped_ones_is_known_to_snap(java, shared, tmp_path):
    ours, originals = sorted(GRAPHS.glob("*.xml")), sorted((shared / "real/graphs").glob("*.xml"))
    swapped = [tmp_path / original.name for original in originals]
    for original, new in zip(originals, swapped, strict=True):
        assert main(["snap", "swap", str(original), "-o", str(new)]) == 0
    nodes = [("ComCSC", None, {"mu": 1, "strength": 11}), ("Nonesuch", None, {})]
    wrong = write_graph(tmp_path / "wrong.xml", *nodes)
    output = java("Descriptors.java", *ours, *originals, *swapped, wrong)
    faults = {}
    for graph, name, verdict in re.findall(r"^verdict\t(.*)\t(.*)\t(.*)", output, re.MULTILINE):
        faults.setdefault(Path(graph), set()).update([name] if verdict != "ok" else [])
    assert faults[wrong] == {"ComCSC.mu", "ComCSC.strength", "Nonesuch"}
    assert [faults[graph] for graph in ours] == [set()] * 4
    # Two of the originals carry parameters of older releases, in nodes that swap must not touch.
    assert [faults[graph] for graph in swapped] == [faults[graph] for graph in originals]


def test_graph_builder_lists_both_filters_and_keeps_their_parameters(java, snap, tmp_path):
    if not any(snap.home.rglob("*graph-builder*.jar")):
        pytest.skip("this SNAP has no Graph Builder")
    changed = {"strength": "2.5", "modulus": "restored", "outputQuality": "true", "threads": "3"}
    exact = {"solver": "exact", "lambda": "1.5", "mu": "4.0", "maxIterations": "20"}
    values = {
        "ComCSC": defaults("comcsc") | changed | {"model": str(tmp_path / "model.npz")},
        "ComCSC-GR": defaults("comcsc-gr") | exact,
    }
    graph = write_graph(tmp_path / "graph.xml", *((name, None, values[name]) for name in values))
    output = java("GraphBuilder.java", graph)
    assert set(re.findall(r"^menu\t(.*ComCSC.*)", output, re.MULTILINE)) == {
        f"Radar/Interferometric/Filtering/{alias}" for alias in values
    }
    saved = ElementTree.fromstring(output[output.index("<graph") :])
    assert {node.get("id"): parameters_of(node) for node in saved.findall("node")} == values


def test_doctor_finds_every_link_sound(snap, capsys):
    assert main(["snap", "doctor", "--user-dir", str(snap.user_dir)]) == 0
    assert len(re.findall(r"^ok ", capsys.readouterr().out, re.MULTILINE)) == 6
