"""A graph made of one or more files: its survey, and its adjacency matrix as patches."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from functools import partial, reduce
from itertools import accumulate, product
from operator import or_
from typing import cast

import numpy as np

from mrjobs.errors import InputError
from mrjobs.formats.arrays.matrix_input import Matrix, MatrixReader, MatrixSurvey
from mrjobs.formats.arrays.matrix_market import Banner
from mrjobs.formats.graphs.dimacs import Dimacs
from mrjobs.formats.graphs.tables.edge_list import EdgeList
from mrjobs.formats.graphs.edge_source import EdgeOptions, Edges, EdgeSource
from mrjobs.formats.graphs.labels import in_order, near_duplicates
from mrjobs.formats.graphs.library_graphs import Gml, GraphMl, Pajek, Parquet
from mrjobs.formats.graphs.metis import Metis
from mrjobs.formats.parsing.declared import truncated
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
_SOURCES: dict[str, Callable[[InputFile, EdgeOptions], EdgeSource]] = {
    "dimacs": Dimacs,
    "metis": Metis,
    "gml": Gml,
    "graphml": GraphMl,
    "pajek": Pajek,
    "parquet": Parquet,
}


@dataclass(frozen=True)
class GraphOptions:
    format: str | None = None
    undirected: bool | None = None  # None: as the format declares, else directed
    zeros: str | None = None  # what 0 means in a dense matrix: "edge" or "missing"
    edges: EdgeOptions = field(default_factory=EdgeOptions)


@dataclass
class GraphFileSurvey:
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
    # Of a dense matrix as written: column - row, for some of its zeros; and whether inf occurs.
    zero_offsets: list[int] = field(default_factory=list)
    has_infinity: bool = False


@dataclass(frozen=True)
class Graph:
    """What the survey of all the files found."""

    vertices: list[str]
    matrix: Matrix  # its values are the weights
    undirected: bool
    description: str
    formats: list[str]  # of each file
    edge_counts: list[int]  # likewise
    negative_loop: str | None = None
    negative_edge: str | None = None

    @property
    def is_dense(self) -> bool:
        """Whether its files have every entry of the matrix."""
        return set(self.formats) <= {"npy", "matrix"}

    @property
    def first_edges(self) -> list[int]:
        """The number of each file's first edge, and then the total. Gaps come with the first."""
        filled = sum(gap.height * gap.width for gap in self.matrix.gaps)
        return [0, *(filled + count for count in accumulate(self.edge_counts))]

    @staticmethod
    def typical(size: int, edges: int, options: GraphOptions) -> "Graph":
        """To plan without input. Only the number of its vertices may be used."""
        matrix = Matrix.typical(size, size, MINPLUS_MATRIX, edges)
        weights = "weights from 1 to 1000"
        if options.edges.unweighted:
            matrix, weights = replace(matrix, values=replace(matrix.values, high=1)), "unweighted"
        direction = "undirected" if options.undirected else "directed"
        description = f"{size} vertices, {edges} edges, {direction}, {weights}"
        vertices = cast(list[str], range(size))
        return Graph(vertices, matrix, bool(options.undirected), description, [], [edges])


@dataclass(frozen=True)
class GraphReader:
    source: Input
    options: GraphOptions
    entries: int  # to read at once

    def survey(self, file: InputFile) -> GraphFileSurvey:
        form = "result" if self.source.manifest else self.options.format
        survey = GraphFileSurvey(form or detect_format(file, is_graph=True))
        if survey.format in EDGE_FORMATS:
            return self._survey_edges(file, survey.format)
        if self.options.edges.weight is not None:
            raise InputError(f"{file.name}: is a matrix, which has no column for --weight to name")
        survey.weighted = not self.options.edges.unweighted
        if self.source.manifest and self.source.manifest.vertices:
            survey.remarks.append("each stored distance counts as an edge")
        if survey.format == "mtx":
            banner = Banner.read(file)
            survey.weighted &= banner.field != "pattern"
            survey.undirected = banner.symmetry == "symmetric"
        survey.matrix = self._matrices.survey(
            file, survey.format, partial(self._note, survey, file)
        )
        return survey

    def merge(self, parts: list[GraphFileSurvey]) -> Graph:
        with_data = {
            (part.format in EDGE_FORMATS, part.weighted): file.name
            for file, part in zip(self.source.files, parts, strict=True)
            if part.matrix.values.count or part.matrix.rows
        }
        if len(with_data) > 1:
            raise InputError(
                f"{' and '.join(with_data.values())} differ in kind; the files of one graph must "
                "be all weighted edge lists, all unweighted ones, or all rows of a matrix"
            )
        is_edge_list, weighted = next(iter(with_data), (not self.source.manifest, False))
        vertices, matrix = (self._merge_edge_lists if is_edge_list else self._merge_matrices)(parts)
        declared = {part.undirected for part in parts} - {None}
        if len(declared) > 1 and self.options.undirected is None:
            raise InputError(
                f"{self.source.name}: only some files are directed; give --directed or --undirected"
            )
        undirected = any(declared) if self.options.undirected is None else self.options.undirected
        size = _counted(matrix.values.count, "edge", "edges")
        if not is_edge_list:
            size = _counted(matrix.values.count, "finite entry", "finite entries") + " in a matrix"
        facts = [
            _counted(len(vertices), "vertex", "vertices"),
            size,
            "undirected" if undirected else "directed",
            "weighted" if weighted else "unweighted",
        ]
        own = (remark for part in parts for remark in part.remarks)
        remarks = "; ".join([*dict.fromkeys(own), *near_duplicates(vertices)])
        return Graph(
            vertices,
            matrix,
            undirected,
            ", ".join(facts) + (f" ({remarks})" if remarks else ""),
            [part.format for part in parts],
            [part.matrix.values.count for part in parts],
            next(filter(None, (part.negative_loop for part in parts)), None),
            next(filter(None, (part.negative_edge for part in parts)), None),
        )

    def patches(self, graph: Graph, index: int, file: InputFile, grid: Grid) -> Iterator[Patch]:
        """The edges of the `index`-th file as written, as patches of the adjacency matrix."""
        form = graph.formats[index]
        if form not in EDGE_FORMATS:
            patches = self._matrices.patches(graph.matrix, index, file, form, grid)
            yield from map(self._as_weights, patches)
            return
        labels = LabelTable(graph.vertices)
        for edges in self._source(file, form, form == "counted").batches(labels, self._entries):
            if len(labels) > len(graph.vertices):
                raise InputError(f"{file.name}: changed while the job was reading it; run it again")
            yield Patch(0, 0, edges.weights, edges.ends)

    @property
    def _entries(self) -> int:
        return min(self.entries, _MOST_ENTRIES_READ)

    @property
    def _matrices(self) -> MatrixReader:
        return MatrixReader(self.source, MINPLUS_MATRIX, self._entries)

    def _source(self, file: InputFile, form: str, has_counts: bool | None) -> EdgeSource:
        if form in _SOURCES:
            return _SOURCES[form](file, self.options.edges)
        return EdgeList(file, self.options.edges, has_counts)

    def _survey_edges(self, file: InputFile, form: str) -> GraphFileSurvey:
        source = self._source(file, form, form == "counted" if self.options.format else None)
        labels, weights = LabelTable(), ValueRange()
        negative_edge = negative_loop = None
        for edges in source.survey(labels, self._entries):
            weights, is_negative = weights.including(edges.weights), edges.weights < 0
            if is_negative.any():
                is_loop = is_negative & (edges.ends[0] == edges.ends[1])
                negative_edge = negative_edge or _first_of(edges, is_negative, labels, file)
                negative_loop = negative_loop or _first_of(edges, is_loop, labels, file)
        return GraphFileSurvey(
            "counted" if source.has_counts else form,
            MatrixSurvey(values=weights),
            labels.labels(),
            source.weighted,
            source.undirected,
            source.has_header,
            source.columns,
            source.stated_edges,
            source.remarks,
            negative_loop,
            negative_edge,
        )

    def _note(self, survey: GraphFileSurvey, file: InputFile, patch: Patch) -> Patch:
        """Records what a patch of a matrix shows, and gives it as weights."""
        if patch.positions is None and self._zeros_are_open:
            _note_zeros(survey, patch)
        patch = self._as_weights(patch)
        if survey.negative_edge is None and patch.values.min() < 0:
            survey.negative_edge = f"{file.name}, {first_place(patch, patch.values < 0)}"
        return patch

    @property
    def _zeros_are_open(self) -> bool:
        stored = self.source.manifest
        return self.options.zeros is None and not (stored and stored.kind == MINPLUS_MATRIX)

    def _as_weights(self, patch: Patch) -> Patch:
        values, infinity = patch.values, no_path(patch.values)
        if self.options.zeros == "missing":
            values = np.where(values == 0, values.dtype.type(infinity), values)
        if self.options.edges.unweighted:
            values = np.where(values == infinity, np.inf, 1.0)
        return replace(patch, values=values)

    def _merge_edge_lists(self, parts: list[GraphFileSurvey]) -> tuple[list[str], Matrix]:
        vertices = in_order(
            parts[0].labels if len(parts) == 1 else list({x for p in parts for x in p.labels})
        )
        if not vertices:
            raise InputError(
                f"{self.source.name}: no vertices; expected lines of `source target [weight]`"
            )
        files = [
            (f, p) for f, p in zip(self.source.files, parts, strict=True) if p.matrix.values.count
        ]
        for (first, titled), (other, bare) in product(files[:1], files[1:]):
            if titled.has_header != bare.has_header and titled.columns != bare.columns:
                raise InputError(
                    f"{first.name} and {other.name} would be read by different columns, since only "
                    "one has a header; give each file the header"
                )
        found = sum(part.matrix.values.count for part in parts)
        for file, part in zip(self.source.files, parts, strict=True):
            if part.stated_edges and found < part.stated_edges[1]:
                raise truncated(
                    file, *part.stated_edges, found, ", or read it as it is with --format edges"
                )
        weights = reduce(or_, (part.matrix.values for part in parts))
        return vertices, Matrix(len(vertices), len(vertices), weights, [], [])

    def _merge_matrices(self, parts: list[GraphFileSurvey]) -> tuple[list[str], Matrix]:
        name, matrix = self.source.name, self._matrices.stack([part.matrix for part in parts])
        if self.source.manifest and self.source.manifest.targets:
            raise InputError(f"{name}: holds only some of a graph's distances, so it is no graph")
        if matrix.rows != matrix.columns:
            raise InputError(
                f"{name}: is a {matrix.rows} x {matrix.columns} matrix, but an adjacency matrix "
                "is square; if it is a text list of edges, use --format edges"
            )
        has_zeros = bool(matrix.gaps) or any(
            set(part.zero_offsets) - {first}
            for part, first in zip(parts, matrix.first_rows, strict=True)
        )
        if has_zeros and self._zeros_are_open and not any(part.has_infinity for part in parts):
            raise InputError(
                f"{name}: has zeros off the diagonal and no inf; say whether 0 is an edge of "
                "weight 0 (--zeros edge) or no edge (--zeros missing)"
            )
        if self.options.zeros == "missing":
            matrix = replace(matrix, gaps=[])
        first = int(parts[0].format == "mtx")
        labels = self.source.manifest.vertices if self.source.manifest else None
        return labels or list(map(str, range(first, first + matrix.rows))), matrix


def _first_of(edges: Edges, chosen: Array, labels: LabelTable, file: InputFile) -> str | None:
    """The first chosen edge in words: its ends, or a loop's one, and its place."""
    for edge in np.flatnonzero(chosen)[:1]:
        names, ends = labels.labels(), dict.fromkeys(edges.ends[:, edge].tolist())
        line = "" if edges.lines is None else f", line {edges.lines[edge]}"
        return f"{' '.join(names[end] for end in ends)} ({file.name}{line})"
    return None


def _note_zeros(survey: GraphFileSurvey, patch: Patch) -> None:
    if survey.has_infinity or patch.values.max() == no_path(patch.values):
        survey.has_infinity = True
    elif len(survey.zero_offsets) < 2:  # of two offsets, one is off the diagonal
        rows, columns = np.divmod(np.flatnonzero(patch.values == 0), patch.values.shape[1])
        offsets = np.unique(columns - rows)[:2] + patch.column - patch.row
        survey.zero_offsets = sorted({*survey.zero_offsets, *offsets.tolist()})


def _counted(count: int, one: str, many: str) -> str:
    return f"{count} {one if count == 1 else many}"
