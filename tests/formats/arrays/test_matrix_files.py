"""Matrices in Matrix Market, .npz and .mat files."""

import numpy as np
import pytest
import scipy.io
import scipy.sparse

from mrjobs.formats.arrays.sparse import without_padding
from support import run, write

PATH = np.array([[1, 1, 0], [1, 1, 1], [0, 1, 1]])


def read(name, columns, *options):
    """The entries of a file, as the product with the identity prints them."""
    identity = write("identity.npy", np.eye(columns, dtype=int))
    return np.array(run("matmul", name, identity, *options).rows, complex)


def diagonal_mtx(field, first, second):
    banner = f"%%MatrixMarket matrix coordinate {field} general"
    return write("a.mtx", f"{banner}\n2 2 2\n1 1 {first}\n2 2 {second}\n")


def test_a_long_whole_number_in_a_real_file_is_a_float():
    name = diagonal_mtx("real", 1, 10**20)
    assert float(dict(run("det", name).rows)["det"]) == pytest.approx(1e20)
    assert run("minplus", name, name).matrix.tolist() == [[2, np.inf], [np.inf, 2e20]]
    name = diagonal_mtx("real", 0.5, 2**53 + 1)
    assert run("minplus", name, name).matrix[1, 1] == 2.0**54
    assert read(diagonal_mtx("complex", "1 0", f"2 {10**20}"), 2)[1, 1] == 2 + 1e20j


def test_fortran_exponents():
    assert read(diagonal_mtx("real", "1.5D+02", "-2.5d-1"), 2).tolist() == [[150, 0], [0, -0.25]]


@pytest.mark.parametrize(
    ("field", "value", "reason"),
    [
        ("integer", 10**20, "64 bits"),
        ("integer", 0.5, "no integer"),
        ("unsigned-integer", 2**64, "no unsigned integer"),
        ("real", "1+2j", "not a real number"),
        ("real", "dud", "'dud' is not a number"),
    ],
)
def test_a_value_that_the_banner_rules_out(field, value, reason):
    run("det", diagonal_mtx(field, 1, value)).assert_refused("a.mtx, line 4", reason)


@pytest.mark.parametrize("symmetry", ["general", "symmetric", "skew-symmetric", "hermitian"])
def test_an_array_whose_columns_span_several_batches(symmetry):
    lower = np.tril(np.arange(400).reshape(20, 20) * (1 + 2j), -1)
    upper = {"general": 3 * lower, "symmetric": lower, "skew-symmetric": -lower}
    matrix = lower + upper.get(symmetry, lower.conj()).T
    scipy.io.mmwrite("a.mtx", matrix, symmetry=symmetry)
    np.testing.assert_array_equal(read("a.mtx", 20, "--memory", "32K"), matrix)


@pytest.mark.parametrize("form", ["bsr", "dia"])
def test_zeros_that_pad_blocks_and_diagonals_are_no_edges(form):
    twice = np.kron(np.eye(2, dtype=int), PATH)
    if form == "bsr":
        matrix = scipy.sparse.bsr_array(twice, blocksize=(3, 3))
    else:
        matrix = scipy.sparse.dia_array(twice)
    assert (matrix.data == 0).any()
    scipy.sparse.save_npz("a.npz", matrix)
    np.testing.assert_array_equal(read("a.npz", 6), twice)
    distances = run("apsp", "a.npz").distances
    assert distances["0", "2"] == "2"
    assert ("2", "3") not in distances
    assert run("triangles", "a.npz").rows == [["triangles", "0"]]


def test_a_zero_that_was_stored_on_purpose_stays():
    matrix = scipy.sparse.csr_array(([0, 5], ([0, 1], [1, 0])))
    assert without_padding(matrix).data.tolist() == [0, 5]


def test_blocks_outside_the_matrix_are_refused():
    index = {"indices": [7], "indptr": [0, 1]}
    np.savez("a.npz", format="bsr", shape=[2, 2], data=np.ones((1, 2, 2)), **index)
    run("det", "a.npz").assert_refused("not a valid .npz")


@pytest.mark.parametrize("options", [{}, {"do_compression": True}, {"format": "4"}])
@pytest.mark.parametrize("convert", [np.asarray, scipy.sparse.csc_matrix])
@pytest.mark.parametrize("unit", [1.5, 1 - 2j])
def test_matlab(convert, unit, options):
    matrix = np.arange(12).reshape(4, 3) % 5 * unit
    scipy.io.savemat("a.mat", {"A": convert(matrix), "title": "loads"}, **options)
    np.testing.assert_array_equal(read("a.mat", 3), matrix)


def test_matlab_for_each_kind_of_job():
    scipy.io.savemat("a.mat", {"A": np.array([[2.0, 1], [1, 1]])})
    assert dict(run("det", "a.mat").rows)["det"] == "1"
    scipy.io.savemat("x.mat", {"x": np.array([1, 0, -1, 0])})
    assert run("fft", "x.mat").matrix.tolist() == [[0, 0], [2, 0], [0, 0], [2, 0]]
    scipy.io.savemat("g.mat", {"Problem": {"name": "path", "A": scipy.sparse.csc_matrix(PATH)}})
    assert run("apsp", "g.mat").distances["0", "2"] == "2"


@pytest.mark.parametrize(
    ("variables", "reason"),
    [
        ({"A": PATH, "b": PATH[0]}, "2 matrices (A, b)"),
        ({"title": "loads"}, "no matrix of numbers among its variables (title)"),
        ({"A": np.ones((2, 2, 2))}, "A has shape (2, 2, 2)"),
    ],
)
def test_a_matlab_file_without_one_matrix(variables, reason):
    scipy.io.savemat("a.mat", variables)
    run("det", "a.mat").assert_refused("a.mat", reason)


def test_a_damaged_or_newer_matlab_file():
    scipy.io.savemat("a.mat", {"A": PATH})
    with open("a.mat", "r+b") as file:
        file.truncate(file.seek(0, 2) - 20)
    run("det", "a.mat").assert_refused("not a valid .mat")
    write("b.mat", b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\2IM".ljust(512, b"\0"))
    run("det", "b.mat").assert_refused("7.3", "-v7")
