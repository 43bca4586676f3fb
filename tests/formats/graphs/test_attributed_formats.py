"""GraphML, GEXF, GML, Pajek and node-link JSON."""

import sys

import pytest
from arcs_read import read

from support import run, write


def key(key_id, name, kind, domain="edge", default=None):
    inside = "" if default is None else f"<default>{default}</default>"
    return (
        f'<key id="{key_id}" for="{domain}" attr.name="{name}" attr.type="{kind}">{inside}</key>\n'
    )


def data(values):
    return "".join(f'<data key="{key_id}">{value}</data>' for key_id, value in values.items())


def graphml(keys, first, second, nodes=({}, {}, {})):
    """The arcs x -> y and y -> z, with these values."""
    vertices = [f'<node id="{v}">{data(own)}</node>' for v, own in zip("xyz", nodes, strict=True)]
    return (
        f'<graphml xmlns="http://graphml.graphdrawing.org/xmlns">\n{keys}'
        f'<graph edgedefault="directed">\n{"".join(vertices)}\n'
        f'<edge source="x" target="y">{data(first)}</edge>\n'
        f'<edge source="y" target="z">{data(second)}</edge>\n</graph></graphml>\n'
    )


def gml(first, second, labels=('"x"', '"y"', '"z"'), extra=""):
    nodes = "".join(f"node [ id {i} label {label} ]\n" for i, label in enumerate(labels))
    edges = f"edge [ source 0 target 1 {first} ]\nedge [ source 1 target 2 {second} ]\n"
    return f"graph [ {extra}\n{nodes}{edges}]\n"


def gexf(first, second):
    return (
        '<gexf version="1.3"><graph defaultedgetype="directed"><nodes>'
        '<node id="x" label="P"/><node id="y" label="Q"/><node id="z" label="R"/></nodes><edges>'
        f'<edge source="x" target="y" {first}/><edge source="y" target="z" {second}/>'
        "</edges></graph></gexf>"
    )


STREETS = graphml(
    key("a", "osmid", "string") + key("b", "length", "string") + key("c", "travel_time", "string"),
    {"a": 5, "b": 12.5, "c": 3},
    {"a": "[6, 7]", "b": 18.25, "c": 4},
)
NAMED = graphml(
    key("n", "name", "string", "node") + key("w", "weight", "double"),
    {"w": 1},
    {"w": 2},
    nodes=[{"n": "Ely"}, {"n": "Rye"}, {"n": "Wye"}],
)
PLAIN = graphml("", {}, {})


@pytest.mark.parametrize(
    ("text", "weights"),
    [
        (STREETS, [12.5, 18.25]),
        (graphml(key("w", "weight", "double", "node"), {"w": 0.25}, {"w": 2.5}), [0.25, 2.5]),
        (graphml(key("s", "SUID", "long"), {"s": 61}, {"s": 62}), [1, 1]),
        (
            graphml(
                key("i", "weight", "long") + key("f", "weight", "double"), {"i": 1}, {"f": 2.5}
            ),
            [1, 2.5],
        ),
        (graphml(key("w", "weight", "int", "all", default=4), {}, {"w": " 2\n"}), [4, 2]),
        (graphml(key("b", "oneway", "boolean"), {"b": 0}, {"b": 1}), [1, 1]),
        (graphml(key("g", "art", "string"), {"g": "<edge><graph/></edge>"}, {}), [1, 1]),
        (gml("key 0", "key 0", extra="multigraph 1"), [1, 1]),
        (gml('length "3000000000"', "length 2"), [3000000000, 2]),
        (gml("weight 1.E-02 graphics [ weight 9 ]", 'note "a ]\n# b" weight 2 # c\n'), [0.01, 2]),
        (gexf('weight="2.5"', ""), [2.5, 1]),
        (
            '{"nodes": [{"id": "x"}, {"id": "y"}, {"id": "z"}], "links": ['
            '{"source": "x", "target": "y", "value": 1}, {"source": "y", "target": "z", '
            '"value": 2.5}]}',
            [1, 2.5],
        ),
    ],
)
def test_weights(text, weights):
    assert read(write("g", text)).edges == [("x", "y", weights[0]), ("y", "z", weights[1])]


def test_another_attribute_comes_in_the_same_order():
    assert read(write("g", STREETS), "--weight", "travel_time").edges == [
        ("x", "y", 3),
        ("y", "z", 4),
    ]


def test_a_numeric_attribute_may_be_named_by_its_place():
    assert read(write("g", gml("km 3 min 4", "km 5 min 6")), "--weight", "2").arcs["y", "z"] == 6


def test_numbers_that_go_unused_are_reported():
    found = run("apsp", write("g", graphml(key("m", "minutes", "string"), {"m": 3}, {"m": 4})))
    assert found.distances["x", "z"] == "2"
    assert "warning" in found.stderr
    assert "minutes" in found.stderr


@pytest.mark.parametrize("spelling", ["", "None", "nan"])
def test_an_empty_weight_may_be_no_edge(spelling):
    found = run("apsp", write("g", STREETS.replace("18.25", spelling)), "--no-edge", "empty")
    assert found.distances["x", "y"] == "12.5"
    assert ("y", "z") not in found.distances


def test_no_format_needs_igraph(monkeypatch):
    monkeypatch.setitem(sys.modules, "igraph", None)
    for text in PLAIN, gml("", ""), "*Vertices 3\n*Edges\n1 2\n2 3\n":
        assert len(read(write("g", text)).edges) == 2


def test_labels_are_the_ids_unless_an_attribute_is_named():
    write("g", NAMED)
    assert run("apsp", "g", "--labels", "name", "--sources", "Ely").distances["Ely", "Wye"] == "3"
    assert read("g").graph.vertices == ["x", "y", "z"]
    run("apsp", "g", "--sources", "Ely").assert_refused("no vertex", "--labels name")
    run("apsp", "g", "--labels", "town").assert_refused("--labels takes id, name")
    write("g", NAMED.replace("Wye", "Ely"))
    run("apsp", "g", "--labels", "name").assert_refused("x and z share the name 'Ely'")
    assert read(write("g", gexf("", "")), "--labels", "label").graph.vertices == ["P", "Q", "R"]
    assert read(write("g", gml("", "")), "--labels", "id").graph.vertices == ["0", "1", "2"]


@pytest.mark.parametrize(
    ("labels", "expected"),
    [
        (['"Z&#252;rich"', '"&quot;&#x26;&eacute;"', '"R&D;&#0;"'], ['"&é', "R&D;&#0;", "Zürich"]),
        (["07", "2.50", "1e3"], ["1000", "2.5", "7"]),
        (['"a"', '"a"', '"b"'], ["0", "1", "2"]),
    ],
)
def test_gml_labels(labels, expected):
    assert read(write("g", gml("", "", labels))).graph.vertices == expected


def test_a_gml_string_may_span_many_lines():
    text = gml('note "' + "some ] words\n" * 4000 + '" weight 2', "weight 3")
    assert read(write("g", text)).edges == [("x", "y", 2), ("y", "z", 3)]
    run("apsp", write("g", text.replace("weight 3", ""))).assert_refused("line 4006")


def test_edges_may_state_their_own_direction():
    mixed = read(write("g", gexf('type="undirected"', "")))
    assert set(mixed.arcs) == {("x", "y"), ("y", "x"), ("y", "z")}
    all_arcs = PLAIN.replace('"directed"', '"undirected"').replace("<edge", '<edge directed="true"')
    assert set(read(write("g", all_arcs)).arcs) == {("x", "y"), ("y", "z")}


@pytest.mark.parametrize(
    ("sections", "arcs"),
    [
        ("*Arcs\n1 2 3\n*Arcslist\n2 3 1\n", {"12": 3, "23": 1, "21": 1}),
        ("*Arcslist\n2 3\n*Arcs\n1 2 3\n", {"12": 3, "23": 1}),
        ('*Arcs :1 "owes"\n1 2 5\n*Arcs :2 "knows"\n2 3 2\n', {"12": 5, "23": 2}),
        ("*Arcs\n1: 1 2 5\n2: 2 3 2\n", {"12": 5, "23": 2}),
        ("*Arcs\n1 2 c Red\n2 3 4 w 7\n", {"12": 1, "23": 4}),
        ("*Arcs\n*Edgeslist\n1 -2\n", {"12": 1, "21": 1}),
        ("*Matrix\n0 2 0\n0 0 3.5\n0 0 0\n", {"12": 2, "23": 3.5}),
    ],
)
def test_pajek_sections(sections, arcs):
    found = read(write("g", "*Network roads\n*Vertices 3\n" + sections))
    assert {u + v: weight for (u, v), weight in found.arcs.items()} == arcs


def test_a_two_mode_matrix_joins_the_two_sides():
    found = read(write("g", '*Vertices 3 1\n1 "a &#34;"\n2 b\n3 "c" 0.1 0.2\n*Matrix\n0 4\n'))
    assert found.arcs == {('a "', "c"): 4, ("c", 'a "'): 4}


def test_node_link_without_ids_counts_the_nodes():
    text = '{"nodes": [{"name": "a"}, {"name": "b"}], "links": [{"source": 1, "target": 0}]}'
    assert read(write("g", text), "--labels", "name").edges == [("b", "a", 1)]


@pytest.mark.parametrize(
    ("text", "fragments"),
    [
        (STREETS.replace("18.25", "long"), ["line 8", "edge 2", "'long'"]),
        (STREETS.replace("18.25", ""), ["edge 2 has no length"]),
        (STREETS.replace("18.25", "nan"), ["edge 2", "--no-edge empty"]),
        (PLAIN.replace('"x">', '"x"><graph/>'), ["nested graphs"]),
        (PLAIN.replace("</graph>", "</graph><graph/>"), ["several graphs"]),
        (PLAIN.replace("</graph>", "<hyperedge/></graph>"), ["hyperedges"]),
        ('<!DOCTYPE graphml [<!ENTITY e "x">]>' + PLAIN, ["entities"]),
        ('<?xml version="1.0" encoding="unheard"?>' + PLAIN, ["UTF-8"]),
        (gexf('start="2001"', ""), ["come and go"]),
        (gexf("", "")[:-9], ["truncated"]),
        (gml("", "").replace("target 2", "target 7"), ["line 6", "'7'"]),
        (gml("", "").replace("id 2", "id 1"), ["repeats the id"]),
        (gml("weight 1 weight 2", "weight 3"), ["several values"]),
        (gml("", "") * 2, ["second graph"]),
        ("*Vertices 2\n*Arcs\n1 3\n", ["line 3", "from 1 to 2"]),
        ("*Vertices 2\n*Arcs\n1 2 1,5\n", ["line 3", "'1,5'"]),
        ("*Vertices 2\n*Arcs\n1 2 1 [3-5]\n", ["come and go"]),
        ("*Vertices 2\n*Matrix\n0 1\n", ["truncated"]),
        ("*Vertices 2\n*Arcs\n1 2\n*Vertices 2\n", ["line 4", "one graph"]),
        ('{"nodes": [{"id": 1}], "edges": [{"source": 1, "target": 2}]}', ["edge 1", "'2'"]),
        ('{"nodes": [{"id": 1}], "adjacency": [[]]}', ["node_link_data"]),
        ('{"nodes": [{"id": 1}], "edges": [', ["truncated"]),
    ],
)
def test_refusals(text, fragments):
    run("apsp", write("g", text)).assert_refused(*fragments)


def test_streets_that_osmnx_saved(datasets):
    found = dict(run("diameter", datasets / "large" / "piedmont.graphml").rows)
    assert float(found["largest_finite"]) == pytest.approx(5097.388)
