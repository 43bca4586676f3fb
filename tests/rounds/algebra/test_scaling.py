"""The units of rows and columns do not matter to det, solve and inverse, nor break lu."""

from fractions import Fraction

import numpy as np
import pytest
import scipy.io
import scipy.sparse
from exact_algebra import determinant_and_inverse
from hypothesis import given, settings
from hypothesis import strategies as st

from support import make_job, run, write

PATTERNS = ["dense", "sparse", "tridiagonal", "triangular"]
seeds = st.integers(0, 9999)
sizes = st.integers(2, 8)
sides = st.sampled_from([2, 3, 50])
patterns = st.sampled_from(PATTERNS)


def well_conditioned(generator, n, pattern):
    """A matrix with a dominant diagonal and these zeros, with its rows shuffled."""
    offsets = np.subtract.outer(range(n), range(n))
    is_kept = {
        "dense": True,
        "sparse": generator.random((n, n)) < 0.35,
        "tridiagonal": abs(offsets) <= 1,
        "triangular": offsets <= 0,
    }[pattern]
    entries = generator.uniform(0.5, 1, (n, n)) * generator.choice([-1, 1], (n, n)) * is_kept
    np.fill_diagonal(entries, 1 + np.abs(entries).sum(axis=1))
    return generator.permutation(entries)


def badly_scaled(seed, n, pattern, lowest=-1010, highest=1010):
    """Such a matrix in random units, and the exponents of its rows and of its columns."""
    generator = np.random.default_rng(seed)
    split = generator.integers(lowest, highest)
    rows = generator.integers(0, split - lowest, n, endpoint=True)
    columns = generator.integers(lowest, lowest + highest - split, n, endpoint=True)
    return np.ldexp(well_conditioned(generator, n, pattern), rows[:, None] + columns), rows, columns


def quiet(*arguments):
    outcome = run(*arguments)
    assert outcome.code == 0 and "warning" not in outcome.stderr, outcome.stderr
    return outcome


def assert_determinant(a, *arguments):
    exact, _ = determinant_and_inverse(a)
    found = Fraction(dict(quiet("det", *arguments).rows)["det"])
    assert abs(found / exact - 1) < 1e-9


def assert_inverse(a, rows, columns, *arguments):
    _, exact = determinant_and_inverse(a)
    errors = quiet("inverse", *arguments).matrix - np.array(exact, float)
    assert np.abs(np.ldexp(errors, columns[:, None] + rows)).max() < 1e-9


@pytest.mark.parametrize("side", [1, 2])
def test_columns_in_units_far_apart(side):
    found = quiet("det", write("a.txt", "1e200 1e-200\n1e200 2e-200\n"), "--block-size", side)
    assert float(dict(found.rows)["det"]) == pytest.approx(1, rel=1e-15)


@pytest.mark.parametrize("algorithm", ["lu", "newton"])
def test_rows_and_columns_in_units_far_apart(algorithm):
    a = np.array([[1e20, 1e5], [1, 2e-15]])
    found = quiet("inverse", write("a.npy", a), "--algorithm", algorithm)
    np.testing.assert_allclose(found.matrix, [[2e-20, -1], [-1e-5, 1e15]], rtol=1e-13)


@settings(max_examples=12)
@given(seeds, sizes, patterns, sides)
def test_determinants_in_any_units(seed, n, pattern, side):
    a, _, _ = badly_scaled(seed, n, pattern, lowest=-1060, highest=1019)
    assert_determinant(a, write("a.npy", a), "--block-size", side)


@settings(max_examples=12)
@given(seeds, sizes, patterns, sides)
def test_inverses_in_any_units(seed, n, pattern, side):
    a, rows, columns = badly_scaled(seed, n, pattern)
    assert_inverse(a, rows, columns, write("a.npy", a), "--block-size", side)


@settings(max_examples=12)
@given(seeds, sizes, patterns, sides, st.sampled_from([1, 1j]))
def test_solutions_in_any_units(seed, n, pattern, side, unit):
    a, _, columns = badly_scaled(seed, n, pattern)
    shift = (columns.min() + columns.max()) // 2  # which keeps both x and b in range
    x = np.ldexp(np.random.default_rng(seed).uniform(1, 2, (n, 3)), shift - columns[:, None])
    b = np.array([[float(sum(map(exact_product, row, column))) for column in x.T] for row in a])
    found = quiet("solve", write("a.npy", a * unit), write("b.npy", b), "--block-size", side)
    np.testing.assert_allclose(np.array(found.rows, complex) * unit, x, rtol=1e-8)


def exact_product(first, second):
    return Fraction(first) * Fraction(second)


@pytest.mark.parametrize("pattern", PATTERNS)
def test_newton_scattered_entries_and_stacked_files(pattern):
    a, rows, columns = badly_scaled(1, 7, pattern)
    scipy.io.mmwrite("a.mtx", scipy.sparse.coo_matrix(a), precision=17)
    assert_inverse(a, rows, columns, "a.mtx", "--algorithm", "newton")
    assert_determinant(a, write("1.npy", a[:3]), write("2.npy", a[3:]), "--block-size", 3)


@pytest.mark.parametrize("job", ["det", pytest.param("inverse", marks=pytest.mark.slow)])
def test_tasks_in_processes_of_their_own(job):
    a, rows, columns = badly_scaled(2, 5, "sparse")
    options = "--block-size", 3, "-r", "local", "--num-cores", 1
    if job == "det":
        assert_determinant(a, write("a.npy", a), *options)
    else:
        assert_inverse(a, rows, columns, write("a.npy", a), *options)


def test_bad_units_that_no_sum_of_a_row_or_a_column_shows():
    a = np.array([[1, 1e-200, 1e-200], [1, 2e-200, 3e-200], [0, 1, 1]])
    assert_determinant(a, write("a.npy", a))


def test_an_entry_that_scaling_the_rows_alone_would_lose():
    found = quiet("inverse", write("a.npy", np.array([[1e200, 1e-200], [0, 1e-200]])))
    np.testing.assert_allclose(found.matrix, [[1e-200, -1e-200], [0, 1e200]], rtol=1e-14)


def test_a_band_whose_units_grow_from_column_to_column():
    band = 4 * np.eye(60) + np.eye(60, k=1) + np.eye(60, k=-1)
    units = np.logspace(-100, 100, 60)
    found = quiet("inverse", write("a.npy", band * units), "--block-size", 25)
    np.testing.assert_allclose(found.matrix * units[:, None], np.linalg.inv(band), atol=1e-12)


def test_sums_and_answers_past_the_range_of_floats():
    a = np.array([[1.5e308, 1e308], [-1e308, 1.5e308]])
    assert_determinant(a, write("a.npy", a))
    tiny_column = write("t.npy", np.array([[1, 1e-310], [1, 3e-310]]))
    run("inverse", tiny_column).assert_refused("passes the range")


def test_singular_matrices_stay_singular_in_any_units():
    a = np.ldexp([[1.0, 2, 3], [4, 5, 6], [7, 8, 9]], np.add.outer([0, 300, -200], [-500, 0, 400]))
    run("inverse", write("a.npy", a)).assert_refused("singular", code=3)
    assert "may be singular" in run("det", "a.npy").stderr


def test_a_well_scaled_matrix_has_only_its_rows_scaled():
    places = np.arange(40)
    with_tiny_entries = np.exp(-(np.subtract.outer(places, places) ** 2) / 3)
    for a in with_tiny_entries, with_tiny_entries[::-1] * 10.0 ** places[:, None]:
        job = make_job("inverse", write("a.npy", a))
        job.steps()
        assert job.plan.system.scaling.column_exponents is None


def factors(a, side):
    outcome = run("lu", write("a.npy", a), "--block-size", side, "--save", "f.npz")
    assert outcome.code == 0, outcome.stderr
    with np.load("f.npz") as saved:
        return [saved[name] for name in "plu"]


@pytest.mark.parametrize("unit", [1, 1 + 1j])
@pytest.mark.parametrize("side", [1, 2])
def test_subnormal_entries_have_finite_factors(side, unit):
    p, lower, upper = factors(np.array([[1e-310, 2e-310], [3e-310, 1e-310]]) * unit, side)
    assert p.tolist() == [1, 0]
    np.testing.assert_allclose(lower, [[1, 0], [1 / 3, 1]], rtol=1e-12)
    np.testing.assert_allclose(upper, np.array([[3e-310, 1e-310], [0, 5e-310 / 3]]) * unit, 1e-12)


@settings(max_examples=12)
@given(seeds, sizes, patterns, sides, st.sampled_from([-1000, 0, 1012]))
def test_factors_in_any_units_multiply_back(seed, n, pattern, side, highest):
    a, _, _ = badly_scaled(seed, n, pattern, lowest=-1070, highest=highest)
    p, lower, upper = factors(a, side)
    allowed = 1e-12 * np.abs(a).max(axis=0) + 100 * np.finfo(float).smallest_subnormal
    assert (np.abs(a[p] - lower @ upper) <= allowed).all()


@pytest.mark.parametrize("side", [1, 2, 3])
def test_factors_that_overflow_are_refused(side):
    a = 1e308 * np.array([[1, 1, 1], [-1, 1, 1], [-1, -1, 1]])
    run("lu", write("a.npy", a), "--block-size", side).assert_refused("range of float64")
