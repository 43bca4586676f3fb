"""A graph's labels as a whole: their order, and those that may have been meant as one."""

import unicodedata

import numpy as np

from mrjobs.formats.values.numbers import is_integer
from mrjobs.kernels.arrays import Array
from mrjobs.kernels.text.fields import Fields

_MOST_DIGITS = 4000  # Python refuses to convert much longer integers


def in_order(labels: list[str]) -> list[str]:
    """Sort labels by number if all are integers, and otherwise by text."""
    order = _integer_order(labels)
    if order is not None:
        return _rearranged(labels, order)
    by_text = sorted(labels)
    if all(is_integer(label) and len(label) < _MOST_DIGITS for label in by_text):
        return sorted(by_text, key=int)
    return by_text


def places_among(labels: list[str], ordered: list[str], are_same: bool = False) -> Array | None:
    """Return each label's place in `ordered`, if that can be found without a table of labels.

    It can if the lists are equal, or if `ordered` has the same integers, sorted. `are_same`
    says that `ordered` is `in_order(labels)`, which spares a slow comparison.
    """
    places = np.arange(len(labels), dtype=np.uint32)
    if labels == ordered:
        return places
    order = _integer_order(labels)
    if order is None:
        return None
    if not are_same and _rearranged(labels, order) != ordered:
        return None
    places[order] = places.copy()
    return places


def _integer_order(labels: list[str]) -> Array | None:
    """Return the indices that sort labels by number, or None unless that alone orders them."""
    numbers = Fields.of(labels).plain_numbers(".")
    if numbers is None or numbers.dtype.kind != "i":
        return None
    if _are_rising(numbers):
        return np.arange(len(labels))
    order = np.argsort(numbers)
    return order if _are_rising(numbers[order]) else None  # only their text orders 7 and 007


def _rearranged(labels: list[str], order: Array) -> list[str]:
    if _are_rising(order):
        return labels
    # numpy's tight loop overlaps the cache misses that Python's would take one by one.
    rearranged: list[str] = np.array(labels, object).take(order).tolist()
    return rearranged


def _are_rising(numbers: Array) -> bool:
    return bool((numbers[:-1] < numbers[1:]).all())


def are_digits(labels: list[str]) -> bool:
    """Tell whether all labels are plain digits, which leaves nothing to check about them."""
    return not labels or "".join(labels).encode().isdigit()


def near_duplicates(labels: list[str]) -> list[str]:
    """Remark on the first two labels that differ only in case, blanks, Unicode form or a `.0`."""
    seen: dict[str, str] = {}
    for label in labels:
        plain = "".join(unicodedata.normalize("NFKC", label).casefold().split())
        plain = plain.removesuffix(".0").rstrip(".")
        if seen.setdefault(plain, label) != label:
            return [f"{seen[plain]!a} and {label!a} are two vertices"]
    return []
