"""Oriented lists, in which every triangle is met once. The method is in c/triangles/oriented.c."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import TypeVar

import numpy as np

from mrjobs.common.arithmetic import ceil_div
from mrjobs.kernels import native
from mrjobs.kernels.arrays import Array
from mrjobs.kernels.triangles.edge_arrays import EdgeArrays, edge_keys, without_repeats

Result = TypeVar("Result")

_LARGEST_RANKED_DEGREE = 2**16  # Vertices of more edges than this are too few to need an order.
_HUB_DEGREE = 16
_LEAST_ARCS_IN_A_SHARE = 2**14  # Fewer are not worth a thread.
_MOST_ARCS_IN_A_SHARE = 2**22  # Ctrl-C is noticed only between shares.
_PATHS_AT_ONCE = 2**16


@dataclass(frozen=True)
class OrientedLists:
    """A graph whose vertices are ranked by falling degree, and each list their lower neighbours.

    In a directed graph, a head is twice a rank, plus 1 if the edge runs against the arc.
    """

    vertices: Array  # each rank's number in the whole graph
    starts: Array
    heads: Array
    weights: Array | None
    is_directed: bool
    hubs: int  # how many of the first ranks have many edges

    @property
    def n(self) -> int:
        """Return the number of vertices."""
        return len(self.vertices)

    def tails(self) -> Array:
        """Return each arc's tail."""
        return np.repeat(np.arange(self.n, dtype=np.uint32), np.diff(self.starts))

    def head_ranks(self) -> Array:
        """Return each arc's head, without its direction."""
        return self.heads // 2 if self.is_directed else self.heads

    def in_shares(self, work: Callable[[int, int], Result]) -> list[Result]:
        """Call `work(share, shares)` for each share of the tails, on the task's threads."""
        arcs = len(self.heads)
        threads = min(native.thread_count(), 1 + arcs // _LEAST_ARCS_IN_A_SHARE)
        shares = threads * ceil_div(arcs + 1, threads * _MOST_ARCS_IN_A_SHARE)
        return native.run_parallel(lambda share: work(share, shares), range(shares))


def head_marks(n: int, is_directed: bool) -> Array:
    """Return a uint32 zero for each value that a head can have."""
    return np.zeros(2 * n if is_directed else n, np.uint32)


def orient(edges: EdgeArrays, vertices: Array, is_directed: bool = False) -> OrientedLists:
    """Return the lists of `edges`, which it overwrites. Of parallel edges, the lightest stays.

    The ends of the edges are places in `vertices`. A directed graph must have weights.
    """
    if native.implementation() == "numpy":
        return _orient_with_numpy(edges, vertices, is_directed)
    n = len(vertices)
    ends = (n, len(edges), edges.tails, edges.heads)
    ranks = np.zeros(n, np.uint32)
    ranked = np.empty(n, np.uint32)
    tally = np.zeros(min(len(edges), _LARGEST_RANKED_DEGREE) + 1, np.uint32)
    hubs = native.call(
        "rank_by_degree", *ends, vertices, _HUB_DEGREE, tally, len(tally), ranks, ranked
    )
    starts = np.zeros(n + 1, np.int64)
    native.call("orient_edges", *ends, ranks, is_directed, starts)
    del ranks

    if edges.weights is None:
        heads = np.empty(len(edges), np.uint32)
        arcs = native.call("group_heads", *ends, starts, head_marks(n, is_directed), heads)
        return OrientedLists(ranked, starts, heads[:arcs], None, is_directed, hubs)

    native.call("sort_arcs", n, *edges.arrays, starts, starts.copy())
    is_float = edges.weights.dtype.kind == "f"
    places = head_marks(n, is_directed)
    arcs = native.call(
        "merge_parallel_arcs", n, starts, edges.heads, edges.weights, is_float, places
    )
    kept = edges[:arcs]
    return OrientedLists(ranked, starts, kept.heads, kept.weights, is_directed, hubs)


def _orient_with_numpy(edges: EdgeArrays, vertices: Array, is_directed: bool) -> OrientedLists:
    """Return what the C returns, with each list sorted."""
    n = len(vertices)
    degrees = np.bincount(edges.tails, minlength=n) + np.bincount(edges.heads, minlength=n)
    order = np.argsort(-degrees, kind="stable")
    ranks = np.empty(n, np.uint32)
    ranks[order] = np.arange(n)
    origins = ranks[edges.tails]
    destinations = ranks[edges.heads]
    heads = np.minimum(origins, destinations)
    if is_directed:
        heads *= 2
        heads[origins < destinations] += 1
    arcs = without_repeats(EdgeArrays(np.maximum(origins, destinations), heads, edges.weights))
    starts = np.searchsorted(arcs.tails, np.arange(n + 1))
    hubs = int(np.count_nonzero(degrees >= _HUB_DEGREE))
    return OrientedLists(vertices[order], starts, arcs.heads, arcs.weights, is_directed, hubs)


def list_triangles(lists: OrientedLists) -> Iterator[tuple[Array, Array]]:
    """Yield the triangles of sorted lists for the twins, some at a time, as corners and arcs.

    Both have three rows. The corners are the tail, the middle and the last, as numbers in the
    whole graph. Arc i joins corner i to the next. In a directed graph, only cycles count.
    """
    tails = lists.tails()
    middles = lists.head_ranks()
    keys = edge_keys(tails, lists.heads)
    path_counts = np.diff(lists.starts)[middles]
    path_ends = np.cumsum(path_counts)
    paths = int(path_counts.sum())
    for first_path in range(0, paths, _PATHS_AT_ONCE):
        numbers = np.arange(first_path, min(first_path + _PATHS_AT_ONCE, paths))
        first = np.searchsorted(path_ends, numbers, side="right")
        second = lists.starts[middles[first] + 1] - (path_ends[first] - numbers)
        closing_heads = lists.heads[second]
        if lists.is_directed:
            closing_heads ^= 1
        wanted = edge_keys(tails[first], closing_heads)
        third = np.searchsorted(keys, wanted).clip(max=len(keys) - 1)
        is_closed = keys[third] == wanted
        if lists.is_directed:
            is_closed &= lists.heads[first] % 2 == lists.heads[second] % 2
        arcs = np.stack([first, second, third])[:, is_closed]
        if arcs.size:
            ranks = np.stack([tails[arcs[0]], middles[arcs[0]], middles[arcs[1]]])
            yield lists.vertices[ranks], arcs
