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
from mrjobs.rounds.triangles.product_lightest import ADJACENCY, NO_CANDIDATE, NegativeTriangle

__all__ = ["MRNegativeTriangle"]

_TRIANGLE_EDGES = 3
_FLOAT_BYTES = 8


@dataclass(frozen=True)
class NegativeTrianglePlan:
    """The graph, the format of its weights, and the tiles of its square."""

    graph: Graph
    numbers: NumberFormat
    product: ProductPlan
    tolerance: float  # how far below 0 a sum of floats must be to count


class MRNegativeTriangle(GraphJob[NegativeTrianglePlan]):
    """The lightest cycle through three vertices, if it weighs less than 0.

    GRAPH is read as for apsp. Prints `found`, and then `weight W` and `vertices U V W`
    in the order of the triangle's edges.

    example:
      mrjobs negative_triangle rates.csv --memory 512M
    """

    NAME = "negative_triangle"
    RESULT_KIND = ANSWER
    PLAN = NegativeTrianglePlan

    def make_plan(self, problem: Graph) -> NegativeTrianglePlan:
        numbers, (lightest, heaviest) = weight_format(problem, terms=_TRIANGLE_EDGES)
        tolerance: float = 0
        if numbers.float_type:
            word_bytes = _FLOAT_BYTES
            tolerance = rounding_error(_TRIANGLE_EDGES, lightest)
        else:
            span_of_two_edges = 2 * int(heaviest - lightest)
            word_bytes = narrowest_type(span_of_two_edges).itemsize
        n = len(problem.vertices)
        product = plan_product((n, n, n), word_bytes, self.spec.budget, problem.undirected)
        return NegativeTrianglePlan(problem, numbers, product, tolerance)

    def describe_input(self) -> str:
        return self.plan.graph.description

    def describe_algorithm(self) -> str:
        return "one (min,+) product"

    def tile(self, operand: int, index: int, file: InputFile) -> Iterator[Packet]:
        """Turn one file into pieces of the adjacency matrix, with an infinite diagonal."""
        plan = self.plan
        grid = plan.product.grid(LEFT)
        if index == 0:
            yield NO_CANDIDATE
        for patch in map(without_loops, self.edge_patches(plan.graph, index, file, grid)):
            directions = [patch]
            if plan.graph.undirected:
                directions.append(patch.transposed())
            for arcs in directions:
                for piece in as_coded_patches(arcs, grid, plan.numbers):
                    yield pack_coded(ADJACENCY, piece)

    def rounds(self) -> list[Round]:
        """Close the paths of A * A by one more edge, and find the lightest one's middle vertex."""
        plan = self.plan
        answer = partial(witness_packets, labels=plan.graph.vertices, numbers=plan.numbers)
        return NegativeTriangle(plan.product, plan.tolerance, answer).rounds()

    def manifest(self) -> Manifest:
        return Manifest(self.RESULT_KIND)


if __name__ == "__main__":
    MRNegativeTriangle.run()
