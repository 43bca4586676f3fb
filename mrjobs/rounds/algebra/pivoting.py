"""Tournament pivoting: a panel's pivot rows, chosen by machines that each see a few tiles."""

from collections.abc import Iterator
from dataclasses import asdict, dataclass
from functools import partial

import numpy as np

from mrjobs.engine.steps.round import Note, Output, Round, Routed
from mrjobs.formats.records.packets import Packet
from mrjobs.kernels.algebra import lu
from mrjobs.kernels.algebra.determinant import Determinant
from mrjobs.kernels.arrays import Array
from mrjobs.planning.algebra.lu import FAN_IN, LUPlan
from mrjobs.rounds.algebra import blocks

# The tiles still to be eliminated; a panel's pivot rows and their LU; the pivots so far.
TRAILING, PIVOTS, FACTOR, PRODUCT = "trailing", "pivots", "factor", "product of pivots"
SINGULAR = "singular"  # noted, with the column, if a pivot is 0

_CANDIDATES = "candidates"


def no_pivots_yet(exponent: int) -> Packet:
    fields = {"row": 0, "determinant": asdict(Determinant(exponent=exponent)), "smallest": 1.0}
    return Packet(PRODUCT, fields)


@dataclass(frozen=True)
class Tournament:
    plan: LUPlan
    panel: int
    column_sizes: list[float] | None  # to measure pivots against, where they are not 1

    def rounds(self, title: str) -> list[Round]:
        rounds, levels = [], len(self.plan.matches(self.panel))
        for level in range(levels):
            is_final = level + 1 == levels
            reads = [_CANDIDATES if level else TRAILING, *([PRODUCT] if is_final else [])]
            rounds.append(
                Round(
                    f"{title}pivots" if is_final else f"{title}pivot candidates",
                    self.plan.match_cost(self.panel, level),
                    self._route,
                    partial(self._match, is_final),
                    reads,
                    keeps={} if level else {TRAILING: TRAILING},
                )
            )
        return rounds

    def _route(self, packet: Packet) -> Routed:
        """The panel's tiles, or the winners of the last round's matches, meet FAN_IN at a time."""
        if packet.name == PRODUCT:
            yield 0, packet
            return
        i, j = blocks.tile_of(self.plan, packet)
        if j == self.panel:
            yield (i - self.panel) // FAN_IN, packet

    def _match(self, is_final: bool, packets: Iterator[Packet]) -> Output:
        """Emits the rows that partial pivoting picks, as they came; the final, their LU."""
        plan, received = self.plan, blocks.by_name(packets)
        entrants, top = received[TRAILING] or received[_CANDIDATES], self.panel * self.plan.side
        parts = [packet.array()[0] for packet in entrants]
        numbers = [
            p.array(1) if p.name == _CANDIDATES else p.fields["row"] + np.arange(len(part))
            for p, part in zip(entrants, parts, strict=True)
        ]
        chosen, factor = lu.choose_pivots(parts)
        winners = np.concatenate(numbers)[chosen]
        if is_final:
            yield from self._with_pivots(received[PRODUCT][0], winners, factor.diagonal())
            yield Packet(PIVOTS, {"row": top}, (winners,))
            yield from blocks.strips(plan, FACTOR, top, top, np.ascontiguousarray(factor))
            return
        del factor
        match = (blocks.tile_of(plan, entrants[0])[0] - self.panel) // FAN_IN
        rows = np.vstack(
            [part[np.isin(x, winners)] for part, x in zip(parts, numbers, strict=True)]
        )
        place = top + match * plan.side
        yield from blocks.strips(
            plan, _CANDIDATES, place, top, rows, np.concatenate(numbers)[np.sort(chosen)]
        )

    def _with_pivots(self, so_far: Packet, winners: Array, pivots: Array) -> Output:
        top, sizes = self.panel * self.plan.side, np.abs(pivots)
        product = Determinant(**so_far.fields["determinant"])
        for factor in [-1 if lu.is_odd(*lu.row_moves(winners, top)) else 1, *pivots.tolist()]:
            product = product.times(factor)
        if not sizes.all():
            yield Note(SINGULAR, top + int(sizes.argmin()))
        elif self.column_sizes:
            sizes /= self.column_sizes[top : top + len(sizes)]
        smallest = min(so_far.fields["smallest"], float(sizes.min()))
        yield so_far.renamed(PRODUCT, determinant=asdict(product), smallest=smallest)
