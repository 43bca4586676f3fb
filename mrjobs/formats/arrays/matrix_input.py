"""A matrix made of one or more files: its survey, and its entries as patches."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np

from mrjobs.errors import InputError
from mrjobs.formats.arrays.dense import read_npy, read_text_matrix
from mrjobs.formats.arrays.matrix_market import MatrixMarket
from mrjobs.formats.arrays.npz import read_npz, sparse_shape
from mrjobs.formats.parsing.files import Input, InputFile
from mrjobs.formats.records.packets import ARRAY_FOLDER, read_part
from mrjobs.formats.results.manifest import INDICES, MATRIX, MINPLUS_MATRIX, Manifest
from mrjobs.formats.results.result import damage_reported, stored_values
from mrjobs.formats.values.entries import minplus_entries, refuse_any, ring_entries
from mrjobs.formats.values.numbers import NumberFormat, ValueRange, parse_numbers, to_floats
from mrjobs.formats.values.ring_numbers import (
    NOT_FINITE,
    parse_finite_numbers,
    parse_ring_numbers,
    ring_range,
)
from mrjobs.kernels.algebra.coded import INTEGER_INFINITY, CodedPatch, encode
from mrjobs.kernels.grid import Grid, Patch, Window

_SURVEY_ENTRIES = 2**16  # stays in cache for the survey's several passes
# A number being parsed is a Python string, which weighs as much as this many array entries.
_TEXT_WEIGHT = 4
_MOST_TEXTS = 2**20


@dataclass(frozen=True)
class MatrixSurvey:
    """What one file holds."""

    rows: int = 0
    columns: int = 0
    values: ValueRange = field(default_factory=ValueRange)
    # Of a result whose absent entries are not the reader's: the rectangles that it does have.
    covered: list[Window] = field(default_factory=list)


@dataclass(frozen=True)
class Matrix:
    """What all the files make up."""

    rows: int
    columns: int
    values: ValueRange
    first_rows: list[int]  # of each file
    gaps: list[Window]  # what `covered` leaves, which reading must fill in

    @staticmethod
    def typical(rows: int, columns: int, kind: str, entries: int | None = None) -> "Matrix":
        """To plan without input: of floats, or for (min,+) of integers from 1 to 1000."""
        values = ValueRange(entries or rows * columns, 1, 1000)
        if kind == MATRIX:
            values = replace(values, decimals=None, single_precision=False, kind="f")
        return Matrix(rows, columns, values, [], [])


@dataclass(frozen=True)
class MatrixReader:
    """Reads the files of `source` about `entries` entries at a time, for a job that works on
    matrices of the `kind` MATRIX (absent entries are 0) or MINPLUS_MATRIX (they are inf)."""

    source: Input
    kind: str
    entries: int
    needs_finite: bool = False

    def survey(
        self, file: InputFile, form: str, amend: Callable[[Patch], Patch] = lambda patch: patch
    ) -> MatrixSurvey:
        rows, columns = self.declared_shape(file, form)
        values, covered = ValueRange(), []
        for patch in map(amend, self.read(file, form, min(self.entries, _SURVEY_ENTRIES), None)):
            if self.kind == MATRIX:
                values |= ring_range(patch)
                if self.needs_finite and not values.is_finite:
                    refuse_any(file.name, patch, ~np.isfinite(patch.values), NOT_FINITE)
            else:
                values = values.including(patch.values)
            if patch.positions is None:
                window = Window(patch.row, patch.column, *patch.values.shape)
                rows = max(rows, window.row + window.height)
                columns = max(columns, window.column + window.width)
                covered += [window] if self._has_gaps else []
        return MatrixSurvey(rows, columns, values, covered)

    def stack(self, parts: list[MatrixSurvey]) -> Matrix:
        """Files stack in order of name; a result's parts say themselves where they belong."""
        values = ValueRange()
        for part in parts:
            values |= part.values
        if stored := self.source.manifest:
            covered = [window for part in parts for window in part.covered]
            gaps = _gaps(*stored.shape, covered) if self._has_gaps else []
            if gaps:
                filling = Patch(0, 0, np.full((1, 1), self._filling))
                values = (
                    values | ring_range(filling)
                    if self.kind == MATRIX
                    else values.including(filling.values)
                )
            return Matrix(*stored.shape, values, [0] * len(parts), gaps)
        columns = next((part.columns for part in parts if part.rows), 0)
        for file, part in zip(self.source.files, parts, strict=True):
            if part.rows and part.columns != columns:
                raise InputError(
                    f"{file.name}: has {part.columns} columns, but earlier files have {columns}"
                )
        *first_rows, rows = np.cumsum([0, *(part.rows for part in parts)]).tolist()
        if not rows:
            raise InputError(f"{self.source.name}: has no rows")
        return Matrix(rows, columns, values, first_rows, [])

    def patches(
        self, matrix: Matrix, index: int, file: InputFile, form: str, grid: Grid
    ) -> Iterator[Patch]:
        """Those of the `index`-th file, in their place in the whole. `grid` is only a hint of where
        they will be cut."""
        for patch in self.read(file, form, self.entries, grid):
            yield replace(patch, row=patch.row + matrix.first_rows[index])
        for gap in matrix.gaps if index == 0 else ():
            for part in _small_cells(grid, self.entries).overlaps(gap):
                yield Patch(
                    part.row, part.column, np.full((part.height, part.width), self._filling)
                )

    @property
    def _has_gaps(self) -> bool:
        stored = self.source.manifest
        return stored is not None and (stored.kind == MINPLUS_MATRIX) != (self.kind != MATRIX)

    @property
    def _filling(self) -> float:
        return np.inf if self.kind == MATRIX else 0

    def declared_shape(self, file: InputFile, form: str) -> tuple[int, int]:
        if form == "mtx":
            return MatrixMarket(file, parse_numbers).shape
        return (sparse_shape(file) if form == "npz" else None) or (0, 0)

    def read(self, file: InputFile, form: str, entries: int, grid: Grid | None) -> Iterator[Patch]:
        is_ring = self.kind == MATRIX
        parse = parse_ring_numbers if is_ring else parse_numbers
        parse = parse_finite_numbers if self.needs_finite else parse
        texts = min(entries // _TEXT_WEIGHT, _MOST_TEXTS)
        if self.source.manifest:
            patches = self._read_stored(file, self.source.manifest, entries)
        elif form == "mtx":
            patches = MatrixMarket(file, parse).patches(texts // 3)
        elif form == "matrix":
            patches = read_text_matrix(file, texts, parse)
        else:
            patches = (read_npy if form == "npy" else read_npz)(file, entries, grid)
        return ((ring_entries if is_ring else minplus_entries)(file.name, p) for p in patches)

    def _read_stored(self, file: InputFile, stored: Manifest, entries: int) -> Iterator[Patch]:
        path = Path(file.location)
        is_read_as_ring = stored.kind == MINPLUS_MATRIX and self.kind == MATRIX
        with damage_reported(file.name):
            for packet in read_part(path, path.parent / ARRAY_FOLDER):
                if packet.name == INDICES:
                    continue
                height, width = packet.arrays[0].shape[-2:]
                step = max(1, entries // width)
                for top in range(0, height, step):
                    values = stored_values(stored, packet, slice(top, top + step))
                    if is_read_as_ring and (values == INTEGER_INFINITY).any():
                        values = to_floats(values, "float64")
                    patch = Patch(packet.fields["row"] + top, packet.fields["column"], values)
                    yield from [patch] if stored.length is None else _as_column(patch, stored)


def _as_column(patch: Patch, vector: Manifest) -> Iterator[Patch]:
    """The runs of a vector that a rectangle of its stored matrix holds."""
    runs = patch.values.reshape(1, -1) if patch.values.shape[1] == vector.columns else patch.values
    for row, run in enumerate(runs, patch.row):
        start = row * vector.columns + patch.column
        if start < vector.shape[0]:
            yield Patch(start, 0, run[: vector.shape[0] - start, None])


def _small_cells(grid: Grid, entries: int) -> Grid:
    return replace(grid, strip_height=max(1, min(grid.strip_height, entries // grid.tile_width)))


def _gaps(rows: int, columns: int, covered: list[Window]) -> list[Window]:
    """Sweeps down the matrix; `reached` says, for each run of columns, how far it is covered."""
    lefts = sorted({0, columns, *(x for w in covered for x in (w.column, w.column + w.width))})
    run = {left: number for number, left in enumerate(lefts)}
    reached, gaps = [0] * len(lefts), []
    for window in [*sorted(covered, key=lambda w: w.row), Window(rows, 0, 0, columns)]:
        for i in range(run[window.column], run[window.column + window.width]):
            if reached[i] < window.row:
                gaps.append(
                    Window(reached[i], lefts[i], window.row - reached[i], lefts[i + 1] - lefts[i])
                )
            reached[i] = window.row + window.height
    return gaps


def as_coded_patches(
    patch: Patch, grid: Grid, numbers: NumberFormat | None = None
) -> Iterator[CodedPatch]:
    """A patch of a (min,+) matrix, cut to `grid`. With `numbers`, it is put in that format."""
    for part in grid.cut(patch):
        values = numbers.encode(part.values) if numbers else part.values
        if piece := encode(part.row, part.column, values, part.positions):
            yield piece
