"""Seeded inputs of any size.

python data/generate.py graph 2000 20000 graph.txt    vertices, edges
python data/generate.py matrix 3000 2000 a.npy        rows, columns
python data/generate.py town 12 20 town               junctions on a side, zones; makes a folder
"""

import argparse
from pathlib import Path

import numpy as np

STREETS_PER_AVENUE = 4  # every so many is an avenue
STREET_METRES_PER_SECOND = 7
AVENUE_METRES_PER_SECOND = 16
BLOCK_METRES = (80, 240)
FIRST_JUNCTION = 1001  # or higher, since zones are numbered from 1
WALK = (30, 40)  # the seconds and the metres from a zone's centre to a junction


def write_town(folder: Path, side: int, zones: int, generator: np.random.Generator) -> None:
    """Write a grid of two-way streets with some faster avenues, and zones beside two junctions."""
    junctions = max(FIRST_JUNCTION, zones + 1) + np.arange(side * side).reshape(side, side)
    roads = []
    for streets in junctions, junctions.T:
        for number, street in enumerate(streets.tolist()):
            is_avenue = number % STREETS_PER_AVENUE == 1
            speed = AVENUE_METRES_PER_SECOND if is_avenue else STREET_METRES_PER_SECOND
            lengths = generator.integers(*BLOCK_METRES, side - 1).tolist()
            for start, end, metres in zip(street, street[1:], lengths, strict=False):
                roads.append((start, end, round(metres / speed), metres))
    for zone in range(1, zones + 1):
        row, column = generator.integers(0, side - 1, 2)
        roads.append((zone, junctions[row, column], *WALK))
        roads.append((zone, junctions[row + 1, column + 1], *WALK))
    roads += [(end, start, seconds, metres) for start, end, seconds, metres in roads]

    folder.mkdir(exist_ok=True)
    np.savetxt(folder / "roads.csv", roads, "%d", ",", header="from,to,seconds,metres", comments="")
    np.savetxt(folder / "zones.txt", np.arange(1, zones + 1), "%d")


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("kind", choices=("graph", "matrix", "town"))
    parser.add_argument("size", type=int, nargs=2)
    parser.add_argument("file")
    parser.add_argument("--largest", type=int, default=1000, help="values are from 1 to this")
    parser.add_argument("--seed", type=int, default=0)
    options = parser.parse_args()

    generator = np.random.default_rng(options.seed)
    if options.kind == "town":
        side, zones = options.size
        write_town(Path(options.file), side, zones, generator)
        return
    if options.kind == "graph":
        vertices, edges = options.size
        table = generator.integers([0, 0, 1], [vertices, vertices, options.largest + 1], (edges, 3))
    else:
        table = generator.integers(1, options.largest + 1, options.size)
    if options.kind == "matrix" and options.file.endswith(".npy"):
        np.save(options.file, table)
    else:
        np.savetxt(options.file, table, "%d")


if __name__ == "__main__":
    main()
