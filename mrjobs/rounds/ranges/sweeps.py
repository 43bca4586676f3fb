"""The loop in which the ranges lower rows of values together, one sweep after another.

A pass of the loop has two rounds. The first *leads*: it takes the rows of the sweep that has ended,
and starts the next with some offers. The second is a *turn*: each range takes in the offers for its
vertices, relaxes its arcs until nothing changes, and sends on its best offer for each vertex
outside it. While there are offers, the leading round is skipped. So a sweep takes a turn for each
border that a shortest path crosses, and the loop ends when the leading round starts no sweep.
"""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass

from mrjobs.engine.steps.round import Note, Notes, Output, Round
from mrjobs.engine.steps.schedule import Loop
from mrjobs.errors import RunError
from mrjobs.formats.records.large_arrays import array_packets, held_on_disk, joined_arrays
from mrjobs.formats.records.packets import Packet
from mrjobs.kernels import native
from mrjobs.kernels.arrays import Array
from mrjobs.kernels.ranges.arc_range import ArcRange
from mrjobs.kernels.ranges.rows import Kind, unreached
from mrjobs.planning.budget import Cost
from mrjobs.planning.ranges.costs import USUAL_TURNS
from mrjobs.planning.ranges.plan import RangePlan
from mrjobs.rounds.ranges.building import to_its_range, unpack_range
from mrjobs.rounds.ranges.records import (
    CONTEXT,
    OFFERS,
    RANGE,
    ROWS,
    Strip,
    by_name,
    by_strip,
    empty_rows,
    lower_to,
    passed_on,
)

# No run lasts so long. Checkpoints hold the numbers of rounds, which follow from this.
_MOST_PASSES = 10**8
_ROUNDS_PER_PASS = 2


def sweep_loop(
    plan: RangePlan, leading_round: Callable[[bool], Round], turn_cost: Cost, usual_sweeps: int
) -> Loop:
    """Return the loop. `leading_round` is told whether its pass is the first.

    That round must read ROWS and CONTEXT, and start a sweep with `start_strip`.
    """

    def one_pass(number: int) -> list[Round]:
        """Return a leading round and a turn. While offers are left, only the turns run."""
        passes_left = _MOST_PASSES - 1 - number

        def after_leading(notes: Notes) -> int:
            return 0 if OFFERS in notes else 1 + _ROUNDS_PER_PASS * passes_left

        def after_turn(notes: Notes) -> int:
            if passes_left == 0:
                raise RunError(
                    f"the search has not ended in {_MOST_PASSES} turns; give more --memory"
                )
            return 1 if OFFERS in notes else 0

        lead = leading_round(number == 0)
        lead.verdict = after_leading
        turn = Round(
            "relax the ranges",
            turn_cost,
            lambda packet: to_its_range(plan, packet),
            lambda packets: _take_turn(plan, packets),
            reads=[RANGE, ROWS, OFFERS, CONTEXT],
            keeps={CONTEXT: CONTEXT},
        )
        turn.verdict = after_turn
        return [lead, turn]

    usual_times = (usual_sweeps + 1, usual_sweeps * USUAL_TURNS)
    return Loop(range(_MOST_PASSES), one_pass, usual_times)


def start_strip(plan: RangePlan, strip: Strip, rows: Array, borders: list[Array]) -> Output:
    """Emit the offers that start a strip of a sweep, from its first rows."""
    yield Note(OFFERS)
    yield from strip.windows(OFFERS, rows, borders[strip.side], plan.sizes.record_bytes)


def context_packets(plan: RangePlan, top: int, arrays: Mapping[str, Array]) -> Iterator[Packet]:
    """Pack the arrays that every range needs for the strip that starts at row `top`."""
    return array_packets(CONTEXT, arrays, plan.sizes.record_bytes, top=top)


def _take_turn(plan: RangePlan, packets: Iterator[Packet]) -> Output:
    """Pass a range on, and settle each strip that has offers, a few strips at a time."""
    with held_on_disk(packets) as held:
        received = by_name(held)
        yield from passed_on(received[RANGE])
        settled = by_strip(received[ROWS])
        offers = by_strip(received[OFFERS])
        for strip in settled:
            if strip not in offers:
                yield from passed_on(settled[strip])
        if not offers:
            return

        arcs, borders = unpack_range(plan, received[RANGE])
        turn = _Turn(plan, arcs, borders, offers, settled, received[CONTEXT])
        strips = list(offers)
        # Keys are lowered on several threads already.
        is_keys = strips[0].kind is Kind.KEYS
        threads = 1 if is_keys else min(plan.sizes.threads, native.thread_count())
        for first in range(0, len(strips), threads):
            outputs = native.run_parallel(turn.settle, strips[first : first + threads], threads)
            while outputs:
                yield from outputs.pop(0)


@dataclass(frozen=True)
class _Turn:
    """What one machine has in a turn. The windows are grouped by their strips."""

    plan: RangePlan
    arcs: ArcRange
    borders: Array
    offers: Mapping[Strip, list[Packet]]
    settled: Mapping[Strip, list[Packet]]
    contexts: list[Packet]

    def settle(self, strip: Strip) -> list[Packet | Note]:
        """Return the range's own values in a strip, and its offers to the other ranges."""
        offers = self.offers[strip]
        settled = self.settled.get(strip, [])
        rows = empty_rows(offers[0], self.plan.n)
        own = rows[:, self.arcs.own]
        lower_to(rows, settled)
        before = own.copy()
        lower_to(rows, offers)
        is_improved = own < before
        if not is_improved.any():
            return [*passed_on(settled)]

        self._lower(strip, rows, is_improved)
        record_bytes = self.plan.sizes.record_bytes
        number = offers[0].fields["range"]
        output: list[Packet | Note] = [
            *strip.window(ROWS, number, self.arcs.first, own, record_bytes)
        ]
        own[:] = unreached(rows.dtype)
        if sent := list(strip.windows(OFFERS, rows, self.borders, record_bytes)):
            output += [Note(OFFERS), *sent]
        return output

    def _lower(self, strip: Strip, rows: Array, is_improved: Array) -> None:
        distances = self.plan.distances
        context = joined_arrays(
            packet for packet in self.contexts if packet.fields["top"] == strip.top
        )
        if strip.kind is Kind.DISTANCES:
            limit = distances.matrix.limit
            self.arcs.lower_distances(rows, is_improved, limit, context.get("classes"))
        elif strip.kind is Kind.KEYS:
            known = context["distances"].reshape(rows.shape)
            self.arcs.lower_keys(rows, known, distances.edges.tolerance)
        elif strip.kind is Kind.RANKS:
            self.arcs.lower_ranks(rows, is_improved, context["classes"])
        else:
            self.arcs.bound_beyond(rows[0], context["classes"], context["upper"])
