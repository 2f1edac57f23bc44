"""The plugin inside the real SNAP that SNAP_HOME names, with a temporary user folder."""

import os
import re
import shutil
import subprocess
import sys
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
from snap_comcsc.evaluation.simulate_stack import simulate_stack
from snap_comcsc.formats import open_product
from snap_comcsc.formats.dimap.create import create_dimap
from snap_comcsc.plugin.parameters import ALIASES, defaults
from snap_comcsc.plugin.setup import locations
from snap_comcsc.plugin.setup.archive import JAR
from snap_comcsc.plugin.setup.doctor import plain_environment
from snap_comcsc.plugin.setup.locations import find_snap

pytestmark = pytest.mark.skipif(not os.environ.get("SNAP_HOME"), reason="SNAP_HOME is not set")

CHECKOUT = Path(__file__).parents[2]
FIRST_RELEASE = "8505642"
LARGE = (4000, 4000)


@pytest.fixture(scope="module")
def snap(tmp_path_factory):
    user_dir = tmp_path_factory.mktemp("snap") / "José O'Neil"
    with pytest.MonkeyPatch.context() as patch:
        use_user_dir(patch, user_dir)
        assert main(["snap", "install", "--user-dir", str(user_dir)]) == 0
        yield find_snap(user_dir=user_dir)
        assert main(["snap", "uninstall", "--user-dir", str(user_dir)]) == 0


@pytest.fixture(scope="module")
def gpt(snap):
    """Runs gpt with no Python environment active, and returns what it printed."""

    def run(*arguments, status=0, log="INFO", heap=None):
        environment = plain_environment()
        environment["PATH"] = os.pathsep.join((os.defpath, environment["PATH"]))
        environment["JAVA_TOOL_OPTIONS"] += f" -Dsnap.log.level={log}"
        if heap:
            environment["_JAVA_OPTIONS"] = f"-Xmx{heap}"  # this one overrides gpt.vmoptions
        done = subprocess.run(
            [snap.gpt, *map(str, arguments)], env=environment, capture_output=True, timeout=1800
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


def use_user_dir(patch, user_dir):
    """Point gpt at this user folder, and keep the installer out of the real Desktop's."""
    options = f'"-Dsnap.userdir={user_dir}" -Dsnap.versionCheck.interval=NEVER'
    patch.setenv("JAVA_TOOL_OPTIONS", options)
    patch.setenv("LC_ALL", "C.UTF-8")
    patch.setattr(locations, "desktop_cluster", lambda home: user_dir / "system")


def edit_bands(product, names, **fields):
    header = ElementTree.parse(product)
    for band in header.iter("Spectral_Band_Info"):
        for tag, text in fields.items() if band.findtext("BAND_NAME") in names else ():
            found = band.find(tag)
            (ElementTree.SubElement(band, tag) if found is None else found).text = text
    header.write(product)


def allow_subset(product):
    """Subset records its offset in this attribute, and wants orbits if it sees a frequency."""
    header = ElementTree.parse(product)
    abstracted = header.find(".//MDElem[@name='Abstracted_Metadata']")
    abstracted.remove(abstracted.find("MDATTR[@name='radar_frequency']"))
    ElementTree.SubElement(abstracted, "MDATTR", name="subset_offset_y", type="uint32").text = "0"
    header.write(product)


def copy_product(product, folder):
    shutil.copytree(product.with_suffix(".data"), folder / f"{product.stem}.data")
    return Path(shutil.copy(product, folder))


def stack_with_orbits(path, sample, slcs, release):
    """Three dates, the earliest first, under the sample's metadata and this release's names."""
    is_old = int(release.partition(".")[0]) < 14
    first, other = ("mst", "slv") if is_old else ("ref", "sec")
    names = [f"VV_{first}_26Apr2008", f"VV_{other}1_25Aug2007", f"VV_{other}2_23Dec2006"]
    height = {"elevation": np.zeros(slcs.shape[1:])}
    create_dimap(path, dict(zip(names, slcs[::-1], strict=True)), height)
    edit_bands(path, height, PHYSICAL_UNIT="meters", NO_DATA_VALUE="-32768.0")
    made, header = ElementTree.parse(path), ElementTree.parse(sample)
    for tag, parent in (
        ("Spectral_Band_Info", "Image_Interpretation"),
        ("Data_File", "Data_Access"),
    ):
        others = [child for child in header.find(parent) if child.tag != tag]
        header.find(parent)[:] = [*made.find(parent).findall(tag), *others]
    for file in header.iter("TIE_POINT_GRID_FILE_PATH"):
        file.set("href", file.get("href").replace(sample.stem, path.stem))
    grids = (product.with_suffix(".data") / "tie_point_grids" for product in (sample, path))
    shutil.copytree(*grids)
    header.find(".//NBANDS").text = made.findtext(".//NBANDS")
    secondaries = header.find(".//MDElem[@name='Slave_Metadata']")
    lists = (item for item in secondaries.iter("MDATTR") if item.get("name").endswith("_bands"))
    for item, name in zip(lists, names, strict=True):
        item.text = f"i_{name} q_{name}"
        if is_old:
            item.set("name", "Master_bands" if name == names[0] else "Slave_bands")
    if not is_old:
        secondaries.set("name", "Secondary_Metadata")
    header.write(path)
    return path


def snaphu_program():
    return Path(pytest.importorskip("snaphu").__file__).with_name("snaphu")


def assert_unwrapped(unwrapped, name, sample, shared):
    names = list(open_product(sample).pairs)
    index = next(number for number, pair in enumerate(names) if pair in name)
    truth = np.load(shared / "snap" / "two_pairs_truth.npy")[index]
    error = unwrapped.reshape(truth.shape) - truth
    assert np.mean(np.abs(error - np.median(error)) < np.pi) > 0.95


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


@pytest.mark.parametrize("maker", ["gpt", "command", "graph", "chain", "swapped"])
def test_snaphu_unwraps_the_export(gpt, outputs, sample, shared, tmp_path, maker):
    snaphu = snaphu_program()
    graph = GRAPHS / "filter-snaphu.xml"
    if maker == "graph":
        gpt(graph, f"-Pinput={sample}", f"-Poutput={tmp_path}/out.dim", f"-Pfolder={tmp_path}")
    elif maker == "chain":
        variables = (f"-Poutput={tmp_path}/out.dim", f"-Pfolder={tmp_path}/export")
        gpt(end_of_chain(tmp_path / "chain.xml", sample), *variables)
    elif maker == "swapped":
        export = parameters_of(ElementTree.parse(graph).find("node[@id='SnaphuExport']"))
        nodes = [("Read", None, {"file": sample}), ("Interferogram", "Read", {"alpha": 0.1})]
        nodes += [("GoldsteinPhaseFiltering", "Interferogram", {})]
        nodes += [("SnaphuExport", "GoldsteinPhaseFiltering", export)]
        original, new = write_graph(tmp_path / "old.xml", *nodes), tmp_path / "new.xml"
        assert main(["snap", "swap", str(original), "-o", str(new)]) == 0
        # The sample is no SLC stack, so another operator that computes tile stacks stands in.
        new.write_text(new.read_text().replace("Interferogram", "GoldsteinPhaseFiltering"))
        gpt(new, f"-Pfolder={tmp_path}")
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
    assert_unwrapped(np.fromfile(folder / files["OUTFILE"], "<f4"), phase, sample, shared)


@pytest.mark.parametrize(("language", "shell"), [("sh", "sh"), ("powershell", "pwsh")])
def test_the_manuals_commands_unwrap_every_pair_despite_nan_and_a_mask(
    snap, sample, shared, tmp_path, language, shell
):
    if not shutil.which(shell):
        pytest.skip(f"no {shell}")
    source = copy_product(sample, tmp_path)
    for number, image in enumerate(source.with_suffix(".data").glob("*.img")):
        np.memmap(image, ">f4", "r+")[1000 * number : 1000 * number + 20] = np.nan
    edit_bands(source, planes(source), VALID_MASK_TERM="Y > 2")
    source.rename(tmp_path / "ifg.dim")
    shutil.copytree(GRAPHS, tmp_path / "graphs")
    manual = (CHECKOUT / "docs" / "snap.md").read_text("utf-8")
    [script] = re.findall(rf"```{language}\n(gpt graphs/filter-snaphu.*?)```", manual, re.DOTALL)
    environment = plain_environment()
    programs = (snap.gpt.parent, snaphu_program().parent, environment["PATH"])
    environment |= {"PATH": os.pathsep.join(map(str, programs))}
    environment |= {"POWERSHELL_TELEMETRY_OPTOUT": "1", "POWERSHELL_UPDATECHECK": "Off"}
    done = subprocess.run([shell, "-c", script], cwd=tmp_path, env=environment, capture_output=True)
    results = sorted(tmp_path.glob("UnwPhase_*.dim"))
    assert len(results) == 2, done.stderr.decode()
    assert all(np.isfinite(np.fromfile(p, "<f4")).all() for p in tmp_path.glob("export/*/*.img"))
    for result in results:
        [unwrapped] = [plane for name, plane in planes(result).items() if name.startswith("Unw")]
        assert_unwrapped(unwrapped, result.name, sample, shared)


def test_the_std_band_is_the_librarys_and_snaphu_export_leaves_it(gpt, sample, tmp_path):
    export = parameters_of(
        ElementTree.parse(GRAPHS / "filter-snaphu.xml").find("node[@id='SnaphuExport']")
    )
    nodes = [("Read", None, {"file": sample}), ("ComCSC-GR", "Read", {"outputStd": "true"})]
    nodes += [("Write", "ComCSC-GR", {"file": tmp_path / "out.dim"})]
    nodes += [("SnaphuExport", "ComCSC-GR", export)]
    gpt(write_graph(tmp_path / "graph.xml", *nodes), f"-Pfolder={tmp_path}/export")
    written = planes(tmp_path / "out.dim")
    for name, pair in open_product(sample).pairs.items():
        filtered, std = filter_interferogram(pair[:, :], return_std=True)
        np.testing.assert_array_equal(written[f"std_{name}"], std.ravel())
        np.testing.assert_array_equal(written[f"i_{name}"], filtered.real.ravel())
        assert [f"std_{name}", "float32", "rad", "true", "NaN", None] in layout(
            tmp_path / "out.dim"
        )
    assert np.isnan(std).any()
    assert list(tmp_path.glob("export/*/snaphu.conf"))
    assert not list(tmp_path.glob("export/*/*std*"))


def test_snaphu_is_given_the_commands_weight(gpt, sample, shared, tmp_path):
    graph = ElementTree.parse(GRAPHS / "filter-snaphu.xml")
    parameters = graph.find("node[operator='ComCSC-GR']/parameters")
    ElementTree.SubElement(parameters, "outputWeight").text = "true"
    graph.write(tmp_path / "graph.xml")
    variables = f"-Pinput={sample}", f"-Poutput={tmp_path}/gpt.dim", f"-Pfolder={tmp_path}"
    gpt(tmp_path / "graph.xml", *variables)
    assert main(["filter", str(sample), str(tmp_path / "command.dim"), "--weight"]) == 0
    [config] = tmp_path.glob("*/snaphu.conf")
    folder, text = config.parent, config.read_text()
    files = dict(re.findall(r"^(CORRFILE|OUTFILE)\s+(\S+)", text, re.MULTILINE))
    name, given = (
        files["CORRFILE"].partition(".")[0],
        np.fromfile(folder / files["CORRFILE"], "<f4"),
    )
    assert np.array_equal(given, planes(tmp_path / "command.dim")[name])
    assert not np.array_equal(given, planes(sample)[name])
    words = re.search(r"snaphu (-f .*)", text)[1].split()
    subprocess.run([snaphu_program(), *words], cwd=folder, check=True, capture_output=True)
    assert_unwrapped(
        np.fromfile(folder / files["OUTFILE"], "<f4"), files["OUTFILE"], sample, shared
    )


def test_a_valid_pixel_expression_is_obeyed_and_kept(gpt, tmp_path):
    ifg, height = scene((600, 80)), np.ones((600, 80), np.float32)
    height[490:530, 10:50] = -32768
    ifg[5, 5] = 1j  # SNAP's own mask rejects an I of 0
    source, target = tmp_path / "in.dim", tmp_path / "out.dim"
    create_dimap(source, {"ifg": np.where(height > 0, ifg, 1000j)}, {"elevation": height})
    edit_bands(source, ["i_ifg", "q_ifg"], VALID_MASK_TERM="fneq(elevation.raw,-32768.0)")
    gpt("ComCSC-GR", "-t", target, source)
    expected = filter_interferogram(ifg * (height > 0)).ravel()
    assert np.array_equal(planes(target)["i_ifg"] + 1j * planes(target)["q_ifg"], expected)
    terms = [term.text for term in ElementTree.parse(target).iter("VALID_MASK_TERM")]
    assert terms == ["fneq(elevation.raw,-32768.0)"] * 2


def test_a_phase_only_product_gets_the_commands_pixels(gpt, tmp_path):
    source = tmp_path / "in.dim"
    create_dimap(source, {"ifg": scene((70, 90))}, {"Phase_own": np.angle(scene((70, 90), 1))})
    edit_bands(source, ["Phase_own"], PHYSICAL_UNIT="phase")
    allow_subset(source)
    gpt("Subset", "-PsourceBands=Phase_own", "-t", tmp_path / "phase.dim", source)
    gpt("ComCSC-GR", "-t", tmp_path / "gpt.dim", tmp_path / "phase.dim")
    command_filter(tmp_path / "phase.dim", tmp_path / "command.dim")
    assert layout(tmp_path / "gpt.dim") == layout(tmp_path / "command.dim")
    ours, theirs = (planes(tmp_path / f"{name}.dim")["Phase_own"] for name in ("gpt", "command"))
    assert_same_phase(np.exp(1j * ours), np.exp(1j * theirs))


def test_a_subset_that_starts_inside_a_burst_is_filtered_burst_by_burst(gpt, tmp_path):
    bursts = [scene((600, 60), seed) * 1j**seed for seed in range(3)]
    source = tmp_path / "in.dim"
    create_dimap(source, {"ifg": np.vstack(bursts)}, lines_per_burst=600)
    allow_subset(source)
    subset = ("Subset", "Read", {"region": "0,250,60,1400", "copyMetadata": "true"})
    nodes = [("Read", None, {"file": source}), subset, ("ComCSC-GR", "Subset", {})]
    nodes += [("Write", "ComCSC-GR", {"file": tmp_path / "out.dim"})]
    gpt(write_graph(tmp_path / "graph.xml", *nodes))
    alone = map(filter_interferogram, (bursts[0][250:], bursts[1], bursts[2][:450]))
    assert np.array_equal(planes(tmp_path / "out.dim")["i_ifg"], np.vstack([*alone]).real.ravel())


def test_many_pairs_fit_a_small_heap_and_one_that_is_too_small_is_named(gpt, tmp_path):
    # A tile of all pairs is 170 MB, in and again out. Only a patch has data, to save time.
    ifg = np.zeros((1100, 1100), np.complex64)
    ifg[200:264, 200:264] = scene((64, 64))
    create_dimap(tmp_path / "in.dim", {f"ifg_{number}": ifg for number in range(20)})
    graph = (GRAPHS / "filter.xml", f"-Pinput={tmp_path}/in.dim", f"-Poutput={tmp_path}/out.dim")
    log = gpt(*graph, "-q", 2, "-c", "32M", heap="192M", log="FINE")
    assert set(Counter(re.findall(r"ComCSC filters (.*)", log)).values()) == {1}
    written = open_product(tmp_path / "out.dim").pairs["ifg_19"][:, :]
    assert np.array_equal(written, filter_interferogram(ifg))
    assert re.search(r"Error: .*raise -Xmx", gpt(*graph, "-q", 1, "-c", "8M", heap="32M", status=1))


def test_the_stack_operator_equals_the_command_and_multi_master_insar_takes_it(
    gpt, snap, sample, tmp_path
):
    slcs = simulate_stack("fields", (290, 333), 3, np.random.default_rng(0)).slcs
    source = stack_with_orbits(tmp_path / "in.dim", sample, slcs, snap.version)
    ours, theirs, ifg = (tmp_path / f"{name}.dim" for name in ("gpt", "command", "ifg"))
    gpt("ComCSC-Stack", "-PoutputStd=true", "-t", ours, source)
    assert main(["stack", str(source), str(theirs), "--std"]) == 0
    assert sorted(layout(ours)) == sorted(layout(theirs))
    assert len(planes(ours)) == 11
    for name, plane in planes(theirs).items():
        np.testing.assert_array_equal(planes(ours)[name], plane)
    gpt("MultiMasterInSAR", "-Ppairs=23Dec2006-25Aug2007", "-t", ifg, ours)
    [pair] = open_product(ifg).pairs.values()
    _, second, first = (date[:, :] for date in open_product(ours).pairs.values())
    np.testing.assert_allclose(abs(pair[:, :]), abs(first * second), rtol=1e-3)


def test_the_stack_graph_runs_through_to_an_unwrapped_phase(gpt, snap, sample, shared, tmp_path):
    # The flat-earth phase that a real stack holds is what Interferogram takes from a constant one.
    ones = np.ones((3, 290, 333), np.complex64)
    flat = stack_with_orbits(tmp_path / "ones.dim", sample, ones, snap.version)
    gpt("Interferogram", "-PincludeCoherence=false", "-t", tmp_path / "flat.dim", flat)
    removed = {name: pair[:, :] for name, pair in open_product(tmp_path / "flat.dim").pairs.items()}
    truth = np.load(shared / "snap" / "two_pairs_truth.npy")
    turns = [
        removed[name] * np.exp(-1j * phase)
        for name, phase in zip(open_product(sample).pairs, truth, strict=True)
    ]
    rng = np.random.default_rng(0)
    common, *own = rng.normal(size=(4, 290, 333, 2)).view(complex)[..., 0]
    slcs = (common + 0.8 * np.array(own)) * [turns[1], turns[0], ones[0]]
    slcs[0, :5, :20] = np.nan
    source = stack_with_orbits(tmp_path / "in.dim", sample, slcs, snap.version)
    graph = ElementTree.parse(GRAPHS / "stack-snaphu.xml")
    graph.find(".//subtractTopographicPhase").text = "false"  # it would download a DEM
    graph.write(tmp_path / "graph.xml")
    outputs = {"filtered": "stack.dim", "output": "ifg.dim", "folder": "export"}
    variables = (f"-P{name}={tmp_path / file}" for name, file in outputs.items())
    gpt(tmp_path / "graph.xml", f"-Pinput={source}", *variables)
    assert 0.5 < np.median(planes(tmp_path / "stack.dim")["tempCoh_VV"]) <= 1
    folder, unwrapped = tmp_path / "export", set()
    assert all(np.isfinite(np.fromfile(p, "<f4")).all() for p in folder.glob("*.img"))
    for config in folder.glob("?*snaphu.conf"):
        text = config.read_text()
        words = re.search(r"snaphu (-f .*)", text)[1].split()
        subprocess.run([snaphu_program(), *words], cwd=folder, check=True, capture_output=True)
        unwrapped.add(result := re.search(r"^OUTFILE\s+(\S+)", text, re.MULTILINE)[1])
        assert_unwrapped(np.fromfile(folder / result, "<f4"), result, sample, shared)
    assert len(unwrapped) == 2


def test_a_plugin_of_the_first_release_survives_an_upgrade(
    gpt, outputs, sample, tmp_path, monkeypatch, capsys
):
    archive, old, user_dir = tmp_path / "old.zip", tmp_path / "old", tmp_path / "user"
    export = ["git", "-C", CHECKOUT, "archive", "-o", archive, FIRST_RELEASE]
    if not shutil.which("git") or subprocess.run(export, capture_output=True).returncode:
        pytest.skip("the first release is not in this checkout's history")
    shutil.unpack_archive(archive, old)
    use_user_dir(monkeypatch, user_dir)
    command = [sys.executable, "-c", "import snap_comcsc.cli as c; raise SystemExit(c.main())"]
    subprocess.run([*command, "snap", "install", "--user-dir", user_dir], cwd=old, check=True)
    assert (user_dir / "system/modules" / JAR.name).read_bytes() != JAR.read_bytes()
    shutil.rmtree(old / "snap_comcsc")  # SNAP now finds the present package

    variables = (f"-Pinput={sample}", f"-Poutput={tmp_path}/out.dim")
    assert "snap-comcsc snap install" in gpt(old / "graphs" / "filter.xml", *variables)
    expected = planes(outputs / "gpt-comcsc-gr.dim")
    written = planes(tmp_path / "out.dim")
    assert len(written) == 6 and all(np.array_equal(written[n], expected[n]) for n in written)
    assert main(["snap", "doctor", "--user-dir", str(user_dir)]) == 1
    assert "another release; run snap-comcsc snap install" in capsys.readouterr().err
    assert main(["snap", "install", "--user-dir", str(user_dir)]) == 0
    assert "snap-comcsc snap install" not in gpt(old / "graphs" / "filter.xml", *variables)


def test_doctor_knows_what_gpt_says_when_the_plugin_is_not_loaded(
    snap, tmp_path, monkeypatch, capsys
):
    options = f'"-Dsnap.userdir={tmp_path}" -Dsnap.versionCheck.interval=NEVER'
    monkeypatch.setenv("JAVA_TOOL_OPTIONS", options)
    assert main(["snap", "doctor", "--user-dir", str(snap.user_dir)]) == 1
    assert "gpt does not load modules" in capsys.readouterr().err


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
    # The file is small because SNAP 14.0.0-RC1 reads it from its start for each tile.
    ifg = np.zeros((16 * 1024, 64), np.complex64)
    for top in range(200, len(ifg), 2048):
        ifg[top : top + 64] = scene((64, 64))
    create_dimap(tmp_path / "in.dim", {"ifg": ifg})
    graph = write_graph(
        tmp_path / "chain.xml",
        ("Read", None, {"file": tmp_path / "in.dim"}),
        ("ComCSC", "Read", {"threads": 2}),
        ("ComCSC-GR", "ComCSC", {"threads": 2}),
        ("Write", "ComCSC", {"file": tmp_path / "once.dim"}),
        ("Write(2)", "ComCSC-GR", {"file": tmp_path / "twice.dim"}),
    )
    once = filter_interferogram(ifg, method="comcsc")
    expected = {"once": once, "twice": filter_interferogram(once)}
    for run in range(10):
        gpt(graph, "-q", 4, "-c", "1M" if run % 2 else "1G")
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
    assert [faults[graph] for graph in ours] == [set()] * 5
    # Two of the originals carry parameters of older releases, in nodes that swap must not touch.
    assert [faults[graph] for graph in swapped] == [faults[graph] for graph in originals]


def test_graph_builder_lists_every_filter_and_keeps_its_parameters(java, snap, tmp_path):
    if not any(snap.home.rglob("*graph-builder*.jar")):
        pytest.skip("this SNAP has no Graph Builder")
    changed = {"strength": "2.5", "modulus": "restored", "outputQuality": "true", "threads": "3"}
    exact = {"solver": "exact", "lambda": "1.5", "mu": "4.0", "maxIterations": "20"}
    values = {
        "ComCSC": defaults("comcsc") | changed | {"model": str(tmp_path / "model.npz")},
        "ComCSC-GR": defaults("comcsc-gr") | exact,
        "ComCSC-Stack": defaults("stack") | {"outputStd": "true"},
    }
    graph = write_graph(tmp_path / "graph.xml", *((name, None, values[name]) for name in values))
    output = java("GraphBuilder.java", graph)
    assert set(re.findall(r"^menu\t(.*ComCSC.*)", output, re.MULTILINE)) == {
        f"Radar/Interferometric/Filtering/{alias}" for alias in values
    }
    saved = ElementTree.fromstring(output[output.index("<graph") :])
    assert {node.get("id"): parameters_of(node) for node in saved.findall("node")} == values


def test_doctor_passes_every_check(snap, capsys):
    assert main(["snap", "doctor", "--user-dir", str(snap.user_dir)]) == 0
    assert len(re.findall(r"^ok ", capsys.readouterr().out, re.MULTILINE)) == 6
