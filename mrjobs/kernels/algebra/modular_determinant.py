"""The determinant of an integer matrix modulo primes, and the integer that the residues stand for.

The method is Crout's blocked elimination on residues held in float64, so that BLAS does the
products. Several primes are eliminated at once, as layers of one array, which shares the
interpreter's cost among them. It requires primes below MODULUS_LIMIT and at most MOST_ROWS rows.
Each prime takes n^3 / 3 multiply-adds, and each entry is reduced only once or twice.
"""

from collections.abc import Sequence
from itertools import product
from math import prod

import numpy as np

from mrjobs.kernels.algebra.ring import residues_of
from mrjobs.kernels.arrays import Array, row_strips

# An entry takes a product of residues from each earlier row before it is reduced, and float64
# holds the sum of this many exactly.
MOST_ROWS = 2048
_PANEL_WIDTH = 32
# OpenBLAS keeps a product of up to 2^18 multiply-adds on one thread. Its threads gain little on
# products as thin as ours, and on a busy machine waiting for them makes the run five times slower.
_PRODUCT_SIDE = 32
_PRODUCT_DEPTH = 256


def determinants_modulo(matrix: Array, primes: Sequence[int]) -> list[int]:
    """Return the determinant of a square int64 matrix modulo each prime."""
    if len(matrix) > MOST_ROWS:
        raise ValueError(f"sums over {len(matrix)} rows would not be exact")
    elimination = _Elimination(matrix, primes)
    for start in range(0, len(matrix), _PANEL_WIDTH):
        stop = min(start + _PANEL_WIDTH, len(matrix))
        elimination.factor_panel(start, stop)
        elimination.finish_rows(start, stop)
    return elimination.determinants


def from_residues(residues: Sequence[int], primes: Sequence[int]) -> int:
    """Return the integer nearest to 0 that has these residues, by the Chinese remainder theorem."""
    modulus = prod(primes)
    total = 0
    for residue, prime in zip(residues, primes, strict=True):
        others = modulus // prime
        total += others * (residue * pow(others % prime, -1, prime))
    total %= modulus
    if 2 * total > modulus:
        return total - modulus
    return total


class _Elimination:
    """A matrix modulo several primes, a layer for each, which turns into its L and U in place."""

    def __init__(self, matrix: Array, primes: Sequence[int]) -> None:
        self.determinants = [1] * len(primes)
        self._primes = primes
        self._moduli = np.array(primes, np.float64)[:, None, None]
        self._reciprocals = 1 / self._moduli
        self._layers = np.empty((len(primes), *matrix.shape))
        for layer, prime in zip(self._layers, primes, strict=True):
            for strip in row_strips(matrix):
                layer[strip] = residues_of(matrix[strip], prime)

    def factor_panel(self, start: int, stop: int) -> None:
        """Turn these columns into L and U from row `start` down, and take in their pivots."""
        layers = self._layers
        columns = layers[:, start:, start:stop]
        _subtract_product(columns, layers[:, start:, :start], layers[:, :start, start:stop])
        # The work goes column by column, so each column is made a contiguous row.
        panel = columns.transpose(0, 2, 1).copy()
        for k in range(stop - start):
            column = panel[:, k : k + 1, k:]
            column -= panel[:, k : k + 1, :k] @ panel[:, :k, k:]
            self._reduce(column)
            if not column[:, 0, 0].all():
                self._swap_in_pivots(panel, start, k)
            column *= self._take_pivots(column[:, 0, 0])
            self._reduce(column)
            row = panel[:, k + 1 :, k : k + 1]
            row -= panel[:, k + 1 :, :k] @ panel[:, :k, k : k + 1]
            self._reduce(row)
        columns[:] = panel.transpose(0, 2, 1)

    def finish_rows(self, start: int, stop: int) -> None:
        """Turn the rest of a factored panel's pivot rows into U."""
        layers = self._layers
        rows = layers[:, start:stop, stop:]
        _subtract_product(rows, layers[:, start:stop, :start], layers[:, :start, stop:])
        for k in range(start, stop):
            row = layers[:, k : k + 1, stop:]
            row -= layers[:, k : k + 1, start:k] @ layers[:, start:k, stop:]
            self._reduce(row)

    def _swap_in_pivots(self, panel: Array, start: int, k: int) -> None:
        """In each layer, bring up the first row whose entry in the panel's column k is not 0."""
        first_nonzero = k + (panel[:, k, k:] != 0).argmax(axis=1)
        swapped = np.flatnonzero(first_nonzero != k)
        others = first_nonzero[swapped]
        _swap_rows(panel.transpose(0, 2, 1), swapped, k, others)
        _swap_rows(self._layers, swapped, start + k, start + others)
        for layer in swapped.tolist():
            self.determinants[layer] *= -1

    def _take_pivots(self, pivots: Array) -> Array:
        """Multiply each determinant by its layer's pivot, and return the pivots' inverses.

        A pivot of 0 settles its determinant. Its layer goes on with multipliers of 0.
        """
        inverses = []
        for layer, pivot in enumerate(pivots.astype(np.int64).tolist()):
            prime = self._primes[layer]
            self.determinants[layer] = self.determinants[layer] * pivot % prime
            inverses.append(pow(pivot, -1, prime) if pivot else 0)
        return np.array(inverses, np.float64)[:, None, None]

    def _reduce(self, values: Array) -> None:
        """Reduce each layer, in place, to residues of at most half its prime plus 1 in size."""
        multiples = values * self._reciprocals
        np.rint(multiples, out=multiples)
        multiples *= self._moduli
        values -= multiples


def _subtract_product(target: Array, left: Array, right: Array) -> None:
    """Take left @ right from `target` in each layer, in products too small for BLAS's threads."""
    _, height, width = target.shape
    for top, side in product(range(0, height, _PRODUCT_SIDE), range(0, width, _PRODUCT_SIDE)):
        rows = slice(top, top + _PRODUCT_SIDE)
        columns = slice(side, side + _PRODUCT_SIDE)
        for first in range(0, right.shape[1], _PRODUCT_DEPTH):
            inner = slice(first, first + _PRODUCT_DEPTH)
            target[:, rows, columns] -= left[:, rows, inner] @ right[:, inner, columns]


def _swap_rows(layers: Array, chosen: Array, row: int, others: Array) -> None:
    """In each chosen layer, swap `row` with that layer's row in `others`."""
    saved = layers[chosen, row]
    layers[chosen, row] = layers[chosen, others]
    layers[chosen, others] = saved
