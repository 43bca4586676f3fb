"""triangles and negative_triangle by intersecting lists, against the product and brute force."""

import json
import os
import re
import tracemalloc
from itertools import combinations, permutations
from pathlib import Path
from unittest.mock import patch

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from mrjobs.engine.launch.launcher import Launcher
from mrjobs.errors import RunError
from mrjobs.kernels import native
from mrjobs.rounds.triangles.colours import ColourRounds
from support import edge_text, lightest_edges, make_job, measured, run, triangle_answer, write

SPARSE = "--algorithm", "sparse"
PRODUCT = "--algorithm", "product"
JOBS = "triangles", "negative_triangle"
NOT_FOUND = [["found", "false"]]

vertices = st.integers(0, 11)
vertex_lists = st.lists(vertices, min_size=1, max_size=7, unique=True)
components = st.one_of(
    st.lists(st.tuples(vertices, vertices), min_size=1, max_size=40),
    vertex_lists.map(lambda ring: list(zip(ring, [*ring[1:], ring[0]], strict=True))),
    vertex_lists.map(lambda star: [(star[0], leaf) for leaf in star]),
    vertex_lists.map(lambda clique: [(clique[0], clique[0]), *permutations(clique, 2)]),
)
sizes = st.sampled_from(
    [[], ["--memory", 1600], ["--block-size", 5], ["--epsilon", 0.8], ["--transport", "value"]]
)
kernels = st.sampled_from(["numpy", native.implementation()])


@st.composite
def graphs(draw):
    """One or two components, whose vertices alternate in the order of the labels."""
    parts = draw(st.lists(components, min_size=1, max_size=2))
    return [(2 * u + place, 2 * v + place) for place, part in enumerate(parts) for u, v in part]


@st.composite
def weighted_graphs(draw, *kinds_of_weight):
    weights = draw(st.sampled_from(kinds_of_weight))
    return [(u, v, draw(weights)) for u, v in draw(graphs())]


def run_on(job, edges, *options, kernel=None):
    with patch.dict(os.environ, MRJOBS_KERNEL=kernel or native.implementation()):
        return run(job, write("g.txt", edge_text(edges)), "--format", "edges", *options)


def lightest_answer(edges, undirected=False):
    """Return the rows for integer weights, by trying every three vertices."""
    weights = lightest_edges(edges, undirected)
    found = []
    for u, v, w in permutations({vertex for edge in edges for vertex in edge[:2]}, 3):
        sides = [weights.get((str(a), str(b))) for a, b in [(u, v), (v, w), (w, u)]]
        if None not in sides and sum(sides) < 0:
            found.append((sum(sides), u, w, v))
    if not found:
        return NOT_FOUND
    weight, u, w, v = min(found)
    return [["found", "true"], ["weight", str(weight)], ["vertices", str(u), str(v), str(w)]]


def random_graph(n, count):
    generator = np.random.default_rng(0)
    ends = generator.integers(0, n, (count, 2)).tolist()
    return [(u, v, int(generator.integers(-9, 50))) for u, v in ends]


@settings(max_examples=20)
@given(graphs(), sizes, kernels)
def test_the_count_is_that_of_the_product_and_of_brute_force(edges, size, kernel):
    found = run_on("triangles", edges, *SPARSE, *size, kernel=kernel)
    assert found.rows == triangle_answer(edges)
    assert found.stdout == run_on("triangles", edges, *PRODUCT).stdout


@settings(max_examples=20)
@given(weighted_graphs(st.integers(-1, 1), st.integers(-9, 30)), st.booleans(), sizes, kernels)
def test_the_lightest_is_that_of_the_product_and_of_brute_force(edges, undirected, size, kernel):
    direction = "--undirected" if undirected else "--directed"
    found = run_on("negative_triangle", edges, direction, *SPARSE, *size, kernel=kernel)
    assert found.rows == lightest_answer(edges, undirected)
    assert found.stdout == run_on("negative_triangle", edges, direction, *PRODUCT).stdout


@settings(max_examples=20)
@given(
    weighted_graphs(
        st.sampled_from([-0.1, -0.2, -0.3, -1e-30, 0.0, 1 / 3]),
        st.sampled_from([-0.1, -0.25, 0.3, 0, "inf"]),
        st.sampled_from([-1e16, -1.0, -0.7, 1e16]),
        st.floats(-9, 9),
    ),
    st.sampled_from(["--directed", "--undirected"]),
    sizes,
    kernels,
)
def test_floats_round_and_tie_as_in_the_product(edges, direction, size, kernel):
    found = run_on("negative_triangle", edges, direction, *SPARSE, *size, kernel=kernel)
    assert found.rows == run_on("negative_triangle", edges, direction, *PRODUCT).rows


@pytest.mark.parametrize("kernel", ["numpy", None])
@pytest.mark.parametrize("size", [[], ["--block-size", 1]])
@pytest.mark.parametrize("weights", [[2 - 2**63] * 3, [2**63 - 2] * 3, [2**62, -1, -(2**62)]])
def test_sums_past_63_bits_are_exact(weights, size, kernel):
    edges = [(u, (u + 1) % 3, weight) for u, weight in enumerate(weights)]
    found = run_on("negative_triangle", edges, *SPARSE, *size, kernel=kernel)
    assert found.rows == lightest_answer(edges)


def test_a_sum_of_floats_within_rounding_of_0_is_not_negative():
    edges = [(0, 1, 1 / 3), (1, 2, 1 / 3), (2, 0, np.nextafter(-2 / 3, -1))]
    assert run_on("negative_triangle", edges, *SPARSE).rows == NOT_FOUND


@pytest.mark.parametrize("size", [[], ["--block-size", 1]])
@pytest.mark.parametrize("text", ["a", "a\nb\nc\nd\n", "a a -1\n"])
def test_a_graph_without_edges(text, size):
    arguments = write("g.txt", text), *SPARSE, *size
    assert run("triangles", *arguments).rows == [["triangles", "0"]]
    assert run("negative_triangle", *arguments).rows == NOT_FOUND


@pytest.mark.parametrize("job", JOBS)
@pytest.mark.parametrize("size", [[], ["--memory", "16K"]])
def test_a_matrix_as_input(job, size):
    generator = np.random.default_rng(0)
    matrix = np.where(generator.random((50, 50)) < 0.7, np.inf, generator.normal(size=(50, 50)))
    write("g.npy", matrix)
    assert run(job, "g.npy", *SPARSE, *size).rows == run(job, "g.npy", *PRODUCT).rows


@pytest.mark.parametrize("job", [JOBS[0], pytest.param(JOBS[1], marks=pytest.mark.slow)])
def test_tasks_in_processes_of_their_own(job):
    edges = random_graph(23, 150)
    expected = triangle_answer(edges) if job == "triangles" else lightest_answer(edges)
    options = "--block-size", 6, "-r", "local", "--num-cores", 1
    assert run_on(job, edges, *SPARSE, *options).rows == expected


@pytest.mark.parametrize("job", JOBS)
def test_blocks_far_fuller_than_planned(monkeypatch, job):
    """Without the hash, the vertices that have edges all get one colour."""
    monkeypatch.setattr("mrjobs.kernels.triangles.colouring._rotations", lambda x, _: 0 * x)
    edges = [(5 * u, 5 * v, -u * v) for u, v in combinations(range(20), 2)] * 2
    write("g.txt", edge_text([*edges, *([vertex] for vertex in range(100))]))
    arguments = job, "g.txt", "--undirected", "--block-size", 20
    merging = measured(*arguments, *SPARSE)["rounds"][0]
    assert merging["largest_machine_words"] > merging["planned"]["largest_machine_words"]
    assert run(*arguments, *SPARSE).rows == run(*arguments, *PRODUCT).rows


@pytest.mark.skipif(native.implementation() == "numpy", reason="the twins take more memory")
@pytest.mark.parametrize("job", JOBS)
def test_hubs_and_repeats_do_not_break_the_memory(monkeypatch, job):
    """Eight vertices are joined to all others, and one edge makes up a third of the file."""
    n = 8000
    stars = [(hub, leaf, -1) for hub in range(0, n, 1000) for leaf in range(n)]
    write("g.txt", edge_text([*stars, *[(1, 2, -1)] * 32000]))
    peaks = []

    def traced(work):
        def tracing(self, packets):
            tracemalloc.start()
            output = list(work(self, packets))
            peaks.append(tracemalloc.get_traced_memory()[1])
            tracemalloc.stop()
            return output

        return tracing

    for name in "_merge", "_search_colours":
        monkeypatch.setattr(ColourRounds, name, traced(getattr(ColourRounds, name)))
    monkeypatch.setenv("MRJOBS_THREADS", "2")
    assert run(job, "g.txt", "--undirected", "--memory", "1M").rows[-1][0] == "vertices"
    assert max(peaks) <= 2**20


@pytest.mark.parametrize("job", JOBS)
def test_records_keep_to_their_limit(monkeypatch, job):
    monkeypatch.setattr("mrjobs.engine.launch.settings.LARGEST_RECORD_BYTES", 160)
    write("g.txt", edge_text(random_graph(40, 500)))
    arguments = job, "g.txt", *SPARSE, "--block-size", 14
    found = run(*arguments, "--step-output-dir", "steps")
    assert found.rows == run(*arguments).rows
    records = [
        json.loads(line.split(b"\t")[1])
        for part in Path("steps").rglob("part-*")
        for line in part.read_bytes().splitlines()
    ]
    sizes = [sum(np.dtype(x).itemsize * n for x, [n], _ in arrays) for _, _, arrays in records]
    assert max(sizes) == 160


@pytest.mark.parametrize("job", JOBS)
@pytest.mark.parametrize("broken_round", [2, 3])
def test_a_broken_run_resumes(job, broken_round):
    write("g.txt", edge_text(random_graph(40, 300)))
    arguments = job, "g.txt", *SPARSE, "--block-size", 10
    run_slice = Launcher._run_slice

    def breaking(self, numbers, output):
        if numbers.stop == broken_round:
            raise RunError("the power failed")
        run_slice(self, numbers, output)

    with patch.object(Launcher, "_run_slice", breaking):
        assert run(*arguments, "--work-dir", "work").code != 0
    resumed = run(*arguments, "--work-dir", "work")
    assert re.search(r"^round (\d)", resumed.stderr, re.MULTILINE)[1] == str(broken_round)
    assert resumed.rows == run(*arguments).rows


def planned_titles(job, size, edges, *options):
    planned = make_job(job, *options)
    planned.assume(size, edges)
    planned.replan(planned.spec.budget)
    assert all(
        step.cost.memory_bytes <= planned.spec.budget.memory_bytes for step in planned.rounds()
    )
    return [step.title for step in planned.rounds()]


@pytest.mark.parametrize("job", JOBS)
def test_auto_follows_the_density_and_not_the_memory(job):
    assert planned_titles(job, 10**5, 10**6, "--memory", "1G") == ["intersect lists"]
    assert "intersect lists" in planned_titles(job, 10**5, 10**6, "--memory", "64K")
    assert "intersect lists" in planned_titles(job, 4 * 10**7, 15 * 10**8, "--memory=8G", "-r=emr")
    assert "intersect lists" not in planned_titles(job, 5000, 5000**2 // 2, "--memory", "1G")


def test_naming_a_scheme_means_the_product():
    assert "intersect lists" not in planned_titles("triangles", 999, 999, "--scheme", "classical")
    found = run_on("triangles", [(0, 1)], *SPARSE, "--scheme", "strassen")
    found.assert_refused("--scheme", "--algorithm product")


def test_a_memory_that_holds_no_block_is_refused():
    run_on("triangles", random_graph(9, 30), *SPARSE, "--memory", 64).assert_refused("512M")


@pytest.mark.parametrize(
    ("name", "count", "options"),
    [
        ("email-Enron.txt.gz", 727044, []),
        ("email-Enron.txt.gz", 727044, ["--memory", "2M"]),
        ("soc-Slashdot0902.txt.gz", 602592, []),
        ("astro-ph.graph", 756019, ["--epsilon", 1]),
        ("pace16-NY.gr.xz", 6529, []),
    ],
)
def test_published_counts_of_large_graphs(datasets, name, count, options):
    assert run("triangles", datasets / "large" / name, *options).rows[0] == [
        "triangles",
        str(count),
    ]
