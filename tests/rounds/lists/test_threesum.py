from collections import Counter

import numpy as np
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

from mrjobs.kernels import native
from mrjobs.kernels.lists import threesum
from mrjobs.kernels.lists.threesum import Sublist
from support import brute_threesum, make_job, measured, run, write

EDGES = [-(2**63), -(2**63) + 1, -(2**62), 2**62, 2**62 - 1, 2**63 - 1, 2**63 - 2, 0, 1, -1]
values = st.one_of(st.integers(-6, 6), st.sampled_from(EDGES))
lists = st.lists(values, min_size=1, max_size=14)
sizes = st.sampled_from(
    ["--block-size=1", "--block-size=2", "--block-size=5", "--epsilon=0.5", "-q"]
)


def files(*lists):
    return [write(f"{i}.txt", "\n".join(map(str, items))) for i, items in enumerate(lists)]


@settings(max_examples=50)
@given(st.one_of(st.tuples(lists), st.tuples(lists, lists, lists)), sizes)
@example(([2**62, 2**62, -(2**63)],), "-q")
@example(([-(2**63), 2**63 - 1, 1, 2**62],), "--block-size=1")
@example(([-(2**62), -(2**62), -(2**63), 0, -(2**63)],), "--block-size=2")
def test_count_and_witness_equal_brute_force(inputs, size):
    expected = brute_threesum(*inputs)
    assert run("threesum", *files(*inputs), size, "--count").rows == expected
    assert run("threesum", *files(*inputs), size).rows == expected[:-1]


@pytest.mark.parametrize(
    ("inputs", "count"),
    [([[0, 4, -2]], 0), ([[0, 0, 0]], 1), ([[2**62], [2**62], [-(2**63)]], 0), ([[0, 0]], 0)],
)
@pytest.mark.parametrize("size", ["--block-size=1", "-q"])
def test_known_answers(inputs, count, size):
    found = dict(run("threesum", *files(*inputs), "--count", size).rows)
    assert (found["found"], found["count"]) == ("true" if count else "false", str(count))


@pytest.mark.parametrize(
    ("name", "count", "epsilons"),
    [
        ("1Kints", 70, [0.5, 2 / 3, 1]),
        ("4Kints", 4039, [0.55, 0.8]),
        ("32Kints", 2052358, [0.7, 1]),
    ],
)
def test_published_counts(datasets, name, count, epsilons):
    path = datasets / f"lists/{name}.txt"
    available = Counter(map(int, path.read_text().split()))
    for epsilon in epsilons:
        found = dict(run("threesum", path, "--count", "--epsilon", epsilon).rows)
        witness = [int(found[name]) for name in "abc"]
        assert (int(found["count"]), sum(witness)) == (count, 0)
        assert Counter(witness) <= available


@pytest.mark.parametrize("kernel", ["numpy", *native.library().instruction_sets()[-1:]])
@pytest.mark.parametrize(
    ("largest", "step", "is_convolved"),
    [(2000, 1, True), (2000, 12289 * 2**30, True), (10**6, 1, False), (10**5, 12289, False)],
)
@pytest.mark.parametrize("carry", [0, 1])
def test_each_method_counts_the_same_pairs(monkeypatch, kernel, largest, step, is_convolved, carry):
    monkeypatch.setenv("MRJOBS_KERNEL", kernel)
    x, y, z = step * np.random.default_rng(0).integers(-largest, largest, (3, 1500))
    x, y, z = Sublist.of(x + carry), Sublist.of(y), Sublist.of(z)
    if is_convolved:
        monkeypatch.setattr(threesum, "_with_c", None)
        monkeypatch.setattr(threesum, "_with_numpy", None)
    found = Counter()
    for part, pairs in threesum.pairs_summing(x, y, z, carry, 2**20):
        found.update(dict(zip(part.values.tolist(), pairs.tolist(), strict=True)))
    differences = np.repeat(z.values, z.counts)[:, None] + carry - np.repeat(y.values, y.counts)
    expected = Counter(differences[np.isin(differences, x.values)].tolist())
    assert +found == expected != Counter()


def test_it_is_exactly_two_steps_and_stops_at_the_first_witness(monkeypatch):
    write("a.npy", np.random.default_rng(0).integers(-(2**28), 2**28, 60_000))
    assert len(make_job("threesum", "a.npy", "--epsilon", 0.5).steps()) == 2
    tried, pairs_summing = [], threesum.pairs_summing

    def watched(*arguments):
        for part, pairs in pairs_summing(*arguments):
            tried.append(len(part))
            yield part, pairs

    monkeypatch.setattr("mrjobs.rounds.lists.threesum.pairs_summing", watched)
    monkeypatch.setenv("MRJOBS_THREADS", "2")
    assert run("threesum", "a.npy", "a.npy", "a.npy", "--block-size", 20_000).rows[0][1] == "true"
    assert 0 < sum(tried) < 15_000  # of about 600,000


def clustered(generator, n):
    return generator.choice([-(10**15), 0, 10**9, 10**15], n) + generator.integers(0, 10**6, n)


@pytest.mark.parametrize(
    "make",
    [
        lambda generator, n: generator.integers(-(2**60), 2**60, n),
        clustered,
        lambda generator, n: 7 * generator.permutation(n) - 3 * n,
    ],
    ids=["uniform", "clustered", "progression"],
)
def test_machines_grow_as_the_square_of_the_sublists(make):
    generator, machines = np.random.default_rng(1), {}
    for sublists in (8, 16, 32, 64):
        paths = [write(f"{name}.npy", make(generator, 20 * sublists)) for name in "abc"]
        machines[sublists] = measured("threesum", *paths, "--block-size", 20)["rounds"][1][
            "machines"
        ]
        assert sublists**2 / 8 < machines[sublists] <= 3 * sublists**2
    exponent = np.polyfit(np.log(list(machines)), np.log(list(machines.values())), 1)[0]
    assert 1.7 < exponent < 2.2


@pytest.mark.parametrize("kind", ["repeated", "skewed"])
def test_no_machine_is_overloaded(kind):
    generator = np.random.default_rng(2)
    items = np.append(np.zeros(10**6, int), generator.choice(10**9, 5000, replace=False) + 1)
    if kind == "skewed":
        items = (2.0 ** generator.uniform(0, 62, 40_000)).astype(int)
    report = measured(
        "threesum", write("a.npy", generator.permutation(items)), "--memory=200K", "--count"
    )
    for figures in report["rounds"]:
        assert figures["largest_machine_words"] <= figures["planned"]["largest_machine_words"]
        assert figures["planned"]["memory_bytes"] <= 200 * 1024
    if kind == "repeated":
        count = 10**6 * (10**6 - 1) * (10**6 - 2) // 6
        assert run("threesum", "a.npy", "--count").rows[-1] == ["count", str(count)]


@pytest.mark.parametrize(
    ("content", "options"),
    [("1 2 -3\n", []), ("value\n1\n2\n-3.0\n", []), ("id,x\n7,1\n8,2\n9,-3\n", ["--column", 2])],
)
def test_ways_to_write_a_list(content, options):
    assert run("threesum", write("a.csv", content), *options).rows[1] == ["a", "-3"]


@pytest.mark.parametrize(
    ("content", "fragments"),
    [
        ("1\n\n2.5\n", ["a.txt, line 3", "integer"]),
        ("1\n#N/A\n", ["a.txt, line 2"]),
        ("1\n(2)\n", ["a.txt, line 2"]),
        ("1\nx\n", ["a.txt, line 2"]),
        (f"{2**63}\n", ["a.txt, line 1", "64 bits"]),
        ("9007199254740993\n1.0\n", ["a.txt, line 1"]),
        ("1 2\n3 4\n", ["--column"]),
        ("", ["has 0 numbers"]),
    ],
)
def test_bad_lists(content, fragments):
    run("threesum", write("a.txt", content)).assert_refused(*fragments)


def test_two_lists_are_neither_form():
    run("threesum", *files([1], [2])).assert_refused("usage", "A [B C]")
