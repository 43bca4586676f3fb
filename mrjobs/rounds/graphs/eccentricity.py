"""Diameter and center, from a graph's distances.

Each tile of distances is reduced to a summary of each of its sources. One machine then adds those
up and gives the answer, so it must have room for a few words for each vertex. That takes two rounds
and n^2 work, and two more rounds to find the largest component. A search makes the summaries
itself, which leaves one round.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from math import inf

import numpy as np

from mrjobs.engine.steps.round import (
    WARNING,
    Note,
    Output,
    Round,
    Routed,
    carrying,
    on_one_machine,
    split_off,
)
from mrjobs.formats.records.packets import Packet
from mrjobs.formats.results.answer import AnswerLine, answer_packets
from mrjobs.formats.values.numbers import NumberFormat
from mrjobs.kernels.algebra.coded import CodedPatch
from mrjobs.kernels.algebra.minplus import infinity
from mrjobs.kernels.arrays import Array
from mrjobs.kernels.graphs.components import largest_class
from mrjobs.kernels.graphs.summaries import Summary
from mrjobs.planning.budget import Cost
from mrjobs.planning.graphs.distances import SEARCH, DistancePlan
from mrjobs.rounds.algebra.minplus import square_tiles, tile_round
from mrjobs.rounds.graphs.selection import DISTANCES

_SUMMARY = "summary"
_MUTUAL = "mutual"
_COMPONENT = "component"
_MIRROR = "mirror"

_SUMMARY_BYTES = 40  # for a vertex, in a packet
_ANSWER_BYTES = 200  # for a vertex, in the machine that writes the answer


def summary_packet(sources: Array, summary: Summary) -> Packet:
    """Pack the summary of these sources, for the round that adds the summaries up."""
    return Packet(_SUMMARY, {}, (sources, *summary.arrays))


def _unpack_summary(packet: Packet) -> tuple[Array, Summary]:
    sources, *arrays = (packet.array(index) for index in range(len(packet.arrays)))
    return sources, Summary(*arrays)


@dataclass(frozen=True)
class Eccentricities:
    """The complete summaries of the vertices that count: all, or the largest component's."""

    labels: Sequence[str]
    numbers: NumberFormat
    vertices: Array
    summary: Summary

    @property
    def _reaches_all(self) -> Array:
        marks: Array = self.summary.reached == len(self.vertices)
        return marks

    def diameter(self) -> Output:
        """Answer with the largest distance, and the first pair that is so far apart."""
        place = int(self.summary.largest.argmax())
        largest = self.numbers.value(self.summary.largest[place].item())
        return answer_packets(
            [
                ["diameter", largest if self._reaches_all.all() else inf],
                ["largest_finite", largest],
                ["from", self.labels[self.vertices[place]]],
                ["to", self.labels[self.summary.farthest[place]]],
            ]
        )

    def center(self) -> Output:
        """Answer with the least eccentricity, and every vertex that has it."""
        candidates = self.vertices[self._reaches_all]
        eccentricities = self.summary.largest[self._reaches_all]
        if len(candidates) == 0:
            yield Note(
                WARNING + "center", "no vertex reaches all the others; try --largest-component"
            )
            yield from answer_packets([["radius", inf]])
            return
        radius = eccentricities.min()
        lines: list[AnswerLine] = [["radius", self.numbers.value(radius.item())]]
        for vertex in candidates[eccentricities == radius]:
            lines.append(["center", self.labels[vertex]])
        yield from answer_packets(lines)

    def every_vertex(self) -> Output:
        """Answer with each vertex's eccentricity and closeness."""
        n = len(self.vertices)
        lines: list[AnswerLine] = []
        for vertex, reached, total, largest in zip(
            self.vertices.tolist(),
            self.summary.reached.tolist(),
            self.summary.total.tolist(),
            self.summary.largest.tolist(),
            strict=True,
        ):
            eccentricity = self.numbers.value(largest) if reached == n else inf
            closeness = _closeness(reached - 1, n - 1, self.numbers.value(total))
            lines.append([self.labels[vertex], eccentricity, closeness])
        return answer_packets(lines)


def _closeness(others_reached: int, others: int, total_distance: float) -> float:
    """Return Wasserman and Faust's closeness, which allows for vertices out of reach."""
    if total_distance > 0:
        return others_reached / total_distance * (others_reached / others)
    return 0


@dataclass(frozen=True)
class Reduction:
    """The rounds that reduce DISTANCES, or a search's summaries, to an answer."""

    plan: DistancePlan
    labels: Sequence[str]
    numbers: NumberFormat
    in_component: bool
    answer: Callable[[Eccentricities], Output]

    def rounds(self) -> list[Round]:
        """Return the rounds that follow those of the distances."""
        total = on_one_machine("over all sources", self._gathering_cost(), self._total, [_SUMMARY])
        if self.plan.algorithm == SEARCH:
            return [total]
        product = self.plan.matrix.product
        component = _COMPONENT if self.in_component else None
        summarise = tile_round(product, "for each source", [DISTANCES], self._summarise, component)
        if self.in_component:
            return [*self._component_rounds(), summarise, total]
        return [summarise, total]

    def _gathering_cost(self) -> Cost:
        """Return the cost of one machine that hears of every vertex from each tile of its row."""
        n = self.plan.n
        summaries_per_vertex = 1
        if self.plan.algorithm != SEARCH:
            summaries_per_vertex = self.plan.matrix.tiles_per_side
        summaries = summaries_per_vertex * n
        return Cost(
            machines=1,
            memory_bytes=n * _ANSWER_BYTES,
            shuffle_bytes=summaries * _SUMMARY_BYTES,
            operations=summaries,
            received_words=summaries,
        )

    def _component_rounds(self) -> list[Round]:
        """Return the rounds that mark the largest set of vertices that all reach each other."""
        product = self.plan.matrix.product
        tiles = self.plan.matrix.tiles_per_side
        pair_count = tiles * (tiles + 1) // 2
        mutual = Round(
            "mutual reach",
            replace(product.entrywise_cost(2), machines=pair_count),
            self._to_pairs,
            self._mutual_reach,
            reads=[DISTANCES],
            keeps={DISTANCES: DISTANCES},
        )
        largest = on_one_machine(
            "largest component", self._gathering_cost(), self._largest_component, [_MUTUAL]
        )
        return carrying(product.result_bytes, [mutual, largest])

    def _to_pairs(self, packet: Packet) -> Routed:
        """Send tiles (i, j) and (j, i) to one machine. A tile on the diagonal is its own mirror."""
        side = self.plan.matrix.product.side
        i = packet.fields["row"] // side
        j = packet.fields["column"] // side
        if i <= j:
            yield _pair_number(i, j), packet
        if i >= j:
            yield _pair_number(j, i), packet.renamed(_MIRROR)

    def _mutual_reach(self, packets: Iterator[Packet]) -> Output:
        """Emit, for each vertex here, the first that it both reaches and is reached from."""
        tiles = square_tiles(self.plan.matrix.product, packets)
        if DISTANCES not in tiles or _MIRROR not in tiles:
            return
        tile = tiles[DISTANCES]
        is_mutual = _is_finite(tile) & _is_finite(tiles[_MIRROR]).T
        yield self._first_marked(is_mutual, tile.row, tile.column)
        if tile.row != tile.column:
            yield self._first_marked(is_mutual.T, tile.column, tile.row)

    def _first_marked(self, marks: Array, row: int, column: int) -> Packet:
        """Pack the first marked vertex in each row of a tile, or n where there is none."""
        firsts = np.where(marks.any(axis=1), marks.argmax(axis=1) + column, self.plan.n)
        return Packet(_MUTUAL, {"row": row}, (firsts,))

    def _largest_component(self, packets: Iterator[Packet]) -> Output:
        """Name each vertex's component by its first vertex, and mark the largest component."""
        components = np.arange(self.plan.n)
        for packet in packets:
            top = packet.fields["row"]
            firsts = packet.array()
            known = components[top : top + len(firsts)]
            np.minimum(known, firsts, out=known)
        yield Packet(_COMPONENT, {}, (largest_class(components),))

    def _summarise(self, packets: Iterator[Packet]) -> Output:
        component, others = split_off(_COMPONENT, packets)
        for tile in square_tiles(self.plan.matrix.product, others).values():
            counted = component[0].array() if component else None
            sources = np.arange(tile.row, tile.row + len(tile.values))
            yield summary_packet(sources, Summary.of(tile, counted))

    def _total(self, packets: Iterator[Packet]) -> Output:
        whole = Summary.empty(self.plan.n, self.plan.edges.dtype)
        for packet in packets:
            sources, summary = _unpack_summary(packet)
            whole.add(sources, summary)
        # A vertex that counts reaches at least itself.
        vertices = np.flatnonzero(whole.reached)
        summary = Summary(*(array[vertices] for array in whole.arrays))
        return self.answer(Eccentricities(self.labels, self.numbers, vertices, summary))


def _pair_number(smaller: int, larger: int) -> int:
    """Number the unordered pairs from 0, without gaps."""
    return larger * (larger + 1) // 2 + smaller


def _is_finite(tile: CodedPatch) -> Array:
    marks: Array = tile.values != infinity(tile.values.dtype)
    return marks
