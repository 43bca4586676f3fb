"""The result directories and checkpoints that release 0.1.0 wrote, and the command behind each.

A command runs in a directory that holds a copy of `inputs/`, and of `results/` under that name.
"""

import shutil
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import promised_answers as answers

HERE = Path(__file__).parent


def copy_inputs_here():
    """Copy every file that a sample's command may read to the current directory."""
    shutil.copytree(HERE / "inputs", ".", dirs_exist_ok=True)
    shutil.copytree(HERE / "results", "results")


# Each command wrote the directory of that name in `results/`.
# An array under 4 KB always stays in its record, so only the larger results have `_arrays/`.
RESULTS = {
    "distances": "apsp roads.txt --algorithm floyd-warshall --block-size 3",
    "distances-negative": "apsp negative.txt --algorithm search --block-size 3",
    "distances-decimals": "apsp decimals.txt --algorithm squaring --block-size 3",
    "distances-undirected": "apsp roads.txt --undirected --algorithm squaring --block-size 3",
    "distances-paths": "apsp roads.txt --paths --algorithm search --block-size 3",
    "distances-partial": "apsp roads.txt --sources a,e --targets b,c,g --max-distance 25",
    "distances-by-reference": "apsp ring.txt --algorithm floyd-warshall --block-size 48",
    "minplus": "minplus costs.txt costs.txt --block-size 3",
    "minplus-floats": "minplus roots.txt roots.txt --block-size 2",
    "integers": "matmul left.txt right.txt --block-size 3",
    "integers-wide": "matmul wide.txt wide.txt --block-size 2",
    "integers-absent-tiles": "matmul blocks.txt blocks.txt --scheme classical --block-size 2",
    "floats-by-reference": "matmul large.txt large.txt --scheme classical --block-size 23",
    "floats-by-value": (
        "matmul large.txt large.txt --scheme classical --block-size 23 --transport value"
    ),
    "vector": "solve square.txt column.txt --block-size 3",
    "signal": "fft signal.txt --block-size 6",
    "signal-prime-length": "fft prime.txt --block-size 6",
    "factors": "lu floats.txt --block-size 3",
    "answer": "diameter roads.txt",
}


@dataclass(frozen=True)
class InterruptedRun:
    """A command that was stopped once after each of some rounds, and what it should print."""

    command: str
    after_rounds: list[int]
    answer: partial


# The checkpoints of each run are in `checkpoints/NAME/after-round-N/`.
INTERRUPTED_RUNS = {
    "apsp-auto": InterruptedRun(
        "apsp roads.txt --block-size 3",
        after_rounds=[1],
        answer=partial(answers.apsp, "roads.txt"),
    ),
    "apsp-search": InterruptedRun(
        "apsp negative.txt --algorithm search --block-size 3 --paths",
        after_rounds=[1],
        answer=partial(answers.apsp, "negative.txt", paths=True),
    ),
    "apsp-floyd-warshall": InterruptedRun(
        "apsp negative.txt --algorithm floyd-warshall --block-size 3",
        after_rounds=[1, 4, 5],
        answer=partial(answers.apsp, "negative.txt"),
    ),
    "apsp-query": InterruptedRun(
        "apsp roads.txt --algorithm floyd-warshall --block-size 4 "
        "--sources a,e --targets b,c,g --max-distance 25 --paths",
        after_rounds=[3, 6],
        answer=partial(answers.apsp, "roads.txt", ["a", "e"], ["b", "c", "g"], 25, paths=True),
    ),
    "apsp-by-reference": InterruptedRun(
        "apsp ring.txt --algorithm floyd-warshall --block-size 48",
        after_rounds=[3],
        answer=partial(answers.apsp, "ring.txt"),
    ),
    "apsp-squaring": InterruptedRun(
        "apsp decimals.txt --algorithm squaring --block-size 3",
        after_rounds=[2, 3],
        answer=partial(answers.apsp, "decimals.txt"),
    ),
    "apsp-by-value": InterruptedRun(
        "apsp roads.txt --algorithm squaring --block-size 4 --transport value",
        after_rounds=[3],
        answer=partial(answers.apsp, "roads.txt"),
    ),
    "apsp-zwick": InterruptedRun(
        "apsp roads.txt --algorithm zwick --block-size 4",
        after_rounds=[10],
        answer=partial(answers.apsp, "roads.txt"),
    ),
    "diameter-auto": InterruptedRun(
        "diameter roads.txt --block-size 3",
        after_rounds=[1],
        answer=partial(answers.diameter, "roads.txt"),
    ),
    "diameter-search": InterruptedRun(
        "diameter negative.txt --algorithm search --block-size 3",
        after_rounds=[1],
        answer=partial(answers.diameter, "negative.txt"),
    ),
    "diameter-squaring": InterruptedRun(
        "diameter roads.txt --algorithm squaring --block-size 3",
        after_rounds=[5, 7],
        answer=partial(answers.diameter, "roads.txt"),
    ),
    # A checkpoint knows its input by a digest, which for a result covers the manifest's fields.
    "diameter-of-a-result": InterruptedRun(
        "diameter results/distances --block-size 3",
        after_rounds=[1],
        answer=partial(answers.diameter, "roads.txt"),
    ),
    "center-auto": InterruptedRun(
        "center roads.txt --block-size 3",
        after_rounds=[1],
        answer=partial(answers.center, "roads.txt"),
    ),
    "center-floyd-warshall": InterruptedRun(
        "center roads.txt --algorithm floyd-warshall --block-size 4",
        after_rounds=[3, 6],
        answer=partial(answers.center, "roads.txt"),
    ),
    "negative_cycle": InterruptedRun(
        "negative_cycle cycle.txt --epsilon 0.5",
        after_rounds=[1],
        answer=partial(answers.negative_cycle, "cycle.txt"),
    ),
    # The one negative cycle of this graph is a triangle.
    "negative_triangle": InterruptedRun(
        "negative_triangle cycle.txt --block-size 3",
        after_rounds=[1, 3, 5],
        answer=partial(answers.negative_cycle, "cycle.txt"),
    ),
    "triangles-auto": InterruptedRun(
        "triangles friends.txt --block-size 3",
        after_rounds=[1, 3, 5],
        answer=partial(answers.triangles, "friends.txt"),
    ),
    "triangles-strassen": InterruptedRun(
        "triangles friends.txt --scheme strassen --block-size 4",
        after_rounds=[2],
        answer=partial(answers.triangles, "friends.txt"),
    ),
    "matmul-auto": InterruptedRun(
        "matmul left.txt right.txt --block-size 3",
        after_rounds=[1],
        answer=partial(answers.integer_product, "left.txt", "right.txt"),
    ),
    "matmul-classical": InterruptedRun(
        "matmul floats.txt floats.txt --scheme classical --block-size 3 --report report.json",
        after_rounds=[1],
        answer=partial(answers.float_product, "floats.txt", "floats.txt"),
    ),
    "matmul-wide": InterruptedRun(
        "matmul wide.txt wide.txt --scheme strassen --block-size 2",
        after_rounds=[1],
        answer=partial(answers.integer_product, "wide.txt", "wide.txt"),
    ),
    # This plan lists the rectangles that its input leaves out.
    "minplus-of-a-result": InterruptedRun(
        "minplus results/integers-absent-tiles costs.txt --algorithm tiled --block-size 3",
        after_rounds=[1],
        answer=partial(answers.minplus_of_a_square, "blocks.txt", "costs.txt"),
    ),
    "minplus-tiled": InterruptedRun(
        "minplus costs.txt costs.txt --algorithm tiled --block-size 3",
        after_rounds=[1],
        answer=partial(answers.minplus, "costs.txt", "costs.txt"),
    ),
    "minplus-bounded": InterruptedRun(
        "minplus costs.txt costs.txt --algorithm bounded --block-size 3",
        after_rounds=[1],
        answer=partial(answers.minplus, "costs.txt", "costs.txt"),
    ),
    "solve": InterruptedRun(
        "solve square.txt right.txt --block-size 3",
        after_rounds=[6, 13],
        answer=partial(answers.solve, "square.txt", "right.txt"),
    ),
    "inverse-newton": InterruptedRun(
        "inverse floats.txt --algorithm newton --scheme classical --block-size 3",
        after_rounds=[37],
        answer=partial(answers.inverse, "floats.txt"),
    ),
    "det": InterruptedRun(
        "det square.txt --block-size 3",
        after_rounds=[1, 7, 10],
        answer=partial(answers.det, "square.txt"),
    ),
    "fft": InterruptedRun(
        "fft signal.txt --block-size 6",
        after_rounds=[1],
        answer=partial(answers.fft, "signal.txt"),
    ),
    "fft-prime-length": InterruptedRun(
        "fft prime.txt --block-size 6",
        after_rounds=[2, 4],
        answer=partial(answers.fft, "prime.txt"),
    ),
    "threesum": InterruptedRun(
        "threesum numbers.txt --count --block-size 4",
        after_rounds=[1],
        answer=partial(answers.threesum, "numbers.txt"),
    ),
    "ov": InterruptedRun(
        "ov vectors.txt --count --block-size 3",
        after_rounds=[1],
        answer=partial(answers.ov, "vectors.txt"),
    ),
}


def checkpoint_folder(name, after_round):
    """Give the folder that served as `--work-dir` when that run was stopped."""
    return HERE / "checkpoints" / name / f"after-round-{after_round}"
