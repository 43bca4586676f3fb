"""A graph's distances by whichever algorithm the plan names: its input, and its rounds."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from mrjobs.engine.steps.round import Output, Round, carrying, split_off
from mrjobs.engine.steps.schedule import Loop
from mrjobs.formats.arrays.matrix_input import as_coded_patches
from mrjobs.formats.records.packets import Packet
from mrjobs.formats.records.patches import pack_coded
from mrjobs.formats.values.numbers import NumberFormat
from mrjobs.kernels.graphs.graph import edges_of, no_path
from mrjobs.kernels.grid import Grid, Patch
from mrjobs.planning.graphs.distances import FLOYD_WARSHALL, SEARCH, STORED, ZWICK, DistancePlan
from mrjobs.planning.tiling import LEFT
from mrjobs.rounds.algebra.minplus import in_pieces, square_tiles, tile_round
from mrjobs.rounds.graphs.cycles import ESTIMATES, BellmanFord, CycleError, reached
from mrjobs.rounds.graphs.edges import EDGES, adjacency, edge_packets, no_edges
from mrjobs.rounds.graphs.floyd_warshall import FloydWarshall
from mrjobs.rounds.graphs.search import SearchRound
from mrjobs.rounds.graphs.selection import DISTANCES
from mrjobs.rounds.graphs.squaring import squaring_rounds
from mrjobs.rounds.graphs.zwick import Zwick


@dataclass(frozen=True)
class Distances:
    """Every algorithm but the search leaves the matrix in tiles, named DISTANCES."""

    plan: DistancePlan
    vertices: Sequence[str]
    numbers: NumberFormat

    @property
    def grid(self) -> Grid:
        return self.plan.matrix.product.grid(LEFT)

    @property
    def error(self) -> CycleError:
        return CycleError(self.vertices, self.numbers, self.plan.edges.undirected)

    def packets(self, file: int, patches: Iterable[Patch], is_dense: bool) -> Iterator[Packet]:
        """From the patches of a file's edges. `is_dense` says that they cover the matrix."""
        plan = self.plan
        as_tiles = plan.algorithm != SEARCH and not plan.prunes_first
        if as_tiles and file == 0 and not is_dense:
            yield from self._diagonal()
        number = plan.edges.first_edges[file]
        if file == 0 and (plan.query.paths or not as_tiles):
            yield from no_edges(plan.edges)
        for patch in patches:
            patch = replace(patch, values=self.numbers.encode(patch.values))
            if plan.query.paths or not as_tiles:
                ends, weights = edges_of(patch)
                yield from edge_packets(plan.edges, number, ends, weights)
                number += len(weights)
            if as_tiles:
                yield from self._tiles(patch, both_ways=plan.edges.undirected)

    def rounds(self, summarises: bool = False, in_component: bool = False) -> list[Round | Loop]:
        plan = self.plan
        if plan.algorithm == SEARCH:
            return [SearchRound(plan, self.error, summarises, in_component).round()]
        rounds = self._matrix_rounds()
        first_rounds = [
            step
            for step in rounds[: 3 if plan.algorithm == FLOYD_WARSHALL else 1]
            if isinstance(step, Round)
        ]
        for step in first_rounds if plan.edges.undirected else ():  # an entry and its mirror image
            step.revise(received_words=2 * step.cost.received_words)
        if plan.query.paths:
            rounds = [_carrying(plan.edges.size_bytes, part) for part in rounds]
        if not plan.prunes_first:
            return rounds
        relaxation = BellmanFord(plan.edges, plan.query, self.error.note, self.error.raise_if_noted)
        restoring = [self._restoring_round(relaxation)] if plan.reweights else []
        return [*relaxation.rounds(), self._pruning_round(relaxation), *rounds, *restoring]

    def _matrix_rounds(self) -> list[Round | Loop]:
        plan = self.plan
        if plan.algorithm == STORED:
            return []
        if plan.algorithm == FLOYD_WARSHALL:
            return self._floyd_warshall.rounds()
        if plan.algorithm == ZWICK:
            return [*Zwick(DISTANCES, plan.zwick, plan.matrix, self.vertices).rounds()]
        return [*squaring_rounds(DISTANCES, plan.matrix, self.vertices)]

    @cached_property
    def _floyd_warshall(self) -> FloydWarshall:
        return FloydWarshall(
            DISTANCES,
            self.plan.matrix,
            self.vertices,
            self.plan.has_negative and not self.plan.prunes_first,
        )

    def _pruning_round(self, relaxation: BellmanFord) -> Round:
        """Only the part of the graph that matters becomes a matrix, once it is found sound."""
        plan = self.plan

        def prune(packets: Iterator[Packet]) -> Output:
            labels, others = split_off(ESTIMATES, packets)
            edges = list(others)
            distances = labels[0].array()
            graph = adjacency(plan.edges, edges).among(reached(distances))
            weights = (
                graph.reweighted(relaxation.potentials(distances))
                if plan.reweights
                else graph.weights
            )
            if any(packet.fields["first"] == 0 for packet in edges):
                yield from self._diagonal()
            yield from self._tiles(Patch(0, 0, weights, np.stack([graph.tails, graph.heads])))

        keeps = {
            name: name
            for name, is_kept in ((EDGES, plan.query.paths), (ESTIMATES, plan.reweights))
            if is_kept
        }
        cost, reads = plan.edges.relaxing_cost(), (EDGES, ESTIMATES)
        return Round("keep what is reached", cost, relaxation.to_chunks, prune, reads, keeps)

    def _restoring_round(self, relaxation: BellmanFord) -> Round:
        product = self.plan.matrix.product

        def restore(packets: Iterator[Packet]) -> Output:
            labels, others = split_off(ESTIMATES, packets)
            for tile in square_tiles(product, others).values():
                heights, (height, width) = (
                    relaxation.potentials(labels[0].array()),
                    tile.values.shape,
                )
                rises = heights[tile.column :][:width] - heights[tile.row :][:height, None]
                yield from in_pieces(product, DISTANCES, replace(tile, values=tile.values + rises))

        return tile_round(product, "restore the weights", [DISTANCES], restore, ESTIMATES)

    def _diagonal(self) -> Iterator[Packet]:
        loops = np.arange(self.plan.n)
        return self._pack(
            Patch(0, 0, np.zeros(len(loops), self.plan.edges.dtype), np.stack([loops, loops]))
        )

    def _tiles(self, patch: Patch, both_ways: bool = False) -> Iterator[Packet]:
        """Pieces whose entrywise minimum is the adjacency matrix, its diagonal at most 0."""
        values, limit = patch.values, self.plan.matrix.limit
        if limit is not None:
            values = np.where(values > limit, no_path(values), values)
        if patch.positions is not None:
            kept = (np.subtract(*patch.places()) != 0) | (values < 0)
            patch = Patch(patch.row, patch.column, values[kept], patch.positions[:, kept])
        else:
            rows = np.arange(len(values)) + patch.row
            rows = rows[(rows >= patch.column) & (rows < patch.column + values.shape[1])]
            diagonal = rows - patch.row, rows - patch.column
            values = values if values.flags.writeable else values.copy()
            values[diagonal] = np.minimum(values[diagonal], 0)
            patch = replace(patch, values=values)
        for way in (patch, patch.transposed())[: 1 + both_ways]:
            yield from self._pack(way)

    def _pack(self, patch: Patch) -> Iterator[Packet]:
        is_named = self.plan.algorithm == FLOYD_WARSHALL
        for piece in as_coded_patches(patch, self.grid):
            yield pack_coded(
                self._floyd_warshall.input_name(piece) if is_named else DISTANCES, piece
            )


def _carrying(size_bytes: int, part: Round | Loop) -> Round | Loop:
    if isinstance(part, Round):
        return carrying(size_bytes, [part])[0]
    return Loop(part.passes, lambda turn: carrying(size_bytes, part.body(turn)))
