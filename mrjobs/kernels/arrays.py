"""What every kernel needs to walk over a large array."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]

_CACHED_BYTES = 2**18
_TRANSPOSED_COLUMNS = 16


def row_strips(array: Array, entries: int | None = None) -> Iterator[slice]:
    """Runs of rows of about `entries` entries, so that temporaries stay small and in cache."""
    entries = entries or _CACHED_BYTES // array.itemsize
    height = max(1, entries * len(array) // max(1, array.size))
    return (slice(top, top + height) for top in range(0, len(array), height))


def with_contiguous_rows(array: Array) -> Array:
    """A transpose is copied a few columns at a time; whole rows would miss the cache every time."""
    if array.strides[1] == array.itemsize:
        return array
    copy = np.empty(array.shape, array.dtype)
    for left in range(0, array.shape[1], _TRANSPOSED_COLUMNS):
        columns = slice(left, left + _TRANSPOSED_COLUMNS)
        copy[:, columns] = array[:, columns]
    return copy
