"""--sources, --targets, --max-distance and --paths, with every algorithm; and what `auto` picks."""

from fractions import Fraction
from itertools import pairwise
from math import inf
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from support import (
    apsp_of,
    edge_text,
    exact_distances,
    lightest_edges,
    make_job,
    measured,
    random_edges,
    random_matrix,
    reachable,
    run,
    run_process,
    write,
)

ALGORITHMS = ["squaring", "zwick", "floyd-warshall", "search"]
vertices = st.sampled_from("abcdefg")
subsets = st.one_of(st.none(), st.sets(vertices, min_size=1))


@pytest.mark.parametrize("algorithm", ALGORITHMS)
@settings(max_examples=30)
@given(
    st.lists(st.tuples(vertices, vertices, st.integers(0, 6)), max_size=22),
    st.sampled_from([0, 1]),
    st.tuples(subsets, subsets, st.one_of(st.none(), st.integers(0, 7)), st.booleans()),
    st.sampled_from(["-q", "--block-size=3", "--epsilon=1"]),
)
def test_any_query_equals_the_exact_answer(algorithm, edges, lowering, query, size):
    sources, targets, limit, paths = query
    edges = [(u, v, w - lowering) for u, v, w in edges] + [(v, v, 0) for v in "abcdefg"]
    options = ["--algorithm", algorithm, size, *["--paths"] * paths]
    for flag, value in zip(("--sources", "--targets", "--max-distance"), query, strict=False):
        if value is not None:
            options += [flag, ",".join(sorted(value)) if isinstance(value, set) else value]
    found = apsp_of(edge_text(edges), *options)
    relevant = set("abcdefg")
    if sources or targets:
        relevant = reachable(
            edges if sources else [(v, u) for u, v, _ in edges], sources or targets
        )
    exact = exact_distances([edge for edge in edges if {*edge[:2]} <= relevant])
    if exact is None:
        found.assert_refused("negative cycle", code=3)
        return
    assert {(u, v): int(d) for u, v, d, *_ in found.rows} == {
        (u, v): d
        for (u, v), d in exact.items()
        if u in (sources or u) and v in (targets or v) and d <= (inf if limit is None else limit)
    }
    if paths:
        assert_paths(found.rows, edges)


def assert_paths(rows, edges, undirected=False, tolerance=0):
    weights = lightest_edges(edges, undirected)
    for source, target, distance, *path in rows:
        assert (path[0], path[-1], len(set(path))) == (source, target, len(path))
        assert abs(sum(weights[edge] for edge in pairwise(path)) - Fraction(distance)) <= tolerance


@pytest.mark.parametrize("kind", ["negative", "undirected floats"])
def test_paths_are_the_same_by_every_algorithm_and_in_chunks(kind, monkeypatch):
    edges, options = random_edges(3, 40, 170), ["--paths"]
    if kind != "negative":
        edges, options = [(u, v, abs(w) / 7) for u, v, w in edges], ["--paths", "--undirected"]
    outcomes = [apsp_of(edge_text(edges), "--algorithm", name, *options) for name in ALGORITHMS]
    chunked = apsp_of(edge_text(edges), "--algorithm=squaring", "--epsilon=1.2", *options)
    assert "extend" in chunked.stderr
    monkeypatch.setenv("MRJOBS_KERNEL", "numpy")
    for found in [*outcomes, chunked, apsp_of(edge_text(edges), *options)]:
        assert_paths(found.rows, edges, kind != "negative", tolerance=1e-12)
        assert [row[3:] for row in found.rows] == [row[3:] for row in outcomes[0].rows]


def test_a_query_cuts_the_work():
    write("g.txt", edge_text((i, (i + 1) % 120, 3) for i in range(120)))

    def total(algorithm, *query):
        report = measured("apsp", "g.txt", "--block-size", 20, "--algorithm", algorithm, *query)
        return sum(figures["machines"] for figures in report["rounds"])

    for query in ("--sources", 119), ("--targets", 119):
        assert total("search", *query) * 6 == total("search")
        assert total("floyd-warshall", *query) < 0.8 * total("floyd-warshall")
    assert total("squaring", "--max-distance", 10) < total("squaring") / 4
    write(
        "g.txt",
        edge_text([(0, 1, 1), *((i, i + 1, 1) for i in range(20, 119))])
        + edge_text((i,) for i in range(20)),
    )
    assert total("squaring", "--sources", 0) < total("squaring") / 4


def test_a_part_of_the_distances_is_saved_with_both_sets_of_labels():
    graph = 'a,"x,y",0.5; "x,y",c,0.25'
    apsp_of(graph, "--sources", "x,y", "--targets", 'c,"x,y"', "--save", "d.npy", "-o", "d")
    assert np.load("d.npy").tolist() == [[0.25, 0]]
    assert [Path(f"d.npy.{side}").read_text() for side in ("vertices", "targets")] == [
        "x,y\n",
        "c\nx,y\n",
    ]
    run("diameter", "d").assert_refused("d:")
    apsp_of(graph, "--max-distance", "0.7499", "--save", "d.npy", "-o", "near")
    assert np.load("d.npy")[0].tolist() == [0, inf, 0.5]
    assert not Path("d.npy.targets").exists()
    run("diameter", "near").assert_refused("only some")


def test_sources_may_be_given_twice():
    assert apsp_of("a c; b c", "--sources=a", "--sources=b", "--targets=c").stdout.count("\n") == 2


def test_paths_do_not_disturb_the_next_job():
    apsp_of("a b 1; b c 2", "--paths", "-o", "d")
    assert run("apsp", "d").distances["a", "c"] == "3"
    apsp_of("a b 1; b c 2", "--paths", "--save", "p.csv")
    assert "a,c,3,a,b,c" in Path("p.csv").read_text().splitlines()


@pytest.mark.parametrize(
    "options",
    [
        "--sources z",
        "--targets a,",
        "--max-distance -1",
        "--max-distance x",
        "--paths --save d.npy",
    ],
)
def test_bad_queries(options):
    run_process("apsp", write("g.txt", "a b 1"), *options.split()).assert_refused(
        options.split()[-2]
    )


def test_auto_picks_by_projected_cost_and_says_so():
    sparse = write("sparse.txt", edge_text((i, 7 * i % 3001, i % 50) for i in range(3000)))
    dense = write("dense.npy", random_matrix(0, (1200, 1200), 1, 99, missing=0))

    def picked(*arguments):
        job = make_job("apsp", *arguments)
        job.steps()
        return job.describe_algorithm().removesuffix(", picked by auto")

    assert picked(sparse) == picked(dense, "--sources", 1, "--algorithm", "search") == "search"
    assert picked(dense) == picked(dense, "--memory", "1M") == "floyd-warshall"
    assert picked(dense, "--memory", "256K", "-r", "hadoop") == "squaring"
    assert "algorithm: bounds, picked by auto" in run("diameter", sparse).stderr
    assert " ranges of vertices" in picked(dense, "--algorithm", "search", "--memory", "8M")


def test_a_result_that_loses_edges_has_its_distances_computed_anew():
    apsp_of("a b 2; b c 3; c a 4", "-o", "d")
    assert run("diameter", "d", "--no-edge", 5).rows[0] == ["diameter", "7"]
