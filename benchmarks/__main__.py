"""`python -m benchmarks [NAME...] [--chart FILE]`; exits with 1 if a target is missed."""

import argparse
import compileall
import platform
import sys
import tempfile
from importlib import import_module
from pathlib import Path

import mrjobs
from benchmarks import chart
from benchmarks.measure import Comparison
from mrjobs.kernels import native

ON_ONE_MACHINE = (
    "kernel",
    "minplus",
    "apsp",
    "calls",
    "graphs",
    "diameter",
    "centrality",
    "betweenness",
    "triangles",
    "nearby",
    "rmat",
    "roads",
    "matmul",
    "accuracy",
    "solve",
    "threesum",
    "ov",
    "fft",
    "parsing",
    "memory",
    "exponents",
)
ON_REQUEST = (
    "hadoop",
    "store",
    "spark",
    "projection",
)


def main() -> int:
    parser = argparse.ArgumentParser("python -m benchmarks")
    parser.add_argument(
        "names",
        nargs="*",
        default=ON_ONE_MACHINE,
        help=f"default: {' '.join(ON_ONE_MACHINE)}; also: {' '.join(ON_REQUEST)}",
    )
    parser.add_argument(
        "--chart",
        type=Path,
        metavar="FILE",
        help="draw our time beside the fastest peer's on the real graphs, as SVG",
    )
    options = parser.parse_args()
    names = options.names
    if unknown := set(names) - {*ON_ONE_MACHINE, *ON_REQUEST}:
        parser.error(f"there is no benchmark {min(unknown)!r}")
    if options.chart and not options.chart.parent.is_dir():
        parser.error(f"there is no folder {options.chart.parent} for the chart")
    print(f"{platform.machine()}, {native.implementation()}, {native.thread_count()} cores")
    compileall.compile_dir(Path(mrjobs.__file__).parent, quiet=1)  # as pip has done for the peers
    comparisons: list[Comparison] = []
    for name in names:
        with tempfile.TemporaryDirectory(prefix="mrjobs-benchmark-") as folder:
            for comparison in import_module(f"benchmarks.{name}").run(Path(folder)):
                print(comparison, flush=True)
                comparisons.append(comparison)
    if options.chart:
        duels = [comparison.duel for comparison in comparisons if comparison.duel]
        if not duels:
            parser.error("these benchmarks race no peer on a real graph, so there is no chart")
        chart.draw(duels, native.thread_count(), options.chart)
    return 0 if all(comparison.is_met for comparison in comparisons) else 1


if __name__ == "__main__":
    sys.exit(main())
