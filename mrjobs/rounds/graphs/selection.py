"""From a graph's distances to those that were asked for: some sources, some targets, a limit."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from mrjobs.engine.steps.round import Output, Round
from mrjobs.formats.records.packets import Packet
from mrjobs.formats.records.patches import pack_coded
from mrjobs.kernels.algebra import coded
from mrjobs.kernels.algebra.coded import CodedPatch
from mrjobs.kernels.arrays import Array
from mrjobs.planning.graphs.distances import DistancePlan
from mrjobs.rounds.algebra.minplus import square_tiles, tile_round

DISTANCES = "D"


@dataclass(frozen=True)
class Selection:
    """Cuts the result out of the distances. Its rows are the sources, its columns the targets."""

    plan: DistancePlan

    @cached_property
    def sources(self) -> Array | None:
        return _as_array(self.plan.query.sources)

    @cached_property
    def targets(self) -> Array | None:
        return _as_array(self.plan.query.targets)

    def entries_per_record(self, values: Array) -> int:
        """Return how many of an array's entries one record may carry."""
        return (self.plan.record_bytes or values.nbytes) // values.itemsize

    def pieces(self, name: str, rectangle: CodedPatch | None) -> Iterator[Packet]:
        """Pack a rectangle in pieces that each fit a record."""
        if rectangle is None:
            return
        most_entries = self.entries_per_record(rectangle.values)
        most_rows = max(1, most_entries // rectangle.values.shape[1])
        for piece in coded.cut(rectangle, most_rows, most_entries):
            yield pack_coded(name, piece)

    def result(self, rectangle: CodedPatch | None) -> Iterator[Packet]:
        """Pack a rectangle that is numbered as the result is, without what passes the limit."""
        if rectangle is not None:
            rectangle = coded.at_most(rectangle, self.plan.query.limit)
        return self.pieces(DISTANCES, rectangle)

    def rounds(self) -> list[Round]:
        """Return the round, if one is needed, that selects from a whole matrix in tiles."""
        query = self.plan.query
        is_limit_applied = query.limit == self.plan.matrix.limit
        if is_limit_applied and not query.is_restricted:
            return []
        return [tile_round(self.plan.matrix.product, "select", [DISTANCES], self._select)]

    def _select(self, packets: Iterator[Packet]) -> Output:
        tile = square_tiles(self.plan.matrix.product, packets)[DISTANCES]
        return self.result(coded.select_rows_and_columns(tile, self.sources, self.targets))


def _as_array(vertices: list[int] | None) -> Array | None:
    return None if vertices is None else np.array(vertices, np.int64)
