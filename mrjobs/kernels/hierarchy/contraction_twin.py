"""The numpy twin of the contraction's stages.

It looks only for witnesses of one arc, so it makes more shortcuts than the C and leaves a larger
core. The distances are the same, apart from the rounding of floats.
"""

import numpy as np

from mrjobs.kernels.arrays import Array
from mrjobs.kernels.graphs.graph import Adjacency, ArcList
from mrjobs.kernels.hierarchy.hierarchy import MOST_DEGREE, Progress, ranks_of


class NumpyStages:
    """A contraction in progress. The remaining arcs are sorted by tail, and none are parallel."""

    def __init__(self, graph: Adjacency, longest: float) -> None:
        self._n = graph.n
        self._longest = longest
        self._arcs = self._tidied((graph.tails, graph.heads, graph.weights))
        self._arcs_made = len(self._arcs[0])
        self._effort = 0
        self._is_remaining = np.ones(graph.n, bool)
        self._tie_breaks = np.random.default_rng(0).permutation(graph.n)
        self._stages: list[Array] = []
        self._up: list[ArcList] = []
        self._down: list[ArcList] = []

    def progress(self) -> Progress:
        contracted = self._n - int(np.count_nonzero(self._is_remaining))
        return Progress(contracted, len(self._arcs[0]), self._arcs_made, self._effort)

    def run_stage(self, most_arcs: int) -> bool:
        """Run one stage, and tell whether another may follow."""
        tails, heads, weights = self._arcs
        out_degrees = np.bincount(tails, minlength=self._n)
        is_taken = self._pick(out_degrees, most_arcs - self._arcs_made)
        if not is_taken.any():
            return False

        is_into = is_taken[heads]
        is_out_of = is_taken[tails]
        # Each arc into a taken vertex is repeated for each arc out of that vertex.
        repeats = out_degrees[heads[is_into]]
        firsts = np.repeat(np.flatnonzero(is_into), repeats)
        ends = out_degrees.cumsum()[heads[is_into]]
        seconds = np.arange(len(firsts)) + np.repeat(ends - repeats.cumsum(), repeats)
        with np.errstate(over="ignore"):
            shortcuts = (tails[firsts], heads[seconds], weights[firsts] + weights[seconds])

        kept = _chosen(self._arcs, ~is_into & ~is_out_of)
        self._up.append(_chosen(self._arcs, is_out_of))
        self._down.append(_chosen((heads, tails, weights), is_into))
        self._stages.append(np.flatnonzero(is_taken))
        self._is_remaining &= ~is_taken
        self._arcs = self._tidied(_joined([kept, shortcuts]))
        self._arcs_made += len(self._arcs[0]) - len(kept[0])
        self._effort += len(tails) + len(firsts)
        return True

    def result(self) -> tuple[Array, Adjacency, Adjacency]:
        """Return the order of the vertices, the arcs up, and the arcs down."""
        core = np.flatnonzero(self._is_remaining)
        order = np.concatenate([*self._stages, core]).astype(np.uint32)
        ranks = ranks_of(order)

        def by_rank(arc_lists: list[ArcList]) -> Adjacency:
            tails, heads, weights = _joined(arc_lists)
            return Adjacency.of(self._n, ranks[tails], ranks[heads], weights)

        tails, heads, weights = self._arcs
        up = by_rank([*self._up, (tails, heads, weights)])
        down = by_rank([*self._down, (heads, tails, weights)])
        return order, up, down

    def close(self) -> None:
        """Do nothing, since numpy frees its own arrays."""

    def _pick(self, out_degrees: Array, room: int) -> Array:
        """Mark vertices with fewer pairs of arcs than any neighbour, while the pairs have room."""
        tails, heads, _ = self._arcs
        in_degrees = np.bincount(heads, minlength=self._n)
        is_hub = np.maximum(in_degrees, out_degrees) > MOST_DEGREE
        pairs = np.where(is_hub, MOST_DEGREE**2 + 1, in_degrees * out_degrees)
        priorities = pairs * self._n + self._tie_breaks
        is_taken: Array = self._is_remaining & ~is_hub
        is_taken[np.where(priorities[tails] < priorities[heads], heads, tails)] = False
        is_taken &= np.cumsum(np.where(is_taken, pairs, 0)) <= room
        return is_taken

    def _tidied(self, arcs: ArcList) -> ArcList:
        """Sort arcs, and drop loops, those that are too long, and all but the lightest parallel."""
        tails, heads, weights = arcs
        tails, heads, weights = _chosen(arcs, (tails != heads) & (weights <= self._longest))
        tails, heads, weights = _chosen(
            (tails, heads, weights), np.lexsort((weights, heads, tails))
        )
        is_first = np.ones(len(tails), bool)
        is_first[1:] = (tails[1:] != tails[:-1]) | (heads[1:] != heads[:-1])
        return _chosen((tails, heads, weights), is_first)


def _chosen(arcs: ArcList, index: Array) -> ArcList:
    tails, heads, weights = arcs
    return tails[index], heads[index], weights[index]


def _joined(arc_lists: list[ArcList]) -> ArcList:
    tails, heads, weights = map(np.concatenate, zip(*arc_lists, strict=True))
    return tails, heads, weights
