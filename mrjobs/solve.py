"""Systems of linear equations."""

from collections.abc import Iterator

from mrjobs.bases.square import SquareJob, SquarePlan, System
from mrjobs.engine.steps.round import Round
from mrjobs.engine.steps.schedule import Loop
from mrjobs.formats.parsing.files import InputFile
from mrjobs.formats.records.packets import Packet
from mrjobs.formats.results.manifest import MATRIX, Manifest
from mrjobs.planning.algebra.lu import plan_lu
from mrjobs.rounds.algebra.solving import Solving

__all__ = ["MRSolve"]


class MRSolve(SquareJob):
    """The solution X of A X = B, for one right-hand side or many.

    A and B are read as for matmul; B has a column for each right-hand side. Prints X,
    a row a line, and its residual on stderr. Exits with 3 if A is singular.

    example:
      mrjobs solve a.mtx b.txt --memory 512M --save x.npy
    """

    NAME = "solve"
    OPERANDS = ("A", "B")
    RESULT_KIND = MATRIX

    def make_plan(self, problem: System) -> SquarePlan:
        """Plan the elimination of A together with B's columns."""
        _, b = problem.operands
        lu = plan_lu(problem.n, problem.dtype, self.spec.budget, right_sides=b.columns)
        return SquarePlan(problem, lu)

    def tile(self, operand: int, index: int, file: InputFile) -> Iterator[Packet]:
        """Cut a file of A or of B into scaled tiles."""
        if operand == 0 and index == 0:
            yield from self._algorithm.start()
        for patch in self.entries(operand, index, file, self.plan.lu.grid(operand)):
            yield from self._algorithm.elimination.packets(operand, patch)

    def rounds(self) -> list[Round | Loop]:
        """Eliminate [A B], substitute back, and multiply by A to check."""
        return self._algorithm.rounds()

    def manifest(self) -> Manifest:
        """Describe X, which is a vector if B is one."""
        system = self.plan.system
        _, b = system.operands
        length = system.n if system.is_vector else None
        return Manifest(self.RESULT_KIND, system.n, b.columns, dtype=system.dtype, length=length)

    @property
    def _algorithm(self) -> Solving:
        return Solving(self.plan.lu, self.plan.system.scaling)


if __name__ == "__main__":
    MRSolve.run()
