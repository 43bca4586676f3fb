"""Distances from many sources, in a graph that one machine holds."""

import sys
from collections.abc import Callable
from dataclasses import replace
from functools import cached_property
from math import inf, nextafter
from typing import TypeVar

import numpy as np

from mrjobs.kernels import native
from mrjobs.kernels.algebra import coded
from mrjobs.kernels.algebra.coded import CodedPatch
from mrjobs.kernels.arrays import Array
from mrjobs.kernels.graphs.graph import Adjacency, narrowed, no_path, widened
from mrjobs.kernels.graphs.summaries import Summary

BIT_SOURCES = 256  # that c/breadth_first.c takes at once
THREAD_BYTES_PER_VERTEX = 160

_TOO_NARROW = -2
# A lane's type, and how large a distance plus a weight may get in it.
_LANES = ("uint16", 2**16 - 2), ("uint32", 2**31 - 2), ("uint64", 2**61 - 1)
_TWIN_ENTRIES = 2**20

Result = TypeVar("Result")


class Search:
    """With `potentials`, whose differences no edge undercuts, weights may be negative (Johnson).
    Distances above `limit` are not followed, so it is only for graphs without them."""

    def __init__(
        self, graph: Adjacency, potentials: Array | None, limit: float | None, most_threads: int
    ) -> None:
        self._potentials, self._limit = potentials, inf if limit is None else limit
        self._threads = min(native.thread_count(), most_threads)
        is_wide = not graph.is_float and graph.magnitude * graph.n >= 2**59
        self._is_c = native.implementation() != "numpy" and not is_wide
        weights = graph.weights.astype(object) if is_wide else graph.weights
        if potentials is not None:
            self._potentials = heights = widened(potentials) if is_wide else potentials
            weights = graph.reweighted(heights)
        self._graph = replace(graph, weights=weights)
        self._narrowest = 0  # types before this one have proved too narrow

    def distances(self, sources: Array) -> CodedPatch:
        """A row for each of the distinct sources, as a rectangle at (0, 0)."""
        if not self._is_c:
            entries = self._with_numpy(sources)
        else:
            piece = self._by_levels(sources) if self._is_unit else self._by_lanes(sources)
            if self._potentials is None:
                return piece
            entries = coded.decode(piece)
        if (heights := self._potentials) is not None:
            for row, source in zip(entries, sources, strict=True):
                reached = row != no_path(row)
                row[reached] += heights[reached] - heights[source]
        encoded = coded.encode(0, 0, narrowed(entries))
        assert encoded
        return encoded

    @property
    def needs_no_rows(self) -> bool:
        """Whether a summary is made without holding the distances."""
        return self._is_c and self._is_unit and self._potentials is None

    def summary(self, sources: Array) -> Summary:
        if not self.needs_no_rows:
            return Summary.of(self.distances(sources))

        def summarise(share: slice) -> Array:
            table = np.zeros((4, len(sources[share])), np.int64)
            self._breadth_first(sources[share], table, 0)
            return table

        reached, total, *rest = np.hstack(self._shared(summarise, len(sources), BIT_SOURCES))
        return Summary(reached, total.astype(np.float64), *rest)

    @cached_property
    def _is_unit(self) -> bool:
        return not self._graph.is_float and bool((self._graph.weights == 1).all())

    def _shared(self, work: Callable[[slice], Result], count: int, unit: int) -> list[Result]:
        share = unit * -(-count // (unit * self._threads))
        shares = [slice(start, start + share) for start in range(0, count, share)]
        return native.run_parallel(work, shares, self._threads)

    def _breadth_first(self, sources: Array, out: Array, width: int) -> int:
        arguments = sources, len(sources), int(min(self._limit, self._graph.n)), out, width
        return self._graph.call("breadth_first", *arguments, is_vectorised=True)

    def _by_levels(self, sources: Array) -> CodedPatch:
        rows = np.empty((len(sources), self._graph.n), f"u{2**self._narrowest}")

        def fill(share: slice) -> int:
            rows[share] = np.iinfo(rows.dtype).max
            return self._breadth_first(sources[share], rows[share], rows.itemsize)

        deepest = self._shared(fill, len(sources), BIT_SOURCES)
        if _TOO_NARROW not in deepest:
            return CodedPatch(0, 0, rows, 0, max(deepest))
        self._narrowest += 1
        return self._by_levels(sources)

    def _by_lanes(self, sources: Array) -> CodedPatch:
        """Tries the narrowest lanes first. If no distance comes within a weight of their ceiling,
        none was cut off by it."""
        graph, heaviest = self._graph, self._graph.magnitude
        if graph.is_float:
            ceiling = nextafter(min(self._limit, sys.float_info.max), inf)
            return CodedPatch(0, 0, self._in_lanes(sources, "float64", ceiling)[0])
        while True:
            dtype, most = _LANES[self._narrowest]
            ceiling = min(self._limit + 1, most - heaviest)
            if ceiling > min(4 * heaviest, self._limit) or dtype == "uint64":
                rows, largest = self._in_lanes(sources, dtype, ceiling)
                if ceiling > min(largest + heaviest, self._limit):
                    return CodedPatch(0, 0, rows, 0, int(largest))
            self._narrowest += 1

    def _in_lanes(self, sources: Array, dtype: str, ceiling: float) -> tuple[Array, float]:
        rows, weights = (
            np.empty((len(sources), self._graph.n), dtype),
            self._graph.weights.astype(dtype),
        )

        def fill(share: slice) -> float:
            top = np.array([ceiling], dtype)
            arguments = weights, sources[share], len(sources[share]), top, rows[share]
            self._graph.call(f"lanes_{dtype}", *arguments, is_vectorised=True)
            largest: float = top[0].item()
            return largest

        return rows, max(self._shared(fill, len(sources), 128 // rows.itemsize))

    def _with_numpy(self, sources: Array) -> Array:
        """The twin of both C searches: all the sources relax all the edges, until none changes."""
        graph = self._graph.reversed()
        targets, firsts = np.unique(graph.tails, return_index=True)
        absent = 2**62 if graph.weights.dtype == np.int64 else inf
        result = np.full((len(sources), graph.n), absent, graph.weights.dtype)
        result[np.arange(len(sources)), sources] = 0
        height = max(1, _TWIN_ENTRIES // (len(graph.heads) + 1))
        for top in range(0, len(sources) if len(targets) else 0, height):
            rows = result[top : top + height]
            while True:
                offers = np.minimum.reduceat(rows[:, graph.heads] + graph.weights, firsts, axis=1)
                if not (is_better := (offers < rows[:, targets]) & (offers <= self._limit)).any():
                    break
                rows[:, targets] = np.where(is_better, offers, rows[:, targets])
        result[result == absent] = no_path(result)
        return result
