"""The determinant."""

from collections.abc import Iterator

from mrjobs.bases.square import SquareJob, SquarePlan, System
from mrjobs.engine.steps.round import Round
from mrjobs.engine.steps.schedule import Loop
from mrjobs.formats.parsing.files import InputFile
from mrjobs.formats.records.packets import Packet
from mrjobs.formats.results.manifest import ANSWER, Manifest
from mrjobs.planning.algebra.lu import plan_lu
from mrjobs.rounds.algebra.determinant import determinant_round
from mrjobs.rounds.algebra.lu import Elimination

__all__ = ["MRDeterminant"]


class MRDeterminant(SquareJob):
    """The determinant of a square matrix, in a form that never overflows.

    A is read as for matmul. Prints `sign`, `log10_abs` and `det`.

    example:
      mrjobs det a.mtx --memory 512M
    """

    NAME = "det"
    RESULT_KIND = ANSWER

    def make_plan(self, problem: System) -> SquarePlan:
        """Plan an elimination that keeps no factors."""
        return SquarePlan(problem, plan_lu(problem.n, problem.dtype, self.spec.budget))

    def tile(self, operand: int, index: int, file: InputFile) -> Iterator[Packet]:
        """Cut a file into scaled tiles."""
        if index == 0:
            yield from self._algorithm.start(-sum(self.plan.system.scaling.row_exponents or ()))
        for patch in self.entries(0, index, file, self.plan.lu.grid(0)):
            yield from self._algorithm.packets(0, patch)

    def rounds(self) -> list[Round | Loop]:
        """Eliminate, and keep only the product of the pivots."""
        return [*self._algorithm.rounds(), determinant_round(self.plan.lu)]

    def manifest(self) -> Manifest:
        """Describe the answer."""
        return Manifest(self.RESULT_KIND)

    @property
    def _algorithm(self) -> Elimination:
        return Elimination(self.plan.lu, self.plan.system.scaling.column_sizes)


if __name__ == "__main__":
    MRDeterminant.run()
