"""`diameter` and `center` by bounds print what the search from every vertex prints."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from support import (
    edge_text,
    exact_center,
    exact_diameter,
    exact_distances,
    measured,
    run,
    run_process,
    write,
)

BOUNDS = "--algorithm", "bounds"
WEIGHTS = st.sampled_from([[1], [0, 1, 2], [0.25, 1.5, 70000], [0.1 + 0.2, 1 / 3, 2 / 3, 0.0]])
OPTIONS = [[], ["--undirected"], ["--largest-component"], ["--undirected", "--largest-component"]]


@st.composite
def graphs(draw):
    vertex = st.integers(0, draw(st.integers(0, 14)))
    edge = st.tuples(vertex, vertex, st.sampled_from(draw(WEIGHTS)))
    return draw(st.lists(edge, min_size=1, max_size=30))


def ring(n, weight=2):
    return [(f"v{i:03}", f"v{(i + 1) % n:03}", weight) for i in range(n)]


@settings(max_examples=30)
@given(graphs(), st.sampled_from(OPTIONS), st.booleans())
def test_bounds_equal_the_search(edges, options, gives_up):
    arguments = write("g.txt", edge_text(edges)), "--format", "edges", "--weight", 3, *options
    with pytest.MonkeyPatch.context() as patch:
        if gives_up:
            patch.setattr("mrjobs.kernels.bounds.one_machine._PATIENT_STEPS", 0)
        for job in "diameter", "center":
            expected = run(job, *arguments, "--algorithm", "search").rows
            assert run(job, *arguments, *BOUNDS, "--block-size", 3).rows == expected


@pytest.mark.parametrize("transport", ["reference", "value"])
def test_what_stays_open_is_searched_on_several_machines(transport):
    n = 700
    arguments = write("g.txt", edge_text(ring(n))), "--undirected", *BOUNDS, "--block-size", 150
    found = run_process("center", *arguments, "-r", "local", "--transport", transport)
    assert found.rows == [["radius", str(n)], *(["center", f"v{i:03}"] for i in range(n))]
    assert "search from the open vertices, 5 machines" in found.stderr


def test_a_settled_answer_takes_one_round():
    edges = [(f"v{i}", f"v{i // 2}", i) for i in range(1, 16)]
    arguments = write("g.txt", edge_text(edges)), "--undirected", *BOUNDS
    distances = exact_distances(edges, undirected=True)
    assert run("diameter", *arguments).rows == exact_diameter(distances)
    assert run("center", *arguments).rows == exact_center(distances)
    assert measured("diameter", *arguments)["total"]["rounds"] == 1


@pytest.mark.parametrize(("weight", "reason"), [(-1, "weights from 0"), (2**55, "sums below 2^51")])
def test_the_search_runs_where_bounds_do_not_hold(weight, reason):
    edges = [("a", "b", weight), ("b", "c", 3), ("c", "a", 2)]
    found = run("diameter", write("g.txt", edge_text(edges)), *BOUNDS)
    assert found.rows == exact_diameter(exact_distances(edges))
    assert f"search, since bounds need {reason}" in found.stderr
