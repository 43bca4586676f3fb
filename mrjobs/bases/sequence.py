"""The base of the jobs whose operands are sequences of numbers."""

from typing import ClassVar, TypeVar

from mrjobs.engine.job import Job
from mrjobs.engine.options import whole_number
from mrjobs.formats.arrays.sequences import SEQUENCE_FORMATS, SequenceReader

Survey = TypeVar("Survey")
Problem = TypeVar("Problem")
Plan = TypeVar("Plan")


class SequenceJob(Job[Survey, Problem, Plan]):
    PAIRS_ARE_COMPLEX: ClassVar[bool] = False  # whether two columns of text are one number

    def add_options(self) -> None:
        self.arg_parser.add_argument(
            "--column",
            type=whole_number(1),
            metavar="N",
            help="which column of a table to read, or which channel of a WAV file, from 1",
        )
        self.arg_parser.add_argument(
            "--format", choices=SEQUENCE_FORMATS, help="overrule the detected format"
        )

    def reader(self, operand: int) -> SequenceReader:
        return SequenceReader(
            self.spec.inputs[operand],
            self.options.format,
            self.options.column,
            self.PAIRS_ARE_COMPLEX,
            self.spec.budget.entries_read,
        )
