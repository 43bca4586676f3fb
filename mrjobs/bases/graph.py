"""The base of the jobs whose input is a graph."""

import logging
from argparse import ArgumentTypeError, BooleanOptionalAction
from collections.abc import Iterable, Iterator
from functools import cached_property
from typing import Protocol, TypeVar

from mrjobs.engine.job import Job
from mrjobs.engine.options import whole_number
from mrjobs.formats.graphs.edge_source import EMPTY_WEIGHT, EdgeOptions
from mrjobs.formats.graphs.graph_input import Graph, GraphFileSurvey, GraphReading, lists_edges
from mrjobs.formats.graphs.graph_reader import GraphReader
from mrjobs.formats.graphs.parsed_edges import ParsedEdges
from mrjobs.formats.parsing.detection import GRAPH_FORMATS
from mrjobs.formats.parsing.files import InputFile
from mrjobs.formats.records.packets import Packet
from mrjobs.formats.results.answer import AnswerLine, with_labels
from mrjobs.formats.values.numbers import NumberFormat, choose_number_format, is_number
from mrjobs.kernels.arrays import Array
from mrjobs.kernels.grid import Grid, Patch
from mrjobs.planning.budget import Budget
from mrjobs.planning.graphs.edges import SENT_BYTES, EdgePlan, chunk_length
from mrjobs.planning.graphs.squaring import rounding_error

log = logging.getLogger("mrjobs")


class GraphPlan(Protocol):
    """The plan of every job on a graph holds what the survey found."""

    @property
    def graph(self) -> Graph: ...


Plan = TypeVar("Plan", bound=GraphPlan)

# A mapper may sample an object of edges, and a cluster gives mappers no working memory.
_OBJECT_BYTES = 2**24
_UNLIMITED_BYTES = 2**62


class GraphJob(Job[GraphFileSurvey, Graph, Plan]):
    """A job that reads one graph, from any number of files."""

    OPERANDS = ("GRAPH",)
    SURVEY = GraphFileSurvey

    def add_options(self) -> None:
        """Add the options that say how a graph is read."""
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
            "--labels",
            metavar="ATTRIBUTE",
            help="take a GraphML or GML file's labels from this attribute of its vertices",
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
            "--no-edge",
            metavar="WEIGHT",
            type=_weight_or_empty,
            help=f"a weight that stands for no edge: a number such as -1, or `{EMPTY_WEIGHT}`",
        )
        parser.add_argument(
            "--seed", type=whole_number(0), default=0, help="for random sampling (default: 0)"
        )
        parser.add_argument("--format", choices=GRAPH_FORMATS, help="overrule the detected format")

    @property
    def graph_options(self) -> GraphReading:
        """Return the options for reading the graph. A job may overrule some."""
        options = self.options
        edges = EdgeOptions(
            weight=options.weight,
            unweighted=options.unweighted,
            header=options.header,
            format_named=bool(options.format),
            directed=options.directed,
            ends=options.ends,
            labels=options.labels,
            no_edge=options.no_edge,
        )
        is_direction_given = options.undirected or options.directed
        undirected = options.undirected if is_direction_given else None
        return GraphReading(options.format, undirected, options.zeros, edges)

    @cached_property
    def _reader(self) -> GraphReader:
        """In a launcher that goes on to run the plan, it keeps the edges that it parses."""
        keeps_edges = not (self._is_adopted or self.options.plan)
        parsed = ParsedEdges(self.settings.made_tmp_dir()) if keeps_edges else None
        source = self.spec.inputs[0]
        return GraphReader(source, self.graph_options, self._entries_read, parsed)

    @property
    def _entries_read(self) -> int:
        """This many entries of a file are read at a time."""
        return self.spec.budget.entries_read

    @cached_property
    def _numberings(self) -> dict[int, Array]:
        """These turn a file's own numbers for its labels into vertices, by the file's index."""
        return {}

    def survey(self, operand: int, file: InputFile) -> GraphFileSurvey:
        return self._reader.survey(file)

    def problem(self, surveys: list[list[GraphFileSurvey]]) -> Graph:
        graph = self._reader.merge(surveys[0])
        self._keep_numberings(graph, surveys[0], is_merged=True)
        for warning in graph.warnings:
            log.warning("warning: %s", warning)
        return graph

    def problem_of_size(self, size: int, entries: int | None) -> Graph:
        return Graph.typical(size, entries or size * size, self.graph_options)

    def edge_patches(
        self, graph: Graph, index: int, file: InputFile, grid: Grid
    ) -> Iterator[Patch]:
        """Yield the edges of the `index`-th file, as patches of the adjacency matrix."""
        if lists_edges(graph.formats[index]):
            return self._reader.listed_patches(file, self._numbering(graph, index))
        return self._reader.matrix_patches(graph, index, file, grid)

    def tiling_aids(self, operand: int, index: int) -> tuple[Array, ...]:
        """A task that tiles a list of edges needs the file's numbering, since it has no labels."""
        graph = self.plan.graph
        if not lists_edges(graph.formats[index]):
            return ()
        return (self._numbering(graph, index),)

    def _numbering(self, graph: Graph, index: int) -> Array:
        if index not in self._numberings:  # the plan came from a checkpoint, not from a survey
            self._keep_numberings(graph, self.intake.surveys()[0], is_merged=False)
        return self._numberings[index]

    def adopt_tiling_aids(self, operand: int, index: int, aids: tuple[Array, ...]) -> None:
        if aids:
            [self._numberings[index]] = aids

    def _keep_numberings(
        self, graph: Graph, surveys: list[GraphFileSurvey], is_merged: bool
    ) -> None:
        self._numberings.update(enumerate(self._reader.numberings(graph, surveys, is_merged)))

    def collect(self, packets: Iterable[Packet]) -> Iterable[AnswerLine]:
        """Put the labels into the answer, where the tasks have left vertex numbers."""
        return with_labels(super().collect(packets), self.plan.graph.vertices)


def _weight_or_empty(text: str) -> str:
    if text.lower() == "nan":
        return EMPTY_WEIGHT
    if text != EMPTY_WEIGHT and not is_number(text):
        raise ArgumentTypeError(f"expected a number or `{EMPTY_WEIGHT}`, not {text!r}")
    return text


def weight_format(graph: Graph, terms: int) -> tuple[NumberFormat, list[float]]:
    """Return the format for sums of so many weights, and the least and the largest weight in it."""
    values = graph.matrix.values
    numbers = choose_number_format(values, terms, allow_float32=False)
    if numbers.float_type:
        return numbers, [values.low, values.high]
    return numbers, [*numbers.limits(values)]


def plan_edges(graph: Graph, numbers: NumberFormat, lightest: float, budget: Budget) -> EdgePlan:
    """Plan how the graph's edges are held in chunks and sent in records."""
    vertex_count = len(graph.vertices)
    first_edges = graph.first_edges
    edge_count = first_edges[-1]
    tolerance = rounding_error(vertex_count, lightest) if numbers.float_type else 0
    edges_in_chunk = chunk_length(vertex_count, edge_count, graph.undirected, budget)
    record_bytes = _OBJECT_BYTES if budget.by_store else budget.record_bytes or _UNLIMITED_BYTES
    edges_in_record = max(1, record_bytes // SENT_BYTES)
    return EdgePlan(
        vertex_count,
        first_edges,
        graph.undirected,
        numbers.float_type or "int64",
        tolerance,
        edges_in_chunk,
        edges_in_record,
        graph.longest_path,
    )
