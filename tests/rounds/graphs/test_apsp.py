from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.sparse.csgraph import csgraph_from_dense, shortest_path

from support import (
    apsp_of,
    as_printed,
    edge_text,
    exact_distances,
    make_job,
    random_edges,
    random_matrix,
    run,
    write,
)

vertices = st.sampled_from("abcdefghi")
weights = st.one_of(st.integers(-2, 12), st.integers(0, 10**17), st.integers(100, 300))
sizes = st.sampled_from([[], ["--block-size", 2], ["--block-size", 4], ["--epsilon", 0.9]])
SQUARING = "--algorithm", "squaring"


@pytest.fixture(
    params=["squaring", pytest.param("zwick", marks=pytest.mark.slow), "floyd-warshall", "search"]
)
def algorithm(request):
    return "--algorithm", request.param


@settings(max_examples=25)
@given(
    st.lists(st.tuples(vertices, vertices, weights), min_size=1, max_size=20), sizes, st.booleans()
)
def test_integer_graphs_equal_exact_floyd_warshall(algorithm, edges, size, undirected):
    found = apsp_of(edge_text(edges), *algorithm, *size, *["--undirected"] * undirected)
    expected = exact_distances(edges, undirected)
    if expected is None:
        found.assert_refused("negative cycle", code=3)
    else:
        assert found.distances == as_printed(expected)


@settings(max_examples=10)
@given(st.integers(0, 999), sizes)
def test_negative_decimals_equal_exact_floyd_warshall(algorithm, seed, size):
    edges = [(u, v, weight / 100) for u, v, weight in random_edges(seed, 9, 20)]
    found = apsp_of(edge_text(edges), *algorithm, *size).distances
    assert {pair: Fraction(text) for pair, text in found.items()} == exact_distances(edges)


@pytest.mark.parametrize("direction", ["--directed", "--undirected"])
@pytest.mark.parametrize("size", [["--block-size", 50], ["--memory", "30K"]])
def test_float_matrix_equals_scipy(algorithm, direction, size):
    matrix = random_matrix(3, (131, 131), 1, 9, missing=0.98) / np.pi
    assert (
        run("apsp", write("g.npy", matrix), direction, *algorithm, *size, "--save", "d.npy").code
        == 0
    )
    graph = csgraph_from_dense(matrix, null_value=np.inf)
    expected = shortest_path(graph, directed=direction == "--directed")
    np.testing.assert_allclose(np.load("d.npy"), expected, rtol=1e-13)


@pytest.mark.parametrize("size", [[], ["--block-size", 16], ["--memory", 400]])
@pytest.mark.parametrize("direction", ["--directed", "--undirected"])
def test_squaring_stops_once_nothing_changes(size, direction):
    """Paths have up to 4 edges: two squarings find them, and a third sees no change."""
    edges = [(start + i, start + i + 1, 1) for start in range(0, 40, 5) for i in range(4)]
    job = make_job("apsp", write("g.txt", edge_text(edges)), *SQUARING, direction, *size)
    with job.make_runner() as runner:
        runner.run()
        assert len(runner.counters()) * 6 == len(job.steps()) * 3
        found = dict(job.parse_output(runner.cat_output()))
    assert found == exact_distances(edges, direction == "--undirected")


@pytest.mark.parametrize("n", [2, 3, 4, 5, 8, 9, 17])
def test_the_longest_paths_and_cycles_are_reached(algorithm, n):
    path = [(f"v{i}", f"v{i + 1}", 1) for i in range(n - 1)]
    assert apsp_of(edge_text(path), *algorithm, "--block-size", 3).distances[
        "v0", f"v{n - 1}"
    ] == str(n - 1)
    cycle = apsp_of(edge_text([*path, (f"v{n - 1}", "v0", -n)]), *algorithm, "--block-size", 3)
    cycle.assert_refused("negative cycle: v0 -> v1 ->", "weighs -1,", code=3)


def test_a_negative_cycle_ends_the_run_at_once_and_is_named():
    found = apsp_of(
        edge_text([(i, i + 1, 1) for i in range(40)] + [(31, 30, -2)]), *SQUARING, "-r", "local"
    )
    found.assert_refused("30 -> 31 -> 30 weighs -1", code=3)
    assert "squaring 2" not in found.stderr


def test_a_negative_diagonal_entry_is_a_cycle():
    run("apsp", write("g.npy", np.array([[-1.0]]))).assert_refused("negative cycle", code=3)


@pytest.mark.parametrize("size", [[], ["--block-size", 7]])
def test_float_rounding_is_not_taken_for_a_negative_cycle(algorithm, size):
    height = np.random.default_rng(0).random(20)
    matrix = height[:, None] - height * np.pi + (np.pi - 1) * height[:, None]  # cycles weigh 0
    np.fill_diagonal(matrix, np.inf)
    size = [*size, *algorithm]
    found = run("apsp", write("g.npy", matrix), *size)
    assert "less than the rounding error" in found.stderr
    np.fill_diagonal(matrix, 0)
    np.testing.assert_allclose(found.matrix[:, 2].reshape(20, 20), matrix, atol=1e-12)
    assert {found.distances[v, v] for v in map(str, range(20))} == {"0"}
    matrix[0, 1] -= 1e-9
    run("apsp", write("g.npy", matrix), *size).assert_refused("negative cycle", code=3)


def test_an_undirected_graph_takes_about_half_the_machines():
    write("g.txt", edge_text((i, i + 1) for i in range(99)))
    machines = [
        make_job("apsp", "g.txt", *SQUARING, "--block-size", 10, direction).steps()[0].cost.machines
        for direction in ("--directed", "--undirected")
    ]
    assert machines == [1000, 550]
