"""The loops that one machine leads: for the largest component, and for the bounds.

That machine holds a few words for each vertex and none of the arcs. Its state passes through the
turns as packets.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np

from mrjobs.common.wording import count_of
from mrjobs.engine.steps.round import REMARK, Note, Output, Round, Work
from mrjobs.engine.steps.schedule import Loop
from mrjobs.formats.records.large_arrays import array_packets, held_on_disk, joined_arrays
from mrjobs.formats.records.packets import Packet
from mrjobs.formats.values.numbers import NumberFormat
from mrjobs.kernels.arrays import Array
from mrjobs.kernels.bounds.eccentricities import (
    Bounds,
    CenterBounds,
    DiameterBounds,
    rounding_margin,
)
from mrjobs.kernels.bounds.many_machines import Bounding, Progress, Rows
from mrjobs.kernels.ranges.partition import Partition
from mrjobs.kernels.ranges.rows import Kind, Sweep, rows_at_roots
from mrjobs.planning.budget import Cost
from mrjobs.planning.ranges.costs import USUAL_BOUNDING_SWEEPS, USUAL_COMPONENT_SWEEPS, RangeCosts
from mrjobs.planning.ranges.plan import RangePlan
from mrjobs.rounds.graphs.eccentricity import Eccentricities, Question
from mrjobs.rounds.ranges.records import (
    BORDERS,
    CONTEXT,
    COUNTED,
    DEGREES,
    ROWS,
    Strip,
    borders_of,
    by_name,
    by_strip,
    restored,
    state_packets,
    whole_rows,
)
from mrjobs.rounds.ranges.sweeps import context_packets, start_strip, sweep_loop

_PARTITION = "partition"
_BOUNDS = "bounds"
_PROGRESS = "progress"


@dataclass(frozen=True)
class LargestComponent:
    """The loop that leaves COUNTED, by the method of kernels/ranges/partition.py."""

    plan: RangePlan
    costs: RangeCosts

    def loop(self) -> Loop:
        """Return the loop, which needs the ranges both ways."""
        turn_cost = self.costs.turn(rows=1, has_context=True)
        return sweep_loop(self.plan, self._leading_round, turn_cost, USUAL_COMPONENT_SWEEPS)

    def _leading_round(self, is_first: bool) -> Round:
        cost = self.costs.leading(rows=1)
        work = partial(self._lead, is_first)
        return _leader("find the largest component", cost, work, [_PARTITION], [DEGREES])

    def _lead(self, is_first: bool, packets: Iterator[Packet]) -> Output:
        plan = self.plan
        with held_on_disk(packets) as held:
            received = by_name(held)
            if is_first:
                partition = Partition(_degrees(plan, received[DEGREES]))
            else:
                partition = restored(Partition, received[_PARTITION])
                partition.refine(*next(_finished_rows(plan, received[ROWS])))
            marks = partition.largest_component()
            if marks is not None:
                yield from array_packets(COUNTED, {"marks": marks}, plan.sizes.record_bytes)
                return
            yield from _start(plan, partition.sweep(), borders_of(received[BORDERS]))
            yield from state_packets(_PARTITION, partition, plan.sizes.record_bytes)


@dataclass(frozen=True)
class BoundedEccentricities:
    """The loop that answers `diameter` or `center`, as in kernels/bounds/many_machines.py."""

    plan: RangePlan
    costs: RangeCosts
    numbers: NumberFormat
    question: Question

    def loop(self) -> Loop:
        """Return the loop, which needs the ranges both ways, and takes COUNTED if that is there."""
        turn_cost = self.costs.turn(self.plan.sizes.batch, has_context=True)
        return sweep_loop(self.plan, self._leading_round, turn_cost, USUAL_BOUNDING_SWEEPS)

    def _leading_round(self, is_first: bool) -> Round:
        cost = self.costs.leading(self.plan.sizes.batch)
        reads = [DEGREES, COUNTED, _BOUNDS, _PROGRESS, _PARTITION]
        return _leader("tighten the bounds", cost, partial(self._lead, is_first), reads, [])

    @property
    def _bounds_type(self) -> type[CenterBounds] | type[DiameterBounds]:
        return CenterBounds if self.question is Question.CENTER else DiameterBounds

    def _lead(self, is_first: bool, packets: Iterator[Packet]) -> Output:
        """Learn from a sweep. Emit the answer, or else the next sweep's start and the state."""
        plan = self.plan
        with held_on_disk(packets) as held:
            received = by_name(held)
            bounding = self._at_start(received) if is_first else self._restored(received)
            wanted = bounding.advance(_finished_rows(plan, received[ROWS]))
            if wanted is None:
                yield from self._answer(bounding.bounds, bounding.progress)
                return
            borders = borders_of(received[BORDERS])
            if isinstance(wanted, Sweep):
                yield from _start(plan, wanted, borders)
            else:
                yield from _start_searches(plan, wanted, borders)
        record_bytes = plan.sizes.record_bytes
        yield from state_packets(_BOUNDS, bounding.bounds, record_bytes)
        yield from state_packets(_PROGRESS, bounding.progress, record_bytes)
        if bounding.partition is not None:
            yield from state_packets(_PARTITION, bounding.partition, record_bytes)

    def _at_start(self, received: dict[str, list[Packet]]) -> Bounding:
        plan = self.plan
        edges = plan.distances.edges
        is_counted = joined_arrays(received[COUNTED]).get("marks", np.ones(plan.n, bool))
        margin = rounding_margin(plan.n, edges.is_float)
        degrees = _degrees(plan, received[DEGREES])
        bounds = self._bounds_type(is_counted, degrees, edges.undirected, margin)
        return Bounding(bounds, Progress(is_counted), None, plan.sizes.batch, plan.row_type)

    def _restored(self, received: dict[str, list[Packet]]) -> Bounding:
        partition = restored(Partition, received[_PARTITION]) if received[_PARTITION] else None
        return Bounding(
            bounds=restored(self._bounds_type, received[_BOUNDS]),
            progress=restored(Progress, received[_PROGRESS]),
            partition=partition,
            longest_batch=self.plan.sizes.batch,
            row_type=self.plan.row_type,
        )

    def _answer(self, bounds: Bounds, progress: Progress) -> Output:
        searched = count_of(bounds.searches, "vertex", "vertices")
        yield Note(REMARK + "bounds", f"the bounds searched from {searched}")
        vertices, summary = progress.summary(self.plan.distances.edges.dtype)
        is_connected = isinstance(bounds, DiameterBounds) and bounds.is_connected
        found = Eccentricities(self.numbers, vertices, summary, bounds.counted, is_connected)
        yield from found.answer(self.question)


def _leader(title: str, cost: Cost, work: Work, reads: list[str], keeps: list[str]) -> Round:
    """Return a leading round of one machine, which also gets what it `keeps` for later ones."""
    kept = [BORDERS, *keeps]
    return Round(
        title,
        cost,
        lambda packet: [] if packet.name == CONTEXT else [(0, packet)],
        work,
        reads=[ROWS, CONTEXT, *reads, *kept],
        keeps={name: name for name in kept},
    )


def _degrees(plan: RangePlan, windows: list[Packet]) -> Array:
    """Count the arcs into or out of each vertex, whichever are fewer."""
    [fewer] = whole_rows(windows, plan.n)  # joining windows takes their minimum
    degrees: Array = fewer
    return degrees


def _finished_rows(plan: RangePlan, windows: list[Packet]) -> Rows:
    """Yield each row of a sweep, along the arcs and against them. One side may stand for both."""
    strips = by_strip(windows)
    for strip in [strip for strip in strips if strip.side == 0]:
        forward = whole_rows(strips[strip], plan.n)
        reversed_windows = strips.get(Strip(strip.kind, 1, strip.top))
        backward = whole_rows(reversed_windows, plan.n) if reversed_windows else forward
        yield from zip(forward, backward, strict=True)


def _start(plan: RangePlan, sweep: Sweep, borders: list[Array]) -> Output:
    """Start a sweep of one row. Only the bounds on what lies beyond need no reversed arcs."""
    sides = 1 if sweep.kind is Kind.BEYOND else len(borders)
    for side in range(sides):
        yield from start_strip(plan, Strip(sweep.kind, side, 0), sweep.row[None], borders)
    yield from context_packets(plan, 0, sweep.context)


def _start_searches(plan: RangePlan, roots: Array, borders: list[Array]) -> Output:
    for top in range(0, len(roots), plan.sizes.strip):
        rows = rows_at_roots(roots[top : top + plan.sizes.strip], plan.n, plan.row_type)
        for side in range(len(borders)):
            yield from start_strip(plan, Strip(Kind.DISTANCES, side, top), rows, borders)
