from itertools import combinations
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from support import edge_text, make_job, random_edges, run, triangle_answer, write

vertices = st.integers(0, 11)


@given(
    st.lists(st.tuples(vertices, vertices), min_size=4, max_size=50),
    st.sampled_from(["auto", "strassen", "2x3x3"]),
    st.sampled_from([[], ["--block-size", 5], ["--memory", 600]]),
)
def test_equals_brute_force_despite_loops_and_repeats(edges, scheme, size):
    found = run(
        "triangles",
        write("g.txt", edge_text(edges)),
        "--format",
        "edges",
        "--algorithm=product",
        "--scheme",
        scheme,
        *size,
    )
    assert found.rows == triangle_answer(edges)


@pytest.mark.parametrize(
    "options",
    [
        "",
        "--block-size 70",
        "--algorithm product",
        "--algorithm product --block-size 70",
        "--scheme winograd --block-size 70",
    ],
)
def test_a_sparse_graph(options):
    edges = random_edges(2, 130, 330)
    found = run("triangles", write("g.txt", edge_text(edges)), *options.split())
    assert found.rows == triangle_answer(edges)
    assert len(found.rows) == 2


@pytest.mark.parametrize("algorithm", ["sparse", "product"])
def test_a_complete_graph_as_a_matrix(algorithm):
    write("g.npy", np.full((600, 600), -0.5))
    found = run("triangles", "g.npy", "--memory", "1M", "--algorithm", algorithm)
    assert found.rows == [["triangles", str(600 * 599 * 598 // 6)], ["vertices", "0", "1", "2"]]


@pytest.mark.parametrize("text", ["a", "a a\n", "a b\nb c\nc d\nd a\n"])
def test_none(text):
    found = run("triangles", write("g.txt", text), "--block-size", 2, "--algorithm", "product")
    assert found.stdout == "triangles\t0\n"


def test_the_answer_is_parsed_saved_and_stored():
    write("g.txt", edge_text(combinations(["=x", "b", "c", "d"], 2)))
    job = make_job("triangles", "g.txt", "--save", "t.csv", "-o", "out")
    with job.make_runner() as runner:
        runner.run()
        found = dict(job.parse_output(runner.cat_output()))
    assert found == {"triangles": 4, "vertices": ["=x", "b", "c"]}
    assert Path("t.csv").read_text() == "triangles,4\nvertices,'=x,b,c\n"
    run("apsp", "out").assert_refused("not one matrix")
    run("triangles", "g.txt", "--save", "t.npy").assert_refused(".csv or .tsv")
