"""DIMACS and PACE graphs: a problem line such as `p sp n m`, and then a line for each edge."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from mrjobs.errors import InputError
from mrjobs.formats.graphs.edge_source import (
    EdgeOptions,
    Edges,
    EdgeSource,
    label_numbers,
    numbered_vertices,
)
from mrjobs.formats.parsing.declared import check_declared_vertices, counted, is_count, one_based
from mrjobs.formats.parsing.files import InputFile
from mrjobs.formats.parsing.reading import all_lines, line_error
from mrjobs.formats.parsing.text import Dialect, SplitLine, Table, tables
from mrjobs.formats.values.numbers import parse_numbers
from mrjobs.kernels.arrays import Array
from mrjobs.kernels.text.fields import LabelTable


@dataclass(frozen=True)
class _Problem:
    """The lines that follow one kind of problem line."""

    edge_mark: str  # the letter that starts an edge's line, if any
    other_marks: str = ""  # the letters of lines that describe no edge


_ARCS = _Problem("a")
_FLOW = _Problem("a", other_marks="n")  # n names the source and the sink
_COLOURING = _Problem("e", other_marks="ndvx")  # vertices' values, places and parameters
_PACE = _Problem("")
_PROBLEMS = {"sp": _ARCS, "max": _FLOW, "edge": _COLOURING, "edges": _COLOURING, "col": _COLOURING}
_NOT_READ = {
    "min": "a DIMACS minimum-cost flow problem",
    "asn": "a DIMACS assignment problem",
    "cnf": "a DIMACS formula",
    "wcnf": "a DIMACS formula",
    "hs": "a PACE hypergraph",
    "htd": "a PACE hypergraph",
    "aux": "a DIMACS file of coordinates or queries",
}


class Dimacs(EdgeSource):
    """Reads arcs `a u v w`, undirected edges `e u v [w]`, or PACE's undirected edges `u v`.

    Without a problem line, the vertices are the numbers that the edges name.
    """

    def __init__(self, file: InputFile, options: EdgeOptions) -> None:
        """Read the problem line and the first edge, which settle the form of every edge."""
        super().__init__(file, options)
        self.refuse_weight_option("DIMACS")
        rows = _rows(file)
        line, fields = next(rows, (1, [""]))
        self._counts: tuple[int, int] | None = None  # of the vertices and of the edges
        self._has_vertex_order = False
        if fields[0] == "p":
            self._problem_line = line
            self._problem = self._read_problem_line(fields)
            others = set(self._problem.other_marks)
            fields = next((row for _, row in rows if row[0] not in others), [""])
            if self._problem is _COLOURING and is_count(fields[0]):
                self._problem = _PACE
        elif fields[0] in ("a", "e"):
            self._problem_line = 0
            self._problem = _ARCS if fields[0] == "a" else _COLOURING
            self.remarks.append("DIMACS without a problem line")
        else:
            raise self._no_problem_line(line)

        mark = self._problem.edge_mark
        self._has_weights = mark == "a" or (mark == "e" and len(fields) == 4)
        self._source_column = 1 if mark else 0
        self._weight_column = self._source_column + 2
        self._width = self._weight_column + 1 if self._has_weights else self._weight_column
        self.weighted = self._has_weights and not options.unweighted
        self.undirected = mark != "a"
        if self._problem is _FLOW and self.weighted:
            self.remarks.append("weights from the capacities")

    def batches(self, labels: LabelTable, entries: int) -> Iterator[Edges]:
        """Yield the edges, which must be as many as the problem line declares."""
        found = self._edge_tables(entries)
        if self._counts is None:
            for table in found:
                yield self._edges(table, self._undeclared_ends(table, labels))
            return
        vertex_count, edge_count = self._counts
        numbers = numbered_vertices(labels, 1, vertex_count)
        for table in counted(found, self.file, self._problem_line, edge_count):
            ends = one_based(table, self._source_column, (vertex_count, vertex_count))
            yield self._edges(table, numbers[ends])

    def _read_problem_line(self, fields: list[str]) -> _Problem:
        """Note the counts that the line declares, and return its kind of problem."""
        name = fields[1].lower() if len(fields) > 1 else ""
        if name in _NOT_READ:
            raise self.error(
                f"is {_NOT_READ[name]}, not a plain graph; save a graph's edges as lines of "
                "`source target [weight]`"
            )
        if not all(map(is_count, fields[2:])):
            raise self._no_problem_line(self._problem_line)
        counts = list(map(int, fields[2:]))
        if name == "ocr" and len(counts) in (3, 4):
            # The two sides are counted apart. After a cutwidth, each vertex has a line.
            self._has_vertex_order = len(counts) == 4
            counts = [counts[0] + counts[1], counts[2]]
        if len(counts) != 2:
            raise self._no_problem_line(self._problem_line)
        self._counts = check_declared_vertices(self.file, self._problem_line, counts[0]), counts[1]
        return _PROBLEMS.get(name, _PACE)

    def _edge_tables(self, entries: int) -> Iterator[Table]:
        """Yield the rows that are edges."""
        for table in tables(
            self.file, Dialect(None), self._width, self._problem_line, entries, self._skip_row, "c"
        ):
            if not self._problem.edge_mark:
                yield table
                continue
            is_edge = _has_mark(table, self._problem.edge_mark)
            if is_edge.all():
                yield table
                continue
            is_unknown = ~is_edge & ~_has_mark(table, self._problem.other_marks)
            if is_unknown.any():
                raise self._no_edge(int(table.lines[is_unknown.argmax()]))
            if is_edge.any():
                yield replace(table, fields=table.fields[is_edge], lines=table.lines[is_edge])

    def _skip_row(self, row: SplitLine) -> None:
        """Leave out a row of another width if the problem has such rows, or else refuse it."""
        line, fields = row
        is_in_vertex_order = self._has_vertex_order and len(fields) == 1
        if not is_in_vertex_order and fields[0] not in set(self._problem.other_marks):
            raise self._no_edge(line)

    def _undeclared_ends(self, table: Table, labels: LabelTable) -> Array:
        columns = slice(self._source_column, self._weight_column)
        table.numbers(columns, parse_numbers)  # refuses what is no number
        return label_numbers(labels, table.fields[:, columns].copy(), table.error).T

    def _edges(self, table: Table, ends: Array) -> Edges:
        if not self.weighted:
            return Edges.of(ends, None, table.lines)
        column = slice(self._weight_column, self._weight_column + 1)
        return Edges.of(ends, table.numbers(column, parse_numbers)[:, 0], table.lines)

    def _no_edge(self, line: int) -> InputError:
        form = f"{self._problem.edge_mark} FROM TO".lstrip()
        if self._has_weights:
            form += " WEIGHT"
        return line_error(self.file, line, f"expected `{form}`, or a comment that starts with c")

    def _no_problem_line(self, line: int) -> InputError:
        return line_error(
            self.file,
            line,
            "expected `p sp VERTICES ARCS`, `p edge VERTICES EDGES` or `p tw VERTICES EDGES`; "
            "if this is no DIMACS file, name its --format",
        )


def has_problem_line(file: InputFile) -> bool:
    """Say whether the first line that is no comment starts with p."""
    _, fields = next(_rows(file), (1, [""]))
    return fields[0] == "p"


def _rows(file: InputFile) -> Iterator[SplitLine]:
    """Yield the lines that are neither blank nor a comment."""
    for number, line in all_lines(file):
        fields = line.split()
        if fields and not fields[0].startswith(("c", "#", "%")):
            yield number, fields


def _has_mark(table: Table, marks: str) -> Array:
    """Say for each row whether its first field is one of these letters."""
    first = table.fields[:, 0]
    letters = np.frombuffer(first.text, np.uint8)[first.starts]
    has_mark: Array = (first.lengths == 1) & np.isin(letters, list(marks.encode()))
    return has_mark
