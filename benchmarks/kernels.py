"""How well the fast solver's kernels use one core.

    python benchmarks/kernels.py [--side 2000]

Run it on an idle core.
"""

from __future__ import annotations

import argparse
import re

import numba
import numpy as np
from llvmlite import ir
from numba.core import cgutils
from speed import scene, seconds

from snap_comcsc import filter_interferogram
from snap_comcsc.base.settings import Settings
from snap_comcsc.filtering import engine
from snap_comcsc.solvers.fast.kernels import convolution, pixel_step, pixels, shrinkage, sparse
from snap_comcsc.solvers.fast.model import CODE_SCALES, CODE_STEPS, DETAIL_SCALES, weight_shapes
from snap_comcsc.solvers.simd.vectors import LANES

CHAINS = 6
RUNS = 3


@numba.extending.intrinsic
def _multiply_adds(_typing, count, seed):
    """Independent chains of vector multiply-adds that never touch memory."""

    def generate(_context, builder, _signature, values):
        vector = ir.VectorType(ir.FloatType(), LANES)
        fused = cgutils.get_or_insert_function(
            builder.module, ir.FunctionType(vector, [vector] * 3), f"llvm.fmuladd.v{LANES}f32"
        )
        start = builder.bitcast(values[1], ir.IntType(32))
        factor = vector([0.5] * LANES)
        chains = [
            cgutils.alloca_once(builder, vector) for _ in range(2 * CHAINS if wide() else CHAINS)
        ]
        for index, chain in enumerate(chains):
            value = vector(None)
            for lane in range(LANES):  # distinct lanes, or LLVM would compute only one
                bits = builder.add(start, start.type(index * LANES + lane))
                value = builder.insert_element(
                    value, builder.bitcast(bits, ir.FloatType()), start.type(lane)
                )
            builder.store(value, chain)
        with cgutils.for_range(builder, builder.udiv(values[0], values[0].type(len(chains)))):
            for chain in chains:
                builder.store(builder.call(fused, [builder.load(chain), factor, factor]), chain)
        total = values[1]
        for chain in chains:
            for lane in range(LANES):
                total = builder.fadd(
                    total, builder.extract_element(builder.load(chain), start.type(lane))
                )
        return total

    return numba.float32(numba.int64, numba.float32), generate


def wide() -> bool:
    return "+avx512f" in numba.core.registry.cpu_target.target_context.codegen().magic_tuple()[2]


def peak_rate() -> float:
    """Multiply-adds a second on one core."""
    burn = numba.njit(lambda count, seed: _multiply_adds(count, seed))
    burn(1, np.float32(1))
    count = 600_000_000
    return count * LANES / min(seconds(lambda: burn(count, np.float32(1))) for _ in range(RUNS))


def share_left(name: str, size: int) -> float:
    """Of a bank's direct sums. The few products of the sparse synthesis are not counted."""
    if size == 1:
        return 1
    if ".down." in name:
        return 6 / 10 * 4 / 3  # transformed one way, with a row of zeros
    if name == "pixel.enter.0":
        return 6 / 12
    if name.startswith("code") and name.endswith("analysis.0"):
        return 6 / 10
    dense = 1 - 1 / len(CODE_STEPS) if name.startswith("atoms") else 1
    return dense * (6 / 12 if ".mix." in name else 6 / 10) ** 2


def multiply_adds_per_pixel(side: int) -> np.ndarray:
    """In the convolutions, overlaps included: of the direct sums, and what is left of them."""
    total = np.zeros(2)
    for name, shape in weight_shapes().items():
        if len(shape) == 4:
            scales = CODE_SCALES if name.startswith(("code", "atoms")) else DETAIL_SCALES
            stride = scales[0 if name == "blend" else int(name[-1])].stride
            if name.startswith("pixel") and ".up." not in name:
                stride = 1
            complex_bank = scales is CODE_SCALES and shape[-1] == 2
            uses = len(CODE_STEPS) if name.startswith("atoms") else 1
            direct = np.prod(shape) / stride**2 * uses * (2 if complex_bank else 1)
            total += direct, direct * share_left(name, shape[1])
    grid = engine.block_grid((side, side), Settings())
    return total * sum(block.padded.pixels for block in grid.blocks(grid.scene)) / side**2


def vector_instructions() -> dict[str, int]:
    """Packed arithmetic on 256- or 512-bit registers in each hot kernel's generated code."""
    filter_interferogram(scene(32))
    hot = [convolution.correlate, shrinkage.measure, shrinkage.shrink]
    hot += [shrinkage.shrink_detail, pixels.to_polar, pixels.remove_fringes, pixel_step.finish]
    hot += [sparse.place]
    counts = {}
    for kernel in hot:
        # Cached code cannot be inspected, so compile it again.
        fresh = numba.jit(**kernel.targetoptions)(kernel.py_func)
        fresh.compile(kernel.signatures[0])
        code = fresh.inspect_asm(fresh.signatures[0])
        counts[kernel.__name__] = len(re.findall(r"v(?:fn?m|mul|add|div)\w*ps\s.*[yz]mm", code))
    return counts


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--side", type=int, default=2000)
    side = parser.parse_args().side
    print("Vector instructions:", vector_instructions())
    ifg = scene(side)
    best = min(seconds(lambda: filter_interferogram(ifg, threads=1)) for _ in range(RUNS))
    (direct, work), peak = multiply_adds_per_pixel(side), peak_rate()
    share = ifg.size / best * work / peak
    print(f"A pixel takes {work:,.0f} multiply-adds, in place of {direct:,.0f} for direct sums.")
    print(f"A core peaks at {peak / 1e9:.1f} G a second.")
    print(f"From input to output, one thread runs at {share:.0%} of that peak.")


if __name__ == "__main__":
    main()
