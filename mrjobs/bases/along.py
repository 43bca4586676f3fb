"""The base of a job that sums further columns of the edges along the shortest paths."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, reduce
from math import ceil
from operator import or_

import numpy as np

from mrjobs.bases.graph import weight_format
from mrjobs.bases.nearby import NearbyJob
from mrjobs.errors import InputError
from mrjobs.formats.graphs.along import AlongReader, ColumnSurvey
from mrjobs.formats.graphs.graph_input import Graph, GraphFileSurvey
from mrjobs.formats.graphs.parsed_edges import ParsedEdges
from mrjobs.formats.parsing.files import InputFile
from mrjobs.formats.records.packets import Packet
from mrjobs.formats.values.numbers import NumberFormat, choose_number_format
from mrjobs.formats.values.packing import AlongColumn, Digit, digits_of, packed
from mrjobs.kernels.arrays import Array
from mrjobs.kernels.graphs.graph import is_reached
from mrjobs.kernels.grid import Grid, Patch
from mrjobs.rounds.trips.search import packets_with_columns

# Every algorithm's C takes paths up to this weight.
_LONGEST_PACKED_PATH = 2**58
_ROUNDING_ALLOWANCE = 1 + 2**-30  # for a survey's sum of floats, which must be a bound


@dataclass
class AlongSurvey(GraphFileSurvey):
    """A file's survey, with those of its weights and its further columns if any are asked for."""

    summed: list[ColumnSurvey] = field(default_factory=list)


class AlongJob(NearbyJob):
    """A job with `--along`. It reads the columns, and can pack them into the weights."""

    SURVEY = AlongSurvey

    _summed: Sequence[ColumnSurvey] = ()  # of all the files, in the launcher

    @cached_property
    def _along_reader(self) -> AlongReader:
        """In a launcher that goes on to run the plan, it keeps the columns that it parses."""
        names = self.options.along
        kept = None
        if not (self._is_adopted or self.options.plan):
            kept = [ParsedEdges(self.settings.made_tmp_dir()) for _ in names]
        return AlongReader(names, self.graph_options.edges, self._reader.batch_entries, kept)

    @property
    def _entries_read(self) -> int:
        """The columns are read side by side, so they share the memory for reading."""
        columns = max(1, len(self.options.along or ()))
        return max(1, super()._entries_read // columns)

    def survey(self, operand: int, file: InputFile) -> GraphFileSurvey:
        survey = super().survey(operand, file)
        if not self.options.along:
            return survey
        label_count = len(survey.labels)
        kept = self._reader.parsed.peek(file) if self._reader.parsed else None
        if kept is None:
            patches = self._reader.listed_patches(file, np.arange(label_count, dtype=np.uint32))
        else:
            patches = (Patch(0, 0, edges.weights, edges.ends) for edges in kept)
        summed = self._along_reader.survey(file, survey.format, patches, label_count)
        return AlongSurvey(**vars(survey), summed=summed)

    def problem(self, surveys: list[list[GraphFileSurvey]]) -> Graph:
        """Choose a number format for each further column."""
        graph = super().problem(surveys)
        names = self.options.along
        if not names:
            return graph
        of_files = [survey.summed for survey in surveys[0] if isinstance(survey, AlongSurvey)]
        if not of_files:
            raise InputError(f"{self.spec.inputs[0].name}: has no column for --along to name")
        self._summed = [reduce(or_, of_column) for of_column in zip(*of_files, strict=True)]
        columns = []
        for name, column in zip(names, self._summed[1:], strict=True):
            numbers = choose_number_format(column.values, len(graph.vertices), allow_float32=False)
            columns.append(AlongColumn(name, numbers))
        remark = f"; sums along the paths: {', '.join(map(repr, names))}"
        return replace(graph, along=columns, description=graph.description + remark)

    def packed_graph(self, graph: Graph) -> Graph | None:
        """Return the graph with its columns packed into its weights, or None if they do not fit.

        They fit if all are integers or short decimals, none is negative, and their sums are small.
        """
        if not graph.along:
            return None
        numbers, (lightest, heaviest) = weight_format(graph, terms=2 * len(graph.vertices))
        formats = [numbers, *(column.numbers for column in graph.along)]
        has_floats = any(column.float_type for column in formats)
        if has_floats or any(column.values.low < 0 for column in self._summed):
            return None
        weight_radix, *radices = map(_radix, self._summed, formats)
        columns = [
            replace(column, radix=radix) for column, radix in zip(graph.along, radices, strict=True)
        ]
        unit = digits_of(numbers, columns)[0].unit
        if weight_radix * unit > _LONGEST_PACKED_PATH:
            return None
        values = replace(
            graph.matrix.values, low=lightest * unit, high=(heaviest + 1) * unit - 1, decimals=0
        )
        matrix = replace(graph.matrix, values=values)
        return replace(
            graph,
            matrix=matrix,
            along=columns,
            packed_weights=numbers,
            longest_path=weight_radix * unit,
        )

    def edge_patches(
        self, graph: Graph, index: int, file: InputFile, grid: Grid
    ) -> Iterator[Patch]:
        digits = digits_of_graph(graph)
        if digits is None:
            return super().edge_patches(graph, index, file, grid)
        return (
            replace(patch, values=packed(digits, [patch.values, *columns]))
            for patch, columns in self._with_columns(graph, index, file, grid)
        )

    def tile(self, operand: int, index: int, file: InputFile) -> Iterator[Packet]:
        """Send any columns that are not packed beside the edges."""
        graph = self.plan.graph
        if not graph.along or graph.packed_weights is not None or graph.first_edges[-1] == 0:
            return super().tile(operand, index, file)
        return self._packets_with_columns(index, file)

    def _packets_with_columns(self, index: int, file: InputFile) -> Iterator[Packet]:
        graph = self.plan.graph
        plan = self.plan.distances.edges
        next_edge = plan.first_edges[index]
        for patch, columns in self._with_columns(graph, index, file, self.distances.grid):
            assert patch.positions is not None
            is_edge = is_reached(patch.values)
            weights = self.plan.numbers.encode(patch.values[is_edge])
            encoded = [
                column.numbers.encode(values[is_edge])
                for column, values in zip(graph.along, columns, strict=True)
            ]
            ends = np.ascontiguousarray(patch.positions[:, is_edge])
            yield from packets_with_columns(plan, next_edge, ends, weights, encoded)
            next_edge += len(weights)

    def _with_columns(
        self, graph: Graph, index: int, file: InputFile, grid: Grid
    ) -> Iterator[tuple[Patch, list[Array]]]:
        patches = super().edge_patches(graph, index, file, grid)
        numbering = self._numbering(graph, index)
        return self._along_reader.beside(file, graph.formats[index], patches, numbering)


def digits_of_graph(graph: Graph) -> list[Digit] | None:
    """Return the digits of a graph's packed weights, or None if they are not packed."""
    if graph.packed_weights is None:
        return None
    return digits_of(graph.packed_weights, graph.along)


def _radix(column: ColumnSurvey, numbers: NumberFormat) -> int:
    """Return an integer above a column's sum along any path, in its own format."""
    scale: int = 10**numbers.decimals
    return ceil(column.longest_path * scale * _ROUNDING_ALLOWANCE) + 1
