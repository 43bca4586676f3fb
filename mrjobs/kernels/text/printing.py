"""Arrays of numbers as text, in C. The twin is in formats.text_output, and gives the same bytes."""

from collections.abc import Iterable

import numpy as np

from mrjobs.kernels import native
from mrjobs.kernels.arrays import Array

_LONGEST_NUMBER = 25  # with what follows it
_COPIED_AT_ONCE = 16  # as in c/printing.c


class PackedLabels:
    """Texts laid end to end."""

    def __init__(self, texts: Iterable[str]) -> None:
        encoded = [text.encode() for text in texts]
        self.text = b"".join(encoded) + bytes(_COPIED_AT_ONCE)
        self.starts = np.cumsum([0, *map(len, encoded)])


def table(values: Array, separator: str, has_infinity: bool) -> bytes:
    """A row a line."""
    text = np.empty(values.size * _LONGEST_NUMBER, np.uint8)
    size = native.call("print_table", *_numbers(values), has_infinity, ord(separator), text)
    return text[:size].tobytes()


def triples(values: Array, top: int, sources: PackedLabels, targets: PackedLabels) -> bytes:
    """For each finite entry, its row's label, its column's and its value. Rows start at `top`."""
    height, width = values.shape
    starts = sources.starts[top : top + height + 1]
    label_bytes = int(starts[-1] - starts[0]) * width + int(targets.starts[-1]) * height
    text = np.empty(label_bytes + values.size * _LONGEST_NUMBER + _COPIED_AT_ONCE, np.uint8)
    labels = sources.text, starts, targets.text, targets.starts
    return text[: native.call("print_triples", *_numbers(values), *labels, text)].tobytes()


def _numbers(values: Array) -> tuple[Array, bool, int, int, bytes]:
    """Ends with the texts of the floats that need an exponent, which Python writes."""
    is_float, odd = values.dtype.kind == "f", b""
    values = np.ascontiguousarray(values, np.float64 if is_float else np.int64)
    if is_float:
        sizes = np.abs(values)
        is_plain = ((sizes >= 1e-4) & (sizes < 2**53)) | (sizes == 0) | (values == np.inf)
        odd = "\0".join(map(repr, values[~is_plain].tolist())).encode()
    return values, is_float, values.shape[0], values.shape[1], odd
