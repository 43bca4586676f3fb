"""Converts a caller's graph into what a job reads, and the job's labels back into vertices."""

import csv
import io
import logging
from collections.abc import Hashable, Iterable, Iterator
from contextlib import contextmanager
from typing import Any

from mrjobs.api._edge_table import EdgeTable
from mrjobs.api._frames import Frame, as_frame, is_instance_of
from mrjobs.api._graph_frames import read_graph_frame
from mrjobs.api._networkx import adjacency_matrix, is_networkx_graph, warn_of_doubtful_weights
from mrjobs.api._options import GraphOptions, call
from mrjobs.api._vertices import FileLabels, NamedRows, RowNumbers, Vertices
from mrjobs.engine.calling import is_path
from mrjobs.engine.job import AnyJob
from mrjobs.errors import InputError, NegativeCycleError

_log = logging.getLogger("mrjobs")

_FLAGS_OF_THE_SAME_NAME = ("unweighted", "weight", "zeros", "labels")
# These are the module and the class of objects that are not read, and what to pass instead.
_NOT_READ = [
    ("igraph", "Graph", "graph.to_networkx()"),
    ("polars", "LazyFrame", "frame.collect()"),
    ("pandas", "Series", "series.reset_index(), if its index holds the edges' ends"),
]


class GraphOperand:
    """A graph as a job takes it, and the way back from the job's labels to its vertices."""

    def __init__(self, graph: Any, options: GraphOptions, uses_weights: bool = True) -> None:
        self._run_options: dict[str, Any] = dict(options)
        self._flags = {name: self._run_options.pop(name, None) for name in _FLAGS_OF_THE_SAME_NAME}
        self._directed = self._run_options.pop("directed", None)
        self._operand = graph
        self._vertices: Vertices = RowNumbers()
        _refuse_if_not_read(graph)
        frame = as_frame(graph)
        if frame is not None:
            self._take_frame(frame)
        elif is_networkx_graph(graph):
            self._take_networkx(graph, uses_weights)
        elif is_path(graph):
            self._vertices = FileLabels()

    @contextmanager
    def call(self, job_class: type[AnyJob], **own_flags: object) -> Iterator[Any]:
        """Run a job on the graph, and give its result for as long as the context lasts."""
        direction = {"directed": self._directed is True, "undirected": self._directed is False}
        flags = self._flags | direction | own_flags
        try:
            with call(job_class, [self._operand], self._run_options, **flags) as result:
                yield result
        except (InputError, NegativeCycleError) as error:
            if not isinstance(self._vertices, NamedRows):
                raise
            raise type(error)(self._vertices.reworded(str(error))) from None

    @property
    def aliases(self) -> dict[Hashable, Hashable]:
        """The row numbers that may stand for a DataFrame's labels, each with its label."""
        return self._vertices.aliases if isinstance(self._vertices, NamedRows) else {}

    def vertices(self, labels: Iterable[str]) -> list[Any]:
        """Return the caller's vertices for some of the job's labels."""
        return self._vertices.vertices_of(labels)

    def as_flag(self, vertices: Iterable[Hashable] | None) -> str | None:
        """Write one or more of the caller's vertices as the value of a flag such as --sources."""
        if vertices is None:
            return None
        is_one_vertex = isinstance(vertices, str) or not isinstance(vertices, Iterable)
        chosen: list[Any] = [vertices] if is_one_vertex else list(vertices)
        text = io.StringIO()
        writer = csv.writer(text, quoting=csv.QUOTE_ALL, lineterminator="")
        writer.writerow(self._vertices.labels_of(chosen))
        return text.getvalue()

    def _take_networkx(self, graph: Any, uses_weights: bool) -> None:
        if self._directed is None:
            self._directed = graph.is_directed()
        attribute = self._flags.pop("weight")
        unweighted = self._flags["unweighted"]
        self._operand = adjacency_matrix(graph, attribute, unweighted, self._directed)
        self._vertices = NamedRows(list(graph))
        if uses_weights and not attribute and not unweighted:
            warn_of_doubtful_weights(graph)

    def _take_frame(self, frame: Frame) -> None:
        graph = read_graph_frame(frame, self._flags["weight"])
        if isinstance(graph, EdgeTable):
            self._operand = graph.as_file()
            self._vertices = graph
            return
        self._operand = graph.values
        if graph.labels is None:
            return
        named_rows = NamedRows(graph.labels)
        self._vertices = named_rows
        if not named_rows.accept_row_numbers():
            _log.warning(
                "warning: GRAPH: its vertices are its labels, which are not its row numbers; "
                "to use row numbers, pass .to_numpy()"
            )


def _refuse_if_not_read(graph: object) -> None:
    for module, class_name, remedy in _NOT_READ:
        if is_instance_of(graph, module, class_name):
            raise InputError(f"GRAPH: {module}'s {class_name} is not read; pass {remedy}")
