"""Bounds on the eccentricities of a graph that one machine holds, with a limited effort.

The result is the summaries of the vertices that were searched, and the vertices that are still
open. Road and social networks are settled in some tens of searches. Cycles and random graphs defeat
the bounds, so the effort is limited to a small share of what searching the open vertices costs.
"""

from dataclasses import dataclass

import numpy as np

from mrjobs.kernels import native
from mrjobs.kernels.arrays import Array
from mrjobs.kernels.bounds.component_bounds import ComponentBounds
from mrjobs.kernels.bounds.eccentricities import (
    Bounds,
    CenterBounds,
    DiameterBounds,
    Reach,
    rounding_margin,
)
from mrjobs.kernels.graphs.components import strong_components
from mrjobs.kernels.graphs.graph import Adjacency
from mrjobs.kernels.graphs.search import BREADTH_FIRST_SOURCES
from mrjobs.kernels.graphs.single_search import single_search
from mrjobs.kernels.graphs.summaries import Summary

# A step is two searches, side by side: from two vertices, or from and to one.
_SEARCHES_IN_A_STEP = 2
_STEPS_BETWEEN_COMPONENT_BOUNDS = 4

# Effort is counted in the vertices that the search in lanes or bits does in the same time.
_WEIGHTED_STEP_EFFORT = 16
_LEAST_STEP_EFFORT = 4
_VISITS_IN_A_STEP = 8  # to a vertex, by the searches and by the passes that update the bounds
_PATIENT_STEPS = 12  # so many may pass without progress, however few vertices are open
_OPEN_VERTICES_PER_EFFORT = 32


@dataclass(frozen=True)
class Bounded:
    """What the bounds have left: the summaries of `searched`, and the vertices still to search."""

    searched: Array
    summary: Summary  # without the totals of the distances
    open_vertices: Array
    counted: int  # how many vertices count
    is_connected: bool  # whether they all reach each other; known only for the diameter


def bound_eccentricities(
    graph: Adjacency, is_counted: Array, undirected: bool, seeks_center: bool
) -> Bounded:
    """Search until the diameter or the center is settled, or the effort is no longer repaid.

    No arc may join a vertex that counts to one that does not.
    """
    backward = graph if undirected else graph.reversed()
    margin = rounding_margin(graph.n, graph.is_float)
    bounds_type = CenterBounds if seeks_center else DiameterBounds
    bounds = bounds_type(is_counted, graph.degrees, undirected, margin)
    component_bounds = None
    found: list[tuple[int, int, float, int]] = []

    open_count = bounds.counted
    credit = float("inf")
    step = 0
    while open_count > 0 and credit > 0:
        reaches = _search_next(graph, backward, bounds)
        for reach in reaches:
            bounds.learn(reach)
            found.append((reach.source, reach.reached, reach.largest, reach.farthest))

        if isinstance(bounds, DiameterBounds) and not bounds.is_connected:
            if component_bounds is None:
                component_bounds = ComponentBounds(graph, backward, strong_components(graph))
            # Without arcs between components, their bounds do not improve.
            if step == 0 or (not undirected and step % _STEPS_BETWEEN_COMPONENT_BOUNDS == 0):
                component_bounds.tighten(bounds.upper, margin)
                bounds.drop_losers()

        closed = open_count - len(bounds.open_vertices())
        open_count -= closed
        effort = _step_effort(graph, reaches[0])
        most_credit = max(open_count / _OPEN_VERTICES_PER_EFFORT, _PATIENT_STEPS * effort)
        credit = min(credit + closed, most_credit) - effort
        step += 1

    searched, reached, largest, farthest = (np.array(column) for column in zip(*found, strict=True))
    largest = largest.astype(np.float64 if graph.is_float else np.int64)
    return Bounded(
        searched=searched,
        summary=Summary(reached, np.zeros(len(searched)), largest, farthest),
        open_vertices=bounds.open_vertices(),
        counted=bounds.counted,
        is_connected=isinstance(bounds, DiameterBounds) and bounds.is_connected,
    )


def _search_next(graph: Adjacency, backward: Adjacency, bounds: Bounds) -> list[Reach]:
    """Run the searches of one step. They do not depend on the number of threads."""
    if bounds.undirected:

        def reach_of(source: int) -> Reach:
            distances = single_search(graph, np.array([source]))
            return Reach.of(source, distances, distances)

        return native.run_parallel(reach_of, bounds.choose(_SEARCHES_IN_A_STEP))

    [source] = bounds.choose(1)
    seeds = np.array([source])
    both_ways = native.run_parallel(lambda arcs: single_search(arcs, seeds), [graph, backward])
    return [Reach.of(source, *both_ways)]


def _step_effort(graph: Adjacency, reach: Reach) -> float:
    """Return how many vertices the search of the open ones would do in the time of a step."""
    if not graph.is_unweighted:
        return _WEIGHTED_STEP_EFFORT
    # Sources share a visit to a vertex only if they reach it at the same level.
    sources_per_visit = BREADTH_FIRST_SOURCES / (reach.largest + 1)
    return max(_LEAST_STEP_EFFORT, _VISITS_IN_A_STEP * sources_per_visit)
