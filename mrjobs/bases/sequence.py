"""The base of the jobs whose operands are sequences of numbers."""

from typing import ClassVar, TypeVar

from mrjobs.bases.layout_options import add_layout_options, layout_options
from mrjobs.engine.job import Job
from mrjobs.engine.options import whole_number
from mrjobs.formats.arrays.sequences import SEQUENCE_FORMATS, SequenceReader
from mrjobs.formats.values.numbers import is_integer

Survey = TypeVar("Survey")
Problem = TypeVar("Problem")
Plan = TypeVar("Plan")


class SequenceJob(Job[Survey, Problem, Plan]):
    """A sequence job reads each operand as a list of numbers, or as a signal."""

    PAIRS_ARE_COMPLEX: ClassVar[bool] = False  # whether two columns of text are one sample

    def add_options(self) -> None:
        """Add the options that say which of a file's numbers to read."""
        self.arg_parser.add_argument(
            "--column",
            type=_column,
            metavar="N|NAME",
            help="which column of a table to read, by its number from 1 or its name; "
            "or which channel of a WAV file",
        )
        self.arg_parser.add_argument(
            "--format", choices=SEQUENCE_FORMATS, help="overrule the detected format"
        )
        add_layout_options(self.arg_parser)

    def reader(self, operand: int) -> SequenceReader:
        """Return the reader of one operand's files."""
        return SequenceReader(
            source=self.spec.inputs[operand],
            format=self.options.format,
            column=self.options.column,
            is_signal=self.PAIRS_ARE_COMPLEX,
            entries=self.spec.budget.entries_read,
            layout_options=layout_options(self.options),
            is_survey=self.spec.plan is None,
        )


def _column(text: str) -> int | str:
    """Parse --column: a number from 1, or else a name."""
    return whole_number(1)(text) if is_integer(text) else text
