"""A graph's labels as a whole: their order, and those that may have been meant as one."""

import unicodedata
from collections.abc import Iterator

import numpy as np

from mrjobs.formats.values.numbers import is_integer
from mrjobs.kernels.text.fields import Fields


def in_order(labels: list[str]) -> list[str]:
    """By number if all are integers, otherwise by text."""
    numbers = Fields.of(labels).plain_numbers(".")
    if numbers is not None and numbers.dtype.kind == "i":
        order = np.argsort(numbers)
        if np.diff(numbers[order]).all():  # unlike 7 and 007
            return list(np.array(labels, object)[order])
    labels = sorted(labels)
    return (
        sorted(labels, key=int) if all(is_integer(x) and len(x) < 4000 for x in labels) else labels
    )


def near_duplicates(labels: list[str]) -> Iterator[str]:
    """A remark on the first two that differ only in case, blanks, Unicode form or a final .0"""
    if "".join(labels).encode().isdigit():
        return
    seen: dict[str, str] = {}
    for label in labels:
        plain = "".join(unicodedata.normalize("NFKC", label).casefold().split())
        plain = plain.removesuffix(".0").rstrip(".")
        if seen.setdefault(plain, label) != label:
            yield f"{seen[plain]!a} and {label!a} are two vertices"
            return
