"""Numbers as users write them, and the exact form that a job computes with.

Readers give floats, or int64 with INTEGER_INFINITY. A survey sums them up as a `ValueRange`, from
which `choose_number_format` decides between integers, scaled decimals and floats.
"""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from math import floor, inf

import numpy as np

from mrjobs.errors import InputError
from mrjobs.kernels.algebra.coded import INTEGER_INFINITY, narrowest_type
from mrjobs.kernels.arrays import Array, row_strips

EXACT_IN_FLOAT64 = 2**53
# A decimal of up to 15 digits is recovered from its float, and 10^22 is the last exact power.
_SHORT_DECIMAL, _MOST_DECIMALS = 10**15, 22
_LARGEST_SCALED_SUM = 2**59

_INTEGER = re.compile(r"[+-]?[0-9]+")
_INFINITY = re.compile(r"\+?inf(inity)?", re.IGNORECASE)
_NUMBER = re.compile(
    r"[+-]?(([0-9]+\.?[0-9]*|\.[0-9]+)(e[+-]?[0-9]+)?|inf(inity)?|nan)", re.IGNORECASE
)


def is_integer(text: str) -> bool:
    return _INTEGER.fullmatch(text) is not None


def is_number(text: str) -> bool:
    return _NUMBER.fullmatch(text) is not None


def parse_numbers(texts: Sequence[str], refuse: Callable[[int, str], InputError]) -> Array:
    """float64, or int64 if there are integers that float64 would round.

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
    if not wide:
        return values
    finite = values < inf
    floats = finite & ((values != np.rint(values)) | (np.abs(values) >= EXACT_IN_FLOAT64))
    floats[list(wide)] = False
    if floats.any():
        index = min(wide)
        text = texts[index]
        raise refuse(index, f"{text} would be rounded among floats; write {text}.0 to accept that")
    values[list(wide)] = 0
    integers = _to_integers(values)
    integers[list(wide)] = list(wide.values())
    return integers


@dataclass(frozen=True)
class ValueRange:
    """What a survey knows about the finite values it has seen."""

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
        return max(abs(self.low), abs(self.high)) if self.count else 0

    def __or__(self, other: "ValueRange") -> "ValueRange":
        return ValueRange(
            self.count + other.count,
            min(self.low, other.low),
            max(self.high, other.high),
            None
            if self.decimals is None or other.decimals is None
            else max(self.decimals, other.decimals),
            self.single_precision and other.single_precision,
            self.wide_integers or other.wide_integers,
            max(self.kind, other.kind, key="ifc".index),
            self.is_finite and other.is_finite,
            self.pile + other.pile,
        )

    def including(self, values: Array) -> "ValueRange":
        """This range widened by `values`, which hold no NaN and no -inf."""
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
        decimals = _decimals(values, magnitude, self.decimals) if is_float else 0
        wide = not is_float and magnitude >= EXACT_IN_FLOAT64
        return self | ValueRange(values.size, low, high, decimals, values.dtype == np.float32, wide)


def _decimals(floats: Array, magnitude: float, at_least: int | None) -> int | None:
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
        if all(np.array_equal(np.rint(x * scale) / scale, x) for x in (floats.flat[:16], floats)):
            return decimals
    return None


@dataclass(frozen=True)
class NumberFormat:
    """What a job computes with: `float_type`, or else integers that count 10^-decimals."""

    float_type: str | None = None
    decimals: int = 0

    def encode(self, values: Array) -> Array:
        """A reader's values in this format."""
        if self.float_type:
            return to_floats(values, self.float_type)
        if values.dtype.kind == "i" and not self.decimals:
            return values
        integers = np.empty(values.shape, np.int64)
        for band in row_strips(values):
            floats = values[band]
            if self.decimals:
                floats = np.rint(to_floats(floats, "float64") * 10.0**self.decimals)
            integers[band] = _to_integers(floats)
        return integers

    def decode(self, entries: Array) -> Array:
        """The values that entries in this format stand for."""
        return to_floats(entries, "float64") / 10.0**self.decimals if self.decimals else entries

    def value(self, entry: float) -> float:
        """What one finite entry stands for."""
        return entry / 10**self.decimals if self.decimals else entry

    def entry_at_most(self, value: Fraction) -> float:
        return float(value) if self.float_type else floor(value * 10**self.decimals)

    def limits(self, values: ValueRange) -> list[int]:
        """The least and the largest of `values`, as integers in this format."""
        ends = (values.low, values.high) if values.count else (0, 0)
        return [round(end * 10**self.decimals) for end in ends]

    def word_bytes(self, span: float) -> int:
        """The widest that an entry gets while finite values stay within `span` of each other."""
        if self.float_type:
            return np.dtype(self.float_type).itemsize
        return narrowest_type(round(span * 10**self.decimals)).itemsize


def choose_number_format(values: ValueRange, terms: int, allow_float32: bool) -> NumberFormat:
    """The exact format, if there is one, for sums of up to `terms` of these values."""
    reach = values.magnitude * terms
    if values.decimals == 0:
        return NumberFormat()
    if values.wide_integers:
        raise InputError(
            "the input mixes floats with integers past 2^53, which would be rounded; "
            "write those integers as floats to accept that"
        )
    if values.decimals is not None:
        scale = 10**values.decimals
        if values.magnitude * scale < _SHORT_DECIMAL and reach * scale < _LARGEST_SCALED_SUM:
            return NumberFormat(decimals=values.decimals)
    if allow_float32 and values.single_precision and reach < float(np.finfo(np.float32).max):
        return NumberFormat("float32")
    if reach == inf:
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
    floats = values.astype(float_type, copy=False)
    if values.dtype.kind == "i":
        np.putmask(floats, values == INTEGER_INFINITY, inf)
    return floats


def convert_exactly(values: Array, dtype_name: str, has_infinity: bool) -> Array:
    """`values` as another type. With `has_infinity`, that is an integer type's largest value."""
    dtype, kind = np.dtype(dtype_name), values.dtype.kind
    if kind in "fc" and np.can_cast(values.dtype, dtype):
        return values.astype(dtype, copy=False)
    source, is_wide = values, np.zeros((), bool)
    if kind == "O":
        is_wide = (np.abs(values) > INTEGER_INFINITY).astype(bool)
        source = np.where(is_wide, 0, values).astype(np.int64)
    with np.errstate(invalid="ignore", over="ignore"):
        converted = (source if dtype.kind == "c" else source.real).astype(dtype)
        back = (converted if kind == "c" else converted.real).astype(source.dtype)
    exact = (back == source) & ~is_wide
    if dtype.kind in "fc":
        exact |= np.isnan(source)
    else:
        exact &= source.real >= np.iinfo(dtype).min
    if has_infinity:
        infinite = source == (inf if kind == "f" else INTEGER_INFINITY)
        written = inf if dtype.kind in "fc" else np.iinfo(dtype).max
        exact = (exact & (converted != written)) | infinite
        np.putmask(converted, infinite, written)
    if not exact.all():
        value = values[~exact][:1].tolist()[0]
        wider = {"i": "int64", "f": "float64", "c": "complex128"}.get(kind)
        raise InputError(
            f"{dtype} cannot hold {value} exactly; "
            f"{f'use --dtype {wider}, or ' if wider else ''}save as .csv or .tsv"
        )
    return converted
