"""Integers out of a ring's layers, and integers too wide for int64 as limbs."""

from collections.abc import Sequence
from math import prod

import numpy as np

from mrjobs.kernels.algebra.ring import reduced
from mrjobs.kernels.arrays import Array, row_strips

_LIMB_BITS = 62
_SURELY_INT64 = 2.0**62


def recover(layers: Array, moduli: Sequence[int], modulus: int | None = None) -> Array:
    """The integers that `layers` stand for, reduced by `modulus` if there is one.

    Without `moduli`, the one layer holds them as floats. With them, they must be well inside
    half the product of the moduli. They come as int64 if all fit, else as Python integers.
    """
    result = np.empty(layers.shape[1:], np.int64)
    for band in row_strips(result):
        integers = _from_residues(layers[:, band], moduli) if moduli else layers[0, band]
        if integers.dtype != object:
            integers = integers.astype(np.int64, copy=False)
        if modulus:
            integers = integers % modulus
        if integers.dtype == object and np.abs(integers).max() >= 2**63 - 1:
            result = result.astype(object, copy=False)
        result[band] = integers
    return result


def _from_residues(layers: Array, moduli: Sequence[int]) -> Array:
    """Garner's algorithm, with digits on both sides of 0, so that the result has its sign."""
    digits: list[Array] = []
    for layer, modulus in zip(layers, moduli, strict=True):
        digit = layer.astype(np.float64)
        for earlier, radix in zip(digits, moduli, strict=False):
            digit = reduced((digit - earlier) * pow(radix, -1, modulus), modulus)
        digits.append(digit)
    weights = [prod(moduli[:place]) for place in range(len(moduli))]
    size = sum(np.abs(digit).max() * float(w) for digit, w in zip(digits, weights, strict=True))
    dtype = np.int64 if size < _SURELY_INT64 else object
    total: Array = np.zeros(layers.shape[1:], dtype)
    for digit, radix in zip(digits[::-1], moduli[::-1], strict=True):
        total = total * radix + digit.astype(np.int64).astype(dtype, copy=False)
    return total


def to_limbs(integers: Array) -> Array:
    """Python integers as int64 limbs on a leading axis, least first; the last has the sign."""
    count = int(np.abs(integers).max()).bit_length() // _LIMB_BITS + 1
    limbs = [integers >> (_LIMB_BITS * place) for place in range(count)]
    return np.array([*(limb % 2**_LIMB_BITS for limb in limbs[:-1]), limbs[-1]], np.int64)


def from_limbs(limbs: Array) -> Array:
    return np.asarray(sum(x.astype(object) << (_LIMB_BITS * i) for i, x in enumerate(limbs)))
