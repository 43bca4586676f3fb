"""The exact determinant of integers, and when LU runs in its place."""

import json
from decimal import Decimal
from math import log10, prod

import numpy as np
import pytest
import scipy.linalg
from exact_algebra import bareiss_determinant
from hypothesis import given, settings
from hypothesis import strategies as st

from mrjobs import api
from mrjobs.engine.launch.checkpoint import Checkpoint
from mrjobs.kernels.algebra.modular_determinant import determinants_modulo
from support import make_job, measured, random_integers, run, write

LARGEST_PRIMES = [3999971, 3999949, 3999929]


def exact_determinant(*arguments):
    outcome = run("det", *arguments)
    found = dict(outcome.rows)
    assert "algorithm: exact" in outcome.stderr
    assert "warning" not in outcome.stderr
    determinant = int(Decimal(found["det"]))
    assert int(found["sign"]) == (determinant > 0) - (determinant < 0)
    logarithm = log10(abs(determinant)) if determinant else -np.inf
    assert float(found["log10_abs"]) == pytest.approx(logarithm, rel=1e-14)
    return determinant


def with_known_determinant(n, largest):
    """A dense product of two triangles with its rows reversed, and its determinant."""
    lower = np.tril(random_integers(1, (n, n), 3), -1) + np.eye(n, dtype=int)
    diagonal = random_integers(2, n, largest) | 1
    upper = np.triu(random_integers(3, (n, n), largest), 1) + np.diag(diagonal)
    return (lower @ upper)[::-1], (-1) ** (n // 2) * prod(diagonal.tolist())


@pytest.mark.parametrize(
    ("text", "printed"),
    [
        ("30000001 30000000\n30000000 29999999\n", "-1"),
        ("100000001 100000000\n100000000 99999999\n", "-1"),
        ("9 2 8\n5 2 1\n1 1 5\n", "57"),
        ("9.0 2.0 8.0\n5.0 2.0 1.0\n1.0 1.0 5e0\n", "57"),
        ("-9223372036854775807\n", "-9223372036854775807"),
        ("0 0\n0 0\n", "0"),
        ("4294967296 0\n0 4294967296\n", "18446744073709551616"),
        ("25000000000 0\n0 -10000000000\n", "-2.5e+20"),
        ("123456789012345 0\n0 10000000000000000\n", "1234567890123450000000000000000"),
    ],
)
def test_the_printed_integer(text, printed):
    assert run("det", write("a.txt", text)).rows[2] == ["det", printed]


@settings(max_examples=20)
@given(
    seed=st.integers(0, 9999),
    n=st.integers(1, 14),
    largest=st.sampled_from([1, 9, 10**6, 2**53 - 1, 2**63 - 1]),
    zeros=st.sampled_from([0, 0.6]),
    options=st.sampled_from(["", "--block-size 3", "--memory 4K --transport value"]),
)
def test_random_matrices_against_bareiss(seed, n, largest, zeros, options):
    a = random_integers(seed, (n, n), largest)
    a[np.random.default_rng(seed).random((n, n)) < zeros] = 0
    stored = a.astype(float) if largest < 2**53 and seed % 2 else a
    assert exact_determinant(write("a.npy", stored), *options.split()) == bareiss_determinant(a)


@pytest.mark.parametrize("seed", range(4))
def test_each_prime_has_its_own_pivots_across_ragged_panels(seed):
    a = random_integers(seed, (71, 71), 5)
    primes = [2, 3, 5, 7, 11, *LARGEST_PRIMES]
    determinant = bareiss_determinant(a)
    assert determinants_modulo(a, primes) == [determinant % prime for prime in primes]


def test_a_determinant_that_the_first_primes_divide():
    a = np.diag(LARGEST_PRIMES) @ np.array([[1, 2, 3], [1, 3, 3], [0, 5, 1]])
    assert exact_determinant(write("a.npy", a)) == prod(LARGEST_PRIMES)


@pytest.mark.parametrize("scale", [1, 3, 1000003, 2**62])
def test_matrices_that_reach_hadamards_bound(scale):
    a = scipy.linalg.hadamard(16) * scale
    a[0] *= -1
    assert exact_determinant(write("a.npy", a)) == -(16**8) * scale**16


def test_three_hundred_rows_in_records_of_a_few_rows():
    a, determinant = with_known_determinant(300, 9)
    options = "--memory", "2M", "--transport", "value"
    assert exact_determinant(write("a.npy", a), *options) == determinant


def test_more_digits_than_python_converts_by_default():
    diagonal = 2**63 - 1 - 2 * np.arange(230)
    job = make_job("det", write("a.npy", np.diag(diagonal)))
    with job.make_runner() as runner:
        runner.run()
        found = dict(job.parse_output(runner.cat_output()))
    assert found["log10_abs"] > 4300
    assert found["sign"] == 1
    assert found["det"] - prod(diagonal.tolist()) == 0


def test_the_function_gives_the_integer_only_if_it_is_exact():
    found = api.det(np.diag([-(10**18)] * 21))
    assert (found.sign, found.log10_abs, found.value) == (-1, 378, -np.inf)
    assert found.exact == -(10**378)
    assert api.det([[0.5, 0], [0, 4]]).exact is None


def test_repeated_entries_stacked_files_and_a_result():
    repeated = "".join(f"{i} {i} 3000000\n" for i in (1, 2) for _ in range(50))
    heading = "%%MatrixMarket matrix coordinate integer general\n2 2 101\n1 2 7\n"
    assert exact_determinant(write("a.mtx", heading + repeated)) == 150_000_000**2
    a = random_integers(4, (7, 7), 10**4)
    assert exact_determinant(write("1.npy", a[:3]), write("2.npy", a[3:])) == bareiss_determinant(a)
    run("matmul", write("a.npy", a), "a.npy", "--block-size", 3, "-o", "square")
    assert exact_determinant("square") == bareiss_determinant(a) ** 2


def test_tasks_in_processes_of_their_own():
    a = random_integers(5, (9, 9), 10**12)
    options = "--block-size", 5, "-r", "local", "--num-cores", 2
    assert exact_determinant(write("a.npy", a), *options) == bareiss_determinant(a)


def test_the_report_meets_the_plan():
    arguments = write("a.npy", random_integers(6, (11, 11), 10**9)), "--block-size", 3
    plan = json.loads(run("det", *arguments, "--plan", "--json").stdout)
    report = measured("det", *arguments)
    assert plan["algorithm"] == "exact, modulo 16 primes on 6 machines"
    for planned, found in zip(plan["rounds"], report["rounds"], strict=True):
        for name in "machines", "largest_machine_words", "shuffle_bytes":
            assert found[name] == planned[name]


def test_a_checkpoint_between_the_rounds_resumes(monkeypatch):
    a = random_integers(7, (8, 8), 10**9)
    arguments = write("a.npy", a), "--block-size", 4, "--work-dir", "work"
    record = Checkpoint.record

    def record_and_stop(checkpoint, position):
        record(checkpoint, position)
        raise KeyboardInterrupt

    with monkeypatch.context() as patch:
        patch.setattr(Checkpoint, "record", record_and_stop)
        assert run("det", *arguments).code != 0
    resumed = run("det", *arguments)
    assert "resuming after round 1" in resumed.stderr
    assert resumed.rows[2] == ["det", str(bareiss_determinant(a))]


@pytest.mark.parametrize(
    ("n", "largest", "options", "words"),
    [
        (300, 2**63 - 1, "", "exact, modulo"),
        (600, 9, "", "exact, modulo"),
        (40, 9, "--epsilon 2", "exact, modulo"),
        (40, 9, "--epsilon 1", "since the exact method needs the whole matrix on a machine"),
        (300, 9, "--memory 1M", "since the exact method needs --memory 2M"),
        (1000, 9, "", "since the exact method would take about"),
    ],
)
def test_the_algorithm_line_says_why_lu_runs(n, largest, options, words):
    path = write("a.npy", random_integers(0, (n, n), largest))
    assert words in run("det", path, *options.split(), "--plan").stdout


@pytest.mark.parametrize("text", ["1.5 2\n3 5\n", "9007199254740992.0 1\n1 1\n", "1j 2\n3 4\n"])
def test_other_numbers_go_to_lu(text):
    outcome = run("det", write("a.txt", text))
    assert "algorithm: LU with tournament pivoting, in 1 panel\n" in outcome.stderr
