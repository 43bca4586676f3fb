"""Counts the triangles in oriented lists. The method is in c/triangles/counting.c."""

from collections.abc import Iterable
from dataclasses import dataclass
from math import isqrt

import numpy as np

from mrjobs.common.arithmetic import ceil_div
from mrjobs.kernels import native
from mrjobs.kernels.arrays import Array
from mrjobs.kernels.triangles.oriented import OrientedLists, list_triangles

_MOST_HUBS = 32768  # as in counting.c
_WORD_BITS = 64
_HUB_BITS_FOR_AN_ARC = 16
_NO_VERTEX = 2**32 - 1


@dataclass(frozen=True)
class Tally:
    """A number of triangles, and the vertices u < v < w of the first: by u, then w, then v."""

    count: int = 0
    first: list[int] | None = None

    @staticmethod
    def total(tallies: Iterable["Tally"]) -> "Tally":
        """Return the sum of the counts, with the first of all the triangles."""
        count = 0
        first = None
        for tally in tallies:
            count += tally.count
            if tally.first and (first is None or _order(tally.first) < _order(first)):
                first = tally.first
        return Tally(count, first)


def _order(triangle: list[int]) -> tuple[int, int, int]:
    u, v, w = triangle
    return u, w, v


def count_triangles(lists: OrientedLists) -> Tally:
    """Return the tally of an undirected graph's triangles."""
    if native.implementation() == "numpy":
        return Tally.total(_tally_of(corners) for corners, _ in list_triangles(lists))
    graph = (lists.n, lists.starts, lists.heads, lists.vertices)
    hubs, hub_rows = _hub_rows(lists)
    isa = native.instruction_set()

    def count_share(share: int, shares: int) -> tuple[int, int]:
        marks = np.zeros(lists.n, np.uint8)
        least_corner = np.array([_NO_VERTEX], np.uint32)
        count = native.call(
            "count_triangles", isa, *graph, hubs, hub_rows, share, shares, marks, least_corner
        )
        return count, int(least_corner[0])

    counts, least_corners = zip(*lists.in_shares(count_share), strict=True)
    if not any(counts):
        return Tally()
    u = min(least_corners)
    rank = np.argmax(lists.vertices == u)
    edge = native.call("first_opposite_edge", *graph, rank, np.zeros(lists.n, np.uint8))
    w, v = divmod(edge % 2**64, 2**32)
    return Tally(sum(counts), [u, v, w])


def _hub_rows(lists: OrientedLists) -> tuple[int, Array]:
    """Return how many hubs there is room for, and their lists as a triangle of bits."""
    affordable = isqrt(2 * _HUB_BITS_FOR_AN_ARC * len(lists.heads))
    hubs = min(lists.hubs, affordable, _MOST_HUBS)
    longest_row = ceil_div(hubs, _WORD_BITS)
    rows = np.zeros(_WORD_BITS * longest_row * (longest_row + 1) // 2, np.uint64)
    native.call("fill_hub_rows", hubs, lists.starts, lists.heads, rows)
    return hubs, rows


def _tally_of(corners: Array) -> Tally:
    corners = np.sort(corners, axis=0)
    u, v, w = corners[:, corners[0] == corners[0].min()]
    first = np.lexsort((v, w))[0]
    return Tally(corners.shape[1], [int(u[first]), int(v[first]), int(w[first])])
