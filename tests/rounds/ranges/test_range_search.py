"""A search in ranges prints what the search on one machine prints."""

import re

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from support import (
    as_printed,
    edge_text,
    exact_center,
    exact_diameter,
    exact_distances,
    random_edges,
    run,
    run_process,
    write,
)

TINY = "--memory", 100  # no graph fits, and each gets up to 8 ranges
SEARCH = "--algorithm", "search"
BOUNDS = "--algorithm", "bounds"
WEIGHTS = [
    [1],
    [0, 1, 2],
    [0.25, 1.5, 70000],
    [0.1 + 0.2, 1 / 3, 2 / 3, 0.0],
    [2**57, 2**57 + 1, 1],
]
KERNELS = st.sampled_from(["", "numpy"])
TRANSPORTS = st.sampled_from(["reference", "value"])


@st.composite
def graphs(draw, may_be_negative=True):
    """Draw edges, some of which may be negative though no cycle is, and their options."""
    n = draw(st.integers(1, 10))
    vertex = st.integers(0, n - 1)
    weights = draw(st.sampled_from(WEIGHTS))
    edge = st.tuples(vertex, vertex, st.sampled_from(weights))
    edges = draw(st.lists(edge, min_size=n, max_size=3 * n))
    options = ["--format", "edges", "--weight", 3]
    if draw(st.booleans()):
        options.append("--undirected")
    elif may_be_negative and isinstance(weights[0], int) and draw(st.booleans()):
        edges = [(u, v, weight + (u % 3 - v % 3) * weights[-1]) for u, v, weight in edges]
    return edges, options


def some_vertices(edges):
    labels = sorted({str(vertex) for edge in edges for vertex in edge[:2]})
    return st.lists(st.sampled_from(labels), min_size=1, max_size=3, unique=True)


def barring(data, edges):
    if data.draw(st.integers(0, 2)) < 2:
        return []
    return ["--no-through", write("barred.txt", "\n".join(data.draw(some_vertices(edges))))]


def in_ranges(job, *arguments, kernel="", batch=None):
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("MRJOBS_KERNEL", kernel)
        if batch:
            patch.setattr("mrjobs.planning.ranges.plan._batch_length", lambda plan: batch)
        found = run(job, *arguments, *TINY)
    assert " of vertices; a task may pass --memory" in found.stderr
    return found


@settings(max_examples=12)
@given(graphs(), st.data(), KERNELS, TRANSPORTS)
def test_distances_and_paths(graph, data, kernel, transport):
    edges, options = graph
    arguments = [write("g.txt", edge_text(edges)), *options, *SEARCH, *barring(data, edges)]
    for option in "--sources", "--targets":
        if data.draw(st.booleans()):
            arguments += [option, ",".join(data.draw(some_vertices(edges)))]
    arguments += data.draw(st.sampled_from([[], ["--max-distance", 2]]))
    arguments += data.draw(st.sampled_from([[], ["--paths"]]))
    found = in_ranges("apsp", *arguments, "--transport", transport, kernel=kernel, batch=6)
    assert found.rows == run("apsp", *arguments).rows


@settings(max_examples=8)
@given(graphs(may_be_negative=False), st.booleans(), st.integers(1, 3), KERNELS, TRANSPORTS)
def test_bounds(graph, in_component, batch, kernel, transport):
    edges, options = graph
    arguments = [write("g.txt", edge_text(edges)), *options]
    if in_component:
        arguments.append("--largest-component")
    options = *BOUNDS, "--transport", transport
    for job in "diameter", "center":
        found = in_ranges(job, *arguments, *options, kernel=kernel, batch=batch)
        assert found.rows == run(job, *arguments, *SEARCH).rows


@settings(max_examples=6)
@given(graphs(), st.data(), st.sampled_from([["diameter"], ["center"], ["center", "--all"]]))
def test_a_search_from_every_vertex(graph, data, command):
    edges, options = graph
    arguments = [*command, write("g.txt", edge_text(edges)), *options, *SEARCH]
    arguments += barring(data, edges)
    arguments += data.draw(st.sampled_from([[], ["--largest-component"]]))
    assert in_ranges(*arguments, batch=6).rows == run(*arguments).rows


def test_negative_floats():
    edges = [(u, v, weight / 3) for u, v, weight in random_edges(2, 12, 40)]
    found = in_ranges("apsp", write("g.txt", edge_text(edges)), *SEARCH, "--targets", "v1,v2")
    exact = exact_distances(edges)
    expected = {pair: float(d) for pair, d in exact.items() if pair[1] in ("v1", "v2")}
    assert {pair: float(d) for pair, d in found.distances.items()} == pytest.approx(expected)


def test_a_negative_cycle_is_named_only_if_a_source_reaches_it():
    edges = [("a", "b", 1), ("b", "c", -4), ("c", "a", 2), ("c", "d", 1), ("d", "e", -1)]
    arguments = write("g.txt", edge_text(edges * 3)), *SEARCH, "--sources"
    in_ranges("apsp", *arguments, "a").assert_refused("a -> b -> c -> a weighs -1", code=3)
    assert in_ranges("apsp", *arguments, "d").rows == [["d", "d", "0"], ["d", "e", "-1"]]


def searches_of(found):
    return int(re.search(r"the bounds searched from (\d+)", found.stderr)[1])


def test_tiny_components_need_no_search_each():
    edges = [(f"a{i:03}", f"b{i:03}", 1) for i in range(150)]
    found = in_ranges("diameter", write("g.txt", edge_text(edges)), "--undirected", *BOUNDS)
    assert [row[1] for row in found.rows] == ["inf", "1", "a000", "b000"]
    assert searches_of(found) < 20


def test_a_fringe_needs_no_search_for_each_vertex():
    edges = [(f"c{i}", f"c{(i + 1) % 4}", 5) for i in range(4)] + [("far", "c0", 50)]
    for i in range(20):
        edges += [(f"in{i}", f"c{i % 4}", 1), (f"c{i % 4}", f"out{i}", 1)]
        edges += [(f"out{i}", f"loop{i}", 1), (f"loop{i}", f"out{i}", 1)]
    arguments = write("g.txt", edge_text(edges)), *BOUNDS
    found = in_ranges("diameter", *arguments)
    assert found.rows == run("diameter", *arguments).rows
    assert searches_of(found) < 15


@pytest.mark.parametrize("shape", ["cycle", "star"])
def test_graphs_that_defeat_the_bounds_or_the_borders(shape):
    edges = [(f"v{i:02}", f"v{(i + 1) % 12 if shape == 'cycle' else 0:02}", 2) for i in range(12)]
    arguments = write("g.txt", edge_text(edges)), "--undirected", *BOUNDS
    distances = exact_distances(edges, undirected=True)
    assert in_ranges("diameter", *arguments).rows == exact_diameter(distances)
    assert in_ranges("center", *arguments).rows == exact_center(distances)


@pytest.mark.slow
def test_tasks_in_processes_of_their_own():
    edges = [("a", "c", 1), ("b", "a", 2), ("c", "d", 4), ("a", "d", 6)]
    arguments = write("g.txt", edge_text(edges)), *SEARCH, "--memory", 400, "--num-cores", 2
    found = run_process("apsp", *arguments, "-r", "local", "--transport", "value")
    assert found.distances == as_printed(exact_distances(edges))
    assert "relax the ranges, 2 machines" in found.stderr


@pytest.mark.parametrize("transport", ["reference", "value"])
def test_arrays_that_need_files_or_several_records(transport):
    edges = [(u, v, abs(weight)) for u, v, weight in random_edges(5, 12_000, 60_000)]
    arguments = write("g.txt", edge_text(edges)), "--sources", "v1", "--paths"
    found = run("apsp", *arguments, "--memory", "1M", "--transport", transport)
    assert "search, picked by auto, in 3 ranges" in found.stderr
    assert found.rows == run("apsp", *arguments).rows
