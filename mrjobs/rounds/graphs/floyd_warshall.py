"""All-pairs shortest paths by the blocked Floyd-Warshall algorithm.

Each tile on the diagonal is the *pivot* in turn. Once it is closed, one round multiplies it into
the tiles of its row and column, which are the *crossing* tiles. A second round lowers all the rest
by the paths through those, and closes the next pivot. A tile's name says which of the three it
will be to the next pivot.

The input's diagonal must be at most 0, and floats must not be negative. With T tiles along a side,
it takes 2T + 1 rounds and n^3 work in all.
"""

from collections.abc import Iterator, Sequence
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

_PIVOT = "pivot"
_CROSSING = "crossing"
_REST = "rest"
# A crossing tile is sent under one of these names, as a factor of the paths through the pivot.
_LEFT = "left"
_RIGHT = "right"


class _NegativeCycleFound(Exception):
    """Stops a closure, and carries the notes that say where the cycle is."""

    def __init__(self, notes: list[Note]) -> None:
        self.notes = notes


@dataclass(frozen=True)
class FloydWarshall:
    """The rounds of the algorithm. Here k numbers a pivot, and (i, j) a tile."""

    matrix: str  # the name of the result
    plan: SquaringPlan
    labels: Sequence[str]
    may_have_cycle: bool

    def input_name(self, piece: CodedPatch) -> str:
        """Return the name under which a piece of the adjacency matrix enters the first round."""
        return self._name(0, piece.row // self._side, piece.column // self._side)

    def rounds(self) -> list[Round | Loop]:
        """Return the first pivot's closure, and then two rounds for each pivot."""
        cost = self.plan.closure_cost()
        first = on_one_machine("pivot 1, closure", cost, self._close_first, [_PIVOT])
        self._watch_for_cycle(first)
        if self._tiles == 1:
            return [first]
        return [first, *self._pivot_rounds(0), Loop(range(1, self._tiles), self._pivot_rounds)]

    @property
    def _side(self) -> int:
        return self.plan.product.side

    @property
    def _tiles(self) -> int:
        return self.plan.tiles_per_side

    def _name(self, k: int, i: int, j: int) -> str:
        """Return what tile (i, j) is to pivot k. After the last pivot, it is part of the result."""
        if k == self._tiles:
            return self.matrix
        if i == k and j == k:
            return _PIVOT
        if i == k or j == k:
            return _CROSSING
        return _REST

    def _place(self, packet: Packet) -> tuple[int, int]:
        return packet.fields["row"] // self._side, packet.fields["column"] // self._side

    def _pivot_rounds(self, k: int) -> list[Round]:
        crossing = Round(
            f"pivot {k + 1}, its row and column",
            self.plan.crossing_cost(),
            partial(self._to_crossing, k),
            partial(self._update_crossing, k),
            reads=(_PIVOT, _CROSSING),
            keeps={_PIVOT: _REST},
        )
        rest = Round(
            f"pivot {k + 1}, the rest",
            self.plan.rest_cost(),
            partial(self._to_rest, k),
            partial(self._update_rest, k),
            reads=(_PIVOT, _CROSSING, _REST),
        )
        self._watch_for_cycle(rest)
        return [crossing, rest]

    def _watch_for_cycle(self, step: Round) -> None:
        """Make a round that closes a pivot stop the run if it finds a negative cycle."""

        def verdict(notes: Notes) -> int:
            raise_on_negative_cycle(notes, self.labels)
            return 0

        if self.may_have_cycle:
            step.verdict = verdict
        step.may_skip = False

    def _close_first(self, packets: Iterator[Packet]) -> Output:
        tile = square_tiles(self.plan.product, packets)[_PIVOT]
        name = _PIVOT if self._tiles > 1 else self.matrix
        return self._closed(name, tile)

    def _to_crossing(self, k: int, packet: Packet) -> Routed:
        """Give each crossing tile a machine, and send the closed pivot to all of them."""
        if packet.name == _PIVOT:
            for machine in range(2 * (self._tiles - 1)):
                yield machine, packet
            return
        i, j = self._place(packet)
        is_in_row = i == k
        along = j if is_in_row else i
        if along > k:
            along -= 1  # the pivot's own place has no machine
        machine = 2 * along + 1 if is_in_row else 2 * along
        yield machine, packet

    def _update_crossing(self, k: int, packets: Iterator[Packet]) -> Output:
        """Emit a crossing tile, extended by the paths within the pivot."""
        tiles = square_tiles(self.plan.product, packets)
        if _CROSSING not in tiles:
            return
        tile = tiles[_CROSSING]
        is_in_row = tile.row // self._side == k
        if is_in_row:
            extended = times(tiles[_PIVOT], tile, self.plan.limit)
        else:
            extended = times(tile, tiles[_PIVOT], self.plan.limit)
        yield from in_pieces(self.plan.product, _CROSSING, extended)

    def _to_rest(self, k: int, packet: Packet) -> Routed:
        """Send tiles (i, k) and (k, j) to tile (i, j), unless nothing asked for depends on it."""
        i, j = self._place(packet)
        deliveries = [(i, j, packet.renamed(_REST))]
        if packet.name == _CROSSING:
            others = [place for place in range(self._tiles) if place != k]
            if j == k:
                factor = packet.renamed(_LEFT)
                deliveries += [(i, column, factor) for column in others]
            else:
                factor = packet.renamed(_RIGHT)
                deliveries += [(row, j, factor) for row in others]
        for row, column, sent in deliveries:
            if self.plan.is_needed_after(k, row, column):
                yield row * self._tiles + column, sent

    def _update_rest(self, k: int, packets: Iterator[Packet]) -> Output:
        """Emit a tile, lowered by the paths through the pivot, and closed if it is the next one."""
        first = next(packets)
        received = chain([first], packets)
        is_up_to_date = first.name == _REST and k in self._place(first)
        if is_up_to_date:  # it is the pivot or a crossing tile, and only changes its name
            name = self._name(k + 1, *self._place(first))
            for packet in received:
                yield packet.renamed(name)
            return

        # The tiles are popped, so that each is freed as soon as it has been used.
        tiles = square_tiles(self.plan.product, received)
        tile = times(tiles.pop(_LEFT, None), tiles.pop(_RIGHT, None), self.plan.limit)
        if _REST in tiles:
            tile = lowered(tiles.pop(_REST), tile)
        if tile is None:
            return
        name = self._name(k + 1, tile.row // self._side, tile.column // self._side)
        if name == _PIVOT:
            yield from self._closed(name, tile)
        else:
            yield from in_pieces(self.plan.product, name, tile)

    def _closed(self, name: str, pivot: CodedPatch) -> Output:
        """Emit the closure of a pivot, or else the note that it has a negative cycle."""
        try:
            pivot = closure(pivot, _stop_at_negative_cycle, self.plan.limit)
        except _NegativeCycleFound as found:
            yield from found.notes
        else:
            yield from in_pieces(self.plan.product, name, pivot)


def _stop_at_negative_cycle(square: CodedPatch) -> None:
    # Floats come without negative weights here, so there is no rounding to allow for.
    _, notes = checked_diagonal(square, rounding_error=0)
    if notes:
        raise _NegativeCycleFound(notes)
