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


class ComponentBounds:
    """Holds the distances to and from a pivot in each component: the vertex with most arcs."""

    def __init__(self, graph: Adjacency, backward: Adjacency, components: Components) -> None:
        self._graph = graph
        self._components = components
        degrees = graph.degrees
        most_arcs = np.zeros(components.count, degrees.dtype)
        np.maximum.at(most_arcs, components.of_vertex, degrees)
        busiest = np.flatnonzero(degrees == most_arcs[components.of_vertex])
        _, first_of_component = np.unique(components.of_vertex[busiest], return_index=True)
        pivots = busiest[first_of_component]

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
            pivot_bounds = np.zeros(self._components.count)
            np.maximum.at(pivot_bounds, component, self._from_pivot + beyond)
            bounds = (self._to_pivot + pivot_bounds[component]) * (1 + margin)
            if not (bounds < upper).any():
                return
            np.minimum(upper, bounds, out=upper)
