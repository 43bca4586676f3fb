"""The (min,+) product of two matrices."""

from collections.abc import Iterator
from dataclasses import dataclass

from mrjobs.bases.matrix import ProductJob, describe_factors
from mrjobs.engine.steps.round import Round
from mrjobs.errors import InputError
from mrjobs.formats.arrays.matrix_input import Matrix, as_coded_patches
from mrjobs.formats.arrays.scheme_files import fast_schemes
from mrjobs.formats.parsing.files import InputFile
from mrjobs.formats.records.packets import Packet
from mrjobs.formats.records.patches import pack_coded
from mrjobs.formats.results.manifest import MINPLUS_MATRIX, Manifest
from mrjobs.formats.values.numbers import NumberFormat, choose_number_format
from mrjobs.planning.algebra import product_choice
from mrjobs.planning.algebra.minplus import plan_product
from mrjobs.planning.algebra.product_choice import ProductChoice
from mrjobs.rounds.algebra.bounded import product_rounds

__all__ = ["MRMinPlus"]


@dataclass(frozen=True)
class _Plan:
    """The two factors, the format of their numbers, and how they are multiplied."""

    factors: list[Matrix]
    numbers: NumberFormat
    product: ProductChoice


class MRMinPlus(ProductJob[_Plan]):
    """The (min,+) product C[i, j] = min over k of A[i, k] + B[k, j].

    A and B are .npy, .npz or Matrix Market files, text with a row a line, or the -o
    directories of other jobs; a missing entry is inf. Prints C, a row a line.

    example:
      mrjobs minplus a.npy b.npy --block-size 2048 --save c.npy
    """

    NAME = "minplus"
    INPUT_KIND = MINPLUS_MATRIX
    RESULT_KIND = MINPLUS_MATRIX
    PLAN = _Plan

    def add_options(self) -> None:
        """Add --algorithm."""
        self.arg_parser.add_argument(
            "--algorithm",
            choices=("auto", "tiled", "bounded"),
            default="auto",
            help="tiled: a round of tile products, then a tree of minima; bounded: for small "
            "integers, through ordinary matrix products; auto, the default: the cheaper",
        )
        super().add_options()

    def make_plan(self, problem: list[Matrix]) -> _Plan:
        """Choose the format of the numbers, the method and the tiles."""
        a, b = problem
        numbers = choose_number_format(a.values | b.values, terms=2, allow_float32=True)
        return _Plan([a, b], numbers, self._choose_product(a, b, numbers))

    def _choose_product(self, a: Matrix, b: Matrix, numbers: NumberFormat) -> ProductChoice:
        """Plan the method that --algorithm names, or the cheaper one."""
        shape = (a.rows, a.columns, b.columns)
        budget = self.spec.budget
        ranges = None
        if not numbers.float_type:
            ranges = [numbers.limits(a.values), numbers.limits(b.values)]
        if self.options.algorithm == "bounded":
            if ranges is None or not product_choice.can_be_bounded(shape, ranges):
                raise InputError(
                    "--algorithm bounded needs integers whose sums take at most "
                    f"{product_choice.MOST_BOUNDED_SUMS} values, and at most "
                    f"{product_choice.MOST_BOUNDED_INNER} columns in A; use --algorithm tiled"
                )
            bounded = product_choice.plan_bounded(shape, ranges, fast_schemes(), budget)
            return ProductChoice(bounded=bounded)
        span = sum(values.high - values.low for values in (a.values, b.values) if values.count)
        tiled = plan_product(shape, numbers.word_bytes(span), budget)
        if self.options.algorithm == "tiled" or ranges is None:
            return ProductChoice(tiled)
        return product_choice.choose_product(tiled, ranges, fast_schemes(), budget)

    def describe_input(self) -> str:
        """Give the factors' shapes."""
        return describe_factors(self.plan.factors)

    def describe_algorithm(self) -> str:
        """Name the method."""
        return "bounded" if self.plan.product.bounded else "tiled"

    def tile(self, operand: int, index: int, file: InputFile) -> Iterator[Packet]:
        """Cut a file into pieces, leaving out those that are all infinite."""
        grid = self.plan.product.grid(operand)
        for patch in self.patches(self.plan.factors[operand], operand, index, file, grid):
            for piece in as_coded_patches(patch, grid, self.plan.numbers):
                yield pack_coded(self.OPERANDS[operand], piece)

    def rounds(self) -> list[Round]:
        """Return tile products and a tree of minima, or the ring product of polynomials."""
        return product_rounds(self.plan.product, "A", "B", lambda piece: [pack_coded("C", piece)])

    def manifest(self) -> Manifest:
        """Describe the product."""
        a, b = self.plan.factors
        return Manifest(self.RESULT_KIND, a.rows, b.columns, self.plan.numbers)


if __name__ == "__main__":
    MRMinPlus.run()
