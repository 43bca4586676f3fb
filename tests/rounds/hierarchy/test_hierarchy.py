"""`--algorithm hierarchy` prints what the search prints, and `auto` takes it only where it wins."""

import json
import re

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.sparse import csgraph, csr_matrix

from mrjobs import api
from mrjobs.engine.launch.launcher import Launcher
from support import (
    as_printed,
    edge_text,
    exact_distances,
    measured,
    random_edges,
    run,
    run_process,
    write,
)

HIERARCHY = "--algorithm", "hierarchy"
SEARCH = "--algorithm", "search"
WEIGHTS = [[1], [0, 0, 1, 2], [0.25, 1.5, 70000], [2**-30, 3 * 2**-30, 0.0], [0, 3, 2**40]]
QUESTIONS = [
    ["apsp"],
    ["apsp", "--sources", "0,1"],
    ["apsp", "--targets", "0,1"],
    ["apsp", "--sources", "0,1,2", "--targets", "1"],
    ["apsp", "--max-distance", 2],
    ["apsp", "--paths"],
    ["apsp", "--paths", "--sources", "1,2", "--targets", "0", "--max-distance", 5],
    ["center", "--all"],
    ["center", "--largest-component"],
    ["diameter"],
]


@st.composite
def inputs(draw):
    """Draw the edges of a graph that has the vertices 0 to 2, and some barred vertices."""
    vertex = st.integers(0, draw(st.integers(2, 12)))
    weights = draw(st.sampled_from(WEIGHTS))
    weight = st.sampled_from(weights)
    edges = draw(st.lists(st.tuples(vertex, vertex, weight), min_size=5, max_size=30))
    edges += [(0, 1, draw(weight)), (2, 1, draw(weight))]
    options = []
    shape = draw(st.sampled_from(["directed", "undirected", "negative"]))
    if shape == "undirected":
        options.append("--undirected")
    if shape == "negative":
        edges = [(u, v, w + (u % 3 - v % 3) * weights[-2 % len(weights)]) for u, v, w in edges]
    return edges, options, draw(st.sampled_from([[], [], [1], [0, 2]]))


def streets(side, seed=0):
    cells = np.arange(side * side).reshape(side, side)
    ends = np.append(cells[:, :-1], cells[:-1]), np.append(cells[:, 1:], cells[1:])
    weights = np.random.default_rng(seed).integers(1, 1000, len(ends[0]))
    return np.stack([*ends, weights], 1)


def rounds_run(outcome):
    return re.findall(r"^round \d+ of [^:]*: (\w+)", outcome.stderr, re.MULTILINE)


@pytest.mark.parametrize("question", QUESTIONS, ids=lambda words: " ".join(map(str, words)))
@settings(max_examples=8)
@given(inputs(), st.sampled_from(["", "numpy"]), st.sampled_from(["reference", "value"]))
def test_the_hierarchy_equals_the_search(question, drawn, kernel, transport):
    edges, options, barred = drawn
    job, *asked = question
    arguments = [write("g.txt", edge_text(edges)), "--format", "edges", "--weight", 3]
    arguments += [*asked, *options]
    if barred:
        arguments += ["--no-through", write("barred.txt", edge_text(zip(barred)))]
    expected = run(job, *arguments, *SEARCH).rows
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("MRJOBS_KERNEL", kernel)
        found = run(job, *arguments, *HIERARCHY, "--block-size", 5, "--transport", transport)
    assert found.rows == expected
    assert rounds_run(found)[:2] == ["contract", "sweep"]


def test_negative_weights_by_value_on_several_processes():
    edges = random_edges(5, 23, 70)
    arguments = write("g.txt", edge_text(edges)), *HIERARCHY, "--block-size", 7
    found = run_process("apsp", *arguments, "-r", "local", "--transport", "value")
    assert found.distances == as_printed(exact_distances(edges))
    assert "sweep, 4 machines" in found.stderr


def test_a_negative_cycle_is_named():
    graph = write("g.txt", "a b 1\nb c -3\nc a 1\n")
    run("apsp", graph, *HIERARCHY).assert_refused("weighs -1", code=3)


def test_paths_survive_the_rounding_of_floats():
    edges = [(u, v, w / 7) for u, v, w in streets(7).tolist()]
    arguments = write("g.txt", edge_text(edges)), "--undirected", "--paths"
    found = run("apsp", *arguments, *HIERARCHY).rows
    expected = run("apsp", *arguments, *SEARCH).rows
    assert [row[3:] for row in found] == [row[3:] for row in expected]
    assert [float(row[2]) for row in found] == pytest.approx([float(row[2]) for row in expected])


def test_little_memory_leaves_a_core_and_less_leaves_the_search():
    graph = write("g.txt", edge_text(streets(45)))
    arguments = graph, "--undirected", "--sources", ",".join(map(str, range(0, 2000, 97)))
    expected = run("apsp", *arguments, *SEARCH).rows
    tight = run("apsp", *arguments, *HIERARCHY, "--memory", "1600K")
    assert tight.rows == expected
    assert int(re.search(r"a core of (\d+)", tight.stderr)[1]) > 0
    assert "a core of 0" in run("apsp", *arguments, *HIERARCHY).stderr
    tighter = run("apsp", *arguments, *HIERARCHY, "--memory", "1200K")
    assert tighter.rows == expected
    assert "search, since a hierarchy needs more --memory" in tighter.stderr


def test_sums_past_62_bits_go_to_the_search():
    edges = [("a", "b", 2**61), ("b", "c", 2**61)]
    found = run("apsp", write("g.txt", edge_text(edges)), *HIERARCHY)
    assert found.distances == as_printed(exact_distances(edges))
    assert "search, since a hierarchy needs sums below 2^62" in found.stderr


def test_a_run_resumes_after_its_contraction(monkeypatch):
    edges = random_edges(6, 15, 40)
    arguments = write("g.txt", edge_text(edges)), *HIERARCHY, "--work-dir", "work"
    run_slice = Launcher._run_slice

    def stop_at_the_sweep(self, numbers, output):
        if numbers.start == 1:
            raise KeyboardInterrupt
        run_slice(self, numbers, output)

    with monkeypatch.context() as patch:
        patch.setattr(Launcher, "_run_slice", stop_at_the_sweep)
        assert run("apsp", *arguments).code != 0
    resumed = run("apsp", *arguments)
    assert resumed.distances == as_printed(exact_distances(edges))
    assert rounds_run(resumed) == ["sweep"]


def test_the_function_takes_the_algorithm():
    matrix = np.array([[0, 2, np.inf], [np.inf, 0, 3], [1, np.inf, 0]])
    found = api.apsp(matrix, algorithm="hierarchy")
    assert found.matrix.tolist() == [[0, 2, 5], [4, 0, 3], [1, 3, 0]]


def planned_algorithm(*arguments):
    return json.loads(run("apsp", *arguments, "--plan", "--json").stdout)["algorithm"]


def zones(count):
    listed = ",".join(map(str, range(0, 5 * count, 5)))
    return "--sources", listed, "--targets", listed


def test_auto_contracts_streets_for_many_sources_of_integers():
    edges = streets(80)
    arguments = write("g.txt", edge_text(edges)), "--undirected"
    found = run("apsp", *arguments, *zones(1000), "--save", "auto.npy")
    assert rounds_run(found) == ["contract", "sweep"]
    matrix = csr_matrix((edges[:, 2], (edges[:, 0], edges[:, 1])), (6400, 6400))
    expected = csgraph.dijkstra(matrix, directed=False, indices=range(0, 5000, 250))
    assert (np.load("auto.npy")[::50] == expected[:, :5000:5]).all()

    assert planned_algorithm(*arguments, *zones(10)) == "search, picked by auto"
    floats = write("floats.txt", edge_text((u, v, w / 7) for u, v, w in edges.tolist()))
    assert planned_algorithm(floats, "--undirected", *zones(1000)) == "search, picked by auto"


@pytest.mark.parametrize("transport", ["reference", "value"])
def test_auto_gives_way_on_a_random_graph(transport):
    generator = np.random.default_rng(7)
    edges = np.column_stack([np.arange(25000) % 5000, generator.integers(1, 5000, (25000, 2))])
    arguments = write("g.txt", edge_text(edges)), *zones(1000), "--transport", transport
    found = run("apsp", *arguments, "--save", "auto.npy")
    assert rounds_run(found) == ["contract", "search"]
    assert "the graph contracts badly, so the search runs" in found.stderr
    assert measured("apsp", *arguments, *SEARCH, "--save", "search.npy")["total"]["rounds"] == 1
    assert (np.load("auto.npy") == np.load("search.npy")).all()


def test_bremen_against_scipy(datasets):
    path = datasets / "large" / "bremen_time.gr"
    lines = [line.split()[1:] for line in path.read_text().splitlines() if line.startswith("a")]
    arcs = np.array(lines, np.int64)
    arcs = arcs[np.argsort(arcs[:, 2])]
    _, lightest = np.unique(arcs[:, :2], axis=0, return_index=True)
    tails, heads, weights = arcs[lightest].T
    n = arcs[:, :2].max() + 1
    sources = [3, 1000, 20000, 40000]
    expected = csgraph.dijkstra(csr_matrix((weights, (tails, heads)), (n, n)), indices=sources)
    found = run("apsp", path, *HIERARCHY, "--sources", "3,1000,20000,40000", "--save", "d.npy")
    assert found.code == 0, found.stderr
    assert (np.load("d.npy") == expected).all()
