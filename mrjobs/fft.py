"""The command `fft`: the discrete Fourier transform. Its algorithm is in `rounds.lists.fft`."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import accumulate

import numpy as np

from mrjobs.bases.sequence import SequenceJob
from mrjobs.common.arithmetic import ceil_div
from mrjobs.engine.steps.round import Round
from mrjobs.errors import InputError
from mrjobs.formats.parsing.files import InputFile
from mrjobs.formats.records.packets import Packet
from mrjobs.formats.results.manifest import SIGNAL, Manifest
from mrjobs.planning.lists.fft import FourierPlan, plan_fourier
from mrjobs.rounds.lists.fft import Fourier

__all__ = ["MRFourier"]

_SURVEY_ENTRIES = 2**17  # so that what is read stays in the cache


@dataclass(frozen=True)
class _Survey:
    """What one file of a signal holds."""

    length: int
    is_complex: bool
    samples: int  # how many the file lists, which is fewer if it leaves out zeros


@dataclass(frozen=True)
class _Signal:
    """The whole signal, which may be in several files."""

    length: int
    is_complex: bool
    first_samples: list[int]  # where each file starts in the signal


class MRFourier(SequenceJob[_Survey, _Signal, FourierPlan]):
    """The discrete Fourier transform of a signal of any length, as numpy.fft.fft.

    SIGNAL is text with a sample a line (`real`, or `real imaginary`), .npy, .mat, WAV,
    or the -o directory of another job. Prints `real imaginary`, a sample a line.

    example:
      mrjobs fft sound.wav --memory 256M --save spectrum.npy
    """

    NAME = "fft"
    OPERANDS = ("SIGNAL",)
    PAIRS_ARE_COMPLEX = True
    RESULT_KIND = SIGNAL
    SURVEY = _Survey
    PLAN = FourierPlan

    def add_options(self) -> None:
        """Add --inverse to the options for reading a signal."""
        self.arg_parser.add_argument(
            "--inverse", action="store_true", help="the inverse, divided by the length, as in numpy"
        )
        super().add_options()

    def survey(self, operand: int, file: InputFile) -> _Survey:
        """Find a file's length and type, and check that every sample is finite."""
        reader = self.reader(0)
        reader = replace(reader, entries=min(reader.entries, _SURVEY_ENTRIES))
        length = reader.declared_length(file)
        is_complex = False
        samples = 0
        for run in reader.runs(file):
            if run.positions is not None:
                raise InputError(f"{file.name}: is sparse; save the signal as text or .npy")
            not_finite = np.flatnonzero(~np.isfinite(run.values))
            if len(not_finite):
                place = int(not_finite[0])
                raise InputError(
                    f"{reader.place(file, run.start + place)}: {run.values[place]} would make "
                    "every sample of the result NaN; replace it"
                )
            length = max(length, run.start + len(run.values))
            samples += len(run.values)
            is_complex |= run.values.dtype.kind == "c"
        return _Survey(length, is_complex, samples)

    def problem(self, surveys: list[list[_Survey]]) -> _Signal:
        """Join the files into one signal, and check that no sample is missing."""
        [parts] = surveys
        source = self.spec.inputs[0]
        if source.manifest:  # the parts of a result know their own places, and the whole length
            first_samples = [0] * len(parts)
            length = parts[0].length
        else:
            *first_samples, length = accumulate((part.length for part in parts), initial=0)
        if not length:
            raise InputError(f"{source.name}: has no samples")
        if sum(part.samples for part in parts) != length:
            raise InputError(f"{source.name}: leaves out some entries; save it as .npy first")
        return _Signal(length, any(part.is_complex for part in parts), first_samples)

    def problem_of_size(self, size: int, entries: int | None) -> _Signal:
        """Describe a complex signal of this length, for a plan without input."""
        return _Signal(length=size, is_complex=True, first_samples=[])

    def make_plan(self, problem: _Signal) -> FourierPlan:
        """Choose the passes."""
        return plan_fourier(
            problem.length, problem.is_complex, problem.first_samples, self.spec.budget
        )

    def describe_input(self) -> str:
        """Say how long the signal is, and whether it is complex."""
        kind = "complex" if self.plan.is_complex else "real"
        return f"{self.plan.length} {kind} samples"

    def describe_algorithm(self) -> str:
        """Name the method and the factors of the length."""
        sizes = " x ".join(str(each_pass.size) for each_pass in self.plan.passes)
        if self.plan.is_bluestein:
            return f"Bluestein's convolution, of {sizes}"
        return f"transform of {sizes}"

    def tile(self, operand: int, index: int, file: InputFile) -> Iterator[Packet]:
        """Cut one file's samples into packets for the first round."""
        plan = self.plan
        algorithm = Fourier(plan, self.options.inverse)
        for run in self.reader(0).runs(file):
            yield from algorithm.packets(plan.first_samples[index] + run.start, run.values)
        # A machine that is sent nothing never starts, so lines that are all padding get a zero.
        empty_lines = plan.passes[0].rest - plan.length
        if index == 0 and empty_lines > 0:
            yield from algorithm.packets(plan.length, np.zeros(empty_lines))

    def rounds(self) -> list[Round]:
        """Return a round of short transforms for each factor of the length."""
        return Fourier(self.plan, self.options.inverse).rounds()

    def manifest(self) -> Manifest:
        """Describe the result, which is stored as a matrix that is read row after row."""
        length = self.plan.length
        width = self.plan.shuffles[-1].done
        return Manifest(SIGNAL, ceil_div(length, width), width, dtype="complex128", length=length)


if __name__ == "__main__":
    MRFourier.run()
