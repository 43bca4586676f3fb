"""The dense steps of an LU factorisation, by LAPACK. Arrays are in C order, so LAPACK is given
their transposes."""

import sys
from collections.abc import Sequence
from typing import Any

import numpy as np

from mrjobs.kernels.arrays import Array, row_strips
from mrjobs.kernels.libraries import scipy_module

EPSILON = sys.float_info.epsilon
# Tournament pivoting keeps multipliers near 1, unless a pivot is only rounding error.
_LARGEST_MULTIPLIER = 1e3


def _routine(name: str, like: Array) -> Any:
    linalg = scipy_module("linalg")
    return (linalg.get_blas_funcs if name == "trsm" else linalg.get_lapack_funcs)(name, (like,))


def choose_pivots(blocks: Sequence[Array]) -> tuple[Array, Array]:
    """The rows of the stacked blocks that partial pivoting picks, in order, and their LU."""
    stack = np.empty((sum(map(len, blocks)), blocks[0].shape[1]), blocks[0].dtype, order="F")
    top = 0
    for block in blocks:
        for band in row_strips(block, 64 * block.shape[1]):  # transposes within the cache
            stack[top : top + len(block)][band] = block[band]
        top += len(block)
    factor, swaps, _ = _routine("getrf", stack)(stack, overwrite_a=True)
    order = list(range(len(stack)))
    for row, other in enumerate(swaps.tolist()):
        order[row], order[other] = order[other], order[row]
    return np.array(order[: len(swaps)]), factor[: len(swaps)]


def left_divide(factor: Array, block: Array, by: str) -> Array:
    """L^-1 block or U^-1 block, where `factor` holds both. Overwrites `block`."""
    solve = _routine("trsm", block)
    solved: Array = solve(
        1, factor.T, block.T, side=1, lower=by == "U", diag=by == "L", overwrite_b=1
    )
    return solved.T


def multipliers(factor: Array, block: Array) -> Array:
    """L with L U = block. U may be singular, since the block's rows lost the tournament to it."""
    solve = _routine("trsm", block)
    result: Array = solve(1, factor.T, block.T, lower=1).T
    if factor.diagonal().all() and _is_tame(result):
        return result
    upper = np.triu(factor)
    scales = np.abs(upper).max(axis=0)
    is_null = np.abs(upper.diagonal()) <= len(upper) * EPSILON * scales
    regular = np.where(is_null[:, None], np.eye(len(upper)), upper)
    result = solve(1, regular.T, block.T, lower=1).T
    result[:, is_null] = 0
    # A row of U without a pivot may still be needed for later columns.
    scales[scales == 0] = 1
    remainder = (block - result @ upper) / scales
    if np.abs(remainder).max() > 4 * len(upper) * EPSILON:
        result += np.linalg.lstsq((upper / scales).T, remainder.T, rcond=None)[0].T
    return result


def _is_tame(values: Array) -> bool:
    return all(np.abs(values[band]).max() < _LARGEST_MULTIPLIER for band in row_strips(values))


def row_moves(winners: Array, top: int) -> tuple[Array, Array]:
    """The rows that move, and where to: the winners to the rows from `top`, and those that they
    displace to the places that they leave."""
    places = np.arange(top, top + len(winners))
    displaced, vacated = np.setdiff1d(places, winners), np.setdiff1d(winners, places)
    return np.concatenate([winners, displaced]), np.concatenate([places, vacated])


def is_odd(sources: Array, destinations: Array) -> bool:
    following = dict(zip(sources.tolist(), destinations.tolist(), strict=True))
    swaps = 0
    while following:
        first, place = following.popitem()
        while place != first:
            place, swaps = following.pop(place), swaps + 1
    return swaps % 2 == 1


def scaled(values: Array, exponents: Array) -> Array:
    """values * 2^exponents, exactly."""
    with np.errstate(over="ignore"):
        if np.abs(exponents).max(initial=0) < sys.float_info.max_exp - 2:
            return np.multiply(values, np.ldexp(1.0, exponents))
        return scaled(scaled(values, exponents // 2), exponents - exponents // 2)
