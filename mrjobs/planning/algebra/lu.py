"""The panels of a blocked LU factorisation, and of the substitution that follows it."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import count

import numpy as np

from mrjobs.common.arithmetic import ceil_div
from mrjobs.kernels.algebra.ring import Ring
from mrjobs.kernels.grid import Grid
from mrjobs.planning.algebra.matmul import RecursionPlan
from mrjobs.planning.budget import Budget, Cost
from mrjobs.planning.tiling import partial_counts, side_and_memory

FAN_IN = 4  # tiles in one match of the tournament
PROBES = 4  # random right-hand sides, whose solutions show the condition number
# A match holds its tiles as they came and as LAPACK has them, and its winners.
_TILES_HELD = 12


@dataclass(frozen=True)
class LUPlan:
    """Tile columns 0 to tiles - 1 are A's, and the right-hand sides' follow."""

    n: int
    right_columns: int  # with the probes; 0 if there is nothing to solve
    keeps_factors: bool
    dtype: str
    side: int
    memory_bytes: int
    record_bytes: int | None

    @property
    def tiles(self) -> int:
        return ceil_div(self.n, self.side)

    @property
    def right_tiles(self) -> int:
        return ceil_div(self.right_columns, self.side)

    def describe(self) -> str:
        return f"LU with tournament pivoting, in {self.tiles} panel{'s' * (self.tiles > 1)}"

    @property
    def word(self) -> int:
        return np.dtype(self.dtype).itemsize

    def grid(self, operand: int) -> Grid:
        return Grid.of_squares(self.n, self.right_columns if operand else self.n, self.side)

    def length(self, tile: int) -> int:
        """The width of a tile column; for A's, also the height of that tile row."""
        if tile >= self.tiles:
            return min(self.side, self.right_columns - (tile - self.tiles) * self.side)
        return min(self.side, self.n - tile * self.side)

    def strip_height(self, width: int) -> int:
        return max(1, self.record_bytes // (width * self.word)) if self.record_bytes else self.side

    def panels_by_depth(self) -> list[range]:
        """All but the last panel, in runs whose tournaments have equally many rounds."""
        edges = [self.tiles - 1]
        for depth in count(1):
            if edges[-1] == 0:
                break
            edges.append(max(0, self.tiles - FAN_IN**depth))
        return [range(start, stop) for start, stop in zip(edges[:0:-1], edges[-2::-1], strict=True)]

    def matches(self, panel: int) -> list[int]:
        """How many each round of the panel's tournament has."""
        return partial_counts(self.tiles - panel, FAN_IN)[1:] or [1]

    def swapped_columns(self, panel: int) -> range:
        """The tile columns whose rows follow the pivots. Column -1 holds the rows' numbers."""
        return range(-1 if self.keeps_factors else panel, self.tiles + self.right_tiles)

    def product(self, shape: tuple[int, int, int]) -> RecursionPlan:
        tile = [min(self.side, length) for length in shape]
        ring = Ring(self.dtype)
        return RecursionPlan(list(shape), [], tile, ring, self.memory_bytes, self.record_bytes)

    def trailing_product(self, panel: int) -> RecursionPlan:
        done = (panel + 1) * self.side
        width = self.tiles * self.side + self.right_columns if self.right_columns else self.n
        return self.product((self.n - done, self.side, width - done))

    def substitution_product(self, panel: int) -> RecursionPlan:
        return self.product((panel * self.side, self.length(panel), self.right_columns))

    def stored_bytes(self, panel: int = 0) -> int:
        """All that is kept while a panel is eliminated."""
        if self.right_columns:  # the originals too, for the residual
            return 2 * self.n * (self.n + self.right_columns) * self.word
        return (self.n - (0 if self.keeps_factors else panel * self.side)) ** 2 * self.word

    def gathering_cost(self) -> Cost:
        machines, entries = self.tiles * (self.tiles + self.right_tiles), self._entries(0)
        return self._cost(machines, entries, entries, self._largest_tile(0), carried=0)

    def match_cost(self, panel: int, level: int) -> Cost:
        width, rows = self.length(panel), self.n - panel * self.side
        rows = min(rows, self.matches(panel)[level - 1] * width) if level else rows
        received = min(rows, FAN_IN * self.side) * width
        cost = self._cost(self.matches(panel)[level], rows * width, rows * width**2, received)
        return replace(cost, carried_bytes=self.stored_bytes(panel))

    def swap_cost(self, panel: int) -> Cost:
        machines = (self.tiles - panel) * len(self.swapped_columns(panel))
        received = self._largest_tile(panel) + self.length(panel)
        entries = self._entries(panel) + machines * self.length(panel)
        return self._cost(machines, entries, entries, received, self._rest(panel))

    def solving_machines(self, panel: int) -> int:
        """The panel's row; then the tiles below it, of the panel's column and any to its left."""
        columns = self.swapped_columns(panel)
        return len(columns) + (self.tiles - panel - 1) * (panel + 1 - columns.start)

    def solving_cost(self, panel: int) -> Cost:
        width, machines = self.length(panel), self.solving_machines(panel)
        below = min(self.side, self.n - panel * self.side - width)
        received = width**2 + max(self._largest_tile(panel), 2 * below * width)
        triangular = (2 * (self.n - panel * self.side) + self.right_columns) * width**2 // 2
        cost = self._cost(
            machines, machines * received, triangular, received, self.stored_bytes(panel)
        )
        return replace(
            cost, distinct_bytes=2 * self._entries(panel) * self.word // (self.tiles - panel)
        )

    def comparing_cost(self) -> Cost:
        entries, tile = 3 * self.n * self.right_columns, self.length(0) * self.length(self.tiles)
        return self._cost(self.tiles * self.right_tiles, entries, entries, 3 * tile)

    def _largest_tile(self, panel: int) -> int:
        widest = self.length(0 if self.keeps_factors else panel)
        return self.length(panel) * max(widest, min(self.side, self.right_columns))

    def _entries(self, panel: int) -> int:
        """Of the swapped columns, from the panel's row down."""
        rows = self.n - panel * self.side
        return rows * (self.n + 1 if self.keeps_factors else rows + self.right_columns)

    def _rest(self, panel: int) -> int:
        others = max(0, self.stored_bytes(panel) - self._entries(panel) * self.word)
        return others + self.length(panel) ** 2 * self.word

    def _cost(
        self, machines: int, entries: int, steps: int, received: int, carried: int = 0
    ) -> Cost:
        operations = steps * (self.word // 8) ** 2 * 2
        return Cost(
            machines=machines,
            memory_bytes=self.memory_bytes,
            shuffle_bytes=entries * self.word,
            operations=operations,
            received_words=received,
            distinct_bytes=None,
            carried_bytes=carried,
        )


def plan_lu(n: int, right_columns: int, keeps_factors: bool, dtype: str, budget: Budget) -> LUPlan:
    columns, word = right_columns and right_columns + PROBES, np.dtype(dtype).itemsize

    def machine_bytes(tile: Sequence[int]) -> int:
        return _TILES_HELD * tile[0] * max(tile) * word

    side, _ = side_and_memory((n, max(1, columns)), n, machine_bytes, budget)
    memory = machine_bytes([min(side, n), min(side, columns)])
    return LUPlan(n, columns, keeps_factors, dtype, side, memory, budget.record_bytes)
