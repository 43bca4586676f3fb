"""A hierarchy has the distances of Floyd and Warshall's algorithm on Python's own numbers."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from mrjobs.kernels import native
from mrjobs.kernels.algebra import coded
from mrjobs.kernels.graphs.graph import Adjacency, widened
from mrjobs.kernels.graphs.search import Search
from mrjobs.kernels.hierarchy.contraction import contract
from mrjobs.kernels.hierarchy.hierarchy import Hierarchy, fits_hierarchy
from mrjobs.kernels.hierarchy.prospects import Prospects, is_small_world
from mrjobs.kernels.hierarchy.sweep import Sweep

KERNELS = ["numpy", *native.library().instruction_sets()]
WEIGHTS = [
    [1],
    [0, 0, 1, 2],
    [1, 2, 3, 5, 8, 13],
    [3000, 9000, 16383, 16384],  # sums pass 15 bits
    [1, 2**29, 2**30 - 1, 2**30],
    [0, 1, 2**55, 2**55 + 1],
    [-0.0, 0.25, 1.5, 1024.125],  # floats whose sums are exact
]


def lattice(side, generator, weights):
    cells = np.arange(side * side).reshape(side, side)
    ends = np.stack([np.append(cells[:, :-1], cells[:-1]), np.append(cells[:, 1:], cells[1:])])
    ends = np.hstack([ends, ends[::-1]])
    return Adjacency.of(side * side, *ends, generator.choice(weights, ends.shape[1]))


@st.composite
def graphs(draw):
    """Draw a graph with loops and parallel arcs, whose arcs join near or any vertices."""
    generator = np.random.default_rng(draw(st.integers(0, 10**6)))
    n = draw(st.sampled_from([1, 2, 5, 12, 25, 40, 70]))
    count = n * draw(st.integers(0, 4))
    tails = generator.integers(0, n, count)
    reach = draw(st.sampled_from([2, n]))
    ends = np.stack([tails, (tails + generator.integers(-reach, reach + 1, count)) % n])
    weights = generator.choice(draw(st.sampled_from(WEIGHTS)), count)
    if draw(st.booleans()):
        ends = np.hstack([ends, ends[::-1]])
        weights = np.tile(weights, 2)
    return Adjacency.of(n, *ends, weights), generator


def exact(graph):
    matrix = np.full((graph.n, graph.n), np.inf, object)
    np.fill_diagonal(matrix, 0)
    np.minimum.at(matrix, (graph.tails, graph.heads), graph.weights.astype(object))
    for k in range(graph.n):
        matrix = np.minimum(matrix, matrix[:, k, None] + matrix[k])
    return matrix


def plain(entries):
    return (widened(entries) if entries.dtype == np.int64 else entries).tolist()


@pytest.mark.parametrize("kernel", KERNELS)
@settings(max_examples=120)
@given(graphs(), st.sampled_from([1, 1.2, 100]), st.sampled_from([None, None, 0, 4, 40000]))
def test_rows_pairs_and_summaries_are_exact(kernel, drawn, growth, limit):
    graph, generator = drawn
    expected = exact(graph)
    if limit is not None:
        expected[expected > limit] = np.inf
    sources = generator.permutation(graph.n)
    targets = generator.integers(0, graph.n, 3)
    starts, ends = generator.integers(0, graph.n, (2, 150))
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("MRJOBS_KERNEL", kernel)
        most_arcs = int(growth * len(graph.heads))
        hierarchy = Hierarchy.of(contract(graph, limit, most_arcs).arrays())
        rows = Sweep(hierarchy, None, limit, 2).distances(sources)
        table = Sweep(hierarchy, None, limit, 2, targets).distances(sources)
        pairs = Sweep(hierarchy, None, limit, 2).between(starts, ends)
        summary = Sweep(hierarchy, None, limit, 2).summary(sources)
    assert hierarchy.arc_count <= most_arcs
    assert plain(coded.decode(rows)) == expected[sources].tolist()
    assert plain(coded.decode(table)) == expected[sources][:, targets].tolist()
    assert plain(pairs) == expected[starts, ends].tolist()
    finite = np.where(expected == np.inf, -1, expected)[sources]
    assert summary.reached.tolist() == (finite >= 0).sum(axis=1).tolist()
    assert summary.largest.tolist() == finite.max(axis=1).tolist()
    assert summary.farthest.tolist() == finite.argmax(axis=1).tolist()
    assert summary.total == pytest.approx(np.maximum(finite, 0).sum(axis=1).astype(float), 1e-14)
    assert graph.is_float or rows.span >= finite.max()


@pytest.mark.parametrize("kernel", KERNELS)
def test_potentials_give_back_negative_weights(kernel, monkeypatch):
    monkeypatch.setenv("MRJOBS_KERNEL", kernel)
    generator = np.random.default_rng(1)
    graph = lattice(6, generator, [0, 1, 7])
    potentials = generator.integers(-50, 50, graph.n)
    own = replace(graph, weights=graph.weights + potentials[graph.heads] - potentials[graph.tails])
    vertices = np.arange(graph.n)
    sweep = Sweep(contract(graph), potentials, None, 2, vertices[::5])
    assert plain(coded.decode(sweep.distances(vertices))) == exact(own)[:, ::5].tolist()
    assert plain(sweep.between(vertices, vertices[::-1])) == exact(own)[:, ::-1].diagonal().tolist()


@pytest.mark.parametrize("weights", [[1], [0, 1, 2], [0.1, 0.2, 0.3, 1 / 3]])
def test_a_lattice_full_of_ties_is_the_same_on_any_threads(weights, monkeypatch):
    graph = lattice(40, np.random.default_rng(2), weights)
    hierarchies = []
    for threads in "1", "3":
        monkeypatch.setenv("MRJOBS_THREADS", threads)
        hierarchies.append(contract(graph))
    np.testing.assert_equal(hierarchies[0].arrays(), hierarchies[1].arrays())
    assert hierarchies[0].core_size == 0
    assert hierarchies[0].arc_count < 4 * len(graph.heads)
    sources = np.arange(0, graph.n, 7, dtype=np.uint32)
    found = Sweep(hierarchies[1], None, None, 3).distances(sources)
    expected = Search(graph, None, None, 1).distances(sources)
    np.testing.assert_allclose(coded.decode(found), coded.decode(expected), rtol=1e-13)


@pytest.mark.parametrize("kernel", KERNELS)
def test_hubs_are_left_as_a_core(kernel, monkeypatch):
    monkeypatch.setenv("MRJOBS_KERNEL", kernel)
    generator = np.random.default_rng(3)
    tails, heads = generator.integers(0, 150, (2, 30000))
    leaves = np.arange(150, 1500)
    ends = np.hstack([[tails, heads], [leaves, 0 * leaves], [leaves % 2, leaves]])
    graph = Adjacency.of(1500, *ends, generator.integers(1, 1000, ends.shape[1]))
    hierarchy = contract(graph)
    assert hierarchy.core_size >= 150
    sources = np.arange(140, 160, dtype=np.uint32)
    found = Sweep(hierarchy, None, None, 2).distances(sources)
    assert coded.equal(found, Search(graph, None, None, 1).distances(sources))


@pytest.mark.parametrize("kernel", KERNELS)
def test_sums_up_to_62_bits_are_exact(kernel, monkeypatch):
    monkeypatch.setenv("MRJOBS_KERNEL", kernel)
    weight = (2**62 - 2) // 7
    ring = Adjacency.of(8, np.arange(8), np.arange(1, 9) % 8, np.full(8, weight))
    rows = Sweep(contract(ring), None, None, 1).distances(np.arange(8))
    assert plain(coded.decode(rows)) == exact(ring).tolist()
    assert not fits_hierarchy(replace(ring, weights=ring.weights + 1), None)


@pytest.mark.skipif(len(KERNELS) == 1, reason="the twin's shortcuts are too many to judge by")
def test_a_random_graph_is_given_up_early_and_a_lattice_is_not():
    generator = np.random.default_rng(4)
    ends = generator.integers(0, 3000, (2, 12000))
    tangle = Adjacency.of(3000, *ends, generator.integers(1, 100, 12000))
    assert is_small_world(tangle)
    assert not is_small_world(lattice(40, generator, [1]))
    assert not is_small_world(Adjacency.build(9, list, None))
    seen = []
    prospects = Prospects(most_effort=10**12)
    assert not contract(tangle, is_hopeless=lambda at: seen.append(at) or prospects.is_hopeless(at))
    assert len(seen) <= 5
    prospects = Prospects(most_effort=10**12)
    hierarchy = contract(lattice(40, generator, range(1, 100)), is_hopeless=prospects.is_hopeless)
    assert prospects.is_worth_sweeping(hierarchy)
