"""Whether a table in text is an adjacency matrix with labels, and where those labels are."""

import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass

from mrjobs.formats.graphs.edge_source import EdgeOptions
from mrjobs.formats.graphs.tables.names import are_stock_names, is_weight_name, named_ends
from mrjobs.formats.graphs.tables.samples import (
    are_measurements,
    are_running_numbers,
    has_empty_diagonal,
    never_repeats,
)
from mrjobs.formats.graphs.text_tables.first_rows import FirstRows
from mrjobs.formats.parsing.column_names import EMPTY_CELLS
from mrjobs.formats.parsing.files import InputFile
from mrjobs.formats.parsing.reading import data_lines, line_error
from mrjobs.formats.parsing.text import SAMPLE_LINES, Dialect, guess_dialect
from mrjobs.formats.values.numbers import is_integer, is_number

_WIDEST_PLAIN_EDGE = 3  # a source, a target and a weight
_WIDEST_EDGE_LIST = 8  # that has no names of its own
_CELLS_CHECKED = 64  # in each of the first rows


@dataclass(frozen=True)
class MatrixLabels:
    """The labels of a matrix's columns, and how its rows get theirs."""

    dialect: Dialect
    header_line: int
    columns: list[str]
    has_row_labels: bool  # each row starts with a label or a number
    is_by_position: bool  # only one side has labels, so row i is the vertex of column i
    is_in_order: bool  # the first rows are those of the first columns


def find_matrix_labels(file: InputFile, options: EdgeOptions) -> MatrixLabels | None:
    """Return the labels of a file that is clearly a labelled matrix, or raise the question."""
    if options.ends is not None or options.header is False:
        return None
    if not options.header and _starts_with_entries(file):
        return None
    start = FirstRows.read(file)
    if len(start.rows) < 3:
        return None
    (line, header), *below = start.rows
    width = max(len(fields) for _, fields in below)
    lacks_corner = max(map(start.cell_count, below)) == start.cell_count(start.rows[0]) + 1
    if width > len(header) + 1 or (width > len(header) and not lacks_corner):
        return None
    columns = header if lacks_corner else header[1:]
    rows = [(fields + [""] * len(header))[: len(columns) + 1] for _, fields in below]
    row_labels = [row[0] for row in rows]
    cells = [row[1:] for row in rows]
    # A few bad cells must not turn a matrix into an edge list; they are refused when read.
    written_cells = [fields[1:] for _, fields in below]
    if _share_of_entries(written_cells, start.dialect) <= 0.5 or not all(columns):
        return None
    has_corner = lacks_corner or not header[0]
    # An edge list's first rows, or its counts, can pass for a tiny matrix with numbers as labels.
    is_plain_edge = len(columns) < _WIDEST_PLAIN_EDGE and any(map(is_number, columns))
    if is_plain_edge and header[0] and not start.is_quoted(start.rows[0]):
        return None
    # A number in the corner looks like an entry, so only --header makes it a name.
    is_told = bool(options.header) and row_labels == columns[: SAMPLE_LINES - 1]
    has_corner_name = not has_corner and (is_told or not is_number(header[0]))
    if (has_corner or has_corner_name) and _share_labels(row_labels, columns):
        keys = [label_key(label) for label in row_labels]
        is_in_order = keys == [label_key(label) for label in columns[: len(keys)]]
        if not are_stock_names(columns) or _is_square_matrix(file, line, columns, cells, options):
            return MatrixLabels(start.dialect, line, columns, True, False, is_in_order)
        return None
    if has_corner:
        is_numbered = row_labels[0] in ("0", "1") and are_running_numbers(row_labels)
        has_labels_on_one_side = is_numbered or are_stock_names(columns)
        if has_labels_on_one_side and _is_square_matrix(file, line, columns, cells, options):
            return MatrixLabels(start.dialect, line, columns, True, True, True)
        return None
    has_only_entries = _share_of_entries(rows, start.dialect) == 1
    if has_only_entries and _is_square_matrix(file, line, header, rows, options):
        return MatrixLabels(start.dialect, line, header, False, True, True)
    return None


def label_key(label: str) -> str:
    """Return what a label has in common with the ways in which a header may respell it.

    R puts X before a column's name if it starts with a digit, and points for blanks and signs.
    """
    label = re.sub(r"^X(?=[0-9])", "", label)
    if re.fullmatch(r"[0-9]+\.0", label):
        return label.removesuffix(".0")
    return re.sub(r"\W", ".", unicodedata.normalize("NFC", label).casefold())


def _starts_with_entries(file: InputFile) -> bool:
    """Tell cheaply whether the first two rows are plain numbers alike, as in most large files."""
    dialect = guess_dialect(file)
    lines = data_lines(file)
    try:
        first, second = (dialect.split(next(lines, (0, ""))[1]) for _ in range(2))
    except ValueError:
        return False
    is_numeric = all(is_number(dialect.number(text)) for text in first)
    return is_numeric and len(first) == len(second) and not are_stock_names(first)


def _share_of_entries(rows: Sequence[Sequence[str]], dialect: Dialect) -> float:
    """Return the share of some cells that are numbers or empty."""
    cells = [text for row in rows for text in row[:_CELLS_CHECKED]]
    entries = [x for x in cells if x in EMPTY_CELLS or x == "-" or is_number(dialect.number(x))]
    return len(entries) / max(1, len(cells))


def _share_labels(row_labels: Sequence[str], columns: Sequence[str]) -> bool:
    """Tell whether the rows are all different, and most of the shorter side's labels recur."""
    shared = {*map(label_key, row_labels)} & {*map(label_key, columns)}
    enough = max(2, min(len(row_labels), len(columns)) // 2 + 1)
    return len(shared) >= enough and never_repeats(row_labels)


def _is_square_matrix(
    file: InputFile,
    line: int,
    names: Sequence[str],
    rows: Sequence[Sequence[str]],
    options: EdgeOptions,
) -> bool:
    """Tell whether numbers under `names` are a matrix, where their labels alone do not show it."""
    side = len(names)
    if side < 2 or len(rows) != min(side, SAMPLE_LINES - 1) or options.weight is not None:
        return False
    if named_ends(names) or any(is_weight_name(name) and len(name) > 1 for name in names):
        return False
    is_stock = are_stock_names(names)
    if not is_stock and any(map(is_number, names)) and not all(map(is_integer, names)):
        return False
    if options.format_named:
        return True
    first_cells = [text for row in rows for text in row[:2]]
    are_no_labels = are_measurements(first_cells) or not EMPTY_CELLS.isdisjoint(first_cells)
    if not has_empty_diagonal(rows):
        return is_stock and (are_no_labels or side > _WIDEST_EDGE_LIST)
    is_wide = side > _WIDEST_PLAIN_EDGE
    if is_wide or are_no_labels or (side > 2 and not all(map(is_integer, first_cells))):
        return True
    if is_stock and side > 2:
        raise line_error(
            file,
            line,
            f"could be above {side} edges or a {side} x {side} matrix; "
            "say which with --format edges or --format matrix",
        )
    return False
