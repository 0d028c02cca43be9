import numba
import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

from preycapture.core.kernels import simd


@numba.njit
def exercise(given, out):
    a, b = simd.load(given, (0,)), simd.load(given, (1,))
    simd.store(out, (0,), (a + b) * a - b / (2.0 + simd.absolute(a)))
    simd.store(out, (1,), simd.sqrt(simd.absolute(a)))
    simd.store(out, (2,), simd.maximum(a, b) - simd.minimum(a, 0.5))
    simd.store(out, (3,), simd.where_above(a, b, 1.0, b))
    bits = simd.above(a, b)
    return simd.total(a), bits, simd.first_lane(bits | 1 << 16)


@given(arrays(np.float32, (2, 16), elements=st.floats(-100, 100, width=32)))
def test_lanes_give_the_same_bits_as_numpy(values):
    out = simd.zeros(4)
    total, bits, first = exercise(values, out)
    a, b = values
    assert np.array_equal(out[0], (a + b) * a - b / (2 + np.abs(a)))
    assert np.array_equal(out[1], np.sqrt(np.abs(a)))
    assert np.array_equal(out[2], np.maximum(a, b) - np.minimum(a, 0.5))
    assert np.array_equal(out[3], np.where(a > b, 1, b))
    assert abs(total - a.sum(dtype=float)) < 1e-3
    assert bits == sum(1 << int(lane) for lane in np.flatnonzero(a > b))
    assert first == np.append(a > b, True).argmax()


def test_arrays_are_zero_and_start_on_a_cache_line():
    for rows in (1, 7, 10_000):
        array = simd.zeros(rows, 3)
        assert array.shape == (rows, 3, 16) and array.ctypes.data % 64 == 0 and not array.any()
