"""TNTP, SIF, LGL, adjacency lists, DIMACS, PACE and METIS."""

import lzma

import pytest
from arcs_read import read

from support import run, write

METADATA = (
    "<NUMBER OF ZONES> 3\n<NUMBER OF NODES> 5\t\t\n<FIRST THRU NODE> 4\n<NUMBER OF LINKS> 6\n"
    "<ORIGINAL HEADER>~ Tail Head ;\n<END OF METADATA>\n\n"
)
HEADER = "~\tinit_node\tterm_node\tcapacity\tlength\tfree_flow_time\t;\n"
# Each link's nodes, length and time.
LINKS = [(1, 4, 2, 0), (4, 2, 3, 1), (2, 5, 2, 1), (4, 5, 9, 6), (5, 3, 4, 0), (3, 4, 1, 1)]
ROWS = "".join(f"\t{u}\t{v}\t500\t{length}\t{time}\t;\n" for u, v, length, time in LINKS)
NETWORK = METADATA + HEADER + ROWS
TIMES = [(str(u), str(v), time) for u, v, _, time in LINKS]
LONELY_NODES = "<NUMBER OF NODES> 4\n~ init_node term_node length\n{} 2 7 ;\n"


@pytest.mark.parametrize(
    "text",
    [
        NETWORK,
        NETWORK.replace("\t;", ";"),
        NETWORK.replace("\t;", ""),
        NETWORK.replace("\t", " "),
        METADATA + "~ surveyed in spring\n" + ROWS,
        METADATA + HEADER + "~ connectors\n" + ROWS.replace(";", "; ~ checked"),
        METADATA + "~ Init node Term node Capacity Length Free Flow Time ;\n" + ROWS,
        METADATA + "~\tTail\tHead\tCapacity (veh/h)\tLength (ft)\tFree Flow Time (min)\t;\n" + ROWS,
    ],
)
def test_tntp_has_its_links_and_its_zones(text):
    found = read(write("net.txt", text), "--weight", "free_flow_time")
    assert found.edges == TIMES
    assert [found.graph.vertices[zone] for zone in found.graph.barred] == ["1", "2", "3"]
    assert not found.graph.undirected


def test_tntp_columns_go_by_name_in_either_spelling():
    write("net.tntp", NETWORK)
    assert read("net.tntp", "--weight", "Free Flow Time").edges == TIMES
    assert read("net.tntp").edges == [(str(u), str(v), length) for u, v, length, _ in LINKS]
    with_ids = "<NUMBER OF NODES> 2\n~ link_id init_node term_node length ;\n9 2 1 7 ;\n"
    assert read(write("net.tntp", with_ids)).edges == [("2", "1", 7)]


def test_tntp_rows_that_start_with_a_tab():
    rows = "\t1\t2\t80\t9\t3\t;\n\t2\t3\t70\t9\t2\t;\n\t3\t1\t60\t9\t4\t;\n"
    write("net.tntp", "<NUMBER OF NODES> 3\n<END OF METADATA>\n" + HEADER + rows)
    assert run("diameter", "net.tntp", "--weight", "free_flow_time").rows[0] == ["diameter", "7"]
    assert not read("net.tntp").graph.barred


def test_tntp_nodes_without_links_exist_only_if_numbered_from_one():
    assert read(write("a.tntp", LONELY_NODES.format(1))).graph.vertices == ["1", "2", "3", "4"]
    assert read(write("a.tntp", LONELY_NODES.format(900))).graph.vertices == ["2", "900"]
    assert "declares 4 nodes" in run("apsp", "a.tntp").stderr


def test_a_tntp_flow_file_is_read_with_a_warning():
    found = run("apsp", write("a_flow.tntp", "From \tTo \tVolume \tCost \n1 \t2 \t40.5 \t6.25\n"))
    assert found.distances["1", "2"] == "6.25"
    assert "is a TNTP flow file" in found.stderr


@pytest.mark.parametrize(
    ("job", "name", "text", "answer"),
    [
        ("triangles", "g.sif", "TP53\tpp\tMDM2\nMDM2\tpp\tATM\nTP53\tpp\tATM\n", "1"),
        ("triangles", "g.txt", "TP53 pp MDM2 ATM\nMDM2 pd ATM\n", "1"),
        ("triangles", "g.sif", "9 1 20 30 40 50\n20 1 30 50\n30 1 40\n40 1 50\n", "4"),
        (
            "triangles",
            "g",
            "#run.py\n# GMT Mon Jan  5 09:00:00 2026\n# \n5 6 7 8\n6 7 8\n7 8\n8\n",
            "4",
        ),
        ("triangles", "g.lgl", "# x\ny 4\nz 9\n# y\nz 3\n", "1"),
        ("triangles", "g.col", "p edges 3 3\ne 2 1\ne 3 2\ne 3 1\n", "1"),
        ("diameter", "g.col", "p edge 3 2\nn 1 8\ne 2 1\nn 2 4\ne 3 2\nn 3 4\n", "2"),
        ("diameter", "g.gr", "a 0 1 15\na 1 2 50\na 2 0 5\n", "65"),
        ("diameter", "g.gr.xz", lzma.compress(b"p tw 4 3\n2 1\n3 2\n3 4\n"), "3"),
        ("diameter", "g.mgraph", "3 2\n2 3\n1\n1\n", "2"),
    ],
)
def test_answers(job, name, text, answer):
    assert run(job, write(name, text)).rows[0] == [job, answer]


@pytest.mark.parametrize(
    ("name", "text", "edges", "lone"),
    [
        ("g.sif", "a b\tbinds to\tc d\te\t\nf g\n", [("a b", "c d", 1), ("a b", "e", 1)], ["f g"]),
        ("g.sif", '"a" "x" "b"\nc\n', [("a", "b", 1)], ["c"]),
        ("g.sif", "a b\nb c\n", [("a", "b", 1), ("b", "c", 1)], []),
        ("g.txt", "a pp 3\nb pp 4\n", [("a", "pp", 3), ("b", "pp", 4)], []),
        ("g.adjlist", "a,b c,d\nb c\nd\ne\n", [("a", "b c", 1), ("a", "d", 1)], ["e"]),
        ("g.txt", "# a\nb 1.5\n# b\nc 2\n# d\n", [("a", "b", 1.5), ("b", "c", 2)], ["d"]),
        ("g.txt", "# old\n1 2\n# new\n2 3\n# all\n", [("1", "2", 1), ("2", "3", 1)], []),
        ("g.txt", "# 1\n1 2\n# 2\n2 3\n# 3\n", [("1", "2", 1), ("2", "3", 1)], []),
        (
            "g.txt",
            "a 0 5 1\nc x\na 5 7 2\na 7 0 3\n",
            [("0", "5", 1), ("5", "7", 2), ("7", "0", 3)],
            [],
        ),
        ("g.txt", "p max 3 1\nn 1 s\nn 2 t\na 1 2 5\n", [("1", "2", 5)], ["3"]),
        ("g.txt", "p edge 2 1\nn 1 3\ne 1 2 5\n", [("1", "2", 5)], []),
        ("g.txt", "c x\np ds 3 1\nc y\n1 3\n", [("1", "3", 1)], ["2"]),
        ("g.txt", "p unheard 3 1\n1 3\n", [("1", "3", 1)], ["2"]),
        ("g.txt", "p ocr 1 2 1 1\n1\n3\n2\n1 3\n", [("1", "3", 1)], ["2"]),
        ("g.txt", "p q 1 2\nq r 3 4\n", [("p", "q", 1), ("q", "r", 3)], []),
    ],
)
def test_edges_and_lone_vertices(name, text, edges, lone):
    found = read(write(name, text))
    assert found.edges == edges
    assert set(found.graph.vertices) == {*lone, *(end for edge in edges for end in edge[:2])}


def test_a_table_may_have_the_suffix_of_sif():
    write("g.sif", "source\tinteraction\ttarget\tweight\na\tpp\tb\t0.5\n")
    assert read("g.sif").edges == [("a", "b", 0.5)]
    write("g.sif", "a pp b 0.5\n")
    assert read("g.sif", "--ends", "1,3", "--weight", "4").edges == [("a", "b", 0.5)]


def test_naming_the_format_settles_a_doubt():
    assert read(write("g", "a b c\n"), "--format", "adjlist").edges == [
        ("a", "b", 1),
        ("a", "c", 1),
    ]
    assert read(write("g", "a pp 0.5\n"), "--format", "sif").edges == [("a", "0.5", 1)]
    assert read(write("g", "# 1\n2 5\n"), "--format", "lgl").edges == [("1", "2", 5)]


@pytest.mark.parametrize(
    ("name", "text", "fragments"),
    [
        ("g", NETWORK[: NETWORK.rindex("\t3\t4")], ["truncated", "line 4"]),
        ("g", NETWORK + "1 2 3 4 5\n", ["declares 6 links"]),
        ("g", NETWORK.replace("\t9\t", "\t\t"), ["line 12", "4 fields"]),
        ("g", NETWORK.replace("\tcapacity", ""), ["header on line 8"]),
        ("g", "<NUMBER OF ZONES> 2\n<END OF METADATA>\nOrigin  1\n 2 : 7.0;\n", ["trips", "_net"]),
        ("g.tntp", "Node\tX\tY\t;\n1\t50\t51\t;\n", ["table of nodes"]),
        ("g.sif", "a pp b\nb pp\n", ["line 2", "SOURCE RELATION TARGET"]),
        ("g.sif", "a pp b 0.9\n", ["score", "--ends"]),
        ("g.sif", "1 2 5\n2 3 5\n3 1 5\n", ["is a vertex", "--format sif"]),
        ("g.sif", "a\tpp\tb\nb pp c\n", ["line 2", "tabs"]),
        ("g.adjlist", "1 2 3\n2 3\n", ["'3' has no line", "truncated"]),
        ("g.adjlist", "1 2 1\n1 1 2\n2\n", ["second line", "--format edges"]),
        ("g.adjlist", "a 2\nb {}\n", ["truncated"]),
        ("g.lgl", "# a\nb 1\nc\n", ["line 3", "--unweighted"]),
        ("g.lgl", "a b\n", ["# VERTEX"]),
        ("g", "# 0\n1 4\n2 5\n# 1\n2 6\n", ["--format lgl", "--format edges"]),
        ("g", "p tw 3 2\n1 2\n", ["truncated"]),
        ("g", "p tw 3 1\n1 4\n", ["line 2", "from 1 to 3"]),
        ("g", "p edge 2 1\nq 1 2\n", ["line 2", "e FROM TO"]),
        ("g", "p min 2 1\na 1 2 0 4 1\n", ["minimum-cost flow"]),
        ("g", "p hs 3 1\n1 2 3\n", ["hypergraph"]),
        ("g.gr", "a 1 2 3\na 2 x 3\n", ["line 2"]),
    ],
)
def test_refusals(name, text, fragments):
    run("apsp", write(name, text)).assert_refused(*fragments)


@pytest.mark.parametrize(
    ("name", "vertices", "undirected"),
    [
        ("pace16-NY.gr.xz", 264346, True),
        ("bremen_time.gr", 40461, False),
        ("bremen_dist.gr", 40461, False),
        ("piedmont.graphml", 351, False),
        ("email-Enron.txt.gz", 36692, False),
        ("soc-Slashdot0902.txt.gz", 82168, False),
        ("astro-ph.graph", 16706, True),
    ],
)
def test_large_public_graphs_are_read_as_they_are(datasets, name, vertices, undirected):
    summary = run("apsp", datasets / "large" / name, "--plan").rows[0][0]
    assert summary.startswith(f"{vertices} vertices")
    assert ("undirected" in summary) == undirected
