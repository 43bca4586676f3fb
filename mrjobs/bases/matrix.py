"""The bases of the jobs whose operands are matrices."""

from collections.abc import Iterator
from typing import ClassVar, TypeVar

from mrjobs.bases.layout_options import add_layout_options, layout_options
from mrjobs.engine.job import Job
from mrjobs.errors import InputError
from mrjobs.formats.arrays.matrix_input import Matrix, MatrixReader, MatrixSurvey
from mrjobs.formats.parsing.detection import MATRIX_FORMATS, detect_format
from mrjobs.formats.parsing.files import InputFile
from mrjobs.kernels.grid import Grid, Patch

Survey = TypeVar("Survey")
Problem = TypeVar("Problem")
Plan = TypeVar("Plan")

# With its row and its column, a listed entry takes at most the room of so many of a dense tile's.
_DENSE_ENTRIES_PER_LISTED = 9


class MatrixJob(Job[Survey, Problem, Plan]):
    """A job that reads each of its operands as a matrix."""

    INPUT_KIND: ClassVar[str]  # MATRIX or MINPLUS_MATRIX: what an absent entry is
    NEEDS_FINITE: ClassVar[bool] = False
    FIRST_IS_SQUARE: ClassVar[bool] = False

    def add_options(self) -> None:
        """Add --format, and the options that say how a table of text is laid out."""
        self.arg_parser.add_argument(
            "--format", choices=MATRIX_FORMATS, help="overrule the detected format"
        )
        add_layout_options(self.arg_parser)

    def patches(
        self, matrix: Matrix, operand: int, index: int, file: InputFile, grid: Grid
    ) -> Iterator[Patch]:
        """Read the `index`-th file of an operand as patches, in their place in the whole."""
        return self.reader(operand).patches(matrix, index, file, self.format(operand, file), grid)

    def reader(self, operand: int) -> MatrixReader:
        """Return the reader of one operand's files."""
        source = self.spec.inputs[operand]
        return MatrixReader(
            source,
            self.INPUT_KIND,
            self.spec.budget.entries_read,
            self.NEEDS_FINITE,
            layout_options(self.options),
            needs_square=self.FIRST_IS_SQUARE and operand == 0,
        )

    def format(self, operand: int, file: InputFile) -> str:
        """Return the name of a file's format, as it was given or detected."""
        if self.spec.inputs[operand].manifest:
            return "result"
        return str(self.options.format or detect_format(file, is_graph=False))


class ProductJob(MatrixJob[MatrixSurvey, list[Matrix], Plan]):
    """A job that multiplies a matrix A by a matrix B."""

    OPERANDS = ("A", "B")
    SURVEY = MatrixSurvey

    def survey(self, operand: int, file: InputFile) -> MatrixSurvey:
        """Find a file's shape and its range of values."""
        return self.reader(operand).survey(file, self.format(operand, file))

    def problem(self, surveys: list[list[MatrixSurvey]]) -> list[Matrix]:
        """Stack each factor's files, and check that the factors match."""
        a, b = (self.reader(operand).stack(parts) for operand, parts in enumerate(surveys))
        left, right = self.spec.inputs
        if a.columns != b.rows:
            raise InputError(
                f"{left.name} is {a.rows} x {a.columns} and {right.name} is "
                f"{b.rows} x {b.columns}; A needs as many columns as B has rows"
            )
        if left.manifest and right.manifest:
            column_labels = left.manifest.targets or left.manifest.vertices
            row_labels = right.manifest.vertices
            if column_labels and row_labels and column_labels != row_labels:
                raise InputError(
                    f"{left.name} and {right.name} are distances between different vertices"
                )
        return [a, b]

    def problem_of_size(self, size: int, entries: int | None) -> list[Matrix]:
        """Return two typical square factors."""
        factor = Matrix.typical(size, size, self.INPUT_KIND, entries)
        return [factor, factor]

    def input_share(self) -> float:
        """A sparse factor goes into the first round as lists of its entries."""
        dense_entries = 0
        written_entries = 0
        for factor in self._problem:
            size = factor.rows * factor.columns
            listed = size if factor.read_entries is None else factor.read_entries
            dense_entries += size
            written_entries += min(size, listed * _DENSE_ENTRIES_PER_LISTED)
        return written_entries / max(1, dense_entries)


def describe_factors(factors: list[Matrix]) -> str:
    """Give the factors' shapes, as in "2 x 3 by 3 x 4"."""
    return " by ".join(f"{factor.rows} x {factor.columns}" for factor in factors)
