"""Blocked LU. For each panel: pivots, row swaps, triangular solves, and the trailing update.

The right-hand sides are further columns, so the same rounds also apply L^-1 to them.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from itertools import product

import numpy as np

from mrjobs.engine.steps.round import Output, Round, Routed, Verdict
from mrjobs.engine.steps.schedule import Loop
from mrjobs.formats.records.packets import Packet
from mrjobs.formats.records.patches import pack_patch, unpack_patch
from mrjobs.formats.results.manifest import INDICES
from mrjobs.kernels.algebra import lu
from mrjobs.kernels.algebra.ring import Ring, dense
from mrjobs.kernels.arrays import Array
from mrjobs.kernels.grid import Patch, Window
from mrjobs.planning.algebra.lu import LUPlan
from mrjobs.rounds.algebra import blocks
from mrjobs.rounds.algebra.matmul import Onto, RingProduct
from mrjobs.rounds.algebra.pivoting import (
    FACTOR,
    PIVOTS,
    PRODUCT,
    TRAILING,
    Tournament,
    no_pivots_yet,
)

INPUT, ORIGINAL_A, ORIGINAL_B = "input", "A", "B"
LEFT_FACTOR, RIGHT_FACTOR = "left factor", "right factor"

_LOWER, _WINNERS, _INTO_PANEL, _INTO_TRAILING = "L", "winners", "displaced", "displaced right"

# Given a panel's LU, a tile column, and the finished tile of the panel's row there.
Finished = Callable[[int, Array, int, Array], Output]


@dataclass(frozen=True)
class Elimination:
    """`finished` gets each tile of U, or of L^-1 B, unless the plan keeps the factors."""

    plan: LUPlan
    column_sizes: list[float] | None = None
    finished: Finished | None = None
    verdict: Verdict | None = None  # on each panel's pivots

    def packets(self, operand: int, patch: Patch) -> Iterator[Packet]:
        """A patch of A or of B, as input."""
        offset = operand * self.plan.tiles * self.plan.side
        for part in self.plan.grid(operand).cut(patch):
            yield pack_patch(
                INPUT, Patch(part.row, part.column + offset, part.values[None], part.positions)
            )

    def start(self, exponent: int = 0) -> Iterator[Packet]:
        """The rest of the input: the determinant's first factor, 2^exponent, and an empty packet
        for each tile, so that one which is all 0 has a machine too."""
        plan, nothing = self.plan, np.zeros((1, 0, 0), self.plan.dtype)
        yield no_pivots_yet(exponent)
        for i, j in product(range(plan.tiles), range(plan.tiles + plan.right_tiles)):
            yield pack_patch(INPUT, Patch(i * plan.side, j * plan.side, nothing))

    def rounds(self) -> list[Round | Loop]:
        plan = self.plan
        gather = Round("gather tiles", plan.gathering_cost(), self._to_tile, self._gather, [INPUT])
        loops = [Loop(panels, self._panel) for panels in plan.panels_by_depth()]
        return [gather, *loops, *self._panel(plan.tiles - 1)]

    def _panel(self, k: int) -> list[Round]:
        plan, title = self.plan, f"panel {k + 1}, "
        rounds = Tournament(plan, k, self.column_sizes).rounds(title)
        rounds[-1].verdict, rounds[-1].may_skip = self.verdict, False
        is_last = k + 1 == plan.tiles
        if is_last and not (self.finished or plan.keeps_factors):
            return rounds
        swapped = PIVOTS, TRAILING, _LOWER
        solved = [FACTOR, _WINNERS, _INTO_PANEL, _LOWER, *([PRODUCT] if is_last else [])]
        rounds += [
            Round(
                f"{title}row swaps",
                plan.swap_cost(k),
                partial(self._to_swaps, k),
                partial(self._swap, k),
                swapped,
            ),
            Round(
                f"{title}triangular solves",
                plan.solving_cost(k),
                partial(self._to_solves, k),
                partial(self._solve, k),
                solved,
            ),
        ]
        return rounds if is_last else [*rounds, self._update_round(k, title)]

    def _to_tile(self, packet: Packet) -> Routed:
        i, j = blocks.tile_of(self.plan, packet)
        yield i * (self.plan.tiles + self.plan.right_tiles) + j, packet

    def _gather(self, packets: Iterator[Packet]) -> Output:
        """Emits a tile, whole; for the residual, twice."""
        plan, received = self.plan, sorted(packets, key=lambda packet: packet.fields["row"])
        i, j = blocks.tile_of(plan, received[0])
        window = Window(i * plan.side, j * plan.side, plan.length(i), plan.length(j))
        tile = [packet for packet in received if packet.arrays[0].shape[1]]
        if len(tile) != 1 or tile[0].arrays[0].shape != (1, window.height, window.width):
            terms = [(1, unpack_patch(packet)) for packet in received]
            block = dense(Ring(plan.dtype).combine(terms, window), window).values[0]
            tile = list(blocks.strips(plan, INPUT, window.row, window.column, block))
        for strip in tile:
            yield strip.renamed(TRAILING)
            if plan.right_columns and j < plan.tiles:
                yield strip.renamed(ORIGINAL_A)
            elif plan.right_columns:
                yield blocks.moved(strip, ORIGINAL_B, columns=-plan.tiles * plan.side)
        if plan.keeps_factors and j == 0:
            numbers = np.arange(window.height, dtype=plan.dtype)[:, None] + window.row
            yield from blocks.strips(plan, _LOWER, window.row, -plan.side, numbers)

    def _to_swaps(self, k: int, packet: Packet) -> Routed:
        """Every tile from the panel's row down has a machine, and each gets the pivots."""
        columns = self.plan.swapped_columns(k)
        if packet.name == PIVOTS:
            yield from ((m, packet) for m in range((self.plan.tiles - k) * len(columns)))
        else:
            i, j = blocks.tile_of(self.plan, packet)
            yield (i - k) * len(columns) + j - columns.start, packet

    def _swap(self, k: int, packets: Iterator[Packet]) -> Output:
        """Emits the tile's rows that move, by destination, and the tile unless they all do."""
        plan, received = self.plan, blocks.by_name(packets)
        tile = received[TRAILING] or received[_LOWER]
        i, j = blocks.tile_of(plan, tile[0])
        sources, destinations = lu.row_moves(received[PIVOTS][0].array(), k * plan.side)
        mine = sources // plan.side == i
        sources, destinations = sources[mine] - i * plan.side, destinations[mine]
        block = blocks.joined(tile)
        for target in np.unique(destinations // plan.side).tolist():
            chosen = destinations // plan.side == target
            name = _WINNERS if target == k else _INTO_TRAILING if j > k else _INTO_PANEL
            if (target, j) != (k, k):  # the factor stands for those
                rows, places = block[sources[chosen]], destinations[chosen] % plan.side
                yield from blocks.strips(
                    plan, name, target * plan.side, j * plan.side, rows, places
                )
        if i > k:
            yield from (strip.renamed(TRAILING if j > k else _LOWER) for strip in tile)

    def _to_solves(self, k: int, packet: Packet) -> Routed:
        """Machines for the panel's row, and then for the tiles below it that are not trailing."""
        plan, columns = self.plan, self.plan.swapped_columns(k)

        def machine(i: int, j: int) -> int:
            before = len(columns) + (i - k - 1) * (k + 1 - columns.start) if i > k else 0
            return before + j - columns.start

        if packet.name == FACTOR:
            yield from ((machine(k, j), packet) for j in range(k, columns.stop))
            yield from ((machine(i, k), packet) for i in range(k + 1, plan.tiles))
        elif packet.name != PRODUCT:  # which has served
            yield machine(*blocks.tile_of(plan, packet)), packet

    def _solve(self, k: int, packets: Iterator[Packet]) -> Output:
        plan, received = self.plan, blocks.by_name(packets)
        own = received[_WINNERS] or received[_LOWER] or received[FACTOR]
        i, j = blocks.tile_of(plan, own[0])
        if i > k:
            return self._below(k, i, j, received)
        factor = blocks.joined(received[FACTOR] or own)
        block = factor
        if j != k:
            block = np.empty((plan.length(k), own[0].arrays[0].shape[-1]), plan.dtype)
            _place(block, own)
        return self._in_row(k, j, factor, lu.left_divide(factor, block, "L") if j > k else block)

    def _below(self, k: int, i: int, j: int, received: dict[str, list[Packet]]) -> Output:
        """Emits a tile of L: one of the panel's for the update, and any with its rows swapped."""
        plan = self.plan
        if j < k and not received[_INTO_PANEL]:
            yield from received[_LOWER]
            return
        block = np.vstack([packet.array()[0] for packet in received[_LOWER]])
        _place(block, received[_INTO_PANEL])
        if j == k:
            block = lu.multipliers(blocks.joined(received[FACTOR]), block)
        for strip in blocks.strips(plan, _LOWER, i * plan.side, j * plan.side, block):
            if plan.keeps_factors:
                yield strip
            if j == k:
                yield blocks.moved(strip, LEFT_FACTOR, -(k + 1) * plan.side, -k * plan.side)

    def _in_row(self, k: int, j: int, factor: Array, block: Array) -> Output:
        """Emits a finished tile of the panel's row; one of U also for the update."""
        plan = self.plan
        for strip in blocks.strips(plan, RIGHT_FACTOR, k * plan.side, j * plan.side, block):
            if j > k and k + 1 < plan.tiles:
                yield blocks.moved(strip, RIGHT_FACTOR, -k * plan.side, -(k + 1) * plan.side)
            if plan.keeps_factors and j >= 0:
                yield blocks.as_result(strip, "LU")
            elif plan.keeps_factors:
                yield blocks.as_result(blocks.moved(strip, "", 0, plan.side), INDICES, np.int64)
        if self.finished:
            yield from self.finished(k, factor, j, block)

    def _update_round(self, k: int, title: str) -> Round:
        plan, shape = self.plan, self.plan.trailing_product(k)

        def tiles(packet: Packet) -> list[tuple[int, int]]:
            i, j = blocks.tile_of(plan, packet)
            return [(i - k - 1, j - k - 1)]

        def subtract(packets: list[Packet], patch: Patch) -> Output:
            """Emits the tile, with its displaced rows in place, less the product."""
            received = blocks.by_name(packets)
            block = blocks.subtracted_from(received[TRAILING], patch, received[_INTO_TRAILING])
            corner = received[TRAILING][0].fields
            return blocks.strips(plan, TRAILING, corner["row"], corner["column"], block)

        onto = Onto((TRAILING, _INTO_TRAILING), tiles, subtract)
        [update] = RingProduct(shape, LEFT_FACTOR, RIGHT_FACTOR, onto).rounds(f"{title}update by ")
        return blocks.with_addends(update, shape, shape.tile[0] * shape.tile[2], plan, k)


def _place(block: Array, scattered: list[Packet]) -> None:
    for packet in scattered:
        block[packet.array(1)] = packet.array()[0]
