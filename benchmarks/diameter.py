"""`diameter` and `center` by bounds, against NetworKit and against a search from every vertex."""

from collections.abc import Iterator
from pathlib import Path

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

CYCLE_N = 40_000
REGULAR_N = 60_000


def run(folder: Path) -> Iterator[Comparison]:
    """Yield the comparisons, each once both sides have printed the same answer."""
    public = {"New York": networks.NEW_YORK, "Enron": networks.ENRON, "Slashdot": networks.SLASHDOT}
    for name, file in public.items():
        seconds, printed = race(
            5,
            ours=job_command("diameter", dataset(file), "--undirected"),
            networkit=peer_command("sparse_peers", "networkit_diameter", dataset(file)),
        )
        require(f"largest_finite\t{printed['networkit']}" in printed["ours"], name)
        yield against_peer(f"diameter, {name}", seconds, "networkit", 1.5, is_charted=True)

    for job in ("diameter", "center"):
        for options in ([], ["--largest-component"]):
            seconds = _against_the_search(1, job, dataset(networks.BREMEN_TIME), *options)
            name = " ".join([job, *options])
            yield ratio_of(f"{name}, Bremen: search / bounds", seconds, "search", "bounds", 10)

    hostile = {
        f"a cycle of {CYCLE_N}": networks.write_cycle(folder / "cycle.txt", CYCLE_N),
        f"4-regular, {REGULAR_N}": networks.write_regular(folder / "regular.txt", REGULAR_N),
    }
    for name, graph in hostile.items():
        for job in ("diameter", "center"):
            seconds = _against_the_search(2, job, graph, "--undirected")
            title = f"{job}, {name}: bounds / search"
            yield ratio_of(title, seconds, "bounds", "search", 1.2, is_ceiling=True)


def _against_the_search(repeats: int, job: str, graph: Path, *options: str) -> dict[str, float]:
    seconds, printed = race(
        repeats,
        bounds=job_command(job, graph, *options),
        search=job_command(job, graph, *options, "--algorithm", "search"),
    )
    require(printed["bounds"] == printed["search"], f"{job} of {graph.name}")
    return seconds
