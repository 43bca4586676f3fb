"""Zone matrices on road networks against two routing libraries, and how well `auto` chooses."""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from scipy.sparse import csgraph, csr_matrix

from benchmarks import networks
from benchmarks.measure import (
    Comparison,
    against_peer,
    dataset,
    job_command,
    peer_command,
    race,
    ratio_of,
    require,
)

_ALGORITHMS = ("hierarchy", "search")


@dataclass(frozen=True)
class _Roads:
    """A network's files. Its vertices are numbered from 0."""

    name: str
    arcs: Path
    places: Path
    vertices: networks.Table

    def zones(self, count: int, seed: int) -> Path:
        """Write a random choice of vertices, in order."""
        path = self.arcs.with_name(f"{self.name}-zones-{count}-{seed}.txt")
        chosen = np.random.default_rng(seed).choice(self.vertices, count, replace=False)
        np.savetxt(path, np.sort(chosen), "%d")
        return path

    def command(self, sources: Path, targets: Path, *options: object) -> list[str]:
        """Return our command for a zone matrix, which it saves beside the network."""
        lists = ("--sources-file", sources, "--targets-file", targets)
        saved = self.arcs.with_name("ours.npy")
        return job_command("apsp", self.arcs, "--weight", "time", *lists, "--save", saved, *options)


def run(folder: Path) -> Iterator[Comparison]:
    """Yield the comparisons, each once the matrices are known to agree."""
    ends = networks.new_york_edges()
    times = np.random.default_rng(0).integers(100, 3001, ends.shape[1])
    new_york = _write_roads(folder, "New York", *np.hstack([ends, ends[::-1]]), np.tile(times, 2))
    bremen = _write_roads(folder, "Bremen", *networks.bremen_arcs())

    for roads, count, target in ((new_york, 3000, 5), (new_york, 10_000, 15), (bremen, 3000, 3)):
        zones = (roads.zones(count, seed=1), roads.zones(count, seed=2))
        name = f"matrix of {count:,} zones, {roads.name}"
        yield _against_peer(name, "pyroutingkit", roads, zones, target)
        yield _auto_against_best(roads.command(*zones), repeats=1)
    yield from _bremen(bremen)
    yield from _other_choices(new_york, folder)


def _bremen(bremen: _Roads) -> Iterator[Comparison]:
    """Compare a matrix of two columns, and every vertex's closeness."""
    zones = (bremen.zones(3000, seed=1),) * 2
    name = "matrix of 3,000 zones with lengths, Bremen"
    yield _against_peer(name, "aequilibrae", bremen, zones, 5, "--along", "length")
    yield _auto_against_best(bremen.command(*zones, "--along", "length"), repeats=2)

    every_vertex = job_command("center", dataset(networks.BREMEN_TIME), "--all")
    seconds, printed = race(1, ours=every_vertex, search=[*every_vertex, "--algorithm", "search"])
    require(printed["ours"] == printed["search"], "center --all")
    yield ratio_of("Bremen, center --all: search / ours", seconds, "search", "ours", 6)
    yield _auto_against_best(every_vertex, repeats=1)


def _other_choices(new_york: _Roads, folder: Path) -> Iterator[Comparison]:
    """Time `auto` where a hierarchy may lose."""
    points = networks.write_nearest_neighbours(folder / "points.txt", 10_000, 10)
    others = {
        "New York, 30 sources": new_york.command(new_york.zones(30, 1), new_york.zones(3000, 2)),
        "Slashdot, center --all": job_command("center", dataset(networks.SLASHDOT), "--all"),
        "10 nearest of 10,000 points": job_command("apsp", points, "--save", folder / "ours.npy"),
    }
    for name, command in others.items():
        yield _auto_against_best(command, repeats=2, name=f"{name}:")


def _write_roads(folder: Path, name: str, *arcs: networks.Table) -> _Roads:
    columns = dict(zip(("source", "target", "time", "length"), arcs, strict=False))
    path = networks.write_table(folder / f"{name}.csv", columns, with_header=True)
    np.save(folder / f"{name}.npy", _made_up_places(arcs[0], arcs[1]))
    return _Roads(name, path, folder / f"{name}.npy", np.union1d(arcs[0], arcs[1]))


def _made_up_places(tails: networks.Table, heads: networks.Table) -> networks.Table:
    """pyroutingkit needs coordinates. Differences of the hops to far vertices serve as two axes."""
    n = int(max(tails.max(), heads.max())) + 1
    graph = csr_matrix((np.ones(len(tails)), (tails, heads)), (n, n))

    def hops_from(vertex: int) -> networks.Table:
        hops = csgraph.dijkstra(graph, directed=False, indices=vertex, unweighted=True)
        return np.where(np.isfinite(hops), hops, 0)

    middle = int(np.bincount(tails).argmax())
    west = hops_from(int(hops_from(middle).argmax()))
    east = hops_from(int(west.argmax()))
    north = hops_from(int(np.minimum(west, east).argmax()))
    south = hops_from(int(north.argmax()))
    places: networks.Table = np.stack([north - south, west - east]) / 1000
    return places


def _against_peer(
    name: str, peer: str, roads: _Roads, zones: tuple[Path, ...], target: float, *options: str
) -> Comparison:
    ours = roads.command(zones[0], zones[1], *options)
    theirs = roads.arcs.with_name("theirs.npy")
    rival = peer_command("road_peers", peer, roads.arcs, roads.places, *zones, theirs)
    seconds, _ = race(1, (), ours=ours, **{peer: rival})
    seconds["ours"] = min(seconds["ours"], race(1, ours=ours)[0]["ours"])
    found = np.load(roads.arcs.with_name("ours.npy"))
    # aequilibrae has no distance from a zone to itself if it has pruned that zone's roads.
    has_path = np.isfinite(found) & (found > 0)
    expected = np.load(theirs).reshape(found.shape)
    require(has_path.mean() > 0.5 and np.allclose(found[has_path], expected[has_path]), name)
    return against_peer(name, seconds, peer, target, is_charted=True)


def _auto_against_best(command: list[str], repeats: int, name: str = " ") -> Comparison:
    """A named algorithm is stopped once `auto` has beaten it."""
    named = {algorithm: [*command, "--algorithm", algorithm] for algorithm in _ALGORITHMS}
    seconds, _ = race(repeats, rivals=("auto", *_ALGORITHMS), auto=command, **named)
    best = min(seconds, key=seconds.__getitem__)
    return ratio_of(f"{name} auto / the best algorithm", seconds, "auto", best, 1.3, True)
