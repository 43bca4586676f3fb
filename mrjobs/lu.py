"""LU factorisation with pivoting."""

from collections.abc import Iterator

from mrjobs.bases.square import SquareJob, SquarePlan, System
from mrjobs.engine.steps.round import Round
from mrjobs.engine.steps.schedule import Loop
from mrjobs.formats.arrays.scaling import Scaling
from mrjobs.formats.arrays.square_input import SquareSurvey
from mrjobs.formats.parsing.files import InputFile
from mrjobs.formats.records.packets import Packet
from mrjobs.formats.results.manifest import FACTORS, Manifest
from mrjobs.planning.algebra.lu import plan_lu
from mrjobs.rounds.algebra.lu import Elimination

__all__ = ["MRLU"]


class MRLU(SquareJob):
    """The factors of a square matrix, with A[p] == l @ u.

    A is read as for matmul. Prints a line `p`, then a line `l` for each row of the
    lower factor, and a line `u` for each row of the upper one.

    example:
      mrjobs lu a.npy --memory 512M --save factors.npz
    """

    NAME = "lu"
    RESULT_KIND = FACTORS

    def scaling_for(self, system: System, parts: list[SquareSurvey]) -> Scaling:
        """Scale nothing, since the factors must be those of A itself."""
        return Scaling()

    def make_plan(self, problem: System) -> SquarePlan:
        """Plan an elimination that keeps its factors."""
        plan = plan_lu(problem.n, problem.dtype, self.spec.budget, keeps_factors=True)
        return SquarePlan(problem, plan)

    def tile(self, operand: int, index: int, file: InputFile) -> Iterator[Packet]:
        """Cut a file into tiles."""
        algorithm = Elimination(self.plan.lu)
        if index == 0:
            yield from algorithm.start()
        for patch in self.entries(0, index, file, self.plan.lu.grid(0)):
            yield from algorithm.packets(0, patch)

    def rounds(self) -> list[Round | Loop]:
        """Give each panel a tournament for its pivots, swaps, triangular solves and a product."""
        return Elimination(self.plan.lu).rounds()

    def manifest(self) -> Manifest:
        """Describe the factors."""
        plan = self.plan.lu
        return Manifest(self.RESULT_KIND, plan.n, plan.n, dtype=plan.dtype)


if __name__ == "__main__":
    MRLU.run()
