"""3-SUM."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from functools import reduce
from operator import or_

import numpy as np

from mrjobs.bases.sequence import SequenceJob
from mrjobs.engine.steps.round import Round
from mrjobs.errors import InputError
from mrjobs.formats.parsing.files import InputFile
from mrjobs.formats.records.packets import Packet
from mrjobs.formats.results.answer import AnswerLine
from mrjobs.formats.results.manifest import ANSWER, Manifest
from mrjobs.formats.values.numbers import EXACT_IN_FLOAT64
from mrjobs.kernels.lists.threesum import Sublist
from mrjobs.planning.lists.threesum import ListSurvey, ThreeSumPlan, plan_threesum
from mrjobs.rounds.lists.threesum import ThreeSum
from mrjobs.rounds.lists.witnesses import collect_findings

__all__ = ["MRThreeSum"]

_LONGEST_LIST = 3 * 10**9  # so that the pairs for one value can be counted in 63 bits


class MRThreeSum(SequenceJob[ListSurvey, list[ListSurvey], ThreeSumPlan]):
    """Whether a + b = c for some a in A, b in B and c in C; or, given one list, whether
    the values at three different positions sum to 0.

    Lists hold 64-bit integers in any order, one a line or as .npy. Prints `found`,
    and then `a`, `b` and `c` for the solution with the least a, and then the least b.

    example:
      mrjobs threesum numbers.txt --count --epsilon 0.8
    """

    NAME = "threesum"
    OPERANDS = ("A", "B", "C")
    MAY_TAKE_ONE = True
    RESULT_KIND = ANSWER
    SURVEY = ListSurvey
    PLAN = ThreeSumPlan

    def add_options(self) -> None:
        self.arg_parser.add_argument(
            "--count", action="store_true", help="also print the number of triples of positions"
        )
        super().add_options()

    def survey(self, operand: int, file: InputFile) -> ListSurvey:
        survey = ListSurvey()
        for batch in self._batches(operand, file):
            survey.add(batch.values, int(batch.counts.sum()), self.spec.budget)
        return survey

    def problem(self, surveys: list[list[ListSurvey]]) -> list[ListSurvey]:
        lists = [reduce(or_, parts) for parts in surveys]
        for source, survey in zip(self.spec.inputs, lists, strict=True):
            if source.manifest and survey.length != max(source.manifest.shape):
                raise InputError(f"{source.name}: leaves out zeros; save it as .npy first")
            if not 0 < survey.length <= _LONGEST_LIST:
                raise InputError(
                    f"{source.name}: has {survey.length} numbers; give from 1 to {_LONGEST_LIST}"
                )
        return lists

    def problem_of_size(self, size: int, entries: int | None) -> list[ListSurvey]:
        return [ListSurvey(size)] * 3

    def make_plan(self, problem: list[ListSurvey]) -> ThreeSumPlan:
        return plan_threesum(problem, self.spec.budget)

    def describe_input(self) -> str:
        a, *others = self.plan.lengths
        if others:
            return f"lists of {a}, {others[0]} and {others[1]} integers, for a + b = c"
        return f"a list of {a} integers, for a + b + c = 0"

    def describe_algorithm(self) -> str:
        return f"sorted sublists of up to {max(r.largest for r in self.plan.lists)} values"

    def tile(self, operand: int, index: int, file: InputFile) -> Iterator[Packet]:
        algorithm = ThreeSum(self.plan, self.options.count)
        for batch in self._batches(operand, file):
            yield from algorithm.packets(operand, batch)

    def rounds(self) -> list[Round]:
        """Sort into sublists, and solve each triple of them whose ranges allow a solution."""
        return ThreeSum(self.plan, self.options.count).rounds()

    def collect(self, packets: Iterable[Packet]) -> list[AnswerLine]:
        return collect_findings(packets, "abc", self.options.count)

    def manifest(self) -> Manifest:
        return Manifest(self.RESULT_KIND)

    def _batches(self, operand: int, file: InputFile) -> Iterator[Sublist]:
        reader = self.reader(operand)
        for run in replace(reader, entries=reader.entries // 2).runs(file):  # sorting copies them
            values = run.values
            if run.positions is not None:
                raise InputError(f"{file.name}: is sparse; save the list as text or .npy")
            if values.dtype.kind != "i":
                is_whole = (np.abs(values) < EXACT_IN_FLOAT64) & (values == np.rint(values.real))
                for place in np.flatnonzero(~is_whole)[:1].tolist():
                    raise InputError(
                        f"{reader.place(file, run.start + place)}: {values[place]} "
                        "is not an exact integer; scale the numbers, and write no point"
                    )
            yield Sublist.of(values.real.astype(np.int64, copy=False))


if __name__ == "__main__":
    MRThreeSum.run()
