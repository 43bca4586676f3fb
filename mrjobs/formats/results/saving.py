"""`--save`: a result as one file, which appears whole or not at all."""

import os
import shutil
import zipfile
from collections.abc import Iterable, Sequence
from contextlib import ExitStack, suppress
from math import prod
from pathlib import Path
from typing import IO, BinaryIO

import numpy as np

from mrjobs.errors import InputError
from mrjobs.formats.results.answer import Answer
from mrjobs.formats.results.compressed_rows import write_npz
from mrjobs.formats.results.destinations import SEPARATORS
from mrjobs.formats.results.manifest import FACTORS
from mrjobs.formats.results.result import Result
from mrjobs.formats.results.table_files import safe_name, write_omx, write_parquet
from mrjobs.formats.results.text_output import (
    column_titles,
    factor_strips,
    matrix_lines,
    result_lines,
)
from mrjobs.formats.storage.npy_writer import start_npy
from mrjobs.formats.storage.whole_files import replacing, unfinished_beside
from mrjobs.formats.values.formatting import format_label
from mrjobs.formats.values.numbers import convert_exactly
from mrjobs.kernels import native
from mrjobs.kernels.grid import Window
from mrjobs.kernels.reuse import reusing_memory

_WINDOWS_A_CALL = 8
_MOST_WRITERS = 4
_MTX_BYTES_OF_INFINITY = 4  # with its line feed


def save(result: Result | Answer, name: str, dtype: str | None) -> None:
    """Write a result to the file `name`, in the format that its suffix names."""
    suffix = Path(name).suffix.lower()
    if isinstance(result, Answer):
        with replacing(name) as file:
            _write_header(file, result.titles, SEPARATORS[suffix])
            file.writelines(result.lines(SEPARATORS[suffix], for_spreadsheet=True))
    elif suffix in SEPARATORS:
        with replacing(name) as file:
            _write_header(file, column_titles(result.manifest), SEPARATORS[suffix])
            file.writelines(result_lines(result, SEPARATORS[suffix], for_spreadsheet=True))
    elif result.manifest.kind == FACTORS:
        with replacing(name) as file:
            _write_factors(file, result)
    elif suffix == ".parquet":
        with replacing(name) as file:
            write_parquet(file, result, dtype)
    else:
        _save_matrices(result, name, dtype or result.manifest.dtype or "float64")


def _write_header(file: IO[bytes], titles: Sequence[str], separator: str) -> None:
    if titles:
        header = [format_label(title, separator, for_spreadsheet=True) for title in titles]
        file.write(f"{separator.join(header)}\n".encode())


def _save_matrices(result: Result, name: str, dtype: str) -> None:
    """Write a matrix and those of its further columns. None appears unless all are whole."""
    path = Path(name)
    suffix = path.suffix.lower()
    if result.is_sparse and suffix != ".npz":
        _check_room_for_every_entry(result, name, dtype)
    if suffix == ".omx":
        with unfinished_beside(path.resolve()) as unfinished:
            write_omx(unfinished, result, dtype)
            unfinished.replace(path.resolve())
        return

    write = {".npy": _write_npy, ".mtx": _write_mtx, ".npz": write_npz}[suffix]
    matrices = {name: result}
    for column, sums in result.along.items():
        matrices[str(path.with_name(f"{path.stem}.{safe_name(column)}{path.suffix}"))] = sums
    with ExitStack() as files:
        for file_name, matrix in matrices.items():
            file = files.enter_context(replacing(file_name))
            write(file, matrix, dtype)
            file.flush()
        _replace_labels(name, vertices=result.manifest.vertices, targets=result.manifest.targets)


def _check_room_for_every_entry(result: Result, name: str, dtype: str) -> None:
    """Refuse to fill a disk with a sparse result's infinite entries, which no plan has priced."""
    path = Path(name).resolve()
    is_text = Path(name).suffix.lower() == ".mtx"
    entry_bytes = _MTX_BYTES_OF_INFINITY if is_text else np.dtype(dtype).itemsize
    rows, columns = result.manifest.shape
    matrices = 1 + len(result.along)
    if matrices * rows * columns * entry_bytes > shutil.disk_usage(path.parent).free:
        raise InputError(
            f"--save {name}: the disk has no room for all {rows} x {columns} entries; a .npz file "
            f"holds only the {result.row_starts[-1]} that are finite"
        )


def _replace_labels(name: str, **sides: list[str] | None) -> None:
    """Write each side's labels beside the matrix `name`, and remove older label files.

    The older matrix goes before its labels do, so that a matrix never has another's labels.
    """
    paths = {side: Path(f"{name}.{side}") for side in sides}
    with ExitStack() as files:
        for side, labels in sides.items():
            if labels is not None:
                file = files.enter_context(replacing(str(paths[side])))
                file.writelines(f"{label}\n".encode() for label in labels)
                file.flush()
        if any(path.exists() for path in paths.values()):
            for path in (Path(name).resolve(), *paths.values()):
                path.unlink(missing_ok=True)


def _write_npy(file: BinaryIO, result: Result, dtype: str) -> None:
    """Write a .npy file on several threads, each of which writes its windows in their places."""
    manifest = result.manifest
    itemsize = np.dtype(dtype).itemsize
    shape = manifest.shape if manifest.length is None else (manifest.length,)
    start_npy(file, np.dtype(dtype), shape)
    file.flush()
    start = file.tell()
    if hasattr(os, "posix_fallocate"):
        # Without this, ext4 flushes the whole file before it replaces an older one.
        with suppress(OSError):  # if the cause is a full disk, the write will say so
            os.posix_fallocate(file.fileno(), start, prod(manifest.shape) * itemsize)
    is_direct = dtype == "float64" and result.fits_float64

    def write(windows: Iterable[Window]) -> None:
        with open(file.name, "r+b") as own:
            for window in windows:
                values = result.read(window, as_float64=is_direct)
                if not is_direct:
                    values = convert_exactly(values, dtype, result.has_infinity)
                own.seek(start + result.offset(window) * itemsize)
                own.write(values.data)

    windows = list(result.windows())
    calls = [windows[i : i + _WINDOWS_A_CALL] for i in range(0, len(windows), _WINDOWS_A_CALL)]
    with reusing_memory():
        native.run_parallel(write, calls, most_threads=_MOST_WRITERS)


def _write_mtx(file: BinaryIO, result: Result, dtype: str) -> None:
    """Write Matrix Market's array form, since readers take a missing coordinate for 0, not inf."""
    field = _mtx_field(result, dtype)
    rows, columns = result.manifest.shape
    file.write(f"%%MatrixMarket matrix array {field} general\n{rows} {columns}\n".encode())
    for entries in result.by_columns():
        values = convert_exactly(entries, dtype, result.has_infinity).reshape(-1, 1)
        parts = np.hstack([values.real, values.imag]) if field == "complex" else values
        file.writelines(matrix_lines(parts, " "))


def _mtx_field(result: Result, dtype: str) -> str:
    """Return the word in Matrix Market's banner for the kind of the entries."""
    kind = np.dtype(dtype).kind
    if kind == "f":
        return "real"
    if kind == "c":
        return "complex"
    # Readers hold `integer` in int64, which the largest uint64 passes. The other word is scipy's.
    if dtype == "uint64" and result.has_infinity:
        largest = np.iinfo(np.uint64).max
        for _, strip in result.strips():
            if (convert_exactly(strip, dtype, has_infinity=True) == largest).any():
                return "unsigned-integer"
    return "integer"


def _write_factors(file: IO[bytes], result: Result) -> None:
    """Write the arrays `p`, `l` and `u` as a .npz file."""
    n = result.manifest.rows
    with zipfile.ZipFile(file, "w") as archive:
        for name in "plu":
            with archive.open(f"{name}.npy", "w", force_zip64=True) as member:
                if name == "p":
                    start_npy(member, np.dtype("int64"), (n,))
                else:
                    start_npy(member, np.dtype(result.dtype), (n, n))
                for strip in factor_strips(result, name):
                    member.write(strip.tobytes())
