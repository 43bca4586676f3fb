"""Evidence against a reading of a table that only the whole file can give.

The first rows raise a `Doubt`. Each batch of edges may dispel it, and one that still stands at the
end becomes a question or a warning. A table that raises no doubt costs nothing here.
"""

from collections.abc import Callable, Iterable, Iterator

import numpy as np

from mrjobs.errors import InputError
from mrjobs.formats.graphs.edge_source import Edges
from mrjobs.kernels.arrays import Array

Refuse = Callable[[str], InputError]  # makes an error that names the file, from a message

# With fewer rows than this, a pattern in a column may well be chance.
CONVINCING_ROWS = 8


class Doubt:
    """A reason to distrust a reading. Its message names the option that settles it."""

    def __init__(self, message: str, is_question: bool = False) -> None:
        self.message = message
        self.is_question = is_question
        self.stands = True

    def observe(self, edges: Edges) -> None:
        """Take the next edges, of which there is at least one, into account."""


class OneValue(Doubt):
    """Stands while every edge has the same source (`end` 0) or the same target (`end` 1)."""

    def __init__(self, message: str, is_question: bool, end: int) -> None:
        super().__init__(message, is_question)
        self._end = end
        self._vertex: int | None = None

    def observe(self, edges: Edges) -> None:
        vertices = edges.ends[self._end]
        if self._vertex is None:
            self._vertex = int(vertices[0])
        self.stands = bool((vertices == self._vertex).all())


class SourcesNeverRepeat(Doubt):
    """Stands while no two edges have the same source, as if the sources numbered the rows.

    With `may_ask`, it is also a question if the rows far outnumber the targets.
    """

    def __init__(self, message: str, is_question: bool, may_ask: bool) -> None:
        super().__init__(message, is_question)
        self._may_ask = may_ask and not is_question
        self._rows = 0
        self._sources = _VertexSet()
        self._targets = _VertexSet()

    def observe(self, edges: Edges) -> None:
        self._rows += edges.ends.shape[1]
        self._sources.add(edges.ends[0])
        self.stands = self._sources.size == self._rows
        if self._may_ask:
            self._targets.add(edges.ends[1])
            self.is_question = self._rows >= max(CONVINCING_ROWS, 2 * self._targets.size)


class FirstEdgeIsApart(Doubt):
    """Stands while no other edge touches the first, as if that were a header."""

    _first: Array | None = None

    def observe(self, edges: Edges) -> None:
        ends = edges.ends
        if self._first is None:
            self._first = ends[:, 0].copy()
            ends = ends[:, 1:]
        self.stands = not np.isin(ends, self._first).any()


class FirstSourceIsApart(Doubt):
    """Stands while no other edge has the first source, as 0 in a header above vertices from 1."""

    _source: int | None = None

    def observe(self, edges: Edges) -> None:
        ends = edges.ends
        if self._source is None:
            self._source = int(ends[0, 0])
            ends = ends[:, 1:]
        self.stands = not (ends == self._source).any()


class WeightsCountUp(Doubt):
    """Stands while each weight is one more than the last, as if the weights numbered the rows."""

    _last: float | None = None

    def observe(self, edges: Edges) -> None:
        weights = edges.weights
        follows = self._last is None or weights[0] == self._last + 1
        self.stands = follows and bool((weights[1:] == weights[:-1] + 1).all())
        self._last = weights[-1].item()


class _VertexSet:
    """A set of vertex numbers that takes a batch at a time."""

    def __init__(self) -> None:
        self.size = 0
        self._is_member = np.zeros(0, bool)

    def add(self, vertices: Array) -> None:
        needed = int(vertices.max()) + 1
        if needed > len(self._is_member):
            self._is_member = np.concatenate([self._is_member, np.zeros(needed, bool)])
        new = np.unique(vertices[~self._is_member[vertices]])
        self._is_member[new] = True
        self.size += len(new)


def weigh_doubts(
    batches: Iterable[Edges], doubts: list[Doubt], warnings: list[str], refuse: Refuse
) -> Iterator[Edges]:
    """Pass every batch on. Then raise the question, or add to `warnings`, if a doubt stands."""
    for edges in batches:
        if len(edges.weights):
            for doubt in doubts:
                doubt.observe(edges)
            doubts = [doubt for doubt in doubts if doubt.stands]
        yield edges
    for doubt in doubts:
        if doubt.is_question:
            raise refuse(doubt.message)
        warnings.append(doubt.message)
