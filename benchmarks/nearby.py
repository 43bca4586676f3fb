"""`apsp --max-distance 5` on New York's roads, against two ways to do it with scipy."""

from collections.abc import Iterator
from pathlib import Path

import scipy.sparse

from benchmarks import networks
from benchmarks.measure import (
    Comparison,
    against_peer,
    dataset,
    job_command,
    peak_mb,
    peer_command,
    race,
    ratio_of,
    require,
)

ONE_SOURCE_IN = 10  # scipy searches from these, and its time is multiplied up


def run(folder: Path) -> Iterator[Comparison]:
    """Yield the comparisons of time and of memory."""
    graph = dataset(networks.NEW_YORK)
    saved = folder / "near.npz"
    ours = job_command("apsp", graph, "--max-distance", 5, "--save", saved)
    peer = peer_command("sparse_peers", "scipy_pairs_within", graph, ONE_SOURCE_IN)
    seconds, printed = race(1, ours=ours, scipy=peer)
    found = scipy.sparse.load_npz(saved)
    require(found[::ONE_SOURCE_IN].nnz == int(printed["scipy"]), "the pairs within 5 edges")
    seconds["scipy"] *= ONE_SOURCE_IN
    name = "apsp --max-distance 5, New York: Dijkstra from a tenth / ours"
    yield ratio_of(name, seconds, "scipy", "ours", 3)

    products = peer_command("sparse_peers", "scipy_products_within", graph)
    seconds, printed = race(3, ours=ours, scipy=products)
    require(found.nnz == int(printed["scipy"]), "the pairs within 5 edges, by products")
    yield against_peer("distances up to 5 edges, New York", seconds, "scipy", None, is_charted=True)

    peak = peak_mb(ours)
    yield Comparison("  its peak memory / 1 GB", f"{peak:.0f} / 1000 MB", peak / 1000, 1, True)
