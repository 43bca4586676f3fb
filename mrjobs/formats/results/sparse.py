"""The sparse rectangles of a result, which list only some of their entries.

Such a record has the fields `row`, `column`, `height` and `width`, and two arrays: the stored
values, and their rows and columns counted from the corner. The entries are in order, row by row.
Like any others, these rectangles do not overlap.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from mrjobs.formats.records.packets import Packet
from mrjobs.kernels.arrays import Array
from mrjobs.kernels.grid import Window

_POSITION_BYTES = 8  # at most


@dataclass(frozen=True)
class Entries:
    """Some entries of a matrix, each with its row and its column, in order row by row."""

    rows: Array
    columns: Array
    values: Array

    def __len__(self) -> int:
        return len(self.values)

    def __getitem__(self, chosen: slice | Array) -> "Entries":
        return Entries(self.rows[chosen], self.columns[chosen], self.values[chosen])

    @staticmethod
    def merged(parts: Sequence["Entries"], dtype: str) -> "Entries":
        """Join the entries of rectangles that come in order from left to right."""
        if len(parts) == 1:
            return parts[0]
        if not parts:
            return Entries(np.zeros(0, np.int64), np.zeros(0, np.int64), np.zeros(0, dtype))
        joined = Entries(
            np.concatenate([part.rows for part in parts]),
            np.concatenate([part.columns for part in parts]),
            np.concatenate([part.values for part in parts]),
        )
        return joined[np.argsort(joined.rows, kind="stable")]

    def transposed(self) -> "Entries":
        """Return the same entries as those of the transposed matrix."""
        swapped = Entries(self.columns, self.rows, self.values)
        return swapped[np.argsort(swapped.rows, kind="stable")]


def is_sparse(packet: Packet) -> bool:
    """Tell whether a result's record lists its entries, and is not a whole rectangle of them."""
    return "height" in packet.fields


def window_of(packet: Packet) -> Window:
    """Return the place of a result's record, sparse or not."""
    fields = packet.fields
    if is_sparse(packet):
        return Window(fields["row"], fields["column"], fields["height"], fields["width"])
    return Window(fields["row"], fields["column"], *packet.arrays[0].shape[-2:])


def sparse_packets(
    name: str, entries: Entries, record_bytes: int | None, transposes: bool = False, **fields: Any
) -> Iterator[Packet]:
    """Pack whole rows of entries as records. With `transposes`, they become whole columns."""
    most_entries = len(entries)
    if record_bytes:
        most_entries = max(1, record_bytes // (_POSITION_BYTES + entries.values.itemsize))
    for run in _rectangular_runs(entries.rows, most_entries):
        yield _pack(name, entries[run].transposed() if transposes else entries[run], fields)


def stored_entries(packet: Packet, top: int, bottom: int) -> Entries:
    """Return a sparse record's entries from row `top` to before `bottom`, as they are stored."""
    window = window_of(packet)
    rows, columns = packet.array(1)
    first_row = max(top - window.row, 0)
    last_row = min(bottom - window.row, window.height) - 1
    # A key of another type would make numpy convert every row.
    start = np.searchsorted(rows, rows.dtype.type(first_row), "left")
    stop = np.searchsorted(rows, rows.dtype.type(last_row), "right")
    return Entries(
        np.add(rows[start:stop], window.row, dtype=np.int64),
        np.add(columns[start:stop], window.column, dtype=np.int64),
        packet.array()[start:stop],
    )


def _rectangular_runs(rows: Array, most_entries: int) -> Iterator[slice]:
    """Cut entries into runs that are each some whole rows, or else a part of one row."""
    start = 0
    while start < len(rows):
        stop = min(start + most_entries, len(rows))
        starts_within_a_row = start > 0 and rows[start - 1] == rows[start]
        if starts_within_a_row:
            stop = min(stop, int(np.searchsorted(rows, rows[start], "right")))
        elif stop < len(rows) and rows[stop] != rows[start]:
            stop = int(np.searchsorted(rows, rows[stop], "left"))
        yield slice(start, stop)
        start = stop


def _pack(name: str, entries: Entries, fields: dict[str, Any]) -> Packet:
    """Pack entries as the smallest rectangle that holds them."""
    top = int(entries.rows[0])
    left = int(entries.columns.min())
    height = int(entries.rows[-1]) - top + 1
    width = int(entries.columns.max()) - left + 1
    positions = np.empty((2, len(entries)), np.min_scalar_type(max(height, width)))
    positions[0] = entries.rows - top
    positions[1] = entries.columns - left
    place = {"row": top, "column": left, "height": height, "width": width}
    return Packet(name, place | fields, (entries.values, positions))
