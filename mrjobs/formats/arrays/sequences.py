"""Lists of numbers and signals: one row or one column of anything that reads as a matrix."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice

import numpy as np

from mrjobs.errors import InputError
from mrjobs.formats.arrays.dense import column_titles, npy_shape
from mrjobs.formats.arrays.matrix_input import MatrixReader
from mrjobs.formats.arrays.wav import is_wav, read_wav
from mrjobs.formats.parsing.detection import detect_format
from mrjobs.formats.parsing.files import Input, InputFile
from mrjobs.formats.parsing.reading import read_head
from mrjobs.formats.parsing.text import guess_dialect, split_lines
from mrjobs.formats.results.manifest import MATRIX
from mrjobs.kernels.arrays import Array
from mrjobs.kernels.grid import Patch

SEQUENCE_FORMATS = ("text", "npy", "npz", "mtx", "wav", "mat")

_COMPLEX_TITLES = re.compile(r"re(al)?( part)? im(ag(inary)?)?( part)?", re.IGNORECASE)


@dataclass(frozen=True)
class Run:
    """Consecutive entries of a sequence, or with `positions`, scattered ones that may repeat."""

    start: int
    values: Array
    positions: Array | None = None


@dataclass(frozen=True)
class SequenceReader:
    source: Input
    format: str | None
    column: int | None  # from 1
    pairs_are_complex: bool
    entries: int  # to read at once

    def runs(self, file: InputFile) -> Iterator[Run]:
        """In any order. A file's entries are numbered from 0; a stored result's, as a whole."""
        form = self._format(file)
        if form == "wav":
            return self._channel(file)
        matrices = MatrixReader(self.source, MATRIX, self.entries)
        shape = self._shape(file, form)
        return (
            run
            for patch in matrices.read(file, form, self.entries, None)
            for run in self._runs(file, form, patch, shape or patch.values.shape)
        )

    def declared_length(self, file: InputFile) -> int:
        """That of a file which may leave out zeros; 0 for a file that cannot."""
        shape = self._shape(file, self._format(file)) or (0, 0)
        return shape[1] if shape[0] == 1 and self.column is None else shape[0]

    def place(self, file: InputFile, index: int) -> str:
        """Where an entry is, for a message."""
        if self._format(file) == "matrix":
            rows = islice(split_lines(file, guess_dialect(file)), bool(column_titles(file)), None)
            for number, _ in islice(rows, index, index + 1):
                return f"{file.name}, line {number}"
        return f"{file.name}, entry {index}"

    def _format(self, file: InputFile) -> str:
        if self.source.manifest:
            return "result"
        if self.format:
            return "matrix" if self.format == "text" else self.format
        return "wav" if is_wav(read_head(file)) else detect_format(file, is_graph=False)

    def _shape(self, file: InputFile, form: str) -> tuple[int, int] | None:
        """None for text and WAV, which come in whole rows."""
        if self.source.manifest:
            return self.source.manifest.shape
        if form in ("matrix", "wav"):
            return None
        if form == "npy":
            rows, columns, *_ = (*npy_shape(file), 1)
            return rows, columns
        matrices = MatrixReader(self.source, MATRIX, self.entries)
        shape = matrices.declared_shape(file, form)
        if any(shape):
            return shape
        survey = matrices.survey(file, form)
        return survey.rows, survey.columns

    def _runs(
        self, file: InputFile, form: str, patch: Patch, shape: tuple[int, ...]
    ) -> Iterator[Run]:
        is_pair = self.pairs_are_complex and form == "matrix" and shape[1] == 2
        if self.column is None and shape[1] > 1:
            if is_pair:
                yield Run(patch.row, self._complex(file, patch.values))
                return
            if shape[0] > 1 or (form == "matrix" and patch.row):
                raise InputError(
                    f"{file.name}: has {shape[1]} columns and several rows; pick one with "
                    "--column N, or give one number a line"
                )
            patch = patch.transposed()
        elif (self.column or 1) > shape[1]:
            raise InputError(f"{file.name}: has no column {self.column}; it has {shape[1]}")
        wanted = (self.column or 1) - 1
        if patch.positions is not None:
            rows, columns = patch.places()
            yield Run(0, patch.values[columns == wanted], rows[columns == wanted])
        elif 0 <= wanted - patch.column < patch.values.shape[1]:
            yield Run(patch.row, patch.values[:, wanted - patch.column])

    def _complex(self, file: InputFile, pairs: Array) -> Array:
        titles = " ".join(column_titles(file))
        if pairs.dtype.kind == "c" or (titles and not _COMPLEX_TITLES.fullmatch(titles)):
            raise InputError(
                f"{file.name}: has two columns that are not `real imaginary`; pick one with "
                "--column N"
            )
        return np.ascontiguousarray(pairs, np.float64).view(np.complex128)[:, 0]

    def _channel(self, file: InputFile) -> Iterator[Run]:
        start = 0
        for frames in read_wav(file, self.entries):
            channels = frames.shape[1]
            if (self.column or 1) > channels or (self.column is None and channels > 1):
                raise InputError(
                    f"{file.name}: has {channels} channel{'s' * (channels > 1)}; pick one with "
                    "--column N"
                )
            samples = frames[:, (self.column or 1) - 1]
            is_wide = samples.dtype.kind == "i" and samples.itemsize == 8
            yield Run(start, samples.astype(np.int64 if is_wide else np.float64))
            start += len(frames)
