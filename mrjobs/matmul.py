"""The ordinary matrix product, by any bilinear scheme."""

import logging
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial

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
from mrjobs.formats.values.numbers import EXACT_IN_FLOAT64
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
    """The two factors, and how they are multiplied."""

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
    INPUT_KIND = MATRIX
    RESULT_KIND = MATRIX
    PLAN = _Plan

    def add_options(self) -> None:
        """Add --scheme and --modulus."""
        add_scheme_option(self.arg_parser)
        self.arg_parser.add_argument(
            "--modulus", type=whole_number(2), metavar="P", help="multiply integers modulo P"
        )
        super().add_options()

    def make_plan(self, problem: list[Matrix]) -> _Plan:
        """Choose the ring, the schemes and the tiles."""
        a, b = problem
        values = a.values | b.values
        modulus = self.options.modulus
        are_whole_floats = values.decimals == 0 and values.magnitude <= EXACT_IN_FLOAT64
        if modulus and values.kind != "i" and not are_whole_floats:
            raise InputError("--modulus needs matrices of integers")
        largest_sum = a.columns * self._largest_entry(a) * self._largest_entry(b)
        if modulus or values.kind == "i":
            ring_for = partial(exact_ring, int(largest_sum), modulus=modulus)
            return _Plan([a, b], "int64", self._recursion(a, b, self.options.scheme, ring_for))
        ring = Ring(result_type(values), skips_zeros=values.is_finite)
        recursion = self._recursion(a, b, self.options.scheme, lambda _: ring)
        room_to_grow = float(np.finfo(ring.dtype).max) / (2 * largest_sum)
        may_overflow = growth(recursion.levels) > room_to_grow
        if recursion.levels and (may_overflow or not values.is_finite):
            if self.options.scheme != "auto":
                _log.warning(
                    "warning: using the classical scheme, because %s would spread NaN, inf or an "
                    "overflow to other entries",
                    self.options.scheme,
                )
            recursion = self._recursion(a, b, "classical", lambda _: ring)
        return _Plan([a, b], ring.dtype, recursion)

    def _recursion(self, a: Matrix, b: Matrix, scheme: str, ring_for: RingChoice) -> RecursionPlan:
        shape = (a.rows, a.columns, b.columns)
        entries = a.values.count + b.values.count
        return plan_for_scheme(scheme, shape, entries, ring_for, self.spec.budget)

    def _largest_entry(self, factor: Matrix) -> float:
        """Return a bound on the factor's entries, once they are reduced by any modulus.

        It is at least 1, so that the product's bound covers the other factor's entries too.
        """
        values = factor.values
        modulus = self.options.modulus
        if modulus and (values.low < 0 or values.high >= modulus):
            # Entries at one place are reduced first, and added up later.
            most_repeats = values.count if values.pile else 1
            return int(modulus) * most_repeats
        largest = max(1, values.magnitude + values.pile)
        return int(largest) if modulus else largest

    def describe_input(self) -> str:
        """Give the factors' shapes and the kind of their numbers."""
        numbers = "integers" if self.plan.dtype == "int64" else self.plan.dtype
        if self.options.modulus:
            numbers += f" modulo {self.options.modulus}"
        return f"{describe_factors(self.plan.factors)}, {numbers}"

    def describe_algorithm(self) -> str:
        """Name the schemes."""
        return self.plan.recursion.describe()

    def tile(self, operand: int, index: int, file: InputFile) -> Iterator[Packet]:
        """Cut a file into cells in the ring's layers, leaving out those that are all 0."""
        name = self.OPERANDS[operand]
        ring = self.plan.recursion.ring
        grid = self.plan.recursion.grid(operand)
        if index == 0 and not ring.skips_zeros:
            # An empty packet gives a machine to each cell, since 0 * inf must come out as NaN.
            nothing = ring.encode(np.zeros((0, 0)))
            for cell in grid.overlaps(Window(0, 0, grid.rows, grid.columns)):
                yield pack_patch(name, Patch(cell.row, cell.column, nothing))
        for patch in self.patches(self.plan.factors[operand], operand, index, file, grid):
            for part in grid.cut(patch):
                values = part.values
                if self.options.modulus:
                    values = values.astype(np.int64, copy=False) % self.options.modulus
                if values.flat[0] or values.any():  # the first entry usually spares the pass
                    yield pack_patch(name, replace(part, values=ring.encode(values)))

    def rounds(self) -> list[Round]:
        """Sum down each level of the recursion, multiply at the leaves, and sum back up."""
        return RingProduct(self.plan.recursion, "A", "B", self._finish).rounds()

    def _finish(self, patch: Patch, cell: Window) -> Output:
        """Emit a cell of the result, as floats, as int64, or as limbs of wider integers."""
        layers = dense(patch, cell).values
        values = layers[0]
        if self.plan.dtype == "int64":
            values = recover(layers, self.plan.recursion.ring.moduli, self.options.modulus)
            if values.dtype == object:
                values = to_limbs(values)
        yield pack_patch("C", Patch(patch.row, patch.column, values))

    def manifest(self) -> Manifest:
        """Describe the product."""
        a, b = self.plan.factors
        return Manifest(self.RESULT_KIND, a.rows, b.columns, dtype=self.plan.dtype)


if __name__ == "__main__":
    MRMatMul.run()
