"""WAV files, a run of frames at a time. The standard library's reader lacks float samples."""

import struct
import zlib
from collections.abc import Iterator
from dataclasses import dataclass
from typing import IO

import numpy as np

from mrjobs.errors import InputError
from mrjobs.formats.parsing.files import InputFile
from mrjobs.formats.parsing.reading import open_bytes, unreadable
from mrjobs.kernels.arrays import Array

_PCM, _FLOAT, _EXTENSIBLE = 1, 3, 0xFFFE
_SAMPLE_BYTES = {_PCM: (1, 2, 3, 4), _FLOAT: (4, 8)}
_UNKNOWN_SIZE = 2**32 - 1  # what a program that writes to a pipe puts
_LONGEST_READ = 2**20


@dataclass(frozen=True)
class _Layout:
    coding: int
    channels: int
    sample_bytes: int


def is_wav(head: bytes) -> bool:
    return head[:4] == b"RIFF" and head[8:12] == b"WAVE"


def read_wav(file: InputFile, entries: int) -> Iterator[Array]:
    """Arrays with a column for each channel. Integers keep their scale, with silence at 0."""
    try:
        with open_bytes(file) as stream:
            layout, size = _find_samples(file, stream)
            frame = layout.channels * layout.sample_bytes
            left, step = size, max(1, entries // layout.channels) * frame
            while left and (data := stream.read(min(left, step))) and not len(data) % frame:
                left -= len(data) * (size != _UNKNOWN_SIZE)
                yield _samples(data, layout).reshape(-1, layout.channels)
            if left and (size != _UNKNOWN_SIZE or data):
                raise InputError(f"{file.name}: is truncated within its samples; fetch it again")
    except (EOFError, OSError, zlib.error) as error:
        raise unreadable(file, error) from None


def _find_samples(file: InputFile, stream: IO[bytes]) -> tuple[_Layout, int]:
    if not is_wav(stream.read(12)):
        raise InputError(f"{file.name}: does not start as a WAV file does")
    layout = None
    while len(header := stream.read(8)) == 8:
        name, size = struct.unpack("<4sI", header)
        if name == b"data" and layout:
            return layout, size
        start = stream.read(min(size + size % 2, _LONGEST_READ))
        stream.seek(size + size % 2 - len(start), 1)
        if name == b"fmt " and len(start) >= 16:
            layout = _layout(file, start)
    raise InputError(f"{file.name}: is truncated: it has no samples after a format; fetch it again")


def _layout(file: InputFile, chunk: bytes) -> _Layout:
    coding, channels, _, _, frame, _ = struct.unpack_from("<HHIIHH", chunk)
    if coding == _EXTENSIBLE:
        coding = int.from_bytes(chunk[24:26], "little")
    if not channels or frame / channels not in _SAMPLE_BYTES.get(coding, ()):
        raise InputError(f"{file.name}: is compressed or damaged; save it as PCM or float samples")
    return _Layout(coding, channels, frame // channels)


def _samples(data: bytes, layout: _Layout) -> Array:
    if layout.sample_bytes == 1:
        return np.frombuffer(data, np.uint8).astype(np.int16) - 128
    if layout.sample_bytes == 3:
        padded = np.pad(np.frombuffer(data, np.uint8).reshape(-1, 3), [(0, 0), (1, 0)])
        return padded.view("<i4") >> 8
    return np.frombuffer(data, f"<{'f' if layout.coding == _FLOAT else 'i'}{layout.sample_bytes}")
