"""A DataFrame of edges. A job gets it as a Parquet file, so a file's rules choose its columns."""

from collections.abc import Hashable, Iterable
from importlib import import_module
from typing import Any

import numpy as np

from mrjobs.api._frames import Frame, label_text
from mrjobs.engine.calling import OwnFile
from mrjobs.errors import InputError
from mrjobs.formats.graphs.tables.names import end_pairs
from mrjobs.formats.values.numbers import EXACT_IN_FLOAT64
from mrjobs.kernels.arrays import Array

_LABEL_KINDS = "iuOU"  # numpy's integers, objects and texts


class EdgeTable:
    """A table with an edge in each row. Its vertices are the values in its columns of ends."""

    def __init__(self, frame: Frame) -> None:
        self._names = [*frame.index_columns, *map(str, frame.column_labels)]
        repeated = [name for name in self._names if self._names.count(name) > 1]
        if repeated:
            raise InputError(f"GRAPH: has several columns named {repeated[0]!r}; rename them")
        self._columns = [*frame.index_columns.values(), *frame.columns]

    def as_file(self) -> OwnFile:
        """Return the operand that a job takes."""
        return OwnFile(".parquet", self._write)

    def labels_of(self, vertices: Iterable[Hashable]) -> list[str]:
        """Return the job's labels for some of the caller's vertices."""
        return [label_text(vertex) for vertex in vertices]

    def vertices_of(self, labels: Iterable[str]) -> list[Any]:
        """Return the values that some of the job's labels were written from."""
        labels = list(labels)
        unknown = set(labels)
        values: dict[str, Any] = {}
        for column in self._likely_ends_first():
            if not unknown:
                break
            for value in _as_labels(column):
                label = label_text(value)
                if label in unknown:
                    unknown.remove(label)
                    values[label] = value
        # Other ends, such as dates or fractions, keep the text that the job gave them.
        return [values.get(label, label) for label in labels]

    def _likely_ends_first(self) -> list[Array]:
        """Order the columns so that a vertex "7" is not taken for a weight of 7."""
        places = [place for pair in end_pairs(self._names) for place in pair.ends]
        places += range(len(self._columns))
        return [self._columns[place] for place in dict.fromkeys(places)]

    def _write(self, path: str) -> None:
        try:
            arrow = import_module("pyarrow")
            parquet = import_module("pyarrow.parquet")
        except ImportError:
            raise InputError(
                "GRAPH: reading a table of edges needs pyarrow; install it, or mrjobs with its "
                "`formats` extra"
            ) from None
        arrays = [arrow.array(_for_arrow(column), from_pandas=True) for column in self._columns]
        parquet.write_table(arrow.table(arrays, names=self._names), path)


def has_whole_numbers(column: Array) -> bool:
    """Tell whether a column holds only integers, in any type that is exact for them."""
    if column.dtype.kind == "f":
        is_exact = np.abs(column.astype(np.float64)) < EXACT_IN_FLOAT64
        return bool((is_exact & (column == np.rint(column))).all())
    return column.dtype.kind in "iu"


def _with_integers_as_such(column: Array) -> Array:
    """Turn whole floats into integers, so that a vertex has one label in either type."""
    if column.dtype.kind == "f" and has_whole_numbers(column):
        return column.astype(np.int64)
    return column


def _as_labels(column: Array) -> list[Any]:
    """List a column's values if `label_text` writes them as the job does, and otherwise none."""
    column = _with_integers_as_such(column)
    if column.dtype.kind not in _LABEL_KINDS:
        return []
    if column.dtype != object:
        column = np.unique(column)
    values: list[Any] = column.tolist()
    return values


def _for_arrow(column: Array) -> Any:
    """Return a column as Arrow can take it. Objects, of which it knows only some, become text."""
    if column.dtype.kind in "Oc" or column.ndim > 1:
        return [None if value is None else label_text(value) for value in column.tolist()]
    return _with_integers_as_such(column)
