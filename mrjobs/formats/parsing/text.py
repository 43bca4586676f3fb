"""Lines of text as fields: one at a time, or as tables at the speed of C."""

import csv
import re
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import chain, islice
from typing import TypeVar

import numpy as np

from mrjobs.errors import InputError
from mrjobs.formats.parsing.files import InputFile
from mrjobs.formats.parsing.reading import SPREADSHEET_ERROR, Block, blocks, data_lines, line_error
from mrjobs.formats.values.numbers import is_number
from mrjobs.kernels.arrays import Array
from mrjobs.kernels.text.fields import Fields, split_plain

# Texts to numbers, given what makes the error for the text at some index and a reason.
Parse = Callable[[Sequence[str], Callable[[int, str], InputError]], Array]
SplitLine = tuple[int, list[str]]  # a line's number, and its fields
Item = TypeVar("Item")

SAMPLE_LINES = 64
_SAMPLE_CHARACTERS = 4096
_SEPARATORS = "\t;,|"
_BLOCK_BYTES = range(2**8, 2**19)
_WORTH_A_THREAD_BYTES = 2**17
_QUOTED_WORD = re.compile(r'"((?:[^"]|"")*)"(?=\s|$)|(\S+)')
_GROUPED = re.compile(r"[+-]?[1-9][0-9]{0,2}(\.[0-9]{3})+(,[0-9]+)?")
_UNUSUAL_BLANK = re.compile(r"[^\S \t\n]|\ufeff")


@dataclass(frozen=True)
class Dialect:
    """How a file separates its fields: by `separator`, or else by blanks."""

    separator: str | None
    decimal_mark: str | None = "."  # None if it may be either

    def split(self, line: str) -> list[str]:
        """The fields, without blanks round them, empty ones at the end, or a final `# comment`."""
        if self.separator is None and '"' not in line:
            fields = line.split()
        elif self.separator is None:
            words = _QUOTED_WORD.findall(line)
            fields = [plain or quoted.replace('""', '"') for quoted, plain in words]
        else:
            fields = [field.strip() for field in self._split_separated(line, self.separator)]
            while fields and not fields[-1]:
                fields.pop()
        if "#" in line:
            return self._without_comment(fields)
        return fields

    def number(self, field: str) -> str:
        """As Python writes it. Beside decimal commas, points may group thousands."""
        if self.decimal_mark == ".":
            return field
        is_grouped = self.decimal_mark and _GROUPED.fullmatch(field)
        return (field.replace(".", "") if is_grouped else field).replace(",", ".")

    def _split_separated(self, line: str, separator: str) -> list[str]:
        if '"' not in line:
            return line.split(separator)
        try:
            return next(
                csv.reader([line.rstrip()], delimiter=separator, skipinitialspace=True, strict=True)
            )
        except csv.Error:
            raise ValueError(
                'a quoted field does not end where it should; write a quote inside one as ""'
            ) from None

    def _without_comment(self, fields: list[str]) -> list[str]:
        for index, field in enumerate(fields):
            if self.separator is None and (field == "#" or (index > 1 and field[:1] == "#")):
                return fields[:index]
            value, mark, _ = field.partition(" #")
            if mark and index > 1 and is_number(self.number(value.strip())):
                return [*fields[:index], value.strip()]
        return fields


def guess_dialect(file: InputFile) -> Dialect:
    """The separator under which the file's first lines look most like a table."""
    lines = [line[:_SAMPLE_CHARACTERS] for _, line in islice(data_lines(file), SAMPLE_LINES)]
    separators = _SEPARATORS.replace(file.decimal_mark or ".", "")
    best = max(map(Dialect, (*separators, None)), key=lambda dialect: _fit(dialect, lines))
    if file.decimal_mark or best.separator != ";":
        return replace(best, decimal_mark=file.decimal_mark or ".")
    # Spreadsheets that separate by semicolons mostly write decimal commas.
    fields = [field.strip(' "') for line in lines for field in line.split(";")]
    if any("," in x and (_GROUPED.fullmatch(x) or is_number(x.replace(",", "."))) for x in fields):
        return replace(best, decimal_mark=",")
    has_points = any("." in x and is_number(x) and not _GROUPED.fullmatch(x) for x in fields)
    return replace(best, decimal_mark="." if has_points else None)


def _fit(dialect: Dialect, lines: list[str]) -> tuple[int, int, int]:
    """How many rows read as plain edges, have the usual width, and have a number third."""
    rows = []
    for line in lines:
        with suppress(ValueError):
            rows.append(dialect.split(line))
    widths = Counter(len(row) for row in rows if len(row) > 1)
    usual = [row for row in rows if widths and len(row) == widths.most_common(1)[0][0]]
    weighted = [len(row) > 2 and is_number(row[2].replace(",", ".")) for row in usual]
    # A label with a comma in it suggests that blanks are not what separates the fields.
    suspicious = "" if dialect.separator else _SEPARATORS
    plain = sum(
        (len(row) == 2 or has_weight)
        and all(label and set(label).isdisjoint(suspicious) for label in row[:2])
        for row, has_weight in zip(usual, weighted, strict=True)
    )
    return plain, len(usual), sum(weighted)


def split_lines(file: InputFile, dialect: Dialect) -> Iterator[SplitLine]:
    """Each line that has fields."""
    return _split(file, dialect, data_lines(file))


def _split(
    file: InputFile, dialect: Dialect, lines: Iterable[tuple[int, str]]
) -> Iterator[SplitLine]:
    for number, line in lines:
        try:
            fields = dialect.split(line)
        except ValueError as error:
            raise line_error(file, number, str(error)) from None
        if fields:
            yield number, fields


@dataclass(frozen=True)
class Table:
    """Rows of one width."""

    block: Block
    dialect: Dialect
    fields: Fields
    lines: Array

    def error(self, row: int, message: str) -> InputError:
        return line_error(self.block.file, int(self.lines[row]), message)

    def numbers(self, columns: slice, parse: Parse, wording: str = "{reason}") -> Array:
        """As `parse` reads them, except that integers are int64. `wording` may use {column}."""
        chosen = self.fields[:, columns]
        width, first = chosen.starts.shape[1], columns.start or 0

        def refuse(index: int, reason: str) -> InputError:
            row, column = divmod(index, width)
            return self.error(row, wording.format(reason=reason, column=first + column + 1))

        values = chosen.plain_numbers(self.dialect.decimal_mark or ",")
        if values is None:
            texts = chosen.texts()
            for index, text in enumerate(texts if self.dialect.decimal_mark is None else ()):
                if _GROUPED.fullmatch(text):
                    raise refuse(index, f"{text} may have thousands; give --decimal-mark . or ,")
            values = parse(list(map(self.dialect.number, texts)), refuse)
        return values.reshape(-1, width)


def tables(
    file: InputFile,
    dialect: Dialect,
    width: int,
    after_line: int,
    entries: int,
    mend: Callable[[SplitLine], list[str] | None],
    comment_mark: str = "",
) -> Iterator[Table]:
    """About `entries` fields at a time. `mend` gets each row of another width, and raises, or
    gives one of this width, or None to leave it out."""
    size = min(max(entries, _BLOCK_BYTES[0]), _BLOCK_BYTES[-1])

    def split_in_c(block: Block) -> tuple[Block, tuple[Fields, Array] | None]:
        if comment_mark and (mark := comment_mark.encode()) in block.text:
            block = replace(block, text=re.sub(rb"(?m)^[ \t]*" + mark, b"#", block.text))
        if not _is_usual(block):
            return block, None
        return block, split_plain(block.text, block.first_line, dialect.separator, width)

    splits = map(split_in_c, blocks(file, size, after_line))
    for block, split in _one_ahead(splits) if file.size > size > _WORTH_A_THREAD_BYTES else splits:
        if split is None:
            rows = _split(file, dialect, block.data_lines())
            mended = [(n, x if len(x) == width else mend((n, x))) for n, x in rows]
            texts = list(chain.from_iterable(fields for _, fields in mended if fields))
            split = (
                Fields.of(texts).reshaped(-1, width),
                np.array([n for n, fields in mended if fields]),
            )
        if len(split[1]):
            yield Table(block, dialect, *split)


def _one_ahead(items: Iterator[Item]) -> Iterator[Item]:
    """Makes the next on a thread while the caller uses this one."""
    with ThreadPoolExecutor(1) as thread:
        coming = thread.submit(next, items, None)
        while (item := coming.result()) is not None:
            coming = thread.submit(next, items, None)
            yield item


def _is_usual(block: Block) -> bool:
    if b"#" in block.text and SPREADSHEET_ERROR.search(block.text.decode(errors="replace")):
        return False
    try:
        return block.text.isascii() or not _UNUSUAL_BLANK.search(block.text.decode())
    except UnicodeError:
        return False
