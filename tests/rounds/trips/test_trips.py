"""--along, --pairs and --nearest, against an exact reference."""

import os
from dataclasses import replace
from heapq import heappop, heappush
from math import inf
from unittest.mock import patch

import numpy as np
import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st
from trip_reference import COLUMNS, KINDS, Reference, exact, random_roads, write_roads

from support import edge_text, make_job, measured, run, run_process, write

BOTH = "--weight", "time", "--along", "km", "--along", "toll"


def listing(option, labels):
    return option, write(option.strip("-"), "".join(f"{label}\n" for label in labels))


class Case:
    """A random graph with random options, and the reference for both."""

    def __init__(self, data, kind, least_width=0):
        edges = random_roads(data.draw(st.integers(0, 9999)), kind)
        vertices = sorted({end for edge in edges for end in edge[:2]})
        self.some = st.sets(st.sampled_from(vertices), min_size=1, max_size=4)
        width = data.draw(st.integers(least_width, 2))
        barred = data.draw(st.none() | self.some) or ()
        undirected = kind != "negative" and data.draw(st.booleans())
        self.reference = Reference(edges, width, barred, undirected)
        self.vertices = vertices
        self.has_paths = data.draw(st.booleans())
        self.kernel = data.draw(st.sampled_from(["", "", "numpy"]))
        self.limit = inf
        self.options = [write_roads(edges), "--weight", "time", "--block-size", 4]
        self.options += [f"--along={column}" for column in COLUMNS[:width]]
        if barred:
            self.options += listing("--no-through", barred)
        if undirected:
            self.options.append("--undirected")
        if self.has_paths:
            self.options.append("--paths")
        if data.draw(st.booleans()):
            limit = abs(data.draw(st.sampled_from(edges))[2])
            self.limit = exact(limit)
            self.options += ["--max-distance", limit]

    def side(self, data, option):
        chosen = data.draw(st.none() | self.some)
        if chosen is None:
            return self.vertices
        self.options += listing(option, chosen)
        return chosen

    def check(self, expected, *options):
        with patch.dict(os.environ, MRJOBS_KERNEL=self.kernel):
            rows = run("apsp", *self.options, *options).rows
        self.reference.check(rows, expected, self.has_paths)


@pytest.mark.parametrize("algorithm", ["search", "hierarchy"])
@pytest.mark.parametrize("kind", KINDS)
@settings(max_examples=5, phases=[Phase.generate])
@given(st.data())
def test_a_matrix_has_the_least_sums(kind, algorithm, data):
    case = Case(data, kind, least_width=1)
    sides = case.side(data, "--sources-file"), case.side(data, "--targets-file")
    case.check(case.reference.matrix(*sides, case.limit), "--algorithm", algorithm)


@pytest.mark.parametrize("algorithm", ["search", "hierarchy"])
@pytest.mark.parametrize("kind", KINDS)
@settings(max_examples=4, phases=[Phase.generate])
@given(st.data())
def test_each_pair_gets_a_line_in_order(kind, algorithm, data):
    case = Case(data, kind)
    vertex = st.sampled_from(case.vertices)
    pairs = data.draw(st.lists(st.tuples(vertex, vertex), min_size=6, max_size=20))
    expected = [case.reference.trip(*pair, case.limit) for pair in pairs]
    case.check(expected, "--pairs", write("pairs", edge_text(pairs)), "--algorithm", algorithm)


@pytest.mark.parametrize("kind", KINDS)
@settings(max_examples=10, phases=[Phase.generate])
@given(st.data())
def test_the_nearest_targets_come_in_order(kind, data):
    case = Case(data, kind)
    sides = case.side(data, "--sources-file"), case.side(data, "--targets-file")
    count = data.draw(st.integers(1, 5))
    case.check(case.reference.nearest(*sides, count, case.limit), "--nearest", count)


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize(("kernel", "limit"), [("", inf), ("numpy", inf), ("", 2)])
def test_few_targets_are_searched_from(kind, kernel, limit, monkeypatch):
    monkeypatch.setenv("MRJOBS_KERNEL", kernel)
    edges = random_roads(3, kind, vertices=24, count=70)
    reference = Reference(edges, 2, barred=["v1", "v5"])
    targets = reference.vertices[:5]
    lists = *listing("--targets-file", targets), *listing("--no-through", reference.barred)
    question = "--nearest", 2, "--paths", "--max-distance", limit
    found = run("apsp", write_roads(edges), *BOTH, *lists, *question)
    assert "from the targets" in found.stderr
    reference.check(found.rows, reference.nearest(reference.vertices, targets, 2, limit), True)


@pytest.mark.parametrize("algorithm", ["floyd-warshall", "squaring"])
def test_packed_columns_serve_the_matrix_algorithms(algorithm):
    edges = random_roads(1, "decimals")
    reference = Reference(edges, 2)
    found = run("apsp", write_roads(edges), *BOTH, "--algorithm", algorithm, "--paths")
    reference.check(found.rows, reference.matrix(reference.vertices, reference.vertices), True)


@pytest.mark.parametrize("toll", [1, -1])
@pytest.mark.parametrize("side", [[], ["--paths"], ["--targets", "7,8,9"]])
def test_a_limit_keeps_the_result_sparse(toll, side):
    n = 6000 if "--targets" not in side else 300
    edges = [(i, i + 1, 2, 3, toll) for i in range(n - 1)]
    found = run("apsp", write_roads(edges), *BOTH, "--max-distance", 4, *side)
    targets = range(7, 10) if "--targets" in side else range(n)
    pairs = [(u, v) for u in range(n) for v in range(u, u + 3) if v in targets]
    expected = [[u, v, 2 * (v - u), 3 * (v - u), toll * (v - u)] for u, v in pairs]
    if "--paths" in side:
        expected = [[*row, *range(row[0], row[1] + 1)] for row in expected]
    assert found.integers == expected
    if "--targets" not in side:
        plan = make_job("apsp", "roads.csv", *BOTH, "--max-distance", 4, *side)
        plan.plan_from(None)
        assert plan.manifest().kind == "sparse-minplus-matrix"


def test_pairs_and_nearest_cost_what_their_answer_needs():
    n = 50_000
    graph = write("ring.txt", edge_text((i, (i + 1) % n, 2) for i in range(n)))
    found = run("apsp", graph, "--nearest", 1, "--memory", "64M")
    assert found.integers == [[i, (i + 1) % n, 2] for i in range(n)]
    pairs = write("pairs", edge_text((i, i + 3) for i in range(n - 3)))
    report = measured("apsp", graph, "--pairs", pairs, "--memory", "64M", "--save", "t.csv")
    assert np.loadtxt("t.csv", delimiter=",", skiprows=1)[:, 2].tolist() == [6] * (n - 3)
    assert len(report["rounds"]) <= 3


def test_rounding_loses_none_of_the_nearest_targets():
    """At `fork`, `c` is nearer than `a` by a rounding error, and from `start` they tie."""
    edges = [("fork", "a", 0.1 + 0.2), ("fork", "b", 0.3), ("fork", "c", 0.3), ("start", "fork", 7)]
    edges += [(f"s{i}", "start", 1) for i in range(20)]
    found = run("apsp", write("g.txt", edge_text(edges)), "--targets", "a,b,c", "--nearest", 1)
    assert "from the targets" in found.stderr
    assert ["start", "a", "7.3"] in found.rows
    assert len(found.rows) == 22


@pytest.mark.parametrize(
    ("kind", "options"),
    [
        ("decimals", ["--paths"]),
        ("negative", ["--paths", "--algorithm", "hierarchy"]),
        ("float columns", ["--nearest", 3, "--paths"]),
        ("integers", ["--pairs", "pairs", "--algorithm", "hierarchy"]),
    ],
)
def test_subprocesses_and_small_records_change_nothing(kind, options, monkeypatch):
    write("pairs", "v3 v1\nv0 v4\nv3 v3\nv2 v1\n")
    edges = random_roads(5, kind)
    files = write_roads(edges[:11], "in/a.csv"), write_roads(edges[11:], "in/b.csv")
    arguments = [*files, *BOTH, *options]
    expected = run("apsp", write_roads(edges), *BOTH, *options).rows
    monkeypatch.setattr("mrjobs.engine.launch.settings.LARGEST_RECORD_BYTES", 64)
    assert run("apsp", *arguments, "--transport", "value").rows == expected
    if "--nearest" in options:
        local = "--block-size", 4, "-r", "local", "--num-cores", 1
        assert run_process("apsp", *arguments, *local).rows == expected


@pytest.mark.parametrize("kind", ["decimals", "float columns"])
def test_tasks_read_the_columns_of_remote_files(kind, monkeypatch):
    edges = random_roads(5, kind)
    files = write_roads(edges[:11], "in/a.csv"), write_roads(edges[11:], "in/b.csv")
    monkeypatch.setattr("mrjobs.engine.launch.intake.is_remote", lambda location: True)
    found = run("apsp", *files, *BOTH)
    assert "tile the input" in found.stderr
    reference = Reference(edges, 2)
    reference.check(found.rows, reference.matrix(reference.vertices, reference.vertices), False)


@pytest.mark.parametrize("kind", ["integers", "float columns"])
def test_a_run_resumes_after_the_contraction(kind):
    pairs = write("pairs", "v3 v1\nv0 v4\n")
    arguments = write_roads(random_roads(5, kind)), *BOTH, "--pairs", pairs
    expected = run("apsp", *arguments).rows
    arguments += "--algorithm", "hierarchy", "--work-dir", "w"
    with patch("mrjobs.rounds.trips.hierarchy.Sweep", side_effect=KeyboardInterrupt):
        assert run("apsp", *arguments).code == 130
    with patch("mrjobs.rounds.hierarchy.sweeps.contract", side_effect=AssertionError):
        found = run("apsp", *arguments)
    assert "resuming" in found.stderr
    assert found.rows == expected


@pytest.mark.parametrize(
    ("kind", "question"),
    [("integers", ["--pairs", "pairs", "--max-distance", 2]), ("float columns", ["--paths"])],
)
def test_the_search_runs_if_the_contraction_gives_way(kind, question, monkeypatch):
    write("pairs", "v3 v1\nv0 v4\nv2 v1\nv1 v5\n")
    arguments = write_roads(random_roads(5, kind)), *BOTH, *question
    expected = run("apsp", *arguments, "--algorithm", "search").rows

    def always_try(swept, searched, budget):
        return replace(swept.sizes.plan(budget), most_effort=1)

    monkeypatch.setattr("mrjobs.planning.trips.hierarchy.SweptTrips.plan_if_faster", always_try)
    monkeypatch.setattr("mrjobs.rounds.hierarchy.sweeps.contract", lambda *_: None)
    found = run("apsp", *arguments)
    assert "so the search runs" in found.stderr
    assert found.rows == expected


@pytest.mark.parametrize(
    ("edges", "options", "message", "code"),
    [
        ([("a", "b", 0, 1, 1), ("b", "a", 0, -2, 1)], [], "a cycle weighs 0 and has a negative", 2),
        ([("a", "b", 1, 1, 1), ("b", "a", -2, 1, 1)], [], "a -> b -> a weighs -1", 3),
        ([("a", "b", 1, 1, 1), ("b", "a", -2, 1, 1)], ["--nearest", 1], "weighs -1", 3),
        ([("a", "b", 1, -1, 1)], ["--algorithm", "squaring"], "use --algorithm search or", 2),
        ([("a", "b", 1, 1, 1)], ["--nearest", 1, "--algorithm", "hierarchy"], "cannot serve", 2),
        ([("a", "b", 1, 1, 1)], ["--pairs", "p", "--sources", "a"], "leave out --sources", 2),
        ([("a", "b", 1, 1, 1)], ["--nearest", 1, "--save", "t.npy"], "must end in .csv", 2),
        ([("a", "b", 1, 1, 1)], ["--along", "km"], "--along km: is given twice", 2),
        ([("a", "b", 1, 1, 1)], ["-o", "out"], "use --save", 2),
        ([("a", "b", 1, 2**62, 1), ("b", "c", 1, 2**62, 1)], [], "63 bits", 2),
        (
            [(i, i + 1, 1, 1, 1) for i in range(9000)],
            ["--nearest", 1, "--memory", "1M"],
            "give --m",
            2,
        ),
    ],
)
def test_refusals(edges, options, message, code):
    run("apsp", write_roads(edges), *BOTH, *options).assert_refused(message, code=code)


def test_time_and_length_in_bremen(datasets):
    def arcs(name):
        lines = (datasets / "large" / name).read_text().splitlines()
        return [tuple(map(int, line.split()[1:])) for line in lines if line.startswith("a")]

    pairs = zip(arcs("bremen_time.gr"), arcs("bremen_dist.gr"), strict=True)
    edges = [(*timed, length, 0) for timed, (_, _, length) in pairs]
    leaving = {}
    for tail, *arc in edges:
        leaving.setdefault(tail, []).append(arc)
    sources = [17, 20_000, 40_000]
    expected = []
    for source in sources:
        best = {}
        heap = [(0, 0, source)]
        while heap:
            time, length, vertex = heappop(heap)
            if vertex not in best:
                best[vertex] = time, length
                for head, more_time, more_length, _ in leaving.get(vertex, ()):
                    heappush(heap, (time + more_time, length + more_length, head))
        expected += [[source, vertex, *best[vertex]] for vertex in sorted(best)]

    graph = write_roads(edges), "--weight", "time", "--along", "km"
    for algorithm in "search", "hierarchy":
        found = run("apsp", *graph, *listing("--sources-file", sources), "--algorithm", algorithm)
        assert found.integers == expected
    pairs = write("pairs", edge_text(row[:2] for row in expected[::50]))
    assert run("apsp", *graph, "--pairs", pairs, "--algorithm", "search").integers == expected[::50]


@pytest.mark.parametrize(
    ("kind", "options"),
    [
        ("negative", ["--paths"]),
        ("float columns", ["--algorithm", "hierarchy"]),
        ("integers", ["--nearest", 2]),
        ("integers", ["--pairs", "pairs", "--algorithm", "hierarchy"]),
    ],
)
def test_the_plan_bounds_what_a_run_sends(kind, options):
    write("pairs", edge_text((f"v{i}", f"v{i + 1}") for i in range(8)))
    graph = write_roads(random_roads(5, kind, count=60))
    report = measured("apsp", graph, *BOTH, *options, "--block-size", 4)
    assert report["rounds"][-1]["machines"] > 1
    for step in report["rounds"]:
        for figure in "machines", "largest_machine_words", "shuffle_bytes":
            assert 0 < step[figure] <= step["planned"][figure]
