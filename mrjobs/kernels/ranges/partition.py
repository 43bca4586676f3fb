"""A graph's strong components, found by a machine that holds none of its arcs.

The vertices are kept in classes, and no component lies in two. A sweep tells each vertex the least
rank, within its class, of the vertices that lead to it and of those that it leads to. The vertices
of a component hear the same two ranks, so classes split by them. Where the two are equal, they have
found the component of the vertex with that rank. This is the forward and backward search of
Fleischer, Hendrickson and Pinar (2000), from many pivots at once.

One sweep settles an undirected graph. In a directed one, it settles the component of the busiest
vertex and most of the fringe around it, and random ranks leave only a few sweeps for the rest.
"""

import numpy as np

from mrjobs.kernels.arrays import Array
from mrjobs.kernels.graphs.components import largest_class
from mrjobs.kernels.ranges.rows import Kind, Sweep, unreached


class Partition:
    """Classes of vertices, each named by its first. Those that are not open are components.

    Its attributes are arrays and plain numbers, so that it can pass from round to round.
    """

    def __init__(self, degrees: Array) -> None:
        """`degrees` counts the arcs into or out of each vertex, whichever are fewer."""
        self.busiest = int(degrees.argmax())
        self.sweeps = 0
        # A vertex with no way in, or none out, is a component by itself.
        self.is_open = degrees > 0
        self.classes = np.arange(len(degrees), dtype=np.uint32)
        self.classes[self.is_open] = self.is_open.argmax()

    def sweep(self) -> Sweep:
        """Return the sweep whose rows, one for each direction, `refine` needs."""
        n = len(self.classes)
        dtype = np.int32 if n < unreached(np.int32) else np.int64
        ranks = np.arange(1, n + 1, dtype=dtype)
        np.random.default_rng(self.sweeps).shuffle(ranks)
        ranks[self.busiest] = 0
        ranks[~self.is_open] = unreached(dtype)
        return Sweep(Kind.RANKS, ranks, {"classes": self.classes})

    def refine(self, forward: Array, backward: Array) -> None:
        """Split the open classes by the least ranks that came along the arcs and against them."""
        self.sweeps += 1
        vertices = np.flatnonzero(self.is_open)
        pairs = forward[vertices].astype(np.uint64) << np.uint64(32)
        pairs |= backward[vertices].astype(np.uint64)
        _, firsts, numbers, sizes = np.unique(
            pairs, return_index=True, return_inverse=True, return_counts=True
        )
        self.classes[vertices] = vertices[firsts][numbers]
        self.is_open[vertices] = (sizes > 1)[numbers]
        self.is_open &= forward != backward

    @property
    def is_finished(self) -> bool:
        return not self.is_open.any()

    def largest_component(self) -> Array | None:
        """Mark the largest component, or return None while an open class may hold it."""
        marks = largest_class(self.classes)
        return None if self.is_open[marks.argmax()] else marks
