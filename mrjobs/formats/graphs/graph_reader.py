"""Reading one of a graph's files: first for its survey, and then as patches of its matrix."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from mrjobs.errors import InputError
from mrjobs.formats.arrays.matrix_input import MatrixReader, MatrixSurvey
from mrjobs.formats.arrays.matrix_market import Banner
from mrjobs.formats.arrays.text.layout import LayoutOptions
from mrjobs.formats.graphs.edge_source import Edges
from mrjobs.formats.graphs.graph_input import Graph, GraphFileSurvey, GraphOptions
from mrjobs.formats.graphs.graph_merging import merge_surveys
from mrjobs.formats.graphs.sources import open_source
from mrjobs.formats.parsing.detection import EDGE_FORMATS, detect_format
from mrjobs.formats.parsing.files import Input, InputFile
from mrjobs.formats.results.manifest import MINPLUS_MATRIX
from mrjobs.formats.values.entries import first_place
from mrjobs.formats.values.numbers import ValueRange
from mrjobs.kernels.arrays import Array
from mrjobs.kernels.graphs.graph import no_path
from mrjobs.kernels.grid import Grid, Patch
from mrjobs.kernels.text.fields import LabelTable

_MOST_ENTRIES_READ = 2**20  # larger batches only leave the cache


@dataclass(frozen=True)
class GraphReader:
    """Reads the files of `source`, about `entries` entries at a time."""

    source: Input
    options: GraphOptions
    entries: int

    def survey(self, file: InputFile) -> GraphFileSurvey:
        """Read a file for its format, its labels and its range of weights."""
        if self.source.manifest:
            form = "result"
        else:
            form = self.options.format or detect_format(file, is_graph=True)
        if form in EDGE_FORMATS:
            return self._survey_edges(file, form)
        return self._survey_matrix(file, form)

    def merge(self, surveys: list[GraphFileSurvey]) -> Graph:
        """Return the graph that the surveys of all the files make up."""
        return merge_surveys(self._matrices, self.options, surveys)

    def patches(self, graph: Graph, index: int, file: InputFile, grid: Grid) -> Iterator[Patch]:
        """Yield the edges of the `index`-th file as written, as patches of the adjacency matrix."""
        form = graph.formats[index]
        if form not in EDGE_FORMATS:
            patches = self._matrices.patches(graph.matrix, index, file, form, grid)
            yield from map(self._as_weights, patches)
            return
        labels = LabelTable(graph.vertices)
        source = open_source(file, form, self.options.edges, has_counts=form == "counted")
        for edges in source.batches(labels, self._entries):
            if len(labels) > len(graph.vertices):
                raise InputError(f"{file.name}: changed while the job was reading it; run it again")
            yield Patch(0, 0, edges.weights, edges.ends)

    @property
    def _entries(self) -> int:
        return min(self.entries, _MOST_ENTRIES_READ)

    @property
    def _matrices(self) -> MatrixReader:
        layout_options = LayoutOptions(header=self.options.edges.header)
        return MatrixReader(
            self.source, MINPLUS_MATRIX, self._entries, layout_options=layout_options
        )

    def _survey_edges(self, file: InputFile, form: str) -> GraphFileSurvey:
        """Survey a file that lists its edges."""
        has_counts = form == "counted" if self.options.format else None
        source = open_source(file, form, self.options.edges, has_counts)
        if not source.HAS_VERTEX_ATTRIBUTES:
            self._refuse_labels_option(file)
        labels = LabelTable()
        weights = ValueRange()
        negative_edge = None
        negative_loop = None
        for edges in source.survey(labels, self._entries):
            weights = weights.including(edges.weights)
            is_negative = edges.weights < 0
            if is_negative.any():
                is_loop = is_negative & (edges.ends[0] == edges.ends[1])
                negative_edge = negative_edge or _describe_first(edges, is_negative, labels, file)
                negative_loop = negative_loop or _describe_first(edges, is_loop, labels, file)
        return GraphFileSurvey(
            format="counted" if source.has_counts else form,
            matrix=MatrixSurvey(values=weights),
            labels=labels.labels(),
            weighted=source.weighted,
            undirected=source.undirected,
            has_header=source.has_header,
            columns=source.columns,
            stated_edges=source.stated_edges,
            remarks=source.remarks,
            negative_loop=negative_loop,
            negative_edge=negative_edge,
            warnings=source.warnings,
            barred=source.barred,
        )

    def _survey_matrix(self, file: InputFile, form: str) -> GraphFileSurvey:
        """Survey a file that holds an adjacency matrix, or some of its rows."""
        if self.options.edges.weight is not None:
            raise InputError(f"{file.name}: is a matrix, which has no column for --weight to name")
        self._refuse_labels_option(file)
        survey = GraphFileSurvey(form, weighted=not self.options.edges.unweighted)
        if self.source.manifest and self.source.manifest.vertices:
            survey.remarks.append("each stored distance counts as an edge")
        if form == "mtx":
            banner = Banner.read(file)
            if banner.field == "pattern":
                survey.weighted = False
            survey.undirected = banner.symmetry == "symmetric"
        survey.matrix = self._matrices.survey(file, form, partial(self._inspect, survey, file))
        return survey

    def _refuse_labels_option(self, file: InputFile) -> None:
        if self.options.edges.labels is not None:
            raise InputError(
                f"{file.name}: has no attributes of vertices for --labels to name; "
                "the option is for GraphML and GML"
            )

    def _inspect(self, survey: GraphFileSurvey, file: InputFile, patch: Patch) -> Patch:
        """Record in `survey` what a patch of a matrix shows, and return it as weights."""
        if patch.positions is None and self.options.leaves_zeros_open(self.source):
            _record_zeros(survey, patch)
        patch = self._as_weights(patch)
        if survey.negative_edge is None and patch.values.min() < 0:
            survey.negative_edge = f"{file.name}, {first_place(patch, patch.values < 0)}"
        return patch

    def _as_weights(self, patch: Patch) -> Patch:
        """Apply --zeros and --unweighted to a patch of a matrix."""
        values = patch.values
        infinity = no_path(values)
        if self.options.zeros == "missing":
            values = np.where(values == 0, values.dtype.type(infinity), values)
        if self.options.edges.unweighted:
            values = np.where(values == infinity, np.inf, 1.0)
        return replace(patch, values=values)


def _describe_first(edges: Edges, chosen: Array, labels: LabelTable, file: InputFile) -> str | None:
    """Describe the first chosen edge by its ends, of which a loop has one, and by its place."""
    if not chosen.any():
        return None
    edge = int(chosen.argmax())
    names = labels.labels()
    ends = dict.fromkeys(edges.ends[:, edge].tolist())
    line = "" if edges.lines is None else f", line {edges.lines[edge]}"
    return f"{' '.join(names[end] for end in ends)} ({file.name}{line})"


def _record_zeros(survey: GraphFileSurvey, patch: Patch) -> None:
    """Record whether a dense patch has inf, and otherwise where it has zeros."""
    if survey.has_infinity or patch.values.max() == no_path(patch.values):
        survey.has_infinity = True
    elif len(survey.zero_offsets) < 2:  # of two offsets, one is off the diagonal
        rows, columns = np.divmod(np.flatnonzero(patch.values == 0), patch.values.shape[1])
        offsets = np.unique(columns - rows)[:2] + patch.column - patch.row
        survey.zero_offsets = sorted({*survey.zero_offsets, *offsets.tolist()})
