"""The lightest triangle, if it weighs less than 0, from one (min,+) product.

The diagonal of the adjacency matrix A must be infinite. Then (A * A)[u, w] + A[w, u] is the weight
of the lightest triangle through the arc from w to u. The least such sum gives u and w, and row u
and column w of A give the vertex between them. It takes the product's rounds and four more.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

import numpy as np

from mrjobs.engine.steps.round import Output, Round, Routed, carrying, on_one_machine, split_off
from mrjobs.formats.records.packets import Packet
from mrjobs.formats.records.patches import pack_coded
from mrjobs.kernels.algebra import coded
from mrjobs.kernels.algebra.coded import CodedPatch
from mrjobs.kernels.arrays import Array, row_strips
from mrjobs.kernels.graphs.graph import no_path, widened
from mrjobs.kernels.graphs.relaxation import Cycle
from mrjobs.planning.algebra.minplus import ProductPlan
from mrjobs.planning.budget import KIB, Cost
from mrjobs.planning.tiling import RESULT
from mrjobs.rounds.algebra.minplus import MinPlusProduct, square_tiles

ADJACENCY = "A"

_PATHS = "two edges"
_CANDIDATE = "candidate"
_PAIR = "pair"
_SIDE = "side"

# This is part of the input, so that the lightest has a machine even if there is no candidate.
NO_CANDIDATE = Packet(_CANDIDATE)

# The field "side" of a _SIDE packet has one of these values.
_FROM_U = 0
_TO_W = 1

_CANDIDATE_BYTES = KIB
_SENT_BYTES_PER_VERTEX = 16  # the weights of its arc from u and of its arc to w
_HELD_BYTES_PER_VERTEX = 128  # the same and their sum, which may be Python integers
_STRIP_ENTRIES = 2**16  # so many are decoded at once
_LARGEST_SAFE_TERM = 2**62


@dataclass(frozen=True)
class NegativeTriangle:
    """The rounds from ADJACENCY to the answer."""

    plan: ProductPlan
    tolerance: float  # how far below 0 a sum of floats must be
    answer: Callable[[Cycle | None], Output]

    def rounds(self) -> list[Round]:
        """Return the product, two rounds that find u and w, and two that find the third vertex."""
        plan = self.plan
        product = MinPlusProduct(plan, ADJACENCY, ADJACENCY, _pack_paths).rounds()
        product[0].keeps = {ADJACENCY: ADJACENCY}
        close = Round(
            "close the paths",
            plan.entrywise_cost(2),
            self._to_closing,
            self._close,
            reads=(_PATHS, ADJACENCY),
            keeps={ADJACENCY: ADJACENCY},
        )
        lightest = on_one_machine(
            "the lightest", self._lightest_cost(), self._lightest, [_CANDIDATE]
        )
        sides = Round(
            "its other edges",
            plan.entrywise_cost(1),
            self._to_tiles,
            self._sides,
            reads=(ADJACENCY, _PAIR),
        )
        name = on_one_machine("name it", self._naming_cost(), self._name, [_SIDE])
        if plan.symmetric:  # the rounds that read A get each entry and its mirror image
            for step in (product[0], close, sides):
                step.revise(received_words=2 * step.cost.received_words)
        return [*carrying(plan.result_bytes, [*product, close, lightest]), sides, name]

    def _lightest_cost(self) -> Cost:
        tile_count = self.plan.count(self.plan.rows) ** 2
        return Cost(
            machines=1,
            memory_bytes=_CANDIDATE_BYTES,
            shuffle_bytes=tile_count * _CANDIDATE_BYTES,
            operations=tile_count,
        )

    def _naming_cost(self) -> Cost:
        n = self.plan.rows
        return Cost(
            machines=1,
            memory_bytes=n * _HELD_BYTES_PER_VERTEX,
            shuffle_bytes=n * _SENT_BYTES_PER_VERTEX,
            operations=n,
            received_words=2 * n,
        )

    def _to_closing(self, packet: Packet) -> Routed:
        """Send tile (i, j) of the product and tile (j, i) of A to one machine."""
        grid = self.plan.grid(RESULT)
        row = packet.fields["row"]
        column = packet.fields["column"]
        if packet.name == _PATHS:
            yield grid.number(row, column), packet
        else:
            yield grid.number(column, row), packet

    def _close(self, packets: Iterator[Packet]) -> Output:
        """Emit the tile's lightest triangle as [weight, u, w], if it is negative."""
        tiles = square_tiles(self.plan, packets)
        if _PATHS not in tiles or ADJACENCY not in tiles:
            return
        paths = tiles[_PATHS]
        closing = coded.transposed(tiles[ADJACENCY])
        candidates = []
        for strip in row_strips(paths.values, _STRIP_ENTRIES):
            sums = _sums(_decoded_rows(paths, strip), _decoded_rows(closing, strip))
            i, j = divmod(int(sums.argmin()), sums.shape[1])
            candidates.append([sums.item(i, j), paths.row + strip.start + i, paths.column + j])
        weight, u, w = min(candidates)
        if weight < -self.tolerance:
            yield Packet(_CANDIDATE, {"triangle": [weight, u, w]})

    def _lightest(self, packets: Iterator[Packet]) -> Output:
        triangles = (packet.fields["triangle"] for packet in packets if packet.fields)
        lightest = min(triangles, default=None)
        if lightest is None:
            return self.answer(None)
        return [Packet(_PAIR, {"triangle": lightest})]

    def _to_tiles(self, packet: Packet) -> Routed:
        """Give each tile of A a machine, and send the pair to those of row u and of column w."""
        grid = self.plan.grid(RESULT)
        if packet.name == ADJACENCY:
            yield grid.number(packet.fields["row"], packet.fields["column"]), packet
            return
        _, u, w = packet.fields["triangle"]
        machines = set()
        for start in range(0, grid.rows, self.plan.side):
            machines.add(grid.number(u, start))
            machines.add(grid.number(start, w))
        for machine in machines:
            yield machine, packet

    def _sides(self, packets: Iterator[Packet]) -> Output:
        """Emit this tile's weights of the arcs from u, and of those to w."""
        pairs, others = split_off(_PAIR, packets)
        pieces = list(others)
        if not pairs:
            return
        pair = pairs[0].fields
        _, u, w = pair["triangle"]
        for tile in square_tiles(self.plan, pieces).values():
            for side, patch, vertex in ((_FROM_U, tile, u), (_TO_W, coded.transposed(tile), w)):
                row = vertex - patch.row
                if 0 <= row < len(patch.values):
                    fields = {**pair, "side": side, "start": patch.column}
                    yield Packet(_SIDE, fields, (_decoded_rows(patch, row),))

    def _name(self, packets: Iterator[Packet]) -> Output:
        """Answer with the triangle whose middle vertex gives the lightest path from u to w."""
        received = list(packets)
        weight, u, w = received[0].fields["triangle"]
        example = received[0].array()
        sides = np.full((2, self.plan.rows), no_path(example), example.dtype)
        for packet in received:
            start = packet.fields["start"]
            weights = packet.array()
            sides[packet.fields["side"], start : start + len(weights)] = weights
        middle = int(_sums(sides[_FROM_U], sides[_TO_W]).argmin())
        return self.answer(Cycle.of([u, middle, w], weight))


def _pack_paths(piece: CodedPatch) -> Output:
    return [pack_coded(_PATHS, piece)]


def _decoded_rows(patch: CodedPatch, rows: int | slice) -> Array:
    return coded.decode(replace(patch, values=patch.values[rows]))


def _sums(first: Array, second: Array) -> Array:
    """Add two arrays of weights. A sum is infinite where either term is, and never wraps."""
    if first.dtype.kind != "f":
        is_finite = (first != no_path(first)) & (second != no_path(second))
        largest = max(np.abs(terms).max(initial=0, where=is_finite) for terms in (first, second))
        if largest < _LARGEST_SAFE_TERM:
            return np.where(is_finite, first + second, no_path(first))
        first = widened(first)
        second = widened(second)
    sums: Array = first + second
    return sums
