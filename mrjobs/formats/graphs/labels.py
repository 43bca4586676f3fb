"""A graph's labels as a whole: their order, and those that may have been meant as one."""

import unicodedata

import numpy as np

from mrjobs.formats.values.numbers import is_integer
from mrjobs.kernels.text.fields import Fields

_MOST_DIGITS = 4000  # Python refuses to convert much longer integers


def in_order(labels: list[str]) -> list[str]:
    """Sort labels by number if all are integers, and otherwise by text."""
    numbers = Fields.of(labels).plain_numbers(".")
    if numbers is not None and numbers.dtype.kind == "i":
        order = np.argsort(numbers)
        if np.diff(numbers[order]).all():  # 7 and 007 tie, and only their text orders them
            return list(np.array(labels, object)[order])
    by_text = sorted(labels)
    if all(is_integer(label) and len(label) < _MOST_DIGITS for label in by_text):
        return sorted(by_text, key=int)
    return by_text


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
