"""Node-link JSON, as networkx and D3 write it: a list of `nodes`, and one of `edges` or `links`."""

import json
import zlib
from typing import Any

from mrjobs.formats.graphs.named.attributed import AttributedSource, Document
from mrjobs.formats.parsing.compression import open_bytes, unreadable
from mrjobs.formats.parsing.foreign import OTHER_JSON


class NodeLink(AttributedSource):
    """Reads node-link JSON whole. If the nodes have no ids, edges name their places from 0."""

    def parse(self) -> Document:
        """Read the whole file."""
        graph = self._load()
        if not isinstance(graph, dict):
            raise OTHER_JSON.error(self.file)
        if "adjacency" in graph:
            raise self.error("is networkx's adjacency JSON; save the graph with node_link_data")
        nodes: Any = graph.get("nodes")
        edges: Any = graph.get("edges", graph.get("links"))
        if not _is_list_of_objects(nodes) or not _is_list_of_objects(edges):
            raise OTHER_JSON.error(self.file)
        document = Document(self.label_attributes)
        if isinstance(graph.get("directed"), bool):
            document.undirected = not graph["directed"]
        self._add_nodes(document, nodes)
        self._add_edges(document, edges)
        self.refuse_undeclared_ends(document)
        return document

    def _load(self) -> Any:
        try:
            with open_bytes(self.file) as stream:
                content = stream.read()
        except (EOFError, OSError, zlib.error) as error:
            raise unreadable(self.file, error) from None
        try:
            return json.loads(content)
        except (ValueError, RecursionError) as error:
            raise self.error(
                f"is truncated, or no valid JSON ({error}); fetch it again, or save it again "
                "as UTF-8"
            ) from None

    def _add_nodes(self, document: Document, nodes: list[dict[str, Any]]) -> None:
        has_ids = any("id" in node for node in nodes)
        for place, node in enumerate(nodes):
            vertex_id = _as_text(node.pop("id", None) if has_ids else place)
            if not vertex_id or vertex_id in document.vertex_numbers:
                raise self.error(f"node {place + 1} has no id of its own; give it one")
            document.add_vertex(vertex_id, {name: _as_text(node[name]) for name in node})

    def _add_edges(self, document: Document, edges: list[dict[str, Any]]) -> None:
        for place, edge in enumerate(edges):
            if "source" not in edge or "target" not in edge:
                raise self.error(f"edge {place + 1} needs a `source` and a `target`")
            source = _as_text(edge.pop("source"))
            target = _as_text(edge.pop("target"))
            for group in "attributes", "data":  # some writers keep the attributes apart
                if isinstance(edge.get(group), dict):
                    edge.update(edge.pop(group))
            for name, value in edge.items():
                if type(value) in (int, float):
                    document.edge_attribute(name).is_typed_as_number = True
            document.add_edge(source, target, {name: _as_text(edge[name]) for name in edge}, 0)


def _is_list_of_objects(value: object) -> bool:
    return isinstance(value, list) and all(isinstance(item, dict) for item in value)


def _as_text(value: object) -> str:
    """Spell a value as Python does. A list was a tuple before networkx saved it."""
    if value is None:
        return ""
    return str(tuple(value)) if isinstance(value, list) else str(value)
