"""Adjacency matrices with labels are read by label."""

import pytest

from support import run, write

# In each, the first vertex reaches the second in 1, and the third in 3 by way of the second.
MATRICES = {
    "pandas": (",A,B,C\nA,0,1,9\nB,9,0,2\nC,9,9,0\n", "A", "C"),
    "columns in another order": (",C,A,B\nA,9.0,inf,1.0\nB,2.0,1.0,inf\nC,inf,9.0,2.0\n", "A", "C"),
    "a header in capitals": (",ASH,ELM,OAK\nAsh,0,1,9\nElm,9,0,2\nOak,9,9,0\n", "Ash", "Oak"),
    "numeric zones": (",101,102,103\n101,0,1,9\n102,9,0,2\n103,9,9,0\n", "101", "103"),
    "zones from 1": (",1,2,3\n1,0,1,9\n2,9,0,2\n3,9,9,0\n", "1", "3"),
    "a named corner": ("origin;7;8;9\n7;0;1,0;9\n8;9;0;2\n9;9;9;0\n", "7", "9"),
    "an empty diagonal": ("\ta b\tc\td\na b\t\t1\t9\nc\t9\t\t2\nd\t9\t9\t\n", "a b", "d"),
    "write.table": ('"A" "B" "C"\n"A" 0 1 9\n"B" 9 0 2\n"C" Inf 9 0\n', "A", "C"),
    "R's names": ('"","X7","X8","a.b"\n"7",0,1,9\n"8",9,0,2\n"a b",9,9,0\n', "7", "a b"),
    "R, no names": ('"","V1","V2","V3"\n"1",0,1,9\n"2",9,0,2\n"3",Inf,9,0\n', "1", "3"),
    "no row labels": ("A,B,C,D\n0,1,9,9\n9,0,2,9\n9,9,0,9\n9,9,9,0\n", "A", "C"),
    "pandas, no labels": ("0,1,2,3\n0,1,9,9\n9,0,2,9\n9,9,0,9\n9,9,9,0\n", "0", "2"),
}


@pytest.mark.parametrize("name", MATRICES)
def test_a_labelled_matrix_needs_no_option(name):
    text, first, third = MATRICES[name]
    outcome = run("apsp", write("matrix.csv", text), "--sources", first)
    assert outcome.distances[first, third] == "3"
    assert "warning" not in outcome.stderr


def test_naming_the_format_numbers_the_vertices_by_row():
    write("words.csv", MATRICES["columns in another order"][0])
    outcome = run("apsp", "words.csv", "--format", "matrix", "--sources", 0)
    assert outcome.rows == [["0", "0", "0"], ["0", "1", "1"], ["0", "2", "3"]]
    write("zones.csv", MATRICES["numeric zones"][0])
    assert run("apsp", "zones.csv", "--format", "matrix").distances["101", "103"] == "3"


def test_zeros_and_empty_cells_are_never_guessed():
    write("zeros.csv", ",A,B,C\nA,0,1,0\nB,0,0,2\nC,0,0,0\n")
    run("apsp", "zeros.csv").assert_refused("--zeros edge", "--zeros missing")
    assert run("apsp", "zeros.csv", "--zeros", "missing").distances["A", "C"] == "3"
    assert run("apsp", "zeros.csv", "--zeros", "edge").distances["A", "C"] == "0"
    write("gaps.csv", ",A,B,C\nA,,1,\nB,,,2\nC,,,\n")
    run("apsp", "gaps.csv").assert_refused("line 2", "column 4", "--no-edge empty")
    assert run("apsp", "gaps.csv", "--no-edge", "empty").distances["A", "C"] == "3"
    assert run("triangles", "gaps.csv", "--no-edge", "empty").rows == [["triangles", "0"]]


def test_a_bad_cell_does_not_make_a_matrix_an_edge_list():
    write("bad.csv", ",A,B,C\nA,0,about 1,9\nB,9,0,2\nC,9,9,0\n")
    run("apsp", "bad.csv").assert_refused("line 2", "column 3", "'about 1' is not a number")


def test_a_label_on_one_side_only_draws_a_warning():
    outcome = run("apsp", write("pivot.csv", "from,B,C,D\nA,1,9,9\nB,0,2,9\nC,9,0,9\n"))
    assert outcome.distances["A", "C"] == "3"
    assert "'A' labels a row or a column, but not both" in outcome.stderr


def test_a_matrix_larger_than_the_sample_and_than_a_batch():
    labels = [f"z{i}" for i in range(90)]
    lines = [",".join(["", *reversed(labels)])]
    for i, label in enumerate(labels):
        lines.append(",".join([label, *("2" if j == i + 1 else "inf" for j in range(89, -1, -1))]))
    write("path.csv", "\n".join(lines))
    outcome = run("apsp", "path.csv", "--sources", "z0", "--memory", "1M")
    assert outcome.distances == {("z0", label): str(2 * i) for i, label in enumerate(labels)}
    write("twice.csv", "\n".join([*lines, lines[1]]))
    run("apsp", "twice.csv").assert_refused("2 rows labelled 'z0'")
