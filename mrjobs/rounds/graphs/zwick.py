"""Zwick's algorithm: D = min(D, D[:, S] * D[S, :]) for ever smaller random samples S."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from mrjobs.engine.steps.round import Note, Notes, Output, Round, carrying
from mrjobs.formats.records.packets import Packet
from mrjobs.formats.records.patches import pack_coded
from mrjobs.kernels.algebra import coded
from mrjobs.kernels.algebra.coded import CodedPatch
from mrjobs.planning.graphs.squaring import Iteration, SquaringPlan
from mrjobs.planning.tiling import LEFT, RIGHT
from mrjobs.rounds.algebra.bounded import product_rounds
from mrjobs.rounds.algebra.minplus import CHANGED, in_pieces, square_tiles, tile_round
from mrjobs.rounds.graphs.squaring import checked_diagonal, raise_on_negative_cycle, squaring_rounds

_COLUMNS, _ROWS, _THROUGH = "sampled columns", "sampled rows", "through the sample"


@dataclass(frozen=True)
class Zwick:
    matrix: str
    iterations: Sequence[Iteration]
    check: SquaringPlan
    vertices: Sequence[str]

    def rounds(self) -> list[Round]:
        """The iterations are right with high probability. Squaring until nothing changes, which
        is then once, makes them certain. An iteration that changes nothing skips to that."""
        rounds: list[Round] = []
        plan = self.check.product
        for number, iteration in reversed(list(enumerate(self.iterations, 1))):
            title = f"iteration {number}, "
            product = product_rounds(iteration.product, _COLUMNS, _ROWS, self._on_tiles, title)
            update = tile_round(plan, f"{title}update", (self.matrix, _THROUGH), self._update)
            update.verdict = partial(self._verdict, len(rounds))
            sample = tile_round(
                plan, f"{title}sample", (self.matrix,), partial(self._sample, iteration)
            )
            rounds = [sample, *carrying(plan.result_bytes, product), update, *rounds]
        return rounds + squaring_rounds(self.matrix, self.check, self.vertices, "check")

    def _sample(self, iteration: Iteration, packets: Iterator[Packet]) -> Output:
        """Emits a tile of D again, with its sampled columns and rows as the two factors."""
        plan = self.check.product
        tile = square_tiles(plan, packets)[self.matrix]
        yield from in_pieces(plan, self.matrix, tile)
        sample = None if iteration.sample is None else np.array(iteration.sample)
        columns, rows = (
            coded.select_rows_and_columns(tile, None, sample),
            coded.select_rows_and_columns(tile, sample, None),
        )
        for name, matrix, factor in (_COLUMNS, LEFT, columns), (_ROWS, RIGHT, rows):
            for cell in coded.cut_on(factor, iteration.product.grid(matrix)) if factor else ():
                yield from in_pieces(plan, name, cell)

    def _on_tiles(self, piece: CodedPatch) -> Output:
        return (
            pack_coded(_THROUGH, part)
            for part in coded.cut_on(piece, self.check.product.grid(LEFT))
        )

    def _update(self, packets: Iterator[Packet]) -> Output:
        """Emits the minimum of a tile of D and that of the product."""
        tiles = square_tiles(self.check.product, packets)
        first = next(iter(tiles.values()))
        window = self.check.product.grid(LEFT).tile(first.row, first.column)
        merged = coded.tightened(coded.minimum(list(tiles.values()), window))
        if not (lowest := coded.at_most(merged, self.check.limit)):
            return
        if self.matrix not in tiles or not coded.equal(lowest, tiles[self.matrix]):
            yield Note(CHANGED)
        lowest, notes = checked_diagonal(lowest, self.check.rounding_error)
        yield from notes
        yield from in_pieces(self.check.product, self.matrix, lowest)

    def _verdict(self, rounds_to_check: int, notes: Notes) -> int:
        raise_on_negative_cycle(notes, self.vertices)
        return 0 if CHANGED in notes else rounds_to_check
