"""Adjacency matrices in text with labels on their rows or columns, read as edges by label."""

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from functools import partial

import numpy as np

from mrjobs.errors import InputError
from mrjobs.formats.graphs.edge_source import (
    EMPTY_WEIGHT,
    EdgeOptions,
    Edges,
    EdgeSource,
    label_numbers,
)
from mrjobs.formats.graphs.tables.names import are_stock_names
from mrjobs.formats.graphs.tables.table_source import parse_weights
from mrjobs.formats.graphs.text_tables.matrix_labels import MatrixLabels, label_key
from mrjobs.formats.parsing.column_names import EMPTY_CELLS
from mrjobs.formats.parsing.files import InputFile
from mrjobs.formats.parsing.reading import line_error
from mrjobs.formats.parsing.text import SplitLine, Table, tables
from mrjobs.formats.values.numbers import is_number
from mrjobs.kernels.arrays import Array
from mrjobs.kernels.graphs.graph import no_path
from mrjobs.kernels.text.fields import Fields, LabelTable

_TOTALS = ("total", "grand total", "sum", "all")
ZEROS_QUESTION = (
    "has zeros off the diagonal and no inf; say whether 0 is an edge of weight 0 (--zeros edge) "
    "or no edge (--zeros missing)"
)


def has_numeric_labels(found: MatrixLabels) -> bool:
    """Tell whether a matrix's labels are numbers of its own, which renumbering would confuse."""
    is_numeric = all(is_number(label_key(label)) for label in found.columns)
    return is_numeric and not are_stock_names(found.columns)


class LabelledMatrix(EdgeSource):
    """A matrix whose every finite entry is an edge, from its row's vertex to its column's.

    Under `--format matrix`, vertices are numbered from 0 by row, unless the labels are numbers.
    """

    def __init__(
        self, file: InputFile, options: EdgeOptions, found: MatrixLabels, zeros: str | None
    ) -> None:
        super().__init__(file, options)
        self.refuse_weight_option("a matrix")
        self.weighted = not options.unweighted
        self.remarks.append("a matrix with labels")
        self._found = found
        self._zeros = zeros
        self._first_column = 1 if found.has_row_labels else 0
        self._width = self._first_column + len(found.columns)
        self._has_zeros = False  # off the diagonal
        self._has_infinity = False

    def batches(self, labels: LabelTable, entries: int) -> Iterator[Edges]:
        rows, columns = (
            label_numbers(labels, Fields.of(side), lambda _, why: self.error(why))
            for side in self._labels(entries)
        )
        done = 0
        for table in self._tables(entries):
            sources = rows[done : done + len(table.lines)]
            done += len(table.lines)
            yield self._edges(table, sources, columns)

    def survey(self, labels: LabelTable, entries: int) -> Iterator[Edges]:
        """Yield every edge, and then ask what zeros mean if nothing else stands for no edge."""
        yield from self.batches(labels, entries)
        is_open = self._zeros is None and self.options.no_edge is None
        if is_open and self._has_zeros and not self._has_infinity:
            # A misspelled label moves a zero off the diagonal, so any warning may be the cause.
            raise self.error("; also, ".join([ZEROS_QUESTION, *self.warnings]))

    def _tables(self, entries: int) -> Iterator[Table]:
        found = self._found
        return tables(self.file, found.dialect, self._width, found.header_line, entries, self._mend)

    def _mend(self, row: SplitLine) -> list[str]:
        """Fill up a row whose last cells are empty, and refuse any other of the wrong length."""
        line, fields = row
        if len(fields) > self._width or self._found.dialect.separator is None:
            message = f"has {len(fields)} fields, but a row of this matrix has {self._width}"
            raise line_error(self.file, line, f"{message}; give every row the same length")
        return fields + [""] * (self._width - len(fields))

    def _labels(self, entries: int) -> tuple[list[str], list[str]]:
        """Return the label of each row and of each column."""
        rows = [text for table in self._tables(entries) for text in table.fields[:, 0].texts()]
        columns = self._found.columns
        if not self._found.is_by_position:
            columns = _spelled_as_rows(columns, rows)
        elif len(rows) != len(columns):
            raise self.error(
                f"has {len(rows)} rows under {len(columns)} names, but an adjacency matrix is "
                "square; if it is a list of edges, use --format edges"
            )
        elif self._found.has_row_labels and are_stock_names(columns):
            columns = rows
        else:
            rows = columns
        for side, name in (rows, "rows"), (columns, "columns"):
            [(label, count)] = Counter(side).most_common(1)
            if count > 1:
                raise self.error(f"has {count} {name} labelled {label!r}; give each its own label")
        one_sided = sorted(set(rows) ^ set(columns))
        if one_sided:
            self.warnings.append(
                f"{one_sided[0]!r} labels a row or a column, but not both; correct it if it is "
                "misspelled, a total, or if the file was cut short"
            )
        if rows[-1] == columns[-1] and rows[-1].lower() in _TOTALS:
            self.warnings.append(
                f"{rows[-1]!r} is read as a vertex; if its row and column are sums, leave them out"
            )
        if self.options.format_named and not has_numeric_labels(self._found):
            numbers = {label: str(i) for i, label in enumerate(dict.fromkeys([*rows, *columns]))}
            self.remarks.append("vertices numbered from 0 by row")
            return [numbers[label] for label in rows], [numbers[label] for label in columns]
        return rows, columns

    def _edges(self, table: Table, sources: Array, targets: Array) -> Edges:
        """Return the edges in some rows, given the vertices of those rows and of the columns."""
        is_diagonal = sources[:, None] == targets
        parse = partial(self._parse, np.flatnonzero(is_diagonal).tolist())
        values = table.numbers(slice(self._first_column, None), parse, "column {column}: {reason}")
        is_edge = values != no_path(values)
        is_zero = values == 0
        self._has_infinity |= not is_edge.all()
        self._has_zeros |= bool((is_zero & ~is_diagonal).any())
        is_edge &= ~(is_zero if self._zeros == "missing" else is_zero & is_diagonal)
        if self.options.no_edge not in (None, EMPTY_WEIGHT):
            is_edge &= values != float(self.options.no_edge)
        rows, columns = np.nonzero(is_edge)
        weights = values[is_edge] if self.weighted else None
        return Edges.of(np.stack([sources[rows], targets[columns]]), weights, table.lines[rows])

    def _parse(
        self, diagonal: list[int], texts: Sequence[str], refuse: Callable[[int, str], InputError]
    ) -> Array:
        """Read the entries of some rows. Those at the places `diagonal` may be left empty."""
        texts = list(texts)
        for place in diagonal:
            if texts[place] in EMPTY_CELLS or texts[place] == "-":
                texts[place] = "0"
        return parse_weights(self.options, texts, refuse, remedy="; write inf for no edge")


def _spelled_as_rows(columns: list[str], rows: list[str]) -> list[str]:
    """Give each column the label of its row, where R or pandas has respelled it."""
    exact = set(rows)
    taken = set(columns)
    by_key = {label_key(label): label for label in rows if label not in taken}
    return [label if label in exact else by_key.get(label_key(label), label) for label in columns]
