"""Fuzz one header parser: `python tests/files/fuzz.py dim -max_total_time=300`.

It needs `pip install atheris`. Each input is read, and written out again if it is accepted.
Anything but a `ComcscError` is a finding, and belongs in `test_headers.py` once it is mended.
"""

import logging
import random
import re
import sys
import tempfile
from contextlib import suppress
from pathlib import Path

import atheris

with atheris.instrument_imports(include=["snap_comcsc.formats"]):
    from snap_comcsc.formats import open_product
    from snap_comcsc.formats.containers import npy  # noqa: F401
    from snap_comcsc.formats.dimap import read as dimap  # noqa: F401
    from snap_comcsc.formats.flat import read as flat  # noqa: F401

import numpy as np
from support import files as support

from snap_comcsc import ComcscError
from snap_comcsc.base.windows import Window
from snap_comcsc.formats.dimap.create import create_dimap
from snap_comcsc.formats.product import Request

TARGETS = ("dim", "xml", "vrt", "hdr", "rsc", "par", "npy")
WORDS = [
    *b"0 1 2 -1 3 4 6 1e9 1e999 NaN 0.5 99999999999999999999 true false real imaginary".split(),
    *b"phase int16 uint8 float64 FLOAT CSHORT CInt16 Float32 BIL MSB .. / \\ { } &#0;".split(),
    *(b"", b" ", b"\0", b"\xff", b"<a/>", b"x" * 300, "é".encode()),
]
EXTRAS = """<Image_Display><Band_Statistics><BAND_INDEX>0</BAND_INDEX></Band_Statistics>
</Image_Display><Masks><Mask><NAME value="m"/><EXPRESSION value="Phase_ifg &gt; 0"/></Mask></Masks>
<Tie_Point_Grids><Tie_Point_Grid_Info><TIE_POINT_GRID_INDEX>0</TIE_POINT_GRID_INDEX>
<NCOLS>2</NCOLS><NROWS>2</NROWS></Tie_Point_Grid_Info></Tie_Point_Grids>
<Data_Access><Tie_Point_Grid_File><TIE_POINT_GRID_FILE_PATH href="a.data/latitude.hdr"/>
<TIE_POINT_GRID_INDEX>0</TIE_POINT_GRID_INDEX></Tie_Point_Grid_File>"""


def seed_product(target, folder):
    """Write a sound product, and return the file to open and the file to damage."""
    ifg = support.scene(shape=(4, 6))
    if target == "dim":
        create_dimap(folder / "a.dim", {"ifg": ifg}, {"coh": abs(ifg)}, lines_per_burst=2)
        (folder / "a.data/latitude.img").write_bytes(bytes(16))
        support.edit(folder / "a.dim", "<Data_Access>", EXTRAS)
        return folder / "a.dim", folder / "a.dim"
    if target == "npy":
        np.save(folder / "a.npy", ifg)
        return folder / "a.npy", folder / "a.npy"
    return support.flat_file(folder, f".{target}", ifg), folder / f"a.int.{target}"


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


def read_and_write(path):
    product = open_product(path)
    for pair in product.pairs.values():
        pair.pixels(Window(0, 0, *pair.shape))
    with tempfile.TemporaryDirectory(dir=path.parent) as folder:
        request = Request(path.with_stem("b"), Path(folder), True, {"method": "comcsc"})
        plan = product.plan(product, request)
        for plane in plan.planes:
            assert plane.path.resolve().is_relative_to(Path(folder).resolve())
            plane.path.parent.mkdir(exist_ok=True)
            plane.path.touch()
        plan.start()
        plan.finish()


def main():
    if len(sys.argv) < 2 or sys.argv[1] not in TARGETS:
        sys.exit(f"usage: fuzz.py {{{','.join(TARGETS)}}} [libFuzzer options]")
    logging.disable()
    folder = Path(tempfile.mkdtemp(prefix="fuzz-"))
    path, header = seed_product(sys.argv[1], folder)
    (folder / "corpus").mkdir()
    (folder / "corpus/seed").write_bytes(header.read_bytes())
    read_and_write(path)

    def test(data):
        header.write_bytes(data)
        with suppress(ComcscError):
            read_and_write(path)

    options = [*sys.argv[2:], "-max_len=20000"]
    replaying = any(not option.startswith("-") for option in options)
    corpus = [] if replaying else [str(folder / "corpus")]
    atheris.Setup([sys.argv[0], *corpus, *options], test, custom_mutator=mutate)
    atheris.Fuzz()


if __name__ == "__main__":
    main()
