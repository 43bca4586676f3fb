"""3-SUM: a round that builds sorted sublists, and one that solves the triples that may matter."""

from collections.abc import Iterator
from functools import cached_property
from itertools import accumulate, pairwise

import numpy as np

from mrjobs.engine.steps.round import Output, Round, Routed
from mrjobs.formats.records.packets import Packet
from mrjobs.kernels.arrays import Array
from mrjobs.kernels.lists.threesum import Sublist, added, pairs_summing, partner_counts
from mrjobs.planning.lists.threesum import ThreeSumPlan, Triples
from mrjobs.rounds.lists.witnesses import Findings

_ENTRIES = "entries"
_MOST_UNMERGED = 256
_SMALLEST_CONVOLUTION_BYTES = 2**23


class ThreeSum:
    def __init__(self, plan: ThreeSumPlan, is_counted: bool) -> None:
        self._plan, self._findings = plan, Findings(is_counted)
        self._first_machines = list(accumulate((r.count for r in plan.lists), initial=0))

    def packets(self, operand: int, batch: Sublist) -> Iterator[Packet]:
        """A batch of a list, cut where its sublists begin."""
        starts = np.searchsorted(batch.values, self._heads[operand]).tolist()
        for sublist, (start, stop) in enumerate(pairwise([*starts, len(batch)])):
            yield from self._pack(operand, sublist, batch[start:stop])

    def rounds(self) -> list[Round]:
        plan = self._plan
        return [
            Round("sorted sublists", plan.sorting_cost(), self._to_range, self._sort, [_ENTRIES]),
            Round(
                "triples of sublists",
                plan.solving_cost(),
                self._to_triples,
                self._solve,
                [_ENTRIES],
            ),
        ]

    @cached_property
    def _heads(self) -> list[Array]:
        return [ranges.bounds()[0] for ranges in self._plan.lists]

    @cached_property
    def _triples(self) -> Triples:
        return Triples(self._plan.lists)

    def _pack(self, operand: int, sublist: int, entries: Sublist) -> Iterator[Packet]:
        for start in range(0, len(entries), self._plan.record_entries):
            part = entries[start : start + self._plan.record_entries]
            counts = part.counts.astype(np.min_scalar_type(part.counts.max()))
            yield Packet(_ENTRIES, {"list": operand, "sublist": sublist}, (part.values, counts))

    def _to_range(self, packet: Packet) -> Routed:
        """Entries go to the machine for (list, range of values)."""
        yield self._first_machines[packet.fields["list"]] + packet.fields["sublist"], packet

    def _sort(self, packets: Iterator[Packet]) -> Output:
        """Emits the range's distinct values in order, each with how often it occurs."""
        parts: list[Sublist] = []
        for packet in packets:
            parts.append(Sublist(packet.array(0), packet.array(1)))
            if len(parts) >= _MOST_UNMERGED:  # a value may be in every batch
                parts = [Sublist.merged(parts)]
        return self._pack(packet.fields["list"], packet.fields["sublist"], Sublist.merged(parts))

    def _to_triples(self, packet: Packet) -> Routed:
        """A sublist goes to the machine for each triple that it is in, with its role there."""
        for role in range(3) if self._triples.is_one_list else [packet.fields["list"]]:
            placed = packet.renamed(_ENTRIES, role=role)
            for machine in self._triples.machines(role, packet.fields["sublist"]):
                yield machine, placed

    def _solve(self, packets: Iterator[Packet]) -> Output:
        """Emits the triple's least witness, and its count, if it has a solution."""
        parts: list[list[Sublist]] = [[], [], []]
        for packet in packets:
            entries = Sublist(packet.array(0), packet.array(1).astype(np.int64))
            parts[packet.fields["role"]].append(entries)
        x, y, z = (part[0] if len(part) == 1 else Sublist.merged(part) for part in parts)
        problem = (_ZeroSum if self._triples.is_one_list else _Sum)(x, y, z)
        if self._findings.limit is not None:
            x = x.between(x.head, self._findings.limit)
        memory = max(self._plan.memory_bytes // 2, _SMALLEST_CONVOLUTION_BYTES)
        witness, count = None, 0
        for run, pairs in pairs_summing(x, y, problem.sums, problem.carry, memory):
            pairs = pairs - problem.reused(run.values)
            if len(found := np.flatnonzero(pairs)):
                witness = witness or problem.witness(int(run.values[found[0]]))
                if not self._findings.is_counted:
                    break
                count += int(run.counts[found].astype(object) @ pairs[found].astype(object))
        if witness:
            yield self._findings.packet(witness, count // problem.orders)


class _Sum:
    """x + y = z, in three lists."""

    carry, orders = 0, 1

    def __init__(self, x: Sublist, y: Sublist, z: Sublist) -> None:
        self._y, self.sums = y, z

    def reused(self, x: Array) -> Array | int:
        return 0

    def witness(self, a: int) -> list[int]:
        b = int(self._y.values[np.flatnonzero(partner_counts(a, self._y.values, self.sums, 0))[0]])
        return [a, b, a + b]


class _ZeroSum:
    """x + y + z = 0 at three different positions, in sublists of which neighbours may be one."""

    carry = 1

    def __init__(self, x: Sublist, y: Sublist, z: Sublist) -> None:
        self._y, self.sums = y, z.complemented()
        self._same = x.head == y.head, y.head == z.head
        self.orders = (1, 2, 6)[sum(self._same)]  # in which each triple is found

    def reused(self, x: Array) -> Array | int:
        """For each x, the pairs of positions that repeat its own or each other."""
        first_two, last_two = self._same
        reused: Array | int = 0
        if first_two:
            doubles, is_true = added(x, x)
            # Twice 2^62 wraps, yet its opposite is a value.
            is_true = (is_true & (doubles != -(2**63))) | (x == 2**62)
            reused += (1 + last_two) * self.sums.counts_of(doubles - 1, is_true)
        if last_two:
            reused += self._y.counts_of(-(x >> 1), x & 1 == 0)
        return reused - 2 * (x == 0) if first_two and last_two else reused

    def witness(self, a: int) -> list[int]:
        y = self._y
        thirds = partner_counts(a, y.values, self.sums, self.carry)
        for place in np.flatnonzero((thirds > 0) & (y.counts > (y.values == a))):
            b = int(y.values[place])
            if thirds[place] > [a, b].count(-a - b):
                return [a, b, -a - b]
        raise AssertionError("a count without a witness")
