"""Evidence that a small table which is read as edges is a matrix, or the other way round."""

from collections.abc import Sequence
from itertools import islice

from mrjobs.formats.graphs.tables.evidence import Doubt
from mrjobs.formats.graphs.tables.names import are_stock_names
from mrjobs.formats.graphs.tables.samples import (
    are_measurements,
    are_numbers,
    has_empty_diagonal,
    never_repeats,
)
from mrjobs.formats.graphs.text_tables.first_rows import FirstRows
from mrjobs.formats.parsing.files import InputFile
from mrjobs.formats.parsing.text import guess_dialect, split_lines
from mrjobs.formats.values.numbers import is_integer, is_number

_PLAIN_EDGE_WIDTH = 3  # a source, a target and a weight

Rows = Sequence[Sequence[str]]


def warn_of_edges(file: InputFile) -> list[str]:
    """Warn of a matrix that may be a few edges, whose ends numpy.savetxt writes as floats."""
    dialect = guess_dialect(file)
    rows = []
    for _, fields in islice(split_lines(file, dialect), _PLAIN_EDGE_WIDTH + 1):
        if len(fields) > _PLAIN_EDGE_WIDTH:
            return []
        rows.append(list(map(dialect.number, fields)))
    ends = [text for row in rows for text in row[:2]]
    if not all(map(is_number, ends)) or are_measurements(ends) or has_empty_diagonal(rows):
        return []
    side = len(rows)
    return [
        f"is read as a {side} x {side} matrix, though it may list {side} edges; give "
        "--format edges, or confirm with --format matrix"
    ]


def doubt_edges(start: FirstRows) -> Doubt | None:
    """Doubt a table of numbers that is read as edges, if it looks more like a matrix."""
    rows = [fields for _, fields in start.rows]
    if len(rows) < 2 or len({len(row) for row in rows}) > 1 or len(rows[0]) < 2:
        return None
    if start.dialect.decimal_mark == "." and _is_square_of_decimal_commas(rows, start):
        options = "--format matrix --decimal-mark ,"
    elif not all(map(are_numbers, rows[1:])):
        return None
    elif _has_labels_on_both_sides(rows):
        options = "--format matrix"
    elif _is_square_under_numbers(rows):
        options = "--format matrix --header"
    elif _has_entries_for_ends(rows):
        options = "--format matrix"
    else:
        return None
    return Doubt(
        f"is read as edges, though it may be a matrix; give {options} if it is one, or confirm "
        "with --format edges"
    )


def _is_square_of_decimal_commas(rows: Rows, start: FirstRows) -> bool:
    """Tell whether blanks or tabs part the lines into a square of numbers such as `1,5`."""
    separator = start.dialect.separator or " "
    words = [separator.join(row).split() for row in rows]
    is_square = all(len(row) == len(rows) and are_numbers(row) for row in words)
    return is_square and any("," in word for row in words for word in row)


def _has_labels_on_both_sides(rows: Rows) -> bool:
    """Tell whether the first row and the first column are alike, after a corner of text."""
    (corner, *columns), *below = rows
    if are_stock_names(columns) and not has_empty_diagonal([row[1:] for row in below]):
        return False  # pandas numbers the rows and the columns of three edges alike
    return len(columns) > 1 and not is_number(corner) and columns == [row[0] for row in below]


def _is_square_under_numbers(rows: Rows) -> bool:
    """Tell whether different integers stand above a square with an empty diagonal, or of floats."""
    first, *below = rows
    if len(below) != len(first) or not all(map(is_integer, first)) or not never_repeats(first):
        return False
    if not any(is_integer(text) for row in below for text in row):
        return not are_stock_names(first)  # those draw the doubt about pandas' header
    return len(first) >= _PLAIN_EDGE_WIDTH and has_empty_diagonal(below)


def _has_entries_for_ends(rows: Rows) -> bool:
    """Tell whether the ends have fractions, and no edge meets another except at 0."""
    body = rows[1:] if are_stock_names(rows[0]) else rows
    ends = [text for row in body for text in row[:2]]
    nonzero = [text for text in ends if text.strip("0.,")]
    return len(body) > 1 and are_measurements(ends) and never_repeats(nonzero)
