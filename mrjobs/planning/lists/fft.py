"""The passes of a Fourier transform: the fewest factors of its length that each fit a machine."""

from dataclasses import dataclass
from functools import cache
from math import ceil, log2, prod

from mrjobs.common.arithmetic import ceil_div
from mrjobs.errors import InputError
from mrjobs.planning.budget import Budget, Cost
from mrjobs.planning.tiling import even_part, rounded_power

SAMPLE_BYTES = 16
_COPIES = 4  # what arrives, the lines being transformed, and what is being written
_LINES_PER_EPSILON_MACHINE = 4  # the constant in O(n^epsilon)
_LEAST_CAPACITY = 4
_LONGEST_SIGNAL = 2**40
_OPERATIONS_PER_SAMPLE_AND_BIT = 60


@dataclass(frozen=True)
class Pass:
    """The signal is a tensor [done, size, rest], which is transformed along its middle axis. A
    machine takes a box of `done_part` x `rest_part` such lines."""

    done: int
    size: int
    rest: int
    done_part: int
    rest_part: int

    @property
    def across(self) -> int:
        return ceil_div(self.rest, self.rest_part)

    @property
    def machines(self) -> int:
        return ceil_div(self.done, self.done_part) * self.across

    @property
    def samples(self) -> int:
        """Of one machine."""
        return self.done_part * self.size * self.rest_part


@dataclass(frozen=True)
class FourierPlan:
    """With Bluestein's method, the transform is a convolution of a longer length: `passes` are
    two transforms at once, and `return_passes` the inverse of their product."""

    length: int
    is_complex: bool
    first_samples: list[int]  # of each file
    passes: list[Pass]
    return_passes: list[Pass]
    record_samples: int

    @property
    def padded_length(self) -> int:
        return self.passes[0].size * self.passes[0].rest

    @property
    def shuffles(self) -> list[Pass]:
        """The last pass and the first of the return have the same machines, and share a round."""
        return [*self.passes, *self.return_passes[1:]]

    def cost(self, number: int) -> Cost:
        this, total = self.shuffles[number], self.padded_length
        layers = 2 if self.return_passes and number < len(self.passes) else 1
        sent = self.length if number == 0 else layers * total
        senders = self.shuffles[number - 1].machines if number else 1
        return Cost(
            machines=this.machines,
            memory_bytes=_COPIES * layers * this.samples * SAMPLE_BYTES,
            shuffle_bytes=sent * SAMPLE_BYTES,
            operations=layers * total * ceil(log2(this.size) + 4) * _OPERATIONS_PER_SAMPLE_AND_BIT,
            received_words=self._first_received() if number == 0 else layers * this.samples,
            records=this.machines * min(this.size, senders),
        )

    def _first_received(self) -> int:
        first = self.passes[0]
        rows, extra = divmod(max(self.length, first.rest), first.rest)
        return rows * first.rest_part + min(extra, first.rest_part)


def plan_fourier(
    length: int, is_complex: bool, first_samples: list[int], budget: Budget
) -> FourierPlan:
    if length > _LONGEST_SIGNAL:
        raise InputError(f"a signal may have at most 2^40 samples, not {length}")
    capacity = _capacity(length, budget)
    record = max(1, (budget.record_bytes or 2**62) // SAMPLE_BYTES // 2)
    sizes = _fewest_factors(length, capacity)
    half = max(_LEAST_CAPACITY, capacity // 2)
    padded = _smooth_factors(2 * length - 1, half)
    if sizes and len(sizes) <= 2 * len(padded) - 1:
        return FourierPlan(length, is_complex, first_samples, _passes(sizes, capacity), [], record)
    passes, back = _passes(padded, half), _passes(padded[::-1], half)
    return FourierPlan(length, is_complex, first_samples, passes, back, record)


def _capacity(length: int, budget: Budget) -> int:
    """How many samples a machine transforms."""
    samples = budget.memory_bytes // (_COPIES * SAMPLE_BYTES)
    if budget.epsilon:
        samples = _LINES_PER_EPSILON_MACHINE * rounded_power(length, budget.epsilon)
    return max(_LEAST_CAPACITY, budget.block_size or samples)


def _passes(sizes: list[int], capacity: int) -> list[Pass]:
    passes = []
    for number, size in enumerate(sizes):
        done, rest, lines = prod(sizes[:number]), prod(sizes[number + 1 :]), capacity // size
        rest_part = even_part(rest, max(1, lines // done))
        passes.append(Pass(done, size, rest, even_part(done, lines), rest_part))
    return passes


def _fewest_factors(length: int, capacity: int) -> list[int] | None:
    """As equal as they can be; None if a prime factor is too large. The library transforms a
    large prime by Bluestein's method itself, which takes it several times the memory."""
    primes = _prime_factors(length)
    if max(primes, default=1) > max(min(capacity, 97), capacity // 8):
        return None
    divisors = [1]
    for prime in primes:
        divisors = sorted({*divisors, *(d * prime for d in divisors if d * prime <= capacity)})

    @cache
    def split(rest: int, parts: int, most: int) -> list[int] | None:
        if parts == 1:
            return [rest] if rest <= most else None
        for size in divisors:
            may_lead = size <= most and size**parts >= rest and rest % size == 0
            if may_lead and (others := split(rest // size, parts - 1, size)):
                return [size, *others]
        return None

    return next(filter(None, (split(length, parts, capacity) for parts in range(1, 64))))


def _prime_factors(number: int) -> list[int]:
    factors, trial = [], 2
    while trial * trial <= number:
        if number % trial:
            trial += 1 + trial % 2
        else:
            factors.append(trial)
            number //= trial
    return [*factors, number] if number > 1 else factors


def _smooth_factors(least: int, capacity: int) -> list[int]:
    """The fewest factors, with no prime above 5, whose product is at least `least`."""
    smooth = [1]
    for prime in (2, 3, 5):
        smooth = sorted(s * prime**e for s in smooth for e in range(42) if s * prime**e <= capacity)
    parts = next(count for count in range(1, 64) if smooth[-1] ** count >= least)
    sizes: list[int] = []
    for left in range(parts, 0, -1):
        sizes.append(next(size for size in smooth if size**left * prod(sizes) >= least))
    return sizes
