"""A cycle whose weights sum to less than 0."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial

from mrjobs.bases.graph import GraphJob, plan_edges, weight_format
from mrjobs.engine.steps.round import Round
from mrjobs.engine.steps.schedule import Loop
from mrjobs.formats.graphs.graph_input import Graph
from mrjobs.formats.parsing.files import InputFile
from mrjobs.formats.records.packets import Packet
from mrjobs.formats.results.manifest import ANSWER, Manifest
from mrjobs.formats.values.numbers import NumberFormat
from mrjobs.kernels.graphs.graph import edges_of
from mrjobs.kernels.grid import Grid
from mrjobs.planning.graphs.distances import Query
from mrjobs.planning.graphs.edges import EdgePlan
from mrjobs.rounds.graphs.cycles import BellmanFord, witness_packets
from mrjobs.rounds.graphs.edges import edge_packets, no_edges

__all__ = ["MRNegativeCycle"]


@dataclass(frozen=True)
class _Plan:
    graph: Graph
    numbers: NumberFormat
    edges: EdgePlan


class MRNegativeCycle(GraphJob[_Plan]):
    """A cycle whose weights sum to less than 0, if the graph has one.

    GRAPH is read as for apsp. Prints `found`, and then `weight W` and `vertices V...`
    in the order of the cycle's edges.

    example:
      mrjobs negative_cycle rates.csv --weight log_rate
    """

    NAME = "negative_cycle"
    RESULT_KIND = ANSWER
    PLAN = _Plan

    def make_plan(self, problem: Graph) -> _Plan:
        numbers, weights = weight_format(problem, terms=2 * len(problem.vertices))
        return _Plan(problem, numbers, plan_edges(problem, numbers, weights[0], self.spec.budget))

    def describe_input(self) -> str:
        return self.plan.graph.description

    def describe_algorithm(self) -> str:
        chunks = self.plan.edges.chunks
        return f"Bellman-Ford, on {chunks} chunk{'s' * (chunks > 1)} of edges"

    def tile(self, operand: int, index: int, file: InputFile) -> Iterator[Packet]:
        plan, n = self.plan, self.plan.edges.vertices
        number = plan.edges.first_edges[index]
        yield from no_edges(plan.edges) if index == 0 else ()
        for patch in self.edge_patches(plan.graph, index, file, Grid.of_squares(n, n, n)):
            ends, weights = edges_of(patch)
            yield from edge_packets(plan.edges, number, ends, plan.numbers.encode(weights))
            number += len(weights)

    def rounds(self) -> list[Round | Loop]:
        """Relax the edges until the labels settle, or their last edges close a cycle."""
        answer = partial(
            witness_packets, labels=self.plan.graph.vertices, numbers=self.plan.numbers
        )
        return BellmanFord(self.plan.edges, Query(), answer, settled=lambda: answer(None)).rounds()

    def manifest(self) -> Manifest:
        return Manifest(self.RESULT_KIND)


if __name__ == "__main__":
    MRNegativeCycle.run()
