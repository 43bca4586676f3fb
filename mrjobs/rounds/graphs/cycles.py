"""Negative cycles, by Bellman and Ford's algorithm: in one round if the edges fit one machine.

Otherwise each chunk of edges relaxes the labels as far as it can, and one machine keeps the best
of each, until none changes. That takes a few turns as a rule, and at worst one for each vertex.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from mrjobs.engine.steps.round import Note, Notes, Output, Round, Routed, on_one_machine
from mrjobs.engine.steps.schedule import Loop
from mrjobs.errors import NegativeCycleError
from mrjobs.formats.records.packets import Packet
from mrjobs.formats.results.answer import answer_packets
from mrjobs.formats.values.formatting import format_number
from mrjobs.formats.values.numbers import NumberFormat
from mrjobs.kernels.arrays import Array
from mrjobs.kernels.graphs.graph import Adjacency, no_path
from mrjobs.kernels.graphs.relaxation import Cycle, Estimates
from mrjobs.planning.graphs.distances import Query
from mrjobs.planning.graphs.edges import EdgePlan
from mrjobs.rounds.algebra.minplus import CHANGED
from mrjobs.rounds.graphs.edges import EDGES, adjacency, chunk_of
from mrjobs.rounds.graphs.squaring import DOUBTFUL_CYCLE

ESTIMATES = "labels"

_FOUND, _CYCLE = "cycle found", "cycle"
_VERTICES_NAMED = 24


@dataclass(frozen=True)
class CycleError:
    """Takes a cycle from a task to the launcher, which raises the error that names it."""

    vertices: Sequence[str]
    numbers: NumberFormat
    undirected: bool

    def note(self, cycle: Cycle) -> list[Note]:
        weight = format_number(self.numbers.value(cycle.weight))
        return [Note(_CYCLE, [len(cycle.vertices), cycle.vertices[:_VERTICES_NAMED], weight])]

    def raise_if_noted(self, notes: Notes) -> int:
        if _CYCLE not in notes:
            return 0
        length, named, weight = notes[_CYCLE]
        labels = [self.vertices[vertex] for vertex in named]
        if length > len(named):
            labels.append(f"... ({length} vertices; mrjobs negative_cycle prints a whole one)")
        reason = "; an undirected negative edge is a cycle, there and back" * self.undirected
        raise NegativeCycleError(
            f"negative cycle: {' -> '.join([*labels, labels[0]])} weighs {weight}, so shortest "
            f"paths do not exist{reason}"
        )


@dataclass(frozen=True)
class BellmanFord:
    """From the query's sources; failing those, backwards from its targets; else from everywhere.
    It ends with ESTIMATES, unless it gives a cycle to `found`."""

    plan: EdgePlan
    query: Query
    found: Callable[[Cycle], Output]
    check: Callable[[Notes], int] = lambda notes: 0  # may raise
    settled: Callable[[], Output] | None = None  # stands for the last labels, if nothing needs them

    @property
    def is_backward(self) -> bool:
        return self.query.sources is None and self.query.targets is not None

    def start(self) -> Estimates:
        starts = self.query.targets if self.is_backward else self.query.sources
        return Estimates.at_start(self.plan.vertices, starts, self.plan.dtype)

    def relax(self, labels: Estimates, graph: Adjacency) -> tuple[Cycle | None, list[Note]]:
        """On one machine. The notes say if rounding may have hidden a cycle."""
        graph = graph.reversed() if self.is_backward else graph
        if cycle := labels.relax(graph, self.plan.tolerance):
            return cycle.reversed() if self.is_backward else cycle, []
        distances = labels.distances
        is_doubtful = (
            graph.is_float
            and (distances[graph.tails] + graph.weights < distances[graph.heads]).any()
        )
        return None, [DOUBTFUL_CYCLE] if is_doubtful else []

    def potentials(self, distances: Array) -> Array:
        """Heights such that no edge between reached vertices weighs less than it climbs."""
        return np.where(reached(distances), -distances if self.is_backward else distances, 0)

    def rounds(self) -> list[Round | Loop]:
        if self.plan.chunks > 1:
            return [*self._turn(0), Loop(range(1, self.plan.vertices + 1), self._turn)]
        step = self._relaxing("Bellman-Ford", is_first=True)
        step.verdict, step.may_skip = self.check, False
        return [step]

    def _turn(self, turn: int) -> list[Round]:
        title, rounds_left = f"Bellman-Ford {turn + 1}, ", 2 * (self.plan.vertices - turn)
        relax = self._relaxing(f"{title}relax", is_first=turn == 0)
        merge = on_one_machine(
            f"{title}merge", self.plan.merging_cost(), self._merge, [ESTIMATES, _FOUND]
        )
        merge.verdict = lambda notes: self.check(notes) + (0 if CHANGED in notes else rounds_left)
        return [relax, merge]

    def _relaxing(self, title: str, is_first: bool) -> Round:
        cost, keeps = self.plan.relaxing_cost(), self.settled is None or self.plan.chunks > 1
        step = Round(
            title,
            cost,
            self.to_chunks,
            self._relax_chunk,
            [EDGES, ESTIMATES],
            {EDGES: EDGES} if keeps else {},
        )
        step.revise(received_words=cost.received_words - self.plan.vertices * is_first)
        return step

    def to_chunks(self, packet: Packet) -> Routed:
        """Each chunk of edges has a machine, and each gets the labels."""
        is_edges = packet.name == EDGES
        for chunk in [chunk_of(self.plan, packet)] if is_edges else range(self.plan.chunks):
            yield chunk, packet

    def _relax_chunk(self, packets: Iterator[Packet]) -> Output:
        """Emits the labels as this chunk leaves them, or a cycle."""
        edges, labels = [], self.start()
        for packet in packets:
            if packet.name == EDGES:
                edges.append(packet)
            else:
                labels = _unpack(packet)
        before, chunk = labels.distances.copy(), chunk_of(self.plan, edges[0])
        cycle, notes = self.relax(labels, adjacency(self.plan, edges))
        if cycle and self.plan.chunks == 1:
            yield from self.found(cycle)
        elif cycle:
            yield Packet(
                _FOUND, {"chunk": chunk, "weight": cycle.weight}, (np.array(cycle.vertices),)
            )
        else:
            changed = not np.array_equal(before, labels.distances)
            yield from notes if self.plan.chunks == 1 or not changed else ()
            if self.settled and self.plan.chunks == 1:
                yield from self.settled()
            else:
                yield Packet(ESTIMATES, {"chunk": chunk, "changed": changed}, labels.arrays)

    def _merge(self, packets: Iterator[Packet]) -> Output:
        """Ties go to the first chunk: mixing two chunks' edges could close a cycle of weight 0."""
        best, cycles, changed = self.start(), {}, False
        winners = np.full(self.plan.vertices, self.plan.chunks)
        for packet in packets:
            chunk = packet.fields["chunk"]
            if packet.name == _FOUND:
                cycles[chunk] = Cycle(packet.array().tolist(), packet.fields["weight"])
                continue
            offered, changed = _unpack(packet), changed or packet.fields["changed"]
            is_tie = (offered.distances == best.distances) & (chunk < winners)
            wins = (offered.distances < best.distances) | is_tie
            for ours, theirs in zip((*best.arrays, winners), (*offered.arrays, chunk), strict=True):
                np.copyto(ours, theirs, where=wins)
        if cycles:
            yield from self.found(cycles[min(cycles)])
        elif cycle := best.cycle():
            yield from self.found(cycle.reversed() if self.is_backward else cycle)
        elif self.settled and not changed:
            yield from self.settled()
        else:
            yield from [Note(CHANGED)] if changed else ()
            yield Packet(ESTIMATES, {}, best.arrays)


def _unpack(packet: Packet) -> Estimates:
    return Estimates(*(packet.array(index).copy() for index in range(3)))


def reached(distances: Array) -> Array:
    marks: Array = distances != no_path(distances)
    return marks


def witness_packets(
    cycle: Cycle | None, labels: Sequence[str], numbers: NumberFormat
) -> Iterator[Packet]:
    """The answer of the jobs that look for one."""
    if cycle is None:
        return answer_packets([["found", "false"]])
    names = [labels[vertex] for vertex in cycle.vertices]
    return answer_packets(
        [["found", "true"], ["weight", numbers.value(cycle.weight)], ["vertices", *names]]
    )
