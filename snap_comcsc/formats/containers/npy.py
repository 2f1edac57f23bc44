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
from ..content.axes import image_axes
from ..content.selection import select_pairs
from ..options import InputOptions
from ..pairs import Band
from ..paths import check_size
from ..planes import RawPlane
from ..product import Plan, Product, Request, twin_plan
from .stacks import image_indices

_HEADER_BYTES = 1 << 16


def read(path: Path, options: InputOptions) -> Product:
    shape, by_columns, dtype, offset = _read_header(path)
    if len(shape) < 2 or dtype.char not in "bBhHiIlLqQefdFD":
        raise ComcscError(
            f"it holds {dtype} of shape {shape}, not complex or float images of two dimensions"
        )
    axes = image_axes(shape, (), options.axes)
    planes = _planes(path, dtype, shape, axes, offset, by_columns)
    size = offset + math.prod(shape) * dtype.itemsize
    check_size(path, size, f"its header's {' x '.join(map(str, shape))} {dtype.name}")
    bands = [Band(name, plane.in_order(options.byte_order)) for name, plane in planes.items()]
    return Product(path, select_pairs(bands, options), [path], partial(_plan, shape, axes, dtype))


def _planes(
    path: Path,
    dtype: np.dtype[Any],
    shape: tuple[int, ...],
    axes: tuple[int, int],
    offset: int,
    by_columns: bool = False,
) -> dict[str, RawPlane]:
    """Each image of an array, by its band name."""
    indices = image_indices("array", shape, axes)
    strides = [
        dtype.itemsize * math.prod(shape[:axis] if by_columns else shape[axis + 1 :])
        for axis in range(len(shape))
    ]
    rows, columns = axes
    first = RawPlane(
        path, dtype, (shape[rows], shape[columns]), offset, (strides[rows], strides[columns])
    )
    return {
        name: replace(first, offset=offset + int(np.dot(index, np.delete(strides, axes))))
        for name, index in indices.items()
    }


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


def _plan(
    shape: tuple[int, ...],
    axes: tuple[int, int],
    declared: np.dtype[Any],
    product: Product,
    request: Request,
) -> Plan:
    plan = replace(twin_plan(product, request), stale=request.all_layer_files)
    image = plan.planes[0]
    in_order = list(product.pairs) == list(image_indices("array", shape, axes))
    if not in_order:
        shape, axes = (len(product.pairs), *image.shape), (1, 2)
    header = io.BytesIO()
    npy.write_array_header_1_0(header, {"descr": "<f4", "fortran_order": False, "shape": shape})
    names = {layer.name: request.layer_file(layer) for layer in request.layers}

    def finish() -> None:
        for name in names.values():
            with request.staged(name).open("r+b") as file:
                file.write(header.getvalue())
        if image.dtype != declared:  # --byte-order overrode the header, so correct it
            with image.path.open("r+b") as file:
                text = file.read(min(plane.offset for plane in plan.planes))
                file.seek(0)
                file.write(text.replace(declared.str.encode(), image.dtype.str.encode(), 1))

    layers = {
        layer: [
            *_planes(request.staged(name), np.dtype("<f4"), shape, axes, header.tell()).values()
        ]
        for layer, name in names.items()
    }
    return replace(plan, names=[*plan.names, *names.values()], layers=layers, finish=finish)
