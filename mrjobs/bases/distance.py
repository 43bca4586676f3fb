"""The bases of the jobs that need a graph's distances: apsp, diameter and center."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace

from mrjobs.bases.graph import GraphJob, plan_edges, weight_format
from mrjobs.engine.steps.round import Output, Round
from mrjobs.engine.steps.schedule import Loop
from mrjobs.errors import InputError, NegativeCycleError
from mrjobs.formats.arrays.scheme_files import fast_schemes
from mrjobs.formats.graphs.graph_input import Graph
from mrjobs.formats.parsing.files import InputFile
from mrjobs.formats.records.packets import Packet
from mrjobs.formats.results.manifest import ANSWER, Manifest
from mrjobs.formats.values.numbers import NumberFormat
from mrjobs.planning.graphs import distances
from mrjobs.planning.graphs.distances import ALGORITHMS, SEARCH, STORED, ZWICK, DistancePlan, Query
from mrjobs.rounds.graphs.cycles import BellmanFord
from mrjobs.rounds.graphs.distances import Distances
from mrjobs.rounds.graphs.eccentricity import Eccentricities, Reduction


@dataclass(frozen=True)
class _Plan:
    graph: Graph
    numbers: NumberFormat
    distances: DistancePlan
    names_a_cycle: bool = False  # once the algorithm has found that there is one


class DistanceJob(GraphJob[_Plan]):
    PLAN = _Plan

    def add_options(self) -> None:
        self.arg_parser.add_argument(
            "--algorithm",
            choices=("auto", *ALGORITHMS),
            default="auto",
            help="search: from a batch of sources on each machine, if the edges fit one; "
            "floyd-warshall: least work on a dense graph; squaring: fewest rounds on one; zwick: "
            "products through random samples; auto, the default: the cheapest by the plan",
        )
        super().add_options()

    def query(self, graph: Graph, numbers: NumberFormat) -> Query:
        return Query()

    def distance_rounds(self) -> Sequence[Round | Loop]:
        raise NotImplementedError

    def make_plan(self, problem: Graph) -> _Plan:
        budget, algorithm = self.spec.budget, self.chosen_algorithm()
        numbers, weights = weight_format(problem, terms=2 * len(problem.vertices))
        edges, query = (
            plan_edges(problem, numbers, weights[0], budget),
            self.query(problem, numbers),
        )
        if not query.is_restricted:
            _refuse_evident_cycle(problem)
        if algorithm == "auto":
            return _Plan(problem, numbers, distances.plan_cheapest(edges, weights, query, budget))
        plan = distances.plan_distances(algorithm, edges, weights, query, budget)
        if algorithm == SEARCH:
            distances.check_search(plan, budget)
        if algorithm == ZWICK:
            seed = self.options.seed if self.spec.inputs else None
            plan = distances.with_zwick(plan, seed, fast_schemes(), budget)
        return _Plan(problem, numbers, plan)

    def chosen_algorithm(self) -> str:
        return str(self.options.algorithm)

    def describe_input(self) -> str:
        return self.plan.graph.description

    def describe_algorithm(self) -> str:
        name = self.plan.distances.algorithm
        return f"{name}, picked by auto" if self.chosen_algorithm() == "auto" else name

    def tile(self, operand: int, index: int, file: InputFile) -> Iterator[Packet]:
        graph, algorithm = self.plan.graph, self.distances
        patches = self.edge_patches(graph, index, file, algorithm.grid)
        is_whole = graph.is_dense or self.plan.distances.algorithm == STORED
        return algorithm.packets(index, patches, is_whole)

    def rounds(self) -> Sequence[Round | Loop]:
        if not self.plan.names_a_cycle:
            return self.distance_rounds()
        plan, error = self.plan.distances, self.distances.error
        return BellmanFord(plan.edges, plan.query, error.note, error.raise_if_noted).rounds()

    def explanation(self) -> _Plan | None:
        """The matrix algorithms learn only that a cycle exists; a search takes input as edges."""
        plan = self.plan.distances
        if plan.algorithm == SEARCH or plan.prunes_first:
            return None
        return replace(self.plan, distances=replace(plan, algorithm=SEARCH), names_a_cycle=True)

    @property
    def distances(self) -> Distances:
        return Distances(self.plan.distances, self.plan.graph.vertices, self.plan.numbers)


class EccentricityJob(DistanceJob):
    RESULT_KIND = ANSWER

    def add_options(self) -> None:
        self.arg_parser.add_argument(
            "--largest-component",
            action="store_true",
            help="only the largest set of vertices that all reach each other",
        )
        super().add_options()

    def answer(self) -> Callable[[Eccentricities], Output]:
        raise NotImplementedError

    def chosen_algorithm(self) -> str:
        """The result of apsp needs none, unless the options make it another graph."""
        stored, options = self.spec.inputs[0].manifest if self.spec.inputs else None, self.options
        if stored and stored.is_partial:
            raise InputError(
                f"{self.spec.inputs[0].name}: holds only some of a graph's distances; run apsp "
                "without --sources, --targets and --max-distance"
            )
        is_changed = options.unweighted or options.undirected or options.zeros == "missing"
        is_stored = stored and stored.vertices and options.algorithm == "auto" and not is_changed
        return STORED if is_stored else super().chosen_algorithm()

    def distance_rounds(self) -> list[Round | Loop]:
        """The distances, reduced where they are made."""
        plan, in_component = self.plan, self.options.largest_component
        reduction = Reduction(
            plan.distances, plan.graph.vertices, plan.numbers, in_component, self.answer()
        )
        return [
            *self.distances.rounds(summarises=True, in_component=in_component),
            *reduction.rounds(),
        ]

    def manifest(self) -> Manifest:
        return Manifest(self.RESULT_KIND)


def _refuse_evident_cycle(graph: Graph) -> None:
    if graph.negative_loop:
        raise NegativeCycleError(f"negative cycle: {graph.negative_loop} is a negative self-loop")
    if graph.undirected and graph.negative_edge:
        raise NegativeCycleError(
            f"negative cycle: {graph.negative_edge} is negative, and an undirected negative edge "
            "is a cycle, there and back"
        )
