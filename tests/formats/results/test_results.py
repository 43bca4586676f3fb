"""--save, -o, and results as the next job's input."""

import csv
import json
import os
import shutil
import subprocess
from pathlib import Path

import numpy as np
import pytest
import scipy.io

from support import (
    REPOSITORY,
    apsp_of,
    command,
    edge_text,
    naive_minplus,
    random_matrix,
    run,
    write,
)

GRAPH = "b a 2; a c 300"
DISTANCES = np.array([[0, np.inf, 300], [2, 0, 302], [np.inf, np.inf, 0]])


@pytest.mark.parametrize(("name", "load"), [("d.npy", np.load), ("d.mtx", scipy.io.mmread)])
def test_saved_matrix_and_its_vertices(name, load):
    assert apsp_of(GRAPH, "--save", name, "--block-size", 2).rows == []
    np.testing.assert_array_equal(load(name), DISTANCES, strict=True)
    assert Path(f"{name}.vertices").read_text() == "a\nb\nc\n"
    apsp_of(GRAPH, "--save", name, "--dtype", "uint16")
    np.testing.assert_array_equal(load(name), np.minimum(DISTANCES, 65535))


@pytest.mark.parametrize(("first", "field"), [(np.inf, "unsigned-integer"), (7, "integer")])
def test_uint64_in_matrix_market_reads_back(first, field):
    column = write("column.npy", np.array([[first], [1.0], [3.0]]))
    zero = write("zero.npy", np.zeros((1, 1)))
    assert run("minplus", column, zero, "--save", "u.mtx", "--dtype", "uint64").rows == []
    assert scipy.io.mminfo("u.mtx")[4] == field
    assert scipy.io.mmread("u.mtx").tolist() == [[min(first, 2**64 - 1)], [1], [3]]
    assert run("minplus", "u.mtx", zero).matrix.tolist() == [[first], [1], [3]]


@pytest.mark.parametrize(
    ("graph", "dtype"),
    [
        (GRAPH, "uint8"),
        ("a b 255", "uint8"),
        ("a b -1", "uint64"),
        ("a b 0.5", "int32"),
        ("a b 0.1", "float32"),
        ("a b 16777217", "float32"),
        ("a b 9007199254740993", "float64"),
        ("a b 9223372036854775806", "float64"),
    ],
)
def test_a_type_that_would_round_is_refused_and_the_old_file_kept(graph, dtype):
    write("d.npy", "older")
    apsp_of(graph, "--save", "d.npy", "--dtype", dtype).assert_refused(f"{dtype} cannot hold")
    assert sorted(os.listdir()) == ["d.npy", "graph.txt"]
    assert Path("d.npy").read_text() == "older"


@pytest.mark.parametrize(("name", "separator"), [("d.csv", ","), ("d.tsv", "\t")])
def test_labels_stay_text_in_a_spreadsheet(name, separator):
    apsp_of('=1+1,"x,\t""y""",2; -5,@me,1', "--save", name)
    with open(name, newline="") as file:
        rows = list(csv.reader(file, delimiter=separator))
    assert rows[0] == ["source", "target", "distance"]
    assert [row for row in rows[1:] if row[2] != "0"] == [
        ["-5", "'@me", "1"],
        ["'=1+1", 'x,\t"y"', "2"],
    ]


@pytest.mark.parametrize(
    "options",
    [
        ["--save", "d.xls"],
        ["--save", "absent/d.npy"],
        ["--dtype", "int8"],
        ["--report", "graph.txt"],
        ["-o", "."],
        ["-o", "graph.txt/d"],
    ],
)
def test_a_bad_destination_is_refused_before_any_work(options):
    found = apsp_of(GRAPH, *options)
    found.assert_refused(options[0])
    assert "round" not in found.stderr


def test_a_result_read_in_many_strips():
    a, b = random_matrix(1, (90, 5)), random_matrix(2, (5, 70))
    for name, load in ("c.npy", np.load), ("c.mtx", scipy.io.mmread), ("c.tsv", np.loadtxt):
        run("minplus", write("a.npy", a), write("b.npy", b), "--memory", "3K", "--save", name)
        np.testing.assert_array_equal(load(name), naive_minplus(a, b))


def test_output_ends_quietly_when_its_reader_leaves():
    write("g.txt", edge_text((i, i + 1) for i in range(400)))
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    with subprocess.Popen(command("apsp", "g.txt", "-q"), **pipes) as process:
        assert process.stdout.readline() == b"0\t0\t0\n"
        process.stdout.close()
        assert (process.stderr.read(), process.wait()) == (b"", 0)


@pytest.fixture(params=["reference", "value"])
def stored(request):
    """A product in `c/`, and its value."""
    a, b = random_matrix(1, (150, 9), 0, 999) / 4, random_matrix(2, (9, 150), 0, 999)
    options = "--block-size", 64, "--transport", request.param
    assert run("minplus", write("a.npy", a), write("b.npy", b), "-o", "first", *options).rows == []
    os.rename("first", "c")
    return naive_minplus(a, b)


def test_a_result_is_input_at_another_tile_size_and_in_another_number_format(stored):
    d = random_matrix(3, (150, 4)) / np.pi
    found = run("minplus", "c", write("d.npy", d), "--block-size", 50)
    np.testing.assert_array_equal(found.matrix, naive_minplus(stored, d))
    np.testing.assert_array_equal(run("minplus", "c", "c/").matrix, naive_minplus(stored, stored))


def test_distances_keep_their_labels_and_are_their_own_distances():
    printed = apsp_of(GRAPH, "-o", "d", "--cat-output", "--block-size", 2).stdout
    assert run("apsp", "d").stdout == printed != ""
    apsp_of("x y 1; y z 1", "-o", "other")
    run("minplus", "d", "other").assert_refused("different vertices")


@pytest.mark.parametrize("damage", ["remove", "truncate", "scramble", "one bit", "no manifest"])
def test_a_damaged_result_is_refused(stored, damage):
    victim = max(Path("c").rglob("*-*"), key=lambda path: path.stat().st_size)
    if damage == "remove":
        victim.unlink()
    elif damage == "truncate":
        victim.write_bytes(victim.read_bytes()[:-20])
    elif damage == "one bit":
        content = victim.read_bytes()
        victim.write_bytes(content[:999] + bytes([content[999] ^ 1]) + content[1000:])
    elif damage == "scramble":
        part = Path("c/part-00000")
        part.write_bytes(part.read_bytes().replace(b"row", b"wor"))
    else:
        os.remove("c/_manifest.json")
    run("apsp", "c").assert_refused("without its" if damage == "no manifest" else "is damaged")


def test_a_newer_format_is_refused(stored):
    manifest = json.loads(Path("c/_manifest.json").read_text())
    write("c/_manifest.json", json.dumps(manifest | {"format_version": 2}))
    run("apsp", "c").assert_refused("format version 2", "upgrade")


def test_format_version_1_still_opens():
    """Written by `apsp --block-size 48` for a path 0 -> 1 -> ... -> 49 with edges of 5.5."""
    shutil.copytree(REPOSITORY / "tests/formats/results/version-1", "old")
    identity = np.where(np.eye(50), 0, np.inf)
    steps = np.arange(50) - np.arange(50)[:, None]
    found = run("minplus", "old", write("identity.npy", identity))
    np.testing.assert_array_equal(found.matrix, np.where(steps < 0, np.inf, 5.5 * steps))
