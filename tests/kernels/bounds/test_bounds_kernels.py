"""The bounds never close a vertex that belongs to the answer, and they close most others."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.sparse import csgraph

from mrjobs.kernels.bounds.one_machine import bound_eccentricities
from mrjobs.kernels.graphs.components import strong_components
from mrjobs.kernels.graphs.graph import Adjacency

SHAPES = ["random", "tree", "cycle", "star", "grid", "chain of cycles"]
WEIGHTS = {
    "unit": lambda generator, count: np.ones(count, np.int64),
    "ties and zeros": lambda generator, count: generator.integers(0, 3, count),
    "wide": lambda generator, count: generator.integers(1, 10**9, count),
    "thirds": lambda generator, count: generator.integers(0, 4, count) / 3,
    "floats": lambda generator, count: generator.random(count),
}


def ends_of(shape, n, generator):
    vertices = np.arange(n)
    if shape == "random":
        return generator.integers(0, n, (2, generator.integers(3 * n)))
    if shape == "tree":
        return np.stack([(vertices * generator.random(n)).astype(int), vertices])
    if shape == "cycle":
        return np.stack([vertices, (vertices + 1) % n])
    if shape == "star":
        return np.stack([0 * vertices, vertices])
    if shape == "grid":
        ends = np.hstack([[vertices, vertices + step] for step in (1, 6, -1, -6)])
        return ends[:, (ends[1] >= 0) & (ends[1] < n) & (generator.random(4 * n) < 0.8)]
    return np.hstack([[vertices[:-1], vertices[1:]], [vertices, vertices - vertices % 3]])


def graph_and_distances(seed, shape, weighting, n, undirected):
    generator = np.random.default_rng(seed)
    ends = generator.permutation(n)[ends_of(shape, n, generator)]
    weights = WEIGHTS[weighting](generator, ends.shape[1])
    if undirected:
        ends = np.hstack([ends, ends[::-1]])
        weights = np.tile(weights, 2)
    matrix = np.full((n, n), np.inf)
    np.minimum.at(matrix, tuple(ends), weights)
    distances = csgraph.dijkstra(csgraph.csgraph_from_dense(matrix, null_value=np.inf))
    return Adjacency.of(n, *ends, weights), distances


@pytest.mark.parametrize("kernel", ["", "numpy"])
@settings(max_examples=250)
@given(
    st.integers(0, 10**6),
    st.sampled_from(SHAPES),
    st.sampled_from(list(WEIGHTS)),
    st.integers(1, 60),
    st.booleans(),
)
def test_the_answer_is_searched_or_left_open(kernel, seed, shape, weighting, n, undirected):
    graph, distances = graph_and_distances(seed, shape, weighting, n, undirected)
    is_finite = np.isfinite(distances)
    largest = np.where(is_finite, distances, -1).max(axis=1)
    eccentricities = distances.max(axis=1)
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("MRJOBS_KERNEL", kernel)
        diameter = bound_eccentricities(graph, np.ones(n, bool), undirected, seeks_center=False)
        center = bound_eccentricities(graph, np.ones(n, bool), undirected, seeks_center=True)
        components = strong_components(graph).of_vertex

    assert ((components[:, None] == components) == (is_finite & is_finite.T)).all()
    assert largest.argmax() in {*diameter.searched, *diameter.open_vertices}
    assert diameter.is_connected == is_finite.all()
    centers = np.flatnonzero((eccentricities == eccentricities.min()) & is_finite.all(axis=1))
    assert set(centers) <= {*center.searched, *center.open_vertices}
    for bounded in diameter, center:
        assert len({*bounded.searched, *bounded.open_vertices}) == len(bounded.searched) + len(
            bounded.open_vertices
        )
        assert bounded.summary.largest.tolist() == largest[bounded.searched].tolist()


@pytest.mark.parametrize("seeks_center", [False, True])
@pytest.mark.parametrize("undirected", [False, True])
def test_a_grid_needs_few_searches(seeks_center, undirected):
    graph, _ = graph_and_distances(1, "grid", "wide", 600, undirected)
    bounded = bound_eccentricities(graph, np.ones(600, bool), undirected, seeks_center)
    assert len(bounded.searched) + len(bounded.open_vertices) < 60


def test_a_cycle_is_given_up_early():
    n = 20_000
    ends = np.stack([np.arange(n), (np.arange(n) + 1) % n])
    graph = Adjacency.of(n, *np.hstack([ends, ends[::-1]]), np.full(2 * n, 2))
    bounded = bound_eccentricities(graph, np.ones(n, bool), True, seeks_center=False)
    assert len(bounded.searched) < n / 100
    assert len(bounded.open_vertices) > n / 2
