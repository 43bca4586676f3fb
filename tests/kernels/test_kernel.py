"""The (min,+) kernel in each implementation that this CPU has, and pieces on top of it."""

from math import inf

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from mrjobs.errors import InputError
from mrjobs.kernels import native
from mrjobs.kernels.algebra import coded
from mrjobs.kernels.algebra.coded import INTEGER_INFINITY
from mrjobs.kernels.algebra.minplus import SATURATION, TYPES, infinity, minplus
from mrjobs.kernels.grid import Window
from support import naive_minplus, random_matrix


@pytest.fixture(params=["numpy", *native.library().instruction_sets()])
def implementation(request, monkeypatch):
    monkeypatch.setenv("MRJOBS_KERNEL", request.param)


def typed(values, dtype):
    result = np.where(values == inf, 0, values).astype(dtype)
    result[values == inf] = infinity(dtype)
    return result


@pytest.mark.parametrize("dtype", TYPES, ids=str)
@pytest.mark.parametrize("shape", [(1, 1, 1), (7, 3, 67), (103, 530, 41), (13, 2, 8301)])
@pytest.mark.parametrize("missing", [0, 0.95])
def test_product_equals_the_definition(implementation, dtype, shape, missing):
    m, k, n = shape
    low = -100 if dtype.kind == "f" else 0
    a, b = (random_matrix(s, size, low, 127, missing) for s, size in enumerate([(m, k), (k, n)]))
    found = minplus(typed(a, dtype), typed(b, dtype))
    np.testing.assert_array_equal(found, typed(naive_minplus(a, b), dtype), strict=True)


@pytest.mark.parametrize("dtype", TYPES[:4], ids=str)
def test_largest_exact_sum_is_exact_and_infinity_absorbs(implementation, dtype):
    largest, none = SATURATION[dtype.itemsize] - 1, infinity(dtype)
    a = np.array([[largest - 1], [none], [0]], dtype)
    b = np.array([[1, none, 0]], dtype)
    assert minplus(a, b).tolist() == [[largest, none, largest - 1], [none] * 3, [1, none, 0]]


@pytest.mark.parametrize("threads", ["1", "3"])
def test_threads_and_strided_operands_change_nothing(monkeypatch, threads):
    monkeypatch.setenv("MRJOBS_THREADS", threads)
    a, b = random_matrix(1, (60, 1301)).T, random_matrix(2, (60, 2300))[:, ::2]
    expected = np.array([(row[:, None] + b).min(axis=0) for row in a])
    np.testing.assert_array_equal(minplus(a, b), expected)


def test_an_unavailable_implementation_is_refused(monkeypatch):
    monkeypatch.setenv("MRJOBS_KERNEL", "vax")
    with pytest.raises(InputError, match="MRJOBS_KERNEL=vax"):
        minplus(np.ones((1, 1)), np.ones((1, 1)))


@pytest.mark.parametrize(
    ("low", "high", "width"),
    [
        (0, 127, 1),
        (0, 128, 2),
        (-64, 63, 1),
        (10**15, 10**15 + 127, 1),
        (1, 32768, 2),
        (0, 32768, 4),
        (-(2**29), 2**29 - 1, 4),
        (0, 2**30, 8),
    ],
)
def test_a_product_runs_in_the_narrowest_type_that_holds_its_sums(monkeypatch, low, high, width):
    widths = []
    monkeypatch.setattr(
        coded, "minplus", lambda a, *rest: widths.append(a.itemsize) or minplus(a, *rest)
    )
    piece = coded.encode(0, 0, np.array([[high, INTEGER_INFINITY], [INTEGER_INFINITY, low]]))
    square = coded.decode(coded.product(piece, piece))
    assert square.tolist() == [[2 * high, INTEGER_INFINITY], [INTEGER_INFINITY, 2 * low]]
    assert widths == [width]


@st.composite
def integer_matrices(draw, rows, columns):
    centre = draw(st.sampled_from([0, 100, -100, 2**40, -(2**60)]))
    reach = draw(st.sampled_from([1, 63, 127, 255, 2**15, 2**30, 2**60, 2**61]))
    entry = st.one_of(st.just(inf), st.integers(centre - reach, centre + reach))
    row = st.lists(entry, min_size=columns, max_size=columns)
    return np.array(draw(st.lists(row, min_size=rows, max_size=rows)), object)


def as_piece(matrix):
    return coded.encode(0, 0, np.where(matrix == inf, INTEGER_INFINITY, matrix).astype(np.int64))


def as_lists(piece):
    return [
        [inf if x == INTEGER_INFINITY else x for x in row] for row in coded.decode(piece).tolist()
    ]


@given(integer_matrices(3, 4), integer_matrices(4, 2))
def test_products_of_pieces_equal_python_integers(a, b):
    left, right, expected = as_piece(a), as_piece(b), naive_minplus(a, b)
    product = left and right and coded.product(left, right)
    assert (as_lists(product) if product else [[inf] * 2] * 3) == expected.tolist()


@given(integer_matrices(3, 3), integer_matrices(3, 3))
def test_minima_and_equality_of_pieces_agree_with_python_integers(a, b):
    a[0, 0] = b[1, 1] = 0
    first, second = as_piece(a), as_piece(b)
    lowest = coded.tightened(coded.minimum([first, second], Window(0, 0, 3, 3)))
    assert as_lists(lowest) == np.minimum(a, b).tolist()
    assert coded.equal(lowest, first) == (a <= b).all()
