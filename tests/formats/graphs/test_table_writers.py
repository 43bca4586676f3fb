"""Random graphs as pandas, networkx, igraph, numpy, scipy and pyarrow write tables and matrices.

Each is read right or refused, and what a writer does by default is read.
"""

import csv
import random
import tempfile
from dataclasses import dataclass
from itertools import permutations
from pathlib import Path

import networkx as nx
import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.csv
import pyarrow.parquet
import pytest
import scipy.io
import scipy.sparse
from hypothesis import given, settings
from hypothesis import strategies as st

from mrjobs.errors import InputError
from mrjobs.kernels.graphs.graph import edges_of
from mrjobs.kernels.grid import Grid
from support import make_job

LABELS = [
    lambda i: i + 2,
    lambda i: 1000 + 17 * i,
    lambda i: f"v{i}",
    lambda i: "abcdefghijkl"[i],
    lambda i: ["Ash", "Elm", "Oak", "Yew"][i % 4] + ["é", "ton", "by"][i // 4],
]
NAMES = [
    ["source", "target", "weight"],
    ["from", "to", "km"],
    ["u", "v", "length"],
    ["node1", "node2", "cost"],
    ["home", "work", "minutes"],
    [0, 1, 2],
]


@dataclass
class Case:
    """A random graph, in which every vertex has edges both ways, and the choices of its writer."""

    edges: list
    random: random.Random
    has_options: bool

    @staticmethod
    def draw(seed, has_options):
        generator = random.Random(seed)
        label = generator.choice(LABELS)
        size = generator.randint(5, 12)
        pairs = {(i, (i + 1) % size) for i in range(size)}
        pairs |= set(generator.sample(list(permutations(range(size), 2)), 2 * size))
        unit = generator.choice([1, 0.25])
        edges = [(label(u), label(v), generator.randint(1, 40) * unit) for u, v in sorted(pairs)]
        if generator.random() < 0.5:
            generator.shuffle(edges)
        return Case(edges, generator, has_options)

    def options(self, **choices):
        """Choose some of a writer's options, or none when its defaults are tried."""
        if not self.has_options:
            return {}
        chosen = [name for name in choices if self.random.random() < 0.5]
        return {name: self.random.choice(choices[name]) for name in chosen}

    def frame(self):
        names = self.random.choice(NAMES)
        frame = pd.DataFrame(self.edges, columns=names)
        if self.random.random() < 0.3:
            frame = frame.sample(frac=1, random_state=0)
        if self.random.random() < 0.3:
            self.edges = [(u, v, 1) for u, v, _ in self.edges]
            return frame[names[:2]]
        return frame

    def graph(self):
        graph = nx.DiGraph()
        graph.add_weighted_edges_from(self.edges)
        return graph

    def numbered(self, first=0):
        """Renumber the vertices, and return the adjacency matrix with inf for no edge."""
        numbers = {label: i for i, label in enumerate(self.graph())}
        matrix = np.full((len(numbers), len(numbers)), np.inf)
        for u, v, weight in self.edges:
            matrix[numbers[u], numbers[v]] = weight
        self.edges = [(numbers[u] + first, numbers[v] + first, w) for u, v, w in self.edges]
        return matrix


def header_option(frame):
    """Return --header if the names could as well be an edge, which draws only a warning."""
    has_words_above_words = list(frame.columns) == ["home", "work"] and isinstance(
        frame.iat[0, 0], str
    )
    return ["--header"] if frame.columns[0] == 0 or has_words_above_words else []


def pandas_csv(case, path):
    frame = case.frame()
    options = case.options(
        index=[False],
        header=[False],
        sep=["\t", " ", ";", "|", "\x01"],
        quoting=[csv.QUOTE_ALL, csv.QUOTE_NONNUMERIC],
        index_label=["id", "index", False],
        encoding=["utf-8-sig", "utf-16"],
    )
    if options.get("sep") == ";":
        options["decimal"] = ","
    frame.to_csv(path, **options)
    has_no_corner = options.get("index") is False or "index_label" in options
    return header_option(frame) if has_no_corner and "header" not in options else []


def pandas_parquet(case, path):
    frame = case.frame().rename(columns=str)
    frame.to_parquet(
        path, **case.options(index=[True, False], partition_cols=[frame.columns[:1].tolist()])
    )
    return []


def pandas_adjacency(case, path):
    frame = nx.to_pandas_adjacency(case.graph(), nonedge=np.inf)
    if case.random.random() < 0.5:
        frame = frame[case.random.sample(list(frame.columns), len(frame))]
    frame.to_csv(path, **case.options(sep=["\t", " ", ";"], index_label=["zone", False]))
    return []


def pandas_pivot(case, path):
    frame = pd.DataFrame(case.edges).pivot(index=0, columns=1, values=2).rename_axis("origin")
    frame.to_csv(path, **case.options(sep=["\t", ";"], na_rep=["NA", "NaN"]))
    return ["--no-edge", "empty"]


def pandas_matrix(case, path):
    options = case.options(index=[False], header=[False], sep=["\t", " "])
    pd.DataFrame(case.numbered()).to_csv(path, **options)
    return []


def pyarrow_csv(case, path):
    frame = case.frame().rename(columns={0: "f0", 1: "f1", 2: "f2"})
    table = pa.Table.from_pandas(frame, preserve_index=False)
    options = case.options(include_header=[False], delimiter=["\t", "|"])
    pyarrow.csv.write_csv(table, path, pyarrow.csv.WriteOptions(**options))
    return [] if "include_header" in options else header_option(frame)


def pyarrow_dataset(case, path):
    table = pa.table(list(zip(*case.edges, strict=True)), names=["src", "dst", "weight"])
    options = case.options(partition_cols=[["src"], ["dst"], ["weight"]])
    pyarrow.parquet.write_to_dataset(table, path, **options)
    return []


def networkx_edgelist(case, path):
    graph = case.graph()
    if case.random.random() < 0.3:
        nx.set_edge_attributes(graph, "it's {blue}", "colour")
    if case.random.random() < 0.3:
        graph = nx.relabel_nodes(graph, lambda label: (label, 0))
        case.edges = [((u, 0), (v, 0), weight) for u, v, weight in case.edges]
    options = case.options(delimiter=[",", "\t", ";"], data=[False, ["weight"]])
    if options.get("data") is False:
        case.edges = [(u, v, 1) for u, v, _ in case.edges]
    nx.write_edgelist(graph, path, **options)
    return []


def igraph_ncol(case, path):
    igraph = pytest.importorskip("igraph")
    case.edges = [(ascii(u), ascii(v), weight) for u, v, weight in case.edges]
    igraph.Graph.TupleList(case.edges, directed=True, weights=True).write_ncol(str(path))
    return []


def igraph_adjacency(case, path):
    igraph = pytest.importorskip("igraph")
    case.numbered()
    case.edges = [(u, v, 1) for u, v, _ in case.edges]
    graph = igraph.Graph([edge[:2] for edge in case.edges], directed=True)
    graph.write_adjacency(str(path), **case.options(sep=[",", "\t"]))
    return ["--zeros", "missing"]


def numpy_edges(case, path):
    case.numbered(first=2)
    options = case.options(delimiter=[",", "\t"], header=["source target weight", "u,v,w"])
    np.savetxt(path, case.edges, **options)
    case.edges = [(f"{u:.18e}", f"{v:.18e}", weight) for u, v, weight in case.edges]
    return []


def numpy_matrix(case, path):
    np.savetxt(path, case.numbered(), **case.options(delimiter=[",", "\t", ";"], fmt=["%g"]))
    return []


def scipy_market(case, path):
    matrix = case.numbered(first=1)
    with open(path, "wb") as stream:
        scipy.io.mmwrite(stream, scipy.sparse.coo_matrix(np.where(matrix < np.inf, matrix, 0)))
    return []


WRITERS = [
    pandas_csv,
    pandas_parquet,
    pandas_adjacency,
    pandas_pivot,
    pandas_matrix,
    pyarrow_csv,
    pyarrow_dataset,
    networkx_edgelist,
    igraph_ncol,
    igraph_adjacency,
    numpy_edges,
    numpy_matrix,
    scipy_market,
]


def edges_read(path, options):
    """Return the edges that a job takes from its input."""
    job = make_job("negative_cycle", path, *options)
    job.plan_from(None)
    graph = job.plan.graph
    size = len(graph.vertices)
    found = set()
    for index, file in enumerate(job.spec.inputs[0].files):
        for patch in job.edge_patches(graph, index, file, Grid(size, size, size, size, size)):
            (sources, targets), weights = edges_of(patch)
            for u, v, weight in zip(sources, targets, weights.tolist(), strict=True):
                found.add((graph.vertices[u], graph.vertices[v], weight))
    return found


@pytest.mark.parametrize("writer", WRITERS)
@settings(max_examples=15, derandomize=True, deadline=None)
@given(seed=st.integers(0, 2**32), has_options=st.booleans())
def test_a_written_graph_is_read_right_or_refused(writer, seed, has_options):
    case = Case.draw(seed, has_options)
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "graph")
        options = writer(case, path)
        try:
            found = edges_read(path, options)
        except InputError:
            assert has_options, "the writer's defaults must be read"
            return
    assert found == {(str(u), str(v), weight) for u, v, weight in case.edges}
