"""GML: nested lists of `key value`, in which a `graph` holds each `node` and `edge`."""

import re
import sys
from collections.abc import Iterator
from html.entities import name2codepoint

from mrjobs.errors import InputError
from mrjobs.formats.graphs.named.attributed import AttributedSource, Document, number_as_label
from mrjobs.formats.parsing.reading import blocks, line_error

_Token = tuple[int, str]  # its line, and its text; a string keeps its quotes

_TOKEN = re.compile(r'"[^"]*"?|#.*|[\[\]\n]|[^\s"\[\]]+')
_REFERENCE = re.compile(r"&(?:#([0-9]{1,7})|#[xX]([0-9A-Fa-f]{1,6})|(\w+));")
_NAMED_CHARACTERS = name2codepoint | {"apos": ord("'")}
_LONGEST_STRING = 2**22  # a longer one lacks its closing quote
_SURROGATES = range(0xD800, 0xE000)
_SEVERAL_VALUES = '"several values"'  # of a repeated key, which is how networkx writes a list


class Gml(AttributedSource):
    """Reads a GML file of one graph. Lists within a node or an edge are left aside."""

    LABELLED_BY = ("label", "name")

    def parse(self) -> Document:
        """Read the whole file."""
        self._tokens = self._read_tokens()
        document = None
        for line, key, value in self._pairs(is_outermost=True):
            if key == "graph" and value == "[":
                if document is not None:
                    raise line_error(self.file, line, "starts a second graph; save each by itself")
                document = self._read_graph()
            elif value == "[":
                self._skip_list()
        if document is None:
            raise self.error("has no `graph [`; if this is no GML file, name its --format")
        self.refuse_undeclared_ends(document)
        return document

    def _read_graph(self) -> Document:
        document = Document(self.label_attributes)
        document.undirected = True
        for line, key, value in self._pairs():
            if key == "edge" and value == "[":
                self._read_edge(document, line)
            elif key == "node" and value == "[":
                self._read_node(document, line)
            elif value == "[":
                self._skip_list()
            elif key == "directed":
                document.undirected = _as_label(value).lower() in ("0", "false")
        return document

    def _read_node(self, document: Document, line: int) -> None:
        values = {key: _as_label(value) for key, value in self._read_values().items()}
        # A node that no edge names needs no id.
        vertex_id = values.pop("id", f"line {line}, node {len(document.declared_vertices) + 1}")
        if document.vertex_numbers.get(vertex_id) in document.declared_vertices:
            raise line_error(self.file, line, f"repeats the id {vertex_id}; give each node its own")
        document.add_vertex(vertex_id, values)

    def _read_edge(self, document: Document, line: int) -> None:
        values = self._read_values()
        if "source" not in values or "target" not in values:
            raise line_error(self.file, line, "this edge needs a source and a target")
        source = _as_label(values.pop("source"))
        target = _as_label(values.pop("target"))
        for key, value in values.items():
            if value.startswith('"'):
                values[key] = value[1:-1]
            else:
                document.edge_attribute(key).is_typed_as_number = True
        document.add_edge(source, target, values, line)

    def _read_values(self) -> dict[str, str]:
        """Read the rest of a list, and return its numbers and strings."""
        values: dict[str, str] = {}
        for _, key, value in self._pairs():
            if value == "[":
                self._skip_list()
            elif values.setdefault(key, value) != value:
                values[key] = _SEVERAL_VALUES
        return values

    def _pairs(self, is_outermost: bool = False) -> Iterator[tuple[int, str, str]]:
        """Yield a line, a key and a value up to the list's end. The value `[` opens a list."""
        for line, key in self._tokens:
            if key == "]" and not is_outermost:
                return
            if not key.isidentifier():
                raise line_error(self.file, line, f"is no valid GML: {key[:40]!r} is no key")
            _, value = next(self._tokens, (line, None))
            if value is None:
                raise self._truncated()
            if value == "]":
                raise line_error(self.file, line, f"is no valid GML: {key[:40]!r} has no value")
            yield line, key, value
        if not is_outermost:
            raise self._truncated()

    def _skip_list(self) -> None:
        depth = 1
        for _, token in self._tokens:
            if token == "[":
                depth += 1
            elif token == "]":
                depth -= 1
            if depth == 0:
                return
        raise self._truncated()

    def _read_tokens(self) -> Iterator[_Token]:
        """Yield each token but the comments, with its line. A string may span lines and blocks."""
        line = 0
        open_string = ""  # the start of a string that goes on in the next block
        for block in blocks(self.file):
            text = open_string + block.text.decode(errors="surrogateescape")
            line = line or block.first_line
            open_string = ""
            for token in _TOKEN.findall(text):
                if token == "\n":
                    line += 1
                elif token[0] not in '"#':
                    yield line, token
                elif token[0] == '"' and token.endswith('"'):
                    yield line, token
                    line += token.count("\n")
                elif token[0] == '"':
                    open_string = token
            if len(open_string) > _LONGEST_STRING:
                break
        if open_string:
            raise self._truncated()

    def _truncated(self) -> InputError:
        return self.error("is truncated, or lacks a closing ] or quote; fetch it again")


def _as_label(value: str) -> str:
    """Return a string's text, with its character references decoded; or a number, plainly."""
    if value.startswith('"'):
        return _REFERENCE.sub(_character, value[1:-1])
    return number_as_label(value)


def _character(reference: re.Match[str]) -> str:
    decimal, hexadecimal, name = reference.groups()
    if name:
        code = _NAMED_CHARACTERS.get(name, 0)
    else:
        code = int(decimal) if decimal else int(hexadecimal, 16)
    if not 0 < code <= sys.maxunicode or code in _SURROGATES:
        return reference[0]
    return chr(code)
