"""Orthogonal vectors: the first pair of rows that share no 1, and the number of such pairs.

Method: each list is cut into sublists of consecutive rows, and each pair of sublists meets on a
machine of its own. The launcher takes the least of their witnesses and adds up their counts.

Requires: vectors of bits, all of one dimension d.

Cost: one round, and O(n^2 d) operations. With n^epsilon vectors in a sublist, there are
n^(2 - 2 epsilon) machines.
"""

from collections.abc import Iterator

import numpy as np

from mrjobs.engine.steps.round import Output, Round, Routed
from mrjobs.formats.records.packets import Packet
from mrjobs.kernels.grid import Grid, Patch
from mrjobs.kernels.lists.orthogonal import WORD_BITS, orthogonal_counts, orthogonal_rows, packed
from mrjobs.planning.lists.orthogonal import OrthogonalPlan
from mrjobs.rounds.lists.witnesses import Findings

_VECTORS = "vectors"
# On a machine, a packet is named after its sublist's role.
_A = "A"
_B = "B"


class Orthogonal:
    """The input packets and the round of one planned search for orthogonal vectors."""

    def __init__(self, plan: OrthogonalPlan, is_counted: bool) -> None:
        self._plan = plan
        self._findings = Findings(is_counted)

    def packets(self, operand: int, bits: Patch) -> Iterator[Packet]:
        """Pack a rectangle of a list's bits into words, and cut it where the sublists begin."""
        words = Patch(bits.row, bits.column // WORD_BITS, packed(bits.values, bits.column))
        for part in self._grid(operand).cut(words):
            fields = {"list": operand, "row": part.row, "column": part.column}
            yield Packet(_VECTORS, fields, (part.values,))

    def rounds(self) -> list[Round]:
        """Return the only round."""
        return [Round("pairs of sublists", self._plan.cost(), self._route, self._solve, [_VECTORS])]

    def _grid(self, operand: int) -> Grid:
        """Return the grid over a list's words in which each tile is a sublist."""
        plan = self._plan
        return Grid(
            rows=plan.lengths[operand],
            columns=plan.words,
            tile_height=plan.sublist,
            tile_width=plan.words,
            strip_height=plan.sublist,
        )

    def _route(self, packet: Packet) -> Routed:
        """Send sublist i of A and sublist j of B to machine (i, j)."""
        plan = self._plan
        sublist = packet.fields["row"] // plan.sublist
        if plan.is_one_list:
            partners_in_a = range(sublist + 1)
            partners_in_b = range(sublist, plan.b_sublists)
        elif packet.fields["list"] == 0:
            partners_in_a = range(0)
            partners_in_b = range(plan.b_sublists)
        else:
            partners_in_a = range(plan.a_sublists)
            partners_in_b = range(0)
        for j in partners_in_b:
            yield plan.machine(sublist, j), packet.renamed(_A)
        for i in partners_in_a:
            yield plan.machine(i, sublist), packet.renamed(_B)

    def _assemble(self, packets: Iterator[Packet]) -> tuple[Patch, Patch]:
        """Put together a machine's sublists of A and of B."""
        sublists: dict[str, Patch] = {}
        for packet in packets:
            words = packet.array()
            if packet.name not in sublists:
                tile = self._grid(packet.fields["list"]).tile(packet.fields["row"], 0)
                zeros = np.zeros((tile.height, tile.width), words.dtype)
                sublists[packet.name] = Patch(tile.row, 0, zeros)
            sublist = sublists[packet.name]
            top = packet.fields["row"] - sublist.row
            left = packet.fields["column"]
            height, width = words.shape
            # Two packets may each have some bits of one word.
            sublist.values[top : top + height, left : left + width] |= words
        return sublists[_A], sublists[_B]

    def _solve(self, packets: Iterator[Packet]) -> Output:
        """Emit the least witness of a pair of sublists, and its count, if it has one."""
        a, b = self._assemble(packets)
        is_same_sublist = self._plan.is_one_list and a.row == b.row
        a_vectors = a.values
        if self._findings.limit is not None:
            a_vectors = a_vectors[: max(0, self._findings.limit + 1 - a.row)]
        if not len(a_vectors):
            return

        witness = None
        count = 0
        for top, counts in orthogonal_counts(a_vectors, b.values):
            if is_same_sublist:  # a zero vector is orthogonal to itself, which is no pair
                is_zero = ~a_vectors[top : top + len(counts)].any(axis=1)
                counts[is_zero] -= 1
            count += int(counts.sum())
            if count and not witness:
                i = top + int(np.flatnonzero(counts)[0])
                partners = orthogonal_rows(a_vectors[i], b.values)
                if is_same_sublist:
                    partners = partners[partners != i]
                witness = [a.row + i, b.row + int(partners[0])]
                if not self._findings.is_counted:
                    break
        if is_same_sublist:  # each pair was found both ways round
            count //= 2
        if witness:
            yield self._findings.packet(witness, count)
