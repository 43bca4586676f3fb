"""The search within a limit, and the printing of listed entries, against dense matrices."""

import numpy as np

from mrjobs.kernels.graphs.graph import Adjacency
from mrjobs.kernels.nearby.search import NearbySearch, Rules
from mrjobs.kernels.text import printing

VERTICES_AND_ARCS = [(1, 1), (30, 50), (260, 1500)]  # sorting takes two digits in the last


def all_distances(n, tails, heads, weights):
    matrix = np.full((n, n), np.inf)
    np.minimum.at(matrix, (tails, heads), weights)
    np.fill_diagonal(matrix, 0)
    for pivot in range(n):
        np.minimum(matrix, matrix[:, pivot, None] + matrix[pivot], out=matrix)
    return matrix


def check_searches_within_a_limit():
    for n, arc_count in VERTICES_AND_ARCS:
        tails, heads = np.random.default_rng(n).integers(0, n, (2, arc_count))
        draws = np.random.default_rng(0).integers(0, 5, arc_count)
        for weights in np.ones_like(draws), draws.astype(np.int32), draws, draws / 4:
            graph = Adjacency.of(n, tails, heads, weights)
            expected = all_distances(n, tails, heads, weights)
            for limit, paths in (0, False), (3, True), (999, True):
                search = NearbySearch(graph, Rules(n, limit, graph.is_float, paths=paths))
                done = 0
                while done < n:
                    reached = search.reach(np.arange(done, n), enough=7)
                    rows = expected[done : done + len(reached.counts)]
                    assert np.array_equal(reached.vertices, np.nonzero(rows <= limit)[1])
                    assert np.array_equal(reached.distances, rows[rows <= limit])
                    done += len(rows)


def check_barred_vertices():
    chain = Adjacency.of(3, np.array([0, 1]), np.array([1, 2]), np.array([2, 3]))
    search = NearbySearch(chain, Rules(3, 9, is_float=False, barred=[1], paths=True))
    reached = search.reach(np.arange(3), enough=9)
    assert reached.vertices.tolist() == [0, 1, 1, 2, 2]
    assert reached.predecessors.tolist() == [0, 0, 1, 1, 2]


def check_listed_entries():
    texts = ["a\t", "a label that is longer than a vector\t"]
    labels = printing.PackedLabels(texts)
    places = np.array([0, 1, 1]), np.array([1, 0, 1])
    for values in [7, 0, 2**62], [0.25, 1e-9, 1e300]:
        lines = [f"{texts[i]}{texts[j]}{x}\n" for i, j, x in zip(*places, values, strict=True)]
        assert printing.listed(np.array(values), places, labels, labels).decode() == "".join(lines)
