"""The trips from one root after another, at a cost that follows what each search must settle.

c/trips/trips.c gives the method. A search holds a few words for each vertex, which it sets up once
for all its roots. Integers whose sums float64 would round go to the twin.
"""

import ctypes
from functools import cached_property

import numpy as np

from mrjobs.kernels import native
from mrjobs.kernels.arrays import Array
from mrjobs.kernels.graphs.graph import is_reached
from mrjobs.kernels.trips.network import Found, Goal, Network, endless_cycle, hidden_path
from mrjobs.kernels.trips.search_twin import PythonSearch

WORKSPACE_BYTES_PER_VERTEX = 42  # and 8 more for each column
BEST_ROOT_BYTES = 16
TRIPS_AT_ONCE = 2**17  # unless one root has more
PATH_VERTICES_AT_ONCE = 2**20

# These follow the C.
_ENDLESS_CYCLE = -3
_HIDDEN_PATH = -4

_NO_ROOT = 2**32 - 1
_HEAP_ENTRY = np.dtype([("distance", np.float64), ("vertex", np.uint32)], align=True)
_RANKED_ROOTS_PER_CALL = 16  # Ctrl-C waits for a call


class TripSearch:
    """Searches one network from one root after another. Each thread needs a search of its own."""

    def __init__(self, network: Network) -> None:
        self._network = network
        self._twin = None
        if native.implementation() == "numpy" or not network.fits_float64:
            self._twin = PythonSearch(network)
        self._room = TRIPS_AT_ONCE
        self._path_room = PATH_VERTICES_AT_ONCE

    def find(self, roots: Array, goal: Goal) -> Found:
        """Return the trips of the first root, and of as many next ones as there is room for."""
        if self._twin is not None:
            return self._twin.find(roots, goal, self._room)
        while (found := self._find_with_c(roots, goal)) is None:
            self._room = max(self._room, self._network.graph.n)
            self._path_room *= 2
        return found

    def best_roots(self, roots: Array, count: int, slack: float) -> Array:
        """Return a row for each vertex, with the `distance` and `vertex` of its best roots.

        In a random order, a root seldom displaces another, so each vertex is settled about
        count * (1 + ln(len(roots) / count)) times. The result does not depend on the order.
        """
        n = self._network.graph.n
        shuffled = np.random.default_rng(0).permutation(roots).astype(np.uint32)
        # The twin's integers may be too wide for float64.
        entry = _HEAP_ENTRY if self._twin is None else [("distance", object), ("vertex", np.uint32)]
        best = np.empty((n, count), entry)
        best["distance"] = np.inf
        best["vertex"] = _NO_ROOT
        goal = Goal(np.zeros(n, bool), slack=slack, best_roots=best)
        if self._twin is not None:
            self._twin.rank_roots(shuffled, goal)
            return best
        assert goal.is_wanted is not None
        goal_for_c = _goal_for_c(goal, goal.is_wanted, wanted_count=0)
        for first in range(0, len(shuffled), _RANKED_ROOTS_PER_CALL):
            some = shuffled[first : first + _RANKED_ROOTS_PER_CALL]
            native.call("rank_roots", self._search_for_c, goal_for_c, some, len(some))
        return best

    def _find_with_c(self, roots: Array, goal: Goal) -> Found | None:
        """Do as `find` says, or return None if there is no room even for the first root."""
        network = self._network
        room = self._room  # pages that are not written take no memory
        needs_tree = goal.predecessors or goal.paths or bool(network.columns)
        counts = np.empty(len(roots), np.int64)
        vertices = np.empty(room, np.uint32)
        predecessors = np.empty(room, np.uint32) if needs_tree else None
        distances = np.empty(room)
        sums = np.empty((room, len(network.columns)))
        path_lengths = np.empty(room, np.int64) if goal.paths else None
        path_vertices = np.empty(self._path_room if goal.paths else 0, np.uint32)
        found_for_c = _structure(
            *(room, counts, vertices, predecessors, distances, sums),
            *(len(path_vertices), path_lengths, path_vertices, goal.paths_end_at_root),
        )
        marks = self._no_marks if goal.is_wanted is None else goal.is_wanted
        goal_for_c = _goal_for_c(goal, marks, int(np.count_nonzero(marks)))
        roots = np.ascontiguousarray(roots, np.uint32)
        done = native.call(
            "find_trips", self._search_for_c, goal_for_c, found_for_c, roots, len(roots)
        )
        if done == _ENDLESS_CYCLE:
            raise endless_cycle()
        if done == _HIDDEN_PATH:
            raise hidden_path()
        if done == 0:
            return None
        trips = slice(int(counts[:done].sum()))
        return Found(
            counts=counts[:done],
            vertices=vertices[trips],
            values=network.values(distances[trips], list(sums[trips].T)),
            predecessors=None if predecessors is None else predecessors[trips],
            path_lengths=None if path_lengths is None else path_lengths[trips],
            path_vertices=(
                None if path_lengths is None else path_vertices[: path_lengths[trips].sum()]
            ),
        )

    @cached_property
    def _no_marks(self) -> Array:
        return np.zeros(self._network.graph.n, bool)

    @cached_property
    def _search_for_c(self) -> object:
        """This is the C's `struct search`."""
        network = self._network
        graph = network.graph
        weights, columns, potentials = network.as_float64
        distances = np.full(graph.n, np.inf)  # and so it is again after each root
        settled, places, hops, predecessors = np.empty((4, graph.n), np.uint32)
        entries = np.empty(graph.n, _HEAP_ENTRY)
        is_queued = np.empty(graph.n, bool)
        sums = np.empty((graph.n, len(network.columns)))
        return _structure(
            *(graph.n, graph.starts, graph.heads, weights),
            *(columns, len(network.columns), network.ranked_count, network.is_barred, potentials),
            *(float(network.limit), float(network.absolute_tolerance), network.relative_tolerance),
            *(distances, settled, entries, places, is_queued, hops, predecessors, sums),
        )


def _goal_for_c(goal: Goal, marks: Array, wanted_count: int) -> object:
    """Return the C's `struct goal`."""
    list_starts = None
    lists = None
    if goal.lists is not None:
        list_starts = np.ascontiguousarray(goal.lists[0], np.int64)
        lists = np.ascontiguousarray(goal.lists[1], np.uint32)
    best_count = 0 if goal.best_roots is None else goal.best_roots.shape[1]
    rows = None
    if goal.rows is not None:
        rows = np.ascontiguousarray(np.where(is_reached(goal.rows), goal.rows, np.inf), np.float64)
    return _structure(
        *(marks, wanted_count, list_starts, lists, goal.nearest, float(goal.slack)),
        *(goal.best_roots, best_count, rows),
    )


class _Word(ctypes.Union):
    """Every member of the C's structures is one of these."""

    _fields_ = (
        ("pointer", ctypes.c_void_p),
        ("integer", ctypes.c_int64),
        ("real", ctypes.c_double),
    )


def _structure(*members: Array | float | None) -> object:
    """Lay out a C structure of pointers, int64_t and doubles. It keeps its arrays alive."""
    words = (_Word * len(members))()
    for word, member in zip(words, members, strict=True):
        if isinstance(member, np.ndarray):
            word.pointer = member.ctypes.data
        elif isinstance(member, float):
            word.real = member
        elif member is not None:
            word.integer = member
    vars(words)["members"] = members
    return words
