"""The kernels of a search in ranges, and those of the bounds, against dense matrices."""

import numpy as np

from mrjobs.kernels.bounds.one_machine import bound_eccentricities
from mrjobs.kernels.graphs.components import strong_components
from mrjobs.kernels.graphs.graph import Adjacency, unit_weights
from mrjobs.kernels.graphs.single_search import single_search
from mrjobs.kernels.ranges.arc_range import ArcRange
from mrjobs.kernels.ranges.rows import as_floats, rows_at_roots

N = 61
ROW_AND_WEIGHT_TYPES = [
    ("int32", None),
    ("int32", "int32"),
    ("int64", "int32"),
    ("int64", "int64"),
    ("float64", "float64"),
]


def random_arcs(weight_type):
    generator = np.random.default_rng(1)
    tails, heads = generator.integers(0, N, (2, 2 * N), dtype=np.uint32)
    weights = generator.integers(0, 9, 2 * N).astype(weight_type)
    return tails, heads, weights if weight_type else unit_weights(2 * N)


def closure(tails, heads, weights):
    matrix = np.where(np.eye(N), 0, np.inf)
    np.minimum.at(matrix, (tails, heads), weights)
    for pivot in range(N):
        matrix = np.minimum(matrix, matrix[:, pivot, None] + matrix[pivot])
    return matrix


def range_of(arcs, first, end, weight_type):
    tails, heads, weights = (array[(arcs[0] >= first) & (arcs[0] < end)] for array in arcs)
    own = Adjacency.build(end - first, lambda: [(tails - first, heads, weights)], weight_type)
    return ArcRange(N, first, own)


def check_distances_in_ranges():
    for row_type, weight_type in ROW_AND_WEIGHT_TYPES:
        arcs = random_arcs(weight_type)
        ranges = [range_of(arcs, *ends, weight_type) for ends in [(0, 0), (0, 17), (17, N)]]
        rows = rows_at_roots(np.arange(N), N, row_type)
        for arc_range in ranges * N:
            is_reached = as_floats(rows[:, arc_range.own]) < np.inf
            arc_range.lower_distances(rows, is_reached, None, np.zeros(N, np.uint32))
        assert np.array_equal(as_floats(rows), closure(*arcs))


def check_bounds_on_what_lies_beyond():
    tails, heads, weights = arcs = random_arcs("int32")
    components = np.arange(N, dtype=np.uint32) % 3
    upper = np.arange(N, dtype=float)
    row = np.zeros(N)
    for ends in (0, 17), (17, N):
        range_of(arcs, *ends, "int32").bound_beyond(row, components, upper)
    expected = np.zeros(N)
    is_leaving = components[tails] != components[heads]
    np.maximum.at(expected, tails, np.where(is_leaving, weights + upper[heads], 0))
    assert np.array_equal(row, expected)


def check_components_and_bounds_on_one_machine():
    for weight_type in None, "int32", "int64", "float64":
        arcs = random_arcs(weight_type)
        graph = Adjacency.build(N, lambda arcs=arcs: [arcs], weight_type)
        distances = closure(*arcs)
        assert np.array_equal(single_search(graph, np.array([5])), distances[5])
        component = strong_components(graph).of_vertex
        is_mutual = distances + distances.T < np.inf
        assert np.array_equal(component[:, None] == component, is_mutual)
        bounded = bound_eccentricities(graph, np.ones(N, bool), False, seeks_center=False)
        largest = np.where(distances < np.inf, distances, 0).max(axis=1)
        assert largest[[*bounded.searched, *bounded.open_vertices]].max() == largest.max()
