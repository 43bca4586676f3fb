"""The vertices within a limit of each root, at a cost that follows what is reached.

c/nearby/nearby_search.c gives the method. No weight may be negative, and with integer weights the
limit must be below 2^53. A search holds a few words for each vertex, which it sets up once for all
its roots.
"""

import sys
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from mrjobs.kernels import native
from mrjobs.kernels.arrays import Array
from mrjobs.kernels.graphs.graph import Adjacency, ArcList, ArcSource

WORKSPACE_BYTES_PER_VERTEX = 32  # a distance, a heap entry, and a place in each of two lists
TREE_BYTES_PER_VERTEX = 8  # further, for paths

_HEAP_ENTRY = np.dtype([("distance", np.float64), ("vertex", np.uint32)], align=True)
_NO_HOPS = 2**32 - 1


@dataclass(frozen=True)
class Rules:
    """What a search of a graph with n vertices may reach, and whether it keeps the paths."""

    n: int
    limit: float
    is_float: bool
    barred: Sequence[int] = ()  # a path may start or end at these vertices, but not pass them
    paths: bool = False

    @property
    def tolerance(self) -> float:
        """An arc is tight if it misses by at most this share of a distance, as in `path_trees`."""
        if not self.is_float:
            return 0.0
        split_vertex_count = self.n + len(self.barred)
        return 2 * split_vertex_count * sys.float_info.epsilon

    @cached_property
    def is_barred(self) -> Array:
        """These mark the barred vertices."""
        marks = np.zeros(self.n, bool)
        marks[list(self.barred)] = True
        return marks

    def usable(self, arc_lists: ArcSource) -> ArcSource:
        """Leave out the arcs that are too heavy for any path within the limit."""
        heaviest = np.float64(self.limit + self.tolerance * self.limit)

        def light_arcs() -> Iterator[ArcList]:
            for tails, heads, weights in arc_lists():
                is_light = weights <= heaviest
                if is_light.all():
                    yield tails, heads, weights
                else:
                    yield tails[is_light], heads[is_light], weights[is_light]

        return light_arcs


@dataclass(frozen=True)
class Reached:
    """What some roots reach, one root after another. Each root's vertices are in order."""

    counts: Array  # of each root's vertices, itself included
    vertices: Array
    distances: Array  # as float64
    predecessors: Array | None  # only with paths; a root is its own


class NearbySearch:
    """Searches one graph from one root after another. Each thread needs a search of its own."""

    def __init__(self, graph: Adjacency, rules: Rules) -> None:
        self._graph = graph
        self._rules = rules
        self._distances = np.full(graph.n, np.inf)  # and so it is again after each root
        self._settled = np.empty(graph.n, np.uint32)
        self._heap_entries = np.empty(graph.n, _HEAP_ENTRY)
        self._spare = np.empty(graph.n, np.uint32)
        tree_length = graph.n if rules.paths else 0
        self._hops = np.empty(tree_length, np.uint32)
        self._predecessors = np.empty(tree_length, np.uint32)

    def reach(self, roots: Array, enough: int) -> Reached:
        """Search from the first root, and from the next ones until there are `enough` pairs."""
        if native.implementation() == "numpy":
            return self._with_numpy(roots, enough)
        rules = self._rules
        room = enough + self._graph.n  # pages that are not written take no memory
        counts = np.empty(len(roots), np.int64)
        vertices = np.empty(room, np.uint32)
        distances = np.empty(room)
        predecessors = np.empty(room, np.uint32) if rules.paths else None
        searched = self._graph.call(
            "nearby_search",
            *self._graph.weights_for_c,
            rules.is_barred if rules.barred else None,
            float(rules.limit),
            rules.tolerance,
            np.ascontiguousarray(roots, np.uint32),
            len(roots),
            enough,
            self._distances,
            self._settled,
            self._heap_entries,
            self._spare,
            self._hops,
            self._predecessors,
            counts,
            vertices,
            distances,
            predecessors,
        )
        found = int(counts[:searched].sum())
        if predecessors is not None:
            predecessors = predecessors[:found]
        return Reached(counts[:searched], vertices[:found], distances[:found], predecessors)

    def _with_numpy(self, roots: Array, enough: int) -> Reached:
        """Do as `reach` says: the twin of the C."""
        vertices = []
        distances = []
        predecessors = []
        found = 0
        for root in roots.tolist():
            reached = self._relax_from(root)
            vertices.append(reached.astype(np.uint32))
            distances.append(self._distances[reached])
            if self._rules.paths:
                self._grow_tree(root, reached)
                predecessors.append(self._predecessors[reached])
            self._distances[reached] = np.inf
            found += len(reached)
            if found >= enough:
                break
        return Reached(
            counts=np.array([len(reached) for reached in vertices], np.int64),
            vertices=np.concatenate(vertices),
            distances=np.concatenate(distances),
            predecessors=np.concatenate(predecessors) if self._rules.paths else None,
        )

    def _relax_from(self, root: int) -> Array:
        """Relax the arcs of the vertices that have changed, and return all that were reached."""
        distances = self._distances
        distances[root] = 0
        changed = np.array([root])
        reached = [changed]
        while len(changed) > 0:
            _, heads, offers = self._offers(changed, root)
            is_better = (offers < distances[heads]) & (offers <= self._rules.limit)
            changed = np.unique(heads[is_better])
            reached.append(changed[distances[changed] == np.inf])
            np.minimum.at(distances, heads[is_better], offers[is_better])
        return np.sort(np.concatenate(reached))

    def _grow_tree(self, root: int, reached: Array) -> None:
        """Give each vertex the least predecessor among its shortest paths of fewest arcs."""
        self._hops[reached] = _NO_HOPS
        self._predecessors[root] = root
        level = np.array([root])
        hops = 0
        while len(level) > 0:
            self._hops[level] = hops
            tails, heads, offers = self._offers(level, root)
            is_open = (self._distances[heads] < np.inf) & (self._hops[heads] == _NO_HOPS)
            tails = tails[is_open]
            heads = heads[is_open]
            to_heads = self._distances[heads]
            is_tight = offers[is_open] <= to_heads + self._rules.tolerance * to_heads
            # The tails are in order, so a head's first arc is from its least.
            level, first_arcs = np.unique(heads[is_tight], return_index=True)
            self._predecessors[level] = tails[is_tight][first_arcs]
            hops += 1

    def _offers(self, vertices: Array, root: int) -> ArcList:
        """Return the arcs that paths may take from these vertices, and what each offers."""
        graph = self._graph
        vertices = vertices[~self._rules.is_barred[vertices] | (vertices == root)]
        ends = graph.starts[vertices + 1]
        counts = ends - graph.starts[vertices]
        tails = np.repeat(vertices, counts)
        arcs = np.arange(len(tails)) + np.repeat(ends - counts.cumsum(), counts)
        heads = graph.heads[arcs].astype(np.int64)
        return tails, heads, self._distances[tails] + graph.weights[arcs]
