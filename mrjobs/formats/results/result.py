"""A finished result on local disk, read a strip at a time."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import cached_property
from pathlib import Path
from typing import IO

import numpy as np

from mrjobs.errors import MRJobsError
from mrjobs.formats.records.packets import ArrayFile, ArrayText, Packet, part_files, read_part
from mrjobs.formats.results.manifest import (
    ALONG,
    INDICES,
    MATRIX,
    SPARSE_MINPLUS_MATRIX,
    TRIPS,
    Manifest,
    damaged,
)
from mrjobs.formats.results.sparse import Entries, is_sparse, stored_entries, window_of
from mrjobs.formats.values.numbers import EXACT_IN_FLOAT64
from mrjobs.formats.values.packing import Digit
from mrjobs.kernels import reuse
from mrjobs.kernels.algebra.coded import INTEGER_INFINITY, CodedPatch, decode
from mrjobs.kernels.algebra.integers import from_limbs
from mrjobs.kernels.algebra.minplus import infinity
from mrjobs.kernels.arrays import Array
from mrjobs.kernels.grid import Patch, Window

_BYTES_PER_STRIP_ENTRY = 128  # its copies on the way to a file, on several threads
_MOST_STRIP_ENTRIES = 2**19
_FURTHER_NAMES = (INDICES, ALONG, TRIPS)  # of records that are no part of the matrix itself


@contextmanager
def damage_reported(name: str) -> Iterator[None]:
    """Turn whatever malformed records cause into an error that names their file."""
    try:
        yield
    except MRJobsError:
        raise
    except (ValueError, KeyError, TypeError, IndexError, FileNotFoundError) as error:
        raise damaged(name, repr(error)) from None


class Result:
    """A result is an index of the rectangles that make up a matrix. It reads them on demand.

    `absent_entry` stands for what no record holds, unless the matrix is a (min,+) one.
    """

    def __init__(
        self, manifest: Manifest, packets: list[Packet], memory_bytes: int, absent_entry: int = 0
    ) -> None:
        self.manifest = manifest
        self._absent_number = absent_entry
        self._memory_bytes = memory_bytes
        self._packets = [packet for packet in packets if packet.name not in _FURTHER_NAMES]
        self._further_packets = [packet for packet in packets if packet.name in _FURTHER_NAMES]
        windows = [window_of(packet) for packet in self._packets]
        corners = [(window.row, window.column) for window in windows]
        sides = [(window.height, window.width) for window in windows]
        self._starts = np.array(corners, np.int64).reshape(-1, 2)
        self._ends = self._starts + np.array(sides, np.int64).reshape(-1, 2)
        self._is_whole = np.array([not is_sparse(packet) for packet in self._packets], bool)
        has_limbs = any(len(packet.arrays[0].shape) > 2 for packet in self._packets)
        self.dtype = "object" if has_limbs else _declared_dtype(manifest)

    @staticmethod
    def open(
        manifest: Manifest, directory: Path, array_folder: Path, spool: Path, memory_bytes: int
    ) -> "Result":
        """Index the parts in `directory`.

        Arrays that came by value are moved to the file `spool`, so that none stays in memory.
        """
        packets = []
        with spool.open("wb") as spooled, damage_reported(str(directory)):
            for part in part_files(directory):
                for packet in read_part(part, array_folder):
                    arrays = tuple(_in_a_file(array, spooled) for array in packet.arrays)
                    packets.append(replace(packet, arrays=arrays))
        return Result(manifest, packets, memory_bytes)

    @property
    def has_infinity(self) -> bool:
        """Return whether INTEGER_INFINITY among its integers stands for inf."""
        return self.manifest.is_minplus

    @property
    def is_sparse(self) -> bool:
        """Return whether its records list their entries, and are not whole rectangles."""
        return self.manifest.kind == SPARSE_MINPLUS_MATRIX or not self._is_whole.all()

    @cached_property
    def fits_float64(self) -> bool:
        """Return whether these are (min,+) integers that float64 holds exactly."""
        if not self.has_infinity or self.manifest.numbers.float_type:
            return False
        numbers = self.manifest.numbers
        if isinstance(numbers, Digit) and numbers.radix is not None:
            return numbers.radix <= EXACT_IN_FLOAT64
        unit = numbers.unit if isinstance(numbers, Digit) else 1
        return all(
            abs(packet.fields["low"]) + packet.fields["span"] < EXACT_IN_FLOAT64 * unit
            for packet in self._packets
        )

    def further_packets(self, name: str) -> list[Packet]:
        """Return the records of this name, which are no part of the matrix itself."""
        return [packet for packet in self._further_packets if packet.name == name]

    @cached_property
    def along(self) -> dict[str, "Result"]:
        """Return the matrix of sums of each further column, by its name."""
        matrices = {}
        for index, (name, numbers) in enumerate(self.manifest.along.items()):
            packets = self._packets
            if not isinstance(numbers, Digit):
                of_all = self.further_packets(ALONG)
                packets = [each.renamed(MATRIX) for each in of_all if each.fields["index"] == index]
            manifest = replace(self.manifest, numbers=numbers, along={}, path_vertices=None)
            matrices[name] = Result(manifest, packets, self._memory_bytes)
        return matrices

    def described_as(self, manifest: Manifest) -> "Result":
        """Return the same records under another manifest, such as one with other labels."""
        return Result(manifest, [*self._packets, *self._further_packets], self._memory_bytes)

    @cached_property
    def indices(self) -> "Result":
        """Return the second matrix: the predecessors on paths, or the order of LU's rows."""
        path_vertices = self.manifest.path_vertices
        width = len(path_vertices) if path_vertices else 1
        packets = [packet.renamed(MATRIX) for packet in self.further_packets(INDICES)]
        manifest = Manifest(MATRIX, self.manifest.rows, width, dtype="int64")
        return Result(manifest, packets, self._memory_bytes, -1 if path_vertices else 0)

    @cached_property
    def row_starts(self) -> Array:
        """Return how many of `finite_entries` come before each row, and then their total."""
        starts = np.zeros(self.manifest.rows + 1, np.int64)
        for packet in self._packets:
            window = window_of(packet)
            counts = starts[window.row + 1 : window.row + 1 + window.height]
            if is_sparse(packet):
                counts += np.bincount(packet.array(1)[0].astype(np.intp), minlength=window.height)
                continue
            height = max(1, self._strip_entries // window.width)
            for top in range(0, window.height, height):
                stored = packet.array()[top : top + height]
                absent = infinity(stored.dtype) if self.has_infinity else self._absent_number
                counts[top : top + height] += (stored != absent).sum(axis=1)
        return starts.cumsum()

    def finite_entries(self) -> Iterator[Entries]:
        """Yield the entries that are not absent, which in a (min,+) matrix are the finite ones."""
        if self.is_sparse:
            for top, bottom in self.sparse_strips():
                yield self.listed_entries(top, bottom)
            return
        for top, strip in self.strips():
            is_finite = strip != self._absent_entry(strip)
            rows, columns = np.nonzero(is_finite)
            yield Entries(rows + top, columns, strip[is_finite])

    def sparse_strips(self) -> Iterator[tuple[int, int]]:
        """Yield the first row and the end of each strip whose listed entries are read at once."""
        starts = self.row_starts
        top = 0
        while starts[top] < starts[-1]:
            fitting = int(np.searchsorted(starts, starts[top] + self._strip_entries, "right")) - 1
            bottom = max(top + 1, fitting)
            yield top, bottom
            top = bottom

    def listed_entries(self, top: int, bottom: int) -> Entries:
        """Return the entries that a sparse result lists, from row `top` to before `bottom`."""
        overlapping = np.flatnonzero((self._starts[:, 0] < bottom) & (self._ends[:, 0] > top))
        from_the_left = overlapping[np.argsort(self._starts[overlapping, 1])]
        packets = [self._packets[index] for index in from_the_left]
        parts = [_entries(self.manifest, packet, top, bottom) for packet in packets]
        return Entries.merged(parts, self.dtype)

    def windows(self) -> Iterator[Window]:
        """Yield windows that cover the result in order, each small enough to read at once.

        A matrix's windows are strips. A vector is stored as the rows of a matrix, and its windows
        are parts of a row where a row is too long, or is the unfilled last one.
        """
        columns = self.manifest.columns
        length = self.manifest.length
        if length is None:
            yield from self._strip_windows(self.manifest.rows)
            return
        whole_rows = length // columns if columns <= self._strip_entries else 0
        yield from self._strip_windows(whole_rows)
        done = whole_rows * columns
        while done < length:
            row, column = divmod(done, columns)
            width = min(self._strip_entries, columns - column, length - done)
            yield Window(row, column, 1, width)
            done += width

    def strips(self) -> Iterator[tuple[int, Array]]:
        """Yield each strip after the number of its first row. A vector is one column."""
        for window in self.windows():
            if self.manifest.length is None:
                yield window.row, self.read(window)
            else:
                yield self.offset(window), self.read(window).reshape(-1, 1)

    def by_columns(self) -> Iterator[Array]:
        """Yield all the entries in flat arrays, one column after another."""
        rows, columns = self.manifest.shape
        if columns == 1:
            yield from (strip.reshape(-1) for _, strip in self.strips())
            return
        width = max(1, self._strip_entries // rows)
        for left in range(0, columns, width):
            yield self.read(Window(0, left, rows, min(width, columns - left))).T.reshape(-1)

    def offset(self, window: Window) -> int:
        """Return how many entries come before a window's first, row by row."""
        return window.row * self.manifest.columns + window.column

    def read(self, window: Window, as_float64: bool = False) -> Array:
        """Return a window's entries. `as_float64` is a shortcut if the result `fits_float64`."""
        corner = np.array([window.row, window.column])
        # Each rectangle's overlap with the window goes from its start to its end.
        starts = np.maximum(self._starts, corner)
        ends = np.minimum(self._ends, np.add(corner, [window.height, window.width]))
        overlapping = np.flatnonzero((starts < ends).all(axis=1))
        whole = overlapping[self._is_whole[overlapping]]
        dtype = "float64" if as_float64 else self.dtype
        values = reuse.empty((window.height, window.width), dtype)
        covered_entries = (ends - starts)[whole].prod(axis=1).sum()
        if covered_entries < values.size:
            values.fill(self._absent_entry(values))
        for index in overlapping.tolist():
            packet = self._packets[index]
            if is_sparse(packet):
                _scatter(self.manifest, packet, window, values)
                continue
            origin = self._starts[index]
            target = values[_slices(starts[index] - corner, ends[index] - corner)]
            overlap = _slices(starts[index] - origin, ends[index] - origin)
            if as_float64:
                self._decode_to_float64(packet.array()[overlap], packet.fields["low"], target)
            else:
                target[:] = stored_values(self.manifest, packet, *overlap)
        return values

    @property
    def _strip_entries(self) -> int:
        return max(1, min(_MOST_STRIP_ENTRIES, self._memory_bytes // _BYTES_PER_STRIP_ENTRY))

    def _strip_windows(self, rows: int) -> Iterator[Window]:
        columns = self.manifest.columns
        height = max(1, self._strip_entries // columns)
        for top in range(0, rows, height):
            yield Window(top, 0, min(height, rows - top), columns)

    def _absent_entry(self, values: Array) -> float:
        """Return what stands among `values` for an entry that no rectangle covers."""
        if not self.has_infinity:
            return self._absent_number
        return INTEGER_INFINITY if values.dtype.kind == "i" else np.inf

    def _decode_to_float64(self, stored: Array, low: int, target: Array) -> None:
        numbers = self.manifest.numbers
        if isinstance(numbers, Digit):
            entries = np.add(stored, np.int64(low), dtype=np.int64, casting="unsafe")
            np.copyto(target, numbers.unpack(entries))
        else:
            np.copyto(target, stored)
            if low:
                target += low
        if decimals := numbers.decimals:
            target /= 10.0**decimals
        if stored.max() == infinity(stored.dtype):
            np.copyto(target, np.inf, where=stored == infinity(stored.dtype))


def stored_patches(
    manifest: Manifest, packet: Packet, entries: int, fills_in: bool
) -> Iterator[Patch]:
    """Yield one of a result's records as patches of about so many entries.

    A sparse record's are scattered. With `fills_in` they are rectangles, filled with inf.
    """
    window = window_of(packet)
    if is_sparse(packet) and not fills_in:
        stored = packet.array()
        positions = packet.array(1)
        for start in range(0, len(stored), entries):
            values = _decoded(manifest, packet, stored[start : start + entries])
            yield Patch(window.row, window.column, values, positions[:, start : start + entries])
        return
    strip_height = max(1, entries // window.width)
    for top in range(0, window.height, strip_height):
        height = min(strip_height, window.height - top)
        strip = Window(window.row + top, window.column, height, window.width)
        if is_sparse(packet):
            values = Result(manifest, [packet], memory_bytes=0).read(strip)
        else:
            values = stored_values(manifest, packet, slice(top, top + height))
        yield Patch(strip.row, strip.column, values)


def stored_values(
    manifest: Manifest, packet: Packet, rows: slice, columns: slice = slice(None)
) -> Array:
    """Return a part of one of a result's whole rectangles, as the numbers that it stands for."""
    return _decoded(manifest, packet, packet.array()[..., rows, columns])


def _entries(manifest: Manifest, packet: Packet, top: int, bottom: int) -> Entries:
    stored = stored_entries(packet, top, bottom)
    return replace(stored, values=_decoded(manifest, packet, stored.values))


def _scatter(manifest: Manifest, packet: Packet, window: Window, values: Array) -> None:
    """Copy a sparse record's entries that lie in a window into the window's `values`."""
    stored = stored_entries(packet, window.row, window.row + window.height)
    is_inside = (stored.columns >= window.column) & (stored.columns < window.column + window.width)
    inside = stored[is_inside]
    places = inside.rows - window.row, inside.columns - window.column
    values[places] = _decoded(manifest, packet, inside.values)


def _in_a_file(array: Array | ArrayText | ArrayFile, spool: IO[bytes]) -> Array | ArrayFile:
    """Return an array that came by value as one at the end of the spool, and any other as it is."""
    if not isinstance(array, ArrayText):
        return array
    moved = ArrayFile(array.dtype, array.shape, spool.name, spool.tell())
    spool.write(array.load().data)
    return moved


def _decoded(manifest: Manifest, packet: Packet, stored: Array) -> Array:
    if not manifest.is_minplus:
        return from_limbs(stored) if stored.ndim > 2 else stored
    return manifest.numbers.decode(decode(CodedPatch(0, 0, stored, packet.fields["low"])))


def _declared_dtype(manifest: Manifest) -> str:
    if manifest.dtype:
        return manifest.dtype
    if manifest.numbers.float_type:
        return manifest.numbers.float_type
    return "float64" if manifest.numbers.decimals else "int64"


def _slices(start: Array, end: Array) -> tuple[slice, slice]:
    """Return the rows and the columns between two corners."""
    return slice(start[0], end[0]), slice(start[1], end[1])
