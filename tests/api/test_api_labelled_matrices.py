"""The functions on matrices and lists never pair off a DataFrame's labels wrongly in silence."""

import io

import numpy as np
import pandas as pd
import pytest

from mrjobs import api
from mrjobs.errors import InputError
from support import naive_minplus

A = pd.DataFrame([[2, 1, 0], [4, 3, 1], [0, 1, 5]], list("pqr"), list("xyz"))
B = pd.DataFrame([[1, 2], [30, 40], [500, 600]], list("xyz"), ["left", "right"])


def test_a_product_matches_its_inner_axes_by_label(caplog):
    shuffled = B.loc[list("zxy")]
    np.testing.assert_array_equal(api.matmul(A, shuffled), A @ shuffled)
    np.testing.assert_array_equal(api.minplus(A, shuffled), naive_minplus(A.values, B.values))
    assert api.matmul(A, shuffled["left"]).ravel().tolist() == (A @ B["left"]).tolist()
    assert "warning" not in caplog.text


def test_a_system_matches_its_equations_by_label():
    x = pd.Series([1.0, 2, 3], list("xyz"))
    np.testing.assert_allclose(api.solve(A, (A @ x).sort_values(ascending=False)), x)


def test_rows_that_were_numbered_and_then_shuffled_are_matched_too():
    b = pd.Series([4.0, 13, 17]).sort_values(ascending=False)
    np.testing.assert_allclose(api.solve(A.reset_index(drop=True), b), [1, 2, 3])


def test_vectors_match_their_coordinates_by_label():
    a = pd.DataFrame({"red": [1], "blue": [0]})
    b = pd.DataFrame({"blue": [0, 1], "red": [1, 0]})
    assert api.ov(a, b).witness == (0, 1)


def test_an_axis_without_labels_goes_by_position(caplog):
    for b in B.to_numpy(), B.reset_index(drop=True):
        np.testing.assert_array_equal(api.matmul(A, b), A @ B)
    assert "warning" not in caplog.text


def test_axes_that_share_no_label_warn_and_those_that_share_some_are_refused(caplog):
    np.testing.assert_array_equal(api.matmul(A, A), A.values @ A.values)
    assert "A's columns and B's rows share no label" in caplog.text
    with pytest.raises(InputError, match="do not pair off"):
        api.matmul(A, B.rename(index={"x": "w"}))


@pytest.mark.parametrize("function", [api.det, api.lu, api.inverse])
def test_a_square_whose_columns_are_out_of_order_warns(caplog, function):
    square = A.set_axis(list("xyz"))
    function(square)
    assert "warning" not in caplog.text
    function(square[list("yxz")])
    assert "another order than its rows" in caplog.text


def test_a_signal_whose_times_are_out_of_order_warns(caplog):
    signal = pd.Series([1, 5, 2], pd.date_range("2020-01-01", periods=3))
    np.testing.assert_allclose(api.fft(signal), np.fft.fft([1, 5, 2]))
    assert "warning" not in caplog.text
    np.testing.assert_allclose(api.fft(signal.sort_values()), np.fft.fft([1, 2, 5]))
    assert "sort_index" in caplog.text


def test_an_index_that_became_a_column_warns(caplog):
    saved = pd.read_csv(io.StringIO(B.reset_index(drop=True).to_csv()))
    api.matmul(A.to_numpy(), saved)
    assert "B: its column 'Unnamed: 0'" in caplog.text


def test_integers_are_not_rounded_by_a_column_of_floats():
    with pytest.raises(InputError, match="column 'count'"):
        api.matmul(pd.DataFrame({"count": [2**53 + 1], "share": [0.5]}), [[1], [0]])
