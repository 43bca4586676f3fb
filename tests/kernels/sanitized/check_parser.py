"""The splitting of lines, the parsing of numbers and the table of labels, against their twins.

C may give up on any text. But whatever it does read, it must read as Python does.
"""

import os
import random
from pathlib import Path
from unittest import mock

from mrjobs.errors import InputError
from mrjobs.formats.parsing import text
from mrjobs.formats.parsing.files import InputFile
from mrjobs.formats.values.numbers import is_integer, is_number
from mrjobs.kernels.text.fields import Fields, LabelTable, split_plain

SEPARATORS = [None, ",", "\t", ";", "|"]
WORDS = ["a", "Ash", "Zürich", "東京", "x#y", "5%", "!", "a_label_of_more_than_sixteen_bytes"]
DAMAGE = [
    *(bytes([byte]) for byte in b'\0\x01\x0b\x1a\x1c\x7f\x80\xff\t\n\r "#%,;|.-+e'),
    b" #",
    b'""',
    b"\n\n",
    b"\n#",
    b"#N/A",
    "\N{NO-BREAK SPACE}".encode(),
    "\N{ZERO WIDTH NO-BREAK SPACE}".encode(),
]


def random_number(generator):
    def digits():
        length = generator.choice([0, 1, 1, 2, 3, 7, 8, 15, 16, 17, 62, 63, 64])
        return "".join(generator.choices("0123456789", k=length))

    number = generator.choice(["", "", "-", "+"]) + digits()
    if generator.random() < 0.5:
        number += "." + digits()
    if generator.random() < 0.2:
        number += generator.choice(["e5", "E-7", "e+308", "e-400", "e999", "e", "e-"])
    return number


def random_table(generator, separator, width):
    lines = []
    for _ in range(generator.randint(1, 4)):
        fields = [generator.choice([*WORDS, str(generator.randrange(999))]) for _ in range(width)]
        if separator:
            fields = [generator.choice(["{}", "{}", '"{}"', " {} "]).format(x) for x in fields]
        lines.append((separator or generator.choice([" ", "\t", "  "])).join(fields))
    lines.insert(generator.randint(0, len(lines)), generator.choice(["", " # note", "% note"]))
    return "\n".join(lines).encode()


def damaged(generator, content):
    """Insert, overwrite or delete a few bytes, or cut off the end."""
    for _ in range(generator.choice([0, 1, 1, 2, 5])):
        place = generator.randint(0, len(content))
        dropped = generator.choice([0, 0, 0, 1, 1, 3, len(content)])
        content = content[:place] + generator.choice([b"", *DAMAGE]) + content[place + dropped :]
    return content


def rows_read(file, separator, width):
    """Return each row with its line, and each row of another width; or else the error."""
    rows = []
    other_rows = []
    dialect = text.Dialect(separator)
    try:
        for table in text.tables(file, dialect, width, 0, 1024, other_rows.append):
            rows += [(line, table.fields[row].texts()) for row, line in enumerate(table.lines)]
    except InputError as error:
        return str(error)
    return rows, other_rows


def check_files_are_split_as_in_python():
    generator = random.Random(1)
    path = Path("table.txt").absolute()
    outcomes_in_c = []

    def watched_split(*arguments):
        outcomes_in_c.append(split_plain(*arguments))
        return outcomes_in_c[-1]

    for _ in range(3000):
        separator = generator.choice(SEPARATORS)
        width = generator.randint(1, 4)
        content = damaged(generator, random_table(generator, separator, width))
        file = InputFile(path.name, str(path), path.write_bytes(content), encoding="utf-8")
        text.split_plain = watched_split
        with_c = rows_read(file, separator, width)
        text.split_plain = lambda *arguments: None
        with_python = rows_read(file, separator, width)
        assert with_c == with_python, (content, separator, width, with_c, with_python)
    text.split_plain = split_plain
    refusals = outcomes_in_c.count(None)
    assert 500 < refusals < len(outcomes_in_c) - 500


def check_any_bytes_are_split_within_their_lines():
    """The readers keep some bytes from C, but it must be safe without that."""
    generator = random.Random(2)
    alphabet = [*DAMAGE, *[b"a", b"1"] * 20]
    for _ in range(5000):
        content = b"".join(generator.choices(alphabet, k=generator.randint(0, 9))) + b"\n"
        split = split_plain(content, 0, generator.choice(SEPARATORS), generator.randint(1, 3))
        if split is None:
            continue
        fields, lines = split
        for line, starts, ends in zip(lines, fields.starts, fields.ends, strict=True):
            for start, end in zip(starts, ends, strict=True):
                assert 0 <= start <= end < len(content), content
                assert content[:start].count(b"\n") == line == content[:end].count(b"\n"), content


def check_the_most_rows_that_text_can_hold():
    for width in 1, 2, 7:
        fields, _ = split_plain((b"," * (width - 1) + b"1\n") * 999, 1, ",", width)
        assert fields.starts.shape == (999, width)


def check_numbers_are_parsed_as_in_python():
    generator = random.Random(3)
    parsed = 0
    for _ in range(6000):
        number = random_number(generator)
        if generator.random() < 0.3:
            number = damaged(generator, number.encode()).decode(errors="replace").replace("\n", "")
        point = generator.choice(".,")
        written = number.translate(str.maketrans(".,", ",.")) if point == "," else number
        values = Fields.of([written]).plain_numbers(point)
        if values is None:
            continue
        parsed += 1
        assert is_number(number) and values.tolist() == [float(number)], (written, values)
        assert (values.dtype.kind == "i") == is_integer(number), written
    assert parsed > 1000


def check_labels_are_numbered_as_in_a_dict():
    generator = random.Random(4)
    with mock.patch.dict(os.environ, MRJOBS_KERNEL="numpy"):
        twin = LabelTable()
    table = LabelTable()
    for count in 0, 1, 1, 2, 15, 16, 17, 100, 3000, 5:
        # Few letters make many repeats, and labels that differ only far from their start.
        lengths = generator.choices([1, 2, 7, 8, 9, 16, 17, 40], k=count)
        labels = ["".join(generator.choices("a\0é", [30, 1, 1], k=length)) for length in lengths]
        fields = Fields.of(labels)
        assert table.numbers(fields).tolist() == twin.numbers(fields).tolist()
    assert table.labels() == twin.labels()
