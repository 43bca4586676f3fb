"""Arithmetic that the plans share: the largest tile that fits, and trees of partial results."""

from bisect import bisect_right
from collections.abc import Callable, Sequence
from math import ceil

from mrjobs.common.arithmetic import ceil_div
from mrjobs.errors import InputError
from mrjobs.planning.budget import MIB, Budget

LEFT, RIGHT, RESULT = range(3)
# Which of a product's (rows, inner, columns) are the rows and columns of those three matrices.
AXES = (0, 1), (1, 2), (0, 2)

# A machine that merges pieces holds, beside them, the result and a copy.
SPARE_PIECES = 2
# Tiny --block-size tiles would otherwise be cut into crumbs to save a few kilobytes.
_LEAST_BLOCK_SIZE_MEMORY = MIB


def side_and_memory(
    shape: Sequence[int], n: int, machine_bytes: Callable[[Sequence[int]], int], budget: Budget
) -> tuple[int, int]:
    """A tile's side, and a machine's memory. `machine_bytes` says what a machine needs for a tile
    of some shape, and `n` is what --epsilon is an exponent of."""

    def needed(side: int) -> int:
        return machine_bytes([min(length, side) for length in shape])

    if budget.block_size:
        return budget.block_size, max(needed(budget.block_size), _LEAST_BLOCK_SIZE_MEMORY)
    if budget.epsilon:
        side = rounded_power(n, budget.epsilon / 2)
        return side, machine_bytes([side] * len(shape))
    largest = bisect_right(range(1, max(shape) + 1), budget.memory_bytes, key=needed)
    if not largest:
        raise InputError(
            f"--memory {budget.memory_bytes} is bytes, and holds no tile; try --memory 512M"
        )
    return max(even_part(length, largest) for length in shape), budget.memory_bytes


def rounded_power(n: int, exponent: float) -> int:
    """Rounded up, but 64 ** (1/3) gives 4."""
    return ceil(round(float(n**exponent), 9))


def even_part(length: int, most: int) -> int:
    """The size of the fewest equal parts of `length` that are at most `most` long."""
    return ceil_div(length, ceil_div(length, most))


def fan_in_for(partials: int, most: int) -> int:
    """The least fan-in that needs no more levels than `most` does; it keeps pieces large."""
    levels = 1
    while most**levels < partials:
        levels += 1
    return 1 + bisect_right(range(1, partials), partials - 1, key=lambda fan: fan**levels)


def partial_counts(partials: int, fan_in: int) -> list[int]:
    """Partial results per entry at first, and then after each round that merges them."""
    counts = [partials]
    while counts[-1] > 1:
        counts.append(ceil_div(counts[-1], fan_in))
    return counts
