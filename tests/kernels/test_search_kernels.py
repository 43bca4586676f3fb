"""The searches and the closure, on every instruction set, against scipy."""

import numpy as np
import pytest
from scipy.sparse.csgraph import csgraph_from_dense, dijkstra

from mrjobs.formats.values.numbers import to_floats
from mrjobs.kernels import native
from mrjobs.kernels.algebra import coded
from mrjobs.kernels.graphs import closure as closures
from mrjobs.kernels.graphs.closure import closure
from mrjobs.kernels.graphs.graph import Adjacency
from mrjobs.kernels.graphs.search import Search

N = 333


def random_graph(shape, heaviest):
    generator = np.random.default_rng(0)
    tails, heads = generator.integers(0, N, (2, 3 * N))
    if shape == "ring":
        tails = generator.permutation(N)
        heads = np.roll(tails, 1)
    weights = generator.integers(0, int(heaviest), len(tails), endpoint=True)
    weights = np.ones_like(weights) if heaviest == 1 else weights
    weights = weights / 7 if isinstance(heaviest, float) else weights
    matrix = np.full((N, N), np.inf)
    np.minimum.at(matrix, (tails, heads), weights)
    return Adjacency.of(N, tails.astype(np.uint32), heads.astype(np.uint32), weights), matrix


@pytest.mark.parametrize("kernel", ["numpy", *native.library().instruction_sets()])
@pytest.mark.parametrize("heaviest", [1, 9, 3000, 10**8, 10**12, 9.0])
@pytest.mark.parametrize("shape", ["random", "ring"])
def test_distances_and_summaries(monkeypatch, kernel, heaviest, shape):
    monkeypatch.setenv("MRJOBS_KERNEL", kernel)
    graph, matrix = random_graph(shape, heaviest)
    many = np.arange(3, N, 9 if kernel == "numpy" else 1, dtype=np.uint32)
    for sources, limit in (many, None), (many, 2 * heaviest), (many[:1], None), (many[:2], None):
        expected = dijkstra(
            csgraph_from_dense(matrix, np.inf), indices=sources, limit=limit or np.inf
        )
        search = Search(graph, None, limit, 2)
        found = to_floats(coded.decode(search.distances(sources)), "float64")
        np.testing.assert_array_equal(found, expected)
        summary, finite = search.summary(sources), np.where(expected < np.inf, expected, -1)
        np.testing.assert_array_equal(summary.reached, (finite >= 0).sum(axis=1))
        np.testing.assert_allclose(summary.total, finite.clip(0).sum(axis=1))
        np.testing.assert_array_equal(summary.largest, finite.max(axis=1))
        np.testing.assert_array_equal(summary.farthest, finite.argmax(axis=1))


@pytest.mark.parametrize("heaviest", [1, 3000, 9.0])
@pytest.mark.parametrize("shape", ["random", "ring"])
def test_closure(heaviest, shape):
    _, matrix = random_graph(shape, heaviest)
    np.fill_diagonal(matrix, 0)
    entries = matrix
    if not isinstance(heaviest, float):
        entries = np.where(
            matrix < np.inf, np.minimum(matrix, 1e9).astype(int), coded.INTEGER_INFINITY
        )
    found = coded.decode(closure(coded.encode(0, 0, entries), lambda square: None))
    expected = dijkstra(csgraph_from_dense(matrix, np.inf))
    np.testing.assert_allclose(to_floats(found, "float64"), expected, rtol=1e-13)


@pytest.mark.parametrize("weights", ["floats", "integers", "negative", "wide"])
@pytest.mark.parametrize("seed", range(3))
def test_closure_drops_beaten_edges_and_no_others(monkeypatch, weights, seed):
    generator, n = np.random.default_rng(seed), 211
    matrix = generator.integers(1, 60000, (n, n)) * (2**33 if weights == "wide" else 1)
    matrix = matrix / 7 if weights == "floats" else matrix
    np.fill_diagonal(matrix, 0)
    missing = generator.random((n, n)) < 0.2
    missing[-1] = missing[:, -2] = True
    np.fill_diagonal(missing, False)
    expected = dijkstra(csgraph_from_dense(np.where(missing, np.inf, matrix), np.inf))
    if weights == "negative":
        shifts = np.subtract.outer(*[generator.integers(0, 500, n)] * 2)
        matrix, expected = matrix + shifts, expected + shifts
    matrix[missing] = np.inf if weights == "floats" else coded.INTEGER_INFINITY

    dropped, useful = [], closures._without_beaten_edges

    def watched(edges, closed):
        kept = useful(edges, closed)
        dropped.append(kept is not edges)
        return kept

    monkeypatch.setattr(closures, "_without_beaten_edges", watched)
    monkeypatch.setattr(closures, "_LEAST_PRUNED_SIDE", 0)
    monkeypatch.setattr(closures, "_LEAST_BEATEN_FRACTION", 0.5)
    found = coded.decode(closure(coded.encode(0, 0, matrix), lambda square: None))
    assert dropped.count(True) >= 2
    np.testing.assert_allclose(to_floats(found, "float64"), expected, rtol=1e-14)
