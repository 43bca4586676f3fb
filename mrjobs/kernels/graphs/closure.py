"""All the shortest paths within one tile, by Kleene's recursion: n^3 work, all in products."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from mrjobs.kernels.algebra import coded
from mrjobs.kernels.algebra.coded import CodedPatch
from mrjobs.kernels.algebra.minplus import infinity
from mrjobs.kernels.arrays import Array, with_contiguous_rows
from mrjobs.kernels.grid import Window

_SQUARED_SIDE = 96
_LEAST_PRUNED_SIDE, _SAMPLED_ROWS, _WORTH_PRUNING = 256, 16, 0.9

# Sees each small square on the diagonal as it changes. It raises on a negative cycle, whose
# distances would fall without end.
Check = Callable[[CodedPatch], None]


def closure(square: CodedPatch, check: Check, limit: float | None = None) -> CodedPatch:
    """`square` lies on the diagonal, where its entries are at most 0."""
    side = len(square.values)
    if side <= _SQUARED_SIDE:
        return _by_squaring(square, check, limit)
    first, second = slice(0, half := -(-side // 64) * 32), slice(half, side)
    a, b, c, d = (coded.part(square, x, y) for x in (first, second) for y in (first, second))
    assert a and d
    a = closure(a, check, limit)
    b, c = _out_of(a, b, limit), c and _useful(c, a)
    # b already has the paths inside a, so the sparser c serves as well as its product with a.
    d = closure(lowered(d, times(c, b, limit)), check, limit)
    b, c = times(b, d, limit), times(c, a, limit)
    quarters = lowered(a, times(b, c, limit)), b, times(d, c, limit), d
    window = Window(square.row, square.column, side, side)
    return coded.minimum([quarter for quarter in quarters if quarter], window)


def times(
    left: CodedPatch | None, right: CodedPatch | None, limit: float | None
) -> CodedPatch | None:
    product = coded.product(left, right) if left and right else None
    return product and coded.at_most(product, limit)


def _out_of(closed: CodedPatch, edges: CodedPatch | None, limit: float | None) -> CodedPatch | None:
    """A closed square times `edges`. The kernel skips infinities only on its left."""
    mirrored = edges and coded.transposed(edges)
    if mirrored is None or (useful := _useful(mirrored, closed)) is mirrored:
        return times(closed, edges, limit)
    product = times(useful, coded.transposed(closed), limit)
    return product and replace(
        coded.transposed(product), values=with_contiguous_rows(product.values.T)
    )


def _useful(edges: CodedPatch, closed: CodedPatch) -> CodedPatch:
    """Without the edges that a row's lightest beats, even with the longest detour through `closed`.
    `edges` itself, unless a sample shows that few are left."""
    values, infinite = edges.values, infinity(edges.values.dtype)
    if len(closed.values) < _LEAST_PRUNED_SIDE:
        return edges
    longest = closed.values.max()
    detour = longest.item() - closed.values.min().item()
    if longest == infinity(closed.values.dtype) or detour >= infinite:
        return edges

    def is_beaten(rows: Array) -> Array:
        lightest = rows.min(axis=1, keepdims=True)
        # A difference of floats could be inf - inf, and a sum of integers could wrap.
        beaten: Array = rows > lightest + detour if edges.is_float else rows - lightest > detour
        return beaten

    if is_beaten(values[:: len(values) // _SAMPLED_ROWS + 1]).mean() < _WORTH_PRUNING:
        return edges
    kept = np.where(is_beaten(values), values.dtype.type(infinite), values)
    return coded.tightened(replace(edges, values=kept))


def lowered(piece: CodedPatch, other: CodedPatch | None) -> CodedPatch:
    """The entrywise minimum."""
    if other is None:
        return piece
    window = Window(piece.row, piece.column, *piece.values.shape)
    return coded.tightened(coded.minimum([piece, other], window))


def _by_squaring(square: CodedPatch, check: Check, limit: float | None) -> CodedPatch:
    check(square)
    for _ in range((len(square.values) - 1).bit_length()):
        before, product = square, times(square, square, limit)
        assert product
        check(square := product)
        if coded.equal(square, before):
            break
    return square
