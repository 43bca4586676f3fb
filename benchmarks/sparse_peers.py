"""`python sparse_peers.py PEER GRAPH`: a peer's way from a file of undirected edges to a number.

Each is fed in the quickest way that we know, and its optional imports are turned off.
"""

import gzip
import lzma
import re
import sys
import tempfile
from pathlib import Path
from typing import Any

import numpy as np

_WORTH_PYARROW_BYTES = 2**25
_BALL_RADIUS = 5
_SOURCES_IN_A_BATCH = 64


def _text(path: str) -> bytes:
    """Return the lines of edges, without those above them."""
    content = Path(path).read_bytes()
    if path.endswith(".xz"):
        content = lzma.decompress(content)
    elif path.endswith(".gz"):
        content = gzip.decompress(content)
    first_edge = re.search(rb"(?m)^[0-9]", content)
    assert first_edge
    return content[first_edge.start() :]


def _edges(path: str) -> tuple[int, Any, Any]:
    """Return the number of vertices, the tails and the heads."""
    if Path(path).stat().st_size > _WORTH_PYARROW_BYTES:
        from pyarrow import csv

        names = csv.ReadOptions(column_names=["tail", "head"])
        table = csv.read_csv(path, names, csv.ParseOptions(delimiter=" "))
        tails, heads = table["tail"].to_numpy(), table["head"].to_numpy()
    else:
        tails, heads = np.fromstring(_text(path), np.int64, sep=" ").reshape(-1, 2).T.copy()
    return int(max(tails.max(), heads.max())) + 1, tails, heads


def _networkit_graph(path: str) -> tuple[Any, Any]:
    sys.modules.update(dict.fromkeys(["matplotlib", "pandas", "seaborn", "networkx"]))  # type: ignore[arg-type]
    import networkit

    n, tails, heads = _edges(path)
    graph = networkit.Graph(n)
    graph.addEdges((tails.astype(np.uint64), heads.astype(np.uint64)))
    return networkit, graph


def networkit_diameter(path: str) -> int:
    networkit, graph = _networkit_graph(path)
    exact = networkit.distance.DiameterAlgo.EXACT
    return int(networkit.distance.Diameter(graph, algo=exact).run().getDiameter()[0])


def networkit_triangles(path: str) -> int:
    networkit, graph = _networkit_graph(path)
    graph.removeSelfLoops()
    graph.sortEdges()
    graph.removeMultiEdges()
    degrees = np.array(networkit.centrality.DegreeCentrality(graph).run().scores())
    shares = networkit.centrality.LocalClusteringCoefficient(graph, True).run().scores()
    return round(float(np.dot(shares, degrees * (degrees - 1) / 2)) / 3)


def igraph_triangles(path: str) -> int:
    sys.modules.update(dict.fromkeys(["matplotlib", "plotly", "cairo"]))  # type: ignore[arg-type]
    import igraph

    with tempfile.NamedTemporaryFile() as plain:
        plain.write(_text(path))
        plain.flush()
        graph = igraph.Graph.Read_Edgelist(plain.name, directed=False).simplify()
    degrees = np.array(graph.degree(), float)
    return round(float(graph.transitivity_undirected() * np.sum(degrees * (degrees - 1) / 2)) / 3)


def graphblas_triangles(path: str) -> int:
    sys.modules.update(dict.fromkeys(["numba", "pandas", "scipy"]))  # type: ignore[arg-type]
    import graphblas

    n, tails, heads = _edges(path)
    # In the order of rising degree, the lower triangle's rows are short.
    degrees = np.bincount(tails, minlength=n) + np.bincount(heads, minlength=n)
    ranks = np.empty(n, np.int64)
    ranks[np.argsort(-degrees)] = np.arange(n)
    is_edge = tails != heads
    tails, heads = ranks[tails[is_edge]], ranks[heads[is_edge]]
    rows, columns = np.maximum(tails, heads), np.minimum(tails, heads)
    lower = graphblas.Matrix.from_coo(rows, columns, True, nrows=n, ncols=n)
    paths = graphblas.Matrix("INT64", n, n)
    paths(lower.S) << graphblas.semiring.plus_pair["INT64"](lower @ lower.T)
    return int(paths.reduce_scalar().new().value)


def _both_ways(path: str) -> tuple[int, tuple[Any, Any]]:
    """Return the vertex count and the arcs, numbered from 0, of a file that numbers from 1."""
    n, tails, heads = _edges(path)
    return n - 1, (np.append(tails, heads) - 1, np.append(heads, tails) - 1)


def scipy_pairs_within(path: str, one_in: str) -> int:
    """Count the pairs within the radius, for one source in so many of a graph numbered from 1."""
    from scipy.sparse import csgraph, csr_matrix, vstack

    n, ends = _both_ways(path)
    graph = csr_matrix((np.ones(len(ends[0])), ends), (n, n))
    graph.data[:] = 1
    sources = np.arange(0, n, int(one_in))
    found = []
    for first in range(0, len(sources), _SOURCES_IN_A_BATCH):
        batch = sources[first : first + _SOURCES_IN_A_BATCH]
        rows = csgraph.dijkstra(graph, indices=batch, limit=_BALL_RADIUS)
        places = np.flatnonzero(rows <= _BALL_RADIUS)
        found.append(csr_matrix((rows.ravel()[places], np.divmod(places, n)), rows.shape))
    return int(vstack(found).nnz)


def scipy_products_within(path: str) -> int:
    """Find the distances within the radius by sparse products, which works only without weights."""
    from scipy.sparse import csr_matrix, identity

    n, ends = _both_ways(path)
    ball = identity(n, bool, "csr")
    step = csr_matrix((np.ones(len(ends[0]), bool), ends), (n, n)) + ball
    balls_with_pair = ball.astype(np.int8)
    for _ in range(_BALL_RADIUS):
        ball = ball @ step
        balls_with_pair += ball
    distances = balls_with_pair
    distances.data = _BALL_RADIUS + 1 - balls_with_pair.data
    return int(distances.nnz)


if __name__ == "__main__":
    print(globals()[sys.argv[1]](*sys.argv[2:]))
