"""A graph on one machine, as compressed rows, and what its searches share."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import DTypeLike

from mrjobs.kernels import native
from mrjobs.kernels.algebra.coded import INTEGER_INFINITY, past_63_bits
from mrjobs.kernels.arrays import Array
from mrjobs.kernels.grid import Patch

_NO_MEMORY = -1  # as in c/graphs/graph.h


# These are the codes of c/graphs/weights.h, in which an unweighted graph's is 0.
_WEIGHT_KINDS = {"int32": 1, "int64": 2, "float64": 3}
_ARCS_AT_ONCE = 2**18
_ROUNDING_ALLOWANCE = 1 + 2**-40  # for a sum of floats that must be a bound
_ONE = np.ones(1, np.int32)

# The tails, the heads and the weights of some arcs.
ArcList = tuple[Array, Array, Array]
# A function that gives all of a graph's arcs, a list at a time, as often as it is called.
ArcSource = Callable[[], Iterable[ArcList]]


@dataclass(frozen=True)
class Adjacency:
    """A graph as compressed rows: the arcs from v are numbers starts[v] to starts[v + 1] - 1.

    `starts` is int64 and `heads` is uint32. Weights are int32, int64, float64 or Python integers,
    or else `unit_weights`, which take no memory. So an arc takes 4 to 12 bytes.
    """

    starts: Array
    heads: Array
    weights: Array

    @staticmethod
    def of(n: int, tails: Array, heads: Array, weights: Array) -> "Adjacency":
        """Build a graph from arcs in any order."""
        return Adjacency.build(n, lambda: [(tails, heads, weights)], weights.dtype)

    @staticmethod
    def build(n: int, arc_lists: ArcSource, weight_type: DTypeLike | None) -> "Adjacency":
        """Build a graph from lists of arcs, which it goes through twice, holding one at a time.

        Each vertex's arcs keep their order. Without a `weight_type`, the graph is unweighted.
        """
        # While arcs are being placed, starts[v + 1] is the next free place of v.
        starts = np.zeros(n + 2, np.int64)
        for tails, _, _ in arc_lists():
            _count_arcs(np.ascontiguousarray(tails, np.uint32), starts[2:])
        np.cumsum(starts, out=starts)
        arc_count = int(starts[-1])
        if weight_type is None:
            weights = unit_weights(arc_count)
        else:
            weights = np.empty(arc_count, weight_type)
        graph = Adjacency(starts[:-1], np.empty(arc_count, np.uint32), weights)
        for arcs in arc_lists():
            _place_arcs(arcs, graph)
        return graph

    @property
    def n(self) -> int:
        return len(self.starts) - 1

    @property
    def degrees(self) -> Array:
        """These count the arcs from each vertex."""
        return np.diff(self.starts)

    @cached_property
    def tails(self) -> Array:
        """These take 4 more bytes an arc. `arc_lists` gives them a few at a time instead."""
        return np.repeat(np.arange(self.n, dtype=np.uint32), self.degrees)

    def arc_lists(self) -> Iterator[ArcList]:
        """Yield all the arcs in order, in short lists."""
        for first in range(0, len(self.heads), _ARCS_AT_ONCE):
            end = min(first + _ARCS_AT_ONCE, len(self.heads))
            lowest, highest = np.searchsorted(self.starts, [first, end - 1], "right") - 1
            counts = np.diff(self.starts[lowest : highest + 2].clip(first, end))
            tails = np.repeat(np.arange(lowest, highest + 1, dtype=np.uint32), counts)
            yield tails, self.heads[first:end], self.weights[first:end]

    @property
    def weight_type(self) -> np.dtype[Any] | None:
        """This is None for `unit_weights`."""
        return None if self.weights.base is _ONE else self.weights.dtype

    @property
    def weights_for_c(self) -> tuple[Array | None, int]:
        """These are the weights and their kind, as c/graphs/weights.h reads them."""
        if self.is_unweighted:
            return None, 0
        return self.weights, _WEIGHT_KINDS[self.weights.dtype.name]

    @cached_property
    def weight_range(self) -> tuple[float, float]:
        """These are the least and the largest weight. For integer weights they are ints."""
        if self.weight_type is None or len(self.weights) == 0:
            return 1, 1
        number_type = float if self.is_float else int
        return number_type(self.weights.min()), number_type(self.weights.max())

    @property
    def magnitude(self) -> float:
        """This is the largest absolute weight."""
        return max(map(abs, self.weight_range))

    @cached_property
    def longest_path(self) -> float:
        """This bounds the size of any path's weight, by adding each vertex's heaviest arc."""
        if len(self.weights) == 0:
            return 0.0
        first_arcs = self.starts[:-1][self.degrees > 0]
        largest = np.maximum.reduceat(self.weights, first_arcs).astype(np.float64)
        least = np.minimum.reduceat(self.weights, first_arcs).astype(np.float64)
        return float(np.maximum(largest, -least).sum()) * _ROUNDING_ALLOWANCE

    @property
    def is_float(self) -> bool:
        return bool(self.weights.dtype.kind == "f")

    @property
    def is_unweighted(self) -> bool:
        """Tell whether every arc weighs the integer 1."""
        return not self.is_float and self.weight_range == (1, 1)

    def reversed(self) -> "Adjacency":
        """Return the graph with every arc turned round."""
        return Adjacency.build(self.n, turned(self.arc_lists), self.weight_type)

    def among(self, is_kept: Array) -> "Adjacency":
        """Return only the arcs between the marked vertices, which keep their numbers."""
        return Adjacency.build(self.n, among(self.arc_lists, is_kept), self.weight_type)

    def reweighted(self, potentials: Array) -> Array:
        """Return Johnson's weights, which have the same shortest paths and are not negative."""
        result = np.empty(len(self.heads), np.result_type(self.weights, potentials))
        first = 0
        for tails, heads, weights in self.arc_lists():
            raised = weights + (potentials[tails] - potentials[heads])
            # Rounding may leave a float just below 0.
            result[first : first + len(heads)] = raised.clip(min=0)
            first += len(heads)
        return result

    def call(self, kernel: str, *arguments: object, is_vectorised: bool = False) -> int:
        """Call a C kernel on this graph. A vectorised one is also told the instruction set."""
        arguments = (self.n, self.starts, self.heads, *arguments)
        if is_vectorised:
            arguments = (native.instruction_set(), *arguments)
        result = native.call(kernel, *arguments)
        if result == _NO_MEMORY:
            raise MemoryError("no memory for a search")
        return result


def turned(arc_lists: ArcSource) -> ArcSource:
    """Turn every arc round."""
    return lambda: ((heads, tails, weights) for tails, heads, weights in arc_lists())


def among(arc_lists: ArcSource, is_kept: Array) -> ArcSource:
    """Keep only the arcs between the marked vertices."""

    def kept_arcs() -> Iterator[ArcList]:
        for tails, heads, weights in arc_lists():
            kept = is_kept[tails] & is_kept[heads]
            yield tails[kept], heads[kept], weights[kept]

    return kept_arcs


def unit_weights(count: int) -> Array:
    """Return the weights of so many arcs that each weigh 1, all in one word of memory."""
    return np.broadcast_to(_ONE, (count,))


def _count_arcs(tails: Array, counts: Array) -> None:
    if native.implementation() == "numpy":
        np.add.at(counts, tails, 1)
    else:
        native.call("count_arcs", tails, len(tails), counts)


def _place_arcs(arcs: ArcList, graph: Adjacency) -> None:
    """Put arcs at the next free places of their tails, in a graph that is being built."""
    tails, heads = (np.ascontiguousarray(ends, np.uint32) for ends in arcs[:2])
    next_places = graph.starts[1:]
    weight_type = graph.weight_type
    if native.implementation() == "numpy" or graph.weights.dtype == object:
        order = np.argsort(tails, kind="stable")
        tails = tails[order]
        earlier_of_same_tail = np.arange(len(tails)) - np.searchsorted(tails, tails)
        places = next_places[tails] + earlier_of_same_tail
        graph.heads[places] = heads[order]
        if weight_type is not None:
            graph.weights[places] = arcs[2][order]
        np.add.at(next_places, tails, 1)
    elif weight_type is None:
        native.call("place_arcs", tails, heads, None, 0, len(tails), next_places, graph.heads, None)
    else:
        weights = np.ascontiguousarray(arcs[2], weight_type)
        arguments = (weights, weights.itemsize, len(tails), next_places, graph.heads, graph.weights)
        native.call("place_arcs", tails, heads, *arguments)


def no_path(values: Array) -> float:
    """Return the value that stands for infinity in an array of this type."""
    return INTEGER_INFINITY if values.dtype == np.int64 else np.inf


def is_reached(distances: Array) -> Array:
    """Mark the distances that are finite."""
    marks: Array = distances != no_path(distances)
    return marks


def widened(values: Array) -> Array:
    """Convert int64 to Python integers and inf, for sums that may not fit."""
    return np.where(values == INTEGER_INFINITY, np.inf, values.astype(object))


def narrowed(values: Array) -> Array:
    """Undo `widened`, or raise if a value does not fit. Other arrays are returned as they are."""
    if values.dtype != object:
        return values
    is_finite = values != np.inf
    if (np.abs(values[is_finite]) >= INTEGER_INFINITY).any():
        raise past_63_bits()
    return np.where(is_finite, values, INTEGER_INFINITY).astype(np.int64)


def edges_of(patch: Patch) -> tuple[Array, Array]:
    """Return a patch's finite entries as edges: their ends, as two rows, and their weights.

    The ends may be of any integer type that holds them.
    """
    is_edge = patch.values != no_path(patch.values)
    if patch.positions is not None:
        if patch.row == patch.column == 0 and is_edge.all():  # as from most lists of edges
            return patch.positions, patch.values
        ends = np.stack(patch.places())[:, is_edge]
    else:
        rows, columns = np.nonzero(is_edge)
        ends = np.stack([rows + patch.row, columns + patch.column])
    return ends, patch.values[is_edge]


def without_loops(patch: Patch) -> Patch:
    """Return a patch of an adjacency matrix without the edges from a vertex to itself."""
    if patch.positions is not None:
        rows, columns = patch.places()
        kept = rows != columns
        return replace(patch, values=patch.values[kept], positions=patch.positions[:, kept])
    height, width = patch.values.shape
    is_loop = np.eye(height, width, k=patch.row - patch.column, dtype=bool)
    return replace(patch, values=np.where(is_loop, no_path(patch.values), patch.values))
