"""Filter files that other processors make, and let those processors read the results.

    python tests/formats/makers.py [gmt] [gdal] [dolphin] [mintpy] [--isce3-data FOLDER]

Run it in an environment that has those programs (docs/formats.md), with `snap-comcsc` on the PATH.
FOLDER is isce3's `tests/data`. The scene is noisy fringes, so a result that is shifted, turned
over or conjugated does not come near their true phase.
"""

import argparse
import os
import shlex
import shutil
import subprocess
import tempfile
from pathlib import Path

import h5py
import numpy as np
from osgeo import gdal, osr

gdal.UseExceptions()
SHAPE = (150, 200)
GRID = (500000.0, 30.0, 0.0, 4000000.0, 0.0, -30.0)


def fringes(shape=SHAPE):
    rows, columns = np.indices(shape)
    return np.exp(1j * (0.08 * columns + 0.0006 * rows**2))


def noise(seed, shape=SHAPE):
    return np.random.default_rng(seed).normal(size=(*shape, 2)).view(complex)[..., 0]


def noisy(seed=0, shape=SHAPE):
    return (fringes(shape) + 0.5 * noise(seed, shape)).astype(np.complex64)


def run(line):
    done = subprocess.run(shlex.split(line), stdout=subprocess.PIPE)
    assert not done.returncode, f"{line} failed:\n{done.stdout.decode()[-2000:]}"
    return done.stdout


def filter_(words):
    print(" ", run(f"snap-comcsc filter -q {words}").decode().splitlines()[0])


def report(what, before, after, truth):
    """The result must have the input's no-data, and less than half its error."""
    valid = np.isfinite(before) & (before != 0)
    assert np.array_equal(valid, np.isfinite(after) & (after != 0)), what
    old, new = (np.angle((x * truth.conj())[valid]) for x in (before, after))
    old, new = (np.sqrt(np.mean(error**2)) for error in (old, new))
    print(f"  {what}: error {old:.2f} -> {new:.2f} rad")
    assert new < old / 2, what


def save(name, values, grid=GRID, driver="GTiff"):
    kind = gdal.GDT_CFloat32 if np.iscomplexobj(values) else gdal.GDT_Float32
    with gdal.GetDriverByName(driver).Create(name, *values.shape[::-1], 1, kind) as raster:
        raster.SetGeoTransform(grid)
        raster.SetProjection(osr.GetUserInputAsWKT("EPSG:32611"))
        raster.GetRasterBand(1).WriteArray(values)


def save_opera(name, slc):
    with h5py.File(name, "w") as file:
        file["complex64"] = np.dtype("c8")  # as in a real CSLC; older NetCDF libraries need it
        file["data/VV"], file["data/projection"] = slc.astype(np.complex64), 32611
        file["data/VV"].attrs["grid_mapping"] = np.bytes_("projection")
        file["data/projection"].attrs["spatial_ref"] = np.bytes_(
            osr.GetUserInputAsWKT("EPSG:32611")
        )
        for axis, (key, start, step) in enumerate((("y", GRID[3], GRID[5]), ("x", *GRID[:2]))):
            centres = start + step * (np.arange(SHAPE[axis]) + 0.5)
            scale = file.create_dataset(f"data/{key}_coordinates", data=centres)
            scale.attrs["standard_name"] = np.bytes_(f"projection_{key}_coordinate")
            scale.make_scale()
            file["data/VV"].dims[axis].attach_scale(scale)


def load(name, like=None):
    with gdal.Open(str(name)) as raster:
        if like:
            with gdal.Open(str(like)) as other:
                assert np.allclose(raster.GetGeoTransform(), other.GetGeoTransform(), 1e-12), name
                assert raster.GetSpatialRef().IsSame(other.GetSpatialRef()), name
        return raster.ReadAsArray()


def check_gmt():
    """The grids are made, and the phase is read, by the commands of GMTSAR's scripts."""

    def values(grid):
        return np.frombuffer(run(f"gmt grd2xyz {grid} -ZTLf"), "f4").reshape(SHAPE)

    mask = np.where(np.indices(SHAPE).sum(axis=0) < 40, np.nan, 1)
    ifg = 1e-10 * noisy()
    for name, part in (("realfilt", ifg.real), ("imagfilt", ifg.imag), ("tmp", mask)):
        part.astype("f4").tofile("part")
        run(f"gmt xyz2grd part -ZTLf -r -R0/800/0/300 -I4/2 -G{name}.grd")
    run("gmt grdmath imagfilt.grd realfilt.grd ATAN2 tmp.grd MUL FLIPUD = phase.grd")
    run("gmt grdmath tmp.grd FLIPUD = mask.grd")
    filter_("realfilt.grd imagfilt.grd out/ --quality")
    run("gmt grdmath out/imagfilt.grd out/realfilt.grd ATAN2 tmp.grd MUL FLIPUD = theirs.grd")
    np.testing.assert_allclose(values("out/phasefilt.grd"), values("theirs.grd"), atol=1e-6)
    for grid in Path("out").glob("*.grd"):
        grids = [run(f"gmt grdinfo -Cn -o0:3,6:10 {name}") for name in (grid, "phase.grd")]
        assert grids[0] == grids[1], grid
    before, after = (np.exp(1j * values(name)) for name in ("phase.grd", "out/phasefilt.grd"))
    report("phasefilt.grd", before, after, fringes()[::-1])


def check_gdal():
    """A mosaic by gdalbuildvrt, in each format that it converts to; and LiCSAR's command."""
    for number, top in enumerate((0, 70)):
        grid = (*GRID[:3], GRID[3] + top * GRID[5], *GRID[4:])
        save(f"{number}.tif", noisy(number)[top : top + 80], grid)
    run("gdalbuildvrt -q mosaic.vrt 0.tif 1.tif")
    for name in ("out.tif", "out.img", "other.int", "third.int.vrt"):
        filter_(f"mosaic.vrt {name}")
        report(name, load("mosaic.vrt"), load(name, like="mosaic.vrt"), fringes())
    filter_("mosaic.vrt out.nc")
    i, q = (load(f"NETCDF:out.nc:{part}_ifg", like="mosaic.vrt") for part in "iq")
    report("out.nc", load("mosaic.vrt"), i + 1j * q, fringes())

    save("floats.tif", np.angle(noisy()))
    scale = "-ot Byte -scale -3.141593 3.141593 1 255 -a_nodata 0"
    run(f"gdal_translate -q {scale} -co COMPRESS=DEFLATE -co PREDICTOR=2 floats.tif a.diff_pha.tif")
    filter_("a.diff_pha.tif radians.tif")
    report("LiCSAR", noisy(), np.exp(1j * load("radians.tif", like="floats.tif")), fringes())


def check_dolphin():
    from dolphin import io
    from dolphin.interferogram import VRTInterferogram, convert_pl_to_ifg

    speckle = noise(1)
    slcs = {"20200101": speckle * noisy(), "20200113": speckle}
    for date, slc in slcs.items():
        save(f"{date}.slc.tif", slc)
        save_opera(f"{date}.h5", slc)
    pairs = {
        "GeoTIFF": VRTInterferogram(ref_slc="20200101.slc.tif", sec_slc="20200113.slc.tif").path,
        "OPERA": VRTInterferogram(
            ref_slc="20200101.h5", sec_slc="20200113.h5", subdataset="/data/VV", outdir="h5"
        ).path,
    }
    save("20200125.slc.tif", noisy().conj())
    first = np.datetime64("2020-01-01").item()
    pairs["linked"] = convert_pl_to_ifg(Path("20200125.slc.tif").resolve(), first, ".")
    for kind, path in pairs.items():
        for name in (f"{kind}.tif", f"{kind}.int.vrt"):
            filter_(f"{path} {name}")
            assert io.get_raster_gt(name) == io.get_raster_gt(path)
            assert io.get_raster_crs(name) == io.get_raster_crs(path)
            report(name, io.load_gdal(path), io.load_gdal(name), fringes())


def check_mintpy():
    """MintPy loads three geocoded ROI_PAC pairs into a stack."""
    import mintpy
    from mintpy.objects import ifgramStack
    from mintpy.utils import readfile, writefile

    place = {"X_FIRST": 10, "X_STEP": 0.001, "Y_FIRST": 50, "Y_STEP": -0.001, "X_UNIT": "degrees"}
    sensor = {"WAVELENGTH": 0.056, "P_BASELINE_TOP_HDR": 1, "P_BASELINE_BOTTOM_HDR": 1}
    # MintPy 1.6.4 fails on a complex intFile, so the wrapped phase has the layout of an .unw.
    names = {"int": "geo_wrapped.unw", "unw": "geo_pair.unw", "cor": "geo_pair.cor"}
    for seed, dates in enumerate(("200101-200113", "200101-200125", "200113-200125")):
        Path(dates).mkdir()
        size = {"WIDTH": SHAPE[1], "FILE_LENGTH": SHAPE[0], "DATE12": dates}
        for kind, name in names.items():
            values = np.angle(noisy(seed)) if kind == "int" else np.ones(SHAPE)
            np.hstack([np.ones(SHAPE), values]).astype("f4").tofile(f"{dates}/{name}")
            writefile.write_roipac_rsc(size | place | sensor, f"{dates}/{name}.rsc")
    lines = (f"mintpy.load.{kind}File = */{name}\n" for kind, name in names.items())
    Path("site.txt").write_text("mintpy.load.processor = roipac\n" + "".join(lines))
    shutil.copy(Path(mintpy.__file__).with_name("defaults") / "smallbaselineApp.cfg", ".")
    run("load_data.py -t smallbaselineApp.cfg site.txt")
    filter_("inputs/ifgramStack.h5 out/ --std")
    filter_("inputs/ifgramStack.h5 stack.tif")
    files = ("inputs/ifgramStack.h5", "out/ifgramStack.h5")
    (before, old), (after, new) = (readfile.read(name, datasetName="wrapPhase") for name in files)
    assert old | {"FILE_PATH": ""} == new | {"FILE_PATH": ""}
    assert ifgramStack(files[0]).get_date12_list() == ifgramStack(files[1]).get_date12_list()
    report("wrapPhase", np.exp(1j * before), np.exp(1j * after), fringes())
    assert readfile.read("out/ifgramStack.std.h5", datasetName="std")[0].shape == after.shape
    run("save_gdal.py out/ifgramStack.h5 -d wrapPhase-20200101_20200113 -o theirs.tif")
    np.testing.assert_array_equal(load("stack.tif", like="theirs.tif")[0], load("theirs.tif"))


def check_isce3(data):
    """Its InSAR workflow makes both products, and its unwrapping then reads the filtered RIFG."""
    import yaml
    from nisar.workflows import insar, unwrap
    from nisar.workflows.h5_prep import get_products_and_paths
    from nisar.workflows.insar_runconfig import InsarRunConfig
    from nisar.workflows.persistence import Persistence

    def product(name, turn):
        shutil.copyfile(data / "winnipeg.h5", f"{name}.slc.h5")
        with h5py.File(f"{name}.slc.h5", "r+") as file:
            slc = file["science/LSAR/SLC/swaths/frequencyA/HH"]
            slc[...] = slc[...] * turn(slc.shape).conj()
        Path(name).mkdir()
        off = {"enabled": False}
        posting = {"output_posting": {"A": {"x_posting": 10, "y_posting": 10}}}
        geocode = {"top_left": {}, "bottom_right": {}, "output_epsg": 32614, **posting}
        slcs = {"reference": data / "winnipeg.h5", "secondary": f"{name}.slc.h5"}
        paths = {"product_path": name, "scratch_path": name, "sas_output_file": f"{name}/GUNW.h5"}
        groups = {
            "pge_name_group": {"pge_name": "INSAR_L_PGE"},
            "input_file_group": {f"{key}_rslc_file": str(file) for key, file in slcs.items()},
            "dynamic_ancillary_file_group": {"dem_file": str(data / "winnipeg_dem.tif")},
            "product_path_group": paths,
            "primary_executable": {"product_type": "GUNW"},
            "debug_level_group": {"debug_switch": False},
            "worker": {"internet_access": False, "gpu_enabled": False},
            "processing": {
                "input_subset": {"list_of_frequencies": {"A": None}},
                "geocode": geocode | {"wrapped_interferogram": posting},
                "crossmul": {"range_looks": 2, "azimuth_looks": 2, "flatten": False},
                **dict.fromkeys(("dense_offsets", "rubbersheet", "fine_resample"), off),
            },
        }
        text = yaml.safe_dump({"runconfig": {"name": "check", "groups": groups}})
        config = InsarRunConfig(argparse.Namespace(run_config_path=text, log_file=False)).cfg
        steps = Persistence(restart=True, logfile_path="insar.log").run_steps
        insar.run(config, get_products_and_paths(config)[1], steps | {"baseline": False})
        return config

    product("true", fringes)
    config = product("noisy", lambda shape: fringes(shape) + 0.8 * noise(0, shape))
    filter_("noisy/RIFG.h5 noisy/GUNW.h5 out/ --std")
    rifg = "science/LSAR/RIFG/swaths/frequencyA/interferogram/HH/wrappedInterferogram"
    gunw = "science/LSAR/GUNW/grids/frequencyA/wrappedInterferogram/HH/wrappedInterferogram"
    folders = ("noisy", "out", "true")
    report("RIFG", *(load(f"HDF5:{folder}/RIFG.h5://{rifg}") for folder in folders))
    grid = f"NETCDF:noisy/GUNW.h5:/{gunw}"
    report("GUNW", *(load(f"NETCDF:{folder}/GUNW.h5:/{gunw}", grid) for folder in folders))
    load(f"NETCDF:out/GUNW.std.h5:/{gunw.rpartition('/')[0]}/std", grid)
    filter_("noisy/GUNW.h5 gunw.tif")
    np.testing.assert_array_equal(load("gunw.tif", grid), load(f"NETCDF:out/GUNW.h5:/{gunw}"))
    unwrap.run(config, "out/RIFG.h5", "noisy/RUNW.h5")
    print("  isce3 unwrapped the filtered RIFG")


def main():
    checks = {
        "gmt": check_gmt,
        "gdal": check_gdal,
        "dolphin": check_dolphin,
        "mintpy": check_mintpy,
    }
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("names", nargs="*", help=f"of {', '.join(checks)}")
    parser.add_argument("--isce3-data", type=lambda text: Path(text).resolve(), metavar="FOLDER")
    arguments = parser.parse_args()
    chosen = {name: checks[name] for name in arguments.names}
    if arguments.isce3_data:
        chosen["isce3"] = lambda: check_isce3(arguments.isce3_data)
    home = Path.cwd()
    for name, check in (chosen or checks).items():
        print(name, flush=True)
        with tempfile.TemporaryDirectory() as folder:
            os.chdir(folder)
            check()
            os.chdir(home)


if __name__ == "__main__":
    main()
