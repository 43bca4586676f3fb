"""Distances and their further columns in Parquet, Open Matrix, .npy and .csv files."""

import os
from math import inf
from unittest.mock import patch

import numpy as np
import openmatrix
import pandas as pd
import pytest
import scipy.sparse

from support import run, write

N = 30
# The sums of a negative column are not packed, and reach the files by another way.
BOTH_WAYS = pytest.mark.parametrize("sign", [1, -1])


def line_graph(sign=1, name="km", label="{}"):
    """Return the arguments for a one-way street, which a small memory saves in many strips."""
    edges = [(label.format(i), label.format(i + 1), 2, sign * 0.25) for i in range(N - 1)]
    pd.DataFrame(edges, columns=["source", "target", "time", name]).to_csv("g.csv", index=False)
    return "g.csv", "--weight", "time", "--along", name, "--memory", "16K"


def steps(per_step):
    counts = np.arange(N) - np.arange(N)[:, None]
    return np.where(counts >= 0, counts * per_step, inf)


def save(name, *arguments):
    assert run("apsp", *arguments, "--save", name).rows == []


@BOTH_WAYS
def test_parquet_and_csv_have_a_row_for_each_path(sign):
    save("t.parquet", *line_graph(sign))
    save("t.csv", *line_graph(sign))
    rows = [(u, v, 2 * (v - u), sign * (v - u) / 4) for u in range(N) for v in range(u, N)]
    expected = pd.DataFrame(rows, columns=["source", "target", "distance", "km"])
    pd.testing.assert_frame_equal(pd.read_parquet("t.parquet"), expected)
    pd.testing.assert_frame_equal(pd.read_csv("t.csv"), expected)


def test_parquet_keeps_labels_as_text_and_paths_as_lists():
    graph = line_graph(label="{:03}")
    save("t.parquet", *graph, "--paths", "--pairs", write("p", "001 003\n003 001\n"))
    found = pd.read_parquet("t.parquet")
    assert found.drop(columns="path").to_numpy().tolist() == [
        ["001", "003", 4, 0.5],
        ["003", "001", inf, inf],
    ]
    assert [list(path) for path in found["path"]] == [["001", "002", "003"], []]
    save("t.parquet", *graph[:3], "--paths", "--sources", "028")
    assert [list(path) for path in pd.read_parquet("t.parquet")["path"]] == [
        ["028"],
        ["028", "029"],
    ]


def test_a_result_without_rows_has_its_columns():
    save("t.parquet", *line_graph(), "--sources", 5, "--targets", 4)
    found = pd.read_parquet("t.parquet")
    assert (len(found), list(found)) == (0, ["source", "target", "distance", "km"])


@BOTH_WAYS
def test_openmatrix_reads_each_matrix_and_the_zones(sign):
    save("t.omx", *line_graph(sign))
    with openmatrix.open_file("t.omx") as file:
        assert (sorted(file.list_matrices()), tuple(file.shape())) == (["distance", "km"], (N, N))
        np.testing.assert_array_equal(file["distance"], steps(2))
        np.testing.assert_array_equal(file["km"], steps(sign / 4))
        assert file.mapping("zones") == {zone: zone for zone in range(N)}


def test_omx_maps_two_sides_that_differ():
    sides = "--sources", "é1,é2", "--targets", "é3"
    save("t.omx", *line_graph(label="é{}"), *sides, "--dtype", "float32")
    with openmatrix.open_file("t.omx") as file:
        assert np.array(file["distance"]).tolist() == [[4], [2]]
        assert file["km"].dtype == "float32"
        assert [label.decode() for label in file.map_entries("sources")] == ["é1", "é2"]
        assert len(file.mapping("targets")) == 1


@BOTH_WAYS
def test_each_column_has_a_matrix_file_of_its_own(sign):
    save("t.npy", *line_graph(sign))
    np.testing.assert_array_equal(np.load("t.npy"), steps(2))
    np.testing.assert_array_equal(np.load("t.km.npy"), steps(sign / 4))
    save("t.npz", *line_graph(sign), "--max-distance", 2)
    assert scipy.sparse.load_npz("t.km.npz").diagonal(1).tolist() == [sign / 4] * (N - 1)


def test_a_columns_name_is_safe_wherever_it_goes():
    graph = line_graph(name="../km/h, =é")
    for name in "out/t.npy", "out/t.omx", "out/t.csv":
        os.makedirs("out", exist_ok=True)
        save(name, *graph)
    assert "t.%2E%2E%2Fkm%2Fh%2C %3Dé.npy" in os.listdir("out")
    assert list(pd.read_csv("out/t.csv"))[3:] == ["../km/h, =é"]
    with openmatrix.open_file("out/t.omx") as file:
        assert len(file.list_matrices()) == 2
    save("t.parquet", *line_graph(name="distance"))
    assert list(pd.read_parquet("t.parquet"))[2:] == ["distance", "along_distance"]


@pytest.mark.parametrize("name", ["t.npy", "t.omx", "t.parquet"])
def test_a_file_is_whole_or_absent(name):
    found = run("apsp", *line_graph(), "--save", name, "--dtype", "int32")
    found.assert_refused("int32 cannot hold 0.25")
    assert os.listdir() == ["g.csv"]


def test_a_missing_writer_is_named_before_any_work():
    with patch("mrjobs.formats.results.table_files.find_spec", return_value=None):
        found = run("apsp", *line_graph(), "--save", "t.omx")
    found.assert_refused("needs h5py", "`omx` extra")
    assert "round 1" not in found.stderr
