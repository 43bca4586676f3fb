"""The kernels that find triangles by intersecting lists, against dense matrices."""

import numpy as np

from mrjobs.kernels.triangles.counting import count_triangles
from mrjobs.kernels.triangles.edge_arrays import EdgeArrays
from mrjobs.kernels.triangles.lightest import lightest_triangle
from mrjobs.kernels.triangles.oriented import orient

VERTICES_AND_EDGES = [(3, 9), (70, 90), (131, 4000)]


def random_ends(vertices, edges):
    """Return edges that have hubs and repeats, but no loops."""
    ends = (vertices * np.random.default_rng(edges).random((2, edges)) ** 2).astype(np.uint32)
    return np.ascontiguousarray(ends[:, ends[0] != ends[1]])


def oriented(vertices, ends, weights, is_directed):
    edges = EdgeArrays(ends[0].copy(), ends[1].copy(), weights)
    return orient(edges, np.arange(vertices, dtype=np.uint32), is_directed)


def check_counts(instruction_set):
    for vertices, edges in VERTICES_AND_EDGES:
        ends = random_ends(vertices, edges)
        upper = np.zeros((vertices, vertices))
        upper[ends.min(axis=0), ends.max(axis=0)] = 1
        found = count_triangles(oriented(vertices, ends, None, is_directed=False))
        assert found.count == (upper @ upper * upper).sum(), instruction_set


def check_lightest_triangles(instruction_set):
    for vertices, edges in VERTICES_AND_EDGES:
        ends = random_ends(vertices, edges)
        integers = np.random.default_rng(0).integers(-20, 20, ends.shape[1])
        for weights in integers, integers / 8:
            matrix = np.full((vertices, vertices), np.inf)
            np.minimum.at(matrix, tuple(ends), weights)
            lightest = (matrix[:, :, None] + matrix + matrix.T[:, None, :]).min()
            found = lightest_triangle(oriented(vertices, ends, weights.copy(), is_directed=True))
            assert (found.weight if found else 0) == min(lightest, 0), instruction_set
