"""A triangle whose weights sum to less than 0."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial

from mrjobs.bases.graph import GraphJob, weight_format
from mrjobs.engine.steps.round import Round
from mrjobs.formats.arrays.matrix_input import as_coded_patches
from mrjobs.formats.graphs.graph_input import Graph
from mrjobs.formats.parsing.files import InputFile
from mrjobs.formats.records.packets import Packet
from mrjobs.formats.records.patches import pack_coded
from mrjobs.formats.results.manifest import ANSWER, Manifest
from mrjobs.formats.values.numbers import NumberFormat
from mrjobs.kernels.algebra.coded import narrowest_type
from mrjobs.kernels.graphs.graph import without_loops
from mrjobs.planning.algebra.minplus import ProductPlan, plan_product
from mrjobs.planning.graphs.squaring import rounding_error
from mrjobs.planning.tiling import LEFT
from mrjobs.rounds.graphs.cycles import witness_packets
from mrjobs.rounds.graphs.negative_triangle import ADJACENCY, NO_CANDIDATE, NegativeTriangle

__all__ = ["MRNegativeTriangle"]


@dataclass(frozen=True)
class _Plan:
    graph: Graph
    numbers: NumberFormat
    product: ProductPlan
    tolerance: float


class MRNegativeTriangle(GraphJob[_Plan]):
    """The lightest cycle through three vertices, if it weighs less than 0.

    GRAPH is read as for apsp. Prints `found`, and then `weight W` and `vertices U V W`
    in the order of the triangle's edges.

    example:
      mrjobs negative_triangle rates.csv --memory 512M
    """

    NAME = "negative_triangle"
    RESULT_KIND = ANSWER
    PLAN = _Plan

    def make_plan(self, problem: Graph) -> _Plan:
        n, (numbers, (lightest, heaviest)) = len(problem.vertices), weight_format(problem, terms=3)
        word = 8 if numbers.float_type else narrowest_type(2 * int(heaviest - lightest)).itemsize
        product = plan_product((n, n, n), word, self.spec.budget, problem.undirected)
        return _Plan(
            problem, numbers, product, rounding_error(3, lightest) if numbers.float_type else 0
        )

    def describe_input(self) -> str:
        return self.plan.graph.description

    def describe_algorithm(self) -> str:
        return "one (min,+) product"

    def tile(self, operand: int, index: int, file: InputFile) -> Iterator[Packet]:
        plan, grid = self.plan, self.plan.product.grid(LEFT)
        if index == 0:
            yield NO_CANDIDATE
        for patch in map(without_loops, self.edge_patches(plan.graph, index, file, grid)):
            for way in (patch, patch.transposed())[: 1 + plan.graph.undirected]:
                yield from (
                    pack_coded(ADJACENCY, piece)
                    for piece in as_coded_patches(way, grid, plan.numbers)
                )

    def rounds(self) -> list[Round]:
        """A * A, closed by one more edge; and then the middle vertex of the lightest."""
        plan = self.plan
        answer = partial(witness_packets, labels=plan.graph.vertices, numbers=plan.numbers)
        return NegativeTriangle(plan.product, plan.tolerance, answer).rounds()

    def manifest(self) -> Manifest:
        return Manifest(self.RESULT_KIND)


if __name__ == "__main__":
    MRNegativeTriangle.run()
