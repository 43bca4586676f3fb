"""Finds the lightest negative triangle in oriented lists. See c/triangles/lightest.c."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import permutations

import numpy as np

from mrjobs.kernels import native
from mrjobs.kernels.arrays import Array
from mrjobs.kernels.triangles.oriented import OrientedLists, head_marks, list_triangles

_ROTATIONS = [(0, 1, 2), (1, 2, 0), (2, 0, 1)]
_LARGEST_SAFE_WEIGHT = 2**61  # Three of these add up within int64.


@dataclass(frozen=True, order=True)
class Triangle:
    """The cycle from `first` through `middle` and `last`, whose weights are added in that order.

    The fields are in the order in which the (min,+) product breaks ties. With floats, the same
    cycle may weigh less from another of its vertices, so each start counts as a triangle.
    """

    weight: float
    first: int
    last: int
    path_weight: float  # from `first` to `last`
    middle: int

    @staticmethod
    def of(vertices: list[int], weights: list[float]) -> "Triangle":
        """Return the triangle of three vertices and the weights of the edges that leave them."""
        first, middle, last = vertices
        path_weight = weights[0] + weights[1]
        return Triangle(path_weight + weights[2], first, last, path_weight, middle)


def lightest_of(triangles: Iterable[Triangle | None]) -> Triangle | None:
    """Return the lightest of the triangles, if there are any."""
    return min(filter(None, triangles), default=None)


def lightest_triangle(lists: OrientedLists) -> Triangle | None:
    """Return the lightest triangle, if it weighs less than 0."""
    weights = lists.weights
    assert weights is not None
    if native.implementation() == "numpy":
        return lightest_of(_candidates(lists, weights))
    graph = (lists.n, lists.starts, lists.heads, weights, lists.vertices)
    kind = (lists.is_directed, weights.dtype.kind == "f")

    def search_share(share: int, shares: int) -> Triangle | None:
        places = head_marks(lists.n, lists.is_directed)
        corners = np.zeros(3, np.uint32)
        sides = np.zeros(3, weights.dtype)
        if native.call("lightest_triangle", *graph, *kind, share, shares, places, corners, sides):
            return Triangle.of(corners.tolist(), sides.tolist())
        return None

    return lightest_of(lists.in_shares(search_share))


def _candidates(lists: OrientedLists, weights: Array) -> Iterator[Triangle | None]:
    """Yield the lightest of each run of triangles, for each order of their corners."""
    is_wide = weights.dtype.kind == "i" and np.abs(weights).max(initial=0) > _LARGEST_SAFE_WEIGHT
    for corners, arcs in list_triangles(lists):
        sides = weights[arcs].astype(object) if is_wide else weights[arcs]
        is_backwards = lists.heads[arcs[0]] % 2 == 1
        for order in permutations(range(3)):
            first, middle, last = order
            if order in _ROTATIONS:
                leaving = [first, middle, last]
                is_cycle = ~is_backwards
            else:
                leaving = [middle, last, first]
                is_cycle = is_backwards
            chosen = is_cycle if lists.is_directed else slice(None)
            yield _lightest_negative(corners[list(order)][:, chosen], sides[leaving][:, chosen])


def _lightest_negative(corners: Array, sides: Array) -> Triangle | None:
    totals = sides[0] + sides[1] + sides[2]
    least = totals.min(initial=0)
    if least >= 0:
        return None
    is_tied = totals == least
    is_tied &= corners[0] == corners[0, is_tied].min()
    return min(map(Triangle.of, corners.T[is_tied].tolist(), sides.T[is_tied].tolist()))
