"""A finished result on local disk, read a strip at a time."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import cached_property
from pathlib import Path

import numpy as np

from mrjobs.errors import MRJobsError
from mrjobs.formats.records.packets import ArrayFile, Packet, part_files, read_part
from mrjobs.formats.results.manifest import INDICES, MATRIX, MINPLUS_MATRIX, Manifest, damaged
from mrjobs.formats.values.numbers import EXACT_IN_FLOAT64
from mrjobs.kernels.algebra.coded import INTEGER_INFINITY, CodedPatch, decode
from mrjobs.kernels.algebra.integers import from_limbs
from mrjobs.kernels.algebra.minplus import infinity
from mrjobs.kernels.arrays import Array
from mrjobs.kernels.grid import Window

_BYTES_PER_STRIP_ENTRY = 128  # its copies on the way to a file, on several threads
_MOST_STRIP_ENTRIES = 2**19


@contextmanager
def damage_reported(name: str) -> Iterator[None]:
    """Turns whatever malformed records cause into an error that names their file."""
    try:
        yield
    except MRJobsError:
        raise
    except (ValueError, KeyError, TypeError, IndexError, FileNotFoundError) as error:
        raise damaged(name, repr(error)) from None


class Result:
    """An index of the rectangles that make up a matrix."""

    def __init__(self, manifest: Manifest, packets: list[Packet], memory_bytes: int) -> None:
        self.manifest, self._memory_bytes = manifest, memory_bytes
        self._packets = [packet for packet in packets if packet.name != INDICES]
        self._index_packets = [packet for packet in packets if packet.name == INDICES]
        corners = [(packet.fields["row"], packet.fields["column"]) for packet in self._packets]
        shapes = [packet.arrays[0].shape for packet in self._packets]
        self._starts = np.array(corners, np.int64).reshape(-1, 2)
        self._ends = self._starts + np.array([s[-2:] for s in shapes], np.int64).reshape(-1, 2)
        numbers = manifest.numbers
        own = manifest.dtype or numbers.float_type or ("float64" if numbers.decimals else "int64")
        self.dtype = "object" if any(len(shape) > 2 for shape in shapes) else own

    @staticmethod
    def open(
        manifest: Manifest, directory: Path, array_folder: Path, spool: Path, memory_bytes: int
    ) -> "Result":
        """Arrays that came by value are moved to the file `spool`, so that none stays in memory."""
        packets = []
        with spool.open("wb") as spooled, damage_reported(str(directory)):
            for part in part_files(directory):
                for packet in read_part(part, array_folder):
                    if not isinstance(packet.arrays[0], ArrayFile):
                        array = packet.array()
                        moved = ArrayFile(array.dtype.str, array.shape, str(spool), spooled.tell())
                        spooled.write(array.data)
                        packet = replace(packet, arrays=(moved,))
                    packets.append(packet)
        return Result(manifest, packets, memory_bytes)

    @property
    def has_infinity(self) -> bool:
        """Whether INTEGER_INFINITY among its integers stands for inf."""
        return self.manifest.kind == MINPLUS_MATRIX

    @cached_property
    def fits_float64(self) -> bool:
        """Whether these are (min,+) integers that float64 holds exactly."""
        return (
            self.has_infinity
            and not self.manifest.numbers.float_type
            and all(
                abs(p.fields["low"]) + p.fields["span"] < EXACT_IN_FLOAT64 for p in self._packets
            )
        )

    @cached_property
    def indices(self) -> "Result":
        width = len(self.manifest.path_vertices or ()) or 1
        packets = [packet.renamed(MATRIX) for packet in self._index_packets]
        manifest = Manifest(MATRIX, self.manifest.rows, width, dtype="int64")
        return Result(manifest, packets, self._memory_bytes)

    def windows(self) -> Iterator[Window]:
        """Runs of whole rows, in order. A vector's rows may be cut too, and its last is."""
        rows, columns, length = self.manifest.rows, self.manifest.columns, self.manifest.length
        most = self._strip_entries
        whole_rows = rows if length is None else length // columns * (columns <= most)
        height = max(1, most // columns)
        for top in range(0, whole_rows, height):
            yield Window(top, 0, min(height, whole_rows - top), columns)
        done = whole_rows * columns
        while done < (length or 0):
            row, column = divmod(done, columns)
            width = min(most, columns - column, (length or 0) - done)
            yield Window(row, column, 1, width)
            done += width

    def strips(self) -> Iterator[tuple[int, Array]]:
        """Runs of whole rows, each with the index of its first. A vector is one column."""
        for window in self.windows():
            if self.manifest.length is None:
                yield window.row, self.read(window)
            else:
                yield self.offset(window), self.read(window).reshape(-1, 1)

    def by_columns(self) -> Iterator[Array]:
        """All the entries, a column after another."""
        rows, columns = self.manifest.shape
        if columns == 1:
            yield from (strip.reshape(-1) for _, strip in self.strips())
            return
        width = max(1, self._strip_entries // rows)
        for left in range(0, columns, width):
            yield self.read(Window(0, left, rows, min(width, columns - left))).T.reshape(-1)

    def offset(self, window: Window) -> int:
        return window.row * self.manifest.columns + window.column

    def read(self, window: Window, as_float64: bool = False) -> Array:
        """`as_float64` is a shortcut for a result that `fits_float64`."""
        corner = np.array([window.row, window.column])
        starts = np.maximum(self._starts, corner)
        ends = np.minimum(self._ends, np.add(corner, [window.height, window.width]))
        crossing = np.flatnonzero((starts < ends).all(axis=1))
        values = np.empty((window.height, window.width), "float64" if as_float64 else self.dtype)
        if (ends - starts)[crossing].prod(axis=1).sum() < values.size:
            absent = INTEGER_INFINITY if values.dtype.kind == "i" else np.inf
            values.fill(absent if self.has_infinity else 0)
        for index in crossing.tolist():
            packet, origin = self._packets[index], self._starts[index]
            target = values[tuple(map(slice, starts[index] - corner, ends[index] - corner))]
            part = tuple(map(slice, starts[index] - origin, ends[index] - origin))
            if as_float64:
                self._widen(packet.array()[part], packet.fields["low"], target)
            else:
                target[:] = stored_values(self.manifest, packet, *part)
        return values

    @property
    def _strip_entries(self) -> int:
        return max(1, min(_MOST_STRIP_ENTRIES, self._memory_bytes // _BYTES_PER_STRIP_ENTRY))

    def _widen(self, stored: Array, low: int, target: Array) -> None:
        np.copyto(target, stored)
        if low:
            target += low
        if decimals := self.manifest.numbers.decimals:
            target /= 10.0**decimals
        if stored.max() == infinity(stored.dtype):
            np.copyto(target, np.inf, where=stored == infinity(stored.dtype))


def stored_values(
    manifest: Manifest, packet: Packet, rows: slice, columns: slice = slice(None)
) -> Array:
    """A part of one of a result's rectangles, as the numbers that it stands for."""
    stored = packet.array()[..., rows, columns]
    if manifest.kind != MINPLUS_MATRIX:
        return from_limbs(stored) if stored.ndim > 2 else stored
    return manifest.numbers.decode(decode(CodedPatch(0, 0, stored, packet.fields["low"])))
