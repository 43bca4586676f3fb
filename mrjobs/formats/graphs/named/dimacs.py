"""DIMACS graphs: `p sp n m` and arcs `a u v w`, or `p edge n m` and undirected edges `e u v`."""

from collections.abc import Iterator

import numpy as np

from mrjobs.formats.graphs.edge_source import EdgeOptions, Edges, EdgeSource, numbered_vertices
from mrjobs.formats.parsing.declared import check_declared_vertices, counted, is_count, one_based
from mrjobs.formats.parsing.files import InputFile
from mrjobs.formats.parsing.reading import all_lines, line_error
from mrjobs.formats.parsing.text import Dialect, SplitLine, tables
from mrjobs.formats.values.numbers import parse_numbers
from mrjobs.kernels.text.fields import LabelTable

_MARKS = {"sp": "a", "edge": "e", "col": "e"}


class Dimacs(EdgeSource):
    def __init__(self, file: InputFile, options: EdgeOptions) -> None:
        super().__init__(file, options)
        self.refuse_weight_option("DIMACS")
        rows = ((number, line.split()) for number, line in all_lines(file))
        rows = (row for row in rows if row[1] and row[1][0][0] not in "c#%")
        self._line, problem = next(rows, (1, []))
        if (
            len(problem) != 4
            or problem[0] != "p"
            or problem[1] not in _MARKS
            or not all(map(is_count, problem[2:]))
        ):
            raise line_error(
                file, self._line, "expected `p sp VERTICES ARCS` or `p edge VERTICES EDGES`"
            )
        self._mark, self._edges = _MARKS[problem[1]], int(problem[3])
        self._vertices = check_declared_vertices(file, self._line, int(problem[2]))
        self._width = 4 if self._mark == "a" or len(next(rows, (0, []))[1]) == 4 else 3
        self.weighted, self.undirected = (
            self._width == 4 and not options.unweighted,
            self._mark == "e",
        )

    def batches(self, labels: LabelTable, entries: int) -> Iterator[Edges]:
        numbers, n = numbered_vertices(labels, 1, self._vertices), self._vertices
        found = tables(
            self.file, Dialect(None), self._width, self._line, entries, self._refuse_row, "c"
        )
        for table in counted(found, self.file, self._line, self._edges):
            marks = table.fields[:, 0]
            is_other = (marks.lengths != 1) | (
                np.frombuffer(marks.text, np.uint8)[marks.starts] != ord(self._mark)
            )
            for row in np.flatnonzero(is_other)[:1].tolist():
                self._refuse_row((int(table.lines[row]), []))
            weights = table.numbers(slice(3, 4), parse_numbers)[:, 0] if self.weighted else None
            yield Edges.of(numbers[one_based(table, 1, (n, n))], weights, table.lines)

    def _refuse_row(self, row: SplitLine) -> None:
        form = f"{self._mark} FROM TO{' WEIGHT' * (self._width == 4)}"
        raise line_error(self.file, row[0], f"expected `{form}`, or a comment that starts with c")
