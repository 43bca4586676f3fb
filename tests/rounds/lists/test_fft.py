import wave

import numpy as np
import pytest
import scipy.io
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.io import wavfile

from mrjobs.kernels.lists.fourier import chirp
from support import make_job, run, write


def random_signal(length, is_complex=True):
    parts = np.random.default_rng(length).standard_normal((2, length))
    return parts[0] + 1j * parts[1] if is_complex else parts[0]


def assert_close(found, expected):
    assert found.shape == expected.shape
    assert np.abs(found - expected).max() <= 1e-12 * np.abs(expected).max()


def printed(outcome):
    return outcome.matrix @ [1, 1j]


@settings(max_examples=50)
@given(
    st.one_of(st.integers(1, 150), st.sampled_from([64, 128, 243, 360])),
    st.sampled_from([4, 7, 16, 50, 128, 1000]),
    st.booleans(),
    st.booleans(),
)
def test_any_length_equals_numpy(length, capacity, is_complex, is_inverse):
    signal = random_signal(length, is_complex)
    found = run(
        "fft", write("x.npy", signal), "--block-size", capacity, *["--inverse"] * is_inverse
    )
    assert_close(printed(found), (np.fft.ifft if is_inverse else np.fft.fft)(signal))


@pytest.mark.parametrize("length", [1, 2**20, 10**6, 1000003])
@pytest.mark.parametrize("size", ["--memory=4M", "--epsilon=1"])
def test_long_signals(length, size):
    signal = random_signal(length)
    assert run("fft", write("x.npy", signal), size, "--save", "y.npy").rows == []
    assert_close(np.load("y.npy"), np.fft.fft(signal))


@pytest.mark.parametrize(("epsilon", "rounds"), [(1, 1), (0.5, 2), (1 / 3, 3), (0.2, 4)])
def test_less_memory_takes_more_rounds(epsilon, rounds):
    signal = random_signal(4096)
    steps = make_job("fft", write("x.npy", signal), "--epsilon", epsilon).steps()
    assert len(steps) in (rounds, rounds - (epsilon < 0.5))
    assert max(step.cost.received_words for step in steps) <= 4 * np.ceil(4096**epsilon)
    assert_close(printed(run("fft", "x.npy", "--epsilon", epsilon)), np.fft.fft(signal))


@pytest.mark.parametrize("length", [600, 601])
@pytest.mark.parametrize("transport", ["reference", "value"])
def test_every_form_of_the_result_goes_back(length, transport):
    signal = random_signal(length)
    options = write("x.npy", signal), "--memory", "4K", "--transport", transport
    run("fft", *options, "-o", "y")
    write("y.txt", run("fft", *options).stdout)
    for name in "y.csv", "y.mtx", "y.npy":
        run("fft", *options, "--save", name)
    for name in "y", "y.txt", "y.csv", "y.mtx", "y.npy":
        assert_close(printed(run("fft", name, "--inverse", "--block-size", 100)), signal)
    assert_close(scipy.io.mmread("y.mtx")[:, 0], np.fft.fft(signal))


@pytest.mark.parametrize(
    "content", ["1\n2\n3\n", "1,2,3\n", "volts\n1\n2\n3\n", "1 0\n2 0\n3 0\n", "1+0j\n2\n3\n"]
)
def test_ways_to_write_a_signal(content):
    assert_close(printed(run("fft", write("x.txt", content))), np.fft.fft([1, 2, 3]))


def test_a_column_with_decimal_commas_or_beside_an_index():
    for content, options in ("1,5\n2,25\n", ["--decimal-mark", ","]), (",x\n0,1.5\n1,2.25\n", []):
        assert run("fft", write("x.csv", content), *options).stdout == "3.75\t0\n-0.75\t0\n"


def test_files_follow_each_other():
    found = run("fft", write("a.txt", "1\n2\n"), write("b.npy", np.array([3, 4, 5])))
    assert_close(printed(found), np.fft.fft([1, 2, 3, 4, 5]))


@pytest.mark.parametrize("dtype", ["uint8", "int16", "int32", "float32", "float64"])
def test_wav(dtype):
    samples = np.random.default_rng(0).integers(0, 200, (1501, 2)).astype(dtype)
    wavfile.write("s.wav", 8000, samples)
    run("fft", "s.wav").assert_refused("2 channels", "--column")
    expected = np.fft.fft(samples[:, 1].astype(float) - 128 * (dtype == "uint8"))
    assert_close(printed(run("fft", "s.wav", "--column", 2, "--memory", "32K")), expected)
    with open("s.wav", "r+b") as file:
        file.truncate(file.seek(0, 2) - 16)
    run("fft", "s.wav", "--column", 2).assert_refused("truncated")


def test_24_bit_wav():
    samples = [-(2**23), 2**23 - 1, -1, 5]
    with wave.open("s.wav", "wb") as file:
        file.setparams((1, 3, 8000, 0, "NONE", ""))
        file.writeframes(b"".join(x.to_bytes(3, "little", signed=True) for x in samples))
    assert_close(printed(run("fft", "s.wav")), np.fft.fft(samples))


@pytest.mark.parametrize(
    ("content", "fragments"),
    [
        ("time,volts\n0,1\n1,5\n", ["not `real imaginary`", "--column"]),
        ("1 2 3\n4 5 6\n", ["--column"]),
        ("1\n# gap\nnan\n", ["line 3", "NaN"]),
        ("", ["no samples"]),
    ],
)
def test_bad_signals(content, fragments):
    run("fft", write("x.txt", content)).assert_refused("x.txt", *fragments)


def test_chirps_stay_exact_for_the_longest_signals():
    length, places = 2**40 - 87, [2**40 - 88, 2**39 + 12345, 2**41]
    expected = [np.exp(-1j * np.pi * (k * k % (2 * length)) / length) for k in places]
    np.testing.assert_allclose(chirp(np.array(places), length, False), expected, atol=1e-14)
