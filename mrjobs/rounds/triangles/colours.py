"""The rounds that bring every triangle's three edges to one machine, for any search among them.

A graph that fits a machine takes one round. Otherwise its vertices are coloured, and three rounds
follow (Suri and Vassilvitskii, 2011; Park and Chung, 2013):

1. A machine for each block of edges drops the repeats.
2. A machine for each set of up to three colours intersects lists. Three colours get only the
   blocks between them, so they see just the triangles of three colours. Two colours, or one, get
   all their blocks.
3. One machine combines the findings.

With c colours, each edge is sent about c times. A triangle of two or three colours is seen once.
One of a single colour, as 1 in c^2 is, is also seen by the c - 1 pairs that have that colour.
"""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import chain
from math import comb
from typing import Any

import numpy as np

from mrjobs.engine.steps.round import Output, Round, Routed, on_one_machine
from mrjobs.formats.records.packets import Packet
from mrjobs.kernels.triangles.colouring import split_by_colour, vertices_of
from mrjobs.kernels.triangles.edge_arrays import EdgeArrays, concatenated, in_runs, merged
from mrjobs.kernels.triangles.oriented import OrientedLists, orient
from mrjobs.planning.triangles.colours import ColourPlan

_EDGES = "block of edges"
_FINDING = "finding"

# This is part of the input, so that the answer has a machine even in a graph without edges.
NO_FINDING = Packet(_FINDING)

# A finding is what one machine found, as a packet's fields.
Finding = dict[str, Any]


def edge_packets(plan: ColourPlan, parts: Iterable[EdgeArrays]) -> Iterator[Packet]:
    """Yield some of the graph's edges as the first round's records."""
    if plan.colours == 1:
        for edges in in_runs(parts, plan.record_edges):
            yield from _block_packets(plan, [0, 0], edges)
        return
    # Every run gives each block a record, so runs are as long as the memory allows.
    for edges in in_runs(parts, plan.split_edges):
        for block, part in split_by_colour(edges, plan.colours, plan.is_directed):
            yield from _block_packets(plan, block, part)


@dataclass(frozen=True)
class ColourRounds(ABC):
    """A subclass says what a machine finds in its lists, and how findings make the answer."""

    plan: ColourPlan

    @abstractmethod
    def find(self, lists: OrientedLists, times: int) -> Finding | None:
        """Search one machine's lists. To count each triangle once, count these `times` over."""

    @abstractmethod
    def answer(self, findings: Iterable[Finding]) -> Output:
        """Return the job's answer, from the findings in any order."""

    def rounds(self) -> list[Round]:
        """Return the rounds, which read `edge_packets` and NO_FINDING."""
        plan = self.plan
        title = "intersect lists"
        cost = plan.intersecting_cost()
        if plan.colours == 1:
            return [on_one_machine(title, cost, self._search_whole_graph, (_EDGES, _FINDING))]
        merging = plan.merging_cost()
        return [
            Round("merge parallel edges", merging, self._to_block, self._merge, (_EDGES,)),
            Round(title, cost, self._to_colour_sets, self._search_colours, (_EDGES,)),
            on_one_machine("total", plan.total_cost(), self._combine, (_FINDING,)),
        ]

    def _search_whole_graph(self, packets: Iterator[Packet]) -> Output:
        parts = (_edges_in(packet) for packet in packets if packet.name == _EDGES)
        edges = concatenated(parts, self.plan.machine_edges, self.plan.weight_type)
        lists = orient(edges, np.arange(self.plan.vertices, dtype=np.uint32), self.plan.is_directed)
        del edges
        finding = self.find(lists, times=1)
        return self.answer([finding] if finding else [])

    def _to_block(self, packet: Packet) -> Routed:
        tail_colour, head_colour = packet.fields["block"]
        if self.plan.is_directed:
            yield head_colour * self.plan.colours + tail_colour, packet
        else:
            yield comb(head_colour + 1, 2) + tail_colour, packet

    def _merge(self, packets: Iterator[Packet]) -> Output:
        first = next(packets)
        edges = merged(map(_edges_in, chain([first], packets)), self.plan.merged_edges)
        return _block_packets(self.plan, first.fields["block"], edges)

    def _to_colour_sets(self, packet: Packet) -> Routed:
        """Send a block to each set of its own colours and at most one more."""
        own = set(packet.fields["block"])
        others = (colour for colour in range(self.plan.colours) if colour not in own)
        for chosen in [sorted(own), *(sorted({*own, other}) for other in others)]:
            yield _set_number(chosen, self.plan.colours), packet.renamed(_EDGES, colours=chosen)

    def _search_colours(self, packets: Iterator[Packet]) -> Output:
        """Emit the finding of one set of colours, if it has one."""
        plan = self.plan
        first = next(packets)
        chosen = first.fields["colours"]
        parts = map(self._renumbered, chain([first], packets))
        edges = concatenated(parts, plan.machine_edges, plan.weight_type)
        lists = orient(edges, vertices_of(chosen, plan.colours, plan.groups), plan.is_directed)
        del edges
        # A single colour takes back what the pairs have counted too often.
        pairs_with_a_colour = plan.colours - 1
        times = 1 - pairs_with_a_colour if len(chosen) == 1 else 1
        if finding := self.find(lists, times):
            yield Packet(_FINDING, finding)

    def _renumbered(self, packet: Packet) -> EdgeArrays:
        """Return a block's edges, with the machine's vertices numbered colour after colour."""
        chosen = packet.fields["colours"]
        first_tail, first_head = (
            np.uint32(chosen.index(colour) * self.plan.groups) for colour in packet.fields["block"]
        )
        edges = _edges_in(packet)
        return EdgeArrays(edges.tails + first_tail, edges.heads + first_head, edges.weights)

    def _combine(self, packets: Iterator[Packet]) -> Output:
        return self.answer(packet.fields for packet in packets if packet.fields)


def _block_packets(plan: ColourPlan, block: list[int], edges: EdgeArrays) -> Iterator[Packet]:
    for run in edges.runs(plan.record_edges):
        yield Packet(_EDGES, {"block": block}, run.arrays)


def _edges_in(packet: Packet) -> EdgeArrays:
    return EdgeArrays(*(packet.array(index) for index in range(len(packet.arrays))))


def _set_number(chosen: list[int], colours: int) -> int:
    """Number the sorted sets of colours without gaps: first by size, then by largest member."""
    smaller_sets = sum(comb(colours, size) for size in range(1, len(chosen)))
    return smaller_sets + sum(comb(colour, place) for place, colour in enumerate(chosen, 1))
