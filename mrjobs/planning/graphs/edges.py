"""A graph as lists of edges, in as few chunks as fit a machine each."""

from dataclasses import dataclass

from mrjobs.common.arithmetic import ceil_div
from mrjobs.planning.budget import Budget, Cost
from mrjobs.planning.tiling import even_part, rounded_power

SENT_BYTES, HELD_BYTES = 16, 64  # of an edge: in a record, and while a machine sorts them
_LABEL_BYTES = 24  # a vertex's distance, parent and last weight
_RELAXATION_OPERATIONS = 2000  # for an edge, over all its passes


@dataclass(frozen=True)
class EdgePlan:
    vertices: int
    first_edges: list[int]  # of each file, and then the total
    undirected: bool
    dtype: str  # of the weights
    tolerance: float  # how far below 0 a cycle of floats must be to count
    chunk_edges: int
    record_edges: int

    @property
    def count(self) -> int:
        return self.first_edges[-1]

    @property
    def chunks(self) -> int:
        return max(1, ceil_div(self.count, self.chunk_edges))

    @property
    def size_bytes(self) -> int:
        return self.count * SENT_BYTES

    def held_bytes(self, edges: int) -> int:
        return edges * (1 + self.undirected) * HELD_BYTES

    def relaxing_cost(self) -> Cost:
        n, labels = self.vertices, self.vertices * _LABEL_BYTES
        return Cost(
            machines=self.chunks,
            memory_bytes=self.held_bytes(self.chunk_edges) + 4 * labels,
            shuffle_bytes=self.size_bytes + self.chunks * labels,
            operations=(self.count + n) * _RELAXATION_OPERATIONS,
            received_words=min(self.count, self.chunk_edges) + n,
            carried_bytes=self.size_bytes,
        )

    def merging_cost(self) -> Cost:
        """The machine takes each chunk's labels as they come."""
        n, labels = self.vertices, self.vertices * _LABEL_BYTES
        sent = self.chunks * labels
        return Cost(
            machines=1,
            memory_bytes=4 * labels,
            shuffle_bytes=sent,
            operations=sent,
            received_words=self.chunks * n,
            carried_bytes=self.size_bytes,
        )


def chunk_length(vertices: int, edges: int, undirected: bool, budget: Budget) -> int:
    """A machine holds a few words for each vertex anyway, so it may hold as many edges."""
    most = budget.memory_bytes // (2 * HELD_BYTES * (1 + undirected))
    if budget.epsilon:
        most = rounded_power(vertices, budget.epsilon)
    return even_part(max(1, edges), max(vertices, most))
