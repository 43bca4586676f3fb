"""A plan for each way to a graph's distances, and the choice between them."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from mrjobs.common.arithmetic import ceil_div
from mrjobs.errors import InputError
from mrjobs.kernels.algebra.coded import narrowest_type
from mrjobs.kernels.graphs.search import THREAD_BYTES_PER_VERTEX
from mrjobs.planning.algebra.minplus import plan_product
from mrjobs.planning.algebra.schemes import Scheme
from mrjobs.planning.budget import MIB, Budget, Cost, format_size
from mrjobs.planning.graphs.edges import SENT_BYTES, EdgePlan
from mrjobs.planning.graphs.squaring import (
    Iteration,
    SquaringPlan,
    distance_span,
    plan_zwick,
    squaring_count,
)
from mrjobs.planning.tiling import even_part, rounded_power

ALGORITHMS = SQUARING, ZWICK, FLOYD_WARSHALL, SEARCH = (
    "squaring",
    "zwick",
    "floyd-warshall",
    "search",
)
STORED = "stored distances"  # which need none

# Measured, in multiply-adds of float32: for an edge once, and for a source and an edge or vertex.
_EDGE_OPERATIONS, _BIT_OPERATIONS, _LANE_OPERATIONS, _VERTEX_OPERATIONS = 15000, 4, 12, 80
_TREE_OPERATIONS = 150
_WORDS_PER_EPSILON_MACHINE = 8  # the constant in O(n^epsilon), when `auto` considers a search


@dataclass(frozen=True)
class Query:
    """What is asked for. Vertices are numbers, in order; None is all of them."""

    sources: list[int] | None = None
    targets: list[int] | None = None
    limit: float | None = None  # in the weights' format
    paths: bool = False

    @property
    def is_restricted(self) -> bool:
        return self.sources is not None or self.targets is not None


@dataclass(frozen=True)
class DistancePlan:
    algorithm: str
    edges: EdgePlan
    weights: list[float]  # the least and the largest, in their format
    query: Query
    matrix: SquaringPlan  # the tiles, for every algorithm but the search
    zwick: list[Iteration]
    batch: int  # the sources of one machine, in a search or for paths
    record_bytes: int | None

    @property
    def n(self) -> int:
        return self.edges.vertices

    @property
    def has_negative(self) -> bool:
        return self.weights[0] < 0

    @property
    def prunes_first(self) -> bool:
        """A negative cycle that what was asked for cannot reach is no obstacle."""
        return self.has_negative and (self.query.is_restricted or self.reweights)

    @property
    def reweights(self) -> bool:
        """These two chain so many products that the rounding of floats could grow into a negative
        cycle. So they run on Johnson's weights, of which none is negative."""
        is_chained = self.algorithm in (FLOYD_WARSHALL, ZWICK)
        return is_chained and self.has_negative and self.edges.dtype == "float64"

    @property
    def shape(self) -> tuple[int, int]:
        sources, targets = self.query.sources, self.query.targets
        return self.n if sources is None else len(sources), self.n if targets is None else len(
            targets
        )

    @property
    def is_backward(self) -> bool:
        """Whether a search starts from the targets."""
        return self.algorithm == SEARCH and not self.query.paths and self.shape[1] < self.shape[0]

    @property
    def roots(self) -> int:
        return self.shape[self.is_backward]

    @property
    def batches(self) -> int:
        return ceil_div(self.roots, self.batch)

    @property
    def row_bytes(self) -> int:
        """For each source, in a machine that has its distances: as made and as being written."""
        widened = 32 if self.query.paths else 24 * self.has_negative
        return self.n * (2 * max(self.matrix.product.word_bytes, 2) + widened)

    @property
    def graph_bytes(self) -> int:
        edges = self.edges.count if self.algorithm == SEARCH else self.edges.chunk_edges
        return self.edges.held_bytes(edges) + 3 * THREAD_BYTES_PER_VERTEX * self.n

    def search_cost(self) -> Cost:
        arcs, word = self.edges.count * (1 + self.edges.undirected), self.matrix.product.word_bytes
        per_arc = _BIT_OPERATIONS if self.weights == [1, 1] else _LANE_OPERATIONS * word
        per_root = (
            arcs * (per_arc + _TREE_OPERATIONS * self.query.paths) + self.n * _VERTEX_OPERATIONS
        )
        return Cost(
            machines=self.batches,
            memory_bytes=self.graph_bytes + self.batch * self.row_bytes,
            shuffle_bytes=self.batches * self.edges.size_bytes,
            operations=arcs * _EDGE_OPERATIONS + self.roots * per_root,
            received_words=self.edges.count,
            distinct_bytes=self.edges.size_bytes,
        )

    def trees_cost(self, chunks: int, rows_received: int) -> Cost:
        """A machine for each batch and each of so many chunks of edges, which may be none."""
        machines, edges = (
            self.batches * max(1, chunks),
            min(self.edges.count, self.edges.chunk_edges),
        )
        rows = rows_received * self.batch * self.n
        return Cost(
            machines=machines,
            memory_bytes=self.graph_bytes + self.batch * self.row_bytes,
            shuffle_bytes=machines * (8 * rows + SENT_BYTES * edges * bool(chunks)),
            operations=self.roots * (self.edges.count * bool(chunks) + self.n) * _TREE_OPERATIONS,
            received_words=rows + edges * bool(chunks),
            distinct_bytes=8 * rows * self.batches + self.edges.size_bytes,
        )

    def projected_seconds(self, budget: Budget) -> float:
        if self.algorithm == SEARCH:
            return budget.seconds([self.search_cost()])
        if self.algorithm == FLOYD_WARSHALL:
            first, *each = self.matrix.floyd_warshall_costs()
            tiles = self.matrix.product.count(self.n)
            return budget.seconds([first]) + tiles * budget.seconds(each) * (tiles > 1)
        return self.matrix.squarings * budget.seconds(self.matrix.product.costs())


def plan_distances(
    algorithm: str, edges: EdgePlan, weights: list[float], query: Query, budget: Budget
) -> DistancePlan:
    n, (lightest, heaviest) = edges.vertices, weights
    limit = query.limit if lightest >= 0 else None
    span = distance_span(n, lightest, heaviest)
    span = span if limit is None else min(span, 2 * limit)
    word = 8 if edges.dtype == "float64" else narrowest_type(int(span)).itemsize
    is_symmetric = edges.undirected and algorithm in (SQUARING, ZWICK)
    product = plan_product((n, n, n), word, budget, is_symmetric, int(algorithm == FLOYD_WARSHALL))
    source_tiles, target_tiles = (
        None if vertices is None else sorted({vertex // product.side for vertex in vertices})
        for vertices in (query.sources, None if query.paths else query.targets)
    )
    squarings = squaring_count(n, lightest, limit)
    matrix = SquaringPlan(product, squarings, edges.tolerance, limit, source_tiles, target_tiles)
    plan = DistancePlan(algorithm, edges, weights, query, matrix, [], 1, budget.record_bytes)
    batch = (budget.memory_bytes - plan.graph_bytes) // plan.row_bytes
    if budget.epsilon:
        batch = rounded_power(n, budget.epsilon) // n
    return replace(
        plan, batch=min(budget.block_size or even_part(plan.roots, max(1, batch)), plan.roots)
    )


def with_zwick(
    plan: DistancePlan, seed: int | None, schemes: Sequence[Scheme], budget: Budget
) -> DistancePlan:
    weights = None if plan.edges.dtype == "float64" else list(map(int, plan.weights))
    return replace(plan, zwick=plan_zwick(plan.matrix, weights, seed, schemes, budget))


def check_search(plan: DistancePlan, budget: Budget) -> None:
    needed = plan.graph_bytes + plan.row_bytes
    if needed > max(budget.memory_bytes, MIB) and not (budget.epsilon or budget.block_size):
        raise InputError(
            f"--algorithm search needs all {plan.edges.count} edges on each machine; give --memory "
            f"{format_size(2 * needed)}, or use --algorithm floyd-warshall"
        )


def plan_cheapest(
    edges: EdgePlan, weights: list[float], query: Query, budget: Budget
) -> DistancePlan:
    """Zwick's algorithm is never the cheapest, since it ends with a squaring."""
    search, *plans = (
        plan_distances(name, edges, weights, query, budget)
        for name in (SEARCH, FLOYD_WARSHALL, SQUARING)
    )
    fits = search.graph_bytes + search.row_bytes <= budget.memory_bytes
    if budget.epsilon:
        words = _WORDS_PER_EPSILON_MACHINE * rounded_power(edges.vertices, budget.epsilon)
        fits = edges.vertices + edges.count <= words
    return min([search] * fits + plans, key=lambda plan: plan.projected_seconds(budget))
