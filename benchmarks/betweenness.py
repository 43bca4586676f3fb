"""Exact betweenness against the faster of igraph and NetworKit."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from benchmarks import networks
from benchmarks.centrality import ASTRO_PH
from benchmarks.measure import (
    Comparison,
    against_peer,
    dataset,
    fastest_of,
    finishes_within,
    job_command,
    output_of,
    peer_command,
    race,
    require,
)

_PEERS = ("igraph", "networkit")
_PATIENCE = 20  # on the roads, a peer is stopped at so many times our time
_CHECKED_SOURCES = 500
_GRID_SIDE = 100
_RANDOM_VERTICES = 8000


def run(folder: Path) -> Iterator[Comparison]:
    """Yield the comparisons, each once both sides have printed the same answer."""
    yield against_peers("astro-ph", dataset(ASTRO_PH), target=5, is_real=True)

    bremen = networks.write_positive_bremen(folder / "bremen.txt")
    yield against_stopped_peers("Bremen", bremen, target=3)

    generator = np.random.default_rng(0)
    cells = np.arange(_GRID_SIDE**2).reshape(_GRID_SIDE, _GRID_SIDE)
    firsts = np.append(cells[:-1], cells[:, :-1])
    seconds = np.append(cells[1:], cells[:, 1:])
    weights = np.tile(generator.integers(1, 10, len(firsts)), 2)
    arcs = (np.append(firsts, seconds), np.append(seconds, firsts), weights)
    yield against_peers(
        "weighted grid", networks.write_arcs(folder / "grid.txt", *arcs), target=None
    )

    tails, heads = generator.integers(0, _RANDOM_VERTICES, (2, 10 * _RANDOM_VERTICES))
    arcs = (tails, heads, generator.integers(1, 1000, len(tails)))
    yield against_peers(
        "weighted random", networks.write_arcs(folder / "random.txt", *arcs), target=None
    )


def against_peers(
    name: str, graph: Path, target: float | None, is_real: bool = False
) -> Comparison:
    """Compare our betweenness of a graph's vertices with the faster peer's."""
    peers = {peer: peer_command("betweenness_peers", peer, graph) for peer in _PEERS}
    ours = job_command("centrality", graph, "--measures", "betweenness")
    seconds, printed = race(1, rivals=_PEERS, ours=ours, **peers)
    values = np.loadtxt(printed["ours"].splitlines())[:, 1]
    for peer in printed.keys() & _PEERS:
        theirs = np.loadtxt(printed[peer].splitlines())
        require(np.allclose(values, theirs, rtol=1e-9, atol=1e-9), f"betweenness, {name}, {peer}")
    fastest = fastest_of(_PEERS, seconds)
    return against_peer(f"betweenness, {name}", seconds, fastest, target, is_charted=is_real)


def against_stopped_peers(name: str, graph: Path, target: float) -> Comparison:
    """Compare where the peers would take many minutes, so that the ratio is a lower bound.

    Since no peer then has the whole answer, igraph checks the paths from some sources.
    """
    ours = job_command("centrality", graph, "--measures", "betweenness")
    seconds, printed = race(1, ours=ours)
    patience = _PATIENCE * seconds["ours"]
    for peer in _PEERS:
        if finishes_within(patience, peer_command("betweenness_peers", peer, graph)):
            return against_peers(name, graph, target, is_real=True)

    n = len(printed["ours"].splitlines())
    sources = np.random.default_rng(0).choice(n, _CHECKED_SOURCES, replace=False)
    listed = graph.with_name("sources.txt")
    np.savetxt(listed, sources, "%d")
    sampled = [*ours, "--samples", str(_CHECKED_SOURCES), "--pivots", str(listed)]
    values = np.loadtxt(output_of(sampled).splitlines())[:, 1] * _CHECKED_SOURCES / n
    theirs = output_of(peer_command("betweenness_peers", "igraph", graph, listed))
    require(np.allclose(values, np.loadtxt(theirs.splitlines()), rtol=1e-9, atol=1e-9), name)
    stopped = "both peers, stopped"
    seconds[stopped] = patience
    return against_peer(f"betweenness, {name}", seconds, stopped, target, is_charted=True)
