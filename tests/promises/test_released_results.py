"""Result directories that release 0.1.0 wrote must open as input, with the right values.

A matrix is read back by multiplying it with an identity, which changes nothing.
"""

import json
from pathlib import Path

import networkx as nx
import numpy as np
import promised_answers as answers
import pytest
from promised_answers import assert_same_rows
from promised_samples import RESULTS, copy_inputs_here

from support import run, write


@pytest.fixture(autouse=True)
def _inputs(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    copy_inputs_here()


def times_identity(name, columns):
    write("identity.npy", np.eye(columns, dtype=np.int64))
    return run("matmul", f"results/{name}", "identity.npy").rows


def minplus_identity(name, columns):
    identity = np.full((columns, columns), np.inf)
    np.fill_diagonal(identity, 0)
    write("identity.npy", identity)
    return run("minplus", f"results/{name}", "identity.npy").rows


@pytest.mark.parametrize(
    ("name", "graph"),
    [
        ("distances", "roads.txt"),
        ("distances-negative", "negative.txt"),
        ("distances-decimals", "decimals.txt"),
        ("distances-paths", "roads.txt"),
        ("distances-by-reference", "ring.txt"),
    ],
)
def test_distances_open_as_a_graph_with_their_labels(name, graph):
    assert_same_rows(run("apsp", f"results/{name}").rows, answers.apsp(graph))


@pytest.mark.parametrize("name", ["distances", "distances-paths"])
def test_distances_are_reduced_to_a_diameter_and_a_center(name):
    assert_same_rows(run("diameter", f"results/{name}").rows, answers.diameter("roads.txt"))
    assert_same_rows(run("center", f"results/{name}").rows, answers.center("roads.txt"))


def test_undirected_distances_open_with_both_halves():
    graph = answers.read_graph("roads.txt").to_undirected()
    expected = nx.floyd_warshall_numpy(graph, sorted(graph))
    assert_same_rows(minplus_identity("distances-undirected", 7), expected)


def test_partial_distances_open_as_a_matrix_and_are_still_known_to_be_partial():
    """The rows are a and e, and the columns b, c and g. From a to g is past the limit."""
    assert_same_rows(minplus_identity("distances-partial", 3), [[3, 8, np.inf], [1, 6, 24]])
    run("diameter", "results/distances-partial").assert_refused()


@pytest.mark.parametrize(
    ("name", "factor"), [("minplus", "costs.txt"), ("minplus-floats", "roots.txt")]
)
def test_a_minplus_product_opens(name, factor):
    expected = answers.minplus(factor, factor)
    assert_same_rows(minplus_identity(name, len(expected)), expected)


@pytest.mark.parametrize(
    ("name", "left", "right"),
    [
        ("integers", "left.txt", "right.txt"),
        ("integers-absent-tiles", "blocks.txt", "blocks.txt"),
    ],
)
def test_a_matrix_of_integers_opens(name, left, right):
    expected = answers.integer_product(left, right)
    assert_same_rows(times_identity(name, expected.shape[1]), expected)


def test_integers_past_64_bits_are_read_exactly():
    """No job computes with such an entry, but the refusal gives the value that was read."""
    expected = answers.integer_product("wide.txt", "wide.txt")
    outcome = run("matmul", "results/integers-wide", "wide.txt")
    outcome.assert_refused(str(expected[0, 0]))


@pytest.mark.parametrize("name", ["floats-by-reference", "floats-by-value"])
def test_a_matrix_of_floats_opens(name):
    assert_same_rows(times_identity(name, 25), answers.float_product("large.txt", "large.txt"))


def test_a_solved_vector_opens_as_a_column():
    product = run("matmul", "square.txt", "results/vector")
    assert_same_rows(product.rows, answers.read_floats("column.txt").reshape(-1, 1))


@pytest.mark.parametrize(
    ("name", "signal"), [("signal", "signal.txt"), ("signal-prime-length", "prime.txt")]
)
def test_a_spectrum_opens_and_transforms_back(name, signal):
    expected = [[sample, 0.0] for sample in answers.read_floats(signal)]
    assert_same_rows(run("fft", f"results/{name}", "--inverse").rows, expected)


@pytest.mark.parametrize(("name", "kind"), [("factors", "lu-factors"), ("answer", "answer")])
def test_a_kind_that_is_no_input_is_still_recognised(name, kind):
    """No job reads these. The refusal must name the kind, and not blame damage or the version."""
    Path("results", name).rename("stored")
    outcome = run("det", "stored")
    outcome.assert_refused(kind)
    assert "damaged" not in outcome.stderr
    assert "upgrade" not in outcome.stderr


def record_layouts(folder):
    """Give the name and the field names of each sort of record in a result, less the trailers."""
    layouts = set()
    for part in Path(folder).glob("part-*"):
        for line in part.read_text().splitlines():
            name, fields, _arrays = json.loads(line.split("\t")[1])
            if name != "_end":
                layouts.add((name, *sorted(fields)))
    return layouts


@pytest.mark.parametrize("name", ["factors", "answer", "distances-paths"])
def test_records_that_no_job_reads_are_still_written_alike(name):
    """Users' own programs read factors, answers and predecessors, by the documented layout."""
    assert run(*RESULTS[name].split(), "-o", "new").code == 0
    assert record_layouts("new") == record_layouts(f"results/{name}")
