"""What is read from a graph's file, and what is refused."""

import bz2
import gzip
import io

import numpy as np
import pytest

from support import apsp_of, run, run_process, write

INF = np.inf
TEXT = "a b 1.5\nb c 2\n"
EXPECTED = {"ab": "1.5", "ac": "3.5", "bc": "2"}


def paths(outcome):
    return {u + v: distance for (u, v), distance in outcome.distances.items() if u != v}


@pytest.mark.parametrize(
    "content",
    [
        "a\tb\t1.5\nb\tc\t2",
        "a,b,1.5\r\nb,c,2\r\n",
        "a,b,1.5\rb,c,2\r",
        "a, b, 1.5\nb , c , 2\n",
        "a;b;1,5\nb;c;2\n;;\n",
        "a|b|1.5\nb|c|2\n",
        "  a   b  1.5  \n\n\tb \t c 2\n",
        "a b\t1.5\nb c\t2\n",
        "a\t\tb\t1.5\nb\t\tc\t2\n",
        "# from, to\n% more\na b 1.5 # the first\nb c 2\n",
        "a,b,1.5 # the first\nb,c,2,\n",
        '"a","b","1.5"\n"b","c",2\n',
        "x y length\na b 1.5\nb c 2\n",
        "Weight,Target,Source\n1.5,b,a\n2,c,b\n",
        ",one,other,km\n0,a,b,1.5\n1,b,c,2\n",
        "from,to,time,weight,note\na,b,99,1.5,\nb,c,98,2,fine\n",
        "a b 1.5 1407470400\nb c 2 1407470400\n",
        TEXT.encode("utf-8-sig"),
        TEXT.encode("utf-16"),
        TEXT.encode("utf-16-le"),
        "Roads of 2020\n\nfrom to km\na b 1.5\nb c 2\n",
        "sep=;\nRoads;;\nfrom;to;km\na;b;1,5\nb;c;2\n",
        "\ufeffa b 1.5\n\ufeffb\xa0c 2\n\x1a",
        "id,city1,city2,km\n1,a,b,1.5\n2,b,c,2\n",
        "Source,Target,Type,Id,Label,Weight\na,b,Directed,0,,1.5\nb,c,Directed,1,,2\n",
        "3 2\na b 1.5\nb c 2\n",
        gzip.compress(b"a b 1.5\n") + gzip.compress(b"b c 2\n"),
        bz2.compress(TEXT.encode()),
    ],
    ids=lambda content: repr(content)[:30] if isinstance(content, str) else content[:3].hex(),
)
def test_the_same_edges_however_written(content):
    assert paths(run("apsp", write("graph", content))) == EXPECTED


@pytest.mark.parametrize(
    ("content", "edges"),
    [
        ("New York\tLos Angeles\t5\n", {("New York", "Los Angeles"): "5"}),
        ("Route 1,Route 2\n", {("Route 1", "Route 2"): "1"}),
        ('"Lee, Ann",Zoë,2\n', {("Lee, Ann", "Zoë"): "2"}),
        ('"New York" Boston 3\n', {("New York", "Boston"): "3"}),
        ("(0,0) (0,1) 4\n", {("(0,0)", "(0,1)"): "4"}),
        ("source,target\na,b\n", {("a", "b"): "1"}),
        ("left right\n1 2\n", {("1", "2"): "1"}),
        ("left right\nup down\n", {("left", "right"): "1", ("up", "down"): "1"}),
        ("start end 3\n", {("start", "end"): "3"}),
        ("0 1 5\n0 2 3\n0 3 4\n", {("0", "1"): "5", ("0", "2"): "3", ("0", "3"): "4"}),
    ],
)
def test_labels(content, edges):
    found = run("apsp", write("graph", content)).distances
    assert {pair: distance for pair, distance in found.items() if pair[0] != pair[1]} == edges


@pytest.mark.parametrize(
    ("options", "distance"),
    [(["--weight", "km"], "7"), (["--weight", "4"], "9"), (["--unweighted"], "1")],
)
def test_choosing_the_weight(options, distance):
    assert paths(apsp_of("from,to,km,toll; a,b,7,9", *options)) == {"ab": distance}


def test_options_that_settle_a_file():
    write("g.csv", "Straßen\nZoë,b,1\n".encode("cp1252"))
    found = run("apsp", "g.csv", "--encoding", "cp1252", "--skip-lines", 1)
    assert paths(found) == {"Zoëb": "1"}
    assert paths(apsp_of("3 2; 1 2; 2 3", "--format", "counted")).keys() == {"12", "13", "23"}
    assert "32" in paths(apsp_of("3 2; 1 2; 2 3", "--format", "edges"))
    assert paths(apsp_of("a;b;1.300; b;c;0,5"))["ac"] == "1300.5"
    assert paths(apsp_of("a\tb\t1,300", "--decimal-mark", ","))["ab"] == "1.3"
    assert "'Elm' and 'elm' are two vertices" in apsp_of("Ash Elm; elm Oak").stderr
    assert paths(apsp_of("id,home,work,km; 1,a,b,5", "--ends", "work,2")) == {"ba": "5"}
    assert paths(apsp_of("Source,Target,Type; a,b,Undirected")) == {"ab": "1", "ba": "1"}
    assert paths(apsp_of(",A,B; A,0,5; B,7,0", "--format", "matrix")) == {"01": "5", "10": "7"}
    assert "1 line with # among the edges" in apsp_of("a,b; #tag,c; c,d").stderr


def test_a_header_must_not_move_the_columns_of_only_some_files():
    parts = write("0.csv", "to,from\na,b\n"), write("1.csv", "b,c\n")
    run("apsp", *parts).assert_refused("only one has a header")


def test_overruling_the_header():
    assert paths(apsp_of("x y; a b", "--header")) == {"ab": "1"}
    assert paths(apsp_of("from to; a b", "--no-header")) == {"ab": "1", "fromto": "1"}


def test_the_summary_says_what_was_understood():
    assert apsp_of("x y km; a b 1; b c 2", "--undirected").stderr.startswith(
        "3 vertices, 2 edges, undirected, weighted (header on line 1; weights from column 'km')\n"
    )


@pytest.mark.parametrize(
    ("content", "fragments"),
    [
        ("a b 1\n\n# note\nb c\n", ["line 4", "has 2 fields"]),
        ("a b\nb c 5\nc d\n", ["line 2", "has 3 fields"]),
        ("a b 1\nb c x\n", ["line 2", "'x' is not a number", "--unweighted"]),
        ("a b 1O\nc d 2\n", ["line 1", "'1O' is not a number"]),
        ("a b x\nb c 2\n", ["line 1", "'x' is not a number"]),
        ("a b 1_000\n", ["line 1", "not a number"]),
        ("a b 0,5\nb c 1,5\n", ["line 1", "'0,5' is not a number"]),
        ("a,b,1\n,c,2\n", ["line 2", "no label"]),
        ("a,b,1\nb,c,2\nc d 3\n", ["line 3", "--format edges"]),
        ('a,b,1\nb,c,2\n"c,d,2\n', ["line 3", "quoted field"]),
        ("from,to,km,toll\na,b,7,9\n", ["line 1", "--weight COLUMN"]),
        ("from,to,timestamp\na,b,1407470400\n", ["line 1", "--unweighted"]),
        ("3\n3\n0 1 5\n1 2 5\n", ["truncated", "line 2 declares 3"]),
        ("3 1\n0 1 5\n1 2 5\n", ["line 1", "declares 1 edges, and there are 2"]),
        ("2 2\n0 1 5\n1 2 5\n", ["line 1", "declares 2 vertices"]),
        ("3 9\n1 2\n2 3\n3 1\n", ["truncated", "--format edges"]),
        ("3\n0 1 5\n1 2 5\n", ["line 1", "count or a vertex"]),
        ("1 2 1407470400\n2 3 1376539200\n", ["line 1", "Unix times", "--weight 3"]),
        ("from,to\na,b\nfrom,to\nb,c\n", ["line 3", "repeats the header"]),
        ("id,home,work,km\n1,a,b,5\n", ["line 1", "--ends"]),
        ("Source,Target,Type\na,b,Directed\nb,c,Undirected\n", ["line 3", "mixes edge types"]),
        (b"PK\x03\x04 [Content_Types].xml", ["workbook"]),
        ("a;b;1.300\nb;c;2\n", ["line 1", "--decimal-mark"]),
        ("1,2,5\n2,3,5\nTotal\n", ["line 3", "'Total'"]),
        ("# Nodes: 3 Edges: 3\n1 2\n2 3\n", ["truncated", "--format edges"]),
        ("% sym unweighted\n% 3 3 3\n1 2\n2 3\n", ["truncated", "line 2"]),
        (f"a {'b' * 20_000}\n", ["line 1", "label is longer"]),
        (b"\x80\x04K\x01.", ["pickle"]),
        ("3 2\n1 2\n2 3\n", ["line 1", "counts of vertices and edges"]),
        ("Roads of 2020\na,b,1\nb,c,2\n", ["line 1", "--skip-lines"]),
        ("https://example.org/data\n1 2\n", ["line 1", "start it with #"]),
        ("0 1 5\n1 0 3\n2 1 0\n", ["--format edges or --format matrix"]),
        ("a b 1\nZoë c 2\n".encode("latin-1"), ["line 2", "UTF-8", "--encoding cp1252"]),
        (gzip.compress(b"a b 1\n" * 9999)[:-9], ["truncated"]),
    ],
    ids=lambda value: value[-1] if isinstance(value, list) else "",
)
def test_bad_or_ambiguous_text_is_refused(content, fragments):
    run("apsp", write("graph", content)).assert_refused("graph", *fragments)


def test_a_truncated_npy_is_refused():
    buffer = io.BytesIO()
    np.save(buffer, np.ones((9, 9)))
    run("apsp", write("g.npy", buffer.getvalue()[:-8])).assert_refused("g.npy: is truncated")
    assert (
        run("apsp", write("g.npy.gz", gzip.compress(buffer.getvalue()))).distances["0", "8"] == "1"
    )


def test_several_files_directories_globs_and_stdin():
    write("parts/part-0", "from to weight\na b 1.5\n")
    write("parts/part-1", "from to weight\nb c 2\n")
    write("parts/part-2", "")
    write("parts/_SUCCESS", "x y 1\n")
    write("parts/.part-0.crc", b"\xff\0")
    for inputs in ["parts"], ["parts/"], ["parts/*"], ["parts/part-0", "parts/part-1"]:
        assert paths(run("apsp", *inputs)) == EXPECTED
    assert paths(run_process("apsp", ".", cwd="parts")) == EXPECTED
    assert paths(run("apsp", write("g[1].txt", TEXT))) == EXPECTED
    assert paths(run("apsp", "-", stdin=io.BytesIO(TEXT.encode()))) == EXPECTED
    assert paths(run_process("apsp", "/dev/stdin", input=TEXT)) == EXPECTED
    run("apsp", "parts", write("plain.txt", "c d\n")).assert_refused("differ in kind")
    run("apsp", "absent.txt").assert_refused("absent.txt: no such file")
    write("parts/part-3._COPYING_", "c d 1")
    run("apsp", "parts").assert_refused("part-3._COPYING_", "unfinished")


MATRIX = np.array([[0, 1.5, INF], [INF, 0, 0], [INF, INF, 7]])
MATRIX_PATHS = {"01": "1.5", "02": "1.5", "12": "0"}


@pytest.mark.parametrize(
    "content",
    [MATRIX, np.asfortranarray(MATRIX), MATRIX.astype(">f4"), "0 1.5 inf\ninf 0 0\ninf inf 7\n"],
    ids=["npy", "by columns", "big-endian", "text"],
)
def test_adjacency_matrix(content):
    assert paths(run("apsp", write("g.npy", content), "--block-size", 2)) == MATRIX_PATHS


def test_a_text_matrix_in_parts():
    write("rows/0.csv", "0,2,9\n")
    write("rows/1.csv", "9,0,3\n9,9,0\n")
    assert paths(run("apsp", "rows", "--format", "matrix", "--block-size", 2))["02"] == "5"


def test_zeros_are_never_guessed():
    write("g.npy", np.array([[0, 4, 0], [0, 0, 5], [0, 0, 0]]))
    run("apsp", "g.npy").assert_refused("--zeros edge", "--zeros missing")
    assert paths(run("apsp", "g.npy", "--zeros", "missing")) == {"01": "4", "02": "9", "12": "5"}
    assert paths(run("apsp", "g.npy", "--zeros", "missing", "--unweighted"))["02"] == "2"
    assert set(paths(run("apsp", "g.npy", "--zeros", "edge")).values()) == {"0"}


def test_an_adjacency_matrix_is_square():
    run("apsp", write("g.npy", np.ones((2, 3)))).assert_refused("is a 2 x 3 matrix")
