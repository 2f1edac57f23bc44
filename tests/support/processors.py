"""Small files in the layouts of other processors, written without the package."""

from xml.sax.saxutils import escape

import numpy as np
import pytest
from support.files import flat_file, gdal_write

UTM_GRID = (500000.0, 30.0, 0.0, 4000000.0, 0.0, -20.0)
RIFG = "science/LSAR/RIFG/swaths/frequency{}/interferogram/{}/wrappedInterferogram"
GUNW = "science/SSAR/GUNW/grids/frequency{}/wrappedInterferogram/{}/wrappedInterferogram"
ANNOTATION = """; UAVSAR RPI Metadata file
Site Description                     (&)    = Zürich, lines (-) = 3
Slant Range Data Azimuth Lines       (-)    = {slant[0]}
Slant Range Data Range Samples       (-)    = {slant[1]}
; Slant Range Data Range Samples     (-)    = 1
Ground Range Data Latitude Lines     (-)    = {ground[0]}
Ground Range Data Longitude Samples  (-)    = {ground[1]}
Ground Range Data Starting Latitude  (deg)  = 39.5    ; center of upper left ground range pixel
Ground Range Data Starting Longitude (deg)  = -108.5  ; center of upper left ground range pixel
Ground Range Data Latitude Spacing   (deg)  = -0.02
Ground Range Data Longitude Spacing  (deg)  = 0.04
val_endi                             (&)    = LITTLE ENDIAN ; byte order
"""


def nisar(path, images, layout=RIFG):
    """`images` are by frequency and polarisation. Each has a phase screen beside it."""
    with pytest.importorskip("h5py").File(path, "w") as file:
        root, kind = "/".join(layout.split("/")[:2]), layout.split("/")[2]
        file[f"{root}/identification/productType"] = np.bytes_(kind)
        file["complex64"] = np.dtype("c8")  # an older NetCDF library reads only named types
        for key, ifg in images.items():
            dataset = file.create_dataset(
                layout.format(*key), data=ifg, chunks=(16, 32), compression="gzip", shuffle=True
            )
            dataset.attrs["_FillValue"] = np.complex64(complex(np.nan, np.nan))
            dataset.attrs["mean_real_value"] = 1.0
            group = dataset.parent
            group["ionospherePhaseScreen"] = np.angle(ifg)
            group["ionospherePhaseScreen"].attrs["units"] = np.bytes_("radians")
            if layout == GUNW:
                place_in_utm(dataset)
    return path


def place_in_utm(dataset):
    group = dataset.parent
    x, dx, _, y, _, dy = UTM_GRID
    for axis, (name, start, step) in enumerate((("y", y, dy), ("x", x, dx))):
        if f"{name}Coordinates" not in group:
            scale = start + step * (np.arange(dataset.shape[axis]) + 0.5)
            group[f"{name}Coordinates"] = scale
            group[f"{name}Coordinates"].make_scale()
            attributes = {"standard_name": f"projection_{name}_coordinate", "units": "m"}
            group[f"{name}Coordinates"].attrs.update(
                {k: np.bytes_(v) for k, v in attributes.items()}
            )
        dataset.dims[axis].attach_scale(group[f"{name}Coordinates"])
    group["projection"] = np.uint32(32611)
    wkt = pytest.importorskip("rasterio").crs.CRS.from_epsg(32611).to_wkt()
    group["projection"].attrs.update({"epsg_code": 32611, "spatial_ref": np.bytes_(wkt)})
    dataset.attrs["grid_mapping"] = np.bytes_("projection")


def mintpy(path, phases, **attributes):
    with pytest.importorskip("h5py").File(path, "w") as file:
        file.attrs.update({"FILE_TYPE": "ifgramStack", "NO_DATA_VALUE": "none", **attributes})
        file["date"] = np.array([[b"20200101", b"2020011%d" % n] for n in range(len(phases))])
        file["bperp"] = np.arange(len(phases), dtype="f4")
        for name, values in (("wrapPhase", phases), ("unwrapPhase", 9 * np.asarray(phases))):
            file.create_dataset(name, data=values, chunks=True, maxshape=(None, *phases[0].shape))
    return path


def gmt_grid(path, values, kind="NETCDF4", x_step=4):
    """As GMT writes it: `z(y, x)`, registered by pixels, with the first row at the least y."""
    with pytest.importorskip("netCDF4").Dataset(path, "w", format=kind) as file:
        file.node_offset = 1
        for axis, size, step in zip("yx", values.shape, (2, x_step), strict=True):
            file.createDimension(axis, size)
            file.createVariable(axis, "f8", (axis,))[:] = step * (np.arange(size) + 0.5)
        grid = file.createVariable("z", "f4", ("y", "x"), fill_value=np.nan)
        grid[:] = values
        grid.actual_range = [np.nanmin(values), np.nanmax(values)]
    return path


def gmtsar(folder, ifg, kind="NETCDF4"):
    gmt_grid(folder / "imagfilt.grd", ifg.imag, kind)
    return gmt_grid(folder / "realfilt.grd", ifg.real, kind)


def uavsar(folder, slant, ground):
    slant.astype("<c8").tofile(folder / "site.int")
    ground.astype("<c8").tofile(folder / "site.int.grd")
    text = ANNOTATION.format(slant=slant.shape, ground=ground.shape)
    (folder / "site.ann").write_text(text, "utf-8")
    return folder / "site.int.grd"


def licsar(folder, phase, **options):
    codes = np.nan_to_num(np.rint(1 + (phase + np.pi) * 254 / (2 * np.pi))).astype("u1")
    options = {"nodata": 0, "compress": "deflate"} | options
    return gdal_write(folder / "20200101_20200113.geo.diff_pha.tif", codes, **options)


def source(name, given=None, wanted=None, tag="SimpleSource", extra=""):
    """The rectangles are x, y, columns and rows."""
    rectangles = (
        '<{} xOff="{}" yOff="{}" xSize="{}" ySize="{}"/>'.format(kind, *numbers)
        for kind, numbers in (("SrcRect", given), ("DstRect", wanted))
        if numbers
    )
    file = f'<SourceFilename relativeToVRT="1">{escape(str(name))}</SourceFilename>'
    return f"<{tag}>\n{file}\n{''.join(rectangles)}{extra}\n</{tag}>\n"


def virtual(path, shape, sources, function=None, sample="CFloat32", extra=""):
    kind = ' subClass="VRTDerivedRasterBand"' if function else ""
    computed = f"<PixelFunctionType>{function}</PixelFunctionType>\n" if function else ""
    path.write_text(
        f'<VRTDataset rasterXSize="{shape[1]}" rasterYSize="{shape[0]}">\n'
        f"<SRS>EPSG:32611</SRS>\n<GeoTransform>{', '.join(map(str, UTM_GRID))}</GeoTransform>\n"
        f'<VRTRasterBand dataType="{sample}" band="1"{kind}>\n'
        f"{computed}{extra}{''.join(sources)}</VRTRasterBand>\n</VRTDataset>\n",
        "utf-8",
    )
    return path


def burst_mosaic(folder, ifg):
    """As ISCE's mergeBursts: the valid parts of two raw bursts that overlap, each with a VRT."""
    rows, columns = ifg.shape
    sources = []
    for number, top in enumerate((0, rows // 2 - 2)):
        (folder / f"IW{number}").mkdir()
        burst = ifg[top : top + rows // 2 + 2] * (1 + number)
        flat_file(folder / f"IW{number}", ".vrt", burst)
        size = (columns - 2, len(burst) - 1)
        sources.append(source(f"IW{number}/a.int.vrt", (1, 1, *size), (1, top + 1, *size)))
    zero = "<NoDataValue>0.0</NoDataValue>\n"
    return virtual(folder / "fine.int.full.vrt", ifg.shape, sources, extra=zero)
