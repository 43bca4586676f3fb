"""A graph on one machine, and what its searches share."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from mrjobs.kernels import native
from mrjobs.kernels.algebra.coded import INTEGER_INFINITY, past_63_bits
from mrjobs.kernels.arrays import Array
from mrjobs.kernels.grid import Patch
from mrjobs.kernels.libraries import scipy_module

_NO_MEMORY = -1  # as in c/graph.h


@dataclass(frozen=True)
class Adjacency:
    """Edges in the order of their tails. Weights are int64, float64 or Python integers."""

    n: int
    tails: Array
    heads: Array
    weights: Array

    @staticmethod
    def of(n: int, tails: Array, heads: Array, weights: Array) -> "Adjacency":
        order = np.argsort(tails, kind="stable")
        return Adjacency(n, tails[order], heads[order], weights[order])

    @cached_property
    def starts(self) -> Array:
        return np.searchsorted(self.tails, np.arange(self.n + 1, dtype=self.tails.dtype))

    @cached_property
    def magnitude(self) -> float:
        """Of the weights; an int for integers."""
        ends = self.weights.min(initial=0), self.weights.max(initial=0)
        return max(abs((float if self.is_float else int)(end)) for end in ends)

    @property
    def is_float(self) -> bool:
        return bool(self.weights.dtype.kind == "f")

    def reversed(self) -> "Adjacency":
        return Adjacency.of(self.n, self.heads, self.tails, self.weights)

    def among(self, vertices: Array) -> "Adjacency":
        """Only the edges between the vertices that are marked."""
        kept = vertices[self.tails] & vertices[self.heads]
        return Adjacency(self.n, self.tails[kept], self.heads[kept], self.weights[kept])

    def reweighted(self, heights: Array) -> Array:
        """Johnson's weights. Rounding may leave a float just below 0."""
        weights: Array = self.weights + (heights[self.tails] - heights[self.heads])
        return weights.clip(min=0)

    def call(self, kernel: str, *arguments: object, is_vectorised: bool = False) -> int:
        code = [native.instruction_set()] if is_vectorised else []
        result = native.call(kernel, *code, self.n, self.starts, self.heads, *arguments)
        if result == _NO_MEMORY:
            raise MemoryError("no memory for a search")
        return result


def no_path(values: Array) -> float:
    return INTEGER_INFINITY if values.dtype == np.int64 else np.inf


def widened(values: Array) -> Array:
    """int64 as Python integers and inf, for sums that may not fit."""
    return np.where(values == INTEGER_INFINITY, np.inf, values.astype(object))


def narrowed(values: Array) -> Array:
    if values.dtype != object:
        return values
    is_finite = values != np.inf
    if (np.abs(values[is_finite]) >= INTEGER_INFINITY).any():
        raise past_63_bits()
    return np.where(is_finite, values, INTEGER_INFINITY).astype(np.int64)


def largest_strong_component(graph: Adjacency) -> Array:
    """Marks its vertices. Of equally large ones, that with the first vertex."""
    sparse, csgraph = scipy_module("sparse"), scipy_module("sparse.csgraph")
    edges = np.ones(len(graph.heads), bool), (graph.tails, graph.heads)
    matrix = sparse.csr_matrix(edges, (graph.n, graph.n))
    return largest_class(csgraph.connected_components(matrix, connection="strong")[1])


def largest_class(classes: Array) -> Array:
    marks: Array = classes == classes[np.bincount(classes)[classes].argmax()]
    return marks


def edges_of(patch: Patch) -> tuple[Array, Array]:
    """The rows and the columns of a patch's finite entries, and those entries."""
    finite = patch.values != no_path(patch.values)
    if patch.positions is not None:
        return np.stack(patch.places())[:, finite], patch.values[finite]
    rows, columns = np.nonzero(finite)
    return np.stack([rows + patch.row, columns + patch.column]), patch.values[finite]


def without_loops(patch: Patch) -> Patch:
    if patch.positions is not None:
        kept = np.not_equal(*patch.places())
        return replace(patch, values=patch.values[kept], positions=patch.positions[:, kept])
    height, width = patch.values.shape
    is_loop = np.eye(height, width, k=patch.row - patch.column, dtype=bool)
    return replace(patch, values=np.where(is_loop, no_path(patch.values), patch.values))
