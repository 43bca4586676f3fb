"""The cheapest ring in which a product of integers is provably exact."""

from collections.abc import Iterator, Sequence
from functools import cache
from math import gcd, isqrt, prod

from mrjobs.kernels.algebra.ring import MODULUS_LIMIT, Ring
from mrjobs.planning.algebra.schemes import Scheme

_EXACT_UP_TO = {"float32": 2**24, "float64": 2**53}
# The moduli must cover both signs, with a margin: a residue near half its modulus may come out on
# either side of 0.
_SIGNS_AND_MARGIN = 2.01


def growth(levels: Sequence[Scheme]) -> int:
    """Return how many times larger these levels can make a value than the classical product."""
    return prod(scheme.growth() for scheme in levels)


def exact_ring(bound: int, levels: Sequence[Scheme], modulus: int | None = None) -> Ring:
    """Choose the ring for a product whose entries and classical sums are at most `bound`."""
    for dtype, limit in _EXACT_UP_TO.items():
        if bound * growth(levels) <= limit:
            return Ring(dtype)
    divisor = prod(scheme.divisor for scheme in levels)
    if modulus and modulus < MODULUS_LIMIT and gcd(modulus, divisor) == 1:
        return Ring("float32", [modulus])
    # Residues never grow, so only the result need fit.
    moduli: list[int] = []
    primes = usable_primes(levels)
    while prod(moduli) <= _SIGNS_AND_MARGIN * bound:
        moduli.append(next(primes))
    return Ring("float32", moduli)


def usable_primes(levels: Sequence[Scheme]) -> Iterator[int]:
    """Yield the primes modulo which these schemes can divide, largest first."""
    for odd in range(MODULUS_LIMIT - 1, 2, -2):
        if _is_prime(odd) and all(scheme.divisor % odd != 0 for scheme in levels):
            yield odd


@cache
def _is_prime(odd: int) -> bool:
    return all(odd % factor != 0 for factor in range(3, isqrt(odd) + 1, 2))
