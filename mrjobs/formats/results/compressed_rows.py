"""A (min,+) result's finite entries as scipy's compressed rows, in a .npz file or in memory.

Every finite entry is explicit, also if it is 0. What is absent is infinite.
"""

import zipfile
from collections.abc import Iterable, Iterator
from typing import IO, Any

import numpy as np

from mrjobs.errors import InputError
from mrjobs.formats.results.result import Result
from mrjobs.formats.storage.npy_writer import start_npy
from mrjobs.formats.values.numbers import convert_exactly
from mrjobs.kernels.arrays import Array


def check_sparse_dtype(dtype: str | None) -> None:
    """Refuse the one type that `--dtype` takes and scipy's sparse matrices do not."""
    if dtype == "float16":
        raise InputError("a sparse matrix cannot hold float16; use float32")


def write_npz(file: IO[bytes], result: Result, dtype: str) -> None:
    """Write a file that `scipy.sparse.load_npz` reads, a strip at a time."""
    row_starts = _row_starts(result)
    count = int(row_starts[-1])
    small_arrays = {
        "format": np.array(b"csr"),
        "shape": np.array(result.manifest.shape),
        "indptr": row_starts,
    }
    long_arrays = {
        "data": (np.dtype(dtype), _values(result, dtype)),
        "indices": (row_starts.dtype, _columns(result, row_starts.dtype)),
    }
    with zipfile.ZipFile(file, "w") as archive:
        for name, array in small_arrays.items():
            with archive.open(f"{name}.npy", "w", force_zip64=True) as member:
                np.save(member, array)
        for name, (run_type, runs) in long_arrays.items():
            with archive.open(f"{name}.npy", "w", force_zip64=True) as member:
                start_npy(member, run_type, (count,))
                for run in runs:
                    member.write(run.tobytes())


def as_csr_array(result: Result, dtype: str) -> Any:
    """Read a result into a `scipy.sparse.csr_array`."""
    import scipy.sparse

    row_starts = _row_starts(result)
    count = int(row_starts[-1])
    values = _joined(_values(result, dtype), np.empty(count, dtype))
    columns = _joined(_columns(result, row_starts.dtype), np.empty(count, row_starts.dtype))
    return scipy.sparse.csr_array((values, columns, row_starts), shape=result.manifest.shape)


def _row_starts(result: Result) -> Array:
    """Return where each row's entries start, in the type that scipy would give the indices."""
    starts = result.row_starts
    largest = max(int(starts[-1]), *result.manifest.shape)
    return starts.astype(np.int32 if largest <= np.iinfo(np.int32).max else np.int64)


def _values(result: Result, dtype: str) -> Iterator[Array]:
    for entries in result.finite_entries():
        yield convert_exactly(entries.values, dtype, has_infinity=False)


def _columns(result: Result, dtype: np.dtype[Any]) -> Iterator[Array]:
    for entries in result.finite_entries():
        yield entries.columns.astype(dtype)


def _joined(runs: Iterable[Array], whole: Array) -> Array:
    """Fill an array with runs, one after another, and return it."""
    start = 0
    for run in runs:
        whole[start : start + len(run)] = run
        start += len(run)
    return whole
