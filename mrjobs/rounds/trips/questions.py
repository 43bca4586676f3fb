"""What a search is asked from each root, and how what it finds becomes the result's records."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property

import numpy as np

from mrjobs.formats.records.packets import Packet
from mrjobs.formats.records.patches import pack_patch
from mrjobs.formats.results.manifest import ALONG, INDICES
from mrjobs.formats.results.sparse import Entries, sparse_packets
from mrjobs.formats.results.trips import TripRun, trip_packets
from mrjobs.kernels.algebra import coded
from mrjobs.kernels.arrays import Array, row_strips
from mrjobs.kernels.graphs.graph import no_path
from mrjobs.kernels.grid import Patch
from mrjobs.kernels.trips.network import Found, Goal, Network
from mrjobs.kernels.trips.search import TRIPS_AT_ONCE, TripSearch
from mrjobs.planning.graphs.distances import DistancePlan
from mrjobs.planning.trips.search import TripsPlan
from mrjobs.rounds.graphs.selection import DISTANCES, Selection


class Question(ABC):
    """A question has roots, in order, and a `range` of places among them is a share of its work."""

    def __init__(self, plan: DistancePlan, trips: TripsPlan) -> None:
        self._plan = plan
        self._trips = trips
        self._selection = Selection(plan)

    @cached_property
    def roots(self) -> Array:
        """These are the vertices that the searches start from."""
        return self._side(is_targets=self._trips.is_backward)

    @property
    def longest_share(self) -> int:
        """This is how many roots' records may be made at once."""
        return self._trips.batch

    def prepare(self, network: Network, search: TripSearch) -> None:  # noqa: B027
        """Do any work that all the shares need."""

    @abstractmethod
    def goal(self, places: range) -> Goal:
        """Return what the searches from some roots look for."""

    @abstractmethod
    def packets(self, places: range, found: Found) -> Iterator[Packet]:
        """Pack what the searches from some roots have found."""

    @cached_property
    def _far_ends(self) -> Array:
        return self._side(is_targets=not self._trips.is_backward)

    @cached_property
    def _place_of_far_end(self) -> Array:
        """These give each vertex's place among the far ends, or -1."""
        places = np.full(self._plan.n, -1)
        places[self._far_ends] = np.arange(len(self._far_ends))
        return places

    @cached_property
    def _is_far_end(self) -> Array:
        marks: Array = self._place_of_far_end >= 0
        return marks

    def _side(self, is_targets: bool) -> Array:
        listed = self._selection.targets if is_targets else self._selection.sources
        return np.arange(self._plan.n) if listed is None else listed

    def _is_within_limit(self, found: Found) -> Array:
        """Mark the trips to keep. With negative weights, the search itself has no limit."""
        limit = self._plan.query.limit
        if limit is None:
            return np.ones(len(found.vertices), bool)
        marks: Array = found.values[0] <= limit
        return marks

    def _as_trips(self, places: range, found: Found) -> TripRun:
        ends = [np.repeat(self.roots[places.start : places.stop], found.counts), found.vertices]
        if self._trips.is_backward:
            ends.reverse()
        both_ends = np.stack(ends).astype(np.uint32)
        return TripRun(both_ends, found.values, found.path_lengths, found.path_vertices)

    def _goal_with_paths(self, goal: Goal) -> Goal:
        paths = self._plan.query.paths
        return replace(goal, paths=paths, paths_end_at_root=self._trips.is_backward)


class MatrixQuestion(Question):
    """Asks for a matrix of distances, one of sums for each column, and any predecessors."""

    @property
    def longest_share(self) -> int:
        if self._trips.is_sparse:
            return self._trips.batch
        width = self._plan.n if self._plan.query.paths else len(self._far_ends)
        return max(1, TRIPS_AT_ONCE // width)

    def goal(self, places: range) -> Goal:
        if self._plan.query.paths:
            return Goal(np.ones(self._plan.n, bool), predecessors=True)
        return Goal(self._is_far_end)

    def packets(self, places: range, found: Found) -> Iterator[Packet]:
        """Yield these roots' rows: any predecessors, the distances, and each further column."""
        rows = np.repeat(np.arange(places.start, places.stop), found.counts)
        order = np.arange(len(rows))
        if self._trips.is_sparse:
            order = np.argsort(rows * self._plan.n + found.vertices)
        if self._plan.query.paths:
            assert found.predecessors is not None
            predecessors = found.predecessors.astype(np.min_scalar_type(-self._plan.n))
            predecessors[found.predecessors == found.vertices] = -1
            yield from self._tree_packets(
                places, Entries(rows, found.vertices, predecessors)[order]
            )

        is_kept = self._is_far_end[found.vertices] & self._is_within_limit(found)
        kept = order[is_kept[order]]
        rows = rows[kept]
        columns = self._place_of_far_end[found.vertices[kept]]
        distances, *sums = found.values
        yield from self._matrix_packets(DISTANCES, places, Entries(rows, columns, distances[kept]))
        for index, values in enumerate(sums):
            for packet in self._matrix_packets(ALONG, places, Entries(rows, columns, values[kept])):
                yield packet.renamed(ALONG, index=index)

    def _tree_packets(self, places: range, trees: Entries) -> Iterator[Packet]:
        if self._trips.is_sparse:
            return sparse_packets(INDICES, trees, self._plan.record_bytes)
        strip = np.full((len(places), self._plan.n), -1, trees.values.dtype)
        strip[trees.rows - places.start, trees.columns] = trees.values
        return (
            pack_patch(INDICES, Patch(places.start + run.start, 0, strip[run]))
            for run in row_strips(strip, self._selection.entries_per_record(strip))
        )

    def _matrix_packets(self, name: str, places: range, entries: Entries) -> Iterator[Packet]:
        """Pack one matrix's entries, which have a row for each root."""
        if len(entries) == 0:
            return iter(())
        is_backward = self._trips.is_backward
        if self._trips.is_sparse:
            stored = coded.encode(0, 0, entries.values)
            assert stored is not None
            entries = replace(entries, values=stored.values)
            record_bytes = self._plan.record_bytes
            return sparse_packets(
                name, entries, record_bytes, is_backward, low=stored.low, span=stored.span
            )
        strip = np.full((len(places), len(self._far_ends)), no_path(entries.values))
        strip[entries.rows - places.start, entries.columns] = entries.values
        rectangle = coded.encode(places.start, 0, strip)
        assert rectangle is not None
        return self._selection.pieces(
            name, coded.transposed(rectangle) if is_backward else rectangle
        )


class PairsQuestion(Question):
    """Asks for a trip for each listed pair. Its key is its place in the list."""

    @cached_property
    def _pairs(self) -> Array:
        """These are two rows: the sources and the targets."""
        return np.array(self._trips.pairs, np.uint32).reshape(-1, 2).T

    @cached_property
    def _by_root(self) -> tuple[Array, Array, Array]:
        """These are the roots, where each one's pairs start in an order by root, and that order."""
        roots = self._pairs[1] if self._trips.is_backward else self._pairs[0]
        order = np.argsort(roots, kind="stable")
        distinct, starts = np.unique(roots[order], return_index=True)
        return distinct, np.append(starts, len(order)), order

    @cached_property
    def roots(self) -> Array:
        distinct, _, _ = self._by_root
        return distinct

    def pairs_of(self, places: range) -> tuple[Array, Array]:
        """Return the keys of some roots' pairs, and their sources and targets as two rows."""
        _, starts, order = self._by_root
        keys = order[starts[places.start] : starts[places.stop]]
        return keys, self._pairs[:, keys]

    def goal(self, places: range) -> Goal:
        _, starts, _ = self._by_root
        _, (sources, targets) = self.pairs_of(places)
        own_starts = starts[places.start : places.stop + 1] - starts[places.start]
        far_ends = sources if self._trips.is_backward else targets
        return self._goal_with_paths(Goal(lists=(own_starts, far_ends)))

    def packets(self, places: range, found: Found) -> Iterator[Packet]:
        keys, ends = self.pairs_of(places)
        trips = _with_one_more(self._as_trips(places, found)[self._is_within_limit(found)])
        codes = self._codes(trips.ends)
        wanted_codes = self._codes(ends)
        order = np.argsort(codes)
        matches = order[np.searchsorted(codes[order], wanted_codes)]
        matches[codes[matches] != wanted_codes] = len(trips) - 1
        return trip_packets(keys, replace(trips[matches], ends=ends), self._plan.record_bytes)

    @staticmethod
    def _codes(ends: Array) -> Array:
        sources, targets = ends.astype(np.uint64)
        codes: Array = sources << np.uint64(32) | targets
        return codes


class NearestQuestion(Question):
    """Asks each source for its nearest targets. A trip's key orders it by source and then rank."""

    _slack: float = 0

    def prepare(self, network: Network, search: TripSearch) -> None:
        if network.potentials is not None:
            of_targets = network.potentials[self._far_ends].tolist()
            self._slack = max(of_targets) - min(of_targets)

    def goal(self, places: range) -> Goal:
        assert self._trips.nearest is not None
        goal = Goal(self._is_far_end, nearest=self._trips.nearest, slack=self._slack)
        return self._goal_with_paths(goal)

    def packets(self, places: range, found: Found) -> Iterator[Packet]:
        assert self._trips.nearest is not None
        source_places = np.repeat(np.arange(places.start, places.stop), found.counts)
        first_of_source = np.repeat(found.counts.cumsum() - found.counts, found.counts)
        ranks = np.arange(len(source_places)) - first_of_source
        keys = source_places * self._trips.nearest + ranks
        is_kept = self._is_within_limit(found)
        trips = self._as_trips(places, found)[is_kept]
        return trip_packets(keys[is_kept], trips, self._plan.record_bytes)


class BackwardNearestQuestion(Question):
    """Gives the trips of `NearestQuestion` from the targets, where those are far fewer.

    A first pass finds each vertex's best targets. The search from a target then settles only the
    vertices that have it among theirs.
    """

    _goal: Goal

    def prepare(self, network: Network, search: TripSearch) -> None:
        assert self._trips.nearest is not None
        # Rounding may turn a loss at one vertex into a tie at the next.
        slack = network.relative_tolerance * network.graph.longest_path or 0
        # A source may be among its own best targets, and is not to count.
        best_roots = search.best_roots(self.roots, self._trips.nearest + 1, slack)
        goal = Goal(self._is_far_end, slack=slack, best_roots=best_roots)
        self._goal = self._goal_with_paths(goal)

    def goal(self, places: range) -> Goal:
        return self._goal

    def packets(self, places: range, found: Found) -> Iterator[Packet]:
        nearest = self._trips.nearest
        assert nearest is not None and self._goal.best_roots is not None
        trips = self._as_trips(places, found)
        sources, targets = trips.ends
        ranks = np.full(len(trips), nearest)
        others_before = np.zeros(len(trips), np.int64)
        for of_one_rank in self._goal.best_roots["vertex"].T:
            best = of_one_rank[sources]
            np.copyto(ranks, others_before, where=best == targets)
            others_before += best != sources
        is_kept = (ranks < nearest) & (sources != targets) & self._is_within_limit(found)
        keys = self._place_of_far_end[sources] * nearest + ranks
        return trip_packets(keys[is_kept], trips[is_kept], self._plan.record_bytes)


def question_of(plan: DistancePlan, trips: TripsPlan) -> Question:
    """Return the question that a plan asks."""
    if trips.pairs is not None:
        return PairsQuestion(plan, trips)
    if trips.nearest is None:
        return MatrixQuestion(plan, trips)
    if trips.is_backward:
        return BackwardNearestQuestion(plan, trips)
    return NearestQuestion(plan, trips)


def _with_one_more(trips: TripRun) -> TripRun:
    """Add a last trip, which has no path, and ends that come after any others."""
    ends = np.hstack([trips.ends, np.full((2, 1), np.iinfo(np.uint32).max, np.uint32)])
    values = [np.append(column, no_path(column)) for column in trips.values]
    lengths = None if trips.path_lengths is None else np.append(trips.path_lengths, 0)
    return TripRun(ends, values, lengths, trips.path_vertices)
