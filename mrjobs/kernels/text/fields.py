"""Splits lines into fields, parses fields as numbers, and numbers labels, with c/text/fields.c.

A field is held as a range of one string of bytes, so no Python object is made for it. The C code
reads only plain lines and ordinary numbers. For anything else these functions return None, and the
caller falls back on the Python twins in `formats.parsing`, which also word the errors.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import islice
from typing import Any

import numpy as np

from mrjobs.kernels import native
from mrjobs.kernels.arrays import Array
from mrjobs.kernels.text import printing

# These match c/text/fields.c.
_NOT_PLAIN = -1
_INTEGERS = 0
_SPLIT_AT_BLANKS = 0
_WORDS_PER_SLOT = 2

_LABELS_AT_ONCE = 2**16
_FULLEST_TABLE = 3 / 4  # the share of a hash table's slots that may be in use


@dataclass(frozen=True)
class Fields:
    """An array of fields, of any shape. Field i is `text[starts[i]:ends[i]]`."""

    text: bytes  # UTF-8
    starts: Array
    ends: Array

    @staticmethod
    def of(texts: Sequence[str]) -> "Fields":
        """Make a field of each text. No text may contain a line break."""
        return Fields._of_lines("\n".join([*texts, ""]).encode())

    @staticmethod
    def of_integers(integers: Array) -> "Fields":
        """Make a field of each integer, as Python writes it."""
        if native.implementation() == "numpy":
            return Fields.of(list(map(str, integers.tolist())))
        return Fields._of_lines(printing.table(integers[:, None], "\t", has_infinity=False))

    @staticmethod
    def _of_lines(text: bytes) -> "Fields":
        ends = np.flatnonzero(np.frombuffer(text, np.uint8) == ord("\n")).astype(np.int32)
        starts = np.insert(ends + 1, 0, 0)[:-1]
        return Fields(text, starts, ends)

    def __getitem__(self, part: Any) -> "Fields":
        return Fields(self.text, self.starts[part], self.ends[part])

    def copy(self) -> "Fields":
        """Return the same fields with `starts` and `ends` of their own, which may be changed."""
        return Fields(self.text, _copied(self.starts), _copied(self.ends))

    def reshaped(self, *shape: int) -> "Fields":
        """Return the same fields as an array of another shape."""
        return Fields(self.text, self.starts.reshape(shape), self.ends.reshape(shape))

    @property
    def lengths(self) -> Array:
        """The length of each field, in bytes."""
        lengths: Array = self.ends - self.starts
        return lengths

    def texts(self) -> list[str]:
        """Return the fields as strings, row after row."""
        ranges = zip(self.starts.ravel().tolist(), self.ends.ravel().tolist(), strict=True)
        return [self.text[start:end].decode() for start, end in ranges]

    def plain_numbers(self, point: str) -> Array | None:
        """Parse the fields, whose decimal mark is `point`, as a flat array of int64 or float64.

        Returns None without the C kernel, or unless all are ordinary numbers below 2^53.
        """
        if native.implementation() == "numpy":
            return None
        values = np.empty(self.starts.size)
        kind = native.call("parse_numbers", *self.for_c(), ord(point), values)
        if kind == _NOT_PLAIN:
            return None
        if kind == _INTEGERS:
            return values.astype(np.int64)
        return values

    def for_c(self) -> tuple[bytes, Array, Array, int]:
        """Return the arguments by which C takes fields: text, starts, ends and count."""
        starts = np.ascontiguousarray(self.starts, np.int32)
        ends = np.ascontiguousarray(self.ends, np.int32)
        return self.text, starts, ends, starts.size


def _copied(array: Array) -> Array:
    """Copy an array. Two columns of a wider one go singly, since numpy is slow on short rows."""
    if array.shape[1:] == (2,) and not array.flags.c_contiguous:
        return np.column_stack((array[:, 0], array[:, 1]))
    return array.copy()


def split_plain(
    text: bytes, first_line: int, separator: str | None, width: int
) -> tuple[Fields, Array] | None:
    """Split lines into rows of `width` fields, and return those with each row's line number.

    Every line must end in a line feed, the last one too. A `separator` of None means blanks.
    Returns None without the C kernel, or unless every line is plain and has that many fields.
    """
    if native.implementation() == "numpy":
        return None
    most_rows = len(text) // width + 2  # a field takes at least the byte that ends it
    starts, ends = np.empty((2, most_rows, width), np.int32)
    lines = np.empty(most_rows, np.int64)
    separator_code = ord(separator) if separator else _SPLIT_AT_BLANKS
    rows = native.call(
        "split_fields", text, len(text), separator_code, width, starts, ends, lines, first_line
    )
    if rows == _NOT_PLAIN:
        return None
    return Fields(text, starts[:rows], ends[:rows]), lines[:rows]


class LabelTable:
    """A table that numbers labels from 0, in the order in which it meets them.

    It is a hash table that C fills in, and whose arrays are grown here. Its twin is a dict.
    """

    def __init__(self, labels: Iterable[str] = ()) -> None:
        self._twin: dict[str, int] | None = None
        if native.implementation() == "numpy":
            self._twin = {}
        self._count = 0
        self._slot_bits = 0  # there are 2^bits slots, once there are any
        self._slots = np.zeros(0, np.uint64)
        self._pool: Array = np.zeros(0, np.uint8)  # the labels in order, each with a line feed
        self._offsets: Array = np.zeros(1, np.int64)  # where each label starts in the pool
        self.add(labels)

    def __len__(self) -> int:
        if self._twin is not None:
            return len(self._twin)
        return self._count

    def add(self, labels: Iterable[str]) -> None:
        """Give the next numbers to those labels that are new."""
        remaining = iter(labels)
        while some_labels := list(islice(remaining, _LABELS_AT_ONCE)):
            self.numbers(Fields.of(some_labels))

    def numbers(self, labels: Fields) -> Array:
        """Return each label's number, after adding those that are new. None may be empty."""
        twin = self._twin
        if twin is not None:
            found = [twin.setdefault(label, len(twin)) for label in labels.texts()]
            return np.array(found, np.int64).reshape(labels.starts.shape)
        self._make_room(labels)
        numbers = np.empty(labels.starts.shape, np.int64)
        table = self._slots, self._slot_bits, self._pool, self._offsets, self._count
        self._count = native.call("number_labels", *labels.for_c(), *table, numbers)
        return numbers

    def labels(self) -> list[str]:
        """List the labels in the order of their numbers."""
        if self._twin is not None:
            return list(self._twin)
        labels = self._pooled_text().decode().split("\n")
        labels.pop()  # the last line feed is followed by nothing
        return labels

    def __contains__(self, label: str) -> bool:
        if self._twin is not None:
            return label in self._twin
        return f"\n{label}\n".encode() in b"\n" + self._pooled_text()

    def _pooled_text(self) -> bytes:
        return self._pool[: self._offsets[self._count]].tobytes()

    def _make_room(self, labels: Fields) -> None:
        """Grow the arrays so that they would be large enough if all these labels were new."""
        most_labels = self._count + labels.starts.size
        used_bytes = int(self._offsets[self._count])
        line_feeds = labels.starts.size
        most_bytes = used_bytes + int(labels.lengths.sum(dtype=np.int64)) + line_feeds
        if most_bytes > len(self._pool):
            self._pool = _grown(self._pool[:used_bytes], 2 * most_bytes)
        if most_labels >= len(self._offsets):
            self._offsets = _grown(self._offsets[: self._count + 1], 2 * most_labels + 1)
        if most_labels >= _FULLEST_TABLE * 2**self._slot_bits:
            old_slots = self._slots
            old_slot_count = len(old_slots) // _WORDS_PER_SLOT
            self._slot_bits = (2 * most_labels + 1).bit_length()
            self._slots = np.zeros(_WORDS_PER_SLOT * 2**self._slot_bits, np.uint64)
            native.call("move_labels", old_slots, old_slot_count, self._slots, self._slot_bits)


def _grown(array: Array, length: int) -> Array:
    larger = np.empty(length, array.dtype)
    larger[: len(array)] = array
    return larger
