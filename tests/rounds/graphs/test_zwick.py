"""The bounded (min,+) product, and Zwick's algorithm on it and on the general one."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from mrjobs.formats.arrays.scheme_files import fast_schemes
from mrjobs.planning.algebra import product_choice
from mrjobs.planning.algebra.minplus import plan_product
from mrjobs.planning.budget import GIB, Budget
from mrjobs.planning.graphs import squaring
from support import (
    apsp_of,
    as_printed,
    edge_text,
    exact_distances,
    make_job,
    naive_minplus,
    random_edges,
    random_matrix,
    run,
    write,
)


def bounded(a, b, *args):
    return run("minplus", write("a.npy", a), write("b.npy", b), "--algorithm", "bounded", *args)


@given(
    st.tuples(*[st.integers(1, 12)] * 3),
    st.sampled_from([(0, 0), (-1, 1), (-40, -30), (10**12, 10**12 + 60)]),
    st.sampled_from([0, 0.6, 1]),
    st.sampled_from([[], ["--block-size", 3], ["--epsilon", 1.2]]),
)
def test_bounded_equals_the_definition(shape, limits, missing, size):
    a, b = random_matrix(1, shape[:2], *limits, missing), random_matrix(2, shape[1:], *limits)
    np.testing.assert_array_equal(bounded(a, b, *size).matrix, naive_minplus(a, b))


def test_bounded_through_a_fast_scheme(monkeypatch):
    monkeypatch.setattr(Budget, "seconds", lambda _, costs: max(c.operations for c in costs))
    a, b = random_matrix(1, (210, 190), -2, 2, 0.9), random_matrix(2, (190, 200), -2, 2, 0.9)
    found = bounded(a, b, "--block-size", 60)
    assert "sums up" in found.stderr
    np.testing.assert_array_equal(found.matrix, naive_minplus(a, b))


def test_bounded_at_its_widest_range_and_past_it():
    a, b = np.array([[0, 511], [np.inf, 511]]), np.array([[-512, np.inf], [0, 0]])
    np.testing.assert_array_equal(bounded(a, b).matrix, naive_minplus(a, b))
    bounded(a * 2, b).assert_refused("--algorithm tiled")
    bounded(a / np.pi, b).assert_refused("--algorithm tiled")


def test_the_choice_of_product_follows_the_cost():
    """Only with one finite value, and enough levels of a fast scheme, do polynomials pay."""
    budget = Budget(512 * GIB)
    tiled = plan_product((10**8, 2 * 10**6, 10**8), 1, budget)
    choices = [
        product_choice.choose_product(tiled, [[0, r]] * 2, fast_schemes(), budget) for r in (0, 9)
    ]
    assert [bool(choice.bounded) for choice in choices] == [True, False]


def long_graph(seed, n=240):
    """A shuffled directed path with a few chords; weights are -1, 0 and 1."""
    generator = np.random.default_rng(seed)
    order, height = generator.permutation(n), generator.integers(0, 2, n)
    steps = [(i, i + 1) for i in range(n - 1)]
    steps += [(i, i + generator.integers(-9, 4)) for i in generator.integers(9, n - 4, 12)]
    weights = [min(1, height[i] - height[j] + generator.integers(2)) for i, j in steps]
    return write(
        "g.txt",
        edge_text((order[i], order[j], w) for (i, j), w in zip(steps, weights, strict=True)),
    )


def zwick(*arguments):
    """The output, and whether the iterations alone found it, leaving the check nothing to mend."""
    found = run("apsp", *arguments, "--algorithm", "zwick")
    assert "check 1," in found.stderr
    return found.stdout, "check 2," not in found.stderr


@pytest.mark.parametrize(
    "seed", [0, 1, 2, *(pytest.param(s, marks=pytest.mark.slow) for s in range(3, 12))]
)
def test_zwick_equals_squaring_where_it_really_samples(seed):
    arguments = long_graph(seed), "--seed", seed, "--block-size", [240, 130, 100][seed % 3]
    iterations = make_job("apsp", *arguments, "--algorithm", "zwick")
    assert iterations.steps()
    samples = [len(i.sample) for i in iterations.plan.distances.zwick if i.sample is not None]
    assert len(samples) >= 3
    assert min(samples) < 240 / 4
    assert zwick(*arguments) == (run("apsp", "g.txt", "--algorithm", "squaring").stdout, True)


@pytest.mark.parametrize("is_bounded", [False, True])
def test_each_product_by_force(monkeypatch, is_bounded):
    monkeypatch.setattr(product_choice, "is_bounded_cheaper", lambda *_: is_bounded)
    arguments = long_graph(1, 70), "--block-size", 40
    job = make_job("apsp", *arguments, "--algorithm", "zwick")
    assert job.steps()
    assert {bool(iteration.product.bounded) for iteration in job.plan.distances.zwick} == {
        is_bounded
    }
    assert job.plan.distances.zwick[-1].sample is not None
    assert zwick(*arguments) == (run("apsp", "g.txt").stdout, True)


def test_the_check_mends_an_unlucky_sample(monkeypatch):
    monkeypatch.setattr(squaring, "_OVERSAMPLING", 0.1)
    assert zwick(long_graph(0, 70)) == (run("apsp", "g.txt").stdout, False)


@settings(max_examples=12)
@given(st.integers(0, 999), st.sampled_from([1, 0.25, 10**12]), st.sampled_from([2, 5, 9]))
def test_any_weights(seed, scale, side):
    edges = [(u, v, weight * scale) for u, v, weight in random_edges(seed, 8, 14)]
    found = apsp_of(edge_text(edges), "--algorithm", "zwick", "--block-size", side).distances
    assert {pair: float(text) for pair, text in found.items()} == exact_distances(edges)


def test_undirected_trivial_and_cyclic_graphs():
    edges = [(i, i + 1, i % 3) for i in range(12)]
    options = "--algorithm", "zwick", "--block-size", 5
    found = apsp_of(edge_text(edges), *options, "--undirected")
    assert found.distances == as_printed(exact_distances(edges, undirected=True))
    assert apsp_of("a", *options).distances == {("a", "a"): "0"}
    apsp_of(edge_text([*edges, (12, 0, -13)]), *options).assert_refused("negative cycle", code=3)
