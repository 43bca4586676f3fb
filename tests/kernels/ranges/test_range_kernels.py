"""What one machine computes in a search in ranges."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.sparse import coo_matrix
from scipy.sparse.csgraph import connected_components

from mrjobs.errors import InputError
from mrjobs.kernels.graphs.graph import Adjacency
from mrjobs.kernels.ranges.arc_range import ArcRange
from mrjobs.kernels.ranges.borders import ArcSorter, even_borders, sampled_places
from mrjobs.kernels.ranges.partition import Partition
from mrjobs.kernels.ranges.rows import as_distances, rows_at_roots

LARGEST = 2**63 - 2


@pytest.fixture(params=["C", "numpy"])
def kernel(request, monkeypatch):
    if request.param == "numpy":
        monkeypatch.setenv("MRJOBS_KERNEL", "numpy")


def distances_from_0(edges, limit=None):
    tails, heads, weights = (np.array(column) for column in zip(*edges, strict=True))
    n = int(heads.max()) + 1
    rows = rows_at_roots(np.array([0]), n, "int64")
    whole = ArcRange(n, 0, Adjacency.of(n, tails, heads, weights))
    whole.lower_distances(rows, np.eye(1, n, dtype=bool), limit)
    return as_distances(rows)[0].tolist()


@pytest.mark.parametrize("sign", [1, -1])
def test_the_widest_distances_are_exact_and_wider_ones_refused(kernel, sign):
    assert distances_from_0([(0, 1, sign * 5), (1, 2, sign * (LARGEST - 5))])[2] == sign * LARGEST
    with pytest.raises(InputError, match="63 bits"):
        distances_from_0([(0, 1, sign * 6), (1, 2, sign * (LARGEST - 5))])


def test_a_sum_that_is_too_wide_matters_only_if_it_is_a_distance(kernel):
    detour = [(0, 1, LARGEST - 9), (1, 2, LARGEST), (2, 3, 1)]
    assert distances_from_0([*detour, (0, 2, LARGEST - 1)])[3] == LARGEST
    assert distances_from_0(detour, limit=LARGEST)[2:] == [LARGEST + 1] * 2


def test_integers_that_a_double_cannot_tell_apart(kernel):
    large = 2**60
    edges = [(0, 1, large + 3), (0, 2, large + 1), (2, 1, 1), (1, 3, 0)]
    assert distances_from_0(edges) == [0, large + 2, large + 1, large + 2]


def test_ranges_hold_equal_arcs_though_the_hubs_come_first():
    n, count, stride = 5000, 8, 20
    tails = (n * np.random.default_rng(0).random(200_000) ** 4).astype(np.uint32)
    places = [first + sampled_places(first, 50_000, stride) for first in range(0, 200_000, 50_000)]
    borders = even_borders(tails[np.concatenate(places)], n, count, stride, vertex_bytes=1)
    assert (borders[0], borders[-1]) == (0, n)

    heads = np.arange(len(tails))
    sorted_arcs = dict(ArcSorter(borders).by_range((tails, heads, -heads), "int64"))
    assert sum(len(arcs[0]) for arcs in sorted_arcs.values()) == len(tails)
    for number, (own_tails, own_heads, weights) in sorted_arcs.items():
        assert borders[number] <= own_tails.min() and own_tails.max() < borders[number + 1]
        assert np.array_equal(tails[own_heads], own_tails) and np.array_equal(-weights, own_heads)
        last_vertex_arcs = np.count_nonzero(own_tails == own_tails.max())
        assert len(own_tails) - last_vertex_arcs < 1.125 * len(tails) / count


@settings(max_examples=60)
@given(st.lists(st.tuples(st.integers(0, 24), st.integers(0, 24)), min_size=1, max_size=60))
def test_sweeps_of_ranks_find_the_strong_components(edges):
    n = 25
    tails, heads = np.array(edges).T
    graph = Adjacency.of(n, tails, heads, np.ones(len(edges)))
    sides = [ArcRange(n, 0, graph), ArcRange(n, 0, graph.reversed())]
    partition = Partition(np.minimum(*(side.arcs.degrees for side in sides)))
    while not partition.is_finished:
        sweep = partition.sweep()
        rows = [sweep.row[None].copy() for _ in sides]
        for side, row in zip(sides, rows, strict=True):
            side.lower_ranks(row, partition.is_open[None].copy(), sweep.context["classes"])
        partition.refine(rows[0][0], rows[1][0])
    matrix = coo_matrix((np.ones(len(edges)), (tails, heads)), (n, n))
    _, expected = connected_components(matrix, connection="strong")
    assert np.array_equal(partition.classes, (expected[:, None] == expected).argmax(axis=1))
