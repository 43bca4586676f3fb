"""The entries that each kind of product allows, in the types that the rest of the code expects."""

from dataclasses import replace

import numpy as np

from mrjobs.errors import InputError
from mrjobs.kernels.algebra.coded import INTEGER_INFINITY
from mrjobs.kernels.arrays import Array
from mrjobs.kernels.grid import Patch

_TOO_WIDE = "passes 63 bits; save floats to accept rounding"


def ring_entries(name: str, patch: Patch) -> Patch:
    """Return a patch for ordinary arithmetic: as int64, or as floats or complex numbers.

    `name` is the file's, for errors.
    """
    values = patch.values
    if values.dtype.kind in "fc":
        narrowest = np.float32 if values.dtype.kind == "f" else np.complex64
        native = np.promote_types(values.dtype, narrowest).newbyteorder("=")
        return replace(patch, values=values.astype(native, copy=False))
    if values.dtype.kind not in "biuO":
        raise InputError(f"{name}: holds {values.dtype} values, not numbers")
    if values.dtype.kind in "uO" and values.itemsize == 8:
        refuse_any(name, patch, np.abs(values) > INTEGER_INFINITY, _TOO_WIDE)
    return replace(patch, values=values.astype(np.int64, copy=False))


def minplus_entries(name: str, patch: Patch) -> Patch:
    """Return a patch for (min,+): as floats without NaN or -inf, or int64 with INTEGER_INFINITY."""
    values = patch.values
    if values.dtype.kind == "c":
        raise InputError(f"{name}: holds {values.dtype} values, which have no minimum")
    if values.dtype.kind == "u" and values.itemsize == 8:  # as --dtype uint64 writes infinity
        infinite = values == np.iinfo(np.uint64).max
        patch = replace(patch, values=np.where(infinite, np.uint64(INTEGER_INFINITY), values))
    patch = ring_entries(name, patch)
    if patch.values.dtype.kind == "f":
        _require_above(name, patch, -np.inf, "is not allowed; use a finite number, or inf")
    else:
        _require_above(name, patch, -INTEGER_INFINITY, _TOO_WIDE)
    return patch


def _require_above(name: str, patch: Patch, bound: float, reason: str) -> None:
    if not patch.values.min() > bound:  # `<=` would let NaN through
        refuse_any(name, patch, ~(patch.values > bound), reason)


def first_place(patch: Patch, chosen: Array) -> str:
    """Say where in the matrix the first of the chosen entries is."""
    place = np.argwhere(chosen)[0]
    row, column = place if patch.positions is None else patch.positions[:, place[0]]
    return f"entry [{patch.row + int(row)}, {patch.column + int(column)}]"


def refuse_any(name: str, patch: Patch, bad: Array, reason: str) -> None:
    """Raise InputError for the first entry that `bad` marks, if it marks any."""
    if bad.any():
        raise InputError(f"{name}: {first_place(patch, bad)}: {patch.values[bad][0]} {reason}")
