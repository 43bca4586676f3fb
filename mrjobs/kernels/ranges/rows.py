"""Rows with a value for every vertex, which the ranges lower together until none can.

One such lowering is a *sweep*. Its values are int32, int64 or float64, and the type's largest
stands for a vertex that is not reached.
"""

from dataclasses import dataclass, field
from enum import Enum
from typing import Any

import numpy as np
from numpy.typing import DTypeLike

from mrjobs.kernels.algebra.coded import INTEGER_INFINITY, past_63_bits
from mrjobs.kernels.arrays import Array

# These stand for sums that int64 cannot hold, as in c/ranges/settling.c.
TOO_FAR = INTEGER_INFINITY - 1
TOO_LOW = -INTEGER_INFINITY - 1


class Kind(Enum):
    """What the values of a sweep are. Checkpoints hold these names."""

    DISTANCES = "distances"
    KEYS = "keys"  # of a tree of paths, as in kernels/graphs/path_trees.py
    RANKS = "ranks"  # the least rank of any vertex that leads here
    BEYOND = "beyond"  # a bound on the paths that leave a vertex's component at once


@dataclass(frozen=True)
class Sweep:
    """The start of a sweep of one row, with the arrays that every range needs for it."""

    kind: Kind
    row: Array
    context: dict[str, Array] = field(default_factory=dict)


def unreached(dtype: DTypeLike) -> Any:
    """Return the value of a vertex that has had no offer."""
    row_type: np.dtype[Any] = np.dtype(dtype)
    return np.inf if row_type.kind == "f" else np.iinfo(row_type).max


def origin(dtype: DTypeLike) -> int:
    """Return the value of a root. In int64, every distance is held less 1 to free TOO_FAR."""
    return -1 if np.dtype(dtype) == np.int64 else 0


def rows_at_roots(roots: Array, n: int, dtype: DTypeLike) -> Array:
    """Return a row of distances for each root, in which only that root is reached."""
    rows = np.full((len(roots), n), unreached(dtype), dtype)
    rows[np.arange(len(roots)), roots] = origin(dtype)
    return rows


def as_distances(rows: Array) -> Array:
    """Return settled rows as float64, or as int64 with INTEGER_INFINITY."""
    if rows.dtype.kind == "f":
        return rows
    if rows.dtype == np.int64 and ((rows == TOO_FAR).any() or rows.min() == TOO_LOW):
        raise past_63_bits()
    distances: Array = np.subtract(rows, origin(rows.dtype), dtype=np.int64)
    np.putmask(distances, rows == unreached(rows.dtype), INTEGER_INFINITY)
    return distances


def as_floats(row: Array) -> Array:
    """Return a settled row as float64, with inf where there is no path."""
    distances: Array = np.subtract(row, origin(row.dtype), dtype=np.float64)
    np.putmask(distances, row == unreached(row.dtype), np.inf)
    return distances
