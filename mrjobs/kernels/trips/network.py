"""A graph whose arcs have further columns, and what a search of it is asked for and finds."""

import sys
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from math import frexp, inf

import numpy as np

from mrjobs.errors import InputError, RunError
from mrjobs.kernels.arrays import Array
from mrjobs.kernels.graphs.graph import Adjacency

# A distance in Johnson's weights, with a potential added, is up to four paths. All must be exact.
_LONGEST_EXACT_PATH = 2**51
_GRID_BITS = 50


@dataclass(frozen=True)
class Network:
    """A graph for a search, with the columns that are summed along its paths.

    The first `ranked_count` columns are integers, and decide between tied paths. For a column of
    floats they hold a copy on a grid so fine that sums are exact, since rounding would make the
    choice depend on the order of the arcs. The floats themselves follow.
    """

    graph: Adjacency
    columns: list[Array]
    ranked_count: int
    shown: list[int]  # the place in `columns` of each column that was given
    is_barred: Array
    limit: float = inf
    absolute_tolerance: float = 0.0
    # With these, the graph has Johnson's weights, and the last column has its own.
    potentials: Array | None = None

    @staticmethod
    def of(
        n: int, ends: Array, weights: Array, columns: Sequence[Array], barred: Sequence[int] = ()
    ) -> "Network":
        """Build a network from arcs in any order. Weights and columns are int64 or float64."""
        tails, heads = ends
        numbered = Adjacency.of(n, tails, heads, np.arange(len(tails)))
        order = numbered.weights
        graph = replace(numbered, weights=weights[order])
        ranked = []
        floats: list[Array] = []
        shown = []
        for place, column in enumerate(columns):
            in_order = column[order]
            if column.dtype.kind == "f":
                shown.append(len(columns) + len(floats))
                floats.append(in_order)
                ranked.append(_on_a_grid(replace(graph, weights=in_order)))
            else:
                shown.append(place)
                ranked.append(in_order)
        is_barred = np.zeros(n, bool)
        is_barred[list(barred)] = True
        return Network(graph, [*ranked, *floats], len(ranked), shown, is_barred)

    def reweighted(self, of_tails: Array, of_heads: Array, potentials: Array) -> "Network":
        """Return the network in Johnson's weights, given what to add for each end of an arc."""
        graph = self.graph
        weights = graph.weights
        if not graph.is_float and graph.longest_path >= _LONGEST_EXACT_PATH:
            weights = weights.astype(object)
        raised = weights + of_tails[graph.tails] + of_heads[graph.heads]
        return replace(
            self,
            graph=replace(graph, weights=raised.clip(min=0)),
            columns=[*self.columns, graph.weights],
            potentials=potentials,
        )

    @property
    def relative_tolerance(self) -> float:
        """An arc is tight if it misses by at most this share of a distance, as in `path_trees`."""
        return 2 * self.graph.n * sys.float_info.epsilon if self.graph.is_float else 0.0

    @cached_property
    def fits_float64(self) -> bool:
        """Tell whether float64 holds every sum of integers exactly."""
        summed = list(self.columns)
        if self.potentials is None:  # or else the last column bounds the distances
            summed.append(self.graph.weights)
        graphs = [replace(self.graph, weights=values) for values in summed]
        return all(graph.is_float or graph.longest_path < _LONGEST_EXACT_PATH for graph in graphs)

    @cached_property
    def as_float64(self) -> tuple[Array, Array, Array]:
        """These are the weights, the columns with a row for each arc, and the potentials."""
        table = np.empty((len(self.graph.heads), len(self.columns)))
        for place, column in enumerate(self.columns):
            table[:, place] = column
        potentials = np.zeros(self.graph.n) if self.potentials is None else self.potentials
        return np.asarray(self.graph.weights, np.float64), table, np.asarray(potentials, np.float64)

    def values(self, distances: Array, sums: Sequence[Array]) -> list[Array]:
        """Turn a search's distances and sums into the true distances and the sums to show."""
        if self.potentials is not None:
            distances = sums[-1]
        values = [distances.astype(np.float64 if self.graph.is_float else np.int64)]
        return values + [sums[place].astype(self.columns[place].dtype) for place in self.shown]


@dataclass(frozen=True)
class Goal:
    """What a search looks for. It has either `is_wanted` or `lists`."""

    is_wanted: Array | None = None
    # These are where each root's wanted vertices start, with the end, and then those vertices.
    lists: tuple[Array, Array] | None = None
    nearest: int = 0  # if not 0, only so many are found, nearest first and without the root
    # The search goes so much farther than it seems to need, for potentials or for rounding.
    slack: float = 0
    best_roots: Array | None = None  # of `TripSearch.best_roots`; no other root passes a vertex
    rows: Array | None = None  # each root's distances, if they are known
    predecessors: bool = False
    paths: bool = False
    paths_end_at_root: bool = False


@dataclass(frozen=True)
class Found:
    """The trips of some roots, one root after another."""

    counts: Array  # of each root's trips
    vertices: Array  # at their far ends
    values: list[Array]  # their distances, and then each column's sums
    predecessors: Array | None  # of those vertices; a root is its own
    path_lengths: Array | None
    path_vertices: Array | None  # of all the paths, end to end


def endless_cycle() -> InputError:
    """Return the error for sums that a cycle of weight 0 lowers without end."""
    return InputError(
        "--along: a cycle weighs 0 and has a negative sum, so no tied path has the least; give "
        "its edges a weight above 0"
    )


def hidden_path() -> RunError:
    """Return the error for a vertex that has a distance, but no tight arc into it."""
    return RunError("rounding has hidden a shortest path; give the weights fewer digits")


def _on_a_grid(column: Adjacency) -> Array:
    """Round a graph's weights to integers, in the finest unit in which every path is exact."""
    _, bits = frexp(column.longest_path)
    integers: Array = np.rint(np.ldexp(column.weights, _GRID_BITS - bits)).astype(np.int64)
    return integers
