"""`python graph_peers.py PEER GRAPH RESULT DIRECTION`: a peer's way from a file to .npy."""

import sys
from typing import Any

import numpy as np


def _edges(path: str) -> tuple[int, Any, Any, Any]:
    """The number of vertices, the tails, the heads, and the weights or None."""
    if path.endswith(".npy"):
        matrix = np.load(path)
        tails, heads = np.indices(matrix.shape).reshape(2, -1)
        return len(matrix), tails, heads, matrix.reshape(-1)
    table = np.loadtxt(path, np.int64)
    labels, ends = np.unique(table[:, :2], return_inverse=True)
    tails, heads = ends.reshape(-1, 2).T.copy()
    return len(labels), tails, heads, table[:, 2].astype(float) if table.shape[1] > 2 else None


def scipy(path: str, directed: bool) -> Any:
    from scipy.sparse import csgraph, csr_matrix

    if path.endswith(".npy"):
        return csgraph.shortest_path(np.load(path), directed=directed)
    n, tails, heads, weights = _edges(path)
    graph = csr_matrix(
        (np.ones(len(tails)) if weights is None else weights, (tails, heads)), (n, n)
    )
    return csgraph.shortest_path(graph, "D", directed, unweighted=weights is None)


def networkit(path: str, directed: bool) -> Any:
    import networkit as nk

    n, tails, heads, weights = _edges(path)
    graph = nk.Graph(n, weighted=weights is not None, directed=directed)
    graph.addEdges((tails, heads) if weights is None else (weights, (tails, heads)))
    distances = nk.distance.APSP(graph).run().getDistances(asarray=True)
    distances[distances == sys.float_info.max] = np.inf
    return distances


def igraph(path: str, directed: bool) -> Any:
    import igraph as ig

    n, tails, heads, weights = _edges(path)
    graph, distances = ig.Graph(n, np.stack([tails, heads], 1), directed), np.empty((n, n))
    for top in range(0, n, 1024):  # it gives lists, of which all would not fit
        distances[top : top + 1024] = graph.distances(
            range(top, min(top + 1024, n)), weights=weights
        )
    return distances


def rustworkx(path: str, directed: bool) -> Any:
    import rustworkx as rx

    if path.endswith(".npy"):
        return rx.floyd_warshall_numpy(rx.PyDiGraph.from_adjacency_matrix(np.load(path)), float)
    n, tails, heads, weights = _edges(path)
    graph: Any = rx.PyDiGraph() if directed else rx.PyGraph()
    graph.add_nodes_from(range(n))
    if weights is None:
        graph.add_edges_from_no_data(list(zip(tails.tolist(), heads.tolist(), strict=True)))
        return rx.distance_matrix(graph, null_value=np.inf)
    graph.add_edges_from(list(zip(tails.tolist(), heads.tolist(), weights.tolist(), strict=True)))
    distances = np.where(np.eye(n, dtype=bool), 0, np.inf)
    for source, lengths in rx.all_pairs_dijkstra_path_lengths(graph, float).items():
        distances[source, list(lengths.keys())] = list(lengths.values())
    return distances


if __name__ == "__main__":
    peer, source, result, direction = sys.argv[1:]
    np.save(result, globals()[peer](source, direction == "--directed"))
