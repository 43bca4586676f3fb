"""The number of triangles in an undirected graph, and one of them, by the matrix product.

With U the strict upper triangle of the adjacency matrix, (U U)[u, w] counts the paths u < v < w.
Summed where U[u, w] is 1, that counts each triangle once. It takes the product's rounds and work,
and five more rounds. The source is the paper that docs/paper.md describes.
"""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace

import numpy as np

from mrjobs.engine.steps.round import Output, Round, Routed, Work, carrying, on_one_machine
from mrjobs.formats.records.packets import Packet
from mrjobs.formats.records.patches import pack_patch, unpack_patch
from mrjobs.formats.results.answer import answer_packets, vertex_field
from mrjobs.kernels.algebra.integers import recover
from mrjobs.kernels.arrays import Array
from mrjobs.kernels.grid import Patch, Window
from mrjobs.planning.algebra.matmul import RecursionPlan
from mrjobs.planning.budget import Cost
from mrjobs.planning.tiling import LEFT, RESULT, RIGHT
from mrjobs.rounds.algebra.matmul import RingProduct

_UPPER = "U"
_LEFT_FACTOR = "U on the left"
_RIGHT_FACTOR = "U on the right"
_PATHS = "paths"
_COUNT = "count"
_PAIR = "pair"
_MIDDLES = "middles"

_SPARSE_RATIO = 16  # a cell lists its edges if it has more than so many entries for each
_COUNT_BYTES = 32
_VERTEX_BYTES = 8

# This is part of the input, so that the total has a machine even in a graph without triangles.
NO_TRIANGLES = Packet(_COUNT, {"count": 0})


@dataclass(frozen=True)
class Triangles:
    """The rounds from a graph's edges to the answer.

    `edges` names packets of scattered entries above the diagonal, in cells of the result's grid.
    The entries may repeat.
    """

    plan: RecursionPlan
    edges: str
    n: int  # the number of vertices

    def rounds(self) -> list[Round]:
        """Return rounds that end with the count, and the triangle with the first pair (u, w)."""
        product = RingProduct(self.plan, _LEFT_FACTOR, _RIGHT_FACTOR, self._pack_paths)
        return [
            self._cell_round("merge parallel edges", (self.edges,), self._merge_edges),
            *carrying(self._upper_bytes, product.rounds()),
            self._cell_round("count closed paths", (_UPPER, _PATHS), self._count),
            on_one_machine("total", self._total_cost(), self._total, (_COUNT,)),
            self._cell_round("find a triangle's sides", (_UPPER, _PAIR), self._sides),
            on_one_machine("name a triangle", self._naming_cost(), self._witness, (_MIDDLES,)),
        ]

    @property
    def _upper_bytes(self) -> int:
        """U takes at most a byte for each entry."""
        return self.n**2

    def _total_cost(self) -> Cost:
        cell_count = self.plan.grid(RESULT).cell_count
        return Cost(
            machines=1,
            memory_bytes=_COUNT_BYTES,
            shuffle_bytes=cell_count * _COUNT_BYTES,
            operations=cell_count,
            carried_bytes=self._upper_bytes,
        )

    def _naming_cost(self) -> Cost:
        n = self.n
        neighbours = 2 * n  # those of u, and those of w
        return Cost(
            machines=1,
            memory_bytes=neighbours * _VERTEX_BYTES,
            shuffle_bytes=neighbours * _VERTEX_BYTES,
            operations=n,
            received_words=neighbours,
        )

    def _cell_round(self, title: str, reads: tuple[str, ...], work: Work) -> Round:
        """Return a round with a machine for each cell of the result's grid."""
        grid = self.plan.grid(RESULT)

        def route(packet: Packet) -> Routed:
            """Send a patch to its cell, and the pair (u, w) along row u and down column w."""
            row = packet.fields["row"]
            column = packet.fields["column"]
            if packet.name == _PAIR:
                windows = [Window(row, 0, 1, grid.columns), Window(0, column, grid.rows, 1)]
            else:
                windows = [Window(row, column, 1, 1)]
            machines = set()
            for window in windows:
                for overlap in grid.overlaps(window):
                    machines.add(grid.number(overlap.row, overlap.column))
            for machine in machines:
                yield machine, packet

        return Round(title, self.plan.sums_cost([RESULT], 0, [[2]]), route, work, reads=reads)

    def _edges_of_cell(self, packets: Iterable[Packet]) -> tuple[Array, Window]:
        """Mark the entries of one cell that are edges. Return the marks and the cell."""
        is_edge = None
        cell = None
        for patch in map(unpack_patch, packets):
            if is_edge is None:
                cell = self.plan.grid(RESULT).cell(patch.row, patch.column)
                is_edge = np.zeros((cell.height, cell.width), bool)
            if patch.positions is None:
                is_edge |= patch.values
            else:
                is_edge[patch.positions[0], patch.positions[1]] = True
        assert is_edge is not None and cell is not None
        return is_edge, cell

    def _merge_edges(self, packets: Iterator[Packet]) -> Output:
        """Emit a cell of U, and the same again as each factor."""
        is_edge, cell = self._edges_of_cell(packets)
        upper = Patch(cell.row, cell.column, is_edge)
        if np.count_nonzero(is_edge) * _SPARSE_RATIO < is_edge.size:
            rows, columns = np.divmod(np.flatnonzero(is_edge), cell.width)
            positions = np.stack([rows, columns]).astype(np.uint32)
            upper = replace(upper, values=np.ones(len(rows), bool), positions=positions)
        yield pack_patch(_UPPER, upper)
        for name, matrix in ((_LEFT_FACTOR, LEFT), (_RIGHT_FACTOR, RIGHT)):
            for patch in self.plan.grid(matrix).cut(upper):
                if patch.values.any():
                    encoded = replace(patch, values=self.plan.ring.encode(patch.values))
                    yield pack_patch(name, encoded)

    def _pack_paths(self, patch: Patch, _: Window) -> Output:
        yield pack_patch(_PATHS, patch)

    def _count(self, packets: Iterator[Packet]) -> Output:
        """Emit a cell of U again, and its triangles: how many, and the first pair (u, w) of one."""
        received = {packet.name: packet for packet in packets}
        if _UPPER not in received:
            return
        yield received[_UPPER]
        if _PATHS not in received:
            return
        is_edge, cell = self._edges_of_cell([received[_UPPER]])
        places, counts = self._closed_paths(unpack_patch(received[_PATHS]), is_edge)
        with_triangles = places[counts > 0]
        if len(with_triangles) > 0:
            i, j = divmod(int(with_triangles[0]), cell.width)
            pair = [cell.row + i, cell.column + j]
            yield Packet(_COUNT, {"count": int(counts.sum()), "pair": pair})

    def _closed_paths(self, paths: Patch, is_edge: Array) -> tuple[Array, Array]:
        """Return the flat places of a cell's edges, in order, and how many paths each closes.

        The values of `paths` have a layer for each of the ring's moduli.
        """
        if paths.positions is None:
            places = np.flatnonzero(is_edge)
            layers = paths.values.reshape(len(paths.values), -1)[:, places]
        else:
            rows, columns = paths.positions
            places = rows.astype(np.int64) * is_edge.shape[1] + columns
            is_closed = is_edge.reshape(-1)[places]
            places = places[is_closed]
            layers = paths.values[:, is_closed]
        # Scattered entries repeat, and under a fast scheme may cancel.
        distinct_places, indices = np.unique(places, return_inverse=True)
        counts = np.zeros(len(distinct_places), np.int64)
        np.add.at(counts, indices, recover(layers, self.plan.ring.moduli))
        return distinct_places, counts

    def _total(self, packets: Iterator[Packet]) -> Output:
        """Emit the count with the first pair, or the answer if there is no triangle."""
        count = 0
        first_pair = [self.n, 0]  # later than any real pair
        for packet in packets:
            count += packet.fields["count"]
            if "pair" in packet.fields:
                first_pair = min(first_pair, packet.fields["pair"])
        if count == 0:
            yield from answer_packets([["triangles", 0]])
            return
        u, w = first_pair
        yield Packet(_PAIR, {"row": u, "column": w, "count": count})

    def _sides(self, packets: Iterator[Packet]) -> Output:
        """Emit the vertices, in this cell, that follow u or that precede w."""
        received = {packet.name: packet for packet in packets}
        if _UPPER not in received or _PAIR not in received:
            return
        pair = received[_PAIR].fields
        is_edge, cell = self._edges_of_cell([received[_UPPER]])
        i = pair["row"] - cell.row
        if 0 <= i < cell.height and is_edge[i].any():
            yield Packet(_MIDDLES, pair, (np.flatnonzero(is_edge[i]) + cell.column,))
        j = pair["column"] - cell.column
        if 0 <= j < cell.width and is_edge[:, j].any():
            yield Packet(_MIDDLES, pair, (np.flatnonzero(is_edge[:, j]) + cell.row,))

    def _witness(self, packets: Iterator[Packet]) -> Output:
        """Answer with the first middle vertex that both follows u and precedes w."""
        received = list(packets)
        pair = received[0].fields
        neighbours = np.hstack([packet.array() for packet in received])
        vertices, times_listed = np.unique(neighbours, return_counts=True)
        middle = int(vertices[times_listed == 2][0])
        corners = [vertex_field(vertex) for vertex in (pair["row"], middle, pair["column"])]
        yield from answer_packets([["triangles", pair["count"]], ["vertices", *corners]])
