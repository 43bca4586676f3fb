"""The (min,+) product of two arrays of one type."""

import ctypes
from functools import cache
from itertools import product
from math import ceil
from typing import Any

import numpy as np

from mrjobs.kernels import native
from mrjobs.kernels.arrays import Array, row_strips, with_contiguous_rows

# In the order of `enum type` in c/minplus.h.
TYPES = tuple(map(np.dtype, ("uint8", "uint16", "uint32", "uint64", "float32", "float64")))

# Sums from here up are infinite in the C kernel, by an integer's width in bytes.
SATURATION = {1: 2**8 - 1, 2: 2**16 - 1, 4: 2**31 - 1, 8: 2**61}

_WORK_WORTH_A_THREAD = 2**24
# Short calls keep Ctrl-C responsive and even out the threads when some rows are sparse.
_CALL_ROWS, _CALL_ROW_BYTES = 1152, 8192


@cache
def infinity(dtype: np.dtype[Any]) -> int | float:
    """The value that stands for "no path": inf, or an integer type's largest."""
    return np.inf if dtype.kind == "f" else int(np.iinfo(dtype).max)


def minplus(a: Array, b: Array, largest_sum: int = 0) -> Array:
    """C[i, j] = min over k of A[i, k] + B[k, j], for arrays of one of TYPES.

    Integer sums are exact below SATURATION. `largest_sum` announces larger 64-bit ones, which
    the numpy twin then computes.
    """
    if a.dtype != b.dtype or a.dtype not in TYPES or a.shape[1] != b.shape[0]:
        raise ValueError(f"cannot multiply {a.dtype}{a.shape} by {b.dtype}{b.shape}")
    chosen = native.implementation() if largest_sum < SATURATION[8] else "numpy"
    a, b = with_contiguous_rows(a), with_contiguous_rows(b)
    c = np.empty((a.shape[0], b.shape[1]), a.dtype)

    def compute(part: tuple[slice, slice]) -> None:
        rows, columns = part
        c[part] = infinity(c.dtype)
        if chosen == "numpy":
            _lower_with_numpy(a[rows], b[:, columns], c[part])
        else:
            _lower_with_c(a[rows], b[:, columns], c[part], chosen)

    native.run_parallel(compute, _split(c, depth=a.shape[1]))
    return c


def _split(c: Array, depth: int) -> list[tuple[slice, slice]]:
    """Cut C into nearly equal parts, the same number for every thread."""
    height, width = c.shape
    if c.size * depth < _WORK_WORTH_A_THREAD:
        return [(slice(None), slice(None))]
    threads = native.thread_count()
    across = ceil(width * c.itemsize / _CALL_ROW_BYTES)
    down = threads * ceil(height / _CALL_ROWS / threads)
    # Multiples of every register block's shape, so that only the last part is ragged.
    part_height, part_width = 12 * ceil(height / down / 12), 256 * ceil(width / across / 256)
    return [
        (slice(top, top + part_height), slice(left, left + part_width))
        for top, left in product(range(0, height, part_height), range(0, width, part_width))
    ]


def _lower_with_c(a: Array, b: Array, c: Array, instruction_set: str) -> None:
    functions = native.library().functions
    assert functions is not None
    arguments: list[Any] = [native.INSTRUCTION_SETS.index(instruction_set), TYPES.index(c.dtype)]
    arguments += map(ctypes.c_size_t, (*a.shape, b.shape[1]))
    for array in (a, b, c):
        arguments += ctypes.c_void_p(array.ctypes.data), ctypes.c_ssize_t(array.strides[0])
    if functions.mrjobs_minplus(*arguments):
        raise MemoryError("no memory for the (min,+) kernel's buffers")


def _lower_with_numpy(a: Array, b: Array, c: Array) -> None:
    """The twin of the C kernel; its integer sums saturate only at the type's largest value."""
    for band in row_strips(c):
        a_rows, c_rows = a[band], c[band]
        sums = np.empty_like(c_rows)
        for k in np.flatnonzero((a_rows != infinity(a.dtype)).any(axis=0)):
            column = a_rows[:, k, None]
            addend = b[k] if a.dtype.kind == "f" else np.minimum(b[k], ~column, out=sums)
            np.minimum(c_rows, np.add(column, addend, out=sums), out=c_rows)
