"""A graph on one machine, and what its searches share."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from mrjobs.kernels import native
from mrjobs.kernels.algebra.coded import INTEGER_INFINITY, past_63_bits
from mrjobs.kernels.arrays import Array
from mrjobs.kernels.grid import Patch
from mrjobs.kernels.libraries import scipy_module

_NO_MEMORY = -1  # as in c/graphs/graph.h


@dataclass(frozen=True)
class Adjacency:
    """The arcs of a graph with n vertices, in the order of their tails.

    The C kernels take tails and heads as uint32. Weights are int64, float64 or Python integers.
    """

    n: int
    tails: Array
    heads: Array
    weights: Array

    @staticmethod
    def of(n: int, tails: Array, heads: Array, weights: Array) -> "Adjacency":
        """Build a graph from arcs in any order."""
        order = np.argsort(tails, kind="stable")
        return Adjacency(n, tails[order], heads[order], weights[order])

    @cached_property
    def starts(self) -> Array:
        """The arcs from v are numbers starts[v] to starts[v + 1] - 1."""
        return np.searchsorted(self.tails, np.arange(self.n + 1, dtype=self.tails.dtype))

    @cached_property
    def magnitude(self) -> float:
        """This is the largest absolute weight. For integer weights it is an int."""
        number_type = float if self.is_float else int
        lightest = number_type(self.weights.min(initial=0))
        heaviest = number_type(self.weights.max(initial=0))
        return max(abs(lightest), abs(heaviest))

    @property
    def is_float(self) -> bool:
        return bool(self.weights.dtype.kind == "f")

    @cached_property
    def is_unweighted(self) -> bool:
        """Tell whether every arc weighs the integer 1."""
        return not self.is_float and bool((self.weights == 1).all())

    def reversed(self) -> "Adjacency":
        """Return the graph with every arc turned round."""
        return Adjacency.of(self.n, self.heads, self.tails, self.weights)

    def among(self, is_kept: Array) -> "Adjacency":
        """Return only the arcs between the marked vertices, which keep their numbers."""
        kept = is_kept[self.tails] & is_kept[self.heads]
        return Adjacency(self.n, self.tails[kept], self.heads[kept], self.weights[kept])

    def reweighted(self, potentials: Array) -> Array:
        """Return Johnson's weights, which have the same shortest paths and are not negative."""
        weights: Array = self.weights + (potentials[self.tails] - potentials[self.heads])
        return weights.clip(min=0)  # rounding may leave a float just below 0

    def call(self, kernel: str, *arguments: object, is_vectorised: bool = False) -> int:
        """Call a C kernel on this graph. A vectorised one is also told the instruction set."""
        arguments = (self.n, self.starts, self.heads, *arguments)
        if is_vectorised:
            arguments = (native.instruction_set(), *arguments)
        result = native.call(kernel, *arguments)
        if result == _NO_MEMORY:
            raise MemoryError("no memory for a search")
        return result


def no_path(values: Array) -> float:
    """Return the value that stands for infinity in an array of this type."""
    return INTEGER_INFINITY if values.dtype == np.int64 else np.inf


def is_reached(distances: Array) -> Array:
    """Mark the distances that are finite."""
    marks: Array = distances != no_path(distances)
    return marks


def widened(values: Array) -> Array:
    """Convert int64 to Python integers and inf, for sums that may not fit."""
    return np.where(values == INTEGER_INFINITY, np.inf, values.astype(object))


def narrowed(values: Array) -> Array:
    """Undo `widened`, or raise if a value does not fit. Other arrays are returned as they are."""
    if values.dtype != object:
        return values
    is_finite = values != np.inf
    if (np.abs(values[is_finite]) >= INTEGER_INFINITY).any():
        raise past_63_bits()
    return np.where(is_finite, values, INTEGER_INFINITY).astype(np.int64)


def largest_strong_component(graph: Adjacency) -> Array:
    """Mark the largest set of vertices that all reach each other, as `largest_class` does."""
    sparse = scipy_module("sparse")
    csgraph = scipy_module("sparse.csgraph")
    entries = np.ones(len(graph.heads), bool)
    matrix = sparse.csr_matrix((entries, (graph.tails, graph.heads)), (graph.n, graph.n))
    _, components = csgraph.connected_components(matrix, connection="strong")
    return largest_class(components)


def largest_class(classes: Array) -> Array:
    """Mark the vertices of the largest class. A tie goes to the class with the first vertex."""
    class_size_of_vertex = np.bincount(classes)[classes]
    marks: Array = classes == classes[class_size_of_vertex.argmax()]
    return marks


def edges_of(patch: Patch) -> tuple[Array, Array]:
    """Return a patch's finite entries as edges: their ends, as two rows, and their weights."""
    is_edge = patch.values != no_path(patch.values)
    if patch.positions is not None:
        ends = np.stack(patch.places())[:, is_edge]
    else:
        rows, columns = np.nonzero(is_edge)
        ends = np.stack([rows + patch.row, columns + patch.column])
    return ends, patch.values[is_edge]


def without_loops(patch: Patch) -> Patch:
    """Return a patch of an adjacency matrix without the edges from a vertex to itself."""
    if patch.positions is not None:
        rows, columns = patch.places()
        kept = rows != columns
        return replace(patch, values=patch.values[kept], positions=patch.positions[:, kept])
    height, width = patch.values.shape
    is_loop = np.eye(height, width, k=patch.row - patch.column, dtype=bool)
    return replace(patch, values=np.where(is_loop, no_path(patch.values), patch.values))
