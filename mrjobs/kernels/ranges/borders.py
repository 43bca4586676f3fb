"""Cuts a graph's vertices into ranges that need about equal memory, and its arcs likewise.

Range r is the vertices from borders[r] to borders[r + 1] - 1, with the arcs from them. The borders
come from a sample of the arcs, so hubs may lie anywhere. A range may be empty.
"""

from bisect import bisect_left
from collections.abc import Iterator

import numpy as np

from mrjobs.kernels.arrays import Array
from mrjobs.kernels.graphs.graph import Adjacency, ArcList, unit_weights


def sampled_places(first: int, count: int, stride: int) -> Array:
    """Return places in a list of edges, whose numbers start at `first`: one in every `stride`.

    Each is moved at random, so that no pattern in the file can hide from the sample.
    """
    regular = np.arange(-first % stride, count, stride)
    shifts = np.random.default_rng(first).integers(stride, size=len(regular))
    places: Array = (regular + shifts) % max(1, count)
    return places


def even_borders(tails: Array, n: int, count: int, tail_bytes: int, vertex_bytes: int) -> Array:
    """Return the borders of `count` ranges, given sampled tails that each stand for some bytes."""
    tails = np.sort(tails).astype(np.int64)

    def bytes_before(vertex: int) -> int:
        return tail_bytes * int(np.searchsorted(tails, vertex)) + vertex_bytes * vertex

    total_bytes = bytes_before(n)
    shares = (total_bytes * number // count for number in range(count + 1))
    return np.array([bisect_left(range(n), share, key=bytes_before) for share in shares])


class ArcSorter:
    """Sorts arcs by the range of their tails."""

    def __init__(self, borders: Array) -> None:
        self._count = len(borders) - 1
        numbers = np.arange(self._count, dtype=np.min_scalar_type(self._count))
        self._range_of_vertex = np.repeat(numbers, np.diff(borders))

    def by_range(self, arcs: ArcList, weight_type: str | None) -> Iterator[tuple[int, ArcList]]:
        """Yield each range that has some of these arcs, with them."""
        tails, heads, weights = arcs
        ranges = self._range_of_vertex.take(tails).astype(np.uint32)
        # Building compressed rows is a counting sort, here with a range in place of a tail.
        with_heads = Adjacency.build(self._count, lambda: [(ranges, heads, weights)], weight_type)
        no_weights = unit_weights(len(tails))
        with_tails = Adjacency.build(self._count, lambda: [(ranges, tails, no_weights)], None)
        for number in np.flatnonzero(with_heads.degrees).tolist():
            run = slice(*with_heads.starts[number : number + 2])
            yield number, (with_tails.heads[run], with_heads.heads[run], with_heads.weights[run])
