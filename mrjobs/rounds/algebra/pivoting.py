"""Tournament pivoting: a panel's pivot rows, chosen by machines that each see a few tiles.

In a match, partial pivoting picks a tile's worth of rows from up to FAN_IN tiles. The winners go
on to the next match as they came. The final gives the pivot rows and their LU, and multiplies the
pivots into the determinant. A panel of T tiles takes log4 T rounds, and at least one.
"""

from collections.abc import Iterator
from dataclasses import asdict, dataclass
from functools import partial

import numpy as np

from mrjobs.engine.steps.round import Note, Output, Round, Routed
from mrjobs.errors import InputError
from mrjobs.formats.records.packets import Packet
from mrjobs.kernels.algebra import lu
from mrjobs.kernels.algebra.determinant import Determinant
from mrjobs.kernels.arrays import Array
from mrjobs.planning.algebra.lu import FAN_IN, LUPlan
from mrjobs.rounds.algebra import blocks, conditioning

TRAILING = "trailing"  # the tiles still to be eliminated
PIVOTS = "pivots"  # the numbers of a panel's pivot rows
FACTOR = "factor"  # the LU of those rows
PRODUCT = "product of pivots"  # so far, with the least size of one and the condition number
SINGULAR = "singular"  # noted, with the column, if a pivot is 0

_CANDIDATES = "candidates"


def no_pivots_yet(exponent: int) -> Packet:
    """Return the product of pivots before the first panel, which is 2^exponent."""
    fields = {"row": 0, "determinant": asdict(Determinant(exponent=exponent)), "smallest": 1.0}
    return Packet(PRODUCT, fields)


@dataclass(frozen=True)
class Tournament:
    """The rounds that choose one panel's pivots."""

    plan: LUPlan
    panel: int
    column_sizes: list[float] | None  # to measure pivots against, where they are not 1

    def rounds(self, title: str) -> list[Round]:
        """Return a round for each level of matches."""
        levels = len(self.plan.matches(self.panel))
        rounds = []
        for level in range(levels):
            is_final = level + 1 == levels
            reads = [TRAILING] if level == 0 else [_CANDIDATES]
            if is_final:
                reads += [PRODUCT, conditioning.NEXT_SUMS]
            rounds.append(
                Round(
                    f"{title}pivots" if is_final else f"{title}pivot candidates",
                    self.plan.match_cost(self.panel, level),
                    self._route,
                    partial(self._match, is_final),
                    reads,
                    keeps={TRAILING: TRAILING} if level == 0 else {},
                )
            )
        return rounds

    @property
    def _top(self) -> int:
        """Return the panel's first row, which is also its first column."""
        return self.panel * self.plan.side

    def _match_of(self, packet: Packet) -> int:
        i, _ = blocks.tile_of(self.plan, packet)
        return (i - self.panel) // FAN_IN

    def _route(self, packet: Packet) -> Routed:
        """Send the panel's tiles, or the last round's winners, to matches of FAN_IN each."""
        if packet.name in (PRODUCT, conditioning.NEXT_SUMS):
            yield 0, packet
            return
        _, j = blocks.tile_of(self.plan, packet)
        if j == self.panel:
            yield self._match_of(packet), packet

    def _match(self, is_final: bool, packets: Iterator[Packet]) -> Output:
        """Emit the rows that partial pivoting picks, as they came. The final emits their LU."""
        plan = self.plan
        top = self._top
        received = blocks.by_name(packets)
        entrants = received[TRAILING] or received[_CANDIDATES]
        strips = [blocks.values_of(packet) for packet in entrants]
        strip_numbers = [_row_numbers(packet) for packet in entrants]
        row_numbers = np.concatenate(strip_numbers)
        chosen, factor = lu.choose_pivots(strips)
        winners = row_numbers[chosen]
        if is_final:
            yield from self._final(received, winners, np.ascontiguousarray(factor))
            return
        del factor  # to make room for the winners
        rows = np.vstack(
            [
                strip[np.isin(numbers, winners)]
                for strip, numbers in zip(strips, strip_numbers, strict=True)
            ]
        )
        # The winners take the place of one tile, which decides their next match.
        place = top + self._match_of(entrants[0]) * plan.side
        yield from blocks.strips(plan, _CANDIDATES, place, top, rows, row_numbers[np.sort(chosen)])

    def _final(self, received: dict[str, list[Packet]], winners: Array, factor: Array) -> Output:
        """Emit the pivot rows' numbers and their LU, and what is known of the matrix so far."""
        top = self._top
        # An overflow anywhere spreads along its row or its column, and so reaches some final.
        if not np.isfinite(factor).all():
            raise InputError("the factors pass the range of float64; scale the input down")
        [so_far] = received[PRODUCT]
        if self.plan.has_probe_rows:
            sums = received[conditioning.NEXT_SUMS]
            solved_probes, condition = conditioning.solve_probes(top, factor, sums)
            yield solved_probes
            condition = max(condition, so_far.fields.get("condition", 1))
            so_far = so_far.renamed(PRODUCT, condition=condition)
        yield from self._with_pivots(so_far, winners, factor.diagonal())
        yield Packet(PIVOTS, {"row": top}, (winners,))
        yield from blocks.strips(self.plan, FACTOR, top, top, factor)

    def _with_pivots(self, so_far: Packet, winners: Array, pivots: Array) -> Output:
        """Emit the product of pivots with this panel's in it, and note a pivot that is 0."""
        top = self._top
        sign = -1 if lu.is_odd(*lu.row_moves(winners, top)) else 1
        product = Determinant(**so_far.fields["determinant"]).times(sign)
        for pivot in pivots.tolist():
            product = product.times(pivot)
        sizes = np.abs(pivots)
        if not sizes.all():
            yield Note(SINGULAR, top + int(sizes.argmin()))
        elif self.column_sizes:
            sizes /= self.column_sizes[top : top + len(sizes)]
        smallest = min(so_far.fields["smallest"], float(sizes.min()))
        yield so_far.renamed(PRODUCT, determinant=asdict(product), smallest=smallest)


def _row_numbers(strip: Packet) -> Array:
    """Return the number, in the matrix, of each row of a strip."""
    if strip.name == _CANDIDATES:
        return strip.array(1)
    _, height, _ = strip.arrays[0].shape
    return np.arange(strip.fields["row"], strip.fields["row"] + height)
