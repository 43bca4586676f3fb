"""The contraction and every type of sweep, against the search."""

import numpy as np

from mrjobs.kernels.algebra import coded
from mrjobs.kernels.graphs.graph import Adjacency
from mrjobs.kernels.graphs.search import Search
from mrjobs.kernels.graphs.summaries import Summary
from mrjobs.kernels.hierarchy.contraction import contract
from mrjobs.kernels.hierarchy.sweep import Sweep

# The last has a hub whose list is longer than a witness search.
VERTICES_AND_ARCS = [(1, 2), (64, 200), (255, 700), (1300, 0)]


def small_graphs():
    for vertices, arcs in VERTICES_AND_ARCS:
        generator = np.random.default_rng(vertices)
        ends = generator.integers(0, vertices, (2, arcs))
        if arcs == 0:
            ends = np.stack([np.zeros(vertices, int), np.arange(vertices)])
        for scale in 1, 2**20, 2**40, 0.25:
            weights = generator.integers(0, 9, ends.shape[1]) * scale
            yield Adjacency.of(vertices, *ends, weights)
            yield Adjacency.of(vertices, *np.hstack([ends, ends[::-1]]), np.tile(weights, 2))


def check_hierarchies(instruction_set):
    for graph in small_graphs():
        sources = np.arange(min(graph.n, 70), dtype=np.uint32)
        expected = Search(graph, None, None, 1).distances(sources)
        entries = coded.decode(expected)
        for most_arcs in len(graph.heads), 2**40:
            hierarchy = contract(graph, most_arcs=most_arcs)
            sweep = Sweep(hierarchy, None, None, 2)
            assert coded.equal(sweep.distances(sources), expected), instruction_set
            assert (sweep.summary(sources).farthest == Summary.of(expected).farthest).all()
            assert (sweep.between(sources, sources[::-1]) == entries[sources, sources[::-1]]).all()
