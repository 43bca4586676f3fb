"""Integers along a matrix's top or side that may be labels, and commas that may be decimal."""

import numpy as np
import pytest
from scipy import linalg

from support import run, write

ENTRIES = np.array([[12, 7, 30, 4], [5, 33, 1, 18], [9, 4, 26, 11], [21, 2, 8, 15]])


def times_identity(rows, columns, *options):
    table = write("x.csv", "".join(",".join(map(str, row)) + "\n" for row in rows))
    return run("matmul", table, write("identity.npy", np.eye(columns, dtype=int)), *options)


@pytest.mark.parametrize("labels", [[2019, 2020, 2021, 2022], [1, 2, 3, 4], [101, 205, 310, 422]])
def test_labels_above_or_beside_integers_draw_a_warning(labels):
    above = np.vstack([labels, ENTRIES])
    assert "give --header" in times_identity(above, 4).stderr
    assert "warning" not in times_identity(above, 4, "--no-header").stderr
    assert times_identity(above, 4, "--header").matrix.tolist() == ENTRIES.tolist()
    beside = np.column_stack([labels, ENTRIES])
    assert "give --row-names" in times_identity(beside, 5).stderr
    assert "warning" not in times_identity(beside, 5, "--no-row-names").stderr


@pytest.mark.parametrize("entries", [ENTRIES, ENTRIES + ENTRIES.T])
def test_a_number_in_the_corner_draws_a_warning_and_header_leaves_out_both_sides(entries):
    labels = [11, 12, 13, 14]
    rows = np.vstack([[0, *labels], np.column_stack([labels, entries])])
    assert "in their corner" in times_identity(rows, 5).stderr
    assert "in their corner" in run("det", "x.csv").stderr
    assert times_identity(rows, 4, "--header").matrix.tolist() == entries.tolist()


@pytest.mark.parametrize(
    "matrix",
    [
        ENTRIES,
        ENTRIES + 2000,
        np.arange(1, 37).reshape(6, 6),
        np.outer(range(1, 10), range(1, 10)),
        linalg.toeplitz(range(9)),
        linalg.circulant(range(1, 7)).T,
        linalg.pascal(9),
        [[1, 2, 3], [0, 1, 4], [5, 6, 0]],
        [[0, 2, 9], [2, 0, 4], [9, 4, 0]],
    ],
)
def test_ordinary_matrices_are_not_said_to_have_labels(matrix):
    outcome = times_identity(matrix, len(matrix))
    assert outcome.code == 0
    assert "labels" not in outcome.stderr


@pytest.mark.parametrize("text", ["1,05\n2,5\n", "-0,5\n2,5\n", "3,1416\n2,7183\n", "0,25\n0,75\n"])
def test_two_lines_that_are_spelled_as_decimals_draw_a_warning(text):
    path = write("x.csv", text)
    assert "decimal comma" in run("matmul", path, path).stderr
    assert "warning" not in run("matmul", path, path, "--decimal-mark", ".").stderr


def test_two_columns_of_decimal_commas_are_read_between_semicolons():
    path = write("x.csv", "1,5;2,25\n3;4,5\n")
    outcome = run("matmul", path, write("identity.npy", np.eye(2)))
    assert outcome.matrix.tolist() == [[1.5, 2.25], [3, 4.5]]


@pytest.mark.parametrize(
    "rows",
    [
        [[0, 1, 2], [1.5, 2.5, 3.5], [4.5, 1.5, 2.5]],
        [[0, 1.5, 2.5], [1, 2.5, 3.5], [2, 0.5, 1.5]],
    ],
)
def test_a_square_table_with_a_line_that_counts_is_read_as_it_is(rows):
    outcome = times_identity(rows, 3)
    assert outcome.matrix.tolist() == rows
    assert "is read as entries" in outcome.stderr


@pytest.mark.parametrize("comment", ["x y", "test samples"])
def test_a_remark_of_two_words_does_not_stop_a_complex_signal(comment):
    outcome = run("fft", write("x.txt", f"# {comment}\n1 2\n3 1\n"))
    assert outcome.matrix.tolist() == [[4, 3], [-2, 1]]
    assert "warning" in outcome.stderr
