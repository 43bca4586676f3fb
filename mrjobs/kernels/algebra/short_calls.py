"""BLAS's and LAPACK's work on large matrices, in calls that each take about a second at most.

Nothing can interrupt such a call. Work that fits one call is done in one, so only large matrices
are cut. The factorisation is the right-looking one by panels (Golub and Van Loan, section 3.4).
"""

from collections.abc import Callable
from itertools import product
from math import isqrt

import numpy as np

from mrjobs.common import gauge
from mrjobs.common.arithmetic import ceil_div
from mrjobs.kernels import reuse
from mrjobs.kernels.arrays import Array
from mrjobs.kernels.libraries import scipy_module
from mrjobs.kernels.threads import stop_if_asked

_MOST_MULTIPLICATIONS = 2**35  # in one call
# A factorisation by panels rounds differently, so twice as much is left to one call.
_MOST_MULTIPLICATIONS_IN_GETRF = 2**36
_SIDE_MULTIPLE = 64  # of a block, so that BLAS's own blocks stay whole
_PANEL_COLUMNS = 1024
_UPDATED_COLUMNS = 1024  # at once; their copy is the only further memory


def matrix_product(a: Array, b: Array) -> Array:
    """Return `a @ b`."""
    height, depth = a.shape
    width = b.shape[1]
    result = reuse.empty((height, width), np.result_type(a, b))
    if height * depth * width <= _MOST_MULTIPLICATIONS:
        np.matmul(a, b, out=result)
        return result
    side = isqrt(_MOST_MULTIPLICATIONS // depth)
    for rows, columns in gauge.tracked(list(product(_runs(height, side), _runs(width, side)))):
        stop_if_asked()
        np.matmul(a[rows], b[:, columns], out=result[rows, columns])
    return result


def by_right_sides(solve: Callable[[Array], Array], sides: Array, result: Array | None) -> Array:
    """Apply a triangular solve to each row of `sides`. If they are cut, it fills `result`."""
    count, length = sides.shape
    most_rows = max(1, 2 * _MOST_MULTIPLICATIONS // max(1, length) ** 2)
    if count <= most_rows:
        return solve(sides)
    if result is None:
        result = np.empty_like(sides)
    for rows in _runs(count, most_rows):
        stop_if_asked()
        result[rows] = solve(sides[rows])
    return result


def factorise(stack: Array) -> tuple[Array, Array]:
    """Return the factors and the swaps as LAPACK's getrf does. This overwrites `stack`."""
    linalg = scipy_module("linalg")
    getrf, laswp = linalg.get_lapack_funcs(("getrf", "laswp"), (stack,))
    height, width = stack.shape
    if height < width or width**2 * (3 * height - width) // 6 <= _MOST_MULTIPLICATIONS_IN_GETRF:
        factor, swaps, _ = getrf(stack, overwrite_a=True)
        return factor, swaps
    trsm = linalg.get_blas_funcs("trsm", (stack,))
    swaps = np.arange(width, dtype=np.int32)
    for left in gauge.tracked(range(0, width, _PANEL_COLUMNS)):
        right = min(left + _PANEL_COLUMNS, width)
        panel, panel_swaps, _ = getrf(stack[left:, left:right])
        swaps[left:right] = left + panel_swaps
        stack = laswp(stack, swaps[:right], k1=left, k2=right - 1, overwrite_a=True)
        stack[left:, left:right] = panel
        triangle = np.asfortranarray(panel[: right - left])
        below = panel[right - left :]
        for first in range(right, width, _UPDATED_COLUMNS):
            stop_if_asked()
            columns = slice(first, first + _UPDATED_COLUMNS)
            upper = trsm(1, triangle, stack[left:right, columns], lower=True, diag=True)
            stack[left:right, columns] = upper
            with np.errstate(all="ignore"):  # the caller looks for an overflow
                stack[right:, columns] -= (upper.T @ below.T).T  # in the stack's Fortran order
    return stack, swaps


def _runs(length: int, longest: int) -> list[slice]:
    """Cut `range(length)` into nearly equal runs of about `longest` at most."""
    step = _SIDE_MULTIPLE * ceil_div(length, ceil_div(length, longest) * _SIDE_MULTIPLE)
    return [slice(start, start + step) for start in range(0, length, step)]
