"""Tiles, machines and the tree of minima of a (min,+) product."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from mrjobs.common.arithmetic import ceil_div
from mrjobs.kernels.grid import Grid
from mrjobs.planning.budget import MIB, Budget, Cost
from mrjobs.planning.tiling import (
    AXES,
    SPARE_PIECES,
    even_part,
    fan_in_for,
    partial_counts,
    side_and_memory,
)

# A machine holds two tiles and their product, and each may exist in two types at once.
_COPIES = 2
_BUFFER_BYTES = 32 * MIB  # the kernel's, and the records being read and written


@dataclass(frozen=True)
class ProductPlan:
    """How a rows x inner matrix is multiplied by an inner x columns one."""

    rows: int
    inner: int
    columns: int
    side: int  # of a tile
    word_bytes: int  # the widest that an entry can get
    memory_bytes: int
    fan_in: int  # partial results that one machine takes the minimum of
    piece_height: int  # partial results travel in pieces small enough for that fan-in
    piece_width: int
    symmetric: bool  # the product is, so only tiles on and above the diagonal are computed

    def count(self, length: int) -> int:
        """How many tiles cover `length` rows or columns."""
        return ceil_div(length, self.side)

    @property
    def tile_shape(self) -> tuple[int, int]:
        return min(self.side, self.rows), min(self.side, self.columns)

    @property
    def result_tiles(self) -> int:
        down, across = self.count(self.rows), self.count(self.columns)
        return down * (down + 1) // 2 if self.symmetric else down * across

    def tile_number(self, i: int, j: int) -> int:
        """Numbers the computed tiles of the result from 0, without gaps."""
        return j * (j + 1) // 2 + i if self.symmetric else i * self.count(self.columns) + j

    @property
    def pieces_per_tile(self) -> int:
        height, width = self.tile_shape
        return ceil_div(height, self.piece_height) * ceil_div(width, self.piece_width)

    def piece_number(self, row: int, column: int) -> int:
        """Numbers the pieces of the result, by their corner."""
        (i, top), (j, left) = divmod(row, self.side), divmod(column, self.side)
        across = ceil_div(self.tile_shape[1], self.piece_width)
        within = top // self.piece_height * across + left // self.piece_width
        return self.tile_number(i, j) * self.pieces_per_tile + within

    def partial_counts(self) -> list[int]:
        """Partial results per entry after the products, then after each round of minima."""
        return partial_counts(self.count(self.inner), self.fan_in)

    def grid(self, matrix: int) -> Grid:
        """The tiles of LEFT, RIGHT or RESULT."""
        shape, (rows, columns) = (self.rows, self.inner, self.columns), AXES[matrix]
        return Grid.of_squares(shape[rows], shape[columns], self.side)

    def costs(self) -> list[Cost]:
        return [self.product_cost(), *map(self.minima_cost, self.partial_counts()[:-1])]

    def entrywise_cost(self, matrices: int) -> Cost:
        """A round in which a machine takes one tile from each of so many results."""
        height, width = self.tile_shape
        entries, held = (
            matrices * self.rows * self.columns,
            (matrices + 1) * _COPIES * height * width,
        )
        machines = self.count(self.rows) * self.count(self.columns)
        word, received = self.word_bytes, matrices * height * width
        return Cost(
            machines=machines,
            memory_bytes=held * word,
            shuffle_bytes=entries * word,
            operations=entries,
            received_words=received,
        )

    def product_cost(self) -> Cost:
        height, width = self.tile_shape
        machines = self.result_tiles * self.count(self.inner)
        depth, word = min(self.side, self.inner), self.word_bytes
        return Cost(
            machines=machines,
            memory_bytes=_machine_words([height, depth, width]) * word,
            shuffle_bytes=self.result_tiles * (height + width) * self.inner * word,
            operations=self.result_tiles * height * width * self.inner * max(1, word // 2),
            received_words=(height + width) * depth,
            distinct_bytes=(self.rows + self.columns) * self.inner * word,
        )

    def pivot_cost(self, machines: int, tiles_received: int, products: int) -> Cost:
        """A round of Floyd-Warshall, through which the rest of the matrix passes."""
        side, word = self.tile_shape[0], self.word_bytes
        return Cost(
            machines=machines,
            memory_bytes=_machine_words([side] * 3, spare_tiles=1) * word,
            shuffle_bytes=machines * tiles_received * side**2 * word,
            operations=products * side**3 * max(1, word // 2),
            received_words=tiles_received * side**2,
            distinct_bytes=min(self.result_bytes, (machines + 1) * side**2 * word),
            carried_bytes=max(0, self.result_bytes - (machines + 1) * side**2 * word),
        )

    def minima_cost(self, partials: int) -> Cost:
        """The round that takes `partials` values per entry to `partials / fan_in`."""
        height, width = self.tile_shape
        machines = self.result_tiles * self.pieces_per_tile * ceil_div(partials, self.fan_in)
        piece, word = self.piece_height * self.piece_width, self.word_bytes
        received = min(partials, self.fan_in) * piece
        entries = self.result_tiles * height * width * partials
        held = received + SPARE_PIECES * piece
        cost = Cost(
            machines=machines,
            memory_bytes=held * word,
            shuffle_bytes=entries * word,
            operations=entries,
            received_words=received,
        )
        return cost.bundled(self.memory_bytes, self.pieces_per_tile)

    @property
    def result_bytes(self) -> int:
        return self.rows * self.columns * self.word_bytes


def plan_product(
    shape: tuple[int, int, int],
    word_bytes: int,
    budget: Budget,
    symmetric: bool = False,
    spare_tiles: int = 0,
) -> ProductPlan:
    """The fewest machines, and then the fewest rounds, that fit the budget. A machine may need
    room for `spare_tiles` beside the product's own.
    """
    rows, inner, columns = shape
    if budget.memory_bytes >= _BUFFER_BYTES // 4:
        buffers = min(budget.memory_bytes // 4, _BUFFER_BYTES)
        budget = replace(budget, memory_bytes=budget.memory_bytes - buffers)
    side, memory_bytes = side_and_memory(
        shape, max(shape), lambda tile: _machine_words(tile, spare_tiles) * word_bytes, budget
    )
    words = memory_bytes // word_bytes
    fan_in = fan_in_for(ceil_div(inner, side), most=words - SPARE_PIECES)
    piece_words = words // (fan_in + SPARE_PIECES)
    if budget.record_bytes:
        piece_words = min(piece_words, budget.record_bytes // word_bytes)
    height, width = min(side, rows), min(side, columns)
    piece_width = even_part(width, piece_words)
    piece_height = even_part(height, piece_words // piece_width)
    return ProductPlan(
        *shape, side, word_bytes, memory_bytes, fan_in, piece_height, piece_width, symmetric
    )


def _machine_words(tile: Sequence[int], spare_tiles: int = 0) -> int:
    own = sum(tile[rows] * tile[columns] for rows, columns in AXES)
    return _COPIES * (own + spare_tiles * tile[0] * tile[2])
