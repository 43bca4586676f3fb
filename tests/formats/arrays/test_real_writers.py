"""What numpy, pandas, scipy and Arrow write is read right, refused, or warned about.

What each writes by default is read right, without a warning.
"""

import csv
from dataclasses import dataclass
from itertools import count
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.csv
import pytest
import scipy.io
import scipy.sparse
from hypothesis import given, settings
from hypothesis import strategies as st

from support import brute_ov, brute_threesum, run, write

_numbers = count()


@dataclass
class Writing:
    """A way to write an array: a library, its options, and the labels of a data frame."""

    library: str
    options: dict[str, Any]
    columns: str = "default"
    index: str = "default"

    def to_file(self, array):
        suffix = {"pandas": "csv", "arrow": "csv", "savetxt": "txt"}.get(self.library, self.library)
        name = f"{next(_numbers)}.{suffix}"
        getattr(self, f"_{self.library}")(name, array)
        return name

    def _frame(self, array):
        matrix = array.reshape(len(array), -1)
        index = labels(self.index, len(matrix))
        return pd.DataFrame(matrix, index, labels(self.columns, matrix.shape[1]))

    def _pandas(self, name, array):
        frame = self._frame(array)
        (frame.iloc[:, 0] if array.ndim == 1 else frame).to_csv(name, **self.options)

    def _arrow(self, name, array):
        table = pa.Table.from_pandas(self._frame(array), preserve_index=False)
        pyarrow.csv.write_csv(table, name, pyarrow.csv.WriteOptions(**self.options))

    def _savetxt(self, name, array):
        options = dict(self.options)
        if options.pop("names", False):
            names = labels("words", array.size // len(array))
            options["header"] = options.get("delimiter", " ").join(names)
        np.savetxt(name, array, **options)

    def _mtx(self, name, array):
        scipy.io.mmwrite(name, self._stored(array))

    def _npz(self, name, array):
        scipy.sparse.save_npz(name, self._stored(array))

    def _mat(self, name, array):
        scipy.io.savemat(name, {"A": self._stored(array)})

    def _stored(self, array):
        matrix = array.reshape(len(array), -1)
        if "form" in self.options:
            return scipy.sparse.coo_matrix(matrix).asformat(self.options["form"])
        return matrix


def labels(kind, length):
    places = range(length)
    return {
        "default": None,
        "words": ["alder", "birch", "cedar", "elm", "fir", "oak", "pine", "yew"][:length],
        "phrases": [f"Plot {place} (m)" for place in places],
        "from 1": [place + 1 for place in places],
        "years": [2001 + 3 * place for place in places],
        "dates": pd.date_range("2024-02-27", periods=length, freq="12h"),
    }[kind]


def options(**choices):
    return st.fixed_dictionaries(
        {}, optional={name: st.sampled_from(values) for name, values in choices.items()}
    )


LABELS = st.sampled_from(["default", "words", "phrases", "from 1", "years", "dates"])
PANDAS_OPTIONS = options(
    sep=[";", "\t", " ", "|"],
    index=[False],
    header=[False],
    index_label=["id", False],
    float_format=["%.3f", "%g", "%.6e"],
    quoting=[csv.QUOTE_NONNUMERIC],
    lineterminator=["\r\n"],
    encoding=["utf-8-sig", "utf-16"],
    decimal=[","],
)
SAVETXT_OPTIONS = options(
    delimiter=[",", "\t", ";", ", "], fmt=["%g", "%9.3f", "%s"], names=[True], comments=["", "% "]
)
ARROW_OPTIONS = options(include_header=[False], delimiter=["\t", ";"], quoting_style=["all_valid"])
TEXT_WRITINGS = st.one_of(
    st.builds(Writing, st.just("pandas"), PANDAS_OPTIONS, LABELS, LABELS),
    st.builds(Writing, st.just("savetxt"), SAVETXT_OPTIONS),
    st.builds(Writing, st.just("arrow"), ARROW_OPTIONS, LABELS),
)
TEXT_DEFAULTS = [
    Writing("savetxt", {}),
    Writing("arrow", {}),
    Writing("arrow", {}, "words"),
    Writing("pandas", {}),
    Writing("pandas", {}, "words", "dates"),
    Writing("pandas", {}, "years", "words"),
    Writing("pandas", {}, "phrases", "years"),
]
DENSE_DEFAULTS = [*TEXT_DEFAULTS, Writing("mtx", {}), Writing("mat", {})]
SPARSE_DEFAULTS = [
    Writing("mtx", {"form": "coo"}),
    Writing("mat", {"form": "csc"}),
    *(Writing("npz", {"form": form}) for form in ("csr", "csc", "coo", "bsr", "dia")),
]
SEEDS = st.integers(0, 2**16)


def random_array(seed, dimensions, kinds=("integers", "eighths", "whole floats")):
    """Every value is exact in each of the writers' formats."""
    generator = np.random.default_rng(seed)
    shape = (generator.integers(3, 9), generator.integers(1, 6))[:dimensions]
    kind = generator.choice(kinds)
    if kind == "bits":
        return generator.integers(0, 2, shape)
    integers = generator.integers(-20, 60, shape)
    return {"integers": integers, "eighths": integers / 8, "whole floats": integers * 1.0}[kind]


def matrix_case(seed, writing):
    matrix = random_array(seed, 2)
    name = writing.to_file(matrix)
    # The identity is on the left, so that it fits whichever columns are read.
    outcome = run("matmul", write("identity.npy", np.eye(len(matrix), dtype=int)), name)
    return outcome, outcome.code == 0 and np.array_equal(outcome.matrix, matrix)


def signal_case(seed, writing):
    signal = random_array(seed, 1)
    outcome = run("fft", writing.to_file(signal))
    if outcome.code != 0 or len(outcome.rows) != len(signal):
        return outcome, False
    return outcome, np.allclose(outcome.matrix @ [1, 1j], np.fft.fft(signal))


def list_case(seed, writing):
    integers = random_array(seed, 1, ["integers"])
    outcome = run("threesum", writing.to_file(integers), "--count")
    is_whole = outcome.code == 0 and f"a list of {len(integers)} integers" in outcome.stderr
    return outcome, is_whole and outcome.rows == brute_threesum(integers.tolist())


def vectors_case(seed, writing):
    bits = random_array(seed, 2, ["bits"])
    outcome = run("ov", writing.to_file(bits), "--count")
    is_whole = outcome.code == 0 and f"{len(bits)} vectors of {bits.shape[1]} " in outcome.stderr
    return outcome, is_whole and outcome.rows == brute_ov(bits)


def leaves_no_trace(writing):
    """Labels such as years, with no name or quotes to mark them, are like any other integers."""
    unmarked = ("years", "from 1")
    has_header = writing.options.get("header", True)
    has_index = writing.options.get("index", True)
    if writing.library == "arrow":
        return "quoting_style" in writing.options and writing.columns in unmarked
    if has_header:
        return not has_index and writing.columns in unmarked
    return has_index and writing.index == "years"


@pytest.mark.parametrize("case", [matrix_case, signal_case, list_case, vectors_case])
@settings(max_examples=30)
@given(SEEDS, TEXT_WRITINGS.filter(lambda writing: not leaves_no_trace(writing)))
def test_nothing_is_misread_in_silence(case, seed, writing):
    outcome, is_right = case(seed, writing)
    if outcome.code != 0:
        outcome.assert_refused()
    else:
        assert is_right or "warning: " in outcome.stderr


@pytest.mark.parametrize(
    ("case", "writings"),
    [
        (matrix_case, DENSE_DEFAULTS + SPARSE_DEFAULTS),
        (signal_case, DENSE_DEFAULTS),
        (list_case, DENSE_DEFAULTS),
        (vectors_case, TEXT_DEFAULTS),
    ],
    ids=["matrix", "signal", "list", "vectors"],
)
@settings(max_examples=2)
@given(SEEDS)
def test_the_defaults_are_read(case, writings, seed):
    for writing in writings:
        outcome, is_right = case(seed, writing)
        assert is_right, (writing, outcome)
        assert "warning" not in outcome.stderr, writing


@pytest.mark.parametrize("place", [0, 2, 4])
@pytest.mark.parametrize(
    "writing", [*TEXT_DEFAULTS, Writing("pandas", {"index": False, "header": False})], ids=repr
)
def test_a_missing_sample_is_never_dropped_in_silence(writing, place):
    signal = np.array([1.5, 2.5, -1.0, 4.0, 0.5])
    signal[place] = np.nan
    outcome = run("fft", writing.to_file(signal))
    is_at_an_end = place != 2
    assert outcome.code == 2 or (is_at_an_end and "missing value" in outcome.stderr)
