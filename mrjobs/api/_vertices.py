"""The ways between a caller's vertices and a job's labels, for each form of graph."""

import re
from collections.abc import Hashable, Iterable
from typing import Any, Protocol

from mrjobs.api._frames import label_text
from mrjobs.errors import InputError

# These find the row numbers in a job's messages.
_ENTRY = re.compile(r"entry \[([0-9]+), ([0-9]+)\]")
_IN_A_CYCLE = re.compile(r"(?:(?<=cycle: )|(?<=-> )|(?<=a walk from ))[0-9]+(?= )")


class Vertices(Protocol):
    """What converts between the caller's vertices and the job's labels."""

    def labels_of(self, vertices: Iterable[Hashable]) -> list[str]:
        """Return the job's labels for some of the caller's vertices."""

    def vertices_of(self, labels: Iterable[str]) -> list[Any]:
        """Return the caller's vertices for some of the job's labels."""


class FileLabels:
    """The vertices of a file, which are its labels."""

    def labels_of(self, vertices: Iterable[Hashable]) -> list[str]:
        """Return the vertices as text."""
        return [str(vertex) for vertex in vertices]

    def vertices_of(self, labels: Iterable[str]) -> list[Any]:
        """Return the labels as they are."""
        return list(labels)


class RowNumbers(FileLabels):
    """The vertices of a matrix without labels, which are its row numbers."""

    def vertices_of(self, labels: Iterable[str]) -> list[Any]:
        """Return the labels as integers."""
        return [int(label) for label in labels]


class NamedRows:
    """The vertices of a matrix whose rows have names: a graph's nodes, or a DataFrame's labels."""

    def __init__(self, names: list[Any]) -> None:
        self._names = names
        self._rows = {name: row for row, name in enumerate(names)}
        self.aliases: dict[Hashable, Hashable] = {}  # other ways in which to give a vertex

    def accept_row_numbers(self) -> bool:
        """Let a row's number stand for its name, unless some number is another row's name.

        Returns whether they now can.
        """
        for row in range(len(self._names)):
            if self._rows.get(row, row) != row:
                return False
        self.aliases = dict(enumerate(self._names))
        return True

    def labels_of(self, vertices: Iterable[Hashable]) -> list[str]:
        """Return the vertices' row numbers, as text."""
        names = [self.aliases.get(vertex, vertex) for vertex in vertices]
        unknown = [name for name in names if name not in self._rows]
        if unknown:
            raise InputError(f"the graph has no node {unknown[0]!r}")
        return [str(self._rows[name]) for name in names]

    def vertices_of(self, labels: Iterable[str]) -> list[Any]:
        """Return the names of the rows with these numbers."""
        return [self._names[int(label)] for label in labels]

    @property
    def row_of_text(self) -> dict[str, int]:
        """These give each name's row by the text that a file would have for it."""
        return {label_text(name): row for row, name in enumerate(self._names)}

    def reworded(self, message: str) -> str:
        """Put names in place of the row numbers in a job's message about a cycle or an entry."""

        def name(label: str) -> str:
            return repr(self._names[int(label)])

        def edge(entry: re.Match[str]) -> str:
            return f"the edge from {name(entry[1])} to {name(entry[2])}"

        if _ENTRY.search(message):
            return _ENTRY.sub(edge, message)
        return _IN_A_CYCLE.sub(lambda vertex: name(vertex[0]), message)
