"""Bellman and Ford's algorithm on one machine: distances from some starts, or a negative cycle.

It relaxes arcs until none lowers an estimate. Every few passes it looks for a cycle among the
vertices' last arcs, since such a cycle is negative. Weights may have any sign. The work is
O(n * arcs) at worst, and as a rule a few passes over the arcs.
"""

from dataclasses import dataclass
from math import fsum

import numpy as np

from mrjobs.kernels import native
from mrjobs.kernels.arrays import Array
from mrjobs.kernels.graphs.graph import Adjacency, is_reached, narrowed, no_path, widened

_PASSES_BETWEEN_CHECKS = 8
_NO_PARENT = -1

# Integers become Python's if they could get this large, allowing for a few budgets of arcs.
_LARGEST_SAFE_SUM = 2**62
_BUDGETS_ALLOWED_FOR = 3


@dataclass(frozen=True)
class Cycle:
    """A cycle's vertices, in the order of its arcs and from the least, and its total weight."""

    vertices: list[int]
    weight: float

    @staticmethod
    def of(vertices: list[int], weight: float) -> "Cycle":
        """Build a cycle from a list that may start at any of its vertices."""
        first = vertices.index(min(vertices))
        return Cycle(vertices[first:] + vertices[:first], weight)

    def reversed(self) -> "Cycle":
        """Return the same cycle in the reversed graph."""
        return Cycle.of(self.vertices[::-1], self.weight)


@dataclass
class Estimates:
    """Each vertex's best distance so far, with the tail and the weight of the last arc to it."""

    distances: Array
    parents: Array
    last_weights: Array

    @staticmethod
    def at_start(n: int, starts: list[int] | None, dtype: str) -> "Estimates":
        """Return the estimates before any arc is relaxed. None makes every vertex a start."""
        distances = np.zeros(n, dtype)
        if starts is not None:
            distances[:] = no_path(distances)
            distances[starts] = 0
        return Estimates(distances, np.full(n, _NO_PARENT, np.int64), np.zeros(n, dtype))

    @property
    def arrays(self) -> tuple[Array, ...]:
        return self.distances, self.parents, self.last_weights

    def relax(self, graph: Adjacency, tolerance: float) -> Cycle | None:
        """Relax arcs until none lowers a distance by more than `tolerance`, or return a cycle."""
        arc_budget = _PASSES_BETWEEN_CHECKS * (graph.n + len(graph.heads))
        is_wide = self._may_overflow(graph, arc_budget)
        if is_wide:
            self.distances = widened(self.distances)
        is_unfinished = True
        while is_unfinished:
            if is_wide or native.implementation() == "numpy":
                is_unfinished = self._relax_with_numpy(graph, tolerance)
            else:
                is_unfinished = self._relax_with_c(graph, tolerance, arc_budget)
            if cycle := self.cycle():
                return cycle
        self.distances = narrowed(self.distances)
        return None

    def cycle(self) -> Cycle | None:
        """Return a cycle among the vertices' last arcs, if there is one."""
        # After n steps along the parents, which doubling takes, a walk has ended or is on a cycle.
        # _NO_PARENT indexes the extra last entry, so a walk that has ended stays there.
        ancestors = np.append(self.parents, _NO_PARENT)
        for _ in range(len(self.parents).bit_length()):
            ancestors = ancestors[ancestors]
        on_cycles = ancestors[ancestors != _NO_PARENT]
        if len(on_cycles) == 0:
            return None

        first = int(on_cycles.min())
        backwards = [first]
        vertex = int(self.parents[first])
        while vertex != first:
            backwards.append(vertex)
            vertex = int(self.parents[vertex])
        weights = self.last_weights[backwards].tolist()
        total = fsum(weights) if self.last_weights.dtype.kind == "f" else sum(weights)
        return Cycle.of(backwards[::-1], total)

    def _may_overflow(self, graph: Adjacency, arc_budget: int) -> bool:
        if graph.is_float:
            return False
        largest = int(np.abs(self.distances[is_reached(self.distances)]).max(initial=0))
        growth = _BUDGETS_ALLOWED_FOR * arc_budget * graph.magnitude
        return largest + growth >= _LARGEST_SAFE_SUM

    def _relax_with_c(self, graph: Adjacency, tolerance: float, arc_budget: int) -> bool:
        """Try about so many arcs, and tell whether there is more to do."""
        kernel = f"relax_{graph.weights.dtype}"
        return bool(graph.call(kernel, graph.weights, *self.arrays, float(tolerance), arc_budget))

    def _relax_with_numpy(self, graph: Adjacency, tolerance: float) -> bool:
        """Relax all the arcs at once, a few times, and tell whether there is more to do."""
        margin = tolerance or 0  # 0.0 would turn integers into floats
        for _ in range(_PASSES_BETWEEN_CHECKS):
            arcs = np.flatnonzero(is_reached(self.distances[graph.tails]))
            offers = self.distances[graph.tails[arcs]] + graph.weights[arcs]
            is_better = offers < self.distances[graph.heads[arcs]] - margin
            if not is_better.any():
                return False
            # With the offers in order, the first to each head is its best.
            order = np.argsort(offers[is_better], kind="stable")
            arcs = arcs[is_better][order]
            offers = offers[is_better][order]
            heads, best = np.unique(graph.heads[arcs], return_index=True)
            self.distances[heads] = offers[best]
            self.parents[heads] = graph.tails[arcs[best]]
            self.last_weights[heads] = graph.weights[arcs[best]]
        return True
