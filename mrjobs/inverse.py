"""The inverse of a matrix."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from mrjobs.bases.scheme_option import add_scheme_option, plan_for_scheme
from mrjobs.bases.square import SquareJob, SquarePlan, System
from mrjobs.engine.steps.round import Round
from mrjobs.engine.steps.schedule import Loop
from mrjobs.errors import InputError
from mrjobs.formats.arrays.scaling import Scaling
from mrjobs.formats.arrays.square_input import SquareSurvey
from mrjobs.formats.parsing.files import InputFile
from mrjobs.formats.records.packets import Packet
from mrjobs.formats.results.manifest import MATRIX, Manifest
from mrjobs.kernels.algebra.ring import Ring
from mrjobs.kernels.grid import Patch
from mrjobs.planning.algebra.lu import plan_lu
from mrjobs.planning.tiling import LEFT
from mrjobs.rounds.algebra.newton import Newton
from mrjobs.rounds.algebra.solving import Solving

__all__ = ["MRInverse"]


class MRInverse(SquareJob):
    """The inverse of a square matrix.

    A is read as for matmul. Prints the inverse, a row a line, and its residual on
    stderr. Exits with 3 if A is singular.

    example:
      mrjobs inverse a.npy --memory 512M --save inverse.npy
    """

    NAME = "inverse"
    RESULT_KIND = MATRIX

    def add_options(self) -> None:
        """Add --algorithm and --scheme."""
        self.arg_parser.add_argument(
            "--algorithm",
            choices=("lu", "newton"),
            default="lu",
            help="lu, the default: rounds in proportion to the tiles along a side; newton: two "
            "matrix products (--scheme) for each of O(log n + log condition) iterations",
        )
        add_scheme_option(self.arg_parser)
        super().add_options()

    def scaling_for(self, system: System, parts: list[SquareSurvey]) -> Scaling:
        """Choose the scaling of A X = I."""
        return super().scaling_for(system, parts).with_identity()

    def make_plan(self, problem: System) -> SquarePlan:
        """Plan the solution of A X = I, or the product that Newton's iteration repeats."""
        n = problem.n
        budget = self.spec.budget
        plan = SquarePlan(problem, plan_lu(n, problem.dtype, budget, right_sides=n))
        if self.options.algorithm == "lu":
            if self.options.scheme != "auto":
                raise InputError("--scheme needs --algorithm newton")
            return plan
        ring = Ring(problem.dtype, skips_zeros=False)
        entries = 2 * n * n  # X is dense even if A is not
        product = plan_for_scheme(self.options.scheme, (n, n, n), entries, lambda _: ring, budget)
        return replace(plan, newton=product)

    def describe_algorithm(self) -> str:
        """Name the method."""
        if self.plan.newton:
            return f"newton, on {self.plan.newton.describe()}"
        return super().describe_algorithm()

    def tile(self, operand: int, index: int, file: InputFile) -> Iterator[Packet]:
        """Cut a file into scaled tiles, as the method needs them."""
        algorithm = self._algorithm
        if isinstance(algorithm, Newton):
            return self._tiles_for_newton(algorithm, index, file)
        return self._tiles_for_lu(algorithm, index, file)

    def _tiles_for_newton(self, newton: Newton, index: int, file: InputFile) -> Iterator[Packet]:
        if index == 0:
            yield from newton.empty_cells()
        start_scale = 1 / self.plan.system.scaling.largest_column_sum
        for patch in self.entries(0, index, file, newton.product.grid(LEFT)):
            yield from newton.packets(replace(patch, values=patch.values[None]), start_scale)

    def _tiles_for_lu(self, solving: Solving, index: int, file: InputFile) -> Iterator[Packet]:
        system = self.plan.system
        if index == 0:
            yield from solving.start()
            diagonal = np.tile(range(system.n), (2, 1))
            identity = Patch(0, 0, np.ones(system.n, system.dtype), diagonal)
            scaled = replace(identity, values=system.scaling.applied(identity, operand=1))
            yield from solving.elimination.packets(1, scaled)
        for patch in self.entries(0, index, file, self.plan.lu.grid(0)):
            yield from solving.elimination.packets(0, patch)

    def rounds(self) -> list[Round | Loop]:
        """Solve A X = I, or iterate X (2I - A X) until A X is I."""
        return self._algorithm.rounds()

    def manifest(self) -> Manifest:
        """Describe the inverse."""
        system = self.plan.system
        return Manifest(self.RESULT_KIND, system.n, system.n, dtype=system.dtype)

    @property
    def _algorithm(self) -> Newton | Solving:
        scaling = self.plan.system.scaling
        if self.plan.newton:
            return Newton(self.plan.newton, scaling)
        return Solving(self.plan.lu, scaling)


if __name__ == "__main__":
    MRInverse.run()
