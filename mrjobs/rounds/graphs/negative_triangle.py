"""The lightest triangle, from one (min,+) product.

With the diagonal of A at infinity, (A * A)[u, w] + A[w, u] is the lightest one through w -> u.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

import numpy as np

from mrjobs.engine.steps.round import Output, Round, Routed, carrying, on_one_machine
from mrjobs.formats.records.packets import Packet
from mrjobs.formats.records.patches import pack_coded
from mrjobs.kernels.algebra import coded
from mrjobs.kernels.arrays import Array, row_strips
from mrjobs.kernels.graphs.graph import no_path, widened
from mrjobs.kernels.graphs.relaxation import Cycle
from mrjobs.planning.algebra.minplus import ProductPlan
from mrjobs.planning.budget import KIB, Cost
from mrjobs.planning.tiling import RESULT
from mrjobs.rounds.algebra.minplus import MinPlusProduct, square_tiles

ADJACENCY = "A"
# Part of the input, so that the lightest has a machine even if there is none.
NO_CANDIDATE = Packet("candidate")

_PATHS, _CANDIDATE, _PAIR, _SIDE = "two edges", NO_CANDIDATE.name, "pair", "side"


@dataclass(frozen=True)
class NegativeTriangle:
    plan: ProductPlan
    tolerance: float  # how far below 0 a sum of floats must be
    answer: Callable[[Cycle | None], Output]

    def rounds(self) -> list[Round]:
        plan, kept, tiles = self.plan, {ADJACENCY: ADJACENCY}, self.plan.count(self.plan.rows)
        product = MinPlusProduct(
            plan, ADJACENCY, ADJACENCY, lambda x: [pack_coded(_PATHS, x)]
        ).rounds()
        product[0].keeps = kept
        close = Round(
            "close the paths",
            plan.entrywise_cost(2),
            self._to_closing,
            self._close,
            (_PATHS, ADJACENCY),
            kept,
        )
        lightest = on_one_machine(
            "the lightest",
            Cost(machines=1, memory_bytes=KIB, shuffle_bytes=tiles**2 * KIB, operations=tiles**2),
            self._lightest,
            [_CANDIDATE],
        )
        sides = Round(
            "its other edges",
            plan.entrywise_cost(1),
            self._to_tiles,
            self._sides,
            (ADJACENCY, _PAIR),
        )
        cost = Cost(
            machines=1,
            memory_bytes=128 * plan.rows,
            shuffle_bytes=16 * plan.rows,
            operations=plan.rows,
            received_words=2 * plan.rows,
        )
        name = on_one_machine("name it", cost, self._name, [_SIDE])
        for step in (product[0], close, sides) if plan.symmetric else ():  # A and its mirror image
            step.revise(received_words=2 * step.cost.received_words)
        return [*carrying(plan.result_bytes, [*product, close, lightest]), sides, name]

    def _to_closing(self, packet: Packet) -> Routed:
        """Tile (i, j) of the product meets tile (j, i) of A."""
        corner = packet.fields["row"], packet.fields["column"]
        yield self.plan.grid(RESULT).number(*corner[:: 1 if packet.name == _PATHS else -1]), packet

    def _close(self, packets: Iterator[Packet]) -> Output:
        """Emits the tile's lightest triangle as its weight, u and w, if it is negative."""
        tiles = square_tiles(self.plan, packets)
        if len(tiles) < 2:
            return
        paths, closing, candidates = tiles[_PATHS], coded.transposed(tiles[ADJACENCY]), []
        for band in row_strips(paths.values, 2**16):
            sums = _sums(
                *(coded.decode(replace(x, values=x.values[band])) for x in (paths, closing))
            )
            i, j = divmod(int(sums.argmin()), sums.shape[1])
            candidates.append(
                [sums[i : i + 1, j].tolist()[0], paths.row + band.start + i, paths.column + j]
            )
        if (best := min(candidates))[0] < -self.tolerance:
            yield Packet(_CANDIDATE, {"triangle": best})

    def _lightest(self, packets: Iterator[Packet]) -> Output:
        best = min((p.fields["triangle"] for p in packets if p.fields), default=None)
        return [Packet(_PAIR, {"triangle": best})] if best else self.answer(None)

    def _to_tiles(self, packet: Packet) -> Routed:
        """The pair (u, w) goes along the tiles of row u and down those of column w."""
        grid = self.plan.grid(RESULT)
        if packet.name == ADJACENCY:
            yield grid.number(packet.fields["row"], packet.fields["column"]), packet
            return
        _, u, w = packet.fields["triangle"]
        starts = range(0, grid.rows, self.plan.side)
        tiles = {grid.number(*corner) for x in starts for corner in ((u, x), (x, w))}
        yield from ((tile, packet) for tile in tiles)

    def _sides(self, packets: Iterator[Packet]) -> Output:
        """Emits this tile's weights of the edges from u, and of those to w."""
        received = list(packets)
        pair = next((packet for packet in received if packet.name == _PAIR), None)
        if pair is None:
            return
        _, u, w = pair.fields["triangle"]
        for tile in square_tiles(self.plan, (p for p in received if p is not pair)).values():
            for side, (lines, vertex) in enumerate([(tile, u), (coded.transposed(tile), w)]):
                if 0 <= vertex - lines.row < len(lines.values):
                    weights = coded.decode(replace(lines, values=lines.values[vertex - lines.row]))
                    yield Packet(
                        _SIDE, {**pair.fields, "side": side, "start": lines.column}, (weights,)
                    )

    def _name(self, packets: Iterator[Packet]) -> Output:
        received = list(packets)
        weight, u, w = received[0].fields["triangle"]
        first = received[0].array()
        sides = np.full((2, self.plan.rows), no_path(first), first.dtype)
        for packet in received:
            weights = packet.array()
            sides[packet.fields["side"], packet.fields["start"] :][: len(weights)] = weights
        return self.answer(Cycle.of([u, int(_sums(sides[0], sides[1]).argmin()), w], weight))


def _sums(a: Array, b: Array) -> Array:
    """Infinite where either is, and never wrapped."""
    if a.dtype.kind == "f":
        return np.add(a, b)
    is_finite = (a != no_path(a)) & (b != no_path(b))
    if max(np.abs(x).max(initial=0, where=is_finite) for x in (a, b)) >= 2**62:
        return np.add(widened(a), widened(b))
    return np.where(is_finite, a + b, no_path(a))
