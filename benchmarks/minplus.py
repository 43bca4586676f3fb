"""The whole `minplus` process against the bare kernel on the same cores."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from benchmarks.measure import Comparison, best_seconds, require, run_job
from mrjobs.kernels.algebra.minplus import minplus

N = 6144


def run(folder: Path) -> Iterator[Comparison]:
    a, b = np.random.default_rng(0).random((2, N, N), np.float32)
    a_file, b_file, c_file = (folder / f"{name}.npy" for name in "abc")
    np.save(a_file, a)
    np.save(b_file, b)
    seconds = best_seconds(
        3,
        job=lambda: run_job("minplus", a_file, b_file, "--block-size", 2048, "--save", c_file),
        kernel=lambda: minplus(a, b),
    )
    rows = slice(None, None, 601)
    expected = [(row[:, None] + b).min(axis=0) for row in a[rows]]
    require(np.array_equal(np.load(c_file)[rows], expected), "minplus")
    yield Comparison(
        f"minplus, float32, n = {N}: whole process / bare kernel",
        f"{seconds['job']:.2f} / {seconds['kernel']:.2f} s",
        seconds["job"] / seconds["kernel"],
        1.5,
        is_ceiling=True,
    )
