"""The base of the jobs whose input is a graph."""

from argparse import BooleanOptionalAction
from collections.abc import Iterator
from typing import TypeVar

from mrjobs.engine.job import Job
from mrjobs.engine.options import whole_number
from mrjobs.formats.graphs.edge_source import EdgeOptions
from mrjobs.formats.graphs.graph_input import Graph, GraphFileSurvey, GraphOptions, GraphReader
from mrjobs.formats.parsing.detection import GRAPH_FORMATS
from mrjobs.formats.parsing.files import InputFile
from mrjobs.formats.values.numbers import NumberFormat, choose_number_format
from mrjobs.kernels.grid import Grid, Patch
from mrjobs.planning.budget import Budget
from mrjobs.planning.graphs.edges import SENT_BYTES, EdgePlan, chunk_length
from mrjobs.planning.graphs.squaring import rounding_error

Plan = TypeVar("Plan")


class GraphJob(Job[GraphFileSurvey, Graph, Plan]):
    OPERANDS = ("GRAPH",)
    SURVEY = GraphFileSurvey

    def add_options(self) -> None:
        parser = self.arg_parser
        direction = parser.add_mutually_exclusive_group()
        direction.add_argument(
            "--directed",
            action="store_true",
            help="edges go one way (the default, unless the file says otherwise)",
        )
        direction.add_argument("--undirected", action="store_true", help="edges go both ways")
        weights = parser.add_mutually_exclusive_group()
        weights.add_argument("--unweighted", action="store_true", help="every edge weighs 1")
        weights.add_argument(
            "--weight", metavar="COLUMN", help="the weights' column: its name, or number from 1"
        )
        parser.add_argument(
            "--ends", metavar="FROM,TO", help="the columns of the edges' ends (default: detected)"
        )
        parser.add_argument(
            "--header",
            action=BooleanOptionalAction,
            help="whether an edge list's first row names its columns (default: detected)",
        )
        parser.add_argument(
            "--zeros",
            choices=("edge", "missing"),
            help="in an adjacency matrix, whether 0 is an edge of weight 0 or no edge",
        )
        parser.add_argument(
            "--seed", type=whole_number(0), default=0, help="for random sampling (default: 0)"
        )
        parser.add_argument("--format", choices=GRAPH_FORMATS, help="overrule the detected format")

    @property
    def graph_options(self) -> GraphOptions:
        options = self.options
        edges = EdgeOptions(
            options.weight,
            options.unweighted,
            options.header,
            bool(options.format),
            options.directed,
            options.ends,
        )
        undirected = options.undirected if options.undirected or options.directed else None
        return GraphOptions(options.format, undirected, options.zeros, edges)

    @property
    def _reader(self) -> GraphReader:
        return GraphReader(self.spec.inputs[0], self.graph_options, self.spec.budget.entries_read)

    def survey(self, operand: int, file: InputFile) -> GraphFileSurvey:
        return self._reader.survey(file)

    def problem(self, surveys: list[list[GraphFileSurvey]]) -> Graph:
        return self._reader.merge(surveys[0])

    def problem_of_size(self, size: int, entries: int | None) -> Graph:
        return Graph.typical(size, entries or size * size, self.graph_options)

    def edge_patches(
        self, graph: Graph, index: int, file: InputFile, grid: Grid
    ) -> Iterator[Patch]:
        return self._reader.patches(graph, index, file, grid)


def weight_format(graph: Graph, terms: int) -> tuple[NumberFormat, list[float]]:
    """The format for sums of so many weights, and the least and the largest weight in it."""
    values = graph.matrix.values
    numbers = choose_number_format(values, terms, allow_float32=False)
    if numbers.float_type:
        return numbers, [values.low, values.high]
    return numbers, [*numbers.limits(values)]


def plan_edges(graph: Graph, numbers: NumberFormat, lightest: float, budget: Budget) -> EdgePlan:
    n, first_edges = len(graph.vertices), graph.first_edges
    return EdgePlan(
        n,
        first_edges,
        graph.undirected,
        numbers.float_type or "int64",
        rounding_error(n, lightest) if numbers.float_type else 0,
        chunk_length(n, first_edges[-1], graph.undirected, budget),
        max(1, (budget.record_bytes or 2**62) // SENT_BYTES),
    )
