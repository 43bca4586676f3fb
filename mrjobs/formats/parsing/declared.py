"""Sizes and counts that a file declares, and the checks that it keeps to them."""

from collections.abc import Iterable, Iterator

import numpy as np

from mrjobs.errors import InputError
from mrjobs.formats.parsing.files import InputFile
from mrjobs.formats.parsing.text import Table
from mrjobs.formats.values.ring_numbers import parse_ring_numbers
from mrjobs.kernels.arrays import Array

# A few bytes can declare any size, and plans and vertex lists grow with it.
LARGEST_DECLARED_SIDE = 10**7


def is_count(text: str) -> bool:
    """Tell whether a text is a whole number without a sign that fits in 63 bits."""
    return text.isascii() and text.isdecimal() and len(text) < 19


def check_declared_shape(place: str, rows: int, columns: int) -> tuple[int, int]:
    """Return a declared shape, or refuse one that is empty or too large."""
    if not 0 < min(rows, columns) <= max(rows, columns) <= LARGEST_DECLARED_SIDE:
        raise InputError(
            f"{place}: declares a {rows} x {columns} matrix; a side must be from 1 to "
            f"{LARGEST_DECLARED_SIDE}"
        )
    return rows, columns


def check_declared_vertices(file: InputFile, line: int, count: int) -> int:
    """Return a declared number of vertices, or refuse one that is 0 or too large."""
    if not 0 < count <= LARGEST_DECLARED_SIDE:
        raise InputError(
            f"{file.name}, line {line}: declares {count} vertices; there may be from 1 to "
            f"{LARGEST_DECLARED_SIDE}, or any number in a plain edge list"
        )
    return count


def truncated(
    file: InputFile, line: int, declared: int, found: int, other_remedy: str = ""
) -> InputError:
    """Return the error for a file that has fewer entries than it declares."""
    return InputError(
        f"{file.name}: is truncated: line {line} declares {declared} entries, and there are "
        f"{found}; fetch it again{other_remedy}"
    )


def counted(tables: Iterable[Table], file: InputFile, line: int, declared: int) -> Iterator[Table]:
    """Pass the tables on, and check that they have as many rows as `line` declares."""
    found = 0
    for table in tables:
        if found + len(table.lines) > declared:
            raise table.error(declared - found, f"is one entry more than line {line} declares")
        found += len(table.lines)
        yield table
    if found < declared:
        raise truncated(file, line, declared, found)


def one_based(table: Table, first: int, shape: tuple[int, int]) -> Array:
    """Read two columns of numbers that count from 1, as rows and columns that count from 0."""
    places = table.numbers(slice(first, first + 2), parse_ring_numbers)
    if places.dtype.kind == "i" and places.size and 1 <= places.min() <= places.max() <= min(shape):
        return np.subtract(places.T, 1, dtype=np.int64)  # the usual case needs no closer look
    is_bad = (places != np.rint(places.real)) | (places.real < 1) | (places.real > shape)
    if is_bad.any():
        row = int(is_bad.any(axis=1).argmax())
        raise table.error(row, f"rows go from 1 to {shape[0]} and columns from 1 to {shape[1]}")
    return places.real.T.astype(np.int64) - 1
