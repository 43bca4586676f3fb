"""Lines of an edge list with one field: vertices without edges, or else titles and totals."""

import re
from collections.abc import Iterable, Sequence

from mrjobs.formats.parsing.declared import is_count
from mrjobs.formats.parsing.files import InputFile
from mrjobs.formats.parsing.reading import line_error
from mrjobs.formats.parsing.text import SplitLine
from mrjobs.formats.values.numbers import is_integer, is_number
from mrjobs.kernels.text.fields import LabelTable


class LoneLabels:
    """The checks on the lone labels of one file, given the labels of its first edges."""

    def __init__(self, file: InputFile, known: Sequence[str], width: int, first_line: int) -> None:
        self._file = file
        self._width = width
        self._first_line = first_line  # of the header, or else of the first edge
        self._has_edges = bool(known)
        self._are_integers = all(map(is_integer, known))
        self._have_blanks = any(" " in label for label in known)
        self._have_letters = all(re.search(r"\w", label) for label in known)
        self._have_addresses = any("://" in label for label in known)
        self._count = 0
        self._latest = (0, "")

    def check(self, line: int, label: str, is_confirmed: bool) -> None:
        """Refuse a label that is more likely a title, a total or a damaged edge."""
        self._count += 1
        self._latest = (line, label)
        words = re.split(r"[\s,;|]+", label)
        is_edge = len(words) == self._width and is_number(words[-1])
        if not is_confirmed and (is_edge or self._is_unlike(line, label, len(words))):
            raise line_error(
                self._file,
                line,
                f"{label[:60]!r} would be one vertex with no edges; correct the line, start it "
                "with #, leave it out with --skip-lines, or confirm with --format edges",
            )

    def _is_unlike(self, line: int, label: str, words: int) -> bool:
        if not self._has_edges:
            return False
        if self._are_integers and not is_integer(label):
            return True
        if words > 1 and (line < self._first_line or not self._have_blanks):
            return True
        if self._have_letters and not re.search(r"\w", label):
            return True
        return "://" in label and not self._have_addresses

    def refuse_single_count(
        self, labels: LabelTable, edges: int, rows: Iterable[SplitLine]
    ) -> None:
        """Refuse a count of vertices or edges that stands alone above all the file's `rows`."""
        line, label = self._latest
        if self._count != 1 or line > self._first_line or not edges or not is_count(label):
            return
        numbers = (int(other) for other in labels.labels() if is_count(other) and other != label)
        if int(label) not in (edges, max(numbers, default=0) + 1, len(labels) - 1):
            return
        if not any(label in fields[:2] for number, fields in rows if number > line):
            raise line_error(
                self._file,
                line,
                f"{label} could be a count or a vertex; give --skip-lines {line}, "
                "or confirm with --format edges",
            )
