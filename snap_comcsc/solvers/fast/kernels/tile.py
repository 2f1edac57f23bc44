"""The inner loop of every convolution, written as LLVM vectors.

LLVM's auto-vectoriser will not keep a tile of sums in registers, which is what it takes to
come near the processor's peak. The vectors are portable: LLVM splits them for AVX2 or NEON.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils

from ....base.arrays import Array
from ...simd.compilation import intrinsic, subroutine
from ...simd.vectors import LANES, VECTOR, emit_address, emit_splat

# What becomes of each sum c and the value v already in the output. They are NumPy's integers
# because Numba would compile a kernel anew for each of Python's.
_MODES: Array = np.arange(4, dtype=np.int64)
SET, ADD, ADD_THEN_RECTIFY, RECTIFY_THEN_ADD = _MODES

CELLS = 6
_INDEX = ir.IntType(64)


class _Operands(NamedTuple):
    """The arguments of `multiply` as LLVM values, and the tile's first cell and group."""

    lines: Any
    origin: Any
    step: Any
    filters: Any
    bias: Any
    onto: Any
    out: Any
    x: Any
    group: Any


def _tile(cells: int, groups: int) -> Callable[..., Any]:
    """The sums of so many cells and groups of LANES outputs, given a tuple of `_Operands`."""

    def generate(context: Any, builder: Any, signature: Any, values: list[Any]) -> None:
        given = zip(signature.args[0], cgutils.unpack_tuple(builder, values[0]), strict=True)
        operands = _Operands._make(
            context.make_array(kind)(context, builder, value)
            if isinstance(kind, types.Array)
            else value
            for kind, value in given
        )
        # Without AVX-512 there are registers for one group at a time.
        wide = "+avx512f" in context.codegen().magic_tuple()[2]
        together = groups if wide or cells == 1 else 1
        for start in range(0, groups, together):
            _emit(builder, cells, range(start, start + together), operands)

    return intrinsic(lambda _, operands: (types.void(operands), generate))


def _emit(b: Any, cells: int, groups: range, given: _Operands) -> None:
    _, rows, run, _ = cgutils.unpack_tuple(b, given.filters.shape)
    line_length = b.extract_value(given.lines.shape, 1)
    outputs = b.extract_value(given.out.shape, 1)
    columns = [b.add(given.x, _INDEX(i)) for i in range(cells)]
    lanes = [b.mul(b.add(given.group, _INDEX(i)), _INDEX(LANES)) for i in groups]
    totals = [[cgutils.alloca_once(b, VECTOR) for _ in lanes] for _ in columns]
    places = [
        (total, emit_address(b, given.out.data, b.add(b.mul(column, outputs), lane)), lane)
        for column, cell in zip(columns, totals, strict=True)
        for lane, total in zip(lanes, cell, strict=True)
    ]
    for total, _, lane in places:
        b.store(b.load(emit_address(b, given.bias.data, lane), align=4), total)
    multiply_add = cgutils.get_or_insert_function(
        b.module, ir.FunctionType(VECTOR, [VECTOR] * 3), f"llvm.fmuladd.v{LANES}f32"
    )
    with cgutils.for_range(b, rows) as row:
        line = b.gep(given.lines.data, [b.add(b.mul(row.index, line_length), given.origin)])
        windows = [b.gep(line, [b.mul(column, given.step)]) for column in columns]
        skipped = b.mul(row.index, _INDEX(LANES))
        starts = [b.mul(b.add(b.mul(lane, rows), skipped), run) for lane in lanes]
        with cgutils.for_range(b, run) as tap:
            offsets = [b.add(start, b.mul(tap.index, _INDEX(LANES))) for start in starts]
            taps = [b.load(emit_address(b, given.filters.data, i), align=4) for i in offsets]
            for window, cell in zip(windows, totals, strict=True):
                value = emit_splat(b, b.load(b.gep(window, [tap.index])))
                for weights, total in zip(taps, cell, strict=True):
                    b.store(b.call(multiply_add, [value, weights, b.load(total)]), total)
    with b.if_then(given.onto):
        for total, address, _ in places:
            b.store(b.fadd(b.load(total), b.load(address, align=4)), total)
    for total, address, _ in places:
        b.store(b.load(total), address, align=4)


_cells_1, _cells_2, _cells_3 = (_tile(CELLS, groups) for groups in (1, 2, 3))
_cell_1, _cell_2, _cell_3 = (_tile(1, groups) for groups in (1, 2, 3))


@subroutine
def multiply(
    lines: Array, origin: int, step: int, filters: Array, bias: Array, mode: int, out: Array
) -> None:
    """One row of a correlation, added to `out` (cells, outputs) unless the mode is SET.

    `filters` is (groups of LANES outputs, lines, run, LANES). Cell x sees, in each of the flat
    `lines`, the run of floats from `origin + x * step`.
    """
    groups, columns, onto = len(filters), len(out), mode != SET
    whole = columns - columns % CELLS
    group = 0
    while group < groups:
        count = 3 if (groups - group) % 3 == 0 else min(groups - group, 2)
        for x in range(0, whole, CELLS):
            operands = (lines, origin, step, filters, bias, onto, out, x, group)
            if count == 3:
                _cells_3(operands)
            elif count == 2:
                _cells_2(operands)
            else:
                _cells_1(operands)
        for x in range(whole, columns):
            operands = (lines, origin, step, filters, bias, onto, out, x, group)
            if count == 3:
                _cell_3(operands)
            elif count == 2:
                _cell_2(operands)
            else:
                _cell_1(operands)
        group += count
