import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from support import processors
from support.files import contents, expected, gdal_open, phase_error, scene
from support.processors import GUNW, RIFG, UTM_GRID, mintpy, nisar

from snap_comcsc import ComcscError
from snap_comcsc.formats import open_product

h5py = pytest.importorskip("h5py")

IFG = scene()
IMAGES = {("A", "HH"): IFG, ("A", "VV"): scene(1), ("B", "HH"): scene(2, (40, 33))}
PHASES = [np.angle(scene(seed)) for seed in range(3)]


def save(path, **datasets):
    with h5py.File(path, "w") as file:
        file.update(datasets)
    return path


def load(path):
    found = {}
    with h5py.File(path) as file:
        file.visititems(lambda n, x: found.update({n: x[()]} if hasattr(x, "shape") else {}))
    return found


@pytest.mark.parametrize("layout", [RIFG, GUNW])
def test_nisar_has_every_frequency_and_polarisation_filtered_and_no_more(tmp_path, command, layout):
    holed = IFG.copy()
    holed[:9, :20] = complex(np.nan, np.nan)
    images = IMAGES | {("A", "HH"): holed}
    source = nisar(tmp_path / "a.h5", images, layout)
    before = contents(tmp_path)
    assert "3 pairs" in command(source, tmp_path / "b.h5", "--quality", "--std").out
    assert contents(tmp_path)["a.h5"] == before["a.h5"]
    filtered = {layout.format(*key): expected(ifg) for key, ifg in images.items()}
    np.testing.assert_equal(load(tmp_path / "b.h5"), load(source) | filtered)
    qualities = load(tmp_path / "b.quality.h5")
    for key, ifg in images.items():
        name = layout.format(*key).removesuffix("wrappedInterferogram") + "quality"
        np.testing.assert_array_equal(qualities[name], expected(ifg, quality=True))
    with h5py.File(tmp_path / "b.h5") as file:
        dataset = file[layout.format("A", "HH")]
        assert (dataset.chunks, dataset.compression) == ((16, 32), "gzip")
        assert "mean_real_value" not in dataset.attrs


def test_gdal_finds_a_gunw_and_its_layer_on_the_inputs_grid(tmp_path, command):
    command(nisar(tmp_path / "a.h5", IMAGES, GUNW), tmp_path / "b.h5", "--std")
    group = GUNW.format("A", "HH").rpartition("/")[0]
    for file, name in (("b.h5", "wrappedInterferogram"), ("b.std.h5", "std")):
        with gdal_open(f'NETCDF:"{tmp_path / file}":/{group}/{name}') as dataset:
            assert (dataset.transform.to_gdal(), dataset.crs.to_epsg()) == (UTM_GRID, 32611)


@pytest.mark.parametrize(
    ("datasets", "cause"),
    [
        ({"science/LSAR/identification/productType": b"RSLC"}, "RSLC is an SLC"),
        ({"science/LSAR/identification/productType": b"RUNW"}, "RUNW has no wrapped"),
        ({"identification/product_type": b"CSLC-S1"}, "CSLC is an SLC"),
    ],
)
def test_a_product_of_another_kind_is_named(tmp_path, command, refused, datasets, cause):
    source = save(tmp_path / "a.h5", **datasets, **{"data/VV": IFG})
    assert cause in refused(source, tmp_path / "b.h5")
    command(source, tmp_path / "b.h5", "--bands", "/data/VV")


def test_mintpy_has_only_its_wrapped_phase_filtered(tmp_path, command):
    source = mintpy(tmp_path / "ifgramStack.h5", PHASES)
    assert "unwrapPhase not filtered" in command(source, tmp_path / "b.h5", "--std").out
    before, after = load(source), load(tmp_path / "b.h5")
    for phase, filtered in zip(before.pop("wrapPhase"), after.pop("wrapPhase"), strict=True):
        assert phase_error(np.exp(1j * filtered), expected(np.exp(1j * phase))) < 1e-4
    np.testing.assert_equal(after, before)
    layer = load(tmp_path / "b.std.h5")
    assert layer["std"].shape == np.shape(PHASES)
    np.testing.assert_array_equal(layer["date"], before["date"])
    with h5py.File(tmp_path / "b.std.h5") as file:
        assert (file.attrs["FILE_TYPE"], file.attrs["UNIT"]) == ("std", "rad")


def test_mintpys_no_data_value_stays(tmp_path, command):
    phases = np.array(PHASES)
    phases[1, 5, 5] = 0
    command(mintpy(tmp_path / "a.h5", phases, NO_DATA_VALUE="0"), tmp_path / "b.h5")
    np.testing.assert_array_equal(load(tmp_path / "b.h5")["wrapPhase"] == 0, phases == 0)


def test_a_mintpy_stack_without_wrapped_phase_is_refused(tmp_path, refused):
    with h5py.File(mintpy(tmp_path / "a.h5", PHASES), "r+") as file:
        del file["wrapPhase"]
    assert "mintpy.load.intFile" in refused(tmp_path / "a.h5", tmp_path / "b.h5")


@pytest.mark.parametrize("choice", ["/g/one/ifg", "g/one/ifg", "one/ifg"])
def test_bands_chooses_a_dataset(tmp_path, command, refused, choice):
    source = save(tmp_path / "a.hdf5", **{"g/one/ifg": IFG, "g/two/ifg": IFG})
    with h5py.File(source, "r+") as file:
        file.create_dataset("table", (2_000_000, 3), "f4")  # past the limit for an image
    assert "more of the path" in refused(source, tmp_path / "b.h5", "--bands", "ifg")
    command(source, tmp_path / "b.h5", "--bands", choice)
    with h5py.File(tmp_path / "b.h5") as file:
        np.testing.assert_array_equal(file["g/one/ifg"], expected(IFG))
        np.testing.assert_array_equal(file["g/two/ifg"], IFG)


@pytest.mark.parametrize(
    "dtype", [">c8", [("real", "<f4"), ("imag", "<f4")], [("r", "<f2"), ("i", "<f2")]]
)
def test_any_form_of_complex_number_is_read(tmp_path, command, dtype):
    ifg = IFG.view("f4").astype("f2").astype("f4").view("c8")
    is_compound = np.dtype(dtype).names
    stored = np.rec.fromarrays([ifg.real, ifg.imag], dtype) if is_compound else ifg.astype(dtype)
    command(save(tmp_path / "a.h5", ifg=stored), tmp_path / "b.h5")
    found = load(tmp_path / "b.h5")["ifg"]
    if found.dtype.names:
        real, imag = (found[name].astype("f4") for name in found.dtype.names)
        found = real + 1j * imag
    assert phase_error(found, expected(ifg)) < 1e-3


def test_the_images_axes_are_found_by_their_labels(tmp_path, command):
    cube = np.stack([scene(seed, (40, 36)) for seed in range(35)], axis=-1)
    with h5py.File(save(tmp_path / "a.h5", ifg=cube), "r+") as file:
        for axis, label in enumerate(("y", "x", "time")):
            file["ifg"].dims[axis].label = label
    command(tmp_path / "a.h5", tmp_path / "b.h5", "--bands", "ifg[1]")
    np.testing.assert_array_equal(load(tmp_path / "b.h5")["ifg"][..., 1], expected(cube[..., 1]))


def linked(file, kind, other):
    if kind == "link":
        file["far"] = h5py.ExternalLink(str(other), "ifg")
    elif kind == "virtual":
        layout = h5py.VirtualLayout(IFG.shape, IFG.dtype)
        layout[:] = h5py.VirtualSource(str(other), "ifg", IFG.shape)
        file.create_virtual_dataset("far", layout)
    else:
        file.create_dataset("far", IFG.shape, IFG.dtype, external=[(str(other), 0, IFG.nbytes)])


@pytest.mark.parametrize("kind", ["link", "virtual", "storage"])
def test_no_other_file_is_read_or_written(tmp_path, command, refused, caplog, kind):
    other, source = save(tmp_path / "other.h5", ifg=IFG), tmp_path / "a.h5"
    with h5py.File(source, "w") as file:
        linked(file, kind, other)
    assert "another file" in refused(source, tmp_path / "b.h5")
    assert "another file" in refused(source, tmp_path / "b.h5", "--bands", "far")
    with h5py.File(source, "r+") as file:
        file["near"] = IFG
    before = other.read_bytes()
    assert "1 pair" in command(source, tmp_path / "b.h5").out
    assert other.read_bytes() == before
    assert "not followed: 'far'" in caplog.text


def test_coordinates_in_another_file_are_not_copied(tmp_path, command):
    (tmp_path / "other").write_bytes(b"mine")
    with h5py.File(save(tmp_path / "a.h5", ifg=IFG), "r+") as file:
        processors.place_in_utm(file["ifg"])
        del file["projection"]
        file.create_dataset("projection", (1,), "u4", external=[(str(tmp_path / "other"), 0, 4)])
    command(tmp_path / "a.h5", tmp_path / "b.h5", "--quality")
    assert set(load(tmp_path / "b.quality.h5")) == {"quality", "xCoordinates", "yCoordinates"}


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"shape": (2_000_000, 100), "chunks": (10, 10)}, "past the limit"),
        ({"shape": (20_000, 8, 8), "chunks": (1, 8, 8)}, "past the limit"),
        ({"shape": (20_000, 20_000), "chunks": (20_000, 20_000)}, "chunks of ifg are past"),
        ({"shape": (100_000, 100_000), "chunks": (512, 512)}, "never written"),
    ],
)
def test_a_huge_dataset_is_refused_unread(tmp_path, refused, options, cause):
    with h5py.File(tmp_path / "a.h5", "w") as file:
        file.create_dataset("ifg", dtype="c8", **options)
    assert cause in refused(tmp_path / "a.h5", tmp_path / "b.h5")


def test_a_filter_that_is_not_installed_is_named(tmp_path, refused):
    with h5py.File(tmp_path / "a.h5", "w") as file:
        options = {"chunks": (8, 8), "compression": 305, "allow_unknown_filter": True}
        file.create_dataset("ifg", (8, 8), "c8", **options).id.write_direct_chunk((0, 0), b"x")
    assert "filter 305" in refused(tmp_path / "a.h5", tmp_path / "b.h5")


@settings(suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(st.floats(0, 1, exclude_max=True))
def test_a_file_cut_anywhere_is_refused(tmp_path, share):
    source = nisar(tmp_path / "a.h5", {("A", "HH"): IFG})
    whole = source.read_bytes()
    source.write_bytes(whole[: int(share * len(whole))])
    with pytest.raises(ComcscError, match="truncated"):
        open_product(source)


def test_a_damaged_chunk_leaves_no_output(tmp_path, refused):
    source = nisar(tmp_path / "a.h5", {("A", "HH"): IFG})
    with h5py.File(source) as file:
        start = file[RIFG.format("A", "HH")].id.get_chunk_info(7).byte_offset
    with source.open("r+b") as file:
        file.seek(start + 100)
        file.write(bytes(50))
    assert "damaged" in refused(source, tmp_path / "b.h5")


@pytest.mark.parametrize("choice", ["ifg", "i,q"])
def test_the_phase_beside_a_chosen_dataset_follows_it(tmp_path, command, choice):
    images = {"ifg": IFG, "i": IFG.real, "q": IFG.imag, "phase": PHASES[0], "other": PHASES[1]}
    with h5py.File(save(tmp_path / "a.h5", **images), "r+") as file:
        file.create_dataset("never_written", IFG.shape, "f4")
    command(tmp_path / "a.h5", tmp_path / "b.h5", "--bands", choice)
    result = load(tmp_path / "b.h5")
    np.testing.assert_allclose(result["phase"], np.angle(expected(IFG)), atol=1e-6)
    np.testing.assert_array_equal(result["other"], PHASES[1])


def test_mintpys_time_series_is_named_by_its_unit(tmp_path, refused):
    with h5py.File(save(tmp_path / "a.h5", timeseries=np.array(PHASES) / 100), "r+") as file:
        file.attrs.update(FILE_TYPE="timeseries", UNIT="m")
    assert "a displacement" in refused(tmp_path / "a.h5", tmp_path / "b.h5")
