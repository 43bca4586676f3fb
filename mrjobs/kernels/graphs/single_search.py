"""One row of distances at a time, as float64. c/graphs/single_search.c gives the method."""

import numpy as np

from mrjobs.kernels import native
from mrjobs.kernels.arrays import Array
from mrjobs.kernels.graphs.graph import Adjacency

SINGLE_SEARCH_BYTES_PER_VERTEX = 32  # for a thread: the distances, a heap and a mask
# The sum of two distances must be exact too.
LONGEST_EXACT_PATH = 2**51


def fits_float64(graph: Adjacency) -> bool:
    """Tell whether float64 holds the graph's distances as well as its own type does."""
    return graph.is_float or graph.magnitude * graph.n < LONGEST_EXACT_PATH


def single_search(graph: Adjacency, seeds: Array, components: Array | None = None) -> Array:
    """Return each vertex's distance from the nearest of the distinct seeds, or inf.

    No weight may be negative. With `components`, only the arcs within a component count.
    """
    if native.implementation() == "numpy":
        return _with_numpy(graph, seeds, components)
    distances = np.empty(graph.n)
    seeds = np.ascontiguousarray(seeds, np.uint32)
    graph.call("single_search", *graph.weights_for_c, seeds, len(seeds), components, distances)
    return distances


def _with_numpy(graph: Adjacency, seeds: Array, components: Array | None) -> Array:
    """Relax the arcs of the vertices that have changed, until none does: the twin of the C."""
    distances = np.full(graph.n, np.inf)
    distances[seeds] = 0
    changed = np.asarray(seeds, np.int64)
    while len(changed) > 0:
        counts = graph.starts[changed + 1] - graph.starts[changed]
        tails = np.repeat(changed, counts)
        arcs = np.arange(len(tails)) + np.repeat(
            graph.starts[changed + 1] - counts.cumsum(), counts
        )
        heads = graph.heads[arcs]
        offers = distances[tails] + graph.weights[arcs]
        is_better = offers < distances[heads]
        if components is not None:
            is_better &= components[heads] == components[tails]
        np.minimum.at(distances, heads[is_better], offers[is_better])
        changed = np.unique(heads[is_better]).astype(np.int64)
    return distances
