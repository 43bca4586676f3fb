"""GML, GraphML and Pajek through igraph, which reads a file whole."""

import re
import tempfile
import zlib
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np

from mrjobs.formats.graphs.edge_source import (
    Edges,
    EdgeSource,
    label_numbers,
    weight_column,
)
from mrjobs.formats.graphs.parquet import Parquet, errors_explained, import_library
from mrjobs.formats.parsing.declared import check_declared_vertices
from mrjobs.formats.parsing.reading import blocks, data_lines, line_error, open_bytes, unreadable
from mrjobs.formats.values.numbers import EXACT_IN_FLOAT64, parse_numbers
from mrjobs.kernels.arrays import Array
from mrjobs.kernels.text.fields import Fields, LabelTable

__all__ = ["Gml", "GraphMl", "Pajek", "Parquet"]

_EDGE_ENTRIES = 8  # an edge weighs this many array entries


class _IgraphFile(EdgeSource):
    KIND: str
    NAME_ATTRIBUTES: tuple[str, ...]  # the first that tells the vertices apart labels them

    def batches(self, labels: LabelTable, entries: int) -> Iterator[Edges]:
        graphs = list(self._graphs())
        self.undirected = not any(graph.is_directed() for graph in graphs)
        numbers = label_numbers(
            labels, Fields.of(self._labels(graphs[0])), lambda _, why: self.error(why)
        )
        weights = [self._weights(graph) for graph in graphs]
        self.weighted = any(values is not None for values in weights)
        for graph, values in zip(graphs, weights, strict=True):
            edges = Edges.of(
                numbers[np.array(graph.get_edgelist(), np.int64).reshape(-1, 2).T], values
            )
            is_mirrored = not graph.is_directed() and not self.undirected
            step = entries // _EDGE_ENTRIES
            for ends in (edges.ends, edges.ends[::-1])[: 1 + is_mirrored]:
                for start in range(0, len(edges.weights), step):
                    yield Edges(ends[:, start : start + step], edges.weights[start : start + step])

    def _graphs(self) -> Iterator[Any]:
        raise NotImplementedError

    def _read(self, reader: str, content: Iterable[bytes]) -> Any:
        read = getattr(import_library("igraph", self.file).Graph, reader)
        with tempfile.NamedTemporaryFile() as copy:
            copy.writelines(content)
            copy.flush()
            with errors_explained(self.file, self.KIND):
                return read(copy.name)

    def _labels(self, graph: Any) -> list[str]:
        for name in (name for name in self.NAME_ATTRIBUTES if name in graph.vs.attributes()):
            try:
                labels = [
                    f"{x:.0f}" if isinstance(x, float) and x.is_integer() else str(x)
                    for x in graph.vs[name]
                ]
            except UnicodeError:
                raise self.error("has labels that are not UTF-8; give its --encoding") from None
            if len(set(labels) - {""}) == len(labels) and not re.search("[\r\n]", "".join(labels)):
                return labels
            self.remarks.append(f"not every vertex has a {name} of its own")
        return [str(number + 1) for number in range(graph.vcount())]

    def _weights(self, graph: Any) -> Array | None:
        names = graph.es.attributes()
        named = [x for x in names if x == self.options.weight or x.lower() == "weight"]
        names = [x for x in names if x in named or (x != "id" and _are_floats(graph.es[:1][x]))]
        column = (
            weight_column(names, range(len(names)), self.options, self.error)
            if graph.ecount()
            else None
        )
        if column is None:
            return None
        self.remarks.append(f"weights from {names[column]!r}")
        values = graph.es[names[column]]
        if not _are_floats(values):
            return parse_numbers(
                list(map(str, values)), lambda i, why: self.error(f"edge {i + 1}: {why}")
            )
        weights = self._filled(np.array(values))
        for edge in np.flatnonzero(~(np.abs(weights) < EXACT_IN_FLOAT64) & (weights != np.inf))[:1]:
            raise self.error(
                f"edge {edge + 1} has no {names[column]}, or one past 2^53; "
                "give it one, or use --unweighted"
            )
        return weights

    def _filled(self, weights: Array) -> Array:
        return weights


def _are_floats(values: list[object]) -> bool:
    return all(isinstance(value, float) for value in values)


class Gml(_IgraphFile):
    KIND, NAME_ATTRIBUTES = "GML", ("label", "name", "id")

    def _graphs(self) -> Iterator[Any]:
        yield self._read("Read_GML", (block.text for block in blocks(self.file)))


class GraphMl(_IgraphFile):
    KIND, NAME_ATTRIBUTES = "GraphML", ("id",)

    def _graphs(self) -> Iterator[Any]:
        try:
            with open_bytes(self.file) as stream:
                content = stream.read()
        except (EOFError, OSError, zlib.error) as error:
            raise unreadable(self.file, error) from None
        markup = content.replace(b"\0", b"")  # enough to see it in UTF-16 too
        for pattern, what in (
            (rb"<!ENTITY", "entities"),
            (rb"<hyperedge\b", "hyperedges"),
            (rb"(?s)<graph\b.*<graph\b", "several graphs"),
        ):
            if re.search(pattern, markup):
                raise self.error(f"has {what}, which mrjobs does not read; save it without them")
        graph = self._read("Read_GraphML", [content])
        other = b"false" if graph.is_directed() else b"true"
        if re.search(rb"""<edge\b[^>]*\sdirected\s*=\s*["']""" + other, markup):
            raise self.error("mixes directed and undirected edges; save each edge as arcs")
        yield graph


class Pajek(_IgraphFile):
    KIND, NAME_ATTRIBUTES = "Pajek", ("name", "id")

    def _graphs(self) -> Iterator[Any]:
        """igraph gives a file with arcs and edges one direction, so each kind is read by itself."""
        kind, kinds = "", []
        lines: list[tuple[int, str, str]] = []
        for number, line in data_lines(self.file):
            if heading := re.match(
                r"\s*\*(edges|arcs|matrix|vertices|network)\w*\s*([0-9]{0,18})", line.lower()
            ):
                kind = "" if heading[1] in ("vertices", "network") else heading[1]
                if heading[1] == "vertices":
                    check_declared_vertices(self.file, number, int(heading[2] or 0))
            elif line.lstrip().startswith("*"):
                raise line_error(self.file, number, "starts a section that is no part of one graph")
            elif kind and kind not in kinds:
                kinds.append(kind)
            lines.append((number, kind, line))
        for wanted in kinds or [""]:
            kept = {number: line for number, kind, line in lines if kind in ("", wanted)}
            numbered = (f"{kept.get(n, '%')}\n" for n in range(1, max(kept, default=0) + 1))
            yield self._read("Read_Pajek", map(str.encode, numbered))

    def _weights(self, graph: Any) -> Array | None:
        for name in set(graph.es.attributes()) - {"weight"}:  # colours and widths
            del graph.es[name]
        return super()._weights(graph)

    def _filled(self, weights: Array) -> Array:
        return np.where(np.isnan(weights), 1, weights)
