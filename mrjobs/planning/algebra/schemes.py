"""Bilinear schemes: ways to multiply a x b blocks by b x c blocks with fewer than abc products."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from itertools import product
from math import lcm

import numpy as np

from mrjobs.kernels.arrays import Array

Table = list[list[int]]


@dataclass(frozen=True)
class Scheme:
    """Product r is (u[r] . A)(v[r] . B), and C is the sum of w[r] times product r, over `divisor`.
    A, B and C are flattened by rows."""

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
        """Clears the denominators, so that integers stay integers until one exact division."""
        scales = [lcm(*(x.denominator for row in table for x in row)) for table in tables]
        u, v, w = (
            [[int(x * scale) for x in row] for row in table]
            for table, scale in zip(tables, scales, strict=True)
        )
        return Scheme(name, list(shape), u, v, w, scales[0] * scales[1] * scales[2])

    @property
    def rank(self) -> int:
        return len(self.u)

    def sums(self) -> tuple[Table, Table, Table]:
        """The coefficients of each sum that is formed: of A's blocks, of B's, and of products."""
        return self.u, self.v, [list(column) for column in zip(*self.w, strict=True)]

    def growth(self) -> int:
        """How much larger than the classical product's one level can make a value."""
        u, v, w = (max(sum(map(abs, row)) for row in table) for table in self.sums())
        return u * v * w

    def fault(self) -> str | None:
        """The first of the Brent equations that fails, in words; None for a correct scheme."""
        a, b, c = self.shape
        fits = self.growth() * self.rank < 2**62 > self.divisor
        u, v, w = (np.array(t, np.int64 if fits else object) for t in (self.u, self.v, self.w))
        for i, k in product(range(a), range(b)):
            found = (v.T * u[:, i * b + k]) @ w
            wanted = np.zeros_like(found)
            wanted[k * c + np.arange(c), i * c + np.arange(c)] = self.divisor
            for of_b, of_c in np.argwhere(found != wanted)[:1].tolist():
                got, due = (Fraction(int(t[of_b, of_c]), self.divisor) for t in (found, wanted))
                term = f"A[{i}, {k}] B{list(divmod(of_b, c))}"
                return f"in C{list(divmod(of_c, c))}, {term} has coefficient {got}, not {due}"
        return None

    def permutations(self) -> Iterator["Scheme"]:
        """The scheme for each order of (a, b, c), once for each distinct shape, itself first."""
        a, b, c = self.shape
        u, v, w = self._cubes()
        # With w transposed, the three tables enter the trace of ABC alike.
        sides, tables, seen = [a, b, c], [u, v, _flipped(w)], set()
        for turn in range(6):
            if tuple(sides) not in seen:
                seen.add(tuple(sides))
                name = "x".join(map(str, sides)) if turn else self.name
                yield _from_cubes(name, (tables[0], tables[1], _flipped(tables[2])), self.divisor)
            sides, tables = [*sides[1:], sides[0]], [*tables[1:], tables[0]]
            if turn == 2:  # (AB)^T = B^T A^T
                sides, tables = sides[::-1], [_flipped(tables[i]) for i in (1, 0, 2)]

    def __mul__(self, inner: "Scheme") -> "Scheme":
        """The tensor product: this scheme, with `inner` for each of its products, as one level."""
        cubes = [np.kron(x, y) for x, y in zip(self._cubes(), inner._cubes(), strict=True)]
        return _from_cubes(f"{self.name}*{inner.name}", cubes, self.divisor * inner.divisor)

    def _cubes(self) -> list[Array]:
        a, b, c = self.shape
        shapes = (a, b), (b, c), (a, c)
        return [
            np.array(table, object).reshape(-1, *shape)
            for table, shape in zip((self.u, self.v, self.w), shapes, strict=True)
        ]


def classical_scheme(a: int, b: int, c: int, name: str) -> Scheme:
    triples = list(product(range(a), range(b), range(c)))
    u = np.eye(a * b, dtype=int)[[i * b + k for i, k, _ in triples]]
    v = np.eye(b * c, dtype=int)[[k * c + j for _, k, j in triples]]
    w = np.eye(a * c, dtype=int)[[i * c + j for i, _, j in triples]]
    return Scheme(name, [a, b, c], u.tolist(), v.tolist(), w.tolist())


def _flipped(cube: Array) -> Array:
    return cube.transpose(0, 2, 1)


def _from_cubes(name: str, cubes: Sequence[Array], divisor: int) -> Scheme:
    u, v, w = (cube.reshape(len(cube), -1).tolist() for cube in cubes)
    return Scheme(name, [*cubes[0].shape[1:], cubes[1].shape[2]], u, v, w, divisor)
