"""What the formats share whose vertices and edges have named attributes, such as GraphML and GML.

A reader parses its file into a `Document`. `AttributedSource` then chooses the labels and the
weights, which takes the whole file, and yields the edges in the file's order.
"""

import re
from abc import abstractmethod
from array import array
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import chain, islice

import numpy as np

from mrjobs.errors import InputError
from mrjobs.formats.graphs.edge_source import EMPTY_WEIGHT, Edges, EdgeSource, label_numbers
from mrjobs.formats.graphs.named.batching import read_numbers
from mrjobs.formats.graphs.tables.weights import choose_weight
from mrjobs.formats.parsing.column_names import EMPTY_CELLS
from mrjobs.formats.parsing.reading import line_error
from mrjobs.formats.values.numbers import is_integer, is_number
from mrjobs.kernels.arrays import Array
from mrjobs.kernels.text.fields import Fields, LabelTable

_SAMPLE_VALUES = 64
_EDGE_ENTRIES = 8  # an edge weighs this many array entries
_NAME_ATTRIBUTES = ("name", "label", "shared name")
_LINE_BREAK = re.compile("[\r\n]")
_UNDECODED = re.compile("[\ud800-\udfff]")


@dataclass
class EdgeAttribute:
    """The values of one attribute. They are kept only while all are numbers or empty."""

    texts: list[str | None] = field(default_factory=list)  # by edge, up to the last that has one
    first_word: tuple[int, str] | None = None  # the first edge whose value is no number
    has_numbers: bool = False
    is_typed_as_number: bool = False
    default: str | None = None

    def add(self, edge: int, text: str) -> None:
        """Note an edge's value. Edges come in order."""
        is_numeric = is_number(text)
        self.has_numbers = self.has_numbers or is_numeric
        if self.first_word is not None or not text:
            return
        if is_numeric or text in EMPTY_CELLS:
            if len(self.texts) < edge:
                self.texts += [None] * (edge - len(self.texts))
            self.texts.append(text)
        else:
            self.first_word = edge, text
            self.texts = []

    def sample(self) -> Sequence[object]:
        """Return some values, for the choice of the weight."""
        if self.first_word is not None:
            # Numbers with a word among them may be meant as weights, and deserve an error.
            return ["1"] if self.has_numbers else [self.first_word[1]]
        texts = list(islice(filter(None, chain(self.texts, [self.default])), _SAMPLE_VALUES))
        if self.is_typed_as_number and all(map(is_number, texts)):
            return list(map(float, texts))
        return texts


class Document:
    """The vertices and edges of one file. Vertices are numbered as their ids first occur."""

    def __init__(self, label_attributes: Collection[str]) -> None:
        self.vertex_numbers: dict[str, int] = {}  # by id
        self.declared_vertices: set[int] = set()
        self.vertex_attribute_names: set[str] = set()
        self.vertex_attributes: dict[str, dict[int, str]] = {name: {} for name in label_attributes}
        self.ends = array("q")  # the source and the target of each edge in turn
        self.lines = array("q")  # of each edge, or 0 if that is not known
        self.edge_attributes: dict[str, EdgeAttribute] = {}
        self.undirected: bool | None = None  # of every edge but the exceptions
        self.exceptions = array("q")  # the edges that are of the other kind

    def add_vertex(self, vertex_id: str, attributes: Mapping[str, str]) -> None:
        """Declare a vertex. Only the attributes that may label it are kept."""
        vertex = self.vertex_numbers.setdefault(vertex_id, len(self.vertex_numbers))
        self.declared_vertices.add(vertex)
        self.vertex_attribute_names.update(attributes)
        for name, values in self.vertex_attributes.items():
            if name in attributes:
                values[vertex] = attributes[name]

    def add_edge(
        self,
        source: str,
        target: str,
        attributes: Mapping[str, str],
        line: int,
        undirected: bool | None = None,
    ) -> None:
        """Add an edge between two ids. `undirected` is its own kind, if it states one."""
        edge = len(self.lines)
        numbers = self.vertex_numbers
        self.ends.append(numbers.setdefault(source, len(numbers)))
        self.ends.append(numbers.setdefault(target, len(numbers)))
        self.lines.append(line)
        if undirected is not None and undirected != self.undirected:
            self.exceptions.append(edge)
        for name, text in attributes.items():
            self.edge_attribute(name).add(edge, text.strip())

    def edge_attribute(self, name: str) -> EdgeAttribute:
        """Return the attribute of this name, which is made if it is new."""
        if name not in self.edge_attributes:
            self.edge_attributes[name] = EdgeAttribute()
        return self.edge_attributes[name]


class AttributedSource(EdgeSource):
    """The reader of a format with named attributes. A subclass writes `parse`."""

    HAS_VERTEX_ATTRIBUTES = True
    # The first of these that tells the vertices apart labels them. Otherwise their ids do.
    LABELLED_BY: tuple[str, ...] = ()

    @abstractmethod
    def parse(self) -> Document:
        """Read the whole file."""

    @property
    def label_attributes(self) -> list[str]:
        """The attributes of vertices that the document must keep."""
        if self.options.labels is not None:
            return [self.options.labels]
        return [*self.LABELLED_BY, *_NAME_ATTRIBUTES]

    def batches(self, labels: LabelTable, entries: int) -> Iterator[Edges]:
        """Yield every edge. In a graph that has both kinds, an undirected edge is two arcs."""
        document = self.parse()
        numbers = label_numbers(labels, self._labels(document), lambda _, why: self.error(why))
        weights = self._weights(document)
        self.weighted = weights is not None
        ends = numbers[np.array(document.ends, np.int64).reshape(-1, 2).T]
        edges = Edges.of(ends, weights, np.array(document.lines, np.int64))
        yield from _in_runs(edges, entries)

        is_undirected = np.full(len(document.lines), bool(document.undirected))
        is_undirected[np.array(document.exceptions, np.int64)] = not document.undirected
        self.undirected = bool(is_undirected.all()) if document.exceptions else document.undirected
        if is_undirected.any() and not self.undirected:
            self.remarks.append("each undirected edge counts as two arcs")
            yield from _in_runs(_reversed(edges, is_undirected), entries)

    def refuse_undeclared_ends(self, document: Document) -> None:
        """Refuse an edge to an id that no vertex has."""
        for vertex_id, vertex in document.vertex_numbers.items():
            if vertex not in document.declared_vertices:
                raise self._edge_error(
                    document,
                    document.ends.index(vertex) // 2,
                    f"ends at {vertex_id[:40]!r}, which is not among the vertices; add it, or "
                    "fetch the file again if it is truncated",
                )

    def _labels(self, document: Document) -> Fields:
        labels = self._choose_labels(document)
        joined = "".join(labels)
        if _UNDECODED.search(joined):
            raise self.error("has labels that are not UTF-8; give its --encoding")
        if _LINE_BREAK.search(joined):
            raise self.error("has a line break in a vertex's id; choose other --labels")
        return Fields.of(labels)

    def _choose_labels(self, document: Document) -> list[str]:
        if self.options.labels is not None:
            return self._requested_labels(document, self.options.labels)
        for name in self.LABELLED_BY:
            if labels := _as_labels(document, name):
                return labels
            if name in document.vertex_attribute_names:
                self.remarks.append(f"not every vertex has a {name} of its own")
        ids = list(document.vertex_numbers)
        for name in _NAME_ATTRIBUTES:
            if _as_labels(document, name) not in (None, ids):
                option = f"--labels {name!r}" if " " in name else f"--labels {name}"
                self.remarks.append(f"labels are the ids, and {option} gives others")
                break
        return ids

    def _requested_labels(self, document: Document, name: str) -> list[str]:
        if name not in document.vertex_attribute_names:
            if name == "id":
                return list(document.vertex_numbers)
            choices = ", ".join(sorted({"id", *document.vertex_attribute_names}))
            raise self.error(f"no vertex has the attribute {name!r}; --labels takes {choices}")
        if labels := _as_labels(document, name):
            return labels
        values = document.vertex_attributes[name]
        owners: dict[str, str] = {}
        for vertex_id, vertex in document.vertex_numbers.items():
            label = values.get(vertex, "")
            if not label or _LINE_BREAK.search(label):
                fault = f"vertex {vertex_id} has no {name} on one line"
                break
            if owners.setdefault(label, vertex_id) != vertex_id:
                fault = f"vertices {owners[label]} and {vertex_id} share the {name} {label!r}"
                break
        raise self.error(f"{fault}; give each vertex its own, or choose other --labels")

    def _weights(self, document: Document) -> Array | None:
        """Return a weight for each edge, or None if no attribute holds the weights."""
        name = self._choose_weight(document) if document.lines else None
        if name is None:
            return None

        def refuse(edge: int, fault: str) -> InputError:
            return self._edge_error(document, edge, f"{fault}, or use --weight or --unweighted")

        attribute = document.edge_attributes[name]
        if attribute.first_word is not None:
            edge, word = attribute.first_word
            raise refuse(edge, f"has the {name} {word[:40]!r}; make that a number")
        unlisted = [None] * (len(document.lines) - len(attribute.texts))
        texts = [text or attribute.default or "" for text in attribute.texts + unlisted]
        empty = [edge for edge, text in enumerate(texts) if text in EMPTY_CELLS]
        if empty and self.options.no_edge != EMPTY_WEIGHT:
            remedy = f"give it one, read it as no edge with --no-edge {EMPTY_WEIGHT}"
            raise refuse(empty[0], f"has no {name}; {remedy}")
        for edge in empty:
            texts[edge] = "inf"
        return read_numbers(texts, lambda edge, why: refuse(edge, f"has a bad {name}: {why}"))

    def _choose_weight(self, document: Document) -> str | None:
        attributes = document.edge_attributes
        options = self.options
        if options.weight is not None and options.weight not in attributes:
            # --weight may also count the numeric attributes from 1.
            numeric = [name for name in attributes if attributes[name].is_typed_as_number]
            by_place = {str(place): name for place, name in enumerate(numeric, 1)}
            options = replace(options, weight=by_place.get(options.weight, options.weight))
        samples = {name: attribute.sample() for name, attribute in attributes.items()}
        choice = choose_weight(samples, options, self.error)
        self.remarks += choice.remarks
        self.warnings += choice.warnings
        return choice.name

    def _edge_error(self, document: Document, edge: int, fault: str) -> InputError:
        message = f"edge {edge + 1} {fault}"
        line = document.lines[edge]
        return line_error(self.file, line, message) if line else self.error(message)


def other_labels_option(description: str) -> str | None:
    """Return the option that a graph's description offers for other labels, if it does."""
    remark = re.search(r"labels are the ids, and (--labels .+?) gives others", description)
    return remark[1] if remark else None


def number_as_label(text: str) -> str:
    """Spell a number as a label: 7.0 and 07 are both 7."""
    text = text.strip()
    if text.isdigit():
        return text.lstrip("0") or "0"
    if not is_number(text) or len(text) > 100:
        return text
    if is_integer(text):
        return str(int(text))
    value = float(text)
    return f"{value:.0f}" if value.is_integer() else str(value)


def _as_labels(document: Document, name: str) -> list[str] | None:
    """Return each vertex's value of an attribute, if all are different and fit on a line."""
    values = document.vertex_attributes[name]
    labels = [values.get(vertex, "") for vertex in range(len(document.vertex_numbers))]
    if len(set(labels) - {""}) < len(labels) or _LINE_BREAK.search("".join(labels)):
        return None
    return labels


def _reversed(edges: Edges, chosen: Array) -> Edges:
    assert edges.lines is not None
    return Edges(edges.ends[::-1, chosen], edges.weights[chosen], edges.lines[chosen])


def _in_runs(edges: Edges, entries: int) -> Iterator[Edges]:
    assert edges.lines is not None
    step = max(1, entries // _EDGE_ENTRIES)
    for start in range(0, len(edges.weights), step):
        run = slice(start, start + step)
        lines = edges.lines[run]
        yield Edges(edges.ends[:, run], edges.weights[run], lines if lines.all() else None)
