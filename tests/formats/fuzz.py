"""Fuzz one header parser: `python tests/formats/fuzz.py dim -max_total_time=300`.

It needs `pip install atheris`. Each input is read. If it is accepted, it is written out again, and
converted so that its georeferencing is parsed too. Anything but a `ComcscError` is a finding, and
belongs in the format's tests once it is mended.
"""

import logging
import math
import random
import re
import sys
import tempfile
import zlib
from contextlib import suppress
from pathlib import Path

import atheris

sys.path.insert(0, str(Path(__file__).resolve().parents[1]))

with atheris.instrument_imports(include=["snap_comcsc.formats"]):
    from snap_comcsc.formats import open_product, plan_output, read_headers
    from snap_comcsc.formats.containers import npy  # noqa: F401
    from snap_comcsc.formats.conversion import outputs  # noqa: F401
    from snap_comcsc.formats.dimap import expressions
    from snap_comcsc.formats.dimap import read as dimap  # noqa: F401
    from snap_comcsc.formats.virtual import read as virtual  # noqa: F401

import numpy as np
from support import files, processors

from snap_comcsc import ComcscError
from snap_comcsc.base.windows import Window
from snap_comcsc.filtering.layers import LAYERS
from snap_comcsc.formats.dimap.create import create_dimap
from snap_comcsc.formats.pairs import Band
from snap_comcsc.formats.planes import ChunkedPlane
from snap_comcsc.formats.product import Request

TARGETS = (
    "dim",
    "xml",
    "vrt",
    "hdr",
    "rsc",
    "par",
    "npy",
    "ann",
    "mosaic",
    "product",
    "expression",
)
WORDS = [
    *b"0 1 2 -1 3 4 6 1e9 1e999 NaN 0.5 99999999999999999999 true false real imaginary".split(),
    *b"phase int16 uint8 float64 FLOAT CSHORT CInt16 Float32 BIL MSB .. / \\ { } &#0;".split(),
    *b"conj complex Byte a.vrt NETCDF:a.int:z EPSG:4326 UTM UTM11 1e-320 ; = ( ,".split(),
    *(b"", b" ", b"\0", b"\xff", b"<a/>", b"x" * 300, "é".encode()),
]
TIE_POINTS = """<Tie_Point_Grid_Info><TIE_POINT_GRID_INDEX>{0}</TIE_POINT_GRID_INDEX>
<TIE_POINT_GRID_NAME>{1}</TIE_POINT_GRID_NAME><NCOLS>2</NCOLS><NROWS>2</NROWS>
<OFFSET_X>0.5</OFFSET_X><OFFSET_Y>0.5</OFFSET_Y><STEP_X>5</STEP_X><STEP_Y>3</STEP_Y>
</Tie_Point_Grid_Info>"""
TIE_POINT_FILE = """<Tie_Point_Grid_File><TIE_POINT_GRID_FILE_PATH href="a.data/{1}.hdr"/>
<TIE_POINT_GRID_INDEX>{0}</TIE_POINT_GRID_INDEX></Tie_Point_Grid_File>"""
DIMAP = """<Image_Display><Band_Statistics><BAND_INDEX>0</BAND_INDEX></Band_Statistics>
</Image_Display><Masks><Mask><NAME value="m"/><EXPRESSION value="Phase_ifg &gt; 0"/></Mask></Masks>
<Coordinate_Reference_System><WKT>EPSG:4326</WKT></Coordinate_Reference_System><Geoposition>
<IMAGE_TO_MODEL_TRANSFORM>0.5,0,0,-0.5,10,50</IMAGE_TO_MODEL_TRANSFORM>
</Geoposition><Tie_Point_Grids>{}</Tie_Point_Grids><Data_Access>{}"""
# Where each flat header's georeferencing goes, and what it is.
PLACES = {
    "xml": (
        "</imageFile>",
        '<component name="coordinate2"><property name="delta"><value>-0.5</value></property>\n'
        '<property name="startingvalue"><value>50</value></property></component></imageFile>',
    ),
    "vrt": (
        "<GeoTransform>",
        '<GCPList Projection="EPSG:4326"><GCP Pixel="1" Line="2" X="10" Y="50"/></GCPList>\n'
        "<SRS>EPSG:4326</SRS>\n<GeoTransform>",
    ),
    "hdr": ("map info", "data gain values = {2}\ngeo points = {1, 1, 50, 10}\nmap info"),
    "rsc": ("PLACE", "X_FIRST 10\nX_STEP 0.5\nY_FIRST 50\nY_STEP -0.5\nPROJECTION LL\nPLACE"),
    "par": (
        "title",
        "DEM_projection: UTM\nprojection_zone: 11\ncorner_east: 5e5 m\ncorner_north: 4e6 m\n"
        "post_east: 30 m\npost_north: -30 m\ntitle",
    ),
}
EXPRESSION = "if !nan(i) && 'i' >= .5 then min(i.raw, 1e2) % 3 else twice < pi ? -1 : (0 or e)"
SUFFIXES = ("", "", ".tif", ".img", ".int")
LARGEST = 100_000  # pixels; a virtual raster may be of any size


def seed_product(target, folder):
    """Write a sound product, and return the file to open and the file to damage."""
    ifg = files.scene(shape=(4, 6))
    if target == "dim":
        create_dimap(folder / "a.dim", {"ifg": ifg}, {"coh": abs(ifg)}, lines_per_burst=2)
        grids = list(enumerate(("latitude", "longitude")))
        for _, name in grids:
            (folder / f"a.data/{name}.img").write_bytes(bytes(16))
        parts = (
            "".join(text.format(*grid) for grid in grids) for text in (TIE_POINTS, TIE_POINT_FILE)
        )
        files.edit(folder / "a.dim", "<Data_Access>", DIMAP.format(*parts))
        term = "<VALID_MASK_TERM>coh &gt; 0</VALID_MASK_TERM>"
        files.edit(folder / "a.dim", "<PHYSICAL_UNIT>real", f"{term}<PHYSICAL_UNIT>real")
        return folder / "a.dim", folder / "a.dim"
    if target == "npy":
        np.save(folder / "a.npy", ifg)
        return folder / "a.npy", folder / "a.npy"
    if target == "ann":
        return processors.uavsar(folder, ifg[:2], ifg), folder / "site.ann"
    if target in ("mosaic", "product"):
        files.flat_file(folder, ".vrt", ifg)
        masked = ("ComplexSource", "<NODATA>0</NODATA><SourceBand>1</SourceBand>")
        sources = [
            processors.source("a.int.vrt", (1, 1, 4, 2), (0, 0, 4, 2), *masked),
            processors.source("a.int.vrt", extra='<SourceProperties RasterXSize="6"/>'),
        ]
        function, marker = "cmul" * (target == "product"), "<NoDataValue>0</NoDataValue>\n"
        path = processors.virtual(folder / "a.vrt", ifg.shape, sources, function, extra=marker)
        return path, path
    raster, header = files.flat_file(folder, f".{target}", ifg), folder / f"a.int.{target}"
    files.edit(header, *PLACES[target])
    return raster, header


def mutate(data, max_size, seed):
    """Mostly change whole words and lines, since few changes of bytes leave XML well formed."""
    rng = random.Random(seed)
    words = list(re.finditer(rb'(?<=[>"])[^<>"\n=]+(?=[<"])|(?<![<\w/])[\w.]+', data))
    lines = data.split(b"\n")
    choice = rng.random()
    if choice < 0.5 and words:
        word = rng.choice(words)
        new = rng.choice(WORDS) if rng.random() < 0.7 else rng.choice(words)[0]
        return (data[: word.start()] + new + data[word.end() :])[:max_size]
    if choice < 0.7:
        at = rng.randrange(len(lines))
        lines[at : at + 1] = rng.choice([[], [lines[at], rng.choice(lines)]])
        return b"\n".join(lines)[:max_size]
    return atheris.Mutate(data, max_size)


def read_and_write(path, suffix):
    product = open_product(path)
    for pair in product.pairs.values():
        pair.pixels(Window(0, 0, *pair.shape))
    with tempfile.TemporaryDirectory(dir=path.parent) as name:
        folder = Path(name).resolve()
        destination = path.with_name(f"b{suffix or path.suffix}")
        request = Request(destination, folder, list(LAYERS.values()), {"method": "comcsc"})
        plan = plan_output(product, request)
        for plane in plan.planes:
            assert plane.path.resolve().is_relative_to(folder)
            plane.path.parent.mkdir(exist_ok=True)
        plan.start()
        for plane in plan.planes:
            with plane.path.open("ab") as file:
                file.truncate(max(plane.end, file.tell()))
        plan.finish()


def header_target(target, folder):
    """A sound header, and the function that tries a damaged one."""
    path, header = seed_product(target, folder)
    for suffix in SUFFIXES:
        read_and_write(path, suffix)

    def attempt(data):
        header.write_bytes(data)
        if all(math.prod(pair.shape) < LARGEST for pair in read_headers(path).pairs.values()):
            read_and_write(path, SUFFIXES[zlib.crc32(data) % len(SUFFIXES)])

    return header.read_bytes(), attempt


def expression_target():
    """The same for a valid-pixel expression."""
    band = Band("i", ChunkedPlane(lambda window: np.eye(2), np.dtype("f8"), (2, 2), 1))

    def attempt(data):
        term = expressions.parse(data.decode("latin-1"), {"i": band}, {"twice": "2 * i", "x": "x"})
        expressions.is_false(term, Window(0, 0, 2, 2))

    attempt(EXPRESSION.encode())
    return EXPRESSION.encode(), attempt


def main():
    if len(sys.argv) < 2 or sys.argv[1] not in TARGETS:
        sys.exit(f"usage: fuzz.py {{{','.join(TARGETS)}}} [libFuzzer options]")
    logging.disable()
    folder, target = Path(tempfile.mkdtemp(prefix="fuzz-")), sys.argv[1]
    seed, attempt = expression_target() if target == "expression" else header_target(target, folder)
    (folder / "corpus").mkdir()
    (folder / "corpus/seed").write_bytes(seed)

    def test(data):
        with suppress(ComcscError):
            attempt(data)

    options = [*sys.argv[2:], "-max_len=20000"]
    replaying = any(not option.startswith("-") for option in options)
    corpus = [] if replaying else [str(folder / "corpus")]
    atheris.Setup([sys.argv[0], *corpus, *options], test, custom_mutator=mutate)
    atheris.Fuzz()


if __name__ == "__main__":
    main()
