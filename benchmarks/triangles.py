"""`triangles` against the fastest of three peers, and `negative_triangle` against `triangles`."""

from collections.abc import Iterator
from pathlib import Path

from benchmarks import networks
from benchmarks.measure import (
    Comparison,
    against_peer,
    dataset,
    fastest_of,
    job_command,
    peer_command,
    race,
    ratio_of,
    require,
)

_PEERS = ("graphblas", "igraph", "networkit")


def run(folder: Path) -> Iterator[Comparison]:
    """Yield the comparisons on the public graphs. `rmat` has the large one."""
    public = {"New York": networks.NEW_YORK, "Enron": networks.ENRON, "Slashdot": networks.SLASHDOT}
    for name, file in public.items():
        yield against_peers(name, dataset(file), repeats=5, target=1.5, is_real=True)

    # A graph without a negative weight would have no negative triangle to look for.
    tails, heads, times, _ = networks.bremen_arcs()
    columns = {"tail": tails, "head": heads, "time": times - int(times.mean())}
    bremen = networks.write_table(folder / "bremen.txt", columns)
    seconds, printed = race(
        5, negative=job_command("negative_triangle", bremen), all=job_command("triangles", bremen)
    )
    require(printed["negative"].startswith("found\ttrue"), "a negative triangle in Bremen")
    name = "Bremen: negative_triangle / triangles"
    yield ratio_of(name, seconds, "negative", "all", 2, is_ceiling=True)


def against_peers(
    name: str, graph: Path, repeats: int, target: float, is_real: bool = False
) -> Comparison:
    """Compare our count of a graph's triangles with the fastest peer's."""
    peers = {peer: peer_command("sparse_peers", f"{peer}_triangles", graph) for peer in _PEERS}
    seconds, printed = race(repeats, rivals=_PEERS, ours=job_command("triangles", graph), **peers)
    for peer in printed.keys() & _PEERS:
        require(printed["ours"].startswith(f"triangles\t{printed[peer]}"), f"{name}, {peer}")
    fastest = fastest_of(_PEERS, seconds)
    return against_peer(f"triangles, {name}", seconds, fastest, target, is_charted=is_real)
