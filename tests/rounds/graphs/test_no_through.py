"""Vertices where a path may start or end, but which it may not pass through."""

from itertools import pairwise

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from support import (
    as_printed,
    edge_text,
    exact_center,
    exact_diameter,
    exact_distances,
    lightest_edges,
    make_job,
    random_edges,
    run,
    run_process,
    write,
)

ROADS = "zone x 1\nx other 1\nother y 1\nx y 9\ny zone 2\n"
TNTP = """<NUMBER OF ZONES> 2
<NUMBER OF NODES> 4
<FIRST THRU NODE> 3
<NUMBER OF LINKS> 4
<END OF METADATA>

~\tinit_node\tterm_node\tcapacity\tfree_flow_time\t;
\t1\t2\t900\t1\t;
\t2\t3\t900\t1\t;
\t1\t4\t900\t2\t;
\t4\t3\t900\t4\t;
"""


def distances_avoiding(edges, barred):
    """For each source, drop the arcs out of the other barred vertices and those back into it."""
    vertices = {vertex for edge in edges for vertex in edge[:2]}
    loops = [(vertex, vertex, 0) for vertex in vertices]
    found = {}
    for source in vertices:
        usable = [edge for edge in edges if edge[0] not in barred - {source} and edge[1] != source]
        distances = exact_distances(usable + loops)
        found |= {pair: distance for pair, distance in distances.items() if pair[0] == source}
    return found


def bar(labels):
    return "--no-through", write("barred.txt", "".join(f"{label}\n" for label in labels))


@settings(max_examples=12)
@given(st.integers(0, 999), st.sampled_from(["unit", "positive", "negative"]), st.data())
def test_distances_and_paths_avoid_barred_vertices(seed, kind, data):
    edges = random_edges(seed, 10, 24)
    if kind != "negative":
        edges = [(u, v, 1 if kind == "unit" else abs(weight)) for u, v, weight in edges]
    vertices = sorted({vertex for edge in edges for vertex in edge[:2]})
    barred = data.draw(st.sets(st.sampled_from(vertices), min_size=1, max_size=4))
    expected = distances_avoiding(edges, barred)
    arguments = write("g.txt", edge_text(edges)), *bar(barred)

    weights = lightest_edges(edges)
    rows = run("apsp", *arguments, "--paths", "--block-size", 4).rows
    assert {(row[0], row[1]): row[2] for row in rows} == as_printed(expected)
    for source, target, _, *path in rows:
        assert (path[0], path[-1]) == (source, target)
        assert barred.isdisjoint(path[1:-1])
        assert sum(weights[arc] for arc in pairwise(path)) == expected[source, target]

    end = min(barred)
    for side, option in enumerate(["--sources", "--targets"]):
        wanted = {pair: distance for pair, distance in expected.items() if pair[side] == end}
        assert run("apsp", *arguments, option, end).distances == as_printed(wanted)
    assert run("diameter", *arguments).rows == exact_diameter(expected)
    assert run("center", *arguments).rows == exact_center(expected)


def test_through_a_subprocess_runner():
    found = run_process("apsp", write("g.txt", ROADS), *bar(["zone", "other"]), "-r", "local")
    assert found.distances["zone", "other"] == "2"
    assert found.distances["zone", "y"] == "10"
    assert ("y", "x") not in found.distances


def test_tntp_bars_its_own_zones():
    found = run("apsp", write("net.tntp", TNTP), "--weight", "free_flow_time", "--sources", 1)
    assert (found.distances["1", "2"], found.distances["1", "3"]) == ("1", "6")
    assert "no path passes through 2 vertices" in found.stderr


def test_the_largest_component_is_the_graphs_own():
    graph = write("g.txt", ROADS + "y far 50\n")
    found = run("diameter", graph, *bar(["other"]), "--largest-component")
    assert found.rows[:2] == [["diameter", "11"], ["largest_finite", "11"]]


def test_a_negative_cycle_counts_only_if_it_can_be_passed():
    graph = write("g.txt", "a b 1\nb a -3\nb c 1\n")
    assert run("apsp", graph, *bar(["a"])).distances["a", "c"] == "2"
    run("apsp", graph, *bar(["c"])).assert_refused("a -> b -> a", code=3)


@pytest.mark.parametrize(
    ("labels", "options", "message"),
    [
        (["# zones", '"zone"', "", "nowhere"], [], "barred.txt, line 4: the graph has no vertex"),
        (["zone"], ["--algorithm", "squaring"], "use --algorithm search"),
    ],
)
def test_refusals(labels, options, message):
    run("apsp", write("g.txt", ROADS), *bar(labels), *options).assert_refused(message)


def test_a_checkpoint_of_other_barred_vertices_is_not_resumed():
    graph = write("g.txt", ROADS)
    with make_job("diameter", graph, *bar(["zone"]), "--work-dir", "w").make_runner() as runner:
        runner.run()  # its result is not read, so the checkpoint stays
    run("diameter", graph, *bar(["other"]), "--work-dir", "w").assert_refused("--no-through has")
    assert "resuming" in run("diameter", graph, *bar(["zone"]), "--work-dir", "w").stderr


def test_an_algorithm_on_a_result_warns_that_its_paths_are_not_barred():
    run("apsp", write("g.txt", ROADS), "--no-through", write("zones.txt", "other\n"), "-o", "d")
    reduced = run("diameter", "d")
    assert reduced.rows[0] == ["diameter", "11"]
    assert "warning" not in reduced.stderr
    assert "vertices that were barred" in run("diameter", "d", "--algorithm", "bounds").stderr
