"""What diameter and center need to know of each source's distances."""

from dataclasses import dataclass

import numpy as np

from mrjobs.kernels.algebra import coded
from mrjobs.kernels.algebra.coded import CodedPatch
from mrjobs.kernels.arrays import Array, row_strips
from mrjobs.kernels.graphs.graph import no_path


@dataclass(frozen=True)
class Summary:
    """For each source: how many vertices it reaches, the sum and the largest of those distances,
    and the first vertex that far away. Where it reaches none, the last two mean nothing."""

    reached: Array
    total: Array
    largest: Array
    farthest: Array

    @staticmethod
    def empty(length: int, dtype: str) -> "Summary":
        return Summary(*(np.zeros(length, kind) for kind in ("int64", "float64", dtype, "int64")))

    @staticmethod
    def of(piece: CodedPatch, counted: Array | None = None) -> "Summary":
        """With `counted`, only the vertices that it marks count, as sources and as targets."""
        height, width = piece.values.shape
        summary = Summary.empty(height, "float64" if piece.is_float else "int64")
        for band in row_strips(piece.values, 2**16):
            values = coded.decode(CodedPatch(0, 0, piece.values[band], piece.low))
            is_reached = values != no_path(values)
            if counted is not None:
                is_reached &= counted[piece.column : piece.column + width]
                is_reached &= counted[piece.row : piece.row + height][band, None]
            summary.reached[band] = np.count_nonzero(is_reached, axis=1)
            summary.total[band] = np.where(is_reached, values, 0).sum(axis=1, dtype=np.float64)
            values = np.where(is_reached, values, -no_path(values))
            summary.largest[band] = values.max(axis=1)
            summary.farthest[band] = values.argmax(axis=1) + piece.column
        return summary

    @property
    def arrays(self) -> tuple[Array, ...]:
        return self.reached, self.total, self.largest, self.farthest

    def add(self, sources: Array | slice, other: "Summary") -> None:
        """Take in what those sources reach among other targets."""
        largest, farthest = self.largest[sources], self.farthest[sources]
        is_earlier = (other.largest == largest) & (other.farthest < farthest)
        wins = (self.reached[sources] == 0) | (other.largest > largest) | is_earlier
        wins &= other.reached > 0
        self.largest[sources] = np.where(wins, other.largest, largest)
        self.farthest[sources] = np.where(wins, other.farthest, farthest)
        self.reached[sources] += other.reached
        self.total[sources] += other.total
