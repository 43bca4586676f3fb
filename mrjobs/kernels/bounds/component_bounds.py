"""Upper bounds on eccentricities in a graph of several strong components.

A search bounds only the vertices of its source's component. These bounds cover the others too, at
the cost of one pass over the arcs. c/bounds/component_bounds.c gives the method.
"""

import numpy as np

from mrjobs.kernels import native
from mrjobs.kernels.arrays import Array
from mrjobs.kernels.graphs.components import Components
from mrjobs.kernels.graphs.graph import Adjacency
from mrjobs.kernels.graphs.single_search import single_search

COMPONENT_BYTES_PER_VERTEX = 24  # a component, a place in their order, and two distances


def largest_of_each(classes: Array, scores: Array) -> Array:
    """Return, at each place, the largest score of its class. No score may be negative."""
    largest = np.zeros(int(classes.max()) + 1, scores.dtype)
    np.maximum.at(largest, classes, scores)
    of_place: Array = largest[classes]
    return of_place


def best_of_each(classes: Array, scores: Array) -> Array:
    """Return the first place with the largest score in each class."""
    best = np.flatnonzero(scores == largest_of_each(classes, scores))
    _, first_of_class = np.unique(classes[best], return_index=True)
    places: Array = best[first_of_class]
    return places


class ComponentBounds:
    """Holds the distances to and from a pivot in each component: the vertex with most arcs."""

    def __init__(self, graph: Adjacency, backward: Adjacency, components: Components) -> None:
        self._graph = graph
        self._components = components
        pivots = best_of_each(components.of_vertex, graph.degrees)
        self._from_pivot = single_search(graph, pivots, components.of_vertex)
        self._to_pivot = self._from_pivot
        if backward is not graph:
            self._to_pivot = single_search(backward, pivots, components.of_vertex)

    def tighten(self, upper: Array, margin: float) -> None:
        """Lower the bounds on each vertex's largest finite distance, in place."""
        components = self._components
        if native.implementation() == "numpy":
            self._with_numpy(upper, margin)
            return
        self._graph.call(
            "component_bounds",
            *self._graph.weights_for_c,
            components.of_vertex,
            components.order,
            self._from_pivot,
            self._to_pivot,
            1 + margin,
            upper,
        )

    def _with_numpy(self, upper: Array, margin: float) -> None:
        """Bound all the components at once until nothing changes: the twin of the C."""
        graph = self._graph
        component = self._components.of_vertex
        leaving = np.flatnonzero(component[graph.tails] != component[graph.heads])
        while True:
            beyond = np.zeros(graph.n)
            onward = graph.weights[leaving] + upper[graph.heads[leaving]]
            np.maximum.at(beyond, graph.tails[leaving], onward)
            of_pivot = largest_of_each(component, self._from_pivot + beyond)
            bounds = (self._to_pivot + of_pivot) * (1 + margin)
            if not (bounds < upper).any():
                return
            np.minimum(upper, bounds, out=upper)
