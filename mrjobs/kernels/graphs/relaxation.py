"""Bellman and Ford's algorithm with its cycles, and trees of shortest paths."""

import sys
from dataclasses import dataclass
from math import fsum

import numpy as np

from mrjobs.errors import RunError
from mrjobs.kernels import native
from mrjobs.kernels.algebra.coded import INTEGER_INFINITY
from mrjobs.kernels.arrays import Array
from mrjobs.kernels.graphs.graph import Adjacency, narrowed, no_path, widened

_PASSES_BETWEEN_CHECKS = 8


@dataclass(frozen=True)
class Cycle:
    vertices: list[int]  # in the order of its edges, from the least
    weight: float

    @staticmethod
    def of(vertices: list[int], weight: float) -> "Cycle":
        first = vertices.index(min(vertices))
        return Cycle(vertices[first:] + vertices[:first], weight)

    def reversed(self) -> "Cycle":
        return Cycle.of(self.vertices[::-1], self.weight)


@dataclass
class Estimates:
    """Each vertex's best distance so far from the starts, with the tail and weight of its last
    edge. A cycle among those edges is negative."""

    distances: Array
    parents: Array
    via: Array

    @staticmethod
    def at_start(n: int, starts: list[int] | None, dtype: str) -> "Estimates":
        """None starts from every vertex."""
        distances = np.zeros(n, dtype)
        if starts is not None:
            distances[:] = no_path(distances)
            distances[starts] = 0
        return Estimates(distances, np.full(n, -1, np.int64), np.zeros(n, dtype))

    @property
    def arrays(self) -> tuple[Array, ...]:
        return self.distances, self.parents, self.via

    def relax(self, graph: Adjacency, tolerance: float) -> Cycle | None:
        """Until no edge lowers a distance by more than `tolerance`, or there is a cycle."""
        budget = _PASSES_BETWEEN_CHECKS * (graph.n + len(graph.heads))
        reach = np.abs(self.distances[self.distances != no_path(self.distances)]).max(initial=0)
        is_wide = not graph.is_float and int(reach) + 3 * budget * graph.magnitude >= 2**62
        if is_wide:
            self.distances = widened(self.distances)
        is_unfinished = True
        while is_unfinished:
            if is_wide or native.implementation() == "numpy":
                is_unfinished = self._relax_with_numpy(graph, tolerance)
            else:
                arguments = graph.weights, *self.arrays, float(tolerance), budget
                is_unfinished = bool(graph.call(f"relax_{graph.weights.dtype}", *arguments))
            if cycle := self.cycle():
                return cycle
        self.distances = narrowed(self.distances)
        return None

    def cycle(self) -> Cycle | None:
        """Follows the parents n steps from every vertex, by doubling; the last entry is a root."""
        ahead = np.append(self.parents, -1)
        for _ in range(len(self.parents).bit_length()):
            ahead = ahead[ahead]
        if (ahead < 0).all():
            return None
        backwards = [int(ahead[ahead >= 0].min())]
        while (parent := int(self.parents[backwards[-1]])) != backwards[0]:
            backwards.append(parent)
        weights = self.via[backwards].tolist()
        return Cycle.of(backwards[::-1], (fsum if self.via.dtype.kind == "f" else sum)(weights))

    def _relax_with_numpy(self, graph: Adjacency, tolerance: float) -> bool:
        """The twin: every edge at once."""
        for _ in range(_PASSES_BETWEEN_CHECKS):
            edges = np.flatnonzero(self.distances[graph.tails] != no_path(self.distances))
            offers = self.distances[graph.tails[edges]] + graph.weights[edges]
            is_better = offers < self.distances[graph.heads[edges]] - (tolerance or 0)
            if not is_better.any():
                return False
            order = np.argsort(offers[is_better], kind="stable")
            edges, offers = edges[is_better][order], offers[is_better][order]
            heads, best = np.unique(graph.heads[edges], return_index=True)
            self.distances[heads] = offers[best]
            self.parents[heads], self.via[heads] = (
                graph.tails[edges[best]],
                graph.weights[edges[best]],
            )
        return True


def first_keys(sources: Array, n: int) -> Array:
    """A vertex's key is hops * n + predecessor, so the least gives the path with fewest edges."""
    keys = np.full((len(sources), n), INTEGER_INFINITY)
    keys[np.arange(len(sources)), sources] = 0
    return keys


def lower_keys(graph: Adjacency, distances: Array, keys: Array, tolerance: float) -> None:
    """Along the edges that lie on shortest paths; with floats, to within their rounding."""
    relative = 2 * graph.n * sys.float_info.epsilon

    def lower(rows: slice) -> None:
        arguments = distances[rows], keys[rows], len(keys[rows]), float(tolerance), relative
        graph.call(f"trees_{graph.weights.dtype}", graph.weights, *arguments)

    if native.implementation() != "numpy":
        share = -(-len(keys) // native.thread_count())
        native.run_parallel(lower, [slice(top, top + share) for top in range(0, len(keys), share)])
        return
    for row, row_keys in zip(distances, keys, strict=True):
        before, after = row[graph.tails], row[graph.heads]
        is_tight = (before != no_path(row)) & (after != no_path(row))
        if graph.is_float:
            is_tight &= before + graph.weights <= after + tolerance + relative * np.abs(after)
        else:
            is_tight &= before.astype(object) + graph.weights == after
        tails, heads, older = graph.tails[is_tight], graph.heads[is_tight], None
        while older is None or not np.array_equal(older, row_keys):
            older = row_keys.copy()
            known = older[tails] != INTEGER_INFINITY
            offers = (older[tails[known]] // graph.n + 1) * graph.n + tails[known]
            np.minimum.at(row_keys, heads[known], offers)


def predecessors(keys: Array, distances: Array) -> Array:
    """-1 for a source, and where there is no path."""
    n, is_unknown = keys.shape[1], keys == INTEGER_INFINITY
    if (is_unknown & (distances != no_path(distances))).any():
        raise RunError("rounding has hidden a shortest path; give the weights fewer digits")
    return np.where(is_unknown | (keys == 0), -1, keys % n).astype(np.min_scalar_type(-n))
