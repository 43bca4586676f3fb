"""What diameter and center need to know of each source's distances."""

from dataclasses import dataclass

import numpy as np

from mrjobs.kernels.algebra import coded
from mrjobs.kernels.algebra.coded import CodedPatch
from mrjobs.kernels.arrays import Array, row_strips
from mrjobs.kernels.graphs.graph import is_reached, no_path

_STRIP_ENTRIES = 2**16  # so many are decoded at once


@dataclass(frozen=True)
class Summary:
    """Four numbers for each source. Where it reaches no vertex, the last two mean nothing."""

    reached: Array  # how many vertices it reaches
    total: Array  # the sum of its distances to them
    largest: Array  # the largest of those distances
    farthest: Array  # the first vertex that far away

    @staticmethod
    def empty(length: int, dtype: str) -> "Summary":
        """Return the summary of sources that reach nothing. `dtype` is that of a distance."""
        return Summary(
            reached=np.zeros(length, np.int64),
            total=np.zeros(length, np.float64),
            largest=np.zeros(length, dtype),
            farthest=np.zeros(length, np.int64),
        )

    @staticmethod
    def of(patch: CodedPatch, counted: Array | None = None) -> "Summary":
        """Summarise each row of a rectangle of distances.

        With `counted`, only the vertices that it marks count, as sources and as targets.
        """
        height, width = patch.values.shape
        summary = Summary.empty(height, "float64" if patch.is_float else "int64")
        for strip in row_strips(patch.values, _STRIP_ENTRIES):
            distances = coded.decode(CodedPatch(0, 0, patch.values[strip], patch.low))
            is_counted = is_reached(distances)
            if counted is not None:
                is_counted &= counted[patch.column : patch.column + width]
                is_counted &= counted[patch.row : patch.row + height][strip, None]
            summary.reached[strip] = np.count_nonzero(is_counted, axis=1)
            summary.total[strip] = np.where(is_counted, distances, 0).sum(axis=1, dtype=np.float64)
            candidates = np.where(is_counted, distances, -no_path(distances))
            summary.largest[strip] = candidates.max(axis=1)
            summary.farthest[strip] = candidates.argmax(axis=1) + patch.column
        return summary

    @property
    def arrays(self) -> tuple[Array, ...]:
        return self.reached, self.total, self.largest, self.farthest

    def add(self, sources: Array | slice, other: "Summary") -> None:
        """Take in `other`, which summarises the distances from `sources` to further targets."""
        largest = self.largest[sources]
        farthest = self.farthest[sources]
        is_first = self.reached[sources] == 0
        is_farther = other.largest > largest
        wins_tie = (other.largest == largest) & (other.farthest < farthest)
        wins = (is_first | is_farther | wins_tie) & (other.reached > 0)
        self.largest[sources] = np.where(wins, other.largest, largest)
        self.farthest[sources] = np.where(wins, other.farthest, farthest)
        self.reached[sources] += other.reached
        self.total[sources] += other.total
