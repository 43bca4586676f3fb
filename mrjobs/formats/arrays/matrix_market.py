"""Matrix Market files, of every field and symmetry.

scipy reads them faster, but only whole, and a cluster's nodes need not have it.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from mrjobs.errors import InputError
from mrjobs.formats.parsing.declared import check_declared_shape, counted, is_count, one_based
from mrjobs.formats.parsing.files import InputFile
from mrjobs.formats.parsing.reading import line_error, text_head
from mrjobs.formats.parsing.text import Dialect, Parse, SplitLine, Table, split_lines, tables
from mrjobs.formats.values.numbers import EXACT_IN_FLOAT64, Refuse, is_integer, is_number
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
_INTEGER_FIELDS = ("integer", "unsigned-integer")
_MIRRORS: dict[str, Callable[[Array], Array] | None] = {
    "general": None,
    "symmetric": lambda values: values,
    "skew-symmetric": np.negative,
    "hermitian": np.conjugate,
}


@dataclass(frozen=True)
class Banner:
    """The banner is a file's first line, which says how the rest is to be read."""

    is_coordinate: bool
    field: str
    symmetry: str

    @staticmethod
    def read(file: InputFile) -> "Banner":
        """Read a file's banner, and refuse one that is not a matrix's."""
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
    """This reads one file: its banner and shape at once, and its entries on demand."""

    def __init__(self, file: InputFile, parse: Parse) -> None:
        self._file = file
        self._parse = parse
        self._banner = Banner.read(file)
        self._mirror = _MIRRORS[self._banner.symmetry]
        self._size_line, sizes = next(split_lines(file, Dialect(None)), (1, []))
        wanted = "rows columns entries" if self._banner.is_coordinate else "rows columns"
        if len(sizes) != len(wanted.split()) or not all(map(is_count, sizes)):
            raise line_error(file, self._size_line, f"expected the sizes: {wanted}")
        self._sizes = list(map(int, sizes))
        rows, columns = self._sizes[:2]
        self.shape = check_declared_shape(f"{file.name}, line {self._size_line}", rows, columns)
        if self._mirror and rows != columns:
            raise line_error(file, self._size_line, f"a {self._banner.symmetry} matrix is square")

    def patches(self, batch: int) -> Iterator[Patch]:
        """Yield the entries, about `batch` at a time, with those that a symmetry implies."""
        if self._banner.is_coordinate:
            return self._scattered_entries(batch)
        if self._mirror:
            return self._mirrored_triangle(batch, self._mirror)
        return self._columns(batch)

    def _scattered_entries(self, batch: int) -> Iterator[Patch]:
        """Yield the entries of the coordinate form."""
        sides_seen: set[int] = set()
        for table in self._tables(batch, count=self._sizes[2], indices=2):
            positions = one_based(table, 0, self.shape)
            values = self._values(table, first=2)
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
        """Yield a general array, which is listed by columns: whole ones, or a run of one."""
        height, width = self.shape
        done = 0
        for table in self._tables(batch, count=height * width, indices=0):
            values = self._values(table, first=0)
            while len(values):
                column, row = divmod(done, height)
                if row == 0 and len(values) >= height:
                    columns = values[: len(values) // height * height].reshape(-1, height)
                else:
                    columns = values[: height - row].reshape(1, -1)
                yield Patch(row, column, columns.T)
                values = values[columns.size :]
                done += columns.size

    def _mirrored_triangle(self, batch: int, mirror: Callable[[Array], Array]) -> Iterator[Patch]:
        """Yield an array whose lower triangle is listed by columns, and its mirror image."""
        side = self.shape[0]
        is_skew = self._banner.symmetry == "skew-symmetric"
        # A skew-symmetric file leaves out the diagonal, which is 0.
        rows_below_diagonal = 1 if is_skew else 0
        longest_column = side - rows_below_diagonal
        count = longest_column * (longest_column + 1) // 2
        column = 0
        row = rows_below_diagonal
        for table in self._tables(batch, count, indices=0):
            values = self._values(table, first=0)
            while len(values):
                run = values[: side - row]
                yield Patch(row, column, run[:, None])
                off_diagonal = run[1:] if row == column else run
                if len(off_diagonal):
                    yield Patch(column, max(row, column + 1), mirror(off_diagonal[None, :]))
                values = values[len(run) :]
                row += len(run)
                if row == side:
                    column += 1
                    row = column + rows_below_diagonal
        if is_skew:
            for place in range(side):
                yield Patch(place, place, np.zeros((1, 1), np.int64))

    def _tables(self, batch: int, count: int, indices: int) -> Iterator[Table]:
        """Yield `count` lines of entries, each of which starts with that many `indices`."""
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
        """Return the value on each line, whose fields start in column `first`."""
        field = self._banner.field
        if field == "pattern":
            return np.ones(len(table.lines), np.int64)
        parts = table.numbers(slice(first, None), self._parse_field)
        if field == "complex":
            return np.ascontiguousarray(parts, np.float64).view(np.complex128)[:, 0]
        values = parts[:, 0]
        if field in _INTEGER_FIELDS:
            if values.dtype.kind not in "iu":
                _refuse_fractions(table, first)
            return values
        if values.dtype.kind == "i" and np.abs(values).max() < EXACT_IN_FLOAT64:
            return values.astype(np.float64)  # this batch happens to have no point
        return values

    def _parse_field(self, texts: Sequence[str], refuse: Refuse) -> Array:
        """Parse values as the banner's field means them."""
        if self._banner.field == "unsigned-integer":
            return parse_unsigned(texts, refuse)
        if self._banner.field == "integer":
            return self._parse(texts, refuse)
        try:
            values = self._parse(texts, refuse)
        except InputError:
            values = self._parse(list(map(_as_python_float, texts)), refuse)
        if values.dtype.kind == "c":
            index = next(index for index, text in enumerate(texts) if not is_number(text))
            raise refuse(index, f"{texts[index][:40]!r} is not a real number")
        return values


def _as_python_float(text: str) -> str:
    """Respell a real value that is a whole number of any length, or has Fortran's exponent."""
    if is_integer(text):
        return f"{text}.0"
    respelled = text.replace("D", "e").replace("d", "e")
    return respelled if is_number(respelled) else text


def _refuse_fractions(table: Table, column: int) -> None:
    for row, text in enumerate(table.fields[:, column].texts()):
        if not is_integer(text):
            raise table.error(row, f"{text[:40]!r} is no integer; write `real` in the banner")
