"""The best paths of a graph with further columns, by Bellman and Ford's algorithm on fractions."""

from fractions import Fraction
from itertools import pairwise, product
from math import inf

import numpy as np

from support import write

COLUMNS = ("km", "toll")
# Multiples of 2^-30 are not short decimals, and yet floats add them exactly.
FLOAT_UNIT = 1 + 2**-30
KINDS = ("integers", "decimals", "float weights", "float columns", "negative", "wide")


def random_roads(seed, kind, vertices=9, count=26):
    """Return edges with many ties, cycles of weight 0, loops and parallel edges."""
    generator = np.random.default_rng(seed)
    heights = generator.integers(0, 6, vertices).tolist()
    edges = []
    for u, v in generator.integers(0, vertices, (count, 2)).tolist():
        time, km, toll = generator.integers(0, 3, 3).tolist()
        if kind == "decimals":
            time, km = time / 10, km / 100
        elif kind == "float weights":
            time *= FLOAT_UNIT
        elif kind == "float columns":
            km *= FLOAT_UNIT
        elif kind == "negative":
            time += heights[u] - heights[v]
            toll += heights[v] - heights[u]
        elif kind == "wide":
            time, km = time * (2**55 + 1), km * (2**54 + 1)
        edges.append((f"v{u}", f"v{v}", time, km, toll))
    return edges


def write_roads(edges, name="roads.csv"):
    lines = [",".join(map(str, row)) for row in [("source", "target", "time", *COLUMNS), *edges]]
    return write(name, "\n".join(lines) + "\n")


def exact(number):
    """Return what a number in a file or in the output stands for."""
    if str(number) == "inf":
        return inf
    is_short = len(str(number)) < 9 or "." not in str(number)
    return Fraction(str(number)) if is_short else Fraction(float(number))


class Reference:
    """`best[source, target]` is the least tuple of the weight and of the first `width` columns."""

    def __init__(self, edges, width, barred=(), undirected=False):
        self.barred = set(barred)
        self.vertices = sorted({end for edge in edges for end in edge[:2]})
        self.arcs = [(u, v, tuple(map(exact, values[: 1 + width]))) for u, v, *values in edges]
        if undirected:
            self.arcs += [(v, u, values) for u, v, values in self.arcs]
        self.zeros = (0,) * (1 + width)
        self.best = {}
        for source in self.vertices:
            found = {source: self.zeros}
            for _, (u, v, values) in product(self.vertices, self.arcs):
                if u in found and v != source and (u == source or u not in self.barred):
                    offer = _added(found[u], values)
                    found[v] = min(found.get(v, offer), offer)
            self.best |= {(source, target): values for target, values in found.items()}

    def trip(self, source, target, limit=inf):
        values = self.best.get((source, target))
        if values is None or values[0] > limit:
            values = (inf,) * len(self.zeros)
        return source, target, *values

    def matrix(self, sources, targets, limit=inf):
        trips = [self.trip(*pair, limit) for pair in product(sorted(sources), sorted(targets))]
        return [trip for trip in trips if trip[2] != inf]

    def nearest(self, sources, targets, count, limit=inf):
        trips = []
        for source in sorted(sources):
            others = self.matrix([source], set(targets) - {source}, limit)
            trips += sorted(others, key=lambda trip: trip[2])[:count]
        return trips

    def check(self, rows, expected, has_paths):
        """Compare printed rows with trips, and see that each path has its trip's sums."""
        end = 2 + len(self.zeros)
        assert [(*row[:2], *map(exact, row[2:end])) for row in rows] == expected
        for row, (source, target, *values) in zip(rows, expected, strict=True):
            path = row[end:]
            if not has_paths or values[0] == inf:
                assert path == []
                continue
            assert (path[0], path[-1]) == (source, target)
            assert self.barred.isdisjoint(path[1:-1])
            total = self.zeros
            for step in pairwise(path):
                total = _added(total, min(arc[2] for arc in self.arcs if arc[:2] == step))
            assert total == tuple(values)


def _added(first, second):
    return tuple(a + b for a, b in zip(first, second, strict=True))
