"""Patches of a (min,+) matrix, each held in the narrowest type that is exact for its own entries.

An integer patch stores `entry - low` unsigned, with the type's largest value for infinity. So
negative entries cost nothing, and the sums of two patches are known to lie in
`0 .. span + span` before they are computed: that bound picks the type of each product.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from mrjobs.errors import InputError
from mrjobs.kernels.algebra.minplus import INTEGER_TYPES, SATURATION, infinity, minplus
from mrjobs.kernels.arrays import Array, row_strips
from mrjobs.kernels.grid import Grid, Patch, Window

# Outside a coded patch, integers are int64 and this is their infinity.
INTEGER_INFINITY = 2**63 - 1
_UINT64_INFINITY = 2**64 - 1


@dataclass(frozen=True)
class CodedPatch:
    """A rectangle of a matrix, or some scattered entries; the rest of the matrix is infinite."""

    row: int
    column: int
    values: Array
    low: int = 0  # what to add to a finite stored value to get its entry
    span: int = 0  # no finite stored value is larger
    # Scattered entries only: their rows and their columns, counted from (row, column).
    positions: Array | None = None

    @property
    def is_float(self) -> bool:
        """Say whether the entries are floats, which are stored as they are."""
        return bool(self.values.dtype.kind == "f")

    @property
    def nbytes(self) -> int:
        """Return the size of the patch's arrays."""
        if self.positions is None:
            return self.values.nbytes
        return self.values.nbytes + self.positions.nbytes


def narrowest_type(span: int) -> np.dtype[Any]:
    """Return the smallest type in which the kernel tells every value up to `span` from infinity."""
    for dtype in INTEGER_TYPES:
        if span < SATURATION[dtype.itemsize]:
            return dtype
    return INTEGER_TYPES[-1]


def encode(
    row: int, column: int, entries: Array, positions: Array | None = None
) -> CodedPatch | None:
    """Code float or int64 entries as a patch. Return None if they are all infinite."""
    if entries.dtype.kind == "f":
        if entries.min() < np.inf:
            return CodedPatch(row, column, entries, positions=positions)
        return None
    least = int(entries.min())
    if least == INTEGER_INFINITY:
        return None
    low, span = _coding(least, _largest_finite(entries))
    values = _shifted(entries, -low, narrowest_type(span))
    return CodedPatch(row, column, values, low, span, positions)


def decode(patch: CodedPatch) -> Array:
    """Return a patch's entries, as its floats or as int64."""
    if patch.is_float:
        return patch.values
    entries: Array = np.add(patch.values, np.int64(patch.low), dtype=np.int64, casting="unsafe")
    np.putmask(entries, patch.values == infinity(patch.values.dtype), INTEGER_INFINITY)
    return entries


def product(left: CodedPatch, right: CodedPatch) -> CodedPatch | None:
    """Return the (min,+) product of two rectangles, or None if it is all infinite."""
    span = left.span + right.span
    if span >= _UINT64_INFINITY:
        raise past_63_bits()
    dtype = left.values.dtype if left.is_float else narrowest_type(span)
    values = minplus(_shifted(left.values, 0, dtype), _shifted(right.values, 0, dtype), span)
    if values.min() == infinity(dtype):
        return None
    return tightened(CodedPatch(left.row, right.column, values, left.low + right.low))


def minimum(patches: Sequence[CodedPatch], window: Window) -> CodedPatch:
    """Return the entrywise minimum, over `window`, of patches that lie inside it."""
    shape = (window.height, window.width)
    if len(patches) == 1 and patches[0].values.shape == shape:
        return patches[0]
    low, span, dtype = _common_coding(patches)
    lowest = np.full(shape, infinity(dtype), dtype)
    for patch in patches:
        target = lowest[patch.row - window.row :, patch.column - window.column :]
        if patch.positions is not None:
            values = _shifted(patch.values, patch.low - low, dtype)
            np.minimum.at(target, (patch.positions[0], patch.positions[1]), values)
            continue
        target = target[: patch.values.shape[0], : patch.values.shape[1]]
        for strip in row_strips(target):
            values = _shifted(patch.values[strip], patch.low - low, dtype)
            np.minimum(target[strip], values, out=target[strip])
    return CodedPatch(window.row, window.column, lowest, low, span)


class RunningMinimum:
    """The minimum of any number of patches, of which it keeps only `capacity` bytes unmerged."""

    def __init__(self, window: Window, capacity: int) -> None:
        self._window = window
        self._capacity = capacity
        self._patches: list[CodedPatch] = []
        self._unmerged_bytes = 0

    def add(self, patch: CodedPatch) -> None:
        """Take one more patch, and merge those in hand if they pass the capacity."""
        self._patches.append(patch)
        self._unmerged_bytes += patch.nbytes
        if self._unmerged_bytes > self._capacity:
            self._merge()

    def result(self) -> CodedPatch:
        """Return the minimum of the patches so far, of which there must be at least one."""
        self._merge()
        return self._patches[0]

    def _merge(self) -> None:
        self._patches = [minimum(self._patches, self._window)]
        self._unmerged_bytes = 0


def tightened(patch: CodedPatch) -> CodedPatch:
    """Recode a rectangle that has a finite entry in the narrowest type for its true range."""
    if patch.is_float:
        return patch
    least = patch.low + int(patch.values.min())
    largest = patch.low + _largest_finite(patch.values)
    low, span = _coding(least, largest)
    values = _shifted(patch.values, patch.low - low, narrowest_type(span))
    return replace(patch, values=values, low=low, span=span)


def at_most(patch: CodedPatch, limit: float | None) -> CodedPatch | None:
    """Make a rectangle's entries above `limit` infinite. Return None if that is all of them."""
    if limit is None or (not patch.is_float and patch.low + patch.span <= limit):
        return patch
    largest_stored = limit if patch.is_float else int(limit) - patch.low
    if patch.values.min().item() > largest_stored:
        return None
    dtype = patch.values.dtype
    values = np.where(patch.values > largest_stored, dtype.type(infinity(dtype)), patch.values)
    return tightened(replace(patch, values=values))


def equal(first: CodedPatch, second: CodedPatch) -> bool:
    """Say whether two rectangles of one shape have the same entries."""
    low, _, dtype = _common_coding([first, second])
    for strip in row_strips(first.values):
        of_first = _shifted(first.values[strip], first.low - low, dtype)
        of_second = _shifted(second.values[strip], second.low - low, dtype)
        if not np.array_equal(of_first, of_second):
            return False
    return True


def cut(patch: CodedPatch, height: int, width: int) -> Iterator[CodedPatch]:
    """Split a rectangle into smaller ones, leaving out those that are all infinite."""
    rows, columns = patch.values.shape
    if rows <= height and columns <= width:
        yield patch
        return
    for top in range(0, rows, height):
        for left in range(0, columns, width):
            smaller = part(patch, slice(top, top + height), slice(left, left + width))
            if smaller is not None:
                yield smaller


def cut_on(patch: CodedPatch, grid: Grid) -> Iterator[CodedPatch]:
    """Split a rectangle along the grid's cells, leaving out the parts that are all infinite."""
    for cell in grid.cut(Patch(patch.row, patch.column, patch.values)):
        if _has_finite(cell.values):
            yield replace(patch, row=cell.row, column=cell.column, values=cell.values)


def part(patch: CodedPatch, rows: slice, columns: slice) -> CodedPatch | None:
    """Return a slice of a rectangle, or None if the slice is all infinite."""
    values = patch.values[rows, columns]
    if not _has_finite(values):
        return None
    row = patch.row + (rows.start or 0)
    column = patch.column + (columns.start or 0)
    return replace(patch, row=row, column=column, values=values)


def select_rows_and_columns(
    patch: CodedPatch, rows: Array | None, columns: Array | None
) -> CodedPatch | None:
    """Keep the listed rows and columns of a rectangle. Return None if no finite entry is left.

    The lists are ascending, and None stands for all. Each row or column that is kept is
    numbered by its place in its list.
    """
    patch = _select_rows(patch, rows)
    patch = transposed(_select_rows(transposed(patch), columns))
    if patch.values.size and _has_finite(patch.values):
        return patch
    return None


def transposed(patch: CodedPatch) -> CodedPatch:
    """Return the rectangle's mirror image in the matrix's diagonal."""
    return replace(patch, row=patch.column, column=patch.row, values=patch.values.T)


def past_63_bits() -> InputError:
    """Return the error for a sum of integers that int64 cannot hold."""
    return InputError(
        "a sum of these integers does not fit in 63 bits; divide them by a common factor, or "
        "write them as floats (1e18) to accept rounding"
    )


def _select_rows(patch: CodedPatch, rows: Array | None) -> CodedPatch:
    if rows is None:
        return patch
    first, stop = np.searchsorted(rows, [patch.row, patch.row + len(patch.values)])
    return replace(patch, row=int(first), values=patch.values[rows[first:stop] - patch.row])


def _has_finite(values: Array) -> bool:
    return bool(values.min() < infinity(values.dtype))


def _common_coding(patches: Sequence[CodedPatch]) -> tuple[int, int, np.dtype[Any]]:
    """Return a `low`, a `span` and a type that hold the entries of all the patches."""
    if patches[0].is_float:
        return 0, 0, patches[0].values.dtype
    low = min(patch.low for patch in patches)
    span = max(patch.low + patch.span for patch in patches) - low
    return low, span, narrowest_type(span)


def _coding(least: int, largest: int) -> tuple[int, int]:
    """Return the `low` and the `span` to store for entries in this range.

    `low` is 0 wherever that needs no wider type, for the entries or for their sums. Patches that
    share a `low` need no shifting when they meet.
    """
    if least <= -INTEGER_INFINITY or largest >= INTEGER_INFINITY:
        raise past_63_bits()
    span = largest - least
    if (
        least > 0
        and narrowest_type(largest) == narrowest_type(span)
        and narrowest_type(2 * largest) == narrowest_type(2 * span)
    ):
        return 0, largest
    return least, span


def _largest_finite(integers: Array) -> int:
    largest = int(integers.max())
    if largest < infinity(integers.dtype):
        return largest
    # Adding one wraps infinity round to the type's smallest value.
    one = integers.dtype.type(1)
    return max(int((integers[strip] + one).max()) for strip in row_strips(integers)) - 1


def _shifted(values: Array, shift: int, dtype: np.dtype[Any]) -> Array:
    """Add `shift` to the finite values and convert them to `dtype`, which must hold the sums."""
    if shift == 0 and values.dtype == dtype:
        return values
    result = np.empty(values.shape, dtype)
    # Wrapping arithmetic is exact here, because the true sums fit.
    addend = dtype.type(shift % 256**dtype.itemsize)
    infinite = infinity(values.dtype)
    for strip in row_strips(values):
        source = values[strip]
        target = result[strip]
        np.add(source, addend, out=target, dtype=dtype, casting="unsafe")
        if source.max() == infinite:
            # A negated True has every bit set, which is infinity. No branch is taken per entry.
            target |= np.negative(source == infinite, dtype=dtype)
    return result
