"""A cycle whose weights sum to less than 0."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial

from mrjobs.bases.graph import GraphJob, plan_edges, weight_format
from mrjobs.common.wording import count_of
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
class NegativeCyclePlan:
    """The graph, the format of its weights, and its chunks of edges."""

    graph: Graph
    numbers: NumberFormat
    edges: EdgePlan


class MRNegativeCycle(GraphJob[NegativeCyclePlan]):
    """A cycle whose weights sum to less than 0, if the graph has one.

    GRAPH is read as for apsp. Prints `found`, and then `weight W` and `vertices V...`
    in the order of the cycle's edges.

    example:
      mrjobs negative_cycle rates.csv --weight log_rate
    """

    NAME = "negative_cycle"
    RESULT_KIND = ANSWER
    PLAN = NegativeCyclePlan

    def make_plan(self, problem: Graph) -> NegativeCyclePlan:
        numbers, (lightest, _) = weight_format(problem, terms=2 * len(problem.vertices))
        edges = plan_edges(problem, numbers, lightest, self.spec.budget)
        return NegativeCyclePlan(problem, numbers, edges)

    def describe_input(self) -> str:
        return self.plan.graph.description

    def describe_algorithm(self) -> str:
        return f"Bellman-Ford, on {count_of(self.plan.edges.chunks, 'chunk')} of edges"

    def tile(self, operand: int, index: int, file: InputFile) -> Iterator[Packet]:
        """Turn one file into packets of edges."""
        plan = self.plan
        if index == 0:
            yield from no_edges(plan.edges)
        n = plan.edges.vertices
        one_tile = Grid.of_squares(n, n, n)
        next_edge = plan.edges.first_edges[index]
        for patch in self.edge_patches(plan.graph, index, file, one_tile):
            ends, weights = edges_of(patch)
            yield from edge_packets(plan.edges, next_edge, ends, plan.numbers.encode(weights))
            next_edge += len(weights)

    def rounds(self) -> list[Round | Loop]:
        """Relax the edges until the estimates settle, or their last edges close a cycle."""
        plan = self.plan
        answer = partial(witness_packets, numbers=plan.numbers)
        relaxation = BellmanFord(
            plan.edges, Query(), on_cycle=answer, on_settled=lambda: answer(None)
        )
        return relaxation.rounds()

    def manifest(self) -> Manifest:
        return Manifest(self.RESULT_KIND)


if __name__ == "__main__":
    MRNegativeCycle.run()
