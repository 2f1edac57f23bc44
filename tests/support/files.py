"""Scenes, and files of each format written without the package."""

import hashlib
import warnings
from contextlib import contextmanager, suppress

import numpy as np
import pytest
import xarray as xr

from snap_comcsc.base.settings import Settings
from snap_comcsc.filtering import engine

ROWS, COLUMNS = 70, 90

ISCE = """<imageFile>
    <property name="byte_order"><value>l</value></property>
    <property name="data_type"><value>CFLOAT</value></property>
    <property name="extra_file_name"><value>a.int.vrt</value></property>
    <property name="file_name"><value>a.int</value><doc>Name of the file.</doc></property>
    <property name="length"><value>{rows}</value></property>
    <property name="number_bands"><value>1</value></property>
    <property name="scheme"><value>BIP</value></property>
    <property name="width"><value>{columns}</value></property>
    <component name="coordinate1">
        <property name="size"><value>{columns}</value></property>
    </component>
</imageFile>
"""
VRT = """<VRTDataset rasterXSize="{columns}" rasterYSize="{rows}">
    <GeoTransform>10, 0.5, 0, 50, 0, -0.5</GeoTransform>
    <VRTRasterBand dataType="CFloat32" band="1" subClass="VRTRawRasterBand">
        <SourceFilename relativeToVRT="1">a.int</SourceFilename>
        <ByteOrder>LSB</ByteOrder>
        <ImageOffset>0</ImageOffset>
        <PixelOffset>8</PixelOffset>
        <LineOffset>{line}</LineOffset>
    </VRTRasterBand>
</VRTDataset>
"""
ENVI = """ENVI
description = {{Zürich}}
samples = {columns}
lines = {rows}
bands = 1
header offset = 0
data type = 6
interleave = bsq
byte order = 0
map info = {{Geographic Lat/Lon, 1, 1, 10, 50, 0.5, 0.5, WGS-84}}
"""
RSC = "WIDTH         {columns}\nFILE_LENGTH   {rows}\nPLACE   Zürich\n"
PAR = "Gamma Parameters\n\ntitle: Zürich\nrange_samples:  {columns}\nazimuth_lines:  {rows}\n"
HEADERS = {".xml": ISCE, ".vrt": VRT, ".hdr": ENVI, ".rsc": RSC, ".par": PAR}


def scene(seed=0, shape=(ROWS, COLUMNS)):
    """Noisy fringes of modulus near 1000."""
    rng = np.random.default_rng(seed)
    rows, columns = np.indices(shape)
    noise = rng.normal(size=shape) + 1j * rng.normal(size=shape)
    fringes = np.exp(1j * (0.2 * rows + rng.uniform(-0.3, 0.3) * columns))
    return (1000 * (fringes + 0.6 * noise)).astype(np.complex64)


def expected(ifg, lines_per_burst=None, quality=False):
    """What the engine makes of a whole array in one piece."""
    grid = engine.block_grid(ifg.shape, Settings(), lines_per_burst)
    result = engine.filter_window(
        ifg, grid, grid.scene, Settings(), threads=1, layers=["quality"] * quality
    )
    return result.layers["quality"] if quality else result.values


def expected_layer(ifg, name):
    grid = engine.block_grid(ifg.shape, Settings())
    return engine.filter_window(ifg, grid, grid.scene, Settings(), layers=[name]).layers[name]


def header_text(kind, shape=(ROWS, COLUMNS)):
    return HEADERS[kind].format(rows=shape[0], columns=shape[1], line=8 * shape[1])


def flat_file(folder, kind, ifg):
    """`a.int` with one kind of sidecar."""
    ifg.astype(">c8" if kind == ".par" else "<c8").tofile(folder / "a.int")
    (folder / f"a.int{kind}").write_text(header_text(kind, ifg.shape), "utf-8")
    return folder / "a.int"


@contextmanager
def gdal_open(path, *arguments, **options):
    rasterio = pytest.importorskip("rasterio")
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", rasterio.errors.NotGeoreferencedWarning)
        with rasterio.open(path, *arguments, **options) as dataset:
            yield dataset


def gdal_write(path, bands, driver="GTiff", names=None, **options):
    bands = np.asarray(bands).reshape(-1, *np.shape(bands)[-2:])
    count, height, width = bands.shape
    profile = {"count": count, "height": height, "width": width, "dtype": bands.dtype}
    if "gcps" not in options:
        transform = pytest.importorskip("rasterio").Affine(0.5, 0, 10, 0, -0.5, 50)
        profile |= {"crs": "EPSG:4326", "transform": transform}
    with gdal_open(path, "w", driver=driver, **profile | options) as dataset:
        dataset.write(bands)
        if names:
            dataset.descriptions = names
    return path


def gdal_read(path, **options):
    with gdal_open(path, **options) as dataset:
        return dataset.read().squeeze()


def contents(folder):
    """A digest of every file below a folder, hidden ones included."""
    return {
        path.relative_to(folder).as_posix(): hashlib.sha256(path.read_bytes()).hexdigest()
        for path in folder.rglob("*")
        if path.is_file()
    }


def edit(path, old, new, count=-1):
    text = path.read_text("utf-8")
    assert old in text
    path.write_text(text.replace(old, new, count), "utf-8")


def phase_error(first, second):
    return float(np.abs(np.angle(first * np.conj(second))).max())


def write_bands(folder, suffix, bands):
    """`a.<suffix>` with real bands by name: GeoTIFF, ENVI, NetCDF or Zarr."""
    path = folder / f"a.{suffix}"
    if suffix in ("tif", "img"):
        driver = "GTiff" if suffix == "tif" else "ENVI"
        return gdal_write(path, list(bands.values()), driver, list(bands))
    return write_dataset(path, xr.Dataset({n: (("y", "x"), band) for n, band in bands.items()}))


def write_dataset(path, dataset):
    if path.suffix == ".nc":
        pytest.importorskip("netCDF4")
        dataset.to_netcdf(path, engine="netcdf4")
    else:
        pytest.importorskip("zarr")
        dataset.to_zarr(path, consolidated=False)
    return path


def read_dataset(path, **options):
    options |= {"engine": "zarr", "consolidated": False} if path.suffix == ".zarr" else {}
    return xr.load_dataset(path, **options)


def read_bands(path):
    """The stored samples of each band of a file like those of `write_bands`."""
    if path.suffix in (".nc", ".zarr"):
        return {name: band.values for name, band in read_dataset(path, decode_cf=False).items()}
    with gdal_open(path) as dataset:
        return dict(zip(dataset.descriptions, dataset.read(), strict=True))


def symlink(link, target):
    """Make a symbolic link, or skip the test."""
    with suppress(OSError):
        link.symlink_to(target)
    if not link.is_symlink():
        pytest.skip("no symbolic links: Wine makes none, and Windows needs a privilege")
