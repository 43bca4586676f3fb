"""Turns large arrays into objects as records are written, and objects back into arrays."""

import os
import shutil
import tempfile
import weakref
from collections import OrderedDict
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import IO

import numpy as np

from mrjobs.common.caching import cached_property
from mrjobs.formats.objects.clients import Client
from mrjobs.formats.objects.contents import Contents, DamagedObjectError, verify
from mrjobs.formats.records.object_names import new_object_name
from mrjobs.formats.records.packets import ArrayFile, ArrayText, LineCodec, map_array
from mrjobs.formats.storage.npy_writer import npy_data_start
from mrjobs.kernels.arrays import Array

_MOST_OPEN_FILES = 128  # a process often may have only 1024, and each mapped array takes one too
_SHARES_OF_FREE_DISK = 16  # other tasks on the node keep copies too

# Where an array's entries are in memory: an address, a size, and a layout unless it is contiguous.
_Extent = tuple[int, int, object]


@dataclass(frozen=True, slots=True)
class StoredArray(ArrayFile):
    """This is an array that a record names. Its object is not touched until it is loaded."""

    loader: Callable[["StoredArray"], Array] = field(kw_only=True, compare=False, repr=False)

    def load(self) -> Array:
        """Map the object, or a local copy of it, once its checksum is found right."""
        return self.loader(self)


class StoreCodec(LineCodec):
    """This codec keeps arrays of at least `least_bytes` as objects of one `generation`.

    It calls `connect` only if it must read or write one. An array that it has read or written is
    not written again. The objects are all in the store once a trailer has been written.
    """

    def __init__(
        self, connect: Callable[[], Client], generation: int, least_bytes: int, kept_bytes: int = 0
    ) -> None:
        """`kept_bytes` is how much local disk may go to objects that have been read."""
        super().__init__()
        self._connect = connect
        self._generation = generation
        self._least_bytes = least_bytes
        self._recent = _RecentFiles(kept_bytes)
        self._names = _KnownArrays()
        self.objects_written = 0
        self.bytes_written = 0
        self.bytes_read = 0

    def close(self) -> None:
        """Drop the local copies. Arrays that are mapped stay valid."""
        self._recent.close()

    @cached_property
    def _client(self) -> Client:
        return self._connect()

    def _finish_files(self) -> None:
        super()._finish_files()
        if self.objects_written:
            self._client.finish()

    def _array_file(self, dtype: str, shape: tuple[int, ...], name: str) -> ArrayFile:
        return StoredArray(dtype, shape, name, loader=self._load)

    def _send(self, array: Array) -> ArrayText | ArrayFile:
        if array.nbytes < self._least_bytes:
            return super()._send(array)
        array = np.atleast_1d(array)
        name = self._names.get(array)
        if name is None:
            contents = Contents(np.ascontiguousarray(array))
            name = new_object_name(self._generation, contents.checksum())
            self._writer.submit(contents.size_bytes, self._client.write, name, contents)
            self._names.add(array, name)
            self.objects_written += 1
            self.bytes_written += contents.size_bytes
        return ArrayFile(array.dtype.str, array.shape, name)

    def _load(self, stored: StoredArray) -> Array:
        name = stored.path
        file = self._recent.get(name)
        if file is None:
            file = self._verified_file(stored)
            self._recent.add(name, file, stored.size_bytes)
        file.seek(0)
        array = map_array(file, npy_data_start(file), stored)
        self._names.add(array, name)
        return array

    def _verified_file(self, stored: StoredArray) -> IO[bytes]:
        location = f"{self._client.location}/{stored.path}"
        try:
            file = self._client.open(stored.path)
        except FileNotFoundError:
            raise DamagedObjectError(location, "is missing") from None
        try:
            verify(file, location, stored.size_bytes)
        except BaseException:
            file.close()
            raise
        self.bytes_read += file.seek(0, os.SEEK_END)
        return file


class _KnownArrays:
    """These are the names of the objects that hold some arrays, for as long as those arrays live.

    An array is known by its place in memory, since none is changed once it has been yielded.
    """

    def __init__(self) -> None:
        self._names: dict[_Extent, tuple[weakref.ref[Array], str]] = {}

    def add(self, array: Array, name: str) -> None:
        """Remember that an object holds this array."""
        names = self._names
        extent = _extent(array)
        owner = array
        while isinstance(owner.base, np.ndarray):
            owner = owner.base
        names[extent] = (weakref.ref(owner, lambda _: names.pop(extent, None)), name)

    def get(self, array: Array) -> str | None:
        """Return the name of the object that holds this array, if one does."""
        known = self._names.get(_extent(array))
        if known is None:
            return None
        owner, name = known
        # Another thread may have dropped the owner, and not yet run its callback.
        return None if owner() is None else name


def _extent(array: Array) -> _Extent:
    layout = None if array.flags.c_contiguous else (array.shape, array.strides)
    return array.ctypes.data, array.nbytes, layout


class _RecentFiles:
    """These are the open files of the objects that were used last, which need no second check."""

    def __init__(self, most_bytes: int) -> None:
        self._allowed_bytes = most_bytes
        self._files: OrderedDict[str, tuple[IO[bytes], int]] = OrderedDict()
        self._held_bytes = 0

    @cached_property
    def _most_bytes(self) -> int:
        free_bytes = shutil.disk_usage(tempfile.gettempdir()).free
        return min(self._allowed_bytes, free_bytes // _SHARES_OF_FREE_DISK)

    def get(self, name: str) -> IO[bytes] | None:
        """Return an object's file if it is still open."""
        if name not in self._files:
            return None
        self._files.move_to_end(name)
        return self._files[name][0]

    def add(self, name: str, file: IO[bytes], size_bytes: int) -> None:
        """Keep a file, and close the oldest others to make room for it."""
        while self._files and not self._has_room_for(size_bytes):
            self._close_oldest()
        self._files[name] = (file, size_bytes)
        self._held_bytes += size_bytes

    def close(self) -> None:
        """Close all the files."""
        while self._files:
            self._close_oldest()

    def _has_room_for(self, size_bytes: int) -> bool:
        has_disk = self._held_bytes + size_bytes <= self._most_bytes
        return has_disk and len(self._files) < _MOST_OPEN_FILES

    def _close_oldest(self) -> None:
        _, (file, size_bytes) = self._files.popitem(last=False)
        file.close()
        self._held_bytes -= size_bytes
