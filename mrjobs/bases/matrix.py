"""The bases of the jobs whose operands are matrices."""

from collections.abc import Iterator
from typing import ClassVar, TypeVar

from mrjobs.engine.job import Job
from mrjobs.errors import InputError
from mrjobs.formats.arrays.matrix_input import Matrix, MatrixReader, MatrixSurvey
from mrjobs.formats.parsing.detection import MATRIX_FORMATS, detect_format
from mrjobs.formats.parsing.files import InputFile
from mrjobs.kernels.grid import Grid, Patch

Survey = TypeVar("Survey")
Problem = TypeVar("Problem")
Plan = TypeVar("Plan")


class MatrixJob(Job[Survey, Problem, Plan]):
    INPUT_KIND: ClassVar[str]  # MATRIX or MINPLUS_MATRIX: what an absent entry is
    NEEDS_FINITE: ClassVar[bool] = False

    def add_options(self) -> None:
        self.arg_parser.add_argument(
            "--format", choices=MATRIX_FORMATS, help="overrule the detected format"
        )

    def patches(
        self, matrix: Matrix, operand: int, index: int, file: InputFile, grid: Grid
    ) -> Iterator[Patch]:
        return self.reader(operand).patches(matrix, index, file, self.format(operand, file), grid)

    def reader(self, operand: int) -> MatrixReader:
        source = self.spec.inputs[operand]
        return MatrixReader(
            source, self.INPUT_KIND, self.spec.budget.entries_read, self.NEEDS_FINITE
        )

    def format(self, operand: int, file: InputFile) -> str:
        if self.spec.inputs[operand].manifest:
            return "result"
        return str(self.options.format or detect_format(file, is_graph=False))


class ProductJob(MatrixJob[MatrixSurvey, list[Matrix], Plan]):
    OPERANDS = ("A", "B")
    SURVEY = MatrixSurvey

    def survey(self, operand: int, file: InputFile) -> MatrixSurvey:
        return self.reader(operand).survey(file, self.format(operand, file))

    def problem(self, surveys: list[list[MatrixSurvey]]) -> list[Matrix]:
        a, b = (self.reader(operand).stack(parts) for operand, parts in enumerate(surveys))
        left, right = self.spec.inputs
        if a.columns != b.rows:
            raise InputError(
                f"{left.name} is {a.rows} x {a.columns} and {right.name} is "
                f"{b.rows} x {b.columns}; A needs as many columns as B has rows"
            )
        columns = left.manifest and (left.manifest.targets or left.manifest.vertices)
        rows = right.manifest and right.manifest.vertices
        if columns and rows and columns != rows:
            raise InputError(
                f"{left.name} and {right.name} are distances between different vertices"
            )
        return [a, b]

    def problem_of_size(self, size: int, entries: int | None) -> list[Matrix]:
        return [Matrix.typical(size, size, self.INPUT_KIND, entries)] * 2


def describe_factors(factors: list[Matrix]) -> str:
    return " by ".join(f"{factor.rows} x {factor.columns}" for factor in factors)
