"""The discrete Fourier transform."""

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

_SURVEY_ENTRIES = 2**17  # stays in the cache


@dataclass(frozen=True)
class _Survey:
    length: int
    is_complex: bool
    samples: int  # that the file has; it may leave out zeros


@dataclass(frozen=True)
class _Signal:
    length: int
    is_complex: bool
    first_samples: list[int]


class MRFourier(SequenceJob[_Survey, _Signal, FourierPlan]):
    """The discrete Fourier transform of a signal of any length, as numpy.fft.fft.

    SIGNAL is text with a sample a line (`real`, or `real imaginary`), .npy, WAV, or
    the -o directory of another job. Prints `real imaginary`, a sample a line.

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
        self.arg_parser.add_argument(
            "--inverse", action="store_true", help="the inverse, divided by the length, as in numpy"
        )
        super().add_options()

    def survey(self, operand: int, file: InputFile) -> _Survey:
        reader = self.reader(0)
        reader = replace(reader, entries=min(reader.entries, _SURVEY_ENTRIES))
        length, is_complex, samples = reader.declared_length(file), False, 0
        for run in reader.runs(file):
            if run.positions is not None:
                raise InputError(f"{file.name}: is sparse; save the signal as text or .npy")
            for place in np.flatnonzero(~np.isfinite(run.values))[:1].tolist():
                raise InputError(
                    f"{reader.place(file, run.start + place)}: {run.values[place]} would make "
                    "every sample of the result NaN; replace it"
                )
            length, samples = max(length, run.start + len(run.values)), samples + len(run.values)
            is_complex |= run.values.dtype.kind == "c"
        return _Survey(length, is_complex, samples)

    def problem(self, surveys: list[list[_Survey]]) -> _Signal:
        [parts], source = surveys, self.spec.inputs[0]
        *firsts, length = accumulate((part.length for part in parts), initial=0)
        if source.manifest:  # its parts know their own places
            firsts, length = [0] * len(parts), parts[0].length
        if not length:
            raise InputError(f"{source.name}: has no samples")
        if sum(part.samples for part in parts) != length:
            raise InputError(f"{source.name}: leaves out some entries; save it as .npy first")
        return _Signal(length, any(part.is_complex for part in parts), firsts)

    def problem_of_size(self, size: int, entries: int | None) -> _Signal:
        return _Signal(size, True, [])

    def make_plan(self, problem: _Signal) -> FourierPlan:
        return plan_fourier(
            problem.length, problem.is_complex, problem.first_samples, self.spec.budget
        )

    def describe_input(self) -> str:
        return f"{self.plan.length} {'complex' if self.plan.is_complex else 'real'} samples"

    def describe_algorithm(self) -> str:
        sizes = " x ".join(str(this.size) for this in self.plan.passes)
        return (
            f"Bluestein's convolution, of {sizes}"
            if self.plan.return_passes
            else f"transform of {sizes}"
        )

    def tile(self, operand: int, index: int, file: InputFile) -> Iterator[Packet]:
        plan, algorithm = self.plan, Fourier(self.plan, self.options.inverse)
        for run in self.reader(0).runs(file):
            yield from algorithm.packets(plan.first_samples[index] + run.start, run.values)
        if index == 0 and plan.passes[0].rest > plan.length:  # or a machine would never start
            yield from algorithm.packets(plan.length, np.zeros(plan.passes[0].rest - plan.length))

    def rounds(self) -> list[Round]:
        """Columns, twiddles, rows; and so on, if the length needs more than two factors."""
        return Fourier(self.plan, self.options.inverse).rounds()

    def manifest(self) -> Manifest:
        length, width = self.plan.length, self.plan.shuffles[-1].done
        return Manifest(SIGNAL, ceil_div(length, width), width, dtype="complex128", length=length)


if __name__ == "__main__":
    MRFourier.run()
