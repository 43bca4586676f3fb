"""Pieces of a (min,+) matrix, each held in the narrowest type that is exact for its own entries.

An integer piece stores `entry - low` unsigned, with the type's largest value for infinity. So
negative entries cost nothing, and the sums of two pieces are known to lie in
`0 .. span + span` before they are computed: that bound picks the type of each product.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from mrjobs.errors import InputError
from mrjobs.kernels.algebra.minplus import SATURATION, TYPES, infinity, minplus
from mrjobs.kernels.arrays import Array, row_strips
from mrjobs.kernels.grid import Grid, Patch, Window

# Outside a piece, integers are int64 and this is their infinity.
INTEGER_INFINITY = 2**63 - 1


@dataclass(frozen=True)
class CodedPatch:
    """A rectangle of a matrix, or some scattered entries; the rest of the matrix is infinite."""

    row: int
    column: int
    values: Array
    low: int = 0
    span: int = 0  # no finite stored value is larger
    # Scattered entries only: their rows and their columns, counted from (row, column).
    positions: Array | None = None

    @property
    def is_float(self) -> bool:
        return bool(self.values.dtype.kind == "f")

    @property
    def nbytes(self) -> int:
        return self.values.nbytes + (0 if self.positions is None else self.positions.nbytes)


def narrowest_type(span: int) -> np.dtype[Any]:
    """The smallest type in which the kernel tells every value up to `span` from infinity."""
    return next((dtype for dtype in TYPES[:3] if span < SATURATION[dtype.itemsize]), TYPES[3])


def encode(
    row: int, column: int, entries: Array, positions: Array | None = None
) -> CodedPatch | None:
    """A piece of float or int64 entries, or None if they are all infinite."""
    if entries.dtype.kind == "f":
        finite = entries.min() < np.inf
        return CodedPatch(row, column, entries, positions=positions) if finite else None
    low = int(entries.min())
    if low == INTEGER_INFINITY:
        return None
    low, span = _coding(low, _largest_finite(entries))
    return CodedPatch(
        row, column, _shifted(entries, -low, narrowest_type(span)), low, span, positions
    )


def decode(piece: CodedPatch) -> Array:
    """A piece's entries, as its floats or as int64."""
    if piece.is_float:
        return piece.values
    entries: Array = np.add(piece.values, np.int64(piece.low), dtype=np.int64, casting="unsafe")
    np.putmask(entries, piece.values == infinity(piece.values.dtype), INTEGER_INFINITY)
    return entries


def product(left: CodedPatch, right: CodedPatch) -> CodedPatch | None:
    """The (min,+) product of two rectangles, or None if it is all infinite."""
    span = left.span + right.span
    if span >= 2**64 - 1:
        raise past_63_bits()
    dtype = left.values.dtype if left.is_float else narrowest_type(span)
    values = minplus(_shifted(left.values, 0, dtype), _shifted(right.values, 0, dtype), span)
    if values.min() == infinity(dtype):
        return None
    return tightened(CodedPatch(left.row, right.column, values, left.low + right.low))


def minimum(pieces: Sequence[CodedPatch], window: Window) -> CodedPatch:
    """The entrywise minimum, over `window`, of pieces that lie inside it."""
    shape = window.height, window.width
    if len(pieces) == 1 and pieces[0].values.shape == shape:
        return pieces[0]
    low, span, dtype = _common_coding(pieces)
    canvas = np.full(shape, infinity(dtype), dtype)
    for piece in pieces:
        target = canvas[piece.row - window.row :, piece.column - window.column :]
        if piece.positions is not None:
            values = _shifted(piece.values, piece.low - low, dtype)
            np.minimum.at(target, (piece.positions[0], piece.positions[1]), values)
            continue
        target = target[: piece.values.shape[0], : piece.values.shape[1]]
        for band in row_strips(target):
            values = _shifted(piece.values[band], piece.low - low, dtype)
            np.minimum(target[band], values, out=target[band])
    return CodedPatch(window.row, window.column, canvas, low, span)


class RunningMinimum:
    """The minimum of any number of pieces, of which it keeps only `capacity` bytes unmerged."""

    def __init__(self, window: Window, capacity: int) -> None:
        self._window, self._capacity = window, capacity
        self._pieces: list[CodedPatch] = []
        self._unmerged_bytes = 0

    def add(self, piece: CodedPatch) -> None:
        self._pieces.append(piece)
        self._unmerged_bytes += piece.nbytes
        if self._unmerged_bytes > self._capacity:
            self.result()

    def result(self) -> CodedPatch:
        """The minimum of the pieces so far, of which there must be one."""
        self._pieces, self._unmerged_bytes = [minimum(self._pieces, self._window)], 0
        return self._pieces[0]


def tightened(piece: CodedPatch) -> CodedPatch:
    """A rectangle that has a finite entry, in the narrowest type for its true range."""
    if piece.is_float:
        return piece
    low, span = _coding(
        piece.low + int(piece.values.min()), piece.low + _largest_finite(piece.values)
    )
    values = _shifted(piece.values, piece.low - low, narrowest_type(span))
    return replace(piece, values=values, low=low, span=span)


def at_most(piece: CodedPatch, limit: float | None) -> CodedPatch | None:
    """A rectangle with inf for its entries above `limit`; None if that is all of them."""
    if limit is None or (not piece.is_float and piece.low + piece.span <= limit):
        return piece
    largest = limit if piece.is_float else int(limit) - piece.low
    if piece.values.min().item() > largest:
        return None
    values = np.where(
        piece.values > largest, piece.values.dtype.type(infinity(piece.values.dtype)), piece.values
    )
    return tightened(replace(piece, values=values))


def equal(first: CodedPatch, second: CodedPatch) -> bool:
    """Whether two rectangles of one shape have the same entries."""
    low, _, dtype = _common_coding([first, second])
    return all(
        np.array_equal(
            _shifted(first.values[band], first.low - low, dtype),
            _shifted(second.values[band], second.low - low, dtype),
        )
        for band in row_strips(first.values)
    )


def cut(piece: CodedPatch, height: int, width: int) -> Iterator[CodedPatch]:
    """Cut a rectangle into smaller ones, leaving out those that are all infinite."""
    rows, columns = piece.values.shape
    if rows <= height and columns <= width:
        yield piece
        return
    for top in range(0, rows, height):
        for left in range(0, columns, width):
            values = piece.values[top : top + height, left : left + width]
            yield from _part(piece, Patch(piece.row + top, piece.column + left, values))


def part(piece: CodedPatch, rows: slice, columns: slice) -> CodedPatch | None:
    """Of a rectangle; None if it is all infinite."""
    values = piece.values[rows, columns]
    patch = Patch(piece.row + (rows.start or 0), piece.column + (columns.start or 0), values)
    return next(_part(piece, patch), None)


def select_rows_and_columns(
    piece: CodedPatch, rows: Array | None, columns: Array | None
) -> CodedPatch | None:
    """Those of a rectangle's rows and columns that are listed, in order, each numbered by its
    place in the list. None lists them all."""
    for listed in (rows, columns):
        if listed is not None:
            first, stop = np.searchsorted(listed, [piece.row, piece.row + len(piece.values)])
            piece = replace(
                piece, row=int(first), values=piece.values[listed[first:stop] - piece.row]
            )
        piece = transposed(piece)
    return (
        piece if piece.values.size and piece.values.min() < infinity(piece.values.dtype) else None
    )


def cut_on(piece: CodedPatch, grid: Grid) -> Iterator[CodedPatch]:
    """Likewise, along the cells of a grid."""
    for patch in grid.cut(Patch(piece.row, piece.column, piece.values)):
        yield from _part(piece, patch)


def _part(piece: CodedPatch, patch: Patch) -> Iterator[CodedPatch]:
    if patch.values.min() < infinity(patch.values.dtype):
        yield replace(piece, row=patch.row, column=patch.column, values=patch.values)


def transposed(piece: CodedPatch) -> CodedPatch:
    """The rectangle's mirror image in the matrix's diagonal."""
    return replace(piece, row=piece.column, column=piece.row, values=piece.values.T)


def _common_coding(pieces: Sequence[CodedPatch]) -> tuple[int, int, np.dtype[Any]]:
    if pieces[0].is_float:
        return 0, 0, pieces[0].values.dtype
    low = min(piece.low for piece in pieces)
    span = max(piece.low + piece.span for piece in pieces) - low
    return low, span, narrowest_type(span)


def _coding(low: int, high: int) -> tuple[int, int]:
    """The `low` and `span` to store. Where 0 serves as well as the true `low`, pieces share it,
    and so need no shifting when they meet."""
    if low <= -INTEGER_INFINITY or high >= INTEGER_INFINITY:
        raise past_63_bits()
    if low > 0 and all(
        narrowest_type(k * high) == narrowest_type(k * (high - low)) for k in (1, 2)
    ):
        return 0, high
    return low, high - low


def _largest_finite(integers: Array) -> int:
    largest = int(integers.max())
    if largest < infinity(integers.dtype):
        return largest
    # Adding one wraps infinity round to the type's smallest value.
    one = integers.dtype.type(1)
    return max(int((integers[band] + one).max()) for band in row_strips(integers)) - 1


def _shifted(values: Array, shift: int, dtype: np.dtype[Any]) -> Array:
    """Add `shift` to the finite values and convert them to `dtype`, which must hold the sums."""
    if shift == 0 and values.dtype == dtype:
        return values
    result = np.empty(values.shape, dtype)
    # Wrapping arithmetic is exact here, because the true sums fit.
    addend, infinite = dtype.type(shift % 256**dtype.itemsize), infinity(values.dtype)
    for band in row_strips(values):
        source, target = values[band], result[band]
        np.add(source, addend, out=target, dtype=dtype, casting="unsafe")
        if source.max() == infinite:
            target |= np.negative(source == infinite, dtype=dtype)
    return result


def past_63_bits() -> InputError:
    return InputError(
        "a sum of these integers does not fit in 63 bits; divide them by a common factor, or "
        "write them as floats (1e18) to accept rounding"
    )
