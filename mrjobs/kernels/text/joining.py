"""Joins ready-made fields into lines of text, with c/text/joining.c or its twin."""

from itertools import pairwise

import numpy as np

from mrjobs.kernels import native
from mrjobs.kernels.arrays import Array


def join_fields(
    text: bytes, starts: Array, fields: Array, line_starts: Array, separator: str
) -> bytes:
    """Return lines of which line i has `fields[line_starts[i]:line_starts[i + 1]]`.

    Field f is `text[starts[f]:starts[f + 1]]`, without its last byte. The arrays are int64.
    """
    field_starts = starts[fields]
    field_ends = starts[fields + 1]
    if native.implementation() == "numpy":
        spans = zip(field_starts.tolist(), field_ends.tolist(), strict=True)
        texts = [text[start : end - 1] for start, end in spans]
        join = separator.encode().join
        return b"".join(join(texts[first:end]) + b"\n" for first, end in pairwise(line_starts))
    lines = np.empty(int((field_ends - field_starts).sum()), np.uint8)
    line_count = len(line_starts) - 1
    native.call("join_fields", text, starts, fields, line_starts, line_count, ord(separator), lines)
    return lines.tobytes()
