"""Numbers for ordinary arithmetic: int64, floats with NaN and inf, or complex."""

import re
from collections.abc import Callable, Sequence

import numpy as np

from mrjobs.errors import InputError
from mrjobs.formats.values.numbers import ValueRange, is_integer, is_number
from mrjobs.kernels.arrays import Array
from mrjobs.kernels.grid import Patch

NOT_FINITE = "would fill the result with NaN; replace it with a finite number"

_LONGEST_INTEGER = 98  # in characters; Python refuses to convert far longer ones
_NOT_IN_INTEGERS = re.compile(r"[^0-9+-]")


def parse_ring_numbers(texts: Sequence[str], refuse: Callable[[int, str], InputError]) -> Array:
    """int64 if every text is an integer, else float64 or complex128."""
    joined = "".join(texts)
    if joined.isascii() and "_" not in joined:
        kinds = ((float, np.float64), (_complex, np.complex128))
        for parse, dtype in kinds if _NOT_IN_INTEGERS.search(joined) else ((int, np.int64),):
            try:
                return np.array(list(map(parse, texts)), dtype)
            except (ValueError, OverflowError):
                continue
    for index, text in enumerate(texts):
        if is_integer(text) and not (len(text) < 99 and -(2**63) <= int(text) < 2**63):
            raise refuse(
                index, f"{text[:40]} passes 64 bits; write it as a float to accept rounding"
            )
        if not is_number(text) and not _is_complex(text):
            raise refuse(index, f"{repr(text[:40]) if text else 'an empty field'} is not a number")
    raise refuse(0, "the numbers from here on cannot be read")


def parse_finite_numbers(texts: Sequence[str], refuse: Callable[[int, str], InputError]) -> Array:
    values = parse_ring_numbers(texts, refuse)
    for index in np.flatnonzero(~np.isfinite(values))[:1].tolist():
        raise refuse(index, f"{texts[index][:40]} {NOT_FINITE}")
    return values


def parse_unsigned(texts: Sequence[str], refuse: Callable[[int, str], InputError]) -> Array:
    """Return integers from 0 to 2^64 - 1, as uint64."""
    for index, text in enumerate(texts):
        if not is_integer(text) or len(text) > _LONGEST_INTEGER or not 0 <= int(text) < 2**64:
            raise refuse(index, f"{text[:40]!r} is no unsigned integer of up to 64 bits")
    return np.array(list(map(int, texts)), np.uint64)


def _complex(text: str) -> complex:
    if text.startswith("(") and "j" not in text:  # an accountant's negative number
        raise ValueError(text)
    return complex(text[:-1] + "j" if re.search(r"[0-9.]i$", text) else text)


def _is_complex(text: str) -> bool:
    try:
        _complex(text)
    except ValueError:
        return False
    return text.isascii() and "_" not in text


def ring_range(patch: Patch) -> ValueRange:
    """For complex values, the range is that of both parts."""
    values = patch.values
    if not values.size:
        return ValueRange()
    kind, count = values.dtype.kind, values.size
    if kind == "c":
        values = np.stack([values.real, values.imag])
    low, high = values.min().item(), values.max().item()
    is_finite = bool(np.isfinite([low, high]).all())
    if not is_finite:
        low = high = 0
    is_whole = kind == "i" or (
        kind == "f"
        and is_finite
        and all((x == np.rint(x)).all() for x in (values.flat[:9], values))
    )
    pile = 0
    if patch.positions is not None:
        rows, columns = patch.places()
        repeats = np.unique(rows << 32 | columns, return_counts=True)[1].max()
        pile = max(abs(low), abs(high)) * int(repeats)
    return ValueRange(
        count,
        low,
        high,
        decimals=0 if is_whole else None,
        single_precision=values.dtype == np.float32,
        kind=kind,
        is_finite=is_finite,
        pile=pile,
    )


def result_type(values: ValueRange) -> str:
    """What numpy would give, with every integer type counted as int64."""
    if values.kind == "i":
        return "int64"
    single, double = ("complex64", "complex128") if values.kind == "c" else ("float32", "float64")
    return single if values.single_precision else double
