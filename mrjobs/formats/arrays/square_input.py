"""The survey of a square matrix: the sizes of its rows, of its columns and of its entries."""

import sys
from dataclasses import dataclass, field

import numpy as np

from mrjobs.formats.arrays.matrix_input import Matrix, MatrixSurvey
from mrjobs.kernels.arrays import Array
from mrjobs.kernels.grid import Patch


@dataclass(frozen=True)
class SquareSurvey:
    """What one file of a system holds. Only a file of A has the lists."""

    matrix: MatrixSurvey
    row_sums: list[float] = field(default_factory=list)  # of the entries' sizes
    column_sums: list[float] = field(default_factory=list)
    is_vector: bool = False
    row_squares: list[float] = field(default_factory=list)  # their sums, if the job needs them
    column_squares: list[float] = field(default_factory=list)
    diagonal_sizes: list[float] = field(default_factory=list)
    least_size: float = sys.float_info.max  # of an entry that is not 0


class LineSums:
    """A running sum for each row and for each column of a matrix whose shape is not yet known."""

    def __init__(self) -> None:
        self.rows = np.zeros(0)
        self.columns = np.zeros(0)

    def add(self, patch: Patch, terms: Array) -> None:
        """Add a term for each of the patch's entries."""
        with np.errstate(over="ignore"):
            if patch.positions is None:
                by_row = terms.sum(axis=1, dtype=np.float64)
                by_column = terms.sum(axis=0, dtype=np.float64)
            else:
                by_row = np.bincount(patch.positions[0], terms)
                by_column = np.bincount(patch.positions[1], terms)
        self.rows = _added_at(self.rows, patch.row, by_row)
        self.columns = _added_at(self.columns, patch.column, by_column)


class SizeSurveyor:
    """Takes the sizes of a file's entries as its patches go by."""

    def __init__(self, needs_squares: bool = False) -> None:
        self._needs_squares = needs_squares
        self._sizes = LineSums()
        self._squares = LineSums()
        self._diagonal = np.zeros(0)
        self._least_size = sys.float_info.max

    def add(self, patch: Patch) -> Patch:
        """Take in a patch, and return it unchanged."""
        values = patch.values
        with np.errstate(over="ignore"):
            sizes = np.abs(values.astype(np.float64) if values.dtype.kind == "i" else values)
        self._sizes.add(patch, sizes)
        self._add_diagonal(patch, sizes)
        least = sizes.min(initial=np.inf) or sizes[sizes > 0].min(initial=np.inf)
        self._least_size = min(self._least_size, float(least))
        if self._needs_squares:
            with np.errstate(over="ignore"):
                self._squares.add(patch, np.square(sizes, dtype=np.float64))
        return patch

    def survey(self, matrix: MatrixSurvey) -> SquareSurvey:
        """Return the survey of the file whose patches have all gone by."""
        return SquareSurvey(
            matrix,
            row_sums=self._sizes.rows.tolist(),
            column_sums=self._sizes.columns.tolist(),
            row_squares=self._squares.rows.tolist(),
            column_squares=self._squares.columns.tolist(),
            diagonal_sizes=self._diagonal.tolist(),
            least_size=self._least_size,
        )

    def _add_diagonal(self, patch: Patch, sizes: Array) -> None:
        if patch.positions is None:
            first = max(patch.row, patch.column)
            on_diagonal = sizes.diagonal(patch.row - patch.column)
        else:
            rows, columns = patch.places()
            first = 0
            on_diagonal = np.bincount(rows[rows == columns], sizes[rows == columns])
        self._diagonal = _added_at(self._diagonal, first, on_diagonal)


def size_sums(matrix: Matrix, parts: list[SquareSurvey]) -> tuple[Array, Array]:
    """Return the sum of the entries' sizes in each row, and in each column, of the whole matrix."""
    rows = _stacked(matrix, [part.row_sums for part in parts])
    columns = _overlaid(matrix, [part.column_sums for part in parts])
    return rows, columns


def hadamard_bits(matrix: Matrix, parts: list[SquareSurvey]) -> float:
    """Return log2 of a bound on an integer matrix's determinant.

    The bound is the product of the rows' lengths, or of the columns' if that is less.
    """
    if matrix.values.pile:
        # Entries at one place add up. The sum of their sizes bounds that, and their squares do not.
        rows, columns = size_sums(matrix, parts)
    else:
        rows = np.sqrt(_stacked(matrix, [part.row_squares for part in parts]))
        columns = np.sqrt(_overlaid(matrix, [part.column_squares for part in parts]))
    return min(float(np.log2(np.maximum(lengths, 1)).sum()) for lengths in (rows, columns))


def _stacked(matrix: Matrix, lists: list[list[float]]) -> Array:
    """Join each file's numbers for its rows into one for each row of the matrix."""
    total = np.zeros(matrix.rows)
    for numbers, top in zip(lists, matrix.first_rows, strict=True):
        total = _added_at(total, top, np.array(numbers))
    return total


def _overlaid(matrix: Matrix, lists: list[list[float]]) -> Array:
    """Add up the files' numbers for each column."""
    total = np.zeros(matrix.columns)
    for numbers in lists:
        total = _added_at(total, 0, np.array(numbers))
    return total


def _added_at(totals: Array, start: int, terms: Array) -> Array:
    """Add `terms` to the totals from `start` on, and lengthen them if they are too few."""
    stop = start + len(terms)
    if stop > len(totals):
        totals = np.pad(totals, (0, stop - len(totals)))
    with np.errstate(over="ignore"):
        totals[start:stop] += terms
    return totals
