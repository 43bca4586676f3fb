import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from mrjobs.kernels import native
from support import bit_text, brute_ov, make_job, run, write


def random_bits(seed, rows, width):
    """Dense enough that only a few pairs are orthogonal."""
    return np.random.default_rng(seed).random((rows, width)) < min(0.7, (3 / width) ** 0.5)


@given(
    st.integers(0, 999),
    st.lists(st.integers(1, 12), min_size=1, max_size=2),
    st.sampled_from([1, 2, 5, 31, 32, 33, 64, 65, 200]),
    st.sampled_from(["--block-size=1", "--block-size=5", "--epsilon=0.5", "-q"]),
)
def test_count_and_witness_equal_brute_force(seed, lengths, width, size):
    lists = [random_bits(seed + i, rows, width) for i, rows in enumerate(lengths)]
    paths = [write(f"{i}.txt", bit_text(bits)) for i, bits in enumerate(lists)]
    assert run("ov", *paths, size, "--count").rows == brute_ov(*lists)
    assert run("ov", *paths, size).rows == brute_ov(*lists)[:-1]


@pytest.mark.parametrize("kernel", ["numpy", *native.library().instruction_sets()])
@pytest.mark.parametrize("width", [20, 1100])
def test_every_kernel_on_ragged_blocks(monkeypatch, kernel, width):
    monkeypatch.setenv("MRJOBS_KERNEL", kernel)
    a, b = random_bits(1, 2500, width), random_bits(2, 1111, width)
    found = run("ov", write("a.npy", a), write("b.npy", b), "--count", "--block-size", 2300)
    assert found.rows == brute_ov(a, b)


@pytest.mark.parametrize(
    "content",
    [
        "110\n011\n100\n",
        "1 1 0\n0 1 1\n1 0 0",
        "x,y,z\r\n1,1,0\r\n0,1,1\r\n1.0,0.0,0.0\r\n",
        "TRUE;TRUE;FALSE\nFALSE;TRUE;TRUE\nTRUE;FALSE;FALSE\n",
        np.array([[1.0, 1, 0], [0, 1, 1], [1, 0, 0]], order="F"),
    ],
    ids=["digits", "blanks", "csv", "spreadsheet", "npy"],
)
def test_ways_to_write_vectors(content):
    assert run("ov", write("v.npy", content)).rows == [["found", "true"], ["a", "1"], ["b", "2"]]


def test_a_matrix_read_in_strips_of_columns_and_a_list_in_parts():
    a = random_bits(3, 90, 150)
    write("parts/0.txt", bit_text(a[:40]))
    write("parts/1.txt", bit_text(a[40:]))
    for path in "parts", write("a.npy", np.asfortranarray(a)):
        assert run("ov", path, "--count", "--memory", "4K").rows == brute_ov(a)


def test_a_vector_is_not_its_own_partner():
    assert run("ov", write("v.txt", "000\n"), "--count").rows == [
        ["found", "false"],
        ["count", "0"],
    ]
    assert run("ov", "v.txt", "v.txt").rows[0] == ["found", "true"]
    assert len(make_job("ov", write("v.txt", "01\n" * 99), "--epsilon", 0.5).steps()) == 1


@pytest.mark.parametrize(
    ("content", "fragments"),
    [
        ("0110\n110\n", ["line 2", "leading zeros"]),
        ("0,1\n2,0\n", ["line 2", "'2' is not 0 or 1"]),
        ("01 10\n", ["line 1"]),
        ("1,,0\n", ["line 1"]),
        ("", ["no rows"]),
        (np.array([[0, 3]]), ["entry [0, 1]"]),
    ],
    ids=lambda value: value[-1] if isinstance(value, list) else "",
)
def test_bad_vectors(content, fragments):
    run("ov", write("v.npy", content)).assert_refused("v.npy", *fragments)


def test_lists_of_different_dimensions():
    run("ov", write("a.txt", "01"), write("b.txt", "011")).assert_refused("equally long")
