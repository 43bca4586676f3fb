"""Numbers print in C exactly as they do in Python."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from mrjobs.formats.results.text_output import matrix_lines
from mrjobs.formats.values.formatting import format_number
from support import apsp_of


def assert_as_in_python(values):
    printed = b"".join(matrix_lines(values[None], " ", has_infinity=True)).decode().split()
    assert printed == [format_number(value, has_infinity=True) for value in values.tolist()]


@settings(max_examples=200)
@given(st.lists(st.floats(), min_size=1), st.lists(st.integers(-(2**63), 2**63 - 1), min_size=1))
def test_any_number(floats, integers):
    assert_as_in_python(np.array(floats))
    assert_as_in_python(np.array(integers, np.int64))


def test_floats_of_every_size_and_at_the_edges_of_their_digits():
    generator = np.random.default_rng(0)
    edges = np.concatenate([2.0 ** np.arange(-20, 56), 10.0 ** np.arange(-6, 18)])
    assert_as_in_python(
        np.concatenate([edges, np.nextafter(edges, 0), np.nextafter(edges, np.inf)])
    )
    assert_as_in_python(2 ** generator.uniform(-16, 55, 100_000))
    assert_as_in_python(
        generator.integers(-(10**7), 10**7, 50_000) / 10 ** generator.integers(0, 9, 50_000)
    )
    assert_as_in_python(
        generator.integers(2**52, 2**53, 50_000) / 2.0 ** generator.integers(0, 9, 50_000)
    )
    assert_as_in_python(generator.random(1000, np.float32))


@pytest.mark.parametrize("weight", ["7", "0.25", "1e-7", "0.12345678901234568"])
def test_distances_print_alike_without_c(monkeypatch, weight):
    graph = f'a,"a label of more than sixteen bytes, é",{weight}; a,b,{weight}; b,c,{weight}'
    in_c = apsp_of(graph).rows
    monkeypatch.setenv("MRJOBS_KERNEL", "numpy")
    assert apsp_of(graph).rows == in_c
