"""A triangle whose weights sum to less than 0."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial

from mrjobs.bases.graph import weight_format
from mrjobs.bases.triangle import TriangleJob
from mrjobs.engine.steps.round import Round
from mrjobs.formats.arrays.matrix_input import as_coded_patches
from mrjobs.formats.graphs.graph_input import Graph
from mrjobs.formats.parsing.files import InputFile
from mrjobs.formats.records.packets import Packet
from mrjobs.formats.records.patches import pack_coded
from mrjobs.formats.values.numbers import NumberFormat
from mrjobs.kernels.algebra.coded import narrowest_type
from mrjobs.kernels.graphs.graph import without_loops
from mrjobs.kernels.grid import Grid
from mrjobs.planning.algebra.minplus import ProductPlan, plan_product
from mrjobs.planning.graphs.squaring import rounding_error
from mrjobs.planning.tiling import LEFT
from mrjobs.planning.triangles.colours import ColourPlan, plan_colours
from mrjobs.rounds.graphs.cycles import witness_packets
from mrjobs.rounds.triangles.product_lightest import ADJACENCY, NO_CANDIDATE, NegativeTriangle
from mrjobs.rounds.triangles.sparse_lightest import SparseNegativeTriangle

__all__ = ["MRNegativeTriangle"]

_TRIANGLE_EDGES = 3
_FLOAT_BYTES = 8


@dataclass(frozen=True)
class NegativeTrianglePlan:
    """The graph, the format of its weights, and the plan of one of the two algorithms."""

    graph: Graph
    numbers: NumberFormat
    product: ProductPlan | None
    tolerance: float  # how far below 0 a sum of floats must be to count
    sparse: ColourPlan | None = None


class MRNegativeTriangle(TriangleJob[NegativeTrianglePlan]):
    """The lightest cycle through three vertices, if it weighs less than 0.

    GRAPH is read as for apsp. Prints `found`, and then `weight W` and `vertices U V W`
    in the order of the triangle's edges.

    example:
      mrjobs negative_triangle rates.csv --memory 512M
    """

    NAME = "negative_triangle"
    PLAN = NegativeTrianglePlan

    def plan_sparse(self, graph: Graph) -> NegativeTrianglePlan:
        numbers, (lightest, _) = weight_format(graph, terms=_TRIANGLE_EDGES)
        sparse = plan_colours(
            len(graph.vertices),
            graph.first_edges[-1],
            self.spec.budget,
            is_directed=not graph.undirected,
            weight_type=numbers.float_type or "int64",
        )
        return NegativeTrianglePlan(graph, numbers, None, _tolerance(numbers, lightest), sparse)

    def plan_product(self, graph: Graph) -> NegativeTrianglePlan:
        numbers, (lightest, heaviest) = weight_format(graph, terms=_TRIANGLE_EDGES)
        if numbers.float_type:
            word_bytes = _FLOAT_BYTES
        else:
            span_of_two_edges = 2 * int(heaviest - lightest)
            word_bytes = narrowest_type(span_of_two_edges).itemsize
        n = len(graph.vertices)
        product = plan_product((n, n, n), word_bytes, self.spec.budget, graph.undirected)
        return NegativeTrianglePlan(graph, numbers, product, _tolerance(numbers, lightest))

    def describe_input(self) -> str:
        return self.plan.graph.description

    def describe_algorithm(self) -> str:
        return self.plan.sparse.describe() if self.plan.sparse else "one (min,+) product"

    def tile(self, operand: int, index: int, file: InputFile) -> Iterator[Packet]:
        plan = self.plan
        if plan.sparse:
            return self.sparse_tiles(plan.graph, plan.sparse, plan.numbers, index, file)
        assert plan.product
        return self._product_tiles(plan.product.grid(LEFT), index, file)

    def _product_tiles(self, grid: Grid, index: int, file: InputFile) -> Iterator[Packet]:
        """Turn one file into pieces of the adjacency matrix, with an infinite diagonal."""
        plan = self.plan
        if index == 0:
            yield NO_CANDIDATE
        for patch in map(without_loops, self.edge_patches(plan.graph, index, file, grid)):
            directions = [patch]
            if plan.graph.undirected:
                directions.append(patch.transposed())
            for arcs in directions:
                for piece in as_coded_patches(arcs, grid, plan.numbers):
                    yield pack_coded(ADJACENCY, piece)

    def rounds_of(self, plan: NegativeTrianglePlan) -> list[Round]:
        answer = partial(witness_packets, numbers=plan.numbers)
        if plan.sparse:
            return SparseNegativeTriangle(plan.sparse, plan.tolerance, answer).rounds()
        assert plan.product
        return NegativeTriangle(plan.product, plan.tolerance, answer).rounds()


def _tolerance(numbers: NumberFormat, lightest: float) -> float:
    return rounding_error(_TRIANGLE_EDGES, lightest) if numbers.float_type else 0


if __name__ == "__main__":
    MRNegativeTriangle.run()
