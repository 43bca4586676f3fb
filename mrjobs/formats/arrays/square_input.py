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
    matrix: MatrixSurvey
    row_sums: list[float] = field(default_factory=list)  # of the entries' sizes
    column_sums: list[float] = field(default_factory=list)
    is_vector: bool = False


class SizeSums:
    def __init__(self) -> None:
        self._sums = [np.zeros(0), np.zeros(0)]

    def add(self, patch: Patch) -> Patch:
        sizes = np.abs(
            patch.values.astype(np.float64) if patch.values.dtype.kind == "i" else patch.values
        )
        for axis, start in enumerate((patch.row, patch.column)):
            with np.errstate(over="ignore"):
                if patch.positions is None:
                    sums = sizes.sum(axis=1 - axis, dtype=np.float64)
                else:
                    sums = np.bincount(patch.positions[axis], sizes)
                if (missing := start + len(sums) - len(self._sums[axis])) > 0:
                    self._sums[axis] = np.pad(self._sums[axis], (0, missing))
                self._sums[axis][start : start + len(sums)] += sums
        return patch

    def lists(self) -> tuple[list[float], list[float]]:
        return self._sums[0].tolist(), self._sums[1].tolist()


@dataclass(frozen=True)
class Scaling:
    """Powers of two that bring each row's sum of sizes to between 1/2 and 1. They change no digit,
    and keep a row's units from deciding the pivots. A plan without input has no lists."""

    row_exponents: list[int] | None = None
    column_sizes: list[float] | None = None  # bounds on the scaled entries; None if all are 1
    largest_column_sum: float = 1  # a bound, once scaled

    @staticmethod
    def of(name: str, matrix: Matrix, parts: list[SquareSurvey]) -> "Scaling":
        rows, columns = np.zeros(matrix.rows), np.zeros(matrix.columns)
        with np.errstate(over="ignore"):
            for part, top in zip(parts, matrix.first_rows, strict=True):
                rows[top : top + len(part.row_sums)] += part.row_sums
                columns[: len(part.column_sums)] += part.column_sums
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
