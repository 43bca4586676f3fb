"""Public graphs and matrices, against scipy and their published answers."""

import csv
from functools import cache

import numpy as np
import pytest
from scipy.io import mmread
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import shortest_path

from support import run, write

SQUARING, FLOYD, SEARCH = "squaring", "floyd-warshall", "search"
# File: its options, its largest finite distance, and a tile side and an algorithm for each way.
GRAPHS = {
    "flights-airport.csv": (
        [],
        4835,
        [(305, SQUARING), (64, FLOYD), (37, SEARCH), (160, SQUARING)],
    ),
    "facebook_combined.txt": (
        ["--undirected"],
        8,
        [(700, SQUARING), (1500, SQUARING), (2048, SEARCH), (2100, FLOYD)],
    ),
    "wiki-Vote.txt": ([], 10, [(2000, SQUARING), (7115, FLOYD), (4000, FLOYD), (3600, SEARCH)]),
}
WAYS = [(runner, by) for runner in ("inline", "local") for by in ("reference", "value")]


@cache
def scipy_distances(path, undirected):
    if path.suffix == ".csv":
        with path.open() as file:
            table = np.array(list(csv.reader(file))[1:])
        ends, weights = table[:, :2], table[:, 2].astype(float)
    else:
        ends = np.loadtxt(path, np.int64)
        weights = np.ones(len(ends))
    labels, numbers = np.unique(ends, return_inverse=True)
    graph = csr_matrix((weights, numbers.reshape(-1, 2).T), (len(labels),) * 2)
    return list(map(str, labels)), shortest_path(graph, "D", not undirected).astype(np.float32)


@pytest.mark.slow
@pytest.mark.parametrize("way", range(len(WAYS)), ids=["-".join(way) for way in WAYS])
@pytest.mark.parametrize("name", GRAPHS)
def test_distances_equal_scipy(datasets, name, way):
    (options, largest, methods), (runner, transport) = GRAPHS[name], WAYS[way]
    path = datasets / "graphs" / name
    options = [*options, "-r", runner, "--transport", transport]
    options += ["--block-size", methods[way][0], "--algorithm", methods[way][1]]
    assert run("apsp", path, *options, "--save", "d.npy").rows == []
    labels, expected = scipy_distances(path, "--undirected" in options)
    found = np.load("d.npy")
    assert np.array_equal(found, expected)
    assert found[np.isfinite(found)].max() == largest
    with open("d.npy.vertices") as file:
        assert file.read().splitlines() == labels


HOPS = ["--undirected", "--unweighted"]


@pytest.mark.parametrize(
    ("name", "options", "vertices", "largest"),
    [
        ("facebook_combined.txt", HOPS, 4039, "8"),
        ("CA-GrQc.txt", HOPS, 5242, "17"),
        ("CA-CondMat.txt", HOPS, 23133, "15"),
        ("wiki-Vote.txt", HOPS, 7115, "7"),
        ("wiki-Vote.txt", [], 7115, "10"),
        ("email-Eu-core.txt", [*HOPS, "--algorithm", "floyd-warshall"], 1005, "7"),
        ("flights-airport.csv", [], 305, "4835"),
        ("got-edges.csv", ["--undirected"], 107, "85"),
        ("got-network.graphml", [], 107, "85"),
        ("rome99.gr", [], 3353, "77403"),
        ("power.graph", [], 4941, "46"),
        ("polblogs.graph", [], 1490, "8"),
        ("lesmis.graph", [], 77, "14"),
        ("karate.mtx", [], 34, "5"),
        ("GD98_a.mtx", [], 38, "4"),
        ("USAir97.net", [], 332, "0.9623"),
        ("celegansneural.gml", [], 297, "35"),
        ("messy/ca-GrQc.url-first-line.txt", ["--skip-lines", 1], 5242, "17"),
    ],
)
def test_largest_distances(datasets, name, options, vertices, largest):
    found = run("diameter", datasets / "graphs" / name, *options)
    assert found.rows[1] == ["largest_finite", largest]
    assert found.stderr.startswith(f"{vertices} vertices")


def test_sedgewick_and_wayne(datasets):
    for name, expected in [
        ("tinyEWD.txt", [0, 1.05, 0.26, 0.99, 0.38, 0.73, 1.51, 0.60]),
        ("tinyEWDn.txt", [0, 0.93, 0.26, 0.99, 0.26, 0.61, 1.51, 0.60]),
    ]:
        assert (
            run("apsp", datasets / "graphs" / name, "--sources", 0).matrix[:, 2].tolist()
            == expected
        )
    assert run("negative_cycle", datasets / "graphs/tinyEWDnc.txt").rows[2] == [
        "vertices",
        "4",
        "5",
    ]
    run("apsp", datasets / "graphs/messy/ca-GrQc.url-first-line.txt").assert_refused("line 1")


@pytest.mark.parametrize("algorithm", ["search", "floyd-warshall"])
@pytest.mark.parametrize("case", ["10_8", "17_32", "22_64", "30_256", "38_1024"])
def test_stanford(datasets, case, algorithm):
    folder = datasets / "graphs/stanford"
    found = run(
        "apsp", folder / f"input_random_{case}.txt", "--algorithm", algorithm, "--save", "d.npy"
    )
    smallest = "NULL" if found.code == 3 else str(int(np.load("d.npy").min()))
    assert smallest == (folder / f"output_random_{case}.txt").read_text().strip()


@pytest.mark.parametrize("kind", ["SSSP", "BFS"])
@pytest.mark.parametrize(("direction", "source"), [("directed", 1), ("undirected", 2)])
def test_ldbc(datasets, direction, source, kind):
    stem = datasets / f"graphs/ldbc/example-{direction}"
    options = f"--{direction}", "--sources", source, *["--unweighted"] * (kind == "BFS")
    found = run("apsp", f"{stem}.e", f"{stem}.v", *options).matrix[:, 1:]
    expected = np.loadtxt(f"{stem}-{kind}")
    np.testing.assert_allclose(found, expected[expected[:, 1] < 2**62])


@pytest.mark.parametrize(
    "name", ["soc-sign-bitcoinalpha.csv", "messy/bitcoinalpha.stray-first-line.csv"]
)
def test_signed_ratings_have_a_negative_cycle(datasets, name):
    run("apsp", datasets / "graphs" / name).assert_refused(
        "3783 vertices", "negative cycle", code=3
    )


@pytest.mark.parametrize(
    ("name", "count", "options"),
    [
        ("facebook_combined.txt", 1612010, ["--scheme", "strassen", "--block-size", 1100]),
        ("facebook_combined.txt", 1612010, []),
        ("CA-GrQc.txt", 48260, ["--block-size", 1000, "-r", "local"]),
        ("CA-CondMat.txt", 173361, []),
        ("wiki-Vote.txt", 608389, ["--memory", "64M"]),
        ("email-Eu-core.txt", 105461, ["--scheme", "laderman", "--block-size", 120]),
        ("got-edges.csv", 469, ["--epsilon", 1.2]),
        ("karate.mtx", 45, []),
        ("got-network.graphml", 469, []),
        ("power.graph", 651, []),
        ("polblogs.graph", 101043, []),
    ],
)
def test_published_triangle_counts(datasets, name, count, options):
    assert run("triangles", datasets / "graphs" / name, *options).rows[0] == [
        "triangles",
        str(count),
    ]


@pytest.mark.parametrize(
    "name",
    [
        "west0067.mtx",
        "west0479.mtx",
        "e05r0100.mtx.gz",
        "e05r0100_rhs1.mtx.gz",
        "skew_int32.mtx",
        "Ragusa16.mtx",
        "hilbert_real_symmetric_array_10.mtx",
        "lp_afiro.mtx",
    ],
)
def test_matrix_market_files_read_as_in_scipy(datasets, name):
    expected = csr_matrix(mmread(datasets / "matrices" / name)).toarray()
    identity = write("identity.npy", np.eye(len(expected), dtype=int))
    found = run("matmul", identity, datasets / "matrices" / name, "--block-size", 100)
    np.testing.assert_array_equal(found.matrix, expected)


def test_a_rectangular_matrix_has_no_determinant(datasets):
    run("det", datasets / "matrices/lp_afiro.mtx").assert_refused("27 x 51")


def test_values_under_a_pattern_banner_are_not_dropped(datasets):
    path = datasets / "matrices/Ragusa16.pattern-banner-with-values.mtx"
    run("matmul", path, path).assert_refused("has 3 fields", "`pattern`")
