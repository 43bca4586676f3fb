"""The base of the jobs that factor a square matrix."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial
from typing import ClassVar

from mrjobs.bases.matrix import MatrixJob
from mrjobs.common.wording import count_of
from mrjobs.errors import InputError
from mrjobs.formats.arrays.dense import npy_shape
from mrjobs.formats.arrays.matrix_input import Matrix
from mrjobs.formats.arrays.scaling import Scaling, choose_scaling
from mrjobs.formats.arrays.square_input import SizeSurveyor, SquareSurvey
from mrjobs.formats.parsing.files import InputFile, fetched
from mrjobs.formats.results.manifest import MATRIX
from mrjobs.kernels.grid import Grid, Patch
from mrjobs.planning.algebra.exact_determinant import ExactPlan
from mrjobs.planning.algebra.lu import LUPlan
from mrjobs.planning.algebra.matmul import RecursionPlan

_REREAD_ENTRIES = 2**16  # at a time, so that the temporaries stay in cache


@dataclass(frozen=True)
class System:
    """The matrix A, the right-hand sides B if the job has any, and their scaling."""

    operands: list[Matrix]
    scaling: Scaling
    is_vector: bool = False  # B has one dimension
    determinant_bits: float | None = None  # Hadamard's bound, if `det` finds that A is whole
    has_zero_line: bool = False  # if `det` finds a row or a column of zeros

    @property
    def n(self) -> int:
        """Return the number of A's rows, and of its columns."""
        return self.operands[0].rows

    @property
    def dtype(self) -> str:
        """Return the type that an elimination runs in."""
        is_complex = any(matrix.values.kind == "c" for matrix in self.operands)
        return "complex128" if is_complex else "float64"

    def describe(self) -> str:
        """Give the system's shape and type."""
        right_sides = [count_of(b.columns, "right-hand side") for b in self.operands[1:]]
        return ", ".join([f"{self.n} x {self.n}", *right_sides, self.dtype])


@dataclass(frozen=True)
class SquarePlan:
    """A system, and the plan of the method that runs on it."""

    system: System
    lu: LUPlan
    newton: RecursionPlan | None = None  # if that runs instead
    exact: ExactPlan | None = None  # if the exact determinant runs instead
    why_not_exact: str | None = None  # if LU finds the determinant of integers


class SquareJob(MatrixJob[SquareSurvey, System, SquarePlan]):
    """A job on a square matrix A of finite numbers, and perhaps on right-hand sides B."""

    PLAN = SquarePlan
    OPERANDS: ClassVar[tuple[str, ...]] = ("A",)
    INPUT_KIND = MATRIX
    NEEDS_FINITE = True
    FIRST_IS_SQUARE = True
    SURVEY = SquareSurvey
    NEEDS_LENGTHS: ClassVar[bool] = False  # whether the survey sums the squares of A's entries

    def survey(self, operand: int, file: InputFile) -> SquareSurvey:
        """Find a file's shape and range, and for A also the sizes of its rows and columns."""
        form = self.format(operand, file)
        reader = self.reader(operand)
        if operand > 0:
            is_vector = form == "npy" and len(npy_shape(file)) == 1
            return SquareSurvey(reader.survey(file, form), is_vector=is_vector)
        surveyor = SizeSurveyor(self.NEEDS_LENGTHS)
        return surveyor.survey(reader.survey(file, form, surveyor.add))

    def problem(self, surveys: list[list[SquareSurvey]]) -> System:
        """Stack each operand's files, and check their shapes and their numbers."""
        operands = [
            self.reader(operand).stack([part.matrix for part in parts])
            for operand, parts in enumerate(surveys)
        ]
        names = [source.name for source in self.spec.inputs]
        a = operands[0]
        if a.rows != a.columns:
            raise InputError(f"{names[0]}: is {a.rows} x {a.columns}; give a square matrix")
        if len(operands) > 1 and operands[1].rows != a.rows:
            raise InputError(
                f"{names[0]} has {a.rows} rows and {names[1]} has {operands[1].rows}; B needs a "
                "row for each equation, and a column for each right-hand side"
            )
        for name, matrix in zip(names, operands, strict=True):
            if not matrix.values.is_finite:
                raise InputError(f"{name}: has infinite entries; give finite numbers")
        is_vector = all(part.is_vector for part in surveys[-1])
        system = System(operands, Scaling(), is_vector)
        return replace(system, scaling=self.scaling_for(system, surveys[0]))

    def scaling_for(self, system: System, parts: list[SquareSurvey]) -> Scaling:
        """Choose the scaling from the surveys of A's files, and if need be from the files."""
        read_a = partial(self._read_again, system, 0)
        scaling = choose_scaling(system.operands[0], parts, read_a)
        if len(system.operands) == 1:
            return scaling
        return scaling.with_right_sides(system.operands[1], partial(self._read_again, system, 1))

    def problem_of_size(self, size: int, entries: int | None) -> System:
        """Return a typical dense system, with one right-hand side if the job takes any."""
        operands = [Matrix.typical(size, size, MATRIX)]
        if len(self.OPERANDS) > 1:
            operands.append(Matrix.typical(size, 1, MATRIX))
        return System(operands, Scaling())

    def describe_input(self) -> str:
        """Give the system's shape and type."""
        return self.plan.system.describe()

    def describe_algorithm(self) -> str:
        """Name the method."""
        return self.plan.lu.describe()

    def entries(self, operand: int, index: int, file: InputFile, grid: Grid) -> Iterator[Patch]:
        """Read a file's patches in the system's type, and scale them if it has a scaling."""
        system = self.plan.system
        for patch in self._unscaled_entries(system, operand, index, file, grid):
            yield replace(patch, values=system.scaling.applied(patch, operand))

    def _unscaled_entries(
        self, system: System, operand: int, index: int, file: InputFile, grid: Grid
    ) -> Iterator[Patch]:
        for patch in self.patches(system.operands[operand], operand, index, file, grid):
            yield replace(patch, values=patch.values.astype(system.dtype, copy=False))

    def _read_again(self, system: System, operand: int) -> Iterator[Patch]:
        """Read all of an operand's files in the launcher, in small patches."""
        source = self.spec.inputs[operand]
        matrix = system.operands[operand]
        strip_height = max(1, _REREAD_ENTRIES // matrix.columns)
        strips = Grid(matrix.rows, matrix.columns, matrix.rows, matrix.columns, strip_height)
        for index, listed in enumerate(source.files):
            with fetched(listed, self.storage, is_part=source.manifest is not None) as file:
                for patch in self._unscaled_entries(system, operand, index, file, strips):
                    yield from strips.cut(patch)
