"""The printer of numbers, against Python's formatting of each one."""

import numpy as np

from mrjobs.formats.values.formatting import format_number
from mrjobs.kernels.text import printing

LONGEST_FLOATS = [-2.2250738585072014e-308, -1.7976931348623157e308, -0.00012345678901234567]


def matrices():
    generator = np.random.default_rng(0)
    integers = generator.integers(-(2**63), 2**63, (30, 20))
    yield integers >> generator.integers(0, 64, integers.shape)
    yield np.array([[-(2**63), 2**63 - 1, 0, -1]])
    yield integers.view(np.float64)  # any bits at all
    yield generator.standard_normal((60, 50)) * 10.0 ** generator.integers(-5, 17, (60, 50))
    yield generator.integers(-(10**6), 10**6, (20, 20)) / 1000
    borders = np.array([1e-4, *2.0 ** np.arange(-15, 55)])
    yield np.array([np.nextafter(borders, 0), borders, np.nextafter(borders, np.inf)])
    yield np.array([[0.0, -0.0, np.inf, -np.inf, np.nan, 5e-324]])
    for longest in LONGEST_FLOATS:  # these leave the least room to spare
        yield np.full((3, 2), longest)


def check_tables():
    for values in matrices():
        for has_infinity in False, True:
            rows = [[format_number(x, has_infinity) for x in row] for row in values.tolist()]
            expected = "".join(",".join(row) + "\n" for row in rows)
            assert printing.table(values, ",", has_infinity).decode() == expected


def check_triples():
    top = 2
    for number, values in enumerate(matrices()):
        height, width = values.shape
        # Labels are shorter and longer than the 16 bytes that C copies at once.
        sources = ["s" * ((row + number) % 20) + "\t" for row in range(top + height)]
        targets = ["é" * ((column + number) % 11) + "\t" for column in range(width)]
        expected = ""
        for source, row in zip(sources[top:], values.tolist(), strict=True):
            for target, value in zip(targets, row, strict=True):
                distance = format_number(value, has_infinity=True)
                if distance != "inf":
                    expected += f"{source}{target}{distance}\n"
        labels = printing.PackedLabels(sources), printing.PackedLabels(targets)
        assert printing.triples(values, top, *labels).decode() == expected
