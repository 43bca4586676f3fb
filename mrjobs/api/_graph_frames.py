"""Decides whether a DataFrame is an adjacency matrix or a table of edges, or else refuses it."""

import logging
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from mrjobs.api._edge_table import EdgeTable, has_whole_numbers
from mrjobs.api._frames import Frame, are_positions, label_text, matching_places
from mrjobs.errors import InputError
from mrjobs.formats.graphs.tables.names import (
    Likeness,
    are_stock_names,
    end_pairs,
    is_weight_name,
)
from mrjobs.formats.values.numbers import is_number
from mrjobs.kernels.arrays import Array

_log = logging.getLogger("mrjobs")

_NAME = "GRAPH"
# A table of edges with this many rows or more is square only by rare chance.
_SIDE_OF_A_LIKELY_MATRIX = 5
_IF_EDGES = "if its rows are edges, name two columns 'source' and 'target'"


@dataclass(frozen=True)
class LabelledMatrix:
    """An adjacency matrix whose columns are in the order of its rows."""

    values: Array
    labels: list[Any] | None  # None if its vertices are only its row numbers


def read_graph_frame(frame: Frame, weight: str | None) -> LabelledMatrix | EdgeTable:
    """Read a DataFrame as a graph. `weight` is the column that the caller named, if any."""
    if _has_labels_in_first_column(frame):
        frame = frame.with_first_column_as_row_labels()
    places = matching_places(frame.column_labels, frame.row_labels)
    if places is not None:
        return _matrix(frame.with_columns_in_order(places), frame.row_labels)
    if _is_pivot(frame):
        raise _mismatch(frame)
    if _is_edge_table(frame, weight):
        return EdgeTable(frame)
    if frame.is_square and are_positions(frame.column_labels):
        return _matrix(frame, frame.row_labels)
    if frame.is_square and are_positions(frame.row_labels):
        names = [str(label) for label in frame.column_labels]
        return _matrix(frame, frame.row_labels if are_stock_names(names) else frame.column_labels)
    raise _mismatch(frame)


def _has_labels_in_first_column(frame: Frame) -> bool:
    """Tell whether the first column lists the others, as in a matrix that has no index."""
    if len(frame.columns) != len(frame.row_labels) + 1:
        return False
    return matching_places(frame.column_labels[1:], frame.columns[0].tolist()) is not None


def _is_pivot(frame: Frame) -> bool:
    """Tell whether both axes list vertices, as after `pivot`, even if one runs 0, 1, 2, ..."""
    if len(frame.index_columns) != 1 or not frame.is_numeric:
        return False
    columns = set(map(label_text, frame.column_labels))
    return not columns.isdisjoint(map(label_text, frame.row_labels))


def _matrix(frame: Frame, labels: list[Any]) -> LabelledMatrix:
    """Return a square's values, with its labels unless they cannot serve as vertices."""
    values = frame.values(_NAME)
    if are_positions(labels) and _could_be_unnamed_edges(frame):
        _warn_of_matrix()
    if are_positions(labels) or len(set(labels)) < len(labels):
        return LabelledMatrix(values, None)
    return LabelledMatrix(values, labels)


def _is_edge_table(frame: Frame, weight: str | None) -> bool:
    """Tell whether the rows are edges, given that the two axes have different labels."""
    names = [*frame.index_columns, *map(str, frame.column_labels)]
    has_named_ends = any(pair.likeness == Likeness.NAMED for pair in end_pairs(names))
    if has_named_ends or weight in names:
        return True
    # Edges may be numbered, or be indexed by their ends. Other row labels are those of vertices.
    are_rows_numbered = all(isinstance(label, int) for label in frame.row_labels)
    if not are_rows_numbered and len(frame.index_columns) < 2:
        return False
    if not frame.is_numeric:
        return True
    has_names = not any(is_number(label_text(label)) for label in frame.column_labels)
    if not frame.is_square:
        return has_names
    return _is_square_of_edges(frame, names)


def _is_square_of_edges(frame: Frame, names: Sequence[str]) -> bool:
    """Tell whether a square of numbers lists edges, or ask if there is evidence for both."""
    side = len(frame.columns)
    possible_ends = [column for column in frame.columns if has_whole_numbers(column)]
    is_plain_array = are_positions(frame.row_labels) and are_stock_names(names)
    if is_plain_array or len(possible_ends) + len(frame.index_columns) < 2:
        return False

    has_weight = any(is_weight_name(name) for name in names)
    has_ends = any(pair.likeness >= Likeness.MARKED for pair in end_pairs(names))
    has_names_of_edges = has_weight or (has_ends and side == 2)
    has_empty_diagonal = _has_empty_diagonal(frame)
    if has_empty_diagonal and not has_names_of_edges:
        return False
    if not has_empty_diagonal and has_names_of_edges and has_ends:
        return True
    if side >= _SIDE_OF_A_LIKELY_MATRIX and not has_names_of_edges:
        _warn_of_matrix()
        return False
    raise InputError(
        f"{_NAME}: could be {side} edges or a {side} x {side} adjacency matrix; {_IF_EDGES}, and "
        "if it is a matrix, give its rows and its columns the same labels"
    )


def _could_be_unnamed_edges(frame: Frame) -> bool:
    """Tell whether a square without labels could be two edges, or three with weights."""
    if len(frame.columns) not in (2, 3) or _has_empty_diagonal(frame):
        return False
    return all(has_whole_numbers(column) for column in frame.columns[:2])


def _has_empty_diagonal(frame: Frame) -> bool:
    return all(column[place] in (0, np.inf) for place, column in enumerate(frame.columns))


def _warn_of_matrix() -> None:
    _log.warning("warning: %s: is read as an adjacency matrix; %s", _NAME, _IF_EDGES)


def _mismatch(frame: Frame) -> InputError:
    """Explain why the two axes are not those of an adjacency matrix."""
    rows = {label_text(label): label for label in frame.row_labels}
    columns = {label_text(label): label for label in frame.column_labels}
    only_rows = [label for text, label in rows.items() if text not in columns]
    only_columns = [label for text, label in columns.items() if text not in rows]
    if only_rows:
        problem = f"has a row {only_rows[0]!r} but no such column"
    elif only_columns:
        problem = f"has a column {only_columns[0]!r} but no such row"
    else:
        problem = "repeats a label"
    return InputError(
        f"{_NAME}: {problem}; an adjacency matrix has each label once on each axis, so reindex it, "
        f"or pass .to_numpy() to read it by position; {_IF_EDGES}"
    )
