"""The search for trips and the joining of fields, against their twins."""

from dataclasses import replace

import numpy as np

from mrjobs.kernels.text.joining import join_fields
from mrjobs.kernels.trips.network import Goal, Network
from mrjobs.kernels.trips.search import TripSearch
from mrjobs.kernels.trips.search_twin import PythonSearch


def trips_of(found):
    """List each trip with its path, in an order that does not depend on how ties were settled."""
    roots = np.repeat(np.arange(len(found.counts)), found.counts)
    paths = map(tuple, np.split(found.path_vertices, found.path_lengths.cumsum())[:-1])
    return sorted(zip(roots, found.vertices, *found.values, paths, strict=True))


def check_trips():
    for n, arcs in (1, 0), (7, 40), (90, 300):
        generator = np.random.default_rng(n)
        weights, first, second = generator.integers(0, 3, (3, arcs))
        ends = generator.integers(0, n, (2, arcs))
        network = Network.of(n, ends, weights, [first, second / 4], barred=[n - 1])
        roots = np.arange(n, dtype=np.uint32)
        marks = roots % 3 == 0
        search = TripSearch(network)
        twin = PythonSearch(network)
        everything = search.find(roots, Goal(np.ones(n, bool)))
        rows = np.full((n, n), np.inf)
        rows[np.repeat(roots, everything.counts), everything.vertices] = everything.values[0]
        for goal in (
            Goal(marks),
            Goal(marks, rows=rows),
            Goal(marks, nearest=2),
            Goal(marks, best_roots=search.best_roots(roots, 3, slack=0)),
            Goal(lists=(2 * np.arange(n + 1), generator.integers(0, n, 2 * n))),
        ):
            goal = replace(goal, paths=True)
            assert trips_of(search.find(roots, goal)) == trips_of(twin.find(roots, goal, n * n))


def check_paths_that_outgrow_their_room():
    n = 1500
    network = Network.of(n, np.arange(n - 1) + np.array([[0], [1]]), np.ones(n - 1, np.int64), [])
    found = TripSearch(network).find(np.arange(n), Goal(np.ones(n, bool), paths=True))
    assert found.path_lengths[:n].tolist() == list(range(1, n + 1))
    assert len(found.counts) < n


def check_joining():
    arrays = map(np.array, ([0, 3, 4, 6], [2, 0, 1, 0], [0, 3, 4]))
    assert join_fields(b"ab\n\nc\n", *arrays, ",") == b"c,ab,\nab\n"
