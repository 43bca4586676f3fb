"""Triangles through the matrix product.

With U the strict upper triangle of the adjacency matrix, (U U)[u, w] counts the paths u < v < w.
Summed where U[u, w] is 1, that counts each triangle once.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from mrjobs.engine.steps.round import Output, Round, Routed, Work, carrying, on_one_machine
from mrjobs.formats.records.packets import Packet
from mrjobs.formats.records.patches import pack_patch, unpack_patch
from mrjobs.formats.results.answer import answer_packets
from mrjobs.kernels.algebra.integers import recover
from mrjobs.kernels.arrays import Array
from mrjobs.kernels.grid import Patch, Window
from mrjobs.planning.algebra.matmul import RecursionPlan
from mrjobs.planning.budget import Cost
from mrjobs.planning.tiling import LEFT, RESULT, RIGHT
from mrjobs.rounds.algebra.matmul import RingProduct

_FACTORS = {"U on the left": LEFT, "U on the right": RIGHT}
_UPPER, _PATHS, _COUNT, _PAIR, _MIDDLES = "U", "paths", "count", "pair", "middles"
_SPARSE = 16  # a cell with fewer edges than this fraction of its entries lists them
_COUNT_BYTES = 32

# Part of the input, so that the total has a machine even in a graph without triangles.
NO_TRIANGLES = Packet(_COUNT, {"count": 0})


@dataclass(frozen=True)
class Triangles:
    """`edges` names packets of scattered entries above the diagonal, in cells of the result's
    grid. They may repeat."""

    plan: RecursionPlan
    edges: str
    vertices: Sequence[str]

    def rounds(self) -> list[Round]:
        """Ends with the count, and the triangle whose first and last vertex come first."""
        cells, n = self.plan.grid(RESULT).cell_count, len(self.vertices)
        left, right = _FACTORS
        total = Cost(
            machines=1,
            memory_bytes=_COUNT_BYTES,
            shuffle_bytes=cells * _COUNT_BYTES,
            operations=cells,
            carried_bytes=n * n,
        )
        naming = Cost(
            machines=1,
            memory_bytes=2 * 8 * n,
            shuffle_bytes=2 * 8 * n,
            operations=n,
            received_words=2 * n,
        )
        return [
            self._by_cell("merge parallel edges", (self.edges,), self._merge_edges),
            *carrying(n * n, RingProduct(self.plan, left, right, self._paths).rounds()),
            self._by_cell("count closed paths", (_UPPER, _PATHS), self._count),
            on_one_machine("total", total, self._total, (_COUNT,)),
            self._by_cell("find a triangle's sides", (_UPPER, _PAIR), self._sides),
            on_one_machine("name a triangle", naming, self._witness, (_MIDDLES,)),
        ]

    def _by_cell(self, title: str, reads: tuple[str, ...], work: Work) -> Round:
        grid = self.plan.grid(RESULT)

        def route(packet: Packet) -> Routed:
            """A patch goes to its cell; the pair (u, w) goes along row u and down column w."""
            row, column = packet.fields["row"], packet.fields["column"]
            lines = [Window(row, 0, 1, grid.columns), Window(0, column, grid.rows, 1)]
            places = lines if packet.name == _PAIR else [Window(row, column, 1, 1)]
            parts = (part for place in places for part in grid.overlaps(place))
            return ((cell, packet) for cell in {grid.number(p.row, p.column) for p in parts})

        return Round(title, self.plan.sums_cost([RESULT], 0, [[2]]), route, work, reads=reads)

    def _presence(self, packets: Iterator[Packet]) -> tuple[Array, Window]:
        """Which entries of a cell are edges."""
        present = cell = None
        for patch in map(unpack_patch, packets):
            if present is None or cell is None:
                cell = self.plan.grid(RESULT).cell(patch.row, patch.column)
                present = np.zeros((cell.height, cell.width), bool)
            if patch.positions is None:
                present |= patch.values
            else:
                present[patch.positions[0], patch.positions[1]] = True
        assert present is not None and cell is not None
        return present, cell

    def _merge_edges(self, packets: Iterator[Packet]) -> Output:
        """Emits a cell of U, and the same again as each factor."""
        present, cell = self._presence(packets)
        upper = Patch(cell.row, cell.column, present)
        if np.count_nonzero(present) * _SPARSE < present.size:
            positions = np.stack(np.divmod(np.flatnonzero(present), cell.width)).astype(np.uint32)
            upper = replace(upper, values=np.ones(positions.shape[1], bool), positions=positions)
        yield pack_patch(_UPPER, upper)
        for name, matrix in _FACTORS.items():
            for part in self.plan.grid(matrix).cut(upper):
                if part.values.any():
                    yield pack_patch(name, replace(part, values=self.plan.ring.encode(part.values)))

    def _paths(self, patch: Patch, _: Window) -> Output:
        yield pack_patch(_PATHS, patch)

    def _count(self, packets: Iterator[Packet]) -> Output:
        """Emits U again, and the cell's triangles: how many, and the first pair (u, w) of one."""
        received = {packet.name: packet for packet in packets}
        if _UPPER in received:
            yield received[_UPPER]
        if len(received) < 2:
            return
        present, cell = self._presence(iter([received[_UPPER]]))
        paths = unpack_patch(received[_PATHS])
        if paths.positions is None:
            places = np.flatnonzero(present)
            layers = paths.values.reshape(len(paths.values), -1)[:, places]
        else:
            places = paths.positions[0].astype(np.int64) * cell.width + paths.positions[1]
            closed = present.reshape(-1)[places]
            places, layers = places[closed], paths.values[:, closed]
        # Scattered entries repeat, and under a fast scheme may cancel.
        places, which = np.unique(places, return_inverse=True)
        counts = np.zeros(len(places), np.int64)
        np.add.at(counts, which, recover(layers, self.plan.ring.moduli))
        for first in places[counts > 0][:1].tolist():
            u, w = divmod(first, cell.width)
            yield Packet(
                _COUNT, {"count": int(counts.sum()), "pair": [cell.row + u, cell.column + w]}
            )

    def _total(self, packets: Iterator[Packet]) -> Output:
        count, pair = 0, [len(self.vertices), 0]
        for packet in packets:
            count, pair = count + packet.fields["count"], min(pair, packet.fields.get("pair", pair))
        if not count:
            yield from answer_packets([["triangles", 0]])
            return
        yield Packet(_PAIR, {"row": pair[0], "column": pair[1], "count": count})

    def _sides(self, packets: Iterator[Packet]) -> Output:
        """Emits the vertices, in this cell, that follow u or that precede w."""
        received = {packet.name: packet for packet in packets}
        if len(received) < 2:
            return
        pair = received[_PAIR].fields
        present, cell = self._presence(iter([received[_UPPER]]))
        i, j = pair["row"] - cell.row, pair["column"] - cell.column
        if 0 <= i < cell.height and present[i].any():
            yield Packet(_MIDDLES, pair, (np.flatnonzero(present[i]) + cell.column,))
        if 0 <= j < cell.width and present[:, j].any():
            yield Packet(_MIDDLES, pair, (np.flatnonzero(present[:, j]) + cell.row,))

    def _witness(self, packets: Iterator[Packet]) -> Output:
        """The middle vertex is one that both follows u and precedes w."""
        received = list(packets)
        pair = received[0].fields
        middles, sides = np.unique(np.hstack([p.array() for p in received]), return_counts=True)
        corners = pair["row"], int(middles[sides == 2][0]), pair["column"]
        labels = [self.vertices[vertex] for vertex in corners]
        yield from answer_packets([["triangles", pair["count"]], ["vertices", *labels]])
