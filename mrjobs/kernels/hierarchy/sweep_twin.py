"""The numpy twin of c/hierarchy/sweeps.c. It relaxes the arcs of a whole stage at once.

Vertices are numbered by rank. Distances are int64 or float64, and those that are not below the
ceiling come back as infinite.
"""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from mrjobs.kernels.arrays import Array
from mrjobs.kernels.graphs.graph import Adjacency, ArcList, no_path
from mrjobs.kernels.hierarchy.hierarchy import Hierarchy

_OFFERS_AT_ONCE = 2**20


def rows_with_numpy(hierarchy: Hierarchy, ceiling: float, sources: Array, targets: Array) -> Array:
    """Return a row for each source, with a column for each target."""
    rows = np.empty((len(sources), len(targets)), hierarchy.up.weights.dtype)
    for share in _shares(hierarchy, len(sources)):
        lanes = _climb(hierarchy, hierarchy.up, ceiling, sources[share])
        for first, end in reversed(list(pairwise(hierarchy.stage_starts))):
            lower, higher, weights = _arcs_of(hierarchy.down, first, end)
            _relax(lanes, (higher, lower, weights))
        rows[share] = lanes[targets].T
    rows[rows >= ceiling] = no_path(rows)
    return rows


def pairs_with_numpy(hierarchy: Hierarchy, ceiling: float, sources: Array, targets: Array) -> Array:
    """Return the distance from each source to the target at the same place."""
    distances = np.empty(len(sources), hierarchy.up.weights.dtype)
    for share in _shares(hierarchy, len(sources)):
        there = _climb(hierarchy, hierarchy.up, ceiling, sources[share])
        onward = _climb(hierarchy, hierarchy.down, ceiling, targets[share])
        with np.errstate(over="ignore"):
            distances[share] = (there + onward).min(axis=0)
    distances[distances >= ceiling] = no_path(distances)
    return distances


def _shares(hierarchy: Hierarchy, count: int) -> Iterator[slice]:
    length = max(1, _OFFERS_AT_ONCE // (hierarchy.n + hierarchy.arc_count))
    return (slice(first, first + length) for first in range(0, count, length))


def _climb(hierarchy: Hierarchy, arcs: Adjacency, ceiling: float, sources: Array) -> Array:
    """Return each vertex's distances from the sources along these arcs, as a row."""
    lanes = np.full((hierarchy.n, len(sources)), ceiling, arcs.weights.dtype)
    lanes[sources, np.arange(len(sources))] = 0
    for first, end in pairwise(hierarchy.stage_starts):
        _relax(lanes, _arcs_of(arcs, first, end))
    core = lanes[hierarchy.core_start :]
    while True:
        before = core.copy()
        _relax(lanes, _arcs_of(arcs, hierarchy.core_start, hierarchy.n))
        if np.array_equal(before, core):
            return lanes


def _arcs_of(arcs: Adjacency, first: int, end: int) -> ArcList:
    """Return the arcs of a range of vertices."""
    numbers = slice(arcs.starts[first], arcs.starts[end])
    return arcs.tails[numbers], arcs.heads[numbers], arcs.weights[numbers]


def _relax(lanes: Array, arcs: ArcList) -> None:
    tails, heads, weights = arcs
    order = np.argsort(heads)
    distinct_heads, first_arcs = np.unique(heads[order], return_index=True)
    with np.errstate(over="ignore"):
        offers = lanes[tails[order]] + weights[order, None]
    best_offers = np.minimum.reduceat(offers, first_arcs)
    lanes[distinct_heads] = np.minimum(lanes[distinct_heads], best_offers)
