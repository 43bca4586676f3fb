import io
import os
import sys
import tempfile
import threading
from math import inf

import networkx as nx
import numpy as np
import pytest
import scipy.sparse

from mrjobs import api
from mrjobs.__main__ import JOBS
from mrjobs.errors import InputError, NegativeCycleError, SingularMatrixError
from support import naive_minplus, python_product, write

A = np.array([[2.0, 1, 0], [4, 3, 1], [0, 1, 5]])


def test_every_job_has_a_function():
    assert JOBS.keys() <= set(api.__all__)


@pytest.mark.parametrize(
    "form", [np.asarray, np.ndarray.tolist, scipy.sparse.csr_array, lambda a: write("a.npy", a)]
)
def test_matrices_in_every_form(form):
    np.testing.assert_array_equal(api.matmul(form(A), form(A), block_size=2), A @ A)
    np.testing.assert_allclose(api.inverse(form(A), memory="1M"), np.linalg.inv(A))
    np.testing.assert_allclose(api.solve(form(A), [1, 2, 3]), np.linalg.solve(A, [1, 2, 3]))
    factors = api.lu(form(A), block_size=2)
    np.testing.assert_allclose(factors.l @ factors.u, A[factors.p])
    assert api.det(form(A)) == api.Determinant(1, pytest.approx(np.log10(8)), pytest.approx(8))


def test_products_are_exact():
    wide = [[2**62, 1], [3, -(2**62)]]
    assert api.matmul(wide, wide).tolist() == python_product(wide, wide)
    np.testing.assert_array_equal(api.minplus(A, A, runner="local"), naive_minplus(A, A))
    assert api.minplus([[2**53 + 1]], [[0]], dtype="int64").tolist() == [[2**53 + 1]]
    with pytest.raises(InputError, match="cannot hold"):
        api.minplus([[2**53 + 1]], [[0]])


def test_lists_and_signals():
    assert api.threesum([3, -1, -2, 0], count=True) == api.Finding(True, (-2, -1, 3), 1)
    assert api.threesum([1], [2], np.array([4])) == api.Finding(False, None, None)
    assert api.ov([[1, 1], [1, 0], [0, 1]], epsilon=0.5).witness == (1, 2)
    np.testing.assert_allclose(
        api.fft(api.fft(range(11), block_size=4), inverse=True), range(11), atol=1e-13
    )


def test_a_networkx_graph_keeps_its_nodes():
    graph = nx.grid_2d_graph(4, 5)
    nx.set_edge_attributes(graph, {edge: 1 + i % 3 for i, edge in enumerate(graph.edges)}, "km")
    found = api.apsp(graph, weight="km", sources=[(3, 4), (0, 0)], paths=True)
    assert found.sources == [(0, 0), (3, 4)]
    for target, length in nx.single_source_dijkstra_path_length(graph, (3, 4), weight="km").items():
        path = found.path((3, 4), target)
        assert found.distance((3, 4), target) == length == nx.path_weight(graph, path, "km")
    assert api.diameter(graph) == api.Diameter(7, 7, (0, 0), (3, 4))
    assert api.center(graph) == api.Center(nx.radius(graph), nx.center(graph))
    each = api.eccentricities(graph)
    assert dict(zip(each.vertices, each.eccentricity, strict=True)) == nx.eccentricity(graph)
    assert api.triangles(nx.complete_graph("xyzw")) == api.Triangles(4, ["x", "y", "z"])


@pytest.mark.parametrize("algorithm", ["sparse", "product"])
def test_either_algorithm_finds_triangles(algorithm):
    graph = nx.complete_graph("xyzw")
    assert api.triangles(graph, algorithm=algorithm).count == 4
    graph["x"]["w"]["weight"] = -5
    assert api.negative_triangle(graph, algorithm=algorithm).weight == -3
    for function in api.triangles, api.negative_triangle:
        with pytest.raises(InputError, match="--algorithm"):
            function(graph, algorithm=algorithm.upper())


def test_parallel_edges_zeros_and_lone_vertices():
    graph = nx.MultiDiGraph([("a", "b", {"weight": 7}), ("a", "b", {"weight": 0})])
    graph.add_node("c")
    assert api.apsp(graph).matrix[0].tolist() == [0, 0, inf]
    assert api.apsp(nx.empty_graph(2), paths=True).path(0, 1) is None
    assert api.apsp(scipy.sparse.csr_matrix(A), directed=False).distance(2, 0) == 2
    assert api.apsp(A, zeros="missing").distance(2, 0) == 5
    assert api.apsp(write("-g.txt", "x y 2"), targets=["y"]).distance("x", "y") == 2


def test_failures_are_named_exceptions():
    cycle = nx.DiGraph(
        [("a", "b", {"weight": 1}), ("b", "c", {"weight": 1}), ("c", "a", {"weight": -3})]
    )
    assert api.negative_cycle(cycle) == api.negative_triangle(cycle) == api.Cycle(list("abc"), -1)
    assert api.negative_cycle(A, zeros="edge") is None
    for error, attempt in [
        (NegativeCycleError, lambda: api.apsp(cycle)),
        (SingularMatrixError, lambda: api.inverse([[1, 2], [2, 4]])),
        (InputError, lambda: api.apsp(A)),
        (InputError, lambda: api.apsp(cycle, sources=["z"])),
        (InputError, lambda: api.apsp(cycle, weight="km")),
        (InputError, lambda: api.det(A, memory="lots")),
        (InputError, lambda: api.det([[1, 2], [3]])),
        (InputError, lambda: api.threesum([2**63 + 1, -1])),
        (InputError, lambda: api.fft("absent.wav")),
        (TypeError, lambda: api.det(A, memroy="1G")),
    ]:
        with pytest.raises(error):
            attempt()


def test_it_works_as_in_a_notebook_and_leaves_nothing(monkeypatch, tmp_path):
    """There the standard streams are only text, argv is the kernel's, and threads are common."""
    for name in ("stdin", "stdout", "stderr"):
        monkeypatch.setattr(sys, name, io.StringIO())
    monkeypatch.setattr(sys, "argv", ["ipykernel_launcher.py", "-f", "kernel.json"])
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    found = []
    threads = [
        threading.Thread(target=lambda k=k: found.append(api.det(k * A).value)) for k in (1, 2)
    ]
    for thread in threads:
        thread.start()
    for thread in threads:
        thread.join()
    assert sorted(found) == pytest.approx([8, 64])
    assert (sys.stdout.getvalue(), sys.stderr.getvalue(), os.listdir()) == ("", "", [])
