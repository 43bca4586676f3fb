"""The recursion of a matrix product: which schemes, how deep, and in what tiles."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import groupby
from math import prod

import numpy as np

from mrjobs.common.arithmetic import ceil_div
from mrjobs.errors import InputError
from mrjobs.kernels.algebra.ring import Ring
from mrjobs.kernels.grid import Grid
from mrjobs.planning.algebra.schemes import Scheme
from mrjobs.planning.budget import Budget, Cost
from mrjobs.planning.tiling import (
    AXES,
    LEFT,
    RESULT,
    RIGHT,
    SPARE_PIECES,
    even_part,
    fan_in_for,
    partial_counts,
    side_and_memory,
)

Shape = tuple[int, int, int]
# The ring may depend on the levels, since they make integers grow.
RingChoice = Callable[[Sequence[Scheme]], Ring]

# A leaf's machine has room for this many tiles of each: two terms and their sum for each factor,
# and a product being made and one being written.
_TILES_HELD = 3, 3, 2
_MOST_LEVELS = 64


@dataclass(frozen=True)
class RecursionPlan:
    """Each level turns a product into `rank` smaller ones. What is left is multiplied classically,
    in tiles; with no level, that is all there is."""

    shape: list[int]  # rows, inner, columns
    levels: list[Scheme]
    tile: list[int]  # likewise
    ring: Ring
    memory_bytes: int
    record_bytes: int | None

    def describe(self) -> str:
        runs = [(name, len(list(same))) for name, same in groupby(s.name for s in self.levels)]
        levels = (f"{name}, {count} level{'s' * (count > 1)}" for name, count in runs)
        return "; then ".join(levels) or "classical"

    def subproblems(self, depth: int) -> int:
        return prod(scheme.rank for scheme in self.levels[:depth])

    @cached_property
    def leaf_tiles(self) -> list[int]:
        """How many tiles span each dimension of a subproblem at the bottom."""
        return list(map(ceil_div, _divided(self.shape, self.levels), self.tile))

    def extent(self, depth: int) -> list[int]:
        """The shape of a subproblem: below the top, padded to whole tiles."""
        if not depth:
            return self.shape
        return [
            self.tile[axis] * self.leaf_tiles[axis] * _splits(self.levels[depth:], axis)
            for axis in range(3)
        ]

    def grid(self, matrix: int, depth: int = 0) -> Grid:
        """The cells that LEFT, RIGHT or RESULT travels in. Sums go cell by cell."""
        rows, columns = AXES[matrix]
        extent, strip = self.extent(depth), self._strip_heights[matrix]
        return Grid(extent[rows], extent[columns], self.tile[rows], self.tile[columns], strip)

    @cached_property
    def leaves_add(self) -> bool:
        """Whether the last level's sums fit the leaves' machines, which saves their round."""
        if not self.levels or max(self.leaf_tiles) > 1:
            return False
        return all(max(_term_counts(self.levels[-1], m)) < _TILES_HELD[m] for m in (LEFT, RIGHT))

    @cached_property
    def fan_in(self) -> int:
        """How many of the classical partial products one machine adds."""
        rows_held = self.memory_bytes // (self.tile[2] * self.ring.entry_bytes)
        return fan_in_for(self.leaf_tiles[1], most=max(2, rows_held - SPARE_PIECES))

    def partial_counts(self) -> list[int]:
        return partial_counts(self.leaf_tiles[1], self.fan_in)

    @cached_property
    def _strip_heights(self) -> list[int]:
        heights = []
        for matrix, (rows, columns) in enumerate(AXES):
            terms = [max(_term_counts(scheme, matrix)) for scheme in self.levels]
            most = max([*terms, self.fan_in if matrix == RESULT else 1])
            strip_bytes = self.memory_bytes // (most + SPARE_PIECES)
            strip_bytes = min(strip_bytes, self.record_bytes or strip_bytes)
            height = strip_bytes // (self.tile[columns] * self.ring.entry_bytes)
            heights.append(even_part(self.tile[rows], max(1, height)))
        return heights

    def sums_cost(self, matrices: Sequence[int], depth: int, terms: Sequence[list[int]]) -> Cost:
        """A round that makes `matrices` at `depth`. Each has sums of so many `terms`, in turn."""
        machines = held = entries = received = 0
        for matrix, counts in zip(matrices, terms, strict=True):
            grid, copies = self.grid(matrix, depth), self.subproblems(depth)
            machines += copies * grid.cell_count
            cell = grid.strip_height * grid.tile_width
            held = max(held, (max(counts) + SPARE_PIECES) * cell)
            received = max(received, max(counts) * cell * self.ring.layers)
            entries += copies * grid.rows * grid.columns * sum(counts) // len(counts)
        word = self.ring.entry_bytes
        cost = Cost(
            machines=machines,
            memory_bytes=held * word,
            shuffle_bytes=entries * word,
            operations=entries,
            received_words=received,
        )
        strips = ceil_div(grid.tile_height, grid.strip_height)
        return cost.bundled(self.memory_bytes, strips if self.record_bytes else 1)

    def stored_bytes(self, matrices: Sequence[int], depth: int = 0) -> int:
        extent = self.extent(depth)
        entries = sum(extent[AXES[m][0]] * extent[AXES[m][1]] for m in matrices)
        return self.subproblems(depth) * entries * self.ring.entry_bytes

    def down_cost(self, level: int) -> Cost:
        terms = [_term_counts(self.levels[level], matrix) for matrix in (LEFT, RIGHT)]
        cost = self.sums_cost((LEFT, RIGHT), level + 1, terms)
        return replace(cost, distinct_bytes=self.stored_bytes((LEFT, RIGHT), level))

    def leaf_cost(self) -> Cost:
        height, depth, width = self.tile
        machines = self.subproblems(len(self.levels)) * prod(self.leaf_tiles)
        shuffled = machines * (height + width) * depth * self.ring.entry_bytes
        terms = [(1, 1)]
        if self.leaves_add:
            shuffled = self.down_cost(len(self.levels) - 1).shuffle_bytes
            scheme = self.levels[-1]
            terms = list(zip(_term_counts(scheme, LEFT), _term_counts(scheme, RIGHT), strict=True))
        return Cost(
            machines=machines,
            memory_bytes=_machine_words(self.tile) * self.ring.entry_bytes,
            shuffle_bytes=shuffled,
            operations=machines * prod(self.tile) * _effort(self.ring),
            received_words=max(a * height + b * width for a, b in terms) * depth * self.ring.layers,
            distinct_bytes=self.stored_bytes((LEFT, RIGHT), len(self.levels) - self.leaves_add),
        )

    def partial_sums_cost(self, partials: int) -> Cost:
        groups = ceil_div(partials, self.fan_in)
        one = self.sums_cost([RESULT], len(self.levels), [[min(partials, self.fan_in)]])
        return replace(
            one,
            machines=one.machines * groups,
            shuffle_bytes=one.shuffle_bytes * groups,
            operations=one.operations * groups,
        )

    def up_cost(self, level: int) -> Cost:
        terms = _term_counts(self.levels[level], RESULT)
        cost = self.sums_cost([RESULT], level, [terms])
        # At the top the last blocks are cut short, so the average count would be too low.
        below = self.grid(RESULT, level + 1)
        entries = self.subproblems(level) * sum(terms) * below.rows * below.columns
        return replace(
            cost,
            shuffle_bytes=entries * self.ring.entry_bytes,
            operations=entries,
            distinct_bytes=self.stored_bytes([RESULT], level + 1),
        )

    def costs(self) -> list[Cost]:
        depth = len(self.levels)
        return [
            *map(self.down_cost, range(depth - self.leaves_add)),
            self.leaf_cost(),
            *map(self.partial_sums_cost, self.partial_counts()[:-1]),
            *map(self.up_cost, reversed(range(depth))),
        ]


def plan_recursion(
    shape: Shape, levels: Sequence[Scheme], ring_for: RingChoice, budget: Budget
) -> RecursionPlan:
    """With these levels, and the largest tiles that fit."""
    ring, leaf = ring_for(levels), _divided(shape, levels)
    side, memory_bytes = side_and_memory(
        leaf, max(shape), lambda tile: _machine_words(tile) * ring.entry_bytes, budget
    )
    # Equal tiles pad least; where nothing is padded, the side that the user named is kept.
    is_exact = budget.block_size and not levels
    tile = [min(length, side) if is_exact else even_part(length, side) for length in leaf]
    return RecursionPlan(list(shape), list(levels), tile, ring, memory_bytes, budget.record_bytes)


def plan_with_scheme(
    shape: Shape, scheme: Scheme, ring_for: RingChoice, budget: Budget
) -> RecursionPlan:
    """The scheme at least once, and again until a subproblem fits a machine. A dimension that
    it does not divide is left to the classical tiles."""
    for depth in range(1, _MOST_LEVELS):
        plan = plan_recursion(shape, [scheme] * depth, ring_for, budget)
        if all(
            tiles == 1 or parts == 1
            for tiles, parts in zip(plan.leaf_tiles, scheme.shape, strict=True)
        ):
            return plan
    raise InputError(f"no depth of {scheme.name} fits this memory")


def plan_cheapest(
    shape: Shape, schemes: Sequence[Scheme], ring_for: RingChoice, budget: Budget
) -> RecursionPlan:
    """Adds the best next level while a subproblem does not fit a machine, and keeps the cheapest
    plan on the way. Schemes may differ by level, and classical tiles take up any thin shape."""

    def seconds(plan: RecursionPlan) -> float:
        return budget.seconds(plan.costs())

    best = plan = plan_recursion(shape, [], ring_for, budget)
    while schemes and max(plan.leaf_tiles) > 1 and len(plan.levels) < _MOST_LEVELS:
        deeper = (plan_recursion(shape, [*plan.levels, s], ring_for, budget) for s in schemes)
        plan = min(deeper, key=seconds)
        best = min(best, plan, key=seconds)
        if seconds(plan) > 2 * seconds(best):
            break
    return best


def _splits(levels: Sequence[Scheme], axis: int) -> int:
    return prod(scheme.shape[axis] for scheme in levels)


def _divided(shape: Sequence[int], levels: Sequence[Scheme]) -> list[int]:
    return [ceil_div(length, _splits(levels, axis)) for axis, length in enumerate(shape)]


def _term_counts(scheme: Scheme, matrix: int) -> list[int]:
    return [len(row) - row.count(0) for row in scheme.sums()[matrix]]


def _machine_words(tile: Sequence[int]) -> int:
    return sum(
        n * tile[rows] * tile[cols] for n, (rows, cols) in zip(_TILES_HELD, AXES, strict=True)
    )


def _effort(ring: Ring) -> int:
    """One multiply-add of entries, in those of float32."""
    dtype = np.dtype(ring.dtype)
    return 2 * len(ring.moduli) or dtype.itemsize // 4 * (2 if dtype.kind == "c" else 1)
