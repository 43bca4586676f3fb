"""--max-distance by the search within the limit, against the dense algorithms."""

import json
import shutil
from collections import namedtuple
from contextlib import contextmanager
from fractions import Fraction
from math import inf
from pathlib import Path

import numpy as np
import pytest
import scipy.sparse
from hypothesis import given, settings
from hypothesis import strategies as st

from mrjobs import api
from support import edge_text, exact_distances, measured, run, run_process, write

SPARSE = "sparse, as each search"
WEIGHTS = {
    "unit": lambda draws: np.ones_like(draws),
    "zeros": lambda draws: draws % 3,
    "decimals": lambda draws: draws / 4,
    "floats": lambda draws: draws / 7,
    "wide": lambda draws: draws * 2**40,
}


@contextmanager
def searching(within_limit, kernel=None, record_bytes=None):
    """Overrule the plan's choice, which takes the dense search for any graph as small as these."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("mrjobs.planning.nearby.search._LEAST_COST_PER_READING", 0)
        patch.setattr("mrjobs.bases.nearby.is_faster", lambda *_: within_limit)
        if kernel:
            patch.setenv("MRJOBS_KERNEL", kernel)
        if record_bytes:
            patch.setattr("mrjobs.engine.launch.settings.LARGEST_RECORD_BYTES", record_bytes)
        yield


def random_graph(seed, kind, vertices=14, count=34):
    """Return edges with loops and repeats, and a limit that some distance may equal."""
    generator = np.random.default_rng(seed)
    ends = generator.integers(0, vertices, (count, 2)).tolist()
    weights = WEIGHTS[kind](generator.integers(0, 9, count)).tolist()
    edges = [(f"v{u}", f"v{v}", weight) for (u, v), weight in zip(ends, weights, strict=True)]
    return edges, sum(weights[: seed % 4])


def ring(n):
    return write("ring.txt", edge_text((i, (i + 1) % n) for i in range(n)))


@settings(max_examples=40)
@given(st.integers(0, 9999), st.sampled_from(sorted(WEIGHTS)), st.data())
def test_it_prints_what_the_dense_search_prints(seed, kind, data):
    edges, limit = random_graph(seed, kind)
    labels = st.sets(st.sampled_from(sorted({edge[0] for edge in edges})), min_size=1, max_size=5)
    arguments = [write("g.txt", edge_text(edges)), "--max-distance", limit, "--algorithm=search"]
    arguments += data.draw(st.sets(st.sampled_from(["--undirected", "--paths"])).map(sorted))
    for option in data.draw(st.sets(st.sampled_from(["--sources", "--targets"])).map(sorted)):
        arguments += [option, ",".join(sorted(data.draw(labels)))]
    if data.draw(st.booleans()):
        arguments += ["--no-through", write("barred.txt", "\n".join(sorted(data.draw(labels))))]
    sizes = data.draw(st.sampled_from([[], ["--memory=2K"], ["--block-size=3"]]))
    transport = data.draw(st.sampled_from([[], ["--transport=value"]]))

    with searching(within_limit=False):
        dense = run("apsp", *arguments)
    with searching(True, data.draw(st.sampled_from([None, "numpy"])), record_bytes=40):
        sparse = run("apsp", *arguments, *sizes, *transport)
    assert SPARSE in sparse.stderr and SPARSE not in dense.stderr
    assert sparse.rows == dense.rows


@pytest.mark.parametrize("kind", ["unit", "zeros", "decimals", "wide"])
@pytest.mark.parametrize("seed", [2, 3])
def test_against_fractions_and_floyd_warshall(seed, kind):
    edges, limit = random_graph(seed, kind)
    arguments = write("g.txt", edge_text(edges)), "--max-distance", limit
    with searching(within_limit=True):
        found = run("apsp", *arguments)
        assert run("apsp", *arguments, "--algorithm=floyd-warshall").stdout == found.stdout
    assert SPARSE in found.stderr
    expected = {pair: d for pair, d in exact_distances(edges).items() if d <= limit}
    assert {pair: Fraction(text) for pair, text in found.distances.items()} == expected


@pytest.mark.parametrize("query", [[], ["--targets=v1,v3,v9"], ["--sources=v2,v3"]])
@pytest.mark.parametrize("kind", ["zeros", "decimals", "floats"])
def test_saved_files_are_those_of_a_dense_result(kind, query):
    edges, limit = random_graph(3, kind)
    arguments = write("g.txt", edge_text(edges)), "--max-distance", limit, "--algorithm=search"
    for suffix in "csv", "npy", "mtx", "npz":
        for name, within_limit in ("dense", False), ("sparse", True):
            with searching(within_limit, record_bytes=40):
                options = "--transport=value", "--memory=2K", "--save", f"{name}.{suffix}"
                assert run("apsp", *arguments, *query, *options).code == 0
        if suffix != "npz":
            assert Path(f"sparse.{suffix}").read_bytes() == Path(f"dense.{suffix}").read_bytes()
    for name in "dense", "sparse":
        matrix = scipy.sparse.load_npz(f"{name}.npz")
        assert matrix.format == "csr" and matrix.has_canonical_format
        listed = matrix.tocoo()
        filled = np.full(matrix.shape, inf)
        filled[listed.row, listed.col] = listed.data
        assert np.array_equal(filled, np.load("dense.npy")) and np.isfinite(listed.data).all()
        assert Path(f"{name}.npz.vertices").read_text() == Path("dense.npy.vertices").read_text()


def test_the_type_of_a_sparse_matrix():
    arguments = "apsp", write("g.txt", "a b 255\nb c 1\n"), "--save", "d.npz", "--dtype"
    assert run(*arguments, "uint8", "--max-distance", 255).code == 0
    matrix = scipy.sparse.load_npz("d.npz")
    assert (matrix.dtype, matrix.data.tolist()) == (np.uint8, [0, 255, 0, 1, 0])
    run(*arguments, "uint8").assert_refused("cannot hold 256")
    run(*arguments, "float16").assert_refused("use float32")
    run("lu", write("a.npy", np.eye(2)), "--save=f.npz", "--dtype=float32").assert_refused(
        "--dtype"
    )


def test_a_result_without_any_pair():
    arguments = write("g.txt", "a b\nb c\n"), "--sources=a", "--targets=c", "--max-distance=1"
    with searching(within_limit=True):
        assert run("apsp", *arguments, "--paths").rows == []
        assert run("apsp", *arguments, "--save=d.npz").code == 0
        assert run("apsp", *arguments, "--save=d.npy").code == 0
    assert scipy.sparse.load_npz("d.npz").nnz == 0
    assert np.load("d.npy").tolist() == [[inf]]


@pytest.mark.parametrize("query", [[], ["--targets=v1,v3,v9"], ["--paths"]])
@pytest.mark.parametrize("kind", ["zeros", "decimals"])
def test_a_sparse_directory_is_input_as_a_dense_one_is(kind, query):
    edges, limit = random_graph(3, kind)
    arguments = write("g.txt", edge_text(edges)), "--max-distance", limit, *query
    for name, within_limit in ("dense", False), ("sparse", True):
        with searching(within_limit, record_bytes=60):
            assert run("apsp", *arguments, "--transport=value", "-o", name).code == 0
    dense, sparse = (
        json.loads(Path(f"{n}/_manifest.json").read_text()) for n in ("dense", "sparse")
    )
    assert (dense["kind"], sparse["kind"]) == ("minplus-matrix", "sparse-minplus-matrix")

    write("ones.npy", np.ones((dense["columns"], 2)))
    write("left.npy", np.ones((2, dense["rows"])))
    commands = ["minplus {} ones.npy", "minplus left.npy {} --block-size 4", "matmul {} ones.npy"]
    if dense["rows"] == dense["columns"]:
        commands += ["apsp {}", "apsp {} --algorithm squaring --zeros missing", "triangles {}"]
    for command in commands:
        expected = run(*command.format("dense").split())
        assert run(*command.format("sparse").split()).rows == expected.rows, command
    run("diameter", "sparse").assert_refused()


@pytest.mark.parametrize("within_limit", [False, True])
def test_the_function_gives_either_kind_of_matrix(within_limit):
    graph = write("g.txt", "a b 0\nb c 2\nc d 2\n")
    with searching(within_limit):
        dense = api.apsp(graph, max_distance=3, paths=True)
        sparse = api.apsp(graph, max_distance=3, paths=True, sparse=True)
    assert dense.matrix[0].tolist() == [0, 0, 2, inf]
    assert sparse.matrix.data.tolist() == [0, 0, 2, 0, 2, 0, 2, 0]
    for found in dense, sparse:
        assert (found.distance("a", "b"), found.distance("b", "a")) == (0, inf)
        assert (found.path("a", "c"), found.path("a", "d")) == (["a", "b", "c"], None)


def test_a_sample_decides_between_the_searches():
    graph = ring(3000)
    for limit, is_sparse in (4, True), (2500, False):
        assert (SPARSE in run("apsp", graph, "--max-distance", limit, "--plan").stdout) == is_sparse
    assert SPARSE not in run("apsp", graph, "--max-distance=4", "--sources=7", "--plan").stdout
    write("negative.txt", edge_text((i, i + 1, 1 - 2 * (i == 5)) for i in range(3000)))
    assert SPARSE not in run("apsp", "negative.txt", "--max-distance=4", "--plan").stdout


@pytest.mark.parametrize("transport", ["reference", "value"])
def test_tasks_in_processes_of_their_own(transport):
    options = "--max-distance=2", "--paths", "--block-size=1700", "--transport", transport
    found = run_process("apsp", ring(3000), *options, "-r", "local")
    assert SPARSE in found.stderr
    assert found.rows[-3:] == [
        ["2999", "0", "1", "2999", "0"],
        ["2999", "1", "2", "2999", "0", "1"],
        ["2999", "2999", "0", "2999"],
    ]
    assert len(found.rows) == 9000


def test_roots_that_reach_far_more_than_the_sample_fit_the_buffers():
    """A hub reaches 5000 vertices, the others reach 1, and a buffer holds about a thousand."""
    graph = write("star.txt", edge_text((2500, i) for i in range(5000)))
    report = measured("apsp", graph, "--max-distance=1", "--memory=600K", "--save=d.npz")
    assert SPARSE in report["algorithm"]
    assert report["total"]["planned"]["memory_bytes"] <= 600 * 1024
    counts = np.diff(scipy.sparse.load_npz("d.npz").indptr)
    assert (counts[2500], counts.sum()) == (5000, 9999)


def test_a_run_resumes_after_its_round():
    arguments = "apsp", ring(3000), "--max-distance=300", "--unweighted", "--work-dir=work"
    with searching(within_limit=True):
        run(*arguments, "--save=d.npz", "--dtype=uint8").assert_refused("cannot hold")
    resumed = run(*arguments, "--save=d.npz")
    assert "resuming after round 1" in resumed.stderr and SPARSE in resumed.stderr
    assert scipy.sparse.load_npz("d.npz").nnz == 3000 * 301


def test_only_the_pairs_that_are_found_must_fit_the_disk(monkeypatch):
    monkeypatch.setattr(shutil, "disk_usage", lambda _: namedtuple("Disk", "free")(2 * 10**6))
    graph = ring(5000)
    run("apsp", graph).assert_refused("--sources or --max-distance")
    run("apsp", graph, "--max-distance=60").assert_refused("lower --max-distance", "estimated from")
    assert run("apsp", graph, "--max-distance=3", "-o", "near").code == 0
    assert sum(path.stat().st_size for path in Path("near").rglob("*")) < 300_000
    run("apsp", graph, "--max-distance=3", "--save=d.npy").assert_refused(".npz", "20000")
