"""Keeps the labels of DataFrames and Series from being paired off wrongly in matrices and lists.

Where a function pairs an axis of one operand with an axis of another, the same labels in another
order are matched by label. Results are arrays, whose axes keep the order of the operands'.
"""

import logging
from collections.abc import Sequence
from typing import Any

import numpy as np

from mrjobs.api._frames import (
    are_positions,
    as_frame,
    is_pandas_series,
    label_text,
    matching_places,
)
from mrjobs.errors import InputError
from mrjobs.formats.parsing.column_names import is_unnamed

_log = logging.getLogger("mrjobs")

ROWS = 0
COLUMNS = 1
_AXIS_NAMES = ("rows", "columns")


class Labelled:
    """An operand as a job takes it, and the labels of its axes if it has any."""

    def __init__(self, operand: Any, name: str) -> None:
        self.values = operand
        self.labels: dict[int, list[Any]] = {}
        frame = as_frame(operand)
        if frame is not None:
            self.values = frame.values(name)
            self.labels = {ROWS: frame.row_labels, COLUMNS: frame.column_labels}
            _warn_of_saved_index(name, frame.column_labels)
        elif is_pandas_series(operand):
            self.values = operand.to_numpy()
            self.labels = {ROWS: operand.index.tolist()}


def aligned(a: Any, a_axis: int, b: Any, b_axis: int) -> list[Any]:
    """Return two operands, with an axis of B put in the order of the axis of A that it meets."""
    left = Labelled(a, "A")
    right = Labelled(b, "B")
    if a_axis not in left.labels or b_axis not in right.labels:
        return [left.values, right.values]
    wanted = left.labels[a_axis]
    labels = right.labels[b_axis]
    places = matching_places(labels, wanted)
    if places is not None:
        return [left.values, np.take(right.values, places, axis=b_axis)]
    if not are_positions(wanted) and not are_positions(labels):
        _doubt_labels(f"A's {_AXIS_NAMES[a_axis]} and B's {_AXIS_NAMES[b_axis]}", wanted, labels)
    return [left.values, right.values]


def square_by_position(a: Any) -> Any:
    """Return a square operand, with a warning if its columns are its rows in another order."""
    matrix = Labelled(a, "A")
    if COLUMNS in matrix.labels:
        places = matching_places(matrix.labels[COLUMNS], matrix.labels[ROWS])
        if places is not None and not are_positions(places):
            _log.warning(
                "warning: A: its columns are in another order than its rows, and are read by "
                "position; pass a[a.index] to read them by label, or a.to_numpy() to keep them"
            )
    return matrix.values


def signal_by_position(signal: Any) -> Any:
    """Return a signal, with a warning if its index holds numbers or times that are out of order."""
    operand = Labelled(signal, "SIGNAL")
    if ROWS in operand.labels and hasattr(signal, "index"):
        has_order = signal.index.dtype.kind in "iufmM"
        if has_order and not signal.index.is_monotonic_increasing:
            _log.warning(
                "warning: SIGNAL: its index is out of order, and its samples are read by position; "
                "pass signal.sort_index() to order them, or signal.to_numpy() to keep them"
            )
    return operand.values


def _doubt_labels(axes: str, first: Sequence[Any], second: Sequence[Any]) -> None:
    """Refuse two axes that share only some labels, and warn of two that share none."""
    remedy = "give them the same labels, or pass .to_numpy() to pair them by position"
    if set(map(label_text, first)) & set(map(label_text, second)):
        raise InputError(f"{axes} have labels that do not pair off one to one; {remedy}")
    _log.warning("warning: %s share no label, and are paired by position; %s", axes, remedy)


def _warn_of_saved_index(name: str, column_labels: Sequence[Any]) -> None:
    """Warn of a first column such as `Unnamed: 0`, which is an index that a file was saved with."""
    names = [str(label) for label in column_labels]
    if is_unnamed(names[0]) and not all(map(is_unnamed, names)):
        _log.warning(
            "warning: %s: its column %r is read as entries; if it holds the rows' labels, drop it",
            name,
            names[0],
        )
