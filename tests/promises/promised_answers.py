"""The right answers for the files in `inputs/`, found without any code of the package.

Each function returns the rows that the command of the same name should print.
"""

from fractions import Fraction
from itertools import combinations
from pathlib import Path

import networkx as nx
import numpy as np
import pytest

INPUTS = Path(__file__).parent / "inputs"


def assert_same_rows(printed, expected):
    """Compare printed cells with expected ones. Only a float may differ, by its rounding."""
    assert len(printed) == len(expected)
    for printed_row, expected_row in zip(printed, expected, strict=True):
        assert len(printed_row) == len(expected_row), printed_row
        for text, value in zip(printed_row, expected_row, strict=True):
            if isinstance(value, float):
                assert float(text) == pytest.approx(value, rel=1e-9, abs=1e-9), printed_row
            elif isinstance(value, Fraction):
                assert Fraction(text) == value, printed_row
            else:
                assert text == str(value), printed_row


def read_graph(name):
    """Read an edge list, with its weights as exact fractions."""
    return nx.read_edgelist(INPUTS / name, create_using=nx.DiGraph, data=[("weight", Fraction)])


def read_floats(name):
    return np.loadtxt(INPUTS / name)


def read_integers(name):
    """Read a matrix as Python's integers, which never overflow."""
    return np.loadtxt(INPUTS / name, dtype=np.int64).astype(object)


def apsp(name, sources=None, targets=None, max_distance=None, paths=False):
    """No two shortest paths tie in the graphs that are asked for their paths."""
    graph = read_graph(name)
    rows = []
    for source in sources or sorted(graph):
        distances, routes = nx.single_source_bellman_ford(graph, source)
        for target in sorted(distances):
            if targets is not None and target not in targets:
                continue
            if max_distance is not None and distances[target] > max_distance:
                continue
            route = routes[target] if paths else []
            rows.append([source, target, distances[target], *route])
    return rows


def diameter(name):
    """Every vertex of the graph must reach every other."""
    source, target, distance = max(apsp(name), key=lambda row: row[2])
    return [["diameter", distance], ["largest_finite", distance], ["from", source], ["to", target]]


def center(name):
    """Every vertex of the graph must reach every other."""
    graph = read_graph(name)
    centers = sorted(nx.center(graph, weight="weight"))
    radius = nx.radius(graph, weight="weight")
    return [["radius", radius]] + [["center", vertex] for vertex in centers]


def negative_cycle(name):
    """The graph must have exactly one negative cycle, which is given from its least vertex."""
    graph = read_graph(name)
    for cycle in nx.simple_cycles(graph):
        weight = nx.path_weight(graph, [*cycle, cycle[0]], "weight")
        if weight < 0:
            start = cycle.index(min(cycle))
            vertices = cycle[start:] + cycle[:start]
            return [["found", "true"], ["weight", weight], ["vertices", *vertices]]
    raise ValueError(f"{name} has no negative cycle")


def triangles(name):
    graph = read_graph(name).to_undirected()
    found = []
    for vertices in combinations(sorted(graph), 3):
        if graph.subgraph(vertices).number_of_edges() == 3:
            found.append(vertices)
    return [["triangles", len(found)], ["vertices", *found[0]]]


def integer_product(*names):
    product = read_integers(names[0])
    for name in names[1:]:
        product = product @ read_integers(name)
    return product


def float_product(left, right):
    return read_floats(left) @ read_floats(right)


def minplus(left, right):
    sums = read_floats(left)[:, :, None] + read_floats(right)[None, :, :]
    return sums.min(axis=1)


def minplus_of_a_square(left, right):
    """The left factor is the ordinary square of the matrix in that file."""
    sums = float_product(left, left)[:, :, None] + read_floats(right)[None, :, :]
    return sums.min(axis=1)


def solve(left, right):
    return np.linalg.solve(read_floats(left), read_floats(right))


def inverse(name):
    return np.linalg.inv(read_floats(name))


def det(name):
    value = np.linalg.det(read_floats(name))
    return [["sign", np.sign(value)], ["log10_abs", np.log10(abs(value))], ["det", value]]


def fft(name):
    return [[value.real, value.imag] for value in np.fft.fft(read_floats(name))]


def threesum(name):
    """These are the rows of `threesum --count` on one list."""
    triples = combinations(sorted(read_integers(name)), 3)
    found = [triple for triple in triples if sum(triple) == 0]
    a, b, c = found[0]
    return [["found", "true"], ["a", a], ["b", b], ["c", c], ["count", len(found)]]


def ov(name):
    """These are the rows of `ov --count` on one list."""
    vectors = [int(line, 2) for line in (INPUTS / name).read_text().split()]
    pairs = combinations(range(len(vectors)), 2)
    found = [(i, j) for i, j in pairs if vectors[i] & vectors[j] == 0]
    a, b = found[0]
    return [["found", "true"], ["a", a], ["b", b], ["count", len(found)]]
