"""Small graphs of the kinds that shortest-path libraries get wrong."""

import pytest

from support import apsp_of, run, write


@pytest.fixture(
    params=[
        "squaring",
        pytest.param("squaring --block-size 1", marks=pytest.mark.slow),
        pytest.param("zwick --block-size 2", marks=pytest.mark.slow),
        "floyd-warshall",
        "floyd-warshall --block-size 2 --transport value",
        "search",
        pytest.param("search --block-size 1 --transport value", marks=pytest.mark.slow),
    ]
)
def size(request):
    return ["--algorithm", *request.param.split()]


@pytest.mark.parametrize(
    ("graph", "source", "target", "distance"),
    [
        ("a b 0; b c 4", "a", "c", "4"),
        ("a b 1e-12", "a", "b", "1e-12"),
        ("a b 7; a b 2; a b 9", "a", "b", "2"),
        ("a b 1; b b 6", "b", "b", "0"),
        ("a d 1; b c -3", "a", "c", None),
        ("s x 2; s y 3; y x -3; x t 1", "s", "t", "1"),
        ("a b 0.1; b c 0.7; c a -0.8", "a", "c", "0.8"),
        ("a b 0.2; b c 5.9; c b -5.9", "a", "c", "6.1"),
        ("a b 2000000000; b c 2000000000", "a", "c", "4000000000"),
        ("a b 9007199254740993; b c 2", "a", "c", "9007199254740995"),
        ("a b 9223372036854775800; b c 6", "a", "c", "9223372036854775806"),
        ("a b 1e300; b c 1e-300", "b", "c", "1e-300"),
        ("a b inf; b c 1", "a", "b", None),
    ],
)
def test_distance(size, graph, source, target, distance):
    assert apsp_of(graph, *size).distances.get((source, target)) == distance


@pytest.mark.parametrize(
    "length", [254, 255, 256, 65534, 65535, 65536, 2**24 + 1, 2**31 - 1, 2**32 - 1, 2**61]
)
def test_a_length_at_the_edge_of_a_type(size, length):
    half = length // 2
    for sign in (1, -1):
        graph = f"a b {sign * half}; b c {sign * (length - half - 1)}; c d {sign}"
        found = apsp_of(graph, *size).distances
        assert found["a", "d"] == str(sign * length)
        assert ("d", "a") not in found


@pytest.mark.parametrize("algorithm", ["squaring", "floyd-warshall", "search"])
def test_a_path_of_many_edges_crosses_eight_bits(algorithm):
    path = "; ".join(f"{i} {i + 1}" for i in range(257))
    found = apsp_of(path, "--block-size", 100, "--algorithm", algorithm).distances
    assert [found["0", str(end)] for end in (254, 255, 256)] == ["254", "255", "256"]


@pytest.mark.parametrize(
    ("graph", "labels"),
    [
        ("5 9000000000 1", ["5", "9000000000"]),
        ("007 7 1", ["007", "7"]),
        ("NA null 1", ["NA", "null"]),
        ("x#1 x#2 1", ["x#1", "x#2"]),
        ("a b 1; c", ["a", "b", "c"]),
        ("a", ["a"]),
        ("10 9 1; -1 2 1", ["-1", "2", "9", "10"]),
        ("10 9 1; x 2 1", ["10", "2", "9", "x"]),
    ],
)
def test_vertices_and_their_order(size, graph, labels):
    assert [u for u, v in apsp_of(graph, *size).distances if u == v] == labels


def test_a_cycle_that_the_source_cannot_reach_is_no_obstacle(size):
    graph = "s t 2; x y 1; y x -4; y s 1; t u 1"
    assert apsp_of(graph, "--sources", "s", *size).distances["s", "t"] == "2"
    apsp_of(graph, "--targets", "t", *size).assert_refused("x -> y -> x", code=3)


def test_paths_end_on_a_cycle_of_weight_0(size):
    rows = apsp_of("a b 0.2; b c 5.9; c b -5.9", "--paths", *size).rows
    assert ["a", "b", "0.2", "a", "b"] in rows and ["b", "b", "0", "b"] in rows
    assert all(len(set(row[3:])) == len(row[3:]) for row in rows)


def test_diameters(size):
    assert run("diameter", write("g.txt", "a b\nc d\n"), "--undirected", *size).rows[:2] == [
        ["diameter", "inf"],
        ["largest_finite", "1"],
    ]
    assert run("diameter", write("g.txt", "a\n"), *size).rows[0] == ["diameter", "0"]
    run("diameter", write("g.txt", ""), *size).assert_refused("no vertices")


def test_disconnected(size):
    found = apsp_of("a b; c d", "--undirected", *size).distances
    assert {u + v for (u, v), d in found.items() if d != "0"} == {"ab", "ba", "cd", "dc"}


@pytest.mark.parametrize(
    ("graph", "options", "code", "message"),
    [
        ("a a -2; a b 1", [], 3, "negative cycle: a "),
        ("a b -1; b c 5", ["--undirected"], 3, "an undirected negative edge is a cycle"),
        ("s t 2; x y 1; y x -4", [], 3, "x -> y -> x weighs -3"),
        ("a b nan", [], 2, "graph.txt, line 1"),
        ("a b 1; b c -inf", [], 2, "graph.txt, line 2"),
        ("a b 1e999", [], 2, "graph.txt, line 1"),
        ("a b 9223372036854775807", [], 2, "63 bits"),
        ("a b 9223372036854775800; b c 7", [], 2, "63 bits"),
        ("a b 9007199254740993; b c 0.5", [], 2, "would be rounded"),
        ("", [], 2, "no vertices"),
    ],
)
def test_no_answer(size, graph, options, code, message):
    apsp_of(graph, *options, *size).assert_refused(message, code=code)
