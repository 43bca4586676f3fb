"""Dense matrices, from .npy files, read a patch at a time."""

import io
import shutil
import tempfile
import zlib
from collections.abc import Iterator
from dataclasses import replace
from math import prod
from typing import IO, Any

import numpy as np

from mrjobs.errors import InputError
from mrjobs.formats.parsing.compression import open_bytes, unreadable
from mrjobs.formats.parsing.files import InputFile
from mrjobs.formats.parsing.reading import read_head
from mrjobs.formats.records.packets import ArrayFile
from mrjobs.kernels import reuse
from mrjobs.kernels.arrays import Array
from mrjobs.kernels.grid import Grid, Patch

_LONGEST_NPY_HEADER = 2**14


def npy_shape(file: InputFile) -> tuple[int, ...]:
    """Return the shape that a file declares, which has one or two dimensions."""
    shape, _, _ = _parse_npy_header(file, io.BytesIO(read_head(file, _LONGEST_NPY_HEADER)))
    return shape


def read_npy(file: InputFile, entries: int, grid: Grid | None) -> Iterator[Patch]:
    """Yield patches of at most `entries` entries. With a `grid`, they end where its tiles do."""
    with open_bytes(file) as stream:
        if not isinstance(getattr(stream, "raw", None), io.FileIO):
            # A compressed file cannot be read out of order.
            with tempfile.NamedTemporaryFile(suffix=".npy") as copy:
                _decompress(file, stream, copy)
                plain_file = replace(file, location=copy.name, size=copy.tell())
                yield from read_npy(plain_file, entries, grid)
            return
        stored, by_columns = _read_npy_header(file, stream)
    # These are the sides as the file lays them out.
    height, width = stored.shape
    if grid is None:
        tile_height, tile_width = stored.shape
    else:
        tile_shape = (grid.tile_height, grid.tile_width)
        tile_height, tile_width = reversed(tile_shape) if by_columns else tile_shape
    patch_width = min(tile_width, width, entries)
    patch_height = max(1, entries // patch_width)
    if grid and not by_columns:
        patch_height = min(patch_height, grid.strip_height)
    for top, bottom in _intervals(height, tile_height, patch_height):
        for left, right in _intervals(width, tile_width, patch_width):
            values = _read_window(stored, top, bottom, left, right)
            yield Patch(left, top, values.T) if by_columns else Patch(top, left, values)


def _decompress(file: InputFile, stream: IO[bytes], copy: IO[bytes]) -> None:
    try:
        shutil.copyfileobj(stream, copy)
    except (EOFError, OSError, zlib.error) as error:
        if getattr(error, "errno", None):  # the disk has failed, and the file may be sound
            raise
        raise unreadable(file, error) from None
    copy.flush()


def _intervals(length: int, tile: int, most: int) -> Iterator[tuple[int, int]]:
    """Cut `length` into intervals of at most `most`, none of which crosses a tile's end."""
    for tile_start in range(0, length, tile):
        tile_end = min(tile_start + tile, length)
        for start in range(tile_start, tile_end, most):
            yield start, min(start + most, tile_end)


def _read_window(stored: ArrayFile, top: int, bottom: int, left: int, right: int) -> Array:
    """Read a rectangle. If it were mapped, its whole rows would count as this process's memory."""
    values = reuse.empty((bottom - top, right - left), stored.dtype)
    width = stored.shape[1]
    has_whole_rows = right - left == width
    runs = [values] if has_whole_rows else values  # each is contiguous in the file
    with open(stored.path, "rb", buffering=-1 if has_whole_rows else 0) as stream:
        for row, run in enumerate(runs, top):
            stream.seek((stored.offset or 0) + (row * width + left) * values.itemsize)
            if stream.readinto(run.view(np.uint8).data) != run.nbytes:  # type: ignore[attr-defined]
                raise InputError(f"{stored.path}: changed while the job was reading it")
    return values


def _parse_npy_header(
    file: InputFile, stream: IO[bytes]
) -> tuple[tuple[int, ...], bool, np.dtype[Any]]:
    """Return the shape, whether the entries are stored by columns, and their type."""
    npy = np.lib.format
    try:
        is_first_version = npy.read_magic(stream) == (1, 0)
        read = npy.read_array_header_1_0 if is_first_version else npy.read_array_header_2_0
        shape, by_columns, dtype = read(stream)
    except Exception as error:  # numpy parses the header as Python, and lets its errors through
        reason = str(error).partition(" <")[0]  # without the address of an object
        raise InputError(f"{file.name}: is not a valid .npy file ({reason})") from None
    if dtype.kind not in "biufc" or dtype.itemsize > (16 if dtype.kind == "c" else 8):
        raise InputError(f"{file.name}: holds {dtype} values; save numbers of up to 64 bits")
    if len(shape) not in (1, 2) or min(shape) < 1:
        raise InputError(f"{file.name}: has shape {shape}; save a matrix or a vector, not empty")
    return shape, by_columns, dtype


def _read_npy_header(file: InputFile, stream: IO[bytes]) -> tuple[ArrayFile, bool]:
    """Return the array as the file lays it out, and whether that is the matrix's transpose."""
    shape, by_columns, dtype = _parse_npy_header(file, stream)
    if len(shape) == 1:  # a vector is a column
        shape = (shape[0], 1)
        by_columns = False
    if file.size - stream.tell() < prod(shape) * dtype.itemsize:
        raise InputError(f"{file.name}: is truncated: too short for shape {shape}; save it again")
    layout = shape[::-1] if by_columns else shape
    return ArrayFile(dtype.str, layout, file.location, stream.tell()), by_columns
