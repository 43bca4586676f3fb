"""Tables whose numbers may be a header, labels, edges or a matrix."""

import networkx as nx
import numpy as np
import pytest

from support import run, write


def apsp(text, *options):
    """In `text`, ` / ` ends a line."""
    return run("apsp", write("g.csv", text.replace(" / ", "\n") + "\n"), *options)


def warnings_of(outcome):
    assert outcome.code == 0, outcome.stderr
    return "\n".join(line for line in outcome.stderr.splitlines() if "warning: " in line)


def lines_of(rows, separator=","):
    return " / ".join(separator.join(map(str, row)) for row in rows)


@pytest.mark.parametrize("text", ["1.0 2.0 / 3.0 4.0", "5.0,2.0,9.0 / 3.0,4.0,1.0 / 7.0,8.0,6.0"])
def test_a_small_square_of_whole_floats_is_a_matrix_with_a_warning(text):
    guessed = apsp(text)
    told = apsp(text, "--format", "matrix")
    assert "--format edges" in warnings_of(guessed)
    assert not warnings_of(told)
    assert guessed.stdout == told.stdout
    assert "0\t1\t2" in guessed.stdout


@pytest.mark.parametrize("text", ["0.0 2.0 / 3.0 0.0", "1.5 2.0 / 3.0 4.0"])
def test_other_small_squares_of_floats_are_plainly_matrices(text):
    assert not warnings_of(apsp(text))


def test_two_columns_of_decimal_commas_between_semicolons_are_a_matrix():
    outcome = apsp("0;2,5 / 1,25;0,0")
    assert outcome.stdout == apsp("0 2.5 / 1.25 0").stdout
    assert not warnings_of(outcome)


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("0,0 2,5 / 7,5 0,0", "--format matrix --decimal-mark ,"),
        ("0\t2,5 / 7,5\t0", "--format matrix --decimal-mark ,"),
        ("zone,11,12 / 11,0,2.5 / 12,7.5,0", "--format matrix"),
        ("2019,2020 / 0.0,2.5 / 7.5,0.0", "--format matrix --header"),
        ("11,12,13 / 0,2,9 / 7,0,4 / 3,8,0", "--format matrix --header"),
    ],
)
def test_a_matrix_that_is_read_as_edges_draws_a_warning_whose_remedy_works(text, options):
    assert f"give {options} if" in warnings_of(apsp(text))
    mended = apsp(text, *options.split())
    assert not warnings_of(mended)
    assert "0\t1\t2" in mended.stdout
    assert "may be a matrix" not in warnings_of(apsp(text, "--format", "edges"))


def test_ends_that_are_measurements_draw_a_warning_unless_edges_share_them():
    assert "may be a matrix" in warnings_of(apsp("0.5 1.25 / 3.5 2.75 / 8.1 4.4"))
    assert not warnings_of(apsp("1.1 1.2 / 1.2 2.1 / 2.1 1.1"))


@pytest.mark.parametrize("corner", [0, 4])
def test_a_number_in_the_corner_draws_a_warning_and_header_reads_the_labels(corner):
    rows = "1,2,3,4 / 1,0.0,2.5,9.0,4.0 / 2,7.0,0.0,4.0,1.0 / 3,3.0,8.0,0.0,6.0 / 4,5.0,5.0,2.0,0.0"
    assert "in their corner" in warnings_of(apsp(f"{corner},{rows}"))
    mended = apsp(f"{corner},{rows}", "--header")
    assert not warnings_of(mended)
    assert mended.stdout == apsp(f",{rows}").stdout


@pytest.mark.parametrize("separator", [",", "\t", ";"])
def test_column_numbers_above_sorted_edges_draw_a_warning(separator):
    from_one = [(u, v) for u in range(1, 6) for v in range(1, 6) if u != v]
    assert "--header" in warnings_of(apsp(lines_of([(0, 1), *from_one], separator)))
    weighted = [(u - 1, v - 1, 10 + u * v) for u, v in from_one[1:]]
    assert "--header" in warnings_of(apsp(lines_of([(0, 1, 2), *weighted], separator)))


@pytest.mark.parametrize(
    "graph", [nx.path_graph(20), nx.cycle_graph(20), nx.karate_club_graph(), nx.star_graph(12)]
)
def test_ordinary_lists_that_start_with_0_1_draw_none(graph):
    assert not warnings_of(apsp(lines_of(graph.edges)))
    weights = np.resize([2, 1, 3], len(graph.edges))
    weighted = [(*edge, weight) for edge, weight in zip(graph.edges, weights, strict=True)]
    assert "--header" not in warnings_of(apsp(lines_of(weighted)))


@pytest.mark.parametrize("text", ["from\tto\tkm / a\tb\t2,5", 'from,to,km / a,b,"2,5" / b,c,3'])
def test_a_weight_with_a_decimal_comma_names_the_option_that_reads_it(text):
    refused = apsp(text)
    assert refused.code == 2
    assert "--decimal-mark ," in refused.stderr
    assert "a\tb\t2.5\n" in apsp(text, "--decimal-mark", ",").stdout
