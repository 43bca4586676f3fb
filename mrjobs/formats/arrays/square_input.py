"""A square matrix to be factored: the sizes of its rows and columns, and their scaling."""

from dataclasses import dataclass, field

import numpy as np

from mrjobs.errors import InputError
from mrjobs.formats.arrays.matrix_input import Matrix, MatrixSurvey
from mrjobs.kernels.algebra import lu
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

    def add(self, patch: Patch) -> Patch:
        """Take in a patch, and return it unchanged."""
        values = patch.values
        sizes = np.abs(values.astype(np.float64) if values.dtype.kind == "i" else values)
        self._sizes.add(patch, sizes)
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
        )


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


@dataclass(frozen=True)
class Scaling:
    """Powers of two that bring each row's sum of sizes to between 1/2 and 1. They change no digit,
    and keep a row's units from deciding the pivots. A plan without input has no lists."""

    row_exponents: list[int] | None = None
    column_sizes: list[float] | None = None  # bounds on the scaled entries; None if all are 1
    largest_column_sum: float = 1  # a bound, once scaled

    @staticmethod
    def of(name: str, matrix: Matrix, parts: list[SquareSurvey]) -> "Scaling":
        rows, columns = size_sums(matrix, parts)
        if not np.isfinite([rows, columns]).all():
            raise InputError(f"{name}: has entries whose sums pass float64's range; scale it down")
        exponents = -np.frexp(rows)[1]
        columns = lu.scaled(columns, exponents.max(keepdims=True))
        sizes = np.where(columns > 0, np.minimum(columns, 1), 1)
        bound = min(float(columns.max()), matrix.rows) or 1
        return Scaling(exponents.tolist(), sizes.tolist() if sizes.min() < 0.5 else None, bound)

    def applied(self, patch: Patch) -> Array:
        assert self.row_exponents is not None
        if patch.positions is not None:
            return lu.scaled(patch.values, np.array(self.row_exponents)[patch.places()[0]])
        exponents = self.row_exponents[patch.row : patch.row + len(patch.values)]
        return lu.scaled(patch.values, np.array(exponents)[:, None])
