"""The ordinary matrix product, by any bilinear scheme."""

import logging
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from mrjobs.bases.matrix import ProductJob, describe_factors
from mrjobs.bases.scheme_option import add_scheme_option, plan_for_scheme
from mrjobs.engine.options import whole_number
from mrjobs.engine.steps.round import Output, Round
from mrjobs.errors import InputError
from mrjobs.formats.arrays.matrix_input import Matrix
from mrjobs.formats.parsing.files import InputFile
from mrjobs.formats.records.packets import Packet
from mrjobs.formats.records.patches import pack_patch
from mrjobs.formats.results.manifest import MATRIX, Manifest
from mrjobs.formats.values.ring_numbers import result_type
from mrjobs.kernels.algebra.integers import recover, to_limbs
from mrjobs.kernels.algebra.ring import Ring, dense
from mrjobs.kernels.grid import Patch, Window
from mrjobs.planning.algebra.matmul import RecursionPlan, RingChoice
from mrjobs.planning.algebra.rings import exact_ring, growth
from mrjobs.rounds.algebra.matmul import RingProduct

__all__ = ["MRMatMul"]

_log = logging.getLogger("mrjobs")


@dataclass(frozen=True)
class _Plan:
    factors: list[Matrix]
    dtype: str  # of the result
    recursion: RecursionPlan


class MRMatMul(ProductJob[_Plan]):
    """The matrix product C = A B, of floats, complex numbers or exact integers.

    A and B are .npy, .npz or Matrix Market files, text with a row a line, or the -o
    directories of other jobs. Prints C, a row a line.

    example:
      mrjobs matmul a.npy b.npy --scheme strassen --memory 256M --save c.npy
    """

    NAME = "matmul"
    INPUT_KIND = RESULT_KIND = MATRIX
    PLAN = _Plan

    def add_options(self) -> None:
        add_scheme_option(self.arg_parser)
        self.arg_parser.add_argument(
            "--modulus", type=whole_number(2), metavar="P", help="multiply integers modulo P"
        )
        super().add_options()

    def make_plan(self, problem: list[Matrix]) -> _Plan:
        a, b = problem
        values, modulus = a.values | b.values, self.options.modulus
        if modulus and values.kind != "i" and (values.decimals != 0 or values.magnitude > 2**53):
            raise InputError("--modulus needs matrices of integers")

        def plan(scheme: str, ring_for: RingChoice) -> RecursionPlan:
            shape = a.rows, a.columns, b.columns
            return plan_for_scheme(scheme, shape, values.count, ring_for, self.spec.budget)

        bound = a.columns * self._largest_entry(a) * self._largest_entry(b)
        if modulus or values.kind == "i":
            recursion = plan(
                self.options.scheme, lambda levels: exact_ring(int(bound), levels, modulus)
            )
            return _Plan([a, b], "int64", recursion)
        ring = Ring(result_type(values), skips_zeros=values.is_finite)
        recursion = plan(self.options.scheme, lambda _: ring)
        may_overflow = growth(recursion.levels) > float(np.finfo(ring.dtype).max) / (2 * bound)
        if recursion.levels and (may_overflow or not values.is_finite):
            if self.options.scheme != "auto":
                _log.warning(
                    "warning: using the classical scheme, because %s would spread NaN, inf or an "
                    "overflow to other entries",
                    self.options.scheme,
                )
            recursion = plan("classical", lambda _: ring)
        return _Plan([a, b], ring.dtype, recursion)

    def _largest_entry(self, factor: Matrix) -> float:
        """At least 1, so that the product's bound covers the other factor's entries too."""
        values, modulus = factor.values, self.options.modulus
        if modulus and (values.low < 0 or values.high >= modulus):
            return int(modulus) * (values.count if values.pile else 1)
        largest = max(1, values.magnitude + values.pile)
        return int(largest) if modulus else largest

    def describe_input(self) -> str:
        plan, modulus = self.plan, self.options.modulus
        numbers = "integers" if plan.dtype == "int64" else plan.dtype
        numbers += f" modulo {modulus}" if modulus else ""
        return f"{describe_factors(plan.factors)}, {numbers}"

    def describe_algorithm(self) -> str:
        return self.plan.recursion.describe()

    def tile(self, operand: int, index: int, file: InputFile) -> Iterator[Packet]:
        name, ring = self.OPERANDS[operand], self.plan.recursion.ring
        grid = self.plan.recursion.grid(operand)
        if index == 0 and not ring.skips_zeros:
            for cell in grid.overlaps(Window(0, 0, grid.rows, grid.columns)):
                yield pack_patch(name, Patch(cell.row, cell.column, ring.encode(np.zeros((0, 0)))))
        for patch in self.patches(self.plan.factors[operand], operand, index, file, grid):
            for part in grid.cut(patch):
                values = part.values
                if self.options.modulus:
                    values = values.astype(np.int64, copy=False) % self.options.modulus
                if values.flat[0] or values.any():
                    yield pack_patch(name, replace(part, values=ring.encode(values)))

    def rounds(self) -> list[Round]:
        """Sums down each level of the recursion, products at the leaves, and sums back up."""
        return RingProduct(self.plan.recursion, "A", "B", self._finish).rounds()

    def _finish(self, patch: Patch, cell: Window) -> Output:
        layers = dense(patch, cell).values
        values = layers[0]
        if self.plan.dtype == "int64":
            values = recover(layers, self.plan.recursion.ring.moduli, self.options.modulus)
            values = to_limbs(values) if values.dtype == object else values
        yield pack_patch("C", Patch(patch.row, patch.column, values))

    def manifest(self) -> Manifest:
        a, b = self.plan.factors
        return Manifest(self.RESULT_KIND, a.rows, b.columns, dtype=self.plan.dtype)


if __name__ == "__main__":
    MRMatMul.run()
