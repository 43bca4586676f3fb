"""The determinant."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from decimal import Decimal
from typing import Any

from mrjobs.bases.square import SquareJob, SquarePlan, System
from mrjobs.engine.steps.round import Round
from mrjobs.engine.steps.schedule import Loop
from mrjobs.formats.arrays.square_input import SquareSurvey, hadamard_bits, size_sums
from mrjobs.formats.parsing.files import InputFile
from mrjobs.formats.records.packets import Packet
from mrjobs.formats.results.manifest import ANSWER, Manifest
from mrjobs.formats.values.numbers import EXACT_IN_FLOAT64, ValueRange
from mrjobs.planning.algebra.exact_determinant import IntegerMatrix, obstacle, plan_exact
from mrjobs.planning.algebra.lu import plan_lu
from mrjobs.rounds.algebra.determinant import determinant_round
from mrjobs.rounds.algebra.exact_determinant import ExactDeterminant
from mrjobs.rounds.algebra.lu import Elimination

__all__ = ["MRDeterminant"]

_INT64_LIMIT = 2**63


class MRDeterminant(SquareJob):
    """The determinant of a square matrix, in a form that never overflows.

    A is read as for matmul. Prints `sign`, `log10_abs` and `det`. The determinant of
    integers is exact, up to some hundreds of rows. Any other comes with a warning if
    rounding may have spoiled it.

    example:
      mrjobs det a.mtx --memory 512M
    """

    NAME = "det"
    RESULT_KIND = ANSWER
    NEEDS_LENGTHS = True

    def problem(self, surveys: list[list[SquareSurvey]]) -> System:
        """Look for a row or a column of zeros, and bound the determinant of whole numbers."""
        system = super().problem(surveys)
        [matrix] = system.operands
        row_sums, column_sums = size_sums(matrix, surveys[0])
        system = replace(system, has_zero_line=not (row_sums.all() and column_sums.all()))
        if not _are_whole(matrix.values):
            return system
        return replace(system, determinant_bits=hadamard_bits(matrix, surveys[0]))

    def make_plan(self, problem: System) -> SquarePlan:
        """Plan the exact method where it applies and is affordable, and LU otherwise."""
        budget = self.spec.budget
        lu = replace(plan_lu(problem.n, problem.dtype, budget), has_probe_rows=True)
        plan = SquarePlan(problem, lu)
        if problem.determinant_bits is None:
            return plan
        values = problem.operands[0].values
        if values.pile >= _INT64_LIMIT:
            return replace(plan, why_not_exact="needs repeated entries to add up within 63 bits")
        matrix = IntegerMatrix(problem.n, values.count, values.pile > 0, problem.determinant_bits)
        reason = obstacle(matrix, budget, epsilon_bytes=lu.memory_bytes)
        if reason:
            return replace(plan, why_not_exact=reason)
        return replace(plan, exact=plan_exact(matrix, budget))

    def describe_algorithm(self) -> str:
        """Name the method, and say why integers do not get the exact one."""
        plan = self.plan
        if plan.exact:
            return plan.exact.describe()
        if plan.why_not_exact:
            return f"{plan.lu.describe()}, since the exact method {plan.why_not_exact}"
        return plan.lu.describe()

    def describe_input(self) -> str:
        """Give the matrix's shape, and the numbers that it is taken for."""
        if self.plan.exact:
            return f"{self.plan.system.n} x {self.plan.system.n}, integers"
        return super().describe_input()

    def tile(self, operand: int, index: int, file: InputFile) -> Iterator[Packet]:
        """Cut a file into strips of integers, or into scaled tiles."""
        if self.plan.exact:
            return self._integer_strips(ExactDeterminant(self.plan.exact), index, file)
        return self._scaled_tiles(index, file)

    def rounds(self) -> Sequence[Round | Loop]:
        """Eliminate modulo primes and recombine, or eliminate in floats and multiply the pivots."""
        plan = self.plan
        if plan.exact:
            return ExactDeterminant(plan.exact).rounds()
        return [*self._elimination.rounds(), determinant_round(plan.lu, plan.system.has_zero_line)]

    def manifest(self) -> Manifest:
        """Describe the answer."""
        return Manifest(self.RESULT_KIND)

    def parse_output(self, chunks: Iterable[bytes]) -> Iterator[tuple[Any, Any]]:
        """Turn printed output into pairs of a name and a number, however many digits it has."""
        for line in b"".join(chunks).splitlines():
            name, text = line.decode().split("\t")
            if text.removeprefix("-").isdecimal():
                yield name, int(Decimal(text))  # `int` alone refuses over 4300 digits
            else:
                yield from super().parse_output([line])

    def _integer_strips(
        self, exact: ExactDeterminant, index: int, file: InputFile
    ) -> Iterator[Packet]:
        if index == 0:
            yield from exact.start()
        [matrix] = self.plan.system.operands
        for patch in self.patches(matrix, 0, index, file, exact.plan.grid()):
            yield from exact.packets(patch)

    def _scaled_tiles(self, index: int, file: InputFile) -> Iterator[Packet]:
        if index == 0:
            yield from self._elimination.start(self.plan.system.scaling.determinant_exponent)
        for patch in self.entries(0, index, file, self.plan.lu.grid(0)):
            yield from self._elimination.packets(0, patch)

    @property
    def _elimination(self) -> Elimination:
        return Elimination(self.plan.lu, self.plan.system.scaling.column_sizes)


def _are_whole(values: ValueRange) -> bool:
    """Say whether the values are integers, or floats that stand for integers without doubt."""
    if values.kind == "f":
        return values.decimals == 0 and values.magnitude < EXACT_IN_FLOAT64
    return values.kind == "i"


if __name__ == "__main__":
    MRDeterminant.run()
