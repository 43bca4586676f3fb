"""diameter, center, negative_cycle and negative_triangle."""

from fractions import Fraction
from itertools import permutations

import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from support import (
    apsp_of,
    edge_text,
    exact_center,
    exact_diameter,
    exact_distances,
    lightest_edges,
    random_edges,
    run,
    write,
)

vertices = st.sampled_from("abcdefgh")
sizes = st.sampled_from(["-q", "--block-size=3", "--epsilon=1"])
algorithms = st.sampled_from(["search", "floyd-warshall", "squaring"])


def edge_lists(weights):
    return st.lists(st.tuples(vertices, vertices, weights), min_size=1, max_size=30)


@settings(max_examples=40)
@given(
    edge_lists(st.integers(0, 3)),
    algorithms,
    sizes,
    st.sampled_from(["--directed", "--undirected"]),
    st.booleans(),
)
def test_diameter_and_center_equal_the_exact_ones(edges, algorithm, size, direction, in_component):
    distances = exact_distances(edges, direction == "--undirected")
    if in_component:
        mutual = [
            {v for (w, v) in distances if w == u and (v, u) in distances}
            for u, _ in sorted(distances)
        ]
        component = max(mutual, key=len)
        distances = {pair: d for pair, d in distances.items() if {*pair} <= component}
    options = write("g.txt", edge_text(edges)), size, direction, "--algorithm", algorithm
    options += ("--largest-component",) * in_component
    assert run("diameter", *options).rows == exact_diameter(distances)
    assert run("center", *options).rows == exact_center(distances)


@pytest.mark.parametrize("options", ["--algorithm=search", "--algorithm=zwick", "--unweighted"])
def test_every_vertex_equals_networkx(options):
    edges = [
        (u, v, 1 if options == "--unweighted" else abs(w) / 4 + 1)
        for u, v, w in random_edges(1, 30, 70)
    ]
    graph = nx.MultiDiGraph()
    graph.add_weighted_edges_from(edges)
    closeness = nx.closeness_centrality(graph.reverse(), distance="weight")
    rows = run("center", write("g.txt", edge_text(edges)), "--all", options, "--block-size", 8).rows
    assert {vertex: float(value) for vertex, _, value in rows} == pytest.approx(closeness)
    for vertex, eccentricity, _ in rows:
        lengths = nx.single_source_dijkstra_path_length(graph, vertex)
        assert float(eccentricity) == (
            max(lengths.values()) if len(lengths) == len(graph) else np.inf
        )


@pytest.mark.parametrize("job", ["diameter", "center"])
def test_stored_distances_are_only_reduced(job):
    edges = [(u, v, w / 10) for u, v, w in random_edges(2, 25, 80)]
    apsp_of(edge_text(edges), "-o", "d", "--block-size", 9)
    for options in [], ["--largest-component", "--block-size", 7]:
        found = run(job, "d", *options)
        assert found.rows == run(job, "graph.txt", *options).rows
        assert "algorithm: stored distances" in found.stderr


def assert_cycle(rows, edges, undirected):
    (_, found), (_, weight), (_, *cycle) = rows
    weights = lightest_edges(edges, undirected)
    assert (found, len(set(cycle))) == ("true", len(cycle))
    assert (
        sum(weights[edge] for edge in zip(cycle, cycle[1:] + cycle[:1], strict=True))
        <= Fraction(weight)
        < 0
    )


@settings(max_examples=50)
@given(
    edge_lists(st.one_of(st.integers(-2, 6), st.integers(-(2**57), 2**60))),
    sizes,
    st.sampled_from([False, False, True]),
    st.sampled_from(["", "numpy"]),
)
def test_negative_cycles_and_triangles(edges, size, undirected, kernel):
    options = write("g.txt", edge_text(edges)), size, *["--undirected"] * undirected
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("MRJOBS_KERNEL", kernel)
        cycle, triangle = (
            run("negative_cycle", *options).rows,
            run("negative_triangle", *options, "--algorithm", "product").rows,
        )
    if exact_distances(edges, undirected) is None:
        assert_cycle(cycle, edges, undirected)
    else:
        assert cycle == [["found", "false"]]
    weights = lightest_edges(edges, undirected)
    sides = ([(u, v), (v, w), (w, u)] for u, v, w in permutations("abcdefgh", 3))
    lightest = min((sum(map(weights.get, s)) for s in sides if weights.keys() >= {*s}), default=0)
    if lightest < 0:
        assert_cycle(triangle, edges, undirected)
        assert (triangle[1][1], len(triangle[2])) == (str(lightest), 4)
    else:
        assert triangle == [["found", "false"]]


@pytest.mark.parametrize("closing", [-59, -60])
def test_a_long_cycle_through_many_chunks(closing):
    ring = [(i, i + 1, 1) for i in range(59)] + [(59, 0, closing)]
    edges = ring + [(i, j, 99) for i in range(60) for j in range(0, 60, 25)]
    edges = [edges[i] for i in np.random.default_rng(0).permutation(len(edges))]
    found = run("negative_cycle", write("g.txt", edge_text(edges)), "--epsilon", 0.9)
    assert "on 4 chunks" in found.stderr
    if closing == -59:
        assert found.rows == [["found", "false"]]
        return
    assert found.rows[1:] == [["weight", "-1"], ["vertices", *map(str, range(60))]]
    run("apsp", "g.txt").assert_refused("0 -> 1 ->", "60 vertices", "negative_cycle", code=3)


@pytest.mark.parametrize("job", ["negative_cycle", "negative_triangle"])
def test_sums_that_only_rounding_puts_below_0(job):
    assert run(job, write("g.txt", "a b 0.1\nb c 0.7\nc a -0.8\n")).rows == [["found", "false"]]
    matrix = np.full((3, 3), np.inf)
    matrix[[0, 1, 2], [1, 2, 0]] = 1 / 3, 1 / 7, -np.nextafter(1 / 3 + 1 / 7, 1)
    assert run(job, write("g.npy", matrix)).rows == [["found", "false"]]
    matrix[2, 0] -= 1e-12
    assert run(job, write("g.npy", matrix)).rows[2] == ["vertices", "0", "1", "2"]
