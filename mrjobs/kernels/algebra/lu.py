"""The dense steps of an LU factorisation: a panel's pivots, triangular solves and row moves.

LAPACK does the arithmetic, in about b^3 operations for tiles of side b. Arrays are in C order, so
LAPACK is given their transposes. A `factor` holds L below its diagonal, and U on and above it.
"""

import sys
from collections.abc import Sequence
from typing import Any

import numpy as np

from mrjobs.kernels.arrays import Array, row_strips
from mrjobs.kernels.libraries import scipy_module

EPSILON = sys.float_info.epsilon
# Tournament pivoting keeps multipliers near 1, unless a pivot is only rounding error.
_LARGEST_MULTIPLIER = 1e3
# So many rows are transposed at a time, which keeps them in the cache.
_TRANSPOSED_ROWS = 64
# Both 2^x and 2^-x are normal floats for an x below this.
_NORMAL_EXPONENT_LIMIT = sys.float_info.max_exp - 2


def choose_pivots(blocks: Sequence[Array]) -> tuple[Array, Array]:
    """Return the rows of the stacked blocks that partial pivoting picks, in order, and their LU."""
    width = blocks[0].shape[1]
    stack = np.empty((sum(map(len, blocks)), width), blocks[0].dtype, order="F")
    top = 0
    for block in blocks:
        for strip in row_strips(block, _TRANSPOSED_ROWS * width):
            stack[top : top + len(block)][strip] = block[strip]
        top += len(block)
    factorise = scipy_module("linalg").get_lapack_funcs("getrf", (stack,))
    factor, swaps, _ = factorise(stack, overwrite_a=True)
    order = list(range(len(stack)))
    for row, other in enumerate(swaps.tolist()):
        order[row], order[other] = order[other], order[row]
    return np.array(order[: len(swaps)]), factor[: len(swaps)]


def left_divide(factor: Array, block: Array, by: str) -> Array:
    """Return L^-1 block or U^-1 block, as `by` is "L" or "U". This overwrites `block`."""
    solve = _triangular_solver(block)
    solved: Array = solve(
        1, factor.T, block.T, side=1, lower=by == "U", diag=by == "L", overwrite_b=1
    )
    return solved.T


def multipliers(factor: Array, block: Array) -> Array:
    """Return L with L U = block.

    U may be singular. The block's rows lost the tournament to U's, so they still lie in its span.
    """
    result = right_divide(block, factor, "U")
    if factor.diagonal().all() and _are_moderate(result):
        return result
    return _multipliers_of_singular(np.triu(factor), block)


def _multipliers_of_singular(upper: Array, block: Array) -> Array:
    """Return L with L U = block, without dividing by a pivot that is only rounding error."""
    column_sizes = np.abs(upper).max(axis=0)
    rounding = len(upper) * EPSILON
    is_null = np.abs(upper.diagonal()) <= rounding * column_sizes
    regular = np.where(is_null[:, None], np.eye(len(upper)), upper)
    result = right_divide(block, regular, "U")
    result[:, is_null] = 0
    # A row of U without a pivot may still be needed for later columns.
    column_sizes[column_sizes == 0] = 1
    remainder = (block - result @ upper) / column_sizes
    if np.abs(remainder).max() > 4 * rounding:
        correction, *_ = np.linalg.lstsq((upper / column_sizes).T, remainder.T, rcond=None)
        result += correction.T
    return result


def right_divide(block: Array, factor: Array, by: str) -> Array:
    """Return block L^-1 or block U^-1, as `by` is "L" or "U"."""
    solved: Array = _triangular_solver(block)(1, factor.T, block.T, lower=by == "U", diag=by == "L")
    return solved.T


def random_probes(generator: np.random.Generator, shape: tuple[int, int]) -> Array:
    """Return random numbers of either sign, with sizes from 1/2 to 1."""
    probes = generator.uniform(-0.5, 0.5, shape)
    return np.asarray(probes + np.copysign(0.5, probes))


def _triangular_solver(like: Array) -> Any:
    return scipy_module("linalg").get_blas_funcs("trsm", (like,))


def _are_moderate(values: Array) -> bool:
    return all(np.abs(values[strip]).max() < _LARGEST_MULTIPLIER for strip in row_strips(values))


def row_moves(winners: Array, top: int) -> tuple[Array, Array]:
    """Return the rows that move, and where each goes.

    The winners go to the rows from `top` on, and the rows that they displace go to the places
    that they leave.
    """
    places = np.arange(top, top + len(winners))
    displaced = np.setdiff1d(places, winners)
    vacated = np.setdiff1d(winners, places)
    return np.concatenate([winners, displaced]), np.concatenate([places, vacated])


def is_odd(sources: Array, destinations: Array) -> bool:
    """Say whether the permutation that moves these rows takes an odd number of swaps."""
    destination_of = dict(zip(sources.tolist(), destinations.tolist(), strict=True))
    swaps = 0
    while destination_of:
        cycle_start, place = destination_of.popitem()
        while place != cycle_start:
            place = destination_of.pop(place)
            swaps += 1
    return swaps % 2 == 1


def scaled(values: Array, exponents: Array) -> Array:
    """Return values * 2^exponents, which is exact within the range of floats."""
    with np.errstate(over="ignore"):
        if np.abs(exponents).max(initial=0) < _NORMAL_EXPONENT_LIMIT:
            return np.multiply(values, np.ldexp(1.0, exponents))
        return scaled(scaled(values, exponents // 2), exponents - exponents // 2)
