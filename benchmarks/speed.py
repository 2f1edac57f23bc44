"""Pixel rates beside sporco's, thread scaling, and how well the kernels use the processor.

    python benchmarks/speed.py [--side 3000] [--sporco-iterations 150]

Run it on idle cores. Every ratio comes from this one run.
"""

from __future__ import annotations

import argparse
import os
import re
import subprocess
import sys
import time
from collections.abc import Callable
from functools import partial

import numba
import numpy as np
from llvmlite import ir
from numba.core import cgutils

from snap_comcsc import filter_interferogram, load_dictionary
from snap_comcsc.base.settings import Settings
from snap_comcsc.evaluation.simulate import observe
from snap_comcsc.filtering import engine
from snap_comcsc.solvers.fast.kernels import convolution, pixels, shrinkage, sparse
from snap_comcsc.solvers.fast.model import CODE_SCALES, CODE_STEPS, DETAIL_SCALES, weight_shapes
from snap_comcsc.solvers.simd.vectors import LANES

PAPER_SIDE = 256
REPEATS = 5
CHAINS = 6
# The name alone would leave the host's AVX-512 switched on.
AVX2 = {"NUMBA_CPU_NAME": "haswell", "NUMBA_CPU_FEATURES": ""}


def scene(side: int) -> np.ndarray:
    y, x = np.ogrid[:side, :side]
    return observe(0.2 * x + 9 * np.sin(x / 70) * np.cos(y / 50), 0.6, np.random.default_rng(0))


def seconds(function: Callable[[], object]) -> float:
    start = time.perf_counter()
    function()
    return time.perf_counter() - start


def our_rates(side: int, *variants: dict[str, object]) -> list[float]:
    """The best of several runs of each. They take turns, so that a slow spell hits all alike."""
    ifg = scene(side)
    for options in variants:
        filter_interferogram(ifg[:64, :64], **options)
    runs = [
        [seconds(partial(filter_interferogram, ifg, **options)) for options in variants]
        for _ in range(REPEATS)
    ]
    return list(ifg.size / np.min(runs, 0))


def sporco_rate(iterations: int) -> float:
    """The paper's problem in single precision, scaled to its 150 iterations if fewer are run."""
    from sporco.admm.cbpdn import ConvBPDNGradReg

    options = ConvBPDNGradReg.Options({"MaxMainIter": iterations, "RelStopTol": 0})
    atoms = np.moveaxis(load_dictionary(), 0, -1)
    solver = ConvBPDNGradReg(atoms, scene(PAPER_SIDE), 2.5, 5, options, dimK=0)
    return PAPER_SIDE**2 / (seconds(solver.solve) * 150 / iterations)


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
    return count * LANES / min(seconds(lambda: burn(count, np.float32(1))) for _ in range(3))


def share_left(name: str, size: int) -> float:
    """Of a bank's direct sums. The few products of the sparse synthesis are not counted."""
    if size == 1:
        return 1
    if ".down." in name:
        return 6 / 10 * 4 / 3  # transformed one way, with a row of zeros
    if name.startswith("code") and name.endswith("analysis.0"):
        return 6 / 10
    dense = 1 - 1 / len(CODE_STEPS) if name.startswith("atoms") else 1
    return dense * (6 / 12 if ".mix." in name else 6 / 10) ** 2


def multiply_adds_per_pixel(side: int) -> np.ndarray:
    """In the convolutions, halos included: of the direct sums, and what is left of them."""
    total = np.zeros(2)
    for name, shape in weight_shapes().items():
        if len(shape) == 4:
            scales = CODE_SCALES if name.startswith(("code", "atoms")) else DETAIL_SCALES
            stride = scales[0 if name == "blend" else int(name[-1])].stride
            complex_bank = scales is CODE_SCALES and shape[-1] == 2
            uses = len(CODE_STEPS) if name.startswith("atoms") else 1
            direct = np.prod(shape) / stride**2 * uses * (2 if complex_bank else 1)
            total += direct, direct * share_left(name, shape[1])
    grid = engine.block_grid((side, side), Settings())
    return total * sum(block.padded.pixels for block in grid.blocks(grid.scene)) / side**2


def vector_instructions() -> dict[str, int]:
    """Packed arithmetic on 256- or 512-bit registers in each hot kernel's generated code."""
    filter_interferogram(scene(32))
    hot = [convolution.correlate, shrinkage.smooth, shrinkage.measure, shrinkage.shrink]
    hot += [shrinkage.shrink_detail, pixels.to_polar, pixels.remove_fringes, pixels.finish]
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
    parser.add_argument("--side", type=int, default=3000)
    parser.add_argument("--sporco-iterations", type=int, default=150)
    parser.add_argument("--rate-only", action="store_true", help="print the default's rate alone")
    arguments = parser.parse_args()
    side = arguments.side
    if arguments.rate_only:
        print(*our_rates(side, {"threads": 2}))
        return
    command = [sys.executable, __file__, "--rate-only", "--side", str(side)]
    two, one, plain = our_rates(
        side, {"threads": 2}, {"threads": 1}, {"method": "comcsc", "threads": 2}
    )
    (exact,) = our_rates(min(side, 512), {"solver": "exact", "threads": 2})
    rates = {
        "ComCSC-GR, fast (the default), 2 threads": two,
        "ComCSC-GR, fast, 1 thread": one,
        "ComCSC-GR, fast, 2 threads, AVX2 alone": float(
            subprocess.check_output(command, env=os.environ | AVX2)
        ),
        "ComCSC, fast, 2 threads": plain,
        "ComCSC-GR, exact, 2 threads, 512 x 512": exact,
        "sporco": (sporco := sporco_rate(arguments.sporco_iterations)),
    }
    print("| Solver | Pixels a second | Times sporco |\n|---|--:|--:|")
    for name, rate in rates.items():
        print(f"| {name} | {rate:,.0f} | {rate / sporco:,.0f} |")
    (direct, work), peak = multiply_adds_per_pixel(side), peak_rate()
    print(f"\nTwo threads give {two / one:.2f} times one.")
    print(f"A pixel takes {work:,.0f} multiply-adds, in place of {direct:,.0f} for direct sums.")
    print(f"A core peaks at {peak / 1e9:.1f} G a second.")
    print(f"From input to output, one thread runs at {one * work / peak:.0%} of that peak.")
    print("Vector instructions:", vector_instructions())


if __name__ == "__main__":
    main()
