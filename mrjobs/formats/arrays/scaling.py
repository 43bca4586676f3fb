"""The powers of two that scale a system A X = B, so that its units do not matter.

They change no digit. The survey gives each row a sum of sizes between 1/2 and 1, and usually shows
that this is enough. Where it does not, A is read again to scale its columns too, and to scale its
rows anew if its zeros call for that. The system that runs is then (R A C) Y = R B S, where R, C
and S are diagonal, and X is C Y / S.
"""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from math import frexp

import numpy as np

from mrjobs.formats.arrays.matrix_input import Matrix
from mrjobs.formats.arrays.square_input import LineSums, SquareSurvey, size_sums
from mrjobs.kernels.algebra import lu
from mrjobs.kernels.algebra.equilibration import LogMatrix, better_exponents, sizes_of
from mrjobs.kernels.arrays import Array
from mrjobs.kernels.grid import Patch

# Reads all of a matrix's files again, as patches of float64 or complex128.
Reading = Callable[[], Iterable[Patch]]

# Columns whose sizes differ by up to so many bits are left as they are.
_TOLERATED_COLUMN_BITS = 10
# Rows get more leeway, since scaling them changes the pivots, and so an answer's last digits.
_TOLERATED_ROW_BITS = 20
# The matching holds about 100 bytes for each nonzero entry, in the launcher.
_MOST_MATCHED_ENTRIES = 2**20
# A scaled right-hand side stays within 2^-900 to 2^900 if it can, which leaves its solution room.
_RIGHT_SIDE_BITS = 900


@dataclass(frozen=True)
class Scaling:
    """The exponents of a system's scaling. A list is None if nothing is scaled that way."""

    row_exponents: list[int] | None = None
    column_sizes: list[float] | None = None  # bounds on the scaled entries; None if all are 1
    largest_column_sum: float = 1  # a bound, once scaled
    column_exponents: list[int] | None = None  # of A
    right_exponents: list[int] | None = None  # of B's columns; set only beside A's

    @property
    def determinant_exponent(self) -> int:
        """Return the power of two that turns the scaled matrix's determinant into A's."""
        return -sum(self.row_exponents or ()) - sum(self.column_exponents or ())

    def applied(self, patch: Patch, operand: int = 0) -> Array:
        """Return the scaled entries of a patch of A, which is operand 0, or of B."""
        column_exponents = self.column_exponents if operand == 0 else self.right_exponents
        return lu.scaled_patch(patch, self.row_exponents, column_exponents)

    def undone(self, solution: Patch) -> Array:
        """Return the entries of X for a patch of the scaled system's solution."""
        divisors = [-exponent for exponent in self.right_exponents or ()]
        return lu.scaled_patch(solution, self.column_exponents, divisors or None)

    def with_right_sides(self, b: Matrix, read: Reading) -> "Scaling":
        """Add the exponents that keep B in range, once its rows are scaled as A's are."""
        if self.column_exponents is None:
            return self
        least = np.full(b.columns, np.inf)
        largest = np.full(b.columns, -np.inf)
        row_exponents = np.array(self.row_exponents)
        for patch in read():
            rows, columns, values = _nonzero_entries(patch)
            exponents = _exponents(values) + row_exponents[rows]
            np.minimum.at(least, columns, exponents)
            np.maximum.at(largest, columns, exponents)
        return replace(self, right_exponents=_shifts_into_range(least, largest))

    def with_identity(self) -> "Scaling":
        """Add the exponents for B = I, which leave it the identity."""
        if self.column_exponents is None:
            return self
        return replace(self, right_exponents=[-exponent for exponent in self.row_exponents or ()])


def choose_scaling(matrix: Matrix, parts: list[SquareSurvey], read: Reading) -> Scaling:
    """Scale A's rows by their sums, and more than that only if A is badly scaled."""
    row_sums, column_sums = size_sums(matrix, parts)
    if not (np.isfinite(row_sums).all() and np.isfinite(column_sums).all()):
        row_exponents = -_largest_in_rows(matrix.rows, read)
        return _measured(*_best_exponents(row_exponents, read), read)
    by_rows = _by_rows(row_sums, column_sums)
    if _is_plainly_well_scaled(matrix, parts, row_sums, column_sums):
        return by_rows
    row_exponents, column_exponents = _best_exponents(np.array(by_rows.row_exponents), read)
    are_rows_kept = row_exponents.tolist() == by_rows.row_exponents
    if are_rows_kept and np.ptp(column_exponents) <= _TOLERATED_COLUMN_BITS:
        return by_rows
    return _measured(row_exponents, column_exponents, read)


def _by_rows(row_sums: Array, column_sums: Array) -> Scaling:
    """Return the scaling that brings each row's sum to between 1/2 and 1."""
    exponents = -np.frexp(row_sums)[1]
    sum_bounds = lu.scaled(column_sums, exponents.max(keepdims=True))
    sizes = np.where(sum_bounds > 0, np.minimum(sum_bounds, 1), 1)
    largest_sum = min(float(sum_bounds.max()), len(row_sums)) or 1
    column_sizes = sizes.tolist() if sizes.min() < 0.5 else None
    return Scaling(exponents.tolist(), column_sizes, largest_sum)


def _is_plainly_well_scaled(
    matrix: Matrix, parts: list[SquareSurvey], row_sums: Array, column_sums: Array
) -> bool:
    """Say whether the survey shows that the columns are alike, and each has a sizeable pivot."""
    if not (row_sums.all() and column_sums.all()):
        return True  # singular in any units
    if np.ptp(np.frexp(column_sums)[1]) > _TOLERATED_COLUMN_BITS:
        return False
    entries_per_row = matrix.values.count / matrix.rows
    negligible = row_sums / entries_per_row / 2**_TOLERATED_ROW_BITS
    if min(part.least_size for part in parts) > negligible.max():
        return True
    # A file's diagonal is the matrix's only if its rows are numbered from the top.
    if any(matrix.first_rows):
        return False
    diagonal = np.zeros(matrix.rows)
    for part in parts:
        diagonal[: len(part.diagonal_sizes)] += part.diagonal_sizes
    return bool((diagonal > negligible).all())


def _largest_in_rows(n: int, read: Reading) -> Array:
    """Return the exponent of each row's largest entry."""
    largest = np.full(n, -np.inf)
    for patch in read():
        rows, _, values = _nonzero_entries(patch)
        np.maximum.at(largest, rows, _exponents(values))
    return _whole_or_zero(largest)


def _best_exponents(row_exponents: Array, read: Reading) -> tuple[Array, Array]:
    """Return exponents for the rows, which are the given ones if they serve, and the columns."""
    n = len(row_exponents)
    largest = np.full(n, -np.inf)
    kept = []
    count = 0
    for patch in read():
        rows, columns, values = _nonzero_entries(patch)
        np.maximum.at(largest, columns, _exponents(values) + row_exponents[rows])
        count += len(values)
        if count <= _MOST_MATCHED_ENTRIES:
            kept.append((rows, columns, values))
    column_exponents = -_whole_or_zero(largest)
    if not 0 < count <= _MOST_MATCHED_ENTRIES:
        return row_exponents, column_exponents
    entries = LogMatrix.of(n, *map(np.concatenate, zip(*kept, strict=True)))
    better = better_exponents(entries, row_exponents, column_exponents, _TOLERATED_ROW_BITS)
    return better or (row_exponents, column_exponents)


def _measured(row_exponents: Array, column_exponents: Array, read: Reading) -> Scaling:
    """Return the scaling with these exponents, lowered alike so that no row's sum passes 1."""
    scaling = Scaling(row_exponents.tolist(), column_exponents=column_exponents.tolist())
    sums = LineSums()
    for patch in read():
        sums.add(patch, np.abs(scaling.applied(patch)))
    _, excess = frexp(sums.rows.max())
    return replace(
        scaling,
        column_exponents=(column_exponents - excess).tolist(),
        largest_column_sum=float(sums.columns.max()) / 2**excess,
    )


def _nonzero_entries(patch: Patch) -> tuple[Array, Array, Array]:
    """Return the row, the column and the value of each entry that is not 0."""
    is_nonzero = patch.values != 0
    if patch.positions is None:
        rows, columns = np.nonzero(is_nonzero)
        return rows + patch.row, columns + patch.column, patch.values[is_nonzero]
    rows, columns = patch.places()
    return rows[is_nonzero], columns[is_nonzero], patch.values[is_nonzero]


def _exponents(values: Array) -> Array:
    """Return each value's binary exponent, as a float so that infinity can stand for none."""
    _, exponents = np.frexp(sizes_of(values))
    return np.asarray(exponents, np.float64)


def _whole_or_zero(exponents: Array) -> Array:
    return np.where(np.isfinite(exponents), exponents, 0).astype(np.int64)


def _shifts_into_range(least: Array, largest: Array) -> list[int]:
    """Return the least shifts that put these exponents in range. The largest ones come first."""
    raising = np.maximum(0, -_RIGHT_SIDE_BITS - least)
    shifts: list[int] = _whole_or_zero(np.minimum(raising, _RIGHT_SIDE_BITS - largest)).tolist()
    return shifts
