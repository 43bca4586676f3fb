"""Trees of shortest paths: each vertex's predecessor on the way from each source.

The distances must be known already. An arc is *tight* if it lies on a shortest path. Each vertex
has a *key*, hops * n + predecessor, which is lowered along the tight arcs. So the least key gives
the path with fewest arcs, and the keys from several chunks of edges merge by their minimum. As a
rule the work is one pass over the arcs for each source.
"""

import sys

import numpy as np

from mrjobs.common.arithmetic import ceil_div
from mrjobs.errors import RunError
from mrjobs.kernels import native
from mrjobs.kernels.algebra.coded import INTEGER_INFINITY
from mrjobs.kernels.arrays import Array
from mrjobs.kernels.graphs.graph import Adjacency, is_reached


def first_keys(sources: Array, n: int) -> Array:
    """Return a row of keys for each source, in which only the source is reached."""
    keys = np.full((len(sources), n), INTEGER_INFINITY)
    keys[np.arange(len(sources)), sources] = 0
    return keys


def lower_keys(graph: Adjacency, distances: Array, keys: Array, tolerance: float) -> None:
    """Lower `keys` in place along the tight arcs. Floats need be tight only to within rounding."""
    relative_tolerance = 2 * graph.n * sys.float_info.epsilon
    if native.implementation() == "numpy":
        for row, row_keys in zip(distances, keys, strict=True):
            is_tight = _tight_arcs(graph, row, tolerance, relative_tolerance)
            _lower_along(graph.tails[is_tight], graph.heads[is_tight], row_keys)
        return

    def lower_strip(strip: slice) -> None:
        graph.call(
            f"trees_{graph.weights.dtype}",
            graph.weights,
            distances[strip],
            keys[strip],
            len(keys[strip]),
            float(tolerance),
            relative_tolerance,
        )

    height = ceil_div(len(keys), native.thread_count())
    strips = [slice(top, top + height) for top in range(0, len(keys), height)]
    native.run_parallel(lower_strip, strips)


def predecessors(keys: Array, distances: Array) -> Array:
    """Return the predecessors in final keys, with -1 for a source and where there is no path."""
    n = keys.shape[1]
    has_no_key = keys == INTEGER_INFINITY
    if (has_no_key & is_reached(distances)).any():
        raise RunError("rounding has hidden a shortest path; give the weights fewer digits")
    is_source = keys == 0
    return np.where(has_no_key | is_source, -1, keys % n).astype(np.min_scalar_type(-n))


def _tight_arcs(graph: Adjacency, distances: Array, absolute: float, relative: float) -> Array:
    """Mark the arcs that are tight for one source's distances, within the two tolerances."""
    to_tail = distances[graph.tails]
    to_head = distances[graph.heads]
    is_tight: Array = is_reached(to_tail) & is_reached(to_head)
    if graph.is_float:
        is_tight &= to_tail + graph.weights <= to_head + absolute + relative * np.abs(to_head)
    else:
        is_tight &= to_tail.astype(object) + graph.weights == to_head
    return is_tight


def _lower_along(tails: Array, heads: Array, keys: Array) -> None:
    """Lower one source's keys along all these arcs at once, until none changes."""
    n = len(keys)
    while True:
        before = keys.copy()
        has_key = before[tails] != INTEGER_INFINITY
        hops = before[tails[has_key]] // n + 1
        np.minimum.at(keys, heads[has_key], hops * n + tails[has_key])
        if np.array_equal(before, keys):
            return
