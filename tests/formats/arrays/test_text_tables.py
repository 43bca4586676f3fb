"""Headers, row names and missing values in matrices, lists and signals that are text."""

import numpy as np
import pytest

from support import run, write

MATRIX = [[2, 7], [5, 3], [9, 4]]
COSINE = [[0, 0], [2, 0], [0, 0], [2, 0]]  # the transform of 1, 0, -1, 0


def table(text, name="x.txt"):
    """In `text`, ` / ` ends a line."""
    return write(name, text.replace(" / ", "\n") + "\n")


def matrix_of(text, *options, columns=2):
    return run("matmul", table(text), write("identity.npy", np.eye(columns, dtype=int)), *options)


def assert_read(outcome, expected):
    assert outcome.matrix.tolist() == expected
    assert "warning" not in outcome.stderr


def assert_warned(outcome, *fragments):
    assert outcome.code == 0, outcome.stderr
    [warning] = [line for line in outcome.stderr.splitlines() if "warning: " in line]
    for fragment in fragments:
        assert fragment in warning


@pytest.mark.parametrize(
    "text",
    [
        '"V1" "V2" / "1" 2 7 / "2" 5 3 / "3" 9 4',  # R's write.table
        '"","V1","V2" / "1",2,7 / "2",5,3 / "3",9,4',  # R's write.csv
        '"1" 2 7 / "2" 5 3 / "3" 9 4',
        '"10" "20" / "4" 2 7 / "8" 5 3 / "6" 9 4',
        "a\tb / p\t2\t7 / q\t5\t3 / r\t9\t4",
        " 0 1 / 0 2 7 / 1 5 3 / 2 9 4",
        ",2019,2020 / north,2,7 / south,5,3 / east,9,4",
        ",2019,2020 / 17,2.0,7.0 / 4,5.0,3.0 / 30,9.0,4.0",
        "region,a,b / north,2,7 / south,5,3 / east,9,4",
        "Unnamed: 0,a,b / 0,2,7 / 1,5,3 / 2,9,4",
        "id,0,1 / 31,2,7 / 12,5,3 / 40,9,4",
        ",,a,b / x,1,2,7 / x,2,5,3 / y,1,9,4",
        "2024-05-01,2,7 / 2024-05-02,5,3 / 2024-05-03,9,4",
        '"0","1" / 2,7 / 5,3 / 9,4',  # Arrow
        "(V),2theta / 2,7 / 5,3 / 9,4",
        "# a b / 2 7 / 5 3 / 9 4",
    ],
)
def test_headers_and_row_names_are_no_entries(text):
    assert_read(matrix_of(text), MATRIX)


@pytest.mark.parametrize(
    ("text", "option"),
    [
        ("0,1 / 2.0,7.0 / 5.0,3.0 / 9.0,4.0", "--header"),
        ("0\t1 / 2.0\t7.0 / 5.0\t3.0 / 9.0\t4.0", "--header"),
        ("0,2.0,7.0 / 1,5.0,3.0 / 2,9.0,4.0", "--row-names"),
        ("a b / 14 2 7 / 11 5 3 / 30 9 4", "--row-names"),
        ("region,2019,2020 / north,2,7 / south,5,3 / east,9,4", "--header"),
        ("north,2,7 / south,5,3 / east,9,4", "--no-header"),
        (",8.5,6.5 / 14,2,7 / 11,5,3 / 30,9,4", "--header"),
    ],
)
def test_a_question_names_the_option_that_settles_it(text, option):
    matrix_of(text).assert_refused("x.txt, line 1", option)
    assert_read(matrix_of(text, option), MATRIX)


def test_where_both_readings_are_ordinary_there_is_a_warning():
    text = "0 1 / 2 7 / 5 3 / 9 4"
    assert_warned(matrix_of(text), "line 1", "column numbers", "--header")
    assert_read(matrix_of(text, "--header"), MATRIX)
    assert_read(matrix_of(text, "--no-header"), [[0, 1], *MATRIX])
    text = "1 2 7 / 2 5 3 / 3 9 4"
    assert_warned(matrix_of(text, columns=3), "row numbers", "--row-names")
    assert_read(matrix_of(text, "--row-names"), MATRIX)
    assert_read(matrix_of(text, "--no-row-names", columns=3), [[1, 2, 7], [2, 5, 3], [3, 9, 4]])
    text = ",8,6 / 14,2,7 / 11,5,3 / 30,9,4"
    assert_warned(matrix_of(text), "first entry is missing", "--header")
    assert matrix_of(text).matrix.tolist() == MATRIX
    assert_warned(matrix_of("2,7 / 5,3 / 9,4"), "--decimal-mark")
    assert_warned(matrix_of("2.0,7.0 / , / 5.0,3.0"), "line 2", "missing")


@pytest.mark.parametrize(
    ("text", "fragments"),
    [
        ("2,7, / 5,3,1 / 9,4,1", ["line 1", "column 3: an empty field"]),
        ("2 7 / 5 3 1 / 9 4 1", ["line 2", "has 3 entries"]),
        ("NA,7 / 5,3", ["line 1", "'NA' is not a number"]),
        (",A,A / ,1,2 / 0,2,7", ["line 2", "--skip-lines"]),
        ("Yields,, / ,a,b / 0,2,7", ["title", "--skip-lines 1"]),
        ("2,5\t7 / 5\t3,5", ["--decimal-mark"]),
    ],
)
def test_a_faulty_row_is_no_header(text, fragments):
    matrix_of(text).assert_refused(*fragments)


def test_the_shape_of_a_square_matrix_settles_its_first_row_and_column():
    found = run("det", table("0 1 2 / 1 0 1 / 2 1 0"))
    assert (dict(found.rows)["det"], "warning" in found.stderr) == ("4", False)
    for text, option in ("0,1 / 2,1 / 1,1", "--header"), ("0,2,1 / 1,1,1", "--row-names"):
        run("det", table(text)).assert_refused(option)
        assert dict(run("det", table(text), option).rows)["det"] == "1"


def test_a_graphs_job_asks_only_for_options_that_it_has():
    found = run("apsp", table("0,0,4 / 1,3,0"), "--format", "matrix")
    found.assert_refused("2 x 3")
    assert "--row-names" not in found.stderr
    found = run("apsp", table("0,1 / 0,4 / 3,0"), "--format", "matrix", "--header")
    assert found.distances["1", "0"] == "3"


def test_a_labelled_square_matrix_for_minplus():
    name = table("zone,11,12 / 11,0,4 / 12,inf,0")
    assert_read(run("minplus", name, name), [[0, 4], [np.inf, 0]])


LOG = "when,level,note / 2024-03-09 08:00:00,1,ok / 2024-03-09 08:00:01,0, / " + (
    '2024-03-09 08:00:02,-1,"low, falling" / 2024-03-09 08:00:03,0,'
)


@pytest.mark.parametrize(
    ("text", "options"),
    [
        (LOG, ["--column", 2]),
        (LOG, ["--column", "level"]),
        (LOG, ["--column", "LEVEL", "-r", "local"]),
        (LOG.partition(" / ")[2], ["--column", 2]),
        ("when,level / 08:00,1 / 08:01,0 / 08:02,-1 / 08:03,0", []),
        ("# t [s]  U [V] / 0 1 / .1 0 / .2 -1 / .3 0", ["--column", "U [V]"]),
        (",a,b / 0,5,1 / 1,5,0 / 2,5,-1 / 3,5,0", ["--column", 2]),
        ('"x" / "1" 1 / "2" 0 / "3" -1 / "4" 0', []),
        ("index,x / 0,1 / 1,0 / 2,-1 / 3,0", []),
        ("Channel 1 (V) / 1 / 0 / -1 / 0", []),
        ("# Re(x) Im(x) / 1 0 / 0 0 / -1 0 / 0 0", []),
        ("I,Q / 1,0 / 0,0 / -1,0 / 0,0", []),
        ("0 / 1.0 / 0.0 / -1.0 / 0.0", ["--header"]),
        ("1,0 / 0,0 / -1,0 / 0,0", ["--decimal-mark", ","]),
        ("1 / 0 / -1 / 0 /  / ", []),
    ],
)
def test_ways_to_write_a_signal(text, options):
    assert_read(run("fft", table(text), *options), COSINE)


@pytest.mark.parametrize(
    ("text", "options", "fragments"),
    [
        ("#time level / 0.0 1 / 0.5 0 / 1.0 -1", [], ["line 1", "--column", "(time, level)"]),
        ("% a,b / 0,1.5 / 2,0.5 / 4,1.0", [], ["line 1", "--column"]),
        (" / ".join(f"{t / 8} {t % 3}" for t in range(20)), [], ["rises", "--column"]),
        ('level / 1.0 / "" / -1.0', [], ["line 3", "missing"]),
        ('1.0 / -1.0 / ""', [], ["line 3", "missing"]),
        ("level / 1.0 / 0.0 /  / -1.0", [], ["line 4", "missing"]),
        ("level / " + "1.5 / " * 70_000 + " / 2", [], ["line 70002", "missing"]),
        (",x / 0,1.0 / 1, / 2,3.0", [], ["line 3", "empty field"]),
        ("a,b / 1,2 / , / 3,4", ["--column", "b"], ["line 3", "missing"]),
        ("NA / 1 / 2", [], ["line 1", "'NA'"]),
        ("level / 1,5 / 2,25", [], ["--decimal-mark"]),
        ("1,5 / 2 / 0,25", [], ["line 2", "--decimal-mark"]),
        ("a,b,c / 1,2,3 / 4,5", ["--column", "b"], ["line 3", "has 2 entries"]),
        (LOG, ["--column", "volts"], ["no column named 'volts'", "when, level, note"]),
        (LOG, ["--column", 1], ["line 2", "not a number"]),
        ("a,a / 1,2", ["--column", "a"], ["several columns"]),
        ("1 2 / 3 4", ["--column", "a"], ["no header"]),
    ],
    ids=lambda value: value[:20] if isinstance(value, str) else "",
)
def test_signals_that_are_refused(text, options, fragments):
    run("fft", table(text), *options).assert_refused("x.txt", *fragments)


@pytest.mark.parametrize(
    ("text", "samples", "fragment"),
    [
        ("0 / 1.0 / 0.0 / -1.0 / 0.0", [0, 1, 0, -1, 0], "--header"),
        ("1,5 / 0,25 / -1,5 / 0,75", [1 + 5j, 25j, -1 + 5j, 75j], "--decimal-mark"),
        ("0.0 1 / 0.5 0 / 1.0 -1", [1j, 0.5, 1 - 1j], "--column"),
        ("# left right / 3 1 / 1 0", [3 + 1j, 1], "--column"),
        ("day,x / 1 May,3 / 2 May,4 / Total,7", [3, 4, 7], "line 4: the row 'Total'"),
        ("1 / 0 /  / -1", [1, 0, -1], "line 3"),
    ],
)
def test_signals_that_are_read_with_one_warning(text, samples, fragment):
    found = run("fft", table(text))
    assert_warned(found, "x.txt", fragment)
    np.testing.assert_allclose(found.matrix @ [1, 1j], np.fft.fft(samples), atol=1e-12)


def test_a_ramp_may_be_confirmed_as_a_real_part():
    found = run("fft", table("0 4 / 1 0 / 2 0 / 3 0"), "--no-row-names")
    assert_read(found, [[6, 4], [-2, 6], [-2, 4], [-2, 2]])


def test_only_text_has_names_for_its_columns():
    run("fft", write("x.npy", np.ones((4, 2))), "--column", "a").assert_refused("--column N")


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ('"x" / "1" 5 / "2" -9 / "3" 4', []),
        (",0 / 0,5 / 1,-9 / 2,4", []),
        ("name,balance / ann,5 / bo,-9 / cy,4", ["--column", "balance"]),
        ("0 / 5 / -9 / 4", ["--header"]),
    ],
)
def test_ways_to_write_a_list_of_integers(text, options):
    found = run("threesum", table(text, "x.csv"), "--count", *options)
    assert found.rows[1:] == [["a", "-9"], ["b", "4"], ["c", "5"], ["count", "1"]]
    assert "warning" not in found.stderr


def test_a_zero_above_a_list_may_be_its_header():
    assert_warned(run("threesum", table("0 / 5 / -5", "x.csv")), "line 1", "--header")


@pytest.mark.parametrize(
    "text",
    [
        ",0,1,2 / 0,1,1,0 / 1,1,0,0 / 2,0,1,1",
        "0,1,2 / 1,1,0 / 1,0,0 / 0,1,1",
        "0,1,1,0 / 1,1,0,0 / 2,0,1,1",
        '"V1" "V2" "V3" / "1" TRUE TRUE FALSE / "2" TRUE FALSE FALSE / "3" FALSE TRUE TRUE',
        ",bits / a,110 / b,100 / c,011",
        "0 / 110 / 100 / 011",
        "my vectors / 1 1 0 / 1 0 0 / 0 1 1",
    ],
)
def test_ways_to_write_vectors(text):
    found = run("ov", table(text), "--count")
    assert found.rows[1:] == [["a", "1"], ["b", "2"], ["count", "1"]]
    assert "warning" not in found.stderr


def test_two_bits_may_be_column_numbers():
    name = table("0,1 / 1,0 / 1,1")
    assert_warned(run("ov", name), "--header")
    assert run("ov", name, "--header").rows == [["found", "false"]]


def test_a_warning_arrives_once_from_a_survey_in_a_task(monkeypatch):
    monkeypatch.setattr("mrjobs.engine.launch.intake.is_remote", lambda name: True)
    found = run("fft", table("0 / 1.0 / 0.0 / -1.0"))
    assert "survey the input" in found.stderr
    assert_warned(found, "x.txt, line 1", "--header")
