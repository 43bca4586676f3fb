"""Contracts a graph into a hierarchy, a stage at a time.

Each stage takes out some vertices of which no two are adjacent, and adds the shortcuts that keep
the distances between the others. c/hierarchy/contraction.c gives the method and its cost. The
stages stop when the rest of the graph is dense or memory is full, and that rest is the core.
"""

import ctypes
from collections.abc import Callable
from contextlib import closing
from threading import Lock

import numpy as np

from mrjobs.kernels import native
from mrjobs.kernels.arrays import Array
from mrjobs.kernels.graphs.graph import Adjacency
from mrjobs.kernels.hierarchy.contraction_twin import NumpyStages
from mrjobs.kernels.hierarchy.hierarchy import (
    Hierarchy,
    Progress,
    fits_hierarchy,
    longest_distance,
    ranks_of,
)

# These are the bytes that a contraction holds, with the hierarchy that it returns.
CONTRACTION_BYTES_PER_ARC = 56  # for each arc or shortcut: in two lists, and in the result
CONTRACTION_BYTES_PER_VERTEX = 224
CONTRACTION_THREAD_BYTES_PER_VERTEX = 16

_DENSEST_CORE = 48  # with more arcs than this for each remaining vertex, the stages stop

# These follow the C.
_OUT = 0
_IN = 1
_NO_MEMORY = -1


def contract(
    graph: Adjacency,
    limit: float | None = None,
    most_arcs: int = 2**62,
    most_threads: int = 2**10,
    is_hopeless: Callable[[Progress], bool] | None = None,
) -> Hierarchy | None:
    """Return a hierarchy that has the graph's distances up to `limit`.

    No weight may be negative, and `fits_hierarchy` must hold. The arcs and shortcuts come to no
    more than `most_arcs`, unless the graph's own do. `is_hopeless` is asked before each stage, and
    if it ever says so the result is None. The result does not depend on the threads.
    """
    assert fits_hierarchy(graph, limit)
    weights = np.ascontiguousarray(graph.weights, np.float64 if graph.is_float else np.int64)
    longest = np.array([longest_distance(graph, limit)], weights.dtype)
    graph = Adjacency(graph.starts, graph.heads, weights)
    stages: NumpyStages | _NativeStages
    if native.implementation() == "numpy":
        stages = NumpyStages(graph, longest.item())
    else:
        stages = _NativeStages(graph, longest, min(native.thread_count(), most_threads))

    with closing(stages):
        stage_starts = [0]
        can_go_on = True
        while can_go_on:
            progress = stages.progress()
            remaining = graph.n - progress.contracted
            if remaining == 0 or progress.remaining_arcs > _DENSEST_CORE * remaining:
                break
            if is_hopeless is not None and is_hopeless(progress):
                return None
            can_go_on = stages.run_stage(most_arcs)
            stage_starts.append(stages.progress().contracted)
        order, up, down = stages.result()
    return Hierarchy(order, np.unique(stage_starts), up, down)


class _NativeStages:
    """A contraction that the C holds, until it is closed."""

    def __init__(self, graph: Adjacency, longest: Array, threads: int) -> None:
        self._threads = threads
        self._weight_type = graph.weights.dtype
        self._order = np.empty(graph.n, np.uint32)
        self._state = ctypes.c_void_p()
        self._in_use = [Lock() for _ in range(threads)]
        self._is_closed = False
        self._is_symmetric = graph.call(
            "open_contraction",
            graph.weights,
            graph.is_float,
            longest,
            threads,
            self._order,
            ctypes.byref(self._state),
        )

    def progress(self) -> Progress:
        figures = np.empty(len(Progress._fields), np.int64)
        native.call("contraction_progress", self._state, figures)
        return Progress(*figures.tolist())

    def run_stage(self, most_arcs: int) -> bool:
        """Run one stage, and tell whether another may follow."""
        if native.call("pick_candidates", self._state) == 0:
            return False
        self._on_threads("try_candidates")
        has_room = native.call("contract_candidates", self._state, most_arcs)
        self._on_threads("mend_neighbours")
        return bool(has_room)

    def result(self) -> tuple[Array, Adjacency, Adjacency]:
        """Return the order of the vertices, the arcs up, and the arcs down."""
        ranks = ranks_of(self._order)
        up = self._arcs(_OUT, ranks)
        down = up if self._is_symmetric else self._arcs(_IN, ranks)
        return self._order, up, down

    def close(self) -> None:
        """Free the state, once no thread uses it. After Ctrl-C, some may still be at work."""
        self._is_closed = True
        for lock in self._in_use:
            lock.acquire()
            lock.release()
        native.call("close_contraction", self._state)

    def _on_threads(self, kernel: str) -> None:
        def work(thread: int) -> int:
            with self._in_use[thread]:
                return 0 if self._is_closed else native.call(kernel, self._state, thread)

        if _NO_MEMORY in native.run_parallel(work, range(self._threads), self._threads):
            raise MemoryError("no memory for a contraction")

    def _arcs(self, direction: int, ranks: Array) -> Adjacency:
        starts = np.empty(len(ranks) + 1, np.int64)
        count = native.call("contracted_arcs", self._state, direction, ranks, starts, None, None)
        heads = np.empty(count, np.uint32)
        weights = np.empty(count, self._weight_type)
        native.call("contracted_arcs", self._state, direction, ranks, starts, heads, weights)
        return Adjacency(starts, heads, weights)
