"""How much each scheme's rounding error exceeds the classical product's, by depth."""

import os
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from benchmarks.measure import Comparison, run_job
from mrjobs.common.arithmetic import ceil_div
from mrjobs.formats.arrays.scheme_files import load_scheme

N = 864  # 2^5 * 3^3
_MOST_LEAVES = 15_000


def run(folder: Path) -> Iterator[Comparison]:
    """In float32, so that the float64 product is an exact enough reference."""
    a, b = np.random.default_rng(0).standard_normal((2, N, N), np.float32)
    files = [folder / f"{name}.npy" for name in "abc"]
    np.save(files[0], a)
    np.save(files[1], b)
    exact = a.astype(np.float64) @ b.astype(np.float64)

    def error(*options: object) -> float:
        run_job("matmul", *files[:2], "--save", files[2], *options)
        return float(np.abs(np.load(files[2]) - exact).max() / np.abs(exact).max())

    classical = error("--scheme", "classical")
    names = ["strassen", "winograd", "2x2x3", "3x2x3", "laderman"]
    if "MRJOBS_DATASETS" in os.environ:
        names += map(str, Path(os.environ["MRJOBS_DATASETS"]).glob("schemes/4x4x4*"))
    for name in names:
        scheme = load_scheme(name)
        for depth in (d for d in (1, 2, 3) if scheme.rank**d <= _MOST_LEAVES):
            found = error("--scheme", name, "--block-size", ceil_div(N, min(scheme.shape) ** depth))
            title = f"error of {scheme.name}, depth {depth} / classical"
            yield Comparison(title, f"{found:.1e} / {classical:.1e}", found / classical)
