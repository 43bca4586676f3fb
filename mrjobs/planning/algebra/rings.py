"""The cheapest ring in which a product of integers is provably exact."""

from collections.abc import Iterator, Sequence
from functools import cache
from math import gcd, isqrt, prod

from mrjobs.kernels.algebra.ring import MODULUS_LIMIT, Ring
from mrjobs.planning.algebra.schemes import Scheme

_EXACT_UP_TO = {"float32": 2**24, "float64": 2**53}


def growth(levels: Sequence[Scheme]) -> int:
    return prod(scheme.growth() for scheme in levels)


def exact_ring(bound: int, levels: Sequence[Scheme], modulus: int | None = None) -> Ring:
    """For a product whose classical sums are at most `bound` in size, and its entries too."""
    for dtype, limit in _EXACT_UP_TO.items():
        if bound * growth(levels) <= limit:
            return Ring(dtype)
    divisor = prod(scheme.divisor for scheme in levels)
    if modulus and modulus < MODULUS_LIMIT and gcd(modulus, divisor) == 1:
        return Ring("float32", [modulus])
    # Residues never grow, so only the result need fit: with its sign, and a margin, since a
    # residue near half its modulus may come out on either side.
    moduli: list[int] = []
    primes = usable_primes(levels)
    while prod(moduli) <= 2.01 * bound:
        moduli.append(next(primes))
    return Ring("float32", moduli)


def usable_primes(levels: Sequence[Scheme]) -> Iterator[int]:
    """Primes in which these schemes can divide, largest first."""
    candidates = filter(_is_prime, range(MODULUS_LIMIT - 1, 2, -2))
    return (prime for prime in candidates if all(scheme.divisor % prime for scheme in levels))


@cache
def _is_prime(odd: int) -> bool:
    return all(odd % factor for factor in range(3, isqrt(odd) + 1, 2))
