"""Diameter and center: distances reduced to a few numbers for each source, then to an answer."""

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
from mrjobs.kernels.algebra.minplus import infinity
from mrjobs.kernels.arrays import Array
from mrjobs.kernels.graphs.graph import largest_class
from mrjobs.kernels.graphs.summaries import Summary
from mrjobs.planning.budget import Cost
from mrjobs.planning.graphs.distances import SEARCH, DistancePlan
from mrjobs.rounds.algebra.minplus import square_tiles, tile_round
from mrjobs.rounds.graphs.selection import DISTANCES

_SUMMARY, _MUTUAL, _COMPONENT, _MIRROR = "summary", "mutual", "component", "mirror"
_SUMMARY_BYTES, _ANSWER_BYTES = 40, 200  # for a vertex


def summary_packet(sources: Array, summary: Summary) -> Packet:
    return Packet(_SUMMARY, {}, (sources, *summary.arrays))


@dataclass(frozen=True)
class Eccentricities:
    """Of the vertices that count: all, or those of the largest component."""

    labels: Sequence[str]
    numbers: NumberFormat
    vertices: Array
    summary: Summary

    @property
    def _reaches_all(self) -> Array:
        marks: Array = self.summary.reached == len(self.vertices)
        return marks

    def diameter(self) -> Output:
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
        largest = self.summary.largest[self._reaches_all]
        if not len(largest):
            yield Note(
                WARNING + "center", "no vertex reaches all the others; try --largest-component"
            )
            yield from answer_packets([["radius", inf]])
            return
        centers = self.vertices[self._reaches_all][largest == largest.min()]
        radius: AnswerLine = ["radius", self.numbers.value(largest.min().item())]
        yield from answer_packets([radius, *(["center", self.labels[v]] for v in centers)])

    def every_vertex(self) -> Output:
        """Closeness is Wasserman and Faust's, which allows for vertices out of reach."""
        others, rows = len(self.vertices) - 1, []
        columns = (array.tolist() for array in (self.vertices, *self.summary.arrays[:3]))
        for vertex, reached, total, largest in zip(*columns, strict=True):
            eccentricity = self.numbers.value(largest) if reached > others else inf
            total = self.numbers.value(total)
            closeness = (reached - 1) / total * ((reached - 1) / others) if total > 0 else 0
            rows.append([self.labels[vertex], eccentricity, closeness])
        return answer_packets(rows)


@dataclass(frozen=True)
class Reduction:
    plan: DistancePlan
    labels: Sequence[str]
    numbers: NumberFormat
    in_component: bool
    answer: Callable[[Eccentricities], Output]

    def rounds(self) -> list[Round]:
        """A search has made the summaries already."""
        n, product = self.plan.n, self.plan.matrix.product
        parts = 1 if self.plan.algorithm == SEARCH else product.count(n)
        cost = Cost(
            machines=1,
            memory_bytes=n * _ANSWER_BYTES,
            shuffle_bytes=parts * n * _SUMMARY_BYTES,
            operations=parts * n,
            received_words=parts * n,
        )
        total = on_one_machine("over all sources", cost, self._total, [_SUMMARY])
        if self.plan.algorithm == SEARCH:
            return [total]
        if not self.in_component:
            return [tile_round(product, "for each source", [DISTANCES], self._summarise), total]
        each = tile_round(product, "for each source", [DISTANCES], self._summarise, _COMPONENT)
        pair_cost = replace(product.entrywise_cost(2), machines=parts * (parts + 1) // 2)
        mutual = Round(
            "mutual reach",
            pair_cost,
            self._to_pairs,
            self._mutual,
            [DISTANCES],
            {DISTANCES: DISTANCES},
        )
        largest = on_one_machine("largest component", cost, self._largest_component, [_MUTUAL])
        return [*carrying(product.result_bytes, [mutual, largest]), each, total]

    def _to_pairs(self, packet: Packet) -> Routed:
        """Tiles (i, j) and (j, i) meet."""
        side = self.plan.matrix.product.side
        i, j = packet.fields["row"] // side, packet.fields["column"] // side
        if i <= j:
            yield j * (j + 1) // 2 + i, packet
        if i >= j:
            yield i * (i + 1) // 2 + j, packet.renamed(_MIRROR)

    def _mutual(self, packets: Iterator[Packet]) -> Output:
        """Emits, for each vertex here, the first that it both reaches and is reached from."""
        tiles = square_tiles(self.plan.matrix.product, packets)
        if len(tiles) < 2:
            return
        tile, mirror = tiles[DISTANCES], tiles[_MIRROR]
        both = (tile.values != infinity(tile.values.dtype)) & (
            mirror.values != infinity(mirror.values.dtype)
        ).T
        ways = (both, tile.row, tile.column), (both.T, tile.column, tile.row)
        for marks, row, column in ways[: 1 + (tile.row != tile.column)]:
            firsts = np.where(marks.any(axis=1), marks.argmax(axis=1) + column, self.plan.n)
            yield Packet(_MUTUAL, {"row": row}, (firsts,))

    def _largest_component(self, packets: Iterator[Packet]) -> Output:
        firsts = np.arange(self.plan.n)
        for packet in packets:
            part = firsts[packet.fields["row"] :][: packet.arrays[0].shape[0]]
            np.minimum(part, packet.array(), out=part)
        yield Packet(_COMPONENT, {}, (largest_class(firsts),))

    def _summarise(self, packets: Iterator[Packet]) -> Output:
        component, others = split_off(_COMPONENT, packets)
        for tile in square_tiles(self.plan.matrix.product, others).values():
            sources = np.arange(tile.row, tile.row + len(tile.values))
            yield summary_packet(sources, Summary.of(tile, *(p.array() for p in component)))

    def _total(self, packets: Iterator[Packet]) -> Output:
        whole = Summary.empty(self.plan.n, self.plan.edges.dtype)
        for packet in packets:
            whole.add(packet.array(), Summary(*map(packet.array, range(1, 5))))
        vertices = np.flatnonzero(whole.reached)
        summary = Summary(*(array[vertices] for array in whole.arrays))
        return self.answer(Eccentricities(self.labels, self.numbers, vertices, summary))
