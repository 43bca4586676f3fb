"""A contracted graph, and which graphs can be contracted."""

import sys
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from mrjobs.kernels.arrays import Array
from mrjobs.kernels.graphs.graph import Adjacency

# Every integer distance is below this, so that the sum of two fits int64.
INTEGER_CEILING = 2**62 - 1
MOST_DEGREE = 100  # as in c/hierarchy/contraction.h

_PARTS = ("starts", "heads", "weights")


@dataclass(frozen=True)
class Hierarchy:
    """A graph whose vertices have ranks, with shortcuts so that shortest paths go up, then down.

    The vertices that were not contracted are the *core*. They have the highest ranks, and a path
    may go through them in any order. The arcs are numbered by rank, and their weights are int64 or
    float64.
    """

    order: Array  # the vertex of each rank, as uint32
    # The first rank of each stage, and then of the core. No arc joins two vertices of one stage.
    stage_starts: Array
    up: Adjacency  # the arcs from each vertex to higher ones, and all those within the core
    down: Adjacency  # the same of the reversed graph; it is `up` itself in a symmetric one

    @property
    def n(self) -> int:
        return len(self.order)

    @property
    def core_start(self) -> int:
        return int(self.stage_starts[-1])

    @property
    def core_size(self) -> int:
        return self.n - self.core_start

    @property
    def core_arc_count(self) -> int:
        return len(self.up.heads) - int(self.up.starts[self.core_start])

    @property
    def arc_count(self) -> int:
        return len(self.up.heads) + len(self.down.heads) - self.core_arc_count

    @property
    def is_float(self) -> bool:
        return self.up.is_float

    @cached_property
    def ranks(self) -> Array:
        """These give the rank of each vertex."""
        return ranks_of(self.order)

    def arrays(self) -> dict[str, Array]:
        """Return the whole hierarchy as named arrays."""
        arrays = {"order": self.order, "stages": self.stage_starts}
        arrays |= {f"up {part}": getattr(self.up, part) for part in _PARTS}
        if self.down is not self.up:
            arrays |= {f"down {part}": getattr(self.down, part) for part in _PARTS}
        return arrays

    @staticmethod
    def of(arrays: Mapping[str, Array]) -> "Hierarchy":
        """Undo `arrays`."""
        up = Adjacency(*(arrays[f"up {part}"] for part in _PARTS))
        down = up
        if "down starts" in arrays:
            down = Adjacency(*(arrays[f"down {part}"] for part in _PARTS))
        return Hierarchy(arrays["order"], arrays["stages"], up, down)


class Progress(NamedTuple):
    """How far a contraction has got, after some stages."""

    contracted: int  # vertices
    remaining_arcs: int  # between the other vertices
    arcs_made: int  # the graph's own, and all the shortcuts
    effort: int  # how often it has looked at an arc


def ranks_of(order: Array) -> Array:
    """Return each vertex's place in an order of them all."""
    ranks = np.empty(len(order), np.uint32)
    ranks[order] = np.arange(len(order), dtype=np.uint32)
    return ranks


def longest_distance(graph: Adjacency, limit: float | None) -> float:
    """Return a bound on the distances up to `limit`. For integers it is an int."""
    longest = sys.float_info.max if graph.is_float else graph.magnitude * (graph.n - 1)
    if limit is None or limit >= longest:
        return longest
    return limit if graph.is_float else int(limit)


def fits_hierarchy(graph: Adjacency, limit: float | None) -> bool:
    """Tell whether a hierarchy's 64 bits hold the graph's distances up to `limit`."""
    return graph.is_float or longest_distance(graph, limit) < INTEGER_CEILING
