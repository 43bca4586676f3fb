"""Adjacency lists as networkx writes them: a vertex and its neighbours, on one line or several."""

import ast
import re
from collections.abc import Iterator
from itertools import islice

from mrjobs.errors import InputError
from mrjobs.formats.graphs.edge_source import EdgeOptions, Edges, EdgeSource
from mrjobs.formats.graphs.named.attributed import AttributedSource, Document
from mrjobs.formats.graphs.named.batching import TextEdge, in_batches
from mrjobs.formats.parsing.declared import truncated
from mrjobs.formats.parsing.detection import NETWORKX_HEADING
from mrjobs.formats.parsing.files import InputFile
from mrjobs.formats.parsing.reading import all_lines, check_decoded, line_error, text_head
from mrjobs.formats.parsing.text import SplitLine
from mrjobs.kernels.text.fields import LabelTable

_SEPARATORS = "\t,;|"
_NO_DIRECTION = "an adjacency list, which does not state a direction"
_VERTEX_AND_DEGREE = re.compile(r"(.+)([ \t,;|])([0-9]{1,18})")
_NEIGHBOUR_AND_ATTRIBUTES = re.compile(r"(.+?)[ \t,;|](\{.*\})")


def open_adjacency_list(file: InputFile, options: EdgeOptions) -> EdgeSource:
    """Return the reader for the list's layout. Both layouts have the same heading and suffix."""
    lines = (text for _, text in _lines(file))
    first_with_edges = next((text for text in lines if not _is_degree_zero(text)), None)
    if first_with_edges is None and not options.format_named and any(_lines(file)):
        raise InputError(
            f"{file.name}: every line ends in 0, which could be a vertex or a count of "
            "neighbours; if it is a vertex, confirm with --format adjlist"
        )
    if _NEIGHBOUR_AND_ATTRIBUTES.fullmatch(next(lines, "")):
        return MultilineAdjacencyList(file, options)
    return AdjacencyList(file, options)


class AdjacencyList(EdgeSource):
    """Reads lines of `vertex neighbour...`."""

    def __init__(self, file: InputFile, options: EdgeOptions) -> None:
        super().__init__(file, options)
        self.refuse_weight_option("an adjacency list")
        self.remarks.append(_NO_DIRECTION)
        self._separator = self._choose_separator()

    def batches(self, labels: LabelTable, entries: int) -> Iterator[Edges]:
        """Yield every edge."""
        return in_batches(self.file, self._edges(), labels, entries)

    def _edges(self) -> Iterator[TextEdge]:
        for line, (vertex, *neighbours) in self._rows(self._separator):
            yield TextEdge(line, vertex)
            for neighbour in neighbours:
                yield TextEdge(line, vertex, neighbour)

    def _rows(self, separator: str | None) -> Iterator[SplitLine]:
        for line, text in _lines(self.file):
            fields = [field.strip() for field in text.split(separator)]
            if len(fields) > 1 and not fields[-1]:
                fields.pop()
            yield line, fields

    def _choose_separator(self) -> str | None:
        """Return the separator under which each vertex has one line, as networkx writes it."""
        marks = {mark for _, text in _lines(self.file) for mark in _SEPARATORS if mark in text}
        candidates: list[str | None] = [*sorted(marks, key=_SEPARATORS.index), None]
        doubts = []
        for separator in candidates:
            doubt = self._find_doubt(separator)
            if doubt is None:
                return separator
            doubts.append(doubt)
        if self.options.format_named:
            return candidates[0]
        line, evidence = doubts[0]
        raise line_error(
            self.file,
            line,
            f"{evidence}; the file may be truncated, or have the separator within labels, or be "
            "an edge list: say which format it is with --format adjlist or --format edges",
        )

    def _find_doubt(self, separator: str | None) -> tuple[int, str] | None:
        """Return the first line that networkx would not have written, and what is odd in it."""
        listed: set[str] = set()
        first_mentions: dict[str, int] = {}
        for line, (vertex, *neighbours) in self._rows(separator):
            if vertex in listed:
                return line, f"{vertex[:40]!r} starts a second line"
            listed.add(vertex)
            for neighbour in neighbours:
                first_mentions.setdefault(neighbour, line)
        for neighbour, line in first_mentions.items():
            if neighbour not in listed:
                return line, f"{neighbour[:40]!r} has no line of its own"
        return None


class MultilineAdjacencyList(AttributedSource):
    """Reads a line `vertex count`, and then so many lines of `neighbour {attributes}`."""

    def parse(self) -> Document:
        """Read the whole file."""
        self.remarks.append(_NO_DIRECTION)
        document = Document(self.label_attributes)
        lines = _lines(self.file)
        for vertex_line, text in lines:
            heading = _VERTEX_AND_DEGREE.fullmatch(text)
            if heading is None:
                raise line_error(self.file, vertex_line, "expected `VERTEX COUNT`")
            vertex = heading[1].strip()
            degree = int(heading[3])
            document.add_vertex(vertex, {})
            found = 0
            for line, text in islice(lines, degree):
                neighbour = _NEIGHBOUR_AND_ATTRIBUTES.fullmatch(text)
                attributes = _parse_dict(neighbour[2]) if neighbour else None
                if neighbour is None or attributes is None:
                    raise line_error(self.file, line, "expected `NEIGHBOUR {ATTRIBUTES}`")
                document.add_edge(vertex, neighbour[1].strip(), attributes, line)
                found += 1
            if found < degree:
                raise truncated(self.file, vertex_line, degree, found)
        for attribute in document.edge_attributes.values():
            attribute.is_typed_as_number = attribute.has_numbers
        self.refuse_undeclared_ends(document)
        return document


def _parse_dict(text: str) -> dict[str, str] | None:
    """Return the items of a Python dict as text, or None if it is no dict. Nothing is run."""
    try:
        node = ast.parse(text, mode="eval").body
    except (SyntaxError, ValueError, RecursionError, MemoryError):
        return None
    if not isinstance(node, ast.Dict):
        return None
    items = zip(node.keys, node.values, strict=True)
    return {_as_text(key): _as_text(value) for key, value in items if key is not None}


def _as_text(node: ast.expr) -> str:
    if isinstance(node, ast.Call) and len(node.args) == 1:  # such as np.float64(1.5)
        node = node.args[0]
    return str(node.value) if isinstance(node, ast.Constant) else ast.unparse(node)


def _is_degree_zero(text: str) -> bool:
    heading = _VERTEX_AND_DEGREE.fullmatch(text)
    return heading is not None and heading[3] == "0" and len(text.split(heading[2])) == 2


def _lines(file: InputFile) -> Iterator[tuple[int, str]]:
    """Yield the lines that hold data. Below networkx's heading, a label may start with #."""
    heading = NETWORKX_HEADING.match(text_head(file))
    heading_lines = heading[0].count("\n") if heading else 0
    comment_mark = "# " if heading else "#"
    for line, text in islice(all_lines(file), heading_lines, None):
        text = text.strip()
        if text and not text.startswith(comment_mark):
            check_decoded(file, line, text)
            yield line, text
