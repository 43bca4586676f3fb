"""Harmonic centrality, closeness and `distance_stats`, against igraph and NetworKit."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from benchmarks import networks
from benchmarks.measure import (
    Comparison,
    against_peer,
    dataset,
    fastest_of,
    job_command,
    peer_command,
    race,
    require,
)

ASTRO_PH = "large/astro-ph.graph"
# The peers would take minutes on the roads. They get one vertex in so many, and are scaled up.
ROAD_SHARE = 20
_PEERS = ("igraph", "networkit")


def run(folder: Path) -> Iterator[Comparison]:
    """Yield the comparisons, each once both sides have printed the same answer."""
    yield _harmonic(dataset(ASTRO_PH))
    yield _histogram(dataset(ASTRO_PH))
    yield _closeness(networks.write_positive_bremen(folder / "bremen.txt"))


def _harmonic(graph: Path) -> Comparison:
    ours = job_command("centrality", graph, "--measures", "harmonic")
    seconds, printed, fastest = _race_peers(3, ours, "harmonic", graph)
    is_same = np.allclose(_table(printed["ours"])[:, 1], _table(printed[fastest])[:, 0], 1e-10, 0)
    require(is_same, f"harmonic centrality of {graph.name}")
    return against_peer("harmonic centrality, astro-ph", seconds, fastest, 20, is_charted=True)


def _histogram(graph: Path) -> Comparison:
    ours = job_command("distance_stats", graph)
    seconds, printed, fastest = _race_peers(1, ours, "pairs_by_distance", graph)
    lines = [line.split("\t") for line in printed["ours"].splitlines()]
    counts = [line[2] for line in lines if line[0] == "at"]
    require(counts == printed[fastest].split(), f"the histogram of {graph.name}")
    return against_peer("histogram of distances, astro-ph", seconds, fastest, None, is_charted=True)


def _closeness(graph: Path) -> Comparison:
    ours = job_command("centrality", graph, "--measures", "closeness,reached")
    seconds, printed, fastest = _race_peers(1, ours, "inverse_mean_distance", graph, ROAD_SHARE)
    table = _table(printed["ours"])
    _, closeness, reached = table[::ROAD_SHARE].T
    # The peers do not scale by the share that a vertex reaches, and give nan if it has no distance.
    theirs = _table(printed[fastest])[:, 0]
    scaled = np.where(np.isfinite(theirs), theirs, 0) * reached / (len(table) - 1)
    require(np.allclose(closeness, scaled, 1e-10, 0), f"the closeness of {graph.name}")
    seconds[fastest] *= ROAD_SHARE
    question = "closeness, Bremen (the peer's time is scaled up)"
    return against_peer(question, seconds, fastest, None, is_charted=True)


def _race_peers(
    repeats: int, ours: list[str], measure: str, *arguments: object
) -> tuple[dict[str, float], dict[str, str], str]:
    """Return each side's time, what each printed, and the name of the faster peer."""
    peers = {
        peer: peer_command("centrality_peers", f"{peer}_{measure}", *arguments) for peer in _PEERS
    }
    seconds, printed = race(repeats, _PEERS, ours=ours, **peers)
    return seconds, printed, fastest_of(_PEERS, seconds)


def _table(text: str) -> NDArray[np.float64]:
    return np.loadtxt(text.splitlines(), ndmin=2)
