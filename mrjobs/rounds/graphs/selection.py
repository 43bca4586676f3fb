"""From a graph's distances to those that were asked for, and to the paths behind them."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property, partial
from itertools import chain

import numpy as np

from mrjobs.engine.steps.round import Note, Output, Round, Routed, carrying
from mrjobs.engine.steps.schedule import Loop
from mrjobs.formats.records.packets import Packet
from mrjobs.formats.records.patches import pack_coded, pack_patch, unpack_coded, unpack_patch
from mrjobs.formats.results.manifest import INDICES
from mrjobs.kernels.algebra import coded
from mrjobs.kernels.algebra.coded import CodedPatch
from mrjobs.kernels.arrays import Array, row_strips
from mrjobs.kernels.graphs import path_trees
from mrjobs.kernels.graphs.graph import Adjacency
from mrjobs.kernels.grid import Grid, Patch, Window
from mrjobs.planning.graphs.distances import DistancePlan
from mrjobs.rounds.algebra.minplus import CHANGED, square_tiles, tile_round
from mrjobs.rounds.graphs.edges import EDGES, adjacency, chunk_of

DISTANCES = "D"

_ROWS, _KEYS = "rows", "keys"


@dataclass(frozen=True)
class Selection:
    plan: DistancePlan

    @cached_property
    def sources(self) -> Array | None:
        return _listed(self.plan.query.sources)

    @cached_property
    def targets(self) -> Array | None:
        return _listed(self.plan.query.targets)

    def records(self, name: str, piece: CodedPatch | None) -> Iterator[Packet]:
        if piece:
            width = piece.values.shape[1]
            most = (self.plan.record_bytes or piece.nbytes) // piece.values.itemsize
            yield from (
                pack_coded(name, part) for part in coded.cut(piece, max(1, most // width), most)
            )

    def result(self, piece: CodedPatch | None) -> Iterator[Packet]:
        """A rectangle that is numbered as the result is, without what passes the limit."""
        return self.records(DISTANCES, piece and coded.at_most(piece, self.plan.query.limit))

    def with_paths(
        self, rows: CodedPatch, graph: Adjacency | None, keys: Array | None = None
    ) -> Output:
        """Whole rows of distances, as result and as predecessors; from `keys` or from `graph`."""
        distances = coded.decode(rows)
        if keys is None:
            assert graph is not None
            keys = self._first_keys(rows)
            path_trees.lower_keys(graph, distances, keys, self.plan.edges.tolerance)
        yield from self._in_bands(INDICES, rows.row, path_trees.predecessors(keys, distances))
        yield from self.result(coded.select_rows_and_columns(rows, None, self.targets))

    def rounds(self) -> list[Round | Loop]:
        """What follows an algorithm that leaves the whole matrix in tiles."""
        plan, query = self.plan, self.plan.query
        if not (query.is_restricted or query.paths or query.limit != plan.matrix.limit):
            return []
        select = tile_round(plan.matrix.product, "select", [DISTANCES], self._select)
        if not query.paths:
            return [select]
        is_split = plan.edges.chunks > 1
        cost, reads = plan.trees_cost(int(not is_split), 1 + is_split), (_ROWS, _KEYS, EDGES)
        last = Round(
            "paths", cost, partial(self._to_batches, int(not is_split)), self._finish, reads
        )
        turns: list[Round | Loop] = (
            [*self._turn(0), Loop(range(1, plan.n), self._turn)] if is_split else []
        )
        return [*carrying(plan.edges.size_bytes, [select]), *turns, last]

    def _select(self, packets: Iterator[Packet]) -> Output:
        """Emits the tile's part of the result; for paths, of the sources' whole rows."""
        plan = self.plan
        tile = square_tiles(plan.matrix.product, packets)[DISTANCES]
        if not plan.query.paths:
            yield from self.result(coded.select_rows_and_columns(tile, self.sources, self.targets))
        elif rows := coded.select_rows_and_columns(tile, self.sources, None):
            for part in coded.cut_on(rows, self._batches):
                yield from self.records(_ROWS, part)

    @property
    def _batches(self) -> Grid:
        return Grid(self.plan.roots, self.plan.n, self.plan.batch, self.plan.n, self.plan.batch)

    def _turn(self, turn: int) -> list[Round]:
        """Where the edges do not fit a machine, each chunk extends the trees as far as it can."""
        plan, title = self.plan, f"paths {turn + 1}, "
        chunks, kept = plan.edges.chunks, {name: name for name in (_ROWS, EDGES)}
        extend = Round(
            f"{title}extend",
            plan.trees_cost(chunks, 1 + bool(turn)),
            partial(self._to_batches, chunks),
            self._extend,
            (_ROWS, _KEYS, EDGES),
            kept,
        )
        merge = Round(
            f"{title}merge",
            plan.trees_cost(0, chunks),
            partial(self._to_batches, 0),
            self._merge,
            [_KEYS],
        )
        merge.verdict = lambda notes: 0 if CHANGED in notes else 2 * (plan.n - 1 - turn)
        return carrying(plan.edges.size_bytes + 8 * plan.roots * plan.n, [extend, merge])

    def _to_batches(self, chunks: int, packet: Packet) -> Routed:
        """A machine for each batch of sources and each of so many chunks, which may be none."""
        if packet.name != EDGES:
            first = packet.fields["row"] // self.plan.batch * max(1, chunks)
            yield from ((first + chunk, packet) for chunk in range(max(1, chunks)))
        elif chunks:
            chunk = chunk_of(self.plan.edges, packet)
            yield from ((batch * chunks + chunk, packet) for batch in range(self.plan.batches))

    def _received(
        self, packets: Iterator[Packet]
    ) -> tuple[CodedPatch, Array | None, Adjacency | None]:
        received = list(packets)
        parts, keys, edges = ([p for p in received if p.name == x] for x in (_ROWS, _KEYS, EDGES))
        window = self._batches.tile(parts[0].fields["row"], 0)
        rows = coded.minimum(list(map(unpack_coded, parts)), window)
        graph = adjacency(self.plan.edges, edges) if edges else None
        return rows, _least_keys(keys, window) if keys else None, graph

    def _extend(self, packets: Iterator[Packet]) -> Output:
        rows, keys, graph = self._received(packets)
        assert graph is not None
        keys = self._first_keys(rows) if keys is None else keys
        before = keys.copy()
        path_trees.lower_keys(graph, coded.decode(rows), keys, self.plan.edges.tolerance)
        return self._in_bands(_KEYS, rows.row, keys, changed=not np.array_equal(keys, before))

    def _merge(self, packets: Iterator[Packet]) -> Output:
        first = next(packets)
        window, changed = self._batches.tile(first.fields["row"], 0), False
        keys = _least_keys([], window)
        for packet in chain([first], packets):
            _lower(keys, window, packet)
            changed |= packet.fields["changed"]
        yield from [Note(CHANGED)] if changed else ()
        yield from self._in_bands(_KEYS, window.row, keys)

    def _finish(self, packets: Iterator[Packet]) -> Output:
        rows, keys, graph = self._received(packets)
        return self.with_paths(rows, graph, keys)

    def _first_keys(self, rows: CodedPatch) -> Array:
        sources = np.arange(rows.row, rows.row + len(rows.values))
        return path_trees.first_keys(
            sources if self.sources is None else self.sources[sources], self.plan.n
        )

    def _in_bands(self, name: str, top: int, values: Array, **fields: bool) -> Iterator[Packet]:
        for band in row_strips(
            values, (self.plan.record_bytes or values.nbytes) // values.itemsize
        ):
            yield pack_patch(name, Patch(top + band.start, 0, values[band]), **fields)


def _listed(vertices: list[int] | None) -> Array | None:
    return None if vertices is None else np.array(vertices, np.int64)


def _least_keys(packets: list[Packet], window: Window) -> Array:
    keys = np.full((window.height, window.width), coded.INTEGER_INFINITY)
    for packet in packets:
        _lower(keys, window, packet)
    return keys


def _lower(keys: Array, window: Window, packet: Packet) -> None:
    patch = unpack_patch(packet)
    target = keys[patch.row - window.row :][: len(patch.values)]
    np.minimum(target, patch.values, out=target)
