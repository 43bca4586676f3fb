"""`python centrality_peers.py PEER GRAPH`: a peer's way from a file to a value for each vertex.

Each is fed in the quickest way that we know, and its optional imports are turned off.
"""

import sys
from pathlib import Path
from typing import Any

import numpy as np

_SOURCES_IN_A_BATCH = 128


def _igraph() -> Any:
    sys.modules.update(dict.fromkeys(["matplotlib", "plotly", "cairo"]))  # type: ignore[arg-type]
    import igraph

    return igraph


def _networkit() -> Any:
    sys.modules.update(dict.fromkeys(["matplotlib", "pandas", "seaborn", "networkx"]))  # type: ignore[arg-type]
    import networkit

    return networkit


def _igraph_of_metis(path: str) -> Any:
    """Read a METIS file that has no weights and no comments."""
    header, *lines = Path(path).read_text().split("\n")
    n = int(header.split()[0])
    edges = [
        (tail, head - 1)
        for tail, line in enumerate(lines[:n])
        for head in map(int, line.split())
        if tail < head
    ]
    return _igraph().Graph(n, edges)


def igraph_harmonic(path: str) -> list[float]:
    return list(_igraph_of_metis(path).harmonic_centrality(normalized=False))


def networkit_harmonic(path: str) -> list[float]:
    networkit = _networkit()
    graph = networkit.readGraph(path, networkit.Format.METIS)
    return list(networkit.centrality.HarmonicCloseness(graph, normalized=False).run().scores())


def igraph_pairs_by_distance(path: str) -> list[float]:
    """Count the ordered pairs at each distance."""
    histogram = _igraph_of_metis(path).path_length_hist(directed=False)
    return [2 * count for _, _, count in histogram.bins()]


def networkit_pairs_by_distance(path: str) -> list[float]:
    """NetworKit's own count needs a connected graph, so this counts its searches on all cores."""
    networkit = _networkit()
    graph = networkit.readGraph(path, networkit.Format.METIS)
    n = graph.numberOfNodes()
    counts = np.zeros(n, np.int64)
    for first in range(0, n, _SOURCES_IN_A_BATCH):
        sources = list(range(first, min(first + _SOURCES_IN_A_BATCH, n)))
        rows = networkit.distance.SPSP(graph, sources).run().getDistances(asarray=True)
        counts += np.bincount(rows[rows < n].astype(np.intp), minlength=n)
    return list(np.trim_zeros(counts[1:], "b"))


def igraph_inverse_mean_distance(path: str, one_in: str) -> list[float]:
    """Return igraph's closeness of one vertex in so many, for arcs between vertices from 0."""
    tails, heads, weights = np.loadtxt(path, np.int64).T
    edges = list(zip(tails.tolist(), heads.tolist(), strict=True))
    graph = _igraph().Graph(edges, directed=True)
    vertices = range(0, graph.vcount(), int(one_in))
    return list(graph.closeness(vertices, mode="out", weights=weights.tolist()))


def networkit_inverse_mean_distance(path: str, one_in: str) -> list[float]:
    """NetworKit's own closeness takes no sample, so this averages its searches on all cores."""
    networkit = _networkit()
    tails, heads, weights = np.loadtxt(path, np.uint64).T.copy()
    n = int(max(tails.max(), heads.max())) + 1
    graph = networkit.Graph(n, weighted=True, directed=True)
    graph.addEdges((weights.astype(np.float64), (tails, heads)))
    sources = list(range(0, n, int(one_in)))
    rows = networkit.distance.SPSP(graph, sources).run().getDistances(asarray=True)
    found = (row[row < sys.float_info.max] for row in rows)
    with np.errstate(invalid="ignore"):
        return [(len(distances) - 1) / distances.sum() for distances in found]


if __name__ == "__main__":
    print(*globals()[sys.argv[1]](*sys.argv[2:]), sep="\n")
