"""Orthogonal vectors: one round, with a machine for each pair of sublists."""

from collections.abc import Iterator

import numpy as np

from mrjobs.engine.steps.round import Output, Round, Routed
from mrjobs.formats.records.packets import Packet
from mrjobs.kernels.arrays import Array
from mrjobs.kernels.grid import Grid, Patch
from mrjobs.kernels.lists.orthogonal import WORD_BITS, orthogonal_counts, orthogonal_rows, packed
from mrjobs.planning.lists.orthogonal import OrthogonalPlan
from mrjobs.rounds.lists.witnesses import Findings

_VECTORS = "vectors"


class Orthogonal:
    def __init__(self, plan: OrthogonalPlan, is_counted: bool) -> None:
        self._plan, self._findings = plan, Findings(is_counted)
        self._is_one_list = len(plan.lengths) == 1

    def packets(self, operand: int, bits: Patch) -> Iterator[Packet]:
        """A rectangle of a list's bits, packed and cut where its sublists begin."""
        words = Patch(bits.row, bits.column // WORD_BITS, packed(bits.values, bits.column))
        for part in self._grid(operand).cut(words):
            fields = {"list": operand, "row": part.row, "column": part.column}
            yield Packet(_VECTORS, fields, (part.values,))

    def rounds(self) -> list[Round]:
        return [Round("pairs of sublists", self._plan.cost(), self._route, self._solve, [_VECTORS])]

    def _grid(self, operand: int) -> Grid:
        plan = self._plan
        return Grid(plan.lengths[operand], plan.words, plan.sublist, plan.words, plan.sublist)

    def _route(self, packet: Packet) -> Routed:
        """Sublist i of A and sublist j of B meet on machine (i, j)."""
        plan, own = self._plan, packet.fields["row"] // self._plan.sublist
        if packet.fields["list"] == 0:
            for j in range(own * self._is_one_list, plan.counts[-1]):
                yield plan.machine(own, j), packet.renamed("A")
        if packet.fields["list"] == 1 or self._is_one_list:
            for i in range(own + 1 if self._is_one_list else plan.counts[0]):
                yield plan.machine(i, own), packet.renamed("B")

    def _assemble(self, packets: Iterator[Packet]) -> dict[str, tuple[int, Array]]:
        sublists: dict[str, tuple[int, Array]] = {}
        for packet in packets:
            row, column, words = packet.fields["row"], packet.fields["column"], packet.array()
            if packet.name not in sublists:
                tile = self._grid(packet.fields["list"]).tile(row, 0)
                sublists[packet.name] = tile.row, np.zeros((tile.height, tile.width), words.dtype)
            top, vectors = sublists[packet.name]
            vectors[row - top :, column:][: len(words), : words.shape[1]] |= words
        return sublists

    def _solve(self, packets: Iterator[Packet]) -> Output:
        """Emits the pair's least witness, and its count, if it has one."""
        sublists = self._assemble(packets)
        (a_top, a), (b_top, b) = sublists["A"], sublists["B"]
        is_same = self._is_one_list and a_top == b_top
        if self._findings.limit is not None:
            a = a[: max(0, self._findings.limit + 1 - a_top)]
        witness, count = None, 0
        for first, counts in orthogonal_counts(a, b) if len(a) else ():
            if is_same:  # a zero vector is orthogonal to itself
                counts -= ~a[first : first + len(counts)].any(axis=1)
            count += int(counts.sum())
            if count and not witness:
                i = first + int(np.flatnonzero(counts)[0])
                j = next(int(j) for j in orthogonal_rows(a[i], b) if not (is_same and j == i))
                witness = [a_top + i, b_top + j]
                if not self._findings.is_counted:
                    break
        if witness:
            yield self._findings.packet(witness, count // (1 + is_same))
