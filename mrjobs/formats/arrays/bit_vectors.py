"""Vectors of 0 and 1: rows such as 0110, rows with separators, or .npy."""

from collections.abc import Iterator
from itertools import chain, islice

import numpy as np

from mrjobs.errors import InputError
from mrjobs.formats.arrays.dense import read_npy
from mrjobs.formats.parsing.detection import NPY_MAGIC
from mrjobs.formats.parsing.files import InputFile
from mrjobs.formats.parsing.reading import line_error, read_head
from mrjobs.formats.parsing.text import guess_dialect, split_lines
from mrjobs.formats.values.entries import first_place
from mrjobs.formats.values.numbers import is_number
from mrjobs.kernels.grid import Patch

BIT_FORMATS = ("text", "npy")


def read_bits(file: InputFile, form: str | None, entries: int) -> Iterator[Patch]:
    """Rectangles of booleans, a vector to a row."""
    if form == "text" or not (form or read_head(file).startswith(NPY_MAGIC)):
        yield from _read_text(file, entries)
        return
    for patch in read_npy(file, entries, None):
        ones = patch.values == 1
        if (bad := ~ones & (patch.values != 0)).any():
            raise InputError(f"{file.name}: {first_place(patch, bad)} is neither 0 nor 1")
        yield Patch(patch.row, patch.column, ones)


def _read_text(file: InputFile, entries: int) -> Iterator[Patch]:
    lines = split_lines(file, guess_dialect(file))
    start = [row for row in islice(lines, 1) if not all(map(_is_title, row[1]))]
    lines, row, width, first_line = chain(start, lines), 0, 0, 0
    texts: list[str] = []
    for number, fields in lines:
        text = "".join(fields)
        if text.strip("01") or (len(fields) > 1 and {*map(len, fields)} != {1}):
            text = "".join(_bit(file, number, field) for field in fields)
        width, first_line = (width, first_line) if width else (len(text), number)
        if len(text) != width:
            raise line_error(
                file,
                number,
                f"has {len(text)} bits, but line {first_line} has {width}; give every vector the "
                "same length (a spreadsheet drops leading zeros)",
            )
        texts.append(text)
        if len(texts) * (width + 16) >= entries:
            yield _patch(row, texts)
            row, texts = row + len(texts), []
    if texts:
        yield _patch(row, texts)


def _is_title(field: str) -> bool:
    return field[:1].isalpha() and not is_number(field) and field.lower() not in ("true", "false")


def _bit(file: InputFile, number: int, field: str) -> str:
    if field.lower() in ("true", "false"):
        return "01"[field.lower() == "true"]
    if is_number(field) and float(field) in (0, 1) and not (field.isdecimal() and len(field) > 1):
        return str(int(float(field)))
    raise line_error(file, number, f"{field[:40]!r} is not 0 or 1; write rows like 0110 or 0,1,1,0")


def _patch(row: int, texts: list[str]) -> Patch:
    digits = np.frombuffer("".join(texts).encode(), np.uint8).reshape(len(texts), -1)
    return Patch(row, 0, digits == ord("1"))
