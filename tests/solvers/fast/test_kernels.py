"""The convolution kernels against direct sums, at sizes that leave every kind of remainder."""

import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from numpy.lib.stride_tricks import sliding_window_view

from snap_comcsc.solvers.fast import banks
from snap_comcsc.solvers.fast.kernels.sparse import place

SIZES = st.tuples(st.integers(1, 12), st.integers(1, 64))
# Size, stride and channels: all that the solver's banks have.
FILTERS = st.sampled_from([(3, 1, 32), (3, 2, 48), (4, 2, 8), (8, 4, 8), (8, 4, 2), (16, 8, 2)])


def random(seed, *shape):
    return np.random.default_rng(seed).standard_normal(shape, np.float32)


@given(SIZES, FILTERS, st.sampled_from([16, 32, 48, 64]))
def test_a_bank_correlates_as_the_direct_sum_does(cells, kind, count):
    size, stride, channels = kind
    pad = size // 2
    shape = [n * stride + size % 2 for n in (cells[0], cells[1] + cells[1] % 2)]
    image, weight = random(0, *shape, channels), random(1, count, size, size, channels)
    padded = np.pad(image.astype(float), ((pad, pad), (pad, pad), (0, 0)))
    windows = sliding_window_view(padded, (size, size), (0, 1))[::stride, ::stride]
    expected = np.einsum("yxcij,mijc->yxm", windows, weight, optimize=True) + 0.5
    bank = banks._pack(weight, 0.5, stride, pad)
    result = bank.correlate(image, np.full(expected.shape, np.nan, np.float32))
    assert abs(result - expected).max() < 1e-4 * np.sqrt(weight[0].size)


@given(SIZES, st.sampled_from([8, 16]), st.floats(0, 1))
def test_sparse_synthesis_places_each_atom_at_its_cell(cells, size, density):
    stride, (rows, columns) = size // 2, cells
    maps, atoms = random(0, rows + 1, columns + 1, 6), random(1, 6, size, size, 2)
    maps *= np.random.default_rng(2).random(maps.shape) < density
    canvas = np.ones(((rows + 2) * stride, (columns + 2) * stride, 2))
    for y, x in np.ndindex(maps.shape[:2]):
        canvas[y * stride :, x * stride :][:size, :size] += np.tensordot(maps[y, x], atoms, 1)
    image = np.ones((rows * stride, columns * stride, 2), np.float32)
    place(maps, atoms, image)
    assert abs(image - canvas[stride:-stride, stride:-stride]).max() < 1e-4
