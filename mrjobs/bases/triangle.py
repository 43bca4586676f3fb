"""The base of the jobs on triangles, which intersect lists or else take a matrix product."""

from collections.abc import Iterator
from typing import TypeVar

import numpy as np

from mrjobs.bases.graph import GraphJob, GraphPlan
from mrjobs.engine.steps.round import Round
from mrjobs.errors import InputError
from mrjobs.formats.graphs.graph_input import Graph
from mrjobs.formats.parsing.files import InputFile
from mrjobs.formats.records.packets import Packet
from mrjobs.formats.results.manifest import ANSWER, Manifest
from mrjobs.formats.values.numbers import NumberFormat
from mrjobs.kernels.graphs.graph import edges_of
from mrjobs.kernels.grid import Grid, Patch
from mrjobs.kernels.triangles.edge_arrays import EdgeArrays
from mrjobs.planning.triangles.colours import ColourPlan
from mrjobs.rounds.triangles.colours import NO_FINDING, edge_packets

Plan = TypeVar("Plan", bound=GraphPlan)

# With fewer edges than one for this many entries of the matrix, the product is not considered.
_SPARSE = 256


class TriangleJob(GraphJob[Plan]):
    """A subclass plans each of the two algorithms, and lists the rounds of either plan."""

    RESULT_KIND = ANSWER

    def add_options(self) -> None:
        self.arg_parser.add_argument(
            "--algorithm",
            choices=("auto", "sparse", "product"),
            default="auto",
            help="sparse: intersect lists of neighbours, at a cost that follows the edges; "
            "product: square the adjacency matrix; auto, the default: the cheaper by the plan",
        )
        super().add_options()

    def plan_sparse(self, graph: Graph) -> Plan:
        """Return the plan that intersects lists."""
        raise NotImplementedError

    def plan_product(self, graph: Graph) -> Plan:
        """Return the plan that takes a matrix product."""
        raise NotImplementedError

    def rounds_of(self, plan: Plan) -> list[Round]:
        """Return the rounds of either kind of plan."""
        raise NotImplementedError

    def requested_algorithm(self) -> str:
        """Return the algorithm that the options ask for."""
        return str(self.options.algorithm)

    def make_plan(self, problem: Graph) -> Plan:
        algorithm = self.requested_algorithm()
        if algorithm == "sparse":
            return self.plan_sparse(problem)
        if algorithm == "product":
            return self.plan_product(problem)
        try:
            sparse = self.plan_sparse(problem)
        except InputError:  # A few hundred bytes may hold a tile, though not a block of edges.
            return self.plan_product(problem)
        if problem.first_edges[-1] * _SPARSE < len(problem.vertices) ** 2:
            return sparse
        try:
            product = self.plan_product(problem)
        except InputError:
            return sparse
        return min(sparse, product, key=self._seconds)

    def rounds(self) -> list[Round]:
        return self.rounds_of(self.plan)

    def manifest(self) -> Manifest:
        return Manifest(self.RESULT_KIND)

    def sparse_tiles(
        self,
        graph: Graph,
        plan: ColourPlan,
        numbers: NumberFormat | None,
        index: int,
        file: InputFile,
    ) -> Iterator[Packet]:
        """Yield a file's edges for the sparse algorithm, with weights if there are `numbers`."""
        if index == 0:
            yield NO_FINDING
        whole_matrix = Grid.of_squares(plan.vertices, plan.vertices, plan.vertices)
        patches = self.edge_patches(graph, index, file, whole_matrix)
        yield from edge_packets(plan, (_edges_without_loops(patch, numbers) for patch in patches))

    def _seconds(self, plan: Plan) -> float:
        return self.spec.budget.seconds(step.cost for step in self.rounds_of(plan))


def _edges_without_loops(patch: Patch, numbers: NumberFormat | None) -> EdgeArrays:
    ends, weights = edges_of(patch)
    tails, heads = ends.astype(np.uint32, order="C")
    edges = EdgeArrays(tails, heads, numbers.encode(weights) if numbers else None)
    is_kept = tails != heads
    return edges if is_kept.all() else edges[is_kept]
