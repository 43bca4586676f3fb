"""igraph graphs, tables in every library and type, and results as DataFrames."""

import datetime
import inspect
import sys
from math import inf

import networkx as nx
import numpy as np
import pytest

from mrjobs import api
from mrjobs.errors import InputError, NegativeCycleError

igraph = pytest.importorskip("igraph")
pd = pytest.importorskip("pandas")
pl = pytest.importorskip("polars")
pa = pytest.importorskip("pyarrow")

ROADS = {"km": [2.5, 1.0, 9.0], "to": ["b c", "#d", "#d"], "from": ["a", "b c", "a"]}


def categories(values):
    return pa.array(values).dictionary_encode() if isinstance(values[0], str) else values


TABLES = {
    "pandas": pd.DataFrame,
    "pandas with categories": lambda data: pd.DataFrame(data).astype({"to": "category"}),
    "pandas with nullable types": lambda data: pd.DataFrame(data).convert_dtypes(),
    "pandas on arrow": lambda data: pd.DataFrame(data).convert_dtypes(dtype_backend="pyarrow"),
    "pandas without pyarrow": pd.DataFrame,
    "polars": pl.DataFrame,
    "polars with categories": lambda data: pl.DataFrame(data).cast({"to": pl.Categorical}),
    "lazy polars": pl.LazyFrame,
    "record batch": pa.RecordBatch.from_pydict,
    "record batch reader": lambda data: pa.table(data).to_reader(),
    "arrow with categories": lambda data: pa.table({k: categories(v) for k, v in data.items()}),
}


@pytest.fixture(params=TABLES)
def make_table(request, monkeypatch):
    if request.param == "pandas without pyarrow":
        monkeypatch.setitem(sys.modules, "pyarrow.parquet", None)
    return TABLES[request.param]


def test_a_table_is_read_by_its_columns_names(make_table):
    found = api.apsp(make_table(ROADS), weight="km", paths=True)
    assert found.distance("a", "#d") == 3.5
    assert found.path("a", "#d") == ["a", "b c", "#d"]
    assert found.distance("#d", "a") == inf


@pytest.mark.parametrize("column", ["to", "km"])
def test_a_null_is_refused_by_its_place(make_table, column):
    gappy = ROADS | {column: [ROADS[column][0], None, ROADS[column][2]]}
    with pytest.raises(InputError, match=r"GRAPH.*(row 2|line 3)"):
        api.apsp(make_table(gappy), weight="km")


@pytest.mark.parametrize("make", [pd.DataFrame, pl.DataFrame, pa.table])
@pytest.mark.parametrize(
    "ends",
    [
        (7, 2**62),
        ("007", "7"),
        (0.5, 1.25),
        (datetime.date(2020, 1, 2), datetime.date(2020, 1, 3)),
        (datetime.datetime(2020, 1, 2, 3), datetime.datetime(2020, 1, 2, 4)),
    ],
)
def test_a_tables_labels_keep_their_types(make, ends):
    first, second = ends
    found = api.apsp(make({"source": [first], "target": [second], "weight": [3]}), sources=[first])
    assert found.distance(first, second) == 3
    frame = found.to_frame(long=True)
    assert frame["target"].tolist() == [first, second]
    assert {type(label) for label in frame["target"]} == {type(first)}


@pytest.mark.parametrize("directed", [False, True])
def test_an_igraph_multigraph_has_igraphs_distances(directed):
    generator = np.random.default_rng(0)
    graph = igraph.Graph(14, generator.integers(12, size=(60, 2)).tolist(), directed=directed)
    graph.es["weight"] = generator.integers(0, 9, 60).tolist()
    assert graph.has_multiple()
    found = api.apsp(graph, block_size=5)
    assert found.sources == list(range(14))
    assert found.matrix.tolist() == graph.distances(weights="weight")
    assert api.apsp(graph, unweighted=True).matrix.tolist() == graph.distances()


def towns():
    rows = [("Ash", "Birch", 12, 9), ("Birch", "Cedar", 7, 5)]
    return igraph.Graph.TupleList(rows, edge_attrs=["km", "minutes"])


def test_an_igraph_graphs_names_and_attributes(caplog):
    found = api.apsp(towns(), weight="minutes", along="km", sources=["Cedar", 0], paths=True)
    assert found.path("Cedar", "Ash") == ["Cedar", "Birch", "Ash"]
    assert found.distance(0, 2) == 14
    assert found.along["km"][0].tolist() == [0, 12, 19]
    assert api.diameter(towns()).diameter == 2
    assert "name the weights with weight='km'" in caplog.text


def test_an_igraph_graphs_labels_may_be_another_attribute():
    graph = towns()
    graph.vs["code"] = ["A", "B", "C"]
    assert api.center(graph, labels="code", unweighted=True).vertices == ["B"]


def test_an_igraph_graphs_errors_name_its_vertices():
    graph = towns()
    graph.add_edge("Ash", "Cedar", weight=-1)
    with pytest.raises(InputError, match="from 'Ash' to 'Cedar' has no 'km'"):
        api.apsp(graph, weight="km")
    with pytest.raises(NegativeCycleError, match="'Ash'"):
        api.apsp(graph.as_directed())
    graph.add_vertex("Ash")
    with pytest.raises(InputError, match="several vertices have the 'name' 'Ash'"):
        api.apsp(graph)


def test_every_result_has_to_frame():
    classes = [getattr(api, name) for name in api.__all__ if not name.endswith("Options")]
    assert [c for c in classes if inspect.isclass(c) and not hasattr(c, "to_frame")] == []


@pytest.mark.parametrize("nodes", [[1, 2.5, 3], [(0, 0), (0, 1), (1, 1)], ["1", 1, 2**70]])
def test_frames_keep_the_types_of_nodes(nodes):
    def typed(labels):
        return [(type(label), label) for label in labels]

    path = nx.path_graph(nodes)
    matrix = api.apsp(path).to_frame()
    assert typed(matrix.index) == typed(matrix.columns) == typed(nodes)
    assert matrix.to_numpy().tolist() == [[0, 1, 2], [1, 0, 1], [2, 1, 0]]
    assert typed(api.eccentricities(path).to_frame().index) == typed(nodes)
    assert typed(api.center(path).to_frame()["vertex"]) == typed(nodes[1:2])
    assert typed(api.apsp(path, nearest=1).to_frame()["source"]) == typed(nodes)
    assert typed(api.diameter(path).to_frame()["target"]) == typed(nodes[2:])


def test_long_frames_list_the_joined_pairs():
    roads = nx.DiGraph([("a", "b", {"weight": 2, "km": 0})])
    rows = [["a", "a", 0, 0], ["a", "b", 2, 0], ["b", "b", 0, 0]]
    assert api.apsp(roads, along="km").to_frame(long=True).to_numpy().tolist() == rows
    assert api.apsp(roads, along="km", sparse=True).to_frame().to_numpy().tolist() == rows
    trips = api.apsp(roads, along="km", pairs=[("a", "b"), ("b", "a")], paths=True)
    assert trips.to_frame().to_dict("list") == {
        "source": ["a", "b"],
        "target": ["b", "a"],
        "distance": [2, inf],
        "path": [["a", "b"], None],
        "km": [0, inf],
    }


def test_the_frames_of_small_answers():
    def records(result):
        return result.to_frame().to_dict("records")

    assert records(api.triangles(nx.complete_graph(3))) == [{"count": 1, "example": [0, 1, 2]}]
    assert records(api.threesum([1, 2, -3])) == [
        {"found": True, "witness": (-3, 1, 2), "count": None}
    ]
    assert records(api.det([[2**62, 0], [0, 2**62]]))[0]["exact"] == 2**124
    assert records(api.negative_cycle([[inf, 2], [-3, inf]])) == [
        {"source": 0, "target": 1, "cycle_weight": -1},
        {"source": 1, "target": 0, "cycle_weight": -1},
    ]
    a = np.array([[0, 2], [4, 6]])
    factors = api.lu(a).to_frame()
    assert np.allclose(factors["l"].to_numpy() @ factors["u"].to_numpy(), a[factors.index])
