"""Bilinear schemes: ways to multiply a x b blocks by b x c blocks with fewer than abc products."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from itertools import product
from math import lcm, prod

import numpy as np

from mrjobs.kernels.arrays import Array

Table = list[list[int]]

_SURELY_INT64 = 2**62


@dataclass(frozen=True)
class Scheme:
    """The coefficients of a way to multiply block matrices.

    Product r is (u[r] . A)(v[r] . B), and C is the sum of w[r] times product r, over `divisor`.
    A, B and C are flattened by rows.
    """

    name: str
    shape: list[int]  # a, b, c
    u: Table
    v: Table
    w: Table
    divisor: int = 1

    @staticmethod
    def from_fractions(
        name: str, shape: Sequence[int], tables: Sequence[Sequence[Sequence[Fraction]]]
    ) -> "Scheme":
        """Clear the denominators, so that integers stay integers until one exact division."""
        scales = []
        whole_tables = []
        for table in tables:
            scale = lcm(*(entry.denominator for row in table for entry in row))
            scales.append(scale)
            whole_tables.append([[int(entry * scale) for entry in row] for row in table])
        u, v, w = whole_tables
        return Scheme(name, list(shape), u, v, w, divisor=prod(scales))

    @property
    def rank(self) -> int:
        """Return the number of products."""
        return len(self.u)

    def sums(self) -> tuple[Table, Table, Table]:
        """Return the coefficients of each sum: of A's blocks, of B's, and of the products."""
        return self.u, self.v, [list(column) for column in zip(*self.w, strict=True)]

    def growth(self) -> int:
        """Return how many times larger one level can make a value than the classical product."""
        return prod(max(sum(map(abs, row)) for row in table) for table in self.sums())

    def fault(self) -> str | None:
        """Describe the first of the Brent equations that fails. A correct scheme gives None."""
        a, b, c = self.shape
        largest_value = max(self.growth() * self.rank, self.divisor)
        dtype = np.int64 if largest_value < _SURELY_INT64 else object
        u, v, w = (np.array(table, dtype) for table in (self.u, self.v, self.w))
        for i, k in product(range(a), range(b)):
            # These are the coefficients of A[i, k] times each block of B, in each block of C.
            found = (v.T * u[:, i * b + k]) @ w
            wanted = np.zeros_like(found)
            wanted[k * c + np.arange(c), i * c + np.arange(c)] = self.divisor
            mismatches = np.argwhere(found != wanted).tolist()
            if mismatches:
                b_block, c_block = mismatches[0]
                actual = Fraction(int(found[b_block, c_block]), self.divisor)
                expected = Fraction(int(wanted[b_block, c_block]), self.divisor)
                term = f"A[{i}, {k}] B{list(divmod(b_block, c))}"
                place = f"C{list(divmod(c_block, c))}"
                return f"in {place}, {term} has coefficient {actual}, not {expected}"
        return None

    def permutations(self) -> Iterator["Scheme"]:
        """Yield a scheme for each distinct order of (a, b, c), starting with this one."""
        seen: set[tuple[int, int, int]] = set()
        for sides, cubes in self._symmetries():
            if sides in seen:
                continue
            name = "x".join(map(str, sides)) if seen else self.name
            seen.add(sides)
            yield _from_cubes(name, cubes, self.divisor)

    def __mul__(self, inner: "Scheme") -> "Scheme":
        """Return the tensor product: one level, with `inner` for each of this scheme's products."""
        cubes = [np.kron(x, y) for x, y in zip(self._cubes(), inner._cubes(), strict=True)]
        return _from_cubes(f"{self.name}*{inner.name}", cubes, self.divisor * inner.divisor)

    def _symmetries(self) -> Iterator[tuple[tuple[int, int, int], list[Array]]]:
        """Yield the sides and cubes of the three rotations, and then of their transposes."""
        a, b, c = self.shape
        u, v, w = self._cubes()
        # With w transposed, the three tables enter the trace of ABC alike, so they can rotate.
        w = _transposed(w)
        for _ in range(2):
            yield (a, b, c), [u, v, _transposed(w)]
            yield (b, c, a), [v, w, _transposed(u)]
            yield (c, a, b), [w, u, _transposed(v)]
            # (AB)^T = B^T A^T.
            a, c = c, a
            u, v, w = map(_transposed, (v, u, w))

    def _cubes(self) -> list[Array]:
        """Return u, v and w, each as a matrix of coefficients for each product."""
        a, b, c = self.shape
        return [
            np.array(self.u, object).reshape(-1, a, b),
            np.array(self.v, object).reshape(-1, b, c),
            np.array(self.w, object).reshape(-1, a, c),
        ]


def classical_scheme(a: int, b: int, c: int, name: str) -> Scheme:
    """Return the scheme with all abc products."""
    triples = list(product(range(a), range(b), range(c)))
    u = np.eye(a * b, dtype=int)[[i * b + k for i, k, _ in triples]]
    v = np.eye(b * c, dtype=int)[[k * c + j for _, k, j in triples]]
    w = np.eye(a * c, dtype=int)[[i * c + j for i, _, j in triples]]
    return Scheme(name, [a, b, c], u.tolist(), v.tolist(), w.tolist())


def _transposed(cube: Array) -> Array:
    return cube.transpose(0, 2, 1)


def _from_cubes(name: str, cubes: Sequence[Array], divisor: int) -> Scheme:
    u, v, w = (cube.reshape(len(cube), -1).tolist() for cube in cubes)
    _, a, b = cubes[0].shape
    _, _, c = cubes[1].shape
    return Scheme(name, [a, b, c], u, v, w, divisor)
