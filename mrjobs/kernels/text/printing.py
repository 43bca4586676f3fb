"""Prints arrays of numbers as text, with c/text/printing.c.

The twin is in `formats.results.text_output`, and gives the same bytes.
"""

from collections.abc import Iterable

import numpy as np

from mrjobs.kernels import native
from mrjobs.kernels.arrays import Array

_MOST_BYTES_PER_NUMBER = 25  # with the separator or line feed that follows it

# These match c/text/printing.c.
_COPIED_AT_ONCE = 16
_SMALLEST_PLAIN_FLOAT = 1e-4
_PLAIN_FLOAT_LIMIT = 2**53


class PackedLabels:
    """Texts laid end to end for C. Text i is `text[starts[i]:starts[i + 1]]`."""

    def __init__(self, texts: Iterable[str]) -> None:
        encoded = [text.encode() for text in texts]
        # C copies a short label as a whole vector, so it reads past the last one's end.
        self.text = b"".join(encoded) + bytes(_COPIED_AT_ONCE)
        self.starts = np.cumsum([0, *map(len, encoded)])


def table(values: Array, separator: str, has_infinity: bool) -> bytes:
    """Print a matrix with a row on each line.

    With `has_infinity`, the largest int64 is printed as inf.
    """
    text = np.empty(values.size * _MOST_BYTES_PER_NUMBER, np.uint8)
    size = native.call("print_table", *_numbers_for_c(values), has_infinity, ord(separator), text)
    return text[:size].tobytes()


def triples(values: Array, top: int, sources: PackedLabels, targets: PackedLabels) -> bytes:
    """Print a line for each finite entry: its row's label, its column's label and its value.

    The first row is that of source number `top`. Each label already ends in the separator.
    """
    height, width = values.shape
    source_starts = sources.starts[top : top + height + 1]
    source_bytes = int(source_starts[-1] - source_starts[0]) * width
    target_bytes = int(targets.starts[-1]) * height
    number_bytes = values.size * _MOST_BYTES_PER_NUMBER
    text = np.empty(source_bytes + target_bytes + number_bytes + _COPIED_AT_ONCE, np.uint8)
    labels = sources.text, source_starts, targets.text, targets.starts
    size = native.call("print_triples", *_numbers_for_c(values), *labels, text)
    return text[:size].tobytes()


def listed(
    values: Array, places: tuple[Array, Array], sources: PackedLabels, targets: PackedLabels
) -> bytes:
    """Print the lines of `triples` for a list of entries, given their rows and their columns."""
    rows, columns = (np.ascontiguousarray(numbers, np.int64) for numbers in places)
    source_bytes = int((sources.starts[rows + 1] - sources.starts[rows]).sum())
    target_bytes = int((targets.starts[columns + 1] - targets.starts[columns]).sum())
    number_bytes = len(values) * _MOST_BYTES_PER_NUMBER
    text = np.empty(source_bytes + target_bytes + number_bytes + _COPIED_AT_ONCE, np.uint8)
    numbers, is_float, _, count, unusual_texts = _numbers_for_c(values.reshape(1, -1))
    entries = numbers, is_float, count, unusual_texts, rows, columns
    labels = sources.text, sources.starts, targets.text, targets.starts
    size = native.call("print_listed", *entries, *labels, text)
    return text[:size].tobytes()


def _numbers_for_c(values: Array) -> tuple[Array, bool, int, int, bytes]:
    """Return the arguments by which C takes a matrix: values, is_float, height, width, texts."""
    height, width = values.shape
    if values.dtype.kind != "f":
        return np.ascontiguousarray(values, np.int64), False, height, width, b""
    floats = np.ascontiguousarray(values, np.float64)
    return floats, True, height, width, _texts_of_unusual_floats(floats)


def _texts_of_unusual_floats(floats: Array) -> bytes:
    """Write the floats that C does not: the very small, the very large, NaN and -inf."""
    sizes = np.abs(floats)
    is_in_range = (sizes >= _SMALLEST_PLAIN_FLOAT) & (sizes < _PLAIN_FLOAT_LIMIT)
    is_plain = is_in_range | (sizes == 0) | (floats == np.inf)
    return "\0".join(map(repr, floats[~is_plain].tolist())).encode()
