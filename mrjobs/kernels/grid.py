"""Places in a matrix: rectangles, the grids that cut it up, and entries that know their place."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from mrjobs.common.arithmetic import ceil_div
from mrjobs.kernels.arrays import Array


@dataclass(frozen=True)
class Window:
    """The place of a rectangle in a matrix: its top left corner and its size."""

    row: int
    column: int
    height: int
    width: int


@dataclass(frozen=True)
class Patch:
    """Entries that know their place in a matrix: a rectangle of them, or scattered ones.

    `values` may have leading axes, each of whose layers has the same place.
    """

    row: int
    column: int
    values: Array
    # Scattered entries only: their rows and columns, counted from (row, column). They may repeat.
    positions: Array | None = None

    def transposed(self) -> "Patch":
        """Return the same entries as a patch of the transposed matrix."""
        if self.positions is not None:
            return Patch(self.column, self.row, self.values, self.positions[::-1])
        return Patch(self.column, self.row, self.values.swapaxes(-1, -2))

    def places(self) -> tuple[Array, Array]:
        """Return the row and the column, in the matrix, of each scattered entry."""
        assert self.positions is not None
        rows, columns = self.positions.astype(np.int64)
        return rows + self.row, columns + self.column


@dataclass(frozen=True)
class Grid:
    """A grid cuts a matrix into tiles, and each tile into strips, which are called cells."""

    rows: int
    columns: int
    tile_height: int
    tile_width: int
    strip_height: int

    @staticmethod
    def of_squares(rows: int, columns: int, side: int) -> "Grid":
        """Return the grid of square tiles in which each tile is one cell."""
        return Grid(rows, columns, side, side, side)

    @property
    def _strips_per_tile(self) -> int:
        return ceil_div(self.tile_height, self.strip_height)

    @property
    def _tiles_across(self) -> int:
        return ceil_div(self.columns, self.tile_width)

    @property
    def cell_count(self) -> int:
        """The number of cells in the matrix."""
        return self.number(self.rows - 1, self.columns - 1) + 1

    def number(self, row: int, column: int) -> int:
        """Return the number of the cell that holds an entry. Numbers run from 0 without gaps."""
        tiles_above, row_in_tile = divmod(row, self.tile_height)
        strips_above = tiles_above * self._strips_per_tile + row_in_tile // self.strip_height
        return strips_above * self._tiles_across + column // self.tile_width

    def tile(self, row: int, column: int) -> Window:
        """Return the tile that holds an entry. Tiles at the matrix's edges may be smaller."""
        top = row - row % self.tile_height
        left = column - column % self.tile_width
        height = min(self.tile_height, self.rows - top)
        width = min(self.tile_width, self.columns - left)
        return Window(top, left, height, width)

    def cell(self, row: int, column: int) -> Window:
        """Return the cell that holds an entry."""
        tile = self.tile(row, column)
        top = row - (row - tile.row) % self.strip_height
        height = min(self.strip_height, tile.row + tile.height - top)
        return Window(top, tile.column, height, tile.width)

    def overlaps(self, window: Window) -> Iterator[Window]:
        """Split a window along the cells, and drop what lies outside the matrix."""
        bottom = min(window.row + window.height, self.rows)
        right = min(window.column + window.width, self.columns)
        row = window.row
        while row < bottom and window.column < right:
            column = window.column
            while column < right:
                cell = self.cell(row, column)
                height = min(cell.row + cell.height, bottom) - row
                width = min(cell.column + cell.width, right) - column
                yield Window(row, column, height, width)
                column += width
            row += height

    def cut(self, patch: Patch) -> Iterator[Patch]:
        """Split a patch along the cells, and drop what lies outside the matrix."""
        if patch.positions is not None:
            yield from self._cut_scattered(patch)
            return
        height, width = patch.values.shape[-2:]
        for part in self.overlaps(Window(patch.row, patch.column, height, width)):
            top = part.row - patch.row
            left = part.column - patch.column
            values = patch.values[..., top : top + part.height, left : left + part.width]
            yield Patch(part.row, part.column, values)

    def _cut_scattered(self, patch: Patch) -> Iterator[Patch]:
        """Group scattered entries by cell, with positions counted from each cell's corner."""
        rows, columns = patch.places()
        inside = np.flatnonzero((rows < self.rows) & (columns < self.columns))
        if not len(inside):
            return
        # The arithmetic of `number` works on arrays too.
        cells = np.asarray(self.number(rows[inside], columns[inside]))  # type: ignore[arg-type]
        order = np.argsort(cells, kind="stable")
        group_starts = np.flatnonzero(np.diff(cells[order])) + 1
        for group in np.split(inside[order], group_starts):
            cell = self.cell(int(rows[group[0]]), int(columns[group[0]]))
            positions = np.stack([rows[group] - cell.row, columns[group] - cell.column])
            narrowest_type = np.min_scalar_type(max(cell.height, cell.width))
            values = patch.values[..., group]
            yield Patch(cell.row, cell.column, values, positions.astype(narrowest_type))
