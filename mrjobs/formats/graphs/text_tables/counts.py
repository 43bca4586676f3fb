"""The counts of vertices and edges that may stand on an edge list's first lines."""

from collections.abc import Sequence
from dataclasses import dataclass

from mrjobs.formats.graphs.edge_source import numbered_vertices
from mrjobs.formats.graphs.tables.evidence import CONVINCING_ROWS
from mrjobs.formats.parsing.declared import check_declared_vertices, is_count, truncated
from mrjobs.formats.parsing.files import InputFile
from mrjobs.formats.parsing.reading import line_error
from mrjobs.formats.parsing.text import SplitLine
from mrjobs.formats.values.numbers import is_number
from mrjobs.kernels.text.fields import LabelTable


@dataclass(frozen=True)
class Counts:
    """The numbers `n m` on one line, or `n` and then `m` on two."""

    file: InputFile
    rows: Sequence[SplitLine]
    vertices: int
    edges: int
    is_guess: bool  # the user did not say that the file has counts
    may_be_edge: bool  # only the whole file can tell

    @staticmethod
    def named(file: InputFile, rows: Sequence[SplitLine]) -> "Counts":
        """Return the counts that a file is known to start with."""
        own_rows = _count_rows(rows)
        if not own_rows:
            raise line_error(file, rows[0][0] if rows else 1, "expected the counts `n m`")
        vertices, edges = (int(text) for _, fields in own_rows for text in fields)
        return Counts(file, own_rows, vertices, edges, is_guess=False, may_be_edge=False)

    @staticmethod
    def guessed(file: InputFile, rows: Sequence[SplitLine], has_header: bool) -> "Counts | None":
        """Return the counts that a file's first rows may be. `has_header` is the user's word."""
        own_rows = _count_rows(rows)
        following = [fields for _, fields in rows[len(own_rows) :]]
        if not own_rows or not following:
            return None
        if has_header and any(map(is_number, following[0])):
            return None
        vertices, edges = (int(text) for _, fields in own_rows for text in fields)
        width = len(following[0])
        if width < 2 or (width == 2 and not all(map(is_count, following[0]))):
            return None
        may_be_edge = width == 2 and len(own_rows) == 1
        labels = [label for fields in following for label in fields[:2]]
        if may_be_edge and not _are_numbered_up_to(labels, vertices):
            return None
        return Counts(file, own_rows, vertices, edges, is_guess=True, may_be_edge=may_be_edge)

    def confirm(self, labels: LabelTable, found: int) -> bool:
        """Tell whether these are counts and no edge, given the `found` edges below them.

        Raise if they could be either, or if the count of edges is wrong.
        """
        line = self.rows[-1][0]
        if self.may_be_edge:
            if found < 2 or (self.edges != found and self.edges <= self.vertices):
                return False
            if not _are_numbered_up_to(labels.labels(), self.vertices):
                return False
            if self.edges == found < CONVINCING_ROWS:
                raise line_error(
                    self.file,
                    line,
                    "could be an edge, or the counts of vertices and edges; say which with "
                    "--format edges or --format counted",
                )
        remedy = ", or confirm with --format edges if there are no counts" if self.is_guess else ""
        if found < self.edges:
            raise truncated(self.file, line, self.edges, found, remedy)
        if found > self.edges:
            message = f"declares {self.edges} edges, and there are {found}; correct it{remedy}"
            raise line_error(self.file, line, message)
        return True

    def add_vertices(self, labels: LabelTable) -> list[str]:
        """Add the vertices that have no edge, and return remarks for the summary line.

        They are numbered from 0 if there is a vertex 0, and otherwise from 1.
        """
        line = self.rows[0][0]
        remarks = [f"counts on line {line}"]
        known = labels.labels()
        if len(known) == self.vertices:
            return remarks
        first = 0 if "0" in known else 1
        count = check_declared_vertices(self.file, line, self.vertices)
        numbered_vertices(labels, first, count)
        if len(labels) != count:
            raise line_error(
                self.file,
                line,
                f"declares {count} vertices, but the edges have {len(known)}, which are not "
                f"numbered from {first} to {first + count - 1}; "
                f"give --skip-lines {self.rows[-1][0]}",
            )
        return [*remarks, f"vertices numbered from {first}"]


def _count_rows(rows: Sequence[SplitLine]) -> Sequence[SplitLine]:
    """Return the first row, or the first two, if they hold exactly two counts."""
    is_one_line = bool(rows) and len(rows[0][1]) > 1
    own_rows = rows[:1] if is_one_line else rows[:2]
    texts = [text for _, fields in own_rows for text in fields]
    return own_rows if len(texts) == 2 and all(map(is_count, texts)) else []


def _are_numbered_up_to(labels: Sequence[str], largest: int) -> bool:
    return all(is_count(label) and int(label) <= largest for label in labels)
