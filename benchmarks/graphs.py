"""`apsp` against the fastest of four peers, as whole processes from a file to a .npy file."""

import json
import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import suppress
from functools import partial
from pathlib import Path

import numpy as np

from benchmarks.measure import (
    Comparison,
    against_peer,
    best_seconds,
    dataset,
    fastest_of,
    job_command,
    output_of,
    peak_mb,
    ratio_of,
    require,
    run_job,
)

DENSE_N, SPARSE_N, GRID_SIDE, LARGE_N = 4096, 10_000, 120, 200_000
_HEAT_N = 1280
_PEERS = "networkit", "rustworkx", "scipy", "igraph"
_ALGORITHMS = "search", "hierarchy", "floyd-warshall", "squaring"  # Zwick's ends with a squaring


def run(folder: Path) -> Iterator[Comparison]:
    for name, (graph, direction, target) in write_graphs(folder).items():
        yield from _compare(name, graph, direction, target, folder)
    dense, saved = folder / "dense.npy", folder / "x.npy"
    seconds = best_seconds(
        3,
        free=partial(run_job, "apsp", dense, "--save", saved),
        limited=partial(run_job, "apsp", dense, "--save", saved, "--memory", "16M"),
        printed=partial(
            subprocess.run, job_command("apsp", dense), stdout=subprocess.DEVNULL, check=True
        ),
    )
    yield ratio_of("dense: --memory 16M / no limit", seconds, "limited", "free", 2, True)
    seconds["added"] = seconds["printed"] - seconds["free"]
    yield ratio_of(
        "dense: what printing adds / the run with --save", seconds, "added", "free", 3, True
    )

    large, start = folder / "large.txt", time.perf_counter()
    peak = peak_mb(job_command("diameter", large, "--undirected"))
    name = f"diameter, n = {LARGE_N}, in {time.perf_counter() - start:.0f} s: peak memory / 1 GB"
    yield Comparison(name, f"{peak:.0f} / 1000 MB", peak / 1000, 1, True)


def write_graphs(folder: Path) -> dict[str, tuple[Path, str, float]]:
    generator = np.random.default_rng(0)
    np.save(folder / "dense.npy", generator.integers(1, 1001, (DENSE_N, DENSE_N)).astype(float))
    np.save(folder / "floats.npy", 1 - generator.random((DENSE_N, DENSE_N)) * 0.999)
    ends = np.divmod(generator.choice(SPARSE_N**2, 10 * SPARSE_N, replace=False), SPARSE_N)
    cells = np.arange(GRID_SIDE**2).reshape(GRID_SIDE, GRID_SIDE)
    streets = np.append(cells[:, :-1], cells[:-1]), np.append(cells[:, 1:], cells[1:])
    for name, pairs in ("random", ends), ("grid", streets):
        weights = generator.integers(1, 1001, len(pairs[0]))
        np.savetxt(folder / f"{name}.txt", np.stack([*pairs, weights], 1), "%d")
    np.savetxt(folder / "large.txt", generator.integers(0, LARGE_N, (5 * LARGE_N, 2)), "%d")
    return {
        "dense": (folder / "dense.npy", "--directed", 20),
        "dense floats": (folder / "floats.npy", "--directed", 10),
        "CA-CondMat": (dataset("graphs/CA-CondMat.txt"), "--directed", 5),  # it lists both ways
        "random": (folder / "random.txt", "--directed", 4),
        "grid": (folder / "grid.txt", "--undirected", 4),
    }


def _compare(
    name: str, graph: Path, direction: str, target: float, folder: Path
) -> Iterator[Comparison]:
    ours, theirs = folder / "ours.npy", folder / "theirs.npy"
    command = job_command("apsp", graph, direction, "--save", ours)
    picked = json.loads(output_of([*command, "--plan", "--json"]))["algorithm"].split(",")[0]
    seconds = {
        "auto": min(taken for _ in range(3) for _, taken in _ever_faster({"": command}, None, ours))
    }

    script = str(Path(__file__).with_name("graph_peers.py"))
    peers = {
        peer: [sys.executable, script, peer, str(graph), str(theirs), direction] for peer in _PEERS
    }
    found = np.load(ours, mmap_mode="r")
    if graph.suffix == ".npy":  # each would take minutes, so they first race on a corner of it
        np.save(corner := folder / "corner.npy", np.load(graph)[:_HEAT_N, :_HEAT_N])
        heats = {peer: [*line[:3], str(corner), *line[4:]] for peer, line in peers.items()}
        *_, (winner, _) = _ever_faster(heats, None, theirs)
        peers = {winner: peers[winner]}
    fastest = None
    for peer, taken in _ever_faster(peers, None, theirs):
        require(all(map(np.allclose, found, np.load(theirs, mmap_mode="r"))), f"{name}, {peer}")
        fastest, seconds[peer] = peer, taken
    assert fastest is not None
    del found
    theirs.unlink(missing_ok=True)
    seconds["ours"] = seconds["auto"]
    is_real = graph.parent != folder
    yield against_peer(f"all distances, {name}", seconds, fastest, target, is_charted=is_real)

    others = {x: [*command, "--algorithm", x, "--force"] for x in _ALGORITHMS if x != picked}
    seconds |= {picked: seconds["auto"]} | dict(_ever_faster(others, seconds["auto"], ours))
    best = fastest_of(_ALGORITHMS, seconds)
    yield ratio_of(
        f"  auto, which picks {picked} / the best, {best}", seconds, "auto", best, 1.3, True
    )
    ours.unlink(missing_ok=True)


def _ever_faster(
    commands: dict[str, list[str]], best: float | None, output: Path
) -> Iterator[tuple[str, float]]:
    """Those that beat all before them. The others are stopped once they have lost."""
    for name, command in commands.items():
        output.unlink(missing_ok=True)
        start = time.perf_counter()
        with subprocess.Popen(command) as process:
            with suppress(subprocess.TimeoutExpired):
                require(process.wait(best) == 0, f"{name} failed")
                best = time.perf_counter() - start
                yield name, best
            process.terminate()
