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
    form = _marked_format(file)
    if form in EDGE_FORMATS and not is_graph:
        raise InputError(f"{file.name}: is a graph ({form}), and this job needs a matrix or a list")
    if form or not is_graph:
        return form or "matrix"
    suffix = PurePath(re.sub(r"\.(gz|bz2)$", "", file.name.lower())).suffix
    return _SUFFIXES.get(suffix) or _edges_or_matrix(file)


def _marked_format(file: InputFile) -> str | None:
    head = read_head(file)
    for pattern, what in _OTHER_MAGIC.items():
        if re.match(pattern, head) and not head.startswith(NPY_MAGIC):
            raise InputError(f"{file.name}: is {what}; save the data itself, as .csv or .npy")
    refuse_bare_records(file, head)
    marked = [form for pattern, form in _MAGIC.items() if re.match(pattern, head)]
    text = "" if marked else re.sub(r"\n\s*\n", "\n", text_head(file))
    marked += [form for form, sign in _SIGNS.items() if re.search(sign, text, re.MULTILINE)]
    return marked[0] if marked else None


def _edges_or_matrix(file: InputFile) -> str:
    dialect = guess_dialect(file)
    sample = list(islice(split_lines(file, dialect), SAMPLE_LINES))
    titles = sample[0][1] if sample else []
    if (
        len(titles) > 2
        and titles
        == ["", *(fields[0] for _, fields in sample[1 : len(titles)]), *titles[SAMPLE_LINES:]]
        and not is_count(titles[1])
    ):
        raise line_error(
            file,
            sample[0][0],
            "starts a labelled matrix; --format matrix reads it, with vertices from 0",
        )
    widths = {len(fields) for _, fields in sample[1:]}
    is_ragged = len(widths) > 3 and all(is_count(x) for _, fields in sample for x in fields)
    if is_ragged and dialect.separator in (None, "\t") and 2 <= len(sample[0][1]) <= 4:
        return "metis"
    sample = sample[: _WIDEST_EDGE_LIST + 1]
    rows = [list(map(dialect.number, fields)) for _, fields in sample]
    if not rows or not all(is_number(field) for row in rows for field in row):
        return "edges"
    width = len(rows[0])
    if width > _WIDEST_EDGE_LIST:
        return "matrix"
    if width == 1 or len(rows) != width or any(len(row) != width for row in rows):
        return "edges"
    has_empty_diagonal = all(float(row[i]) in (0, float("inf")) for i, row in enumerate(rows))
    has_odd_labels = not all(is_integer(field) for row in rows for field in row[:2])
    if has_odd_labels or (width > 3 and has_empty_diagonal):
        return "matrix"
    if width == 2 or (width == 3 and not has_empty_diagonal):
        return "edges"
    raise line_error(
        file,
        sample[0][0],
        f"could start {width} edges or a {width} x {width} matrix; "
        "say which with --format edges or --format matrix",
    )
