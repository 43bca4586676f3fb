"""Integers out of a ring's layers, and integers too wide for int64 as limbs."""

from collections.abc import Sequence
from math import prod

import numpy as np

from mrjobs.kernels.algebra.ring import reduced
from mrjobs.kernels.arrays import Array, row_strips

_LIMB_BITS = 62
_LARGEST_INT64 = 2**63 - 1
# The estimate of an integer's size is rounded, so it must stay well below int64's limit.
_SURELY_INT64 = 2.0**62


def recover(layers: Array, moduli: Sequence[int], modulus: int | None = None) -> Array:
    """Return the integers that `layers` stand for, reduced by `modulus` if there is one.

    Without `moduli`, the one layer holds them as floats. With them, they must be well inside
    half the product of the moduli. They come as int64 if all fit, else as Python integers.
    """
    result = np.empty(layers.shape[1:], np.int64)
    for strip in row_strips(result):
        integers = _from_residues(layers[:, strip], moduli) if moduli else layers[0, strip]
        if integers.dtype != object:
            integers = integers.astype(np.int64, copy=False)
        if modulus:
            integers = integers % modulus
        if integers.dtype == object and np.abs(integers).max() >= _LARGEST_INT64:
            result = result.astype(object, copy=False)
        result[strip] = integers
    return result


def _from_residues(layers: Array, moduli: Sequence[int]) -> Array:
    """Recombine by Garner's algorithm. Digits on both sides of 0 give the result its sign."""
    digits: list[Array] = []
    for layer, modulus in zip(layers, moduli, strict=True):
        digit = layer.astype(np.float64)
        for earlier, radix in zip(digits, moduli, strict=False):
            digit = reduced((digit - earlier) * pow(radix, -1, modulus), modulus)
        digits.append(digit)
    size_bound = sum(
        np.abs(digit).max() * float(prod(moduli[:place])) for place, digit in enumerate(digits)
    )
    dtype = np.int64 if size_bound < _SURELY_INT64 else object
    total: Array = np.zeros(layers.shape[1:], dtype)
    for digit, radix in zip(digits[::-1], moduli[::-1], strict=True):
        total = total * radix + digit.astype(np.int64).astype(dtype, copy=False)
    return total


def to_limbs(integers: Array) -> Array:
    """Split Python integers into int64 limbs on a leading axis, least first.

    The last limb has the sign.
    """
    count = int(np.abs(integers).max()).bit_length() // _LIMB_BITS + 1
    *lower, top = [integers >> (_LIMB_BITS * place) for place in range(count)]
    limbs = [limb % 2**_LIMB_BITS for limb in lower]
    return np.array([*limbs, top], np.int64)


def from_limbs(limbs: Array) -> Array:
    """Join the limbs that `to_limbs` made into Python integers."""
    terms = (limb.astype(object) << (_LIMB_BITS * place) for place, limb in enumerate(limbs))
    return np.asarray(sum(terms))
