"""Tells early whether a contraction is worth going on with.

In a road network or a grid, every stage leaves fewer arcs than it found, for a few looks at each.
In a social or a random graph the witness searches are long, and the shortcuts soon outnumber the
arcs that they replace.
"""

from mrjobs.kernels.hierarchy.hierarchy import Hierarchy, Progress

# The effort that is allowed for each of the graph's arcs, and further for each that has gone.
_EFFORT_PER_ARC = 15
_EFFORT_PER_REMOVED_ARC = 600
_MOST_REGROWTH = 1.15  # of the remaining arcs, over the fewest that there have been
# A sweep passes over the core several times, so it may have only this share of the graph's arcs.
_HARMLESS_SHARE = 0.2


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
