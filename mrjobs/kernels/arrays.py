"""What every kernel needs to walk over a large array."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]

_CACHED_BYTES = 2**18  # the default size of a strip, which fits the L2 cache
_COLUMNS_COPIED_AT_ONCE = 16


def row_strips(array: Array, entries: int | None = None) -> Iterator[slice]:
    """Cut an array into strips of about `entries` entries, so that temporaries stay small."""
    if not entries:
        entries = _CACHED_BYTES // array.itemsize
    height = max(1, entries * len(array) // max(1, array.size))
    return (slice(top, top + height) for top in range(0, len(array), height))


def with_contiguous_rows(array: Array) -> Array:
    """Return a matrix itself if each of its rows is contiguous, and otherwise such a copy."""
    if array.strides[1] == array.itemsize:
        return array
    # Copying a transpose by whole rows would miss the cache at every entry.
    copy = np.empty(array.shape, array.dtype)
    for left in range(0, array.shape[1], _COLUMNS_COPIED_AT_ONCE):
        columns = slice(left, left + _COLUMNS_COPIED_AT_ONCE)
        copy[:, columns] = array[:, columns]
    return copy
