"""lu, det, solve and inverse."""

import re
from pathlib import Path

import numpy as np
import pytest
import scipy.io
import scipy.linalg
import scipy.sparse
from hypothesis import given, settings
from hypothesis import strategies as st

from support import make_job, run, write

EPSILON = np.finfo(float).eps
seeds, sides = st.integers(0, 9999), st.sampled_from([2, 3, 5, 50])

# File: its determinant's sign and logarithm, and tile sides that are quick.
MATRICES = {
    "west0067.mtx": (-1, -4.389922, [4, 10, 67]),
    "west0479.mtx": (1, 133.596625, [64, 200]),
    "e05r0100.mtx.gz": (1, -42.257493, [33, 100]),
    "hilbert_real_symmetric_array_10.mtx": (1, -52.66, [3, 4, 10]),
    "skew_int32.mtx": (1, 22.052249, [3, 4]),
    "Ragusa16.mtx": (0, None, [3, 4, 5, 7, 24]),
}


def random_square(seed, n, is_complex=False):
    parts = np.random.default_rng(seed).standard_normal((2, n, n))
    return parts[0] + 1j * parts[1] if is_complex else parts[0]


def factors(path, *options):
    assert run("lu", path, *options, "--save", "f.npz").rows == []
    with np.load("f.npz") as saved:
        p, lower, upper = (saved[name] for name in "plu")
    assert sorted(p) == list(range(len(p)))
    assert np.array_equal(lower, np.tril(lower, -1) + np.eye(len(p)))
    assert np.array_equal(upper, np.triu(upper))
    return p, lower, upper


def saved(job, *arguments):
    outcome = run(job, *arguments, "--save", "x.npy")
    assert outcome.rows == []
    return np.load("x.npy"), outcome.stderr


def backward_error(a, x, b):
    return np.abs(a @ x - b).max() / (np.abs(a).sum(axis=1).max() * np.abs(x).max())


def assert_factors(a, p, lower, upper):
    error = np.abs(a[p] - lower @ upper).max()
    theirs = np.abs(a - np.linalg.multi_dot(scipy.linalg.lu(a))).max()
    assert error <= max(10 * theirs, 4 * len(a) * EPSILON * np.abs(a).max())


@settings(max_examples=20)
@given(seeds, st.integers(1, 12), sides, st.booleans())
def test_factors_multiply_back(seed, n, side, is_complex):
    a = random_square(seed, n, is_complex)
    assert_factors(a, *factors(write("a.npy", a), "--block-size", side))


@settings(max_examples=25)
@given(seeds, st.integers(2, 14), st.integers(0, 6), sides)
def test_singular_matrices_factor_too_and_have_no_inverse(seed, n, rank, side):
    left, right = np.random.default_rng(seed).integers(-1, 3, (2, n, min(rank, n - 1)))
    a = left @ right.T
    assert_factors(a, *factors(write("a.npy", a), "--block-size", side))
    run("inverse", "a.npy", "--block-size", side).assert_refused("singular", code=3)
    found = run("det", "a.npy", "--block-size", side)
    assert dict(found.rows)["det"] == "0" or "may be singular" in found.stderr


@settings(max_examples=20)
@given(seeds, st.integers(1, 11), st.integers(1, 6), sides, st.booleans())
def test_solutions_and_determinants_equal_lapacks(seed, n, columns, side, is_complex):
    a, b = random_square(seed, n, is_complex), random_square(seed + 1, 12)[:n, :columns]
    x, messages = saved("solve", write("a.npy", a), write("b.npy", b), "--block-size", side)
    assert backward_error(a, x, b) < 4 * n * EPSILON
    assert float(re.search(r"residual (\S+),", messages)[1]) < 16 * n * EPSILON
    assert "warning" not in messages
    found = {name: complex(text) for name, text in run("det", "a.npy", "--block-size", side).rows}
    sign, logarithm = np.linalg.slogdet(a)
    expected = {"sign": sign, "log10_abs": logarithm / np.log(10), "det": np.linalg.det(a)}
    assert found == pytest.approx(expected, rel=1e-9, abs=1e-11)


@pytest.mark.parametrize(
    ("name", "side"), [(name, side) for name, facts in MATRICES.items() for side in facts[2]]
)
@pytest.mark.slow
def test_public_matrices(datasets, name, side):
    path, (sign, logarithm, _) = datasets / "matrices" / name, MATRICES[name]
    a = scipy.sparse.csr_matrix(scipy.io.mmread(path)).toarray().astype(float)
    assert_factors(a, *factors(path, "--block-size", side))
    determinant = run("det", path, "--block-size", side)
    if not sign:
        assert dict(determinant.rows)["det"] == "0"
        run("inverse", path, "--block-size", side).assert_refused("singular", code=3)
        return
    found = {name: float(text) for name, text in determinant.rows}
    assert found["sign"] == sign
    assert found["log10_abs"] == pytest.approx(logarithm, abs=0.01 if "hilbert" in name else 1e-6)
    right = (
        path.with_name("e05r0100_rhs1.mtx.gz") if "e05" in name else write("b.npy", a[:, :1] + 1)
    )
    b = np.load(right) if right == "b.npy" else scipy.io.mmread(right)
    x, messages = saved("solve", path, right, "--block-size", side)
    assert backward_error(a, x, b) < 2 * len(a) * EPSILON
    assert ("ill-conditioned" in messages) == ("hilbert" in name) or name == "west0479.mtx"


@pytest.mark.parametrize("is_complex", [False, True])
@pytest.mark.parametrize(
    "options",
    [
        "--block-size 7",
        "--memory 30K --transport value",
        "--algorithm newton --block-size 16",
        "--algorithm newton --scheme strassen --block-size 16",
    ],
)
def test_inverse(options, is_complex):
    a = random_square(1, 31, is_complex) * 10.0 ** np.arange(-150, 160, 10)[:, None]
    x, messages = saved("inverse", write("a.npy", a), *options.split())
    np.testing.assert_allclose(x @ a, np.eye(31), atol=1e-10)
    assert "residual" in messages and "warning" not in messages


def test_tiles_larger_than_a_record():
    a, options = random_square(2, 330), ["--block-size", 100, "--transport", "value"]
    job = make_job("lu", write("a.npy", a), *options)
    assert job.spec.budget.record_bytes
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("mrjobs.engine.launch.settings.LARGEST_RECORD_BYTES", 30_000)
        assert_factors(a, *factors("a.npy", *options))
        np.testing.assert_allclose(
            saved("inverse", "a.npy", *options)[0] @ a, np.eye(330), atol=1e-9
        )


@pytest.mark.parametrize("algorithm", ["lu", "newton"])
def test_a_singular_leading_tile_and_a_singular_matrix(algorithm):
    reversal, options = np.eye(8, dtype=int)[::-1], ["--block-size", 2, "--algorithm", algorithm]
    found = run("inverse", write("a.npy", reversal), *options).matrix
    np.testing.assert_allclose(found, reversal, atol=1e-15)
    assert run("det", "a.npy", "--block-size", 2).rows[2] == ["det", "1"]
    message = "did not converge" if algorithm == "newton" else "singular: column 2"
    run("inverse", write("s.txt", "1 2\n2 4\n"), *options).assert_refused(message, code=3)
    run("inverse", write("z.txt", "0 0\n0 0\n"), *options).assert_refused("singular", code=3)
    assert run("det", "s.txt").rows == [["sign", "0"], ["log10_abs", "-inf"], ["det", "0"]]


@pytest.mark.parametrize(
    ("entry", "logarithm", "text"), [(10, 400, "1e+400"), (-0.1, -400, "1e-400")]
)
def test_a_determinant_past_the_range_of_floats(entry, logarithm, text):
    found = dict(run("det", write("a.npy", entry * np.eye(400)), "--block-size", 150).rows)
    assert (found["sign"], float(found["log10_abs"]), found["det"]) == ("1", logarithm, text)


def test_units_are_not_mistaken_for_ill_conditioning_nor_hide_it():
    found = run("solve", write("a.txt", "1 1e20\n1 1\n"), write("b.txt", "1e20\n2\n"))
    assert found.stdout == "1\n1\n"
    found = run("inverse", write("a.txt", "1e-200 1\n2e-200 3\n"))
    np.testing.assert_allclose(found.matrix, [[3e200, -1e200], [-2, 1]])
    assert "warning" not in found.stderr
    for algorithm in "lu", "newton":
        found = run("inverse", write("h.npy", scipy.linalg.hilbert(9)), "--algorithm", algorithm)
        assert "ill-conditioned" in found.stderr


def test_growth_that_defeats_partial_pivoting_is_reported():
    a = np.eye(70) - np.tril(np.ones((70, 70)), -1)
    a[:, -1] = 1
    a /= np.abs(a).sum(axis=1, keepdims=True) * 1.001 ** np.arange(70)[:, None]
    x = np.random.default_rng(0).random(70)
    found = run("solve", write("a.npy", a), write("b.npy", a @ x))
    assert "warning" in found.stderr or np.allclose(found.matrix[:, 0], x)


def test_printed_factors_and_a_vector_that_stays_one():
    assert run("lu", write("a.txt", "1 2\n4 4\n")).stdout == (
        "p\t1\t0\nl\t1\t0\nl\t0.25\t1\nu\t4\t4\nu\t0\t1\n"
    )
    assert saved("solve", "a.txt", write("b.npy", np.array([5, 12])))[0].tolist() == [1, 2]
    run("inverse", "a.txt", "-o", "i")
    assert run("matmul", "i", "b.npy").stdout == "1\n2\n"
    run("lu", "a.txt", "-o", "f")
    run("det", "f").assert_refused("lu-factors")


@pytest.mark.parametrize("job", ["lu", "det", "inverse", "solve"])
def test_bad_matrices(job):
    def attempt(content):
        return run(job, write("a.npy", content), *[write("b.txt", "1\n2\n")] * (job == "solve"))

    attempt("1 2 3\n4 5 6\n").assert_refused("2 x 3", "square")
    attempt("1 2\n\n3 nan\n").assert_refused("a.npy, line 3", "finite")
    attempt(np.array([[1, np.inf], [0, 1]])).assert_refused("entry [0, 1]")
    if job == "solve":
        attempt(np.eye(3)).assert_refused("3 rows", "has 2")


def test_a_node_without_scipy_says_so():
    write("broken/scipy.py", "raise ImportError('none here')")
    options = "-r", "local", "--cmdenv", f"PYTHONPATH={Path('broken').absolute()}"
    run("det", write("a.txt", "2.5"), *options).assert_refused("cannot import scipy", code=1)
