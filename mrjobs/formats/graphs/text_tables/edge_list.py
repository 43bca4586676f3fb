"""Edge lists: `source target [weight]` a line, or a lone label for a vertex with no edge."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from itertools import islice

import numpy as np

from mrjobs.common.wording import count_of
from mrjobs.errors import InputError
from mrjobs.formats.graphs.edge_source import EMPTY_WEIGHT, EdgeOptions, Edges, label_numbers
from mrjobs.formats.graphs.tables.columns import Layout, Part, Sample, choose_columns
from mrjobs.formats.graphs.tables.evidence import SourcesNeverRepeat
from mrjobs.formats.graphs.tables.folders import refuse_end_in_folder
from mrjobs.formats.graphs.tables.names import named_ends
from mrjobs.formats.graphs.tables.samples import are_numbers, are_unix_times, never_repeats
from mrjobs.formats.graphs.tables.table_source import TableSource, parse_weights
from mrjobs.formats.graphs.text_tables.counts import Counts
from mrjobs.formats.graphs.text_tables.declarations import Declarations
from mrjobs.formats.graphs.text_tables.first_rows import FirstRows
from mrjobs.formats.graphs.text_tables.header import Header, doubt_first_row, find_header
from mrjobs.formats.graphs.text_tables.lone_labels import LoneLabels
from mrjobs.formats.graphs.text_tables.matrix_doubts import doubt_edges
from mrjobs.formats.parsing.files import InputFile
from mrjobs.formats.parsing.reading import line_error
from mrjobs.formats.parsing.text import SAMPLE_LINES, SplitLine, Table, split_lines, tables
from mrjobs.kernels.arrays import Array
from mrjobs.kernels.text.fields import Fields, LabelTable

_THIRD = 2  # the column that has the weights where nothing says otherwise


class EdgeList(TableSource):
    """A table of edges in text. Its first rows decide what the columns are.

    `has_counts` says whether the file starts with its counts. If it is None, `survey` finds out.
    """

    def __init__(
        self, file: InputFile, options: EdgeOptions, start: FirstRows, has_counts: bool | None
    ) -> None:
        """Find the counts, the header and the part of each column from the first rows."""
        super().__init__(file, options)
        self._dialect = start.dialect
        self._declared = Declarations.read(file, options)
        self.undirected = self._declared.undirected
        self.stated_edges = self._declared.edges
        self._may_have_counts = has_counts is None
        self._counts = self._find_counts(start.rows, has_counts)
        rows = start.rows[len(self._counts.rows) :] if self._counts else start.rows
        self._after_line = self._counts.rows[-1][0] if self._counts else 0
        self._header = find_header(file, start, rows, options)
        if self._header:
            rows = self._pass_header(self._header, rows)
        elif rows:
            self._after_line = rows[0][0] - 1
        edges = self._first_edges(rows)
        self._width_line, self._width = self._find_width(start, edges)
        sample = self._sample(edges)
        self.adopt(self._choose_columns(sample))
        self._check_layout(sample, edges)
        self._doubt_format(start, sample)
        self._direction_column = self._find_direction_column(sample)
        known = [row[end] for row in sample.rows for end in self.layout.ends]
        self._lone_labels = LoneLabels(file, known, self._width, self._width_line)
        self._uneven_row: SplitLine | None = None  # the first that may have lost or gained a field
        self._comments = 0

    def batches(self, labels: LabelTable, entries: int) -> Iterator[Edges]:
        mend = partial(self._mend, labels)
        for table in tables(self.file, self._dialect, self._width, self._after_line, entries, mend):
            text = table.block.text
            if b"#" in text:
                self._comments += (b"\n" + text).count(b"\n#")
            self._check_direction(table)
            weights = self._weights(table)
            ends = label_numbers(labels, self._ends(table), table.error)
            yield Edges.of(ends.T, weights, table.lines)

    def survey(self, labels: LabelTable, entries: int) -> Iterator[Edges]:
        """Yield every edge, and check the whole file.

        A first line that looked like counts and proves to be an edge comes last.
        """
        count = 0
        for edges in super().survey(labels, entries):
            count += len(edges.weights)
            yield edges
        if self._comments:
            self.remarks.append(
                f"{count_of(self._comments, 'line')} with # among the edges skipped"
            )
        if self._uneven_row:
            self.warnings.append(
                f"line {self._uneven_row[0]} has {len(self._uneven_row[1])} fields and line "
                f"{self._width_line} has {self._width}, so some may be in the wrong column; give "
                "every edge the same fields, and quote labels that hold the separator"
            )
        if self._header:
            self._refuse_second_header(self._header, labels)
        if self._counts and self._counts.confirm(labels, count):
            self.has_counts = True
            self.remarks += self._counts.add_vertices(labels)
        elif self._counts:
            [(line, fields)] = self._counts.rows
            ends = labels.numbers(Fields.of([fields[end] for end in self.layout.ends]))
            yield Edges.of(ends[:, None], None, np.array([line]))
        elif self._may_have_counts and not self.has_header:
            rows = split_lines(self.file, self._dialect)
            self._lone_labels.refuse_single_count(labels, count, rows)

    def _find_counts(self, rows: list[SplitLine], has_counts: bool | None) -> Counts | None:
        if has_counts:
            return Counts.named(self.file, rows)
        if has_counts is False or self._declared.describes_graph:
            return None
        return Counts.guessed(self.file, rows, bool(self.options.header))

    def _pass_header(self, header: Header, rows: list[SplitLine]) -> list[SplitLine]:
        """Report the header and any title, and return the rows below them."""
        self.warnings += header.warnings
        self._after_line = max(self._after_line, header.line)
        if header.is_commented:
            self._after_line = rows[0][0] - 1
            if len(header.names) == 2 and named_ends(header.names) != (1, 0):
                return rows  # it only says what the positions say
        elif rows[0][0] < header.line:
            self.remarks.append(f"title on line {rows[0][0]}")
        self.has_header = True
        self.remarks.append(f"header on line {header.line}")
        return [row for row in rows if row[0] > header.line]

    def _first_edges(self, rows: list[SplitLine]) -> list[SplitLine]:
        """Return the first rows that have several fields, however many lone labels come first."""
        edges = [row for row in rows if len(row[1]) > 1]
        if edges:
            return edges
        later = (row for row in split_lines(self.file, self._dialect) if row[0] > self._after_line)
        return list(islice((row for row in later if len(row[1]) > 1), SAMPLE_LINES))

    def _find_width(self, start: FirstRows, edges: list[SplitLine]) -> tuple[int, int]:
        """Return the line that sets the number of columns, and that number."""
        if self._header and self.has_header:
            return self._header.line, len(self._header.names)
        if not edges:
            return 0, 2
        cells = start.cell_count(edges[0])  # the first edge's last cells may be empty
        return edges[0][0], max(len(row[1]) for row in edges if start.cell_count(row) == cells)

    def _sample(self, edges: list[SplitLine]) -> Sample:
        names = self._header.names if self._header else []
        rows = [self._padded(fields) for _, fields in edges]
        is_declared = self._declared.describes_graph or self._counts is not None
        return Sample(self._width, names, rows, is_declared=is_declared)

    def _choose_columns(self, sample: Sample) -> Layout:
        options = self.options
        if self._declared.has_no_weights and options.weight is None:
            options = replace(options, unweighted=True)
        if not sample.rows and not sample.names:
            return Layout([Part.SOURCE, Part.TARGET])
        try:
            return choose_columns(sample, options, self._layout_error)
        except InputError:
            layout = self._third_as_weight(sample, options)
            if layout is None:
                raise
            return layout

    def _third_as_weight(self, sample: Sample, options: EdgeOptions) -> Layout | None:
        """Weigh edges by the third column, with a warning, if only a comment leaves that open."""
        if not (self._header and self._header.is_commented) or options.weight is not None:
            return None
        ends = choose_columns(sample, replace(options, unweighted=True), self._layout_error).ends
        third = sample.columns[_THIRD]
        if _THIRD in ends or min(ends) > 0 or not are_numbers(third) or are_unix_times(third):
            return None
        layout = choose_columns(sample, replace(options, weight="3"), self._layout_error)
        layout.warnings.append(
            f"the weights are from {sample.names[_THIRD]!r} only because it is the third column; "
            "name them with --weight COLUMN, or use --unweighted"
        )
        return layout

    def _check_layout(self, sample: Sample, edges: list[SplitLine]) -> None:
        """Check the layout against what only text has: folders, a header's length, ragged rows."""
        if edges and self.options.ends is None and named_ends(sample.names) is None:
            refuse_end_in_folder(self.file, sample.columns[self.layout.ends[0]])
        if self._header and self._header.is_too_long:
            message = "has more names than the rows have fields; quote names that have blanks"
            if self.options.ends is None and set(self.layout.ends) != {0, 1}:
                raise self._layout_error(f"{message}, or give --ends with the columns' numbers")
            self.warnings.append(f"line {self._header.line} {message}")
        if self._header or sample.is_declared:
            return
        if self.options.header is None and (doubt := doubt_first_row(edges, self._dialect)):
            self.layout.doubts.append(doubt)
        if self.options.ends is None and _may_list_neighbours([fields for _, fields in edges]):
            message = (
                "has rows of varying length, each for another vertex; give --format adjlist if "
                "they list its neighbours, or confirm with --ends 1,2"
            )
            self.layout.doubts.insert(0, SourcesNeverRepeat(message, True, may_ask=False))

    def _doubt_format(self, start: FirstRows, sample: Sample) -> None:
        """Doubt that the file lists edges at all, unless it or the user says that it does."""
        options = self.options
        is_told = options.format_named or options.ends is not None or options.weight is not None
        if is_told or sample.is_declared or named_ends(sample.names):
            return
        if doubt := doubt_edges(start):
            self.layout.doubts.append(doubt)

    def _find_direction_column(self, sample: Sample) -> int | None:
        """Find the column in which Gephi says whether each edge is directed."""
        if not sample.rows:
            return None
        for column, name in enumerate(sample.names):
            direction = sample.rows[0][column].lower()
            if name.lower() == "type" and direction in ("directed", "undirected"):
                self.undirected = direction == "undirected"
                return column
        return None

    def _check_direction(self, table: Table) -> None:
        if self._direction_column is None or self.options.directed:
            return
        is_undirected = table.fields[:, self._direction_column].lengths == len("undirected")
        differs = is_undirected != self.undirected
        if differs.any():
            message = "mixes edge types; list edges both ways, with --directed"
            raise table.error(int(differs.argmax()), message)

    def _weights(self, table: Table) -> Array | None:
        column = self.layout.weight
        if column is None:
            return None
        return table.numbers(slice(column, column + 1), partial(parse_weights, self.options))[:, 0]

    def _ends(self, table: Table) -> Fields:
        """Return the labels of each row's source and target."""
        source, target = self.layout.ends
        columns = slice(source, source + 2) if target == source + 1 else [source, target]
        ends = table.fields[:, columns].copy()
        if not self._declared.is_bipartite:
            return ends
        sided = [f"{'LR'[place % 2]}{label}" for place, label in enumerate(ends.texts())]
        return Fields.of(sided).reshaped(-1, 2)

    def _mend(self, labels: LabelTable, row: SplitLine) -> list[str] | None:
        """Take a lone label as a vertex, or fill up a row whose last columns may be empty."""
        line, fields = row
        if len(fields) == 1:
            label_numbers(
                labels, Fields.of(fields), lambda _, why: line_error(self.file, line, why)
            )
            if self.layout.parts[0] == Part.ROW_NUMBER:
                raise line_error(self.file, line, "has a row number and no edge; leave it out")
            self._lone_labels.check(line, fields[0], self.options.format_named)
            return None
        most = max(self._width, 3) if self.options.unweighted else self._width
        if not self._fewest_fields() <= len(fields) <= most:
            hint = "" if self._header else "; for lists of neighbours, give --format adjlist"
            raise line_error(
                self.file,
                line,
                f"has {len(fields)} fields filled in, but line {self._width_line} has "
                f"{self._width}; give every edge the same fields, quote labels that hold the "
                "separator, and start other lines with # or leave them out with --skip-lines"
                + hint,
            )
        # Between blanks, an empty cell leaves no trace, and moves the later ones to the left.
        may_be_shifted = self._dialect.separator is None and len(fields) < self._width
        lacks_weight = self.layout.weight == len(fields)
        is_expected = lacks_weight or self._declared.describes_graph or self.options.ends
        if (may_be_shifted or len(fields) > self._width) and not is_expected:
            self._uneven_row = self._uneven_row or row
        return self._padded(fields)

    def _fewest_fields(self) -> int:
        """Count the fields that a row must have. `parse_weights` judges a weight that is empty."""
        last = max(self.layout.ends)
        weight = self.layout.weight
        if weight is not None and self._dialect.separator is None:
            may_be_absent = self.options.no_edge == EMPTY_WEIGHT and weight == self._width - 1
            last = max(last, weight - 1 if may_be_absent else weight)
        return last + 1

    def _padded(self, fields: list[str]) -> list[str]:
        return (fields + [""] * self._width)[: self._width]

    def _refuse_second_header(self, header: Header, labels: LabelTable) -> None:
        if header.is_commented or not any(header.names[end] in labels for end in self.layout.ends):
            return
        if are_numbers(header.written):  # such a row may as well be an edge
            return
        for line, fields in split_lines(self.file, self._dialect):
            if line > self._after_line and fields == header.written:
                message = "repeats the header; give the parts as separate files"
                raise line_error(self.file, line, message)

    def _layout_error(self, message: str) -> InputError:
        return line_error(self.file, self._width_line, message)


def _may_list_neighbours(rows: Sequence[list[str]]) -> bool:
    """Tell whether rows of varying length may each be a vertex and its neighbours."""
    if len({len(fields) for fields in rows}) < 2 or not never_repeats([row[0] for row in rows]):
        return False
    labels = {label for fields in rows for label in fields[:2]}
    extras = [text for fields in rows for text in fields[2:]]
    if len(rows) >= SAMPLE_LINES // 2:  # later rows may have the other vertices
        return all(text.isdecimal() for text in [*labels, *extras])
    return 2 * sum(1 for text in extras if text in labels) > len(extras)
