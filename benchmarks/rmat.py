"""An R-MAT graph of 16 million edges: its triangles against the peers, and three jobs in 32 MB."""

import json
from collections.abc import Iterator
from pathlib import Path

from benchmarks import networks
from benchmarks.measure import Comparison, job_command, peak_mb, race, ratio_of, require
from benchmarks.triangles import against_peers

SCALE = 20
EDGES = 16 * 10**6
MEMORY_MB = 32
SOURCES = 4
BYTES_PER_VERTEX = 200  # by which the manual lets a run pass --memory


def run(folder: Path) -> Iterator[Comparison]:
    """Yield the comparisons, each once the answers are known to agree."""
    graph = networks.write_rmat(folder / "rmat.txt", SCALE, EDGES)
    yield against_peers("R-MAT", graph, repeats=1, target=2)

    with graph.open() as lines:
        sources = ",".join(next(lines).split()[0] for _ in range(SOURCES))
    tiny = networks.write_cycle(folder / "tiny.txt", 3)
    idle_mb = peak_mb(job_command("diameter", tiny, "--undirected"))
    report = folder / "report.json"
    for job, *options in (["apsp", "--sources", sources], ["diameter"], ["triangles"]):
        command = job_command(job, graph, "--undirected", *options)
        limited = [*command, "--memory", f"{MEMORY_MB}M", "--report", str(report)]
        seconds, printed = race(1, free=command, limited=limited)
        require(printed["limited"] == printed["free"], f"{job} at --memory {MEMORY_MB}M")
        name = f"{job}, R-MAT: --memory {MEMORY_MB}M / no limit"
        yield ratio_of(name, seconds, "limited", "free", 5, is_ceiling=True)

        measured = json.loads(report.read_text())
        vertices = int(measured["input"].split()[0])
        used_mb = measured["total"]["peak_resident_bytes"] / 2**20 - idle_mb
        allowed_mb = MEMORY_MB + vertices * BYTES_PER_VERTEX / 2**20
        figures = f"{used_mb:.0f} / {allowed_mb:.0f} MB"
        name = f"  its peak above idle / the limit and {BYTES_PER_VERTEX} bytes a vertex"
        yield Comparison(name, figures, used_mb / allowed_mb, 1, is_ceiling=True)
