"""The twin of c/trips/trips.c. It uses Python's own numbers, so integers have any width."""

from bisect import insort
from collections import deque
from heapq import heappop, heappush
from math import inf
from typing import NamedTuple

import numpy as np

from mrjobs.kernels.algebra.coded import INTEGER_INFINITY, past_63_bits
from mrjobs.kernels.arrays import Array
from mrjobs.kernels.graphs.graph import is_reached
from mrjobs.kernels.trips.network import Found, Goal, Network, endless_cycle, hidden_path


class _Way(NamedTuple):
    """The best path to a vertex so far. The least is the best."""

    ranked_sums: tuple[float, ...]
    hops: int
    predecessor: int
    sums: tuple[float, ...]


class PythonSearch:
    """Does what `TripSearch` does."""

    def __init__(self, network: Network) -> None:
        self._network = network
        self._starts = network.graph.starts.tolist()
        self._heads = network.graph.heads.tolist()
        self._weights = network.graph.weights.tolist()
        self._columns = [column.tolist() for column in network.columns]
        self._potentials = [0] * network.graph.n
        if network.potentials is not None:
            self._potentials = network.potentials.tolist()

    def find(self, roots: Array, goal: Goal, room: int) -> Found:
        """Search from the first root, and from the next ones until `room` trips are found."""
        counts: list[int] = []
        vertices: list[int] = []
        distances: list[float] = []
        ways: list[_Way] = []
        paths: list[list[int]] = []
        marked = set() if goal.is_wanted is None else set(np.flatnonzero(goal.is_wanted).tolist())
        for index, root in enumerate(roots.tolist()):
            wanted = marked
            if goal.lists is not None:
                starts, lists = goal.lists
                wanted = set(lists[starts[index] : starts[index + 1]].tolist())
            settled = self._distances(root, index, goal, wanted)
            tree = self._grow_tree(root, settled)
            chosen = [vertex for vertex in settled if vertex in wanted]
            if goal.nearest:
                order = [(settled[v] + self._potentials[v], v) for v in chosen if v != root]
                chosen = [vertex for _, vertex in sorted(order)[: goal.nearest]]
            counts.append(len(chosen))
            vertices += chosen
            distances += [settled[vertex] for vertex in chosen]
            ways += [tree[vertex] for vertex in chosen]
            if goal.paths:
                paths += [_path(tree, vertex, goal.paths_end_at_root) for vertex in chosen]
            if len(vertices) >= room:
                break

        sums = [[way.sums[column] for way in ways] for column in range(len(self._columns))]
        path_vertices = [vertex for path in paths for vertex in path]
        return Found(
            counts=np.array(counts, np.int64),
            vertices=np.array(vertices, np.uint32),
            values=self._values(distances, sums),
            predecessors=np.array([way.predecessor for way in ways], np.uint32),
            path_lengths=np.array(list(map(len, paths)), np.int64) if goal.paths else None,
            path_vertices=np.array(path_vertices, np.uint32) if goal.paths else None,
        )

    def rank_roots(self, roots: Array, goal: Goal) -> None:
        """Enter each root among the best roots of the vertices that it reaches."""
        assert goal.best_roots is not None
        for root in roots.tolist():
            for vertex, distance in self._settle(root, goal, set(), missing=1).items():
                best = goal.best_roots[vertex].tolist()
                insort(best, (distance + self._potentials[root], root))
                goal.best_roots[vertex] = best[:-1]

    def _values(self, distances: list[float], sums: list[list[float]]) -> list[Array]:
        true_sums = sums if self._network.potentials is not None else [distances, *sums]
        for column in true_sums:
            if any(isinstance(value, int) and abs(value) >= INTEGER_INFINITY for value in column):
                raise past_63_bits()
        as_arrays = [np.array(column, object) for column in sums]
        return self._network.values(np.array(distances, object), as_arrays)

    def _distances(self, root: int, index: int, goal: Goal, wanted: set[int]) -> dict[int, float]:
        """Return the distances of the vertices that one root must settle, its own first."""
        if goal.rows is not None:
            row = goal.rows[index]
            reached = np.flatnonzero(is_reached(row))
            known = dict(zip(reached.tolist(), row[reached].tolist(), strict=True))
            known.pop(root, None)
            return {root: 0} | known
        missing = len(wanted)
        if goal.nearest:
            missing = min(goal.nearest, missing - 1 if root in wanted else missing)
        return self._settle(root, goal, wanted, missing)

    def _settle(self, root: int, goal: Goal, wanted: set[int], missing: int) -> dict[int, float]:
        """Return the distances that Dijkstra's algorithm settles until `missing` more are found."""
        limit = self._network.limit if missing > 0 else 0
        settled: dict[int, float] = {}
        heap: list[tuple[float, int]] = [(0, root)]
        while heap and heap[0][0] <= limit:
            distance, tail = heappop(heap)
            if tail in settled:
                continue
            settled[tail] = distance
            if tail in wanted and not (goal.nearest and tail == root):
                missing -= 1
                if missing == 0:
                    limit = min(limit, distance + goal.slack)
            for arc in self._arcs_from(tail, root):
                head = self._heads[arc]
                through = distance + self._weights[arc]
                if head in settled or through == inf:
                    continue
                offer = (through + self._potentials[root] - goal.slack, root)
                if goal.best_roots is None or offer <= goal.best_roots[head, -1].item():
                    heappush(heap, (through, head))
        return settled

    def _arcs_from(self, tail: int, root: int) -> range:
        if self._network.is_barred[tail] and tail != root:
            return range(0)
        return range(self._starts[tail], self._starts[tail + 1])

    def _grow_tree(self, root: int, distances: dict[int, float]) -> dict[int, _Way]:
        """Give each settled vertex its best path along the tight arcs."""
        network = self._network
        zeros = (0,) * len(self._columns)
        tree = {root: _Way(zeros[: network.ranked_count], 0, root, zeros)}
        queue = deque([root])
        is_queued = {root}
        while queue:
            tail = queue.popleft()
            is_queued.remove(tail)
            for arc in self._arcs_from(tail, root):
                head = self._heads[arc]
                if head not in distances or (head == root and network.is_barred[root]):
                    continue
                known = distances[head]
                margin = network.absolute_tolerance + network.relative_tolerance * abs(known)
                if distances[tail] + self._weights[arc] - known > margin:
                    continue
                before = tree[tail]
                sums = tuple(
                    total + column[arc]
                    for total, column in zip(before.sums, self._columns, strict=True)
                )
                way = _Way(sums[: network.ranked_count], before.hops + 1, tail, sums)
                if head in tree and way[:-1] >= tree[head][:-1]:
                    continue
                if head == root or way.hops >= len(distances):
                    raise endless_cycle()
                tree[head] = way
                if head not in is_queued:
                    queue.append(head)
                    is_queued.add(head)
        if len(tree) < len(distances):
            raise hidden_path()
        return tree


def _path(tree: dict[int, _Way], vertex: int, ends_at_root: bool) -> list[int]:
    path = [vertex]
    for _ in range(tree[vertex].hops):
        path.append(tree[path[-1]].predecessor)
    return path if ends_at_root else path[::-1]
