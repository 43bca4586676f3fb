"""Pajek networks: `*Vertices n`, their names, and sections of arcs, edges, lists or a matrix."""

import re

from mrjobs.errors import InputError
from mrjobs.formats.graphs.named.attributed import AttributedSource, Document
from mrjobs.formats.parsing.declared import check_declared_vertices, is_count, truncated
from mrjobs.formats.parsing.reading import data_lines, line_error
from mrjobs.formats.values.numbers import is_number

_HEADING = re.compile(r"\*([a-z]*)\s*(.*)")
_VERTEX = re.compile(r'(\S+)(?:\s+(?:"([^"]*)"|([^\s"]\S*))(\s.*)?)?')
_RELATION = re.compile(r":\s*([0-9]+)")
_RELATION_PREFIX = re.compile(r"([0-9]+):\s")
_EDGE_SECTIONS = ("arcs", "edges", "arcslist", "edgeslist", "matrix")


class Pajek(AttributedSource):
    """Reads one Pajek network. A missing weight is 1, and all its relations make one graph."""

    LABELLED_BY = ("name",)

    def parse(self) -> Document:
        """Read the whole file."""
        self._document = Document(self.label_attributes)
        self._document.undirected = True
        self._vertex_count = 0
        self._first_side = 0  # in a two-mode network, how many vertices are of the first kind
        self._section = ""
        self._section_line = 0
        self._matrix_entries = 0
        self._relations: set[str] = set()
        for line, text in data_lines(self.file):
            text = text.strip()
            if text.startswith("*"):
                self._end_section()
                self._start_section(line, text)
            elif self._section == "vertices":
                self._read_vertex(line, text)
            elif self._section == "matrix":
                self._read_matrix_entries(line, text.split())
            elif self._section in _EDGE_SECTIONS:
                self._read_edges(line, text)
            else:
                raise self._no_vertices(line)
        self._end_section()
        if weight := self._document.edge_attributes.get("weight"):
            weight.is_typed_as_number = True
            weight.default = "1"
        if len(self._relations) > 1:
            self.remarks.append(f"{len(self._relations)} relations make one graph")
        return self._document

    def _start_section(self, line: int, text: str) -> None:
        heading = _HEADING.match(text.lower())
        assert heading is not None
        self._section, arguments = heading.groups()
        self._section_line = line
        self._matrix_entries = 0
        if self._section in _EDGE_SECTIONS:
            if not self._vertex_count:
                raise self._no_vertices(line)
            if relation := _RELATION.match(arguments):
                self._relations.add(relation[1])
        elif self._section not in ("network", "vertices") or self._vertex_count:
            raise line_error(
                self.file,
                line,
                "starts a section that is no part of one graph; save the network by itself",
            )
        elif self._section == "vertices":
            self._declare_vertices(line, arguments.split()[:2])

    def _end_section(self) -> None:
        rows, columns = self._matrix_shape
        if self._section == "matrix" and self._matrix_entries < rows * columns:
            raise truncated(self.file, self._section_line, rows * columns, self._matrix_entries)

    def _declare_vertices(self, line: int, counts: list[str]) -> None:
        if not counts or not is_count(counts[0]):
            raise self._no_vertices(line)
        self._vertex_count = check_declared_vertices(self.file, line, int(counts[0]))
        if len(counts) == 2 and is_count(counts[1]) and int(counts[1]) < self._vertex_count:
            self._first_side = int(counts[1])
        for vertex in range(self._vertex_count):
            self._document.vertex_numbers[str(vertex + 1)] = vertex

    def _read_vertex(self, line: int, text: str) -> None:
        parts = _VERTEX.fullmatch(text)
        if parts is None or (parts[4] or "").count('"') % 2:
            raise line_error(
                self.file, line, 'expected `NUMBER "NAME"`; write a quote within a name as &#34;'
            )
        number, quoted_name, plain_name, _ = parts.groups()
        name = quoted_name or plain_name
        attributes = {"name": name.replace("&#34;", '"')} if name else {}
        self._document.add_vertex(self._vertex_id(line, number), attributes)

    def _read_edges(self, line: int, text: str) -> None:
        if prefix := _RELATION_PREFIX.match(text):
            self._relations.add(prefix[1])
            text = text[prefix.end() :]
        first, *others = text.split()
        source = self._vertex_id(line, first)
        is_undirected = self._section.startswith("edges")
        if self._section.endswith("list"):
            for other in others:
                target = self._vertex_id(line, other.removeprefix("-"))  # a minus is a line style
                self._document.add_edge(source, target, {}, line, is_undirected)
            return
        if not others:
            raise line_error(self.file, line, "expected `FROM TO [WEIGHT]`")
        target = self._vertex_id(line, others[0])
        self._document.add_edge(source, target, self._weight(line, others[1:]), line, is_undirected)

    def _weight(self, line: int, fields: list[str]) -> dict[str, str]:
        """Return an edge's attributes, given the fields after its ends."""
        if any(field.startswith("[") for field in fields[:2]):
            raise line_error(self.file, line, "edges here come and go; list those at one time")
        if not fields:
            return {}
        if fields[0].lower() == "nan":  # igraph writes it for a missing weight
            return {"weight": "1"}
        if fields[0].isalpha() and not is_number(fields[0]) and len(fields) > 1:
            return {}  # a drawing parameter, such as `c Red`
        return {"weight": fields[0]}

    @property
    def _matrix_shape(self) -> tuple[int, int]:
        """A two-mode matrix has a row for each of the first side, and a column for the rest."""
        return self._first_side or self._vertex_count, self._vertex_count - self._first_side

    def _read_matrix_entries(self, line: int, fields: list[str]) -> None:
        rows, columns = self._matrix_shape
        for entry in fields:
            row, column = divmod(self._matrix_entries, columns)
            if row == rows:
                raise line_error(self.file, line, f"is more than a {rows} x {columns} matrix holds")
            self._matrix_entries += 1
            if not is_number(entry) or float(entry) != 0:
                source = str(row + 1)
                target = str(self._first_side + column + 1)
                is_undirected = self._first_side > 0
                self._document.add_edge(source, target, {"weight": entry}, line, is_undirected)

    def _vertex_id(self, line: int, text: str) -> str:
        vertex_id = text.lstrip("0")
        if vertex_id not in self._document.vertex_numbers:
            raise line_error(
                self.file,
                line,
                f"{text[:40]!r} is no vertex; they go from 1 to {self._vertex_count}",
            )
        return vertex_id

    def _no_vertices(self, line: int) -> InputError:
        return line_error(
            self.file,
            line,
            "expected `*Vertices COUNT`; if this is no Pajek file, name its --format",
        )
