"""A result as a list of trips: a source, a target, the distance, any sums, and any path.

A matrix's trips are its finite entries. A result of the kind TRIPS is stored as such a list. Each
of its trips has a key, by which they are in order within a record and are merged between records.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from mrjobs.formats.records.packets import Packet
from mrjobs.formats.results.manifest import TRIPS, Manifest
from mrjobs.formats.results.result import Result
from mrjobs.kernels.arrays import Array
from mrjobs.kernels.graphs.graph import is_reached
from mrjobs.kernels.grid import Window

_FIXED_TITLES = ("source", "target", "distance", "path")
_TRIPS_AT_ONCE = 2**17
_PATHS_AT_ONCE = 2**12
_PREDECESSORS_AT_ONCE = 2**20
_WORD_BYTES = 8

# This gives the vertex before each of some vertices, on the paths of some rows, or -1.
_Predecessors = Callable[[Array, Array], Array]


@dataclass(frozen=True)
class TripRun:
    """Some trips. Their vertices are places in the `trip_labels` of their result."""

    ends: Array  # two rows: the sources and the targets
    values: list[Array]  # the distances, and then the sums of each further column
    path_lengths: Array | None = None
    path_vertices: Array | None = None  # of all the paths, end to end

    def __len__(self) -> int:
        return int(self.ends.shape[1])

    @cached_property
    def path_starts(self) -> Array:
        """These say where each path starts in `path_vertices`, and then where the last ends."""
        assert self.path_lengths is not None
        return np.concatenate([[0], self.path_lengths.cumsum()])

    def __getitem__(self, chosen: slice | Array) -> "TripRun":
        run = TripRun(self.ends[:, chosen], [values[chosen] for values in self.values])
        if self.path_lengths is None or self.path_vertices is None:
            return run
        lengths = self.path_lengths[chosen]
        places = runs_from(self.path_starts[:-1][chosen], lengths)
        return replace(run, path_lengths=lengths, path_vertices=self.path_vertices[places])

    def arrays(self) -> list[Array]:
        """Return the ends, the values, and any paths' two arrays."""
        if self.path_lengths is None or self.path_vertices is None:
            return [self.ends, *self.values]
        return [self.ends, *self.values, self.path_lengths, self.path_vertices]

    @staticmethod
    def of(arrays: Sequence[Array], has_paths: bool) -> "TripRun":
        """Undo `arrays`."""
        if has_paths:
            return TripRun(arrays[0], list(arrays[1:-2]), arrays[-2], arrays[-1])
        return TripRun(arrays[0], list(arrays[1:]))


def runs_from(starts: Array, lengths: Array) -> Array:
    """Return, end to end, so many consecutive numbers from each start."""
    before = lengths.cumsum() - lengths
    places: Array = np.repeat(starts - before, lengths) + np.arange(lengths.sum())
    return places


def trip_packets(keys: Array, trips: TripRun, record_bytes: int | None) -> Iterator[Packet]:
    """Pack trips in the order of their distinct keys, as records that each fit the limit."""
    order = np.argsort(keys)
    words = np.full(len(keys), 2 + len(trips.values))
    if trips.path_lengths is not None:
        words += 1 + trips.path_lengths[order]
    words_so_far = words.cumsum()
    most_words = record_bytes // _WORD_BYTES if record_bytes else words.sum()
    start = 0
    while start < len(keys):
        last_word = words_so_far[start] - words[start] + most_words
        stop = max(start + 1, int(np.searchsorted(words_so_far, last_word, "right")))
        chosen = order[start:stop]
        fields = {"first": int(keys[chosen[0]]), "last": int(keys[chosen[-1]])}
        arrays = [np.ascontiguousarray(array) for array in trips[chosen].arrays()]
        yield Packet(TRIPS, fields, (keys[chosen], *arrays))
        start = stop


def along_titles(manifest: Manifest) -> list[str]:
    """Return the title of each further column, which differs from all the other titles."""
    titles: list[str] = []
    for name in manifest.along:
        title = name
        while title in (*_FIXED_TITLES, *titles):
            title = f"along_{title}"
        titles.append(title)
    return titles


def trip_labels(manifest: Manifest) -> list[str]:
    """Return the labels of the vertices in a result's trips."""
    return manifest.path_vertices or [*(manifest.vertices or []), *(manifest.targets or [])]


def trips_of(result: Result) -> Iterator[TripRun]:
    """Yield a result's trips in order, with the numbers that their values stand for."""
    manifest = result.manifest
    if manifest.kind == TRIPS:
        return _listed_trips(result)
    if manifest.path_vertices:
        return _trips_with_paths(result)
    first_target = manifest.rows if manifest.targets else 0
    return (
        TripRun(np.stack([rows, columns + first_target]), values)
        for rows, columns, values in _finite_entries(result)
    )


def _listed_trips(result: Result) -> Iterator[TripRun]:
    """Merge the records of a list of trips, a range of keys at a time."""
    manifest = result.manifest
    has_paths = manifest.path_vertices is not None
    formats = [manifest.numbers, *manifest.along.values()]
    packets = result.further_packets(TRIPS)
    firsts = np.array([packet.fields["first"] for packet in packets], np.int64)
    lasts = np.array([packet.fields["last"] for packet in packets], np.int64)
    step = _PATHS_AT_ONCE if has_paths else _TRIPS_AT_ONCE
    for first in range(0, int(lasts.max(initial=-1)) + 1, step):
        parts = []
        for index in np.flatnonzero((firsts < first + step) & (lasts >= first)).tolist():
            keys, *arrays = map(packets[index].array, range(len(packets[index].arrays)))
            run = slice(*np.searchsorted(keys, [first, first + step]))
            parts.append([keys[run], *TripRun.of(arrays, has_paths)[run].arrays()])
        if not parts:
            continue
        keys, *arrays = (np.hstack(same) for same in zip(*parts, strict=True))
        if len(keys) > 0:
            trips = TripRun.of(arrays, has_paths)[np.argsort(keys, kind="stable")]
            pairs = zip(formats, trips.values, strict=True)
            yield replace(trips, values=[numbers.decode(values) for numbers, values in pairs])


def _finite_entries(result: Result) -> Iterator[tuple[Array, Array, list[Array]]]:
    """Yield the rows, the columns and the values of the finite distances, a strip at a time."""
    further = list(result.along.values())
    if result.is_sparse:
        for top, bottom in result.sparse_strips():
            entries = result.listed_entries(top, bottom)
            sums = [matrix.listed_entries(top, bottom).values for matrix in further]
            yield entries.rows, entries.columns, [entries.values, *sums]
        return
    for window in result.windows():
        distances = result.read(window)
        is_finite = is_reached(distances)
        rows, columns = np.nonzero(is_finite)
        if len(rows) > 0:
            sums = [matrix.read(window)[is_finite] for matrix in further]
            yield rows + window.row, columns, [distances[is_finite], *sums]


def _trips_with_paths(result: Result) -> Iterator[TripRun]:
    """Yield a matrix's trips, with the paths that its trees of predecessors give."""
    manifest = result.manifest
    assert manifest.path_vertices and manifest.vertices
    vertex_of = {label: vertex for vertex, label in enumerate(manifest.path_vertices)}
    sources = np.array([vertex_of[label] for label in manifest.vertices])
    targets = np.array([vertex_of[label] for label in manifest.targets or manifest.vertices])
    trees = result.indices
    for rows, columns, values in _finite_entries(result):
        start = 0
        while start < len(rows):
            top = int(rows[start])
            bottom = _end_of_strip(trees, top)
            stop = min(start + _PATHS_AT_ONCE, int(np.searchsorted(rows, bottom)))
            run = slice(start, stop)
            ends = np.stack([sources[rows[run]], targets[columns[run]]])
            before = _predecessors(trees, top, int(rows[stop - 1]) + 1)
            yield TripRun(
                ends, [column[run] for column in values], *_paths(rows[run], ends[1], before)
            )
            start = stop


def _end_of_strip(trees: Result, top: int) -> int:
    """Return the row before which the trees from row `top` on are few enough to hold at once."""
    if not trees.is_sparse:
        return top + max(1, _PREDECESSORS_AT_ONCE // trees.manifest.columns)
    starts = trees.row_starts
    fitting = int(np.searchsorted(starts, starts[top] + _PREDECESSORS_AT_ONCE, "right")) - 1
    return max(top + 1, fitting)


def _predecessors(trees: Result, top: int, bottom: int) -> _Predecessors:
    n = trees.manifest.columns
    if not trees.is_sparse:
        strip = trees.read(Window(top, 0, bottom - top, n))
        return lambda rows, vertices: strip[rows - top, vertices]
    entries = trees.listed_entries(top, bottom)
    keys = entries.rows * n + entries.columns
    return lambda rows, vertices: entries.values[np.searchsorted(keys, rows * n + vertices)]


def _paths(rows: Array, targets: Array, before: _Predecessors) -> tuple[Array, Array]:
    """Walk back from all the targets at once. Return the paths' lengths and their vertices."""
    lengths = np.zeros(len(rows), np.int64)
    steps = []
    walking = np.arange(len(rows))
    vertices = targets
    while len(walking) > 0:
        steps.append((walking, vertices))
        lengths[walking] += 1
        vertices = before(rows[walking], vertices).astype(np.int64)
        walking = walking[vertices >= 0]
        vertices = vertices[vertices >= 0]
    last_places = lengths.cumsum() - 1
    path_vertices = np.empty(lengths.sum(), np.int64)
    for step, (walking, vertices) in enumerate(steps):
        path_vertices[last_places[walking] - step] = vertices
    return lengths, path_vertices
