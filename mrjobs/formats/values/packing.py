"""Further columns of the edges, packed with the weight into one integer.

The weight is the leading digit, and each column is a further digit whose radix passes its sum along
any path. So no digit carries into the next. The least sum of packed weights is then that of a
shortest path with the least sums, in order, and any algorithm for distances finds it.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from math import prod

import numpy as np

from mrjobs.formats.values.numbers import NumberFormat
from mrjobs.kernels.algebra.coded import INTEGER_INFINITY
from mrjobs.kernels.arrays import Array


@dataclass(frozen=True)
class AlongColumn:
    """A column of the edges that is summed along the shortest paths."""

    name: str
    numbers: NumberFormat
    radix: int | None = None  # if it is packed


@dataclass(frozen=True)
class Digit(NumberFormat):
    """The format of one of the numbers in a packed entry. The leading one has no radix."""

    unit: int = 1
    radix: int | None = None

    def unpack(self, entries: Array) -> Array:
        """Return this digit of some int64 entries. An infinite entry stays so."""
        digits: Array = entries // self.unit
        if self.radix is not None:
            digits -= digits // self.radix * self.radix  # numpy's remainder is far slower
        np.putmask(digits, entries == INTEGER_INFINITY, INTEGER_INFINITY)
        return digits

    def decode(self, entries: Array) -> Array:
        """Return the values that this digit of some entries stands for."""
        return super().decode(self.unpack(entries))


def digits_of(weights: NumberFormat, columns: Sequence[AlongColumn]) -> list[Digit]:
    """Return the digit of the weights, and then that of each packed column."""
    radices = [column.radix or 1 for column in columns]
    digits = [Digit(decimals=weights.decimals, unit=prod(radices))]
    for place, column in enumerate(columns):
        unit = prod(radices[place + 1 :])
        digits.append(Digit(decimals=column.numbers.decimals, unit=unit, radix=column.radix))
    return digits


def packed(digits: Sequence[Digit], values: Sequence[Array]) -> Array:
    """Pack a reader's weights and columns. An infinite weight stays so."""
    weights = digits[0].encode(values[0])
    entries = np.zeros(len(weights), np.int64)
    for digit, column in zip(digits, values, strict=True):
        entries += digit.encode(column) * digit.unit
    np.putmask(entries, weights == INTEGER_INFINITY, INTEGER_INFINITY)
    return entries
