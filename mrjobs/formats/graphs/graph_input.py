"""A graph as input: the options for reading it, the survey of a file, and what all add up to."""

from dataclasses import dataclass, field, replace
from itertools import accumulate
from typing import cast

from mrjobs.formats.arrays.matrix_input import Matrix, MatrixSurvey
from mrjobs.formats.graphs.edge_source import EdgeOptions
from mrjobs.formats.parsing.detection import EDGE_FORMATS
from mrjobs.formats.parsing.files import Input
from mrjobs.formats.records.plain import ONLY_COUNTED_IN_TASKS
from mrjobs.formats.results.manifest import MINPLUS_MATRIX
from mrjobs.formats.values.numbers import NumberFormat
from mrjobs.formats.values.packing import AlongColumn

LABELLED = "labelled"  # the format of a matrix in text that is read by its labels


def lists_edges(form: str) -> bool:
    """Tell whether a format is read as edges between labels, and not as rows of a matrix."""
    return form in EDGE_FORMATS or form == LABELLED


@dataclass(frozen=True)
class GraphReading:
    """This says how the user wants a graph to be read."""

    format: str | None = None
    undirected: bool | None = None  # None: as the format declares, else directed
    zeros: str | None = None  # what 0 means in a dense matrix: "edge" or "missing"
    edges: EdgeOptions = field(default_factory=EdgeOptions)

    def leaves_zeros_open(self, source: Input) -> bool:
        """Tell whether neither the user nor a stored result says what a matrix's 0 means."""
        is_minplus_result = source.manifest is not None and source.manifest.is_minplus
        return self.zeros is None and not is_minplus_result


@dataclass
class GraphFileSurvey:
    """What one reading of one of a graph's files finds out."""

    format: str
    matrix: MatrixSurvey = field(default_factory=MatrixSurvey)  # of an edge list, only `values`
    labels: list[str] = field(default_factory=list)
    weighted: bool = True
    undirected: bool | None = None  # if the file says
    has_header: bool = False
    columns: list[int | None] = field(default_factory=list)
    stated_edges: tuple[int, int] | None = None
    remarks: list[str] = field(default_factory=list)
    negative_loop: str | None = None  # the first one, described
    negative_edge: str | None = None
    # For up to two of a dense matrix's zeros, this holds the column less the row in the file.
    zero_offsets: list[int] = field(default_factory=list)
    has_infinity: bool = False
    warnings: list[str] = field(default_factory=list)
    barred: list[str] = field(default_factory=list)  # labels that no path may pass through


@dataclass(frozen=True)
class Graph:
    """What the survey of all the files found."""

    vertices: list[str] = field(metadata=ONLY_COUNTED_IN_TASKS)  # their labels
    matrix: Matrix  # its values are the weights
    undirected: bool
    description: str
    formats: list[str]  # one for each file
    edge_counts: list[int]  # one for each file
    negative_loop: str | None = None
    negative_edge: str | None = None
    # A path may start or end at these vertices, but not pass through them. They are sorted.
    barred: list[int] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)  # doubts about the reading
    along: list[AlongColumn] = field(default_factory=list)
    # If those columns are packed into the weights, this is the weights' own format.
    packed_weights: NumberFormat | None = None
    longest_path: int | None = None  # a bound on every path's packed weight

    @property
    def is_dense(self) -> bool:
        """Tell whether its files have every entry of the matrix."""
        return set(self.formats) <= {"npy", "matrix"}

    @property
    def first_edges(self) -> list[int]:
        """Return the number of each file's first edge, and then the total.

        The entries that fill a stored result's gaps count as edges of the first file.
        """
        filled = sum(gap.height * gap.width for gap in self.matrix.gaps)
        return [0, *(filled + count for count in accumulate(self.edge_counts))]

    @staticmethod
    def typical(size: int, edges: int, options: GraphReading) -> "Graph":
        """Return a graph to plan with when there is no input. Its vertices can only be counted."""
        matrix = Matrix.typical(size, size, MINPLUS_MATRIX, edges)
        weights = "weights from 1 to 1000"
        if options.edges.unweighted:
            matrix = replace(matrix, values=replace(matrix.values, high=1))
            weights = "unweighted"
        direction = "undirected" if options.undirected else "directed"
        description = f"{size} vertices, {edges} edges, {direction}, {weights}"
        vertices = cast(list[str], range(size))
        return Graph(vertices, matrix, bool(options.undirected), description, [], [edges])
