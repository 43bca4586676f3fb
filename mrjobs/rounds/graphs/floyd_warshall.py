"""Blocked Floyd-Warshall: two rounds for each tile on the diagonal, and n^3 work in all.

A tile's name says what it will be to the next pivot: the pivot itself, in its row or column, or
one of the rest.
"""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from itertools import chain

from mrjobs.engine.steps.round import Note, Notes, Output, Round, Routed, on_one_machine
from mrjobs.engine.steps.schedule import Loop
from mrjobs.formats.records.packets import Packet
from mrjobs.kernels.algebra.coded import CodedPatch
from mrjobs.kernels.graphs.closure import closure, lowered, times
from mrjobs.planning.graphs.squaring import SquaringPlan
from mrjobs.rounds.algebra.minplus import in_pieces, square_tiles
from mrjobs.rounds.graphs.squaring import checked_diagonal, raise_on_negative_cycle

_PIVOT, _CROSSING, _REST, _LEFT, _RIGHT = "pivot", "crossing", "rest", "left", "right"


class _NegativeCycleFound(Exception):
    pass


@dataclass(frozen=True)
class FloydWarshall:
    matrix: str  # the name of the result
    plan: SquaringPlan
    vertices: Sequence[str]
    may_have_cycle: bool

    def input_name(self, piece: CodedPatch) -> str:
        return self._name(0, piece.row // self._side, piece.column // self._side)

    def rounds(self) -> list[Round | Loop]:
        cost = self.plan.floyd_warshall_costs()[0]
        first = self._watched(on_one_machine("pivot 1, closure", cost, self._close_first, [_PIVOT]))
        if self._tiles == 1:
            return [first]
        return [first, *self._pivot(0), Loop(range(1, self._tiles), self._pivot)]

    @property
    def _side(self) -> int:
        return self.plan.product.side

    @property
    def _tiles(self) -> int:
        return self.plan.product.count(self.plan.product.rows)

    def _name(self, k: int, i: int, j: int) -> str:
        return self.matrix if k == self._tiles else (_REST, _CROSSING, _PIVOT)[(i == k) + (j == k)]

    def _place(self, packet: Packet) -> tuple[int, int]:
        return packet.fields["row"] // self._side, packet.fields["column"] // self._side

    def _pivot(self, k: int) -> list[Round]:
        _, crossing, rest = self.plan.floyd_warshall_costs()
        title, reads = f"pivot {k + 1}, ", (_PIVOT, _CROSSING, _REST)
        return [
            Round(
                f"{title}its row and column",
                crossing,
                partial(self._to_crossing, k),
                partial(self._cross, k),
                reads[:2],
                {_PIVOT: _REST},
            ),
            self._watched(
                Round(
                    f"{title}the rest",
                    rest,
                    partial(self._to_rest, k),
                    partial(self._update, k),
                    reads,
                )
            ),
        ]

    def _watched(self, step: Round) -> Round:
        def verdict(notes: Notes) -> int:
            raise_on_negative_cycle(notes, self.vertices)
            return 0

        step.verdict, step.may_skip = verdict if self.may_have_cycle else None, False
        return step

    def _close_first(self, packets: Iterator[Packet]) -> Output:
        tile = square_tiles(self.plan.product, packets)[_PIVOT]
        return self._emit(_PIVOT if self._tiles > 1 else self.matrix, tile, closes=True)

    def _to_crossing(self, k: int, packet: Packet) -> Routed:
        """The closed pivot goes to every other tile of its row and of its column."""
        i, j = self._place(packet)
        if packet.name == _PIVOT:
            yield from ((machine, packet) for machine in range(2 * (self._tiles - 1)))
        else:
            other = i + j - k
            yield 2 * (other - (other > k)) + (i == k), packet

    def _cross(self, k: int, packets: Iterator[Packet]) -> Output:
        tiles = square_tiles(self.plan.product, packets)
        if own := tiles.get(_CROSSING):
            factors = (tiles[_PIVOT], own) if own.row // self._side == k else (own, tiles[_PIVOT])
            yield from self._emit(_CROSSING, times(*factors, self.plan.limit))

    def _to_rest(self, k: int, packet: Packet) -> Routed:
        """Tiles (i, k) and (k, j) join tile (i, j), unless nothing asked for depends on it."""
        (i, j), others = self._place(packet), (x for x in range(self._tiles) if x != k)
        places = [(i, j, packet.renamed(_REST))]
        if packet.name == _CROSSING:
            factor = packet.renamed(_LEFT if j == k else _RIGHT)
            places += [(i, x, factor) if j == k else (x, j, factor) for x in others]
        for row, column, sent in places:
            if self.plan.is_needed_after(k, row, column):
                yield row * self._tiles + column, sent

    def _update(self, k: int, packets: Iterator[Packet]) -> Output:
        """Emits the tile, lowered by the paths through the pivot; the next pivot, closed."""
        first = next(packets)
        if first.name == _REST and k in self._place(first):
            name = self._name(k + 1, *self._place(first))
            yield from (packet.renamed(name) for packet in chain([first], packets))
            return
        tiles = square_tiles(self.plan.product, chain([first], packets))
        through = times(tiles.pop(_LEFT, None), tiles.pop(_RIGHT, None), self.plan.limit)
        if tile := lowered(tiles.pop(_REST), through) if tiles else through:
            del through
            name = self._name(k + 1, tile.row // self._side, tile.column // self._side)
            yield from self._emit(name, tile, closes=name == _PIVOT)

    def _emit(self, name: str, tile: CodedPatch | None, closes: bool = False) -> Output:
        notes: list[Note] = []

        def check(square: CodedPatch) -> None:
            notes.extend(checked_diagonal(square, 0)[1])  # floats come without negative weights
            if notes:
                raise _NegativeCycleFound

        with suppress(_NegativeCycleFound):
            if tile and closes:
                tile = closure(tile, check, self.plan.limit)
            yield from in_pieces(self.plan.product, name, tile)
        yield from notes
