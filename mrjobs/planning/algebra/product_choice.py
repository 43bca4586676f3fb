"""The two ways to a (min,+) product, and the choice between them."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from mrjobs.kernels.algebra.ring import MODULUS_LIMIT, Ring
from mrjobs.kernels.grid import Grid
from mrjobs.planning.algebra.matmul import RecursionPlan, Shape, plan_cheapest
from mrjobs.planning.algebra.minplus import ProductPlan
from mrjobs.planning.algebra.rings import usable_primes
from mrjobs.planning.algebra.schemes import Scheme
from mrjobs.planning.budget import Budget, Cost
from mrjobs.planning.tiling import LEFT, RIGHT

# The bounded product is an ordinary product for each value that a sum can take.
MOST_BOUNDED_SUMS = 1024
MOST_BOUNDED_INNER = MODULUS_LIMIT // 2


@dataclass(frozen=True)
class BoundedPlan:
    recursion: RecursionPlan
    ranges: list[list[int]]  # of each factor: the least and the largest entry that counts

    def encoding_cost(self) -> Cost:
        cost = self.recursion.sums_cost((LEFT, RIGHT), 0, ([1], [1]))
        return replace(cost, received_words=cost.received_words // self.recursion.ring.layers)

    def costs(self) -> list[Cost]:
        return [self.encoding_cost(), *self.recursion.costs()]


@dataclass(frozen=True)
class ProductChoice:
    """One of the two is set."""

    tiled: ProductPlan | None = None
    bounded: BoundedPlan | None = None

    def grid(self, matrix: int) -> Grid:
        """The cells that the pieces of LEFT or RIGHT must each lie in."""
        if self.bounded:
            return self.bounded.recursion.grid(matrix)
        assert self.tiled
        return self.tiled.grid(matrix)


def sum_count(ranges: Sequence[Sequence[int]]) -> int:
    return sum(high - low for low, high in ranges) + 1


def can_be_bounded(shape: Shape, ranges: Sequence[Sequence[int]]) -> bool:
    return sum_count(ranges) <= MOST_BOUNDED_SUMS and shape[1] <= MOST_BOUNDED_INNER


def plan_bounded(
    shape: Shape, ranges: list[list[int]], schemes: Sequence[Scheme], budget: Budget
) -> BoundedPlan:
    ring = Ring("float32", [next(usable_primes(schemes))] * sum_count(ranges))
    return BoundedPlan(plan_cheapest(shape, schemes, lambda _: ring, budget), ranges)


def choose_product(
    tiled: ProductPlan, ranges: list[list[int]] | None, schemes: Sequence[Scheme], budget: Budget
) -> ProductChoice:
    """The cheaper product. `ranges` is None if the entries are not integers."""
    shape = tiled.rows, tiled.inner, tiled.columns
    if ranges is None or not can_be_bounded(shape, ranges):
        return ProductChoice(tiled)
    if budget.memory_bytes < 64 * sum_count(ranges):  # not even one entry's polynomials fit
        return ProductChoice(tiled)
    bounded = plan_bounded(shape, ranges, schemes, budget)
    if is_bounded_cheaper(bounded, tiled, budget):
        return ProductChoice(bounded=bounded)
    return ProductChoice(tiled)


def is_bounded_cheaper(bounded: BoundedPlan, tiled: ProductPlan, budget: Budget) -> bool:
    return budget.seconds(bounded.costs()) < budget.seconds(tiled.costs())
