"""BEAM-DIMAP against what SNAP writes, and as products really come."""

import os
import pickle
import re
import shutil
from xml.etree import ElementTree

import numpy as np
import pytest
import xarray as xr
from support.files import (
    COLUMNS,
    ROWS,
    contents,
    edit,
    expected,
    gdal_read,
    phase_error,
    scene,
    symlink,
)

from snap_comcsc import ComcscError
from snap_comcsc.evaluation.metrics import psnr, residues
from snap_comcsc.formats import open_product
from snap_comcsc.formats.content.bands import burst_layout, find_pairs, virtual_bands
from snap_comcsc.formats.dimap.create import create_dimap


def pixels(dim, name="ifg_VV", shape=(ROWS, COLUMNS)):
    i, q = (np.fromfile(dim.with_suffix(".data") / f"{p}_{name}.img", ">f4") for p in "iq")
    return np.stack([i, q], -1).astype("f4").view("c8").reshape(shape)


def band_table(dim):
    infos = ElementTree.parse(dim).iter("Spectral_Band_Info")
    return [{field.tag: field.text for field in info} for info in infos]


def canonical(dim, path):
    text = ElementTree.tostring(ElementTree.parse(dim).find(path), encoding="unicode")
    return ElementTree.canonicalize(text, strip_text=True)


def test_the_output_is_laid_out_as_after_snaps_goldstein_filter(shared, tmp_path, command):
    source, snaps = shared / "snap/two_pairs.dim", shared / "snap/two_pairs_goldstein.dim"
    ours = tmp_path / snaps.name
    command(source, ours, "--strength", 2)

    for mine, theirs in zip(band_table(ours), band_table(snaps), strict=True):
        assert mine | {"BAND_ANGULAR_VALUE": "-999.0"} == theirs
    for section in ElementTree.parse(snaps).getroot():
        if section.tag not in ("Image_Interpretation", "Dataset_Sources"):
            assert canonical(ours, section.tag) == canonical(snaps, section.tag)
    for name in ("Abstracted_Metadata", "Slave_Metadata", "Secondary_Metadata", "node.1"):
        if ElementTree.parse(source).find(path := f".//MDElem[@name='{name}']") is not None:
            assert canonical(ours, path) == canonical(source, path)
    node = ElementTree.parse(ours).find(".//MDElem[@name='node.2']")
    step = {field.get("name"): field.text for field in node.iter("MDATTR")}
    assert (step["operator"], step["solver"], step["strength"]) == ("ComCSC-GR", "fast", "2.0")
    old, new = contents(source.with_suffix(".data")), contents(ours.with_suffix(".data"))
    assert old.keys() == new.keys()
    assert all(new[name] == old[name] for name in old if name[:2] not in ("i_", "q_"))
    assert b"<Dimap_Document" in ours.read_bytes()[:80]


def test_the_shipped_filter_beats_snaps_goldstein_filter(shared, tmp_path, real_solver, command):
    command(shared / "snap/two_pairs.dim", tmp_path / "b.dim")
    ours = open_product(tmp_path / "b.dim").pairs
    snaps = open_product(shared / "snap/two_pairs_goldstein.dim").pairs
    for name, truth in zip(ours, np.load(shared / "snap/two_pairs_truth.npy"), strict=True):
        assert psnr(ours[name][:], truth) > psnr(snaps[name][:], truth)


def test_every_pair_is_filtered_and_the_last_line_counts_its_residues(dim, command):
    output = dim.with_stem("b")
    line = command(dim, output).out.splitlines()[-1]
    inputs = [scene(0), scene(1)]
    for name, ifg in zip(("ifg_VV", "ifg_VH"), inputs, strict=True):
        np.testing.assert_array_equal(pixels(output, name), expected(ifg))
    before, after = sum(map(residues, inputs)), sum(residues(expected(ifg)) for ifg in inputs)
    assert re.fullmatch(
        rf".*: 2 pairs of 90 x 70 pixels in .* s, residues {before} -> {after}", line
    )
    assert sorted(path.name for path in dim.parent.iterdir()) == [
        "a.data",
        "a.dim",
        "b.data",
        "b.dim",
    ]
    image = output.with_suffix(".data") / "i_ifg_VV.img"
    np.testing.assert_array_equal(gdal_read(image), expected(scene(0)).real)


def test_the_quality_band_cannot_confuse_snaphu_export(dim, command):
    plain, output, again = map(dim.with_stem, "bcd")
    command(dim, plain)
    command(dim, output, "--quality")
    command(output, again, "--quality")

    def exported(path):
        bands = [(band["BAND_NAME"], band["PHYSICAL_UNIT"]) for band in band_table(path)]
        return [name for name, unit in bands if "phase" in unit or "coherence" in unit]

    assert exported(output) == exported(plain) == ["Phase_ifg_VV", "Phase_ifg_VH", "coh_VV"]
    assert band_table(again) == band_table(output)
    quality = xr.open_dataset(output).quality_ifg_VH
    np.testing.assert_array_equal(quality, expected(scene(1), quality=True))
    command(output, plain, "--overwrite")
    assert "quality_ifg_VH" not in xr.open_dataset(plain)


def test_two_bursts_come_out_as_each_does_alone(tmp_path, command):
    bursts = [scene(3, (45, 80)), scene(4, (45, 80)) * 1j]
    create_dimap(tmp_path / "a.dim", {"ifg_VV": np.vstack(bursts)}, lines_per_burst=45)
    np.save(tmp_path / "a.npy", np.vstack(bursts))
    command(tmp_path / "a.dim", tmp_path / "b.dim")
    command(tmp_path / "a.npy", tmp_path / "b.npy", "--lines-per-burst", 45)
    alone = np.vstack([expected(burst) for burst in bursts])
    np.testing.assert_array_equal(pixels(tmp_path / "b.dim", shape=(90, 80)), alone)
    np.testing.assert_array_equal(np.load(tmp_path / "b.npy"), alone)
    assert not np.array_equal(alone, expected(np.vstack(bursts)))


@pytest.mark.parametrize("first_line", [10, 45 + 44])
def test_a_subset_that_starts_inside_a_burst(tmp_path, command, first_line):
    ifg = scene(3, (100, 80))
    create_dimap(tmp_path / "a.dim", {"ifg_VV": ifg}, lines_per_burst=45)
    offset = f'<MDATTR name="subset_offset_y" type="uint32" mode="rw">{first_line}</MDATTR>'
    abstract = '<MDElem name="Abstracted_Metadata">'
    edit(tmp_path / "a.dim", abstract, abstract + offset)
    assert not command(tmp_path / "a.dim", tmp_path / "b.dim").err
    bursts = np.split(ifg, range(-first_line % 45, 100, 45))
    alone = np.vstack([expected(burst) for burst in bursts])
    np.testing.assert_array_equal(pixels(tmp_path / "b.dim", shape=ifg.shape), alone)


@pytest.mark.parametrize(
    ("timings", "height", "first_line", "layout"),
    [
        ([], 100, 0, (None, 0)),
        ([(1488, 0)], 2976, 0, (None, 0)),
        ([(1000, 9), (1500, 2)], 3000, 7, (1500, 0)),
        ([(1488, 3)], 2000, 1488, (1488, 0)),
        ([(1488, 3)], 2000, 1588, (1488, 100)),
        ([(1488, 3)], 1488, 100, (1488, 100)),
    ],
)
def test_the_bursts_are_those_of_the_swath_that_fits(timings, height, first_line, layout):
    assert burst_layout(timings, height, first_line) == layout


def test_a_lone_half_of_a_pair_is_named():
    assert find_pairs([("c", None), ("i", "Real"), ("q", "imaginary")]) == [(1, 2)]
    with pytest.raises(ComcscError, match="band q is half"):
        find_pairs([("c", "coherence"), ("q", "imaginary"), ("x", "m")])


def test_no_data_in_an_expression_is_written_for_java():
    assert virtual_bands("i_a", "q_a", np.nan)[0].expression.startswith("nan(i_a) ? NaN : ")


def recoded(encoding, newline="\n"):
    def change(dim):
        edit(dim, "Simulated", "Zürich")
        dim.write_bytes(dim.read_text("utf-8").replace("\n", newline).encode(encoding))
        return dim

    return change


def rewritten(old, new):
    def change(dim):
        dim.write_text(re.sub(old, new, dim.read_text()))
        return dim

    return change


def renamed_whole(dim):
    dim.with_suffix(".data").rename(dim.with_name("été 1.data"))
    return dim.rename(dim.with_name("été 1.DIM"))


VARIANTS = {
    "UTF-8 declared as Latin-1": recoded("utf-8"),
    "Latin-1 with CRLF": recoded("latin-1", "\r\n"),
    "byte-order mark": recoded("utf-8-sig"),
    "UTF-16": recoded("utf-16"),
    "backslashes": rewritten("a.data/", r".\\a.data\\"),
    "links of another machine": rewritten("a.data/", r"C:\\old\\a.data\\"),
    "links in another case": rewritten("a.data/i_ifg", "A.DATA/I_IFG"),
    "tags in lower case": rewritten("NCOLS|DATA_TYPE|BAND_INDEX", lambda m: m[0].lower()),
    "no units": rewritten("<PHYSICAL_UNIT>.*", ""),
    "header renamed": lambda dim: dim.rename(dim.with_stem("c")),
    "both renamed": renamed_whole,
    "the folder": lambda dim: dim.with_suffix(".data"),
    "an image": lambda dim: dim.with_suffix(".data") / "q_ifg_VH.img",
}


@pytest.mark.parametrize("variant", VARIANTS)
def test_a_variant_gives_the_clean_result(dim, command, variant):
    output = dim.with_name("sortie é & '1'.dim" if os.name == "nt" else "sortie é & <1>.dim")
    command(VARIANTS[variant](dim), output)
    np.testing.assert_array_equal(pixels(output), expected(scene(0)))
    assert output.read_bytes().isascii()
    root = ElementTree.parse(output)
    assert root.findtext(".//MDATTR[@name='MISSION']") in ("Simulated", "Zürich")
    links = [dim.parent / link.get("href") for link in root.iter("DATA_FILE_PATH")]
    assert [link.parent for link in links if link.is_file()] == [output.with_suffix(".data")] * 5


def test_scaled_integers_under_master_and_slave_names_become_floats(tmp_path, command):
    name, dim = "ifg_VV_mst_26Apr2008_slv1_25Aug2007", tmp_path / "a.dim"
    samples = np.rint(scene() * 4)
    samples[5:9] = -32768 - 32768j
    create_dimap(dim, {name: samples})
    for image in dim.with_suffix(".data").glob("*.img"):
        np.fromfile(image, ">f4").astype(">i2").tofile(image)
    edit(dim, "float32", "int16")
    edit(dim, "FACTOR>1.0", "FACTOR>0.25")
    edit(dim, "VALUE>0.0", "VALUE>-32768.0")
    command(dim, tmp_path / "b.dim")

    ifg = np.where(samples.real == -32768, np.nan, samples / 4)
    np.testing.assert_array_equal(xr.open_dataset(dim)[name], ifg)
    truth = np.where(np.isnan(ifg), samples, expected(ifg))
    np.testing.assert_array_equal(pixels(tmp_path / "b.dim", name), truth)
    band = band_table(tmp_path / "b.dim")[0]
    facts = band["DATA_TYPE"], band["SCALING_FACTOR"], band["NO_DATA_VALUE"]
    assert facts == ("float32", "1.0", "-32768.0")


def test_a_stored_phase_gives_way_to_that_of_the_filtered_pair(tmp_path, command):
    create_dimap(tmp_path / "a.dim", {"x": scene()}, {"Phase_ifg": np.angle(scene())})
    edit(tmp_path / "a.dim", "<BAND_NAME>i_x", "<BAND_NAME>i_ifg")
    command(tmp_path / "a.dim", tmp_path / "b.dim")
    (phase,) = [band for band in band_table(tmp_path / "b.dim") if "Phase" in band["BAND_NAME"]]
    assert phase["EXPRESSION"] == "atan2(q_x,i_ifg)"
    assert "Phase_ifg.hdr" not in (tmp_path / "b.dim").read_text()


def test_a_product_with_only_a_phase_band(tmp_path, command):
    phase = np.angle(scene())
    create_dimap(tmp_path / "a.dim", {"x": scene()}, {"Phase_ifg": phase})
    edit(tmp_path / "a.dim", "<PHYSICAL_UNIT>real</PHYSICAL_UNIT>", "")
    edit(tmp_path / "a.dim", "<PHYSICAL_UNIT>imaginary</PHYSICAL_UNIT>", "")
    edit(tmp_path / "a.dim", "<BAND_NAME>i_x", "<BAND_NAME>height")
    command(tmp_path / "a.dim", tmp_path / "b.dim")
    result = xr.open_dataset(tmp_path / "b.dim")
    np.testing.assert_array_equal(result.height, scene().real)
    assert phase_error(np.exp(1j * result.Phase_ifg.values), expected(np.exp(1j * phase))) < 1e-4


def test_what_described_the_old_bands_is_dropped_or_renumbered(dim, command):
    statistics = "".join(
        f"<Band_Statistics><BAND_INDEX>{n}</BAND_INDEX><STX_MIN>{n}</STX_MIN></Band_Statistics>"
        for n in (0, 3, 8)
    )
    masks = "".join(
        f'<Mask><NAME value="{name}"/><EXPRESSION value="{band} &gt; 0"/></Mask>'
        for name, band in (("low", "coh_VV"), ("bright", "Intensity_ifg_VV"), ("both", "bright"))
    )
    edit(dim, "Intensity_ifg_VV_db", "Intensity_ifg_VV")
    extras = f"<Image_Display>{statistics}</Image_Display><Masks>{masks}</Masks>"
    edit(dim, "<Data_Access>", f"{extras}<Data_Access>")
    command(dim, dim.with_stem("b"), "--quality")
    root = ElementTree.parse(dim.with_stem("b"))
    assert [[field.text for field in kept] for kept in root.find("Image_Display")] == [["10", "8"]]
    assert band_table(dim.with_stem("b"))[10]["BAND_NAME"] == "coh_VV"
    assert [name.get("value") for name in root.iter("NAME")] == ["low"]


@pytest.mark.parametrize("href", ["../secret.hdr", "a.data/../secret.hdr", "{}/secret.hdr"])
def test_a_link_out_of_the_product_is_refused(dim, refused, href):
    shutil.copy(dim.with_suffix(".data") / "coh_VV.img", dim.with_name("secret.img"))
    edit(dim, "a.data/coh_VV.hdr", href.format(dim.parent))
    assert "outside the product" in refused(dim, dim.with_stem("b"))


@pytest.mark.parametrize("name", ["coh_VV.img", "coh_VV.hdr", "vector_data", "vector_data/a.csv"])
def test_a_symbolic_link_out_of_the_product_is_refused(dim, refused, name):
    link = dim.with_suffix(".data") / name
    secret = shutil.copy(dim.with_suffix(".data") / "coh_VV.img", dim.with_name("secret"))
    link.parent.mkdir(exist_ok=True)
    link.unlink(missing_ok=True)
    symlink(link, secret)
    assert "outside the product" in refused(dim, dim.with_stem("b"))


def test_a_band_name_is_never_a_path(dim, command):
    edit(dim, "<BAND_NAME>i_ifg_VV", "<BAND_NAME>i_/../../../../escaped")
    command(dim, dim.with_name("out") / "b.dim", "--quality")
    assert all(name.startswith(("a.d", "out/b.d")) for name in contents(dim.parent))
    assert not list(dim.parent.parent.glob("escaped*"))


@pytest.mark.parametrize("band", ["q_ifg_VH", "coh_VV"])
def test_a_truncated_or_missing_band_is_refused(dim, refused, band):
    image = dim.with_suffix(".data") / f"{band}.img"
    image.write_bytes(image.read_bytes()[:1000])
    assert re.search(rf"{band}.img holds 1000 bytes.* 25200", refused(dim, dim.with_stem("b")))
    image.unlink()
    assert f"{band}.img is missing" in refused(dim, dim.with_stem("b"))


def test_xarray_opens_a_product_lazily(dim):
    dataset = xr.open_dataset(dim, drop_variables="ifg_VH")
    assert {name: variable.dtype for name, variable in dataset.items()} == {
        "ifg_VV": np.complex64,
        "coh_VV": np.float32,
    }
    np.zeros((ROWS, COLUMNS), ">f4").tofile(dim.with_suffix(".data") / "q_ifg_VV.img")
    copy = pickle.loads(pickle.dumps(dataset))
    np.testing.assert_array_equal(copy.ifg_VV[::-3, [5, 2]], scene(0).real[::-3, [5, 2]])
    assert dataset.coh_VV[3, 4] == (abs(scene(2)) / 5000)[3, 4]


def test_xarray_opens_a_product_in_dask_chunks(dim):
    pytest.importorskip("dask")
    np.testing.assert_array_equal(xr.open_dataset(dim, chunks=33).ifg_VH.compute(), scene(1))


@pytest.mark.parametrize(
    ("name", "stack", "advice"),
    [("IW1_VV", 0, "a single SLC"), ("mst_01Jan2020", 1, "a stack of SLC"), ("ifg_VV", 0, None)],
)
def test_an_slc_is_pointed_out(tmp_path, command, caplog, name, stack, advice):
    dim = tmp_path / "a.dim"
    create_dimap(dim, {name: scene()})
    dim.write_text(re.sub(r'(name="coregistered_stack"[^>]*>)1', rf"\g<1>{stack}", dim.read_text()))
    command(dim, tmp_path / "b.dim")
    assert [advice in message for message in caplog.messages] == ([True] if advice else [])
