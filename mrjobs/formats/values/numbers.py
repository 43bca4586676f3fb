"""Numbers as users write them, and the exact form that a job computes with.

Readers give floats, or int64 with INTEGER_INFINITY. A survey sums them up as a `ValueRange`, from
which `choose_number_format` decides between integers, scaled decimals and floats.
"""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from math import floor, inf
from typing import Any

import numpy as np

from mrjobs.common.patterns import lazy_pattern
from mrjobs.errors import InputError
from mrjobs.kernels import reuse
from mrjobs.kernels.algebra.coded import INTEGER_INFINITY, narrowest_type
from mrjobs.kernels.arrays import Array, row_strips

EXACT_IN_FLOAT64 = 2**53
_SHORT_DECIMAL = 10**15  # a decimal of up to 15 digits is recovered from its float
_MOST_DECIMALS = 22  # 10^22 is the last power of ten that float64 holds exactly
_LARGEST_SCALED_SUM = 2**59
_VALUES_TRIED_FIRST = 16  # a few values rule out most numbers of decimals cheaply

# Makes the error for the text at some index, given the reason.
Refuse = Callable[[int, str], InputError]

_INTEGER = lazy_pattern(r"[+-]?[0-9]+")
_INFINITY = lazy_pattern(r"\+?inf(inity)?", re.IGNORECASE)
_NUMBER = lazy_pattern(
    r"[+-]?(([0-9]+\.?[0-9]*|\.[0-9]+)(e[+-]?[0-9]+)?|inf(inity)?|nan)", re.IGNORECASE
)


def is_integer(text: str) -> bool:
    """Return whether a text is digits, with or without a sign."""
    return _INTEGER.fullmatch(text) is not None


def is_number(text: str) -> bool:
    """Return whether a text is a real number, inf or nan."""
    return _NUMBER.fullmatch(text) is not None


def parse_numbers(texts: Sequence[str], refuse: Refuse) -> Array:
    """Parse texts as float64, or as int64 if there are integers that float64 would round.

    `refuse(index, reason)` makes the error for a text that is neither a number nor +inf.
    """
    joined = "".join(texts)
    try:
        if not joined.isascii() or "_" in joined:  # Python reads more than files mean
            raise ValueError
        values = np.array(list(map(float, texts)))
    except ValueError:
        index = next(i for i, text in enumerate(texts) if not is_number(text))
        shown = repr(texts[index][:40]) if texts[index] else "an empty field"
        raise refuse(index, f"{shown} is not a number") from None
    wide_integers = _wide_integers(texts, values, refuse)
    if not wide_integers:
        return values
    places = list(wide_integers)
    is_inexact = (values != np.rint(values)) | (np.abs(values) >= EXACT_IN_FLOAT64)
    needs_float = (values < inf) & is_inexact
    needs_float[places] = False
    if needs_float.any():
        text = texts[places[0]]
        reason = f"{text} would be rounded among floats; write {text}.0 to accept that"
        raise refuse(places[0], reason)
    values[places] = 0
    integers = _to_integers(values)
    integers[places] = list(wide_integers.values())
    return integers


def _wide_integers(texts: Sequence[str], values: Array, refuse: Refuse) -> dict[int, int]:
    """Return the integers that float64 may round, by index. Refuse NaN, -inf and overflow."""
    wide = {}
    for index in np.flatnonzero(~(np.abs(values) < EXACT_IN_FLOAT64)).tolist():
        text = texts[index]
        if _INFINITY.fullmatch(text):
            continue
        if not np.isfinite(values[index]):
            raise refuse(index, f"{text[:40]!r} is not allowed; write a finite number or inf")
        if is_integer(text):
            wide[index] = int(text)
            if abs(wide[index]) >= INTEGER_INFINITY:
                raise refuse(index, f"{text} passes 63 bits; write {text}.0 to accept rounding")
    return wide


@dataclass(frozen=True)
class ValueRange:
    """A range sums up the finite values that a survey has seen."""

    count: int = 0
    low: float = inf  # an int, and exact, if the values were integers
    high: float = -inf
    decimals: int | None = 0  # digits after the point; None if they are not short decimals
    single_precision: bool = True
    wide_integers: bool = False  # some would be rounded by float64
    # The rest is surveyed only for ordinary arithmetic.
    kind: str = "i"  # the widest of numpy's kinds "i", "f" and "c"
    is_finite: bool = True
    pile: float = 0  # how much more than `magnitude` repeated entries may add up to

    @property
    def magnitude(self) -> float:
        """Return the largest absolute value."""
        return max(abs(self.low), abs(self.high)) if self.count else 0

    def __or__(self, other: "ValueRange") -> "ValueRange":
        decimals = None
        if self.decimals is not None and other.decimals is not None:
            decimals = max(self.decimals, other.decimals)
        return ValueRange(
            count=self.count + other.count,
            low=min(self.low, other.low),
            high=max(self.high, other.high),
            decimals=decimals,
            single_precision=self.single_precision and other.single_precision,
            wide_integers=self.wide_integers or other.wide_integers,
            kind=max(self.kind, other.kind, key="ifc".index),
            is_finite=self.is_finite and other.is_finite,
            pile=self.pile + other.pile,
        )

    def including(self, values: Array) -> "ValueRange":
        """Return this range widened by `values`, which hold no NaN and no -inf."""
        is_float = values.dtype.kind == "f"
        infinite = inf if is_float else INTEGER_INFINITY
        high = values.max().item() if values.size else infinite
        if high == infinite:
            values = values[values != infinite]
            if not values.size:
                return self
            high = values.max().item()
        low = values.min().item()
        magnitude = max(abs(low), abs(high))
        return self | ValueRange(
            count=values.size,
            low=low,
            high=high,
            decimals=_decimals(values, magnitude, self.decimals) if is_float else 0,
            single_precision=values.dtype == np.float32,
            wide_integers=not is_float and magnitude >= EXACT_IN_FLOAT64,
        )


def _decimals(floats: Array, magnitude: float, at_least: int | None) -> int | None:
    """Return the fewest digits after the point, from `at_least`, that write `floats` exactly.

    Return None if they are not short decimals.
    """
    if at_least is None or magnitude >= EXACT_IN_FLOAT64:
        return None
    if at_least == 0 and np.array_equal(np.rint(floats), floats):
        return 0
    if floats.dtype != np.float64:
        return None
    for decimals in range(max(1, at_least), _MOST_DECIMALS + 1):
        scale = 10.0**decimals
        if magnitude * scale >= _SHORT_DECIMAL:
            break
        first_few = floats.flat[:_VALUES_TRIED_FIRST]
        if _survive_rounding(first_few, scale) and _survive_rounding(floats, scale):
            return decimals
    return None


def _survive_rounding(floats: Array, scale: float) -> bool:
    return np.array_equal(np.rint(floats * scale) / scale, floats)


@dataclass(frozen=True)
class NumberFormat:
    """A job computes with `float_type`, or else with integers that count 10^-decimals."""

    float_type: str | None = None
    decimals: int = 0

    def encode(self, values: Array) -> Array:
        """Return a reader's values in this format."""
        if self.float_type:
            return to_floats(values, self.float_type)
        if values.dtype.kind == "i" and not self.decimals:
            return values
        integers = reuse.empty(values.shape, np.int64)
        for rows in row_strips(values):
            floats = values[rows]
            if self.decimals:
                floats = np.rint(to_floats(floats, "float64") * 10.0**self.decimals)
            integers[rows] = _to_integers(floats)
        return integers

    def decode(self, entries: Array) -> Array:
        """Return the values that entries in this format stand for."""
        if not self.decimals:
            return entries
        return to_floats(entries, "float64") / 10.0**self.decimals

    def value(self, entry: float) -> float:
        """Return what one finite entry stands for."""
        return entry / 10**self.decimals if self.decimals else entry

    def entry_at_most(self, value: Fraction) -> float:
        """Return the largest entry that stands for at most `value`; for floats, the nearest."""
        return float(value) if self.float_type else floor(value * 10**self.decimals)

    def limits(self, values: ValueRange) -> list[int]:
        """Return the least and the largest of `values`, as integers in this format."""
        ends = (values.low, values.high) if values.count else (0, 0)
        return [round(end * 10**self.decimals) for end in ends]

    def word_bytes(self, span: float) -> int:
        """Return an entry's size while finite values stay within `span` of each other."""
        if self.float_type:
            return np.dtype(self.float_type).itemsize
        return narrowest_type(round(span * 10**self.decimals)).itemsize


def choose_number_format(values: ValueRange, terms: int, allow_float32: bool) -> NumberFormat:
    """Choose the format for sums of up to `terms` of these values: an exact one, if any is."""
    largest_sum = values.magnitude * terms
    if values.decimals == 0:
        return NumberFormat()
    if values.wide_integers:
        raise InputError(
            "the input mixes floats with integers past 2^53, which would be rounded; "
            "write those integers as floats to accept that"
        )
    if values.decimals is not None:
        scale = 10**values.decimals
        if values.magnitude * scale < _SHORT_DECIMAL and largest_sum * scale < _LARGEST_SCALED_SUM:
            return NumberFormat(decimals=values.decimals)
    fits_float32 = values.single_precision and largest_sum < float(np.finfo(np.float32).max)
    if allow_float32 and fits_float32:
        return NumberFormat("float32")
    if largest_sum == inf:
        raise InputError(
            f"sums of values as large as {values.magnitude:g} could overflow to inf; "
            "scale them down, or write inf where there is no edge"
        )
    return NumberFormat("float64")


def _to_integers(floats: Array) -> Array:
    with np.errstate(invalid="ignore"):
        integers = floats.astype(np.int64)
    np.putmask(integers, floats == inf, INTEGER_INFINITY)
    return integers


def to_floats(values: Array, float_type: str) -> Array:
    """Return values as floats, with inf for INTEGER_INFINITY."""
    floats = values.astype(float_type, copy=False)
    if values.dtype.kind == "i":
        np.putmask(floats, values == INTEGER_INFINITY, inf)
    return floats


def convert_exactly(values: Array, dtype_name: str, has_infinity: bool) -> Array:
    """Return `values` as another type, or raise InputError if it cannot hold one of them.

    With `has_infinity`, an integer type's largest value stands for inf.
    """
    dtype = np.dtype(dtype_name)
    source_kind = values.dtype.kind
    if source_kind in "fc" and np.can_cast(values.dtype, dtype):
        return values.astype(dtype, copy=False)
    source = values
    passes_int64 = np.zeros((), bool)
    if source_kind == "O":
        passes_int64 = (np.abs(values) > INTEGER_INFINITY).astype(bool)
        source = np.where(passes_int64, 0, values).astype(np.int64)
    converted = _cast(source, dtype)
    is_exact = (_cast(converted, source.dtype) == source) & ~passes_int64
    if dtype.kind in "fc":
        is_exact |= np.isnan(source)
    else:
        is_exact &= source.real >= np.iinfo(dtype).min  # a negative wraps there and back
    if has_infinity:
        is_infinite = source == (inf if source_kind == "f" else INTEGER_INFINITY)
        new_infinity = inf if dtype.kind in "fc" else np.iinfo(dtype).max
        is_exact = (is_exact & (converted != new_infinity)) | is_infinite
        np.putmask(converted, is_infinite, new_infinity)
    if not is_exact.all():
        value = values[~is_exact][:1].tolist()[0]
        remedy = "save as .csv or .tsv"
        if wider := {"i": "int64", "f": "float64", "c": "complex128"}.get(source_kind):
            remedy = f"use --dtype {wider}, or {remedy}"
        raise InputError(f"{dtype} cannot hold {value} exactly; {remedy}")
    return converted


def _cast(values: Array, dtype: np.dtype[Any]) -> Array:
    """Convert to `dtype` without a warning, whatever is lost."""
    kept = values if dtype.kind == "c" else values.real
    with np.errstate(invalid="ignore", over="ignore"):
        return kept.astype(dtype)


def decimal_comma_advice(text: str) -> str:
    """Return what to add to the error for a field that a decimal comma would make a number."""
    if "," in text and is_number(text.replace(",", ".")):
        return "; give --decimal-mark , if its comma is a decimal one"
    return ""
