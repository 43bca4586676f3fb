"""What stands above an edge list's first edge: comments that declare, titles, counts, a header."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import islice, takewhile

from mrjobs.formats.graphs.edge_source import EdgeOptions, named_ends, plain_name
from mrjobs.formats.parsing.declared import is_count
from mrjobs.formats.parsing.files import InputFile
from mrjobs.formats.parsing.reading import all_lines, line_error
from mrjobs.formats.parsing.text import SAMPLE_LINES, Dialect, SplitLine
from mrjobs.formats.values.numbers import is_integer, is_number

_MOST_TITLES = 10
_NUMBERED_NAMES = re.compile(
    r"(node|vertex|id|user|city|airport|station|name|person)(1 \1[2]|a \1b)|u v|i j"
)
_KONECT = re.compile(r"%\s*(sym|asym|bip)\s+(\w+)\b.*")
_KONECT_COUNTS = re.compile(r"%\s*([0-9]{1,18})\s+[0-9]+\s+[0-9]+\s*")
_SNAP_COUNTS = re.compile(r"#\s*Nodes:\s*[0-9]+\s+Edges:\s*([0-9]{1,18})\s*")
_SNAP_DIRECTION = re.compile(r"#\s*(Un)?directed graph\b.*", re.IGNORECASE)


@dataclass
class Declarations:
    """What SNAP's and KONECT's comments say."""

    undirected: bool | None = None
    is_bipartite: bool = False  # each column numbers its own vertices from 1
    has_no_weights: bool = False  # a third column counts parallel edges
    edges: tuple[int, int] | None = None  # the line, and the count

    @staticmethod
    def read(file: InputFile, options: EdgeOptions) -> "Declarations":
        found, is_konect = Declarations(), False
        lines = islice(all_lines(file), SAMPLE_LINES)
        for number, line in takewhile(lambda x: x[1].lstrip()[:1] in "#%", lines):
            if konect := _KONECT.fullmatch(line):
                if konect[2] == "dynamic" and not options.format_named:
                    raise line_error(file, number, "edges here come and go; list those at one time")
                found.undirected, found.is_bipartite = konect[1] != "asym", konect[1] == "bip"
                found.has_no_weights, is_konect = konect[2] in ("unweighted", "positive"), True
            elif direction := _SNAP_DIRECTION.fullmatch(line):
                found.undirected = bool(direction[1])
            elif counts := (_KONECT_COUNTS if is_konect else _SNAP_COUNTS).fullmatch(line):
                found.edges = None if options.format_named else (number, int(counts[1]))
        return found


@dataclass(frozen=True)
class Counts:
    lines: list[int]
    vertices: int
    edges: int

    @staticmethod
    def at_start(rows: Sequence[SplitLine]) -> "Counts | None":
        """`n m`, or `n` and then `m`, if the first rows could be that."""
        lines = rows[: 1 if rows and len(rows[0][1]) > 1 else 2]
        fields = [field for _, row in lines for field in row]
        if len(fields) != 2 or not all(map(is_count, fields)):
            return None
        return Counts([number for number, _ in lines], *map(int, fields))


def find_header(rows: Sequence[SplitLine], dialect: Dialect, options: EdgeOptions) -> int | None:
    """Its place among the first rows. Any rows above it are titles."""
    wide = [place for place, (_, fields) in enumerate(rows) if len(fields) > 1]
    if not wide or options.header is False:
        return None
    for place in (place for place in wide if place <= _MOST_TITLES):
        fields = rows[place][1]
        if named_ends(fields) and not _has_number(fields, dialect):
            above, below = (
                {x for _, row in part for x in row[:2]}
                for part in (rows[:place], rows[place + 1 :])
            )
            if place == wide[0] or above.isdisjoint(below):
                return place
    first, *others = (rows[place][1] for place in wide)
    return wide[0] if options.header or _reads_as_header(first, others, dialect) else None


def _has_number(fields: list[str], dialect: Dialect) -> bool:
    return any(is_number(dialect.number(field)) for field in fields)


def _reads_as_header(first: list[str], others: list[list[str]], dialect: Dialect) -> bool:
    labels = {label for fields in others for label in fields[:2]}
    if _has_number(first, dialect) or not others or not labels.isdisjoint(first[:2]):
        return False
    if _NUMBERED_NAMES.fullmatch(" ".join(map(plain_name, first[:2]))) or all(
        map(is_integer, labels)
    ):
        return True
    # A word above a column of numbers; but `1O` or `5kg` is a mistyped weight.
    return any(
        first[column][:1].isalpha() and is_number(dialect.number(others[0][column]))
        for column in range(2, min(len(first), len(others[0])))
    )
