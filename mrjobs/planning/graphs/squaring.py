"""How many squarings a graph needs, and how wide its distances can get."""

import sys
from collections.abc import Sequence
from dataclasses import dataclass
from math import ceil, log

import numpy as np

from mrjobs.planning.algebra.minplus import ProductPlan, plan_product
from mrjobs.planning.algebra.product_choice import ProductChoice, choose_product
from mrjobs.planning.algebra.schemes import Scheme
from mrjobs.planning.budget import Budget, Cost

_OVERSAMPLING = 9


@dataclass(frozen=True)
class SquaringPlan:
    product: ProductPlan
    squarings: int  # at most
    rounding_error: float  # how far below 0 floats can put a cycle that weighs 0
    limit: float | None = None  # longer distances are dropped as they arise
    # The tile rows and tile columns that hold what was asked for, if that is not all of them.
    source_tiles: list[int] | None = None
    target_tiles: list[int] | None = None

    def is_wanted(self, i: int, j: int) -> bool:
        """Once no such tile changes in a squaring, the distances asked for are final."""
        if self.source_tiles is not None:
            return i in self.source_tiles
        return self.target_tiles is None or j in self.target_tiles

    def is_needed_after(self, pivot: int, i: int, j: int) -> bool:
        """Floyd-Warshall uses a tile row or column for others only up to its own pivot."""
        return all(
            place > pivot or wanted is None or place in wanted
            for place, wanted in ((i, self.source_tiles), (j, self.target_tiles))
        )

    def floyd_warshall_costs(self) -> list[Cost]:
        """Of the first pivot's closure; and of each pivot's row and column, and all the rest."""
        cost, tiles = self.product.pivot_cost, self.product.count(self.product.rows)
        crossing = 2 * (tiles - 1)
        return [
            cost(1, 1, 1),
            cost(max(1, crossing), 2, crossing),
            cost(tiles**2, 3, (tiles - 1) ** 2 + 1),
        ]


def distance_span(vertices: int, lightest: float, heaviest: float) -> float:
    """A bound on the spread of the sums in any squaring, up to the one that finds a negative cycle:
    each adds two paths."""
    return 2 * vertices * (max(heaviest, 0) - min(lightest, 0))


def squaring_count(vertices: int, lightest: float, limit: float | None) -> int:
    # A shortest path has fewer edges than there are vertices; a cycle may have as many.
    longest_walk = vertices if lightest < 0 else vertices - 1
    if limit is not None and lightest > 0:
        longest_walk = int(min(longest_walk, limit / lightest + 1))
    return max(1, (longest_walk - 1).bit_length())


def rounding_error(vertices: int, lightest: float) -> float:
    """In a cycle of floats that weighs about 0, no partial sum is much larger than its negative
    edges' total."""
    return vertices * -min(lightest, 0) * vertices.bit_length() * sys.float_info.epsilon


@dataclass(frozen=True)
class Iteration:
    """One step of Zwick's algorithm: the product through a sample of the vertices."""

    size: int
    sample: list[int] | None  # in order; None for all of them, or if the plan is not to be run
    product: ProductChoice


def plan_zwick(
    check: SquaringPlan,
    weights: list[int] | None,
    seed: int | None,
    schemes: Sequence[Scheme],
    budget: Budget,
) -> list[Iteration]:
    """Each iteration takes the paths found from `reach` edges to 1.5 times as many. Such a path
    has over a third of its vertices to be split at, so the sample misses it with chance n^-3.

    `weights` is their range, if they are integers. The samples are drawn here, once, because
    numpy's generators may differ between nodes.
    """
    n, generator = check.product.rows, np.random.default_rng(seed)
    iterations, reach = [], 1
    while reach < min(n - 1, 2**check.squarings):
        longer = max(2, reach * 3 // 2)
        size = min(n, ceil(_OVERSAMPLING * n * log(n) / longer))
        sample = (
            sorted(generator.choice(n, size, replace=False).tolist())
            if size < n and seed is not None
            else None
        )
        ranges = [[reach * min(weights[0], 0), reach * max(weights[1], 0)]] * 2 if weights else None
        tiled = plan_product((n, size, n), check.product.word_bytes, budget)
        iterations.append(Iteration(size, sample, choose_product(tiled, ranges, schemes, budget)))
        reach = longer
    return iterations
