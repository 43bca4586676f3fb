"""The packets of a search in ranges. Checkpoints hold their names and fields.

A *window* is the part of a strip of rows that lies over one range. It travels whole, or as its
reached entries with their places, whichever is smaller.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Any, TypeVar

import numpy as np

from mrjobs.formats.records.large_arrays import array_packets, joined_arrays
from mrjobs.formats.records.packets import ArrayFile, Packet
from mrjobs.kernels.arrays import Array
from mrjobs.kernels.ranges.rows import Kind, unreached

BORDERS = "borders"  # an array for each side
RANGE = "range"  # one machine's compressed rows
DEGREES = "degrees"  # windows of one row
OFFERS = "offers"  # windows for a range to take in; also the note that there are some
ROWS = "settled rows"  # windows of a range's own values
CONTEXT = "context"  # arrays that every range needs for a strip
ESTIMATED = "estimated distances"  # what Bellman and Ford's algorithm ended with
COUNTED = "counted vertices"  # marks the largest component

_PLACE_TYPE = np.dtype(np.uint32)

Item = TypeVar("Item")


@dataclass(frozen=True)
class Strip:
    """Says which rows a window belongs to: those from `top` on, in a sweep on one side."""

    kind: Kind
    side: int
    top: int

    @staticmethod
    def of(packet: Packet) -> "Strip":
        fields = packet.fields
        return Strip(Kind(fields["kind"]), fields["side"], fields["top"])

    def windows(
        self, name: str, rows: Array, borders: Array, record_bytes: int | None
    ) -> Iterator[Packet]:
        """Pack the reached entries of whole rows, cut at the borders."""
        for number, (first, end) in enumerate(pairwise(borders.tolist())):
            yield from self.window(name, number, first, rows[:, first:end], record_bytes)

    def window(
        self, name: str, number: int, first: int, values: Array, record_bytes: int | None
    ) -> Iterator[Packet]:
        """Pack the reached entries of a window over range `number`, which starts at `first`."""
        height, width = values.shape
        most_columns = max(1, (record_bytes or values.nbytes) // (height * values.itemsize))
        fields = {"kind": self.kind.value, "side": self.side, "top": self.top, "range": number}
        for left in range(0, width, most_columns):
            part = values[:, left : left + most_columns]
            if arrays := _reached_entries(part):
                yield Packet(name, fields | {"column": first + left, "shape": part.shape}, arrays)


def _reached_entries(values: Array) -> tuple[Array, ...]:
    """Return a copy of the values, or the reached ones and their places, or nothing."""
    is_reached = values != unreached(values.dtype)
    count = int(np.count_nonzero(is_reached))
    if count == 0:
        return ()
    if count * (values.itemsize + _PLACE_TYPE.itemsize) >= values.nbytes:
        return (values.copy(),)
    places = np.flatnonzero(is_reached)
    return values.take(places), places.astype(_PLACE_TYPE)


def empty_rows(window: Packet, n: int) -> Array:
    """Return whole rows, with nothing reached, for the strip that a window belongs to."""
    height, _ = window.fields["shape"]
    dtype = np.dtype(window.arrays[0].dtype)
    return np.full((height, n), unreached(dtype), dtype)


def lower_to(rows: Array, windows: Iterable[Packet]) -> None:
    """Lower whole rows, in place, to the values in these windows."""
    for window in windows:
        height, width = window.fields["shape"]
        column = window.fields["column"]
        if len(window.arrays) == 1:
            known = rows[:, column : column + width]
            np.minimum(known, window.array(), out=known)
            continue
        places = window.array(1).astype(np.intp)
        if height > 1:
            places += places // width * (rows.shape[1] - width)
        places += column
        entries = rows.reshape(-1)
        entries[places] = np.minimum(entries[places], window.array(0))


def whole_rows(windows: list[Packet], n: int) -> Array:
    """Join the windows of one strip."""
    rows = empty_rows(windows[0], n)
    lower_to(rows, windows)
    return rows


def by_name(packets: Iterable[Packet]) -> defaultdict[str, list[Packet]]:
    """Group packets by their names."""
    groups = defaultdict(list)
    for packet in packets:
        groups[packet.name].append(packet)
    return groups


def by_strip(windows: Iterable[Packet]) -> defaultdict[Strip, list[Packet]]:
    """Group windows by their strips, which come in order."""
    groups = defaultdict(list)
    for window in sorted(windows, key=lambda window: window.fields["top"]):
        groups[Strip.of(window)].append(window)
    return groups


def borders_of(packets: Iterable[Packet]) -> list[Array]:
    """Return the borders of each side."""
    arrays = joined_arrays(packets)
    return [arrays[side] for side in sorted(arrays)]


def passed_on(packets: Iterable[Packet]) -> Iterator[Packet]:
    """Yield packets from `held_on_disk` as they came. Arrays that came by reference stay unread."""
    for packet in packets:
        arrays = (
            array.load() if isinstance(array, ArrayFile) and array.offset is not None else array
            for array in packet.arrays
        )
        yield replace(packet, arrays=tuple(arrays))


def state_packets(name: str, item: object, record_bytes: int | None) -> Iterator[Packet]:
    """Pack an object whose attributes are arrays, lists of numbers and plain values."""
    attributes = vars(item)
    lists = [key for key, value in attributes.items() if isinstance(value, list)]
    arrays = {
        key: np.asarray(value)
        for key, value in attributes.items()
        if isinstance(value, list | np.ndarray)
    }
    plain = {key: value for key, value in attributes.items() if key not in arrays}
    yield Packet(name, {"plain": plain, "lists": lists})
    yield from array_packets(name, arrays, record_bytes)


def restored(item_type: type[Item], packets: list[Packet]) -> Item:
    """Undo `state_packets`. The object's arrays may be changed."""
    [heading] = [packet.fields for packet in packets if not packet.arrays]
    attributes: dict[str, Any] = dict(heading["plain"])
    arrays = joined_arrays(packet for packet in packets if packet.arrays)
    while arrays:
        key, array = arrays.popitem()
        attributes[key] = array.tolist() if key in heading["lists"] else array.copy()
    item = item_type.__new__(item_type)
    vars(item).update(attributes)
    return item
