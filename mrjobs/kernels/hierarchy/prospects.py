"""Tells early whether a contraction is worth going on with.

In a road network or a grid, every stage leaves fewer arcs than it found, for a few looks at each.
In a social or a random graph the witness searches are long, and the shortcuts soon outnumber the
arcs that they replace. Most such graphs give themselves away even before that, since a few hops
reach most of their vertices.
"""

import numpy as np

from mrjobs.kernels.graphs.graph import Adjacency, unit_weights
from mrjobs.kernels.graphs.single_search import single_search
from mrjobs.kernels.hierarchy.hierarchy import Hierarchy, Progress

# The effort that is allowed for each of the graph's arcs, and further for each that has gone.
_EFFORT_PER_ARC = 15
_EFFORT_PER_REMOVED_ARC = 600
_MOST_REGROWTH = 1.15  # of the remaining arcs, over the fewest that there have been
# A sweep passes over the core several times, so it may have only this share of the graph's arcs.
_HARMLESS_SHARE = 0.5

_SEEDS = 3  # the most breadth-first searches that judge a graph's shape
# On a map, the usual hops between m vertices grow like the square root of m. In a small world they
# grow like its logarithm. This times the cube root lies between.
_LEAST_HOPS_PER_CUBE_ROOT = 0.6


def is_small_world(graph: Adjacency) -> bool:
    """Tell whether a sample vertex reaches much of the graph, and most of that in a few hops."""
    unweighted = Adjacency(graph.starts, graph.heads, unit_weights(len(graph.heads)))
    # The tail of an arc is more likely to lie in a large component than any vertex is.
    arcs = len(graph.heads) * np.arange(1, 2 * _SEEDS, 2) // (2 * _SEEDS)
    for seed in np.searchsorted(graph.starts[:-1], arcs, "right") - 1:
        hops = single_search(unweighted, np.array([seed]))
        hops = hops[np.isfinite(hops)]
        if len(hops) * _SEEDS >= graph.n:
            return bool(hops.mean() < _LEAST_HOPS_PER_CUBE_ROOT * np.cbrt(len(hops)))
    return False


class Prospects:
    """Follows the progress of one contraction, which may take `most_effort` in all."""

    def __init__(self, most_effort: int) -> None:
        self._most_effort = most_effort
        self._remaining_arcs: list[int] = []  # before each stage

    def is_hopeless(self, progress: Progress) -> bool:
        """Take in the progress before a stage, and tell whether to give up."""
        remaining = progress.remaining_arcs
        self._remaining_arcs.append(remaining)
        if self._is_harmless(remaining):
            return False
        first = self._remaining_arcs[0]
        earned_effort = _EFFORT_PER_ARC * first + _EFFORT_PER_REMOVED_ARC * max(
            0, first - remaining
        )
        is_growing = remaining > _MOST_REGROWTH * min(self._remaining_arcs)
        return is_growing or progress.effort > min(earned_effort, self._most_effort)

    def is_worth_sweeping(self, hierarchy: Hierarchy) -> bool:
        """Tell whether the contraction has left a small enough core."""
        return bool(self._remaining_arcs) and self._is_harmless(hierarchy.core_arc_count)

    def _is_harmless(self, core_arcs: int) -> bool:
        return core_arcs <= _HARMLESS_SHARE * self._remaining_arcs[0]
