"""Further columns of a graph's edges, to be summed along its shortest paths.

A file is read once more for each column, as if that were the weight. So this works in every format
in which --weight has a choice.
"""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from mrjobs.errors import InputError
from mrjobs.formats.graphs.edge_source import EMPTY_WEIGHT, EdgeOptions, Edges
from mrjobs.formats.graphs.graph_input import LABELLED, lists_edges
from mrjobs.formats.graphs.parsed_edges import ParsedEdges
from mrjobs.formats.graphs.sources import open_source
from mrjobs.formats.parsing.files import InputFile
from mrjobs.formats.values.numbers import ValueRange
from mrjobs.kernels.arrays import Array
from mrjobs.kernels.graphs.graph import is_reached
from mrjobs.kernels.grid import Patch
from mrjobs.kernels.text.fields import LabelTable

# A reader words its errors for the weight.
_REWORDINGS = {
    "no weight column": "no column",
    ", or use --weight or --unweighted": "",
    "--weight": "--along",
}


@dataclass(frozen=True)
class ColumnSurvey:
    """What one reading finds out about the weights, or about a further column."""

    values: ValueRange = field(default_factory=ValueRange)
    longest_path: float = 0  # no path that repeats no vertex has a larger sum, but for rounding

    def __or__(self, other: "ColumnSurvey") -> "ColumnSurvey":
        return ColumnSurvey(self.values | other.values, self.longest_path + other.longest_path)


class AlongReader:
    """Reads the named columns of a graph's files, about `entries` entries at a time.

    `entries` must be what the weights were read with, or the labels may get other numbers.
    `kept` holds what each column's survey has parsed, or is None to parse it again.
    """

    def __init__(
        self,
        names: Sequence[str],
        options: EdgeOptions,
        entries: int,
        kept: Sequence[ParsedEdges] | None,
    ) -> None:
        self._names = names
        self._options = options
        self._entries = entries
        self._kept = kept

    def survey(
        self, file: InputFile, form: str, patches: Iterable[Patch], label_count: int
    ) -> list[ColumnSurvey]:
        """Survey the weights and then each column.

        `patches` are the file's edges, between the numbers that its own survey gave their labels.
        """
        if form == LABELLED or not lists_edges(form):
            raise InputError(f"{file.name}: is a matrix, which has no column for --along to name")
        count = 1 + len(self._names)
        ranges = [ValueRange()] * count
        totals = np.zeros(count)
        heaviest = np.zeros((count, label_count))  # at each vertex
        for patch, columns in self.beside(file, form, patches, np.arange(label_count)):
            assert patch.positions is not None
            is_edge = is_reached(patch.values)
            for place, column in enumerate([patch.values, *columns]):
                ranges[place] = ranges[place].including(column[is_edge])
                sizes = np.where(is_edge, np.abs(column, dtype=np.float64), 0)
                totals[place] += sizes.sum()
                for ends in patch.positions:
                    np.maximum.at(heaviest[place], ends, sizes)
        longest_paths = np.minimum(totals, heaviest.sum(axis=1)).tolist()
        return list(map(ColumnSurvey, ranges, longest_paths))

    def beside(
        self, file: InputFile, form: str, patches: Iterable[Patch], numbering: Array
    ) -> Iterator[tuple[Patch, list[Array]]]:
        """Yield each patch of a file's edges with their values in each column.

        `numbering` gives the patches' number for each of the file's labels.
        """
        queues = [_EdgeQueue(self._edges(file, form, place)) for place in range(len(self._names))]
        for patch in patches:
            if len(patch.values) == 0:
                continue
            columns = []
            for name, queue in zip(self._names, queues, strict=True):
                edges = queue.take(len(patch.values))
                _check(file, name, patch, edges, numbering)
                columns.append(edges.weights)
            yield patch, columns
        for name, queue in zip(self._names, queues, strict=True):
            if len(queue.take(1).weights) > 0:
                raise _other_edges(file, name)

    def _edges(self, file: InputFile, form: str, place: int) -> Iterator[Edges]:
        """Yield a file's edges, weighted by one of the columns. An empty cell is infinite."""
        parsed = self._kept[place] if self._kept else None
        kept_edges = parsed.peek(file) if parsed else None
        if kept_edges is not None:
            yield from kept_edges
            return
        name = self._names[place]
        options = replace(self._options, weight=name, unweighted=False, no_edge=EMPTY_WEIGHT)
        try:
            source = open_source(file, form, options, has_counts=form == "counted")
            batches = source.survey(LabelTable(), self._entries)
            yield from parsed.keeping(file, batches) if parsed else batches
        except InputError as error:
            message = str(error)
            for words, replacement in _REWORDINGS.items():
                message = message.replace(words, replacement)
            raise InputError(f"--along {name}: {message}") from None


class _EdgeQueue:
    """Hands out edges in runs of any length, whatever the batches in which they were read."""

    def __init__(self, batches: Iterator[Edges]) -> None:
        self._batches = batches
        self._rest = Edges.of(np.zeros((2, 0), np.uint32), None)

    def take(self, count: int) -> Edges:
        """Return the next `count` edges, or all that are left."""
        edges = self._rest
        while len(edges.weights) < count and (batch := next(self._batches, None)):
            edges = _joined(edges, batch) if len(edges.weights) > 0 else batch
        self._rest = _part(edges, slice(count, None))
        return _part(edges, slice(count))


def _part(edges: Edges, run: slice) -> Edges:
    lines = None if edges.lines is None else edges.lines[run]
    return Edges(edges.ends[:, run], edges.weights[run], lines)


def _joined(first: Edges, second: Edges) -> Edges:
    """Join two runs of edges. Integers and floats together become floats, if those hold them."""
    lines = None
    if first.lines is not None and second.lines is not None:
        lines = np.concatenate([first.lines, second.lines])
    weights = np.concatenate([first.weights, second.weights])
    if first.weights.dtype != second.weights.dtype:
        is_finite = np.concatenate([is_reached(first.weights), is_reached(second.weights)])
        weights[~is_finite] = np.inf
    return Edges(np.hstack([first.ends, second.ends]), weights, lines)


def _check(file: InputFile, name: str, patch: Patch, edges: Edges, numbering: Array) -> None:
    """Refuse a column that was read for other edges, or in which an edge has no value."""
    assert patch.positions is not None
    has_known_ends = edges.ends.max(initial=0) < len(numbering)
    if not has_known_ends or not np.array_equal(numbering.take(edges.ends), patch.positions):
        raise _other_edges(file, name)
    lacks_value = is_reached(patch.values) & ~is_reached(edges.weights)
    if lacks_value.any():
        line = "" if edges.lines is None else f", line {edges.lines[lacks_value.argmax()]}"
        raise InputError(
            f"{file.name}{line}: an edge has no finite {name} for --along to add; give it one, "
            "such as 0"
        )


def _other_edges(file: InputFile, name: str) -> InputError:
    return InputError(
        f"{file.name}: has other edges when it is read for --along {name}; name the columns of "
        "the ends with --ends"
    )
