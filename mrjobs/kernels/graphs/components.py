"""A graph's strong components: the sets of vertices that all reach each other.

c/graphs/components.c gives the method. The twin is scipy's.
"""

from dataclasses import dataclass

import numpy as np

from mrjobs.kernels import native
from mrjobs.kernels.arrays import Array
from mrjobs.kernels.graphs.graph import Adjacency
from mrjobs.kernels.libraries import scipy_module


@dataclass(frozen=True)
class Components:
    """Each vertex's component, numbered from 0, as uint32."""

    count: int
    of_vertex: Array
    # The C lists the vertices by component, with every component after those that it leads to.
    order: Array | None


def strong_components(graph: Adjacency) -> Components:
    """Find the components. Those of an undirected graph are its connected parts."""
    if native.implementation() == "numpy":
        entries = np.ones(len(graph.heads), bool)
        shape = (graph.n, graph.n)
        matrix = scipy_module("sparse").csr_matrix((entries, (graph.tails, graph.heads)), shape)
        csgraph = scipy_module("sparse.csgraph")
        count, of_vertex = csgraph.connected_components(matrix, connection="strong")
        return Components(count, of_vertex.astype(np.uint32), order=None)
    of_vertex, order = np.empty((2, graph.n), np.uint32)
    count = graph.call("strong_components", of_vertex, order)
    return Components(count, of_vertex, order)


def largest_strong_component(graph: Adjacency) -> Array:
    """Mark the largest set of vertices that all reach each other, as `largest_class` does."""
    return largest_class(strong_components(graph).of_vertex)


def largest_class(classes: Array) -> Array:
    """Mark the vertices of the largest class. A tie goes to the class with the first vertex."""
    class_size_of_vertex = np.bincount(classes)[classes]
    marks: Array = classes == classes[class_size_of_vertex.argmax()]
    return marks
