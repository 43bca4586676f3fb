"""The (min,+) product of small integers as an ordinary product of polynomials.

Entry a becomes x^a and infinity becomes 0. Then C[i, j] is the least exponent in entry (i, j) of
the product. A polynomial travels as its values at 0, 1, 2, ... modulo a prime, a layer for each.
A coefficient counts terms of one sum, so with a prime above the inner dimension none vanishes.
With s layers, an entry costs s operations to evaluate and s^2 to interpolate.
"""

from functools import lru_cache

import numpy as np

from mrjobs.kernels.algebra.coded import INTEGER_INFINITY
from mrjobs.kernels.algebra.ring import modular_product, reduced
from mrjobs.kernels.arrays import Array, row_strips


def evaluate(entries: Array, low: int, high: int, points: int, prime: int) -> Array:
    """Return x^(entry - low) as a layer for each point x. Entries outside low..high become 0."""
    powers = np.zeros((points, high - low + 2))  # the last column stays 0
    powers[:, 0] = 1
    for exponent in range(1, high - low + 1):
        powers[:, exponent] = reduced(powers[:, exponent - 1] * np.arange(points), prime)
    exponents = np.where((entries >= low) & (entries <= high), entries - low, -1)
    return powers.astype(np.float32).take(exponents, axis=1)


def least_exponents(layers: Array, low: int, prime: int) -> Array:
    """Return `low` plus each polynomial's least exponent, or INTEGER_INFINITY where it is 0."""
    values = layers.reshape(len(layers), -1)
    result = np.empty(values.shape[1], np.int64)
    interpolation = _interpolation(len(layers), prime)
    for strip in row_strips(values.T):
        has_term = modular_product(interpolation, values[:, strip], prime) != 0
        least = has_term.argmax(axis=0) + low
        result[strip] = np.where(has_term.any(axis=0), least, INTEGER_INFINITY)
    return result.reshape(layers.shape[1:])


@lru_cache(maxsize=4)
def _interpolation(points: int, prime: int) -> Array:
    """Return the matrix from values to coefficients. Column j is Lagrange's polynomial for j."""
    nodes = np.arange(points)
    vanishing = np.ones(1, np.int64)  # the product of all (x - node), highest power first
    for node in range(points):
        vanishing = np.convolve(vanishing, [1, -node]) % prime
    # Divide it by every (x - node) at once, and evaluate each quotient at its own node.
    quotients = np.zeros((points, points), np.int64)
    coefficients = np.zeros(points, np.int64)
    at_node = np.zeros(points, np.int64)
    for place in range(points):
        coefficients = (coefficients * nodes + vanishing[place]) % prime
        at_node = (at_node * nodes + coefficients) % prime
        quotients[points - 1 - place] = coefficients
    scales = np.array([pow(value, -1, prime) for value in at_node.tolist()])
    return reduced((quotients * scales).astype(np.float64), prime)
