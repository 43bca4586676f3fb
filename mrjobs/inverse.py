"""The inverse of a matrix."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from mrjobs.bases.scheme_option import add_scheme_option, plan_for_scheme
from mrjobs.bases.square import SquareJob, SquarePlan, System
from mrjobs.engine.steps.round import Round
from mrjobs.engine.steps.schedule import Loop
from mrjobs.errors import InputError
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
        self.arg_parser.add_argument(
            "--algorithm",
            choices=("lu", "newton"),
            default="lu",
            help="lu, the default: rounds in proportion to the tiles along a side; newton: two "
            "matrix products (--scheme) for each of O(log n + log condition) iterations",
        )
        add_scheme_option(self.arg_parser)
        super().add_options()

    def make_plan(self, problem: System) -> SquarePlan:
        n, budget = problem.n, self.spec.budget
        plan = SquarePlan(problem, plan_lu(n, n, False, problem.dtype, budget))
        if self.options.algorithm == "lu":
            if self.options.scheme != "auto":
                raise InputError("--scheme needs --algorithm newton")
            return plan
        ring = Ring(problem.dtype, skips_zeros=False)
        product = plan_for_scheme(self.options.scheme, (n, n, n), 2 * n * n, lambda _: ring, budget)
        return replace(plan, newton=product)

    def describe_algorithm(self) -> str:
        product = self.plan.newton
        return f"newton, on {product.describe()}" if product else super().describe_algorithm()

    def tile(self, operand: int, index: int, file: InputFile) -> Iterator[Packet]:
        system, algorithm = self.plan.system, self._algorithm
        if isinstance(algorithm, Newton):
            yield from algorithm.empty_cells() if index == 0 else ()
            for patch in self.entries(0, index, file, algorithm.product.grid(LEFT)):
                layered = replace(patch, values=patch.values[None])
                yield from algorithm.packets(layered, 1 / system.scaling.largest_column_sum)
            return
        if index == 0:
            yield from algorithm.start()
            identity = Patch(
                0, 0, np.ones(system.n, system.dtype), np.tile(range(system.n), (2, 1))
            )
            scaled = replace(identity, values=system.scaling.applied(identity))
            yield from algorithm.elimination.packets(1, scaled)
        for patch in self.entries(0, index, file, self.plan.lu.grid(0)):
            yield from algorithm.elimination.packets(0, patch)

    def rounds(self) -> list[Round | Loop]:
        """Solve A X = I, or iterate X (2I - A X) until A X is I."""
        return self._algorithm.rounds()

    def manifest(self) -> Manifest:
        system = self.plan.system
        return Manifest(self.RESULT_KIND, system.n, system.n, dtype=system.dtype)

    @property
    def _algorithm(self) -> Newton | Solving:
        plan, scaling = self.plan, self.plan.system.scaling
        if plan.newton:
            return Newton(plan.newton, scaling.row_exponents)
        return Solving(plan.lu, scaling.column_sizes)


if __name__ == "__main__":
    MRInverse.run()
