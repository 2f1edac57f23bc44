"""NumPy's `.npy`, of two or more dimensions, in either memory order."""

from __future__ import annotations

import io
import math
import warnings
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from numpy.lib import format as npy

from ...base.errors import ComcscError
from ..content.selection import select_pairs
from ..options import InputOptions
from ..pairs import Band
from ..paths import check_size
from ..planes import RawPlane
from ..product import Plan, Product, Request, stacked_planes, twin_plan
from .stacks import image_indices

_HEADER_BYTES = 1 << 16


def read(path: Path, options: InputOptions) -> Product:
    shape, by_columns, dtype, offset = _read_header(path)
    if len(shape) < 2 or dtype.char not in "bBhHiIlLqQefdFD":
        raise ComcscError(
            f"it holds {dtype} of shape {shape}, not complex or float images of two dimensions"
        )
    indices = image_indices("array", shape)
    size = offset + math.prod(shape) * dtype.itemsize
    check_size(path, size, f"its header's {' x '.join(map(str, shape))} {dtype.name}")
    *to_images, to_row, to_column = (
        dtype.itemsize * math.prod(shape[:axis] if by_columns else shape[axis + 1 :])
        for axis in range(len(shape))
    )
    plane = RawPlane(path, dtype, (shape[-2], shape[-1]), offset, (to_row, to_column))
    bands = [
        Band(name, replace(plane, offset=offset + int(np.dot(index, to_images))))
        for name, index in indices.items()
    ]
    return Product(path, select_pairs(bands, options), [path], partial(_plan, shape))


def _read_header(path: Path) -> tuple[tuple[int, ...], bool, np.dtype[Any], int]:
    with path.open("rb") as file:
        head = io.BytesIO(file.read(_HEADER_BYTES))
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            major, _ = npy.read_magic(head)
            parse = npy.read_array_header_1_0 if major == 1 else npy.read_array_header_2_0
            shape, by_columns, dtype = parse(head)
    except Exception as error:  # numpy evaluates the header, and lets any error of that through
        raise ComcscError(f"it is not a .npy file, or is truncated ({error!s:.80})") from None
    return tuple(map(int, shape)), by_columns, dtype, head.tell()


def _plan(shape: tuple[int, ...], product: Product, request: Request) -> Plan:
    plan = replace(twin_plan(product, request), stale=request.all_layer_files)
    if len(product.pairs) != math.prod(shape[:-2]):
        shape = (len(product.pairs), *shape[-2:])
    header = io.BytesIO()
    npy.write_array_header_1_0(header, {"descr": "<f4", "fortran_order": False, "shape": shape})
    names = {layer.name: request.layer_file(layer) for layer in request.layers}

    def finish() -> None:
        for name in names.values():
            with request.staged(name).open("r+b") as file:
                file.write(header.getvalue())

    layers = {
        layer: stacked_planes(product, request.staged(name), "<f4", header.tell())
        for layer, name in names.items()
    }
    return replace(plan, names=[*plan.names, *names.values()], layers=layers, finish=finish)
