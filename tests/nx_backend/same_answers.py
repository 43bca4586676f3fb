"""Compares what the backend returns or raises with what networkx itself does."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import networkx as nx
import numpy as np


@dataclass
class Raised:
    kind: type
    message: str


@dataclass
class Yielded:
    items: list


def outcome(name, graph, backend, **keywords):
    """Return a call's result or its error. An iterator is used up, and may end with an error."""
    try:
        result = getattr(nx, name)(graph, backend=backend, **keywords)
    except (nx.NetworkXException, ValueError) as error:
        return Raised(type(error), str(error))
    if not isinstance(result, Iterator):
        return result
    items = []
    try:
        for item in result:
            items.append(item)
    except nx.NetworkXException as error:
        items.append(Raised(type(error), str(error)))
    return Yielded(items)


def assert_same(found, expected, tolerance=0.0, ordered=True):
    """Require the same types, keys and order throughout, and floats within a relative tolerance."""
    assert type(found) is type(expected), (found, expected)
    if isinstance(expected, Yielded):
        assert_same(found.items, expected.items, tolerance, ordered)
    elif isinstance(expected, dict):
        if ordered:
            assert_same(list(found), list(expected))
        assert found.keys() == expected.keys()
        for key in expected:
            assert_same(found[key], expected[key], tolerance)
    elif isinstance(expected, list | tuple):
        assert len(found) == len(expected), (found, expected)
        for found_item, expected_item in zip(found, expected, strict=True):
            assert_same(found_item, expected_item, tolerance, ordered)
    elif isinstance(expected, np.ndarray):
        assert (found.shape, found.dtype) == (expected.shape, expected.dtype)
        np.testing.assert_allclose(found, expected, rtol=tolerance)
    elif isinstance(expected, float):
        are_nan = math.isnan(found) and math.isnan(expected)
        assert are_nan or math.isclose(found, expected, rel_tol=tolerance), (found, expected)
    else:
        assert found == expected


SERVES_SAMPLES = tuple(map(int, nx.__version__.split(".")[:2])) >= (3, 6)
ROUNDING = 1e-11
# These add up many floats, in another order than networkx. The others must match to the last bit.
_UP_TO_ROUNDING = {
    "average_shortest_path_length",
    "betweenness_centrality",
    "closeness_centrality",
    "edge_betweenness_centrality",
    "floyd_warshall_numpy",
    "global_efficiency",
    "harmonic_centrality",
    "wiener_index",
}


def assert_agrees(name, graph, run=None, **keywords):
    """Require that the backend serves a call as networkx does, and return what it gave."""
    expected = outcome(name, graph, "networkx", **keywords)
    found = outcome(name, graph, "mrjobs", **keywords, **(run or {}))
    is_bellman_ford = "bellman_ford" in name or keywords.get("method") == "bellman-ford"
    tolerance = ROUNDING if name in _UP_TO_ROUNDING else 0.0
    assert_same(found, expected, tolerance, ordered=not is_bellman_ford)
    return found
