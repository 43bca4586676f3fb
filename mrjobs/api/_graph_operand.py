"""Converts a caller's graph into what a job reads, and the job's labels back into vertices."""

import csv
import io
from collections.abc import Hashable, Iterable, Iterator
from contextlib import contextmanager
from typing import Any

from mrjobs.api._networkx import adjacency_matrix, is_networkx_graph
from mrjobs.api._options import GraphOptions, call
from mrjobs.engine.calling import is_path
from mrjobs.engine.job import AnyJob
from mrjobs.errors import InputError, NegativeCycleError

_FLAGS_OF_THE_SAME_NAME = ("unweighted", "weight", "zeros")


class GraphOperand:
    """A graph as a job takes it, and the way back from the job's labels to its vertices."""

    def __init__(self, graph: Any, options: GraphOptions) -> None:
        self._run_options: dict[str, Any] = dict(options)
        self._flags = {name: self._run_options.pop(name, None) for name in _FLAGS_OF_THE_SAME_NAME}
        directed = self._run_options.pop("directed", None)
        self._operand = graph
        self._nodes: list[Any] | None = None
        if is_networkx_graph(graph):
            if directed is None:
                directed = graph.is_directed()
            self._nodes = list(graph)
            attribute = self._flags.pop("weight")
            self._operand = adjacency_matrix(graph, attribute, self._flags["unweighted"], directed)
        self._flags["directed"] = directed is True
        self._flags["undirected"] = directed is False

    @contextmanager
    def call(self, job_class: type[AnyJob], **own_flags: object) -> Iterator[Any]:
        """Run a job on the graph, and give its result for as long as the context lasts."""
        flags = self._flags | own_flags
        try:
            with call(job_class, [self._operand], self._run_options, **flags) as result:
                yield result
        except NegativeCycleError as error:
            if self._nodes is None:
                raise
            raise NegativeCycleError(f"{error} (vertices are places in list(graph))") from None

    def vertices(self, labels: Iterable[str]) -> list[Any]:
        """Return the caller's vertices for some of the job's labels."""
        if is_path(self._operand):
            return list(labels)
        if self._nodes is None:
            return [int(label) for label in labels]
        return [self._nodes[int(label)] for label in labels]

    def as_flag(self, vertices: Iterable[Hashable] | None) -> str | None:
        """Write one or more of the caller's vertices as the value of a flag such as --sources."""
        if vertices is None:
            return None
        is_one_vertex = isinstance(vertices, str) or not isinstance(vertices, Iterable)
        chosen: list[Any] = [vertices] if is_one_vertex else list(vertices)
        if self._nodes is not None:
            numbers = {node: number for number, node in enumerate(self._nodes)}
            unknown = [vertex for vertex in chosen if vertex not in numbers]
            if unknown:
                raise InputError(f"the graph has no node {unknown[0]!r}")
            chosen = [numbers[vertex] for vertex in chosen]
        text = io.StringIO()
        csv.writer(text, quoting=csv.QUOTE_ALL, lineterminator="").writerow(chosen)
        return text.getvalue()
