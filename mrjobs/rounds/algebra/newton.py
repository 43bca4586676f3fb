"""The inverse by Newton-Schulz iteration: X becomes X (2I - A X), two matrix products a time."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np

from mrjobs.engine.steps.round import (
    REMARK,
    Everything,
    Note,
    Notes,
    Output,
    Round,
    Routed,
    carrying,
)
from mrjobs.engine.steps.schedule import Loop
from mrjobs.errors import InputError, SingularMatrixError
from mrjobs.formats.records.packets import Packet
from mrjobs.formats.records.patches import pack_patch, unpack_patch
from mrjobs.kernels.algebra import lu
from mrjobs.kernels.algebra.ring import dense
from mrjobs.kernels.grid import Patch, Window
from mrjobs.planning.algebra.matmul import RecursionPlan
from mrjobs.planning.tiling import LEFT, RIGHT
from mrjobs.rounds.algebra.matmul import RingProduct
from mrjobs.rounds.algebra.solving import largest, warn_of_error

_X_LEFT, _X_RIGHT, _STEP, _RESIDUAL = "X on the left", "X on the right", "2I - A X", "residual"
# Each iteration doubles X along the smallest singular value, whose square it starts from.
_MOST_ITERATIONS = 96


@dataclass(frozen=True)
class Newton:
    """Inverts D A, where D is 2^row_exponents, and then multiplies by D."""

    product: RecursionPlan
    row_exponents: list[int] | None

    def packets(self, patch: Patch, start_scale: float) -> Iterator[Packet]:
        """A patch of D A, and of the first X: its conjugate transpose, scaled down."""
        start = Patch(patch.row, patch.column, patch.values.conj() * start_scale, patch.positions)
        yield from self._cut(_matrix(0), LEFT, patch)
        yield from self._as_x(start.transposed())

    def empty_cells(self) -> Iterator[Packet]:
        """So that every cell of every product is computed, zero or not."""
        nothing = np.zeros((1, 0, 0), self.product.ring.dtype)
        for name, matrix in (_matrix(0), LEFT), (_X_LEFT, LEFT), (_X_RIGHT, RIGHT):
            grid = self.product.grid(matrix)
            for cell in grid.overlaps(Window(0, 0, grid.rows, grid.columns)):
                yield pack_patch(name, Patch(cell.row, cell.column, nothing))

    def rounds(self) -> list[Round | Loop]:
        cost = self.product.sums_cost([LEFT], 0, [[1]])
        last = Round("undo the scaling", cost, self._to_cell, self._unscaled, Everything())
        return [Loop(range(_MOST_ITERATIONS), self._iteration), last]

    def _iteration(self, t: int) -> list[Round]:
        plan, title = self.product, f"iteration {t + 1}, "
        size = plan.stored_bytes([LEFT])
        check = RingProduct(plan, _matrix(t), _X_RIGHT, self._step).rounds(f"{title}A X, ")
        step = RingProduct(plan, _X_LEFT, _STEP, lambda patch, _: self._as_x(patch))
        improve = step.rounds(f"{title}next X, ")
        check[0].keeps[_matrix(t)] = _matrix(t + 1)
        rounds_left = (_MOST_ITERATIONS - t) * (len(check) + len(improve)) - len(check)
        check[-1].verdict = partial(self._verdict, t, rounds_left)
        return [*carrying(2 * size, check), *carrying(size, improve)]

    def _cut(self, name: str, matrix: int, patch: Patch) -> Iterator[Packet]:
        return (pack_patch(name, part) for part in self.product.grid(matrix).cut(patch))

    def _as_x(self, patch: Patch) -> Iterator[Packet]:
        yield from self._cut(_X_LEFT, LEFT, patch)
        yield from self._cut(_X_RIGHT, RIGHT, patch)

    def _step(self, patch: Patch, cell: Window) -> Output:
        """From a cell of A X: the size of I - A X there, and the cell of 2I - A X."""
        identity = np.eye(cell.height, cell.width, cell.row - cell.column, dtype=bool)
        with np.errstate(all="ignore"):
            values = identity - dense(patch, cell).values
            yield largest(_RESIDUAL, values)
            values += identity
        yield from self._cut(_STEP, RIGHT, Patch(cell.row, cell.column, values))

    def _verdict(self, t: int, rounds_left: int, notes: Notes) -> int:
        """After t iterations X is at most 2^(t/2) in size, so that is what rounding may leave. A
        residual below 0.1 / n in every entry also proves that A has an inverse."""
        residual, n = -notes[_RESIDUAL], self.product.shape[0]
        if residual <= min(lu.EPSILON * 2 ** (t / 2), 0.1 / n):
            notes.tell(Note(REMARK + "residual", f"residual {residual:.1e} after {t} iterations"))
            warn_of_error(notes, residual)
            return rounds_left
        if t + 1 == _MOST_ITERATIONS or residual > 2:
            raise SingularMatrixError(
                f"Newton's iteration did not converge: its residual is {residual:.1e} after {t} "
                "iterations. The matrix is singular or nearly so; --algorithm lu says which"
            )
        return 0

    def _to_cell(self, packet: Packet) -> Routed:
        if packet.name == _X_LEFT:
            yield (
                self.product.grid(LEFT).number(packet.fields["row"], packet.fields["column"]),
                packet,
            )

    def _unscaled(self, packets: Iterator[Packet]) -> Output:
        terms = [(1, unpack_patch(packet)) for packet in packets]
        cell = self.product.grid(LEFT).cell(terms[0][1].row, terms[0][1].column)
        values = dense(self.product.ring.combine(terms, cell), cell).values[0]
        assert self.row_exponents is not None
        exponents = np.array(self.row_exponents[cell.column : cell.column + cell.width])
        inverse = lu.scaled(values, exponents)
        if not np.isfinite(inverse).all():
            raise InputError("the answer passes the range of float64; scale the input")
        yield pack_patch("inverse", Patch(cell.row, cell.column, inverse))


def _matrix(iteration: int) -> str:
    """A copy passes through each iteration, and must not be taken for that one's own."""
    return f"A {iteration}"
