"""Which format a file is in. Where two readings are likely, the user is asked."""

import re
from itertools import islice
from pathlib import PurePath

from mrjobs.errors import InputError
from mrjobs.formats.parsing.declared import is_count
from mrjobs.formats.parsing.files import InputFile, refuse_bare_records
from mrjobs.formats.parsing.reading import line_error, read_head, text_head
from mrjobs.formats.parsing.text import SAMPLE_LINES, guess_dialect, split_lines
from mrjobs.formats.values.numbers import is_integer, is_number

NPY_MAGIC = b"\x93NUMPY"

MATRIX_FORMATS = ("matrix", "mtx", "npy", "npz")
EDGE_FORMATS = ("edges", "counted", "dimacs", "metis", "gml", "graphml", "pajek", "parquet")
GRAPH_FORMATS = (*EDGE_FORMATS, *MATRIX_FORMATS)

# Without a header, a table of numbers wider than this is no edge list.
_WIDEST_EDGE_LIST = 8

_MAGIC = {re.escape(NPY_MAGIC): "npy", rb"PK\x03\x04": "npz", rb"PAR1[\x00-\x1f]": "parquet"}
_OTHER_MAGIC = {
    rb"\x80[\x02-\x05]": "a pickle, which could run any code",
    rb"\x28\xb5\x2f\xfd|\xfd7zXZ|7z\xbc\xaf": "compressed, but not by gzip or bzip2",
    rb"(?s)PK\x03\x04.*(\[Content_Types\]\.xml|opendocument)|\xd0\xcf\x11\xe0": "a workbook",
    rb"(?s).{257}ustar[\0 ]": "a tar archive",
}
_SIGNS = {
    "mtx": r"^\s*%+(?i:MatrixMarket)",
    "dimacs": r"^\s*p\s+(sp|edge|col)\s+\d+\s+\d+\s*$",
    "pajek": r"^\s*\*(?i:vertices)\s",
    "gml": r"^\s*graph\s*\[",
    "graphml": r"\A\s*<(\?xml|graphml|!--)",
}
_SUFFIXES = {".graph": "metis", ".metis": "metis", ".gr": "dimacs", ".gml": "gml"}


def detect_format(file: InputFile, is_graph: bool) -> str:
    """Name the file's format. `is_graph` says whether the job reads a graph."""
    form = _marked_format(file)
    if form in EDGE_FORMATS and not is_graph:
        raise InputError(f"{file.name}: is a graph ({form}), and this job needs a matrix or a list")
    if form or not is_graph:
        return form or "matrix"
    suffix = PurePath(re.sub(r"\.(gz|bz2)$", "", file.name.lower())).suffix
    return _SUFFIXES.get(suffix) or _edges_or_matrix(file)


def _marked_format(file: InputFile) -> str | None:
    """Return the format that the file's first bytes or lines declare, if they do."""
    head = read_head(file)
    for pattern, what in _OTHER_MAGIC.items():
        if re.match(pattern, head) and not head.startswith(NPY_MAGIC):
            raise InputError(f"{file.name}: is {what}; save the data itself, as .csv or .npy")
    refuse_bare_records(file, head)
    for magic, form in _MAGIC.items():
        if re.match(magic, head):
            return form
    text = re.sub(r"\n\s*\n", "\n", text_head(file))
    for form, sign in _SIGNS.items():
        if re.search(sign, text, re.MULTILINE):
            return form
    return None


def _edges_or_matrix(file: InputFile) -> str:
    """Tell from the first rows whether a table lists edges or is an adjacency matrix."""
    dialect = guess_dialect(file)
    sample = list(islice(split_lines(file, dialect), SAMPLE_LINES))
    if not sample:
        return "edges"
    first_line = sample[0][0]
    rows = [fields for _, fields in sample]
    if _is_labelled_matrix(rows):
        raise line_error(
            file,
            first_line,
            "starts a labelled matrix; --format matrix reads it, with vertices from 0",
        )
    if dialect.separator in (None, "\t") and _looks_like_metis(rows):
        return "metis"
    numbers = [list(map(dialect.number, row)) for row in rows[: _WIDEST_EDGE_LIST + 1]]
    if not all(is_number(field) for row in numbers for field in row):
        return "edges"
    return _table_of_numbers(file, first_line, numbers)


def _is_labelled_matrix(rows: list[list[str]]) -> bool:
    """Say whether the first row is an empty corner and then the labels of the other rows."""
    titles = rows[0]
    if len(titles) <= 2 or is_count(titles[1]):
        return False
    row_labels = [row[0] for row in rows[1 : len(titles)]]
    return titles[:SAMPLE_LINES] == ["", *row_labels]


def _looks_like_metis(rows: list[list[str]]) -> bool:
    """Say whether a short header is followed by lists of whole numbers, of many lengths."""
    widths = {len(row) for row in rows[1:]}
    has_only_counts = all(is_count(field) for row in rows for field in row)
    return len(widths) > 3 and has_only_counts and 2 <= len(rows[0]) <= 4


def _table_of_numbers(file: InputFile, first_line: int, rows: list[list[str]]) -> str:
    """Choose between edges and a matrix by the table's shape, or ask if both are likely."""
    width = len(rows[0])
    if width > _WIDEST_EDGE_LIST:
        return "matrix"
    is_square = len(rows) == width and all(len(row) == width for row in rows)
    if width == 1 or not is_square:
        return "edges"
    has_empty_diagonal = all(float(row[i]) in (0, float("inf")) for i, row in enumerate(rows))
    has_integer_ends = all(is_integer(field) for row in rows for field in row[:2])
    if not has_integer_ends or (width > 3 and has_empty_diagonal):
        return "matrix"
    if width == 2 or (width == 3 and not has_empty_diagonal):
        return "edges"
    raise line_error(
        file,
        first_line,
        f"could start {width} edges or a {width} x {width} matrix; "
        "say which with --format edges or --format matrix",
    )
