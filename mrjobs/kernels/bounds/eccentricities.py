"""What some searches prove about every vertex's eccentricity, and where to search next.

The result is the vertices that are still *open*: those whose own search could change the answer.
The triangle inequality turns one vertex's distances into a lower and an upper bound on every other
vertex (Takes and Kosters, 2011), so no weight may be negative and every vertex must be passable.
Each search costs a few passes over the vertices. Nothing here sees the arcs, so the same bounds
serve a graph on one machine and a graph on many.
"""

import sys
from abc import ABC, abstractmethod
from dataclasses import dataclass
from math import inf

import numpy as np

from mrjobs.kernels.arrays import Array

BOUNDS_BYTES_PER_VERTEX = 64  # the bounds, the hub's distances, and what one update makes

_ROUNDINGS_PER_VERTEX = 8  # a bound adds up two paths, and is compared with a third


@dataclass(frozen=True)
class Reach:
    """The distances from one source and to it, as float64, with inf where there is no path."""

    source: int
    forward: Array
    backward: Array  # the same array, if the graph is undirected
    reached: int
    farthest: int  # the first vertex at the largest finite distance

    @staticmethod
    def of(source: int, forward: Array, backward: Array) -> "Reach":
        """Find how many vertices the source reaches, and the farthest of them."""
        is_reached = forward < inf
        reached = int(np.count_nonzero(is_reached))
        finite = forward if reached == len(forward) else np.where(is_reached, forward, -1)
        return Reach(source, forward, backward, reached, int(finite.argmax()))

    @property
    def largest(self) -> float:
        return float(self.forward[self.farthest])


def rounding_margin(n: int, is_float: bool) -> float:
    """Return the share by which a bound must be widened, since sums of floats are rounded."""
    return _ROUNDINGS_PER_VERTEX * n * sys.float_info.epsilon if is_float else 0.0


class Bounds(ABC):
    """The state of a search for the diameter or the center, among the vertices that count.

    Its attributes are arrays and plain numbers, so that it can pass from round to round.
    """

    def __init__(self, is_counted: Array, degrees: Array, undirected: bool, margin: float) -> None:
        n = len(is_counted)
        self.degrees = degrees.astype(np.uint32)  # they only break ties
        self.undirected = undirected
        self.margin = margin
        self.counted = int(np.count_nonzero(is_counted))
        self.searches = 0
        self.lower = np.zeros(n)
        # These are unsearched, and might yet tie with the best vertex so far. They only get fewer.
        self.contenders = np.flatnonzero(is_counted)

    def learn(self, reach: Reach) -> None:
        """Take in one vertex's distances, which must reach only vertices that count."""
        self.searches += 1
        self.contenders = self.contenders[self.contenders != reach.source]
        self._tighten(reach)
        self.drop_losers()

    def choose(self, count: int) -> list[int]:
        """Return up to `count` different vertices to search next, or none if nothing is open."""
        candidates = self.open_vertices()
        chosen: list[int] = []
        while len(candidates) > 0 and len(chosen) < count:
            if self.searches == 0:
                vertex = self._best(candidates, self.degrees[candidates])
            else:
                vertex = self._pick(candidates, self.searches + len(chosen), chosen)
            chosen.append(vertex)
            candidates = candidates[candidates != vertex]
        return chosen

    @abstractmethod
    def open_vertices(self) -> Array:
        """Return, in order, the vertices whose own search could change the answer."""

    @abstractmethod
    def drop_losers(self) -> None:
        """Keep only the contenders that the bounds still allow."""

    @abstractmethod
    def _tighten(self, reach: Reach) -> None: ...

    @abstractmethod
    def _pick(self, candidates: Array, turn: int, chosen: list[int]) -> int:
        """Return the vertex for search number `turn`, which is not one of those just chosen."""

    def _best(self, vertices: Array, scores: Array) -> int:
        """Return the vertex with the highest score, and of those the one with most arcs."""
        tied = vertices[scores == scores.max()]
        return int(tied[self.degrees[tied].argmax()])

    def _raise_lower(self, eccentricity: float, reach: Reach, where: Array | bool = True) -> None:
        """A vertex is at least as eccentric as its distance to the source, and as the source's
        eccentricity less its distance from it."""
        np.maximum(self.lower, reach.backward, out=self.lower, where=where)
        with np.errstate(invalid="ignore"):  # inf - inf says nothing, and fmax ignores it
            remaining = eccentricity * (1 - self.margin) - reach.forward
        np.fmax(self.lower, remaining, out=self.lower, where=where)


class DiameterBounds(Bounds):
    """Looks for the first vertex with the largest finite distance from it."""

    def __init__(self, is_counted: Array, degrees: Array, undirected: bool, margin: float) -> None:
        super().__init__(is_counted, degrees, undirected, margin)
        self.upper = np.full(len(is_counted), inf)
        self.largest = -1.0  # of the searched vertices
        self.first = 0  # the first searched vertex with so large a distance
        self.is_connected = True  # whether every vertex reaches every other
        # The hub is the most central vertex that has been searched, in an undirected graph.
        self.hub_distances = np.zeros(0)
        self.hub_rank = [0.0, 0.0]

    def open_vertices(self) -> Array:
        """A vertex that can only tie is open only if it would come first."""
        may_win = self.upper[self.contenders] > self.largest
        is_open: Array = may_win | (self.contenders < self.first)
        return self.contenders[is_open]

    def drop_losers(self) -> None:
        self.contenders = self.contenders[self.upper[self.contenders] >= self.largest]

    def _tighten(self, reach: Reach) -> None:
        """Narrow every vertex's bounds by the distances from and to one source."""
        if (reach.largest, -reach.source) > (self.largest, -self.first):
            self.largest = reach.largest
            self.first = reach.source

        reaches_source = reach.backward < inf
        if min(reach.reached, int(np.count_nonzero(reaches_source))) < self.counted:
            self.is_connected = False
        self._raise_lower(reach.largest, reach, where=self.is_connected or reaches_source)

        # Only a vertex of the source's own component reaches nothing that the source does not.
        by_way_of_source = (reach.backward + reach.largest) * (1 + self.margin)
        in_component = self.is_connected or reach.forward < inf
        np.minimum(self.upper, by_way_of_source, out=self.upper, where=in_component)
        self.upper[reach.source] = reach.largest * (1 + self.margin)

        if self.undirected:
            rank = [float(reach.reached), -reach.largest]
            if rank > self.hub_rank:
                self.hub_rank = rank
                self.hub_distances = reach.forward
        # With floats, a path's two directions may differ in their rounding.
        if self.undirected and not self.margin:
            self.drop_losers()
            self._bound_by_pairs()

    def _bound_by_pairs(self) -> None:
        """Both ends of a long path must be eccentric, so only such vertices count as far ends.

        The distance to a searched vertex is in `lower`, and that to a vertex whose bound is at
        most the threshold is at most that. Any other is reached by way of the hub. One threshold
        rules out a longer path than the best, and the other an equally long one.
        """
        upper = self.upper[self.contenders]
        lower = self.lower[self.contenders]
        from_hub = self.hub_distances[self.contenders]
        for threshold in (self.largest, self.largest - 1):
            farthest = from_hub.max(initial=0, where=(upper > threshold) & (from_hub < inf))
            bound = np.maximum(np.maximum(lower, threshold), from_hub + farthest)
            np.minimum(upper, bound, out=upper)
        self.upper[self.contenders] = upper

    def _pick(self, candidates: Array, turn: int, chosen: list[int]) -> int:
        """Take turns between the graph's edge, which raises the diameter, and its middle, which
        lowers the upper bounds."""
        lower = self.lower[candidates]
        if turn % 2 == 0:
            return self._best(candidates, -lower)
        if lower.max() >= self.largest:  # it is known to be as good as the best so far
            return int(candidates[lower.argmax()])
        if self.undirected and turn % 4 == 1:
            # The contenders farthest from the hub keep others open, even if they only tie.
            fringe = self.contenders[~np.isin(self.contenders, chosen)]
            return int(fringe[self.hub_distances[fringe].argmax()])
        upper = self.upper[candidates]
        tied = candidates[upper == upper.max()]
        return int(tied[self.lower[tied].argmax()])


class CenterBounds(Bounds):
    """Looks for every vertex of the least eccentricity. Each of them gets a search of its own."""

    def __init__(self, is_counted: Array, degrees: Array, undirected: bool, margin: float) -> None:
        super().__init__(is_counted, degrees, undirected, margin)
        self.radius = inf  # the least eccentricity of the searched vertices
        self.far_ends: list[int] = []  # the unsearched farthest vertices of the searched ones
        self.searched: list[int] = []

    def open_vertices(self) -> Array:
        return self.contenders

    def drop_losers(self) -> None:
        lower = self.lower[self.contenders] * (1 - self.margin)
        self.contenders = self.contenders[(lower <= self.radius) & (lower < inf)]

    def _tighten(self, reach: Reach) -> None:
        eccentricity = reach.largest if reach.reached == self.counted else inf
        self.radius = min(self.radius, eccentricity)
        self._raise_lower(eccentricity, reach)
        self.searched.append(reach.source)
        self.far_ends = [vertex for vertex in self.far_ends if vertex != reach.source]
        if reach.farthest not in self.searched and reach.farthest not in self.far_ends:
            self.far_ends.append(reach.farthest)

    def _pick(self, candidates: Array, turn: int, chosen: list[int]) -> int:
        """Take turns between the likeliest center and a vertex that was far from an earlier one,
        which rules out those near it (Dragan, Habib and Viennot, 2018)."""
        lower = self.lower[candidates]
        if self.radius == inf:  # a center is upstream of all that has been searched
            return self._best(candidates, lower)
        far_ends = [vertex for vertex in self.far_ends if vertex not in chosen]
        if turn % 2 == 1 and far_ends:
            return far_ends[-1]
        return self._best(candidates, -lower)
