"""Converts a networkx graph into a sparse adjacency matrix, without importing networkx."""

from typing import Any

import numpy as np

from mrjobs.engine.calling import numeric
from mrjobs.errors import InputError
from mrjobs.kernels.libraries import scipy_module

_DEFAULT_ATTRIBUTE = "weight"


def is_networkx_graph(graph: object) -> bool:
    """Tell whether an object is a networkx graph of any class."""
    return hasattr(graph, "is_multigraph")


def adjacency_matrix(graph: Any, attribute: str | None, unweighted: bool, directed: bool) -> Any:
    """Return a COO matrix with an entry for each edge, and its rows in the order of the nodes.

    Unlike networkx's own conversion, this does not add up parallel edges. If an undirected graph
    is to be read as `directed`, each edge gets an entry both ways.
    """
    numbers = {node: number for number, node in enumerate(graph)}
    if not numbers:
        raise InputError("the graph has no vertices")
    edges = _weighted_edges(graph, attribute)
    if directed and not graph.is_directed():
        edges += [(target, source, weight) for source, target, weight in edges]
    rows = np.array([numbers[source] for source, _, _ in edges], np.int64)
    columns = np.array([numbers[target] for _, target, _ in edges], np.int64)
    weights = [1 if unweighted else weight for _, _, weight in edges]
    values = numeric(weights, f"the edges' {attribute or _DEFAULT_ATTRIBUTE!r}")
    shape = len(numbers), len(numbers)
    return scipy_module("sparse").coo_matrix((values, (rows, columns)), shape)


def _weighted_edges(graph: Any, attribute: str | None) -> list[tuple[Any, Any, Any]]:
    """List each edge with its weight. Every edge must have an attribute that the caller names."""
    if attribute:
        edges = list(graph.edges(data=attribute, default=None))
    else:
        attribute = _DEFAULT_ATTRIBUTE
        edges = list(graph.edges(data=attribute, default=1))
    for source, target, weight in edges:
        if weight is None:
            raise InputError(f"the edge from {source!r} to {target!r} has no {attribute!r}")
    return edges
