"""A range of vertices with the arcs from them, and what it does to rows in each kind of sweep.

Every method changes whole rows in place. It leaves the range's own values as low as its arcs can
make them, and at any other vertex the best that it has to offer. c/ranges/ gives the methods.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from mrjobs.kernels import native
from mrjobs.kernels.arrays import Array
from mrjobs.kernels.graphs import path_trees
from mrjobs.kernels.graphs.graph import Adjacency
from mrjobs.kernels.ranges.rows import TOO_FAR, TOO_LOW, origin, unreached


@dataclass(frozen=True)
class ArcRange:
    """Vertices from `first` on, in a graph of n. In `arcs`, only tails count from `first`."""

    n: int
    first: int
    arcs: Adjacency

    @property
    def own(self) -> slice:
        return slice(self.first, self.first + self.arcs.n)

    def lower_distances(
        self, rows: Array, is_improved: Array, limit: float | None, classes: Array | None = None
    ) -> None:
        """Follow the arcs from the marked vertices of the range, whose marks may be cleared.

        No distance above `limit` is followed. With `classes`, only the arcs within a class count.
        """
        ceiling = unreached(rows.dtype)
        if limit is not None:
            ceiling = min(ceiling, limit + origin(rows.dtype))
        weights = None if self.arcs.weight_type is None else self.arcs.weights
        self._settle(rows, is_improved, 1 if weights is None else weights, ceiling, classes)

    def lower_ranks(self, rows: Array, is_improved: Array, classes: Array) -> None:
        """Pass the ranks of the marked vertices on along the arcs within a class."""
        self._settle(rows, is_improved, 0, unreached(rows.dtype), classes)

    def lower_keys(self, keys: Array, distances: Array, tolerance: float) -> None:
        """Extend trees of paths along the tight arcs. The weights must be 8 bytes wide."""
        path_trees.lower_keys(self._as_whole_graph, distances, keys, tolerance)

    def bound_beyond(self, row: Array, components: Array, upper: Array) -> None:
        """Bound the paths that leave each vertex's component at once, from each vertex's bound."""
        beyond = row[self.own]
        if native.implementation() != "numpy":
            arguments = (self.first, *self.arcs.weights_for_c, components, upper, beyond)
            self.arcs.call("bound_beyond", *arguments)
            return
        beyond[:] = 0
        for tails, heads, weights in self.arcs.arc_lists():
            is_leaving = components[self.own][tails] != components[heads]
            np.maximum.at(beyond, tails[is_leaving], (weights + upper[heads])[is_leaving])

    @cached_property
    def _as_whole_graph(self) -> Adjacency:
        """This has every vertex, and only the range's arcs."""
        starts = np.pad(self.arcs.starts, (self.first, self.n - self.own.stop), "edge")
        return Adjacency(starts, self.arcs.heads, self.arcs.weights)

    def _settle(
        self,
        rows: Array,
        is_improved: Array,
        weights: Array | int,
        ceiling: float,
        classes: Array | None,
    ) -> None:
        """Relax until nothing changes, with a weight for each arc or one for them all."""
        if native.implementation() == "numpy":
            each_weight = np.broadcast_to(weights, len(self.arcs.heads))
            for row, marks in zip(rows, is_improved, strict=True):
                self._settle_with_numpy(row, np.flatnonzero(marks), each_weight, ceiling, classes)
            return
        weighing = (
            (None, 0, weights) if isinstance(weights, int) else (weights, weights.itemsize, 0)
        )
        arguments = (classes, np.array([ceiling], rows.dtype), rows, *rows.shape, is_improved)
        self.arcs.call(f"settle_{rows.dtype}", self.first, *weighing, *arguments)

    def _settle_with_numpy(
        self, row: Array, changed: Array, weights: Array, ceiling: float, classes: Array | None
    ) -> None:
        """Relax the arcs of the vertices that have changed, until none does: the twin of the C."""
        starts = self.arcs.starts
        while len(changed) > 0:
            counts = starts[changed + 1] - starts[changed]
            tails = np.repeat(changed + self.first, counts)
            arcs = np.arange(len(tails)) + np.repeat(starts[changed + 1] - counts.cumsum(), counts)
            heads = self.arcs.heads[arcs].astype(np.int64)
            offers = _sums(row[tails], weights[arcs].astype(row.dtype))
            is_better = (offers < row[heads]) & (offers <= ceiling)
            if classes is not None:
                is_better &= classes[heads] == classes[tails]
            np.minimum.at(row, heads[is_better], offers[is_better])
            lowered = np.unique(heads[is_better]) - self.first
            changed = lowered[(lowered >= 0) & (lowered < self.arcs.n)]


def _sums(values: Array, weights: Array) -> Array:
    """Add weights. In int64, a sum stops at the type's ends, and no path goes on from there."""
    sums: Array = values + weights
    if sums.dtype == np.int64:
        sums[values >= TOO_FAR - weights.clip(min=0)] = TOO_FAR
        sums[values <= TOO_LOW - weights.clip(max=0)] = TOO_LOW
        sums[(values == TOO_FAR) | (values == TOO_LOW)] = unreached(np.int64)
    return sums
