"""Distances in one round: each machine gets all the edges, and searches from a batch of sources."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from mrjobs.engine.steps.round import Note, Output, Round, Routed
from mrjobs.formats.records.packets import Packet
from mrjobs.kernels import native
from mrjobs.kernels.algebra import coded
from mrjobs.kernels.arrays import Array
from mrjobs.kernels.graphs.graph import Adjacency, largest_strong_component
from mrjobs.kernels.graphs.search import BREADTH_FIRST_SOURCES, THREAD_BYTES_PER_VERTEX, Search
from mrjobs.planning.graphs.distances import DistancePlan
from mrjobs.rounds.graphs.cycles import BellmanFord, CycleError, reached
from mrjobs.rounds.graphs.eccentricity import summary_packet
from mrjobs.rounds.graphs.edges import EDGES, adjacency
from mrjobs.rounds.graphs.selection import Selection

# A machine emits its rows a slab at a time. Large ones let near sources share their searches.
_SLAB_ENTRIES, _LEAST_SLAB_ROWS = 2**25, 64
_SLAB_EDGE_VISITS = 2**31  # Ctrl-C waits for a slab


@dataclass(frozen=True)
class _Prepared:
    notes: list[Note]
    graph: Adjacency
    search: Search | None  # None if there is a negative cycle
    component: Array | None = None


class SearchRound:
    """With `summarises`, it emits each source's summary instead of its distances."""

    def __init__(
        self,
        plan: DistancePlan,
        error: CycleError,
        summarises: bool = False,
        in_component: bool = False,
    ) -> None:
        self._plan, self._error, self._selection = plan, error, Selection(plan)
        self._summarises, self._in_component = summarises, in_component
        self._prepared: _Prepared | None = None  # a task's machines all get the same edges

    def round(self) -> Round:
        step = Round("search", self._plan.search_cost(), self._route, self._work, [EDGES])
        step.verdict = self._error.raise_if_noted if self._plan.has_negative else None
        step.may_skip = False
        return step

    def _route(self, packet: Packet) -> Routed:
        return ((batch, packet.renamed(EDGES, batch=batch)) for batch in range(self._plan.batches))

    def _work(self, packets: Iterator[Packet]) -> Output:
        plan, received = self._plan, list(packets)
        first = received[0].fields["batch"] * plan.batch
        self._prepared = prepared = self._prepared or self._prepare(received)
        del received
        yield from prepared.notes
        if prepared.search is None:
            return
        listed = self._selection.targets if plan.is_backward else self._selection.sources
        rows = min(_SLAB_ENTRIES // plan.n, _SLAB_EDGE_VISITS // (plan.edges.count + 1))
        unit = native.thread_count() * (
            BREADTH_FIRST_SOURCES if plan.weights == [1, 1] else _LEAST_SLAB_ROWS
        )
        slab, stop = (
            unit * max(1, rows // unit),
            min(first + plan.batch, plan.roots),
        )
        for top in range(first, stop, slab):
            roots = np.arange(top, min(top + slab, stop))
            yield from self._slab(
                prepared, top, (roots if listed is None else listed[roots]).astype(np.uint32)
            )

    def _slab(self, prepared: _Prepared, top: int, roots: Array) -> Output:
        selection, search = self._selection, prepared.search
        assert search is not None
        if self._summarises:
            roots = roots if prepared.component is None else roots[prepared.component[roots]]
            return [summary_packet(roots, search.summary(roots))] if len(roots) else []
        rows = replace(search.distances(roots), row=top)
        if self._plan.query.paths:
            return selection.with_paths(rows, prepared.graph)
        if self._plan.is_backward:
            return selection.result(
                coded.select_rows_and_columns(coded.transposed(rows), selection.sources, None)
            )
        return selection.result(coded.select_rows_and_columns(rows, None, selection.targets))

    def _prepare(self, packets: list[Packet]) -> _Prepared:
        plan, graph = self._plan, adjacency(self._plan.edges, packets)
        potentials, component, notes = None, None, list[Note]()
        if plan.has_negative:
            relaxation = BellmanFord(plan.edges, plan.query, self._error.note)
            labels = relaxation.start()
            cycle, notes = relaxation.relax(labels, graph)
            if cycle:
                return _Prepared(self._error.note(cycle), graph, None)
            graph = graph.among(reached(labels.distances))
            potentials = relaxation.potentials(labels.distances) * (-1 if plan.is_backward else 1)
        if self._in_component:
            graph = graph.among(component := largest_strong_component(graph))
        spare_bytes = plan.batch * plan.row_bytes // 4
        threads = 2 + spare_bytes // (THREAD_BYTES_PER_VERTEX * plan.n)
        searched = graph.reversed() if plan.is_backward else graph
        return _Prepared(
            notes, graph, Search(searched, potentials, plan.matrix.limit, threads), component
        )
