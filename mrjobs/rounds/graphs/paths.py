"""The paths behind the distances, as each vertex's predecessor on the way from each source.

A machine gets whole rows of distances for a batch of sources, and the edges, and finds the trees of
paths by the keys of kernels/graphs/path_trees.py. If the edges do not fit a machine, it takes turns
of two rounds: each chunk of edges extends the trees as far as it can, and the least keys are kept,
until none changes. At worst there is a turn for each vertex.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import chain

import numpy as np

from mrjobs.engine.steps.round import Note, Output, Round, Routed, carrying
from mrjobs.engine.steps.schedule import Loop
from mrjobs.formats.records.packets import Packet
from mrjobs.formats.records.patches import pack_patch, unpack_coded, unpack_patch
from mrjobs.formats.results.manifest import INDICES
from mrjobs.kernels.algebra import coded
from mrjobs.kernels.algebra.coded import CodedPatch
from mrjobs.kernels.arrays import Array, row_strips
from mrjobs.kernels.graphs import path_trees
from mrjobs.kernels.graphs.graph import Adjacency
from mrjobs.kernels.grid import Grid, Patch, Window
from mrjobs.planning.graphs.distances import DistancePlan
from mrjobs.rounds.algebra.minplus import CHANGED, square_tiles, tile_round
from mrjobs.rounds.graphs.edges import EDGES, adjacency, chunk_of, turn_loop
from mrjobs.rounds.graphs.selection import DISTANCES, Selection

_ROWS = "rows"
_KEYS = "keys"
_ROUNDS_PER_TURN = 2


@dataclass(frozen=True)
class Paths:
    """Makes the result of a query for paths: the selected distances, and the predecessors."""

    selection: Selection

    @property
    def plan(self) -> DistancePlan:
        return self.selection.plan

    def result(
        self, rows: CodedPatch, graph: Adjacency | None, keys: Array | None = None
    ) -> Output:
        """Emit the result for whole rows of distances, given the whole graph or the final keys."""
        distances = coded.decode(rows)
        if keys is None:
            assert graph is not None
            keys = self._first_keys(rows)
            path_trees.lower_keys(graph, distances, keys, self.plan.edges.tolerance)
        yield from self._in_strips(INDICES, rows.row, path_trees.predecessors(keys, distances))
        wanted = coded.select_rows_and_columns(rows, None, self.selection.targets)
        yield from self.selection.result(wanted)

    def rounds(self) -> list[Round | Loop]:
        """Return the rounds that follow an algorithm that leaves the whole matrix in tiles."""
        plan = self.plan
        select = tile_round(plan.matrix.product, "select", [DISTANCES], self._select_rows)
        rounds: list[Round | Loop] = [*carrying(plan.edges.size_bytes, [select])]
        if plan.edges.chunks == 1:
            cost = plan.trees_cost(with_edges=True, rows_per_source=1)
            route = self._to_batches_and_chunks
        else:
            rounds += [*self._turn(0), turn_loop(range(1, plan.n), self._turn)]
            cost = plan.trees_cost(with_edges=False, rows_per_source=2)  # distances and keys
            route = self._to_batches
        rounds.append(Round("paths", cost, route, self._finish, reads=(_ROWS, _KEYS, EDGES)))
        return rounds

    @property
    def _batch_grid(self) -> Grid:
        """This grid lies over the sources' whole rows, with a tile for each batch."""
        plan = self.plan
        return Grid(plan.root_count, plan.n, plan.batch, plan.n, plan.batch)

    def _select_rows(self, packets: Iterator[Packet]) -> Output:
        """Emit a tile's share of the sources' whole rows, cut into batches."""
        tile = square_tiles(self.plan.matrix.product, packets)[DISTANCES]
        rows = coded.select_rows_and_columns(tile, self.selection.sources, None)
        if rows is None:
            return
        for patch in coded.cut_on(rows, self._batch_grid):
            yield from self.selection.pieces(_ROWS, patch)

    def _turn(self, turn: int) -> list[Round]:
        """Return the two rounds that extend the paths over every chunk and merge the results."""
        plan = self.plan
        rows_per_source = 1 if turn == 0 else 2  # distances, and from then on keys too
        extend = Round(
            f"paths {turn + 1}, extend",
            plan.trees_cost(with_edges=True, rows_per_source=rows_per_source),
            self._to_batches_and_chunks,
            self._extend,
            reads=(_ROWS, _KEYS, EDGES),
            keeps={_ROWS: _ROWS, EDGES: EDGES},
        )
        merge = Round(
            f"paths {turn + 1}, merge",
            plan.trees_cost(with_edges=False, rows_per_source=plan.edges.chunks),
            self._to_batches,
            self._merge,
            reads=[_KEYS],
        )
        rounds_left = _ROUNDS_PER_TURN * (plan.n - 1 - turn)
        merge.verdict = lambda notes: 0 if CHANGED in notes else rounds_left
        return carrying(plan.edges.size_bytes + plan.all_rows_bytes, [extend, merge])

    def _to_batches(self, packet: Packet) -> Routed:
        """Give each batch of sources a machine. The edges are dropped."""
        if packet.name != EDGES:
            yield packet.fields["row"] // self.plan.batch, packet

    def _to_batches_and_chunks(self, packet: Packet) -> Routed:
        """Give each pair of a batch of sources and a chunk of edges a machine."""
        chunks = self.plan.edges.chunks
        if packet.name == EDGES:
            chunk = chunk_of(self.plan.edges, packet)
            for batch in range(self.plan.batches):
                yield batch * chunks + chunk, packet
        else:
            batch = packet.fields["row"] // self.plan.batch
            for chunk in range(chunks):
                yield batch * chunks + chunk, packet

    def _unpack(
        self, packets: Iterator[Packet]
    ) -> tuple[CodedPatch, Array | None, Adjacency | None]:
        """Return a machine's rows of distances, and its keys and its graph if it got any."""
        received: dict[str, list[Packet]] = {_ROWS: [], _KEYS: [], EDGES: []}
        for packet in packets:
            received[packet.name].append(packet)
        window = self._batch_grid.tile(received[_ROWS][0].fields["row"], 0)
        rows = coded.minimum([unpack_coded(packet) for packet in received[_ROWS]], window)
        graph = adjacency(self.plan.edges, received[EDGES]) if received[EDGES] else None
        keys = None
        if received[_KEYS]:
            keys = _no_keys(window)
            for packet in received[_KEYS]:
                _take_lesser_keys(keys, window, packet)
        return rows, keys, graph

    def _extend(self, packets: Iterator[Packet]) -> Output:
        """Emit a batch's keys, lowered along one chunk of edges."""
        rows, keys, graph = self._unpack(packets)
        assert graph is not None
        if keys is None:
            keys = self._first_keys(rows)
        before = keys.copy()
        path_trees.lower_keys(graph, coded.decode(rows), keys, self.plan.edges.tolerance)
        return self._in_strips(_KEYS, rows.row, keys, changed=not np.array_equal(keys, before))

    def _merge(self, packets: Iterator[Packet]) -> Output:
        """Emit a batch's least keys from any chunk."""
        first = next(packets)
        window = self._batch_grid.tile(first.fields["row"], 0)
        keys = _no_keys(window)
        changed = False
        for packet in chain([first], packets):
            _take_lesser_keys(keys, window, packet)
            changed |= packet.fields["changed"]
        if changed:
            yield Note(CHANGED)
        yield from self._in_strips(_KEYS, window.row, keys)

    def _finish(self, packets: Iterator[Packet]) -> Output:
        rows, keys, graph = self._unpack(packets)
        return self.result(rows, graph, keys)

    def _first_keys(self, rows: CodedPatch) -> Array:
        places = np.arange(rows.row, rows.row + len(rows.values))
        listed = self.selection.sources
        sources = places if listed is None else listed[places]
        return path_trees.first_keys(sources, self.plan.n)

    def _in_strips(self, name: str, top: int, values: Array, **fields: bool) -> Iterator[Packet]:
        """Pack whole rows, of which the first is row `top`, in strips that each fit a record."""
        for strip in row_strips(values, self.selection.entries_per_record(values)):
            yield pack_patch(name, Patch(top + strip.start, 0, values[strip]), **fields)


def _no_keys(window: Window) -> Array:
    return np.full((window.height, window.width), coded.INTEGER_INFINITY)


def _take_lesser_keys(keys: Array, window: Window, packet: Packet) -> None:
    """Lower a window's keys, in place, to those in a packet's strip."""
    strip = unpack_patch(packet)
    top = strip.row - window.row
    known = keys[top : top + len(strip.values)]
    np.minimum(known, strip.values, out=known)
