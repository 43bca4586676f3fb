"""Reading one of a graph's files: for its survey, and then as patches of its matrix."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from mrjobs.errors import InputError
from mrjobs.formats.arrays.matrix_input import MatrixReader, MatrixSurvey
from mrjobs.formats.arrays.text.options import LayoutOptions
from mrjobs.formats.graphs.edge_source import EMPTY_WEIGHT, Edges, EdgeSource
from mrjobs.formats.graphs.graph_input import (
    LABELLED,
    Graph,
    GraphFileSurvey,
    GraphReading,
    lists_edges,
)
from mrjobs.formats.graphs.graph_merging import merge_surveys
from mrjobs.formats.graphs.labels import places_among
from mrjobs.formats.graphs.parsed_edges import ParsedEdges
from mrjobs.formats.graphs.sources import open_source
from mrjobs.formats.parsing.detection import detect_format
from mrjobs.formats.parsing.files import Input, InputFile
from mrjobs.formats.results.manifest import MINPLUS_MATRIX
from mrjobs.formats.values.entries import first_place
from mrjobs.formats.values.numbers import ValueRange
from mrjobs.kernels.arrays import Array
from mrjobs.kernels.graphs.graph import no_path
from mrjobs.kernels.grid import Grid, Patch
from mrjobs.kernels.text.fields import Fields, LabelTable

_MOST_ENTRIES_READ = 2**20  # larger batches only leave the cache


@dataclass(frozen=True)
class GraphReader:
    """Reads the files of `source`, about `entries` entries at a time."""

    source: Input
    options: GraphReading
    entries: int
    parsed: ParsedEdges | None = None  # where a survey keeps the edges, if anywhere

    def survey(self, file: InputFile) -> GraphFileSurvey:
        """Read a file for its format, its labels and its range of weights."""
        form = self._format(file)
        if lists_edges(form):
            return self._survey_edges(file, form)
        return self._survey_matrix(file, form)

    def merge(self, surveys: list[GraphFileSurvey]) -> Graph:
        """Return the graph that the surveys of all the files make up."""
        return merge_surveys(self._matrices, self.options, surveys)

    def numberings(
        self, graph: Graph, surveys: list[GraphFileSurvey], is_merged: bool = False
    ) -> list[Array]:
        """Return, for each file, the vertex of each label that its survey found.

        `is_merged` says that the graph was made from these very surveys.
        """
        if not any(survey.labels for survey in surveys):  # a matrix has none
            return [np.zeros(0, np.uint32) for _ in surveys]
        if len(surveys) == 1:
            are_same = is_merged and lists_edges(surveys[0].format)
            places = places_among(surveys[0].labels, graph.vertices, are_same)
            if places is not None:
                return [places]
        table = LabelTable(graph.vertices)
        numberings = []
        for file, survey in zip(self.source.files, surveys, strict=True):
            numberings.append(table.numbers(Fields.of(survey.labels)).astype(np.uint32))
            if len(table) > len(graph.vertices):
                raise _changed(file)
        return numberings

    def matrix_patches(
        self, graph: Graph, index: int, file: InputFile, grid: Grid
    ) -> Iterator[Patch]:
        """Yield the entries of the `index`-th file, which holds a matrix, as weights."""
        patches = self._matrices.patches(graph.matrix, index, file, graph.formats[index], grid)
        return map(self._as_weights, patches)

    def listed_patches(self, file: InputFile, numbering: Array) -> Iterator[Patch]:
        """Yield the edges that a file lists, as patches of the adjacency matrix.

        Unless this reader's survey has kept them, the file is parsed as a survey parses it, so
        that its labels get the numbers which `numbering` turns into vertices.
        """
        batches = self.parsed.take(file) if self.parsed else None
        if batches is None:
            batches = self._parse(self._open(file, self._format(file)), LabelTable())
        for edges in batches:
            if edges.ends.max(initial=0) >= max(1, len(numbering)):
                raise _changed(file)
            yield Patch(0, 0, edges.weights, numbering.take(edges.ends))

    def _parse(self, source: EdgeSource, labels: LabelTable) -> Iterator[Edges]:
        return map(self._with_no_edge, source.survey(labels, self.batch_entries))

    @property
    def batch_entries(self) -> int:
        """A batch has this many entries. The numbers that labels get can depend on it."""
        return min(self.entries, _MOST_ENTRIES_READ)

    @property
    def _matrices(self) -> MatrixReader:
        layout_options = LayoutOptions(header=self.options.edges.header)
        return MatrixReader(
            self.source, MINPLUS_MATRIX, self.batch_entries, layout_options=layout_options
        )

    def _format(self, file: InputFile) -> str:
        """Return the format that the user named or that the file shows."""
        if self.source.manifest:
            return "result"
        named = self.options.format
        form = named or detect_format(file, is_graph=True)
        if named not in (None, "matrix") or form not in ("edges", "matrix"):
            return form
        if named and len(self.source.files) > 1:  # each holds some of the rows
            return form
        return LABELLED if self._is_read_by_labels(file) else form

    def _is_read_by_labels(self, file: InputFile) -> bool:
        """Tell whether a table in text is a matrix whose labels must be followed."""
        from mrjobs.formats.graphs.text_tables import labelled_matrix, matrix_labels

        found = matrix_labels.find_matrix_labels(file, self.options.edges)
        if found is None:
            return False
        if self.options.format is None:
            return True
        may_have_gaps = self.options.edges.no_edge == EMPTY_WEIGHT
        return not found.is_in_order or labelled_matrix.has_numeric_labels(found) or may_have_gaps

    def _open(self, file: InputFile, form: str) -> EdgeSource:
        options = self.options.edges
        if form != LABELLED:
            has_counts = form == "counted" if self.options.format else None
            return open_source(file, form, options, has_counts)
        from mrjobs.formats.graphs.text_tables import labelled_matrix, matrix_labels

        found = matrix_labels.find_matrix_labels(file, options)
        if found is None:
            raise _changed(file)
        return labelled_matrix.LabelledMatrix(file, options, found, self.options.zeros)

    def _survey_edges(self, file: InputFile, form: str) -> GraphFileSurvey:
        """Survey a file that lists its edges."""
        source = self._open(file, form)
        if not source.HAS_VERTEX_ATTRIBUTES:
            self._refuse_labels_option(file)
        labels = LabelTable()
        weights = ValueRange()
        negative_edge = None
        negative_loop = None
        batches = self._parse(source, labels)
        for edges in self.parsed.keeping(file, batches) if self.parsed else batches:
            weights = weights.including(edges.weights)
            is_negative = edges.weights < 0
            if is_negative.any():
                is_loop = is_negative & (edges.ends[0] == edges.ends[1])
                negative_edge = negative_edge or _describe_first(edges, is_negative, labels, file)
                negative_loop = negative_loop or _describe_first(edges, is_loop, labels, file)
        has_weights = source.weighted or form == LABELLED or not weights.count
        if self.options.edges.no_edge is not None and not has_weights:
            raise InputError(f"{file.name}: is read without weights, so --no-edge cannot apply")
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
        if form == "matrix" and self.options.format is None:
            from mrjobs.formats.graphs.text_tables.matrix_doubts import warn_of_edges

            survey.warnings += warn_of_edges(file)
        if form == "mtx":
            from mrjobs.formats.arrays.matrix_market import Banner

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
            _record_zeros(survey, replace(patch, values=self._no_edge_as_infinity(patch.values)))
        patch = self._as_weights(patch)
        if survey.negative_edge is None and patch.values.min() < 0:
            survey.negative_edge = f"{file.name}, {first_place(patch, patch.values < 0)}"
        return patch

    def _as_weights(self, patch: Patch) -> Patch:
        """Apply --no-edge, --zeros and --unweighted to a patch of a matrix."""
        values = self._no_edge_as_infinity(patch.values)
        infinity = no_path(values)
        if self.options.zeros == "missing":
            values = np.where(values == 0, values.dtype.type(infinity), values)
        if self.options.edges.unweighted:
            values = np.where(values == infinity, np.inf, 1.0)
        return replace(patch, values=values)

    def _with_no_edge(self, edges: Edges) -> Edges:
        """Apply --no-edge to some edges."""
        if self.options.edges.unweighted:
            return edges
        return replace(edges, weights=self._no_edge_as_infinity(edges.weights))

    def _no_edge_as_infinity(self, weights: Array) -> Array:
        no_edge = self.options.edges.no_edge
        if no_edge is None or no_edge == EMPTY_WEIGHT:
            return weights
        return np.where(weights == float(no_edge), weights.dtype.type(no_path(weights)), weights)


def _changed(file: InputFile) -> InputError:
    return InputError(f"{file.name}: changed while the job was reading it; run it again")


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
