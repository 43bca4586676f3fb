"""Edges as parallel arrays, and ways to gather them in little memory."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np

from mrjobs.kernels.arrays import Array

_END_BITS = np.uint64(32)


@dataclass(frozen=True)
class EdgeArrays:
    """Some edges, none of them a loop. Ends are uint32, and weights are int64 or float64."""

    tails: Array
    heads: Array
    weights: Array | None = None

    def __len__(self) -> int:
        return len(self.tails)

    def __getitem__(self, chosen: slice | Array) -> "EdgeArrays":
        return EdgeArrays(*(array[chosen] for array in self.arrays))

    @property
    def arrays(self) -> tuple[Array, ...]:
        """Return the arrays in the order that the constructor takes them."""
        if self.weights is None:
            return self.tails, self.heads
        return self.tails, self.heads, self.weights

    def runs(self, length: int) -> Iterator["EdgeArrays"]:
        """Split the edges into runs of at most `length`."""
        return (self[first : first + length] for first in range(0, len(self), length))


def concatenated(parts: Iterable[EdgeArrays], expected: int, weight_type: str | None) -> EdgeArrays:
    """Return a copy of all the parts, holding only one of them at a time.

    There may be more edges than `expected`. Room that is never written takes no memory.
    """
    arrays = [np.empty(expected, np.uint32), np.empty(expected, np.uint32)]
    if weight_type:
        arrays.append(np.empty(expected, weight_type))
    count = 0
    for part in parts:
        end = count + len(part)
        for array, values in zip(arrays, part.arrays, strict=True):
            if end > len(array):
                array.resize(end + end // 8, refcheck=False)  # No view of it exists yet.
            array[count:end] = values
        count = end
    return EdgeArrays(*arrays)[:count]


def in_runs(parts: Iterable[EdgeArrays], length: int) -> Iterator[EdgeArrays]:
    """Yield the same edges in runs of `length`, and then the rest."""
    held: list[EdgeArrays] = []
    room = length
    for part in parts:
        rest = part
        while len(rest) >= room:
            held.append(rest[:room])
            rest = rest[room:]
            room = length
            yield _drain(held)
        held.append(rest)
        room -= len(rest)
    if room < length:
        yield _drain(held)


def merged(parts: Iterable[EdgeArrays], expected: int) -> EdgeArrays:
    """Return the lightest edge of the parts for each tail and head. There must be a part.

    Repeats are dropped whenever more than `expected` edges are held, so they cannot pile up.
    """
    held: list[EdgeArrays] = []
    count = 0
    for part in parts:
        # A part may be a mapped file, and only so many of those can be open.
        held.append(EdgeArrays(*(array.copy() for array in part.arrays)))
        count += len(part)
        if count > expected:
            held = [_drain_without_repeats(held)]
            count = len(held[0])
            expected = max(expected, count + count // 4)
    return _drain_without_repeats(held)


def without_repeats(edges: EdgeArrays) -> EdgeArrays:
    """Return the lightest edge for each tail and head, sorted by tail and then by head."""
    return _drain_without_repeats([edges])


def edge_keys(tails: Array, heads: Array) -> Array:
    """Return a uint64 for each edge, by which edges sort by tail and then by head."""
    keys = tails.astype(np.uint64)
    keys <<= _END_BITS
    keys |= heads
    return keys


def _drain(parts: list[EdgeArrays]) -> EdgeArrays:
    """Join the parts, and empty their list to free their memory."""
    columns = zip(*(part.arrays for part in parts), strict=True)
    joined = EdgeArrays(*(np.concatenate(column) for column in columns))
    parts.clear()
    return joined


def _drain_without_repeats(parts: list[EdgeArrays]) -> EdgeArrays:
    """Merge the parts, and empty their list on the way to free their memory."""
    keys = np.concatenate([edge_keys(part.tails, part.heads) for part in parts])
    weights = None
    if parts[0].weights is not None:
        weights = np.concatenate([part.arrays[-1] for part in parts])
    parts.clear()

    if weights is not None:
        weights = weights[keys.argsort()]
    keys.sort()
    is_first = np.ones(len(keys), bool)
    is_first[1:] = keys[1:] != keys[:-1]
    if weights is not None:
        weights = np.minimum.reduceat(weights, np.flatnonzero(is_first))
    keys = keys[is_first]
    heads = keys.astype(np.uint32)
    keys >>= _END_BITS
    return EdgeArrays(keys.astype(np.uint32), heads, weights)
