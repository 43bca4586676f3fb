"""METIS graphs: `n m [code [weights]]`, and then a line of neighbours for each vertex."""

from collections.abc import Iterator

import numpy as np

from mrjobs.errors import InputError
from mrjobs.formats.graphs.edge_source import EdgeOptions, Edges, EdgeSource, numbered_vertices
from mrjobs.formats.parsing.declared import check_declared_vertices, is_count, truncated
from mrjobs.formats.parsing.files import InputFile
from mrjobs.formats.parsing.reading import all_lines, line_error
from mrjobs.formats.values.numbers import parse_numbers
from mrjobs.kernels.arrays import Array
from mrjobs.kernels.text.fields import Fields, LabelTable

_FIELD_ENTRIES = 8  # a field is a Python string, which weighs this many array entries
_MOST_FIELDS = 2**17
_MIXERS = np.array([0x9E3779B97F4A7C15, 0xD6E8FEB86659FD93, 0xBF58476D1CE4E5B9], np.uint64)


class Metis(EdgeSource):
    def __init__(self, file: InputFile, options: EdgeOptions) -> None:
        super().__init__(file, options)
        self.refuse_weight_option("METIS")
        self._rows = (
            (n, line.split()) for n, line in all_lines(file) if line.lstrip()[:1] not in ("%", "#")
        )
        self._line, header = next((row for row in self._rows if row[1]), (1, []))
        code = header[2].zfill(3) if len(header) > 2 else "000"
        if (
            not 2 <= len(header) <= 4
            or not all(map(is_count, header))
            or code.strip("01")
            or len(code) > 3
        ):
            raise self._error(
                self._line, "expected `VERTICES EDGES`, and perhaps a code such as 011"
            )
        self._vertices, self._edges = (
            check_declared_vertices(file, self._line, int(header[0])),
            int(header[1]),
        )
        # A vertex's own size and weights come before its neighbours.
        self._skipped = int(code[0]) + int(code[1]) * (int(header[3]) if len(header) > 3 else 1)
        self._step = 1 + int(code[2])
        self.weighted, self.undirected = self._step == 2 and not options.unweighted, True

    def batches(self, labels: LabelTable, entries: int) -> Iterator[Edges]:
        """Each edge stands on the lines of both its ends, and is given once."""
        numbers, listed, imbalance = numbered_vertices(labels, 1, self._vertices), 0, 0
        for tails, lines, texts in self._runs(min(entries // _FIELD_ENTRIES, _MOST_FIELDS)):
            heads = self._numbers(texts[:: self._step], lines)
            for place in np.flatnonzero(
                (heads < 1) | (heads > self._vertices) | (heads != np.rint(heads))
            )[:1]:
                raise self._error(lines[place], f"vertices go from 1 to {self._vertices}")
            heads = heads.astype(np.int64) - 1
            weights = self._numbers(texts[1::2], lines) if self._step == 2 else np.ones_like(heads)
            listed += len(heads)
            imbalance += _digest(tails, heads, weights) - _digest(heads, tails, weights)
            kept = (tails <= heads) | self.options.directed
            ends = numbers[np.stack([tails, heads])[:, kept]]
            yield Edges.of(ends, weights[kept] if self.weighted else None, lines[kept])
        if listed < 2 * self._edges:
            raise truncated(
                self.file, self._line, self._edges, listed // 2, ", or name its --format"
            )
        if listed > 2 * self._edges or imbalance % 2**64:
            raise self._error(
                self._line,
                f"declares {self._edges} edges, but the lines do not list that many, "
                "each at both its ends",
            )

    def _runs(self, size: int) -> Iterator[tuple[Array, Array, list[str]]]:
        """For some neighbours: whose they are, their lines, and their fields."""
        vertex, owners, texts = 0, [], []
        for number, fields in self._rows:
            count, extra = divmod(len(fields) - self._skipped, self._step)
            if vertex == self._vertices and not fields:
                continue
            if vertex == self._vertices:
                raise self._error(number, f"is one vertex more than line {self._line} declares")
            if count < 0 or extra:
                raise self._error(
                    number, f"has fewer fields than the code on line {self._line} asks"
                )
            owners += [(vertex, number)] * count
            texts += fields[self._skipped :]
            vertex += 1
            if len(texts) > size:
                yield *_columns(owners), texts
                owners, texts = [], []
        if texts:
            yield *_columns(owners), texts

    def _numbers(self, texts: list[str], lines: Array) -> Array:
        values = Fields.of(texts).plain_numbers(".") if "".join(texts).isascii() else None
        return (
            parse_numbers(texts, lambda i, why: self._error(lines[i], why))
            if values is None
            else values
        )

    def _error(self, line: int, message: str) -> InputError:
        return line_error(
            self.file, line, f"{message}; if this is no METIS file, name its --format"
        )


def _columns(pairs: list[tuple[int, int]]) -> tuple[Array, Array]:
    table = np.array(pairs, np.int64)
    return table[:, 0], table[:, 1]


def _digest(tails: Array, heads: Array, weights: Array) -> int:
    """A sum of hashes, so the same for the same arcs in any order."""
    mixed = np.zeros(len(tails), np.uint64)
    for part, mixer in zip((tails, heads, weights.astype(np.float64)), _MIXERS, strict=True):
        mixed = (mixed ^ part.view(np.uint64)) * mixer
        mixed ^= mixed >> np.uint64(29)
    return int(mixed.sum())
