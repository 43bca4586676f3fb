"""WAV files of every container, width and kind of declared size."""

import gzip
import struct

import numpy as np
import pytest
import scipy
from scipy.io import wavfile

from support import run, write

SAMPLES = [3, -100, 27, 0, 64]
SCIPY_READS_RF64 = np.lib.NumpyVersion(scipy.__version__) >= "1.14.0"


def wav(data, sample_bytes, container=b"RIFF", coding=1, size=None, extensible=False):
    """One channel. A `size` replaces both the file's and the samples'."""
    order = ">" if container == b"RIFX" else "<"
    shape = (1, 8000, 8000 * sample_bytes, sample_bytes, 8 * sample_bytes)
    layout = struct.pack(f"{order}HHIIHH", 0xFFFE if extensible else coding, *shape)
    if extensible:
        layout += struct.pack(f"{order}HHIIHH", 22, 8 * sample_bytes, 4, coding, 0, 16)
        layout += bytes.fromhex("800000aa00389b71")
    chunks = b"fmt " + struct.pack(f"{order}I", len(layout)) + layout
    if container == b"RF64":
        total = 4 + 36 + len(chunks) + 8 + len(data)
        chunks = b"ds64" + struct.pack("<IQQQI", 28, total, len(data), 0, 0) + chunks
        size = 2**32 - 1
    chunks += b"data" + struct.pack(f"{order}I", len(data) if size is None else size) + data
    total = 4 + len(chunks) if size is None else size
    return container + struct.pack(f"{order}I", total) + b"WAVE" + chunks


def pcm(sample_bytes, order="little"):
    return b"".join(sample.to_bytes(sample_bytes, order, signed=True) for sample in SAMPLES)


def assert_transform(name, samples):
    np.testing.assert_allclose(run("fft", name).matrix @ [1, 1j], np.fft.fft(samples), atol=1e-9)


@pytest.mark.parametrize("extensible", [False, True])
@pytest.mark.parametrize("container", [b"RIFF", b"RIFX", b"RF64"])
@pytest.mark.parametrize("dtype", ["i2", "i4", "i8", "f4", "f8"])
def test_samples_are_those_that_scipy_reads(container, dtype, extensible):
    samples = np.array(SAMPLES, (">" if container == b"RIFX" else "<") + dtype)
    coding = 3 if dtype.startswith("f") else 1
    write("s.wav", wav(samples.tobytes(), samples.itemsize, container, coding, None, extensible))
    if container != b"RF64" or SCIPY_READS_RF64:
        assert wavfile.read("s.wav")[1].tolist() == SAMPLES
    assert_transform("s.wav", SAMPLES)


@pytest.mark.parametrize(("container", "order"), [(b"RIFF", "little"), (b"RIFX", "big")])
@pytest.mark.parametrize("sample_bytes", [3, 5, 7])
def test_odd_widths_keep_their_scale(container, order, sample_bytes):
    assert_transform(
        write("s.wav", wav(pcm(sample_bytes, order), sample_bytes, container)), SAMPLES
    )


@pytest.mark.parametrize("size", [0, 0x7FFFF000, 0x7FFFFFFF, 0x80000000, 0xFFFFFFFF])
def test_a_placeholder_for_the_size_means_the_rest_of_the_file(size):
    assert_transform(write("s.wav", wav(pcm(2), 2, size=size)), SAMPLES)
    assert_transform(write("padded.wav", wav(pcm(3) + b"\0", 3, size=size)), SAMPLES)
    run("fft", write("cut.wav", wav(pcm(4)[:-2], 4, size=size))).assert_refused("truncated")


def test_rf64_keeps_to_its_long_size():
    content = wav(pcm(2), 2, b"RF64")
    assert_transform(write("s.wav.gz", gzip.compress(content + b"LIST\4\0\0\0INFO")), SAMPLES)
    run("fft", write("cut.wav", content[:-2])).assert_refused("truncated")


def test_64_bit_samples_stay_exact():
    wavfile.write("s.wav", 8000, np.array([2**60 + 1, -(2**60), -1], np.int64))
    assert run("threesum", "s.wav").rows[-1] == ["c", str(2**60 + 1)]
