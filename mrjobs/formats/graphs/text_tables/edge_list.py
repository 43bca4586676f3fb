"""Edge lists: `source target [weight]` a line, or a lone label for a vertex with no edge."""

import re
from collections.abc import Iterator
from dataclasses import replace
from itertools import islice

import numpy as np

from mrjobs.errors import InputError
from mrjobs.formats.graphs.edge_source import (
    EdgeOptions,
    Edges,
    EdgeSource,
    end_columns,
    label_numbers,
    named_ends,
    numbered_vertices,
    weight_column,
)
from mrjobs.formats.graphs.text_tables.preamble import Counts, Declarations, find_header
from mrjobs.formats.parsing.declared import check_declared_vertices, is_count, truncated
from mrjobs.formats.parsing.files import InputFile
from mrjobs.formats.parsing.reading import line_error
from mrjobs.formats.parsing.text import (
    SAMPLE_LINES,
    SplitLine,
    Table,
    guess_dialect,
    split_lines,
    tables,
)
from mrjobs.formats.values.numbers import is_integer, is_number, parse_numbers
from mrjobs.kernels.text.fields import Fields, LabelTable

_UNIX_TIMES = range(631_152_000, 1_900_000_000)  # 1990 to 2030
# With fewer edges, a first line that matches their count may well be one of them.
_CONVINCING_EDGES = 8
_AS_EDGES = "confirm with --format edges"
_WEIGHT_ERROR = "weight: {reason}; if this column is no weight, use --weight COLUMN or --unweighted"


class EdgeList(EdgeSource):
    """What the columns mean is decided from the first lines. `has_counts` says whether the file
    starts with count lines; if that is None, `survey` finds out."""

    def __init__(self, file: InputFile, options: EdgeOptions, has_counts: bool | None) -> None:
        super().__init__(file, options)
        self._dialect, self._declared = guess_dialect(file), Declarations.read(file, options)
        self.undirected, self.stated_edges = self._declared.undirected, self._declared.edges
        rows = list(islice(split_lines(file, self._dialect), SAMPLE_LINES))
        self._is_open = has_counts is None
        self._counts = self._find_counts(rows, has_counts)
        rows = rows[len(self._counts.lines) if self._counts else 0 :]
        header = find_header(rows, self._dialect, options)
        self._titles = [] if header is None else rows[header][1]
        self._after_line = self._counts.lines[-1] if self._counts else rows[0][0] - 1 if rows else 0
        if header is not None:
            self.has_header, self._after_line = True, rows[header][0]
            self.remarks += [f"title on line {rows[0][0]}"] * bool(header)
            self.remarks.append(f"header on line {self._after_line}")
            rows = rows[header:]
        self._choose_columns(rows)
        self._lone: list[SplitLine] = []  # the first few
        self._comments = 0

    def batches(self, labels: LabelTable, entries: int) -> Iterator[Edges]:
        def mend(row: SplitLine) -> list[str] | None:
            if len(row[1]) > 1:
                return self._padded(row)
            label_numbers(
                labels, Fields.of(row[1]), lambda _, why: line_error(self.file, row[0], why)
            )
            self._check_lone_label(row)
            return None

        for table in tables(self.file, self._dialect, self._width, self._after_line, entries, mend):
            text = table.block.text
            self._comments += text.count(b"\n#") + text.startswith(b"#") if b"#" in text else 0
            if self._kind_column is not None and not self.options.directed:
                is_undirected = table.fields[:, self._kind_column].lengths == len("undirected")
                for row in np.flatnonzero(is_undirected != self.undirected)[:1].tolist():
                    raise table.error(
                        row, "mixes edge types; list edges both ways, with --directed"
                    )
            weights = None
            if (column := self._weight) is not None:
                weights = table.numbers(slice(column, column + 1), parse_numbers, _WEIGHT_ERROR)[
                    :, 0
                ]
            yield Edges.of(
                label_numbers(labels, self._ends(table), table.error).T, weights, table.lines
            )

    def survey(self, labels: LabelTable, entries: int) -> Iterator[Edges]:
        count = 0
        for edges in self.batches(labels, entries):
            count += len(edges.weights)
            yield edges
        if self._comments:
            self.remarks.append(
                f"{self._comments} line{'s' * (self._comments > 1)} with # among the edges skipped"
            )
        if self._titles:
            self._refuse_second_header(labels)
        if self._counts and self._are_counts(self._counts, labels, count):
            self._add_counted_vertices(self._counts, labels)
        elif self._counts:
            [(number, first)] = islice(split_lines(self.file, self._dialect), 1)
            yield Edges.of(labels.numbers(Fields.of(first))[:, None], None, np.array([number]))
        elif self._is_open and not self._titles:
            self._refuse_single_count(labels, count)

    def _find_counts(self, rows: list[SplitLine], has_counts: bool | None) -> Counts | None:
        counts = None if has_counts is False else Counts.at_start(rows)
        if has_counts and counts is None:
            raise line_error(self.file, rows[0][0] if rows else 1, "expected the counts `n m`")
        if has_counts or counts is None:
            return counts
        following = rows[len(counts.lines) :]
        is_described = self._declared.undirected is not None or self._declared.edges
        has_numbers = (
            following and len(following[0][1]) > 1 and all(map(is_count, following[0][1][:2]))
        )
        is_surely_no_edge = following and len(following[0][1]) > 2
        return counts if (has_numbers or is_surely_no_edge) and not is_described else None

    def _choose_columns(self, rows: list[SplitLine]) -> None:
        wide = [row for row in rows if len(row[1]) > 1]
        if not wide:
            later = split_lines(self.file, self._dialect)
            wide = list(islice((r for r in later if len(r[1]) > 1 and r[0] > self._after_line), 1))
        self._width_line, first = wide[0] if wide else (0, ["", ""])
        self._width, titles, options = len(first), self._titles, self.options
        ends = end_columns(titles, self._width, options, self._layout_error)
        if len(titles) > 3 and ends != named_ends(titles):
            self.remarks.append(f"edges from {titles[ends[0]]!r} to {titles[ends[1]]!r}")
        if not options.unweighted and first[2:] and first[2].startswith("{'"):
            raise self._layout_error("has a dict; save the graph with write_weighted_edgelist")
        self._kind_column = self._find_kinds(wide)
        spare = [column for column in range(self._width) if column not in ends]
        if self._declared.has_no_weights and options.weight is None:
            options = replace(options, unweighted=True)
        self._weight = weight_column(titles, spare, options, self._layout_error) if wide else None
        self._end_columns, self.columns = list(ends), [*ends, self._weight]
        self._is_roomy = bool(titles) or self._width > 3 or options.unweighted
        edges = [fields for _, fields in wide[bool(titles) :] if len(fields) == self._width]
        self._known_labels = [fields[column] for fields in edges for column in ends]
        if self._weight is None:
            return
        self.weighted = True
        if titles or self._width > 3:
            self.remarks.append(
                f"weights from column {repr(titles[self._weight]) if titles else self._weight + 1}"
            )
        if not titles and options.weight is None and _are_times([x[self._weight] for x in edges]):
            raise self._layout_error(
                "column 3 looks like Unix times; give --unweighted, or confirm with --weight 3"
            )

    def _find_kinds(self, rows: list[SplitLine]) -> int | None:
        """Gephi has a column that says whether each edge is directed."""
        for column, title in enumerate(self._titles if len(rows) > 1 else ()):
            kind = "".join(rows[1][1][column : column + 1]).lower()
            if title.lower() == "type" and kind in ("directed", "undirected"):
                self.undirected = kind == "undirected"
                return column
        return None

    def _ends(self, table: Table) -> Fields:
        first, second = self._end_columns
        ends = table.fields[
            :, slice(first, first + 2) if second == first + 1 else [first, second]
        ].copy()
        if not self._declared.is_bipartite:
            return ends
        return Fields.of([f"{'LR'[i % 2]}{x}" for i, x in enumerate(ends.texts())]).reshaped(-1, 2)

    def _padded(self, row: SplitLine) -> list[str]:
        """Under a header, or with columns to spare, unused ones at the end may be left empty."""
        number, fields = row
        least = max(column or 0 for column in self.columns) + 1 if self._is_roomy else self._width
        if least <= len(fields) <= max(self._width, 3 * self.options.unweighted):
            return (fields + [""] * self._width)[: self._width]
        raise line_error(
            self.file,
            number,
            f"has {len(fields)} fields filled in, but line {self._width_line} has {self._width}; "
            "give every edge the same fields, quote labels that hold the separator, and start "
            "other lines with # or leave them out with --skip-lines",
        )

    def _check_lone_label(self, row: SplitLine) -> None:
        """One that is unlike the other labels is more likely a title, a total or a damaged edge."""
        (number, [label]), known = row, self._known_labels
        self._lone = [*self._lone[:2], row]
        words = re.split(r"[\s,;|]+", label)
        is_unlike = bool(known) and (
            (not is_integer(label) and all(map(is_integer, known)))
            or (len(words) > 1 and (number < self._width_line or not any(" " in x for x in known)))
            or (not re.search(r"\w", label) and all(re.search(r"\w", x) for x in known))
            or ("://" in label and not any("://" in x for x in known))
        )
        is_edge = len(words) == self._width and is_number(words[-1])
        if (is_unlike or is_edge) and not self.options.format_named:
            raise line_error(
                self.file,
                number,
                f"{label[:60]!r} would be one vertex with no edges; correct the line, start it "
                f"with #, leave it out with --skip-lines, or {_AS_EDGES}",
            )

    def _refuse_second_header(self, labels: LabelTable) -> None:
        titles = [self._titles[column] for column in self._end_columns]
        if not all(title in labels for title in titles):
            return
        for number, fields in split_lines(self.file, self._dialect):
            if number > self._after_line and fields == self._titles:
                raise line_error(
                    self.file, number, "repeats the header; give the parts as separate files"
                )

    def _are_counts(self, counts: Counts, labels: LabelTable, found: int) -> bool:
        """False if the first line is an edge; raises if it could be either, or the count is off."""
        line, as_edges = (
            counts.lines[-1],
            f", or {_AS_EDGES} if there are no counts" * self._is_open,
        )
        may_be_edge = self._is_open and self._width == 2 and len(counts.lines) == 1
        if may_be_edge:
            if found < 2 or (counts.edges != found and counts.edges <= counts.vertices):
                return False
            if not all(is_count(x) and int(x) <= counts.vertices for x in labels.labels()):
                return False
            if counts.edges == found < _CONVINCING_EDGES:
                raise line_error(
                    self.file,
                    line,
                    "could be an edge, or the counts of vertices and edges; say which with "
                    "--format edges or --format counted",
                )
        if found < counts.edges:
            raise truncated(self.file, line, counts.edges, found, as_edges)
        if found > counts.edges:
            raise line_error(
                self.file,
                line,
                f"declares {counts.edges} edges, and there are {found}; correct it{as_edges}",
            )
        return True

    def _add_counted_vertices(self, counts: Counts, labels: LabelTable) -> None:
        """Numbered from 0 if there is a vertex 0, and else from 1."""
        line, known = counts.lines[0], labels.labels()
        self.has_counts = True
        self.remarks.append(f"counts on line {line}")
        if len(known) == counts.vertices:
            return
        first, n = int("0" not in known), check_declared_vertices(self.file, line, counts.vertices)
        numbered_vertices(labels, first, n)
        if len(labels) != n:
            raise line_error(
                self.file,
                line,
                f"declares {n} vertices, but the edges have {len(known)}, which are not numbered "
                f"from {first} to {first + n - 1}; give --skip-lines {counts.lines[-1]}",
            )
        self.remarks.append(f"vertices numbered from {first}")

    def _refuse_single_count(self, labels: LabelTable, edges: int) -> None:
        """`n` or `m` alone on the first line would become a vertex."""
        if len(self._lone) != 1 or self._lone[0][0] > self._width_line or not edges:
            return
        [(number, [label])] = self._lone
        largest = max((int(x) for x in labels.labels() if is_count(x) and x != label), default=0)
        if not is_count(label) or int(label) not in (edges, largest + 1, len(labels) - 1):
            return
        rows = (fields for n, fields in split_lines(self.file, self._dialect) if n > number)
        if not any(label in fields[:2] for fields in rows):
            raise line_error(
                self.file,
                number,
                f"{label} could be a count or a vertex; give --skip-lines {number}, or {_AS_EDGES}",
            )

    def _layout_error(self, message: str) -> InputError:
        return line_error(self.file, self._width_line, message)


def _are_times(texts: list[str]) -> bool:
    """In seconds or milliseconds. Round numbers are weights."""
    wholes = [text.partition(".")[0] for text in texts]
    if len(texts) < 2 or not all(map(is_count, wholes)) or all(x.endswith("00000") for x in wholes):
        return False
    return any(all(int(x) // unit in _UNIX_TIMES for x in wholes) for unit in (1, 1000))
