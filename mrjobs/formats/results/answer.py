"""A result that is lines of a few fields, not a matrix."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

from mrjobs.errors import RunError
from mrjobs.formats.records.packets import LineCodec, Packet, part_files, read_part, write_part
from mrjobs.formats.values.formatting import format_label, format_number

_NAME = "answer"
_ROWS_IN_A_RECORD = 2**12

AnswerLine = Sequence[str | int | float]


def answer_packets(rows: Sequence[AnswerLine]) -> Iterator[Packet]:
    for first in range(0, len(rows), _ROWS_IN_A_RECORD):
        lines = rows[first : first + _ROWS_IN_A_RECORD]
        yield Packet(_NAME, {"lines": lines, "first": first, "of": len(rows)})


def whole_answer(packets: Iterable[Packet]) -> list[AnswerLine]:
    parts = sorted((p.fields for p in packets if p.name == _NAME), key=lambda part: part["first"])
    rows = [row for part in parts for row in part["lines"]]
    if not parts or len(rows) != parts[0]["of"]:
        raise RunError("the last round left no whole answer")
    return rows


@dataclass(frozen=True)
class Answer:
    rows: list[AnswerLine]

    @staticmethod
    def read(directory: Path) -> "Answer":
        return Answer(whole_answer(p for part in part_files(directory) for p in read_part(part)))

    def write(self, directory: Path) -> None:
        directory.mkdir()
        write_part(directory / "part-00000", LineCodec(), answer_packets(self.rows))

    def lines(self, separator: str, for_spreadsheet: bool = False) -> Iterator[bytes]:
        for row in self.rows:
            fields = (
                format_label(x, separator, for_spreadsheet)
                if isinstance(x, str)
                else format_number(x)
                for x in row
            )
            yield f"{separator.join(fields)}\n".encode()
