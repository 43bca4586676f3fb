"""Powers of two for a matrix's rows and columns that undo any choice of their units.

Scaling rows and then columns by their largest entries is enough for a matrix without zeros, but
not for others. So this takes the perfect matching of rows to columns whose entries have the largest
product, and scales so that those entries are 1 and no other is larger. Of the scalings that do
that, it takes one close to the least-squares scaling, which does not depend on the units at all.

It requires the nonzero entries in memory. The matching and each fit take a few passes over them,
and at worst n passes.
"""

import sys
from dataclasses import dataclass, replace

import numpy as np

from mrjobs.kernels.arrays import Array
from mrjobs.kernels.libraries import scipy_module

# Logarithms are counted in this fraction of a bit. As integers, they add up without rounding.
_STEPS_PER_BIT = 1024
# Rows that give good pivots may still be this far from the matrix's own units. An entry that the
# answer depends on could then underflow.
_EXTREME_SPAN_BITS = 900
# Along a chain of small entries, least squares can drift further than a right-hand side could be
# scaled. The best scaling nearest to the given one is then taken instead.
_MOST_ROW_SPAN_BITS = 1800


@dataclass(frozen=True)
class LogMatrix:
    """The nonzero entries of an n x n matrix, each once, with the logarithms of their sizes."""

    n: int
    rows: Array
    columns: Array
    logarithms: Array

    @staticmethod
    def of(n: int, rows: Array, columns: Array, values: Array) -> "LogMatrix":
        """Add up the entries at each place, and take the logarithms of those that are not 0."""
        matrix = scipy_module("sparse").csr_matrix((values, (rows, columns)), (n, n))
        matrix.eliminate_zeros()
        entries = matrix.tocoo()
        sizes = np.minimum(sizes_of(entries.data), sys.float_info.max)  # a sum may overflow
        steps = np.rint(np.log2(sizes) * _STEPS_PER_BIT)
        return LogMatrix(n, entries.row, entries.col, steps.astype(np.int64))

    def scaled(self, row_steps: Array, column_steps: Array) -> "LogMatrix":
        """Return the matrix with these logarithms added to its rows and its columns."""
        added = row_steps[self.rows] + column_steps[self.columns]
        return replace(self, logarithms=self.logarithms + added)


def sizes_of(values: Array) -> Array:
    """Return the entries' sizes. A complex one counts as its larger part, which cannot overflow."""
    if values.dtype.kind == "c":
        return np.asarray(np.maximum(np.abs(values.real), np.abs(values.imag)))
    return np.asarray(np.abs(values))


def better_exponents(
    matrix: LogMatrix, row_exponents: Array, column_exponents: Array, tolerated_bits: int
) -> tuple[Array, Array] | None:
    """Return exponents for the rows and the columns, in place of the given ones.

    Return None if the given rows are within `tolerated_bits` of a best scaling, or if the zeros
    alone make the matrix singular.
    """
    is_extreme = _span_bits(matrix.logarithms) > _EXTREME_SPAN_BITS
    matrix = matrix.scaled(row_exponents * _STEPS_PER_BIT, column_exponents * _STEPS_PER_BIT)
    row_of_column = _best_matching(matrix)
    if row_of_column is None:
        return None
    nearest = _fitted(matrix, row_of_column, wanted=np.zeros(matrix.n, np.int64))
    do_rows_serve = _span_bits(nearest[0]) <= tolerated_bits
    if do_rows_serve and not is_extreme:
        return None
    row_steps, column_steps = _fitted(matrix, row_of_column, _least_squares_rows(matrix))
    if _span_bits(row_exponents * _STEPS_PER_BIT + row_steps) > _MOST_ROW_SPAN_BITS:
        row_steps, column_steps = nearest
    elif do_rows_serve and _span_bits(row_steps) <= _EXTREME_SPAN_BITS:
        return None
    return (
        row_exponents + row_steps // _STEPS_PER_BIT,
        column_exponents + column_steps // _STEPS_PER_BIT,
    )


def _span_bits(steps: Array) -> float:
    return float(np.ptp(steps)) / _STEPS_PER_BIT


def _best_matching(matrix: LogMatrix) -> Array | None:
    """Return each column's row in the perfect matching of largest product, if there is one."""
    if len(matrix.logarithms) < matrix.n:
        return None
    costs = 1 + matrix.logarithms.max() - matrix.logarithms  # scipy takes 0 for no entry
    graph = scipy_module("sparse").csr_matrix(
        (costs.astype(np.float64), (matrix.columns, matrix.rows)), (matrix.n, matrix.n)
    )
    try:
        _, rows = scipy_module("sparse.csgraph").min_weight_full_bipartite_matching(graph)
    except ValueError:  # there is no perfect matching
        return None
    return np.asarray(rows)


def _fitted(matrix: LogMatrix, row_of_column: Array, wanted: Array) -> tuple[Array, Array]:
    """Return steps for rows and columns that make each matched entry 1 and its column's largest.

    The rows' steps are the greatest that are at most `wanted`, by Bellman and Ford's algorithm.
    It ends because no other matching has a larger product.
    """
    matched_rows = row_of_column[matrix.columns]
    is_matched = matrix.rows == matched_rows
    matched_logarithms = np.empty(matrix.n, np.int64)
    matched_logarithms[matrix.columns[is_matched]] = matrix.logarithms[is_matched]
    headroom = matched_logarithms[matrix.columns] - matrix.logarithms
    # The entries are in order of rows, and every row has one.
    row_starts = np.searchsorted(matrix.rows, np.arange(matrix.n))
    row_steps = wanted
    while True:
        lowered = np.minimum.reduceat(row_steps[matched_rows] + headroom, row_starts)
        if np.array_equal(lowered, row_steps):
            return row_steps, -matched_logarithms - row_steps[row_of_column]
        row_steps = lowered


def _least_squares_rows(matrix: LogMatrix) -> Array:
    """Return the rows' steps in the scaling that minimises the sum of the squared logarithms."""
    n = matrix.n
    count = len(matrix.logarithms)
    # Each entry is an equation in two unknowns: its row's steps, and its column's.
    unknowns = np.column_stack([matrix.rows, n + matrix.columns]).ravel()
    equations = scipy_module("sparse").csr_matrix(
        (np.ones(2 * count), unknowns, np.arange(0, 2 * count + 1, 2)), (count, 2 * n)
    )
    targets = -matrix.logarithms.astype(np.float64)
    steps, *_ = scipy_module("sparse.linalg").lsqr(equations, targets, atol=1e-10, btol=1e-10)
    return np.asarray(np.rint(steps[:n]), np.int64)
