"""Turns edges that a reader finds one at a time, as text, into batches of arrays."""

from collections.abc import Callable, Iterator, Sequence
from itertools import islice
from typing import NamedTuple

import numpy as np

from mrjobs.errors import InputError
from mrjobs.formats.graphs.edge_source import Edges, label_numbers
from mrjobs.formats.parsing.files import InputFile
from mrjobs.formats.parsing.reading import line_error
from mrjobs.formats.values.numbers import parse_numbers
from mrjobs.kernels.arrays import Array
from mrjobs.kernels.text.fields import Fields, LabelTable

_TEXT_EDGE_ENTRIES = 32  # an edge of Python strings weighs this many array entries


class TextEdge(NamedTuple):
    """An edge as its line spells it. One without a target is a vertex alone."""

    line: int
    source: str
    target: str | None = None
    weight: str | None = None


def in_batches(
    file: InputFile, found: Iterator[TextEdge], labels: LabelTable, entries: int
) -> Iterator[Edges]:
    """Yield the edges in batches. Either all of them have a weight, or none has."""
    while batch := list(islice(found, max(1, entries // _TEXT_EDGE_ENTRIES))):
        vertices = [edge for edge in batch if edge.target is None]
        if vertices:
            names = Fields.of([vertex.source for vertex in vertices])
            label_numbers(labels, names, _refusal(file, [vertex.line for vertex in vertices]))
        edges = [edge for edge in batch if edge.target is not None]
        if edges:
            yield _as_arrays(file, edges, labels)


def read_numbers(texts: Sequence[str], refuse: Callable[[int, str], InputError]) -> Array:
    """Return some weights as numbers. `refuse` makes the error for the text at an index."""
    if "".join(texts).isascii():
        values = Fields.of(texts).plain_numbers(".")
        if values is not None:
            return values
    return parse_numbers(texts, refuse)


def _as_arrays(file: InputFile, edges: list[TextEdge], labels: LabelTable) -> Edges:
    lines, sources, targets, weights = zip(*edges, strict=True)
    refuse = _refusal(file, lines)
    ends = np.stack([label_numbers(labels, Fields.of(side), refuse) for side in (sources, targets)])
    values = None if weights[0] is None else read_numbers(weights, refuse)
    return Edges.of(ends, values, np.array(lines))


def _refusal(file: InputFile, lines: Sequence[int]) -> Callable[[int, str], InputError]:
    return lambda index, reason: line_error(file, lines[index], reason)
