"""WAV files, a run of frames at a time: RIFF, its big-endian form RIFX, and RF64.

The standard library's reader lacks float samples, and scipy's reads a file only whole.
"""

import struct
import zlib
from collections.abc import Iterator
from dataclasses import dataclass
from typing import IO

import numpy as np

from mrjobs.errors import InputError
from mrjobs.formats.parsing.compression import open_bytes, unreadable
from mrjobs.formats.parsing.files import InputFile
from mrjobs.kernels.arrays import Array

_BYTE_ORDERS = {b"RIFF": "<", b"RIFX": ">", b"RF64": "<", b"BW64": "<"}
_FILE_HEADER_BYTES = 12
_CHUNK_HEADER_BYTES = 8
_LONGEST_READ = 2**20

# The codings of samples. An extensible format names the real one further on.
_PCM = 1
_FLOAT = 3
_EXTENSIBLE = 0xFFFE
_SAMPLE_BYTES = {_PCM: (1, 2, 3, 4, 5, 6, 7, 8), _FLOAT: (4, 8)}

# A recorder that cannot go back to write the size puts one near the largest, signed or unsigned.
_PLACEHOLDER_SIZES = (range(2**31 - 2**16, 2**31 + 1), range(2**32 - 2**16, 2**32))
_UNLIMITED_SIZE = 2**32 - 1


@dataclass(frozen=True)
class _Layout:
    """A layout says how the samples are stored. A frame has one sample for each channel."""

    byte_order: str
    coding: int
    channels: int
    sample_bytes: int

    @property
    def frame_bytes(self) -> int:
        return self.channels * self.sample_bytes


@dataclass(frozen=True)
class _Extent:
    """An extent says how many bytes of samples there are."""

    most_bytes: int | None  # None if they go on to the end of the file
    is_exact: bool  # a file that ends sooner is truncated


def is_wav(head: bytes) -> bool:
    """Return whether a file that starts with these bytes is a WAV file."""
    return head[:4] in _BYTE_ORDERS and head[8:12] == b"WAVE"


def read_wav(file: InputFile, entries: int) -> Iterator[Array]:
    """Yield arrays with a column for each channel. Integers keep their scale, with silence at 0."""
    try:
        with open_bytes(file) as stream:
            layout, extent = _find_samples(file, stream)
            for frames in _read_frames(file, stream, layout, extent, entries):
                yield _samples(frames, layout).reshape(-1, layout.channels)
    except (EOFError, OSError, zlib.error) as error:
        raise unreadable(file, error) from None


def _find_samples(file: InputFile, stream: IO[bytes]) -> tuple[_Layout, _Extent]:
    """Read the chunks that come before the samples, and leave `stream` at the first sample."""
    head = stream.read(_FILE_HEADER_BYTES)
    if not is_wav(head):
        raise InputError(f"{file.name}: does not start as a WAV file does")
    byte_order = _BYTE_ORDERS[head[:4]]
    (file_size,) = struct.unpack_from(f"{byte_order}I", head, 4)
    layout = None
    long_size = None
    while len(header := stream.read(_CHUNK_HEADER_BYTES)) == _CHUNK_HEADER_BYTES:
        name, size = struct.unpack(f"{byte_order}4sI", header)
        if name == b"data" and layout:
            if long_size:
                return layout, _Extent(long_size, is_exact=True)
            return layout, _extent(size, is_last_chunk=file_size <= stream.tell())
        padded_size = size + size % 2
        chunk = stream.read(min(padded_size, _LONGEST_READ))
        stream.seek(padded_size - len(chunk), 1)
        if name == b"fmt " and len(chunk) >= 16:
            layout = _layout(file, chunk, byte_order)
        elif name == b"ds64" and len(chunk) >= 16:  # RF64's sizes: the file's, then the samples'
            (long_size,) = struct.unpack_from("<Q", chunk, 8)
    raise InputError(f"{file.name}: is truncated: it has no samples after a format; fetch it again")


def _extent(size: int, is_last_chunk: bool) -> _Extent:
    """Interpret the size that the chunk of samples declares, which may be a placeholder."""
    was_never_filled_in = size == 0 and is_last_chunk
    if was_never_filled_in or size == _UNLIMITED_SIZE:
        return _Extent(None, is_exact=False)
    is_placeholder = any(size in sizes for sizes in _PLACEHOLDER_SIZES)
    return _Extent(size, is_exact=not is_placeholder)


def _layout(file: InputFile, chunk: bytes, byte_order: str) -> _Layout:
    coding, channels, _, _, frame_bytes, _ = struct.unpack_from(f"{byte_order}HHIIHH", chunk)
    if coding == _EXTENSIBLE and len(chunk) >= 28:
        (coding,) = struct.unpack_from(f"{byte_order}I", chunk, 24)
    if not channels or frame_bytes / channels not in _SAMPLE_BYTES.get(coding, ()):
        raise InputError(f"{file.name}: is compressed or damaged; save it as PCM or float samples")
    return _Layout(byte_order, coding, channels, frame_bytes // channels)


def _read_frames(
    file: InputFile, stream: IO[bytes], layout: _Layout, extent: _Extent, entries: int
) -> Iterator[bytes]:
    """Yield the bytes of whole frames, about `entries` samples at a time."""
    batch_bytes = max(1, entries // layout.channels) * layout.frame_bytes
    done = 0
    while done != extent.most_bytes:
        wanted = batch_bytes
        if extent.most_bytes is not None:
            wanted = min(wanted, extent.most_bytes - done)
        data = stream.read(wanted)
        done += len(data)
        has_ended = len(data) < wanted
        spare_bytes = len(data) % layout.frame_bytes
        # A chunk of an odd size ends with a zero byte.
        is_padding = spare_bytes == 1 and done % 2 == 0 and data[-1] == 0 and not extent.is_exact
        if (has_ended and extent.is_exact) or (spare_bytes and not is_padding):
            raise InputError(f"{file.name}: is truncated within its samples; fetch it again")
        if len(data) > spare_bytes:
            yield data[: len(data) - spare_bytes]
        if has_ended:
            return


def _samples(data: bytes, layout: _Layout) -> Array:
    size = layout.sample_bytes
    if layout.coding == _FLOAT:
        return np.frombuffer(data, f"{layout.byte_order}f{size}")
    if size == 1:
        return np.frombuffer(data, np.uint8).astype(np.int16) - 128
    if size in (2, 4, 8):
        return np.frombuffer(data, f"{layout.byte_order}i{size}")
    # numpy has no type of this size. Zeros go in at the low end, and a shift keeps the sign.
    added = 8 - size
    padding = (added, 0) if layout.byte_order == "<" else (0, added)
    widened = np.pad(np.frombuffer(data, np.uint8).reshape(-1, size), [(0, 0), padding])
    samples: Array = widened.view(f"{layout.byte_order}i8") >> (8 * added)
    return samples
