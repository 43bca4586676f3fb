"""The kernels that intersect lists, on every instruction set, against dense matrices."""

import tracemalloc

import numpy as np
import pytest

from mrjobs.kernels import native
from mrjobs.kernels.triangles import counting, oriented
from mrjobs.kernels.triangles.colouring import split_by_colour, vertices_of
from mrjobs.kernels.triangles.counting import Tally, count_triangles
from mrjobs.kernels.triangles.edge_arrays import EdgeArrays, concatenated, in_runs, merged
from mrjobs.kernels.triangles.lightest import Triangle, lightest_triangle
from mrjobs.kernels.triangles.oriented import orient

COMPILED = native.library().instruction_sets()


@pytest.fixture(params=["numpy", *COMPILED])
def _kernel(request, monkeypatch):
    monkeypatch.setenv("MRJOBS_KERNEL", request.param)
    monkeypatch.setenv("MRJOBS_THREADS", "3")
    monkeypatch.setattr(oriented, "_LEAST_ARCS_IN_A_SHARE", 50)


def skewed_ends(seed, n, count):
    """Return edges with hubs and repeats, and without loops."""
    generator = np.random.default_rng(seed)
    ends = generator.permutation(n)[(n * generator.random((2, count)) ** 2).astype(int)]
    return np.ascontiguousarray(ends[:, ends[0] != ends[1]], np.uint32)


def lists_of(ends, n, weights=None, is_directed=False):
    edges = EdgeArrays(*ends.copy(), None if weights is None else weights.copy())
    return orient(edges, np.arange(n, dtype=np.uint32), is_directed)


def dense_tally(ends, n):
    upper = np.zeros((n, n), np.float32)
    upper[ends.min(axis=0), ends.max(axis=0)] = 1
    closed = (upper @ upper) * upper
    if not closed.any():
        return Tally()
    u, w = np.argwhere(closed)[0].tolist()
    return Tally(int(closed.sum(dtype=float)), [u, int(np.argmax(upper[u] * upper[:, w])), w])


@pytest.mark.usefixtures("_kernel")
@pytest.mark.parametrize("hub_bits", [0, 1, 64])
@pytest.mark.parametrize(("n", "count"), [(3, 0), (70, 70), (333, 500), (333, 9000)])
def test_the_count_and_the_first_triangle(monkeypatch, n, count, hub_bits):
    monkeypatch.setattr(counting, "_HUB_BITS_FOR_AN_ARC", hub_bits)
    for seed in range(4):
        ends = skewed_ends(seed, n, count)
        assert count_triangles(lists_of(ends, n)) == dense_tally(ends, n)


@pytest.mark.usefixtures("_kernel")
def test_the_first_triangle_among_hubs_whose_first_are_in_none():
    """Two sides are joined completely, but for one edge within a side that a few can close."""
    n = 200
    left, right = np.meshgrid(np.arange(0, n, 2), np.arange(1, n, 2))
    ends = np.stack([left.ravel(), right.ravel()])
    ends = ends[:, (ends[0] != 150) | (ends[1] > 120)]
    ends = np.ascontiguousarray(np.hstack([ends, [[150], [180]]]), np.uint32)
    assert count_triangles(lists_of(ends, n)) == Tally(40, [121, 150, 180])


@pytest.mark.parametrize("kernel", COMPILED)
def test_as_many_hubs_as_there_is_room_for(monkeypatch, kernel):
    """In a ring where each vertex is joined to the next 9, each starts 36 triangles."""
    monkeypatch.setenv("MRJOBS_KERNEL", kernel)
    monkeypatch.setattr(counting, "_HUB_BITS_FOR_AN_ARC", 10**6)
    n = 33000
    tails = np.repeat(np.arange(n), 9)
    ends = np.stack([tails, (tails + np.tile(np.arange(1, 10), n)) % n]).astype(np.uint32)
    assert count_triangles(lists_of(ends, n)) == Tally(36 * n, [0, 1, 2])


def dense_lightest(ends, n, weights, is_directed):
    matrix = np.full((n, n), np.inf)
    np.minimum.at(matrix, tuple(ends), weights)
    if not is_directed:
        matrix = np.minimum(matrix, matrix.T)
    paths = matrix[:, :, None] + matrix[None, :, :]
    totals = paths.min(axis=1) + matrix.T
    u, w = divmod(int(totals.argmin()), n)
    v = int(paths[u, :, w].argmin())
    return Triangle(totals[u, w], u, w, paths[u, v, w], v) if totals[u, w] < 0 else None


@pytest.mark.usefixtures("_kernel")
@pytest.mark.parametrize("is_directed", [False, True])
@pytest.mark.parametrize(
    "choices", [[-1], [-1, 0, 5], range(-30, 999), [0, 1], [-0.1, -0.2, -0.3, -1e-17, 1 / 3]]
)
def test_the_lightest_triangle(choices, is_directed):
    n = 70
    for seed, count in enumerate([0, 150, 300, 600, 2500]):
        ends = skewed_ends(seed, n, count)
        weights = np.random.default_rng(seed).choice(choices, ends.shape[1])
        found = lightest_triangle(lists_of(ends, n, weights, is_directed))
        assert found == dense_lightest(ends, n, weights, is_directed)


def peak_bytes(work):
    tracemalloc.start()
    try:
        work()
        return tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


@pytest.mark.skipif(not COMPILED, reason="the twins take more memory")
@pytest.mark.parametrize("weight_type", [None, "int64"])
def test_an_edge_takes_at_most_16_bytes(monkeypatch, weight_type):
    monkeypatch.setenv("MRJOBS_KERNEL", COMPILED[-1])
    monkeypatch.setenv("MRJOBS_THREADS", "2")
    n = 20000
    ends = skewed_ends(0, n, 400000)
    given = EdgeArrays(*ends, np.ones(ends.shape[1], np.int64) if weight_type else None)
    search = lightest_triangle if weight_type else count_triangles

    def work():
        edges = concatenated(given.runs(999), len(given), weight_type)
        search(orient(edges, np.arange(n, dtype=np.uint32), is_directed=bool(weight_type)))

    assert peak_bytes(work) <= 16 * len(given) + 40 * n


def test_more_edges_than_expected_are_kept():
    given = EdgeArrays(*skewed_ends(0, 99, 5000))
    found = concatenated(given.runs(77), 10, None)
    np.testing.assert_array_equal(found.arrays, given.arrays)


@pytest.mark.parametrize("length", [1, 30, 200, 5000])
def test_parts_are_cut_and_joined_into_even_runs(length):
    given = EdgeArrays(*skewed_ends(0, 99, 700))[:600]
    found = [run.heads.tolist() for run in in_runs(given.runs(77), length)]
    assert found == [run.heads.tolist() for run in given.runs(length)]


def test_repeats_do_not_pile_up_and_the_lightest_stays():
    ends = np.tile(np.array([[3, 1], [2, 4]], np.uint32), 500)
    found = []

    def work():
        parts = (EdgeArrays(*ends, np.arange(1000) + abs(150 - i)) for i in range(300))
        found.extend(array.tolist() for array in merged(parts, 2000).arrays)

    assert peak_bytes(work) < 300 * 1000 * 16 // 10
    assert found == [[1, 3], [4, 2], [1, 0]]


@pytest.mark.parametrize("colours", [3, 16, 17, 300])
def test_a_colour_and_a_group_name_a_vertex(colours):
    n = 1000
    ends = skewed_ends(1, n, 2000)
    vertices = vertices_of(range(colours), colours, n // colours + 1).reshape(colours, -1)
    found = np.zeros_like(ends)
    numbered = EdgeArrays(*ends, np.arange(ends.shape[1]))
    for (tail_colour, head_colour), part in split_by_colour(numbered, colours, is_directed=True):
        found[0, part.weights] = vertices[tail_colour, part.tails]
        found[1, part.weights] = vertices[head_colour, part.heads]
    np.testing.assert_array_equal(found, ends)


@pytest.mark.parametrize("stride", [1, 8, 64, 1024])
def test_no_stride_in_the_numbering_crowds_a_block(stride):
    ends = np.random.default_rng(0).integers(0, 4000, (2, 64000), np.uint32) * np.uint32(stride)
    blocks = split_by_colour(EdgeArrays(*ends), 8, is_directed=True)
    assert max(len(part) for _, part in blocks) < 1.3 * 64000 / 8**2
