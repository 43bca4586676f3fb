"""A determinant in floats comes with a warning if rounding may have spoiled it, and only then."""

import numpy as np
import pytest
import scipy.linalg
from exact_algebra import determinant_and_inverse
from hypothesis import given, settings
from hypothesis import strategies as st

from support import run, write


def determinant(a, *options):
    outcome = run("det", write("a.npy", a), *options)
    return complex(dict(outcome.rows)["det"]), outcome.stderr


@pytest.mark.parametrize("side", [3, 50])
@pytest.mark.parametrize("n", [5, 7, 9, 10, 11, 13])
def test_hilberts_matrix(n, side):
    _, messages = determinant(scipy.linalg.hilbert(n), "--block-size", side)
    assert ("warning" in messages) == (n >= 9)


@pytest.mark.parametrize("side", [7, 50])
@pytest.mark.parametrize("unit", [1, 1j])
def test_ill_conditioning_that_no_pivot_shows(side, unit):
    n = 36
    lower = np.eye(n) + np.tril(np.full((n, n), 0.3), -1)
    a = lower @ (np.eye(n) - np.triu(np.full((n, n), 1.3), 1)) * unit
    assert np.abs(scipy.linalg.lu(a)[2].diagonal()).min() > 0.9
    _, messages = determinant(a, "--block-size", side)
    assert "ill-conditioned" in messages


@settings(max_examples=12)
@given(st.integers(0, 9999), st.integers(2, 11), st.integers(0, 17), st.sampled_from([3, 4, 50]))
def test_a_determinant_is_right_or_doubted(seed, n, lost_digits, side):
    left, _, right = np.linalg.svd(np.random.default_rng(seed).standard_normal((n, n)))
    a = left * np.logspace(0, -lost_digits, n) @ right
    exact, _ = determinant_and_inverse(a)
    found, messages = determinant(a, "--block-size", side)
    if "warning" in messages:
        assert lost_digits > 7
    else:
        assert found.real == pytest.approx(float(exact), rel=1e-5, abs=0)


def test_a_zero_is_doubted_unless_a_row_or_a_column_is_zero():
    found, messages = determinant(np.array([[1e8 + 1, 1e8], [1e8, 1e8 - 1]]) / 2)
    assert found == 0 and "rounding may have lost" in messages
    a = np.array([[0.1, 0.7, 0.3], [0, 0, 0], [0.9, 0.2, 0.4]])
    for matrix in a, a.T:
        found, messages = determinant(matrix, "--block-size", 2)
        assert found == 0 and "warning" not in messages


def test_a_large_random_matrix_is_not_doubted():
    a = np.random.default_rng(0).random((250, 250))
    assert "warning" not in determinant(a, "--block-size", 90)[1]
