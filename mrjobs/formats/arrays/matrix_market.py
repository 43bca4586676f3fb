"""Matrix Market files, of every field and symmetry.

scipy reads them faster, but only whole, and a cluster's nodes need not have it.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from mrjobs.errors import InputError
from mrjobs.formats.parsing.declared import check_declared_shape, counted, is_count, one_based
from mrjobs.formats.parsing.files import InputFile
from mrjobs.formats.parsing.reading import line_error, text_head
from mrjobs.formats.parsing.text import Dialect, Parse, SplitLine, Table, split_lines, tables
from mrjobs.formats.values.numbers import is_integer
from mrjobs.formats.values.ring_numbers import parse_unsigned
from mrjobs.kernels.arrays import Array
from mrjobs.kernels.grid import Patch

_VALUE_FIELDS = {
    "pattern": 0,
    "integer": 1,
    "unsigned-integer": 1,
    "real": 1,
    "double": 1,
    "complex": 2,
}
_MIRRORS: dict[str, Callable[[Array], Array] | None] = {
    "general": None,
    "symmetric": lambda values: values,
    "skew-symmetric": np.negative,
    "hermitian": np.conjugate,
}


@dataclass(frozen=True)
class Banner:
    is_coordinate: bool
    field: str
    symmetry: str

    @staticmethod
    def read(file: InputFile) -> "Banner":
        words = text_head(file).lstrip().lower().partition("\n")[0].split()
        if (
            len(words) != 5
            or (words[0].lstrip("%"), words[1]) != ("matrixmarket", "matrix")
            or words[2] not in ("coordinate", "array")
            or words[3] not in _VALUE_FIELDS
            or words[4] not in _MIRRORS
            or words[2:4] == ["array", "pattern"]
        ):
            raise line_error(
                file,
                1,
                "expected a banner such as %%MatrixMarket matrix coordinate real general; "
                "--skip-lines leaves out what stands above one",
            )
        return Banner(words[2] == "coordinate", words[3], words[4])


class MatrixMarket:
    def __init__(self, file: InputFile, parse: Parse) -> None:
        self._file, self._parse, self._banner = file, parse, Banner.read(file)
        self._mirror = _MIRRORS[self._banner.symmetry]
        self._size_line, sizes = next(split_lines(file, Dialect(None)), (1, []))
        wanted = "rows columns entries" if self._banner.is_coordinate else "rows columns"
        if len(sizes) != len(wanted.split()) or not all(map(is_count, sizes)):
            raise line_error(file, self._size_line, f"expected the sizes: {wanted}")
        rows, columns, *self._count = map(int, sizes)
        self.shape = check_declared_shape(f"{file.name}, line {self._size_line}", rows, columns)
        if self._mirror and rows != columns:
            raise line_error(file, self._size_line, f"a {self._banner.symmetry} matrix is square")

    def patches(self, batch: int) -> Iterator[Patch]:
        return self._entries(batch) if self._banner.is_coordinate else self._columns(batch)

    def _entries(self, batch: int) -> Iterator[Patch]:
        sides_seen: set[int] = set()
        for table in self._tables(batch, self._count[0], indices=2):
            positions, values = one_based(table, 0, self.shape), self._values(table, first=2)
            if self._mirror:
                sides = np.sign(positions[0] - positions[1])
                sides_seen.update(np.unique(sides).tolist())
                if sides_seen >= {-1, 1}:
                    raise InputError(
                        f"{self._file.name}: is {self._banner.symmetry}, yet has entries on both "
                        "sides of the diagonal; keep one side, or write `general` in the banner"
                    )
                positions = np.hstack([positions, positions[::-1, sides != 0]])
                values = np.hstack([values, self._mirror(values[sides != 0])])
            yield Patch(0, 0, values, positions)

    def _columns(self, batch: int) -> Iterator[Patch]:
        """Runs of a column, or several whole ones; of a triangle, with their mirror images."""
        (height, width), is_skew = self.shape, self._banner.symmetry == "skew-symmetric"
        count = height * (height + 1 - 2 * is_skew) // 2 if self._mirror else height * width
        i, j = int(is_skew), 0
        for table in self._tables(batch, count, indices=0):
            values = self._values(table, first=0)
            while len(values):
                whole = 0 if self._mirror or i else len(values) // height
                length = whole * height or min(len(values), height - i)
                run, values = values[:length].reshape(whole or 1, -1), values[length:]
                yield Patch(i, j, run.T)
                if self._mirror and length > (i == j):
                    yield Patch(j, max(i, j + 1), self._mirror(run[:, int(i == j) :]))
                if (i := i + run.shape[1]) == height:
                    j += len(run)
                    i = j + is_skew if self._mirror else 0
        if is_skew:
            yield from (Patch(k, k, np.zeros((1, 1), np.int64)) for k in range(height))

    def _tables(self, batch: int, count: int, indices: int) -> Iterator[Table]:
        width = indices + _VALUE_FIELDS[self._banner.field]

        def refuse_width(row: SplitLine) -> None:
            raise line_error(
                self._file,
                row[0],
                f"has {len(row[1])} fields, but the banner's `{self._banner.field}` means "
                f"{width}; correct the line or the banner",
            )

        found = tables(self._file, Dialect(None), width, self._size_line, batch, refuse_width)
        return counted(found, self._file, self._size_line, count)

    def _values(self, table: Table, first: int) -> Array:
        field = self._banner.field
        if field == "pattern":
            return np.ones(len(table.lines), np.int64)
        parse = parse_unsigned if field == "unsigned-integer" else self._parse
        parts = table.numbers(slice(first, None), parse)
        if field == "complex":
            return np.ascontiguousarray(parts.real, np.float64).view(np.complex128)[:, 0]
        if field.endswith("integer") and parts.dtype.kind not in "iu":
            for row, text in enumerate(table.fields[:, first].texts()):
                if not is_integer(text):
                    raise table.error(
                        row, f"{text[:40]!r} is no integer; write `real` in the banner"
                    )
        if field in ("real", "double") and parts.dtype.kind == "i" and np.abs(parts).max() < 2**53:
            return parts[:, 0].astype(np.float64)  # also where this batch has no point
        return parts[:, 0]
