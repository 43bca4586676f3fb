"""Barred vertices, where a path may start or end but which it may not pass through.

Each is split in two. Its own number keeps the arcs into it, and a new vertex, its *exit*, takes the
arcs out of it. Any search of the split graph then keeps to the rule. It adds a vertex for each
barred one, and no arc.
"""

from collections.abc import Sequence

import numpy as np

from mrjobs.kernels.algebra import coded
from mrjobs.kernels.algebra.coded import INTEGER_INFINITY, CodedPatch
from mrjobs.kernels.arrays import Array
from mrjobs.kernels.graphs.graph import ArcSource


class SplitVertices:
    """The numbering of a graph of n vertices whose barred ones are split. Exits come from n on."""

    def __init__(self, n: int, barred: Sequence[int]) -> None:
        self._n = n
        self.count = n + len(barred)
        self.exits = np.arange(n, dtype=np.uint32)  # a vertex that is not barred is its own exit
        self.exits[list(barred)] = np.arange(n, self.count)
        self.owners = np.concatenate([np.arange(n), barred]).astype(np.uint32)

    def split(self, arc_lists: ArcSource) -> ArcSource:
        """Make every arc start at its tail's exit."""
        return lambda: (
            (self.exits[tails], heads, weights) for tails, heads, weights in arc_lists()
        )

    def joined_rows(self, rows: CodedPatch, roots: Array, is_backward: bool) -> CodedPatch:
        """Turn the split graph's distances from these vertices, or to them, into the graph's."""
        entries = coded.decode(rows)
        entries = entries[:, self.exits] if is_backward else entries[:, : self._n].copy()
        entries[np.arange(len(roots)), roots] = 0  # not the way round from its exit
        joined = coded.encode(rows.row, 0, entries)
        assert joined
        return joined

    def joined_keys(self, keys: Array, sources: Array) -> Array:
        """Turn the keys of the split graph's trees of paths into the graph's."""
        keys = keys[:, : self._n]
        hops, predecessors = np.divmod(keys, self.count)
        is_reached = keys != INTEGER_INFINITY
        joined = np.where(is_reached, hops * self._n + self.owners[predecessors], INTEGER_INFINITY)
        joined[np.arange(len(sources)), sources] = 0
        return joined
