"""Tables of edges as common tools write them: read right, or met by a question or warning."""

from itertools import permutations

import pandas as pd
import pytest

from support import run, write

# Every table of TRIANGLES has these distances.
DISTANCES = {("10", "20"): "5", ("20", "30"): "7", ("10", "30"): "12"}


def command(job, text, *options):
    """Run a job on a file of `text`, in which ` / ` ends a line."""
    return run(job, write("table.txt", text.replace(" / ", "\n") + "\n"), *options)


def distances(outcome):
    return {pair: distance for pair, distance in outcome.distances.items() if pair[0] != pair[1]}


def warnings(outcome):
    assert outcome.code == 0, outcome.stderr
    return [line for line in outcome.stderr.splitlines() if line.startswith("warning: ")]


def rows(form):
    """Write the three edges of DISTANCES by a form with {i} from 0, {n} from 1, {u}, {v}, {w}."""
    edges = [(10, 20, 5), (20, 30, 7), (10, 30, 20)]
    return " / ".join(form.format(i=i, n=i + 1, u=u, v=v, w=w) for i, (u, v, w) in enumerate(edges))


TRIANGLES = {
    "rows start with a tab": "from\tto\tkm / " + rows("\t{u}\t{v}\t{w}"),
    "all lines start with a tab": "\tto\tlength\tfrom / " + rows("\t{v}\t{w}\t{u}"),
    "bars round the rows": rows("|{u}|{v}|{w}|"),
    "header behind ~": "~\tinit_node\tterm_node\tb\tlength\t; / " + rows("\t{u}\t{v}\t9\t{w}\t;"),
    "header behind ~ and blanks": "~ tail head capacity length / " + rows("{u} {v} 900 {w}"),
    "header behind #": "#link id\tnode A\tnode B\tkm / " + rows("{n}7\t{u}\t{v}\t{w}"),
    "numpy's header": "# made today / # weight target source / " + rows("{w} {v} {u}"),
    "header after a word": "% Columns: id u v length / " + rows("{n} {u} {v} {w}"),
    "a sentence above": "# length in km / " + rows("{u} {v} {w}"),
    "write.table": '"from" "to" "km" / ' + rows('"{n}" {u} {v} {w}'),
    "write.table, filtered": '"home" "work" "km" / ' + rows('"{n}4" {u} {v} {w}'),
    "write.table, no quotes": "home work km / " + rows("{n} {u} {v} {w}"),
    "write.table, tabs": "from\tto\tkm / " + rows("{n}\t{u}\t{v}\t{w}"),
    "write.table, col.names=NA": '"" "V1" "V2" "V3" / ' + rows('"{n}" {u} {v} {w}'),
    "write.csv": '"","V1","V2","V3" / ' + rows('"{n}",{u},{v},{w}'),
    "write.csv, no row names": '"V1","V2","V3" / ' + rows("{u},{v},{w}"),
    "write.csv2": '"";"from";"to";"km" / ' + rows('"{n}";{u};{v};{w},0'),
    "pandas, saved twice": ",Unnamed: 0,home,work,km / " + rows("{i},{i},{u},{v},{w}"),
    "pandas, no names": ",0,1,2 / " + rows("{i},{u},{v},{w}"),
    "pandas, stacked": ",,0 / " + rows("{u},{v},{w}"),
    "an empty cell among tabs": "u\tv\tlanes\tlength / " + rows("{u}\t{v}\t\t{w}"),
    "Hive": rows("{u}\x01{v}\x01{w}"),
    "times named start and end": "start,source,target,end,cost / " + rows("1,{u},{v},2,{w}"),
    "times after u and v": "u,v,start,end,cost / " + rows("{u},{v},{i},{n},{w}"),
    "start and end as ends": "id,start,end,a,b,cost / " + rows("{n},{u},{v},{i},{n},{w}"),
    "a source of data": "source,from,to,cost / " + rows("survey,{u},{v},{w}"),
    "stops": "trip,from_stop_id,to_stop_id,distance / " + rows("t,{u},{v},{w}"),
    "an id beside the weight": "from,to,road_id,km / " + rows("{u},{v},8{n},{w}"),
    "OSMnx": "u,v,key,osmid,name,oneway,length,geometry / "
    + rows('{u},{v},0,"[4, {n}]",Elm Road;B{n},True,{w},"LINESTRING (1 2, 3 4)"'),
    "Cytoscape": '"SUID","interaction","name","selected","shared name","weight" / '
    + rows('"7{n}","pp","{u} (pp) {v}","false","{u} (pp) {v}","{w}"'),
    "networkx": rows("{u} {v} {{'weight': {w}}}"),
    "networkx, more attributes": rows(
        "{u},{v},{{'id': {n}, 'weight': np.int64({w}), 'a': 'b, c'}}"
    ),
    "networkx, nested": rows("{u}\t{v}\t{{'old': {{'weight': 1}}, 'length': {w}, 'x': [1, 2]}}"),
}


@pytest.mark.parametrize("name", TRIANGLES)
def test_an_ordinary_table_is_read_without_a_warning(name, monkeypatch):
    for kernel in "", "numpy":
        monkeypatch.setenv("MRJOBS_KERNEL", kernel)
        outcome = command("apsp", TRIANGLES[name])
        assert (distances(outcome), warnings(outcome)) == (DISTANCES, [])
    outcome = command("triangles", TRIANGLES[name])
    assert outcome.rows == [["triangles", "1"], ["vertices", "10", "20", "30"]]


@pytest.mark.parametrize(
    "text",
    [
        '"from" "to" / ' + rows('"{n}" {u} {v}'),
        '"home" "work" / ' + rows('"{n}" "p{u}" "p{v}"'),
        '"V1","V2" / ' + rows('"p{u}","p{v}"'),
        "protein1 protein2 / " + rows("9606.P{u} 9606.P{v}"),
        "#node1\tnode2\tnode1_string_id\tnode2_string_id\tcoexpression\tcombined_score / "
        + rows("G{u}\tG{v}\t9.P{u}\t9.P{v}\t0\t0.{w}"),
        "#BioGRID Interaction ID\tEntrez Gene Interactor A\tEntrez Gene Interactor B\tSynonyms / "
        + rows("{n}03\t{u}\t{v}\tX{n}|Y"),
        "head,relation,tail / " + rows("p{u},knows,p{v}"),
        "0,1 / " + rows("p{u},p{v}"),
        rows("{u} {v} {{}}"),
        rows("({u}, 0) ({v}, 0)"),
    ],
)
def test_a_triangle_among_three_vertices(text):
    outcome = command("triangles", text)
    assert outcome.rows[0] == ["triangles", "1"]
    assert outcome.stderr.startswith("3 vertices, 3 edges")


def test_named_columns_do_not_shift_when_rows_start_with_the_separator():
    text = (
        "<NUMBER OF NODES> 3 / <END OF METADATA> / ~\tinit_node\tterm_node\tlength\ttime\t; / "
        "\t1\t2\t9\t3\t; / \t2\t3\t9\t2\t; / \t3\t1\t9\t4\t;"
    )
    options = "--format edges --skip-lines 2 --ends init_node,term_node --weight time"
    assert command("diameter", text, *options.split()).rows[0] == ["diameter", "7"]


def test_a_weak_likeness_of_names_does_not_make_the_ends():
    links = "LINK,A,B,a0,a1,a2 / 0,5,6,6,0,0 / 1,6,7,4,0,0 / 2,7,5,5,0,0"
    assert command("diameter", links, "--weight", "a0").rows[0] == ["diameter", "11"]
    bars = "i,j,x1,y1,x2,y2,length / 1,2,0,0,3,0,3 / 2,3,3,0,3,4,4"
    assert command("apsp", bars).distances["1", "3"] == "7"
    games = "home,away,score1,score2 / a,b,1,0 / b,c,2,2"
    assert command("apsp", games, "--unweighted").distances["a", "c"] == "2"


def test_ids_are_no_weights():
    for name in "key", "SUID", "osmid", "link_id", "edgeId":
        assert command("apsp", f"u,v,{name} / a,b,70 / b,c,87").distances["a", "c"] == "2"


def test_a_key_of_fractions_is_a_weight():
    assert command("apsp", "u,v,key / a,b,2.5 / b,c,4").distances["a", "c"] == "6.5"


def test_tuples_are_labels():
    square = "(0, 0) (0, 1) / (0, 1) (1, 1) / (1, 1) (1, 0) / (1, 0) (0, 0)"
    assert command("diameter", square, "--undirected", "--unweighted").rows[0][1] == "2"
    weighted = command("apsp", "(0, 0) (0, (1, 2)) {'weight': 1.5}")
    assert distances(weighted) == {("(0, 0)", "(0, (1, 2))"): "1.5"}


def test_the_header_option_is_obeyed():
    outcome = command("apsp", "0,1 / " + rows("{u},{v}"), "--header")
    assert outcome.stderr.startswith("3 vertices, 3 edges")
    assert warnings(command("apsp", "0,1 / " + rows("{u},{v}"), "--no-header")) == []


def test_given_ends_also_turn_a_first_edge_that_looks_like_counts():
    job_output = command("apsp", "3 1 / 1 2 / 2 3", "--ends", "2,1").distances
    assert job_output["1", "3"] == "1"


NUMBERED = " / ".join(f"{i} {i // 3} {(i // 3 + i % 3 + 1) % 5}" for i in range(12))


@pytest.mark.parametrize(
    ("job", "text", "fragments"),
    [
        ("apsp", "0 0 1 .25 / 1 1 2 .5 / 2 0 2 2 / 3 2 3 .125 / 4 3 4 1.5", ["--ends 2,3"]),
        ("apsp", NUMBERED, ["column 1 never repeats", "--ends 2,3", "--ends 1,2"]),
        ("triangles", rows("{n} p{u} p{v}"), ["--ends 2,3"]),
        ("apsp", rows("{i};p{u};p{v};{w},5"), ["--ends 2,3"]),
        ("triangles", rows("p{u},knows,p{v}"), ["--ends 1,3"]),
        ("triangles", "14,1,31 / 14,1,7 / 31,1,7 / 7,1,90", ["always '1'", "--ends 1,3"]),
        ("triangles", rows("{u} 0.{w} {v}") + " / 30 1 40", ["fractions", "--ends 1,3"]),
        ("triangles", "0 1 2 3 / 1 2 3 / 2 3 / 3", ["--format adjlist"]),
        ("triangles", "a b c d / b c d / c d / d", ["--format adjlist"]),
        ("triangles", "[0, 0] [0, 1] / [0, 1] [1, 1]", ["unbalanced bracket"]),
        ("triangles", "1::2 / 2::3", ["no edge", "--format edges"]),
        ("triangles", "a\x02x b / b c", ["control character"]),
        ("apsp", "1\x012\x015 / \\N\x013\x017", ["Hive's null"]),
        ("apsp", "home,work,p1,p2 / a,b,1,2 / b,c,3,4", ["'home' to 'work'", "--ends"]),
        ("apsp", "A,0,1,2 / B,1,0,3 / C,2,3,0", ["3 x 3 matrix"]),
        ("apsp", "date,buyer,seller / 2020,1,2 / 2020,2,3", ["'date' is a vertex"]),
        ("apsp", "from,to, / a,b,5 / b,c,7", ["column 3 is the weight"]),
        ("apsp", "from to / 1 2 5 / 1 3 7", ["line 1", "names 2 columns"]),
        ("triangles", "from node to node km / 1 2 5 / 1 3 7", ["line 1", "more names"]),
        ("apsp", "from,to,made / a,b,1407470400 / b,c,1376539200", ["Unix times"]),
        ("apsp", "New York Boston {}", ["line 1", "delimiter"]),
        ("apsp", "a b {'km': 1, 'toll': 2}", ["km, toll", "--weight"]),
        ("apsp", "a b {'x': 'y'} / " * 70 + "b c {'km': 2}", ["later edges", "--weight"]),
        ("apsp", "id,source,target,cost,reverse_cost / 1,1,2,1,1 / 2,2,3,-1,1", ["--no-edge=-1"]),
        ("apsp", "A,B,C / 0,1,2 / 1,0,3 / 2,3,0", ["3 x 3 matrix", "--format matrix"]),
    ],
    ids=lambda value: value[0] if isinstance(value, list) else "",
)
def test_evidence_against_the_reading_is_a_question(job, text, fragments):
    command(job, text).assert_refused("table.txt", *fragments)


@pytest.mark.parametrize(
    ("job", "text", "fragment"),
    [
        ("apsp", '"from","to" / 99999,1e+05 / 100000,100001', "'1e+05' and '100000'"),
        ("apsp", "from,to / 1,2.0 / 2,3.0", "'2.0' and '2'"),
        ("apsp", "from,to / 1,NA / 2,NA / 1,2", "'NA' is read as one vertex"),
        ("apsp", "0,1 / " + rows("{u},{v}"), "--header"),
        ("apsp", "Actor,Film / Ann,Up / Bob,Up", "--header"),
        ("apsp", "home,work / " + " / ".join(map(",".join, permutations("abcd", 2))), "--header"),
        ("triangles", "2024-01-05,1,2 / 2024-01-06,3,4", "dates or times"),
        ("triangles", "x,1,2 / x,2,3 / y,3,1", "column 1 is unlike"),
        ("apsp", "1,2; / 2,3;", "'2;' and '2'"),
        ("apsp", "zone,201,202 / 101,1,2 / 102,3,4.5", "--header"),
        ("apsp", ",A,B,All / A,0,1,1 / B,2,0,2 / All,2,1,3", "'All' is read as a vertex"),
        ("apsp", "child,parent / 1,2", "might go from 'parent' to 'child'"),
        ("apsp", "source,target,cost,reverse_cost / 1,2,1,4", "'reverse_cost' is left aside"),
        ("apsp", "# u v km toll / 1 2 5 9", "third column"),
        ("apsp", " / ".join(f"a{i % 2} b{i % 3} {i}" for i in range(9)), "count up by ones"),
        ("apsp", "a b {'weight': 2} / b c {}", "line 2, weigh 1"),
        ("apsp", "a b {'km': '2'}", "numbers in km"),
        ("apsp", "u v w x / 1 2 5 1 / 2 3 1", "line 3 has 3 fields"),
        ("apsp", "1 / 2 / 3", "no edge"),
        ("triangles", "a b / New York Boston", "line 2 has 3 fields"),
    ],
    ids=lambda value: value[:20],
)
def test_where_both_readings_are_ordinary_there_is_a_warning(job, text, fragment):
    [warning] = warnings(command(job, text))
    assert warning.startswith("warning: table.txt: ")
    assert fragment in warning


@pytest.mark.parametrize(
    "text",
    [
        " / ".join(f"{i} {i + 1} {i * 7 % 5 + 1}" for i in range(20)),  # a path
        " / ".join(f"{i} {(i + 1) % 20} {i % 3 + 1} 1407470400" for i in range(20)),  # a ring
        " / ".join(f"0 {i} {i * 7 % 5 + 1}" for i in range(1, 20)),  # a star
        " / ".join(f"{i} {i // 2} {i}.5" for i in range(1, 20)),  # a tree
        f"{NUMBERED} / {NUMBERED}",
        " / ".join(f"{i} {i * i % 7} {i % 5}" for i in [*range(70), 3]),
        "node1 node2 / node3 node4 / node4 node5",
        "0,1 / 1,2 / 2,0",
        "NA,US / US,DE",
    ],
    ids=range(9),
)
def test_a_plain_graph_draws_no_warning(text):
    outcome = command("apsp", text, "--plan")
    assert warnings(outcome) == []
    assert f" {text.count(' / ') + 1} edges" in outcome.stdout.splitlines()[0]


def test_the_option_in_a_question_settles_it():
    text = "0 0 1 .25 / 1 1 2 .5 / 2 0 2 2 / 3 2 3 .125 / 4 3 4 1.5"
    assert command("apsp", text, "--ends", "2,3", "--weight", 4).distances["0", "4"] == "2.375"
    assert warnings(command("apsp", text, "--ends", "1,2")) == []


@pytest.mark.parametrize(
    "text",
    [
        "origin_id,destination_id,entry_cost,total_cost / 1,2,1,12 / 2,3,1,7 / 1,3,,",
        "from to total_cost / 1 2 12 / 2 3 7 / 1 3 NA",
        "from\x01to\x01total_cost / 1\x012\x0112 / 2\x013\x017 / 1\x013\x01\\N",
    ],
)
def test_an_empty_weight_is_no_edge_only_on_request(text):
    refused = command("apsp", text, "--weight", "total_cost")
    refused.assert_refused("line 4", "weight is empty", "--no-edge empty")
    outcome = command("apsp", text, "--weight", "total_cost", "--no-edge", "empty")
    assert outcome.distances["1", "3"] == "19"


def test_a_number_may_stand_for_no_edge():
    roads = "id,source,target,cost,reverse_cost / 1,1,2,1,1 / 2,2,3,-1,1 / 3,3,4,2,2"
    outcome = command("apsp", roads, "--no-edge", -1)
    assert distances(outcome) == {("1", "2"): "1", ("3", "4"): "2"}
    matrix = command("apsp", "0 999 1 / 999 0 999 / 999 2 0", "--format=matrix", "--no-edge", 999)
    assert distances(matrix) == {("0", "1"): "3", ("0", "2"): "1", ("2", "1"): "2"}
    command("triangles", roads, "--no-edge", -1).assert_refused("without weights")


def test_a_warning_follows_the_summary_line():
    write("ids.csv", "from,to\n99999,1e+05\n100000,100001\n")
    summary, warning, *_ = run("apsp", "ids.csv").stderr.splitlines()
    assert summary.startswith("4 vertices")
    assert warning.startswith("warning: ids.csv: ")


def test_labels_are_only_for_formats_with_attributes():
    command("apsp", "a b", "--labels", "name").assert_refused("--labels", "GraphML")


def test_hive_parts():
    write("hive/000000_0", "1\x012\x015\n2\x013\x017\n")
    write("hive/000001_0", "1\x013\x0120\n")
    assert run("triangles", "hive").rows[0] == ["triangles", "1"]


FRAME = pd.DataFrame({"src": [10, 20, 10], "dst": [20, 30, 30], "km": [5, 7, 20], "day": 1})


@pytest.mark.parametrize("columns", [["src"], ["dst"], ["day", "src"], ["day"], ["src", "dst"]])
def test_partitioned_parquet(columns):
    frame = FRAME if "day" in columns else FRAME.drop(columns="day")
    frame.to_parquet("parts", partition_cols=columns)
    assert distances(run("apsp", "parts")) == DISTANCES


def test_partitioned_text_is_not_read_without_its_folders():
    write("parts/src=1/part-0.csv", "2,5\n3,20\n")
    run("apsp", "parts").assert_refused("'src' in the name of a folder")


def test_the_index_of_a_parquet_file_counts_only_by_its_name():
    FRAME[["src", "dst", "km"]].set_index(["src", "dst"]).to_parquet("ends.parquet")
    assert distances(run("apsp", "ends.parquet")) == DISTANCES
    FRAME[["src", "dst"]].set_index(pd.Index([9, 4, 8], name="record")).to_parquet("rows.parquet")
    assert set(distances(run("apsp", "rows.parquet")).values()) == {"1"}
