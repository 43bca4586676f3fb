"""The ranges that 3-SUM cuts its lists into, and which triples of ranges can hold a solution."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from mrjobs.common.arithmetic import ceil_div
from mrjobs.errors import InputError
from mrjobs.kernels.arrays import Array
from mrjobs.kernels.lists.threesum import added
from mrjobs.planning.budget import Budget, Cost
from mrjobs.planning.tiling import rounded_power

ENTRY_BYTES = 16  # a value and its count
_MACHINE_BYTES_PER_ENTRY = 12 * ENTRY_BYTES  # of one sublist: three of them, and room to work
_SAMPLES_PER_SUBLIST = 256
_MOST_PAIRS_LISTED = 10**8
_PAIR_OPERATIONS, _SORT_OPERATIONS = 15, 5000


def sublist_length(n: int, budget: Budget) -> int:
    if budget.block_size:
        return budget.block_size
    if budget.epsilon:
        return rounded_power(n, budget.epsilon)
    if budget.memory_bytes < _MACHINE_BYTES_PER_ENTRY:
        raise InputError(f"--memory {budget.memory_bytes} is bytes; try --memory 512M")
    return budget.memory_bytes // _MACHINE_BYTES_PER_ENTRY


@dataclass
class ListSurvey:
    """A sample of a list, taken at even steps through each sorted batch's distinct values."""

    length: int = 0
    values: list[int] = field(default_factory=list)
    weights: list[int] = field(default_factory=list)  # how many entries each stands for
    low: int = 2**63 - 1
    high: int = -(2**63)
    uncertainty: int = 0  # by how many entries the sample may misjudge any range

    def add(self, distinct: Array, length: int, budget: Budget) -> None:
        self.length += length
        step = max(1, min(sublist_length(self.length, budget), length) // _SAMPLES_PER_SUBLIST)
        # The first step differs between batches, so that their errors cancel.
        offset = int(step * (self.length * 0.6180339887 % 1))
        places = np.unique([0, *range(offset, len(distinct), step)])
        self.values += distinct[places].tolist()
        self.weights += np.diff(places, append=len(distinct)).tolist()
        self.low, self.high = min(self.low, int(distinct[0])), max(self.high, int(distinct[-1]))
        self.uncertainty += step - 1

    def __or__(self, other: "ListSurvey") -> "ListSurvey":
        return ListSurvey(
            self.length + other.length,
            self.values + other.values,
            self.weights + other.weights,
            min(self.low, other.low),
            max(self.high, other.high),
            self.uncertainty + other.uncertainty,
        )


@dataclass(frozen=True)
class Ranges:
    """Sublist i holds the values from heads[i] to just below the next head. None is empty."""

    count: int
    entries: int  # of the list, with a batch's repeats counted once
    largest: int  # entries in one sublist
    heads: list[int]  # left empty in a plan without input
    high: int = 0

    def bounds(self) -> tuple[Array, Array]:
        heads = np.array(self.heads, np.int64)
        return heads, np.append(heads[1:] - 1, self.high)


def cut_list(survey: ListSurvey, length: int) -> Ranges:
    if not survey.values:
        count = ceil_div(survey.length, length)
        return Ranges(count, survey.length, ceil_div(survey.length, count), [])
    values, which = np.unique(np.array(survey.values, np.int64), return_inverse=True)
    before = np.insert(np.cumsum(np.bincount(which, survey.weights).astype(np.int64)), 0, 0)
    margin = min(survey.uncertainty, length // 4) * (before[-1] > length)
    firsts = [0]
    while firsts[-1] < len(values):
        fitting = np.searchsorted(before, before[firsts[-1]] + length - margin, "right") - 1
        firsts.append(max(firsts[-1] + 1, int(fitting)))
    largest = int(np.diff(before[firsts]).max() + margin)
    return Ranges(
        len(firsts) - 1, int(before[-1]), largest, values[firsts[:-1]].tolist(), survey.high
    )


class Triples:
    """The triples (i, j, k) of sublists in which x + y = z is not ruled out by the ranges alone,
    numbered without gaps. Of one list, it is those with i <= j <= k and x + y + z = 0."""

    def __init__(self, lists: Sequence[Ranges]) -> None:
        self.is_one_list = len(lists) == 1
        self._x, self._y, self._z = (ranges.bounds() for ranges in [*lists, *lists, *lists][:3])

    def third_sublists(self, i: int) -> tuple[Array, Array]:
        """For each j: the first k, and the one after the last."""
        (x_heads, x_tails), (y_heads, y_tails), (heads, tails) = self._x, self._y, self._z
        if self.is_one_list:  # x + y + z = 0 where x + y = ~z + 1
            heads, tails = ~tails[::-1], ~heads[::-1]
        carry = int(self.is_one_list)
        first = _rank(tails, y_heads, int(x_heads[i]), carry, "left")
        stop = _rank(heads, y_tails, int(x_tails[i]), carry, "right")
        if self.is_one_list:
            j = np.arange(len(heads))
            first, stop = np.maximum(len(heads) - stop, j), (len(heads) - first) * (j >= i)
        return first, np.maximum(first, stop)

    def count(self) -> int:
        rows = map(self.third_sublists, range(len(self._x[0])))
        return sum(int((stop - first).sum()) for first, stop in rows)

    def machines(self, role: int, sublist: int) -> Iterator[int]:
        """Those in whose triple the sublist comes first, second or third."""
        first, stop, numbers = self._table
        if role == 2:
            chosen = (first <= sublist) & (sublist < stop)
            yield from (numbers[chosen] + sublist - first[chosen]).tolist()
            return
        line = (sublist, slice(None)) if role == 0 else (slice(None), sublist)
        for start, size in zip(
            numbers[line].tolist(), (stop[line] - first[line]).tolist(), strict=True
        ):
            yield from range(start, start + size)

    @cached_property
    def _table(self) -> tuple[Array, Array, Array]:
        """By (i, j): the first k, the one after the last, and the first triple's number."""
        rows = [np.array(self.third_sublists(i), np.int32) for i in range(len(self._x[0]))]
        first, stop = np.stack(rows, axis=1)
        return first, stop, np.cumsum(stop - first).reshape(first.shape) - (stop - first)


def _rank(ends: Array, y: Array, x: int, carry: int, side: str) -> Array:
    """Where each x + y - carry, which may pass 64 bits, falls among `ends`."""
    sums, is_true = added(y, x)
    is_above, is_below = ~is_true & (y > 0), ~is_true & (y < 0)
    if carry:
        is_lowest = sums == -(2**63)
        is_above, is_below = is_above & ~is_lowest, is_below | (is_true & is_lowest)
    ranks = np.searchsorted(ends, sums - carry, "left" if side == "left" else "right")
    return np.where(is_above, len(ends), np.where(is_below, 0, ranks))


@dataclass(frozen=True)
class ThreeSumPlan:
    lengths: list[int]
    lists: list[Ranges]  # one or three
    triples: int
    memory_bytes: int
    record_entries: int

    def sorting_cost(self) -> Cost:
        entries, largest = sum(r.entries for r in self.lists), max(r.largest for r in self.lists)
        return Cost(
            machines=sum(ranges.count for ranges in self.lists),
            memory_bytes=self.memory_bytes,
            shuffle_bytes=entries * ENTRY_BYTES,
            operations=entries * _SORT_OPERATIONS,
            received_words=largest,
        )

    def solving_cost(self) -> Cost:
        sizes = [ranges.largest for ranges in self.lists * 3][:3]
        return Cost(
            machines=max(1, self.triples),
            memory_bytes=self.memory_bytes,
            shuffle_bytes=self.triples * sum(sizes) * ENTRY_BYTES,
            operations=self.triples * sizes[0] * sizes[1] * _PAIR_OPERATIONS // 2,
            received_words=sum(sizes),
            distinct_bytes=sum(ranges.entries for ranges in self.lists) * ENTRY_BYTES,
        )


def plan_threesum(surveys: Sequence[ListSurvey], budget: Budget) -> ThreeSumPlan:
    lengths = [survey.length for survey in surveys]
    length = sublist_length(max(lengths), budget)
    lists = [cut_list(survey, length) for survey in surveys]
    a, b, c = [ranges.count for ranges in lists * 3][:3]
    # A bound, for when they cannot be listed: the plane x + y = z meets each diagonal line once.
    triples = a * b * c - (a - 1) * (b - 1) * (c - 1)
    if lists[0].heads and a * b <= _MOST_PAIRS_LISTED:
        triples = Triples(lists).count()
    memory = min(length, max(ranges.largest for ranges in lists)) * _MACHINE_BYTES_PER_ENTRY
    record_entries = max(1, (budget.record_bytes or 2**62) // ENTRY_BYTES)
    return ThreeSumPlan(lengths, lists, triples, memory, record_entries)
