"""Lists, pairs, further columns and saved files in `api.apsp`, for each form of graph."""

from math import inf
from pathlib import Path

import networkx as nx
import numpy as np
import pandas as pd
import pytest

from mrjobs import api
from mrjobs.errors import InputError
from support import write

EDGES = [(10, 20, 1, 5.5), (20, 30, 1, 6.0), (10, 30, 9, 1.0), (30, 40, 1, 1.0)]
TABLE = pd.DataFrame(EDGES, columns=["source", "target", "time", "km"])


@pytest.fixture(params=["networkx", "frame", "file"])
def form(request):
    """Give a graph, and the function that turns a number into its vertex."""
    if request.param == "networkx":
        return nx.from_pandas_edgelist(TABLE, edge_attr=True, create_using=nx.DiGraph), int
    if request.param == "frame":
        return TABLE, int
    TABLE.to_csv("g.csv", index=False)
    return "g.csv", str


def test_files_list_the_callers_vertices(form):
    graph, vertex = form
    files = {"sources_file": write("s", "zone\n10\n"), "no_through": Path(write("b", "20\n"))}
    found = api.apsp(graph, weight="time", along=["km"], targets=[40, 20], **files)
    assert (found.sources, found.targets) == ([vertex(10)], [vertex(20), vertex(40)])
    assert (found.matrix.tolist(), found.along["km"].tolist()) == ([[1, 10]], [[5.5, 2]])
    with pytest.raises(InputError, match="s, line 2: the graph has no vertex '2'"):
        api.apsp(graph, weight="time", targets_file=write("s", "10\n2\n"))


def test_trips_have_the_callers_vertices(form):
    graph, vertex = form
    for pairs in [(10, 30), (40, 10)], pd.DataFrame({"o": [10, 40], "d": [30, 10]}):
        trips = api.apsp(graph, weight="time", along="km", pairs=pairs, paths=True)
        assert (trips.sources, trips.targets) == (
            [vertex(10), vertex(40)],
            [vertex(30), vertex(10)],
        )
        assert (trips.distances.tolist(), trips.along["km"].tolist()) == ([2, inf], [11.5, inf])
        assert trips.paths == [[vertex(10), vertex(20), vertex(30)], None]
    trips = api.apsp(graph, weight="time", sources=[10], nearest=2, dtype="int16")
    assert (trips.targets, trips.distances.dtype) == ([vertex(20), vertex(30)], "int16")
    with pytest.raises(InputError, match=r"has no (node 77|vertex '77')"):
        api.apsp(graph, weight="time", pairs=[(77, 10)])


def test_a_saved_file_has_the_callers_labels(form):
    graph, _ = form
    assert api.apsp(graph, weight="time", along="km", sources=[30], save="t.parquet") is None
    assert pd.read_parquet("t.parquet").to_numpy().tolist() == [[30, 30, 0, 0], [30, 40, 1, 1]]


def test_every_function_of_distances_bars_vertices():
    ring = nx.cycle_graph("abcde")
    assert api.diameter(ring, no_through=["a"]).diameter == 3
    assert api.diameter(ring, no_through=[]).diameter == 2
    assert api.center(ring, no_through=write("b", "a\n")).vertices == ["a", "c", "d"]
    assert api.eccentricities(ring, no_through={"a"}).eccentricity.tolist() == [2, 3, 2, 2, 3]


def test_networkx_keeps_lone_nodes_and_parallel_edges():
    graph = nx.MultiGraph([("a", "b", {"km": 3}), ("a", "b", {"km": 2})])
    graph.add_node("alone")
    found = api.apsp(graph, along="km", sources=["b"], sparse=True)
    assert found.targets == ["a", "b", "alone"]
    assert (found.matrix.data.tolist(), found.along["km"].data.tolist()) == ([1, 0], [2, 0])


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({"pairs": [(0, 1, 1)]}, "is no pair"),
        ({"pairs": []}, "lists no vertex"),
        ({"nearest": 1, "sparse": True}, "sparse=True is for a matrix"),
        ({"nearest": 1, "save": "t.omx"}, "must end in"),
        ({"along": "km"}, "has no column for --along"),
    ],
)
def test_refusals(keywords, message):
    with pytest.raises(InputError, match=message):
        api.apsp(np.ones((2, 2)), **keywords)
