import numpy as np
import pytest
import xarray as xr
from support import cheap, processors
from support.files import (
    contents,
    edit,
    expected,
    flat_file,
    gdal_open,
    gdal_read,
    gdal_write,
    phase_error,
    read_dataset,
    scene,
)
from support.processors import GUNW, UTM_GRID

from snap_comcsc.formats import open_product
from snap_comcsc.formats.dimap.create import create_dimap
from snap_comcsc.products import filter_product

rasterio = pytest.importorskip("rasterio")
pytest.importorskip("netCDF4")
pytest.importorskip("h5py")

IFG = scene()
DEGREES = (10, 0.5, 0, 50, 0, -0.5)
UTM = rasterio.crs.CRS.from_epsg(32611)
ENDINGS = ["tif", "nc", "img"]


def cf_dataset(grid=DEGREES, names=("lat", "lon"), **mapping):
    x, dx, _, y, _, dy = grid
    rows, columns = (np.arange(size) + 0.5 for size in IFG.shape)
    attributes = {"grid_mapping": "crs"} if mapping else {}
    parts = {"i": (names, IFG.real, attributes), "q": (names, IFG.imag, attributes)}
    coordinates = dict(zip(names, (y + dy * rows, x + dx * columns), strict=True))
    return xr.Dataset(parts | ({"crs": ((), 0, mapping)} if mapping else {}), coordinates)


def netcdf(folder, dataset):
    dataset.to_netcdf(folder / "a.nc4")
    return folder / "a.nc4"


def zarr(folder):
    pytest.importorskip("zarr")
    dataset = cf_dataset(UTM_GRID, ("y", "x"), crs_wkt=UTM.to_wkt())
    dataset.to_zarr(folder / "a.zarr", consolidated=False)
    return folder / "a.zarr"


def with_lines(folder, kind, lines):
    raster = flat_file(folder, kind, IFG)
    with (folder / f"a.int{kind}").open("a") as file:
        file.write(lines)
    return raster


def isce(folder):
    axes = "".join(
        f'<component name="coordinate{number}">'
        f'<property name="startingvalue"><value>{start}</value></property>'
        f'<property name="delta"><value>{step}</value></property></component>'
        for number, start, step in ((1, 10, 0.5), (2, 50, -0.5))
    )
    raster = flat_file(folder, ".xml", IFG)
    edit(folder / "a.int.xml", '<component name="coordinate1">', f'{axes}<component name="other">')
    return raster


def dimap(folder):
    create_dimap(folder / "a.dim", {"ifg_VV": IFG})
    place = (
        f"<Coordinate_Reference_System><WKT>{UTM.to_wkt()}</WKT></Coordinate_Reference_System>"
        "<Geoposition><IMAGE_TO_MODEL_TRANSFORM>30.0,0.0,0.0,-20.0,500000.0,4000000.0"
        "</IMAGE_TO_MODEL_TRANSFORM></Geoposition>"
    )
    edit(folder / "a.dim", "<Raster_Dimensions>", f"{place}<Raster_Dimensions>")
    return folder / "a.dim"


MERCATOR = {
    "grid_mapping_name": "transverse_mercator",
    "longitude_of_central_meridian": -117.0,
    "latitude_of_projection_origin": 0.0,
    "scale_factor_at_central_meridian": 0.9996,
    "false_easting": 500000.0,
    "false_northing": 0.0,
    "semi_major_axis": 6378137.0,
    "inverse_flattening": 298.257223563,
}
GAMMA = "DEM_projection: UTM\nprojection_zone: 11\nfalse_northing: 0.0 m\ncorner_east: 500015 m\n"
GAMMA += "corner_north: 3999990 m\npost_east: 30 m\npost_north: -20 m\n"
ROI_PAC = "X_FIRST 10\nX_STEP 0.5\nY_FIRST 50\nY_STEP -0.5\n"
IN_DEGREES = {
    "GeoTIFF": lambda folder: gdal_write(folder / "a.tiff", IFG),
    "ENVI": lambda folder: flat_file(folder, ".hdr", IFG),
    "ISCE": isce,
    "ROI_PAC": lambda folder: with_lines(folder, ".rsc", ROI_PAC),
    "NetCDF": lambda folder: netcdf(folder, cf_dataset()),
    "NetCDF by columns": lambda folder: netcdf(folder, cf_dataset().transpose()),
    "NetCDF of GDAL": lambda folder: gdal_netcdf(folder),
}
IN_UTM = {
    "BEAM-DIMAP": dimap,
    "GAMMA": lambda folder: with_lines(folder, ".par", GAMMA),
    "Zarr": zarr,
    "CF": lambda folder: netcdf(folder, cf_dataset(UTM_GRID, ("y", "x"), **MERCATOR)),
    "GUNW": lambda folder: processors.nisar(folder / "a.h5", {("A", "HH"): IFG}, GUNW),
}


def gdal_netcdf(folder):
    import rasterio.shutil

    tiff = gdal_write(folder / "a.tif", [IFG.real, IFG.imag])
    rasterio.shutil.copy(tiff, folder / "a.nc4", driver="netCDF")
    return folder / "a.nc4"


def read(path):
    """The image, the geotransform and the coordinate system that GDAL finds."""
    with gdal_open(path) as dataset:
        names = dataset.subdatasets or [path]
    bands = []
    for name in names:
        with gdal_open(name) as dataset:
            bands += list(dataset.read())
            place = dataset.transform.to_gdal(), dataset.crs
    return (bands[0] if len(bands) == 1 else bands[0] + 1j * bands[1]), *place


def corner(crs, grid):
    from rasterio.warp import transform

    return np.ravel(transform(crs, "EPSG:4326", [grid[0]], [grid[3]]))


@pytest.mark.parametrize("ending", ENDINGS)
@pytest.mark.parametrize("kind", [*IN_DEGREES, *IN_UTM])
def test_gdal_finds_the_pixels_and_each_layer_on_the_inputs_grid(tmp_path, command, kind, ending):
    source = (IN_DEGREES | IN_UTM)[kind](tmp_path)
    if source.suffix.startswith(f".{ending}"):
        return
    command(source, tmp_path / f"b.{ending}", "--quality")
    grid, crs = (DEGREES, "EPSG:4326") if kind in IN_DEGREES else (UTM_GRID, UTM)
    outputs = {f"b.{ending}": expected(IFG)}
    if ending != "img" or source.suffix != ".int":  # there the layers are the flat raster's own
        layer = "b.img.quality" if ending == "img" else f"b.quality.{ending}"
        outputs[layer] = expected(IFG, quality=True)
    for name, wanted in outputs.items():
        values, transform, system = read(tmp_path / name)
        np.testing.assert_array_equal(values, wanted)
        assert transform == pytest.approx(grid)
        assert corner(system, transform) == pytest.approx(corner(crs, grid))
    (pair,) = open_product(tmp_path / f"b.{ending}").pairs.values()
    np.testing.assert_array_equal(pair[...], expected(IFG))


@pytest.mark.parametrize("ending", ["tif", "img"])
def test_a_map_stored_from_the_south_comes_out_as_gdal_shows_it(tmp_path, command, ending):
    source = netcdf(tmp_path, cf_dataset((10, 0.5, 0, 15, 0, 0.5)))
    command(source, tmp_path / f"b.{ending}")
    values, transform, _ = read(tmp_path / f"b.{ending}")
    np.testing.assert_array_equal(values, expected(IFG)[::-1])
    assert transform == pytest.approx(read(source)[1]) == DEGREES


@pytest.mark.parametrize("ending", ENDINGS)
def test_radar_geometry_keeps_its_rows_in_order(tmp_path, command, ending):
    np.save(tmp_path / "a.npy", IFG)
    command(tmp_path / "a.npy", tmp_path / f"b.{ending}")
    values, _, crs = read(tmp_path / f"b.{ending}")
    np.testing.assert_array_equal(values, expected(IFG))
    assert crs is None


@pytest.mark.parametrize("ending", ENDINGS)
def test_a_scaled_phase_keeps_its_no_data_and_is_not_rounded(tmp_path, command, ending):
    codes = np.rint(np.angle(IFG) * 40).astype("i2")
    codes[:4] = -200
    with pytest.importorskip("h5py").File(tmp_path / "a.h5", "w") as file:
        file["z"] = codes
        file["z"].attrs.update({"scale_factor": 1 / 40, "valid_min": np.int16(-150)})
    command(tmp_path / "a.h5", tmp_path / f"b.{ending}")
    with gdal_open(tmp_path / f"b.{ending}") as dataset:
        found = dataset.read(1, masked=True)
    np.testing.assert_array_equal(found.mask, codes == -200)
    wanted = expected(np.where(codes == -200, 0, np.exp(1j * codes / 40)))
    assert phase_error(np.exp(1j * found.data[4:]), wanted[4:]) < 1e-4


def test_a_mintpy_stack_becomes_one_band_for_each_pair(tmp_path, command):
    phases = [np.angle(scene(seed)) for seed in range(3)]
    place = {"X_FIRST": "500000", "X_STEP": "30", "Y_FIRST": "4000000", "Y_STEP": "-20"}
    source = processors.mintpy(tmp_path / "a.h5", phases, **place, UTM_ZONE="11N", X_UNIT="meters")
    command(source, tmp_path / "b.tif")
    with gdal_open(tmp_path / "b.tif") as dataset:
        assert (dataset.transform.to_gdal(), dataset.crs) == (UTM_GRID, UTM)
        assert dataset.descriptions == ("wrapPhase_0", "wrapPhase_1", "wrapPhase_2")
        assert phase_error(np.exp(1j * dataset.read(3)), expected(np.exp(1j * phases[2]))) < 1e-4


@pytest.mark.parametrize("ending", ["tif", "img", "int"])
def test_snaps_tie_points_become_control_points(tmp_path, shared, command, monkeypatch, ending):
    monkeypatch.setattr(cheap, "SIDE", 512)
    data = shared / "snap/two_pairs.data/tie_point_grids"
    command(shared / "snap/two_pairs.dim", tmp_path / f"b.{ending}")
    with gdal_open(tmp_path / f"b.{ending}") as dataset:
        points = dataset.gcps[0]
        assert dataset.count == (2 if ending == "int" else 4)
    assert (points[1].row, points[1].col) == (0.5, 520.5)
    for axis, name in (("x", "longitude"), ("y", "latitude")):
        wanted = np.fromfile(data / f"{name}.img", ">f4")
        np.testing.assert_allclose([getattr(point, axis) for point in points], wanted)


def test_arrays_of_latitude_and_longitude_become_control_points(tmp_path, command, caplog):
    rows, columns = np.indices(IFG.shape) + 0.5
    place = {"lat": (("y", "x"), 50 - rows / 9), "lon": (("y", "x"), columns / 7 + rows / 50)}
    source = netcdf(tmp_path, cf_dataset(names=("y", "x")).assign_coords(place))
    command(source, tmp_path / "b.tif")
    with gdal_open(tmp_path / "b.tif") as dataset:
        points, crs = dataset.gcps
    assert (len(points), crs.to_epsg()) == (21 * 21, 4326)
    for point in points:
        assert (point.y, point.x) == pytest.approx(
            (50 - point.row / 9, point.col / 7 + point.row / 50)
        )
    command(tmp_path / "b.tif", tmp_path / "c.nc")
    assert "will not have the input's control points" in caplog.text


def test_a_skewed_grid_is_kept_or_refused(tmp_path, command, refused):
    skewed = rasterio.Affine(0.5, 0.1, 10, 0.02, -0.5, 50)
    source = gdal_write(tmp_path / "a.tif", IFG, transform=skewed)
    assert "skewed" in refused(source, tmp_path / "b.img")
    command(source, tmp_path / "b.nc")
    command(tmp_path / "b.nc", tmp_path / "c.tif")
    assert read(tmp_path / "c.tif")[1] == read(tmp_path / "b.nc")[1] == skewed.to_gdal()
    np.testing.assert_array_equal(read(tmp_path / "b.nc")[0], expected(IFG))


@pytest.mark.parametrize("rows", [1, 2])
def test_netcdf_states_its_grid_once(tmp_path, command, rows):
    """GDAL 3.12.3 turns the image over if there are falling coordinates and a GeoTransform."""
    source = gdal_write(tmp_path / "a.tif", scene()[:rows])
    command(source, tmp_path / "b.nc")
    assert ("GeoTransform" in read_dataset(tmp_path / "b.nc")["crs"].attrs) == (rows == 1)
    with gdal_open(source) as old, gdal_open(f"NETCDF:{tmp_path / 'b.nc'}:i_ifg") as new:
        assert new.transform.almost_equals(old.transform)


def test_two_grids_do_not_go_into_one_file(tmp_path, command, refused):
    source = processors.nisar(tmp_path / "a.h5", {("A", "HH"): IFG, ("B", "HH"): IFG[:40]})
    assert "--bands" in refused(source, tmp_path / "b.tif")
    command(source, tmp_path / "b.tif", "--bands", processors.RIFG.format("B", "HH"))
    np.testing.assert_array_equal(gdal_read(tmp_path / "b.tif"), expected(IFG[:40]))


def test_a_gamma_raster_named_img_keeps_its_byte_order_and_its_par(tmp_path, command):
    command(flat_file(tmp_path, ".par", IFG), tmp_path / "b.img")
    assert (tmp_path / "b.img").read_bytes() == expected(IFG).astype(">c8").tobytes()
    assert (tmp_path / "b.img.par").is_file()


def test_the_header_of_another_raster_of_the_same_stem_is_spared(tmp_path, command):
    other = gdal_write(tmp_path / "b.cor", abs(IFG), "ENVI")
    command(gdal_write(tmp_path / "a.tif", IFG), tmp_path / "b.img", "--overwrite")
    np.testing.assert_array_equal(gdal_read(other), abs(IFG))
    np.testing.assert_array_equal(gdal_read(tmp_path / "b.img"), expected(IFG))


def test_overwriting_drops_the_layers_of_the_older_output(tmp_path, command):
    source = gdal_write(tmp_path / "a.tif", IFG)
    command(source, tmp_path / "b.int", "--std")
    command(source, tmp_path / "b.int", "--overwrite")
    assert not list(tmp_path.glob("*std*"))


@pytest.mark.parametrize("name", ["b.png", "b.JPG", "b.h5", "b.mat", "b.dim", "b.zarr", "b.grd"])
@pytest.mark.parametrize("kind", ["GeoTIFF", "ISCE"])
def test_an_ending_that_cannot_be_written_is_refused(tmp_path, refused, kind, name):
    assert "end it in .tif, .nc or .img" in refused(IN_DEGREES[kind](tmp_path), tmp_path / name)


def test_a_header_as_the_output_gets_advice_that_works(tmp_path, refused):
    assert refused(isce(tmp_path), tmp_path / "f.int.xml").endswith("name the output f.int")


def licsar(folder):
    return processors.licsar(folder, np.angle(IFG))


@pytest.mark.parametrize(
    ("make", "name"),
    [
        (IN_UTM["GUNW"], "b.h5"),
        (lambda folder: processors.mintpy(folder / "a.h5", [np.angle(IFG)] * 2), "b.h5"),
        (lambda folder: processors.gmtsar(folder, IFG), "b.grd"),
        (lambda folder: processors.burst_mosaic(folder, IFG), "b.int"),
        (lambda folder: processors.uavsar(folder, IFG[:9], IFG), "b.int.grd"),
        (licsar, "b.tif"),
        (dimap, "b.nc"),
    ],
)
def test_an_interrupted_run_resumes_to_the_same_bytes(tmp_path, make, name):
    def interrupt(done, total):
        if done > 0.8 * total:
            raise KeyboardInterrupt

    source, whole, resumed = make(tmp_path), tmp_path / "whole", tmp_path / "resumed"
    filter_product(source, whole / name, quality=True)
    with pytest.raises(KeyboardInterrupt):
        filter_product(source, resumed / name, quality=True, progress=interrupt)
    assert [path.name for path in resumed.iterdir()] == [f".{name}.partial"]
    assert filter_product(source, resumed / name, quality=True).resumed > 0.4
    assert contents(resumed) == contents(whole)
