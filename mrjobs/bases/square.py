"""The base of the jobs that factor a square matrix."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import ClassVar

from mrjobs.bases.matrix import MatrixJob
from mrjobs.errors import InputError
from mrjobs.formats.arrays.dense import npy_shape
from mrjobs.formats.arrays.matrix_input import Matrix
from mrjobs.formats.arrays.square_input import Scaling, SizeSums, SquareSurvey
from mrjobs.formats.parsing.files import InputFile
from mrjobs.formats.results.manifest import MATRIX
from mrjobs.kernels.grid import Grid, Patch
from mrjobs.planning.algebra.lu import LUPlan
from mrjobs.planning.algebra.matmul import RecursionPlan


@dataclass(frozen=True)
class System:
    """A, and B if the job has one."""

    operands: list[Matrix]
    scaling: Scaling
    is_vector: bool = False  # B has one dimension

    @property
    def n(self) -> int:
        return self.operands[0].rows

    @property
    def dtype(self) -> str:
        return "complex128" if any(m.values.kind == "c" for m in self.operands) else "float64"

    def describe(self) -> str:
        sides = [f"{m.columns} right-hand side{'s' * (m.columns > 1)}" for m in self.operands[1:]]
        return ", ".join([f"{self.n} x {self.n}", *sides, self.dtype])


@dataclass(frozen=True)
class SquarePlan:
    system: System
    lu: LUPlan
    newton: RecursionPlan | None = None  # if that runs instead


class SquareJob(MatrixJob[SquareSurvey, System, SquarePlan]):
    PLAN = SquarePlan
    OPERANDS: ClassVar[tuple[str, ...]] = ("A",)
    INPUT_KIND = MATRIX
    NEEDS_FINITE = True
    SURVEY = SquareSurvey

    def survey(self, operand: int, file: InputFile) -> SquareSurvey:
        form, sums = self.format(operand, file), SizeSums()
        if operand:
            is_vector = form == "npy" and len(npy_shape(file)) == 1
            return SquareSurvey(self.reader(operand).survey(file, form), is_vector=is_vector)
        return SquareSurvey(self.reader(operand).survey(file, form, sums.add), *sums.lists())

    def problem(self, surveys: list[list[SquareSurvey]]) -> System:
        operands = [
            self.reader(operand).stack([part.matrix for part in parts])
            for operand, parts in enumerate(surveys)
        ]
        a, b, names = operands[0], operands[-1], [source.name for source in self.spec.inputs]
        if a.rows != a.columns:
            raise InputError(f"{names[0]}: is {a.rows} x {a.columns}; give a square matrix")
        if b.rows != a.rows:
            raise InputError(
                f"{names[0]} has {a.rows} rows and {names[1]} has {b.rows}; B needs a row for each "
                "equation, and a column for each right-hand side"
            )
        for name in (n for n, m in zip(names, operands, strict=True) if not m.values.is_finite):
            raise InputError(f"{name}: has infinite entries; give finite numbers")
        is_vector = all(part.is_vector for part in surveys[-1])
        return System(operands, Scaling.of(names[0], a, surveys[0]), is_vector)

    def problem_of_size(self, size: int, entries: int | None) -> System:
        shapes = [(size, size), (size, 1)][: len(self.OPERANDS)]
        return System([Matrix.typical(*shape, MATRIX) for shape in shapes], Scaling())

    def describe_input(self) -> str:
        return self.plan.system.describe()

    def describe_algorithm(self) -> str:
        return self.plan.lu.describe()

    def entries(self, operand: int, index: int, file: InputFile, grid: Grid) -> Iterator[Patch]:
        """A file's patches in the system's type, with their rows scaled if it has a scaling."""
        system = self.plan.system
        for patch in self.patches(system.operands[operand], operand, index, file, grid):
            patch = replace(patch, values=patch.values.astype(system.dtype, copy=False))
            is_scaled = system.scaling.row_exponents is not None
            yield replace(patch, values=system.scaling.applied(patch)) if is_scaled else patch
