from math import inf

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from support import make_job, naive_minplus, random_matrix, run, write

SIZES = [[], ["--block-size", 1], ["--block-size", 4], ["--memory", 100], ["--epsilon", 0.7]]


def product(a, b, *args):
    return run("minplus", write("a.npy", np.array(a)), write("b.npy", np.array(b)), *args)


@given(
    st.tuples(*[st.integers(1, 11)] * 3),
    st.integers(0, 999),
    st.sampled_from([1, 200, 10**5, 10**12]),
    st.sampled_from([0, 0.5, 0.95]),
    st.sampled_from(SIZES),
)
def test_any_shape_equals_the_definition(shape, seed, reach, missing, size):
    a = random_matrix(seed, shape[:2], -reach, reach, missing)
    b = random_matrix(seed + 1, shape[1:], -reach, reach, missing)
    np.testing.assert_array_equal(product(a, b, *size).matrix, naive_minplus(a, b))


@pytest.mark.parametrize("runner", ["inline", "local"])
@pytest.mark.parametrize("transport", ["reference", "value"])
@pytest.mark.parametrize("dtype", ["float32", "float64"])
def test_floats_on_ragged_tiles_equal_numpy(runner, transport, dtype):
    generator = np.random.default_rng(1)
    a, b = (generator.standard_normal(shape, dtype) for shape in [(101, 230), (230, 77)])
    found = product(a, b, "--memory", "100K", "-r", runner, "--transport", transport)
    np.testing.assert_array_equal(found.matrix, naive_minplus(a, b))


def test_a_small_memory_makes_a_tree_of_minima():
    a, b = random_matrix(1, (2, 70), 0, 10**10), random_matrix(2, (70, 3), 0, 10**10)
    found = product(a, b, "--memory", 48)
    np.testing.assert_array_equal(found.matrix, naive_minplus(a, b))
    titles = [step.title for step in make_job("minplus", "a.npy", "b.npy", "--memory", 48).steps()]
    assert titles == ["tile products"] + ["minima"] * 4  # 70 values, 4 to a machine


def test_pieces_smaller_than_a_row():
    a, b = random_matrix(1, (5, 300), missing=0), random_matrix(2, (300, 5), missing=0)
    found = product(a, b, "--epsilon", 0.56)
    plan = make_job("minplus", "a.npy", "b.npy", "--epsilon", 0.56)
    assert len(plan.steps()) == 2
    assert plan.plan.product.tiled.piece_width < plan.plan.product.tiled.side
    np.testing.assert_array_equal(found.matrix, naive_minplus(a, b))


def test_text_matrices_with_decimals_are_exact():
    write("a.txt", "# a comment\n0.1, inf\n-2, 1e-3\n")
    write("b.txt", "0.7 INF\n1 inf\n")
    assert run("minplus", "a.txt", "b.txt").stdout == "0.8\tinf\n-1.3\tinf\n"


@pytest.mark.parametrize("dtype", ["int8", "uint8", "int16", "uint32", ">i4", "bool", "float16"])
def test_narrow_inputs_never_wrap(dtype):
    largest = {"b": 1, "f": 2048}.get(np.dtype(dtype).kind) or int(np.iinfo(dtype).max)
    matrix = np.full((1, 1), largest, dtype)
    assert product(matrix, matrix).rows == [[str(2 * largest)]]


def test_integers_are_exact_to_63_bits_and_refused_past_them():
    assert product([[2**62, -(2**62)]], [[2**62 - 2], [2**63 - 1]]).rows == [[str(2**63 - 2)]]
    product([[2**62]], [[2**62]]).assert_refused("63 bits")
    product([[-(2**62) - 1]], [[-(2**62)]], "-r", "local").assert_refused("63 bits")


def test_floats_that_would_overflow_are_widened_or_refused():
    large = np.full((1, 1), 3e38, np.float32)
    assert product(large, large).matrix == 2 * float(large[0, 0])
    product([[1e308]], [[1e308]]).assert_refused("overflow")


def test_all_infinite():
    assert (
        product(np.full((2, 3), inf), np.ones((3, 2)), "--block-size", 2).rows == [["inf"] * 2] * 2
    )


@pytest.mark.parametrize(
    ("a", "message"),
    [
        (np.ones((2, 3)), "a.npy is 2 x 3 and b.npy is 2 x 2"),
        ([[1, 2], [3, np.nan]], "a.npy: entry [1, 1]: nan"),
        ([[1, -inf], [3, 4]], "a.npy: entry [0, 1]: -inf"),
        (np.ones((2, 2, 2)), "has shape (2, 2, 2)"),
        (np.ones((0, 2)), "has shape (0, 2)"),
        (np.ones((2, 2), complex), "complex128"),
        (np.full((2, 2), None), "holds object values"),
        (np.full((2, 2), 2**63, np.uint64), "passes 63 bits"),
        ([[2**53 + 1, 0]], "mixes floats with integers"),
    ],
)
def test_bad_matrices_are_refused(a, message):
    product(a, np.full((2, 2), 0.5)).assert_refused(message)


def test_two_operands_are_needed():
    run("minplus", write("a.txt", "1")).assert_refused("usage: mrjobs minplus A B")
