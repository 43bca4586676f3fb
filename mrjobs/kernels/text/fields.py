"""Fields of text, held as places in one string of bytes, and the numbering of labels."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import islice
from typing import Any

import numpy as np

from mrjobs.kernels import native
from mrjobs.kernels.arrays import Array

_NOT_PLAIN, _INTEGERS = -1, 0  # as in c/fields.c
_LABELS_AT_ONCE = 2**16


@dataclass(frozen=True)
class Fields:
    text: bytes  # UTF-8
    starts: Array
    ends: Array

    @staticmethod
    def of(texts: Sequence[str]) -> "Fields":
        """Of texts without a line break."""
        text = "\n".join([*texts, ""]).encode()
        ends = np.flatnonzero(np.frombuffer(text, np.uint8) == ord("\n")).astype(np.int32)
        return Fields(text, np.insert(ends + 1, 0, 0)[:-1], ends)

    def __getitem__(self, part: Any) -> "Fields":
        return Fields(self.text, self.starts[part], self.ends[part])

    def copy(self) -> "Fields":
        return Fields(self.text, self.starts.copy(), self.ends.copy())

    def reshaped(self, *shape: int) -> "Fields":
        return Fields(self.text, self.starts.reshape(shape), self.ends.reshape(shape))

    @property
    def lengths(self) -> Array:
        return np.subtract(self.ends, self.starts)

    def texts(self) -> list[str]:
        places = zip(self.starts.ravel().tolist(), self.ends.ravel().tolist(), strict=True)
        return [self.text[start:end].decode() for start, end in places]

    def plain_numbers(self, point: str) -> Array | None:
        """int64 or float64; None unless C is here, and all are ordinary numbers below 2^53."""
        if native.implementation() == "numpy":
            return None
        values = np.empty(self.starts.size)
        kind = native.call("parse_numbers", *self.for_c(), ord(point), values)
        return (
            None if kind == _NOT_PLAIN else values.astype(np.int64) if kind == _INTEGERS else values
        )

    def for_c(self) -> tuple[bytes, Array, Array, int]:
        starts, ends = (np.ascontiguousarray(x, np.int32) for x in (self.starts, self.ends))
        return self.text, starts, ends, starts.size


def split_plain(
    text: bytes, first_line: int, separator: str | None, width: int
) -> tuple[Fields, Array] | None:
    """Rows of `width` fields, and their lines; None unless C is here and every line is plain."""
    if native.implementation() == "numpy":
        return None
    most = len(text) // width + 2  # a field takes at least the byte that ends it
    (starts, ends), lines = np.empty((2, most, width), np.int32), np.empty(most, np.int64)
    arguments = text, len(text), ord(separator or "\0"), width, starts, ends, lines, first_line
    rows = native.call("split_fields", *arguments)
    return None if rows == _NOT_PLAIN else (Fields(text, starts[:rows], ends[:rows]), lines[:rows])


class LabelTable:
    """Numbers labels from 0, in the order in which it meets them. The twin is a dict."""

    def __init__(self, labels: Iterable[str] = ()) -> None:
        self._twin: dict[str, int] | None = {} if native.implementation() == "numpy" else None
        self._count, self._bits = 0, 0
        self._slots = np.zeros(0, np.uint64)
        self._pool, self._offsets = np.zeros(0, np.uint8), np.zeros(1, np.int64)
        self.add(labels)

    def __len__(self) -> int:
        return self._count if self._twin is None else len(self._twin)

    def add(self, labels: Iterable[str]) -> None:
        remaining = iter(labels)
        while batch := list(islice(remaining, _LABELS_AT_ONCE)):
            self.numbers(Fields.of(batch))

    def numbers(self, labels: Fields) -> Array:
        if (twin := self._twin) is not None:
            found = [twin.setdefault(label, len(twin)) for label in labels.texts()]
            return np.array(found, np.int64).reshape(labels.starts.shape)
        self._make_room(labels)
        numbers = np.empty(labels.starts.shape, np.int64)
        table = self._slots, self._bits, self._pool, self._offsets, self._count
        self._count = native.call("number_labels", *labels.for_c(), *table, numbers)
        return numbers

    def labels(self) -> list[str]:
        if self._twin is not None:
            return list(self._twin)
        return self._text().decode().split("\n")[:-1]

    def __contains__(self, label: str) -> bool:
        if self._twin is not None:
            return label in self._twin
        return f"\n{label}\n".encode() in b"\n" + self._text()

    def _text(self) -> bytes:
        return self._pool[: self._offsets[self._count]].tobytes()

    def _make_room(self, labels: Fields) -> None:
        count, used = self._count + labels.starts.size, int(self._offsets[self._count])
        size = used + int(labels.lengths.sum(dtype=np.int64)) + labels.starts.size
        if size > len(self._pool):
            self._pool = _grown(self._pool[:used], 2 * size)
        if count >= len(self._offsets):
            self._offsets = _grown(self._offsets[: self._count + 1], 2 * count + 1)
        if 4 * count >= 3 * 2**self._bits:
            self._bits, older = (2 * count + 1).bit_length(), self._slots
            self._slots = np.zeros(2 * 2**self._bits, np.uint64)
            native.call("move_labels", older, len(older) // 2, self._slots, self._bits)


def _grown(array: Array, length: int) -> Array:
    larger = np.empty(length, array.dtype)
    larger[: len(array)] = array
    return larger
