"""Bounds on the eccentricities of a graph whose arcs lie on other machines.

One machine holds the bounds. It asks for a batch of searches, learns from their rows, and asks
again, with a longer batch whenever the last one closed few vertices. At worst it searches from
every vertex.

A search bounds only its own strong component. So for the diameter of a graph that has several, the
machine also asks for the components, and then for the bounds of component_bounds.py: one sweep from
a pivot in every component, and in a directed graph sweeps over the arcs between components.
"""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field

import numpy as np

from mrjobs.kernels.arrays import Array
from mrjobs.kernels.bounds.component_bounds import best_of_each, largest_of_each
from mrjobs.kernels.bounds.eccentricities import Bounds, DiameterBounds, Reach
from mrjobs.kernels.graphs.summaries import Summary
from mrjobs.kernels.ranges.partition import Partition
from mrjobs.kernels.ranges.rows import Kind, Sweep, as_floats, origin, unreached

_FIRST_BATCH = 2
_GOOD_SHARE_LEFT = 0.5  # a batch that leaves more of the open vertices is followed by a longer one
_SWEEPS_IN_A_BATCH = 8  # so many sweeps between components take as long as a batch of searches

# These say what the machine has asked for. Checkpoints hold them.
_NOTHING = "nothing"
_SEARCHES = "searches"
_COMPONENTS = "components"
_PIVOTS = "pivots"
_BEYOND = "beyond"

# The rows of a finished sweep, in order: each along the arcs, and against them.
Rows = Iterator[tuple[Array, Array]]


def _no_entries() -> Array:
    return np.zeros(0)


@dataclass
class Progress:
    """What the machine must remember beside the bounds: arrays, lists and plain numbers."""

    is_counted: Array
    asked_for: str = _NOTHING
    batch: int = _FIRST_BATCH
    roots: Array = field(default_factory=_no_entries)  # of the last searches, or the pivots
    from_pivot: Array = field(default_factory=_no_entries)
    to_pivot: Array = field(default_factory=_no_entries)
    # These have an entry for each search so far.
    searched: list[int] = field(default_factory=list)
    reached: list[int] = field(default_factory=list)
    largest: list[float] = field(default_factory=list)
    farthest: list[int] = field(default_factory=list)

    def summary(self, dtype: str) -> tuple[Array, Summary]:
        """Return the searched vertices in order, and their summary without the totals."""
        order = np.argsort(self.searched)
        summary = Summary(
            reached=np.array(self.reached)[order],
            total=np.zeros(len(order)),
            largest=np.array(self.largest).astype(dtype)[order],
            farthest=np.array(self.farthest)[order],
        )
        return np.array(self.searched)[order], summary


@dataclass
class Bounding:
    """Decides on one sweep after another, until no vertex is open."""

    bounds: Bounds
    progress: Progress
    partition: Partition | None  # once the components have been asked for
    longest_batch: int
    row_type: str

    def advance(self, rows: Rows) -> Sweep | Array | None:
        """Learn from the rows last asked for. Return a sweep, roots to search from, or None."""
        asked_for = self.progress.asked_for
        sweep = None
        if asked_for == _SEARCHES:
            self._learn_searches(rows)
            sweep = self._sweep_for_other_components()
        elif asked_for == _COMPONENTS:
            sweep = self._learn_components(*next(rows))
        elif asked_for == _PIVOTS:
            sweep = self._learn_pivots(*next(rows))
        elif asked_for == _BEYOND:
            beyond, _ = next(rows)
            sweep = self._learn_beyond(beyond)
        if sweep is not None:
            return sweep

        roots = self.bounds.choose(min(self.progress.batch, self.longest_batch))
        self.progress.asked_for = _SEARCHES
        self.progress.roots = np.array(roots)
        return self.progress.roots if roots else None

    def _learn_searches(self, rows: Iterable[tuple[Array, Array]]) -> None:
        progress = self.progress
        open_before = len(self.bounds.open_vertices())
        for root, (forward, backward) in zip(progress.roots.tolist(), rows, strict=True):
            from_root = self._counted_distances(forward)
            to_root = from_root if self.bounds.undirected else self._counted_distances(backward)
            reach = Reach.of(root, from_root, to_root)
            self.bounds.learn(reach)
            progress.searched.append(root)
            progress.reached.append(reach.reached)
            progress.largest.append(reach.largest)
            progress.farthest.append(reach.farthest)
        is_first_batch = self.bounds.searches == len(progress.roots)
        if is_first_batch or len(self.bounds.open_vertices()) > _GOOD_SHARE_LEFT * open_before:
            progress.batch = min(2 * progress.batch, self.longest_batch)

    def _counted_distances(self, row: Array) -> Array:
        """No shortest path within a component leaves it, so the other vertices are just hidden."""
        distances = as_floats(row)
        distances[~self.progress.is_counted] = np.inf
        return distances

    def _sweep_for_other_components(self) -> Sweep | None:
        """Return a sweep that may close more vertices than a batch of searches could."""
        bounds = self.bounds
        if not isinstance(bounds, DiameterBounds) or bounds.is_connected:
            return None
        open_vertices = bounds.open_vertices()
        if len(open_vertices) <= self.progress.batch:
            return None
        if self.partition is None:
            self.partition = Partition(bounds.degrees)
            return self._components_sweep()
        if not bounds.undirected:
            return self._beyond_sweep()
        # Here a pivot's sweep is a whole search, so new pivots search many components at once.
        pivots = best_of_each(self._classes[open_vertices], bounds.upper[open_vertices])
        if len(pivots) <= self.progress.batch:
            return None
        return self._pivots_sweep(open_vertices[pivots])

    def _components_sweep(self) -> Sweep:
        """Return the next sweep for the components, or once they are known that from the pivots."""
        assert self.partition
        if self.partition.is_finished:
            return self._pivots_sweep(best_of_each(self._classes, self.bounds.degrees))
        self.progress.asked_for = _COMPONENTS
        return self.partition.sweep()

    def _learn_components(self, forward: Array, backward: Array) -> Sweep:
        assert self.partition
        self.partition.refine(forward, backward)
        return self._components_sweep()

    def _pivots_sweep(self, pivots: Array) -> Sweep:
        self.progress.asked_for = _PIVOTS
        self.progress.roots = pivots
        row = np.full(len(self._classes), unreached(self.row_type), self.row_type)
        row[pivots] = origin(self.row_type)
        return Sweep(Kind.DISTANCES, row, {"classes": self._classes})

    def _learn_pivots(self, forward: Array, backward: Array) -> Sweep | None:
        if not self.bounds.undirected:
            self.progress.from_pivot = forward
            self.progress.to_pivot = backward
            return self._beyond_sweep()
        bounds = self._diameter_bounds
        pivots = self.progress.roots
        distances = as_floats(forward)
        of_pivot = self._bound_by_pivots(distances, distances)
        # These are exact. If one is the best so far, it is soon picked for a search of its own.
        bounds.upper[pivots] = of_pivot[pivots]
        bounds.lower[pivots] = of_pivot[pivots]
        bounds.drop_losers()
        return None

    def _beyond_sweep(self) -> Sweep:
        self.progress.asked_for = _BEYOND
        context = {"classes": self._classes, "upper": self._diameter_bounds.upper}
        return Sweep(Kind.BEYOND, np.zeros(len(self._classes)), context)

    def _learn_beyond(self, beyond: Array) -> Sweep | None:
        """Each sweep carries the bounds one component upstream, and is repeated while that pays."""
        bounds = self._diameter_bounds
        open_vertices = bounds.open_vertices()
        before = bounds.upper[open_vertices]
        progress = self.progress
        self._bound_by_pivots(as_floats(progress.from_pivot) + beyond, as_floats(progress.to_pivot))
        bounds.drop_losers()
        lowered = np.count_nonzero(bounds.upper[open_vertices] < before)
        has_paid = lowered * _SWEEPS_IN_A_BATCH > progress.batch
        if has_paid and len(bounds.open_vertices()) > progress.batch:
            return self._beyond_sweep()
        return None

    def _bound_by_pivots(self, onward: Array, to_pivot: Array) -> Array:
        """Lower each vertex's bound to that by way of its pivot, and return the pivot's own.

        `onward` bounds the paths from the pivot that end at a vertex or leave the component there.
        """
        bounds = self._diameter_bounds
        of_pivot = largest_of_each(self._classes, onward)
        np.minimum(bounds.upper, (to_pivot + of_pivot) * (1 + bounds.margin), out=bounds.upper)
        return of_pivot

    @property
    def _classes(self) -> Array:
        assert self.partition
        return self.partition.classes

    @property
    def _diameter_bounds(self) -> DiameterBounds:
        assert isinstance(self.bounds, DiameterBounds)
        return self.bounds
